"""How soon the bridge page stops showing a figure after each kind of fault, and how soon it is back."""

import os
import signal
import tempfile
import time
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

from benchmarks.common import cpu_seconds, peak_mib, show
from tests.display.aboard import Display, sailing
from tests.support.broker import Mosquitto
from tests.support.browser import launch, open_page
from tests.support.process import Service

ROUNDS = 3
TARGET = "blank in 3 s of validity + 5 s"
SHOWN = "[...document.querySelectorAll('#present .figure, #difference .figure')].filter(p => /^\\d/.test(p.innerText))"


def seconds_until(page, action, count):
    started = time.monotonic()
    action()
    page.wait_for_function(f"() => {SHOWN}.length === {count}", polling=50)
    return time.monotonic() - started


def measure(page, name, cause, mend):
    blank, back = [], []
    for _ in range(ROUNDS):
        page.wait_for_timeout(2300)  # so that the faults fall at different points of the second
        blank.append(seconds_until(page, cause, 0))
        back.append(seconds_until(page, mend, 2))
    return f"{name}, worst of {ROUNDS}", f"blank {max(blank):.1f} s, back {max(back):.1f} s", TARGET


def freeze(process):
    return partial(os.kill, process.pid, signal.SIGSTOP), partial(os.kill, process.pid, signal.SIGCONT)


def figures():
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder) / "broker") as broker,
        sailing(Path(folder), broker) as (config, rig, _),
        Service(config) as service,
        Display(config) as display,
        launch() as browser,
        open_page(browser, 1920, 1080) as page,
    ):
        seconds_until(page, partial(page.goto, display.url), 2)
        before = cpu_seconds(display.process.pid)
        page.wait_for_timeout(20_000)
        load = (cpu_seconds(display.process.pid) - before) / 20
        yield "The display process, one page open", f"{load:.1%} of a core, {peak_mib(display.process.pid):.0f} MiB"

        def each_speed_port(action):
            return lambda: [action(port) for port in ("log", "gps")]

        yield measure(page, "Log and GPS unplugged (stale_seconds = 3)", *map(each_speed_port, (rig.unplug, rig.plug)))
        yield measure(page, "Service hung", *freeze(service.process))
        yield measure(page, "Broker hung", *freeze(broker.process))
        yield measure(page, "Broker killed", broker.stop, broker.start)
        yield measure(page, "Display server hung", *freeze(display.process))
        yield "Service killed", f"blank {seconds_until(page, service.kill, 0):.1f} s", TARGET


if __name__ == "__main__":
    with redirect_stdout(None):  # the processes' logs, which are full of the faults
        rows = list(figures())
    for row in rows:
        show(*row)
