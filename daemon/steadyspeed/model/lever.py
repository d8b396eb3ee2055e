"""What to order for a speed, in whichever of rpm and pitch has been seen to move."""

import math
from operator import mul
from typing import Literal, NamedTuple, Self

from steadyspeed.model.deviations.relations import Relations
from steadyspeed.model.terms import Met, log_terms
from steadyspeed.model.tracker import LEVEL, Line

_LEAST_SPREAD = 0.01  # a log setting that varies less has not been seen to move
_MOVES = 0.15  # of the whole setting: the least share for rpm or pitch to count as a lever
_FIXED_PITCH_PERCENT = 99  # what a fixed propeller reports, if it reports a pitch at all


def turns_at_one_rpm(rpm: Line) -> bool:
    """`rpm` is the line of log rpm on the log of rpm × pitch."""
    return rpm.slope(1.0, _LEAST_SPREAD) < _MOVES


class Setting(NamedTuple):
    shaft_rpm: float | None = None
    pitch_percent: float | None = None
    shaft_power_kw: float | None = None


class Lever(NamedTuple):
    kind: Literal["rpm", "pitch", "rpm and pitch"]  # what moves
    coefficients: list[float]  # ln(rpm × pitch) = these · (1, x, x², terms)
    rpm: tuple[float, float]  # ln rpm = first + second × that; zeros where no rpm is measured

    @classmethod
    def of(cls, relations: Relations, rpm: Line) -> Self | None:
        if (kind := relations.kind) is None or kind == "power":
            return None
        coefficients = relations.watches["hull_or_log"].live.state[LEVEL:].tolist()
        if kind != "rpm and pitch":
            return cls(kind, coefficients, (0.0, float(kind == "rpm")))
        fixed = rpm.x - rpm.y > math.log(_FIXED_PITCH_PERCENT)
        if rpm.xx < _LEAST_SPREAD**2 and not fixed:
            return None
        share = rpm.slope(float(fixed), _LEAST_SPREAD / 10)
        moves: Literal["rpm", "pitch", "rpm and pitch"] = (
            "pitch" if share < _MOVES else "rpm" if share > 1 - _MOVES else kind
        )
        return cls(moves, coefficients, (rpm.y - share * rpm.x, share))

    def at(self, speed_kn: float, met: Met) -> tuple[float | None, float | None]:
        """Rpm and pitch. A pitch that does not move is not named."""
        x = math.log(speed_kn / met.pivot_kn)
        whole = sum(map(mul, self.coefficients, (1, x, x * x, *log_terms(speed_kn, met))))
        log_rpm = self.rpm[0] + self.rpm[1] * whole
        pitch_percent = None if self.kind == "rpm" else min(math.exp(whole - log_rpm), 100.0)
        return math.exp(log_rpm) if any(self.rpm) else None, pitch_percent
