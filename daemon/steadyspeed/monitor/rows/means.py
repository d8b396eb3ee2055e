"""A row that is itself a period, with whatever follows from its figures filled in."""

import math
from typing import Any

from steadyspeed.monitor.counters import FUEL, LOG, Count, Totaliser
from steadyspeed.monitor.crosscheck.motion import STRONGEST_CURRENT_KN
from steadyspeed.monitor.crosscheck.present import PresentCheck
from steadyspeed.monitor.derive import derive
from steadyspeed.monitor.estimate import ESTIMATED, FuelEstimate
from steadyspeed.monitor.period_from_samples import UNDER_WAY_KN
from steadyspeed.monitor.rows.grades import mean_lcv_mj_kg
from steadyspeed.physics.wind import beaufort_wind_kn, signed_deg
from steadyspeed.records.period import CONSUMERS, Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import HOUR_S

Row = dict[str, Any]

AMOUNTS = (  # a rate, its sum, the hours of that sum, and the rate's units in one of the sum's
    ("sog_kn", "distance_nm", "distance_hours", 1),
    ("stw_kn", "water_distance_nm", "water_distance_hours", 1),
    *((f"{c}_fuel_kg_h", f"{c}_fuel_t", f"{c}_fuel_hours", 1000) for c in CONSUMERS),
)

NO_HOURS = "no hours given"
DISTANCE_DISAGREES = "speed, hours and distance disagree"
FUEL_DISAGREES = "fuel rate, hours and tonnes disagree"
PARTLY_STOPPED = "stopped for part of the time"
CURRENT_TOO_STRONG = "log and GPS disagree"
DOUBTS = (NO_HOURS, DISTANCE_DISAGREES, FUEL_DISAGREES, CURRENT_TOO_STRONG, "implausible speed")

_COUNTERS = (
    ("log_total_nm", "log_total_since", AMOUNTS[1], LOG),
    *((f"{c}_fuel_total_kg", f"{c}_total_since", AMOUNTS[2 + i], FUEL) for i, c in enumerate(CONSUMERS)),
)
_FIELDS = frozenset(Period.__struct_fields__) - {"start", "end", "origin"}
_BEARINGS = ("cog_deg", "heading_deg", "apparent_wind_angle_deg", "true_wind_dir_deg", "true_wind_angle_deg")
_APPARENT = ("apparent_wind_kn", "apparent_wind_angle_deg")
_AGREEMENT = 0.1
_LEAST_STEAMING = 0.95
_LONGEST_MEAN_HOURS = 3  # a longer row is a report
_CLOCK_CHANGE_HOURS = 2
_LONGEST_CHECKED_HOURS = 3  # in a longer row, figures that disagree are more likely a slip of the pen


def normalise(values: Row) -> None:
    """Gives a row its wind in knots, and its rudder and longitude from −180 to 180."""
    for name in ("rudder_deg", "lon_deg"):
        if values.get(name, 0) > 180:
            values[name] = signed_deg(values[name])
    lat_deg, lon_deg = values.get("lat_deg"), values.get("lon_deg")
    if lat_deg is None or lon_deg is None or not (lat_deg or lon_deg):  # 0 N 0 E is a receiver with no fix
        values.pop("lat_deg", None)
        values.pop("lon_deg", None)
    if "shaft_torque_knm" in values and "shaft_rpm" in values:
        values.setdefault("shaft_power_kw", abs(values["shaft_torque_knm"] * values["shaft_rpm"]) * math.pi / 30)
    if "beaufort" in values:
        values.setdefault("true_wind_kn", beaufort_wind_kn(values["beaufort"]))


class RowMeans:
    """Holds the counters from row to row."""

    def __init__(self, timeline: Timeline, check: PresentCheck) -> None:
        self._check = check
        self._estimate, self._usual_fuel = FuelEstimate(timeline), timeline.fuel("me", 0)
        self._totalisers = {name: Totaliser(scale) for name, _, _, scale in _COUNTERS}
        self._last: dict[str, tuple[float, Count]] = {}

    def period(self, row: Row, start: float, end: float) -> Period:
        """Its `reason` is empty unless the row contradicts itself, or is an exported period with its own verdict."""
        if row.get("reason"):
            fields = {name: value for name, value in row.items() if name in _FIELDS and value is not None}
            fields |= {name: round(fields[name]) for name in ("beaufort", "samples") if name in fields}
            return Period(start=start, end=end, origin="import", **fields)
        normalise(values := row.copy())
        span_hours = (end - start) / HOUR_S
        hours = values.get("hours") or span_hours  # 25 on a day when the clocks went back
        if abs(hours - span_hours) * HOUR_S <= 36:  # ten minutes written as 0.17
            hours = span_hours
        if "hours" not in values and hours < values.get("steaming_hours", 0) <= hours + _CLOCK_CHANGE_HOURS < 2 * hours:
            hours = values["steaming_hours"]
        if "me_grades" in values:
            values.setdefault("lcv_mj_kg", mean_lcv_mj_kg(values["me_grades"], self._usual_fuel))
        if span_hours <= _LONGEST_CHECKED_HOURS:
            self._check.review(end, values)
        self._estimate.add_to(values, end)
        self._count(values, start, end, hours)
        doubt = _fill_amounts(values, hours, span_hours)
        _fill_conditions(values)
        if abs(values.get("current_kn", 0)) > STRONGEST_CURRENT_KN:
            doubt = CURRENT_TOO_STRONG
        if values.get("hours") == 0 and not any(rate in row for rate, *_ in AMOUNTS[2:]):
            doubt = NO_HOURS
        fields = {name: value for name, value in values.items() if name in _FIELDS}
        fields.update(steady=False, reason=row.get("doubt") or doubt)
        return Period(start=start, end=end, origin="import", **fields)

    def _count(self, values: Row, start: float, end: float, hours: float) -> None:
        for name, since, (rate, amount, _, factor), _ in _COUNTERS:
            if name not in values:
                continue
            rate_per_h = values[amount] * factor / hours if amount in values else values.get(rate)
            count = self._totalisers[name].update(end, values.pop(name), rate_per_h)
            if count is None:
                continue
            values[name], values[since] = count.total, count.since
            last_end, last = self._last.get(name, (None, count))
            if rate_per_h is None and last_end == start and last.since == count.since and count.total >= last.total:
                values[amount] = (count.total - last.total) / factor
            self._last[name] = end, count


def _fill_amounts(values: Row, hours: float, span_hours: float) -> str:
    """Rates from sums and sums from rates. Returns why the row cannot be steady, if there is a reason."""
    steaming = values.get("steaming_hours")
    partly = steaming is not None and steaming < _LEAST_STEAMING * hours
    # A report's speed, power and main-engine fuel are for the time under way. A logger's means are for the whole row.
    by_steaming = hours > _LONGEST_MEAN_HOURS and ("me_fuel_t" in values or ESTIMATED in values)
    doubt = PARTLY_STOPPED if partly and not (by_steaming and steaming) else ""
    if steaming == 0 and not any(values.get(amount) for _, amount, *_ in AMOUNTS[:2]):
        values |= {rate: 0.0 for rate, *_ in AMOUNTS[:2] if rate in values}  # carried over from the last passage
    for rate, amount, covered, factor in AMOUNTS:
        is_speed, whole = factor == 1, min(values.get(covered) or hours, hours)
        under_way = is_speed or (by_steaming and rate == "me_fuel_kg_h")
        over = min(steaming, whole) if under_way and steaming else whole
        if rate in values and amount in values:
            rounding = 1 if is_speed else 0.1
            if not _agree(values[amount], values[rate] * over / factor, rounding):
                if is_speed or not _agree(values[amount], values[rate] * whole / factor, rounding):
                    doubt = DISTANCE_DISAGREES if is_speed else FUEL_DISAGREES
                else:
                    values[rate] = values[amount] * factor / over
        elif amount in values:
            values[rate] = values[amount] * factor / over
        elif rate in values:
            values[amount] = values[rate] * over / factor
        else:
            continue
        values[covered] = span_hours * whole / hours
    speed_kn = values.get("sog_kn", values.get("stw_kn"))
    if steaming is None and speed_kn is not None:
        steaming = hours if speed_kn >= UNDER_WAY_KN else 0.0
    if steaming is not None:
        values["steaming_hours"] = min(steaming / hours, 1) * span_hours
        values["stopped_hours"] = span_hours - values["steaming_hours"]
    return doubt


def _agree(given: float, expected: float, rounding: float) -> bool:
    return abs(given - expected) <= _AGREEMENT * max(given, expected) + rounding


def _fill_conditions(values: Row) -> None:
    # A logger's mean of the true wind is better than one worked from the mean apparent wind.
    has_true = "true_wind_kn" in values and ("true_wind_dir_deg" in values or "true_wind_angle_deg" in values)
    apparent = {name: values.pop(name) for name in _APPARENT if has_true and name in values}
    derive(values)
    values.update(apparent)
    for name in _BEARINGS:
        if name in values:
            values[name] = round(values[name], 1) % 360
    if "stw_kn" in values or "sog_kn" in values:
        values["speed_source"] = "stw" if "stw_kn" in values else "sog"
