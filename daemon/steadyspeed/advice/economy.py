"""Kowalski's economy speed: the least cost per mile over the ground, in today's wind, current and draft."""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from steadyspeed.advice.doubt import Doubt, worthwhile_trial
from steadyspeed.model.curve import Z90, Conditions, Curve
from steadyspeed.model.describe import fuel_points, plot_speeds_kn
from steadyspeed.model.terms import HEAVY_WIND_KN
from steadyspeed.payloads.curve import ASSUMED_NOTE, CostPoint, Economy, Limit
from steadyspeed.records.timeline import Ordered, Prices
from steadyspeed.records.times import iso
from steadyspeed.settings import Config
from steadyspeed.settings.ship import Ship

_VALID_S = 180
_HOLD_KN = 0.15  # the cost curve is so flat at its foot that this is worth a few hundredths of a percent
_OFF_PLAN_KN = 0.5
_TOLERANCE_KN = 0.005
LEAST_WAY_KN = 0.5
SEEN_MARGIN_KN = 0.25
_THIRSTY_G_KWH = 200.0  # where neither power nor consumption is known; erring high keeps her above the minimum load
_GOLDEN = (math.sqrt(5) - 1) / 2


class Planned(NamedTuple):
    """What the voyage plan asks of her here."""

    speed_kn: float
    limit: Limit | None = None
    late: bool = False


class Situation(NamedTuple):
    conditions: Conditions = Conditions()
    speed_kn: float | None = None
    speed_source: Literal["stw", "sog"] | None = None
    current_kn: float | None = None  # positive is fair
    aux_t_per_day: float | None = None  # the configured figure if not measured
    required_sog_kn: float | None = None
    berth_sog_kn: float | None = None  # any faster, and she would only wait
    order: Ordered | None = None
    planned: Planned | None = None  # which has allowed for the arrival and the berth


class Edge(NamedTuple):
    speed_kn: float
    limit: Limit | None


Range = tuple[Edge, Edge]


def cost_per_mile(daily_cost: float, speed_over_ground_kn: float) -> float:
    """Kowalski, eq. 2, with the three daily costs already summed."""
    return daily_cost / (24 * speed_over_ground_kn)


def _speed_where(ship: Ship, quantity: Callable[[float], float], value: float) -> float:
    """The speed at which a quantity that rises with it reaches this value."""
    low, high = ship.min_speed_kn / 2, ship.max_speed_kn * 1.5
    while high - low > _TOLERANCE_KN:
        middle = (low + high) / 2
        low, high = (middle, high) if quantity(middle) < value else (low, middle)
    return (low + high) / 2


def barred_kn(ship: Ship, curve: Curve, conditions: Conditions) -> list[tuple[float, float]]:
    """The barred ranges, with those in rpm turned into today's speeds where the rpm for a speed is known."""

    def speed_at(rpm: float) -> float:
        return _speed_where(ship, lambda speed_kn: curve.setting(speed_kn, conditions).shaft_rpm or 0.0, rpm)

    ranges = list(ship.barred_kn)
    if curve.lever and curve.lever.kind != "pitch":
        ranges += [
            (speed_at(low) - 2 * _TOLERANCE_KN, speed_at(high) + 2 * _TOLERANCE_KN) for low, high in ship.barred_rpm
        ]
    return sorted(ranges)


def _power_kw(config: Config, curve: Curve, conditions: Conditions, near_kw: float) -> Callable[[float], float]:
    """The power for a speed: as measured, or else from the fuel, with the consumption that holds near this power."""
    pairs = config.sfoc_by_power() or [(0.0, _THIRSTY_G_KWH)]
    sfoc_g_kwh = float(np.interp(near_kw, *np.transpose(pairs)))

    def power_kw(speed_kn: float) -> float:
        by_fuel_kw = curve.fuel_t_day(speed_kn, conditions) / curve.grade(conditions) * 1e6 / 24 / sfoc_g_kwh
        return curve.setting(speed_kn, conditions).shaft_power_kw or by_fuel_kw

    return power_kw


def min_load_kn(config: Config, curve: Curve, conditions: Conditions) -> float:
    """The lowest speed that keeps the engine at its minimum load, rounded up; 0 if none is configured."""
    if not (config.curve.min_load_percent and config.rated_power_kw):
        return 0.0
    least_kw = config.curve.min_load_percent / 100 * config.rated_power_kw
    speed_kn = _speed_where(config.ship, _power_kw(config, curve, conditions, least_kw), least_kw)
    return min(math.ceil(100 * (speed_kn + _TOLERANCE_KN)) / 100, config.ship.max_speed_kn)


def within_rating_kn(config: Config, curve: Curve, conditions: Conditions, speed_kn: float, rated_kw: float) -> float:
    """That speed, or the highest that the engine's rating gives."""
    return no_harder_kn(config.ship, _power_kw(config, curve, conditions, rated_kw), rated_kw, speed_kn)


def no_harder_kn(ship: Ship, effort: Callable[[float], float], most: float, speed_kn: float) -> float:
    return speed_kn if effort(speed_kn) <= most else min(_speed_where(ship, effort, most) - _TOLERANCE_KN, speed_kn)


def _allowed(ship: Ship, barred: list[tuple[float, float]], least: Edge) -> list[Range]:
    """The stretches of the sea-speed range from `least` up that are not barred."""
    ranges, start = [], max(Edge(ship.min_speed_kn, "min_speed"), least, key=lambda edge: edge.speed_kn)
    for low, high in barred:
        if high <= start.speed_kn or low >= ship.max_speed_kn:
            continue
        if low >= start.speed_kn:
            ranges.append((start, Edge(low, "barred")))
        start = Edge(high, "eta" if start.limit == "eta" and low < start.speed_kn else "barred")
    if start.speed_kn <= ship.max_speed_kn:
        ranges.append((start, Edge(ship.max_speed_kn, "max_speed")))
    return ranges


def _cheapest(cost: Callable[[float], float], ranges: list[Range]) -> Edge:
    """Golden-section search over the whole span; the cost has one minimum, so a barred one moves to an edge."""
    low, high = ranges[0][0].speed_kn, ranges[-1][1].speed_kn
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    while high - low > _TOLERANCE_KN:
        if cost(left) < cost(right):
            high, right, left = right, left, right - _GOLDEN * (right - low)
        else:
            low, left, right = left, right, left + _GOLDEN * (high - left)
    free_kn = (low + high) / 2
    if any(start.speed_kn + _TOLERANCE_KN < free_kn < end.speed_kn - _TOLERANCE_KN for start, end in ranges):
        # Displays round 11.25 both ways, and must not disagree.
        return Edge(
            free_kn + (math.copysign(0.01, free_kn % 0.1 - 0.05) if round(free_kn * 100) % 10 == 5 else 0), None
        )
    return min((edge for edges in ranges for edge in edges), key=lambda edge: cost(edge.speed_kn))


def _held(best: Edge, shown_kn: float | None, ranges: list[Range], cost: Callable[[float], float]) -> Edge:
    """The figure on show, while it is allowed and all but as good."""
    if shown_kn is None or not any(
        low.speed_kn <= shown_kn + 0.005 and shown_kn - 0.005 <= high.speed_kn for low, high in ranges
    ):
        return best
    at_edge = next((e.limit for edges in ranges for e in edges if abs(e.speed_kn - shown_kn) < _HOLD_KN), None)
    if abs(shown_kn - best.speed_kn) < _HOLD_KN:
        return Edge(shown_kn, best.limit)
    # The two sides of a barred range can cost the same, and the advice must not jump between them.
    if best.limit == at_edge == "barred" and cost(shown_kn) < 1.005 * cost(best.speed_kn):
        return Edge(shown_kn, "barred")
    return best


def _as_planned(planned: Planned, ranges: list[Range]) -> Edge:
    """The plan's speed, clear of what today's weather bars. A leg or her engine may hold her below sea speed."""
    speed_kn = planned.speed_kn
    held_down = planned.limit in ("route", "engine") and speed_kn < ranges[0][0].speed_kn
    if held_down or any(low.speed_kn <= speed_kn <= high.speed_kn for low, high in ranges):
        return Edge(speed_kn, planned.limit)
    return min((edge for edges in ranges for edge in edges), key=lambda edge: abs(edge.speed_kn - speed_kn))


def _day_worth_t(fuel_t_day: Callable[[float], float], speed_kn: float, current_kn: float) -> float:
    """The day cost, in tonnes of fuel, at which this speed is the cheapest: Kowalski's optimum turned round."""
    slope = (fuel_t_day(speed_kn * 1.01) - fuel_t_day(speed_kn * 0.99)) / (0.02 * speed_kn)
    return max(slope * (speed_kn + current_kn) - fuel_t_day(speed_kn), 0.0)


def economy(
    config: Config,
    curve: Curve | None,
    situation: Situation,
    prices: Prices,
    time: float,
    shown_kn: float | None = None,
    plots: bool = True,
) -> Economy:
    """`shown_kn` is the figure on show, which is kept unless the optimum has moved enough to matter.

    The `plots` of cost and fuel take most of the time.
    """
    ship, conditions, current_kn = config.ship, situation.conditions, situation.current_kn or 0.0
    result = Economy(
        time=iso(time),
        valid_seconds=_VALID_S,
        quality=curve.quality if curve else "none",
        present_speed_kn=_rounded(situation.speed_kn, 2),
        speed_source=situation.speed_source,
        current_kn=_rounded(situation.current_kn, 2),
        currency=config.economics.currency,
        prices_assumed=prices.assumed,
        fuel_cost_per_t=None if config.economics.confidential else round(prices.main_cost, 2),
    )
    if curve is None:
        result.notes = ["No fuel curve yet: it needs a steady period at sea speed, or trial figures under [curve]."]
        return result
    barred = barred_kn(ship, curve, conditions)
    floors = Edge(LEAST_WAY_KN - current_kn, "min_speed"), Edge(min_load_kn(config, curve, conditions), "min_load")
    ranges = sea_range = _allowed(ship, barred, max(floors, key=lambda edge: edge.speed_kn))
    if not ranges:
        stemmed = ship.max_speed_kn + current_kn < LEAST_WAY_KN
        result.notes = ["The current is as strong as the ship." if stemmed else "Every sea speed is barred today."]
        return result
    result.notes = _notes(config, curve, situation, prices)
    planned = situation.planned
    if planned and planned.speed_kn + current_kn < LEAST_WAY_KN:
        planned = None
    if planned:
        ranges, result.follows_plan = [(_as_planned(planned, ranges),) * 2], True
        result.notes += ["The required arrival cannot be met, even at her highest speed."] * planned.late
    elif situation.required_sog_kn is not None:
        needed_kn = math.ceil((situation.required_sog_kn - current_kn) * 100 - 1e-6) / 100
        if needed_kn > ranges[0][0].speed_kn:
            top = Edge(ranges[-1][1].speed_kn, "eta")
            if needed_kn > top.speed_kn:
                result.notes.append("The required arrival cannot be met, even at the highest sea speed.")
            ranges = _allowed(ship, barred, Edge(needed_kn, "eta")) or [(top, top)]

    aux_t_per_day = config.economics.aux_t_per_day if situation.aux_t_per_day is None else situation.aux_t_per_day
    fixed_cost = prices.day_cost + aux_t_per_day * prices.aux_cost
    fuel_t_day = cache(curve.fuel_in(conditions))

    earning_sog_kn = situation.berth_sog_kn or math.inf
    if planned:
        # The rest of the voyage sets what an hour is worth now: she must make it up later, or will only wait.
        earning_sog_kn = math.inf
        fixed_cost = _day_worth_t(fuel_t_day, ranges[0][0].speed_kn, current_kn) * prices.main_cost

    def cost(speed_kn: float) -> float:
        sog_kn = speed_kn + current_kn
        fuel = cost_per_mile(fuel_t_day(speed_kn) * prices.main_cost, sog_kn)
        return fuel + cost_per_mile(fixed_cost, min(sog_kn, earning_sog_kn))

    best = ranges[0][0] if planned else _cheapest(cost, ranges)
    if best.limit is None and abs(best.speed_kn + current_kn - earning_sog_kn) < 4 * _TOLERANCE_KN:
        best = Edge(best.speed_kn, "berth")
    advised_kn, result.limited_by = _held(best, shown_kn, ranges, cost)
    speed_kn = result.speed_kn = round(advised_kn, 2)
    # Where a limit binds, the doubt stays: it then lies all on the side that she may sail.
    doubt = Doubt.at(curve, best.speed_kn, conditions, current_kn)
    width, fastest_kn = math.exp(Z90 * doubt.sd), sea_range[-1][1].speed_kn
    floor_kn = min((sea_range if planned else ranges)[0][0].speed_kn, max(fastest_kn / width, ship.min_speed_kn))
    result.low_kn = min(round(max(best.speed_kn / width, floor_kn), 2), speed_kn)
    if sea_range[0][0] == Edge(ship.max_speed_kn, "min_load"):
        result.notes.append(
            "No sea speed reaches the engine's minimum load: check min_load_percent and rated_power_kw."
        )
    result.high_kn = max(round(min(best.speed_kn * width, fastest_kn), 2), speed_kn)
    if result.limited_by in ("berth", "route", "engine"):  # whatever her curve, a higher speed is no better
        result.high_kn = speed_kn
    is_bound = planned or situation.order or situation.required_sog_kn or situation.berth_sog_kn
    if not is_bound and (conditions.true_wind_kn or 0.0) < HEAVY_WIND_KN:
        spans = [(start.speed_kn, end.speed_kn) for start, end in ranges]
        if trial_kn := worthwhile_trial(curve, conditions, doubt, best.speed_kn, cost, spans):
            result.trial_speed_kn, result.trial_hours = trial_kn, curve.hold_hours
            result.notes.append(
                f"Holding {trial_kn:.1f} kn for {curve.hold_hours} hours would pay for what it teaches."
            )
    if curve.seen_min_kn is None or curve.seen_max_kn is None:
        result.extrapolated = True
    elif not curve.seen_min_kn - SEEN_MARGIN_KN <= speed_kn <= curve.seen_max_kn + SEEN_MARGIN_KN:
        result.extrapolated = True
        result.notes.append(f"This is outside the speeds seen, {curve.seen_min_kn:.1f} to {curve.seen_max_kn:.1f} kn.")
    setting = curve.setting(speed_kn, conditions)
    result.shaft_rpm, result.shaft_power_kw = _rounded(setting.shaft_rpm, 1), _rounded(setting.shaft_power_kw, -1)
    result.pitch_percent, result.lever = _rounded(setting.pitch_percent, 1), curve.lever.kind if curve.lever else None
    result.fuel_t_day = round(fuel_t_day(speed_kn), 2)

    least, secret = cost(best.speed_kn), config.economics.confidential

    def excess(speed_kn: float) -> tuple[float, float]:
        """In percent, and in money a day."""
        more = max(cost(speed_kn) - least, 0.0)
        return round(100 * more / least, 2), more * 24 * (speed_kn + current_kn)

    present_kn = situation.speed_kn
    if present_kn is not None and present_kn >= ship.min_speed_kn / 2 and present_kn + current_kn >= LEAST_WAY_KN:
        result.excess_percent, money = excess(present_kn)
        result.excess_per_day, result.excess_fuel_t_day = (
            (None, None) if secret else (round(money), round(money / prices.main_cost, 2))
        )
        if planned and present_kn > speed_kn + _OFF_PLAN_KN:
            result.notes.append("The extra cost assumes that she slows down later; if she only waits, it is higher.")
    if order := situation.order:
        result.ordered_kn = round(max(order.speed_kn - current_kn * order.over_ground, LEAST_WAY_KN - current_kn, 1), 2)
        result.order_percent, money = excess(result.ordered_kn)
        result.order_per_day = None if secret else round(money)
    if not plots:
        return result
    result.cost_curve = [
        CostPoint(
            speed_kn=speed,
            cost_per_nm=None if secret else round(cost(speed), 3),
            excess_percent=round(100 * (cost(speed) / least - 1), 2),
        )
        for speed in plot_speeds_kn(ship)
        if speed + current_kn >= LEAST_WAY_KN
    ]
    result.fuel_curve = fuel_points(ship, curve, conditions)
    return result


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _notes(config: Config, curve: Curve, situation: Situation, prices: Prices) -> list[str]:
    conditions = situation.conditions
    no_loading = curve.hull.log_load(conditions.draft_m, conditions.displacement_t) is None
    latest_m = None if curve.usual_log_load is None else curve.as_loaded(conditions).draft_m
    doubts = (
        (curve.quality == "assumed", ASSUMED_NOTE),
        (prices.assumed, "Some prices are assumed: enter the day cost and those of the fuels in use."),
        (conditions.true_wind_kn is None, "No wind reading: the ship's usual weather is assumed."),
        (no_loading, f"No draft: her latest loading{f', {latest_m:.1f} m,' if latest_m else ''} is assumed."),
        (situation.speed_source == "sog", "No speed log: speed is over the ground, and the current is unknown."),
        (config.ship.barred_rpm and not curve.lever, "The barred rpm range is not applied: no rpm has been measured."),
    )
    return [*(note for applies, note in doubts if applies), *prices.carbon_notes]
