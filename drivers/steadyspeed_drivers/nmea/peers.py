"""Several senders on one network port. Each may cut its sentences anywhere, so each needs a framer of its own."""

from dataclasses import dataclass, field

from steadyspeed_drivers.nmea.framer import Framer
from steadyspeed_drivers.nmea.talkers import Talker, instrument_name

_MOST_PEERS, _MOST_INSTRUMENTS = 64, 1024
_STARTS = (b"$", b"!", b"\\", b"UdPbC")


@dataclass(slots=True, eq=False)
class Peer:
    framer: Framer
    host: str
    address: str  # with the port
    names: dict[str, str] = field(default_factory=dict)  # what it is called, for each instrument that it has sent


class Peers:
    """A program may send from a new port each time. So a host's ports are one, until two take turns at a sentence."""

    def __init__(self, require_checksum: bool) -> None:
        self._require_checksum = require_checksum
        self._peers: dict[str, Peer] = {}  # by "address:port", the longest silent first
        self._last: dict[tuple[str, str], Peer] = {}  # by host and instrument

    def sender_of(self, address: str, data: bytes) -> Peer:
        host = address.rpartition(":")[0]
        if not (peer := self._peers.pop(address, None)):
            peer = Peer(Framer(self._require_checksum), host, address)
            before = next((other for other in reversed(self._peers.values()) if other.host == host), None)
            if before and not data.lstrip().startswith(_STARTS):  # the rest of a sentence that another port began
                peer.framer, before.framer = before.framer, peer.framer
            if len(self._peers) >= _MOST_PEERS:
                del self._peers[next(iter(self._peers))]
        self._peers[address] = peer
        return peer

    def talker(self, peer: Peer | None, sender: str, address: str) -> Talker:
        return Talker(self._name(peer, f"{sender[:16]} {instrument_name(address)}") if peer else "", sender, address)

    def _name(self, peer: Peer, instrument: str) -> str:
        """The host, with the port only for a rival: an instrument whose name changed would be its own rival."""
        known, key = peer.names.get(instrument), (peer.host, instrument)
        if known != peer.address and (last := self._last.get(key)) is not peer:
            if known and last:
                last.names[instrument] = last.address
            if max(len(self._last), len(peer.names)) >= _MOST_INSTRUMENTS:
                self._last, peer.names = {}, {}
            self._last[key] = peer
        return known or peer.names.setdefault(instrument, peer.host)

    def forget(self) -> None:
        self._peers.clear()
        self._last.clear()
