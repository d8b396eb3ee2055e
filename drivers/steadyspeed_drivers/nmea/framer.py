"""Bytes in, whole sentences with a good checksum out."""

import re
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

MAX_LINE = 1024  # NMEA allows 82 characters; TAG blocks, loggers' prefixes and long XDRs take more

_DIGITS = "0123456789ABCDEFabcdef"
_HEX = {high + low: int(high + low, 16) for high in _DIGITS for low in _DIGITS}
_LAST_WHOLE = re.compile(rb".*\$[^$*]*\*[^$]{2}", re.DOTALL)
_BLANK = " \t\0"
_DIGIT_VALUES = np.array([int(chr(code), 16) if chr(code) in _DIGITS else 256 for code in range(256)])
_MANY_BYTES = 1000  # a shorter read, such as a live port's, is quicker to check line by line


class Sentences(NamedTuple):
    leads: list[str]  # what stood before each "$" on its line
    bodies: list[str]  # the text between "$" and "*"

    def add(self, lead: str, body: str) -> None:
        self.leads.append(lead)
        self.bodies.append(body)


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

    def feed(self, data: bytes) -> Sentences:
        data = self._held + data
        if b"\r" in data:  # a line may end in CR, LF or both
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.replace(b"!", b"$")  # as AIS starts its sentences
        start, end = 0, data.rfind(b"\n") + 1
        sentences = Sentences([], [])
        if end:
            if self._line_counted and b"$" not in data[: data.index(b"\n")]:
                start = data.index(b"\n") + 1
            self._line_counted = False
            self._take_lines(data[start:end], sentences)
        self._hold(data[end:], sentences)
        return sentences

    def reset(self) -> None:
        """The stream was broken: what is held has no continuation."""
        if b"$" in self._held or (not self._line_counted and self._held.strip(_BLANK.encode())):
            self.rejected += 1
        self._held, self._line_counted = b"", False

    def _take_lines(self, lines: bytes, sentences: Sentences) -> None:
        """Plain lines are cut up a whole run at a time, and the others one by one."""
        text, done = lines.decode("latin-1"), 0
        for start, end in _plain_runs(lines) if len(lines) >= _MANY_BYTES else ():
            for line in text[done:start].split("\n"):
                self._take_line(line, sentences)
            pieces = text[start:end].replace("$", "\n").replace("*", "\n").split("\n")
            sentences.leads.extend(pieces[:-1:3])
            sentences.bodies.extend(pieces[1::3])
            done = end
        for line in text[done:].split("\n"):
            self._take_line(line, sentences)

    def _take_line(self, line: str, sentences: Sentences) -> None:
        """Each "$" starts afresh."""
        lead, *pieces = line.split("$")
        if not pieces and lead.strip(_BLANK):
            self.rejected += 1
            self.overlong += len(lead) > MAX_LINE
        for number, piece in enumerate(pieces, 1):
            body, star, tail = piece.partition("*")
            if "\0" in body or len(body) >= MAX_LINE:
                self.rejected += 1
            elif checksum_fits(body, tail[:2]):
                sentences.add(lead, body)
            elif star or number < len(pieces):
                self.rejected += 1
            elif self._require_checksum:
                self.rejected += 1
                self.unchecked += body[5:6] == "," and body.isascii()
            else:
                sentences.add(lead, body.rstrip())
            lead = tail[2:]

    def _hold(self, rest: bytes, sentences: Sentences) -> None:
        # A checksum ends a sentence: datagrams, and some talkers, send no line ending after it.
        if b"*" in rest and (whole := _LAST_WHOLE.match(rest)):
            self._take_line(whole.group().decode("latin-1"), sentences)
            rest, self._line_counted = rest[whole.end() :], True
        if len(rest) > MAX_LINE + 2:
            start = rest.rfind(b"$", -MAX_LINE - 2)
            rest, self._line_counted = rest[start:] if start >= 0 else b"", True
            self.rejected += 1
            self.overlong += 1
        self._held = rest


def _plain_runs(lines: bytes) -> list[tuple[int, int]]:
    """The start and end of each run of lines that have one "$", one "*", and after it the right checksum alone."""
    codes = np.frombuffer(b"\n" + lines, np.uint8)
    (marks,) = ((codes == ord("$")) | (codes == ord("*")) | (codes == ord("\n")) | (codes == 0)).nonzero()
    kinds = codes[marks]
    newline, ends_digits = kinds == ord("\n"), marks[3:] - marks[2:-1] == len("*00")
    shaped = newline[:-3] & (kinds[1:-2] == ord("$")) & (kinds[2:-1] == ord("*")) & newline[3:] & ends_digits
    (first,) = shaped.nonzero()
    dollar, star = marks[first + 1], marks[first + 2]
    checksums = np.bitwise_xor.reduceat(codes, np.column_stack([dollar, star]).ravel())[::2] ^ ord("$")
    given = 16 * _DIGIT_VALUES[codes[star + 1]] + _DIGIT_VALUES[codes[star + 2]]
    first = first[(checksums == given) & (star - dollar <= MAX_LINE)]
    if not len(first):
        return []
    (last,) = (first[1:] != first[:-1] + 3).nonzero()  # of each run but the last
    starts, ends = marks[[first[0], *first[last + 1]]], marks[3:][[*first[last], first[-1]]]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
