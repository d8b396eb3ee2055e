"""A span's sums and means, from its periods."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from msgspec import structs

from steadyspeed.monitor.period_from_samples import UNDER_WAY_KN
from steadyspeed.payloads.parts import Burned, Part
from steadyspeed.payloads.report import Coverage, Figures
from steadyspeed.physics.emissions import Blend, Tonne
from steadyspeed.physics.fuel import Grade
from steadyspeed.physics.sphere import NM_M
from steadyspeed.physics.wind import beaufort, beaufort_wind_kn
from steadyspeed.records.period import CONSUMERS, Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import HOUR_S, iso
from steadyspeed.reports import series
from steadyspeed.reports.series import Series
from steadyspeed.settings import Config

FUEL_NAMES = tuple(f"{consumer}_fuel_t" for consumer in CONSUMERS)
DECIMALS = {
    **dict.fromkeys(("hours", "steaming_hours", "stopped_hours"), 2),
    **dict.fromkeys(("distance_nm", "water_distance_nm"), 1),
    **dict.fromkeys((*FUEL_NAMES, "co2_t"), 3),
}

_FASTEST = 2  # times the top sea speed: a fix that would need more is wrong
_STEAMING_MEANS = {"sog_kn": 2, "stw_kn": 2, "current_kn": 2, "shaft_rpm": 1, "shaft_power_kw": 0}

Weighted = Sequence[tuple[Period, float]]


def added(values: Iterable[float | None], decimals: int) -> float | None:
    """The sum of what is known; None if nothing is."""
    known = [value for value in values if value is not None]
    return round(sum(known), decimals) + 0.0 if known else None


def steaming_share(period: Period) -> float | None:
    if period.steaming_hours is not None:
        known = period.hours if period.stopped_hours is None else period.steaming_hours + period.stopped_hours
        return period.steaming_hours / known if known else None
    speed_kn = period.stw_kn if period.sog_kn is None else period.sog_kn
    return None if speed_kn is None else float(speed_kn >= UNDER_WAY_KN)


def hours_within(periods: Iterable[Period], start: float, end: float) -> Weighted:
    near = [period for period in periods if period.end > start and period.start < end]
    overlaps = ((period, min(period.end, end) - max(period.start, start)) for period in near)
    return [(period, overlap_s / HOUR_S) for period, overlap_s in overlaps if overlap_s > 0]


def mean(weighted: Weighted, value: str | Callable[[Period], float | None]) -> float | None:
    total = weights = 0.0
    for period, weight in weighted:
        if (x := getattr(period, value) if isinstance(value, str) else value(period)) is not None:
            total += x * weight
            weights += weight
    return total / weights if weights else None


def mean_direction_deg(weighted: Weighted, name: str, strength: str) -> float | None:
    vectors = [
        (math.radians(angle), weight * (getattr(period, strength) or 1))
        for period, weight in weighted
        if (angle := getattr(period, name)) is not None
    ]
    east = sum(math.sin(angle) * size for angle, size in vectors)
    north = sum(math.cos(angle) * size for angle, size in vectors)
    return float(round(math.degrees(math.atan2(east, north))) % 360) if east or north else None


def rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals) + 0.0  # never −0.0


class Log:
    """Some days' periods, ready to be cut into spans."""

    def __init__(self, config: Config, timeline: Timeline, periods: Sequence[Period]) -> None:
        self._pitch_m, self._timeline, self.periods = config.ship.propeller_pitch_m, timeline, periods
        self._series: dict[str, Series] = {
            "steaming_hours": series.steaming_or_stopped(periods, "steaming_hours"),
            "stopped_hours": series.steaming_or_stopped(periods, "stopped_hours"),
            "distance_nm": series.ground_distance(periods, _FASTEST * config.ship.max_speed_kn),
            "water_distance_nm": series.counted(
                periods, "water_distance_nm", "log_total_nm", "log_total_since", self._log_factor
            ),
        }
        for consumer in CONSUMERS:
            name = f"{consumer}_fuel_t"
            self._series[name] = series.counted(
                periods, name, f"{consumer}_fuel_total_kg", f"{consumer}_total_since", partial(self._t_per_kg, consumer)
            )

    def _log_factor(self, period: Period) -> float:
        return self._timeline.calibration.log_factor(period.start)

    def _t_per_kg(self, consumer: str, period: Period) -> float:
        return self._timeline.density_factor(period, consumer) / 1000

    def enter(self, name: str, start: float, end: float, total: float) -> None:
        """Puts the crew's figure in place of the measured one."""
        self._series[name] = series.entered(self._series[name], start, end, total)

    def _burned_t(self, consumer: str, start: float, end: float) -> dict[tuple[str, Blend | None], float]:
        """By the grades that a table gave, and otherwise by the crew's changeovers."""
        graded = [p for p in self.periods if p.start < end and p.end > start and getattr(p, f"{consumer}_grades")]
        cuts = {start, end, *(entry.at for entry in self._timeline.between("fuel", start, end))}
        cuts |= {time for period in graded for time in (period.start, period.end) if start < time < end}
        burned: dict[tuple[str, Blend | None], float] = defaultdict(float)
        for since, until in pairwise(sorted(cuts)):
            if (mass_t := series.amount(self._series[f"{consumer}_fuel_t"], since, until)) is not None:
                shares = next((p.grade_shares(consumer) for p in graded if p.start <= since < p.end), {})
                fuel = self._timeline.fuel(consumer, since)
                for grade, share in shares.items():
                    burned[grade, fuel.blend if grade == fuel.grade else None] += mass_t * share
                if (rest := 1 - sum(shares.values())) > 1e-5:
                    burned[fuel.grade, fuel.blend] += mass_t * rest
        return burned

    def part(self, leg_start: float, start: float, end: float) -> Part:
        """Each figure is what the leg's running sum grew by, so that the parts add up as printed."""

        def grown(name: str) -> float | None:
            before, after = (series.amount(self._series[name], leg_start, time) for time in (start, end))
            decimals = DECIMALS[name]
            return None if after is None else round(round(after, decimals) - round(before or 0, decimals), decimals)

        fuel = []
        for consumer in CONSUMERS:
            before = self._burned_t(consumer, leg_start, start)
            for (grade, blend), after_t in self._burned_t(consumer, leg_start, end).items():
                mass_t = round(round(after_t, 3) - round(before.get((grade, blend), 0), 3), 3)
                if mass_t or (grade, blend) not in before or grade == self._timeline.fuel(consumer, start).grade:
                    fuel.append(Burned(consumer=consumer, grade=grade, blend=blend, mass_t=mass_t + 0.0))
        return Part(
            end=iso(end),
            hours=round(round(end / HOUR_S, 2) - round(start / HOUR_S, 2), 2),
            steaming_hours=grown("steaming_hours"),
            stopped_hours=grown("stopped_hours"),
            distance_nm=grown("distance_nm"),
            water_distance_nm=grown("water_distance_nm"),
            fuel=fuel,
        )

    def _by_grade_t(self, fuels: dict[tuple[str, Blend | None], float]) -> dict[str, float]:
        burned: dict[str, float] = defaultdict(float)
        for (grade, _), mass_t in fuels.items():
            burned[grade] += mass_t
        by_grade = {grade: round(mass_t, 3) + 0.0 for grade, mass_t in burned.items()}
        if by_grade:  # the parts must add up to the whole, as printed
            largest = max(by_grade, key=by_grade.__getitem__)
            by_grade[largest] = round(by_grade[largest] + round(sum(burned.values()), 3) - sum(by_grade.values()), 3)
        return by_grade

    def figures(self, start: float, end: float) -> Figures:
        fields: dict[str, Any] = {
            name: rounded(series.amount(pieces, start, end), DECIMALS[name]) for name, pieces in self._series.items()
        }
        burned = {consumer: self._burned_t(consumer, start, end) for consumer in CONSUMERS}
        by_grade = {consumer: self._by_grade_t(fuels) for consumer, fuels in burned.items()}
        co2_t = [t * _co2_t_per_t(grade) for grades in by_grade.values() for grade, t in grades.items()]
        co2_t += [
            t * (_co2_t_per_t(grade, blend) - _co2_t_per_t(grade))
            for fuels in burned.values()
            for (grade, blend), t in fuels.items()
            if blend
        ]
        weighted = hours_within(self.periods, start, end)
        coverage = self._coverage(weighted, start, end)
        return Figures(
            start=iso(start),
            end=iso(end),
            hours=round(round(end / HOUR_S, 2) - round(start / HOUR_S, 2), 2),  # so that spans add up
            fuel_by_grade_t={consumer: grades for consumer, grades in by_grade.items() if grades},
            co2_t=added(co2_t, 3),
            me_fuel_estimated="me_fuel_t" in coverage and coverage["me_fuel_t"].estimated_hours > 0,
            coverage=coverage,
            **fields | self._motion(weighted) | _wind(weighted),
        )

    def _coverage(self, weighted: Weighted, start: float, end: float) -> dict[str, Coverage]:
        found = {name: series.coverage(pieces, start, end) for name, pieces in self._series.items()}
        del found["stopped_hours"]  # the same as steaming
        for name in ("cog_deg", "sog_kn", "stw_kn", "current_kn", "shaft_rpm", "shaft_power_kw", "beaufort"):
            given = (hours for period, hours in weighted if getattr(period, name) is not None)
            found[name] = Coverage(hours=round(sum(given), 2))
        return {name: covered for name, covered in found.items() if covered.hours or covered.bridged_hours}

    def _motion(self, weighted: Weighted) -> dict[str, Any]:
        # A period with no speed at all may still have an rpm worth giving.
        shares = ((period, hours, steaming_share(period)) for period, hours in weighted)
        steaming = [(period, hours * (1 if share is None else share)) for period, hours, share in shares]
        fields = {name: rounded(mean(steaming, name), decimals) for name, decimals in _STEAMING_MEANS.items()}
        fields["cog_deg"] = mean_direction_deg(steaming, "cog_deg", "sog_kn")
        both = [(period, hours) for period, hours in steaming if period.sog_kn is not None and period.shaft_rpm]
        sog_kn, propeller_kn = mean(both, "sog_kn"), mean(both, self._propeller_kn)
        if sog_kn is not None and propeller_kn:
            fields["slip_percent"] = rounded(100 * (1 - sog_kn / propeller_kn), 1)
        return fields

    def _propeller_kn(self, period: Period) -> float | None:
        if self._pitch_m is None or period.shaft_rpm is None:
            return None
        setting = 1 if period.pitch_percent is None else period.pitch_percent / 100
        return abs(self._pitch_m * setting * period.shaft_rpm) * 60 / NM_M


def _co2_t_per_t(grade: str, blend: Blend | None = None) -> float:
    key: Grade = grade  # type: ignore[assignment]  # payloads keep grades as text, so that more can be added
    return Tonne(key, blend).imo_co2_t


def _wind_kn(period: Period) -> float | None:
    if period.true_wind_kn is None and period.beaufort is not None:
        return beaufort_wind_kn(period.beaufort)
    return period.true_wind_kn


def _wind(weighted: Weighted) -> dict[str, Any]:
    forces: dict[int, float] = defaultdict(float)
    for period, hours in weighted:
        if (wind_kn := _wind_kn(period)) is not None:
            forces[beaufort(wind_kn)] += hours
    mean_kn = mean(weighted, _wind_kn)
    return {
        "true_wind_kn": rounded(mean(weighted, "true_wind_kn"), 1),
        "true_wind_dir_deg": mean_direction_deg(weighted, "true_wind_dir_deg", "true_wind_kn"),
        "beaufort": None if mean_kn is None else beaufort(mean_kn),
        "beaufort_hours": {str(force): round(forces[force], 2) for force in sorted(forces)},
    }


def summed(whole: Figures, legs: Sequence[Figures]) -> Figures:
    """The day with its sums taken from its legs as they are printed, so that rounding cannot part them."""
    by_grade: dict[str, Counter[str]] = defaultdict(Counter)
    for leg in legs:
        for consumer, grades in leg.fuel_by_grade_t.items():
            by_grade[consumer].update(grades)
    return structs.replace(
        whole,
        fuel_by_grade_t={c: {grade: round(t, 3) for grade, t in grades.items()} for c, grades in by_grade.items()},
        **{name: added((getattr(leg, name) for leg in legs), decimals) for name, decimals in DECIMALS.items()},
    )
