"""Finding a report: the issued one where there is one, else worked out from the records and marked as not issued."""

import datetime

from steadyspeed.advice.confidential import shown
from steadyspeed.payloads.report import Report
from steadyspeed.records.times import DAY_S, iso, seconds
from steadyspeed.reports.context import Context
from steadyspeed.reports.day_by_day import LONGEST_OUTAGE_S, compile_days
from steadyspeed.reports.noons import Day, day_at, days_dated
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError


def parse_date(text: str, field: str) -> str:
    try:
        date = datetime.date.fromisoformat(text.strip())
    except ValueError:
        date = None
    if date is None or not 1970 <= date.year <= 2200:
        raise UserError(f"{field}: {text[:40]!r} is not a date; write it as 2026-03-31", field)
    return date.isoformat()


def today(view: ShipView) -> list[Report]:
    """The day in progress, up to the last period if the record is current: its movements, then its noon report."""
    day, present = day_at(view.timeline, view.now), view.present()
    until = min(present.end, view.now) if present and present.end > day.start else view.now
    return _of_day(view, day, until)


def _of_day(view: ShipView, day: Day, until: float) -> list[Report]:
    issued = {
        report.id: shown(report, view.config)
        for report in view.store.reports(day.start, day.noon.time)
        if not report.cancelled
    }
    if day.noon.id in issued:
        moved = (r for r in issued.values() if r.kind != "noon" and seconds(r.end) < day.noon.time)
        return [*moved, issued[day.noon.id]]
    # Totals carry on from the last issued report, through any days that await theirs.
    latest = view.store.last_report(day.start)
    since = seconds(latest.end) if latest else min(0, day.start)
    compiled = next(c for c in compile_days(view, since, until, day) if c.day == day)
    last = view.store.last_period()
    context = Context(view, last.end if last else until)
    return [issued.get(report.id) or context.added_to(report, compiled.periods) for report in compiled.reports]


def on_dates(view: ShipView, first: str, last: str) -> list[Report]:
    """The reports of the days that end at those ship's noons, oldest first, with their departures and arrivals."""
    oldest, newest = view.store.first_period(), view.store.last_period()
    if oldest is None or newest is None:
        raise UserError(f"{view.config.storage.path} holds no records yet: run the service, or import a log", "date")
    start = max(seconds(f"{first}T00:00Z") - 2 * DAY_S, oldest.start)
    end = min(seconds(f"{last}T00:00Z") + 2 * DAY_S, max(view.now, newest.end))
    reports: list[Report] = []
    day = day_at(view.timeline, start)
    while day.start < end:
        asked = first <= day.noon.date <= last
        # A range leaves out the days of which nothing is known; a single day says so, if the record is near.
        if asked and (_is_known(view, day) or (first == last and day.start < newest.end + LONGEST_OUTAGE_S)):
            running = day.start <= view.now < day.noon.time and newest.end < day.noon.time
            reports += today(view) if running else _of_day(view, day, day.noon.time)
        day = day_at(view.timeline, day.noon.time)
    if reports:
        return reports
    if first == last and not days_dated(view.timeline, first):
        raise UserError(f"the ship's calendar skipped {first} at the date line", "date")
    dates = first if first == last else f"{first} to {last}"
    raise UserError(f"no report for {dates}: the records run from {iso(oldest.start)} to {iso(newest.end)}", "date")


def _is_known(view: ShipView, day: Day) -> bool:
    issued = view.store.report(day.noon.id)
    return (issued is not None and not issued.cancelled) or any(view.store.periods(day.start, day.noon.time))


def on_date(view: ShipView, date: str) -> list[Report]:
    """The noon report of that date; two where the date line repeated it."""
    return [report for report in on_dates(view, date, date) if report.kind == "noon"]


def by_id(view: ShipView, report_id: str, revision: int | None = None) -> Report:
    latest = view.store.report(report_id)
    if latest is None:
        newest = view.store.last_report()
        example = f"the latest is {newest.id}" if newest else "none has been issued yet"
        raise UserError(f"report: none has the id {report_id[:80]!r}; {example}", "report")
    found = view.store.report(report_id, revision) if revision is not None and revision <= latest.revision else None
    if revision is not None and found is None:
        raise UserError(f"revision: the last of {report_id} is {latest.revision}", "revision")
    return shown(found or latest, view.config)
