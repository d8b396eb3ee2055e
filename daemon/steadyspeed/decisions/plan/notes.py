"""What a plan rests on that was not given or measured, in plain words."""

from steadyspeed.decisions.plan.legs import Basis, Stretch
from steadyspeed.model.curve import SHORT_STAY_DAYS, Conditions, Curve
from steadyspeed.payloads.curve import ASSUMED_NOTE
from steadyspeed.payloads.plan import Plan, PlanArgs
from steadyspeed.records.times import DAY_S, iso

_OLD_CURVE_S = 60 * DAY_S
_EARLY_HOURS = 1.0


def plan_notes(basis: Basis, args: PlanArgs, legs: list[Stretch], plan: Plan, fouling: float) -> list[str]:
    on_carbon = basis.costs.prices.carbon_notes
    return [*_on_the_passage(basis, args, legs, plan), *_on_the_curve(basis, args, legs, plan, fouling), *on_carbon]


def _on_the_passage(basis: Basis, args: PlanArgs, legs: list[Stretch], plan: Plan) -> list[str]:
    prices, spare_hours = basis.costs.prices, plan.spare_hours or 0.0
    chosen = any(leg.speed_kn is None for leg in legs)
    least_fuel = chosen and args.arrive is not None and "day_cost" in basis.costs.unknown
    typical = [
        f"{getattr(prices, key):,.0f} {unit}"
        for key, unit in (("main_fuel_price", "a tonne"), ("aux_fuel_price", "for auxiliaries"), ("day_cost", "a day"))
        if key in basis.costs.unknown and (basis.aux_t_per_day or key != "aux_fuel_price")
    ]
    pairs = list(zip(legs, plan.legs, strict=True))
    barred = any(
        low < planned.speed_kn < high
        for leg, planned in pairs
        if leg.speed_kn
        for low, high in basis.barred_kn(leg.conditions)
    )
    most_t_day, waits = basis.most_t_day(), plan.berth_wait_hours or 0.0
    hardest_t_day = max(planned.me_fuel_t_day for planned in plan.legs)
    doubts = (
        (spare_hours < 0, f"At this speed she arrives {-spare_hours:.1f} h late."),
        (
            chosen and spare_hours > _EARLY_HOURS and plan.limited_by is None and not (least_fuel or args.berth_ready),
            f"The cheapest speed arrives {spare_hours:.1f} h early. If she would only wait, give the berth's time.",
        ),
        (waits > _EARLY_HOURS, f"She waits {waits:.1f} h for the berth, and the cost counts that wait."),
        (least_fuel, "With no day cost, the speed is the one that meets the arrival on the least fuel."),
        (plan.prices_assumed, f"The choice rests on typical prices ({', '.join(typical)}); give your own."),
        (barred, "A speed given lies in a barred range."),
        (
            any(basis.speeds_kn[0] < basis.slowest_kn(leg.conditions) > planned.speed_kn for leg, planned in pairs),
            "A speed given takes less than the engine's minimum load.",
        ),
        (
            hardest_t_day > most_t_day and plan.route is None,
            f"{hardest_t_day:.0f} t a day may be beyond the engine, which is taken to burn {most_t_day:.0f} at most.",
        ),
        (basis.aux_t_per_day is None, "Auxiliaries are left out of the fuel, the CO2 and the cost."),
    )
    return [note for applies, note in doubts if applies]


def _on_the_curve(basis: Basis, args: PlanArgs, legs: list[Stretch], plan: Plan, fouling: float) -> list[str]:
    curve, seen = basis.curve, basis.seen_kn
    winds = [leg.conditions.true_wind_kn for leg in legs]
    if isinstance(curve, Curve):
        notes, usual, loading = [], "her usual weather", _latest_loading(curve, legs[0].conditions)
        blind = curve.usual_wind_kn is None
        if (days := curve.still_days(basis.curve_time)) > 2 * SHORT_STAY_DAYS:
            notes.append(f"She has not steamed steadily for {days:.0f} days. If she lay still, she may have fouled.")
    else:
        notes, loading, blind = list(curve.notes), "the design loading", False
        usual = f"force {curve.weather.usual_beaufort:.2g}" if curve.weather else "the curve's own weather"
    doubts = (
        (plan.quality == "assumed", ASSUMED_NOTE),
        (plan.low is None, "The curve states no uncertainty, so there is no interval."),
        (
            any(basis.speed_is_unseen(planned.speed_kn) for planned in plan.legs),
            f"This is outside the speeds that the curve rests on, {seen[0]:.1f} to {seen[1]:.1f} kn."
            if seen
            else "The curve rests on no measured speed yet.",
        ),
        (
            any(map(basis.wind_is_unseen, winds)),
            "This is outside the winds that the curve rests on, force {:g} to {:g}.".format(*basis.forces),
        ),
        (blind and any(winds), "The ship has no wind reading, so the wind's effect is a typical ship's."),
        (None in winds, f"Where no wind force is given, {usual} is assumed."),
        (args.draft_m is None and args.displacement_t is None, f"No loading is given, so {loading} is assumed."),
        (fouling >= 1.001, f"Fouling at its present rate adds {100 * (fouling - 1):.1f} % by the departure."),
        (
            basis.curve_time and basis.depart - basis.curve_time > _OLD_CURVE_S,
            f"The curve dates from {iso(basis.curve_time or 0)[:10]}; the hull may have changed since.",
        ),
    )
    return notes + [note for applies, note in doubts if applies]


def _latest_loading(curve: Curve, conditions: Conditions) -> str:
    """With its figure, since a plan made in ballast is far out for a laden passage."""
    if curve.hull.log_load(conditions.draft_m, conditions.displacement_t) is None:
        conditions = curve.as_loaded(conditions)
    if conditions.draft_m:
        return f"her latest draft, {conditions.draft_m:.1f} m,"
    if conditions.displacement_t:
        return f"her latest displacement, {conditions.displacement_t:,.0f} t,"
    return "her latest loading"
