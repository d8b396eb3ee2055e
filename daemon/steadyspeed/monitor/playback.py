"""A recording through the monitor. Its receive times play the monotonic clock, and GPS dates it as it does live."""

from collections.abc import Iterable, Iterator

from steadyspeed.monitor.clock import OLDEST_DATE, Clock
from steadyspeed.monitor.monitor import Monitor
from steadyspeed.period import Period
from steadyspeed.settings import Config
from steadyspeed.timeline import Timeline
from steadyspeed_drivers.readings import Reading

_GPS_WAIT_S = 120


class Playback:
    def __init__(self, config: Config, timeline: Timeline) -> None:
        self._clock = Clock(0.0)
        self._monitor = Monitor(config, timeline, self._clock, "replay")
        self.untimed = 0  # readings from a file that tells no time at all

    @property
    def dated(self) -> bool:
        return self._clock.source is not None

    def periods(self, readings: Iterable[tuple[float | None, Reading]]) -> Iterator[Period]:
        monitor, clock = self._monitor, self._clock
        take, finished = monitor.take, monitor.periods
        first = last = None
        for time, reading in readings:
            if time is None:
                self.untimed += 1
                continue
            if clock.source is None:
                first, last = time if first is None else first, time
                if time - first > _GPS_WAIT_S and time >= OLDEST_DATE:
                    clock.trust_host()
            take(time, reading)
            if finished:
                yield from self._dated(finished)
        if last is not None and last >= OLDEST_DATE:
            clock.trust_host()
        monitor.finish()
        yield from self._dated(finished)

    @staticmethod
    def _dated(finished: list[Period]) -> list[Period]:
        """Takes them out of the list, but for any under a rolled-over date that no fix has put right."""
        periods = [period for period in finished if period.start >= OLDEST_DATE]
        finished.clear()
        return periods
