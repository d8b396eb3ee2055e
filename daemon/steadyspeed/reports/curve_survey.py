"""The curve set out as Bialystocki reports it, against the steady periods that it was learned from."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct, structs

from steadyspeed.model.curve import Z90, Conditions, Curve, Estimate
from steadyspeed.model.deviations.messages import percent
from steadyspeed.model.tracker import Array, scatter_share
from steadyspeed.monitor.series import Mask
from steadyspeed.physics.wind import SECTOR_ANGLE_DEG, Sector, beaufort, beaufort_wind_kn, sector
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.settings.ship import Ship

FORCES = (0, 3, 4, 5, 6, 7)

_SECTORS = tuple(SECTOR_ANGLE_DEG)
_BALLAST_LOG_LOAD = -0.22  # a fifth lighter than the deepest that she usually loads
_LEAST_MONTH_HOURS = 24
_LEAST_TREND_MONTHS = 4
_WILD = 1.0  # log fuel this far off the curve is a typo

Loading = Literal["laden", "ballast"]


class Line(Struct, kw_only=True):
    loading: Loading
    draft_m: float | None
    displacement_t: float | None
    beaufort: int
    wind: Sector
    hours_seen: float  # a wind of unknown direction counts a third to each sector
    fuel_t_day: list[float]  # at each of the survey's speeds
    reach_percent: float  # of the 90 % interval, at her usual speed
    reaches_percent: list[float]  # and at each of the survey's speeds


class Quadratic(Struct, kw_only=True):
    """Tonnes a day = constant + linear × knots + square × knots²."""

    square: float
    linear: float


class RSquared(Struct, kw_only=True):
    """Of a quadratic through the periods, after each correction in turn."""

    uncorrected: float
    loading: float
    wind: float
    time_in_service: float


class Power(Struct, kw_only=True):
    """Shaft kW = a × knots^b, at design draft in calm water."""

    a: float
    b: float
    sfoc_percent_per_year: float | None  # null until it can be told from none
    sfoc_low_percent_per_year: float | None
    sfoc_high_percent_per_year: float | None


class Month(Struct, kw_only=True):
    month: str
    steady_hours: float
    fuel_percent: float  # over today's curve, in that month's conditions
    reach_percent: float  # of its 90 % interval
    sfoc_g_kwh: float | None  # brought to the ship's usual power


class Survey(Struct, kw_only=True):
    speeds_kn: list[float]
    lines: list[Line]
    quadratic: Quadratic
    displacement_exponent: float
    displacement_exponent_range: tuple[float, float]
    air_ratio: float
    air_ratio_range: tuple[float, float]
    r_squared: RSquared | None
    power: Power | None
    months: list[Month]


class _Columns(NamedTuple):
    """NaN where not measured. Fuel is less the configured constant, in t/day of the curve's own fuel."""

    time: Array
    hours: Array
    speed_kn: Array
    fuel: Array
    at_design_draft: Array
    in_calm: Array
    log_load: Array
    force: Array
    sector: Array
    power_kw: Array


def survey(ship: Ship, curve: Curve, periods: Iterable[Period]) -> Survey:
    rows = (row for period in periods if (row := _row(curve, period)))
    columns = _Columns(*np.fromiter(rows, np.dtype((np.float64, len(_Columns._fields)))).T)
    step_kn = 1.0 if ship.max_speed_kn - ship.min_speed_kn <= 10 else 2.0
    speeds_kn = np.arange(math.ceil(ship.min_speed_kn), ship.max_speed_kn + 1e-9, step_kn).tolist()
    speeds_kn = speeds_kn if len(speeds_kn) > 1 else [ship.min_speed_kn, ship.max_speed_kn]
    grid_kn = np.linspace(ship.min_speed_kn, ship.max_speed_kn, 30)
    calm_t_day = _calm_t_day(curve, grid_kn)
    square, linear = _quadratic(grid_kn, calm_t_day, calm_t_day**-2).tolist()  # or her top speed would rule the fit
    off_curve = np.log(columns.in_calm / _calm_t_day(curve, columns.speed_kn))
    months, month_level = _months(curve, columns, off_curve)
    exponent, air = curve.displacement_exponent.rounded(3), curve.air_ratio.rounded(4)
    return Survey(
        speeds_kn=speeds_kn,
        lines=_lines(curve, columns, speeds_kn),
        quadratic=Quadratic(square=round(square, 5), linear=round(linear, 4)),
        displacement_exponent=exponent.value,
        displacement_exponent_range=(max(exponent.low, 0.0), exponent.high),
        air_ratio=air.value,
        air_ratio_range=(max(air.low, 0.0), air.high),
        r_squared=_r_squared(columns, month_level),
        power=_power(curve, months),
        months=months,
    )


def _calm_t_day(curve: Curve, speeds_kn: Array) -> Array:
    return np.exp([curve.log_fuel(speed_kn, curve.calm)[0] for speed_kn in speeds_kn.tolist()])


def _row(curve: Curve, period: Period) -> tuple[float, ...] | None:
    speed_kn, corrected = period.speed_kn, curve.corrected_t_day(period)
    if not period.steady or not speed_kn or corrected is None or corrected <= curve.constant_t_day:
        return None
    in_calm, conditions = corrected - curve.constant_t_day, Conditions.of(period)
    if abs(math.log(in_calm) - curve.log_fuel(speed_kn, curve.calm)[0]) > _WILD:
        return None
    wind, angle = conditions.true_wind_kn, conditions.true_wind_angle_deg
    at_design = structs.replace(curve.calm, true_wind_kn=wind, true_wind_angle_deg=angle)
    log_load = curve.hull.log_load(conditions.draft_m, conditions.displacement_t)
    return (
        period.start,
        period.hours,
        speed_kn,
        in_calm * curve.correction(speed_kn, conditions),
        in_calm * curve.correction(speed_kn, at_design),
        in_calm,
        math.nan if log_load is None else log_load,
        math.nan if wind is None else beaufort(wind),
        math.nan if angle is None else _SECTORS.index(sector(angle)),
        period.shaft_power_kw if period.shaft_power_kw and period.shaft_power_kw > 0 else math.nan,
    )


def _lines(curve: Curve, columns: _Columns, speeds_kn: list[float]) -> list[Line]:
    known = columns.log_load[np.isfinite(columns.log_load)]
    deepest = max(float(np.quantile(known, 0.9)), _BALLAST_LOG_LOAD / 2) if len(known) else 0.0
    in_ballast = columns.log_load < deepest + _BALLAST_LOG_LOAD
    loadings: list[tuple[Loading, float]] = [("laden", deepest if deepest > -_BALLAST_LOG_LOAD else 0.0)]
    if in_ballast.any():
        loadings.append(("ballast", float(np.median(columns.log_load[in_ballast]))))
    lines = []
    for loading, log_load in loadings:
        draft_m, displacement_t = curve.hull.loading(log_load)
        for force in FORCES:
            hours = columns.hours * (in_ballast == (loading == "ballast"))
            hours *= columns.force == force if force else columns.force < FORCES[1]
            for index, wind in enumerate(_SECTORS):
                conditions = Conditions(beaufort_wind_kn(force), SECTOR_ANGLE_DEG[wind], draft_m, displacement_t)
                seen = hours @ np.where(np.isnan(columns.sector), 1 / len(_SECTORS), columns.sector == index)
                lines.append(
                    Line(
                        loading=loading,
                        draft_m=draft_m and round(draft_m, 2),
                        displacement_t=displacement_t and round(displacement_t, -1),
                        beaufort=force,
                        wind=wind,
                        hours_seen=round(float(seen), 1),
                        fuel_t_day=[round(curve.fuel_t_day(speed, conditions), 2) for speed in speeds_kn],
                        reach_percent=round(percent(Z90 * curve.log_sd(curve.usual_kn, conditions)), 1),
                        reaches_percent=[round(percent(Z90 * curve.log_sd(kn, conditions)), 1) for kn in speeds_kn],
                    )
                )
    return lines


def _quadratic(speed_kn: Array, fuel: Array, weights: Array) -> Array:
    """Bialystocki's form, with no constant, by least squares."""
    root = np.sqrt(weights)
    design = np.column_stack((speed_kn**2, speed_kn)) * root[:, None]
    return np.asarray(np.linalg.lstsq(design, fuel * root)[0], np.float64)


def _r_squared(columns: _Columns, month_level: Array) -> RSquared | None:
    speed_kn, hours = columns.speed_kn, columns.hours
    if len(hours) < 5 or np.ptp(speed_kn) < 0.5 or not np.ptp(columns.fuel):
        return None

    def share(fuel: Array) -> float:
        square, linear = _quadratic(speed_kn, fuel, hours)
        unexplained = hours @ (fuel - square * speed_kn**2 - linear * speed_kn) ** 2
        return round(float(1 - unexplained / (hours @ (fuel - np.average(fuel, weights=hours)) ** 2)), 4)

    return RSquared(
        uncorrected=share(columns.fuel),
        loading=share(columns.at_design_draft),
        wind=share(columns.in_calm),
        time_in_service=share(columns.in_calm / np.exp(month_level)),
    )


def _median(values: Array, hours: Array, chosen: Mask) -> float:
    """By the hour, or a few days of short periods would outvote weeks of imported ones."""
    return float(np.quantile(values[chosen], 0.5, weights=hours[chosen], method="inverted_cdf"))


def _months(curve: Curve, columns: _Columns, off_curve: Array) -> tuple[list[Month], Array]:
    """Also gives each period its month's level, which is Bialystocki's correction for time in service."""
    log_power = np.log(columns.power_kw)
    metered = np.isfinite(log_power)
    log_sfoc = np.log(columns.fuel * 1e6 / 24) - log_power
    if curve.power and metered.any():
        log_sfoc -= (1 / curve.power[1] - 1) * (log_power - _median(log_power, columns.hours, metered))
    names = np.array([iso(time)[:7] for time in columns.time.tolist()])
    months, level = [], np.zeros_like(off_curve)
    for name in np.unique(names).tolist():
        within = names == name
        hours = float(columns.hours[within].sum())
        if hours >= _LEAST_MONTH_HOURS:
            level[within] = median = _median(off_curve, columns.hours, within)
            powered = within & metered
            sfoc = round(math.exp(_median(log_sfoc, columns.hours, powered)), 1) if powered.any() else None
            reach = round(percent(Z90 * curve.scatter * math.sqrt(scatter_share(hours))), 1)
            months.append(
                Month(
                    month=name,
                    steady_hours=round(hours, 1),
                    fuel_percent=round(percent(median), 1),
                    reach_percent=reach,
                    sfoc_g_kwh=sfoc,
                )
            )
    return months, level


def _power(curve: Curve, months: list[Month]) -> Power | None:
    if curve.power is None:
        return None
    scale, exponent = curve.power
    trend = _sfoc_trend([month for month in months if month.sfoc_g_kwh])
    return Power(
        a=float(f"{scale * curve.a**exponent:.5g}"),
        b=round(curve.b * exponent, 4),
        sfoc_percent_per_year=trend.value if trend and trend.clear else None,
        sfoc_low_percent_per_year=trend.low if trend else None,
        sfoc_high_percent_per_year=trend.high if trend else None,
    )


def _sfoc_trend(months: list[Month]) -> Estimate | None:
    """Percent a year. A step, as from a meter's fault, leaves months far off the line and widens the interval."""
    if len(months) < _LEAST_TREND_MONTHS:
        return None
    years = np.array([month.month for month in months], "datetime64[s]").astype(float) / (365 * DAY_S)
    log_sfoc, weights = np.log([month.sfoc_g_kwh or 0.0 for month in months]), np.sqrt([m.steady_hours for m in months])
    (slope, _), cov = np.polyfit(years - years[0], log_sfoc, 1, w=weights, cov=True)
    student = 1 + 2 / (len(months) - 2)  # few months say little of their own scatter, and neighbours share errors
    return Estimate.of_log(slope, student * math.sqrt(cov[0, 0])).rounded(1)
