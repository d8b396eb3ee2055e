"""When each reading of a file arrived: by its logger's stamp, or else by the sentences that tell the time."""

from collections.abc import Iterator
from itertools import chain
from statistics import median_low

import numpy as np

from steadyspeed_drivers.nmea.fields import DAY_S, GPS_EPOCH, ROLLOVER_S
from steadyspeed_drivers.readings import Reading
from steadyspeed_drivers.recordings.batch import Batch, Timed
from steadyspeed_drivers.recordings.excursions import without_excursions

_LOOK_AHEAD = 20_000  # readings held while we look for the first time, or doubt a jump
_FIRST_TIMES = 5
_STEP_S = 60  # a longer step, either way, is a jump
_TIMES_TO_JUMP = 4


def paced(batches: Iterator[Batch], day_start: float) -> Iterator[Batch]:
    """Takes readings with their stamps, if any, and gives each a time. `day_start` dates a file that has no date."""
    while head := _head(batches):
        stamps = [time for time, _ in head if time is not None]
        dates = [r.utc for r in head.readings if r.utc is not None and r.utc >= GPS_EPOCH]
        times = [r.time_of_day_s for r in head.readings if r.time_of_day_s is not None]
        if not stamps and not times:
            yield head
            continue
        stamped = 2 * len(stamps) >= len(times)
        if stamped or dates:
            first = (stamps if stamped else dates)[:_FIRST_TIMES]
            start = next(time for time in first if 0 <= median_low(first) - time < DAY_S / 2)
            if not stamped:  # the file may tell the time for a while before it tells the date
                start = min(start, _nearest(times[0], start))
        else:
            start = day_start + times[0]
        pace = _Pace(start, stamped)
        timed = pace.run(chain([head], batches))
        yield from timed if stamped else without_excursions(timed)


def _head(batches: Iterator[Batch]) -> Batch:
    head: list[Batch] = []
    dated = 0
    for batch in batches:
        head.append(batch)
        dated += sum(time is not None or reading.utc is not None for time, reading in batch)
        if dated >= _FIRST_TIMES or sum(map(len, head)) >= _LOOK_AHEAD:
            break
    return Batch.joined(head)


def _nearest(time_of_day_s: float, time: float) -> float:
    return time + (time_of_day_s - time + DAY_S / 2) % DAY_S - DAY_S / 2


class _Pace:
    """Time moves on in small steps, and never back. A jump counts once the times after it have not come back."""

    def __init__(self, start: float, stamped: bool) -> None:
        self._now, self._stamped = start, stamped
        self._doubted: list[tuple[float, Reading]] = []
        self._jumps: set[float] = set()

    def run(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        yield from map(self.take, batches)
        yield self.finish()

    def take(self, batch: Batch) -> Batch:
        if self._stamped and not self._doubted and batch:
            steps = batch.times - np.concatenate([[self._now], batch.times[:-1]])
            if steps.min() >= 0 and steps.max() < _STEP_S:  # a missing stamp is NaN, and fails both
                self._now = float(batch.times[-1])
                return batch
        out: list[Timed] = []
        now, stamped, doubted = self._now, self._stamped, self._doubted
        for time, reading in batch:
            if not stamped:
                time = None if reading.time_of_day_s is None else _told(reading, doubted[-1][0] if doubted else now)
            if doubted or (time is not None and not -_STEP_S < time - now < _STEP_S):
                self._now = now
                self._doubt(doubted[-1][0] if time is None else time, reading, out)
                now = self._now
                continue
            if time is not None and time > now:
                now = time
            out.append((now, reading))
        self._now = now
        return Batch.of(out)

    def finish(self) -> Batch:
        out: list[Timed] = []
        self._settle(out, believed=bool(self._doubted) and 0 < self._doubted[-1][0] - self._now < DAY_S / 2)
        return Batch.of(out)

    def _doubt(self, time: float, reading: Reading, out: list[Timed]) -> None:
        doubted = self._doubted
        if doubted and abs(time - self._now) < abs(time - doubted[0][0]):
            self._settle(out, believed=False)
        if not doubted and abs(time - self._now) < _STEP_S:
            self._now = max(self._now, time)
            out.append((self._now, reading))
            return
        doubted.append((time, reading))
        if self._stamped or reading.utc is not None or doubted[0][1].utc is None:  # only dates bear out a date
            self._jumps.add(time)
        if len(self._jumps) >= _TIMES_TO_JUMP or len(doubted) >= _LOOK_AHEAD:
            self._settle(out, believed=True)

    def _settle(self, out: list[Timed], believed: bool) -> None:
        if believed:
            self._now = self._doubted[0][0]
        for time, reading in self._doubted:
            if believed and 0 < time - self._now < DAY_S * 2:
                self._now = time
            out.append((self._now, reading))
        self._doubted.clear()
        self._jumps.clear()


def _told(reading: Reading, now: float) -> float:
    """A receiver whose week number rolls over in mid-file does not move the file by twenty years."""
    utc = reading.utc
    if utc is None or utc < GPS_EPOCH:
        return _nearest(reading.time_of_day_s or 0, now)
    if abs(abs(utc - now) - ROLLOVER_S) < DAY_S:
        return utc + (ROLLOVER_S if utc < now else -ROLLOVER_S)
    return utc
