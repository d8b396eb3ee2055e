"""`import` of simulated one-minute rows: against an earlier release, and its memory at ten times the rows."""

import csv
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import PROGRAM, SHIP, show
from benchmarks.contest import side_by_side
from steadyspeed.records.times import iso, parse_time
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import ALL_SENSORS
from steadyspeed.simulator.ship import write_config
from tests.support.data import ROOT

RELEASE = "4a11042"
DAYS = 365
# The kernel's own count for a child would start from this process's memory.
WITH_PEAK = """
import atexit, os, sys
from steadyspeed.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr))
main()
"""


def write_rows(path, days):
    rows = history(SHIP, parse_time("2024-01-01"), days, 60, 1, sensors=ALL_SENSORS)
    first = next(rows)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(first))
        writer.writeheader()
        writer.writerows(row | {"time": iso(row["time"])} for row in itertools.chain([first], rows))
    return path


def unpacked_release(folder):
    """None where the checkout lacks it, as a shallow clone does."""
    archive = subprocess.run(["git", "archive", RELEASE, "daemon", "drivers"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def importing(table, tree, program=PROGRAM):
    """What starts an import into a new database, with the program in that tree."""
    config = write_config(Path(tempfile.mkdtemp(dir=table.parent)) / "ship.toml", SHIP)
    environment = os.environ | {"PYTHONPATH": f"{tree / 'daemon'}:{tree / 'drivers'}"}
    return {"args": [*program, "import", table, "-c", config, "--json"], "env": environment}


def against_the_release(table, release):
    for tree in (ROOT, release):  # compiles the programs
        subprocess.run(**importing(write_rows(table.with_name("day.csv"), 1), tree), check=True, capture_output=True)
    ours, theirs = side_by_side(lambda: importing(table, ROOT), lambda: importing(table, release), runs=1)
    (rows, _), *others = {
        (said["rows_taken"], said["periods"]["added"]) for said in map(json.loads, ours.said + theirs.said)
    }
    assert not others, "they did not do the same work"
    show(f"{rows:,} rows, now and in release {RELEASE}", f"{ours.seconds:.2f} and {theirs.seconds:.2f} s")
    show("  against that release", f"{theirs.seconds / ours.seconds:.2f}x as fast", "target 2x")


def memory(tables):
    for table in tables:
        began = time.perf_counter()
        start = importing(table, ROOT, [sys.executable, "-c", WITH_PEAK])
        done = subprocess.run(**start, check=True, capture_output=True)
        peak_mib, seconds = int(done.stderr.split()[-1]) / 1024, time.perf_counter() - began
        show(f"{json.loads(done.stdout)['rows_taken']:,} rows, in {seconds:.1f} s: peak memory", f"{peak_mib:.1f} MiB")
        yield peak_mib


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short, long = write_rows(folder / "short.csv", DAYS / 10), write_rows(folder / "long.csv", DAYS)
        if release := unpacked_release(folder / "release"):
            against_the_release(long, release)
        else:
            show(f"Against release {RELEASE}", "skipped: git does not have it")
        few, many = memory([short, long])
        show("  at ten times the rows", f"{many / few:.2f}x", "target: flat")


if __name__ == "__main__":
    main()
