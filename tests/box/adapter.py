"""The wire between one port of the simulated ship and one of QEMU's USB serial adapters."""

import fcntl
import os
import select
import socket
import termios
import threading
from contextlib import suppress
from pathlib import Path


class Adapter:
    """QEMU shows the box the adapter for as long as its socket is connected."""

    def __init__(self, name: str, terminal: Path, socket_path: Path) -> None:
        self._name, self._terminal, self._socket_path = name, terminal, socket_path
        self.path = f"/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_{name}-if00-port0"  # on the box
        self._unplugged = threading.Event()
        self._thread: threading.Thread | None = None

    def qemu_options(self) -> list[str]:
        return [
            *("-chardev", f"socket,id={self._name},path={self._socket_path},server=on,wait=off"),
            *("-device", f"usb-serial,chardev={self._name},serial={self._name}"),
        ]

    def plug(self) -> None:
        wire = socket.socket(socket.AF_UNIX)
        wire.connect(str(self._socket_path))
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._carry, args=[wire], daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        self._unplugged.set()
        if self._thread:
            self._thread.join()

    def _carry(self, wire: socket.socket) -> None:
        terminal = os.open(self._terminal, os.O_RDWR | os.O_NOCTTY)
        termios.tcflush(terminal, termios.TCIFLUSH)
        with wire, suppress(ConnectionError):
            while not self._unplugged.is_set():
                ready, _, _ = select.select([terminal, wire], [], [], 0.2)
                if wire in ready:
                    if not (data := wire.recv(4096)):
                        break
                    os.write(terminal, data)
                if terminal in ready:
                    data = os.read(terminal, 4096)
                    if not _backed_up(wire):  # a real line keeps nothing for a port that nobody reads
                        wire.sendall(data)
        os.close(terminal)


def _backed_up(wire: socket.socket) -> bool:
    return any(fcntl.ioctl(wire, termios.TIOCOUTQ, bytes(4)))
