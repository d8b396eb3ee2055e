"""Where the fuel goes, after Kessel's sensitivity metric: as a what-if, and for what the ship has sailed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Literal

from msgspec import structs

from steadyspeed.model.curve import Z90, Conditions, Curve
from steadyspeed.model.terms import AIR, TERMS
from steadyspeed.monitor.steady import sea_speed_kn
from steadyspeed.payloads.curve import ASSUMED_NOTE
from steadyspeed.payloads.decisions import Breakdown, BreakdownArgs, Shares
from steadyspeed.physics.energy import VALID_CHANGE, sensitivity
from steadyspeed.physics.hull import air_drag
from steadyspeed.physics.sphere import great_circle_nm
from steadyspeed.records.period import Period
from steadyspeed.records.times import HOUR_S, iso
from steadyspeed.settings import Config
from steadyspeed_drivers.errors import UserError

WHAT_IF_FIELDS = ("head_wind_kn", "current_kn", "speed_change_kn", "waves_percent", "route_percent")

_LEAST_VALID_S = 300
_SHORTEST_RUN_NM = 10.0
_LONGEST_DETOUR = 1.25  # beyond this she was going somewhere else, or there and back
_SAME_MOMENT_S = 1


def _air_ratio(
    config: Config | None, curve: Curve | None, given: float | None
) -> tuple[float, Literal["given", "configured", "learned"]]:
    if given is not None:
        return given, "given"
    if config and config.curve.air_ratio is not None:
        return config.curve.air_ratio, "configured"
    if curve is None or curve.usual_wind_kn is None:
        raise UserError(
            "air_ratio: none is learned, as that needs a curve and a wind reading; give one (0.014 for a cruise ship)",
            "air_ratio",
        )
    return round(curve.air_ratio.value, 5), "learned"


def _ratio_notes(curve: Curve | None, source: str | None) -> list[str]:
    if curve is None or source != "learned":
        return []
    _, low, high = curve.air_ratio
    typical = high - low > 0.8 * 2 * Z90 * TERMS[AIR].sd
    doubt = ", and mostly a typical ship's: her own data says little of it so far" if typical else ""
    return [f"The air-to-water ratio is {max(low, 0):.3f} to {high:.3f}{doubt}."]


def _shares(values: Mapping[str, float], scale: float, digits: int) -> Shares:
    return Shares(**{name: round(value * scale, digits) + 0.0 for name, value in values.items()})


def what_if(config: Config | None, curve: Curve | None, speed_kn: float, args: BreakdownArgs, time: float) -> Breakdown:
    """Kessel's eq. 1, as he printed it."""
    for name in ("hours", "until", "reference_speed_kn"):
        if getattr(args, name) is not None:
            raise UserError(f"{name}: this is for what she has sailed, and a speed asks for a what-if", name)
    ratio, source = _air_ratio(config, curve, args.air_ratio)
    wind_kn, current_kn, change_kn, waves, route = (getattr(args, name) or 0.0 for name in WHAT_IF_FIELDS)
    if speed_kn + change_kn <= 0:
        raise UserError(
            f"speed_change_kn: {change_kn:g} kn would stop a ship making {speed_kn:g} kn", "speed_change_kn"
        )
    if speed_kn + change_kn + current_kn <= 0:
        raise UserError(
            f"current_kn: a current of {-current_kn:g} kn against her is as strong as the ship", "current_kn"
        )
    terms = sensitivity(ratio, speed_kn, wind_kn, current_kn, change_kn, waves / 100, route / 100)
    notes = _ratio_notes(curve, source)
    if max(abs(sum(terms)), *map(abs, terms)) > VALID_CHANGE:
        notes.append("The formula is for small changes, and only a rough guide beyond 20 %.")
    if speed_kn + wind_kn < 0:
        notes.append("The wind overtakes the ship, which Kessel's formula leaves out; it is counted as a push.")
    return Breakdown(
        time=iso(time),
        valid_seconds=_LEAST_VALID_S,
        speed_kn=speed_kn + change_kn,
        reference_speed_kn=speed_kn,
        total_percent=round(100 * sum(terms), 2),
        shares_percent=_shares(terms._asdict(), 100, 2),
        air_ratio=ratio,
        air_ratio_source=source,
        notes=notes,
    )


class _Track:
    """Distance sailed against the great circle, over each unbroken run of periods with a position."""

    def __init__(self) -> None:
        self._sailed_nm = self._direct_nm = self._run_nm = 0.0
        self._fixes: list[tuple[float, float]] = []
        self._fixed_nm = 0.0  # of the run, at its last fix
        self._end = -math.inf

    def add(self, period: Period) -> None:
        if period.start - self._end > _SAME_MOMENT_S or period.sog_kn is None:
            self._close()
        self._end = period.end
        if self._fixes and period.sog_kn is not None:
            self._run_nm += period.sog_kn * period.hours
        if period.lat_deg is not None and period.lon_deg is not None:
            self._fixes[1:] = [(period.lat_deg, period.lon_deg)]
            self._fixed_nm = self._run_nm

    def _close(self) -> None:
        if self._fixed_nm >= _SHORTEST_RUN_NM:
            direct_nm = great_circle_nm(*self._fixes[0], *self._fixes[-1])
            if self._fixed_nm <= _LONGEST_DETOUR * direct_nm:
                self._sailed_nm += self._fixed_nm
                self._direct_nm += direct_nm
        self._fixes, self._run_nm, self._fixed_nm = [], 0.0, 0.0

    def direct_share(self) -> float | None:
        self._close()
        return min(self._direct_nm / self._sailed_nm, 1.0) if self._sailed_nm else None


def _tonnes_a_day(
    curve: Curve, period: Period, speed_kn: float, air_ratio: float | None, reference_kn: float | None
) -> dict[str, float]:
    """Steps from the fuel metered down to the pristine fuel for the same ground, so that they add up exactly."""
    conditions = Conditions.of(period)
    windless = structs.replace(conditions, true_wind_kn=0.0)
    calm = windless if conditions.wave_height_m is None else structs.replace(windless, wave_height_m=0.0)
    in_calm = curve.fuel_in(calm)
    calm_t_day = in_calm(speed_kn)
    parts = {"unexplained": (period.me_fuel_kg_h or 0.0) * 24 / 1000 - calm_t_day}
    if conditions.wave_height_m is not None:
        parts["waves"] = curve.fuel_t_day(speed_kn, windless) - calm_t_day
        parts["unexplained"] -= parts["waves"]
    wind_kn, angle_deg = conditions.true_wind_kn, conditions.true_wind_angle_deg
    if air_ratio is not None and wind_kn is not None and angle_deg is not None:
        parts["wind"] = (calm_t_day - in_calm(0)) * air_ratio * air_drag(speed_kn, wind_kn, angle_deg)
        parts["unexplained"] -= parts["wind"]
    sog_kn = speed_kn
    if period.stw_kn is not None and period.sog_kn and period.speed_source != "sog":
        sog_kn = period.sog_kn
        parts["current"] = calm_t_day * (1 - sog_kn / speed_kn)
    parts["pristine"] = calm_t_day * sog_kn / speed_kn
    if reference_kn:
        reference_t_day = in_calm(reference_kn) * sog_kn / reference_kn
        parts["speed_change"], parts["pristine"] = parts["pristine"] - reference_t_day, reference_t_day
    return parts


def sailed_breakdown(
    config: Config,
    curve: Curve | None,
    periods: Iterable[Period],
    time: float,
    reference_kn: float | None = None,
    air_ratio: float | None = None,
) -> Breakdown | None:
    """Over the periods at sea speed that have a fuel reading; None if there is none, or no curve.

    `reference_kn` is what a change of speed is counted from, as a rule the economy speed.
    """
    if curve is None:
        return None
    known = air_ratio is not None or config.curve.air_ratio is not None or curve.usual_wind_kn is not None
    ratio, source = _air_ratio(config, curve, air_ratio) if known else (None, None)
    tonnes: dict[str, float] = defaultdict(float)
    track, hours, miles, start, end, longest_s = _Track(), 0.0, 0.0, math.inf, -math.inf, 0.0
    for period in periods:
        speed_kn = period.speed_kn
        if speed_kn is None or speed_kn < sea_speed_kn(config) or (period.me_fuel_kg_h or 0.0) <= 0:
            continue
        steaming_hours = min(period.hours, period.steaming_hours or period.hours)
        for name, t_day in _tonnes_a_day(curve, period, speed_kn, ratio, reference_kn).items():
            tonnes[name] += t_day * steaming_hours / 24
        track.add(period)
        hours, miles = hours + steaming_hours, miles + speed_kn * steaming_hours
        start, end, longest_s = min(start, period.start), period.end, max(longest_s, period.hours * HOUR_S)
    pristine_t = tonnes.pop("pristine", 0.0)
    if pristine_t <= 0:
        return None
    if (direct := track.direct_share()) is not None:
        tonnes["route"], pristine_t = pristine_t * (1 - direct), pristine_t * direct
    extra_t = sum(tonnes.values())
    notes = ["Waves are not measured: they are in the unexplained share, with any error of the log or the meter."]
    if "waves" in tonnes:
        priced = "as her curve has learned it" if curve.knows_waves else "still that of a typical ship"
        notes = [f"Waves are the forecast's, where there was one, and their effect is {priced}."]
    notes += [
        f"The {name} is not known, and is in the unexplained share."
        for name in ("wind", "current")
        if name not in tonnes
    ]
    if "wind" in tonnes:
        notes += _ratio_notes(curve, source)
    else:
        ratio = source = None
    if curve.quality == "assumed":
        notes.append(ASSUMED_NOTE)
    return Breakdown(
        time=iso(time),
        valid_seconds=max(3 * min(longest_s, HOUR_S), _LEAST_VALID_S),
        start=iso(start),
        end=iso(end),
        hours=round(hours, 3),
        speed_kn=round(miles / hours, 2),
        reference_speed_kn=round(reference_kn or miles / hours, 2),
        total_percent=round(100 * extra_t / pristine_t, 2),
        shares_percent=_shares(tonnes, 100 / pristine_t, 2),
        me_fuel_t=round(pristine_t + extra_t, 4),
        pristine_t=round(pristine_t, 4),
        shares_t=_shares(tonnes, 1, 4),
        air_ratio=ratio,
        air_ratio_source=source,
        notes=notes,
    )


def live_breakdown(
    config: Config, curve: Curve | None, period: Period, time: float, reference_kn: float | None = None
) -> Breakdown | None:
    """For the period that has just ended. In a turn or a change of speed the shares would mean nothing."""
    return sailed_breakdown(config, curve, [period], time, reference_kn) if period.steady else None
