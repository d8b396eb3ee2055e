"""A steady period, as the fits see it."""

import math
from typing import Literal

from msgspec import Struct, field

from steadyspeed.model.terms import Met, terms
from steadyspeed.records.period import Period

LeverKind = Literal["rpm and pitch", "rpm", "pitch", "power"]


class Observation(Struct, frozen=True):
    start: float
    end: float
    hours: float
    log_fuel: float  # less the configured hotel load, in t/day of the ship's reference fuel
    x: float  # ln(speed / pivot)
    met: Met
    levers: dict[LeverKind, float]
    doubt: float  # multiplies the variance, for weather and missing signals
    fair: bool  # fit to judge the ship by: no heavy weather now or lately, no manoeuvring, and her usual signals
    _terms: dict[float, list[float]] = field(default_factory=dict)  # each fit asks for the same two speeds

    def terms(self, x: float) -> list[float]:
        """Their values at this speed, in the reading's conditions."""
        if x not in self._terms:
            self._terms[x] = terms(self.met.pivot_kn * math.exp(x), self.met)
        return self._terms[x]

    @property
    def time(self) -> float:
        return (self.start + self.end) / 2


def levers_of(period: Period) -> dict[LeverKind, float]:
    """The signals that show the engine setting, best first, each as a logarithm that rises about as log speed does."""
    rpm, pitch, power = (
        math.log(value) if value is not None and 0 < value < math.inf else None
        for value in (period.shaft_rpm, period.pitch_percent, period.shaft_power_kw)
    )
    levers: dict[LeverKind, float] = {}
    if rpm is not None and pitch is not None:
        levers["rpm and pitch"] = rpm + pitch
    elif rpm is not None:
        levers["rpm"] = rpm
    elif pitch is not None:
        levers["pitch"] = pitch
    if power is not None:
        levers["power"] = power / 3
    return levers
