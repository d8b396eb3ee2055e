"""One relation between the ship's signals, held against her normal."""

import math
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field

from steadyspeed.model.deviations.cusum import Cusum, Episode, Test
from steadyspeed.model.observation import Observation
from steadyspeed.model.terms import Term
from steadyspeed.model.tracker import LEVEL, Array, Tracker, scatter_share

_BASELINE_HOURS = 480.0
_MOST_SCATTERS = 1.5  # a bout of swell counts as little in the baseline as it does in the curve
_KNOWN = 0.5  # in scatters: a relation known this well needs no excuse


class Relation(NamedTuple):
    """A linear model, and the test of its residuals."""

    terms: tuple[Term, ...]  # after the level
    drift: float
    test: Test


class Baseline(Struct):
    """A model's mean gradient, and what was measured there, over the first sea days after work on the hull."""

    hours: float = 0.0
    row: Array | None = None
    value: float = 0.0
    end: float = 0.0

    @property
    def complete(self) -> bool:
        return self.hours >= _BASELINE_HOURS

    def add(self, tracker: Tracker, residual: float, row: Array, seen: Observation) -> None:
        self.hours, self.end = self.hours + seen.hours, seen.end
        self.row = row if self.row is None else self.row + (row - self.row) * seen.hours / self.hours
        most = _MOST_SCATTERS * math.sqrt(tracker.variance + tracker.doubt(row))
        self.value += (tracker.mean(row) + max(-most, min(residual, most)) - self.value) * seen.hours / self.hours

    def change(self, tracker: Tracker) -> tuple[float, float] | None:
        """What the model expects now in the baseline's own conditions, less what was measured; and its variance."""
        if self.row is None or not self.complete:
            return None
        variance = tracker.doubt(self.row) + tracker.variance * scatter_share(self.hours)
        return tracker.mean(self.row) - self.value, variance


class Watch(Struct):
    """`live` never stops learning. `normal` is a copy of it from the last moment when nothing was suspected."""

    live: Tracker
    normal: Tracker
    cusum: Cusum
    baseline: Baseline = field(default_factory=Baseline)

    @classmethod
    def start(cls, relation: Relation) -> "Watch":
        mean, sd = np.array([Term(0.0, 1.0), *relation.terms]).T[:2]
        tracker = Tracker.start(mean.tolist(), np.diag(sd**2), relation.test.scatter, relation.drift)
        return cls(tracker, tracker.copy(), Cusum(relation.test, relation.test.scatter**2))

    @property
    def episode(self) -> Episode | None:
        return self.cusum.episode

    def restart(self, level_sd: float, warm_up: bool = False) -> None:
        """Takes whatever comes next as normal."""
        self.live.loosen(level_sd)
        self.normal = self.live.copy()
        self.cusum.restart(warm_up)

    def judge(self, value: float, row: Array, seen: Observation, excuse: float = 0.0, scale: float = 1.0) -> float:
        """Returns the residual against the normal, times `scale`."""
        before, residual = self.episode, scale * (value - self.normal.mean(row))
        # At a draft or setting not seen before, the normal is itself unsure.
        unsure = abs(scale) * math.sqrt(self.normal.doubt(row)) - _KNOWN * math.sqrt(self.cusum.variance)
        self.cusum.update(residual, excuse + 2 * max(unsure, 0.0), seen.hours, seen.end)
        if self.episode and not before:
            self.live = self.normal.copy()  # the fault is a step in the level, and must bend no shape
            self.live.state[LEVEL] += self.episode.size / scale
            self.live.loosen(self.episode.size / scale / 3)
        elif before and not self.episode:
            self.live = self.normal.copy()  # the fault leaves no trace
        return residual

    def learn(self, value: float, row: Array, ordered_row: Array, seen: Observation) -> None:
        live = self.live
        if not live.readings:
            live.state[LEVEL] += value - live.mean(row)
        live.advance(seen.time)
        live.learn(value - live.mean(row), ordered_row.tolist(), seen.hours, seen.doubt)
        if self.cusum.quiet:
            self.normal = live.copy()
