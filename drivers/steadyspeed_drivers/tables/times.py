"""A table's time columns, from cells to UTC."""

import math
import re
from collections.abc import Sequence
from datetime import timezone

import numpy as np

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.cells import Cell, is_blank, quoted
from steadyspeed_drivers.tables.dates import (
    DAY_S,
    ORDER_WORDS,
    DateOrder,
    Stamp,
    find_date_order,
    parse_clock,
    parse_stamp,
    parse_zone,
    to_utc,
    usual_stamp,
)
from steadyspeed_drivers.tables.maps import TableMap
from steadyspeed_drivers.tables.quantities import EXPORTED_TIMES
from steadyspeed_drivers.tables.series import Array, Series
from steadyspeed_drivers.tables.table import Table

_NOT_UTC = re.compile(r"\b(local|lt|ship'?s?|cest|cet|eet|jst|sgt|est|pst)\b|(utc|gmt) ?[-+] ?0?[1-9]", re.IGNORECASE)
_NO_STAMP = Stamp(math.nan)


def seems_local(column_name: str) -> bool:
    return bool(_NOT_UTC.search(column_name.replace("_", " ")))


class TimeColumns:
    def __init__(self, table: Table, columns: dict[str, int], table_map: TableMap) -> None:
        self._table, self._columns, self._map = table, columns, table_map
        self._order = table_map.date_order
        self._order_was_needed = False
        self._day_s = self._last_clock_s = math.inf
        self._main = next(name for name in ("time", "date", "start") if name in columns)
        others = [name for name in ("start", *EXPORTED_TIMES) if name in columns and name != self._main]
        self._names = [self._main, *others]
        self.gives_starts = self._main == "start" or (table_map.time_is == "start" and "start" not in columns)
        self.dates_only = False
        self.notes: list[str] = []

    def read(self, cells: Sequence[Cell]) -> list[Stamp]:
        """A ValueError gives the reason to skip the row."""
        if len(self._names) == 1 and (stamp := usual_stamp(cells[self._columns[self._main]])):
            return [stamp]
        return [self._stamp(name, cells) for name in self._names]

    def as_columns(self, rows: Sequence[list[Stamp]]) -> dict[str, Array]:
        """What `read` gave, as `in_utc` wants it."""
        columns = {}
        for name, stamps in zip(self._names, zip(*rows, strict=True), strict=True):
            columns[f"{name} clock"] = np.array([stamp.clock_s for stamp in stamps], float)
            columns[f"{name} offset"] = np.array([stamp.offset_s for stamp in stamps], float)
            columns[f"{name} has time"] = np.array([stamp.has_time for stamp in stamps])
        return columns

    def in_utc(self, series: Series) -> bool:
        """Replaces the stamps' columns by times. Returns whether the newest comes first."""
        stamps = [[series.pop(f"{name} {part}") for part in ("clock", "offset", "has time")] for name in self._names]
        clock_s, offset_s, has_time = stamps[0]
        offset_hours = series.get("utc_offset_hours")
        self._refuse_ranges(clock_s, offset_s)
        backwards = bool((clock_s[1:] < clock_s[:-1]).sum() > (clock_s[1:] > clock_s[:-1]).sum())
        # Among rows with times, a bare date is a midnight that the spreadsheet did not print.
        at_midnight = self._map.time_of_day is not None and not (clock_s % DAY_S).any()
        self.dates_only = at_midnight or has_time.mean() < 1 / 3
        if self._order_was_needed and self._order:
            self.notes.append(f"Dates are read {ORDER_WORDS[self._order]} (date_order).")
        time_of_day = self._map.time_of_day or ("00:00" if self.gives_starts or "start" in self._names else "12:00")
        if self.dates_only and (clock := parse_clock(time_of_day)):
            self.notes.append(f"A date with no time is taken at {time_of_day} (time_of_day).")
            for clocks_s, _, timed in stamps:
                clocks_s[at_midnight | ~timed] += clock.clock_s
        if offset_hours is not None:
            for _, offsets_s, _ in stamps:
                np.copyto(offsets_s, _filled(offset_hours, backwards) * 3600, where=np.isnan(offsets_s))
        if np.isnan(offset_s).any():
            self._state_zone()
        for name, (clocks_s, offsets_s, _) in zip(["time", *self._names[1:]], stamps, strict=True):
            series[name] = self._utc(clocks_s, offsets_s, backwards)
        del stamps, offset_s, offsets_s
        clock_s -= series["time"]  # in place, as a long table's columns are large
        clock_s /= 3600
        series["zone_hours"] = clock_s if offset_hours is None else _filled(offset_hours, backwards)
        return backwards

    def _stamp(self, name: str, cells: Sequence[Cell]) -> Stamp:
        column = self._columns[name]
        cell = cells[column]
        if is_blank(cell):
            if name in EXPORTED_TIMES:
                return _NO_STAMP
            raise ValueError(f"{self._table.column_name(column)} is empty")
        if name == "time" and "date" in self._columns and (clock := parse_clock(cell)):
            # A date written, or merged, once for a day's rows holds for as long as their times go on rising.
            if not (is_blank(cells[self._columns["date"]]) and clock.clock_s > self._last_clock_s):
                self._last_clock_s = math.inf
                self._day_s = self._stamp("date", cells).clock_s // DAY_S * DAY_S
            self._last_clock_s = clock.clock_s
            return Stamp(self._day_s + clock.clock_s, clock.offset_s)
        try:
            return parse_stamp(cell, lambda: self._date_order(column))
        except ValueError as error:
            problem = "has no date; name the date's column in the map" if ":" in str(cell)[:3] else error
            raise ValueError(f"{self._table.column_name(column)}: {quoted(cell)} {problem}") from None

    def _date_order(self, column: int) -> DateOrder:
        self._order_was_needed = True
        if self._order is None:
            try:
                self._order = find_date_order((row.line, row.cells[column]) for row in self._table.rows())
            except UserError as error:
                raise UserError(f"{self._table.name}: {error}") from None
        return self._order

    def _refuse_ranges(self, clock_s: Array, offset_s: Array) -> None:
        """08:00-09:00 is also how ISO 8601 writes eight o'clock in a zone nine hours behind UTC."""
        west = offset_s < 0
        if len(set(offset_s[west])) > 2 and not np.ptp((clock_s[west] + offset_s[west]) % DAY_S):
            raise UserError(f"{self._table.name}: the times are ranges, such as 08:00-09:00; give only the end of each")

    def _state_zone(self) -> None:
        heading = self._table.headings[self._columns[self._main]]
        name = " ".join((heading.main, *heading.below))
        if self._map.time_zone is None and seems_local(name):
            raise UserError(
                f"{self._table.name}: the column {name!r} does not seem to be in UTC; in the map, "
                'set time_zone (as "+02:00", or "UTC" to take it as it is) or give a column for utc_offset_hours'
            )
        self.notes.append(f"Times are read as {self._map.time_zone or 'UTC'} (time_zone).")

    def _utc(self, clock_s: Array, offset_s: Array, backwards: bool) -> Array:
        zone = parse_zone(self._map.time_zone or "UTC")
        utc, last = clock_s - offset_s, -math.inf
        if isinstance(zone, timezone):
            return np.asarray(np.subtract(clock_s, zone.utcoffset(None).total_seconds(), utc, where=np.isnan(offset_s)))
        for row in np.flatnonzero(np.isnan(offset_s) & ~np.isnan(clock_s))[:: -1 if backwards else 1]:
            utc[row] = last = to_utc(clock_s[row], zone, last)
        return np.asarray(utc)


def _filled(values: Array, backwards: bool) -> Array:
    """A blank zone is the one last entered."""
    values = values[::-1] if backwards else values
    given = ~np.isnan(values)
    values = values[np.maximum.accumulate(np.where(given, np.arange(len(values)), np.argmax(given)))]
    return values[::-1] if backwards else values
