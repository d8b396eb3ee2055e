"""Instruments that go on talking, and are wrong."""

import cmath
import math

import numpy as np

from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.simulator.scenario import Lie
from steadyspeed.simulator.voyage import Voyage

Values = dict[str, float]

CLOCK_ERROR = "gps_clock_error_s"

_AIRPORT_NM = 90 + 120j  # north and east of where the spoof began
_CIRCLE_NM = 1.0


def told(voyage: Voyage, time: float, values: Values) -> Values:
    """The readings of one moment or row, as the scenario's lies leave them."""
    day, sound = (time - voyage.start) / DAY_S, dict(values)
    changes: Values = {}
    for lie in voyage.scenario.lies:
        if lie.kind == "total" and day >= lie.day:
            changes["me_fuel_total_kg"] = _total_kg(voyage, lie, time, values.get("me_fuel_total_kg", 0))
        elif lie.kind == "gps_pull" and day >= lie.day:
            changes |= _pulled(voyage, lie, day, sound | changes)
        elif lie.day <= day < lie.until_day:
            changes |= _lie(voyage, lie, time, sound | changes)
    values.update({name: value for name, value in changes.items() if name in values or name == CLOCK_ERROR})
    if changes.keys() & {"sog_kn", "vane"} and "true_wind_kn" in values:
        values.update(_worked_out_wind(sound, sound | changes))
    return values


def _lie(voyage: Voyage, lie: Lie, time: float, values: Values) -> Values:
    began, get = voyage.start + lie.day * DAY_S, values.get
    match lie.kind:
        case "gps_parked":
            return _placed(voyage, began, _AIRPORT_NM) | {"sog_kn": 0.02, "cog_deg": 0.0}
        case "gps_circle":
            turned = lie.size * (time - began) / HOUR_S / _CIRCLE_NM
            place = _placed(voyage, began, _AIRPORT_NM + cmath.rect(_CIRCLE_NM, turned))
            return place | {"sog_kn": lie.size + get("sog_kn", 0) % 0.05, "cog_deg": (math.degrees(turned) + 90) % 360}
        case "gps_frozen":
            return _placed(voyage, began, 0j)
        case "gps_jump":
            return {"lat_deg": get("lat_deg", 0) + lie.size / 60}
        case "gps_date":
            return {CLOCK_ERROR: lie.size * DAY_S}
        case "log":
            return {"stw_kn": get("stw_kn", 0) * lie.size}
        case "log_drift":
            ended = min(voyage.start + lie.until_day * DAY_S, voyage.end)
            return {"stw_kn": get("stw_kn", 0) * (1 + (lie.size - 1) * (time - began) / (ended - began))}
        case "gyro":
            return {"heading_deg": (get("heading_deg", 0) + lie.size) % 360}
        case "vane":
            return {"apparent_wind_angle_deg": (get("apparent_wind_angle_deg", 0) + lie.size) % 360, "vane": lie.size}
        case "anemometer":
            return {"apparent_wind_kn": get("apparent_wind_kn", 0) * lie.size, "vane": get("vane", 0), "gain": lie.size}
    return {"me_fuel_kg_h": get("me_fuel_kg_h", 0) * lie.size}


def _placed(voyage: Voyage, time: float, away_nm: complex) -> Values:
    lat_deg = voyage.true_at("lat_deg", time) + away_nm.real / 60
    lon_deg = voyage.true_at("lon_deg", time) + away_nm.imag / 60 / math.cos(math.radians(lat_deg))
    return {"lat_deg": lat_deg, "lon_deg": (lon_deg + 180) % 360 - 180}


def _pulled(voyage: Voyage, lie: Lie, day: float, values: Values) -> Values:
    pull_kn = cmath.rect(lie.size, math.radians(voyage.true_at("cog_deg", voyage.start + lie.day * DAY_S)))
    place = _placed(voyage, voyage.start + day * DAY_S, pull_kn * (min(day, lie.until_day) - lie.day) * 24)
    if day >= lie.until_day:
        return place
    ground_kn = cmath.rect(values.get("sog_kn", 0), math.radians(values.get("cog_deg", 0))) + pull_kn
    return place | {"sog_kn": abs(ground_kn), "cog_deg": math.degrees(cmath.phase(ground_kn)) % 360}


def _total_kg(voyage: Voyage, lie: Lie, time: float, sound_kg: float) -> float:
    span = (voyage.start + lie.day * DAY_S, min(time, voyage.start + lie.until_day * DAY_S))
    first_kg, last_kg = np.interp(span, voyage.times, voyage.shown["me_fuel_total_kg"]).tolist()
    return float(sound_kg + (lie.size - 1) * (last_kg - first_kg))


def _worked_out_wind(sound: Values, shown: Values) -> Values:
    """A logger's true wind, from the wrong apparent wind or the wrong motion."""

    def own(values: Values) -> complex:
        speed_kn = values.get("sog_kn", values.get("stw_kn", 0))
        return cmath.rect(speed_kn, math.radians(values.get("cog_deg", values.get("heading_deg", 0))))

    apparent = cmath.rect(sound["true_wind_kn"], math.radians(sound["true_wind_dir_deg"])) + own(sound)
    wind = apparent * cmath.rect(shown.get("gain", 1), math.radians(shown.get("vane", 0))) - own(shown)
    return {"true_wind_kn": abs(wind), "true_wind_dir_deg": math.degrees(cmath.phase(wind)) % 360}
