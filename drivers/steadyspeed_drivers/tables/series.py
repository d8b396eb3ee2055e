"""Rows held as columns. Those of a long table lie on disk, and only the few in use are in memory."""

import sys
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from itertools import accumulate, pairwise, repeat
from typing import Any

import numpy as np

from steadyspeed_drivers.tables.scratch import Array as Array
from steadyspeed_drivers.tables.scratch import Scratch

BOOKKEEPING = ("line", "table", "run", "stray", "zone_hours")

_LONG = 20_000  # rows
_CHUNK = 1024


class Series(MutableMapping[str, Array]):
    """NaN is no value. Besides the quantities there are `time` and the BOOKKEEPING.

    Looking up a long column is slow, so a loop over rows takes `dict(series)` first.
    """

    def __init__(self, columns: Mapping[str, Array] | None = None, scratch: Scratch | None = None) -> None:
        """With `scratch`, it is a part of a long table, and goes there however short it is."""
        self._columns: dict[str, Callable[[], Array]] = {}
        self._scratch, self._is_part = scratch or Scratch(), scratch is not None
        self.update(columns or {})

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]()

    def __setitem__(self, name: str, values: Array) -> None:
        self._columns[name] = self._scratch.put(values) if self._is_part or len(values) > _LONG else lambda: values

    def __delitem__(self, name: str) -> None:
        del self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def pick(series: Series, which: Array) -> Series:
    """The series itself, where a mask picks every row."""
    if which.dtype == bool and which.all():
        return series
    picked = Series()
    for name, values in series.items():
        picked[name] = values[which]
    return picked


def sorted_by(series: Series, *names: str) -> Series:
    """By the first column, and where that ties by the next."""
    return series if _rises(series[names[0]]) else pick(series, np.lexsort([series[name] for name in names[::-1]]))


def _rises(values: Array) -> bool:
    return bool((values[1:] > values[:-1]).all())


def join(parts: Sequence[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    joined, edges = Series(), [0, *accumulate(len(part["line"]) for part in parts)]
    for name in dict.fromkeys(name for part in parts for name in part):
        column = np.empty(edges[-1], np.result_type(*{part[name].dtype if name in part else float for part in parts}))
        for part, (start, end) in zip(parts, pairwise(edges), strict=True):
            column[start:end] = part.get(name, np.nan)
        joined[name] = column
        del column  # before the next is made
    return joined


def doubt(series: Series, rows: int | Array, reason: str) -> None:
    """Such rows count in every total, but not for the curve."""
    series.setdefault("doubt", np.full(len(series["time"]), np.nan, dtype=object))[rows] = reason


def same_values(series: Mapping[str, Array], one: int, other: int) -> bool:
    pairs = ((values[one], values[other]) for name, values in series.items() if name not in (*BOOKKEEPING, "doubt"))
    return all(a == b or (a != a and b != b) for a, b in pairs)


def as_rows(series: Series, only: Sequence[str] = ()) -> Iterator[dict[str, Any]]:
    names = [sys.intern(name) for name in series if (name in only if only else name not in BOOKKEEPING)]
    for first in range(0, len(series["time"]), _CHUNK):
        columns = [series[name][first : first + _CHUNK].copy() for name in names]
        cells = zip(*(column.tolist() for column in columns), strict=True)
        rows = list(map(dict, map(zip, repeat(names), cells)))
        for name, column in zip(names, columns, strict=True):
            for row in np.flatnonzero(column != column).tolist():
                del rows[row][name]
        yield from rows
