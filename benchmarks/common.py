"""What the service's benchmarks share."""

import os
import resource
import subprocess
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program is not compiled anew at each start

from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import ALL_SENSORS
from steadyspeed.simulator.ship import TrueShip

SHIP = TrueShip(id="test")
PROGRAM = [sys.executable, "-m", "steadyspeed"]


def ten_minute_periods(config, start, days):
    """A simulated ship with every sensor, so that each row is as large as a row gets."""
    return periods_from_rows(config, history(SHIP, start, days, 600, 1, sensors=ALL_SENSORS))


def peak_mib(pid):
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def timed(command, **options):
    """Runs it to its end. Returns its processor time, start-up included, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, check=True, capture_output=True, text=True, **options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done


def show(measure, figure, target=""):
    print(f"{measure:<62}{figure:<34}{target}".rstrip(), flush=True)
