"""Is a hull cleaning worth it? Kowalski's use of the curve: what the fouling costs a day, against the cleaning."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

from steadyspeed.decisions.costs import Costs
from steadyspeed.model.curve import Conditions, Curve
from steadyspeed.monitor.steady import sea_speed_kn
from steadyspeed.payloads.arguments import Range
from steadyspeed.payloads.decisions import Cleaning, CleaningArgs
from steadyspeed.records.period import Period
from steadyspeed.settings import Config
from steadyspeed_drivers.errors import UserError

_LEAST_TRADE_HOURS = 14 * 24  # fewer do not show how much of her time is spent at sea


class Trade(NamedTuple):
    """How the ship has lately been used."""

    speed_kn: float | None = None
    propulsion_t_day: float | None = None  # by today's curve, at the speeds, loadings and winds that she met
    at_sea_share: float | None = None

    @classmethod
    def of(
        cls, config: Config, curve: Curve, periods: Iterable[Period], speed_kn: float | None, lcv_mj_kg: float
    ) -> Self:
        """`speed_kn` takes the place of the speeds that she held."""
        sea_hours = miles = tonnes = known_hours = 0.0
        for period in periods:
            if (held_kn := period.speed_kn) is None:
                continue
            known_hours += period.hours
            if held_kn >= sea_speed_kn(config):
                hours, met = min(period.hours, period.steaming_hours or math.inf), Conditions.of(period)
                conditions = Conditions(
                    met.true_wind_kn, met.true_wind_angle_deg, met.draft_m, met.displacement_t, lcv_mj_kg
                )
                sea_hours, miles = sea_hours + hours, miles + hours * (speed_kn or held_kn)
                tonnes += hours * (
                    curve.fuel_t_day(speed_kn or held_kn, conditions) - curve.constant_t_day * curve.grade(conditions)
                )
        if sea_hours:
            return cls(
                miles / sea_hours,
                tonnes / sea_hours,
                sea_hours / known_hours if known_hours >= _LEAST_TRADE_HOURS else None,
            )
        usual = Conditions(lcv_mj_kg=lcv_mj_kg)
        return cls(speed_kn, speed_kn and curve.fuel_t_day(speed_kn, usual) - curve.constant_t_day * curve.grade(usual))


def cleaning_payback(config: Config, curve: Curve, trade: Trade, costs: Costs, args: CleaningArgs) -> Cleaning:
    measured = args.added_fuel_percent is None
    loss = curve.added_fuel
    added = (loss.value if loss else None) if measured else args.added_fuel_percent
    if added is None:
        raise UserError(
            "added_fuel_percent: no loss is measured yet, as the baseline after the last hull event is not complete; "
            "give a figure to try one",
            "added_fuel_percent",
        )
    if trade.speed_kn is None or trade.propulsion_t_day is None:
        raise UserError("speed_kn: she has not been at sea lately, so give the speed to reckon with", "speed_kn")
    low, high = (loss.low, loss.high) if loss and measured else (added, added)
    clean_t_day = trade.propulsion_t_day / (1 + loss.value / 100 if loss else 1.0)
    lost_t_day, least_t_day, most_t_day = (clean_t_day * max(percent, 0.0) / 100 for percent in (added, low, high))

    fuel_keys, outlay_keys = ["main_fuel_price", "carbon_price"], ["day_cost"] * bool(args.off_hire_hours)
    tonne_cost, priced = costs.prices.main_cost, costs.shows(*fuel_keys)
    outlay = None
    if args.cost is not None and costs.shows(*outlay_keys):
        outlay = args.cost + args.off_hire_hours / 24 * costs.prices.day_cost

    def payback_days(t_day: float, at_sea_share: float | None = 1.0) -> float | None:
        won = t_day * tonne_cost * args.recovery_percent / 100 * (at_sea_share or 0.0)
        return round(outlay / won, 1) if outlay is not None and priced and won > 0 else None

    result = Cleaning(
        summary="",
        added_fuel_percent=round(added, 1),
        added_fuel_range=Range(round(low, 1), round(high, 1)) if low < high else None,
        measured=measured,
        speed_kn=round(trade.speed_kn, 2),
        lost_t_day=round(lost_t_day, 3),
        lost_co2_t_day=round(lost_t_day * costs.prices.main_co2_t_per_t, 2),
        lost_per_day=round(lost_t_day * tonne_cost, 2) if priced else None,
        lost_range=Range(round(least_t_day * tonne_cost, 2), round(most_t_day * tonne_cost, 2))
        if priced and low < high
        else None,
        outlay=None if outlay is None else round(outlay, 2),
        payback_sea_days=payback_days(lost_t_day),
        payback_soonest_days=payback_days(most_t_day),
        payback_latest_days=payback_days(least_t_day),
        payback_calendar_days=payback_days(lost_t_day, trade.at_sea_share),
        at_sea_percent=trade.at_sea_share and round(100 * trade.at_sea_share, 1),
        currency=config.economics.currency,
        notes=costs.why_hidden(*fuel_keys, *outlay_keys),
    )
    result.summary = _summary(result, least_t_day > 0)
    if measured and lost_t_day:
        result.notes.append(
            "A log that reads low, a wrong draft or a worn engine looks the same: inspect the hull first."
        )
    if args.cost is None:
        result.notes.append("Give the cleaning's cost to get the days that it takes to pay back.")
    return result


def _summary(result: Cleaning, clear: bool) -> str:
    if not clear:
        return f"The loss, {result.added_fuel_percent:+.1f} %, cannot be told from none: nothing speaks for a cleaning."
    money = "" if result.lost_per_day is None else f", or {result.lost_per_day:,.0f} {result.currency},"
    text = f"Fouling adds {result.added_fuel_percent:.1f} %, which is {result.lost_t_day:.1f} t{money} a day at sea."
    if result.payback_sea_days is not None:
        text += f" A cleaning pays back in {result.payback_sea_days:,.0f} days at sea."
    return text
