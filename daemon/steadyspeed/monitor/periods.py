"""Samples in, periods aligned to the UTC clock out."""

import sys
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from msgspec import Struct, field

from steadyspeed.monitor.counters import FUEL, LOG, Totaliser
from steadyspeed.monitor.crosscheck.present import PresentCheck
from steadyspeed.monitor.dead_at_zero import DeadZeros
from steadyspeed.monitor.derive import derive
from steadyspeed.monitor.estimate import FuelEstimate
from steadyspeed.monitor.frozen import FrozenWatch, counted
from steadyspeed.monitor.period_from_samples import Block, Blocks, Sample
from steadyspeed.monitor.steady import sea_speed_kn
from steadyspeed.records.period import CONSUMERS, Origin, Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.settings import Config

_COUNTERS = (
    ("log_total_nm", "log_total_since", "stw_kn", LOG),
    *(
        (sys.intern(f"{c}_fuel_total_kg"), sys.intern(f"{c}_total_since"), sys.intern(f"{c}_fuel_kg_h"), FUEL)
        for c in CONSUMERS
    ),
)


class OpenBlock(Struct):
    start: float = float("-inf")
    times: list[float] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)


class ClosedBlock(NamedTuple):
    block: Block
    lagging: list[Totaliser]  # those that were behind their rates at its end, as they stood then


class PeriodBuilder:
    def __init__(
        self,
        config: Config,
        origin: Origin,
        sample_seconds: float = 1,
        totalisers: dict[str, Totaliser] | None = None,
        timeline: Timeline | None = None,
    ) -> None:
        self._config, self._origin, self._step_s = config, origin, sample_seconds
        self._length_s = config.steady.block_seconds
        self.watch = FrozenWatch(config.steady.frozen_minutes * 60)
        self._totalisers = {} if totalisers is None else totalisers
        self._zeros = DeadZeros(sea_speed_kn(config))
        self._rated: set[str] = set()
        self._estimate = FuelEstimate(timeline or Timeline(config))
        self.check = PresentCheck(config, origin)
        self.block = OpenBlock()

    def add(self, time: float, sample: Sample, checked: bool = False) -> list[Period]:
        """Takes over `sample` and completes it. Returns the period that it ends, if any."""
        return self.periods([closed]) if (closed := self.file(time, sample, checked)) else []

    def flush(self) -> list[Period]:
        return self.periods([closed]) if (closed := self.close()) else []

    def file(self, time: float, sample: Sample, checked: bool = False) -> ClosedBlock | None:
        """The first half of `add`, for a caller that can wait: `periods` is far quicker on many blocks at once."""
        if not checked:
            self.check.review(time, sample)
        self._clean_counters(time, sample)
        derive(sample)
        self._estimate.add_to(sample, time)
        if self._zeros.review(time, sample):
            for name, totaliser in self._totalisers.items():
                if name.startswith("me"):  # what was burned meanwhile is in no counter
                    totaliser.since = time
        block, ended = self.block, None
        if block.times and -self._length_s < time - block.times[-1] <= 0:
            return None  # a leap second, or a clock set back a little: that moment is already filed
        if not block.start <= time < block.start + self._length_s:
            ended = self.close()
            block = self.block = OpenBlock(time - time % self._length_s)
        block.times.append(time)
        block.samples.append(sample)
        return ended

    def close(self) -> ClosedBlock | None:
        block, self.block = self.block, OpenBlock()
        if not block.times:
            return None
        closed = Block(block.start, block.start + self._length_s, self._step_s, block.times, block.samples)
        return ClosedBlock(closed, [copy(each) for each in self._totalisers.values() if each.due > each.scale.step])

    def periods(self, closed: Sequence[ClosedBlock]) -> list[Period]:
        periods = Blocks([block for block, _ in closed]).periods(self._config, self._origin, self.watch)
        for period, (_, lagging) in zip(periods, closed, strict=True):
            self.check.review_totalisers(period, lagging)
        return periods

    def _clean_counters(self, time: float, sample: Sample) -> None:
        for name, since, rate, scale in _COUNTERS:
            if since in sample or (raw := sample.get(name)) is None:
                continue
            if (totaliser := self._totalisers.get(name)) is None:
                totaliser = self._totalisers[name] = Totaliser(scale)
            if (rate_per_h := sample.get(rate)) is not None:
                self._rated.add(rate)
            if count := totaliser.update(time, raw, rate_per_h):
                sample[name], sample[since] = count.total, count.since
                if scale is FUEL and rate not in self._rated and totaliser.rate_per_h is not None:
                    sample[rate], sample[counted(rate)] = totaliser.rate_per_h, True
            else:
                del sample[name]
