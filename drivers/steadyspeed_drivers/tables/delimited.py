"""Text with separators, line by line. A stray quote spoils one line and not the rest of the file."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import BinaryIO

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.cells import Line
from steadyspeed_drivers.text import OR_WINDOWS_1252, encoding_of

SEPARATORS = "\t;|,"  # the comma last, as it also turns up within numbers
MAX_LINE_CHARACTERS = 100_000

_MAX_LINES_IN_A_CELL = 50
_SAMPLE_LINES = 200
_CODE_PAGES = (*(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 949, 950, 850)), "gbk", "mac-roman")
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"SQLite format": "a database",
}


class Delimited:
    def __init__(
        self, name: str, top: bytes, opened: Callable[[], BinaryIO], encoding: str | None, wanted: Collection[str]
    ) -> None:
        for start, kind in _OTHER_FORMATS.items():
            if top.startswith(start):
                raise UserError(f"{name}: this file is {kind}; save the table as XLSX or CSV")
        self._name, self._opened = name, opened
        with opened() as file:
            known = encoding_of(file) or encoding or _page_that_spells(wanted, top)
        self.encoding_is_guessed = known is None
        self._encoding = known or "utf-8"
        try:
            self._sample = [line for _, line in islice(self._text_lines(), _SAMPLE_LINES) if line.strip()]
        except (LookupError, UnicodeError):
            raise UserError(
                f'{name}: cannot be read as {self._encoding!r}; name a code page such as "cp1251"'
            ) from None
        text = "".join(self._sample)[:2000]
        if len(re.findall(r"[\x01-\x08\x0e-\x1f]", text)) > len(text) / 20:
            raise UserError(f"{name}: this file is not text; save the table as XLSX or CSV")
        if self._sample and re.match(r"\s*(<[!?a-zA-Z]|\[?\s*\{)", self._sample[0]):
            raise UserError(f"{name}: this file is HTML, XML or JSON; save the table as XLSX or CSV")

    def separators(self) -> list[str]:
        """The candidates, the one that splits the most lines evenly first."""
        if self._sample and (told := re.match(r'"?sep=(.)', self._sample[0], re.IGNORECASE)) and told[1] != '"':
            return [told[1]]
        even = {separator: self._usual_count(separator)[1] for separator in SEPARATORS}
        return sorted(filter(even.get, SEPARATORS), key=lambda separator: -even[separator]) or [","]

    def lines(self, separator: str) -> Iterator[Line]:
        source = self._text_lines()
        ahead: deque[tuple[int, str]] = deque()
        usual = self._usual_count(separator)[0]
        while item := ahead.popleft() if ahead else next(source, None):
            number, line = item
            if '"' not in line:
                yield number, line.split(separator)
                continue
            cells = _split(line, separator)
            if cells is None:
                ahead.extend(islice(source, _MAX_LINES_IN_A_CELL - len(ahead)))
                cells = _join(line, ahead, separator, usual)
            yield number, line.split(separator) if cells is None else cells

    def _usual_count(self, separator: str) -> tuple[int, int]:
        """The commonest number of separators in a line, and how many lines have it."""
        counts = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in self._sample)
        del counts[0]
        return counts.most_common(1)[0] if counts else (0, 0)

    def _text_lines(self) -> Iterator[tuple[int, str]]:
        errors = OR_WINDOWS_1252 if self.encoding_is_guessed else "replace"
        encoding = codecs.lookup(self._encoding).name
        with self._opened() as file, io.TextIOWrapper(file, encoding, errors) as text:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS + 2), ""), 1):
                line = line.rstrip("\n\x1a")
                if len(line) > MAX_LINE_CHARACTERS:
                    limit = f"the limit of {MAX_LINE_CHARACTERS:,} characters"
                    raise UserError(f"{self._name}: line {number} is over {limit}")
                yield number, line.lstrip("\ufeff\0")  # left by joined files and by power cuts


def _page_that_spells(names: Collection[str], top: bytes) -> str | None:
    """The code page in which the top of the file holds the most of these names."""
    foreign = [name.casefold() for name in names if not name.isascii()]
    texts = {page: top.decode(page, "replace").casefold() for page in _CODE_PAGES if foreign}
    found = {page: sum(name in text for name in foreign) for page, text in texts.items()}
    return max(filter(found.get, found), key=found.__getitem__, default=None)


def _split(text: str, separator: str) -> list[str] | None:
    """None while a quote is open."""
    try:
        rows = list(csv.reader([text, ""], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    return rows[0] if len(rows) == 2 else None


def _join(line: str, ahead: deque[tuple[int, str]], separator: str, usual: int) -> list[str] | None:
    """The row whose quoted cell runs on into the lines ahead, which are then used up."""
    whole_rows = int(line.count(separator) >= usual)
    for used, (_, more) in enumerate(ahead, 1):
        whole_rows += more.count(separator) >= usual
        if whole_rows > 1:  # ditto marks, say: these lines are rows of their own
            return None
        line += "\n" + more
        if '"' in more and (cells := _split(line, separator)) is not None:
            for _ in range(used):
                ahead.popleft()
            return cells
    return None
