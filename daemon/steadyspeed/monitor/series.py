"""The samples within a period, summed up. Each quantity is a row of one array, so that all are done at once."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_FEWEST_TO_JUDGE = 5


class Summary(Struct, gc=False):
    """All but `coverage` are of the samples that pass Chauvenet's criterion."""

    mean: float
    spread: float  # standard deviation
    trend: float  # a straight line's rise over the period
    coverage: float  # the share of the period that has samples


@lru_cache(maxsize=1024)
def chauvenet_sigmas(count: int) -> float:
    """Beyond this many standard deviations, fewer than half a sample in `count` is expected."""
    return NormalDist().inv_cdf(1 - 0.25 / count)


@lru_cache(maxsize=1024)
def _outlying_share(count: int) -> float:
    """Of the sum of squared deviations, the most that a sample may have and be kept."""
    return chauvenet_sigmas(count) ** 2 / count if count >= _FEWEST_TO_JUDGE else 1.0


def summarise(phase: Array, held_s: Array, length_s: float, values: Array, given: Mask) -> list[Summary]:
    """`phase` runs from 0 at the period's start to 1 at its end, and each sample stands for its `held_s`.

    Every row has a value that is `given`, and 0 for those that are not.
    """
    counts = given.sum(axis=1, keepdims=True)
    squares = ((values - values.sum(axis=1, keepdims=True) / counts) * given) ** 2
    limits = squares.sum(axis=1) * list(map(_outlying_share, counts.ravel().tolist()))
    kept = given & (squares <= limits[:, None])
    weights = kept.astype(float)
    counts = weights.sum(axis=1)
    means = _sums(values, kept) / counts
    deviations = (values - means[:, None]) * weights
    phases = (phase - (weights @ phase / counts)[:, None]) * weights
    spreads = np.sqrt((deviations**2).sum(axis=1) / counts)
    trends = deviations @ phase / np.maximum(phases @ phase, 1e-12)
    return list(map(Summary, means.tolist(), spreads.tolist(), trends.tolist(), (given @ held_s / length_s).tolist()))


def mean_angles_deg(degrees: Array, weights: Array, given: Mask) -> list[float]:
    """For each row the direction of the vector mean, so that 358 and 4 give 1."""
    radians = np.radians(degrees)
    easts, norths = _sums(np.sin(radians) * weights, given), _sums(np.cos(radians) * weights, given)
    return [math.degrees(angle) % 360 for angle in map(math.atan2, easts.tolist(), norths.tolist())]


def _sums(values: Array, chosen: Mask) -> Array:
    """Zeros in place of the others would change the last bit, and with it how a mean such as 12.345 is rounded."""
    sums: Array = values.sum(axis=1)
    for row in dict.fromkeys((~chosen).nonzero()[0].tolist()):
        sums[row] = np.add.reduce(values[row][chosen[row]])
    return sums
