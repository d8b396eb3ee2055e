"""One day's reports, from its periods, the crew's entries and the report before."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

from msgspec import structs

from steadyspeed.payloads.report import Figures, Report, ReportRemark
from steadyspeed.records.period import LOADING, Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import HOUR_S, iso, seconds
from steadyspeed.reports import passages, totals, voyage
from steadyspeed.reports.doubts import doubt_notes
from steadyspeed.reports.figures import DECIMALS, FUEL_NAMES, Log, hours_within, rounded, summed
from steadyspeed.reports.movements import Change, CrewsWord, Movement, is_under_way, settled_states
from steadyspeed.reports.noons import Day, ship_date
from steadyspeed.reports.notes import notes
from steadyspeed.settings import Config

CORRECTABLE = ("distance_nm", *FUEL_NAMES)

_RECENT_S = HOUR_S  # an older fix or gauge reading is not the report's


class Compiler:
    """Gives reports without their performance, chart and alerts, and not yet issued."""

    def __init__(self, config: Config, timeline: Timeline, now: float) -> None:
        self._config, self._timeline, self._now = config, timeline, now
        self._crew = CrewsWord(timeline)
        self._corrections: dict[str, dict[str, float]] = {}
        for entry in sorted(timeline.between("correction", -math.inf, math.inf), key=attrgetter("received")):
            figures = {name: entry.values[name] for name in CORRECTABLE if name in entry.values}
            self._corrections.setdefault(entry.values["report"], {}).update(figures)

    def reports(self, day: Day, end: float, periods: Sequence[Period], previous: Report | None) -> Iterator[Report]:
        """The day's departures and arrivals up to `end`, and last its noon report, as far as `end`.

        `periods` reach beyond both ends of the day; `previous` is the last report before it, however long ago.
        """
        log = Log(self._config, self._timeline, periods)
        joined = previous if previous and seconds(previous.end) == day.start else None
        under_way, in_port = (joined.under_way, joined.in_port) if joined else (None, None)
        before = min(end + 1, day.noon.time)  # a movement at noon itself opens the next day
        under_way, changes = self._changes(periods, day.start, before, under_way)
        if under_way is None and joined and joined.under_way is not None:
            in_port = None
        if in_port is None and (not changes[0].under_way if changes else under_way):
            in_port = False  # first seen at sea
        movements = self._crew.movements(changes, day.start, before, in_port)
        start, legs = day.start, []
        for movement in movements:
            legs.append(self._leg(log, movement.id, start, movement.time, []))
            offset = self._timeline.utc_offset_hours(movement.time)
            in_port = movement.kind == "arrival"
            previous = self._report(
                log,
                legs[-1],
                previous,
                movement,
                id=movement.id,
                kind=movement.kind,
                date=ship_date(movement.time, offset),
                utc_offset_hours=offset,
                under_way=not in_port,
                in_port=in_port,
            )
            yield previous
            start = movement.time
        last = self._leg(log, day.noon.id, start, end, legs)
        yield self._report(
            log,
            summed(log.figures(day.start, end), [*legs, last]) if legs else last,
            previous,
            None,
            id=day.noon.id,
            kind="noon",
            partial=end < day.noon.time,
            date=day.noon.date,
            utc_offset_hours=day.noon.utc_offset_hours,
            under_way=under_way,
            in_port=in_port,
            since_event=last if legs else None,
        )

    def _changes(
        self, periods: Sequence[Period], start: float, end: float, under_way: bool | None
    ) -> tuple[bool | None, list[Change]]:
        """The state at `end`, and the changes that led to it."""
        changes = []
        for state in settled_states(periods, self._config.reports.confirm_minutes * 60):
            if state.time < end and state.under_way != under_way:
                if under_way is not None and state.time >= start:
                    changes.append(state)
                under_way = state.under_way
        inside = [period for period in periods if period.start < end and period.end > start]
        if any(p.end - p.start > HOUR_S and is_under_way(p) is None for p in inside[-1:]):
            under_way = None  # whole days from a table say nothing about when the ship moved
        return under_way, changes

    def _leg(self, log: Log, report_id: str, start: float, end: float, earlier: Sequence[Figures]) -> Figures:
        """The crew corrects a noon report's whole day, so what the earlier legs hold is taken off."""
        if end > start:
            for name, value in self._corrections.get(report_id, {}).items():
                before = sum(getattr(leg, name) or 0 for leg in earlier)
                log.enter(name, start, end, max(0.0, round(value - before, DECIMALS[name])))
        return log.figures(start, end)

    def _report(
        self, log: Log, figures: Figures, previous: Report | None, movement: Movement | None, **fields: Any
    ) -> Report:
        ship, timeline, end = self._config.ship, self._timeline, seconds(figures.end)
        cargo = timeline.latest("cargo", end)
        report = Report(
            time=iso(self._now),
            ship_id=ship.id,
            ship_name=ship.name,
            **(cargo.values if cargo else {}),
            **structs.asdict(figures) | fields | _position(log.periods, end) | self._loading(log.periods, end),
        )
        report.remarks = [
            ReportRemark(time=iso(entry.at), sender=entry.sender, text=entry.values["text"])
            for entry in timeline.between("remark", seconds(report.start), end)
        ]
        joined = previous if previous and previous.end == report.leg.start else None
        self._carry(report, log, previous, joined)
        if movement:
            ports = (report.passage.from_port, report.passage.to_port) if report.passage else (None, None)
            report.port = movement.port or ports[movement.kind == "arrival"]
            report.purpose = movement.purpose
        start = seconds(report.leg.start)
        for entry in timeline.between("usage", start, end):
            report.usage |= {name: report.usage.get(name, 0) + amount for name, amount in entry.values.items()}
        report.parts = passages.parts(self._config, timeline, log, report, joined)
        report.notes = notes(report, movement)
        report.notes += doubt_notes(hours_within(log.periods, seconds(report.start), end), timeline.calibration)
        return report

    def _carry(self, report: Report, log: Log, previous: Report | None, joined: Report | None) -> None:
        leg, end, year = report.leg, seconds(report.end), report.date[:4]
        same_year = previous if previous and previous.date[:4] == year else None
        plan = voyage.plan_during(self._timeline, end)
        report.voyage = totals.carried(joined.voyage if joined and voyage.continues(joined, plan) else None, leg)
        report.year = totals.carried(same_year.year if same_year else None, leg)
        report.cii = totals.carbon_intensity(self._config.reports, previous.cii if previous else None, leg, int(year))
        report.passage = voyage.passage(plan, log, joined, report) if plan else None
        report.bunkered_t = totals.bunkered_t(self._timeline, seconds(leg.start), end)
        report.remaining = totals.remaining(self._timeline, log, joined, leg, report.year)

    def _loading(self, periods: Sequence[Period], end: float) -> dict[str, Any]:
        """The last period's, unless the crew has entered drafts since the moment that those stand for."""
        recent = (p for p in reversed(periods) if p.start < end < p.end + _RECENT_S)
        period = next((p for p in recent if p.draft_m is not None or p.displacement_t is not None), None)
        if period is None or self._timeline.between("draft", (period.start + period.end) / 2, end):
            return {name: self._timeline.loading(end).get(name) for name in LOADING}
        return {name: rounded(getattr(period, name), 2) for name in LOADING}


def _position(periods: Sequence[Period], end: float) -> dict[str, Any]:
    for period in reversed(periods):
        if 0 <= end - period.end <= _RECENT_S and period.lat_deg is not None and period.lon_deg is not None:
            position = {"lat_deg": round(period.lat_deg, 4), "lon_deg": round(period.lon_deg, 4)}
            return position | {"position_time": iso(period.end)}
    return {}
