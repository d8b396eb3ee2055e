"""A recording through the monitor. Its receive times play the monotonic and host clocks, and GPS dates it as live."""

import math
from collections.abc import Iterable, Iterator

from msgspec import structs

from steadyspeed.monitor.clock import OLDEST_DATE, Clock
from steadyspeed.monitor.monitor import Monitor
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.settings import Config
from steadyspeed_drivers.readings import Reading

_GPS_WAIT_S = 120
_JUMP_S = 90.0


class Playback:
    def __init__(self, config: Config, timeline: Timeline, today: float = math.inf) -> None:
        self._clock = Clock(0.0, today=today)
        self._monitor = Monitor(config, timeline, self._clock, "replay")
        self._block_s = config.steady.block_seconds
        self._disputed: list[Period] = []  # dated by a GPS that the receive times contradict, and that may come round
        self.untimed = 0  # readings from a file that tells no time at all
        self.local_time_note: str | None = None

    def periods(self, readings: Iterable[tuple[float | None, Reading]]) -> Iterator[Period]:
        monitor, clock = self._monitor, self._clock
        take, finished = monitor.take, monitor.periods
        first = last = -math.inf
        for time, reading in readings:
            if time != last:
                if time is None:
                    self.untimed += 1
                    continue
                if not -_JUMP_S <= time - last <= _JUMP_S:
                    yield from self._jump(last, time)
                    first = time
                elif clock.source is None and time - first > _GPS_WAIT_S:
                    self._fall_back(time)
                last = time
            take(last, reading)
            if finished:
                yield from self._dated(finished, last, final=last - first > DAY_S)
        self._fall_back(last)
        monitor.finish()
        yield from self._dated(finished, last, final=True)

    def _jump(self, last: float, time: float) -> Iterator[Period]:
        clock = self._clock
        self._fall_back(last)
        yield from self._dated(self._monitor.periods, last, final=True)
        was_right = clock.source is not None and abs(clock.offset_s) <= _JUMP_S
        self._monitor.start_afresh()
        if was_right and time > last:
            clock.expect(last, host_ran_on=True)

    def _fall_back(self, time: float) -> None:
        """Where GPS has not dated the recording, its receive times do."""
        if self._clock.utc(time) >= OLDEST_DATE:
            self._clock.trust_host()

    def _dated(self, finished: list[Period], time: float, final: bool) -> list[Period]:
        """Takes them out of the list, but for any under a rolled-over date that no fix has put right."""
        clock, periods = self._clock, self._disputed
        self.local_time_note = self.local_time_note or clock.local_time_note()
        periods += finished
        finished.clear()
        if abs(clock.retracted_s) > HOUR_S and periods:
            step_s, now = round(clock.retracted_s / self._block_s) * self._block_s, clock.utc(time)
            periods[:] = [_moved(p, step_s) if abs(p.end + step_s - now) < abs(p.end - now) else p for p in periods]
            clock.retracted_s = 0.0
        if abs(clock.offset_s) > HOUR_S and not final:
            return []
        self._disputed = []
        return [period for period in periods if period.start >= clock.oldest]


def _moved(period: Period, step_s: float) -> Period:
    return structs.replace(period, start=period.start + step_s, end=period.end + step_s)
