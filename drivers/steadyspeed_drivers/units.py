"""The units that instruments and meters report in, and ours."""

import math
from typing import Literal, NamedTuple

from msgspec import Struct

_MASS_KG = {"mg": 1e-6, "g": 0.001, "kg": 1.0, "t": 1000.0, "lb": 0.45359237}
_VOLUME_M3 = {"ml": 1e-6, "l": 0.001, "m3": 1.0, "usgal": 0.003785411784, "ukgal": 0.00454609}
_PER_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "d": 1 / 24}


class Unit(Struct, frozen=True):
    factor: float
    offset: float = 0.0

    def convert(self, value: float) -> float:
        return value * self.factor + self.offset


class Measure(NamedTuple):
    """A quantity as we hand it on: its key, the units it may come in, and the range that it can really have."""

    key: str
    units: dict[str, Unit]
    low: float
    high: float
    is_direction: bool = False  # handed on from 0 up to 360

    def unit(self, name: str) -> Unit | None:
        return self.units.get(name.lower().replace("³", "3").replace("°", "").replace(" ", "").replace("·", ""))


def _scaled(factors: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(factor) for name, factor in factors.items()}


def _rates(amounts: dict[str, float]) -> dict[str, Unit]:
    return {f"{name}/{time}": Unit(size * per) for name, size in amounts.items() for time, per in _PER_HOUR.items()}


_TEMPERATURE = {"c": Unit(1), "k": Unit(1, -273.15), "f": Unit(5 / 9, -32 * 5 / 9)}
_LENGTH = _scaled({"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048})
_ANGLE = _scaled({"deg": 1, "d": 1, "rad": 180 / math.pi})
_SPEED = _scaled({"kn": 1, "n": 1, "m/s": 3.6 / 1.852, "km/h": 1 / 1.852, "mph": 1.609344 / 1.852})
_POWER = _scaled({"w": 0.001, "kw": 1, "mw": 1000, "ps": 0.73549875, "hp": 0.74569987})
_TORQUE = _scaled({"nm": 0.001, "knm": 1, "mnm": 1000, "tfm": 9.80665})
_RPM = _scaled({"rpm": 1, "r": 1, "hz": 60})

METER = {
    "mass_flow": Measure("mass_flow_kg_h", _rates(_MASS_KG), -100_000, 100_000),
    "volume_flow": Measure("volume_flow_m3_h", _rates(_VOLUME_M3), -200, 200),
    "mass_total": Measure("mass_total_kg", _scaled(_MASS_KG), -1e11, 1e11),
    "volume_total": Measure("volume_total_m3", _scaled(_VOLUME_M3), -1e8, 1e8),
    "temperature": Measure("fuel_temp_c", _TEMPERATURE, -200, 250),
    "density": Measure("fuel_density_kg_m3", _scaled({"kg/m3": 1, "kg/l": 1000, "g/cm3": 1000}), 300, 1300),
}

SHIP = {
    measure.key: measure
    for measure in (
        Measure("draft_m", _LENGTH, 0, 40),
        Measure("draft_fore_m", _LENGTH, 0, 40),
        Measure("draft_aft_m", _LENGTH, 0, 40),
        Measure("displacement_t", _scaled({"t": 1, "kg": 0.001}), 0, 1e6),
        Measure("shaft_power_kw", _POWER, -200_000, 200_000),
        Measure("shaft_torque_knm", _TORQUE, -20_000, 20_000),
        Measure("generator_load_kw", _POWER, -5_000, 200_000),
        Measure("shaft_rpm", _RPM, -10_000, 10_000),
        Measure("engine_rpm", _RPM, -10_000, 10_000),
        Measure("pitch_percent", _scaled({"%": 1, "p": 1}), -150, 150),
        Measure("rudder_deg", _ANGLE, -180, 180),
        Measure("trim_deg", _ANGLE, -90, 90),
        Measure("water_temp_c", _TEMPERATURE, -10, 60),
        Measure("air_temp_c", _TEMPERATURE, -80, 80),
        Measure("air_pressure_hpa", _scaled({"pa": 0.01, "p": 0.01, "hpa": 1, "bar": 1000, "b": 1000}), 800, 1150),
        Measure("lat_deg", _ANGLE, -90, 90),
        Measure("lon_deg", _ANGLE, -180, 180),
        Measure("sog_kn", _SPEED, 0, 100),
        Measure("stw_kn", _SPEED, -100, 100),
        Measure("log_total_nm", _scaled({"nm": 1, "m": 1 / 1852, "km": 1 / 1.852}), 0, 1e8),
        Measure("depth_m", _LENGTH, 0, 12_000),
        Measure("depth_below_keel_m", _LENGTH, 0, 12_000),
        Measure("apparent_wind_kn", _SPEED, 0, 400),
        Measure("true_wind_kn", _SPEED, 0, 400),
        *(
            Measure(key, _ANGLE, -180.01, 360.01, is_direction=True)
            for key in ("heading_deg", "cog_deg", "apparent_wind_angle_deg", "true_wind_dir_deg")
        ),
    )
}
# A ship may have several of each, told apart as shaft_rpm/2.
NUMBERED = ("shaft_rpm", "engine_rpm", "pitch_percent", "shaft_torque_knm", "shaft_power_kw", "generator_load_kw")
# Short for the mass_flow of a meter on that consumer.
CONSUMPTION: dict[str, Literal["me", "ae", "boiler"]] = {
    "me_fuel_kg_h": "me",
    "ae_fuel_kg_h": "ae",
    "boiler_fuel_kg_h": "boiler",
}
