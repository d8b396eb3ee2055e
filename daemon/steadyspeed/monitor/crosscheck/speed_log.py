"""The log against GPS over weeks. The gap between them is the log's error less the current, so currents are modelled.

A stretch is about two days at sea. For each, with v her speed and h her mean heading as a vector:

    gap / v = error(t) − (usual + set · h + passing) / v

`usual` is a current that she always rides, `set` one that always runs the same way, and `passing` all others. When
the engine changes her speed, the gap changes by the error alone, which is what tells it from a usual current.
Each explanation (a sound log, a constant error, a step or a drift from any stretch on; with or without a lasting
current) is a linear Gaussian model, and they are weighed by their marginal likelihood.
"""

import cmath
import math
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field

from steadyspeed.monitor.crosscheck.doubts import INTERVAL_SDS, LOG, Doubt
from steadyspeed.monitor.crosscheck.log_failure import LogFailure, Look
from steadyspeed.monitor.crosscheck.motion import STRONGEST_CURRENT_KN
from steadyspeed.monitor.series import Array
from steadyspeed.physics.hull import ADMIRALTY_EXPONENT
from steadyspeed.records.calibration import Calibration, set_from, value_at
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.settings.instruments import SpeedLog

_STRETCH_HOURS = 49.7  # four tides
_STRETCHES = 60
_FEWEST_STRETCHES = 5  # before any verdict, and after any change
_LEAST_KN = 4.0  # slower, a log is mostly in its own boundary layer or in harbour
_WIDEST_DRIFT_DEG = 35  # more is a turn within the period
_FUEL_CHANGE = 0.15  # between two hours, which marks a change of the engine's setting

# Priors, as standard deviations and probabilities. Errors are shares of the reading.
_SOUND_SD, _ERROR_SD, _DRIFT_SD, _DRIFT_S = 0.007, 0.05, 0.08, 120 * DAY_S
_WANDER_SD = 0.025  # a sound log reads the water close to the hull, which is disturbed for days at a time
_WRONG, _CHANGES = 0.3, 0.1
_LASTING_CURRENT_KN, _RIDES_A_CURRENT, _IN_A_SET = 0.8, 0.1, 0.1
_PASSING_SD, _PASSING_S = 0.03, 3 * DAY_S  # until her own scatter is known
_SEA_AREA_KN, _SEA_AREA_S = 0.25, 15 * DAY_S

_CORRECT_FROM, _ALERT_FROM, _ALERT_UNTIL = 0.02, 0.03, 0.02
_REVISE_BY = 0.01  # each revision has the curve learned again
_SURE_AT_FIRST, _SURE_AT_LAST = 0.98, 0.7  # a gap that outlasts the window is put down to the log, if nothing tells
_SOONER, _NO_LONGER = 0.04, 0.3  # correcting takes a little less certainty than an alert, and stops with much less


class _Sums(Struct, array_like=True):
    """Each weighted by hours."""

    start: float = 0.0
    end: float = 0.0
    hours: float = 0.0
    stw: float = 0.0
    gap: float = 0.0
    north: float = 0.0
    east: float = 0.0
    fuel: float = 0.0
    fuel_for_draft: float = 0.0  # without what loading adds to it
    wind: float = 0.0

    def add(self, other: "_Sums") -> None:
        self.start, self.end = self.start or other.start, other.end
        self.hours += other.hours
        self.stw += other.stw
        self.gap += other.gap
        self.north += other.north
        self.east += other.east
        self.fuel += other.fuel
        self.fuel_for_draft += other.fuel_for_draft
        self.wind += other.wind


class _Changes(Struct, array_like=True):
    """Hour-to-hour changes. Fuel is the instrumental variable, since neither the log's noise nor a tide is in it."""

    fuel_gap: float = 0.0
    fuel_speed: float = 0.0
    fuel_fuel: float = 0.0
    gap_gap: float = 0.0
    count: int = 0

    def add(self, before: _Sums, after: _Sums) -> None:
        turned = math.hypot(*((getattr(after, n) / after.hours - getattr(before, n) / before.hours) for n in _AXES))
        if after.start - before.end > HOUR_S / 2 or max(before.hours, after.hours) > 3 or turned > 0.3:
            return
        gap = after.gap / after.hours - before.gap / before.hours
        self.gap_gap += gap**2
        self.count += 1
        if min(before.fuel, after.fuel) > 0:
            fuel = math.log(after.fuel / after.hours * before.hours / before.fuel)
            if abs(fuel) > _FUEL_CHANGE:
                self.fuel_gap += fuel * gap
                self.fuel_speed += fuel * (after.stw / after.hours - before.stw / before.hours)
                self.fuel_fuel += fuel**2

    def error(self) -> tuple[float, float]:
        """The log's error by these alone, and its weight."""
        if self.fuel_speed <= 0:
            return 0.0, 0.0
        variance = max(self.gap_gap / self.count, 0.1**2) * self.fuel_fuel / self.fuel_speed**2
        return self.fuel_gap / self.fuel_speed, 1 / (variance + _WANDER_SD**2)


_AXES = ("north", "east")


class _Stretch(NamedTuple):
    start: float
    speed_kn: float
    gap: float
    north: float
    east: float
    error_by_changes: float
    weight_by_changes: float


class LogCheck(Struct):
    stretches: list[_Stretch] = field(default_factory=list)
    hour: _Sums = field(default_factory=_Sums)
    last_hour: _Sums | None = None
    stretch: _Sums = field(default_factory=_Sums)
    changes: _Changes = field(default_factory=_Changes)
    correcting: bool = False
    inaccuracy: Doubt | None = None
    failure: LogFailure = field(default_factory=LogFailure)

    @property
    def doubt(self) -> Doubt | None:
        return self.failure.doubt or self.inaccuracy

    def update(self, period: Period, settings: SpeedLog, calibration: Calibration) -> None:
        if settings.calibrate and LOG in (period.doubted or ""):
            self.failure.note_doubted(period.start, period.end, calibration)
        if not settings.calibrate or (sums := _sums(period, settings.usual_current_kn or 0)) is None:
            return
        if sums.start - self.hour.end > HOUR_S / 2:
            self.hour = _Sums()
        self.hour.add(sums)
        if self.hour.hours < 0.99:
            return
        hour, self.hour = self.hour, _Sums()
        if hour.fuel_for_draft > 0 and hour.stw - hour.gap >= _LEAST_KN * hour.hours:
            means = (total / hour.hours for total in (hour.stw, hour.stw - hour.gap, hour.fuel_for_draft, hour.wind))
            self.failure.update(Look(hour.start, hour.hours, *means), calibration)
        if failed := self.failure.doubt:  # what it read meanwhile says nothing of its calibration
            self.stretches = [each for each in self.stretches if each.start + _STRETCH_HOURS * HOUR_S <= failed.since]
            self.stretch, self.changes, self.last_hour = _Sums(), _Changes(), None
            return
        if self.last_hour:
            self.changes.add(self.last_hour, hour)
        self.last_hour, whole = hour, self.stretch
        whole.add(hour)
        if whole.hours + hour.hours / 2 >= _STRETCH_HOURS:
            heading = whole.north / whole.hours, whole.east / whole.hours
            new = _Stretch(whole.start, whole.stw / whole.hours, whole.gap / whole.stw, *heading, *self.changes.error())
            self.stretches = [*self.stretches[1 - _STRETCHES :], new]
            self.stretch, self.changes = _Sums(), _Changes()
            if len(self.stretches) >= _FEWEST_STRETCHES:
                self._judge(settings, calibration)

    def _judge(self, settings: SpeedLog, calibration: Calibration) -> None:
        factors = calibration.log
        wrong, errors, sds = _weigh(self.stretches, current_known=settings.usual_current_kn is not None)
        sure = float(np.interp(len(self.stretches), (_STRETCHES / 2, _STRETCHES), (_SURE_AT_FIRST, _SURE_AT_LAST)))
        begins = wrong > sure - _SOONER and abs(errors).max() > _CORRECT_FROM
        self.correcting = wrong > _NO_LONGER if self.correcting else bool(begins)
        found = 1 - errors if self.correcting else np.ones_like(errors)
        starts = [stretch.start for stretch in self.stretches]
        moved = np.abs(found - [value_at(factors, start, 1.0) for start in starts])
        if moved.max() > (_REVISE_BY if self.correcting else 0):
            first = int(np.argmax(moved >= moved.max() / 4))
            for start, factor, sd in zip(starts[first:], found[first:].tolist(), sds[first:].tolist(), strict=True):
                since = 0.0 if start == starts[0] and len(starts) < _STRETCHES else start
                set_from(factors, since, round(factor, 4))
                set_from(calibration.log_margin, since, round(INTERVAL_SDS * sd, 4))
        high, known = 1 / value_at(factors, math.inf, 1.0) - 1, self.inaccuracy
        if abs(high) <= _ALERT_UNTIL or not (known or (abs(high) > _ALERT_FROM and wrong > sure)):
            self.inaccuracy = None
        else:
            since = known.since if known else starts[int(np.argmax(abs(errors) > abs(errors[-1]) / 2))]
            self.inaccuracy = Doubt(since, _message(calibration), round(100 * high, 1))


def log_error(calibration: Calibration, time: float, digits: int = 0) -> str:
    """As "6 % low (4 to 8)"."""
    factor, margin = calibration.log_factor(time), value_at(calibration.log_margin, time, 0.0)
    sign = 1 if factor < 1 else -1
    least, size, most = sorted(100 * sign * (1 / max(factor + side * margin, 0.1) - 1) for side in (-1, 0, 1))
    interval = f" ({round(least, digits) + 0.0:.{digits}f} to {most:.{digits}f})" if margin else ""
    return f"{size:.{digits}f} % {'high' if factor < 1 else 'low'}{interval}"


def _message(calibration: Calibration) -> str:
    return (
        f"The speed log reads {log_error(calibration, math.inf)} against GPS. Speeds are "
        "corrected for it. Have the log cleaned or calibrated; or, if she always rides a current, set "
        "[log] usual_current_kn."
    )


def _sums(period: Period, usual_current_kn: float) -> _Sums | None:
    stw_kn, sog_kn, hours = period.stw_kn, period.sog_kn, period.hours
    if stw_kn is None or sog_kn is None or stw_kn < _LEAST_KN or period.doubted or period.reason == "shallow water":
        return None
    if (hours > 3 and not period.steady) or period.calibrated or abs(stw_kn - sog_kn) > STRONGEST_CURRENT_KN:
        return None
    course_deg = period.cog_deg if period.heading_deg is None else period.heading_deg
    if period.cog_deg is not None and period.heading_deg is not None:
        along = math.cos(math.radians(period.cog_deg - period.heading_deg))  # a current across her adds to SOG
        if along < math.cos(math.radians(_WIDEST_DRIFT_DEG)):
            return None
        sog_kn *= along
    bow = 0j if course_deg is None else cmath.rect(hours, math.radians(course_deg))
    gap_kn, fuel, wind = stw_kn - sog_kn + usual_current_kn, period.me_fuel_kg_h or 0, period.true_wind_kn or 0
    for_draft = fuel / math.pow(max(period.draft_m or 1.0, 1.0), ADMIRALTY_EXPONENT)
    sums = stw_kn * hours, gap_kn * hours, bow.real, bow.imag, fuel * hours, for_draft * hours, wind * hours
    return _Sums(period.start, period.end, hours, *sums)


def _weigh(stretches: list[_Stretch], current_known: bool) -> tuple[float, Array, Array]:
    """The probability that the log is wrong, and if it is, its error in each stretch and the standard deviation."""
    time, speed_kn, gap, north, east, by_changes, weights = np.array(stretches).T
    count = len(time)
    # Neighbouring stretches share much of their current, so their differences understate its spread.
    own = (1.3 * float(np.mean(np.abs(np.diff(gap))))) ** 2
    passing = (own * count + _PASSING_SD**2 * _FEWEST_STRETCHES) / (count + _FEWEST_STRETCHES)
    apart_s, bows = np.abs(time[:, None] - time), np.stack((north, east), axis=1) / speed_kn[:, None]
    noise = passing * (0.8 * np.exp(-apart_s / _PASSING_S) + 0.2 * np.eye(count))
    noise += _SEA_AREA_KN**2 * np.exp(-apart_s / _SEA_AREA_S) * (bows @ bows.T)
    precision = np.linalg.inv(noise)

    shapes, shape_prior = _shapes(time)  # the constant error comes first, then no change, then each change
    currents = np.column_stack((1 / speed_kn, bows))
    columns = np.column_stack((currents, shapes))
    gram, pull = columns.T @ precision @ columns, columns.T @ (precision @ gap)
    gram[3:, 3:] += shapes.T @ (weights[:, None] * shapes)
    pull[3:] += shapes.T @ (weights * by_changes)

    lasting = [(1 - _RIDES_A_CURRENT - _IN_A_SET, (0, 0, 0)), (_IN_A_SET, (0, 1, 1))]
    lasting += [] if current_known else [(_RIDES_A_CURRENT, (1, 0, 0))]
    scores, means, variances = [], [], []
    for (chance, sd), (current_chance, on) in product(((1 - _WRONG, _SOUND_SD), (_WRONG, _ERROR_SD)), lasting):
        prior = np.diag([*(1 / (_LASTING_CURRENT_KN * each + 1e-4) ** 2 for each in on), 1 / sd**2])
        cov, link = np.linalg.inv(gram[:4, :4] + prior), gram[:4, 4:]
        base, shift = cov @ pull[:4], cov @ link
        # Each change is one more regressor, scaled to a prior of 1, so its effect has a closed form.
        spread, evidence = 1 + gram.diagonal()[4:] - (link * shift).sum(axis=0), pull[4:] - base @ link
        score = pull[:4] @ base + np.linalg.slogdet(cov @ prior)[1] + evidence**2 / spread - np.log(spread)
        scores.append(score / 2 + np.log(chance * current_chance * shape_prior))
        effects = shapes[:, 1:] - shift[3]  # of each change on each stretch's error
        means.append(base[3] + effects * evidence / spread)
        variances.append(cov[3, 3] + effects**2 / spread)
    posterior = np.exp(np.array(scores) - np.max(scores))
    total = posterior.sum()
    posterior[: len(lasting), 0] = 0  # sound, and unchanged
    wrong = max(float(posterior.sum()), 1e-300)
    errors = np.einsum("mc,msc->s", posterior, means) / wrong
    variance = np.einsum("mc,msc->s", posterior, variances + (means - errors[:, None]) ** 2) / wrong
    return wrong / float(total), errors, np.sqrt(variance)


def _shapes(time: Array) -> tuple[Array, Array]:
    """Columns: a constant, nothing, and a step and a drift from each stretch on. Priors for all but the first."""
    after_s = time[:, None] - time[: len(time) - _FEWEST_STRETCHES + 1]
    steps, drifts = _ERROR_SD * (after_s[:, 1:] >= 0), _DRIFT_SD * np.maximum(after_s, 0) / _DRIFT_S
    changes = np.column_stack((drifts, steps))
    prior = np.full(changes.shape[1], _CHANGES / 2 / changes.shape[1])
    prior[0] += _CHANGES / 2  # a drift that was going on before the window began
    return np.column_stack((np.ones_like(time), np.zeros_like(time), changes)), np.array([1 - _CHANGES, *prior])
