"""The stages of a plan as people and programs read them: by waypoint, by day and as a track."""

import math
from collections.abc import Sequence
from itertools import groupby

from steadyspeed.decisions.voyage.doubt import Reach
from steadyspeed.decisions.voyage.stages import Sailed, Sailing
from steadyspeed.model.curve import Setting
from steadyspeed.payloads.arguments import Range
from steadyspeed.payloads.plan import ForecastUsed, PlannedDay, PlannedLeg, TrackPoint
from steadyspeed.physics.wind import beaufort_number, sector
from steadyspeed.records.times import DAY_S, HOUR_S, iso

_SAME_ORDER_KN = 0.3  # a day's order is split where a limit moves the speed by more


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def around(value: float, reach: float, digits: int) -> Range:
    return Range(*(round(value * math.exp(side * reach), digits) for side in (-1, 1)))


def _mean(stages: Sequence[Sailed], values: Sequence[float | None]) -> float | None:
    known = [(stage.hours, value) for stage, value in zip(stages, values, strict=True) if value is not None]
    return sum(hours * value for hours, value in known) / sum(hours for hours, _ in known) if known else None


class Description:
    def __init__(self, sailing: Sailing, stages: Sequence[Sailed], reaches: Sequence[Reach]) -> None:
        self._sailing, self._stages, self._reaches = sailing, stages, reaches
        self._planner, self._basis, self._course = sailing.planner, sailing.planner.basis, sailing.course
        self._settings = [self._basis.setting(stage.speed_kn, stage.met.conditions) for stage in stages]

    def _time(self, hours: float) -> str:
        return iso(self._basis.depart + hours * HOUR_S)

    def _setting(self, numbers: Sequence[int]) -> Setting:
        stages = [self._stages[number] for number in numbers]
        rpm, pitch, power = (
            _mean(stages, column) for column in zip(*(self._settings[n] for n in numbers), strict=True)
        )
        return Setting(_rounded(rpm, 1), _rounded(pitch, 1), _rounded(power, -1))

    def legs(self) -> list[PlannedLeg]:
        result, planner, route = [], self._planner, self._course.route
        for leg, group in groupby(range(len(self._stages)), self._course.legs.__getitem__):
            numbers = list(group)
            stages, setting = [self._stages[number] for number in numbers], self._setting(numbers)
            sailed = planner.sail([stage.stretch for stage in stages], [stage.speed_kn for stage in stages])
            distance_nm = sum(stage.stretch.distance_nm for stage in stages)
            winds_kn = [stage.met.conditions.true_wind_kn for stage in stages]
            angles = [stage.met.conditions.true_wind_angle_deg for stage in stages]
            wind_kn, angle_deg = _mean(stages, winds_kn), _mean(stages, [a and min(a, 360 - a) for a in angles])
            result.append(
                PlannedLeg(
                    name=route.waypoints[leg + 1].name or f"waypoint {leg + 2}",
                    waypoint=leg + 1,
                    distance_nm=round(distance_nm, 3),
                    course_deg=round(self._course.stations[2 * numbers[0]].course_deg, 1) % 360,
                    speed_kn=round(sailed.water_nm / sailed.hours, 2),
                    sog_kn=round(distance_nm / sailed.hours, 2),
                    beaufort=None if wind_kn is None else round(beaufort_number(wind_kn), 1),
                    wind=None if angle_deg is None else sector(angle_deg),
                    hours=round(sailed.hours, 3),
                    arrival=self._time(stages[-1].end_hours),
                    me_fuel_t=round(sailed.me_fuel_t, 3),
                    me_fuel_t_day=round(sailed.me_fuel_t * 24 / sailed.hours, 2),
                    co2_t=planner.co2_t(sailed),
                    cost=planner.money(sailed.me_cost + planner.hour_cost * sailed.hours),
                    **setting._asdict(),
                    extrapolated=any(self._basis.speed_is_unseen(stage.speed_kn) for stage in stages)
                    or any(map(self._basis.wind_is_unseen, winds_kn)),
                )
            )
        return result

    def _one_order(self, before: Sailed, stage: Sailed) -> bool:
        """A mean over both sides of a barred range could lie inside it."""
        days = {
            (self._basis.depart + (each.start_hours + each.hours / 2) * HOUR_S) // DAY_S for each in (before, stage)
        }
        sides = {sum(each.speed_kn >= high for _, high in each.allowed.barred) for each in (before, stage)}
        by_route = "route" in {each.allowed.limit(each.speed_kn) for each in (before, stage)}
        return len(days) == len(sides) == 1 and not (
            by_route and abs(stage.speed_kn - before.speed_kn) > _SAME_ORDER_KN
        )

    def days(self) -> list[PlannedDay]:
        groups = [[0]]
        for number in range(1, len(self._stages)):
            if self._one_order(self._stages[number - 1], self._stages[number]):
                groups[-1].append(number)
            else:
                groups.append([number])
        result = []
        for numbers in groups:
            stages = [self._stages[number] for number in numbers]
            weather = [stage.met.weather for stage in stages]
            limits = {stage.allowed.limit(stage.speed_kn) for stage in stages}
            result.append(
                PlannedDay(
                    start=self._time(stages[0].start_hours),
                    end=self._time(stages[-1].end_hours),
                    distance_nm=round(sum(stage.stretch.distance_nm for stage in stages), 1),
                    speed_kn=round(_mean(stages, [stage.speed_kn for stage in stages]) or 0.0, 2),
                    limited_by=limits.pop() if len(limits) == 1 else None,
                    **self._setting(numbers)._asdict(),
                    me_fuel_t=round(sum(stage.fuel_t for stage in stages), 2),
                    true_wind_kn=_rounded(_mean(stages, [each.wind_kn for each in weather]), 1),
                    wave_height_m=_rounded(_mean(stages, [each.wave_height_m for each in weather]), 1),
                    forecast=all(each.wind_kn is not None for each in weather),
                )
            )
        return result

    def track(self) -> list[TrackPoint]:
        """Each point has the speed from there on; the last has the one that she arrives with."""
        result, fuel_t, course = [], 0.0, self._course
        for cut, reach in enumerate([Reach(0.0, 0.0), *self._reaches]):
            number = min(cut, len(self._stages) - 1)
            stage, station = self._stages[number], course.stations[2 * cut]
            hours = stage.start_hours if cut == number else stage.end_hours
            met = self._sailing.met(2 * cut, hours)
            weather, has_current = met.weather, met.weather.current_kn is not None or met.fair_kn
            result.append(
                TrackPoint(
                    time=self._time(hours),
                    lat_deg=round(station.lat_deg, 5),
                    lon_deg=round(station.lon_deg, 5),
                    distance_nm=round(course.cuts_nm[cut] - course.cuts_nm[0], 3),
                    course_deg=round(station.course_deg, 1) % 360,
                    speed_kn=round(stage.speed_kn, 2),
                    sog_kn=round(stage.stretch.distance_nm / stage.hours, 2),
                    limited_by=stage.allowed.limit(stage.speed_kn),
                    shaft_rpm=_rounded(self._settings[number].shaft_rpm, 1),
                    true_wind_kn=_rounded(weather.wind_kn, 2),
                    true_wind_dir_deg=_rounded(weather.wind_dir_deg, 1),
                    wave_height_m=_rounded(weather.wave_height_m, 3),
                    wave_dir_deg=_rounded(weather.wave_dir_deg, 1),
                    current_kn=_rounded(met.fair_kn, 2) if has_current else None,
                    forecast=weather.wind_kn is not None,
                    me_fuel_t=round(fuel_t, 3),
                    me_fuel_range=None if reach.fuel is None else around(fuel_t, reach.fuel, 3),
                    hours_range=around(hours, reach.hours, 2),
                )
            )
            fuel_t += stage.fuel_t
        return result

    def forecasts(self) -> list[ForecastUsed]:
        def share(number: int) -> float:
            hours = sum(stage.hours for stage in self._stages if number in stage.met.weather.sources.values())
            return round(100 * hours / self._stages[-1].end_hours, 1)

        return [
            ForecastUsed(
                name=forecast.name,
                issued=iso(forecast.issued),
                age_hours=round(max(self._basis.depart - forecast.issued, 0.0) / HOUR_S, 1),
                start=iso(forecast.start),
                end=iso(forecast.end),
                holds=forecast.holds,
                used_percent=share(number),
            )
            for number, forecast in enumerate(self._sailing.forecasts.newest_first)
        ]
