"""The law's parameters, and how a steady period changes them. It raises no alert, and none holds it back."""

import math

import numpy as np
from msgspec import Struct, field

from steadyspeed.model import law
from steadyspeed.model.observation import Observation
from steadyspeed.model.orders import Orders
from steadyspeed.model.prior import Prior
from steadyspeed.model.terms import TERMS, Term, roughness
from steadyspeed.model.tracker import LEVEL, SEA_HOURS, Array, Line, Tracker, scatter_share
from steadyspeed.records.times import HOUR_S

_SCATTER = 0.08  # of an hour's log fuel about the curve, until the ship's own is known
_DRIFT = 0.04  # of the level in a hundred days
_SAME_SEA_HOURS = 6.0
_CHANGE_NOISE = 0.07  # of the ship's variance: the instruments' own, in the difference between two readings
_SLOPE_SCATTER = 3.0  # in scatters: how far one change's slope strays, as the sea's share differs at the two speeds
_EASING = 3.0  # times what an unusual sea costs her: so much may a change made in it be out
_BASE_LOAD_ODDS = 0.12  # at the prior's peak, if one ship in five has a base load and any slope from 1 to 3
_CONSTANT_RPM_IDLE = Term(1.0, 1.0)  # about half of her fuel at the pivot
_PRIOR_CHANGES, _MEMORY_CHANGES = 2, 50
_RECENT_HOURS, _WILD = 240.0, 0.7  # for the line through the residuals: its memory, and the largest that it takes


def change_share(step: float, hours: float) -> float:
    """The variance of a change in log fuel over the ship's: a `step` in log speed, between readings `hours` apart."""
    return _CHANGE_NOISE - 2 * math.expm1(-max(hours, 1.0) / SEA_HOURS) + (_SLOPE_SCATTER * step) ** 2


class Fit(Struct):
    tracker: Tracker
    orders: Orders | None = None
    changes_scale: float = 1.0  # how her changes really scatter, over `change_share`
    residuals: Line = field(default_factory=lambda: Line(_RECENT_HOURS))  # on the measured speed
    slope_trust: float = 1.0  # what is left of the weight of the slope's prior
    constant_rpm: bool = False
    day_gain: Array | None = None  # of the last reading, if an order may have fallen within it

    @classmethod
    def start(cls, prior: Prior) -> "Fit":
        return cls(Tracker.start(prior.mean.tolist(), prior.cov, _SCATTER, _DRIFT))

    def expect(self, x: float, seen: Observation) -> tuple[float, list[float]]:
        """Log fuel at this speed in the reading's conditions, and its gradient."""
        return law.log_fuel(self.tracker.state[LEVEL:].tolist(), x, seen.terms(x))

    def _residual(self, log_fuel: float, x: float, seen: Observation) -> float:
        return log_fuel - law.log_t_day(self.tracker.state[LEVEL:].tolist(), x, seen.terms(x))

    def _skew(self, seen: Observation) -> float:
        """A wind of unknown direction scatters fuel widely, and the mean of that lies above the mean of its logs."""
        if seen.met.wind_angle_deg is not None:
            return 0.0
        return self.tracker.variance * scatter_share(seen.hours) * (roughness(seen.met.wind_kn, False) - 1) / 2

    def no_speed_share(self, seen: Observation, hotel_t_day: float) -> float:
        """What she would burn at any speed, learned or configured, over the reading's fuel."""
        state = self.tracker.state
        idle = law.idle_ratio(state.item(LEVEL + law.IDLE))
        return min((hotel_t_day + idle / (1 + idle) * math.exp(state.item(LEVEL))) / math.exp(seen.log_fuel), 1.0)

    def parameters(self, prior: Prior, usual_x: float) -> list[float]:
        """A bend is assumed only as far as the slope has been measured: one speed shows a plain power law."""
        learned: list[float] = self.tracker.state[LEVEL:].tolist()
        unmeasured = self.tracker.cov.item(LEVEL + law.SLOPE, LEVEL + law.SLOPE) / prior.cov.item(law.SLOPE, law.SLOPE)
        plain: list[float] = (learned + prior.to_plain * min(unmeasured, 1.0) ** 2).tolist()
        calm = [0.0] * len(TERMS)
        plain[law.LEVEL] += law.log_t_day(learned, usual_x, calm) - law.log_t_day(plain, usual_x, calm)
        return learned if prior.source else plain

    def update(self, seen: Observation, prior: Prior) -> bool:
        """False for an outlier.

        The residual is taken at the measured speed, and the gradient at the ordered one. That makes the filter an
        instrumental-variable estimate.
        """
        tracker = self.tracker
        if self.orders is None:
            self.orders = Orders(seen.x, seen.end, seen.x, seen.log_fuel)
            if prior.source is None:
                tracker.state[LEVEL] += self._residual(seen.log_fuel, seen.x, seen)
        slope = tracker.state.item(LEVEL + law.SLOPE)
        before, after = self.orders, self.orders.after(seen, slope)
        tracker.advance(seen.time)
        residual = self._residual(seen.log_fuel + self._skew(seen), seen.x, seen)
        gain = tracker.learn(residual, self.expect(after.x, seen)[1], seen.hours, seen.doubt)
        if gain is None:
            return False
        if self.day_gain is not None and seen.start - before.end < HOUR_S:
            # A day between a slower and a faster one held both speeds, and that burns more than their mean does.
            tracker.state -= self.day_gain * slope * (slope - 1) / 2 * max(before.step * after.step, 0.0)
        self.day_gain = gain if seen.hours > _SAME_SEA_HOURS else None
        if after.step and (hours := (after.end - before.end) / HOUR_S) <= _SAME_SEA_HOURS:
            self._learn_change(before, after, seen, hours)
        self.orders = after
        self.residuals.add(seen.x, max(-_WILD, min(residual, _WILD)), seen.hours)
        if after.step:
            self._yield_prior(prior)
        self._keep_physical(prior)
        return True

    def take_constant_rpm(self, prior: Prior) -> None:
        """Her propeller takes much power at no pitch, even where her waves make up for that in the slope."""
        self.constant_rpm, at = True, LEVEL + law.IDLE
        if prior.cov.item(law.IDLE, law.IDLE) and prior.source is None:
            self.tracker.loosen(2 * _CONSTANT_RPM_IDLE.sd, at)
            error = _CONSTANT_RPM_IDLE.mean - self.tracker.state.item(at)
            self.tracker.learn_parameter(at, error, _CONSTANT_RPM_IDLE.sd**2)

    def _learn_change(self, before: Orders, after: Orders, seen: Observation, hours: float) -> None:
        """The hours either side of an order share their sea, so its effect on fuel shows the slope sharply."""
        expected, gradient = self.expect(after.speed, seen)
        old, new = self._residual(before.fuel, before.speed, seen), after.fuel - expected
        change = np.subtract(gradient, self.expect(after.speed - after.step, seen)[1])
        # In a sea that costs unusually much, the master may be easing her for it.
        variance = self.tracker.variance * seen.doubt**2 + (_EASING * max(old, 0.0)) ** 2
        variance *= change_share(after.step, hours) * self.changes_scale
        ratio = self.tracker.learn_change(new - old, change, variance)
        self.changes_scale *= 1 + (min(ratio, 9.0) - 1) / min(after.steps + _PRIOR_CHANGES, _MEMORY_CHANGES)

    def _yield_prior(self, prior: Prior) -> None:
        """The slope's prior is that of ships with no base load: the flatter she proves, the more is taken back.

        Its pull would else go into what her speeds cannot show, and straighten her curve.
        """
        variance, at = prior.cov.item(law.SLOPE, law.SLOPE), LEVEL + law.SLOPE
        flatter = max(prior.mean.item(law.SLOPE) - self.tracker.state.item(at), 0.0)
        trust = (1 + _BASE_LOAD_ODDS) / (1 + _BASE_LOAD_ODDS * math.exp(flatter**2 / variance / 2))
        most = variance / self.tracker.cov.item(at, at) / 2  # half of all that is known of the slope
        if (taken := min(self.slope_trust - trust, most)) > 0:
            self.tracker.learn_parameter(at, flatter, -variance / taken)
            self.slope_trust -= taken

    def _keep_physical(self, prior: Prior) -> None:
        """Moves a parameter back to its bound, and lets those that it was traded against take up the slack."""
        state, cov = self.tracker.state, self.tracker.cov
        parameters = state[LEVEL:]
        beyond = parameters - np.minimum(np.maximum(parameters, prior.low), prior.high)
        if len(out := beyond.nonzero()[0]):
            rows = cov[LEVEL + out]
            state -= np.linalg.solve(rows[:, LEVEL + out], beyond[out]) @ rows
            parameters[:] = np.minimum(np.maximum(parameters, prior.low), prior.high)
