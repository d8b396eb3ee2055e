"""Sea passages and anchoring: seen in her speed and heading, then set right by the crew.

Only what had been measured by a report's end is looked at, so that later periods never revise it.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from steadyspeed.monitor.steady import sea_speed_kn
from steadyspeed.payloads.parts import Part, PassageEvent
from steadyspeed.payloads.report import Report
from steadyspeed.physics.factors import CHANGE_DATES
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso, seconds
from steadyspeed.reports.figures import Log, steaming_share
from steadyspeed.reports.movements import COARSEST_S, riding_it_out
from steadyspeed.settings import Config

SAME_EVENT_S = 12 * HOUR_S  # the crew's entry stands for one detected up to this long before

_CANCELS_S = 2 * HOUR_S
_CREWS_WORD_HOLDS_S = 2 * DAY_S  # against a speed that has not changed; after that, an entry was forgotten
_SWING_DEG, _YAW_DEG, _YAWING_HOURS = 15, 3, 5

Pair = tuple[PassageEvent, PassageEvent]
_PASSAGE: Pair = ("eosp", "bosp")  # the events that make the state False and True
_ANCHOR: Pair = ("aweigh", "anchor")
_ORDER = ("eosp", "anchor", "aweigh", "bosp")


class Event(NamedTuple):
    time: float
    name: PassageEvent
    entered: bool = False


class _Seen(NamedTuple):
    time: float
    state: bool
    changed: bool = True  # False where she was merely found so


def parts(config: Config, timeline: Timeline, log: Log, report: Report, previous: Report | None) -> list[Part]:
    """None where one part would say no more than the report does. `previous` ends where this one's leg starts."""
    start, end = seconds(report.leg.start), seconds(report.end)
    timed = [p for p in log.periods if start - COARSEST_S < p.end <= end and p.end - p.start <= COARSEST_S]
    passage = _at_sea_speed(config, timed, start, report)
    on_passage, at_anchor = previous.state_at_end if previous else (passage[0].state and not passage[0].changed, False)
    anchor = _swinging([period for period in timed if period.end > start], start, report, at_anchor)
    events = [
        *_events(timeline, _PASSAGE, passage, on_passage, start, end, ends_it=report.kind == "arrival"),
        *_events(timeline, _ANCHOR, anchor, at_anchor, start, end, ends_it=report.kind == "departure"),
    ]
    cuts: list[tuple[float, Event | None]] = [(event.time, event) for event in events]
    midnight = end // DAY_S * DAY_S
    if start < midnight < end and (iso(midnight)[5:10] == "01-01" or iso(midnight)[:10] in CHANGE_DATES):
        cuts.append((midnight, None))
    blended = any(timeline.fuel(c, start).blend for c in report.leg.fuel_by_grade_t) or any(
        "bio_percent" in entry.values for entry in timeline.between("fuel", start, end)
    )
    if not (cuts or blended or at_anchor) and on_passage == report.sailed:
        return []
    cuts.sort(key=lambda cut: (cut[0], _ORDER.index(cut[1].name) if cut[1] else 0))
    found = []
    for (since, _), (until, event) in pairwise([(start, None), *cuts, (end, None)]):
        part = log.part(start, since, until)
        part.on_passage, part.at_anchor = on_passage, at_anchor
        if event:
            part.event, part.entered = event.name, event.entered
            fixes = (p for p in reversed(timed) if 0 <= until - p.end <= HOUR_S and p.lat_deg is not None)
            if fix := next(fixes, None):
                part.lat_deg, part.lon_deg = fix.lat_deg, fix.lon_deg
            on_passage = event.name == "bosp" if event.name in _PASSAGE else on_passage
            at_anchor = event.name == "anchor" if event.name in _ANCHOR else at_anchor
        found.append(part)
    return found


def _at_sea_speed(config: Config, periods: Sequence[Period], start: float, report: Report) -> list[_Seen]:
    least_kn, confirm_s = sea_speed_kn(config), min(HOUR_S, config.reports.confirm_minutes * 30)
    known = [period for period in periods if period.speed_kn is not None] if report.sailed else []
    runs = [
        (fast, list(run)) for fast, run in groupby(known, lambda p: (p.speed_kn or 0) >= least_kn or riding_it_out(p))
    ]
    seen = []
    for number, (fast, run) in enumerate(runs, 1):
        slowing_to_arrive = number == len(runs) and report.kind == "arrival" and not fast
        if run[-1].end > start and (run[-1].end - run[0].start >= confirm_s or slowing_to_arrive):
            seen.append(_Seen(max(round(run[0].start), start), fast, number > 1 and run[0].start + confirm_s > start))
    if seen:
        return seen
    return [_Seen(start, report.sailed and not known, False) if not runs else _Seen(start, runs[0][0], False)]


def _swinging(periods: Sequence[Period], start: float, report: Report, at_anchor: bool) -> list[_Seen]:
    shares = [(period, share) for period in periods if (share := steaming_share(period)) is not None]
    seen = []
    for number, (still, group) in enumerate(groupby(shares, lambda pair: pair[1] < 0.5)):
        run = [period for period, _ in group]
        lies = still and not report.sailed and _swung(run)
        seen.append(_Seen(max(round(run[0].start), start), lies or (still and at_anchor and not number), number > 0))
    return seen or [_Seen(start, at_anchor and not report.sailed, False)]


def _swung(periods: Sequence[Period]) -> bool:
    """A ship alongside keeps her heading, but for a shift of berth. At anchor it changes hour after hour."""
    headings = [(period.end, period.heading_deg) for period in periods if period.heading_deg is not None]
    turns = [(time, abs(signed_deg(after - before))) for (_, before), (time, after) in pairwise(headings)]
    yawing_hours = len({time // HOUR_S for time, turn_deg in turns if turn_deg >= _YAW_DEG})
    return yawing_hours >= _YAWING_HOURS and any(
        abs(signed_deg(deg - headings[0][1])) > _SWING_DEG for _, deg in headings
    )


def _events(
    timeline: Timeline, names: Pair, seen: list[_Seen], state: bool, start: float, end: float, ends_it: bool
) -> Iterator[Event]:
    """Those that change the state. `ends_it`: the report's own event leaves the state False."""
    entries = [
        e
        for e in timeline.between("passage", start - _CREWS_WORD_HOLDS_S, end + SAME_EVENT_S)
        if e.values["event"] in names
    ]
    cancelled = [(e.at, e.values["event"]) for e in entries if e.values.get("cancel")]
    entered = [Event(round(e.at), e.values["event"], True) for e in entries if not e.values.get("cancel")]

    def overruled(number: int, found: _Seen) -> bool:
        name = names[found.state]
        if not found.changed and any(entry.at <= found.time for entry in entries):
            return True
        undone = next((later.time for later in seen[number + 1 :] if later.state != found.state), float("inf"))
        following = next((event for event in entered if event.time >= found.time), None)
        if following and following.name == name and following.time <= min(found.time + SAME_EVENT_S, undone):
            return True
        return any(what == name and abs(at - found.time) <= _CANCELS_S for at, what in cancelled)

    def within(event: Event) -> bool:
        """What sets her going belongs after a report of the same moment, and what stops her before it."""
        return start <= event.time < end if event.name in ("bosp", "aweigh") else start < event.time <= end

    detected = [Event(found.time, names[found.state]) for n, found in enumerate(seen) if not overruled(n, found)]
    ordered = sorted([*filter(within, entered), *detected], key=lambda event: (event.time, event.entered))
    for event in [*ordered, *[Event(end, names[0])] * ends_it]:
        if event.name != names[state]:
            state = not state
            yield event
