"""When a meter's rate and total parted, and which of them moved.

The gap between the two is free of weather and engine, so its course is found first: a step or a ramp. If the rate is
at fault, the rate follows that course against the engine's signals, and if the total is, it does not. Weather,
loading and fouling move fuel too, so these are weighed as linear Gaussian models, with a third in which both moved.
"""

import math
from itertools import pairwise, product
from typing import Literal, NamedTuple

import numpy as np

from steadyspeed.monitor.series import Array
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, HOUR_S

Moved = Literal["rate", "total", "both", "unknown"]

_MOST_LOOKS, _MERGED_AT_ONCE, _MEMORY_S = 72, 24, 365 * DAY_S
_WIDEST_SHARE = 0.99  # a ratio of 200; beyond it a logarithm would only magnify noise
_PLAIN_SHARE = 0.02  # a difference between neighbours that is worth keeping sharp

# Priors, as standard deviations of the logarithm of fuel. Her own past chooses among those with several values.
_SCATTER_SDS, _WEATHER_SDS, _WEATHER_S = (0.005, 0.015, 0.05, 0.15), (0.015, 0.04, 0.1, 0.3), 1.5 * DAY_S
_SEASON_SD, _SEASON_S = 0.02, 30 * DAY_S
_PASSAGE_SD, _PAUSE_S = 0.03, 6 * HOUR_S  # she may sail again with another cargo or fuel
_WITHOUT_ENGINE = 4.0  # times those two, when neither rpm nor power is known
_BOTH_MOVE, _SURE = 0.02, 0.97

_SIGNALS = ("shaft_power_kw", "shaft_rpm", "pitch_percent", "speed_kn", "draft_m")
_NO_SIGNALS: tuple[float | None, ...] = (None,) * len(_SIGNALS)
# Fuel's exponent on each of these, and how sure that is, by the best signal that she has.
_BY_POWER = (0.9, 0, 0, 0, 0), (0.2, 0.2, 0.2, 0.1, 0.03)
_BY_RPM = (0, 2.8, 1.5, 0, 0.1), (0, 0.7, 0.7, 0.7, 0.1)
_BY_SPEED = (0, 0, 0, 2.8, 0.5), (0, 0, 0.7, 0.7, 0.25)
_BEND_SD = 0.1  # a constant load bends that line


class Look(NamedTuple):
    """One or more periods in which both were read."""

    start: float
    end: float
    hours: float
    rate_kg: float
    total_kg: float
    level: float  # the mean logarithm of the rate
    signals: tuple[float | None, ...]  # and those of `_SIGNALS`

    @classmethod
    def of(cls, period: Period, rate_kg_h: float, total_kg: float, drives_her: bool) -> "Look":
        hours, total_kg = period.hours, max(total_kg, 0)
        rate_kg_h = max(rate_kg_h, total_kg / hours * (1 - _WIDEST_SHARE) / 2, 1e-3)
        signals = _NO_SIGNALS
        if drives_her:
            signals = tuple([math.log(abs(value)) if (value := getattr(period, name)) else None for name in _SIGNALS])
        return cls(period.start, period.end, hours, rate_kg_h * hours, total_kg, math.log(rate_kg_h), signals)

    @property
    def share(self) -> float:
        return (self.rate_kg - self.total_kg) / (self.rate_kg + self.total_kg)

    @property
    def known(self) -> list[bool]:
        return [signal is not None for signal in self.signals]


class Parting(NamedTuple):
    since: float
    rate_kg_h: float  # since they have been about as far apart as now
    total_kg_h: float
    agreed_before: bool
    moved: Moved = "unknown"
    least_move: float = 0.0  # the logarithm of how far the one that moved less did so


def remember(looks: list[Look], look: Look) -> None:
    """Older looks are merged, so that a few dozen cover months. Those either side of a step are merged last."""
    looks.append(look)
    if len(looks) < _MOST_LOOKS:
        return
    costs = [
        (b.end - a.start) / (look.end - a.start) * min(1 + ((a_share - b_share) / _PLAIN_SHARE) ** 2, 30)
        for (a, a_share), (b, b_share) in pairwise([(each, each.share) for each in looks])
    ]
    firsts: set[int] = set()
    for index in sorted(range(len(costs)), key=costs.__getitem__)[:_MERGED_AT_ONCE]:
        if not firsts & {index - 1, index + 1}:
            firsts.add(index)
    for index in sorted(firsts, reverse=True):
        looks[index : index + 2] = [_merged(looks[index], looks[index + 1])]
    looks[:] = [each for each in looks if each.end > look.end - _MEMORY_S]


def _merged(a: Look, b: Look) -> Look:
    if a.known != b.known:
        return a if a.hours > b.hours else b
    hours = a.hours + b.hours
    late = b.hours / hours
    pairs = zip(a.signals, b.signals, strict=True)
    signals = tuple([None if x is None or y is None else x + late * (y - x) for x, y in pairs])
    level = a.level + late * (b.level - a.level)
    return Look(a.start, b.end, hours, a.rate_kg + b.rate_kg, a.total_kg + b.total_kg, level, signals)


def parting(looks: list[Look]) -> Parting:
    start, end, hours, rate_kg, total_kg = np.array([look[:5] for look in looks]).T
    first, gaps = _course(start, end, rate_kg, total_kg)
    change = gaps - gaps[0]
    agreed_before = bool(abs(change[-1]) > abs(gaps[-1]) / 2)
    late = np.abs(change) >= 0.8 * abs(change[-1]) if agreed_before else hours > 0
    rate_kg_h, total_kg_h = (float(kg[late].sum() / hours[late].sum()) for kg in (rate_kg, total_kg))
    if not agreed_before:
        return Parting(looks[0].start, rate_kg_h, total_kg_h, False)
    alike = [index for index, look in enumerate(looks) if look.known == looks[-1].known]
    moved = _who_moved([looks[index] for index in alike], change[alike])
    return Parting(looks[first - 1].end, rate_kg_h, total_kg_h, True, *moved)


def _course(start: Array, end: Array, rate_kg: Array, total_kg: Array) -> tuple[int, Array]:
    """The first look after they parted, and the logarithm of rate over total by the step or ramp that fits best."""
    weights = (rate_kg + total_kg) / (rate_kg + total_kg).sum()
    shares = (rate_kg - total_kg) / (rate_kg + total_kg)
    fit, first = np.full_like(shares, weights @ shares), 0
    if len(shares) > 1:
        after_s = np.maximum(((start + end) / 2)[:, None] - end[:-1], 0)
        shapes = np.column_stack((np.sign(after_s), after_s))
        shapes -= weights @ shapes
        pull, spread = (weights * shares) @ shapes, weights @ shapes**2
        best = int(np.argmax(pull**2 / spread))
        fit, first = fit + shapes[:, best] * pull[best] / spread[best], 1 + best % (len(shares) - 1)
    return first, 2 * np.arctanh(np.clip(fit, -_WIDEST_SHARE, _WIDEST_SHARE))


def _who_moved(looks: list[Look], change: Array) -> tuple[Moved, float]:
    start, end, hours, _, _, level = np.array([look[:6] for look in looks]).T
    signals = np.array([[signal or 0.0 for signal in look.signals] for look in looks])
    signals -= signals.mean(axis=0)
    has_power, has_rpm = looks[-1].known[:2]
    exponents, sds = np.array(_BY_POWER if has_power else _BY_RPM if has_rpm else _BY_SPEED)
    expected = signals @ exponents
    level, terms = level - level.mean() - expected, np.column_stack((signals * sds, _BEND_SD * expected**2))

    middle, passage = (start + end) / 2, np.cumsum(np.append(0, start[1:] - end[:-1] > _PAUSE_S))
    apart_s = np.abs(middle[:, None] - middle)
    slow = _SEASON_SD**2 * np.exp(-apart_s / _SEASON_S) + _PASSAGE_SD**2 * (passage[:, None] == passage)
    fixed = 10 + terms @ terms.T + slow * (1 if has_power or has_rpm else _WITHOUT_ENGINE**2)
    weather, scatter = np.exp(-apart_s / _WEATHER_S), np.diag(0.25 + 1 / hours)

    # The rate moves by some multiple of the change: 1 if it is at fault, 0 if the total is, and anything if both are.
    any_sd = max(1.0, 0.5 / abs(change[-1]))
    scores, multiples, columns = [], [], np.column_stack((level, change))
    for scatter_sd, weather_sd in product(_SCATTER_SDS, _WEATHER_SDS):
        noise = fixed + weather_sd**2 * weather + scatter_sd**2 * scatter
        (misfit, pull), (_, spread) = columns.T @ np.linalg.solve(noise, columns)
        loosened, pulled = spread + 1 / any_sd**2, pull - spread / 2
        both = pull - spread / 4 + pulled**2 / loosened - math.log(loosened * any_sd**2)
        scores.append((np.array([2 * pull - spread, 0, both]) - misfit - np.linalg.slogdet(noise)[1]) / 2)
        multiples.append(0.5 + pulled / loosened)
    odds = np.exp(np.array(scores) - np.max(scores)) * (1, 1, 2 * _BOTH_MOVE)
    multiple = multiples[int(np.argmax(odds[:, 2]))]
    names: tuple[Moved, ...] = ("rate", "total", "both")
    sure = [name for name, chance in zip(names, odds.sum(axis=0) / odds.sum(), strict=True) if chance > _SURE]
    return sure[0] if sure else "unknown", float(min(abs(multiple), abs(multiple - 1)) * abs(change[-1]))
