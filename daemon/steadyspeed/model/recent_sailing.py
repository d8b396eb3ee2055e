"""How the ship has lately been sailed: what stands in for a missing signal, and which speeds she has held."""

import math

from msgspec import Struct, field

from steadyspeed.model.observation import Observation, levers_of
from steadyspeed.model.terms import HEAVY_WIND_KN, Conditions, Met, WindSea, roughness
from steadyspeed.physics.hull import Hull
from steadyspeed.records.period import Period
from steadyspeed.records.times import HOUR_S

_SEA_DIES_DOWN_S = 11 * HOUR_S
_YOUNG_HOURS, _GROWN_HOURS = 3.0, 12.0  # that a sea takes to build, and to die down
_SUDDEN_LOADING, _GAUGE_WANDER = 0.05, 0.13  # in log displacement
_WILDEST_LOADING = 1.8
_CARGO_WORK_S, PORT_STAY_S = 4 * HOUR_S, 12 * HOUR_S
_RECENT_HOURS, _MEMORY_HOURS = 240.0, 1500.0
_BINS_PER_KN = 4
_MISSING_SIGNAL, _STALE_LOADING, _PART_DAY = 2.0, 4.0, 30.0  # factors on the variance
_USUAL_CURRENT = 0.03  # of her speed: it moves fuel by about her usual scatter
_WHOLE_DAY = 0.85  # of her usual rows' length


def _towards(mean: float, value: float, hours: float, seen_hours: float) -> float:
    return mean + (value - mean) * min(hours / seen_hours, 1.0)


class Passage(Struct):
    """The mean loading since it last changed, and the wind that raised the present sea.

    Cargo moves in port. At sea a draft gauge wanders with waves and speed, which would pass for the draft's effect.
    """

    mean: float = 0.0
    last: float = 0.0
    hours: float = 0.0
    end: float = -math.inf
    sea: WindSea = WindSea(0.0, 0.0, 0.0, 0.0)
    wind_end: float = -math.inf

    def log_load(self, period: Period, log_load: float) -> float:
        moved = abs(log_load - self.last) > _SUDDEN_LOADING or abs(log_load - self.mean) > _GAUGE_WANDER
        if moved or period.start - self.end > _CARGO_WORK_S:
            self.hours = 0.0
        self.hours = min(self.hours + period.hours, _RECENT_HOURS)
        self.mean, self.last, self.end = _towards(self.mean, log_load, period.hours, self.hours), log_load, period.end
        return self.mean

    def wind_sea(self, period: Period, wind_kn: float, angle_deg: float | None) -> WindSea:
        hours, now = max(period.end - self.wind_end, 0.0) / HOUR_S, WindSea.steady(wind_kn, angle_deg)
        lags = (_YOUNG_HOURS, _YOUNG_HOURS, _GROWN_HOURS, _GROWN_HOURS)
        parts = (new + (old - new) * math.exp(-hours / lag) for new, old, lag in zip(now, self.sea, lags, strict=True))
        self.sea, self.wind_end = WindSea(*parts), period.end
        return self.sea


class RecentSailing(Struct):
    hull: Hull
    pivot_kn: float
    hours: float = 0.0
    end: float = -math.inf
    row_hours: float = 0.0
    wind_hours: float = 0.0
    wind_squared: float = 0.0
    sees_wind_angle: bool = False
    heavy_until: float = -math.inf
    log_load: float | None = None
    passage: Passage = field(default_factory=Passage)
    load_is_stale: bool = False  # she has been in port since it was given
    gps_share: float = 0.0
    current_squared: float = 0.0  # as a share of her speed, while she had a log
    shaft_generator: bool = False
    fuel_t_day: float = 0.0  # over the last day
    usual_x: float = 0.0
    hours_at_speed: dict[int, float] = field(default_factory=dict)

    @property
    def wind_kn(self) -> float | None:
        return math.sqrt(self.wind_squared) if self.wind_hours else None

    @property
    def by_gps(self) -> bool:
        return self.gps_share > 0.5

    def after_port(self, period: Period) -> bool:
        return self.hours > 0 and period.start - self.end > PORT_STAY_S

    def read(self, period: Period, speed_kn: float, fuel_t_day: float) -> Observation:
        """Notes the period, and fills its gaps from earlier ones."""
        hours = min(period.hours, period.me_fuel_hours or math.inf, period.steaming_hours or math.inf)
        conditions, by_gps = Conditions.of(period), period.stw_kn is None or period.speed_source == "sog"
        self._note_loading(period, conditions)
        self.hours, self.end = self.hours + hours, period.end
        self.gps_share = _towards(self.gps_share, by_gps, hours, min(self.hours, _RECENT_HOURS))
        wind, angle = conditions.true_wind_kn, conditions.true_wind_angle_deg
        if period.current_kn is not None:
            share = period.current_kn / speed_kn
            self.current_squared = _towards(self.current_squared, share**2, hours, min(self.hours, _MEMORY_HOURS))
        missing = (by_gps and not self.by_gps) + (wind is None and self.wind_hours > 0)
        if wind is None:
            wind, angle = self.wind_kn or 0.0, None
        else:
            self.wind_hours, self.sees_wind_angle = self.wind_hours + hours, angle is not None
            self.wind_squared = _towards(self.wind_squared, wind**2, hours, min(self.wind_hours, _MEMORY_HOURS))
            self.heavy_until = period.end + _SEA_DIES_DOWN_S if wind >= HEAVY_WIND_KN else self.heavy_until
        sea = self.passage.wind_sea(period, wind, angle)
        if conditions.shaft_generator is not None:
            self.shaft_generator = conditions.shaft_generator

        # A short day among whole ones holds a departure or an arrival, and a mean over that is not on the curve.
        part_day = self.row_hours > 12 and 1 <= hours < _WHOLE_DAY * self.row_hours
        self.row_hours += (hours - self.row_hours) * (0.1 if hours >= 1 and self.row_hours else 1.0)
        stale = self.load_is_stale and self.log_load is not None
        doubt = (
            _MISSING_SIGNAL**missing
            * max(by_gps * self.current_squared / _USUAL_CURRENT**2, 1.0)
            * _STALE_LOADING**stale
            * _PART_DAY**part_day
            * roughness(max(wind, math.sqrt(sea.young)), self.sees_wind_angle)
        )
        fair = (period.start + period.end) / 2 > self.heavy_until and by_gps == self.by_gps and not (part_day or stale)
        waves = conditions.wave_height_m, conditions.wave_angle_deg
        met = Met(self.log_load or 0.0, wind, angle, sea, by_gps, self.shaft_generator, self.pivot_kn, waves)
        log_fuel, x = math.log(fuel_t_day), math.log(speed_kn / self.pivot_kn)
        return Observation(period.start, period.end, hours, log_fuel, x, met, levers_of(period), doubt, fair)

    def _note_loading(self, period: Period, conditions: Conditions) -> None:
        draft_m, displacement_t = conditions.draft_m, conditions.displacement_t
        if (draft_m and not self.hull.draft_m) or (displacement_t and not self.hull.displacement_t):
            self.hull = self.hull.completed(draft_m, displacement_t)
        log_load = self.hull.log_load(draft_m, displacement_t)
        if log_load is not None and abs(log_load) < _WILDEST_LOADING:
            self.log_load, self.load_is_stale = self.passage.log_load(period, log_load), False
        elif self.after_port(period):
            self.load_is_stale = True

    def count(self, seen: Observation) -> None:
        """Notes a reading that the fit has believed."""
        first, speed_bin = not self.hours_at_speed, round(self.pivot_kn * math.exp(seen.x) * _BINS_PER_KN)
        self.hours_at_speed[speed_bin] = self.hours_at_speed.get(speed_bin, 0.0) + seen.hours
        self.usual_x = _towards(self.usual_x, seen.x, seen.hours, min(self.hours, _MEMORY_HOURS))
        self.fuel_t_day = _towards(self.fuel_t_day, math.exp(seen.log_fuel), 24 if first else seen.hours, 24)

    def speeds_kn(self) -> tuple[float, ...]:
        """The range of speeds held, leaving out the few hours at either end that are only scatter."""
        bins = sorted(self.hours_at_speed)
        spare = min(sum(self.hours_at_speed.values()) / 50, 24.0)
        ends = []
        for order in (bins, bins[::-1]):
            passed = 0.0
            for speed_bin in order:
                passed += self.hours_at_speed[speed_bin]
                if passed > spare:
                    ends.append(speed_bin / _BINS_PER_KN)
                    break
        return tuple(ends)
