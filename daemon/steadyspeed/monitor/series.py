"""One quantity's samples within a period, summed up."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Summary(NamedTuple):
    """All but `coverage` are of the samples that pass Chauvenet's criterion."""

    mean: float
    spread: float  # standard deviation
    trend: float  # a straight line's rise over the period
    coverage: float  # the share of the period that has samples


@lru_cache(maxsize=1024)
def chauvenet_sigmas(count: int) -> float:
    """Beyond this many standard deviations, fewer than half a sample in `count` is expected."""
    return NormalDist().inv_cdf(1 - 0.25 / count)


def summarise(phase: Array, values: Array, coverage: float) -> Summary:
    """`phase` runs from 0 at the period's start to 1 at its end."""
    count = len(values)
    deviation = values - values.sum() / count
    limit = chauvenet_sigmas(count) * math.sqrt(deviation @ deviation / count)
    kept = np.abs(deviation) <= limit
    if count > 4 and not kept.all() and kept.any():
        phase, values = phase[kept], values[kept]
        count = len(values)
    mean = float(values.sum()) / count
    deviation, phase = values - mean, phase - phase.sum() / count
    span = float(phase @ phase)
    trend = float(phase @ deviation) / span if span else 0.0
    return Summary(mean, math.sqrt(deviation @ deviation / count), trend, coverage)


def summarise_angles(phase: Array, degrees: Array, coverage: float) -> Summary:
    centre = mean_angle_deg(degrees)
    summary = summarise(phase, (degrees - centre + 180) % 360 - 180, coverage)
    return summary._replace(mean=(centre + summary.mean) % 360)


def mean_angle_deg(degrees: Array, weights: Array | None = None) -> float:
    """The direction of the vector mean, so that 358 and 4 give 1."""
    radians = np.radians(degrees)
    east, north = np.sin(radians), np.cos(radians)
    if weights is not None and weights.any():
        east, north = east * weights, north * weights
    return math.degrees(math.atan2(east.sum(), north.sum())) % 360
