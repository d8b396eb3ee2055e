"""A file's header and rows, whatever program saved it."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from msgspec import Struct

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.cells import (
    AmbiguousNumber,
    Cell,
    Line,
    Mark,
    decimal_marks,
    is_blank,
    is_figure,
    is_filled,
    parse_number,
    quoted,
)
from steadyspeed_drivers.tables.delimited import Delimited
from steadyspeed_drivers.tables.findings import table_name
from steadyspeed_drivers.tables.header import MAX_COLUMNS, Heading, find_header, given_header, name_key
from steadyspeed_drivers.tables.workbook import is_workbook, read_sheets
from steadyspeed_drivers.text import bytes_opener

MAX_TABLE_BYTES = 250_000_000

_SAMPLE_LINES = 300
_TOP_BYTES = 100_000


class WrongTable(UserError):
    """It lacks columns or rows: an error for a file, but a workbook may well have such a sheet."""


class Row(Struct, frozen=True, gc=False):
    line: int
    cells: Sequence[Cell]  # at least as many as the table has columns
    problem: str | None  # why its cells may not be under their headings


class Table:
    def __init__(
        self,
        file: str,
        lines: Callable[[], Iterable[Line]],
        wanted: Collection[str],
        separator: str | None = None,
        header_rows: Sequence[int] | None = None,
    ) -> None:
        """`header_rows` are its first and last line, if they are known; none if it has no header."""
        self.file, self.separator, self._lines = file, separator, lines
        self.sheet: str | None = None
        self.hidden = False
        self.encoding_is_guessed = False
        self.notes: list[str] = []  # what was done to it before its rows are read
        self.lost: list[tuple[int, str]] = []  # lines that could not be made into rows, and why
        self.explained: set[int] = set()  # columns that were used for that
        self.picks: Callable[[Sequence[Cell]], bool] | None = None
        sample = list(islice(self._filled_lines(), _SAMPLE_LINES))
        if not sample:
            raise UserError(f"{file}: the file is empty")
        if any(len(cells) > MAX_COLUMNS for _, cells in sample):
            raise UserError(f"{file}: the table is over the limit of {MAX_COLUMNS:,} columns")
        header = find_header(sample, wanted) if header_rows is None else given_header(sample, header_rows, wanted)
        if header is None:
            raise WrongTable(f"{file}: there is nothing on the lines that the map gives as header_rows")
        self.matches = header.matches
        self.header_lines = (sample[header.first][0], sample[header.last][0]) if header.last >= 0 else (0, 0)
        self.lines_above = header.first
        self._sample = [cells for _, cells in sample[header.last + 1 :]]
        self._usual_length = _commonest(map(len, self._sample))
        width = max((place + 1 for place, heading in enumerate(header.headings) if heading.text), default=0)
        unnamed_too = _commonest(map(_filled_width, self._sample))
        width = max(width, min(unnamed_too, len(header.headings)) if separator else unnamed_too)
        self._header_length = len(header.headings)
        self._header_ends_blank = not header.headings[-1].text
        self.headings = (header.headings + [Heading((), "", ())] * width)[:width]
        self._keys = [heading.keys() for heading in self.headings]
        self._marks: dict[int | None, Mark | None] = {}

    @property
    def name(self) -> str:
        return table_name(self.file, self.sheet)

    def column_name(self, column: int) -> str:
        heading = self.headings[column]
        if heading.main and sum(other.main == heading.main for other in self.headings) == 1:
            return heading.main
        twin = heading.text and sum(other.text == heading.text for other in self.headings) > 1
        return f"{heading.text} (#{column + 1})" if twin else heading.text or f"column {column + 1}"

    def with_header(self, wanted: Collection[str], header_rows: Sequence[int] | None = None) -> "Table":
        """The same lines, with the header sought afresh."""
        table = Table(self.file, self._lines, wanted, self.separator, header_rows)
        table.sheet, table.hidden, table.encoding_is_guessed = self.sheet, self.hidden, self.encoding_is_guessed
        return table

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has, in any letter case or spacing; or "#3"."""
        for name in names:
            found = [column for column, keys in enumerate(self._keys) if name_key(name) in keys]
            if (place := re.fullmatch("(#?)([1-9][0-9]{0,3})", name)) and (place[1] or not found):
                found = [int(place[2]) - 1] if int(place[2]) <= len(self.headings) else []
            # The closest match wins.
            found = [c for c in found if name_key(self.headings[c].main) == name_key(name)] or found
            found = [c for c in found if self.headings[c].main.casefold().split() == name.casefold().split()] or found
            found = [c for c in found if not any(self.headings[c].above)] or found
            if len(found) > 1:
                raise UserError(
                    f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are both called {name!r}; "
                    f'rename one, or in a map give it by its number, as "#{found[0] + 1}"'
                )
            if found:
                return found[0]
        return None

    def rows(self) -> Iterator[Row]:
        """Every line below the header that is not blank, and is picked."""
        picks = self.picks
        return self._rows() if picks is None else (row for row in self._rows() if picks(row.cells))

    def _rows(self) -> Iterator[Row]:
        width = len(self.headings)
        for line, cells in self._filled_lines():
            if line <= self.header_lines[1]:
                continue
            if len(cells) == width:
                yield Row(line, cells, None)
            else:
                yield Row(line, [*cells, *[""] * (width - len(cells))], self._misfit(cells))

    def names_in(self, cells: Sequence[Cell]) -> list[tuple[int, int]]:
        """For a line that repeats column names: where each stands in it, and where in the header."""
        places = {name_key(heading.main): column for column, heading in enumerate(self.headings) if heading.main}
        keys = [name_key(str(cell)) for cell in cells]
        own = [name_key(heading.main) for heading in self.headings]
        return [(at, at if own[at : at + 1] == [key] else places[key]) for at, key in enumerate(keys) if key in places]

    def decimal_mark(self, column: int) -> Mark | None:
        """What the column's own numbers show, or else the table's."""
        if column not in self._marks:
            votes = decimal_marks(cells[column] for cells in self._sample if column < len(cells))
            self._marks[column] = _agreed(votes) if votes else self._table_mark()
        return self._marks[column]

    def number(self, row: Row, column: int) -> float | None:
        """The cell's number, or None if it is blank. Anything else is an error that names the cell."""
        cell = row.cells[column]
        try:
            return None if is_blank(cell) else parse_number(cell, self.decimal_mark(column))
        except AmbiguousNumber:
            problem = "can be read in two ways; write it with no thousands separator, or with one more decimal"
        except ValueError:
            problem = "is not a number"
        raise UserError(f"{self.name}: line {row.line}: {self.column_name(column)}: {quoted(cell)} {problem}")

    def _table_mark(self) -> Mark | None:
        if None not in self._marks:
            rows = (row.cells for row in self.rows())
            votes: Counter[Mark] = Counter()
            while not votes and (batch := list(islice(rows, _SAMPLE_LINES))):
                votes = decimal_marks(cell for cells in batch for cell in cells)
            self._marks[None] = (
                "." if self.separator == "," and not votes and not self._has_commas() else _agreed(votes)
            )
        return self._marks[None]

    def _has_commas(self) -> bool:
        return any("," in str(cell) and is_figure(cell) for row in self.rows() for cell in row.cells)

    def _filled_lines(self) -> Iterator[Line]:
        return (line for line in self._lines() if any(map(is_filled, line[1])))

    def _misfit(self, cells: Sequence[Cell]) -> str | None:
        width = len(self.headings)
        beyond = [cell for cell in cells[width:] if is_filled(cell)]
        if self.separator is None or len(cells) == self._header_length:
            return "has a value beyond the last column" if beyond and is_figure(cells[width]) else None
        # Only where the header lacks it can a separator at the end of every row be harmless.
        odd = len(cells) > self._usual_length or self._header_ends_blank
        too_long = len(cells) > self._header_length and (beyond or odd)
        too_short = len(cells) < width and len(cells) < self._usual_length
        return f"has {len(cells)} cells where the header has {self._header_length}" if too_long or too_short else None


def _commonest(lengths: Iterable[int]) -> int:
    counts = Counter(lengths)
    return max(counts, key=lambda length: (counts[length], length), default=0)


def _filled_width(cells: Sequence[Cell]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if is_filled(cell)), default=0)


def _agreed(votes: Counter[Mark]) -> Mark | None:
    """One slip of the finger does not make a table ambiguous."""
    return next((mark for mark, count in votes.items() if count >= 0.9 * votes.total()), None)


def read_tables(
    path: str | Path,
    wanted: Collection[str] = (),
    encoding: str | None = None,
    progress: Callable[[int], None] = lambda _rows: None,
    header_rows: Sequence[int] | None = None,
) -> list[Table]:
    """One table for a text file, and one for each sheet that is not empty. `wanted` names help to find the header."""
    name, opened = str(path), bytes_opener(path, MAX_TABLE_BYTES)
    with opened() as file:
        data = file.read(_TOP_BYTES)
        data += file.read() if is_workbook(data) else b""
    if not is_workbook(data):
        text = Delimited(name, data, opened, encoding, wanted)
        tables = [Table(name, partial(text.lines, mark), wanted, mark, header_rows) for mark in text.separators()]
        # A wrong separator leaves the names in one cell.
        table = max(tables, key=lambda table: (table.matches, len(table.headings) > 1))
        table.encoding_is_guessed = text.encoding_is_guessed
        return [table]
    tables = []
    for sheet in read_sheets(name, data, progress):
        if any(is_filled(cell) for _, cells in sheet.lines for cell in cells):
            with suppress(WrongTable):  # a short sheet of notes
                tables.append(Table(name, sheet.lines.__iter__, wanted, header_rows=header_rows))
                tables[-1].sheet, tables[-1].hidden = sheet.title, sheet.hidden
    if not tables:
        raise UserError(f"{name}: the workbook is empty" + " on the lines given as header_rows" * bool(header_rows))
    return tables


def read_table(path: str | Path, wanted: Collection[str] = ()) -> Table:
    """The file's table; of several sheets, the first visible one with the most of the `wanted` columns."""
    return max(read_tables(path, wanted), key=lambda table: (not table.hidden, table.matches))
