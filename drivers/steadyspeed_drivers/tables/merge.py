"""Files into batches of rows, in time order and with no moment covered twice."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.extract import Extract, extract
from steadyspeed_drivers.tables.findings import Findings
from steadyspeed_drivers.tables.header import name_key
from steadyspeed_drivers.tables.layout import WrongTable, wanted_names
from steadyspeed_drivers.tables.maps import TableMap
from steadyspeed_drivers.tables.series import Array, Series, as_rows, join, pick, same_values
from steadyspeed_drivers.tables.spans import placed
from steadyspeed_drivers.tables.table import read_tables
from steadyspeed_drivers.tables.typos import leave_out_typos

_HOUR_S = 3600
_ROUNDED_HOURS_S = 36  # the second decimal of an hour
_GAPS_LISTED = 8


class Batch(NamedTuple):
    series: Series
    sample_seconds: float | None  # None for rows that are periods

    @property
    def size(self) -> int:
        return len(self.series["time"])

    def rows(self) -> Iterator[dict[str, Any]]:
        return as_rows(self.series)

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
    tables = [table for path in paths for table in _extracts(path, table_map, progress)]
    findings = [table.findings for table in tables]
    kinds: dict[float | None, list[Series]] = {}
    for place, table in enumerate(tables):
        series, spacing_s = placed(table)
        series["table"] = np.full(len(series["time"]), place)
        if spacing_s is None:
            leave_out_typos(series, table.findings)
        else:  # files of one logger, whose spacings differ only by its jitter, are one run of samples
            spacing_s = next((known for known in kinds if known and 0.9 < spacing_s / known < 1.1), spacing_s)
        kinds.setdefault(spacing_s, []).append(series)
    batches = []
    for spacing_s in sorted(kinds, key=lambda spacing_s: spacing_s or np.inf):
        series = join(kinds.pop(spacing_s))
        series = pick(series, np.lexsort((series["table"], series["stray"], series["time"])))
        kept = _distinct_samples(series, spacing_s, findings) if spacing_s else _distinct_periods(series, findings)
        series = pick(series, np.array(kept, dtype=int))
        for place, found in enumerate(findings):
            _count(series, series["table"] == place, found)
        _note_gaps(series, findings)
        batches.append(Batch(series, spacing_s))
    for found in findings:
        found.close()
    return batches, findings


def _extracts(path: Path, table_map: TableMap, progress: Callable[[int], None]) -> list[Extract]:
    """A workbook gives every visible sheet that has the columns, unless the map names one."""
    tables = read_tables(path, wanted_names(table_map), table_map.encoding, progress)
    if table_map.sheet is not None and tables[0].sheet is not None:
        chosen = [table for table in tables if name_key(table.sheet or "") == name_key(table_map.sheet)]
        if not chosen:
            titles = ", ".join(str(table.sheet) for table in tables)
            raise UserError(f"{path}: no sheet is called {table_map.sheet!r}, as in the map; it has {titles}")
    else:
        chosen = [table for table in tables if not table.hidden] or tables
    extracts, errors = [], {}
    for table in chosen:
        try:
            extracts.append(extract(table, table_map, progress if table.sheet is None else _quiet))
        except WrongTable as error:
            errors[table] = error
    if not extracts:
        raise errors[max(errors, key=lambda table: table.matches)]
    for table in tables:
        if table in errors or table not in chosen:
            why = str(errors[table]).removeprefix(f"{table.name}: ").split(";")[0] if table in errors else None
            why = why or ("the map names another" if table_map.sheet else "it is hidden")
            extracts[0].findings.notes.append(f"Sheet {table.sheet!r} is not read: {why}.")
    return extracts


def _skip(series: Series, findings: list[Findings], row: int, winner: int, clash: str) -> None:
    own, other = series["table"][row], series["table"][winner]
    where = f"line {series['line'][winner]}" + ("" if own == other else f" of {findings[other].name}")
    reason = f"repeats {where}" if same_values(series, row, winner) else clash.format(where)
    findings[own].skip(series["line"][row], reason)


def _distinct_samples(series: Series, spacing_s: float, findings: list[Findings]) -> list[int]:
    """Where a clock was set back, two runs of rows cover the same time. The earlier run is kept whole."""
    time, stray = series["time"].tolist(), series["stray"].tolist()
    run = (series["table"] * len(time) + series["run"]).tolist()
    kept = [0]
    for row in range(1, len(time)):
        last = kept[-1]
        if time[row] > time[last] and (run[row] == run[last] or time[row] - time[last] > 0.6 * spacing_s):
            kept.append(row)
            continue
        kept[-1], loser = (row, last) if (stray[row], run[row]) < (stray[last], run[last]) else (last, row)
        _skip(series, findings, loser, kept[-1], "has the time of {}, with other values; was the clock set back?")
    return kept


def _distinct_periods(series: Series, findings: list[Findings]) -> list[int]:
    """A small overlap, such as a 25-hour day's, shortens the later row's span and keeps its sums."""
    kept: list[int] = []
    start, end = series["start"].tolist(), series["time"].tolist()
    for row in range(len(end)):
        length_s = end[row] - start[row]
        overlap_s = end[kept[-1]] - start[row] if kept else -np.inf
        if overlap_s >= length_s and end[row] == end[kept[-1]]:
            _skip(series, findings, row, kept[-1], "has the time of {}, with other values")
        elif overlap_s > max(length_s / 10, _HOUR_S if length_s > 4 * _HOUR_S else 0):
            _skip(series, findings, row, kept[-1], f"its {length_s / _HOUR_S:.4g} hours overlap {{}}")
        else:
            if overlap_s >= -min(_ROUNDED_HOURS_S, length_s / 10):
                start[row] = end[kept[-1]]
            kept.append(row)
    series["start"] = np.array(start)
    return kept


def _count(series: Series, own: Array, found: Findings) -> None:
    if not own.any():
        return
    found.rows_taken = int(own.sum())
    for used in found.columns:
        values = series[used.quantity][own] if used.quantity in series else np.empty(0)
        values = values[~np.isnan(values)]
        used.values, used.missing = len(values), found.rows_taken - len(values)
        if len(values):
            used.low, used.high = round(float(values.min()), 3), round(float(values.max()), 3)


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
