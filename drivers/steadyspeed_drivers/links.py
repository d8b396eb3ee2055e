"""Serial ports and sockets behind one small interface."""

import errno
import os
import select
import socket
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from steadyspeed_drivers.specs import Endpoint, ModbusSource, NmeaSource

_READ_BYTES = 16_384
_DATAGRAM_BYTES = 65_535
_CONNECT_S = 3
_ADVICE = {
    errno.ENOENT: "no such device; check that the adapter is plugged in, and the url",
    errno.EACCES: "permission denied; add this user to the group that owns the port, usually dialout",
    errno.ECONNREFUSED: "connection refused; check the address and port, and that the device takes one more client",
    errno.EADDRNOTAVAIL: "not an address of this computer; udp:// takes our own address, 0.0.0.0 or a multicast group",
    errno.ENODEV: "no such device; for multicast, set `interface` to this computer's address on that network",
}


class LinkError(Exception):
    """The message names the port and says what to do."""


class LinkBusyError(LinkError):
    """Another process holds the port."""


class Link:
    """Reads and writes raise LinkError, after which the link is only good for closing."""

    def __init__(self, url: str, handle: serial.Serial | socket.socket) -> None:
        self._url, self._handle = url, handle
        self._poll = select.poll()
        self._poll.register(handle.fileno(), select.POLLIN)

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, waiting at most `timeout_s` for the first of it."""
        try:
            return self._receive() if self._poll.poll(max(timeout_s, 0) * 1000) else b""
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._lost(error.strerror) from None

    def write(self, data: bytes) -> None:
        try:
            os.write(self._handle.fileno(), data)
        except OSError as error:
            raise self._lost(error.strerror) from None

    def close(self) -> None:
        with suppress(OSError):
            self._handle.close()

    def _receive(self) -> bytes:
        if data := os.read(self._handle.fileno(), _READ_BYTES):
            return data
        raise self._lost("closed")

    def _lost(self, reason: str | None) -> LinkError:
        return LinkError(f"{self._url}: connection lost ({reason}); check the device and the network")


class _SerialLink(Link):
    def close(self) -> None:
        with suppress(OSError, termios.error):
            termios.tcflush(self._handle.fileno(), termios.TCOFLUSH)  # or closing waits for a stalled line to drain
        super().close()

    def _lost(self, reason: str | None) -> LinkError:
        return LinkError(f"{self._url}: unplugged, or another program is reading it; check the adapter and its cable")


class _DatagramLink(Link):
    def _receive(self) -> bytes:
        data = b""
        with suppress(BlockingIOError):
            while len(data) < _READ_BYTES and (datagram := os.read(self._handle.fileno(), _DATAGRAM_BYTES)):
                data += datagram
        return data


def open_link(source: NmeaSource | ModbusSource) -> Link:
    endpoint = source.endpoint
    with _explained(source.url):
        if endpoint.scheme == "tcp":
            connection = socket.create_connection((endpoint.host, endpoint.port), _CONNECT_S)
            connection.setblocking(False)
            return Link(source.url, connection)
        if isinstance(source, ModbusSource):
            # A virtual port, such as socat makes, has no parity and may refuse to be given one.
            parity = "N" if os.path.realpath(source.url).startswith("/dev/pts/") else source.parity
            port = serial.Serial(source.url, source.baud, 8, parity, source.stop_bits, exclusive=True)
            return _SerialLink(source.url, port)
        if endpoint.scheme == "udp":
            return _DatagramLink(source.url, _listen(endpoint, source.interface))
        return _SerialLink(source.url, serial.Serial(source.url, source.baud, exclusive=True))


def _listen(endpoint: Endpoint, interface: str | None) -> socket.socket:
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        if endpoint.multicast:  # every member of a group hears everything, so sharing it takes nothing from anyone
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            group = socket.inet_aton(endpoint.host) + socket.inet_aton(interface or "0.0.0.0")
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        listener.bind((endpoint.host, endpoint.port))
    except OSError:
        listener.close()
        raise
    listener.setblocking(False)
    return listener


@contextmanager
def _explained(url: str) -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise LinkError(f"{url}: no answer; check the address, the network and that the device is on") from None
    except (OSError, termios.error, ValueError) as error:
        number = getattr(error, "errno", None)
        if number in (errno.EAGAIN, errno.EBUSY, errno.EADDRINUSE):
            raise LinkBusyError(
                f"{url} is in use by another process, perhaps another steadyspeed; stop that first"
            ) from None
        if number is None:
            raise LinkError(f"{url}: not a serial port that takes these settings; check url, baud and parity") from None
        reason = os.strerror(number) if number > 0 else "the host name is unknown"
        raise LinkError(f"{url}: {_ADVICE.get(number) or reason + '; check the url and the cabling'}") from None
