"""Does the service slow down or grow with age? Five simulated years of ten-minute periods against six months."""

import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.common import PROGRAM, SHIP, cpu_seconds, peak_mib, show, ten_minute_periods, timed
from steadyspeed.ledger import Ledger
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.requests.stored_advice import present_economy
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.ship import write_config
from tests.support.broker import free_port

AGES_DAYS = (183, 1826)
LIVE_DAYS = 7
ROUNDS = 7
TODAY = time.time() // DAY_S * DAY_S


def bytes_written():
    return int(dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())["wchar"])


def build(folder, days):
    folder.mkdir()
    path = write_config(folder / "ship.toml", SHIP, mqtt={"port": free_port()})
    config = load_config(path)
    with Ledger.open(config) as ledger:
        ledger.load(ten_minute_periods(config, TODAY - days * DAY_S, days - LIVE_DAYS))
    return path


def record_last_week(paths):
    """The same week into both, turn about, each period in its own transaction as the service does it."""
    seconds, written = [0.0, 0.0], [0, 0]
    with Ledger.open(load_config(paths[0])) as young, Ledger.open(load_config(paths[1])) as old:
        for period in ten_minute_periods(young.config, TODAY - LIVE_DAYS * DAY_S, LIVE_DAYS):
            period.origin = "live"
            for index, ledger in enumerate((young, old)):
                began, before = time.process_time(), bytes_written()
                ledger.record([period], period.end)
                ledger.advised(present_economy(ledger.view(period.end)))
                seconds[index] += time.process_time() - began
                written[index] += bytes_written() - before
    return [total / (LIVE_DAYS * 144) for total in seconds], written[1] / LIVE_DAYS


def start_up(path):
    """Processor seconds until it tells systemd that it is ready, and peak memory once its database is checked."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := f"\0steadyspeed-bench-{os.getpid()}")
        environment = os.environ | {"NOTIFY_SOCKET": "@" + address[1:]}
        with subprocess.Popen([*PROGRAM, "run", "-c", path], env=environment, stderr=subprocess.DEVNULL) as service:
            systemd.recv(99)
            seconds = cpu_seconds(service.pid)
            time.sleep(3)
            memory = peak_mib(service.pid)
            service.terminate()
    return seconds, memory


def compare(name, young, old, unit):
    show(name, f"{young:.3g} and {old:.3g} {unit}: {old / young:.2f}x", "target 1.2x")


def main():
    with tempfile.TemporaryDirectory() as name:
        paths = [build(Path(name) / str(days), days) for days in AGES_DAYS]
        per_period, written = record_last_week(paths)
        print("After six months, and after five years, in processor time:")
        compare("  time per period", *(1000 * seconds for seconds in per_period), "ms")
        commands = {"status": ["status"], "noon, today so far": ["noon"]}
        commands["noon --date"] = ["noon", "--date", iso(TODAY - 3 * DAY_S)[:10]]
        for label, command in commands.items():
            rounds = [[timed([*PROGRAM, *command, "-c", path])[0] for path in paths] for _ in range(ROUNDS)]
            compare(f"  {label}", *map(min, zip(*rounds, strict=True)), "s")
        starts = list(zip(*([start_up(path) for path in paths] for _ in range(ROUNDS)), strict=True))
        compare("  start-up", *(min(seconds for seconds, _ in age) for age in starts), "s")
        compare("  peak memory", *(max(memory for _, memory in age) for age in starts), "MiB")
        size = (paths[1].parent / "ship.db").stat().st_size
        show("Database", f"{size / 1e6 / (AGES_DAYS[1] / 365.25):.1f} MB a year", "target 50")
        show("Written a day, besides the backup's one copy", f"{written / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
