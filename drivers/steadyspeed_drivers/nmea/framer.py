"""Bytes in, whole sentences with a good checksum out."""

import re
from functools import reduce
from operator import xor

import numpy as np

MAX_LINE = 1024  # NMEA allows 82 characters; TAG blocks, loggers' prefixes and long XDRs take more

# AIS starts its sentences with "!", and a line may end in CR, LF or both.
_PLAIN = bytes.maketrans(b"!\r", b"$\n")
_DIGITS = "0123456789ABCDEFabcdef"
_HEX = {high + low: int(high + low, 16) for high in _DIGITS for low in _DIGITS}
_LAST_WHOLE = re.compile(rb".*\$[^$*]*\*[^$]{2}", re.DOTALL)
_BLANK = " \t\0"


def checksum_fits(text: str, digits: str) -> bool:
    return reduce(xor, text.encode("latin-1"), 0) == _HEX.get(digits)


class Framer:
    """The sentences that come out do not depend on how the bytes were cut into reads."""

    def __init__(self, require_checksum: bool = True) -> None:
        self.rejected = 0
        self.overlong = 0  # these two are among the rejected
        self.unchecked = 0
        self._require_checksum = require_checksum
        self._held = b""
        self._line_counted = False  # what is held is the rest of a line that has been accounted for

    def feed(self, data: bytes) -> list[tuple[str, str]]:
        """For each sentence, what stood before the "$" on its line, and the text between "$" and "*"."""
        data = (self._held + data).replace(b"\r\n", b"\n").translate(_PLAIN)
        *lines, rest = data.decode("latin-1").split("\n")
        sentences: list[tuple[str, str]] = []
        if lines:
            if self._line_counted and "$" not in lines[0]:
                lines[0] = " " * len(lines[0])
            self._line_counted = False
            self._take_lines(data, lines, sentences)
        self._hold(data[len(data) - len(rest) :], sentences)
        return sentences

    def reset(self) -> None:
        """The stream was broken: what is held has no continuation."""
        if b"$" in self._held or (not self._line_counted and self._held.strip(_BLANK.encode())):
            self.rejected += 1
        self._held, self._line_counted = b"", False

    def _take_lines(self, data: bytes, lines: list[str], sentences: list[tuple[str, str]]) -> None:
        # With the running XOR of the whole read, each checksum is two look-ups.
        running = np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        newline = -1
        for line in lines:
            newline += len(line) + 1
            lead, _, rest = line.partition("$")
            body, _, digits = rest.partition("*")
            if (
                digits in _HEX
                and running[newline - 4] ^ running[newline - 4 - len(body)] == _HEX[digits]
                and "$" not in body
                and "\0" not in body
                and len(body) < MAX_LINE
            ):
                sentences.append((lead, body))
            elif line:
                self._salvage(line, sentences)

    def _salvage(self, line: str, sentences: list[tuple[str, str]]) -> None:
        """Any line that is not just one sound sentence. Each "$" starts afresh."""
        lead, *pieces = line.split("$")
        if not pieces and lead.strip(_BLANK):
            self.rejected += 1
            self.overlong += len(lead) > MAX_LINE
        for number, piece in enumerate(pieces, 1):
            body, star, tail = piece.partition("*")
            if "\0" in body or len(body) >= MAX_LINE:
                self.rejected += 1
            elif checksum_fits(body, tail[:2]):
                sentences.append((lead, body))
            elif star or number < len(pieces):
                self.rejected += 1
            elif self._require_checksum:
                self.rejected += 1
                self.unchecked += body[5:6] == "," and body.isascii()
            else:
                sentences.append((lead, body.rstrip()))
            lead = tail[2:]

    def _hold(self, rest: bytes, sentences: list[tuple[str, str]]) -> None:
        # A checksum ends a sentence: datagrams, and some talkers, send no line ending after it.
        if b"*" in rest and (whole := _LAST_WHOLE.match(rest)):
            self._salvage(whole.group().decode("latin-1"), sentences)
            rest, self._line_counted = rest[whole.end() :], True
        if len(rest) > MAX_LINE + 2:
            start = rest.rfind(b"$", -MAX_LINE - 2)
            rest, self._line_counted = rest[start:] if start >= 0 else b"", True
            self.rejected += 1
            self.overlong += 1
        self._held = rest
