"""A report's distance to go by her position on the route, and the plan's ETA and fuel on arrival."""

from msgspec import structs

from steadyspeed.decisions.voyage.following import PLAN_VALID_S, line_of
from steadyspeed.payloads.report import Passage, Report
from steadyspeed.records.route import NEAR_NM
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import HOUR_S, iso, seconds
from steadyspeed.reports.voyage import eta_at_mean_speed
from steadyspeed.store import Store, plans


def along_route(report: Report, timeline: Timeline, store: Store) -> Passage | None:
    """The report's passage, as it was where she is on no route."""
    end = seconds(report.end)
    route = timeline.latest("route", end)
    if route is None or report.lat_deg is None or report.lon_deg is None:
        return report.passage
    line, outlook = line_of(route), plans.outlook(store, route.id, end)
    fix = line.locate(report.lat_deg, report.lon_deg, None, outlook.along_nm if outlook else 0.0)
    current = outlook is not None and end - outlook.time <= PLAN_VALID_S
    if fix.off_nm > NEAR_NM or (outlook and outlook.finished and not current):
        return report.passage
    to_go_nm = round(line.distance_nm - fix.along_nm, 1)
    passage = structs.replace(report.passage or Passage(), route=line.name, distance_to_go_nm=to_go_nm, gap_hours=0.0)
    passage.eta = eta_at_mean_speed(report, to_go_nm)
    if outlook and current and outlook.distance_nm and outlook.hours and outlook.fuel_t and to_go_nm:
        left = to_go_nm / outlook.distance_nm
        passage.eta, passage.eta_by_plan = iso(round((end + left * outlook.hours * HOUR_S) / 60) * 60), True
        passage.fuel_to_go_t = round(left * outlook.fuel_t, 1)
        if report.remaining:
            on_board_t = sum(grade.mass_t for grade in report.remaining.values())
            passage.fuel_on_arrival_t = round(on_board_t - passage.fuel_to_go_t, 1)
    return passage
