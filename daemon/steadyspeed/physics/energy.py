"""Kessel's two metrics: what the conditions cost, and what a fuel-saving measure has changed. Results are fractions."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from steadyspeed.physics.hull import air_drag

VALID_CHANGE = 0.2  # both are first-order formulas


class Sensitivity(NamedTuple):
    wind: float
    current: float
    speed_change: float
    waves: float
    route: float


def sensitivity(
    air_ratio: float,
    speed_kn: float,
    head_wind_kn: float = 0.0,
    fair_current_kn: float = 0.0,
    speed_change_kn: float = 0.0,
    waves: float = 0.0,
    route: float = 0.0,
) -> Sensitivity:
    """The terms of the sensitivity metric, eq. 1, whose own current is positive against the ship."""
    wind = air_ratio * air_drag(speed_kn, head_wind_kn, 0.0)
    return Sensitivity(wind, -fair_current_kn / speed_kn, 2 * speed_change_kn / speed_kn, waves, route)


def histogram_mean_power(frequencies: Iterable[tuple[float, float]], exponent: float) -> float:
    """The mean of speed^exponent over pairs of a speed and its frequency, in any unit."""
    pairs = list(frequencies)
    return sum(share * math.pow(speed, exponent) for speed, share in pairs) / sum(share for _, share in pairs)


def uniform_mean_power(slow: float, fast: float, exponent: float) -> float:
    """The same for speeds spread evenly from `slow` to `fast`."""
    c = exponent + 1
    if abs(c) < 1e-9:
        return math.log(fast / slow) / (fast - slow)
    return (math.pow(fast, c) - math.pow(slow, c)) / (c * (fast - slow))


def fuel_change(a1: float, a2: float, b2: float, mean_power: float, throttle: float = 0.0) -> float:
    """The fuel-reduction metric, eq. 2. `mean_power` is the mean of speed^(b2 − b1)."""
    return a2 / a1 * mean_power + (b2 - 1) * throttle - 1
