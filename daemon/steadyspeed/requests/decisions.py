"""The requests that help to decide something. None names a file, and each bounds what it reads."""

from collections.abc import Callable

from steadyspeed.advice.economy import Situation, economy
from steadyspeed.decisions.breakdown import WHAT_IF_FIELDS, sailed_breakdown, what_if
from steadyspeed.decisions.cleaning import Trade, cleaning_payback
from steadyspeed.decisions.compare.change import compare_periods, span_to_compare
from steadyspeed.decisions.costs import Costs
from steadyspeed.decisions.modes import engine_modes
from steadyspeed.decisions.plan.legs import Basis
from steadyspeed.decisions.plan.passage import plan_passage
from steadyspeed.model.curve import Conditions, Curve, still_sd
from steadyspeed.model.curve_file import CurveFile
from steadyspeed.payloads.decisions import (
    Breakdown,
    BreakdownArgs,
    Cleaning,
    CleaningArgs,
    CompareArgs,
    Comparison,
    CurveFileArgs,
    CurveText,
    Modes,
    ModesArgs,
)
from steadyspeed.payloads.plan import Plan, PlanArgs
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso, parse_time
from steadyspeed.reports.curve_export import export_curve
from steadyspeed.settings import Config
from steadyspeed.settings.ship import Economics, FuelSettings, Ship
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError

Planning = Callable[[Basis, PlanArgs], Plan]

_TRADE_S = 90 * DAY_S


def _needed(curve: Curve | None, when: str = "yet") -> Curve:
    if curve is None:
        raise UserError(
            f"there is no fuel curve {when}: it needs steady periods at sea speed, imported reports, "
            "or trial figures under [curve]"
        )
    return curve


def _last_record(view: ShipView, before: float | None = None) -> float | None:
    last = view.store.last_period(before)
    return last.end if last else None


def _curve_at(view: ShipView, time: float) -> Curve:
    if time >= (_last_record(view) or time):
        return _needed(view.curve)
    return _needed(view.learner_at(time).curve(), f"for {iso(time)}")


def _basis(
    config: Config,
    timeline: Timeline,
    curve: Curve | CurveFile,
    args: PlanArgs,
    depart: float,
    aux_t_per_day: float | None,
    curve_time: float | None,
) -> Basis:
    given = {key: getattr(args, key) for key in ("aux_fuel_price", "day_cost", "carbon_price")}
    return Basis(
        config=config,
        curve=curve,
        costs=Costs.of(config, timeline, depart, main_fuel_price=args.fuel_price, **given),
        fuel=timeline.fuel("me", depart),
        aux_t_per_day=aux_t_per_day if args.aux_t_per_day is None else args.aux_t_per_day,
        depart=depart,
        curve_time=curve_time,
    )


def plan(view: ShipView, args: PlanArgs) -> Plan:
    return plan_passage(own_basis(view, args), args)


def own_basis(view: ShipView, args: PlanArgs) -> Basis:
    """A departure in the past is planned with the curve and the prices of that day."""
    depart = parse_time(args.depart, "depart") if args.depart is not None else view.now
    curve = _needed(view.curve) if args.depart is None else _curve_at(view, depart)
    fed = _last_record(view, depart)
    curve = curve.loosened(still_sd(curve.still_days(fed)))
    basis = _basis(view.config, view.timeline, curve, args, depart, view.aux_t_per_day(), fed)
    # A draft entered since her last record, or gauged in port, is newer than the one that the curve last saw.
    sailed = next(view.periods(fed - 1, fed), None) if fed else None
    entry = view.timeline.latest("draft", depart)
    if entry and (sailed is None or entry.at >= sailed.start):
        entered = view.timeline.loading(depart)
        basis = basis._replace(loading=(entered.get("draft_m"), entered.get("displacement_t")))
    elif sailed and sailed.steady:
        basis = basis._replace(loading=(Conditions.of(sailed).draft_m, sailed.displacement_t))
    return basis


def plan_from_file(curve: CurveFile, args: PlanArgs, now: float, view: ShipView | None, make: Planning) -> Plan:
    """A view lends only its prices, fuel grade and auxiliaries. This is no request: it is for the command."""
    aux_t_per_day = view.aux_t_per_day() if view else None
    config = (
        view.config
        if view
        else Config(
            ship=Ship(id="curve", min_speed_kn=curve.fuel.min_speed_kn, max_speed_kn=curve.fuel.max_speed_kn),
            economics=Economics(currency=""),
            fuel=FuelSettings(grade=curve.fuel.grade, lcv_mj_kg=curve.fuel.lcv_mj_kg),
        )
    )
    depart = parse_time(args.depart, "depart") if args.depart is not None else now
    made = parse_time(curve.date) if curve.date else None
    return make(
        _basis(config, view.timeline if view else Timeline(config), curve, args, depart, aux_t_per_day, made), args
    )


def compare(view: ShipView, args: CompareArgs) -> Comparison:
    if (args.at is None) == (args.event is None):
        raise UserError("at: give either a date or a hull event", "at")
    events = list(view.timeline.newest_first("hull", float("inf")))
    at = (
        parse_time(args.at, "at")
        if args.at is not None
        else next((e.at for e in events if e.values["event"] == args.event), None)
    )
    if at is None:
        raise UserError(f"event: no {args.event} has been entered; enter it as a hull event, or give its date", "event")
    start, end = span_to_compare(at, args.days, (event.at for event in events))
    periods = (period for period in view.periods(start, end) if start <= period.start and period.end <= end)
    result = compare_periods(periods, _needed(view.curve), at, args)
    stops = [time for time in (start, end) if time not in (at - args.days * DAY_S, at + args.days * DAY_S)]
    result.notes += [f"The comparison stops at the hull event of {iso(time)[:10]}." for time in stops]
    return result


def cleaning(view: ShipView, args: CleaningArgs) -> Cleaning:
    curve, last = _needed(view.curve), _last_record(view) or view.now
    lcv_mj_kg = view.timeline.fuel("me", view.now).lcv_mj_kg
    trade = Trade.of(view.config, curve, view.periods(last - _TRADE_S, last), args.speed_kn, lcv_mj_kg)
    costs = Costs.of(view.config, view.timeline, view.now, main_fuel_price=args.fuel_price, day_cost=args.day_cost)
    return cleaning_payback(view.config, curve, trade, costs, args)


def breakdown(view: ShipView, args: BreakdownArgs) -> Breakdown:
    if args.speed_kn is not None:
        return what_if(view.config, view.curve, args.speed_kn, args, view.now)
    if any(getattr(args, name) is not None for name in WHAT_IF_FIELDS):
        raise UserError("speed_kn: a what-if needs the speed through the water", "speed_kn")
    end = parse_time(args.until, "until") if args.until is not None else _last_record(view) or view.now
    start, curve = end - (args.hours or 24) * HOUR_S, _curve_at(view, end)
    reference_kn, prices = args.reference_speed_kn, view.timeline.prices(end)
    if reference_kn is None and not prices.assumed:
        usual = Conditions(lcv_mj_kg=view.timeline.fuel("me", end).lcv_mj_kg)
        reference_kn = economy(
            view.config, curve, Situation(usual, aux_t_per_day=view.aux_t_per_day()), prices, end
        ).speed_kn
    result = sailed_breakdown(view.config, curve, view.periods(start, end), view.now, reference_kn, args.air_ratio)
    if result is None:
        raise UserError(
            f"she was not at sea speed with a fuel reading from {iso(start)} to {iso(end)}; try more hours", "hours"
        )
    return result


def modes(view: ShipView, args: ModesArgs) -> Modes:
    return engine_modes(view.config, args, Costs.of(view.config, view.timeline, view.now), view.aux_t_per_day())


def curve_file(view: ShipView, args: CurveFileArgs) -> CurveText:
    text = export_curve(view.config, _needed(view.curve), _last_record(view) or view.now, view.fuel_estimated)
    return CurveText(filename=f"{view.config.ship.id}-curve.toml", text=text)
