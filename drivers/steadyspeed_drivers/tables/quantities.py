"""The quantities that a table can give: their units, and the range outside which a value is a mistake."""

import math
import re
import unicodedata
from typing import NamedTuple

from steadyspeed_drivers.grades import GRADES

LONGEST_SAMPLE_S = 61  # a minute, and a logger's jitter
PLACEHOLDERS = (-99, -999, -9999, -99999, -999.9, -999.25, 9999, 99999, -32768, 32767, 65535)  # for no value

Units = dict[str, float]  # how much of the quantity's own unit, which comes first, each one is

_NM_M = 1852
_SPEED: Units = {"kn": 1, "m/s": 3600 / _NM_M, "km/h": 1000 / _NM_M, "mph": 1609.344 / _NM_M}
_ANGLE: Units = {"deg": 1, "rad": 180 / math.pi}
_POSITION: Units = _ANGLE | {"ddmm": 1}  # degrees and minutes run together, which no factor converts
_LENGTH: Units = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "fathom": 1.8288}
_DISTANCE: Units = {"nm": 1, "km": 1000 / _NM_M, "m": 1 / _NM_M}
_DURATION: Units = {"h": 1, "min": 1 / 60, "s": 1 / 3600, "day": 24}
_POWER: Units = {"kW": 1, "MW": 1000, "W": 0.001, "hp": 0.7457, "PS": 0.7355}
_M3: Units = {"l": 0.001, "m3": 1, "gal": 0.003785411784, "bbl": 0.158987294928}  # US gallons, and 42 of them
_KG: Units = {"kg": 1, "t": 1000, "g": 0.001, "lb": 0.45359237} | _M3  # volumes, times the density
_TONNES: Units = {"t": 1} | {name: kg / 1000 for name, kg in _KG.items()}
_FLOW: Units = {f"{mass}/{time}": kg / hours for mass, kg in _KG.items() for time, hours in _DURATION.items()}

_SPELLINGS = {
    "kn": "kt kts knot knots",
    "km/h": "kmh kph",
    "deg": "° degree degrees",
    "m": "metre metres meter meters",
    "ft": "feet",
    "nm": "nmi miles",
    "h": "hr hrs hour hours",
    "min": "mins minute minutes",
    "s": "sec seconds",
    "day": "d days 24h",
    "t": "mt ton tons tonne tonnes",
    "l": "ltr litre litres liter liters",
    "m3": "cbm",
    "t/day": "tpd",
    "rpm": "1/min r/min rev/min",
    "bft": "bf beaufort",
    "c": "°c degc",
    "hp": "bhp shp",
    "m/s": "mps ms-1",
    "kg/h": "kgh kgph",
    "l/h": "lph",
    "%": "percent pct",
    "ddmm": "dddmm ddmmmm",
    "gal": "gals gallon gallons usg usgal",
    "gal/h": "gph",
    "bbl": "bbls barrel barrels",
}
# A map of version 1 may convert these by its own scale, as they were once not read from a header.
_SCALED_BY_HAND = re.compile(r"mps|ms-1|ms−1|lph|gph|gal|usg|bbl|barrel|ddmm|·", re.IGNORECASE)
_STANDARD = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


class Quantity(NamedTuple):
    units: Units
    low: float
    high: float

    @property
    def own_unit(self) -> str:
        return next(iter(self.units))

    def unit(self, spelling: str) -> str | None:
        """The unit of this quantity that is meant, if any is."""
        text = re.sub(r"[\s()\[\].]", "", unicodedata.normalize("NFKC", spelling).lower().replace(" per ", "/"))
        text = _STANDARD.get(text) or "/".join(_STANDARD.get(part, part) for part in text.split("/"))
        text = text.replace("·", "")
        return next((unit for unit in self.units if unit.lower() == text), None)


def is_volume(unit: str) -> bool:
    return unit.split("/")[0] in _M3


def is_scaled_by_hand(spelling: str) -> bool:
    return bool(_SCALED_BY_HAND.search(unicodedata.normalize("NFKC", spelling).replace(".", "")))


_BEARING = Quantity(_ANGLE, -180, 360.5)
_WIND = Quantity(_SPEED, 0, 150)
_DRAFT = Quantity(_LENGTH, 0.3, 35)
_DEPTH = Quantity(_LENGTH, 0, 11_000)
_HOURS = Quantity(_DURATION, 0, 31 * 24)
_MILES = Quantity(_DISTANCE, -10, 20_000)
_CONSUMERS = ("me", "ae", "boiler")

QUANTITIES: dict[str, Quantity] = {
    "hours": _HOURS,
    "steaming_hours": _HOURS,
    "utc_offset_hours": Quantity(_DURATION, -12, 14),
    "lat_deg": Quantity(_POSITION, -90, 90),
    "lon_deg": Quantity(_POSITION, -180, 360),
    "sog_kn": Quantity(_SPEED, -10, 60),
    "cog_deg": _BEARING,
    "stw_kn": Quantity(_SPEED, -10, 60),
    "heading_deg": _BEARING,
    "current_kn": Quantity(_SPEED, -60, 60),
    "rudder_deg": _BEARING,
    "depth_m": _DEPTH,
    "depth_below_keel_m": _DEPTH,
    "water_temp_c": Quantity({"C": 1}, -5, 50),
    "apparent_wind_kn": _WIND,
    "apparent_wind_angle_deg": _BEARING,
    "true_wind_kn": _WIND,
    "true_wind_dir_deg": _BEARING,
    "true_wind_angle_deg": _BEARING,
    "beaufort": Quantity({"Bft": 1}, 0, 12),
    "shaft_rpm": Quantity({"rpm": 1, "rps": 60, "Hz": 60, "rad/s": 30 / math.pi}, -3000, 3000),
    "shaft_power_kw": Quantity(_POWER, -50_000, 120_000),
    "shaft_torque_knm": Quantity({"kNm": 1, "Nm": 0.001}, -15_000, 15_000),
    "pitch_percent": Quantity({"%": 1}, -120, 120),
    **{f"{consumer}_fuel_kg_h": Quantity(_FLOW, -50, 25_000) for consumer in _CONSUMERS},
    **{f"{consumer}_fuel_t": Quantity(_TONNES, 0, 10_000) for consumer in _CONSUMERS},
    **{f"{consumer}_fuel_total_kg": Quantity(_KG, 0, 1e12) for consumer in _CONSUMERS},
    "draft_m": _DRAFT,
    "draft_fore_m": _DRAFT,
    "draft_aft_m": _DRAFT,
    "displacement_t": Quantity({"t": 1, "kg": 0.001}, 1, 700_000),
    "distance_nm": _MILES,
    "water_distance_nm": _MILES,
    "log_total_nm": Quantity(_DISTANCE, 0, 1e8),
    "lcv_mj_kg": Quantity({"MJ/kg": 1, "kJ/kg": 0.001}, 15, 55),
}

# What the crew would have entered. These are taken only where a map or a known format names them.
ENTERED: dict[str, Quantity] = {
    "cargo_t": Quantity({"t": 1, "kg": 0.001}, 0, 1e6),
    **{f"{grade.lower()}_remaining_t": Quantity({"t": 1, "kg": 0.001}, 0, 1e5) for grade in GRADES},
}
ENTERED_TEXTS = ("event", "voyage", "from_port", "to_port", "port")
ESTIMATED = "me_fuel_estimated"

# The hours that a sum covers, where it has gaps.
COVERED = {f"{name}_hours": _HOURS for name in ("distance", "water_distance", *(f"{c}_fuel" for c in _CONSUMERS))}
MAPPABLE = QUANTITIES | ENTERED | COVERED

# What only our own export of periods holds.
EXPORTED: dict[str, Quantity] = {
    "samples": Quantity({"": 1}, 0, 1e7),
    "stopped_hours": _HOURS,
    "wave_height_m": Quantity(_LENGTH, 0, 35),
    "wave_angle_deg": _BEARING,
    **COVERED,
    **{f"{consumer}_density_kg_m3": Quantity({"kg/m3": 1}, 0, 2000) for consumer in _CONSUMERS},
}
EXPORTED_TIMES = tuple(f"{counter}_total_since" for counter in (*_CONSUMERS, "log"))
EXPORTED_TEXTS = ("steady", "reason", "speed_source", "position_source", "doubted", "calibrated", "wave_forecast")
GRADE_TEXTS = tuple(f"{consumer}_grades" for consumer in _CONSUMERS)
FUEL_SUMS = tuple(f"{consumer}_fuel_t" for consumer in _CONSUMERS)
MILE_SUMS = ("distance_nm", "water_distance_nm")
