"""Each row's place in time: clock jumps, the usual spacing, and the span of a row that is a period."""

import numpy as np

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.dates import DAY_S, iso
from steadyspeed_drivers.tables.extract import Extract
from steadyspeed_drivers.tables.findings import Findings
from steadyspeed_drivers.tables.quantities import FUEL_SUMS, LONGEST_SAMPLE_S, MILE_SUMS
from steadyspeed_drivers.tables.series import Array, Series, doubt, pick, same_values, sorted_by
from steadyspeed_drivers.tables.slower import fill_slower_columns

_HOUR_S = 3600
_LONGEST_SPAN_S = 31 * DAY_S
_WRONG_YEAR_S = 300 * DAY_S
_LONG_DAY = 1.1  # a row this many spacings after the last still follows on from it
_LEAST_PORT_HOURS = 0.1
_FEW_ROWS = 10
_NEIGHBOURS = 3  # on each side
_CLEARLY = 1.25  # a row's sums fit a length if they are within this factor of it

WRONG_HOURS = "hours and times disagree"
MISSED_REPORT = "may cover a missed report"


def placed(table: Extract) -> tuple[Series, float | None]:
    """The rows in time order, and their spacing if they are samples. Periods get a `start`, and end at `time`."""
    findings = table.findings
    series = _without_clock_jumps(table.series, findings)
    time = series["time"]
    series["run"] = np.cumsum(np.append(False, time[1:] < time[:-1]), dtype=np.int32)
    series["stray"] = np.zeros(len(time), dtype=bool)
    series["stray"][1:-1] = (time[:-2] < time[2:]) & ((time[1:-1] < time[:-2]) | (time[1:-1] > time[2:]))
    del time
    series = sorted_by(series, "time")
    spacing_s = _spacing(series["time"]) or (DAY_S if table.dates_only else None)
    if table.dates_only and "hours" not in series and "steaming_hours" in series:
        _hours_for_shared_dates(series)
    if "hours" not in series and "start" not in series:
        if spacing_s is None or spacing_s > _LONGEST_SPAN_S:
            cause = "".join(f" (line {row.line} is skipped: {row.reason})" for row in findings.skipped[:1])
            raise UserError(
                f"{findings.name}: the times do not tell how long a row lasts{cause}; add a column called hours"
            )
        fill_slower_columns(series, spacing_s, findings)
        if spacing_s <= LONGEST_SAMPLE_S:
            findings.notes.append(f"Rows are samples, {_duration(spacing_s)} apart.")
            return series, spacing_s
        edge = "starting" if table.gives_starts else "ending"
        findings.notes.append(f"Rows are periods of {_duration(spacing_s)}, {edge} at their time (time_is).")
    _refuse_if_times_repeat(series, table)
    if "start" not in series:
        usual_s = DAY_S if table.dates_only and "hours" in series else min(spacing_s or DAY_S, _LONGEST_SPAN_S)
        _add_spans(series, usual_s, table.gives_starts)
        if table.dates_only and "hours" in series and not table.gives_starts:
            series = _share_days(series, findings)
        if not table.gives_starts:
            _cover_missed_reports(series, usual_s, findings)
    series["start"], series["time"] = series["start"].round(), series["time"].round()
    length_s = series["time"] - series["start"]
    wrong = (length_s < 1) | (length_s > _LONGEST_SPAN_S)
    for line in series["line"][wrong]:
        findings.skip(line, "does not last between a second and 31 days")
    return pick(series, ~wrong), None


def _duration(seconds: float) -> str:
    size, unit = next(
        (size, unit) for size, unit in ((_HOUR_S, "h"), (60, "min"), (1, "s")) if seconds >= size or size == 1
    )
    return f"{seconds / size:.3g} {unit}"


def _spacing(time: Array) -> float | None:
    gaps = np.diff(np.sort(time))
    gaps.sort()
    gaps = gaps[gaps.searchsorted(0, "right") :]
    return float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else None


def _without_clock_jumps(series: Series, findings: Findings) -> Series:
    """Leaves out rows whose clock leaps far away and comes back, and a lone row in another year."""
    time = series["time"]
    if len(time) < 5 or (time[1:] >= time[:-1]).mean() < 0.75:  # sorted by something else: neighbours say nothing
        return series
    stretch = _after_long_gaps(time).searchsorted(time, "right")
    firsts = np.flatnonzero(np.append(True, stretch[1:] != stretch[:-1]))
    sizes = np.bincount(stretch)
    lost = np.zeros(len(time), dtype=bool)
    for before, first, after in zip(firsts, firsts[1:], firsts[2:], strict=False):
        comes_back = stretch[before] == stretch[after] and time[first - 1] <= time[after]
        lost[first:after] = comes_back and sizes[stretch[first]] < sizes[stretch[before]]
    lost[time.argmin()] |= np.count_nonzero(time <= time.min() + _WRONG_YEAR_S) == 1
    lost[time.argmax()] |= np.count_nonzero(time >= time.max() - _WRONG_YEAR_S) == 1
    for row in np.flatnonzero(lost):
        findings.skip(series["line"][row], f"{iso(time[row])} is far from the rows around it: a typo or a clock jump")
    return pick(series, ~lost)


def _after_long_gaps(time: Array) -> Array:
    long_s = max(2 * DAY_S, 3 * (_spacing(time) or 0))
    ordered = np.sort(time)
    return np.asarray(ordered[1:][np.diff(ordered) > long_s])


def _refuse_if_times_repeat(series: Series, table: Extract) -> None:
    """Skipping so many rows would hide the fault, and give the rest a length that they do not have."""
    again = np.diff(series["time"]) == 0
    if table.dates_only and "hours" in series:
        again &= series["hours"][1:] + series["hours"][:-1] > 24
    columns = dict(series)
    rows = [row for row in np.flatnonzero(again).tolist() if not same_values(columns, row, row + 1)]
    if len(rows) > max(len(again) / 3, _FEW_ROWS):
        lines = " and ".join(map(str, sorted(series["line"][rows[0] : rows[0] + 2])))
        raise UserError(
            f"{table.findings.name}: {len(rows):,} rows have the time of another, as lines {lines}; "
            "give the full time of day, on a 24-hour clock, and one ship to a table"
        )


def _add_spans(series: Series, usual_s: float, gives_starts: bool) -> None:
    """A row with no hours of its own reaches to its neighbour, or as far as is usual."""
    time = series["time"]
    distinct, place = np.unique(time, return_inverse=True)
    room_s = (np.diff(distinct, append=np.inf) if gives_starts else np.diff(distinct, prepend=-np.inf))[place]
    length_s = np.where(room_s <= _LONG_DAY * usual_s, room_s, usual_s)
    if "hours" in series:
        series["hours"] = np.nan_to_num(series["hours"])
        length_s = np.where(series["hours"] > 0, series["hours"] * _HOUR_S, length_s)
    series["start"], series["time"] = (time.copy(), time + length_s) if gives_starts else (time - length_s, time.copy())


def _hours_for_shared_dates(series: Series) -> None:
    """Where a date has several rows, their time under way is all that tells how they divide it."""
    _, place, counts = np.unique(series["time"], return_inverse=True, return_counts=True)
    if counts.max() > 1:
        steaming = np.nan_to_num(series["steaming_hours"])
        series["hours"] = np.where(counts[place] > 1, steaming, np.maximum(steaming, 24))


def _cover_missed_reports(series: Series, usual_s: float, findings: Findings) -> None:
    """After a missing row, the next one's sums are either its own or both's. Its miles or its fuel say which."""
    if not series.keys() & {*FUEL_SUMS, *MILE_SUMS}:
        return
    room_s = np.diff(series["time"], prepend=series["start"][0])
    length_s = series["time"] - series["start"]
    after_gap = (room_s > _LONG_DAY * usual_s) & (room_s <= _LONGEST_SPAN_S) & (length_s >= usual_s)
    if "hours" in series:
        after_gap &= series["hours"] == 0
    for row in np.flatnonzero(after_gap).tolist():
        implied_s, line = _implied_length_s(series, row, length_s), int(series["line"][row])
        if implied_s is None or implied_s < _CLEARLY * usual_s:
            continue
        covers_all = 1 / _CLEARLY < implied_s / room_s[row] < _CLEARLY
        taken_s = (
            room_s[row] if covers_all else min(room_s[row], round(min(implied_s, room_s[row]) / usual_s) * usual_s)
        )
        series["start"][row] = series["time"][row] - taken_s
        if covers_all:
            findings.notes.append(f"Line {line} follows a gap, and its sums cover it: {_duration(taken_s)}.")
        else:
            findings.doubt(line, f"{MISSED_REPORT}; it is taken as {_duration(taken_s)}")
            doubt(series, row, MISSED_REPORT)


def _implied_length_s(series: Series, row: int, length_s: Array) -> float | None:
    def value(name: str) -> float:
        return float(series[name][row]) if name in series else np.nan

    if value("steaming_hours") * _HOUR_S > _LONG_DAY * length_s[row]:
        return value("steaming_hours") * _HOUR_S
    for miles, speed in (("distance_nm", "sog_kn"), ("water_distance_nm", "stw_kn"), ("distance_nm", "stw_kn")):
        if value(miles) > 0 and value(speed) > 1:
            return value(miles) / value(speed) * _HOUR_S
    near = slice(max(row - _NEIGHBOURS, 0), row + _NEIGHBOURS + 1)
    speeds = next((series[name] for name in ("stw_kn", "sog_kn") if value(name) > 1), None)
    for name in (name for name in (*MILE_SUMS, *FUEL_SUMS) if value(name) > 0):
        effort = speeds[near] ** 3 if speeds is not None and name == "me_fuel_t" else 1
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = series[name][near] / length_s[near] / effort
        others = np.delete(rates, own := row - near.start)
        if len(others := others[np.isfinite(others) & (others > 0)]):
            return float(length_s[row] * rates[own] / np.median(others))
    return None


def _share_days(series: Series, findings: Findings) -> Series:
    """Reports with one date, such as a sea part and a port part, follow each other within that day."""
    hours, lines = series["hours"], series["line"]
    keep = np.ones(len(hours), dtype=bool)
    shared = 0
    for rows in np.split(np.arange(len(hours)), np.flatnonzero(np.diff(series["time"])) + 1):
        if len(rows) == 1:
            continue
        end, left = series["time"][rows[0]], 24.0
        fitting: list[int] = []
        for row in sorted(rows, key=lambda row: -hours[row]):
            if twin := [other for other in fitting if same_values(series, row, other)]:
                findings.skip(lines[row], f"repeats line {lines[twin[0]]}")
            elif fitting and left < (hours[row] or _LEAST_PORT_HOURS) - 0.02:
                findings.skip(lines[row], f"has the date of line {lines[fitting[0]]}, and that day has no hours left")
            else:
                fitting.append(row)
                left -= hours[row]
        keep[rows] = np.isin(rows, fitting)
        shared += len(fitting) > 1
        open_ended = sum(hours[row] == 0 for row in fitting)
        for row in sorted(fitting, reverse=True):
            series["time"][row] = end
            series["start"][row] = end = end - (hours[row] or left / open_ended) * _HOUR_S
    if shared:
        findings.notes.append(f"Dates with several rows ({shared}) are shared between them, in the table's order.")
    return pick(series, keep)
