"""When the host's clock may stand in for GPS."""

import time

import msgspec

from steadyspeed.host.boot import boot_id, monotonic
from steadyspeed.host.time_server import synchronised
from steadyspeed.monitor.clock import OLDEST_HOST_DATE, Clock
from steadyspeed.monitor.latest import Latest
from steadyspeed.monitor.monitor import HELD_SAMPLES
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.store import Store
from steadyspeed.store.view import CLOCKS_KEY, stored_clocks

_GPS_WAIT_S = 20
_LOST_GPS_WAIT_S = 300
_LONGEST_STOP_S = 30 * DAY_S
_AGREES_S = 60
_HOST_PATIENCE_S = 600
_RESTORED_WITHIN_S = 2 * HOUR_S
_BOOT_KEY = "clocks_boot"


class Timekeeper:
    def __init__(self, store: Store, block_seconds: int) -> None:
        self._clocks = stored_clocks(store)
        # The newest period may have been misfiled in the future; the time of the last one written cannot be later.
        last = store.last_period(self._clocks[1] + HOUR_S if self._clocks else None)
        self._last_filed = last.end if last else None
        self._started = self._host_agreed_at = monotonic()
        self._wait_s = min(_GPS_WAIT_S, max(block_seconds, 3))
        self._block_s = block_seconds
        self._fix_since: float | None = None
        self.clock = Clock(time.time() - self._started, self._last_filed)
        if self._clocks and abs(self._clocks[0] - self._clocks[1]) < HOUR_S:
            host, stopped = time.time(), self._clocks[0]
            same_boot = bool(boot_id()) and store.get(_BOOT_KEY) == boot_id().encode()
            # Without a battery, a computer starts at or before the time at which it stopped.
            ran_on = host >= stopped and (same_boot or host - self._started > stopped + _RESTORED_WITHIN_S)
            self.clock.expect(self._clocks[1], ran_on)
        self._hear_host(self._started)

    def utc(self) -> float:
        return self.clock.utc(monotonic())

    def memory(self) -> dict[str, bytes]:
        """What the next start needs to judge the host's clock, by the keys to store it under."""
        return {CLOCKS_KEY: msgspec.json.encode((time.time(), self.utc())), _BOOT_KEY: boot_id().encode()}

    def review(self, now: float, latest: Latest) -> None:
        self._hear_host(now)
        if self.clock.source == "host":
            self._follow_host(now)
        if self.clock.source:
            return
        host = time.time()
        self.clock.offset_s = host - monotonic()
        if self._fix_since is None and latest.source_of("lat_deg", now):
            self._fix_since = now
        if not self._plausible(host):
            return
        if self._clocks:  # GPS has dated this ship's records before, so only a host that kept its time will do
            kept_time = abs(self._clocks[0] - self._clocks[1]) < _AGREES_S and host - self._clocks[0] < _LONGEST_STOP_S
            trusted = (kept_time or self.clock.denied) and now - self._started >= _LOST_GPS_WAIT_S
        elif self._fix_since is not None:  # a receiver that tells no date
            trusted = now - self._fix_since >= _GPS_WAIT_S
        else:
            searching = any(source.no_fix for source in latest.sources.values())
            trusted = not searching and now - self._started >= self._wait_s
        if trusted:
            self.clock.trust_host()

    def misdated(self) -> tuple[float, float, float] | None:
        """Once, when the date that GPS gave at the start has proved false: the span filed under it, and its error."""
        step_s, self.clock.retracted_s = self.clock.retracted_s, 0.0
        (start, end), block_s = self.clock.retracted_span, self._block_s
        start, end = (start - HELD_SAMPLES) // block_s * block_s, (end // block_s + 1) * block_s
        among_older = start < (self._last_filed or 0)
        if abs(step_s) <= max(HOUR_S, end - start) or end - start > DAY_S or among_older:
            return None
        return start, end, round(step_s / block_s) * block_s

    def _hear_host(self, now: float) -> None:
        host = time.time()
        self.clock.hear_host(now, host - monotonic(), self._plausible(host) and synchronised())

    def _plausible(self, host: float) -> bool:
        return host >= max(OLDEST_HOST_DATE, (self._last_filed or 0) - DAY_S)

    def _follow_host(self, now: float) -> None:
        """With nothing better, a host clock that has been set and stays so is believed."""
        host = time.time()
        if abs(host - self.utc()) <= _AGREES_S or not self._plausible(host):
            self._host_agreed_at = now
        elif now - self._host_agreed_at > _HOST_PATIENCE_S:
            self.clock.offset_s = host - monotonic()

    @property
    def lost(self) -> bool:
        """Whether we have no date yet, and reason to think that the host's is wrong."""
        was_off = self._clocks is not None and abs(self._clocks[0] - self._clocks[1]) > HOUR_S
        return self.clock.source is None and (was_off or not self._plausible(time.time()))

    def notes(self) -> list[str]:
        clock = self.clock
        if clock.source is None:
            return ["Waiting for the date from GPS; nothing is filed until it is known."]
        if clock.source == "host":
            why = "The date from GPS is doubted" if clock.denied else "No date from GPS"
            return [f"{why}: the computer's clock is in use."]
        notes = ["The GPS date has rolled over by 1,024 weeks and is being corrected."] if clock.rolled_over else []
        notes += filter(None, [clock.local_time_note()])
        if abs(error_s := time.time() - self.utc()) > _AGREES_S:
            side = "ahead of" if error_s > 0 else "behind"
            notes.append(f"The computer's clock is {abs(error_s) / 60:,.0f} minutes {side} GPS, whose time is in use.")
        return notes
