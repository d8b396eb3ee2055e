"""How far the economy speed may be out, and when a trial of another speed would pay for what it teaches."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from steadyspeed.model.curve import Conditions, Curve
from steadyspeed.model.tracker import Array

_NUDGE = 0.02  # in log speed
_HUMP_SPAN = 0.15  # in log speed: a hump anywhere this near tilts the curve
_LEAST_EXCESS, _LEAST_RISE = 0.2, 1.0  # keep a freak of current or curve from dividing by nothing
_TRIAL_STEP = 0.12  # in log speed
_PAYBACK_HOURS = 60 * 24.0  # at sea
_PAYS = 1.5  # times its cost, so that the bridge is not asked for trifles


class Doubt(NamedTuple):
    """About the log of the cheapest speed."""

    sd: float
    gradient: Array  # by the curve's parameters

    @classmethod
    def at(cls, curve: Curve, speed_kn: float, conditions: Conditions, current_kn: float) -> Self:
        """At the optimum, fuel × (exponent × speed over ground / speed − 1) pays for the day. That may be out."""

        def marginal(speed_kn: float) -> tuple[float, Array, float]:
            log_fuel, by_fuel = curve.log_fuel(speed_kn, conditions)
            (slope, by_slope), ground = curve.slope(speed_kn, conditions), 1 + current_kn / speed_kn
            excess = max(slope * ground - 1, _LEAST_EXCESS)
            return log_fuel + math.log(excess), by_fuel + by_slope * ground / excess, ground / excess

        (here, gradient, per_slope), faster = marginal(speed_kn), marginal(speed_kn * math.exp(_NUDGE))[0]
        rise = max((faster - here) / _NUDGE, _LEAST_RISE)
        lean = curve.lean * (per_slope + math.log(speed_kn / curve.usual_kn))
        humps = _HUMP_SPAN * curve.humps * per_slope
        variance = gradient @ curve.cov @ gradient + lean**2 + humps**2
        return cls(math.sqrt(variance + curve.unstated_variance(speed_kn, conditions)) / rise, gradient / rise)


def worthwhile_trial(
    curve: Curve,
    conditions: Conditions,
    doubt: Doubt,
    speed_kn: float,
    cost: Callable[[float], float],
    allowed_kn: list[tuple[float, float]],
) -> float | None:
    """The speed to hold for a while, if the error that this would take out of the advice costs enough.

    A ship that follows the advice stops varying her speed, so without trials an error would stay.
    """
    least, here = cost(speed_kn), np.array(curve.log_fuel(speed_kn, conditions)[1])
    # The extra cost of an error of one deviation, on a side where she may sail. At a limit that is far from the
    # optimum, the advice would be the same whatever was learned.
    slower, faster = (cost(speed_kn * math.exp(off * doubt.sd)) / least - 1 for off in (-1, 1))
    per_variance = min(slower, faster) / doubt.sd**2
    best_kn, best_ratio = None, _PAYS
    for step in (-_TRIAL_STEP, _TRIAL_STEP):
        trial_kn = round(speed_kn * math.exp(step), 1)
        is_usual = abs(math.log(trial_kn / curve.usual_kn)) < _TRIAL_STEP / 2  # she would see no change in it
        if is_usual or not any(low <= trial_kn <= high for low, high in allowed_kn):
            continue
        change = curve.log_fuel(trial_kn, conditions)[1] - here
        spread = curve.cov @ change
        taught = (doubt.gradient @ spread) ** 2 / (change @ spread + curve.change_variance(step) / 2)  # there and back
        ratio = per_variance * taught * _PAYBACK_HOURS / (max(cost(trial_kn) / least - 1, 1e-4) * curve.hold_hours)
        if ratio > best_ratio:
            best_kn, best_ratio = trial_kn, ratio
    return best_kn
