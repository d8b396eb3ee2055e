"""Rhumb lines and great circles on the WGS84 ellipsoid, in nautical miles and degrees."""

import math
from typing import NamedTuple

from geographiclib.geodesic import Geodesic

from steadyspeed.physics.sphere import NM_M
from steadyspeed.physics.wind import signed_deg

_EARTH = Geodesic.WGS84
_E = math.sqrt(_EARTH.f * (2 - _EARTH.f))
_PARALLEL_DEG = 1e-6  # with less change of latitude than this, a rhumb line is sailed as a parallel


class Place(NamedTuple):
    lat_deg: float
    lon_deg: float
    course_deg: float


def _isometric(lat_deg: float) -> float:
    lat = math.radians(lat_deg)
    return math.asinh(math.tan(lat)) - _E * math.atanh(_E * math.sin(lat))


class RhumbLine:
    def __init__(self, lat_1: float, lon_1: float, lat_2: float, lon_2: float) -> None:
        self._lat, self._lon, self._east_deg = lat_1, lon_1, signed_deg(lon_2 - lon_1)
        self._north = _isometric(lat_2) - _isometric(lat_1)
        self._course = math.atan2(math.radians(self._east_deg), self._north)
        self._meridian = None
        if abs(lat_2 - lat_1) > _PARALLEL_DEG:
            self._meridian = _EARTH.InverseLine(lat_1, 0, lat_2, 0)
            radius = self._meridian.s13 / abs(self._north)
        else:
            lat = math.radians(lat_1)
            radius = _EARTH.a * math.cos(lat) / math.sqrt(1 - (_E * math.sin(lat)) ** 2)
        self.distance_nm: float = radius * math.hypot(self._north, math.radians(self._east_deg)) / NM_M

    def at(self, share: float) -> Place:
        lat_deg = self._lat
        if self._meridian:
            lat_deg = self._meridian.Position(share * self._meridian.s13)["lat2"]
            share = (_isometric(lat_deg) - _isometric(self._lat)) / self._north
        return Place(lat_deg, signed_deg(self._lon + share * self._east_deg), math.degrees(self._course) % 360)


class GreatCircle:
    def __init__(self, lat_1: float, lon_1: float, lat_2: float, lon_2: float) -> None:
        self._line = _EARTH.InverseLine(lat_1, lon_1, lat_2, lon_2)
        self.distance_nm: float = self._line.s13 / NM_M

    def at(self, share: float) -> Place:
        point = self._line.Position(share * self._line.s13)
        return Place(point["lat2"], point["lon2"], point["azi2"] % 360)
