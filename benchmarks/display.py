"""How soon the bridge page stops showing a figure after each kind of fault, and how soon it is back."""

import os
import signal
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.common import cpu_seconds, peak_mib, show
from tests.display.aboard import Display, sailing
from tests.support.broker import Mosquitto
from tests.support.browser import launch, open_page
from tests.support.process import Service

ROUNDS = 3
SHOWN = "[...document.querySelectorAll('#present .figure, #difference .figure')].filter(p => /^\\d/.test(p.innerText))"


def seconds_until(page, action, figures):
    started = time.monotonic()
    action()
    page.wait_for_function(f"() => {SHOWN}.length === {figures}", polling=50)
    return time.monotonic() - started


def measure(page, name, cause, mend, expires_s):
    blank, back = [], []
    for _ in range(ROUNDS):
        page.wait_for_timeout(2300)  # so that the faults fall at different points of the second
        blank.append(seconds_until(page, cause, 0))
        back.append(seconds_until(page, mend, 2))
    show(f"{name}, worst of {ROUNDS}", f"blank {max(blank):.1f} s, back {max(back):.1f} s", f"<= {expires_s} + 5 s")


def freeze(process):
    return partial(os.kill, process.pid, signal.SIGSTOP), partial(os.kill, process.pid, signal.SIGCONT)


def main():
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
        show("The display process, one page open", f"{load:.1%} of a core, {peak_mib(display.process.pid):.0f} MiB")

        def each_speed_port(action):
            return lambda: [action(port) for port in ("log", "gps")]

        measure(page, "Log and GPS unplugged (stale_seconds = 3)", *map(each_speed_port, (rig.unplug, rig.plug)), 3)
        measure(page, "Service hung", *freeze(service.process), 3)
        measure(page, "Broker hung", *freeze(broker.process), 3)
        measure(page, "Broker killed", broker.stop, broker.start, 3)
        measure(page, "Display server hung", *freeze(display.process), 3)
        show("Service killed", f"blank {seconds_until(page, service.kill, 0):.1f} s", "<= 3 + 5 s")


if __name__ == "__main__":
    main()
