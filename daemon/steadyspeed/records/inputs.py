"""What the crew and the office tell us: the things that no sensor gives."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from steadyspeed.physics.fuel import Grade
from steadyspeed.records.times import parse_time
from steadyspeed.settings.ship import CalorificValue, Density
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.routes import MAX_WAYPOINTS, Waypoint
from steadyspeed_drivers.specs import Consumer

MAX_NAME = 80

DraftM = Annotated[float, Meta(gt=0, le=35)]
Tonnes = Annotated[float, Meta(ge=0, le=1e6)]
Money = Annotated[float, Meta(ge=0, le=1e12)]
Price = Annotated[float, Meta(gt=0, le=1e12)]
Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME)]
Key = Annotated[str, Meta(min_length=1, max_length=100)]
Used = Annotated[float, Meta(gt=0, le=1e5)]
Purpose = Literal["cargo", "bunkers", "stores", "crew", "repair", "shelter", "distress", "waiting", "transfer"]
Text = Annotated[str, Meta(min_length=1, max_length=2000)]


class Input(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    def _need_any(self) -> None:
        names = self.__struct_fields__
        if all(getattr(self, name) is None for name in names):
            raise UserError(f"give at least one of {', '.join(names)}", names[0])


class Draft(Input, frozen=True, kw_only=True):
    """Drafts or displacement."""

    draft_m: DraftM | None = None
    draft_fore_m: DraftM | None = None
    draft_aft_m: DraftM | None = None
    displacement_t: Annotated[float, Meta(gt=0, le=1e6)] | None = None

    def __post_init__(self) -> None:
        self._need_any()
        if (self.draft_fore_m is None) != (self.draft_aft_m is None):
            missing = "draft_aft_m" if self.draft_aft_m is None else "draft_fore_m"
            raise UserError(f"{missing}: give both end drafts, or the mean as draft_m", missing)


class Cargo(Input, frozen=True, kw_only=True):
    """Cargo on board."""

    cargo_t: Tonnes
    teu: Annotated[float, Meta(ge=0, le=50_000)] | None = None
    passengers: Annotated[int, Meta(ge=0, le=20_000)] | None = None


class Zone(Input, frozen=True, kw_only=True):
    """Ship's time, in hours ahead of UTC."""

    utc_offset_hours: Annotated[float, Meta(ge=-12, le=14, multiple_of=0.25)]


class Changeover(Input, frozen=True, kw_only=True):
    """A fuel changeover, for one consumer or for all."""

    grade: Grade
    consumer: Consumer | None = None
    density_kg_m3: Density | None = None
    lcv_mj_kg: CalorificValue | None = None
    price: Price | None = None
    bio_percent: Annotated[float, Meta(gt=0, le=100)] | None = None  # by mass; the grade is that of the rest
    bio_g_mj: Annotated[float, Meta(ge=-200, le=200)] | None = None  # well to wake, as certified
    bio_lcv_mj_kg: CalorificValue | None = None

    def __post_init__(self) -> None:
        if self.bio_percent is None and (self.bio_g_mj is not None or self.bio_lcv_mj_kg is not None):
            raise UserError("bio_percent: give the biofuel's share of the mass too", "bio_percent")


class Bunker(Input, frozen=True, kw_only=True):
    """Fuel received."""

    grade: Grade
    mass_t: Annotated[float, Meta(gt=0, le=1e5)]


class Sounding(Input, frozen=True, kw_only=True):
    """Fuel of one grade remaining on board."""

    grade: Grade
    mass_t: Annotated[float, Meta(ge=0, le=1e5)]


class Voyage(Input, frozen=True, kw_only=True):
    """The voyage. A new number starts a new one; otherwise fields left out stay as they were."""

    number: Name | None = None
    from_port: Name | None = None
    to_port: Name | None = None
    distance_nm: Annotated[float, Meta(gt=0, le=30000)] | None = None  # to go, at the time of the entry
    required_arrival: str | None = None  # "none" lifts it
    berth_ready: str | None = None  # arriving before it earns nothing; "none" lifts it

    def __post_init__(self) -> None:
        self._need_any()
        for name in ("required_arrival", "berth_ready"):
            if getattr(self, name) not in (None, "none"):
                parse_time(getattr(self, name), name)


class Route(Input, frozen=True, kw_only=True):
    """The route to sail: an RTZ, RTZP, GPX or eGlobe file, or a table of waypoints."""

    name: Name
    waypoints: Annotated[tuple[Waypoint, ...], Meta(max_length=MAX_WAYPOINTS)]

    def __post_init__(self) -> None:
        if len({(round(point.lat_deg, 5), round(point.lon_deg % 360, 5)) for point in self.waypoints}) < 2:
            raise UserError("waypoints: a route needs at least two different ones", "waypoints")


class Forecast(Input, frozen=True, kw_only=True):
    """A forecast of wind, waves or current: a GRIB file."""

    name: Name
    file: Annotated[str, Meta(pattern="^[0-9a-f]{24}$")]  # the digest under which it is kept beside the database
    issued: str
    start: str
    end: str
    holds: tuple[Literal["wind", "waves", "current"], ...] = ()

    def __post_init__(self) -> None:
        for name in ("issued", "start", "end"):
            parse_time(getattr(self, name), name)


class Order(Input, frozen=True, kw_only=True):
    """A charterer's speed, or a timetable's distance and hours for each crossing. It stands until the next."""

    speed_kn: Annotated[float, Meta(ge=1, le=60)] | None = None  # through the water
    distance_nm: Annotated[float, Meta(gt=0, le=30000)] | None = None
    hours: Annotated[float, Meta(gt=0, le=2400)] | None = None  # at sea speed
    cancel: bool = False  # she is free again

    def __post_init__(self) -> None:
        timetable = self.distance_nm is not None or self.hours is not None
        if (self.speed_kn is not None) + timetable + self.cancel != 1:
            raise UserError("speed_kn: give a speed, or a distance with its hours, or cancel", "speed_kn")
        if timetable and not (self.distance_nm and self.hours):
            missing = "hours" if self.distance_nm else "distance_nm"
            raise UserError(f"{missing}: a timetable needs both the distance and the hours", missing)


class NewPrices(Input, frozen=True, kw_only=True):
    """Prices per tonne, and the day cost: what a day is worth to whoever pays."""

    main_fuel_price: Price | None = None
    aux_fuel_price: Money | None = None
    day_cost: Money | None = None
    carbon_price: Money | None = None

    def __post_init__(self) -> None:
        self._need_any()


class HullEvent(Input, frozen=True, kw_only=True):
    """Work on the hull or propeller."""

    event: Literal["cleaning", "polishing", "drydock"]
    cancel: bool = False  # withdraws the one entered for within a day of this time


class Remark(Input, frozen=True, kw_only=True):
    """A remark for the day's report."""

    text: Text


class Acknowledge(Input, frozen=True, kw_only=True):
    """Acknowledge an alert."""

    alert: Name


class Accept(Input, frozen=True, kw_only=True):
    """Accept the change behind a deviation alert as the new normal."""

    alert: Name


class Movement(Input, frozen=True, kw_only=True):
    """A departure or arrival that was missed, or the right time of one that was detected."""

    event: Literal["departure", "arrival"]
    port: Name | None = None
    replaces: Name | None = None  # the id of the report to correct
    cancel: bool = False  # it never happened
    purpose: Purpose | None = None  # of the stop


class PassageEvent(Input, frozen=True, kw_only=True):
    """The beginning or end of a sea passage, or the anchor down or aweigh."""

    event: Literal["bosp", "eosp", "anchor", "aweigh"]
    cancel: bool = False  # the one detected within two hours of this time never happened


class Usage(Input, frozen=True, kw_only=True):
    """Shore power, and the fuel and miles that the CII takes off, since the last such entry."""

    shore_power_kwh: Annotated[float, Meta(gt=0, le=1e8)] | None = None
    cargo_heating_t: Used | None = None  # a tanker's, with her steam or engine-driven cargo pumps
    cargo_electric_t: Used | None = None  # for reefers, cooling gas cargo and electric cargo pumps
    excluded_t: Used | None = None  # in danger, or in ice with an ice class
    excluded_nm: Used | None = None
    sts_t: Used | None = None  # a tanker's, on ship-to-ship voyages
    shuttle_t: Used | None = None

    def __post_init__(self) -> None:
        self._need_any()


class Correction(Input, frozen=True, kw_only=True):
    """Issue a new revision of a report, from today's records and any figures given here."""

    report: Name
    why: Text
    distance_nm: Annotated[float, Meta(ge=0, le=2000)] | None = None
    me_fuel_t: Annotated[float, Meta(ge=0, le=1000)] | None = None
    ae_fuel_t: Annotated[float, Meta(ge=0, le=1000)] | None = None
    boiler_fuel_t: Annotated[float, Meta(ge=0, le=1000)] | None = None


class Withdraw(Input, frozen=True, kw_only=True):
    """Take an input, an import or a span of periods out of everything. Nothing is deleted."""

    entry: Key | None = None  # the id of an input or an import
    start: str | None = None
    end: str | None = None
    why: Text | None = None

    def __post_init__(self) -> None:
        if (self.entry is None) == (self.start is None and self.end is None):
            raise UserError("entry: give either the id of an input or import, or a span of time", "entry")
        if self.entry is None:
            for name in ("start", "end"):
                if getattr(self, name) is None:
                    raise UserError(f"{name}: give both ends of the span", name)
            if parse_time(str(self.start), "start") >= parse_time(str(self.end), "end"):
                raise UserError("end: it must be after the span's start", "end")


class PutBack(Input, frozen=True, kw_only=True):
    """Undo a withdrawal."""

    entry: Key  # the withdrawal's id, or that of the input or import
    why: Text | None = None


class Recover(Input, frozen=True, kw_only=True):
    """Take back the records that the office offers after a restore."""


INPUTS: dict[str, type[Input]] = {
    "draft": Draft,
    "cargo": Cargo,
    "zone": Zone,
    "fuel": Changeover,
    "bunker": Bunker,
    "sounding": Sounding,
    "voyage": Voyage,
    "route": Route,
    "forecast": Forecast,
    "order": Order,
    "prices": NewPrices,
    "hull": HullEvent,
    "remark": Remark,
    "acknowledge": Acknowledge,
    "accept": Accept,
    "movement": Movement,
    "passage": PassageEvent,
    "usage": Usage,
    "correction": Correction,
    "withdraw": Withdraw,
    "put_back": PutBack,
    "recover": Recover,
}

ADDED_FIELDS = frozenset({"cause", "target", "since", "until"})  # the ledger's, beside those that were sent
SERVICE = "steadyspeed"  # the sender of what no person asked for
IMPLIED = "of-import-"  # begins the id of an input that an imported table implied, which goes and comes with it
SECRET_FIELDS = frozenset({"price", *NewPrices.__struct_fields__})


class Entry(Struct, frozen=True, kw_only=True):
    """One line of the input log."""

    id: str
    name: str  # a key of INPUTS
    sender: str
    received: float
    at: float  # when it takes effect
    values: dict[str, Any]
    withdrawn: float | None = None  # when; a `withdraw` entry says by whom and why
    doubts: list[str] = []  # why it may be a slip, unless its sender confirmed it
