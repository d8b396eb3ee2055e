"""The `noon` topic, and the answers to `report` and `reports`. A figure that nothing measured is null, never 0."""

from collections.abc import Iterable
from typing import Annotated, Literal

from msgspec import Meta, Struct

from steadyspeed.payloads.parts import Burned, Part
from steadyspeed_drivers.specs import Spec

ReportKind = Literal["noon", "departure", "arrival"]

_MAKING_WAY_KN, _LYING_STILL_KN, _TELLING_HOURS = 5, 1, 6
_MATCHING_COVERAGE = 0.02  # of the report's hours


class Coverage(Struct, kw_only=True, omit_defaults=True):
    """What a figure rests on."""

    hours: float  # measured; what is neither measured nor bridged is a gap
    source: Literal["totaliser", "periods", "mixed", "entered", "estimated"] | None = None
    shared_hours: float = 0.0  # of those, from an amount measured across the report's start or end and shared by time
    bridged_hours: float = 0.0  # not measured: a straight line between the positions either side
    bridged_nm: float = 0.0
    by_log_hours: float = 0.0  # of those measured, by the log while GPS was doubted
    by_log_nm: float = 0.0
    set_nm: float = 0.0  # of `by_log_nm`, what was added for the current: an estimate, and negative if it was foul
    estimated_hours: float = 0.0  # of `hours`, those worked out from shaft power


class Figures(Struct, kw_only=True):
    """What happened from `start` to `end`. Course, speeds, current, rpm and slip are means while steaming."""

    start: str
    end: str
    hours: float
    steaming_hours: float | None = None
    stopped_hours: float | None = None
    distance_nm: float | None = None
    water_distance_nm: float | None = None
    me_fuel_t: float | None = None
    ae_fuel_t: float | None = None
    boiler_fuel_t: float | None = None
    me_fuel_estimated: bool = False  # wholly or partly from shaft power, and so are CO2 and what remains
    fuel_by_grade_t: dict[str, dict[str, float]] = {}  # consumer, then grade
    co2_t: float | None = None
    cog_deg: float | None = None
    sog_kn: float | None = None
    stw_kn: float | None = None
    current_kn: float | None = None  # along the track; positive is fair
    shaft_rpm: float | None = None
    shaft_power_kw: float | None = None
    slip_percent: float | None = None
    true_wind_kn: float | None = None
    true_wind_dir_deg: float | None = None
    beaufort: int | None = None
    beaufort_hours: dict[str, float] = {}
    coverage: dict[str, Coverage] = {}  # by the figure's name

    def gap_hours(self, name: str) -> float:
        covered = self.coverage.get(name)
        gap = self.hours - (covered.hours + covered.bridged_hours if covered else 0)
        return round(gap, 2) if gap > 0.025 else 0.0  # less is rounding

    def fuel_matches_distance(self, fuel_names: Iterable[str]) -> bool:
        """Whether they cover the same hours. Miles without their fuel would flatter her, and the reverse wrong her."""
        gap = self.gap_hours("distance_nm")
        metered = (name for name in fuel_names if name == "me_fuel_t" or getattr(self, name) is not None)
        return all(abs(self.gap_hours(name) - gap) <= _MATCHING_COVERAGE * self.hours for name in metered)


class Totals(Struct, kw_only=True):
    """The sum of the reports since `start`."""

    start: str
    hours: float = 0.0
    steaming_hours: float | None = None
    distance_nm: float | None = None
    me_fuel_t: float | None = None
    ae_fuel_t: float | None = None
    boiler_fuel_t: float | None = None
    co2_t: float | None = None
    me_fuel_estimated: bool = False
    gap_hours: dict[str, float] = {}  # by the figure's name, where it is short of `hours`


class Passage(Struct, kw_only=True):
    """The voyage as the crew entered it, and what is left of it."""

    number: str | None = None
    from_port: str | None = None
    to_port: str | None = None
    distance_to_go_nm: float | None = None
    gap_hours: float = 0.0  # with no distance, since the distance to go was entered
    eta: str | None = None  # at this report's mean speed over ground, unless `eta_by_plan`
    required_arrival: str | None = None
    berth_ready: str | None = None
    route: str | None = None  # its name, where the distance to go is from her position on it
    eta_by_plan: bool = False
    fuel_to_go_t: float | None = None  # main engine and auxiliaries, by the plan
    fuel_on_arrival_t: float | None = None  # of all grades


class Cii(Struct, kw_only=True):
    """Grams of CO2 per capacity-mile in the year to date, over the reports that have both fuel and distance."""

    label: str = "uncorrected estimate"
    year: int
    hours: float = 0.0
    co2_t: float = 0.0
    distance_nm: float = 0.0
    attained: float | None = None
    required: float | None = None
    rating: Literal["A", "B", "C", "D", "E"] | None = None


class Remaining(Struct, kw_only=True):
    """The last sounding, plus bunkers, less what was metered since."""

    mass_t: float
    sounded: str
    gap_hours: float = 0.0  # since then, in which a meter's consumption is missing


class Performance(Struct, kw_only=True):
    """The main engine against the curve, over the `hours` at sea speed in which both are known."""

    quality: str  # the curve's
    hours: float
    actual_t: float
    expected_t: float
    low_t: float  # 90 %
    high_t: float
    excess_percent: float
    economy_speed_kn: float | None = None
    off_economy_percent: float | None = None  # what the speeds held cost beyond the economy speed
    off_economy_cost: float | None = None  # null where prices are confidential
    currency: str = ""
    prices_assumed: bool = False
    shares_percent: dict[str, float] = {}  # where the fuel went, after Kessel


class Chart(Struct, kw_only=True):
    """Means for each hour from the report's start."""

    speed_kn: list[float | None] = []
    me_fuel_kg_h: list[int | None] = []
    expected_kg_h: list[int | None] = []


class ReportAlert(Struct, kw_only=True):
    kind: str
    message: str
    raised: str
    cleared: str | None = None
    count: int = 1  # episodes of the same alert; the other fields are the last one's


class ReportRemark(Struct, kw_only=True):
    time: str
    sender: str
    text: str


class Revised(Struct, kw_only=True):
    """Who caused a revision, and why; the report's `time` says when."""

    by: str
    why: str
    totals_only: bool = False  # it only carries forward a change to an earlier report
    by_request: Literal["correction", "withdraw"] | None = None  # a person asked for this very change


class Report(Figures, kw_only=True):
    """A noon report covers the day since the last noon; a departure or arrival, the time since the last report.

    So the reports that add up to the voyage are each one's `leg`.
    """

    time: str  # when it was made
    id: str
    kind: ReportKind
    revision: int = 0  # from 1 once issued; the highest holds
    issued: bool = False
    partial: bool = False  # today so far: `end` is not yet noon
    cancelled: bool = False  # withdrawn by this revision: leave it out of every list and sum
    revised: Revised | None = None
    ship_id: str = ""
    ship_name: str = ""
    date: str = ""  # by the ship's calendar
    utc_offset_hours: float = 0.0
    port: str | None = None
    purpose: str | None = None  # of the stop, as the crew gave it; only `cargo` makes a port of call
    under_way: bool | None = None
    in_port: bool | None = None  # between an arrival and a departure
    lat_deg: float | None = None
    lon_deg: float | None = None
    position_time: str | None = None
    draft_m: float | None = None
    draft_fore_m: float | None = None
    draft_aft_m: float | None = None
    displacement_t: float | None = None
    cargo_t: float | None = None
    teu: float | None = None
    passengers: int | None = None
    usage: dict[str, float] = {}  # the sums of the `usage` inputs since the last report of any kind
    parts: list[Part] = []  # of that time, where it has a passage event, an anchorage, biofuel or a new year
    since_event: Figures | None = None  # on a noon report, the part of the day after its last departure or arrival
    bunkered_t: dict[str, float] = {}  # by grade, since the last report of any kind
    remaining: dict[str, Remaining] = {}  # by grade
    passage: Passage | None = None
    voyage: Totals | None = None
    year: Totals | None = None
    cii: Cii | None = None
    performance: Performance | None = None
    chart: Chart | None = None
    alerts: list[ReportAlert] = []
    remarks: list[ReportRemark] = []
    notes: list[str] = []  # gaps, and whatever else qualifies the figures, in plain words

    @property
    def leg(self) -> Figures:
        """The figures since the last report of any kind."""
        return self.since_event or self

    @property
    def load(self) -> tuple[float | None, ...]:
        return self.cargo_t, self.teu, self.passengers

    @property
    def sailed(self) -> bool:
        """Whether she spent the leg between two stops. Whole days from a table tell that only by their miles."""
        leg = self.leg
        mean_kn = leg.distance_nm / leg.hours if leg.hours and leg.distance_nm is not None else None
        telling = mean_kn is not None and leg.hours >= _TELLING_HOURS
        if self.kind == "arrival" or (telling and (mean_kn or 0) >= _MAKING_WAY_KN):
            return True
        if self.in_port or self.kind == "departure":
            return False
        if self.under_way is not None and self.in_port is None:
            return self.under_way
        if self.under_way is None and (telling or self.in_port is None):
            return bool(leg.me_fuel_t) if mean_kn is None else mean_kn >= _LYING_STILL_KN
        return True

    def as_one_part(self) -> Part:
        """What an empty `parts` stands for."""
        leg = self.leg
        burned = [
            Burned(consumer=consumer, grade=grade, mass_t=mass_t)
            for consumer, grades in leg.fuel_by_grade_t.items()
            for grade, mass_t in grades.items()
        ]
        return Part(end=self.end, hours=leg.hours, on_passage=self.sailed, distance_nm=leg.distance_nm, fuel=burned)

    @property
    def state_at_end(self) -> tuple[bool, bool]:
        """On a sea passage, and at anchor."""
        return (self.parts[-1].on_passage, self.parts[-1].at_anchor) if self.parts else (self.sailed, False)


class ReportSummary(Struct, kw_only=True):
    id: str
    revision: int
    kind: ReportKind
    date: str
    start: str
    end: str
    hours: float
    distance_nm: float | None
    me_fuel_t: float | None
    me_fuel_estimated: bool = False


class ReportList(Struct, kw_only=True):
    reports: list[ReportSummary]  # newest first


class ReportQuery(Spec, frozen=True, kw_only=True):
    """With no field, today so far."""

    date: str | None = None
    report: str | None = None  # an id
    revision: Annotated[int, Meta(ge=1)] | None = None


class ReportsQuery(Spec, frozen=True, kw_only=True):
    before: str | None = None  # those that end before this time
    limit: Annotated[int, Meta(ge=1, le=1000)] = 60
