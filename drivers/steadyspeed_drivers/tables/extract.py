"""A table's cells into quantities. Each row is taken or skipped, and each value taken or left out, with a reason."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import msgspec
import numpy as np

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.grades import GRADES, grade_named, grade_shares, grades_text
from steadyspeed_drivers.tables.cells import AmbiguousNumber, as_label, as_text, is_blank, is_filled, quoted
from steadyspeed_drivers.tables.dates import Stamp
from steadyspeed_drivers.tables.findings import Findings, UsedColumn
from steadyspeed_drivers.tables.layout import POWERS, Layout, Source, lacking_in
from steadyspeed_drivers.tables.maps import TableMap
from steadyspeed_drivers.tables.quantities import ESTIMATED, FUEL_SUMS, GRADE_TEXTS, MILE_SUMS, PLACEHOLDERS
from steadyspeed_drivers.tables.scratch import Scratch
from steadyspeed_drivers.tables.series import Array, Series, join, pick
from steadyspeed_drivers.tables.table import Row, Table, WrongTable
from steadyspeed_drivers.tables.times import TimeColumns
from steadyspeed_drivers.tables.values import Figures, position_deg

_PLACEHOLDERS = (*PLACEHOLDERS, 0, -1, 999, 999.9)  # these too, where they are out of range
_ROWS_TO_JUDGE = 10
_NO_VALUES = "has no values"
_LONGEST_TEXT = 2000
_ROWS_AT_ONCE = 4096
_NUMBERS = msgspec.json.Decoder(list[float])
_KEEP = "is kept"  # a column
_SAYS_ESTIMATED = re.compile(r"(?i:true|yes|1(\.0)?)$|.*\bEstimated: main engine fuel")  # a flag, or our report's note


class Extract(NamedTuple):
    series: Series  # in the file's order, but turned round if the newest came first
    findings: Findings
    dates_only: bool
    gives_starts: bool
    written: Array  # the line, tonnes and miles of every row, skipped or not; empty if the table has no sums
    factors: dict[str, float]  # from the unit as read to the quantity's own


def extract(table: Table, table_map: TableMap, progress: Callable[[int], None]) -> Extract:
    return _Reader(table, table_map).read(progress)


class _Reader:
    def __init__(self, table: Table, table_map: TableMap) -> None:
        self._table, self._map = table, table_map
        self._layout = layout = Layout(table, table_map)
        self._findings = Findings(file=table.file, sheet=table.sheet)
        self._times = TimeColumns(table, layout.times, table_map)
        self._parts = [
            (name, c) for name, source in layout.sources.items() for c in (*source.added, *source.subtracted)
        ]
        figures = [(column, self._figures(name, column)) for name, column in self._parts]
        self._readers = [(column, each.read) for column, each in figures]
        is_plain = table.separator is not None and len(figures) > 1 and all(each.is_plain for _, each in figures)
        self._plain_cells = itemgetter(*(column for column, _ in figures)) if is_plain else None
        self._positions = [
            (place, source)
            for place, (name, _) in enumerate(self._parts)
            if (source := layout.sources[name]).unit == "ddmm" or (source.minutes, source.side) != (None, None)
        ]
        self._miles = next((name for name in MILE_SUMS if name in layout.sources), None)
        self._texts: dict[str, list[str]] = {name: [] for name in layout.texts}
        self._empty = {column for column in layout.unused if not table.headings[column].main}
        self._unread: list[tuple[float, float, float]] = []
        self._dropped: list[tuple[int, str]] = []  # rows that could be read, but are not kept
        self._sound, self._suspect = Counter[str](), Counter[str]()  # values, by quantity
        self._first_suspect: dict[str, tuple[int, float]] = {}

    def read(self, progress: Callable[[int], None]) -> Extract:
        for line, reason in self._table.lost:
            self._findings.skip(line, reason)
        series = self._every_row(progress)
        self._refuse_if_mostly_skipped(len(series.get("line", ())))
        for name, source in self._layout.sources.items():
            if self._suspect[name] > max(self._sound[name], 2):
                raise _wrong_unit(self._table, name, source, *self._first_suspect[name])
            if np.isnan(series[name]).all():
                del series[name]
        for line, reason in self._dropped:
            self._findings.skip(line, reason)
        keep = series.pop(_KEEP)
        self._refuse_if_mostly_skipped(int(keep.sum()))
        backwards = self._times.in_utc(series)
        for name, texts in self._texts.items():
            series[name] = self._text_column(name, texts, series["line"])
        self._describe(self._empty, backwards, series)
        written = np.empty((0, 3))
        if self._miles or self._layout.sources.keys() & FUEL_SUMS:
            written = np.vstack([np.column_stack([series["line"], *sums_of(series, self._miles)]), *self._unread])
        factors = {name: source.factor for name, source in self._layout.sources.items()}
        series = pick(series, np.flatnonzero(keep)[::-1] if backwards else keep)
        return Extract(series, self._findings, self._times.dates_only, self._times.gives_starts, written, factors)

    def _every_row(self, progress: Callable[[int], None]) -> Series:
        """Some rows at a time. In a long table, each such part waits on disk."""
        rows, parts, scratch = self._readable_rows(progress), list[Series](), Scratch()
        while True:
            lines, stamps, figures = [], [], array("d")
            for line, own_stamps, own_figures in islice(rows, _ROWS_AT_ONCE):
                lines.append(line)
                stamps.append(own_stamps)
                figures.fromlist(own_figures)
            if not lines:
                return join(parts)
            values = np.array(figures).reshape(len(lines), len(self._parts))
            columns = self._quantities(np.array(lines), values) | self._times.as_columns(stamps)
            parts.append(Series(columns, scratch if len(parts) > 1 else None))

    def _readable_rows(self, progress: Callable[[int], None]) -> Iterator[tuple[int, list[Stamp], list[float]]]:
        for row in self._table.rows():
            progress(row.line)
            try:
                stamps = self._times.read(row.cells)
                if row.problem:
                    raise ValueError(row.problem)
                figures = self._row_figures(row)
            except ValueError as error:
                self._findings.skip(row.line, self._repeated_header(row) or row.problem or str(error))
                self._unread.append(self._sums_in(row))
                continue
            for name, column in self._layout.texts.items():
                self._texts[name].append(as_text(row.cells[column])[:_LONGEST_TEXT])
            if self._empty:
                self._empty = {column for column in self._empty if not is_filled(row.cells[column])}
            yield row.line, stamps, figures

    def _sums_in(self, row: Row) -> tuple[float, float, float]:
        """The line, and as much of its tonnes and miles as can be made out."""
        tonnes = miles = 0.0
        for (name, _), (column, read) in zip(self._parts, self._readers, strict=True):
            source = self._layout.sources[name]
            with suppress(ValueError):
                if (name in FUEL_SUMS or name == self._miles) and not row.problem:
                    value = read(row.cells[column]) * source.factor
                    if 0 < value <= source.quantity.high:
                        value *= 1 if column in source.added else -1
                        tonnes, miles = (tonnes + value, miles) if name in FUEL_SUMS else (tonnes, miles + value)
        return row.line, tonnes, miles

    def _text_column(self, name: str, texts: list[str], lines: Array) -> Array:
        values: Sequence[object]
        if name == "steady":
            return np.array([text.lower() in ("true", "1", "1.0") for text in texts], dtype=object)
        if name == ESTIMATED:
            values = [bool(_SAYS_ESTIMATED.match(text)) for text in texts]
        elif name in GRADE_TEXTS:
            known = {text: text if grade_shares(text) else grade_named(text) for text in set(texts)}
            values, label = [known[text] for text in texts], self._table.column_name(self._layout.texts[name])
            for line, text in zip(lines, texts, strict=True):
                if not known[text] and not is_blank(text):
                    self._findings.leave_out(line, label, f"{quoted(text)} is not one known grade")
        elif name == "speed_source":
            values = [text in ("stw", "sog") and text for text in texts]
        else:
            values = [not is_blank(text) and as_label(text) for text in texts]
        return np.array([value or math.nan for value in values], dtype=object)

    def _figures(self, name: str, column: int) -> Figures:
        source = self._layout.sources[name]
        mark = self._map.decimal or self._table.decimal_mark(column)
        return Figures(name, source, mark, self._map.missing + source.spec.missing)

    def _row_figures(self, row: Row) -> list[float]:
        values = self._plain_figures(row.cells) or self._cell_by_cell(row)
        for place, source in self._positions:
            try:
                mark = None if source.minutes is None else self._map.decimal or self._table.decimal_mark(source.minutes)
                values[place] = position_deg(values[place], source, row.cells, mark)
            except ValueError:
                values[place] = math.inf
        return values

    def _plain_figures(self, cells: Sequence[Any]) -> list[float] | None:
        """A logger's usual row, in which every cell is a number as Python writes them, or empty."""
        if self._plain_cells is None:
            return None
        texts = self._plain_cells(cells)
        try:
            if all(texts) and len(values := _NUMBERS.decode(f"[{','.join(texts)}]")) == len(texts):
                return values  # JSON's reader gives the same numbers as float(), several times as fast
        except (TypeError, ValueError):
            pass
        try:
            return None if "_" in "".join(texts) else [float(text or "nan") for text in texts]
        except (TypeError, ValueError):
            return None

    def _cell_by_cell(self, row: Row) -> list[float]:
        values, cells = [], row.cells
        for column, read in self._readers:
            try:
                values.append(read(cells[column]))
            except AmbiguousNumber:
                raise UserError(
                    f"{self._table.name}: line {row.line}: {self._table.column_name(column)}: {quoted(cells[column])} "
                    'may have a decimal mark or a thousands separator; set decimal in the map to "." or ","'
                ) from None
            except ValueError:  # the whole row goes, since its cells may be shifted
                raise ValueError(
                    f"{self._table.column_name(column)}: {quoted(cells[column])} is not a number"
                ) from None
        return values

    def _repeated_header(self, row: Row) -> str | None:
        places = self._table.names_in(row.cells)
        if len(places) < 2:
            return None
        if any(here != there for here, there in places) or len(places) < sum(map(is_filled, row.cells)):
            raise UserError(
                f"{self._table.name}: line {row.line} starts a table with other columns; give it its own file"
            )
        return "repeats the header"

    def _refuse_if_mostly_skipped(self, taken: int) -> None:
        name, skipped = self._table.name, self._findings.skipped
        if not taken and not skipped:
            raise WrongTable(f"{name}: there are no rows below the header on line {self._table.header_lines[1]}")
        unreadable = [row for row in skipped if row.reason != _NO_VALUES]
        if not taken or len(unreadable) > max(taken, _ROWS_TO_JUDGE):
            example = (unreadable or skipped)[len(unreadable) // 2]
            raise UserError(
                f"{name}: {len(skipped):,} of {len(skipped) + taken:,} rows cannot be read, as line {example.line}: "
                f"{example.reason}; mend the table or its map"
            )

    def _quantities(self, lines: Array, figures: Array) -> dict[str, Array]:
        """The quantities in their own units, and which rows to keep."""
        series: dict[str, Array] = {}
        grades: dict[str, Array] = {}
        wrong: dict[int, list[str]] = {}
        for name, source in self._layout.sources.items():
            parts = figures[:, [place for place, (owner, _) in enumerate(self._parts) if owner == name]]
            broken = np.isinf(parts).any(axis=1)
            for line in lines[broken]:
                self._findings.leave_out(line, source.label, "holds an error or infinity")
            parts[np.isin(parts, [m for m in self._map.missing + source.spec.missing if not isinstance(m, str)])] = (
                np.nan
            )
            parts[broken] = np.nan
            with np.errstate(over="ignore", invalid="ignore"):
                as_written = _combined(name, source, parts)
                values = as_written * source.factor
            outside = (values < source.quantity.low) | (values > source.quantity.high)
            suspect = outside & ~np.isin(as_written, _PLACEHOLDERS)
            for row in np.flatnonzero(outside).tolist():
                reason = f"{as_written[row]:g} {source.unit} is not plausible"
                self._findings.leave_out(lines[row], source.label, reason)
                if suspect[row]:
                    wrong.setdefault(row, []).append(f"{source.label} {as_written[row]:g}")
                    self._first_suspect.setdefault(name, (lines[row], as_written[row]))
                    self._suspect[name] += 1
            self._sound[name] += int(np.count_nonzero(~outside & (np.abs(values) > 0)))
            series[name] = np.where(outside, np.nan, values)
            if any(source.grades) and (name in FUEL_SUMS or _grades_of(name) not in grades):
                grades[_grades_of(name)] = _grade_texts(source, parts)
        keep = np.zeros(len(lines), dtype=bool)
        for values in series.values():
            keep |= ~np.isnan(values)
        keep |= bool(self._layout.texts.keys() & {"reason", "event"})
        for row, problems in wrong.items():
            if len(problems) > 1:
                keep[row] = False
        for row in np.flatnonzero(~keep).tolist():
            shifted = "implausible values, as if shifted by a column: " + ", ".join(wrong.get(row, ()))
            self._dropped.append((lines[row], shifted if len(wrong.get(row, ())) > 1 else _NO_VALUES))
        return series | grades | {"line": lines, _KEEP: keep}

    def _describe(self, empty: set[int], backwards: bool, series: Series) -> None:
        table, notes, lacking = self._table, self._findings.notes, lacking_in(series)
        notes += table.notes
        self._findings.columns = [UsedColumn(name, s.label, s.unit) for name, s in self._layout.sources.items()]
        self._findings.unused_columns = [table.column_name(c) for c in self._layout.unused if c not in empty]
        first, last = table.header_lines
        if table.lines_above or first != last:
            notes.append(
                f"The header is on line {first}." if first == last else f"The header is on lines {first}-{last}."
            )
        if table.encoding_is_guessed:
            notes.append("The file is not UTF-8, and is read as Windows-1252 (encoding).")
        notes += self._times.notes + self._layout.notes
        if backwards:
            notes.append("The newest row comes first.")
        if "main-engine fuel" in lacking and series.keys() & POWERS:
            lacking.remove("main-engine fuel")
            notes.append("No row gives the main-engine fuel. With [curve] sfoc_g_kwh, it is estimated from power.")
        notes += [f"No row gives the {words}, so the curve learns nothing here." for words in lacking]
        if lacking and table.sheet is not None:
            notes.append("Formulas count as empty until a spreadsheet program has saved the workbook.")


def _combined(name: str, source: Source, parts: Array) -> Array:
    added, subtracted = parts[:, : len(source.added)], parts[:, len(source.added) :]
    if name in FUEL_SUMS:  # reports leave the grades that were not burned blank
        added = np.where(np.isnan(added).all(axis=1, keepdims=True), np.nan, np.nan_to_num(added))
    elif source.spec.grades:  # but beside rates of 0, a blank is the meter that she runs on
        added = np.where((added > 0).any(axis=1, keepdims=True), np.nan_to_num(added), added)
    return np.asarray(added.sum(axis=1) / (added.shape[1] if source.spec.mean else 1) - subtracted.sum(axis=1))


def _wrong_unit(table: Table, name: str, source: Source, line: int, value: float) -> UserError:
    low, high, own = source.quantity.low, source.quantity.high, source.quantity.own_unit
    return UserError(
        f"{table.name}: most of {source.label} lies outside {low:g} to {high:g} {own}, as {value:g} {source.unit} on "
        f"line {line}; check the column and unit of {name} in the map, or list the value under missing"
    )


def sums_of(series: Series, miles: str | None) -> tuple[Array, Array]:
    """Each row's tonnes of all fuel, and its miles."""
    nothing = np.zeros(len(series["line"]))
    tonnes = sum((np.nan_to_num(series[name]) for name in FUEL_SUMS if name in series), nothing)
    return tonnes, np.nan_to_num(series.get(miles or "", nothing))


def _grades_of(fuel_name: str) -> str:
    return f"{fuel_name.split('_')[0]}_grades"


def _grade_texts(source: Source, parts: Array) -> Array:
    masses = np.clip(np.nan_to_num(parts[:, : len(source.added)]), 0, 1e15)
    grades = [grade for grade in GRADES if grade in source.grades]
    by_grade = np.column_stack([masses[:, [own == grade for own in source.grades]].sum(axis=1) for grade in grades])
    shares = by_grade / np.maximum(masses.sum(axis=1, keepdims=True), 1e-12)
    texts = (grades_text(dict(zip(grades, row, strict=True))) for row in shares.tolist())
    return np.array([text or math.nan for text in texts], dtype=object)
