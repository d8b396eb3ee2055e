"""`replay` against two programs that only parse, on the same files in the same run."""

import itertools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import PROGRAM, SHIP, show, timed
from steadyspeed.records.times import parse_time
from steadyspeed.simulator import recording
from steadyspeed.simulator.scenario import ALL_SENSORS, Scenario
from steadyspeed.simulator.ship import write_config
from steadyspeed.simulator.voyage import Voyage
from tests.support.data import DATA, ROOT

REAL = {"sikuliaq": "sikuliaq/*", "palmer": "palmer/*", "plaka": "yachts/plaka.log", "merrimac": "yachts/merrimac.log"}
SIGNAL_K = """
const parser = new (require("@signalk/nmea0183-signalk"))(), fs = require("fs"), began = process.cpuUsage();
for (const file of process.argv.slice(1))
  for (const line of fs.readFileSync(file, "latin1").split("\\n"))
    try { if (line.includes("$")) parser.parse(line.slice(line.indexOf("$")).trim()); } catch {}
const used = process.cpuUsage(began);
console.log((used.user + used.system) / 1e6);
"""
ROUNDS = 5


def rivals():
    """Each prints the processor time of its parsing, without its start-up."""
    found = {"the pynmea2 loop": [sys.executable, Path(__file__).with_name("pynmea2_loop.py")]}
    node = ["node", "-e", SIGNAL_K]
    if shutil.which("node") and subprocess.run(node, cwd=ROOT, capture_output=True).returncode == 0:
        found["@signalk/nmea0183-signalk"] = node
    else:
        show("@signalk/nmea0183-signalk", "not installed")
    return found


def compare(name, files, folder, others, sources=(), target=""):
    numbers = itertools.count()

    def replay():
        storage = {"path": f"{name}-{next(numbers)}.db"}
        config = write_config(folder / "ship.toml", SHIP, source=list(sources), storage=storage)
        return timed([*PROGRAM, "replay", *files, "-c", config, "--date", "2020-01-01"])[0]

    def parse(command):
        return float(timed([*command, *files], cwd=ROOT)[1].stdout.split()[-1])

    rounds = [(replay(), *map(parse, others.values())) for _ in range(ROUNDS)]
    ours, *theirs = map(min, zip(*rounds, strict=True))
    count = sum(file.read_bytes().count(b"$") for file in files)
    show(f"{name}: {count:,} sentences", f"{ours:.2f} s, start-up included")
    for rival, seconds in zip(others, theirs, strict=True):
        show(f"  against {rival}", f"{seconds / ours:.2f}x as fast", target if "pynmea2" in rival else "")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, others = Path(name), rivals()
        voyage = Voyage(SHIP, parse_time("2026-03-01"), 0.5, 1, Scenario(sensors=ALL_SENSORS, port_stays=False))
        files = recording.record(voyage, folder)
        compare("12 simulated hours", files, folder, others, recording.sources(voyage, folder), "target 2.0x")
        for ship, pattern in REAL.items():
            if files := sorted((DATA / "nmea").glob(pattern)):
                compare(ship, files, folder, others)


if __name__ == "__main__":
    main()
