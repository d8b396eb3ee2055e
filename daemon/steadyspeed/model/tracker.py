"""A Kalman filter: reading = a model of its parameters + the sea + noise.

The sea is all that no sensor sees and that passes: swell, and the slow errors of log and meter. The first parameter is
the level, the state of hull and engine, which drifts over months. Time is continuous, so ten minutes and a noon report
each get the weight of their length.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np
from msgspec import Struct, structs
from numpy.typing import NDArray

from steadyspeed.records.times import DAY_S, HOUR_S

Array = NDArray[np.float64]

SEA, TREND, LEVEL = range(3)  # in the state; the other parameters follow

SEA_HOURS = 24.0  # how long it lasts: a gas carrier's residuals a day apart correlate by 1/e
_NOISE_SHARE = 0.15  # of an hour's variance, which is gone an hour later
# Single hours are trusted far less than their noise would allow: waves lag the wind, and the model would otherwise
# learn the effect of gusts and not that of weather. A reading's variance is the ship's, times this over its hours.
_DISCOUNT_HOURS = 4.0
_LEAST_NOISE = 0.1
_TAILS = 2.0  # Student's degrees of freedom: swell comes in bouts far beyond the usual scatter
_PULL = 2.0  # Huber's limit on the pull of one change, in standard deviations
_OUTLIER, _OUTLIERS_IN_A_ROW = 4.5, 2  # so far off is a typo, unless it lasts longer than this
_YOUNG_OUTLIER = 2.5  # on the first day
_PRIOR_HOURS, _MEMORY_HOURS = 72.0, 1500.0  # for the scatter: what its prior counts for, and how far back it looks
_LEAST_SCATTER = 0.005
_DRIFT_STEP_DAYS = 0.5  # slow changes are applied this often, which saves time
_TREND_PER_DRIFT = 3.0  # a typical rate of fouling a year, over the drift in a hundred days
_TREND_DAYS = 365.0  # how long a rate of fouling lasts
_PARAMETER_DAYS = 3000.0  # a parameter may wander by its prior's width in this long


@lru_cache(maxsize=16)  # her periods are nearly all of one length
def _sea_share(hours: float) -> float:
    """The share of the sea's variance that is left in a mean over this long."""
    x = max(hours / SEA_HOURS, 1e-3)
    return 2 * (x + math.expm1(-x)) / x**2


@lru_cache(maxsize=16)
def scatter_share(hours: float) -> float:
    """The variance of a mean over this long, over that of an hour's."""
    return (1 - _NOISE_SHARE) * _sea_share(hours) + _NOISE_SHARE / max(hours, 0.5)


class Tracker(Struct):
    state: Array
    cov: Array
    wander: Array  # variance gained a day
    variance: float  # of an hour's reading about the model
    time: float | None = None
    undrifted_days: float = 0.0
    hours: float = 0.0
    readings: int = 0
    outliers: int = 0

    @classmethod
    def start(cls, mean: Sequence[float], cov: Array, scatter: float, drift: float) -> Self:
        """`scatter` stands in for the ship's own. `drift` is how far the level typically moves in a hundred days."""
        trend_variance = (_TREND_PER_DRIFT * drift / 365) ** 2
        full = np.diag([scatter**2, trend_variance, *mean])
        full[LEVEL:, LEVEL:] = cov
        slow = (2 * trend_variance / _TREND_DAYS, drift**2 / 100, *(cov.diagonal()[1:] / _PARAMETER_DAYS))
        return cls(np.array([0.0] * LEVEL + list(mean)), full, np.array([0.0, *slow]), scatter**2)

    def copy(self) -> Self:
        return structs.replace(self, state=self.state.copy(), cov=self.cov.copy())

    def mean(self, row: Array) -> float:
        """What a model that is linear in the parameters expects."""
        return float(row.dot(self.state[LEVEL:]))

    def doubt(self, row: Array) -> float:
        """The variance of that."""
        return float(row.dot(self.cov[LEVEL:])[LEVEL:].dot(row))

    def loosen(self, sd: float, index: int = LEVEL) -> None:
        """Something has changed: let the level find itself again, while the shape stays."""
        self.cov[index, index] += sd**2

    def advance(self, time: float) -> None:
        seconds = 0.0 if self.time is None else max(time - self.time, 0.0)
        self.time, state, cov = time, self.state, self.cov
        fade = math.exp(-seconds / HOUR_S / SEA_HOURS)
        state[SEA] = state.item(SEA) * fade
        faded = cov[SEA] * fade
        faded[SEA] = self.variance + (cov.item(SEA, SEA) - self.variance) * fade**2
        cov[SEA] = cov[:, SEA] = faded
        self.undrifted_days += seconds / DAY_S
        if self.undrifted_days >= _DRIFT_STEP_DAYS:
            days, self.undrifted_days = min(self.undrifted_days, _TREND_DAYS), 0.0
            move = np.eye(len(cov))
            move[LEVEL, TREND], move[TREND, TREND] = days, math.exp(-days / _TREND_DAYS)
            self.state, self.cov = move @ state, move @ cov @ move.T + np.diag(self.wander * days)

    def learn(self, residual: float, gradient: Sequence[float], hours: float, doubt: float) -> Array | None:
        """Takes in a reading that lies `residual` above the model, whose variance is `doubt` times the usual.

        Returns how the state moved for each unit of it; None for a lone outlier, which changes nothing.
        """
        sea = math.sqrt(_sea_share(hours))
        row = np.array([sea, 0.0, *gradient])
        spread, error = self.cov.dot(row), residual - sea * self.state.item(SEA)
        noise = self.variance * (_DISCOUNT_HOURS / max(hours, 0.0 if self.readings else 3.0) + _LEAST_NOISE) * doubt
        foreseen = float(row.dot(spread))
        unsure = foreseen - sea * (2 * spread.item(SEA) - sea * self.cov.item(SEA, SEA))  # the model's part of it
        sigmas = abs(error) / math.sqrt(foreseen + self.variance * doubt)
        young = self.hours < SEA_HOURS or self.readings < 3
        self.outliers = self.outliers + 1 if sigmas > (_YOUNG_OUTLIER if young else _OUTLIER) else 0
        if 0 < self.outliers <= _OUTLIERS_IN_A_ROW:
            return None
        if self.outliers:  # it has lasted, so it is real: a sudden sea, or on the first day a wrong first reading
            self.loosen(error, LEVEL if young else SEA)
            self.outliers = 0
            return self.learn(residual, gradient, hours, doubt)
        wild = 1 + residual**2 / (self.variance + unsure) / _TAILS
        self._learn_scatter(residual, unsure, hours, doubt)
        return self._correct(error, spread, foreseen + noise * wild)

    def learn_change(self, error: float, gradient: Array, variance: float) -> float:
        """Takes in the difference between two readings in the same sea. Returns its square over the expected."""
        spread = self.cov[:, LEVEL:].dot(gradient)
        expected = float(spread[LEVEL:].dot(gradient)) + variance
        self._correct(error, spread, expected * max(abs(error) / math.sqrt(expected) / _PULL, 1.0))
        return error**2 / expected

    def learn_parameter(self, index: int, error: float, variance: float) -> None:
        """Takes in a reading of one parameter. A negative variance takes such a reading back."""
        self._correct(error, self.cov[index].copy(), self.cov.item(index, index) + variance)

    def _correct(self, error: float, spread: Array, variance: float) -> Array:
        gain = spread / variance
        self.state += gain * error
        self.cov -= gain[:, None].dot(spread[None])
        return gain

    def _learn_scatter(self, residual: float, unsure: float, hours: float, doubt: float) -> None:
        own = self.variance * scatter_share(hours) * doubt
        # The model's own uncertainty is part of the residual, and is not the ship's scatter.
        ratio = min(residual**2 / (own + max(unsure - own / 4, 0.0)), 9.0)
        self.hours, self.readings = self.hours + hours, self.readings + 1
        change = 1 + (ratio - 1) * min(hours, 24) / doubt / (_PRIOR_HOURS + min(self.hours, _MEMORY_HOURS))
        self.variance = max(self.variance * change, _LEAST_SCATTER**2)


class Line(Struct):
    """Weighted least squares of y on x, which forgets what is over `memory_hours` old."""

    memory_hours: float = math.inf
    hours: float = 0.0
    x: float = 0.0
    y: float = 0.0
    xx: float = 0.0
    xy: float = 0.0

    def add(self, x: float, y: float, hours: float) -> None:
        self.hours = min(self.hours + hours, self.memory_hours)
        share, x_off, y_off = min(hours / self.hours, 1.0), x - self.x, y - self.y
        self.x, self.y = self.x + share * x_off, self.y + share * y_off
        self.xx, self.xy = (1 - share) * (self.xx + share * x_off**2), (1 - share) * (self.xy + share * x_off * y_off)

    def slope(self, prior: float, least_spread: float) -> float:
        """Where x has spread less than `least_spread`, the prior counts for more than the data."""
        return (self.xy + prior * least_spread**2) / (self.xx + least_spread**2)
