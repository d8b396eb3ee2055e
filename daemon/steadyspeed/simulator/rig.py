"""The simulated ship in real time: NMEA on pseudo-terminals, and meters on another or on loopback TCP."""

import math
import os
import selectors
import socket
import threading
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

from steadyspeed.simulator.instruments import Instruments, Look
from steadyspeed.simulator.meters import answer_rtu, answer_tcp, meter_sources
from steadyspeed.simulator.sentences import Talkers
from steadyspeed.simulator.voyage import Voyage

METER_PORT = "meters"
_LONGEST_WAIT_S = 0.2  # how soon the thread notices that it should stop

Answer = Callable[[bytearray, dict[str, Look]], bytes]


class Rig:
    """Plays `voyage` from the ship's time `at` (default: now) while the `with` block lasts, or until the voyage ends.

    Each port is a symbolic link in `folder`, as under /dev/serial/by-id. Every instrument speaks `rate_hz` times a
    second; `sent` counts the sentences by port.
    """

    def __init__(
        self,
        voyage: Voyage,
        folder: Path,
        at: float | None = None,
        meters: Literal["rtu", "tcp", "xdr"] = "rtu",
        rate_hz: float = 1,
    ) -> None:
        self._voyage, self._folder, self._meters, self._rate_hz = voyage, folder.absolute(), meters, rate_hz
        self._offset = (time.time() if at is None else at) - time.monotonic()
        self._instruments = Instruments(voyage)
        self._talkers = Talkers(voyage.scenario, fuel=meters == "xdr")
        self._looks = self._instruments.read(self.now)
        self._terminals: dict[str, tuple[int, int]] = {}
        self._sockets: list[socket.socket] = []
        self._selector = selectors.DefaultSelector()
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulator", daemon=True)
        self.sent = dict.fromkeys(self._talkers.ports, 0)
        self.sources: list[dict[str, Any]] = []  # the [[source]] tables, once entered

    @property
    def now(self) -> float:
        return time.monotonic() + self._offset

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        for port in self._talkers.ports:
            self.sources.append(self._talkers.source(port, self.plug(port)))
        if self._meters != "xdr":
            url = self.plug(METER_PORT) if self._meters == "rtu" else self._listen()
            self.sources += meter_sources(self._voyage.scenario, url)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        for port in list(self._terminals):
            self.unplug(port)
        for connection in self._sockets:
            connection.close()
        self._selector.close()

    def plug(self, port: str) -> str:
        """Puts a new pseudo-terminal behind the port's path, as a USB adapter comes back under a new name."""
        # The far end stays open here too: with nobody on it, the near end would only report errors.
        near, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        link = self._folder / port
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(far))
        with self._lock:
            self._terminals[port] = near, far
            if port == METER_PORT:
                self._selector.register(near, selectors.EVENT_READ, partial(self._serve, near, bytearray(), answer_rtu))
        return str(link)

    def unplug(self, port: str) -> None:
        (self._folder / port).unlink(missing_ok=True)
        with self._lock:
            near, far = self._terminals.pop(port)
            if port == METER_PORT:
                self._selector.unregister(near)
            os.close(near)
            os.close(far)

    def _listen(self) -> str:
        server = socket.create_server(("127.0.0.1", 0))
        self._sockets.append(server)
        self._selector.register(server, selectors.EVENT_READ, partial(self._accept, server))
        return f"tcp://127.0.0.1:{server.getsockname()[1]}"

    def _accept(self, server: socket.socket) -> None:
        connection, _ = server.accept()
        connection.setblocking(False)
        self._sockets.append(connection)
        self._selector.register(connection, selectors.EVENT_READ, partial(self._serve_tcp, connection, bytearray()))

    def _serve_tcp(self, connection: socket.socket, pending: bytearray) -> None:
        if not self._serve(connection.fileno(), pending, answer_tcp):
            self._selector.unregister(connection)
            self._sockets.remove(connection)
            connection.close()

    def _serve(self, descriptor: int, pending: bytearray, answer: Answer) -> bool:
        """False once the other end has gone."""
        try:
            data = os.read(descriptor, 4096)
            pending += data
            os.write(descriptor, answer(pending, self._looks))
        except BlockingIOError:
            return True
        except OSError:
            return False
        return bool(data)

    def _run(self) -> None:
        tick = math.ceil(self.now * self._rate_hz)
        while not self._stopping.is_set():
            due = tick / self._rate_hz
            ready = self._selector.select(min(due - self.now, _LONGEST_WAIT_S))
            with self._lock:
                for key, _ in ready:
                    if self._selector.get_map().get(key.fd) is key:  # not unplugged meanwhile
                        key.data()
                if self.now >= due:
                    self._speak(due)
                    # After a stall, skip to the present: a GPS does not send old fixes.
                    tick = max(tick + 1, math.floor(self.now * self._rate_hz))

    def _speak(self, moment: float) -> None:
        self._looks = self._instruments.read(moment) if moment <= self._voyage.end else {}
        for port in self._talkers.ports:
            if port in self._terminals:
                lines = self._talkers.say(port, self._looks, moment)
                self.sent[port] += len(lines)
                with suppress(BlockingIOError):  # nobody reads; a real line drops the bytes too
                    os.write(self._terminals[port][0], b"".join(lines))
