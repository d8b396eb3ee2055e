"""When it is noon aboard, through changes of zone and across the date line."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from steadyspeed.records.inputs import Entry
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, seconds

NOON_S = 12 * HOUR_S
DAY_ENDS = "day_ends_s"  # in a zone entry of an imported table whose days end at another time by the ship's clock

_DATE_LINE_S = 14 * HOUR_S  # a larger step of the zone changes the date, not the clock
_RUN_UP_S = 4 * DAY_S  # enough to know whether a date or a noon has come already


class Noon(NamedTuple):
    time: float
    date: str
    utc_offset_hours: float
    repeated: bool = False  # the date's second noon, after the date line

    @property
    def id(self) -> str:
        return f"noon-{self.date}{'b' if self.repeated else ''}"


class Day(NamedTuple):
    start: float
    noon: Noon


def ship_date(time: float, utc_offset_hours: float) -> str:
    return datetime.fromtimestamp(time + utc_offset_hours * HOUR_S, UTC).date().isoformat()


def _clock(zone: Entry | None) -> tuple[float, float]:
    """The zone's hours, and the seconds from midnight UTC to the end of the ship's day."""
    values = zone.values if zone else {}
    offset_hours = float(values.get("utc_offset_hours", 0))
    return offset_hours, values.get(DAY_ENDS, NOON_S) - offset_hours * HOUR_S


def _noons(timeline: Timeline, after: float) -> Iterator[Noon]:
    """Each first moment at which the ship's clock shows noon or has jumped past it."""
    offset_hours, ends_s = _clock(timeline.latest("zone", after))
    noon = after + DAY_S - (after - ends_s) % DAY_S
    changes = {round(entry.at): entry for entry in timeline.between("zone", after, math.inf)}
    for changed, entry in changes.items():
        while noon <= changed:
            yield Noon(noon, ship_date(noon, offset_hours), offset_hours)
            noon += DAY_S
        offset_hours, new_ends_s = _clock(entry)
        step_s, ends_s = ends_s - new_ends_s, new_ends_s
        while abs(step_s) > _DATE_LINE_S:
            step_s -= math.copysign(DAY_S, step_s)
        noon -= step_s
        if noon < changed:
            yield Noon(changed, ship_date(noon, offset_hours), offset_hours)
            noon += DAY_S
    while True:
        yield Noon(noon, ship_date(noon, offset_hours), offset_hours)
        noon += DAY_S


def days(timeline: Timeline, time: float) -> Iterator[Day]:
    """The ship's days without end, from the one that holds `time`. A noon itself opens the next day."""
    for before, noon in pairwise(_noons(timeline, math.floor(time) - _RUN_UP_S)):
        if noon.time > time:
            yield Day(before.time, noon._replace(repeated=noon.date == before.date))


def day_at(timeline: Timeline, time: float) -> Day:
    return next(days(timeline, time))


def days_dated(timeline: Timeline, date: str) -> list[Day]:
    """Usually one; at the date line, two or none."""
    midnight = seconds(f"{date}T00:00Z")
    found = []
    for day in days(timeline, midnight - 2 * DAY_S):
        if day.start > midnight + 2 * DAY_S:
            break
        if day.noon.date == date:
            found.append(day)
    return found
