"""The ship, its costs, its database and what counts as steady."""

from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from steadyspeed.physics.fuel import Grade
from steadyspeed_drivers.specs import Positive, Spec

NotNegative = Annotated[float, Meta(ge=0)]
Speed = Annotated[float, Meta(gt=0, le=60)]
Density = Annotated[float, Meta(ge=400, le=1100)]
CalorificValue = Annotated[float, Meta(ge=15, le=55)]

# An id is one level of a topic, so it may hold no separator or wildcard.
SHIP_ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}\Z"


class Ship(Spec, frozen=True, kw_only=True):
    id: Annotated[str, Meta(pattern=SHIP_ID_PATTERN)]
    name: str = ""
    min_speed_kn: Speed
    max_speed_kn: Speed
    design_draft_m: Annotated[float, Meta(gt=0, le=35)] | None = None
    design_displacement_t: Positive | None = None
    hydrostatics: tuple[tuple[Positive, Positive], ...] = ()  # draft in m, displacement in t
    beam_m: Positive | None = None
    propeller_pitch_m: Positive | None = None
    barred_kn: tuple[tuple[Speed, Speed], ...] = ()
    barred_rpm: tuple[tuple[Positive, Positive], ...] = ()

    def __post_init__(self) -> None:
        if self.min_speed_kn >= self.max_speed_kn:
            raise ValueError("min_speed_kn must be below max_speed_kn")
        if any(low >= high for low, high in self.barred_kn + self.barred_rpm):
            raise ValueError("write each barred range as [low, high]")
        if any(low < self.min_speed_kn and high > self.max_speed_kn for low, high in self.barred_kn):
            raise ValueError("barred_kn leaves no sea speed to advise")
        rows = self.hydrostatics
        if len(rows) == 1 or any(a[0] >= b[0] or a[1] >= b[1] for a, b in pairwise(rows)):
            raise ValueError("hydrostatics needs two or more [draft, displacement] rows, both rising")


class Economics(Spec, frozen=True, kw_only=True):
    """A price left out gets a typical value, and the advice says that it is assumed."""

    day_cost: NotNegative | None = None
    main_fuel_price: Positive | None = None
    aux_fuel_price: NotNegative | None = None
    aux_t_per_day: NotNegative = 3
    carbon_price: NotNegative = 0  # per tonne of CO2
    currency: Annotated[str, Meta(max_length=8)] = "USD"
    confidential: bool = False


class FuelSettings(Spec, frozen=True, kw_only=True):
    """What is burned until the crew enters a changeover."""

    grade: Grade = "HFO"
    aux_grade: Grade | None = None  # auxiliaries and boiler; the main engine's if left out
    density_kg_m3: Density | None = None
    lcv_mj_kg: CalorificValue | None = None


class Storage(Spec, frozen=True, kw_only=True):
    path: str = "ship.db"
    backup_hours: NotNegative = 24  # 0 turns automatic backups off


class VoyageSettings(Spec, frozen=True, kw_only=True):
    inbox_folder: str | None = None  # where the ship's mail leaves routes and GRIB files


class Capture(Spec, frozen=True, kw_only=True):
    folder: str | None = None  # off unless given
    max_mb: Positive = 200


class Steady(Spec, frozen=True, kw_only=True):
    """Spreads are standard deviations within a period."""

    block_seconds: Annotated[int, Meta(ge=1, le=3600)] = 600
    min_coverage: Annotated[float, Meta(gt=0, le=1)] = 0.7
    min_speed_kn: Positive | None = None  # 70 % of the ship's lowest sea speed if left out
    speed_spread_kn: Positive = 0.5
    rpm_spread_percent: Positive = 3.5
    fuel_spread_percent: Positive = 10
    rudder_spread_deg: Positive = 2.5
    rudder_max_deg: Positive = 5
    heading_spread_deg: Positive = 5
    speed_trend_kn: Positive = 0.5
    rpm_trend_percent: Positive = 2.5
    fuel_trend_percent: Positive = 8
    min_depth_m: Positive | None = None  # from draft, beam and speed if left out
    frozen_minutes: Positive = 8  # a fuel rate that stands exactly still this long is frozen

    def __post_init__(self) -> None:
        if 3600 % self.block_seconds:
            raise ValueError("block_seconds must divide an hour evenly, as 300, 600 or 900 do")


class Alerts(Spec, frozen=True, kw_only=True):
    speed_off_kn: Positive = 1.0
    speed_minutes: NotNegative = 60
    speed_trifle_t_day: NotNegative = 0.1  # no speed alert for less money a day than this much fuel costs
    sensor_seconds: NotNegative = 60
