"""Blocks of samples into their periods: one at a time from the instruments, and many at once from a table."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from steadyspeed.monitor.crosscheck.doubts import DOUBTED, GPS, named
from steadyspeed.monitor.estimate import ESTIMATED
from steadyspeed.monitor.frozen import WATCHED, FrozenWatch, counted
from steadyspeed.monitor.series import Array, Mask, Summary, integrals, mean_angles_deg, summarise, sums
from steadyspeed.monitor.steady import judge
from steadyspeed.physics.wind import beaufort
from steadyspeed.records.period import CONSUMERS, STEADY, Origin, Period
from steadyspeed.records.times import HOUR_S
from steadyspeed.settings import Config

Sample = dict[str, Any]
_Columns = dict[str, list[float | None]]  # a figure for each block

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
_COUNTED = {name: counted(name) for name in WATCHED}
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
    """The samples of one period."""

    def __init__(self, start: float, end: float, step_s: float, times: list[float], samples: list[Sample]) -> None:
        self.start, self.end, self._step_s, self.times, self.samples = start, end, step_s, times, samples
        self.names = set[str]().union(*samples)

    def held_s(self) -> list[float]:
        """The seconds that each sample stands for."""
        times, step_s, longest_s = self.times, self._step_s, _HOLDS_FOR * self._step_s
        held_s = [then - time if then - time <= longest_s else step_s for time, then in pairwise([*times, self.end])]
        if times[0] - self.start < longest_s:
            held_s[0] += times[0] - self.start
        return held_s

    def period(
        self, config: Config, origin: Origin, summaries: dict[str, Summary], fields: dict[str, Any], frozen: set[str]
    ) -> Period:
        # A log that was out for much of the period gives way to GPS.
        enough = config.steady.min_coverage
        if "stw_kn" in summaries and summaries["stw_kn"].coverage < enough <= _coverage(summaries, "sog_kn"):
            del summaries["stw_kn"]
        period = Period(start=self.start, end=self.end, origin=origin, samples=sum(map(bool, self.samples)))
        for name, summary in summaries.items():
            setattr(period, name, summary.mean)
        for name, value in (fields | self._last_values(frozen)).items():
            setattr(period, name, value)
        period.me_fuel_estimated = ESTIMATED in self.names or None
        if DOUBTED in self.names:
            period.doubted = named(*{sample.get(DOUBTED) for sample in self.samples})
        if period.true_wind_kn is not None:
            period.beaufort = beaufort(period.true_wind_kn)
        if period.sog_kn is not None and period.stw_kn is not None:
            period.current_kn = period.sog_kn - period.stw_kn
        if period.speed_kn is not None:
            period.speed_source = "sog" if period.stw_kn is None else "stw"
        period.reason = judge(period, summaries, frozen, config)
        period.steady = period.reason == STEADY
        return period

    def _last_values(self, frozen: set[str]) -> dict[str, Any]:
        recent = bisect_left(self.times, self.end - max(_END_S, _HOLDS_FOR * self._step_s))
        ending = self.samples[recent:][::-1]
        values: dict[str, Any] = {}
        for names in _AT_THE_END:
            for sample in ending:
                if sample.get(names[0]) is not None:
                    values.update(zip(names, map(sample.get, names), strict=True))
                    break
        if "sog_kn" in frozen or GPS in self.samples[-1].get(DOUBTED, ""):
            values |= dict.fromkeys(_AT_THE_END[0])
        for name in _DENSITIES:
            if name in self.samples[-1]:
                values[name] = float(np.mean([sample[name] for sample in self.samples if name in sample]))
        return values


class Blocks:
    """Their samples as one array, by block, quantity and sample. The shorter blocks are padded."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks, length = blocks, max(len(block.times) for block in blocks)
        heard = set[str]().union(*(block.names for block in blocks))
        self._names = names = [name for name in _SERIES if name in heard]
        samples: list[Sample] = []
        times, held_s = [], []
        for block in blocks:
            lacking = length - len(block.times)
            samples += block.samples + [{}] * lacking
            times.append(block.times + [block.end] * lacking)
            held_s.append(block.held_s() + [0.0] * lacking)
        values = np.fromiter(chain.from_iterable(_rows(samples, names)), float, len(samples) * len(names))
        values = values.reshape(len(blocks), length, len(names)).transpose(0, 2, 1).copy()
        self._given = np.isfinite(values)
        self._values = np.where(self._given, values, 0.0)
        starts, ends = np.array([(block.start, block.end) for block in blocks], float).T[:, :, None]
        self._lengths_s, self._held_s = ends - starts, np.array(held_s, float)[:, None]
        self._phase = ((np.array(times) - starts) / self._lengths_s)[:, None]

    def periods(self, config: Config, origin: Origin, watch: FrozenWatch) -> list[Period]:
        frozen = list(self._leave_out_frozen(watch))
        columns = self._wind_angles() | self._amounts() | self._hours()
        fields = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
        parts = zip(self._blocks, self._summaries(), fields, frozen, strict=True)
        return [block.period(config, origin, summaries, own, stuck) for block, summaries, own, stuck in parts]

    def _of(self, names: Sequence[str]) -> tuple[Array, Mask]:
        """A copy of these quantities' values, and which are given."""
        values = np.zeros((len(self._blocks), len(names), self._values.shape[-1]))
        given = np.zeros(values.shape, bool)
        for place, name in enumerate(names):
            if name in self._names:
                row = self._names.index(name)
                values[:, place], given[:, place] = self._values[:, row], self._given[:, row]
        return values, given

    def _leave_out_frozen(self, watch: FrozenWatch) -> Iterator[set[str]]:
        """Yields the frozen quantities of each block."""
        all_values, all_given = (array.tolist() for array in self._of(WATCHED))
        for place, block in enumerate(self._blocks):
            series = {}
            for name, values, given in zip(WATCHED, all_values[place], all_given[place], strict=True):
                if True in given and _COUNTED[name] not in block.names:
                    times = list(compress(block.times, given)) if False in given else block.times
                    series[name] = times, values if len(times) == len(values) else list(compress(values, given))
            estimated = ESTIMATED in block.names
            if frozen := watch.check(series, fuel_from_power=estimated):
                unused = {*frozen, *(WIND if "apparent_wind_kn" in frozen else ())}
                if estimated and "shaft_power_kw" in frozen:
                    unused.add("me_fuel_kg_h")
                rows = [name in unused for name in self._names]
                self._values[place, rows], self._given[place, rows] = 0.0, False
            yield frozen

    def _summaries(self) -> Iterator[dict[str, Summary]]:
        """A course is summed up as its deviation from its mean direction."""
        names = [*(name for name in _MEANS if name in self._names), *_COURSES]
        (values, given), courses = self._of(names), np.s_[:, -len(_COURSES) :]
        centres = mean_angles_deg(values[courses], np.ones(1), given[courses])
        values[courses] = ((values[courses] - centres[..., None] + 180) % 360 - 180) * given[courses]
        means, spreads, trends = summarise(self._phase, values, given)
        means[courses] = (centres + means[courses]) % 360
        coverages = (self._held_s * given).sum(axis=-1) / self._lengths_s
        for figures in zip(means.tolist(), spreads.tolist(), trends.tolist(), coverages.tolist(), strict=True):
            yield {
                name: summary for name, summary in zip(names, map(Summary, *figures), strict=True) if summary.coverage
            }

    def _wind_angles(self) -> _Columns:
        """Weighted by the wind's speed, unless there was none."""
        (degrees, given), (speeds_kn, _) = self._of([*_WIND_ANGLES]), self._of([*_WIND_ANGLES.values()])
        weights = np.where((speeds_kn * given).any(axis=-1, keepdims=True), speeds_kn, 1.0)
        return _columns([*_WIND_ANGLES], mean_angles_deg(degrees, weights, given), given)

    def _amounts(self) -> _Columns:
        rates, amounts, hours, factors = zip(*_AMOUNTS, strict=True)
        values, given = self._of(rates)
        summed = _columns(amounts, integrals(values, self._held_s, given) / HOUR_S * factors, given)
        return summed | _columns(hours, sums(self._held_s, given) / HOUR_S, given)

    def _hours(self) -> _Columns:
        """By her speed over the ground, where that is known."""
        values, given = self._of(("sog_kn", "stw_kn"))
        under_way = np.where(given[:, :1], values[:, :1], values[:, 1:]) >= UNDER_WAY_KN
        known = given[:, :1] | given[:, 1:]
        seconds = sums(self._held_s, np.concatenate([under_way, ~under_way], axis=1) & known)
        return _columns(("steaming_hours", "stopped_hours"), seconds / HOUR_S, known)


def _rows(samples: list[Sample], names: list[str]) -> Iterator[Iterable[float | None]]:
    """Each sample's values of these. None, for one that it lacks, becomes NaN in an array."""
    every = itemgetter(*names) if len(names) > 1 else lambda sample: map(sample.get, names)
    for sample in samples:
        try:
            yield every(sample)
        except KeyError:
            yield map(sample.get, names)


def _columns(names: Sequence[str], figures: Array, given: Mask) -> _Columns:
    return dict(zip(names, np.where(given.any(axis=-1), figures, np.array(None)).T.tolist(), strict=True))


def _coverage(summaries: dict[str, Summary], name: str) -> float:
    return summaries[name].coverage if name in summaries else 0.0
