"""A passage plan: Bialystocki's fuel estimate for each leg, at the speeds that Kowalski's cost per mile favours."""

import math
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from msgspec import structs

from steadyspeed.advice.economy import LEAST_WAY_KN
from steadyspeed.decisions.plan.legs import Basis, Stretch, stretches
from steadyspeed.decisions.plan.notes import plan_notes
from steadyspeed.decisions.plan.speeds import Options, cheapest_speeds, on_grid, speed_grid
from steadyspeed.model.curve import Z90, Curve
from steadyspeed.payloads.arguments import Range
from steadyspeed.payloads.plan import Choice, Limit, Plan, PlanArgs, PlannedLeg, TableCell
from steadyspeed.physics.wind import beaufort_number, beaufort_wind_kn, sector
from steadyspeed.records.times import DAY_S, HOUR_S, iso, optional_iso, parse_time
from steadyspeed_drivers.errors import UserError

# Assumed, since a plan cannot measure them.
CURRENT_SD_KN, _CURRENT_HOURS = 0.4, 48.0  # what a forecast of the current misses, and how long the miss lasts
_LEVEL_SD_PER_YEAR = 0.05  # how far hull and engine may move from their trend
_LONGEST_AGE_YEARS = 2.0

_LATE_HOURS = 1 / 120
_MOST_TABLE_ROWS = 25


class _Sailed(NamedTuple):
    """A leg, or the sum of several."""

    hours: float
    me_fuel_t: float
    co2_t: float  # the main engine's
    me_cost: float
    water_nm: float


class Planner:
    """Prices and sums, for legs that are given and for the stages of a route alike."""

    def __init__(self, basis: Basis, args: PlanArgs, legs: list[Stretch]) -> None:
        self.basis, self.args = basis, args
        costs, prices = basis.costs, basis.costs.prices
        self.aux_t_per_hour = (basis.aux_t_per_day or 0.0) / 24
        self.fuel_keys = ["carbon_price"] + ["main_fuel_price"] * any(leg.fuel_price is None for leg in legs)
        self.keys = [*self.fuel_keys, "day_cost"] + ["aux_fuel_price"] * bool(basis.aux_t_per_day)
        # With an arrival to meet, the least fuel is a better aim than a day cost made up.
        self.least_fuel = args.arrive is not None and "day_cost" in costs.unknown
        self.hour_cost = 0.0 if self.least_fuel else prices.day_cost / 24 + self.aux_t_per_hour * prices.aux_cost
        age_s = basis.depart - basis.curve_time if args.depart and basis.curve_time else 0.0
        self.age_years = min(max(age_s / DAY_S / 365, 0.0), _LONGEST_AGE_YEARS)
        self.fouling = 1 + basis.fouling_percent_per_year / 100 * self.age_years
        self.ageing = math.hypot(Z90 * _LEVEL_SD_PER_YEAR * math.sqrt(self.age_years), math.log(self.fouling))
        self.ready = parse_time(args.berth_ready, "berth_ready") if args.berth_ready is not None else None
        self.ready_hours = max((self.ready or 0.0) - basis.depart, 0.0) / HOUR_S

    def t_day(self, leg: Stretch, speed_kn: float) -> float:
        return self.basis.curve.fuel_t_day(speed_kn, leg.conditions) * self.fouling

    def tonne_cost(self, leg: Stretch) -> float:
        prices = self.basis.costs.prices
        return (leg.fuel_price or prices.main_fuel_price) + prices.carbon_cost(leg.grade)

    def sail(self, legs: list[Stretch], speeds_kn: list[float], t_days: list[float] | None = None) -> _Sailed:
        """`t_days` take the place of the curve's."""
        rows = []
        for number, (leg, speed_kn) in enumerate(zip(legs, speeds_kn, strict=True)):
            hours = leg.hours(speed_kn)
            fuel_t = (t_days[number] if t_days else self.t_day(leg, speed_kn)) * hours / 24
            rows.append((hours, fuel_t, fuel_t * leg.co2_t_per_t, fuel_t * self.tonne_cost(leg), speed_kn * hours))
        return _Sailed(*map(sum, zip(*rows, strict=True)))

    def time_cost(self, hours: float) -> float:
        """Her day costs the same at anchor, so arriving before the berth is ready saves nothing."""
        return self.hour_cost * max(hours, self.ready_hours)

    def cost(self, sailed: _Sailed, wait_hours: float = 0.0) -> float:
        return sailed.me_cost + self.time_cost(sailed.hours + wait_hours)

    def money(self, amount: float) -> float | None:
        return round(amount, 2) if self.basis.costs.shows(*self.keys) else None

    def co2_t(self, sailed: _Sailed) -> float:
        return round(sailed.co2_t + self.aux_t_per_hour * sailed.hours * self.basis.costs.prices.aux_co2_t_per_t, 2)

    def options(self, leg: Stretch, hour_cost: float) -> Options:
        if leg.speed_kn:
            speeds = np.array([leg.speed_kn])
        else:
            speeds = speed_grid(
                self.basis.slowest_kn(leg.conditions), self.basis.speeds_kn[1], self.basis.barred_kn(leg.conditions)
            )
            speeds = speeds[speeds + leg.current_kn >= LEAST_WAY_KN]
        if not len(speeds):
            raise UserError(f"{leg.name}: every sea speed that makes headway is barred in this weather")
        hours = leg.distance_nm / (speeds + leg.current_kn)
        fuel_t_day = on_grid(partial(self.t_day, leg), speeds)
        return Options(speeds, hours, (fuel_t_day / 24 * self.tonne_cost(leg) + hour_cost) * hours)

    def speeds(
        self, legs: list[Stretch], allowed_hours: float, waited: float = 0.0
    ) -> tuple[list[float], Limit | None]:
        """With the time that has set them, if one has."""
        allowed_hours, ready_hours = allowed_hours - waited, self.ready_hours - waited
        speeds_kn, hurried = cheapest_speeds([self.options(leg, self.hour_cost) for leg in legs], allowed_hours)
        if sum(map(Stretch.hours, legs, speeds_kn)) >= ready_hours:
            return speeds_kn, "eta" if hurried else None
        speeds_kn, hurried = cheapest_speeds([self.options(leg, 0.0) for leg in legs], min(ready_hours, allowed_hours))
        return speeds_kn, None if not hurried else "berth" if ready_hours < allowed_hours else "eta"

    def bounds(self, legs: list[Stretch], speeds_kn: list[float], middle: _Sailed) -> tuple[Range, list[_Sailed]]:
        """The hours' interval, and the passage at the low and the high end of the fuel's, if the curve has one.

        The curve's error is the same on every leg, while the sea's scatter averages out over the passage.
        """
        miss_kn = Z90 * CURRENT_SD_KN / math.sqrt(1 + middle.hours / _CURRENT_HOURS)
        slip = miss_kn * sum(leg.hours(v) ** 2 / leg.distance_nm for leg, v in zip(legs, speeds_kn, strict=True))
        slip = min(slip / middle.hours, 1.0)
        hours = Range(round(middle.hours * math.exp(-slip), 2), round(middle.hours * math.exp(slip), 2))
        curve = self.basis.curve.after_port() if isinstance(self.basis.curve, Curve) else self.basis.curve
        other = math.hypot(slip, self.ageing)
        lows, highs = [], []
        for leg, speed_kn in zip(legs, speeds_kn, strict=True):
            if (band := curve.band_t_day(speed_kn, leg.conditions, middle.hours)) is None:
                return hours, []
            t_day = self.t_day(leg, speed_kn)
            lows.append(t_day / math.exp(math.hypot(math.log(band[0] * self.fouling / t_day), other)))
            highs.append(t_day * math.exp(math.hypot(math.log(band[1] * self.fouling / t_day), other)))
        low, high = self.sail(legs, speeds_kn, lows), self.sail(legs, speeds_kn, highs)
        # Only the current's part of the fuel's error comes with an error in time.
        stretch = slip**2 / math.log(high.me_fuel_t / middle.me_fuel_t)
        return hours, [
            low._replace(hours=low.hours / math.exp(stretch)),
            high._replace(hours=high.hours * math.exp(stretch)),
        ]

    def described(self, legs: list[Stretch], speeds_kn: list[float]) -> list[PlannedLeg]:
        planned, time = [], self.basis.depart
        for leg, speed_kn in zip(legs, speeds_kn, strict=True):
            sailed, setting = self.sail([leg], [speed_kn]), self.basis.setting(speed_kn, leg.conditions)
            wind_kn, angle_deg = leg.conditions.true_wind_kn, leg.conditions.true_wind_angle_deg
            time += sailed.hours * HOUR_S
            planned.append(
                PlannedLeg(
                    name=leg.name,
                    distance_nm=leg.distance_nm,
                    speed_kn=speed_kn,
                    sog_kn=round(speed_kn + leg.current_kn, 2),
                    beaufort=None if wind_kn is None else round(beaufort_number(wind_kn), 1),
                    wind=None if angle_deg is None else sector(angle_deg),
                    hours=round(sailed.hours, 3),
                    arrival=iso(time),
                    me_fuel_t=round(sailed.me_fuel_t, 3),
                    me_fuel_t_day=round(sailed.me_fuel_t * 24 / sailed.hours, 2),
                    co2_t=self.co2_t(sailed),
                    cost=self.money(sailed.me_cost + self.hour_cost * sailed.hours),
                    shaft_rpm=setting.shaft_rpm and round(setting.shaft_rpm, 1),
                    pitch_percent=setting.pitch_percent and round(setting.pitch_percent, 1),
                    shaft_power_kw=setting.shaft_power_kw and round(setting.shaft_power_kw, -1),
                    extrapolated=self.basis.speed_is_unseen(speed_kn) or self.basis.wind_is_unseen(wind_kn),
                )
            )
        return planned

    def table(self, legs: list[Stretch]) -> list[TableCell]:
        """Bialystocki's table 2: the whole passage at one speed in one wind. Barred speeds are left out."""
        (slow_kn, fast_kn), (lightest, strongest) = self.basis.speeds_kn, self.basis.forces
        step = 0.5 * math.ceil((fast_kn - slow_kn) / 0.5 / (_MOST_TABLE_ROWS - 1))
        steps = range(math.ceil(slow_kn / step), math.floor(fast_kn / step) + 1)
        speeds_kn = sorted({slow_kn, fast_kn, *(step * count for count in steps)})
        forces = {*map(float, range(math.ceil(lightest), math.floor(strongest) + 1)), self.args.beaufort}
        cells = []
        for force in sorted(force for force in forces if force is not None):
            blown = [
                leg._replace(conditions=structs.replace(leg.conditions, true_wind_kn=beaufort_wind_kn(force)))
                for leg in legs
            ]
            barred = [
                span for conditions in {leg.conditions for leg in blown} for span in self.basis.barred_kn(conditions)
            ]
            barred.append((0.0, max(map(self.basis.slowest_kn, {leg.conditions for leg in blown}))))
            column = {
                speed_kn: self.sail(blown, [leg.speed_kn or speed_kn for leg in blown])
                for speed_kn in speeds_kn
                if all(leg.speed_kn or speed_kn + leg.current_kn >= LEAST_WAY_KN for leg in blown)
                and not any(low < speed_kn < high for low, high in barred)
            }
            least = min(map(self.cost, column.values()), default=0.0)
            cells += [
                TableCell(
                    speed_kn=speed_kn,
                    beaufort=force,
                    hours=round(sailed.hours, 2),
                    me_fuel_t=round(sailed.me_fuel_t, 2),
                    cost=self.money(self.cost(sailed)),
                    excess_percent=round(100 * (self.cost(sailed) / least - 1), 2),
                    cheapest=self.cost(sailed) == least,
                )
                for speed_kn, sailed in column.items()
            ]
        return cells

    def choices(self, now: _Sailed, allowed_hours: float, wait_hours: float) -> list[Choice]:
        """Bialystocki, section 6.1: wait for better weather, then arrive later or make the time up."""
        later = stretches(self.basis, self.args, after_waiting=True)
        trials: dict[Literal["sail_now", "wait", "wait_and_catch_up"], tuple[float, _Sailed, float]] = {
            "sail_now": (0.0, now, allowed_hours),
            "wait": (wait_hours, self.sail(later, self.speeds(later, allowed_hours, wait_hours)[0]), allowed_hours),
        }
        if self.args.speed_kn or math.isinf(allowed_hours):
            free = stretches(self.basis, structs.replace(self.args, speed_kn=None), after_waiting=True)
            due = now.hours if math.isinf(allowed_hours) else allowed_hours
            trials["wait_and_catch_up"] = (wait_hours, self.sail(free, self.speeds(free, due, wait_hours)[0]), due)
        late = {name: wait + sailed.hours - due for name, (wait, sailed, due) in trials.items()}
        costs = {
            name: self.cost(sailed, wait) for name, (wait, sailed, _) in trials.items() if late[name] <= _LATE_HOURS
        }
        best = min(costs, key=costs.__getitem__, default=None)
        return [
            Choice(name=name, wait_hours=wait, problem=f"{late[name]:.1f} h late")
            if best is None or name not in costs
            else Choice(
                name=name,
                wait_hours=wait,
                speed_kn=round(sailed.water_nm / sailed.hours, 2),
                hours=round(wait + sailed.hours, 2),
                arrival=iso(self.basis.depart + (wait + sailed.hours) * HOUR_S),
                me_fuel_t=round(sailed.me_fuel_t, 2),
                cost=self.money(costs[name]),
                excess_percent=round(100 * (costs[name] / costs[best] - 1), 2),
                best=name == best,
            )
            for name, (wait, sailed, _) in trials.items()
        ]

    def plan(
        self,
        sailed: _Sailed,
        hours_range: Range,
        ends: list[_Sailed],
        limited_by: Limit | None,
        legs: list[PlannedLeg],
        chose: bool,
    ) -> Plan:
        """`ends` are the passage at the low and the high end of the fuel's interval."""
        basis, curve, costs = self.basis, self.basis.curve, self.basis.costs
        spare_hours = allowed_hours(basis, self.args) - sailed.hours
        return Plan(
            curve=(basis.config.ship.name or basis.config.ship.id) if isinstance(curve, Curve) else curve.name,
            quality=curve.quality,
            distance_nm=round(sum(leg.distance_nm for leg in legs), 2),
            speed_kn=round(sailed.water_nm / sailed.hours, 2),
            limited_by=limited_by,
            depart=iso(basis.depart),
            arrival=iso(basis.depart + sailed.hours * HOUR_S),
            arrival_earliest=iso(basis.depart + hours_range.low * HOUR_S),
            arrival_latest=iso(basis.depart + hours_range.high * HOUR_S),
            spare_hours=None if self.args.arrive is None else round(spare_hours, 2) + 0.0,
            berth_ready=optional_iso(self.ready),
            berth_wait_hours=self.ready and round(max(self.ready_hours - sailed.hours, 0.0), 2),
            hours=round(sailed.hours, 3),
            hours_range=hours_range,
            me_fuel_t=round(sailed.me_fuel_t, 3),
            low=round(ends[0].me_fuel_t, 3) if ends else None,
            high=round(ends[1].me_fuel_t, 3) if ends else None,
            me_fuel_t_day=round(sailed.me_fuel_t * 24 / sailed.hours, 2),
            aux_fuel_t=None if basis.aux_t_per_day is None else round(self.aux_t_per_hour * sailed.hours, 2),
            co2_t=self.co2_t(sailed),
            co2_range=Range(*map(self.co2_t, ends)) if ends else None,
            me_fuel_cost=round(sailed.me_cost, 2) if costs.shows(*self.fuel_keys) else None,
            cost=self.money(self.cost(sailed)),
            cost_range=Range(*(round(self.cost(end), 2) for end in ends)) if ends and costs.shows(*self.keys) else None,
            currency=basis.config.economics.currency,
            prices_assumed=chose and not self.least_fuel and not costs.unknown.isdisjoint(self.keys),
            legs=legs,
        )


def allowed_hours(basis: Basis, args: PlanArgs) -> float:
    if args.arrive is None:
        return math.inf
    arrive = parse_time(args.arrive, "arrive")
    if arrive <= basis.depart:
        raise UserError(f"arrive: {iso(arrive)} is not after the departure, {iso(basis.depart)}", "arrive")
    return (arrive - basis.depart) / HOUR_S


def _check_wait(args: PlanArgs) -> None:
    forecast = args.wait_beaufort is not None or args.wait_wind
    if args.wait_hours and not (forecast or any(leg.wait_beaufort is not None or leg.wait_wind for leg in args.legs)):
        raise UserError("wait_beaufort: say what weather the wait would bring", "wait_beaufort")
    if forecast and not args.wait_hours:
        raise UserError("wait_hours: say how long she would wait for that weather", "wait_hours")


def check_secrecy(args: PlanArgs, legs: list[Stretch], secret: list[str]) -> None:
    """A choice shows the ratio of the prices behind it, so one known price would give the others away."""
    given = (args.fuel_price, args.aux_fuel_price, args.day_cost, args.carbon_price, *(leg.fuel_price for leg in legs))
    chooses = args.wait_hours or any(leg.speed_kn is None for leg in legs)
    if secret and chooses and any(price is not None for price in given):
        fields = [key.removeprefix("main_") for key in secret]
        raise UserError(f"the ship's prices are confidential: give none, or also {', '.join(fields)}", fields[0])


def plan_passage(basis: Basis, args: PlanArgs) -> Plan:
    _check_wait(args)
    legs, due_hours = stretches(basis, args), allowed_hours(basis, args)
    planner, costs = Planner(basis, args, legs), basis.costs
    check_secrecy(args, legs, [key for key in planner.keys if key in costs.secret])
    speeds_kn, by_time = planner.speeds(legs, due_hours)
    sailed = planner.sail(legs, speeds_kn)
    chosen_kn = {speed_kn for leg, speed_kn in zip(legs, speeds_kn, strict=True) if leg.speed_kn is None}
    arrival, spare_hours = iso(basis.depart + sailed.hours * HOUR_S), due_hours - sailed.hours
    if chosen_kn and spare_hours < -_LATE_HOURS:
        raise UserError(
            f"arrive: no speed meets it; at her highest, {max(chosen_kn):g} kn, she arrives {arrival}, "
            f"{-spare_hours:.1f} h late",
            "arrive",
        )
    hours_range, ends = planner.bounds(legs, speeds_kn, sailed)
    limits: dict[float, Limit] = {
        **{basis.slowest_kn(leg.conditions): "min_load" for leg in legs},
        basis.speeds_kn[0]: "min_speed",
        basis.speeds_kn[1]: "max_speed",
    }
    chose = bool(chosen_kn or args.wait_hours)
    limit = by_time if by_time and chosen_kn else limits.get(min(chosen_kn)) if len(chosen_kn) == 1 else None
    plan = planner.plan(sailed, hours_range, ends, limit, planner.described(legs, speeds_kn), chose)
    plan.table = planner.table(legs) if chosen_kn and args.arrive is None else []
    plan.choices = planner.choices(sailed, due_hours, args.wait_hours) if args.wait_hours else []
    plan.notes = plan_notes(basis, args, legs, plan, planner.fouling) + costs.why_hidden(*planner.keys)
    return plan
