"""A loopback proxy that behaves like a bad satellite line."""

import select
import socket
import threading
import time
from contextlib import suppress

from tests.support.broker import HOST


class Satellite:
    """Set `delay_s` or `stalled`, or call `cut()` or `black_hole()`, at any time."""

    def __init__(self, target_port):
        self.delay_s, self.stalled, self.connections = 0.0, False, 0
        self._target = (HOST, target_port)
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self._cut_below = self._dead_below = 0

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def cut(self):
        self._cut_below = self.connections

    def black_hole(self):
        """The open connections stay open, and carry nothing ever again."""
        self._dead_below = self.connections

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                self.connections += 1
                threading.Thread(target=self._carry, args=(near, self.connections - 1), daemon=True).start()

    def _carry(self, near, number):
        with suppress(OSError), near, socket.create_connection(self._target) as far:
            while number >= self._cut_below:
                if self.stalled or number < self._dead_below:
                    time.sleep(0.05)
                    continue
                for source in select.select([near, far], [], [], 0.05)[0]:
                    data = source.recv(1000)  # small pieces, so that a cut falls inside a message
                    if not data:
                        return
                    time.sleep(self.delay_s)
                    if number >= self._dead_below:
                        (far if source is near else near).sendall(data)
