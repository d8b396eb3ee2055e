"""A text log of one port."""

import re
from collections.abc import Iterator
from itertools import chain

from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.nmea.framer import MAX_LINE
from steadyspeed_drivers.recordings.batch import Batch
from steadyspeed_drivers.recordings.stamps import stamps

_SENTENCE = re.compile(rb"\$[A-Z]{5},[^$*\r\n]*(\*?)")
_COMMENT = re.compile(rb"^#[^\r\n]*", re.MULTILINE)
_SENTENCES_TO_JUDGE = 20


def never_checksummed(start: bytes) -> bool:
    """Whether a file starts with many sentences and not one checksum. Cut lines never add up to that."""
    stars = _SENTENCE.findall(start)
    return len(stars) >= _SENTENCES_TO_JUDGE and not any(stars)


def read_log(chunks: Iterator[bytes], decoder: NmeaDecoder) -> Iterator[Batch]:
    rest = b""
    for chunk in chain(chunks, [None]):
        text, rest = rest + (chunk or b""), b""
        end = text.rfind(b"\n") + 1
        if chunk is not None and len(text) - end <= MAX_LINE:  # a comment is known by the start of its line
            text, rest = text[:end], text[end:]
        if b"#" in text:
            text = _COMMENT.sub(b"", text)
        leads: list[str] = []
        readings = decoder.feed(text, leads)
        yield Batch(stamps(leads), readings)
    decoder.reset()
