"""Readings in, one sample each UTC second, periods out. Live ports and recordings both come through here."""

import math
from collections import deque
from contextlib import suppress

import msgspec
from msgspec import Struct, field

from steadyspeed.monitor.clock import Clock
from steadyspeed.monitor.counters import Totaliser
from steadyspeed.monitor.crosscheck.doubts import DOUBTED, FIRST_GPS, LOG, TIME, TOTALISER, named
from steadyspeed.monitor.crosscheck.motion import Fix
from steadyspeed.monitor.crosscheck.receivers import Receivers
from steadyspeed.monitor.derive import Track, derive
from steadyspeed.monitor.estimate import ESTIMATED
from steadyspeed.monitor.latest import DEFAULT_STALE_S, Latest
from steadyspeed.monitor.meters import Meters
from steadyspeed.monitor.period_from_samples import WIND, Sample
from steadyspeed.monitor.periods import OpenBlock, PeriodBuilder
from steadyspeed.monitor.shafts import Shafts
from steadyspeed.physics.fuel import Grade
from steadyspeed.records.period import Origin, Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.settings import Config
from steadyspeed_drivers.readings import Reading

HELD_SAMPLES = 1800  # kept while we wait to learn the date


class _Memory(Struct):
    meters: str = ""
    totalisers: dict[str, Totaliser] = field(default_factory=dict)
    block: OpenBlock | None = None
    has_shaft_rpm: bool = False
    fix: Fix | None = None  # the last that was believed
    proven_s: float = 0.0


class Monitor:
    """`now` is monotonic throughout. Finished periods collect in `periods` for the caller to take."""

    def __init__(
        self,
        config: Config,
        timeline: Timeline,
        clock: Clock,
        origin: Origin = "live",
        memory: bytes | None = None,
        sample_seconds: int = 1,
    ) -> None:
        self.clock, self.timeline = clock, timeline
        self.periods: list[Period] = []
        self.sample: Sample = {}  # the newest
        self.latest = Latest({source.name: source.stale_seconds for source in config.source})
        self._totalisers: dict[str, Totaliser] = {}
        self._meters = Meters(config, self.latest, self._totalisers, self._fuel)
        self._builder = PeriodBuilder(config, origin, sample_seconds, self._totalisers, timeline)
        self._check, self._anemometer = self._builder.check, config.anemometer
        self._receivers = Receivers(self.latest, self._check.motion)
        self.shafts = Shafts(config)
        self._track = Track()
        self._step_s = sample_seconds
        longest_stale_s = max((source.stale_seconds for source in config.source), default=0)
        self._reach_s = max(longest_stale_s, DEFAULT_STALE_S) + 2 * sample_seconds
        self._held: deque[tuple[float, Sample]] = deque(maxlen=HELD_SAMPLES)
        self._sampled_at = self._due = -math.inf
        self._last_second = -math.inf
        self._last_fix: tuple[Fix, float] | None = None  # from before a restart, until we know how long ago that was
        if memory:
            with suppress(msgspec.DecodeError):  # from another release: only the outage goes unaccounted
                self._recall(msgspec.msgpack.decode(memory, type=_Memory), config)

    def take(self, now: float, reading: Reading) -> None:
        if not self._sampled_at <= now < self._due:
            self.advance(now)
        source = self.latest.take(now, reading)
        if reading.time_of_day_s is not None and not source.no_fix:
            if reading.utc is None:
                self.clock.timed(now, reading.time_of_day_s, source.rank)
            else:
                self.clock.dated(now, reading.utc, source.rank, "lat_deg" in reading.values)
            if (due := self._last_second + self._step_s - self.clock.offset_s) < self._due:
                self._due = due

    def advance(self, now: float) -> None:
        """Samples each second that has passed."""
        offset_s, step_s = self.clock.offset_s, self._step_s
        current = (now + offset_s) // step_s * step_s
        if -2 * step_s <= current - self._last_second <= 0:
            return
        if self.clock.source and self._held:
            self._file_held()
        if current > self._last_second and abs(now - self._sampled_at - (current - self._last_second)) <= self._reach_s:
            # Values stay good for a while, so the seconds between two sparse readings are real samples.
            second = self._last_second + step_s
            while second < current and second <= self._last_second + self._reach_s:
                self._sample(second - offset_s, second)
                second += step_s
        self._sample(current - offset_s, current)
        self._last_second, self._sampled_at, self._due = current, current - offset_s, current + step_s - offset_s

    def _instruments(self, now: float) -> Sample:
        sample: Sample = self.latest.values(now)
        self.shafts.merge(sample, now, self.latest.has_shaft_rpm)
        if "depth_below_transducer_m" in sample:
            sample.setdefault("depth_below_keel_m", sample["depth_below_transducer_m"])  # it sits in the bottom plating
        if "lat_deg" in sample:
            sample["position_source"] = self.latest.source_of("lat_deg", now)
            if "sog_kn" not in sample:
                self._track.add_to(sample, now)
        return sample

    @property
    def frozen(self) -> set[str]:
        """The quantities that stood still through the last period, and still do."""
        return self._builder.watch.still_frozen(self.sample)

    @property
    def doubted(self) -> set[str]:
        """The instruments that talk, and are not believed just now."""
        others = {TIME: self.clock.denied, TOTALISER: self._check.totaliser_stuck, FIRST_GPS: self._receivers.doubted}
        known = {LOG} if self.timeline.calibration.log_is_out(self._last_second) else set()  # it has its own alert
        return self._check.doubted - known | {name for name, is_doubted in others.items() if is_doubted}

    @property
    def withheld(self) -> set[str]:
        """The quantities that the cross-check has taken out of the newest sample."""
        return self._check.withheld

    def believed(self) -> Sample:
        """The newest sample, calibrated, and without what is frozen or follows from that."""
        frozen = self.frozen
        if "apparent_wind_kn" in frozen:
            frozen |= {*WIND, "beaufort"}
        if "shaft_power_kw" in frozen and ESTIMATED in self.sample:
            frozen.add("me_fuel_kg_h")
        if frozen & {"stw_kn", "sog_kn"}:
            frozen.add("current_kn")
        sample = {name: value for name, value in self.sample.items() if name not in frozen}
        return self.timeline.calibration.sample(sample, self._last_second, self._anemometer)

    def start_afresh(self) -> None:
        """A recording's receive time has jumped: a gap or a stepped clock, and only GPS can say which."""
        if self.clock.source:
            self._file_held()
        self._held.clear()
        self.latest.forget()
        self.clock.unset()
        self._last_second = self._due = -math.inf

    def finish(self) -> None:
        """Closes the open period, at the end of a recording."""
        if self.clock.source:
            self._file_held()
        self.periods += self._builder.flush()

    def memory(self, with_open_period: bool = False) -> bytes:
        """What the next start needs to account for the time between."""
        block = self._builder.block if with_open_period else None
        memory = _Memory(self._meters.signature, self._totalisers, block, self.latest.has_shaft_rpm)
        if (fix := self._check.motion.believed) and self.clock.source:
            memory.fix, memory.proven_s = fix, self._check.motion.proven_s
        return msgspec.msgpack.encode(memory)

    def _recall(self, memory: _Memory, config: Config) -> None:
        if memory.meters == self._meters.signature:  # other meters make another sum
            self._totalisers.update(memory.totalisers)
        self.latest.has_shaft_rpm = memory.has_shaft_rpm
        self._last_fix = (memory.fix, memory.proven_s) if memory.fix else None
        block, length_s = memory.block, config.steady.block_seconds
        if block and block.times and block.start == block.times[-1] - block.times[-1] % length_s:
            self._builder.block = block

    def _sample(self, now: float, time: float) -> None:
        sample = self.sample = self._instruments(now)
        dated = self.clock.source is not None
        self._meters.add_to(sample, now, time, dated)
        if self.clock.denied:
            sample[DOUBTED] = TIME
        if self._last_fix and dated:
            (fix, proven_s), self._last_fix = self._last_fix, None
            self._check.resume(fix, proven_s)
        self._check.review(time, sample)
        if self._receivers.aside or "lat_deg" in self._check.withheld:
            self._receivers.review(now, sample)
            if self._receivers.doubted:
                sample[DOUBTED] = named(sample.get(DOUBTED), FIRST_GPS)
        if dated:
            self.periods += self._builder.add(time, sample, checked=True)
        else:
            derive(sample)
            self._held.append((now, sample))

    def _fuel(self, consumer: str, time: float) -> tuple[Grade, float]:
        fuel = self.timeline.fuel(consumer, time)
        return fuel.grade, fuel.density_kg_m3

    def _file_held(self) -> None:
        while self._held:
            now, sample = self._held.popleft()
            if sample:
                time = self.clock.utc(now) // self._step_s * self._step_s
                self.periods += self._builder.add(time, sample, checked=True)
