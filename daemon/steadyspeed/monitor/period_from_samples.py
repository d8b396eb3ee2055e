"""One block of samples into its period."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from itertools import chain, compress, pairwise
from typing import Any

import numpy as np

from steadyspeed.monitor.crosscheck.doubts import DOUBTED, GPS, named
from steadyspeed.monitor.estimate import ESTIMATED
from steadyspeed.monitor.frozen import WATCHED, FrozenWatch, Series, counted
from steadyspeed.monitor.series import Summary, mean_angles_deg, summarise
from steadyspeed.monitor.steady import judge
from steadyspeed.physics.wind import beaufort
from steadyspeed.records.period import CONSUMERS, STEADY, Origin, Period
from steadyspeed.records.times import HOUR_S
from steadyspeed.settings import Config

Sample = dict[str, Any]

UNDER_WAY_KN = 2.0  # slower is a ship swinging at anchor, drifting or alongside

_MEANS = (
    *("sog_kn", "stw_kn", "rudder_deg", "depth_m", "depth_below_keel_m", "water_temp_c", "apparent_wind_kn"),
    *("true_wind_kn", "shaft_rpm", "shaft_power_kw", "pitch_percent", "draft_m", "draft_fore_m", "draft_aft_m"),
    *("displacement_t", "me_fuel_kg_h", "ae_fuel_kg_h", "boiler_fuel_kg_h"),
)
_COURSES = ("heading_deg", "cog_deg")
_WIND_ANGLES = {
    "apparent_wind_angle_deg": "apparent_wind_kn",
    "true_wind_dir_deg": "true_wind_kn",
    "true_wind_angle_deg": "true_wind_kn",
}
WIND = (*_WIND_ANGLES, "apparent_wind_kn", "true_wind_kn")
_SERIES = (*_MEANS, *_COURSES, *_WIND_ANGLES)
_AMOUNTS = (  # a rate, its sum, the hours of that sum, and the sum's units in one of the rate's
    ("sog_kn", "distance_nm", "distance_hours", 1.0),
    ("stw_kn", "water_distance_nm", "water_distance_hours", 1.0),
    *((f"{c}_fuel_kg_h", f"{c}_fuel_t", f"{c}_fuel_hours", 1e-3) for c in CONSUMERS),
)
_DENSITIES = tuple(f"{consumer}_density_kg_m3" for consumer in CONSUMERS)
_AT_THE_END = (
    ("lat_deg", "lon_deg", "position_source"),
    ("log_total_nm", "log_total_since"),
    *((f"{consumer}_fuel_total_kg", f"{consumer}_total_since") for consumer in CONSUMERS),
)
_HOLDS_FOR = 2.5  # sample intervals; a longer silence is a gap
_END_S = 15


class Block:
    def __init__(self, start: float, end: float, step_s: float, times: Sequence[float], samples: list[Sample]) -> None:
        self._start, self._end, self._step_s, self._samples = start, end, step_s, samples
        self._times, self._held_s = times, np.array(_holds(start, end, step_s, times), float)
        self._names = set[str]().union(*samples)
        names = [name for name in _SERIES if name in self._names]
        cells = chain.from_iterable([map(sample.get, names) for sample in samples])
        values = np.fromiter(cells, float, len(samples) * len(names))  # None becomes NaN
        values = values.reshape(len(samples), len(names)).T.copy()  # a row for each quantity
        given = np.isfinite(values)
        self._gapped: set[str] = set()
        if not given.all():
            values[~given] = 0.0
            heard = given.any(axis=1)
            names, values, given = list(compress(names, heard)), values[heard], given[heard]
            self._gapped = set(compress(names, ~given.all(axis=1)))
        self._values, self._given, self._rows = values, given, {name: row for row, name in enumerate(names)}

    def period(self, config: Config, origin: Origin, watch: FrozenWatch) -> Period:
        estimated = ESTIMATED in self._names
        measured = [name for name in WATCHED if name in self._rows and counted(name) not in self._names]
        frozen = watch.check({name: self._series(name) for name in measured}, fuel_from_power=estimated)
        unused = {*frozen, *(WIND if "apparent_wind_kn" in frozen else ())}
        if estimated and "shaft_power_kw" in frozen:
            unused.add("me_fuel_kg_h")
        angles = self._mean_angles()
        summaries = self._summaries(angles)
        for name in unused:
            summaries.pop(name, None)
        # A log that was out for much of the period gives way to GPS.
        enough = config.steady.min_coverage
        if "stw_kn" in summaries and summaries["stw_kn"].coverage < enough <= _coverage(summaries, "sog_kn"):
            del summaries["stw_kn"]
        fields: dict[str, Any] = {name: summary.mean for name, summary in summaries.items()}
        fields |= {name: angles[name] for name in _WIND_ANGLES if name in angles and name not in unused}
        fields |= self._sums(unused) | self._last_values(frozen)
        period = Period(
            start=self._start, end=self._end, origin=origin, samples=sum(map(bool, self._samples)), **fields
        )
        period.me_fuel_estimated = estimated or None
        if DOUBTED in self._names:
            period.doubted = named(*{sample.get(DOUBTED) for sample in self._samples})
        if period.true_wind_kn is not None:
            period.beaufort = beaufort(period.true_wind_kn)
        if period.sog_kn is not None and period.stw_kn is not None:
            period.current_kn = period.sog_kn - period.stw_kn
        if period.speed_kn is not None:
            period.speed_source = "sog" if period.stw_kn is None else "stw"
        period.reason = judge(period, summaries, frozen, config)
        period.steady = period.reason == STEADY
        return period

    def _series(self, name: str) -> Series:
        times, values = self._times, self._values[self._rows[name]]
        if name not in self._gapped:
            return times, values.tolist()
        given = self._given[self._rows[name]]
        return list(compress(times, given.tolist())), values[given].tolist()

    def _mean_angles(self) -> dict[str, float]:
        """The wind's are weighted by its speed."""
        names = [name for name in (*_COURSES, *_WIND_ANGLES) if name in self._rows]
        first = len(self._rows) - len(names)
        degrees, given = self._values[first:], self._given[first:]
        weights = given.astype(float)
        for place, name in enumerate(names):
            if (speed := self._rows.get(_WIND_ANGLES.get(name, ""))) is not None:
                speeds = self._values[speed] * weights[place]
                if np.count_nonzero(speeds):
                    weights[place] = speeds
        return dict(zip(names, mean_angles_deg(degrees, weights, given), strict=True))

    def _summaries(self, angles: dict[str, float]) -> dict[str, Summary]:
        """A course is summed up as its deviation from its mean direction."""
        names = [name for name in self._rows if name not in _WIND_ANGLES]
        centres = {name: angles[name] for name in names if name in _COURSES}
        values, given, first = self._values[: len(names)].copy(), self._given[: len(names)], len(names) - len(centres)
        values[first:] = ((values[first:] - np.array([*centres.values()])[:, None] + 180) % 360 - 180) * given[first:]
        length_s = self._end - self._start
        phase = np.array([(time - self._start) / length_s for time in self._times])
        summaries = dict(zip(names, summarise(phase, self._held_s, length_s, values, given), strict=True))
        for name, centre in centres.items():
            summaries[name].mean = (centre + summaries[name].mean) % 360
        return summaries

    def _integral(self, name: str) -> tuple[float, float]:
        """The quantity times hours, and those hours. Outliers count here, but for the absurd: fuel burned is burned."""
        values, held_s = self._values[self._rows[name]], self._held_s
        if name in self._gapped:
            given = self._given[self._rows[name]]
            values, held_s = values[given], held_s[given]
        sizes = sorted(map(abs, values.tolist()))
        usual = sizes[int(0.9 * (len(sizes) - 1))]
        if usual > 0 and sizes[-1] > (absurd := 10 * usual + 30):
            values = np.where(np.abs(values) > absurd, np.median(values), values)
        return float(values.dot(held_s)) / HOUR_S, sum(held_s.tolist()) / HOUR_S

    def _sums(self, unused: Collection[str]) -> dict[str, float]:
        sums = {}
        for rate, amount, hours, factor in _AMOUNTS:
            if rate in self._rows and rate not in unused:
                integral, sums[hours] = self._integral(rate)
                sums[amount] = integral * factor
        speeds_kn: dict[float, float] = {}  # by time; over the ground where that is known
        for name in ("stw_kn", "sog_kn"):
            if name in self._rows and name not in unused:
                speeds_kn.update(zip(*self._series(name), strict=True))
        if speeds_kn:
            steaming_s = stopped_s = 0.0
            for speed_kn, held_s in zip(map(speeds_kn.get, self._times), self._held_s.tolist(), strict=True):
                if speed_kn is not None and speed_kn >= UNDER_WAY_KN:
                    steaming_s += held_s
                elif speed_kn is not None:
                    stopped_s += held_s
            sums["steaming_hours"], sums["stopped_hours"] = steaming_s / HOUR_S, stopped_s / HOUR_S
        return sums

    def _last_values(self, frozen: set[str]) -> dict[str, Any]:
        recent = bisect_left(self._times, self._end - max(_END_S, _HOLDS_FOR * self._step_s))
        ending = self._samples[recent:][::-1]
        values: dict[str, Any] = {}
        for names in _AT_THE_END:
            for sample in ending:
                if sample.get(names[0]) is not None:
                    values.update(zip(names, map(sample.get, names), strict=True))
                    break
        if "sog_kn" in frozen or GPS in self._samples[-1].get(DOUBTED, ""):
            values |= dict.fromkeys(_AT_THE_END[0])
        for name in _DENSITIES:
            if name in self._samples[-1]:
                values[name] = float(np.mean([sample[name] for sample in self._samples if name in sample]))
        return values


def _holds(start: float, end: float, step_s: float, times: Sequence[float]) -> list[float]:
    """The seconds that each sample stands for."""
    longest_s = _HOLDS_FOR * step_s
    held_s = [then - time if then - time <= longest_s else step_s for time, then in pairwise([*times, end])]
    if times[0] - start < longest_s:
        held_s[0] += times[0] - start
    return held_s


def _coverage(summaries: dict[str, Summary], name: str) -> float:
    return summaries[name].coverage if name in summaries else 0.0
