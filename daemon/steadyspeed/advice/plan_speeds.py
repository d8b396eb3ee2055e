"""The cheapest speed for each leg, within a time allowed for them all.

An hour saved must cost the same on every leg, so a required arrival acts as a higher day cost in Kowalski's eq. 2.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

Array = NDArray[np.float64]

_NODES, _DEGREE = 11, 5
_BISECTIONS = 50
_SLACK_HOURS = 1e-9


class Options(NamedTuple):
    """The speeds that a leg allows, slowest first, and what each would take."""

    speeds_kn: Array
    hours: Array
    costs: Array


def speed_grid(slow_kn: float, fast_kn: float, barred: Sequence[tuple[float, float]]) -> Array:
    """Hundredths of a knot, or twentieths over a wide range."""
    per_kn = 100 if fast_kn - slow_kn <= 15 else 20
    speeds = np.arange(math.floor(slow_kn * per_kn), math.ceil(fast_kn * per_kn) + 1.0) / per_kn
    speeds = speeds.clip(slow_kn, fast_kn)
    for low, high in barred:
        speeds = speeds[(speeds <= low) | (speeds >= high)]
    return speeds


def on_grid(fuel_t_day: Callable[[float], float], speeds_kn: Array) -> Array:
    """The curve at every speed from a few of them: in logarithms it is all but straight."""
    if len(speeds_kn) <= _NODES:
        return np.array([fuel_t_day(speed) for speed in speeds_kn.tolist()])
    nodes = np.geomspace(speeds_kn[0], speeds_kn[-1], _NODES)
    fit = Polynomial.fit(np.log(nodes), np.log([fuel_t_day(speed) for speed in nodes.tolist()]), _DEGREE)
    return np.exp(fit(np.log(speeds_kn)))


def cheapest_speeds(legs: Sequence[Options], allowed_hours: float = math.inf) -> tuple[list[float], bool]:
    """The speeds, and whether the time allowed has raised them. If it cannot be met, they are the highest."""

    def choose(hour_cost: float) -> list[int]:
        return [int(np.argmin(leg.costs + hour_cost * leg.hours)) for leg in legs]

    def spare_hours(choices: list[int]) -> float:
        return allowed_hours + _SLACK_HOURS - sum(float(leg.hours[i]) for leg, i in zip(legs, choices, strict=True))

    chosen = choose(0.0)
    hurried = spare_hours(chosen) < 0
    if hurried:
        chosen = [len(leg.hours) - 1 for leg in legs]
        low, high = -25.0, 45.0  # the logarithm of an hour's worth, in any currency
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if spare_hours(trial := choose(math.exp(middle))) >= 0:
                chosen, high = trial, middle
            else:
                low = middle
        # Legs that are alike cross a barred range together, which may leave time to spend.
        for number, leg in enumerate(legs):
            fits = leg.hours <= leg.hours[chosen[number]] + max(spare_hours(chosen), 0.0)
            chosen[number] = int(np.argmin(np.where(fits, leg.costs, np.inf)))
    return [float(leg.speeds_kn[i]) for leg, i in zip(legs, chosen, strict=True)], hurried
