"""Bialystocki's corrections for loading and weather, as terms with a coefficient each."""

import math
from collections.abc import Callable
from operator import mul
from typing import NamedTuple, Self

from msgspec import Struct, structs

from steadyspeed.physics.hull import ADMIRALTY_EXPONENT, air_drag
from steadyspeed.physics.wind import beaufort_wind_kn
from steadyspeed.records.period import Period

Z90 = 1.645
HEAVY_WIND_KN = 24.0  # the middle of Beaufort 6
# Of the span from head to tail wind, as a deviation, and how long a direction lasts: both as on a real gas carrier.
_UNKNOWN_ANGLE, _ANGLE_HOURS = 0.41, 60.0
_BLIND_WIND_KN = 17.0  # a wind whose direction is not known scatters her fuel as a heavy one does
_STOPPED = 0.01  # auxiliaries that burn under this share of the main engine's fuel


def roughness(wind_kn: float, sees_angle: bool) -> float:
    """The factor on the variance of fuel about the curve."""
    return 1 + (wind_kn / (HEAVY_WIND_KN if sees_angle else _BLIND_WIND_KN)) ** 4


class WindSea(NamedTuple):
    """The squared wind of the last hours, which raised the sea, and the part of it that blew from ahead."""

    young: float
    young_ahead: float
    grown: float
    grown_ahead: float

    @classmethod
    def steady(cls, wind_kn: float, angle_deg: float | None) -> Self:
        """Of a wind that has blown for long."""
        ahead = 0.5 if angle_deg is None else (1 + math.cos(math.radians(angle_deg))) / 2
        return cls(wind_kn**2, ahead * wind_kn**2, wind_kn**2, ahead * wind_kn**2)


class Conditions(Struct, frozen=True):
    """None means not known: the curve then takes the ship's usual wind and her latest loading."""

    true_wind_kn: float | None = None
    true_wind_angle_deg: float | None = None  # from the bow; None averages all directions
    draft_m: float | None = None
    displacement_t: float | None = None
    lcv_mj_kg: float | None = None
    sea: WindSea | None = None  # that of the present wind if not given
    shaft_generator: bool | None = None
    wave_height_m: float | None = None  # significant, by a forecast
    wave_angle_deg: float | None = None  # from the bow

    @classmethod
    def of(cls, period: Period) -> Self:
        wind, angle, draft = period.true_wind_kn, period.true_wind_angle_deg, period.draft_m
        if wind is None and period.beaufort is not None:
            wind = beaufort_wind_kn(period.beaufort)
        bow = period.cog_deg if period.heading_deg is None else period.heading_deg
        if angle is None and period.true_wind_dir_deg is not None and bow is not None:
            angle = (period.true_wind_dir_deg - bow) % 360
        if draft is None and period.draft_fore_m and period.draft_aft_m:
            draft = (period.draft_fore_m + period.draft_aft_m) / 2
        aux, main = period.ae_fuel_kg_h, period.me_fuel_kg_h
        return cls(
            _within(wind, 0, 100),
            _within(angle, -360, 720),
            _within(draft, 0.3, 35),
            _within(period.displacement_t, 1, 1e6),
            period.lcv_mj_kg,
            shaft_generator=None if aux is None or not main else aux < _STOPPED * main,
            wave_height_m=_within(period.wave_height_m, 0, 35),
            wave_angle_deg=_within(period.wave_angle_deg, -360, 720),
        )


def _within(value: float | None, low: float, high: float) -> float | None:
    return value if value is not None and low <= value <= high else None


def angle_sd(fuel: Callable[[Conditions], float], conditions: Conditions, hours: float) -> float:
    """The doubt about log fuel over this long that comes of giving a wind without its direction."""
    if not conditions.true_wind_kn or conditions.true_wind_angle_deg is not None:
        return 0.0
    head, tail = (fuel(structs.replace(conditions, true_wind_angle_deg=angle_deg)) for angle_deg in (30.0, 150.0))
    return _UNKNOWN_ANGLE * math.log(head / tail) / math.sqrt(1 + hours / _ANGLE_HOURS)


class Met(Struct, frozen=True, gc=False):
    """Conditions with their gaps filled."""

    log_load: float
    wind_kn: float
    wind_angle_deg: float | None
    sea: WindSea
    by_gps: bool
    shaft_generator: bool
    pivot_kn: float
    waves: tuple[float | None, float | None] = (None, None)  # height and angle; if not known, the wind stands in


class Term(NamedTuple):
    """A coefficient's prior, and the range outside which it would be unphysical."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf


LOAD, BY_GPS, GENERATOR, AIR, WAVES = 0, 2, 3, 4, 10
TERMS = (
    Term(ADMIRALTY_EXPONENT, 0.3, 0.0, 1.2),  # ln(displacement / design)
    Term(0.0, 0.3),  # times log speed: she makes other waves when light
    Term(0.0, 0.10),  # speed over ground stood in for the log, which has an error of its own
    Term(0.0, 0.2, 0.0),  # the auxiliaries are stopped, so a shaft generator carries their load
    # The rest are resistances, as shares of that in calm water.
    Term(0.018, 0.012, 0.0, 0.2),  # air drag; the coefficient is Kessel's air-to-water ratio
    Term(0.06, 0.07, 0.0),  # a young wind sea, whose height goes as the wind, from ahead
    Term(0.02, 0.04, -0.03),  # the same from any side
    Term(0.06, 0.04, 0.0),  # a grown one, whose height goes as the wind's square, from ahead
    Term(0.02, 0.025, 0.0),  # the same from any side
    Term(0.01, 0.06),  # head wind over speed: a following sea helps, and short waves resist more than their height
    Term(0.08, 0.06, 0.0),  # a forecast's waves beyond those of the wind, from ahead; the prior is near STAwave-1
    Term(0.015, 0.03, 0.0),  # the same from any side
)

_ALL_ROUND_DEG = (22.5, 67.5, 112.5, 157.5)
_UNIT_SPEED_KN, _UNIT_WIND_KN = 13.0, 20.0  # at these the sea's terms are about 1
_FETCH_KN = 35.0  # no gale lasts long enough to raise its full sea
_SEA_BY_SPEED = 1.5  # the waves' resistance goes as the root of speed, and the hull's as its square
_SLOWEST_KN = 3.0
_FULL_SEA_M = 2.2  # that the unit wind raises, after Pierson and Moskowitz
_USUAL_SWELL_M, _UNIT_WAVE_M = 1.2, 2.0


def _other_waves(met: Met) -> tuple[float, float]:
    """A forecast's squared height, from ahead and in all, less what the wind and her usual swell stand for already."""
    (height_m, angle_deg), sea = met.waves, met.sea
    if height_m is None:
        return 0.0, 0.0
    raised = _FULL_SEA_M**2 * sea.grown / _UNIT_WIND_KN**4 / (1 + sea.grown / _FETCH_KN**2)
    usual, usual_ahead = raised * sea.grown + _USUAL_SWELL_M**2, raised * sea.grown_ahead + _USUAL_SWELL_M**2 / 2
    ahead = usual_ahead / usual if angle_deg is None else (1 + math.cos(math.radians(angle_deg))) / 2
    return (height_m**2 * ahead - usual_ahead) / _UNIT_WAVE_M**2, (height_m**2 - usual) / _UNIT_WAVE_M**2


def terms(speed_kn: float, met: Met) -> list[float]:
    """The values that multiply the coefficients of TERMS."""
    speed_kn, angle_deg = max(speed_kn, _SLOWEST_KN), met.wind_angle_deg
    if angle_deg is None:
        air = sum(air_drag(speed_kn, met.wind_kn, angle) for angle in _ALL_ROUND_DEG) / len(_ALL_ROUND_DEG)
    else:
        air = air_drag(speed_kn, met.wind_kn, angle_deg)
    # The weather's force is the same on a light ship, so it is a larger share of her resistance.
    light, sea, x = math.exp(-ADMIRALTY_EXPONENT * met.log_load), met.sea, math.log(speed_kn / met.pivot_kn)
    young = light * (_UNIT_SPEED_KN / speed_kn) ** _SEA_BY_SPEED / _UNIT_WIND_KN**2
    grown = young * sea.grown / _UNIT_WIND_KN**2 / (1 + sea.grown / _FETCH_KN**2)
    head = light * (2 * sea.young_ahead - sea.young) / (math.sqrt(sea.young) + 1e-9) / speed_kn
    waves = (young * sea.young_ahead, young * sea.young, grown * sea.grown_ahead, grown * sea.grown)
    ship = (met.log_load, met.log_load * x, float(met.by_gps), float(met.shaft_generator))
    (other_ahead, other), exposed = _other_waves(met), young * _UNIT_WIND_KN**2
    return [*ship, light * air, *waves, head, exposed * other_ahead, exposed * other]


def log_terms(speed_kn: float, met: Met, known: list[float] | None = None) -> list[float]:
    """For a fit that is linear in log fuel. That goes as ln(1 + resistances), whose bend is taken at the prior."""
    values = list(known or terms(speed_kn, met))
    added = sum(map(mul, values[AIR:], _WEATHER_PRIOR))
    bend = math.log1p(added) / added if added > 1e-9 else 1.0
    values[GENERATOR] *= (met.pivot_kn / max(speed_kn, _SLOWEST_KN)) ** 2  # a fixed load, as a share of her fuel
    return values[:AIR] + [value * bend for value in values[AIR:]]


_WEATHER_PRIOR = [term.mean for term in TERMS[AIR:]]
