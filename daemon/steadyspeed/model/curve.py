"""The fuel curve as it stands: an immutable snapshot for everything that advises, plans or reports."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct, structs

from steadyspeed.model import law
from steadyspeed.model.fit import change_share
from steadyspeed.model.lever import Lever, Setting
from steadyspeed.model.terms import AIR, LOAD, TERMS, WAVES, Z90, Conditions, Met, WindSea, angle_sd, roughness, terms
from steadyspeed.model.tracker import SEA_HOURS, Array, scatter_share
from steadyspeed.physics.hull import Hull
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, HOUR_S

__all__ = ["LEARNED_SD", "SHORT_STAY_DAYS", "Z90", "Conditions", "Curve", "Estimate", "Setting", "still_sd"]

LEARNED_SD = 0.24  # of the exponent; the data alone then gives it to 0.3

SHORT_STAY_DAYS = 5.0

_UNKNOWN_WIND_SD, _UNKNOWN_LOAD_SD = 0.06, 0.08  # in log fuel: what leaving either out of a question adds
_UNKNOWN_WAVES_SD = 0.04  # the same for the waves, once they are out of her scatter
# Times the square of log speed off her usual: what the law cannot follow. Above it, the humps of her wave-making.
_MISSHAPEN, _HUMPS_PER_BEND = 0.2, 0.5
_STILL_DAY_SD, _MOST_STILL_SD = 0.008, 0.25  # in log fuel: weed and shell grow fast on a hull that lies still
_LEAST_IDLE = 0.05  # of the fuel at the pivot
_HOLD_HOURS = 6
_NUDGE = 0.01  # in log speed, for slopes


def still_sd(days: float) -> float:
    """How far log fuel may have moved while she lay still for so long."""
    return min(_STILL_DAY_SD * max(days - SHORT_STAY_DAYS, 0.0), _MOST_STILL_SD)


class Estimate(NamedTuple):
    """A figure and its 90 % interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of_log(cls, log_change: float, sd: float) -> "Estimate":
        """In percent."""
        return cls(*(100 * math.expm1(log_change + off * Z90 * sd) for off in (0, -1, 1)))

    @property
    def clear(self) -> bool:
        """Whether it can be told from nothing."""
        return self.low > 0 or self.high < 0

    def rounded(self, digits: int) -> "Estimate":
        return Estimate(*(round(value, digits) + 0.0 for value in self))


class Curve(Struct, frozen=True, kw_only=True, dict=True):
    """Tonnes a day = the configured constant + the law. Its corrections are none at design draft in calm water."""

    parameters: list[float]
    cov: Array
    pivot_kn: float
    usual_kn: float
    lean: float  # what unmeasured things may have done to the exponent, which no amount of data averages away
    quality: Literal["assumed", "learned"]
    constant_t_day: float
    lcv_mj_kg: float  # of the fuel that the curve is stated in
    hull: Hull
    scatter: float  # of an hour's log fuel about the curve
    row_hours: float = 1.0
    sea: float = 0.0  # what the unmeasured sea added to log fuel at `sea_time`
    sea_time: float = 0.0
    sea_by_speed: tuple[float, float] = (1.0, 0.0)  # her recent knots, and the slope of her residuals on log speed
    usual_wind_kn: float | None = None
    sees_wind_angle: bool = False
    usual_log_load: float | None = None
    next_loading_sd: float = 0.0  # with no draft: how far log fuel may move at her next port
    by_gps: bool = False  # the ship has no working log
    shaft_generator: bool = False  # when last seen
    seen_min_kn: float | None = None
    seen_max_kn: float | None = None
    lever: Lever | None = None
    power: tuple[float, float] | None = None  # kW = first × (t/day less the constant)^second
    added_fuel: Estimate | None = None  # percent, against the baseline
    fouling: Estimate = Estimate(0.0, 0.0, 0.0)  # percent a year

    @property
    def calm(self) -> Conditions:
        """The conditions that `a` is stated for."""
        return Conditions(0.0, 0.0, self.hull.draft_m, self.hull.displacement_t, self.lcv_mj_kg)

    @cached_property
    def _tangent(self) -> tuple[float, float]:
        slope, gradient = self.slope(self.usual_kn, self.calm)
        return slope, math.sqrt(gradient @ self.cov @ gradient + self.lean**2)

    @property
    def a(self) -> float:
        """With `b`, the power law that touches the curve at her usual speed."""
        return math.exp(self.log_fuel(self.usual_kn, self.calm)[0] - self.b * math.log(self.usual_kn))

    @property
    def b(self) -> float:
        return self._tangent[0]

    @property
    def b_sd(self) -> float:
        return self._tangent[1]

    @property
    def b_low(self) -> float:
        return self.b - Z90 * self.b_sd

    @property
    def b_high(self) -> float:
        return self.b + Z90 * self.b_sd

    def bend(self, speed_kn: float) -> float:
        """The law in calm water at this speed, over that power law."""
        return math.exp(self.log_fuel(speed_kn, self.calm)[0] - self.b * math.log(speed_kn)) / self.a

    def parameter(self, index: int) -> Estimate:
        value, reach = self.parameters[index], Z90 * math.sqrt(max(self.cov.item(index, index), 0.0))
        return Estimate(value, value - reach, value + reach)

    @property
    def no_speed_t_day(self) -> Estimate | None:
        """What she burns whatever her speed, beyond the configured constant; None unless it is clearly something."""
        level = math.exp(self.parameters[law.LEVEL])
        idle = Estimate(*(level * ratio / (1 + ratio) for ratio in map(law.idle_ratio, self.parameter(law.IDLE))))
        return idle if idle.low > _LEAST_IDLE * level else None

    @property
    def air_ratio(self) -> Estimate:
        """Kessel's ratio of air to water resistance."""
        return self.parameter(law.FIRST_TERM + AIR)

    @property
    def displacement_exponent(self) -> Estimate:
        return self.parameter(law.FIRST_TERM + LOAD)

    @property
    def speed_loss(self) -> Estimate | None:
        """Percent at equal fuel: the same loss as `added_fuel`."""
        added = self.added_fuel
        return added and Estimate(*(100 - 100 * math.pow(1 + percent / 100, -1 / self.b) for percent in added))

    @property
    def fouling_percent_per_year(self) -> float:
        """The rate to plan ahead with: one that cannot be told from none counts as none."""
        return self.fouling.value if self.fouling.low > 0 else 0.0

    def log_fuel(self, speed_kn: float, conditions: Conditions) -> tuple[float, list[float]]:
        """The law, and its gradient."""
        x = math.log(max(speed_kn, 0.01) / self.pivot_kn)
        return law.log_fuel(self.parameters, x, terms(speed_kn, self.met(conditions)))

    def slope(self, speed_kn: float, conditions: Conditions) -> tuple[float, Array]:
        """The law's exponent at this speed, and its gradient."""
        slower, faster = (self.log_fuel(speed_kn * math.exp(off), conditions) for off in (-_NUDGE, _NUDGE))
        return (faster[0] - slower[0]) / (2 * _NUDGE), np.subtract(faster[1], slower[1]) / (2 * _NUDGE)

    def fuel_t_day(self, speed_kn: float, conditions: Conditions) -> float:
        return self.fuel_in(conditions)(speed_kn)

    def fuel_in(self, conditions: Conditions) -> Callable[[float], float]:
        """Tonnes a day by speed, for a caller who asks about several speeds."""
        met, grade = self.met(conditions), self.grade(conditions)

        def fuel_t_day(speed_kn: float) -> float:
            x = math.log(max(speed_kn, 0.01) / self.pivot_kn)
            return (self.constant_t_day + math.exp(law.log_t_day(self.parameters, x, terms(speed_kn, met)))) * grade

        return fuel_t_day

    def band_t_day(self, speed_kn: float, conditions: Conditions, hours: float = 1) -> tuple[float, float]:
        """Holds 90 % of means over this long."""
        middle, reach = self.log_fuel(speed_kn, conditions)[0], Z90 * self.log_sd(speed_kn, conditions, hours)
        low, high = ((self.constant_t_day + math.exp(middle + off)) * self.grade(conditions) for off in (-reach, reach))
        return low, high

    def log_sd(self, speed_kn: float, conditions: Conditions, hours: float = math.inf) -> float:
        """The standard deviation of log fuel over this long; for ever, it is that of the curve alone."""
        gradient = np.array(self.log_fuel(speed_kn, conditions)[1])
        off_usual = math.log(max(speed_kn, 1) / self.usual_kn)
        uneven = 1 + law.idle_ratio(self.parameters[law.IDLE])  # no base load is quite the same at every speed
        misshapen = (_MISSHAPEN * uneven + self.humps * (off_usual > 0)) * off_usual**2
        variance = float(gradient @ self.cov @ gradient) + (self.lean * off_usual) ** 2 + misshapen**2
        if math.isfinite(hours):
            # Waves are much the same force at any speed, so they are more of a slow ship's resistance.
            rough = math.exp(-off_usual) * roughness(self.met(conditions).wind_kn, self.sees_wind_angle)
            variance += self.scatter**2 * scatter_share(hours) * rough
        return math.sqrt(max(variance, 0.0) + self.unstated_variance(speed_kn, conditions, hours))

    @property
    def humps(self) -> float:
        """A hull that bends the curve makes waves, and their resistance rises in humps."""
        return _HUMPS_PER_BEND * max(self.parameters[law.BEND], 0.0)

    def unstated_variance(self, speed_kn: float, conditions: Conditions, hours: float = 0) -> float:
        """From a wind or loading that is not given. Where she never had the signal, it is in the scatter already."""
        no_wind = conditions.true_wind_kn is None and self.usual_wind_kn is not None
        no_load = self._log_load(conditions) is None and self.usual_log_load is not None
        variance = no_wind * _UNKNOWN_WIND_SD**2 + no_load * _UNKNOWN_LOAD_SD**2
        if conditions.wave_height_m is None and self.knows_waves:
            variance += _UNKNOWN_WAVES_SD**2
        by_angle = angle_sd(lambda end: self.fuel_t_day(speed_kn, end), conditions, hours)
        return variance + self.sees_wind_angle * by_angle**2

    @property
    def knows_waves(self) -> bool:
        """Whether forecasts have taught it what waves cost her."""
        index = law.FIRST_TERM + WAVES
        return bool(self.cov.item(index, index) < (TERMS[WAVES].sd / 2) ** 2)

    @property
    def hold_hours(self) -> float:
        """How long a speed must be held for it to show in her records."""
        return max(_HOLD_HOURS, round(self.row_hours))

    def change_variance(self, step: float) -> float:
        """Of the change in log fuel that is measured when log speed is changed by `step`."""
        return self.scatter**2 * change_share(step, self.row_hours)

    def as_loaded(self, conditions: Conditions) -> Conditions:
        """The conditions with the ship's latest loading stated in them."""
        draft_m, displacement_t = self.hull.loading(self.usual_log_load or 0.0)
        return structs.replace(conditions, draft_m=draft_m, displacement_t=displacement_t)

    def after_port(self) -> "Curve":
        """With the doubt about a new loading that nobody will enter."""
        return structs.replace(self.loosened(self.next_loading_sd), next_loading_sd=0.0)

    def loosened(self, level_sd: float) -> "Curve":
        cov = self.cov.copy()
        cov[law.LEVEL, law.LEVEL] += level_sd**2
        return structs.replace(self, cov=cov)

    def still_days(self, time: float | None) -> float:
        """Since her last steady period."""
        return max(time - self.sea_time, 0.0) / DAY_S if time and self.sea_time else 0.0

    def lingering(self, time: float) -> float:
        """The factor on fuel from the unmeasured sea last met, which fades in a day or two."""
        return math.exp(self.sea * math.exp(-max(time - self.sea_time, 0.0) / HOUR_S / SEA_HOURS))

    def sea_behind(self, speed_kn: float) -> float:
        """The factor on fuel for having made this speed. With no wind reading, a low one tells of bad weather."""
        return math.pow(speed_kn / self.sea_by_speed[0], self.sea_by_speed[1])

    def setting(self, speed_kn: float, conditions: Conditions) -> Setting:
        """What to order for this speed, in whichever of rpm, pitch and power the ship has been seen to use."""
        power_kw = self.power and self.power[0] * math.exp(self.power[1] * self.log_fuel(speed_kn, conditions)[0])
        if self.lever is None or speed_kn <= 0:
            return Setting(shaft_power_kw=power_kw)
        return Setting(*self.lever.at(speed_kn, self.met(conditions)), power_kw)

    def corrected_t_day(self, period: Period) -> float | None:
        """The period's fuel, brought to design draft and calm water at its own speed."""
        speed_kn, conditions = period.speed_kn, Conditions.of(period)
        if not speed_kn or speed_kn < 0 or period.me_fuel_kg_h is None:
            return None
        t_day = period.me_fuel_kg_h * 24 / 1000 / self.grade(conditions) - self.constant_t_day
        return self.constant_t_day + t_day / self.correction(speed_kn, conditions)

    def correction(self, speed_kn: float, conditions: Conditions) -> float:
        """The factor on the law's fuel for loading and wind."""
        return math.exp(self.log_fuel(speed_kn, conditions)[0] - self.log_fuel(speed_kn, self.calm)[0])

    def grade(self, conditions: Conditions) -> float:
        """Tonnes of the fuel in use for a tonne of the curve's own."""
        return self.lcv_mj_kg / (conditions.lcv_mj_kg or self.lcv_mj_kg)

    def _log_load(self, conditions: Conditions) -> float | None:
        return self.hull.log_load(conditions.draft_m, conditions.displacement_t)

    def met(self, conditions: Conditions) -> Met:
        load, wind, angle = self._log_load(conditions), conditions.true_wind_kn, conditions.true_wind_angle_deg
        if wind is None:
            wind, angle = self.usual_wind_kn or 0.0, None
        sea = conditions.sea or WindSea.steady(wind, angle)
        generator = self.shaft_generator if conditions.shaft_generator is None else conditions.shaft_generator
        load = (self.usual_log_load or 0.0) if load is None else max(-2.0, min(load, 2.0))
        waves = conditions.wave_height_m, conditions.wave_angle_deg
        return Met(load, wind, angle, sea, self.by_gps, generator, self.pivot_kn, waves)
