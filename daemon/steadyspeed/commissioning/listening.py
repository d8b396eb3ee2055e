"""Listening to an NMEA port to learn what is on it. Nothing is ever sent."""

import time
from contextlib import closing
from dataclasses import dataclass

import pynmea2
from msgspec import structs

from steadyspeed_drivers.links import open_link
from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.nmea.xdr import UNMAPPED
from steadyspeed_drivers.readings import Reading, SourceStats
from steadyspeed_drivers.specs import NmeaSource

BAUD_RATES = (4800, 38400, 9600, 19200, 115200, 57600)  # the commonest aboard first
_ENOUGH_BYTES = 200_000
_UNCHECKED_TO_BELIEVE = 2


@dataclass
class Heard:
    source: NmeaSource  # with the settings that were used
    data: bytes
    ended: float  # by the host's clock
    stats: SourceStats
    readings: list[Reading]

    @property
    def understood(self) -> bool:
        """One sentence with a good checksum is proof of the baud rate; without checksums it takes more."""
        if self.source.require_checksum:
            return bool(self.stats.accepted or self.stats.ignored)
        return self.stats.accepted >= _UNCHECKED_TO_BELIEVE

    @property
    def quantities(self) -> set[str]:
        return {key for reading in self.readings for key, value in reading.values.items() if value is not None}

    @property
    def sentences(self) -> list[str]:
        return sorted({reading.sentence for reading in self.readings})

    @property
    def unused(self) -> list[str]:
        return sorted(name for name in self.stats.ignored if not name.startswith(UNMAPPED))

    @property
    def unmapped(self) -> list[str]:
        return [name.removeprefix(UNMAPPED) for name in self.stats.ignored if name.startswith(UNMAPPED)]


def listen(source: NmeaSource, seconds: float) -> Heard:
    """Raises LinkError. An instrument that sends no checksums is heard without them."""
    data = b""
    with closing(open_link(source)) as link:
        deadline = time.monotonic() + seconds
        while (left_s := deadline - time.monotonic()) > 0 and len(data) < _ENOUGH_BYTES:
            data += link.read(left_s)
    heard = _decoded(source, data)
    if heard.understood:
        return heard
    unchecked = _decoded(structs.replace(source, require_checksum=False), data)
    return unchecked if unchecked.understood else heard


def find_settings(source: NmeaSource, seconds: float) -> Heard:
    """Tries the source's own baud rate, then the others. If none is understood, returns the loudest."""
    others = [baud for baud in BAUD_RATES if baud != source.baud] if source.endpoint.scheme == "serial" else []
    tries = []
    for baud in (source.baud, *others):
        tries.append(listen(structs.replace(source, baud=baud), seconds))
        if tries[-1].understood:
            return tries[-1]
    return max(tries, key=lambda heard: bool(heard.data))


def _decoded(source: NmeaSource, data: bytes) -> Heard:
    stats = SourceStats()
    return Heard(source, data, time.time(), stats, NmeaDecoder(source, stats, verbatim=True).feed(data))


def described(address: str) -> str:
    """With its title from pynmea2's tables, which know many more sentences than we use."""
    kind = pynmea2.TalkerSentence.sentence_types.get(address[-3:]) if len(address) in (3, 5) else None
    title = (kind.__doc__ or "").strip().partition("\n")[0].strip(" .") if kind and address[0] != "P" else ""
    return f"{address} ({title})" if title else address
