"""The fuel law, as docs/curve.md states it, and its derivative by each parameter."""

import math
from collections.abc import Sequence
from operator import mul

from steadyspeed.model.terms import AIR, GENERATOR

LEVEL, SLOPE, BEND, IDLE, FIRST_TERM = range(5)

_LEAST_RESISTANCE = 0.3  # of that in calm water, however hard the wind pushes
_RISE = 5.5  # wave-making grows with speed by about this much more of an exponent than friction does
_STEEPEST = 0.34  # in x; beyond it the bend goes straight on
_IDLE_KNEE = 0.5


def idle_ratio(parameter: float) -> float:
    """The fuel at no speed over that of propulsion at the pivot.

    While small it is e to the parameter, which suits its prior. Then it grows evenly, or the filter would overshoot.
    """
    return _IDLE_KNEE * math.log1p(math.exp(parameter) / _IDLE_KNEE)


def wave_making(x: float) -> float:
    """x² near the pivot. Like a hull's own waves, it climbs ever faster above it and dies away below."""
    within = min(x, _STEEPEST)
    return 2 * (math.exp(_RISE * within) * (1 + _RISE * (x - within)) - 1 - _RISE * x) / _RISE**2


def _evaluated(parameters: Sequence[float], x: float, values: Sequence[float]) -> tuple[float, ...]:
    """The law, and then the parts of it that its gradient needs."""
    level, slope, bend, idle_parameter, *coefficients = parameters
    idle, waves = idle_ratio(idle_parameter), wave_making(x)
    calm = slope * (1 + idle) * x + bend * waves
    resistance = max(1 + sum(map(mul, coefficients[AIR:], values[AIR:])), _LEAST_RESISTANCE)
    propulsion = math.exp(calm + sum(map(mul, coefficients[:GENERATOR], values))) * resistance
    total = idle + coefficients[GENERATOR] * values[GENERATOR] + propulsion
    return level + math.log(total / (1 + idle)), idle, waves, calm, resistance, total, propulsion / total


def log_t_day(parameters: Sequence[float], x: float, values: Sequence[float]) -> float:
    """ln(tonnes a day) at x = ln(speed / pivot) with these values of the terms."""
    return _evaluated(parameters, x, values)[0]


def log_fuel(parameters: Sequence[float], x: float, values: Sequence[float]) -> tuple[float, list[float]]:
    """The same, and its gradient.

    That by `idle` is the one in calm water. Weather that costs more than its prior would else pass for a small `idle`.
    """
    log_value, idle, waves, calm, resistance, total, share = _evaluated(parameters, x, values)
    hull = math.exp(calm)
    by_idle = (1 + hull * parameters[SLOPE] * x) / (idle + hull) - 1 / (1 + idle)
    by_idle *= -_IDLE_KNEE * math.expm1(-idle / _IDLE_KNEE)
    gradient = [1.0, share * (1 + idle) * x, share * waves, by_idle]
    gradient += [share * value for value in values[:GENERATOR]]
    gradient.append(values[GENERATOR] / total)
    share /= resistance
    gradient += [share * value for value in values[AIR:]]
    return log_value, gradient
