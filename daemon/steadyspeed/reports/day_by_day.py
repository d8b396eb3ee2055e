"""Day after day of reports, each carrying on from the last."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from steadyspeed.payloads.report import Report
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, seconds
from steadyspeed.reports.along_route import along_route
from steadyspeed.reports.day import Compiler
from steadyspeed.reports.movements import RUN_BREAK_S
from steadyspeed.reports.noons import Day, day_at
from steadyspeed.reports.span import Records, same_count
from steadyspeed.store.view import ShipView

LONGEST_OUTAGE_S = 31 * DAY_S  # a longer hole in the record gets no reports, unless a counter ran through it


class Compiled(NamedTuple):
    day: Day
    reports: list[Report]  # the noon report is last, and partial if the day is not over
    periods: list[Period]


def margin_s(view: ShipView) -> float:
    """How far from a movement the periods lie that confirm it."""
    return view.config.reports.confirm_minutes * 60 + RUN_BREAK_S


def compile_days(
    view: ShipView, since: float, until: float, wanted: Day | None = None, records: Records | None = None
) -> Iterator[Compiled]:
    """From the day that holds `since` to the one that holds `until`, which is cut short there.

    Days in a long hole in the record are passed over, but for the `wanted` one.
    """
    compiler, records = Compiler(view.config, view.timeline, view.now), records or Records(view)
    day = day_at(view.timeline, since)
    previous = _report_before(view, day.start)
    while day.start <= until:
        if day != wanted and (resumes := _resumes(records, day, until)) >= day.noon.time:
            day = day_at(view.timeline, min(resumes, wanted.start) if wanted and wanted.start > day.start else resumes)
            continue
        end = min(day.noon.time, math.floor(until))
        periods = records.around(day.start, end, margin_s(view))
        reports = list(compiler.reports(day, end, periods, previous))
        for report in reports:
            report.passage = along_route(report, view.timeline, view.store)
        yield Compiled(day, reports, periods)
        day, previous = day_at(view.timeline, day.noon.time), reports[-1]


def _report_before(view: ShipView, start: float) -> Report | None:
    """A movement at noon itself is the first report of the new day."""
    return next((r for r in view.store.reports_before(start) if r.kind == "noon" or seconds(r.end) < start), None)


def _resumes(records: Records, day: Day, until: float) -> float:
    """When there is next something to report."""
    before, after = records.before(day.start), records.after(day.start)
    resumes = min(after.start, until) if after else until
    if before is None:
        return resumes
    hole_s = (after.start if after else until) - before.end
    return day.start if hole_s <= LONGEST_OUTAGE_S or (after and same_count(before, after)) else resumes
