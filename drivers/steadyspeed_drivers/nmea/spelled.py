"""Every sentence with its fields, for an installer to see what there is to map."""

from msgspec import structs

from steadyspeed_drivers.nmea.decoder import NmeaDecoder, sentence_name
from steadyspeed_drivers.nmea.framer import Sentences
from steadyspeed_drivers.nmea.names import field_names
from steadyspeed_drivers.nmea.peers import Peer
from steadyspeed_drivers.nmea.tags import read_tags
from steadyspeed_drivers.nmea.talkers import Talker
from steadyspeed_drivers.readings import Reading, SourceStats
from steadyspeed_drivers.specs import NmeaSource


class Spelled(Reading, frozen=True, kw_only=True):
    """A reading, which may be empty, with the sentence that gave it."""

    talker: Talker
    is_used: bool
    texts: list[str]  # the address, then the fields

    @property
    def fields(self) -> dict[str, str]:
        """Each under what a map would call it: pynmea2's name, or else its number."""
        names, fields = field_names(self.texts), dict[str, str]()
        for number, text in enumerate(self.texts[1:], 1):
            name = names.get(number)
            fields[name if name and name not in fields else str(number)] = text
        return fields


class SpellingDecoder(NmeaDecoder):
    def __init__(self, source: NmeaSource, stats: SourceStats) -> None:
        super().__init__(source, stats, verbatim=True)

    def _read(self, sentences: Sentences, peer: Peer | None) -> tuple[list[Reading | None], int]:
        spelled: list[Reading | None] = []
        senseless = 0
        for lead, body in zip(*sentences, strict=True):
            (used,), rejected = super()._read(Sentences([lead], [body]), peer)
            senseless += rejected
            self._stats.accepted -= not used  # `feed` counts all that we return
            texts = body.split(",")
            sender = "" if rejected or "\\" not in lead else _sender(lead)
            sentence = sentence_name(texts[0])
            reading = used or Reading(sender or self._source.name, sentence, {})
            talker = self._peers.talker(peer, sender, texts[0])
            spelled.append(Spelled(*structs.astuple(reading), talker=talker, is_used=bool(used), texts=texts))
        return spelled, senseless


def _sender(lead: str) -> str:
    try:
        return read_tags(lead).get("s", "")
    except ValueError:
        return ""
