"""`import` of simulated one-minute rows: against an earlier release, and its memory at ten times the rows."""

import csv
import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import SHIP, show, timed
from steadyspeed.records.times import iso, parse_time
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import ALL_SENSORS
from steadyspeed.simulator.ship import write_config
from tests.support.data import ROOT

RELEASE = "4a11042"
DAYS = 365
ROUNDS = 2
# The kernel's own count for a child would start from this process's memory.
WITH_PEAK = """
import atexit, sys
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


class Run(NamedTuple):
    seconds: float
    peak_mib: float
    rows: int
    periods: int


def imported(table, tree):
    """Into a new database, with the program in that tree."""
    environment = os.environ | {"PYTHONPATH": f"{tree / 'daemon'}:{tree / 'drivers'}"}
    with tempfile.TemporaryDirectory() as folder:
        config = write_config(Path(folder) / "ship.toml", SHIP)
        command = [sys.executable, "-c", WITH_PEAK, "import", table, "-c", config, "--json"]
        seconds, done = timed(command, env=environment)
    said = json.loads(done.stdout)
    return Run(seconds, int(done.stderr.split()[-1]) / 1024, said["rows_taken"], said["periods"]["added"])


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, trees = Path(name), {"now": ROOT}
        if release := unpacked_release(folder / "release"):
            trees[f"release {RELEASE}"] = release
        day, short, long = (write_rows(folder / f"{days}.csv", days) for days in (1, DAYS / 10, DAYS))
        for tree in trees.values():
            imported(day, tree)  # compiles the program
        few = [imported(short, tree) for tree in trees.values()]
        rounds = [[imported(long, tree) for tree in trees.values()] for _ in range(ROUNDS)]
    many = list(map(min, zip(*rounds, strict=True)))
    for label, *runs in zip(trees, few, many, strict=True):
        for run in runs:
            show(f"{run.rows:,} rows, {label}", f"{run.seconds:.1f} s, {run.peak_mib:.1f} MiB")
    show("Peak memory at ten times the rows", f"{many[0].peak_mib / few[0].peak_mib:.2f}x", "target: flat")
    if release:
        assert many[0].periods == many[1].periods, "they did not do the same work"
        show(f"Against release {RELEASE}", f"{many[1].seconds / many[0].seconds:.2f}x as fast", "target 2x")
    else:
        show(f"Against release {RELEASE}", "skipped: git does not have it")


if __name__ == "__main__":
    main()
