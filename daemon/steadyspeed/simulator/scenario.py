"""What happens to the simulated ship. Days count from the start of the run."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

STANDARD_LCV_MJ_KG = 40.2  # the true curve holds for heavy fuel oil

METERS = ("me_fuel", "ae_fuel", "boiler_fuel")
USUAL_SENSORS = frozenset({"position", "sog", "stw", "heading", "wind", "rpm", "draft", "me_fuel", "ae_fuel"})
ALL_SENSORS = USUAL_SENSORS | {"power", "pitch", "depth", "rudder", "boiler_fuel", "totals"}


class Change(NamedTuple):
    """A step of `percent`.

    hull: fuel at a given speed, through resistance, so −10 is a 10 % saving. engine: fuel burned for the same power.
    meter: what the main meter reads. log: what the speed log reads.
    """

    kind: Literal["hull", "engine", "meter", "log"]
    day: float
    percent: float
    until_day: float = float("inf")


class Failure(NamedTuple):
    """A sensor stops talking, repeats its last value, says that it has no valid value, or sends noise."""

    sensor: str
    kind: Literal["silent", "frozen", "invalid", "garbled"]
    day: float
    until_day: float = float("inf")


class Lie(NamedTuple):
    """An instrument that is wrong by `size`.

    gps_parked: far off, at rest. gps_circle: far off, circling at so many knots. gps_jump: so many miles north.
    gps_frozen: the position alone stands still. gps_pull: so many knots too fast, and the miles gained stay after it.
    gps_date: so many days ahead. gyro, vane: so many degrees to starboard. log, anemometer, rate, total: so many times
    the truth, the last two being the main meter's. log_drift: the same, but reached only at the end.
    """

    kind: Literal[
        "gps_parked",
        "gps_circle",
        "gps_jump",
        "gps_frozen",
        "gps_pull",
        "gps_date",
        "gyro",
        "vane",
        "log",
        "log_drift",
        "anemometer",
        "rate",
        "total",
    ]
    day: float
    size: float = 0.0
    until_day: float = float("inf")


class Changeover(NamedTuple):
    """The main engine goes over to a fuel of this calorific value."""

    day: float
    lcv_mj_kg: float


class Leg(NamedTuple):
    """A sea passage and the port stay after it."""

    sea_days: float
    port_days: float = 0.0
    laden: bool = True


@dataclass(frozen=True, kw_only=True)
class Scenario:
    # The crew. Settings are fractions of design rpm, or of design pitch for a controllable propeller.
    # For a `PhysicalShip` they are the fraction of design speed that they give in calm water.
    settings: tuple[float, float] = (0.72, 1.0)  # orders are drawn from this range; equal ends give one rpm
    order_days: float = 2.5  # how long an order stands, on average
    orders: tuple[tuple[float, float], ...] = ()  # (day, setting): from the first on, these replace the drawn ones
    slows_in_storms: bool = True
    two_speeds: bool = False  # only the ends of `settings` are ever ordered
    holds: Literal["setting", "speed", "fuel"] = "setting"  # the last two need a `PhysicalShip`

    # The trade. Legs are drawn unless given; given ones repeat.
    port_stays: bool = True
    ballast: bool = True  # every other drawn leg
    legs: tuple[Leg, ...] = ()
    lat_deg: float = 32.0
    lon_deg: float = -65.0
    course_deg: float = 90.0  # reversed after each port stay

    # Scales on the usual; 0 turns one off.
    wind: float = 1.0
    swell: float = 1.0
    fetch: float = 1.0  # on the wind sea's height: less in sheltered water
    current: float = 1.0
    noise: float = 1.0

    tide_kn: float = 0.0  # a stream of this strength besides, which runs north-east and south-west
    set_kn: float = 0.0  # a current besides, which always runs along `course_deg`

    fouling_percent_per_year: float = 0.0  # added fuel at a given speed
    cleanings: tuple[float, ...] = ()  # days
    changes: tuple[Change, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    meter_resets: tuple[float, ...] = ()  # days on which the main totaliser returns to zero

    sensors: frozenset[str] = USUAL_SENSORS
    failures: tuple[Failure, ...] = ()
    lies: tuple[Lie, ...] = ()

    def __post_init__(self) -> None:
        if unknown := (self.sensors | {failure.sensor for failure in self.failures}) - ALL_SENSORS:
            raise ValueError(f"unknown sensors {sorted(unknown)}; choose from {sorted(ALL_SENSORS)}")
