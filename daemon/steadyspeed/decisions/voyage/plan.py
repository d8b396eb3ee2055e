"""The cheapest speeds along a route, set against one constant speed with the same arrival."""

import math
from collections.abc import Sequence

from msgspec import structs

from steadyspeed.advice.economy import LEAST_WAY_KN
from steadyspeed.decisions.plan.legs import Basis, stretches
from steadyspeed.decisions.plan.notes import plan_notes
from steadyspeed.decisions.plan.passage import Planner, allowed_hours, check_secrecy
from steadyspeed.decisions.voyage.describe import Description, around
from steadyspeed.decisions.voyage.doubt import reaches
from steadyspeed.decisions.voyage.search import SAME_HOURS, at_constant_speed, cheapest
from steadyspeed.decisions.voyage.stages import Course, Sailed, Sailing
from steadyspeed.decisions.voyage.weather import Forecasts
from steadyspeed.payloads.plan import Limit, Plan, PlanArgs, Saving
from steadyspeed.records.times import HOUR_S, iso
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.grib import Forecast

CAUTION = "The plan chooses speeds, never the route. It is no aid to safe navigation."

_OLD_FORECAST_HOURS = 48
_ON_TIME_HOURS = 0.1  # an arrival this near to a time is taken to be set by it


def plan_voyage(
    basis: Basis,
    args: PlanArgs,
    course: Course,
    forecasts: Sequence[Forecast],
    may_be_late: bool = False,
    over_ground: bool = False,
) -> Plan:
    """`forecasts` were read for `course.places`. A ship at sea `may_be_late`, and still needs a plan.

    `over_ground` says so of `args.speed_kn`, as a timetable does.
    """
    for field in ("distance_nm", "legs", "wait_hours", "wait_beaufort", "wait_wind"):
        if getattr(args, field):
            raise UserError(f"{field}: it cannot be given with a route", field)
    [usual] = stretches(basis, structs.replace(args, distance_nm=sum(course.distances_nm)))
    planner, due_hours = Planner(basis, args, [usual]), allowed_hours(basis, args)
    check_secrecy(args, [usual], [key for key in planner.keys if key in basis.costs.secret])
    sailing, saving = Sailing(planner, usual, course, Forecasts(forecasts), over_ground), None
    if args.speed_kn:
        stages = sailing.sail([args.speed_kn] * len(course.legs))
    else:
        stages, saving = _against_constant(sailing, cheapest(sailing, due_hours), due_hours)
    late_hours = stages[-1].end_hours - due_hours
    if late_hours > SAME_HOURS and not (args.speed_kn or may_be_late):
        arrival = iso(basis.depart + stages[-1].end_hours * HOUR_S)
        raise UserError(
            f"arrive: no speed meets it; at the highest that her engine and the route allow she arrives {arrival}, "
            f"{late_hours:.1f} h late",
            "arrive",
        )

    legs, speeds_kn = [stage.stretch for stage in stages], [stage.speed_kn for stage in stages]
    sailed, doubts = planner.sail(legs, speeds_kn), reaches(sailing, stages)
    (slip, fuel_reach), ends = doubts[-1], []
    for side in (-1, 1) if fuel_reach else ():
        end = planner.sail(legs, speeds_kn, [stage.t_day * math.exp(side * (fuel_reach or 0)) for stage in stages])
        ends.append(end._replace(hours=end.hours * math.exp(side * slip * min(slip / (fuel_reach or 1), 1))))
    described = Description(sailing, stages, doubts)
    limit = None if args.speed_kn else _limit(stages, due_hours, planner.ready_hours)
    hours_range = around(sailed.hours, slip, 2)
    plan = planner.plan(sailed, hours_range, ends, limit, described.legs(), chose=not args.speed_kn)
    plan.route, plan.saving, plan.forecasts = course.route.name, saving, described.forecasts()
    plan.days, plan.track = described.days(), described.track()
    by_stage = structs.replace(plan, legs=planner.described(legs, speeds_kn))
    plan.notes = [
        *_notes(sailing, stages, plan),
        *plan_notes(basis, args, legs, by_stage, planner.fouling),
        *basis.costs.why_hidden(*planner.keys),
        CAUTION,
    ]
    return plan


def _against_constant(sailing: Sailing, stages: list[Sailed], due_hours: float) -> tuple[list[Sailed], Saving]:
    """The search works on a grid, so where nothing is to be gained the constant speed is the better, and is taken."""
    speed_kn, constant = at_constant_speed(sailing, stages)
    barred = any(stage.allowed.bars(stage.speed_kn) for stage in constant)
    timely = constant[-1].end_hours <= max(due_hours + SAME_HOURS / 2, stages[-1].end_hours)
    if timely and not barred and sailing.cost(constant) <= sailing.cost(stages):
        stages = constant
    constant_t, planned_t = (sum(stage.fuel_t for stage in each) for each in (constant, stages))
    return stages, Saving(
        constant_speed_kn=round(speed_kn, 2),
        constant_fuel_t=round(constant_t, 3),
        constant_is_barred=barred,
        fuel_t=round(constant_t - planned_t, 3) + 0.0,
        fuel_percent=round(100 * (1 - planned_t / constant_t), 3) + 0.0,
        cost=sailing.planner.money(sailing.cost(constant) - sailing.cost(stages)),
    )


def _limit(stages: Sequence[Sailed], due_hours: float, ready_hours: float) -> Limit | None:
    hours = stages[-1].end_hours
    if hours > due_hours - _ON_TIME_HOURS:
        return "eta"
    if ready_hours and abs(hours - ready_hours) < _ON_TIME_HOURS:
        return "berth"
    limits = [stage.allowed.limit(stage.speed_kn) for stage in stages]
    return next((limit for limit in limits if limit != "route"), "route") if len({*limits} - {"route"}) < 2 else None


def _notes(sailing: Sailing, stages: Sequence[Sailed], plan: Plan) -> list[str]:
    notes, waypoints = [], sailing.course.route.waypoints
    told: set[str] = set()  # by newer forecasts
    for used, forecast in zip(plan.forecasts, sailing.forecasts.newest_first, strict=True):
        if used.used_percent:
            told.update(used.holds)
            old = " Ask for a newer one." if used.age_hours > _OLD_FORECAST_HOURS else ""
            later = forecast.issued > sailing.planner.basis.depart
            age = "after the departure" if later else f"{used.age_hours:.0f} h old"
            issued = f"issued {used.issued[:10]} {used.issued[11:16]} UTC"
            notes += [f"Forecast {used.name} ({', '.join(used.holds)}), {issued}, {age}.{old}", *forecast.notes]
        elif not told.issuperset(used.holds):
            span = f"{used.start[:10]} to {used.end[:10]}"
            notes.append(f"Forecast {used.name} ({span}) is not used: she is not in its area during its time.")
    blind = sum(stage.hours for stage in stages if stage.met.weather.wind_kn is None) / stages[-1].end_hours
    limits = {stage.allowed.limit(stage.speed_kn) for stage in stages}
    pairs = list(zip(stages, sailing.course.legs, strict=True))
    slow = any(stage.met.sog_kn(stage.speed_kn) < (waypoints[leg + 1].min_kn or 0) - 0.05 for stage, leg in pairs)
    doubts = (
        (blind == 1, "No forecast gives the wind on this route."),
        (0 < blind < 1, f"{max(100 * blind, 1):.0f} % of the passage lies beyond the wind forecast's area or its end."),
        ("engine" in limits, "In the worst of the weather her engine sets the speed."),
        ("route" in limits, "The route's speed limits set the speed on some legs."),
        (slow, "On some legs she cannot make the route's lowest speed."),
        (
            any(stage.met.sog_kn(stage.speed_kn) < LEAST_WAY_KN - 0.01 for stage in stages),
            "In places the current leaves her no headway, so the arrival cannot be trusted.",
        ),
        (plan.saving and plan.saving.constant_is_barred, "The constant speed to compare with lies in a barred range."),
    )
    return notes + [note for applies, note in doubts if applies]
