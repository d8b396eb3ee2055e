"""The periods that a span's sums need: its own, and those out to the nearest counter readings and fixes."""

import math

from steadyspeed.records.period import CONSUMERS, Period
from steadyspeed.records.times import DAY_S
from steadyspeed.reports.series import LONGEST_BRIDGE_S
from steadyspeed.store.view import ShipView

COUNTERS = {
    **{f"{consumer}_fuel_total_kg": f"{consumer}_total_since" for consumer in CONSUMERS},
    "log_total_nm": "log_total_since",
}
_FIX = "lat_deg"
_COUNTER_REACH_S = 31 * DAY_S  # of periods without a reading; an outage with no periods may be any length


def same_count(before: Period, after: Period) -> bool:
    """Whether some counter ran on from one period to the other."""
    return any(getattr(before, since) == getattr(after, since) is not None for since in COUNTERS.values())


class Records:
    """Serves for as long as the periods stay as they are."""

    def __init__(self, view: ShipView) -> None:
        self._view = view
        # The span in which each counter was last sought in vain. A ship without one is spared that search every day.
        self._absent: dict[str, tuple[float, float]] = {}

    def before(self, time: float) -> Period | None:
        """The last period that had ended by then."""
        return self._view.store.last_period(time)

    def after(self, time: float) -> Period | None:
        """The first period that had not."""
        return self._view.store.period_with("end", time, math.inf)

    def around(self, start: float, end: float, margin_s: float = 0) -> list[Period]:
        """In time order, reaching at least `margin_s` beyond the span."""
        span = first, last = start - margin_s, end + margin_s
        near = list(self._view.periods(first, last))
        for column in (_FIX, *COUNTERS):
            read = [period.end for period in near if getattr(period, column) is not None]
            if read and read[0] <= start and read[-1] >= end:
                continue
            before = self._reading_before(column, start)
            after = self._reading_after(column, end) if before or read else None
            if before and (read or after):
                first = min(first, before.start)
            if after:
                last = max(last, after.end)
        return near if (first, last) == span else list(self._view.periods(first, last))

    def reach_back(self, since: float, through: float) -> float:
        """How far back new periods can change the sums: a reading that returns accounts for its absence."""
        previous = self.before(since)
        if previous is None:
            return since
        returned = (c for c in (_FIX, *COUNTERS) if getattr(previous, c) is None and self._has(c, since, through))
        readings = filter(None, (self._reading_before(column, since) for column in returned))
        return min((reading.end for reading in readings), default=previous.end)

    def _has(self, column: str, start: float, end: float) -> bool:
        return self._view.store.period_with(column, start, end) is not None

    def _reading_before(self, column: str, time: float) -> Period | None:
        if column == _FIX:
            return self._view.store.period_with(column, time - LONGEST_BRIDGE_S, time, last=True)
        previous = self.before(time)
        if previous is None or getattr(previous, column) is not None:
            return previous
        earliest = previous.end - _COUNTER_REACH_S
        since, until = self._absent.get(column, (math.inf, math.inf))
        reading = self._view.store.period_with(
            column, max(until, earliest) if since <= earliest else earliest, time, last=True
        )
        if reading is None:
            self._absent[column] = earliest, time
        return reading

    def _reading_after(self, column: str, time: float) -> Period | None:
        following = self.after(time - 1)
        if following is None:
            return None
        reach = time + LONGEST_BRIDGE_S if column == _FIX else following.end + _COUNTER_REACH_S
        return self._view.store.period_with(column, time - 1, reach)
