"""What a report carries on from the one before it: totals, the CII and the fuel remaining."""

from collections import defaultdict

from steadyspeed.payloads.report import Cii, Figures, Remaining, Report, Totals
from steadyspeed.physics.carbon import attained_cii, cii_rating, required_cii
from steadyspeed.records.period import CONSUMERS
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso, seconds
from steadyspeed.reports.figures import DECIMALS, FUEL_NAMES, Log, added, rounded
from steadyspeed.settings.reports import Reports

_WITH_GAPS = ("steaming_hours", "distance_nm", *FUEL_NAMES)
_OLDEST_SOUNDING_S = 31 * DAY_S  # before the first of a run of reports


def carried(totals: Totals | None, leg: Figures) -> Totals:
    before = totals or Totals(start=leg.start)
    sums = {n: added((getattr(before, n), getattr(leg, n)), DECIMALS[n]) for n in (*_WITH_GAPS, "co2_t")}
    gaps = {}
    for name in _WITH_GAPS:
        earlier = before.hours if getattr(before, name) is None else before.gap_hours.get(name, 0)
        if sums[name] is not None and (gap := round(earlier + leg.gap_hours(name), 2)):
            gaps[name] = gap
    hours, estimated = round(before.hours + leg.hours, 2), before.me_fuel_estimated or leg.me_fuel_estimated
    return Totals(start=before.start, hours=hours, me_fuel_estimated=estimated, gap_hours=gaps, **sums)


def carbon_intensity(settings: Reports, before: Cii | None, leg: Figures, year: int) -> Cii | None:
    ship_type, capacity = settings.ship_type, settings.capacity
    if ship_type is None or capacity is None:
        return None
    cii = Cii(year=year)
    if before and before.year == year:
        cii.hours, cii.co2_t, cii.distance_nm = before.hours, before.co2_t, before.distance_nm
    if leg.fuel_matches_distance(FUEL_NAMES) and leg.co2_t is not None and leg.distance_nm is not None:
        cii.hours = round(cii.hours + leg.hours - leg.gap_hours("distance_nm"), 2)
        cii.co2_t = round(cii.co2_t + leg.co2_t, 3)
        cii.distance_nm = round(cii.distance_nm + leg.distance_nm, 1)
    required = required_cii(ship_type, capacity, year)
    cii.required = rounded(required, 4)
    if cii.distance_nm > 0 and cii.co2_t > 0:
        attained = attained_cii(cii.co2_t, capacity, cii.distance_nm)
        cii.attained = round(attained, 4)
        cii.rating = cii_rating(ship_type, capacity, attained, required) if required else None
    return cii


def bunkered_t(timeline: Timeline, start: float, end: float) -> dict[str, float]:
    received: dict[str, float] = defaultdict(float)
    for entry in timeline.between("bunker", start, end):
        received[entry.values["grade"]] += entry.values["mass_t"]
    return {grade: round(mass_t, 3) for grade, mass_t in received.items()}


def remaining(
    timeline: Timeline, log: Log, previous: Report | None, leg: Figures, year: Totals
) -> dict[str, Remaining]:
    """`previous` is the report that ends where the leg starts. A sounding includes bunkers of the same moment."""
    start, end = seconds(leg.start), seconds(leg.end)
    known = {grade: (start, tank) for grade, tank in previous.remaining.items()} if previous else {}
    for entry in timeline.between("sounding", start if previous else start - _OLDEST_SOUNDING_S, end):
        known[entry.values["grade"]] = (entry.at, Remaining(mass_t=entry.values["mass_t"], sounded=iso(entry.at)))
    metered = [c for c in CONSUMERS if c == "me" or getattr(year, f"{c}_fuel_t") is not None]
    tanks = {}
    for grade, (since, tank) in known.items():
        after = leg if since <= start else log.figures(since, end)
        burned_t = sum(grades.get(grade, 0) for grades in after.fuel_by_grade_t.values())
        users = [c for c in metered if grade in (timeline.fuel(c, since).grade, timeline.fuel(c, end).grade)]
        gaps = (after.gap_hours(f"{c}_fuel_t") + max(0, start - since) / HOUR_S for c in users)
        tanks[grade] = Remaining(
            mass_t=round(tank.mass_t + bunkered_t(timeline, since, end).get(grade, 0) - burned_t, 3),
            sounded=tank.sounded,
            gap_hours=round(tank.gap_hours + max(gaps, default=0), 2),
        )
    return tanks
