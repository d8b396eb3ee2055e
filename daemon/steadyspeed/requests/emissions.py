"""The `emissions` request."""

from collections.abc import Iterator
from itertools import takewhile

from steadyspeed.decisions.emissions import ship
from steadyspeed.decisions.emissions.cii import Helm
from steadyspeed.decisions.emissions.cost import AllowancePrice, priced
from steadyspeed.payloads.emissions import Emissions, EmissionsArgs, particulars_of
from steadyspeed.payloads.report import Report
from steadyspeed.records.times import seconds
from steadyspeed.reports.day_by_day import compile_days
from steadyspeed.reports.figures import FUEL_NAMES
from steadyspeed.store.view import ShipView

_SUMMED = (*FUEL_NAMES, "distance_nm")


def emissions(view: ShipView, args: EmissionsArgs) -> Emissions:
    config = view.config
    helm = Helm(view.model(), config.ship.min_speed_kn, config.ship.max_speed_kn)
    reports = _reports(view, *ship.reports_needed(ship.year_of(args, view.now)))
    first = view.store.first_period()
    began = first.start if first else None
    result = ship.emissions(config.ship.id, reports, particulars_of(config), args, helm, view.now, began)
    if config.economics.confidential:
        return result
    per_t, uk_per_t = view.timeline.price("carbon_price", view.now) or 0, config.emissions.uk_carbon_price
    return priced(result, AllowancePrice(per_t, uk_per_t, config.economics.currency, "her price today"))


def _slim(report: Report) -> Report:
    """A year of whole reports would take the service beyond its memory."""
    report.chart = report.voyage = report.year = report.cii = report.revised = None
    report.alerts, report.remarks, report.notes, report.remaining = [], [], [], {}
    for figures in (report, report.leg):
        figures.beaufort_hours = {}
        figures.coverage = {name: figures.coverage[name] for name in _SUMMED if name in figures.coverage}
    if report.performance:
        report.performance.shares_percent = {}
    return report


def _reports(view: ShipView, start: float, end: float) -> Iterator[Report]:
    """Those issued, and then what has been recorded since the last."""
    issued = [_slim(report) for report in takewhile(lambda r: seconds(r.end) >= start, view.store.reports_before(end))]
    issued.reverse()
    yield from issued
    last = view.store.last_period(end)
    reported = seconds(issued[-1].end) if issued else start
    if last and last.end > reported:
        ids = {report.id for report in issued}
        for compiled in compile_days(view, reported, last.end):
            yield from (
                report for report in compiled.reports if report.id not in ids and seconds(report.end) > reported
            )
