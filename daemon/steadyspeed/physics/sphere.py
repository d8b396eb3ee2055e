"""Distances over the earth."""

import math

NM_M = 1852
KNOT_M_S = NM_M / 3600


def great_circle_nm(lat1_deg: float, lon1_deg: float, lat2_deg: float, lon2_deg: float) -> float:
    lat1, lat2, across = math.radians(lat1_deg), math.radians(lat2_deg), math.radians(lon2_deg - lon1_deg)
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin(across / 2) ** 2
    return 120 * math.degrees(math.asin(math.sqrt(min(haversine, 1.0))))
