"""The `model` and `economy` topics."""

from typing import Literal

from msgspec import Struct

from steadyspeed.payloads.passage import Progress

Quality = Literal["none", "assumed", "learned"]
Limit = Literal["min_speed", "max_speed", "barred", "eta", "min_load", "berth", "engine", "route"]

ASSUMED_NOTE = "The curve's exponent is mostly assumed."


class FuelPoint(Struct, kw_only=True):
    speed_kn: float
    fuel_t_day: float
    low_t_day: float
    high_t_day: float


class Model(Struct, kw_only=True):
    """Near her usual speed, tonnes a day = constant + a × knots^b, at design draft in calm water. Intervals hold 90 %.

    `fuel_curve` has the whole curve, with its bend.
    """

    time: str
    valid_seconds: float
    quality: Quality
    summary: str  # how far the curve can be trusted, in plain words
    a: float | None = None
    b: float | None = None
    b_low: float | None = None
    b_high: float | None = None
    constant_t_day: float = 0.0  # as configured
    usual_speed_kn: float | None = None
    bend: float | None = None  # further off, multiply a × knots^b by exp(bend × ln²(knots / usual speed))
    no_speed_t_day: float | None = None  # burned whatever the speed; null until it can be told from nothing
    no_speed_low_t_day: float | None = None
    no_speed_high_t_day: float | None = None
    steady_hours: float = 0.0
    seen_min_kn: float | None = None
    seen_max_kn: float | None = None
    to_learn: str | None = None  # which speeds to hold, and for how long
    added_fuel_percent: float | None = None  # against the baseline frozen after the last hull event
    added_fuel_low_percent: float | None = None
    added_fuel_high_percent: float | None = None
    speed_loss_percent: float | None = None
    speed_loss_low_percent: float | None = None
    speed_loss_high_percent: float | None = None
    fuel_estimated: bool = False  # learned from shaft power, not from a meter
    fuel_curve: list[FuelPoint] = []


class CostPoint(Struct, kw_only=True):
    speed_kn: float
    cost_per_nm: float | None  # null where prices are confidential
    excess_percent: float  # over the cheapest speed allowed


class Economy(Struct, kw_only=True):
    """The cheapest speed through the water in today's wind, current and draft."""

    time: str
    valid_seconds: float
    quality: Quality
    speed_kn: float | None = None
    low_kn: float | None = None
    high_kn: float | None = None
    log_speed_kn: float | None = None  # what her log will show at `speed_kn`, where it has been found to be wrong
    limited_by: Limit | None = None
    extrapolated: bool = False  # outside the speeds seen
    lever: Literal["rpm", "pitch", "rpm and pitch"] | None = None  # what she has been seen to be driven by
    shaft_rpm: float | None = None
    pitch_percent: float | None = None
    shaft_power_kw: float | None = None
    fuel_t_day: float | None = None
    present_speed_kn: float | None = None
    speed_source: Literal["stw", "sog"] | None = None
    current_kn: float | None = None
    excess_percent: float | None = None  # what the present speed costs beyond the economy speed
    excess_per_day: float | None = None
    excess_fuel_t_day: float | None = None  # the same, as the tonnes that it would buy; null where confidential
    ordered_kn: float | None = None  # through the water; a timetable's allows for today's current
    order_percent: float | None = None  # what that speed costs beyond the economy speed
    order_per_day: float | None = None
    follows_plan: bool = False  # `speed_kn` is the voyage plan's
    passage: Progress | None = None  # while she is on her route
    trial_speed_kn: float | None = None  # holding this for `trial_hours` would pay for what it teaches
    trial_hours: float | None = None
    currency: str = ""
    prices_assumed: bool = False
    fuel_cost_per_t: float | None = None  # the main engine's, with the carbon that it bears; null where confidential
    fuel_estimated: bool = False  # from shaft power, not metered
    notes: list[str] = []  # what the figure rests on that is not measured, or why there is none
    cost_curve: list[CostPoint] = []
    fuel_curve: list[FuelPoint] = []  # in today's conditions
