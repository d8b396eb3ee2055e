"""Signal K deltas, in its SI units. No I/O."""

import math
import re
import zlib
from collections.abc import Callable, Sequence
from typing import Any

from steadyspeed.payloads.curve import Economy
from steadyspeed.payloads.state import Alert, Live
from steadyspeed.physics.sphere import KNOT_M_S
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.times import HOUR_S, iso

REPEAT_S = 30  # deltas are not retained, so a late listener needs notifications and units again


def _m_s(knots: float) -> float:
    return knots * KNOT_M_S


def _hz(rpm: float) -> float:
    return rpm / 60


def _port_negative(degrees: float) -> float:
    return math.radians(signed_deg(degrees))


_Paths = dict[str, tuple[str, Callable[[float], float]]]

_LIVE: _Paths = {
    "navigation.speedOverGround": ("sog_kn", _m_s),
    "navigation.speedThroughWater": ("stw_kn", _m_s),
    "navigation.courseOverGroundTrue": ("cog_deg", math.radians),
    "navigation.headingTrue": ("heading_deg", math.radians),
    "navigation.rateOfTurn": ("rate_of_turn_deg_min", lambda deg_min: math.radians(deg_min) / 60),
    "steering.rudderAngle": ("rudder_deg", math.radians),
    "environment.depth.belowKeel": ("depth_below_keel_m", float),
    "environment.water.temperature": ("water_temp_c", lambda celsius: celsius + 273.15),
    "environment.wind.speedApparent": ("apparent_wind_kn", _m_s),
    "environment.wind.angleApparent": ("apparent_wind_angle_deg", _port_negative),
    "environment.wind.speedOverGround": ("true_wind_kn", _m_s),
    "environment.wind.directionTrue": ("true_wind_dir_deg", math.radians),
    "propulsion.main.revolutions": ("shaft_rpm", _hz),
    "propulsion.main.fuel.massRate": ("me_fuel_kg_h", lambda kg_h: kg_h / HOUR_S),
}
_ECONOMY: _Paths = {
    "performance.economySpeed": ("speed_kn", _m_s),
    "performance.economyRevolutions": ("shaft_rpm", _hz),
    "performance.excessCost": ("excess_percent", lambda percent: percent / 100),
}
# The specification has no path for these, so their units go with them.
_OWN_PATHS = {
    "propulsion.main.fuel.massRate": ("kg/s", "Main engine fuel by mass"),
    "performance.economySpeed": ("m/s", "Cheapest speed through the water"),
    "performance.economyRevolutions": ("Hz", "Shaft revolutions that give the economy speed"),
    "performance.excessCost": ("ratio", "Cost per mile beyond that at the economy speed"),
}


class Deltas:
    def __init__(self) -> None:
        self._ever_sent: set[str] = set()
        self._notifications: dict[str, dict[str, Any]] = {}
        self._repeated = -math.inf

    def next(
        self,
        live: Live | None,
        economy: Economy | None,
        alerts: Sequence[Alert],
        now: float,
        density_kg_m3: float | None,
    ) -> dict[str, Any]:
        """A path that the ship has never had is left out; one that has gone stale is null."""
        repeat = not 0 <= now - self._repeated < REPEAT_S
        measured = _measurements(live, economy, density_kg_m3)
        self._ever_sent.update(path for path, value in measured.items() if value is not None)
        values = {path: value for path, value in measured.items() if path in self._ever_sent}
        values |= self._notify(alerts, repeat)
        header = {"$source": "steadyspeed", "timestamp": iso(now)}
        updates = [{**header, "values": _pairs(values)}]
        if repeat:
            self._repeated = now
            meta = {path: {"units": units, "description": text} for path, (units, text) in _OWN_PATHS.items()}
            updates.append({**header, "meta": _pairs(meta)})
        return {"context": "vessels.self", "updates": updates}

    def _notify(self, alerts: Sequence[Alert], repeat: bool) -> dict[str, dict[str, Any]]:
        before = self._notifications
        after = {path: {"state": "normal", "method": [], "message": "Cleared"} for path in before}
        for alert in alerts:
            method = [] if alert.acknowledged else ["visual"]
            after[_notification_path(alert)] = {"state": "alert", "method": method, "message": alert.message}
        self._notifications = after
        return {path: value for path, value in after.items() if repeat or value != before.get(path)}


def _measurements(live: Live | None, economy: Economy | None, density_kg_m3: float | None) -> dict[str, Any]:
    values: dict[str, Any] = {"navigation.position": None, "propulsion.main.fuel.rate": None}
    for payload, paths in ((live, _LIVE), (economy, _ECONOMY)):
        for path, (name, convert) in paths.items():
            value = getattr(payload, name) if payload else None
            values[path] = None if value is None else round(convert(value), 6)
    if live and live.lat_deg is not None and live.lon_deg is not None:
        values["navigation.position"] = {"latitude": live.lat_deg, "longitude": live.lon_deg}
    if live and live.me_fuel_kg_h is not None and density_kg_m3:
        values["propulsion.main.fuel.rate"] = round(live.me_fuel_kg_h / density_kg_m3 / HOUR_S, 10)
    return values


def _notification_path(alert: Alert) -> str:
    """Segments may hold only letters, digits and hyphens. A checksum keeps apart subjects that lose something."""
    segments = ["notifications", "steadyspeed", alert.kind, _segment(alert.cause)]
    if subject := alert.subject:
        plain = _segment(subject)
        segments[-1] += f"-{plain}" if plain == subject else f"-{plain}-{zlib.crc32(subject.encode()):08x}"
    return ".".join(segments)


def _segment(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "-", text)


def _pairs(values: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"path": path, "value": value} for path, value in values.items()]
