"""A totaliser's raw readings, turned into a count that can be subtracted across resets, glitches and outages."""

import math
from dataclasses import dataclass

from msgspec import Struct

from steadyspeed.records.times import HOUR_S

# Python compares two floats several times as fast as a float and an int.
_WATCHED_S = 150.0  # readings closer than this leave no room for much to happen unseen
_CONFIRM_S = 60
_TAKE_BACK_S = 600
_RATE_WINDOW_S = 240.0
_LONGEST_PAUSE_S = 2 * _RATE_WINDOW_S
_NEAR_THE_END = 0.4  # of a register's span; a signed one ends at half


class Scale(Struct, array_like=True, frozen=True):
    step: float  # the most that a healthy counter moves at once, or lags its rate
    ceiling_per_h: float


FUEL = Scale(step=250.0, ceiling_per_h=20_000)  # kg or litres
LOG = Scale(step=2.0, ceiling_per_h=60)  # miles


class Count(Struct, frozen=True, gc=False):
    total: float
    since: float  # totals with the same `since` may be subtracted


class _Doubt(Struct, array_like=True):
    """Readings that do not follow from the last good one: a glitch if they go away, a new meter if they count on."""

    first: float
    first_at: float
    last: float
    last_at: float
    due: float  # as it stood at the first
    unseen: float | None  # used between the last good reading and the first of these


class _Leap(Struct, array_like=True):
    """How things stood before a long stride that only the time since could explain. It may yet prove a spike."""

    raw: float
    total: float
    good_at: float
    made_at: float


@dataclass(slots=True)  # a Struct is several times as slow to change
class Totaliser:
    """Its state can be stored, so that the first reading after a restart accounts for the outage."""

    scale: Scale = FUEL
    rollover: float | None = None
    raw: float | None = None
    total: float = 0.0
    since: float = 0.0
    heard_at: float = 0.0
    good_at: float = 0.0
    moved_at: float = 0.0
    pause_s: float = 0.0  # between its last two moves
    due: float = 0.0  # what the rate has shown since the counter last moved
    rate_seen: bool = False  # throughout that time
    often: bool = False  # whether readings usually come close together
    counted: float = 0.0
    peak_per_h: float = 0.0
    doubt: _Doubt | None = None
    leap: _Leap | None = None
    mark: tuple[float, float] | None = None  # time and total at the move that began the rate's window
    rate_per_h: float | None = None  # from the counter alone, for a meter that gives no rate
    span: float | None = None  # of the register, which a pulse counter runs through again and again

    def update(self, time: float, raw: float, rate_per_h: float | None = None, factor: float = 1.0) -> Count | None:
        """The clean count, or None while the reading cannot be believed. `factor` turns raw units into the count's."""
        if self.raw is None or time < self.heard_at - HOUR_S:  # new, or the clock was wrong
            self.total = raw * factor
            self._restart(time, raw)
            self.heard_at = time
            return Count(self.total, self.since) if raw else None  # it may be a false zero
        if (elapsed_s := time - self.heard_at) <= 0.0:
            return None
        often, self.often, self.heard_at = self.often, elapsed_s <= _WATCHED_S, time
        if not self.often and self._may_have_gone_round(elapsed_s):
            self._restart(time, raw)
        if rate_per_h is None or not self.often:
            self.rate_seen = False
        else:
            self.due += rate_per_h * elapsed_s / HOUR_S
        if rate_per_h is not None and rate_per_h > self.peak_per_h:
            self.peak_per_h = rate_per_h
        if 0.0 <= (moved := raw - self.raw) <= self.scale.step and (self.raw or self.counted):
            self._advance(time, raw, moved, factor)
        elif (step := self._step(time, raw, self.raw) or self._take_back(time, raw)) is not None:
            leapt = step > self.scale.step + 2 * self.due + 2 * (self.rate_per_h or 0) * _WATCHED_S / HOUR_S
            if leapt:
                self.leap = _Leap(self.raw, self.total, self.good_at, time)
            self._advance(time, raw, step, factor)
            if leapt and often:
                return None  # the next reading will tell
        elif not self._confirm(time, raw, factor):
            return None
        return None if self.due > self.scale.step else Count(self.total, self.since)  # stuck, while fuel flows

    def _may_have_gone_round(self, unseen_s: float) -> bool:
        """In an outage, a short counter can pass its last reading unseen."""
        if (wrap := self.rollover or self.span) is None:
            return False
        usual_per_h = max(self.peak_per_h, self.rate_per_h or 0)
        return (2 * usual_per_h or self.scale.ceiling_per_h) * unseen_s / HOUR_S >= wrap

    def _most(self, elapsed_s: float) -> float:
        ceiling = self.scale.ceiling_per_h
        if self.counted > 40 * self.scale.step and self.peak_per_h:  # by now we know this meter
            ceiling = min(ceiling, 3 * self.peak_per_h)
        return self.scale.step + ceiling * elapsed_s / HOUR_S

    def _step(self, time: float, raw: float, last: float) -> float | None:
        """How far the counter has gone, if that is believable."""
        if raw == 0:
            return None
        # A stuck counter may catch up with its rate. Where no rate was seen, only the time limits it.
        most = 2 * max(self.due, 0) + self._most(0 if self.rate_seen else time - self.good_at)
        # A small step back is taken as it is: it undoes the spike or the backflow before it.
        if -min(self.scale.step, abs(last) / 2) <= raw - last <= most:
            return raw - last if last or self.counted or raw <= self.scale.step else None
        wrap = self.rollover or (self.span if self.span and last > _NEAR_THE_END * self.span else None)
        if wrap is None and last > 0 and time - self.good_at <= _WATCHED_S:  # seen to run out of digits
            wrap = 10.0 ** math.ceil(math.log10(last + 1e-9))
            most = min(most, self._most(_WATCHED_S), wrap / 100)
        return raw + wrap - last if wrap and raw < last and 0 <= raw + wrap - last <= most else None

    def _take_back(self, time: float, raw: float) -> float | None:
        """If the reading follows from before the last leap, undoes that leap and gives the step from there."""
        leap = self.leap
        if leap is None or self.raw is None or time - leap.made_at > _TAKE_BACK_S or not leap.raw <= raw < self.raw:
            return None
        self.raw, self.total, self.good_at, self.leap = leap.raw, leap.total, leap.good_at, None
        self.mark = self.rate_per_h = None
        return raw - leap.raw

    def _advance(self, time: float, raw: float, step: float, factor: float) -> None:
        self.good_at, self.doubt = time, None
        if step == 0.0:
            still_s = time - self.moved_at
            if still_s > 4 * _RATE_WINDOW_S:
                self.rate_per_h, self.mark = 0.0, None
            elif still_s > 2 * self.pause_s + 10:  # it has missed its beat, so the old rate no longer holds
                self.rate_per_h = self.mark = None
            return
        self.total += step * factor
        self.counted += step
        if self.due > self.scale.step and step < self.due / 2:  # it stuck, and has not caught up
            self._restart(time, raw)
            return
        self.raw, self.due, self.rate_seen = raw, 0.0, True
        pause_s, faded_s = time - self.moved_at, 0.9 * self.pause_s
        pause_s = pause_s if pause_s > faded_s else faded_s  # max() and min() would double the time of this method
        self.pause_s, self.moved_at = pause_s if pause_s < _LONGEST_PAUSE_S else _LONGEST_PAUSE_S, time
        if self.mark is None:
            self.mark, self.rate_per_h = (time, self.total), self.rate_per_h or None
        elif (window_s := time - self.mark[0]) >= _RATE_WINDOW_S:
            rate_per_h = (self.total - self.mark[1]) * HOUR_S / window_s
            self.rate_per_h = rate_per_h if window_s <= 5 * _RATE_WINDOW_S else None
            self.mark = (time, self.total)

    def _confirm(self, time: float, raw: float, factor: float) -> bool:
        doubt = self.doubt
        if doubt is None or not 0 <= raw - doubt.last <= self._most(time - doubt.last_at):
            unseen = self.due if self.rate_seen else None
            if unseen is None and time - self.good_at <= _WATCHED_S and self.rate_per_h:
                unseen = self.rate_per_h * (time - self.moved_at) / HOUR_S / factor
            self.doubt = _Doubt(raw, time, raw, time, self.due, unseen)
            return False
        moved = raw > doubt.last
        doubt.last, doubt.last_at = raw, time
        if not moved or time - doubt.first_at < _CONFIRM_S:
            return False
        self.total += ((doubt.unseen or 0.0) + raw - doubt.first) * factor
        expected = self.due - doubt.due
        if not self.rate_seen:  # it may have lain dead at zero for hours before it began again
            expected = (self.rate_per_h or 0) * (time - doubt.first_at) / HOUR_S / factor
        agrees = abs(raw - doubt.first - expected) <= max(self.scale.step, expected / 10)
        since = self.since
        self._restart(time, raw)
        if doubt.unseen is not None and doubt.unseen <= self.scale.step and agrees:
            self.since = since
        return True

    def _restart(self, time: float, raw: float) -> None:
        self.raw, self.due, self.rate_seen, self.doubt, self.leap = raw, 0.0, True, None, None
        self.since = self.good_at = self.moved_at = time
        self.mark = None
