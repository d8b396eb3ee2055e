"""The voyage: where its totals start, the distance to go and the ETA."""

from steadyspeed.payloads.report import Figures, Passage, Report
from steadyspeed.records.timeline import Timeline, VoyagePlan
from steadyspeed.records.times import DAY_S, HOUR_S, iso, optional_iso, seconds
from steadyspeed.reports.figures import Log
from steadyspeed.reports.span import Records
from steadyspeed.store.view import ShipView

LONGEST_GAP_HOURS = 12  # with more distance missing than this, the distance to go must be entered again
_FURTHEST_ETA_S = 120 * DAY_S
_UNREPORTED_S = 32 * DAY_S


def plan_during(timeline: Timeline, end: float) -> VoyagePlan | None:
    """A voyage that begins at the very end of a report belongs to the next."""
    plan = timeline.voyage(end)
    return timeline.voyage(end - 1) if plan and plan.since >= end else plan


def continues(previous: Report, plan: VoyagePlan | None) -> bool:
    """A numbered voyage runs until the next number, through any ports; otherwise each departure starts one."""
    if plan is None or plan.number is None:
        return previous.kind != "departure"
    return previous.passage is not None and previous.passage.number == plan.number


def _to_go(plan: VoyagePlan, log: Log, previous: Report | None, leg: Figures) -> tuple[float | None, float]:
    """The miles, and the hours of unknown distance since they were entered."""
    if plan.distance_nm is None or plan.distance_at is None:
        return None, 0
    start = seconds(leg.start)
    if plan.distance_at < start and previous and previous.passage:
        to_go_nm, gap = previous.passage.distance_to_go_nm, previous.passage.gap_hours
    else:
        to_go_nm, gap = plan.distance_nm, max(0, start - plan.distance_at) / HOUR_S
        if plan.distance_at > start:
            leg = log.figures(min(plan.distance_at, seconds(leg.end)), seconds(leg.end))
    gap = round(gap + leg.gap_hours("distance_nm"), 2)
    if to_go_nm is None or gap > LONGEST_GAP_HOURS:
        return None, gap
    return round(max(0.0, to_go_nm - (leg.distance_nm or 0)), 1), gap


def eta_at_mean_speed(report: Report, to_go_nm: float | None) -> str | None:
    if not (to_go_nm and report.leg.sog_kn and report.kind == "noon" and report.under_way is not False):
        return None
    ahead_s = to_go_nm / report.leg.sog_kn * HOUR_S
    return iso(round((seconds(report.end) + ahead_s) / 60) * 60) if ahead_s < _FURTHEST_ETA_S else None


def passage(plan: VoyagePlan, log: Log, previous: Report | None, report: Report) -> Passage:
    to_go_nm, gap = _to_go(plan, log, previous, report.leg)
    return Passage(
        number=plan.number,
        from_port=plan.from_port,
        to_port=plan.to_port,
        distance_to_go_nm=to_go_nm,
        gap_hours=gap,
        eta=eta_at_mean_speed(report, to_go_nm),
        berth_ready=optional_iso(plan.berth_ready),
        required_arrival=optional_iso(plan.required_arrival),
    )


def distance_to_go_nm(view: ShipView, time: float) -> float | None:
    """What the crew last entered, less the distance made good since."""
    plan = view.timeline.voyage(time)
    if plan is None or plan.distance_at is None:
        return None
    previous = view.store.last_report(time)
    start = max(plan.distance_at, seconds(previous.end)) if previous else plan.distance_at
    if time - start > _UNREPORTED_S:
        return None
    log = Log(view.config, view.timeline, Records(view).around(start, time))
    return _to_go(plan, log, previous, log.figures(start, time))[0]
