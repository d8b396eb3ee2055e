"""Writes sentences to a serial port or a UDP address on a thread of its own, since either can stall."""

import contextlib
import logging
import queue
import socket
import threading
import time
from collections.abc import Callable, Iterator

import serial

from steadyspeed.settings.display import NmeaOut

log = logging.getLogger(__name__)

MAX_DELAY_S = 3  # later than this, a figure is dropped rather than sent as if it were new
RETRY_S = 1


class OutputPort:
    def __init__(self, settings: NmeaOut) -> None:
        self._settings = settings
        self._batches: queue.Queue[tuple[float, list[bytes]] | None] = queue.Queue(maxsize=16)
        self._closing = threading.Event()
        self._failing = False
        self._thread = threading.Thread(target=self._run, name="nmea-out", daemon=True)
        self._thread.start()

    def send(self, sentences: list[bytes]) -> None:
        with contextlib.suppress(queue.Full):
            self._batches.put_nowait((time.monotonic(), sentences))

    def close(self) -> None:
        self._closing.set()
        with contextlib.suppress(queue.Full):
            self._batches.put_nowait(None)
        self._thread.join(0.5)

    def _run(self) -> None:
        while True:
            try:
                with _open(self._settings) as write:
                    self._drain(write)
                return
            except Exception as error:  # pyserial lets termios and value errors through as well as OSError
                if not self._failing:
                    log.warning("[nmea_out]: cannot write to %s (%s); trying again", self._settings.url, error)
                self._failing = True
            if self._closing.wait(RETRY_S):
                return

    def _drain(self, write: Callable[[bytes], object]) -> None:
        while batch := self._batches.get():
            queued, sentences = batch
            if time.monotonic() - queued <= MAX_DELAY_S:
                for sentence in sentences:
                    write(sentence)
                self._failing = False
            if self._closing.is_set() and self._batches.empty():
                return


@contextlib.contextmanager
def _open(settings: NmeaOut) -> Iterator[Callable[[bytes], object]]:
    if settings.udp_address:
        family, kind, _, _, address = socket.getaddrinfo(*settings.udp_address, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as udp:
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            yield lambda sentence: udp.sendto(sentence, address)
        return
    with serial.Serial(settings.url, settings.baud, write_timeout=MAX_DELAY_S, exclusive=True) as port:
        try:
            yield port.write
        except serial.SerialTimeoutException:
            port.reset_output_buffer()  # or the backlog would come out later, looking new
            raise
