"""Issuing reports. An issued one never changes: when its records do, it gets a new revision."""

import math
from collections.abc import Iterator

from msgspec import structs

from steadyspeed.payloads.report import Figures, Report, Revised
from steadyspeed.records.inputs import SERVICE, Entry
from steadyspeed.records.times import DAY_S, iso, seconds
from steadyspeed.reports.context import Context
from steadyspeed.reports.day import CORRECTABLE
from steadyspeed.reports.day_by_day import Compiled, compile_days, margin_s
from steadyspeed.reports.movements import RUN_BREAK_S, SAME_MOVEMENT_S, entered_time, entry_id, is_under_way
from steadyspeed.reports.noons import day_at
from steadyspeed.reports.passages import SAME_EVENT_S
from steadyspeed.reports.span import COUNTERS, Records
from steadyspeed.store.learning import EVENTS, horizon
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError

_LOOK_EVERY_S = 600  # for a movement, however short the periods
_REPORTED_INPUTS = {
    "draft": "drafts",
    "cargo": "cargo",
    "zone": "a change of zone",
    "fuel": "a fuel changeover",
    "bunker": "bunkering",
    "sounding": "a sounding",
    "voyage": "the voyage",
    "route": "the route",
    "remark": "a remark",
    "passage": "a passage event",
    "usage": "shore power or a deduction",
}
_ISSUE = ("time", "revision", "issued", "revised")
_CONTEXT = ("performance", "chart", "alerts")
_CARRIED = ("voyage", "year", "cii", "remaining", "passage", "notes")
_BEHIND_THE_CONTEXT = (*Figures.__struct_fields__, "draft_m", "displacement_t")


def due(view: ShipView, since: float, through: float, records: Records | None = None) -> Iterator[Report]:
    """The reports and revisions that the periods just stored call for. Store each before asking for the next."""
    # A report dated after today came from a wrong clock or file, and must not pass for the last one.
    records, latest = records or Records(view), view.store.last_report(max(through, view.now))
    first = view.store.first_period()
    if first is None or _awaiting_a_meter(records, since, through):
        return
    reported = seconds(latest.end) if latest else first.start
    changed = records.reach_back(since, through) if since < through else math.inf
    starts = []
    if changed < reported:
        starts.append(changed - margin_s(view))
    if day_at(view.timeline, reported).noon.time <= through:
        starts.append(reported)
    if since < through and _may_have_moved(view, latest, min(changed, since), through):
        starts.append(min(changed, since) - margin_s(view))
    if not starts:
        return
    until = max(through, reported)
    days = compile_days(view, min(reported, *starts), until, records=records)
    open_day = day_at(view.timeline, until)
    if reported <= open_day.start and records.after(open_day.noon.time - 1):
        # An import that goes day by day comes to this one when it is whole.
        days = _through_noon(days, open_day.start)
    yield from _issue(view, days, through, until, Revised(by=SERVICE, why="later records changed it"))


def _through_noon(days: Iterator[Compiled], noon: float) -> Iterator[Compiled]:
    for compiled in days:
        yield compiled
        if compiled.day.noon.time >= noon:
            return


def _awaiting_a_meter(records: Records, since: float, through: float) -> bool:
    """The first period after a start may end before a meter has answered; the next one accounts for the outage."""
    before, period = records.before(since), records.after(since)
    if before is None or period is None or period.end < through or period.start <= before.end or not period.samples:
        return False
    missing = any(getattr(before, name) is not None and getattr(period, name) is None for name in COUNTERS)
    return missing and period.origin == "live"


def _may_have_moved(view: ShipView, latest: Report | None, since: float, through: float) -> bool:
    if view.timeline.between("movement", since - 1, through) or through - since > RUN_BREAK_S:
        return True
    period = view.store.last_period(through)
    if period is None or since // _LOOK_EVERY_S == through // _LOOK_EVERY_S:
        return False
    under_way = is_under_way(period)
    return under_way is not None and (latest is None or under_way != latest.under_way)


def for_entry(view: ShipView, entry: Entry) -> Iterator[Report]:
    """What a crew's entry, already in the timeline, issues or revises. UserError refuses it."""
    cause, anew = Revised(by=entry.sender, why=""), None
    if entry.name == "correction":
        report = _correctable(view, entry)
        since, cause.why, anew = seconds(report.start), entry.values["why"], report.id
    elif entry.name == "movement":
        since, cause.why = _moved(view, entry)
        cause.by_request = "withdraw" if "replaces" in entry.values else None
    elif entry.name in _REPORTED_INPUTS:
        since, cause.why = bears_from(view, entry), f"{_REPORTED_INPUTS[entry.name]} entered for {iso(entry.at)}"
    else:
        return
    latest, last = view.store.last_report(horizon(view.store)), view.store.last_period(horizon(view.store))
    if last and (entry.name == "movement" or (latest and since <= seconds(latest.end))):
        until = max(last.end, seconds(latest.end)) if latest else last.end
        since = min(since, seconds(latest.end)) if latest else -math.inf
        # A lasting input can pass one day by and change the next; the others stop at the first day unchanged.
        changed = max(since, entry.at) if entry.name in ("remark", "movement", "usage") else since if anew else until
        days = compile_days(view, max(since - 1, 0), until)
        yield from _issue(view, days, changed + margin_s(view), until, cause, anew)


def bears_from(view: ShipView, entry: Entry) -> float:
    """The earliest time whose report may differ with and without the entry."""
    if entry.name in ("correction", "movement"):
        id = entry.values["report"] if entry.name == "correction" else entry_id(entry)
        reports = filter(None, (view.store.report(id, 1), view.store.report(id)))
        return min([entry.at, *(seconds(report.start) for report in reports)]) - SAME_MOVEMENT_S
    if entry.name == "passage":
        return entry.at - SAME_EVENT_S
    return entry.at if entry.name in (*_REPORTED_INPUTS, "prices", *EVENTS) else math.inf


def redone(view: ShipView, since: float, cause: Revised, relearned: bool) -> Iterator[Report]:
    """Leaves the reports from `since` on as the records now in force would have issued them."""
    records, last = Records(view), view.store.last_period(horizon(view.store))
    before = records.before(since)
    near = records.around(since, since)[:1]
    start = min(since, before.end if before else since, *(period.start for period in near)) - margin_s(view)
    start, made = day_at(view.timeline, max(start, 0)).start, set[str]()

    def noted(days: Iterator[Compiled]) -> Iterator[Compiled]:
        for compiled in days:
            made.update(report.id for report in compiled.reports if not report.partial)
            yield compiled

    if last and last.end >= start:
        days = noted(compile_days(view, start, last.end))
        yield from _issue(view, days, math.inf, last.end, cause, relearned=relearned)
    for report_id, end in view.store.report_ends(start):
        report = None if report_id in made else view.store.report(report_id)
        ahead = end > horizon(view.store) and any(view.store.periods(end - DAY_S, end))
        if report and not report.cancelled and not ahead and _belongs(report, start, math.inf):
            yield _withdrawn(report, cause, view.now)


def _in_force(view: ShipView, report_id: str, field: str) -> Report:
    report = view.store.report(report_id)
    if report is None:
        latest = view.store.last_report()
        example = f"the latest is {latest.id}" if latest else "none has been issued yet"
        raise UserError(f"{field}: no report has the id {report_id!r}; {example}", field)
    return report


def _correctable(view: ShipView, entry: Entry) -> Report:
    report = _in_force(view, entry.values["report"], "report")
    if report.cancelled:
        raise UserError(f"report: {report.id} was withdrawn, so there is nothing to correct", "report")
    for name in (name for name in CORRECTABLE if name in entry.values):
        if not report.leg.hours:
            raise UserError(f"{name}: {report.id} covers no time; correct the report before it", name)
        earlier = round((getattr(report, name) or 0) - (getattr(report.leg, name) or 0), 3)
        if entry.values[name] < earlier:
            raise UserError(
                f"{name}: the day's departure and arrival reports hold {earlier}; correct those first", name
            )
    return report


def _moved(view: ShipView, entry: Entry) -> tuple[float, str]:
    """The earliest time that the entry bears on, and what it does."""
    kind, time = entry.values["event"], entered_time(entry)
    first = view.store.first_period()
    if first and time is not None and time < day_at(view.timeline, first.start).start:
        raise UserError(f"at: the records begin only at {iso(first.start)}", "at")
    if "replaces" not in entry.values:
        if time is None:
            raise UserError("replaces: give the id of the report to cancel", "replaces")
        return time - SAME_MOVEMENT_S, f"{kind} entered for {iso(time)}"
    report = _in_force(view, entry_id(entry), "replaces")
    if report.kind != kind:
        raise UserError(f"replaces: {report.id} is no {kind} report", "replaces")
    if entry.values.get("cancel"):
        return seconds(report.end), f"{report.id} was cancelled"
    if time is None:
        return seconds(report.end), f"{report.id} was corrected"
    return min(time, seconds(report.end)), f"{kind} moved to {iso(time)}"


def _issue(
    view: ShipView,
    days: Iterator[Compiled],
    changed: float,
    until: float,
    cause: Revised,
    anew: str | None = None,
    relearned: bool = False,
) -> Iterator[Report]:
    """Brings the issued reports into line with the records, until a day after `changed` is unchanged."""
    context = Context(view, until)
    unclaimed: dict[str, Report] = {}
    searched: float | None = None
    for compiled in days:
        day = compiled.day
        for report in view.store.reports(day.start if searched is None else searched, day.noon.time):
            if not report.cancelled and _belongs(report, day.start if searched is None else searched, day.noon.time):
                unclaimed[report.id] = report
        searched, revised = day.noon.time, False
        for fresh in (report for report in compiled.reports if not report.partial):
            old = unclaimed.pop(fresh.id, None) or view.store.report(fresh.id)
            if (old is None or old.cancelled) and _is_not_over(view, fresh):
                continue
            if old is None or fresh.id == anew or _differ(old, fresh, _ISSUE + _CONTEXT):
                revised = True
                yield _next_revision(
                    context, compiled, None if old is None else (old, cause), fresh, fresh.id == anew, relearned
                )
            elif relearned and _judged_otherwise(old, fresh := context.added_to(fresh, compiled.periods)):
                yield structs.replace(fresh, issued=True, revision=old.revision + 1, revised=cause)
        if day.start > changed and not revised and not unclaimed:
            break
    for report in unclaimed.values():
        yield _withdrawn(report, cause, view.now)


def _is_not_over(view: ShipView, report: Report) -> bool:
    """Periods that are dated in the future must not close the day that she is still measuring."""
    end = seconds(report.end)
    last = view.store.last_period(end) if view.now < end else None
    return last is not None and last.origin == "live" and last.end <= view.now


def _belongs(report: Report, start: float, end: float) -> bool:
    return seconds(report.end) != (start if report.kind == "noon" else end)


def _differ(old: Report, fresh: Report, but_for: tuple[str, ...]) -> bool:
    return any(getattr(old, name) != getattr(fresh, name) for name in Report.__struct_fields__ if name not in but_for)


def _judged_otherwise(old: Report, fresh: Report) -> bool:
    """Beyond what a curve of another day of the same week would change."""
    if [(a.kind, a.raised) for a in old.alerts] != [(a.kind, a.raised) for a in fresh.alerts]:
        return True
    was, now = old.performance, fresh.performance
    if was is None or now is None:
        return was != now
    return not (
        math.isclose(was.expected_t, now.expected_t, rel_tol=0.01)
        and math.isclose(was.economy_speed_kn or 0, now.economy_speed_kn or 0, abs_tol=0.1)
        and math.isclose(was.off_economy_cost or 0, now.off_economy_cost or 0, rel_tol=0.2, abs_tol=50)
    )


def _next_revision(
    context: Context,
    compiled: Compiled,
    revises: tuple[Report, Revised] | None,
    fresh: Report,
    anew: bool,
    relearned: bool,
) -> Report:
    if revises is None:
        return structs.replace(context.added_to(fresh, compiled.periods), issued=True, revision=1)
    old, cause = revises
    if anew or relearned or any(getattr(old, name) != getattr(fresh, name) for name in _BEHIND_THE_CONTEXT):
        fresh = context.added_to(fresh, compiled.periods)
    else:
        fresh = structs.replace(fresh, **{name: getattr(old, name) for name in _CONTEXT})
    totals_only = not anew and not _differ(old, fresh, _ISSUE + _CONTEXT + _CARRIED)
    revised = structs.replace(cause, totals_only=totals_only, by_request="correction" if anew else cause.by_request)
    return structs.replace(fresh, issued=True, revision=old.revision + 1, revised=revised)


def _withdrawn(report: Report, cause: Revised, now: float) -> Report:
    kept = {name: getattr(report, name) for name in ("id", "kind", "ship_id", "ship_name", "date", "utc_offset_hours")}
    return Report(
        time=iso(now),
        start=report.end,
        end=report.end,
        hours=0.0,
        issued=True,
        cancelled=True,
        revision=report.revision + 1,
        revised=cause,
        **kept,
    )
