"""A table's columns, each with what its name means and a sample of what it holds."""

from collections import Counter
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.cells import Cell, Mark, as_text, is_blank, parse_number
from steadyspeed_drivers.tables.dates import Stamp, parse_clock, parse_stamp
from steadyspeed_drivers.tables.quantities import MAPPABLE, PLACEHOLDERS
from steadyspeed_drivers.tables.series import Array
from steadyspeed_drivers.tables.suggest.meanings import Meaning, meaning_of
from steadyspeed_drivers.tables.suggest.words import parse_name
from steadyspeed_drivers.tables.table import Table

_MOST_CELLS = 5_000_000
_SAMPLE_ROWS = 3000
_TRIED = 40


class Seen:
    """One column."""

    def __init__(self, table: Table, place: int, cells: list[Cell]) -> None:
        self.table, self.place, self.cells = table, place, cells
        heading = table.headings[place]
        self.text = heading.text
        texts = (
            " ".join((*heading.above[top:], heading.main, *heading.below)) for top in range(len(heading.above) + 1)
        )
        meanings = [meaning for text in texts if (meaning := meaning_of(text))]
        # A group's name counts where it says whose fuel it is, and is passed over where it says nothing that we know.
        alike = (meaning for meaning in meanings if meaning.quantity == meanings[0].quantity)
        self.meaning: Meaning | None = max(alike, key=lambda meaning: meaning.sureness, default=None)
        if any("other" in parse_name(group).words for group in heading.above[-1:]):  # "Remaining", above "HFO"
            self.meaning = self.meaning if self.meaning and "fuel" not in self.meaning.quantity else None

    @cached_property
    def name(self) -> str:
        """By which a map finds it."""
        heading = self.table.headings[self.place]
        for name in filter(None, (heading.main, heading.text)):
            with suppress(UserError):
                if self.table.find(name) == self.place:
                    return name
        return f"#{self.place + 1}"

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def written(self) -> Array:
        """Its numbers, with NaN for all else."""
        mark = self.table.decimal_mark(self.place)
        values = self._read(mark or ".")
        quantity = MAPPABLE.get(self.meaning.quantity) if self.meaning and not mark else None
        if quantity and (values > quantity.high).any():  # no ship makes 12,345 knots
            return np.asarray(np.fmin(values, self._read(",")))
        return values

    def _read(self, mark: Mark) -> Array:
        values = np.full(len(self.cells), np.nan)
        for row, cell in enumerate(self.cells):
            with suppress(ValueError):
                values[row] = np.clip(parse_number(cell, mark), -1e15, 1e15)
        return values

    @cached_property
    def values(self) -> Array:
        return np.where(np.isin(self.written, PLACEHOLDERS), np.nan, self.written)

    @cached_property
    def numbers(self) -> Array:
        return np.asarray(self.values[~np.isnan(self.values)])

    @property
    def is_numeric(self) -> bool:
        return 2 * int(np.count_nonzero(~np.isnan(self.written))) > len(self.filled)

    @cached_property
    def top(self) -> float:
        """A high value that is no outlier; 0 if it has none."""
        sizes = np.abs(self.numbers[self.numbers != 0])
        return float(np.quantile(sizes, 0.9)) if len(sizes) else 0.0

    @cached_property
    def is_counter(self) -> bool:
        values = self.numbers[self.numbers > 0]
        steps = np.diff(values)
        if len(steps) < 5 or not steps.any():
            return False
        one_way = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.97
        return bool(
            one_way
            and np.median(np.abs(steps)) < np.median(values) / 3
            and (len(steps) >= 30 or np.median(values) > 500)
        )

    @cached_property
    def words(self) -> list[str]:
        """What stands in it in place of a number, the commonest first."""
        others = (cell for cell, value in zip(self.cells, self.written, strict=True) if value != value)
        return [text for text, _ in Counter(as_text(cell) for cell in others if not is_blank(cell)).most_common(6)]

    @cached_property
    def holds(self) -> str:
        """One of dates, times (with their dates) and clocks; or nothing."""
        tried = self.filled[:: len(self.filled) // _TRIED + 1]
        stamps = [stamp for cell in tried if (stamp := stamp_in(cell))]
        if 2 * len(stamps) > len(tried):
            return "times" if any(stamp.has_time for stamp in stamps) else "dates"
        return "clocks" if 2 * sum(parse_clock(cell) is not None for cell in tried) > len(tried) else ""


def stamp_in(cell: Cell) -> Stamp | None:
    with suppress(ValueError):
        return parse_stamp(cell, lambda: "dmy")
    with suppress(ValueError):
        return parse_stamp(cell, lambda: "mdy")
    return None


def columns_of(table: Table) -> tuple[list[Seen], list[list[Cell]]]:
    """The columns, sampled evenly; and the first rows, which follow each other."""
    width = max(len(table.headings), 1)
    rows = [list(row.cells) for row in islice(table.rows(), _MOST_CELLS // width) if not row.problem]
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    return [Seen(table, place, [row[place] for row in sample]) for place in range(len(table.headings))], rows[:200]
