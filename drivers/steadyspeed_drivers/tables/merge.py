"""Files into batches of rows, in time order and with no moment covered twice."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steadyspeed_drivers.tables.extract import Extract, extract, sums_of
from steadyspeed_drivers.tables.files import File, prepared, raw_tables
from steadyspeed_drivers.tables.findings import Findings, Uncounted
from steadyspeed_drivers.tables.maps import TableMap
from steadyspeed_drivers.tables.quantities import ENTERED, ENTERED_TEXTS, FUEL_SUMS, MILE_SUMS
from steadyspeed_drivers.tables.series import Array, Series, as_rows, doubt, join, pick, same_values, sorted_by
from steadyspeed_drivers.tables.spans import WRONG_HOURS, placed
from steadyspeed_drivers.tables.table import WrongTable
from steadyspeed_drivers.tables.typos import doubt_constant_fuel, leave_out_typos

_HOUR_S = 3600
_ROUNDED_HOURS_S = 36  # the second decimal of an hour
_GAPS_LISTED = 8
_A_REPORT_S = 4 * _HOUR_S  # a row this long after the last is a report of its own, whatever hours it claims


class Batch(NamedTuple):
    series: Series
    sample_seconds: float | None  # None for rows that are periods

    @property
    def size(self) -> int:
        return len(self.series["time"])

    def rows(self) -> Iterator[dict[str, Any]]:
        return as_rows(self.series)

    def remarks(self) -> Iterator[dict[str, Any]]:
        """For each row that is a period: its span, its zone, and what the crew would have entered."""
        return (
            as_rows(self.series, ("start", "time", "zone_hours", *ENTERED, *ENTERED_TEXTS))
            if not self.sample_seconds
            else iter(())
        )

    def name_lost(self, end: float, fuel: bool, miles: bool, findings: Sequence[Findings]) -> None:
        """Notes that the row that ends then has lost its main engine's fuel or its miles, if it gave any."""
        row = np.searchsorted(self.series["time"], end)
        lost = [
            float(np.nan_to_num(self.series[name][row])) if gone and name in self.series else 0.0
            for name, gone in (("me_fuel_t", fuel), ("distance_nm", miles))
        ]
        if any(lost):
            place, line = self.origin(end)
            findings[place].uncounted.append(Uncounted(line, *lost))

    def origin(self, end: float) -> tuple[int, int]:
        """The place in the findings, and the line, of the row that ends then."""
        row = np.searchsorted(self.series["time"], end)
        return int(self.series["table"][row]), int(self.series["line"][row])


def _quiet(_line: int) -> None:
    """A sheet's rows were counted as the workbook was read."""


def read_files(
    paths: Sequence[Path], table_map: TableMap, progress: Callable[[int], None] = _quiet
) -> tuple[list[Batch], list[Findings]]:
    """The finest rows come first. Any error is raised before a row is handed on."""
    return read_prepared(prepared(raw_tables(paths, table_map, progress), table_map), progress)


def read_prepared(
    files: Sequence[File], progress: Callable[[int], None] = _quiet
) -> tuple[list[Batch], list[Findings]]:
    tables = [table for file in files for table in _extracts(file, progress)]
    findings = [table.findings for table in tables]
    kinds: dict[float | None, list[Series]] = {}
    for place, table in enumerate(tables):
        series, spacing_s = placed(table)
        series["table"] = np.full(len(series["time"]), place, np.int32)
        if spacing_s is None:
            leave_out_typos(series, table.findings)
            doubt_constant_fuel(series, table.findings)
        else:  # files of one logger, whose spacings differ only by its jitter, are one run of samples
            spacing_s = next((known for known in kinds if known and 0.9 < spacing_s / known < 1.1), spacing_s)
        kinds.setdefault(spacing_s, []).append(series)
    batches = []
    for spacing_s in sorted(kinds, key=lambda spacing_s: spacing_s or np.inf):
        series = sorted_by(join(kinds.pop(spacing_s)), "time", "stray", "table")
        kept = _distinct_samples(series, spacing_s, findings) if spacing_s else _distinct_periods(series, findings)
        series = pick(series, kept)
        for place, found in enumerate(findings):
            _count(series, series["table"] == place, found, tables[place].factors)
        _note_gaps(series, findings)
        batches.append(Batch(series, spacing_s))
    for place, table in enumerate(tables):
        _name_uncounted(table, (pick(batch.series, batch.series["table"] == place) for batch in batches))
        table.findings.close()
    return batches, findings


def _extracts(file: File, progress: Callable[[int], None]) -> list[Extract]:
    """Of a workbook's sheets, those that have the columns."""
    extracts, passed_over = [], dict(file.passed_over)
    for table, table_map in file.tables:
        try:
            extracts.append(extract(table, table_map, progress if table.sheet is None else _quiet))
        except WrongTable as error:
            passed_over[table] = error
    if not extracts:
        errors = [(table.matches, why) for table, why in passed_over.items() if isinstance(why, WrongTable)]
        raise max(errors, key=lambda error: error[0])[1]
    for table, why in passed_over.items():
        reason = str(why).removeprefix(f"{table.name}: ").split(";")[0]
        extracts[0].findings.notes.append(f"Sheet {table.sheet!r} is not read: {reason}.")
    return extracts


def _skip(series: Mapping[str, Array], findings: list[Findings], row: int, winner: int, clash: str) -> None:
    own, other = series["table"][row], series["table"][winner]
    where = f"line {series['line'][winner]}" + ("" if own == other else f" of {findings[other].name}")
    reason = f"repeats {where}" if same_values(series, row, winner) else clash.format(where)
    findings[own].skip(series["line"][row], reason)


def _distinct_samples(series: Series, spacing_s: float, findings: list[Findings]) -> Array:
    """Where a clock was set back, two runs of rows cover the same time. The earlier run is kept whole."""
    columns = dict(series)
    time, stray, table, run = (columns[name] for name in ("time", "stray", "table", "run"))
    kept, last, apart_s = np.ones(len(time), dtype=bool), 0, 0.6 * spacing_s
    for row in map(int, np.flatnonzero(np.diff(time) <= apart_s) + 1):
        last = row - 1 if kept[row - 1] else last
        own, other = (table[row], run[row]), (table[last], run[last])
        if time[row] - time[last] > (0 if own == other else apart_s):
            continue
        winner, loser = (row, last) if (stray[row], own) < (stray[last], other) else (last, row)
        kept[loser] = False
        _skip(columns, findings, loser, winner, "has the time of {}, with other values; was the clock set back?")
    return kept


def _distinct_periods(series: Series, findings: list[Findings]) -> Array:
    """An overlap, such as a 25-hour day's, shortens the later row's span and keeps its sums."""
    kept: list[int] = []
    columns = dict(series)
    start, end = series["start"].tolist(), series["time"].tolist()
    for row in range(len(end)):
        length_s = end[row] - start[row]
        overlap_s = end[kept[-1]] - start[row] if kept else -np.inf
        if overlap_s >= length_s and end[row] == end[kept[-1]]:
            _skip(columns, findings, row, kept[-1], _same_moment(series, row, kept[-1]))
            continue
        if overlap_s > max(length_s / 10, _HOUR_S if length_s > 4 * _HOUR_S else 0):
            clash, room_s = f"its {length_s / _HOUR_S:.4g} hours overlap {{}}", length_s - overlap_s
            # Another file's row, or a day's total among its hours, would count the same fuel twice.
            if columns["table"][row] != columns["table"][kept[-1]] or room_s < min(_A_REPORT_S, length_s / 2):
                _skip(columns, findings, row, kept[-1], clash)
                continue
            findings[series["table"][row]].doubt(
                int(series["line"][row]), clash.format(f"line {series['line'][kept[-1]]}")
            )
            doubt(series, row, WRONG_HOURS)
            if "hours" in series:
                series["hours"][row] = room_s / _HOUR_S
        if overlap_s >= -min(_ROUNDED_HOURS_S, length_s / 10):
            start[row] = end[kept[-1]]
        kept.append(row)
    series["start"] = np.array(start)
    return np.isin(np.arange(len(end)), kept)


def _same_moment(series: Series, row: int, winner: int) -> str:
    """An event that takes no time, such as an arrival at noon, is added to the row that it follows."""
    sums = (series[name][row] for name in ("hours", *FUEL_SUMS, *MILE_SUMS) if name in series)
    if "event" not in series or not isinstance(series["event"][row], str) or any(value > 0 for value in sums):
        return "has the time of {}, with other values"
    series["event"][winner] = f"{series['event'][winner]}, {series['event'][row]}"
    return "is an event at the time of {}, and is added to that"


def _name_uncounted(table: Extract, kept: Iterable[Series]) -> None:
    if not table.written[:, 1:].any():
        return
    lines, miles = table.written[:, 0].astype(int), next((name for name in MILE_SUMS if name in table.factors), None)
    lost = np.array([np.bincount(lines, written) for written in table.written[:, 1:].T])
    for series in kept:
        lost -= [np.bincount(series["line"], counted, lost.shape[1]) for counted in sums_of(series, miles)]
    repeats = {row.line for row in table.findings.skipped if row.reason.startswith("repeats")}
    for line in np.flatnonzero((lost > 1e-6).any(axis=0)).tolist():
        if line not in repeats:
            table.findings.uncounted.append(Uncounted(line, *(round(float(x), 3) + 0.0 for x in lost[:, line])))


def _count(series: Series, own: Array, found: Findings, factors: dict[str, float]) -> None:
    if not own.any():
        return
    found.rows_taken = int(own.sum())
    for used in found.columns:
        values = series[used.quantity][own] if used.quantity in series else np.empty(0)
        used.values = int(np.count_nonzero(values == values))
        used.missing = found.rows_taken - used.values
        if used.values:
            ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)]) / factors[used.quantity]
            used.low, used.high = (round(end, 3) for end in sorted(ends.tolist()))


def _note_gaps(series: Series, findings: list[Findings]) -> None:
    time = series["time"]
    gaps_s = series.get("start", time)[1:] - time[:-1]
    for place, found in enumerate(findings):
        own = series["table"] == place
        if gaps := np.flatnonzero((gaps_s >= _HOUR_S / 2) & own[1:] & own[:-1]).tolist():
            longest = sorted(sorted(gaps, key=lambda gap: -gaps_s[gap])[:_GAPS_LISTED])
            listed = ", ".join(f"{gaps_s[gap] / _HOUR_S:.1f} h up to line {series['line'][gap + 1]}" for gap in longest)
            more = f" and {len(gaps) - len(longest)} more" if len(gaps) > len(longest) else ""
            found.notes.append(f"Gaps, or a clock put forward: {listed}{more}.")
