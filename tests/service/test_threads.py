"""Faults that only a saboteur inside the real process can cause."""

import socket
import time

import pytest

from tests.support.broker import Subscriber
from tests.support.process import Service
from tests.support.wait import until

KILL_EVERY_THREAD = """
import ctypes, signal, threading

def kill(*_):
    for thread in threading.enumerate():
        if thread is not threading.main_thread():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit))

signal.signal(signal.SIGUSR1, kill)
"""
HANG = "import signal, time\nsignal.signal(signal.SIGUSR1, lambda *_: time.sleep(1000))"


def sabotaged(folder, code):
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(folder)}


def test_dead_threads_are_started_again(bridge, broker, tmp_path):
    with (
        Subscriber(broker) as bus,
        Service(bridge.config(broker), env=sabotaged(tmp_path, KILL_EVERY_THREAD)) as service,
    ):
        bus.wait("live", lambda live: live["stw_kn"])
        service.process.send_signal(10)
        until(lambda: "reader of log had died" in service.output)
        bridge.speed_kn = 11
        bus.wait("live", lambda live: round(live["stw_kn"] or 0) == round(live["sog_kn"] or 0) == 11)
        assert bus.request("draft", draft_m=9)["ok"]


def test_the_watchdog_starves_when_the_pipeline_hangs(bridge, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{tmp_path.name}-{time.time()}")
        systemd.settimeout(45)
        env = {"NOTIFY_SOCKET": "@" + systemd.getsockname()[1:].decode(), "WATCHDOG_USEC": "1000000"}
        with Service(bridge.config(), env=env | sabotaged(tmp_path, HANG)) as service:
            until(lambda: systemd.recv(99) == b"WATCHDOG=1")
            service.process.send_signal(10)
            systemd.settimeout(3)
            with pytest.raises(TimeoutError):
                for _ in range(3):
                    systemd.recv(99)
            assert service.process.poll() is None
