"""Resistance, propeller and engine, after Szelangiewicz and Żelazny. SI units inside."""

import math

import numpy as np

SEA_WATER_KG_M3 = 1025.0
AIR_KG_M3 = 1.225

_WAVE_HEIGHTS_M = (0, 0.1, 0.2, 0.6, 1, 2, 3, 4, 5.5, 7, 9, 11.5, 14)  # probable in the open sea, by Beaufort number
_FOLLOWING_SEA_SHARE = 0.1  # of a head sea's resistance


def wave_height_m(beaufort: float) -> float:
    return float(np.interp(beaufort, range(len(_WAVE_HEIGHTS_M)), _WAVE_HEIGHTS_M))


def still_air_resistance_n(wind_area_m2: float, speed_m_s: float) -> float:
    return AIR_KG_M3 / 2 * wind_area_m2 * speed_m_s**2


def wave_resistance_n(head_sea_n_m2: float, height_m: float, angle_deg: float) -> float:
    """It goes as the height's square. The paper prints no law for the angle, so this one is assumed."""
    ahead = math.cos(math.radians(angle_deg) / 2) ** 4
    return head_sea_n_m2 * height_m**2 * (_FOLLOWING_SEA_SHARE + (1 - _FOLLOWING_SEA_SHARE) * ahead)


def needed_thrust_n(calm_resistance_n: float, added_resistance_n: float, thrust_deduction: float) -> float:
    """Eqs. 1 and 2."""
    return (calm_resistance_n + added_resistance_n) / (1 - thrust_deduction)


def propeller_thrust_n(kt: float, diameter_m: float, revs_per_s: float) -> float:
    return kt * SEA_WATER_KG_M3 * diameter_m**4 * revs_per_s**2


def torque_n_m(kq: float, diameter_m: float, revs_per_s: float) -> float:
    """Eq. 3."""
    return kq * SEA_WATER_KG_M3 * diameter_m**5 * revs_per_s**2


def engine_power_kw(torque_n_m: float, revs_per_s: float, efficiency: float) -> float:
    """Eqs. 4 and 5; `efficiency` is the product of the gear's, the shaft's and the rotative."""
    return torque_n_m * 2 * math.pi * revs_per_s / efficiency / 1000


def limit_power(k: float, m: float, revs: float) -> float:
    """Eq. 6: one of the curves that bound the engine's field, in shares of rated power and rpm."""
    return k * math.pow(revs, m)


def hourly_fuel_kg(sfoc_g_kwh: float, power_kw: float) -> float:
    """Eq. 7."""
    return sfoc_g_kwh * power_kw / 1000


def daily_fuel_t(hourly_kg: float) -> float:
    """Eq. 8, for a day of like hours."""
    return hourly_kg * 24 / 1000
