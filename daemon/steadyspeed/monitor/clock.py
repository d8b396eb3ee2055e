"""UTC from GPS and a monotonic clock. Every assumption about time is in this file.

The host's clock is never read here and may be years off. It stands in where there is no GPS, and has the casting vote
when GPS leaps and the monotonic clock does not. Against the first date that GPS gives it is a witness only if
something vouches for it: the last run, or a time server.
"""

import math
from typing import Literal

from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed_drivers.nmea.fields import GPS_EPOCH, ROLLOVER_S

OLDEST_DATE = 1_262_304_000  # 2010; an earlier GPS date has rolled over
OLDEST_HOST_DATE = 1_767_225_600  # 2026; an earlier host clock has lost its battery

_FOLLOWS_S = 10  # a fix at most this far after the last one continues it
_BEHIND_S = 3  # sentences arrive late, never early: up to this much is latency
_SILENT_S = 30
_FIXES_TO_SET = 3
_FIXES_TO_STEP = 10
_DRIFT_S = 60  # the monotonic clock may gain or lose this much in weeks without GPS
_LEAP_PATIENCE_S = 600  # the least that GPS must insist on a leap of over an hour for which it has no second witness
_ZONE_STEP_S, _FURTHEST_ZONE_S = 900, 14 * HOUR_S
_FIX, _DATE_ALONE, _TIME_ALONE = range(3)


class Clock:
    """`utc(now)` turns a monotonic time into UTC. Nothing may be filed until `source` is set."""

    def __init__(self, host_offset_s: float, last_filed: float | None = None, today: float = math.inf) -> None:
        """`today` is for a recording, which no rollover can have put beyond it."""
        self.offset_s = self.host_offset_s = host_offset_s
        self.source: Literal["gps", "host"] | None = None
        self.rolled_over = False
        self.denied = False  # GPS insists on a time that is not believed
        self.retracted_s = 0.0  # the last step that undid a false first date
        self.retracted_span = (0.0, 0.0)  # from when to when that had been in use, by its own count
        self.oldest: float = OLDEST_DATE
        self._last_filed, self._today = last_filed, today
        self._earliest, self._host_ran_on = -math.inf, False
        self._host_vouched_for = self._host_has_agreed = False
        self._leader: tuple[int, int] = (0, 0)  # rank of the sentence, then of the source; lower leads
        self._leader_until = self._last_fix = -math.inf
        self._doubt: tuple[float, float, int] | None = None  # first fix, last fix, count
        self._set = (0.0, host_offset_s)  # when GPS set this time, and the host's offset then
        self._zda = (-math.inf, 0.0)  # when one was last heard, and what it said
        self._zone_s: float | None = None  # how far ZDA is ahead of a receiver's own time of day

    def utc(self, now: float) -> float:
        return now + self.offset_s

    def unset(self) -> None:
        """The monotonic time has jumped, as only a recording's can."""
        self.source, self._doubt, self._leader_until, self.denied = None, None, -math.inf, False
        self.expect(-math.inf, host_ran_on=False)

    def expect(self, earliest: float, host_ran_on: bool) -> None:
        """GPS and the host agreed at `earliest`. If the host has run on since, it is no later than the host says."""
        self._earliest, self._host_ran_on = earliest, host_ran_on

    def hear_host(self, now: float, host_offset_s: float, vouched_for: bool) -> None:
        """A time server may answer only after GPS has. It undoes a date with which the host has never agreed."""
        self.host_offset_s, self._host_vouched_for = host_offset_s, vouched_for
        if self.source != "gps" or self._host_has_agreed:
            return
        error_s = host_offset_s - self.offset_s
        if abs(error_s) <= HOUR_S:
            self._host_has_agreed = True
        elif vouched_for:
            self._retract(now, error_s)
            self.source, self.offset_s, self._last_fix = "host", host_offset_s, -math.inf

    def trust_host(self) -> None:
        self.source = self.source or "host"

    def dated(self, now: float, utc: float, rank: int, is_fix: bool) -> None:
        """A sentence with date and time. A receiver's own fix outranks ZDA, which a ship's clock may also send."""
        if utc >= GPS_EPOCH and self._leads(now, (_FIX if is_fix else _DATE_ALONE, rank)):
            if not is_fix:
                self._zda = now, utc
                utc -= self._zone_s or 0
            self._follow(now, self._unrolled(utc, self.utc(now)))

    def timed(self, now: float, time_of_day_s: float, rank: int) -> None:
        """A sentence with a time alone: it is from the nearest day, once we know which day it is."""
        if self._leader[0] == _DATE_ALONE and now - self._zda[0] <= _BEHIND_S:
            self._find_zone(now, time_of_day_s)
        if self.source and self._leads(now, (_TIME_ALONE, rank)):
            estimate = self.utc(now)
            self._follow(now, estimate + _within_a_day(time_of_day_s - estimate), dated=False)

    def local_time_note(self) -> str | None:
        """A warning, if the only date comes from a ZDA that seems to be in local time."""
        if self.source != "gps" or self._leader[0] != _DATE_ALONE:
            return None
        if self._zone_s:
            return f"ZDA is in local time, {self._zone_s / HOUR_S:+g} h from the fixes' UTC, and is being corrected."
        if self._zone_s is None and (ahead_s := _zone(self.offset_s - self.host_offset_s)):
            return (
                f"The only date is from ZDA, which is {ahead_s / HOUR_S:+g} h from the computer's clock. If it is in "
                "local time, so are the records: have it send UTC, or connect the GPS's RMC."
            )
        return None

    def _find_zone(self, now: float, time_of_day_s: float) -> None:
        zone_s = _zone(_within_a_day(self._zda[1] - time_of_day_s))
        by_host_s = _zone(self._zda[1] - now - self.host_offset_s)
        zone_s = by_host_s if abs(by_host_s - zone_s) == DAY_S else zone_s  # 13 hours east is not 11 west
        if self._zone_s is None and self.source == "gps" and abs(self.utc(now) - self._zda[1]) < _DRIFT_S:
            self.offset_s -= zone_s
        self._zone_s = zone_s

    def _leads(self, now: float, rank: tuple[int, int]) -> bool:
        # One talker at a time, so that two which disagree cannot pull the clock to and fro.
        if rank > self._leader and now < self._leader_until:
            return False
        self._leader, self._leader_until = rank, now + _SILENT_S
        return True

    def _unrolled(self, utc: float, estimate: float) -> float:
        given = utc
        while utc < OLDEST_DATE and utc + ROLLOVER_S <= self._today:
            utc += ROLLOVER_S
        later, earlier = utc + ROLLOVER_S, utc - ROLLOVER_S
        filed = self._last_filed
        if abs(later - estimate) < 30 * DAY_S or (filed is not None and -DAY_S < later - filed < 366 * DAY_S):
            utc = later
        elif earlier >= OLDEST_DATE and any(abs(earlier - near) < 30 * DAY_S for near in (estimate, filed or 0)):
            utc = earlier  # or we would take every right date after it for a rollover
        self.rolled_over = utc != given
        return utc

    def _follow(self, now: float, utc: float, dated: bool = True) -> None:
        error_s = utc - self.utc(now)
        follows = 0 <= utc - self._last_fix <= _FOLLOWS_S
        if abs(error_s) <= _BEHIND_S or (follows and error_s > 0):
            self.offset_s += error_s if error_s > 0 else error_s / 100
        elif self._insists(now, utc, error_s):
            self.offset_s += error_s
            self._set = (now, self.host_offset_s) if abs(error_s) > _DRIFT_S else self._set
        else:
            return
        self._last_fix, self._doubt, self.denied = utc, None, False
        if dated and self.source != "gps":
            self.source, self._set, self.oldest = "gps", (now, self.host_offset_s), min(self.oldest, utc - DAY_S)

    def _insists(self, now: float, utc: float, error_s: float) -> bool:
        """Whether enough fixes in a row, each later than the last, have disagreed with us, and are to be believed."""
        first, last, count = self._doubt or (utc, utc, 1)
        if not -1 <= utc - last <= 60:
            first, last, count = utc, utc, 1
        elif utc > last:
            last, count = utc, count + 1
        self._doubt = first, last, count
        if count < (_FIXES_TO_STEP if self.source == "gps" else _FIXES_TO_SET):
            return False
        believed = self._may_leap(now, utc, error_s, last - first) if self.source == "gps" else self._may_be(now, utc)
        self.denied = not believed
        return believed

    def _may_be(self, now: float, utc: float) -> bool:
        host = now + self.host_offset_s
        too_late = self._host_ran_on and utc > host + HOUR_S
        unopposed = utc >= self._earliest - HOUR_S and not too_late and not self._host_vouched_for
        return abs(utc - host) <= HOUR_S or unopposed

    def _retract(self, now: float, error_s: float) -> None:
        self.retracted_s, self.retracted_span = error_s, (self.utc(self._set[0]), self.utc(now))

    def _may_leap(self, now: float, utc: float, error_s: float, insisted_s: float) -> bool:
        if abs(error_s) <= _DRIFT_S:
            return True
        (set_at, host_offset_s), near_s = self._set, abs(error_s) / 10
        if abs(now + self.host_offset_s - utc) <= min(near_s, DAY_S):
            if abs(self.host_offset_s - host_offset_s) > _DRIFT_S:  # it leapt too, perhaps set by the same GPS
                return insisted_s >= _LEAP_PATIENCE_S
            self._retract(now, error_s)
            return True
        if abs(self.host_offset_s - self.offset_s) <= near_s:
            return False
        # The host knows neither time, so the one that GPS has kept to for longer holds.
        return insisted_s >= max(now - insisted_s - set_at, _LEAP_PATIENCE_S if abs(error_s) > HOUR_S else 0)


def _within_a_day(seconds: float) -> float:
    return (seconds + DAY_S / 2) % DAY_S - DAY_S / 2


def _zone(ahead_s: float) -> float:
    """The time zone that a lead amounts to, or 0."""
    zone_s = round(ahead_s / _ZONE_STEP_S) * _ZONE_STEP_S
    return zone_s if abs(ahead_s - zone_s) <= _DRIFT_S and HOUR_S <= abs(zone_s) <= _FURTHEST_ZONE_S else 0
