"""One source's bytes in, readings out."""

import re
from dataclasses import dataclass
from itertools import compress

from steadyspeed_drivers.nmea.framer import Framer, Sentences
from steadyspeed_drivers.nmea.mapped import MappedSentences
from steadyspeed_drivers.nmea.peers import Peer, Peers
from steadyspeed_drivers.nmea.sentences import STATELESS, Decode, Rpm
from steadyspeed_drivers.nmea.tags import read_tags
from steadyspeed_drivers.nmea.talkers import Talker, Talkers
from steadyspeed_drivers.nmea.xdr import Xdr
from steadyspeed_drivers.readings import Reading, SourceStats
from steadyspeed_drivers.signals import Troubles
from steadyspeed_drivers.specs import NmeaSource

_MAX_ROUTES = 512
_TO_KNOW = 32  # sentences of a new address in which we look for quantities that another gives too
_GARBLED_AT = 5  # each reject adds one to the doubt, and each good sentence takes one away
_MOST_DOUBT = 10
_LEAST_DOUBT = -20  # so that a burst of rejects on a sound port does not condemn it
_ADDRESS = re.compile(r"[A-Z][A-Z0-9]{2,11}")
_SEVEN_BITS = bytes(range(128)) * 2


def sentence_name(address: str) -> str:
    """Without its talker. A maker's own sentence has none."""
    return address[2:] if len(address) == 5 and address[0] != "P" else address


@dataclass(slots=True)
class _Route:
    address: str
    talker: Talker
    sentence: str
    decode: Decode | None
    repeatable: bool  # the same text always gives the same reading
    watched: int  # how many more of its sentences go before `Talkers`; one with a rival always does


class NmeaDecoder:
    """A sentence is taken whole or not at all, but for the channels of XDR and of mapped sentences.

    With `verbatim`, no choice is made between instruments on one port, and a TAG block's sender names the source.
    It keeps the readings of up to `most_repeats` sentences in case they come again, at about 400 bytes each.
    """

    def __init__(self, source: NmeaSource, stats: SourceStats, verbatim: bool = False, most_repeats: int = 256) -> None:
        self._source, self._stats, self._verbatim, self._most_repeats = source, stats, verbatim, most_repeats
        self._framer, self._peers = Framer(source.require_checksum), Peers(source.require_checksum)
        troubles = Troubles(stats)
        rpm, xdr = Rpm(source.shafts), Xdr(source, stats, troubles)
        self._tuned: dict[str, Decode] = {**STATELESS, "RPM": rpm.decode, "XDR": xdr.decode}
        self._mapped = MappedSentences(source, troubles)
        self._routes: dict[str, _Route] = {}
        self._repeats: dict[str, Reading] = {}  # a steady ship's instruments keep saying the same few things
        self._rivals_repeats: dict[str, tuple[Talker, Reading]] = {}  # these must still go before `Talkers`
        self._talkers = Talkers(source.prefer, stats)
        self._doubt = 0

    def feed(self, data: bytes, leads: list[str] | None = None, peer: str = "") -> list[Reading]:
        """`leads` collects, for each reading, what stood before its sentence on the line.

        `peer` is the "address:port" that sent the bytes, on a port that several can send to.
        """
        if self._source.data_bits == 7:  # a gateway may pass the parity bit on
            data = data.translate(_SEVEN_BITS)
        sender = self._peers.sender_of(peer, data) if peer else None
        framer = sender.framer if sender else self._framer
        sentences = framer.feed(data)
        results, senseless = self._read(sentences, sender)
        readings = list(filter(None, results))
        if leads is not None:
            leads += sentences.leads if len(readings) == len(results) else compress(sentences.leads, results)
        self._stats.accepted += len(readings)
        self._account(framer, len(sentences.bodies) - senseless, senseless)
        return readings

    def reset(self) -> None:
        """Call when the stream breaks, so that two halves of different sentences never join."""
        self._framer.reset()
        self._peers.forget()
        self._account(self._framer, 0, 0)

    def _read(self, sentences: Sentences, peer: Peer | None) -> tuple[list[Reading | None], int]:
        """Each sentence's reading, if it has one, and how many were senseless."""
        readings: list[Reading | None] = []
        routes, name, repeats, rivals_repeats = self._routes, self._source.name, self._repeats, self._rivals_repeats
        addressed, tagged = bool(peer or self._source.sender), "\\" in "".join(sentences.leads)
        senseless = 0
        reading: Reading | None
        for lead, body in zip(*sentences, strict=True):
            try:
                if addressed or (tagged and "\\" in lead):
                    reading = self._from_sender(lead, body, peer)
                elif (reading := repeats.get(body)) is not None:
                    pass
                elif body in rivals_repeats:
                    reading = self._followed(*rivals_repeats[body])
                elif (route := routes.get(body[:6]) or self._route(body)).decode:
                    values, utc, time_of_day_s = route.decode(body.split(","))
                    reading = Reading(name, route.sentence, values, utc, time_of_day_s)
                    if route.watched:
                        reading = self._watched(route, body, reading)
                    elif time_of_day_s is None and route.repeatable:
                        if len(repeats) >= self._most_repeats:
                            repeats.clear()
                        repeats[body] = reading
                else:
                    self._stats.ignore(route.address)
            except (ValueError, IndexError):
                reading, senseless = None, senseless + 1
            readings.append(reading)
        return readings, senseless

    def _from_sender(self, lead: str, body: str, peer: Peer | None) -> Reading | None:
        route = self._routes.get(body[:6]) or self._route(body)
        if route.decode is None:
            self._stats.ignore(route.address)
            return None
        sender = read_tags(lead).get("s", "") if "\\" in lead else ""
        talker = self._peers.talker(peer, sender, route.address)
        if not self._is_wanted(talker):
            return None
        name = sender if sender and self._verbatim else self._source.name
        reading = Reading(name, route.sentence, *route.decode(body.split(",")))
        return reading if self._verbatim else self._looking_for_rivals(talker, reading)

    def _watched(self, route: _Route, body: str, reading: Reading) -> Reading | None:
        if route.address not in self._talkers.contested:
            route.watched -= bool(reading.values) or route.sentence == "ZDA"
        elif reading.time_of_day_s is None and route.repeatable:
            if len(self._rivals_repeats) >= self._most_repeats:
                self._rivals_repeats.clear()
            self._rivals_repeats[body] = route.talker, reading
        return self._looking_for_rivals(route.talker, reading)

    def _looking_for_rivals(self, talker: Talker, reading: Reading) -> Reading | None:
        contested = self._talkers.contested
        before = len(contested)
        followed = self._followed(talker, reading)
        if len(contested) > before:
            self._repeats.clear()
            for route in self._routes.values():
                route.watched = route.watched or route.address in contested
        return followed

    def _is_wanted(self, talker: Talker) -> bool:
        only_sender = self._source.sender
        if only_sender and only_sender not in (talker.sender, talker.host.partition(":")[0]):
            self._stats.ignore(f"from {talker.sender[:16] or talker.host or 'no sender'}")
        elif any(map(talker.is_called, self._source.ignore)):
            self._stats.ignore(talker.address)
        else:
            return True
        return False

    def _followed(self, talker: Talker, reading: Reading) -> Reading | None:
        """Without what another instrument is followed for."""
        if (kept := self._talkers.admitted(talker, reading.values)) is reading.values:
            return reading
        if kept is not None:
            return Reading(reading.source, reading.sentence, kept, reading.utc, reading.time_of_day_s)
        self._stats.ignore(f"{talker.address} {talker.sender[:16] or talker.host}".rstrip())
        return None

    def _route(self, body: str) -> _Route:
        address = body.partition(",")[0]
        if known := self._routes.get(f"{address},"):
            return known
        if not _ADDRESS.fullmatch(address):
            raise ValueError(address)
        talker, sentence = Talker("", "", address), sentence_name(address)
        tuned = self._tuned.get(sentence) if sentence != address else None
        decode = self._mapped.decoder(address, sentence, tuned)
        if any(map(talker.is_called, self._source.ignore)):
            decode = None
        watched = 0 if self._verbatim else _TO_KNOW
        route = _Route(address, talker, sentence, decode, decode is STATELESS.get(sentence), watched)
        if len(self._routes) >= _MAX_ROUTES:
            self._routes.clear()
        self._routes[f"{address},"] = route
        return route

    def _account(self, framer: Framer, sound: int, senseless: int) -> None:
        stats = self._stats
        if rejected := framer.rejected + senseless:
            stats.rejected += rejected
            self._doubt = _MOST_DOUBT if framer.overlong else self._doubt + rejected
            if self._doubt >= _GARBLED_AT:
                stats.garbled, stats.problem = True, self._diagnosis(2 * framer.unchecked > rejected, senseless > 0)
            framer.rejected = framer.overlong = framer.unchecked = 0
        if self._doubt > _LEAST_DOUBT:
            self._doubt = min(max(self._doubt - sound, _LEAST_DOUBT), _MOST_DOUBT)
            if stats.garbled and self._doubt <= 0:
                stats.garbled, stats.problem = False, None

    def _diagnosis(self, unchecked: bool, senseless: bool) -> str:
        if unchecked:
            return "sentences come without checksums; if this instrument never sends them, set require_checksum = false"
        if senseless:
            return "sentences come with good checksums but senseless fields; check the instrument's output settings"
        if self._source.endpoint.scheme == "serial":
            return (
                f"garbled at {self._source.baud} baud; check baud, parity and the wiring, or run `steadyspeed doctor`"
            )
        return "garbled; check that the sender is set to NMEA 0183, and the baud rate of its serial side"
