"""The true wind does not change because the ship does. If it seems to, the anemometer is turned or scaled.

With velocities as complex numbers, an anemometer that reads g times the apparent wind gives a true wind that changes
by (g − 1) times each change of her own velocity. So g is a regression over her turns and changes of speed.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field, structs

from steadyspeed.monitor.crosscheck.doubts import INTERVAL_SDS, Doubt
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.calibration import (
    LONGEST_WIND_MEAN_HOURS,
    SOUND_WIND,
    Calibration,
    WindError,
    corrected_wind,
    headway,
    set_from,
    value_at,
)
from steadyspeed.records.period import Period
from steadyspeed.records.times import HOUR_S
from steadyspeed.settings.instruments import Anemometer

_LEAST_CHANGE_KN = 2.0
_FUEL_CHANGE = 1.15  # a change of speed without it may be the wind's own doing, and would show a false g
_HEAVY_WEATHER_KN = 25
_LONGEST_APART_S = 3 * HOUR_S
_LOOK_EVERY_S = 120
_CHANGES_KEPT, _FEWEST_CHANGES = 200, 3
_GUST_KN, _VEER_KN_PER_ROOT_HOUR, _USUAL_WIND_KN = 0.7, 2.0, 15.0  # how the true wind changes by itself
_FLOW_SHARE = 0.15  # of her own change: no single turn may outweigh the rest
_OUTLIER = 3.0  # in spreads: a front, or a mean taken through a turn
_SIGMAS = 3.5
_CHANGED_CAUTION = 1.5  # on the standard error, when the best of many starting points has been picked
# The air bends and speeds up round a superstructure, so less than this is no fault.
_LEAST_OFFSET_DEG, _FLOW_OFFSET_DEG, _LEAST_FACTOR, _FLOW_FACTOR = 15.0, 5.0, 1.45, 1.15
_GALE_KN, _ASTERN_FROM_DEG = 34, 135
_REFINE_BY = 0.08
_UNITS = {3600 / 1852: "m/s as knots", 1852 / 3600: "knots as m/s, or km/h as knots"}


class _Look(NamedTuple):
    """Velocities are from north, with the wind's pointing to where it comes from."""

    start: float
    middle: float
    own: tuple[float, float]
    wind: tuple[float, float]
    course_deg: float
    fuel_kg_h: float | None


class _Change(NamedTuple):
    start: float
    own_north: float
    own_east: float
    wind_north: float
    wind_east: float
    variance: float


class WindCheck(Struct):
    recent: list[_Look] = field(default_factory=list)
    changes: list[_Change] = field(default_factory=list)  # since the anemometer was last found to have changed
    since: float = 0.0
    unjudged: int = 0
    doubt: Doubt | None = None

    def update(self, period: Period, settings: Anemometer, calibration: Calibration) -> None:
        if self.recent and period.start - self.recent[-1].start < _LOOK_EVERY_S:
            return
        if (look := _look(period, settings)) is None:
            return
        self.recent = [old for old in self.recent[-12:] if look.middle - old.middle <= _LONGEST_APART_S]
        before = next((old for old in reversed(self.recent) if _her_own_doing(old, look)), None)
        self.recent = [look] if before else [*self.recent, look]
        if before:
            self.changes = [*self.changes[1 - _CHANGES_KEPT :], _change(before, look)]
            self.unjudged += 1
            if len(self.changes) >= _FEWEST_CHANGES and self.unjudged >= min(len(self.changes) / 20, _FEWEST_CHANGES):
                self.unjudged = 0
                self._judge(settings, calibration)

    def _judge(self, settings: Anemometer, calibration: Calibration) -> None:
        offset_deg, factor = was = value_at(calibration.wind, math.inf, SOUND_WIND)
        applied = 1 / cmath.rect(factor, math.radians(offset_deg))
        gains, sds = _gains(self.changes)
        sigmas = np.abs(gains - applied) / sds
        # The longest run of the latest changes that tells of an error about as strongly as any.
        first = int(np.argmax(sigmas**2 >= sigmas.max() ** 2 - _SIGMAS**2))
        if (
            first
            and _error(complex(gains[first]) / applied, _CHANGED_CAUTION * sds[first] / abs(applied)) != SOUND_WIND
        ):
            self.since, self.changes = self.changes[first].start, self.changes[first:]
        elif was != SOUND_WIND and abs(gains[0] / applied - 1) < _REFINE_BY:
            return
        else:
            first = 0
        error = _error(complex(gains[first]), float(sds[first]), *(was if first == 0 else SOUND_WIND))
        if error != was:
            margin = INTERVAL_SDS * float(sds[first])
            margins = round(min(math.degrees(margin / max(float(abs(gains[first])), 1e-3)), 180), 1), round(margin, 3)
            set_from(calibration.wind, self.since, error)
            set_from(calibration.wind_margin, self.since, margins)
            since = self.doubt.since if self.doubt else self.changes[0].start
            self.doubt = None if error == SOUND_WIND else Doubt(since, _message(calibration, settings))


def backwards_note(period: Period) -> str | None:
    """A vane that faces aft turns a head wind into a following gale. On one course that may be true, so no doubt."""
    wind_kn, angle_deg = period.true_wind_kn or 0, period.apparent_wind_angle_deg or 0
    if not period.steady or wind_kn < _GALE_KN or abs(signed_deg(angle_deg)) < _ASTERN_FROM_DEG:
        return None
    return (
        "The anemometer gives a gale from astern. If the sea does not bear that out, its vane faces aft: "
        "have it turned, or add 180 to offset_deg under [anemometer]."
    )


def _look(period: Period, settings: Anemometer) -> _Look | None:
    if period.true_wind_dir_deg is None or period.hours > LONGEST_WIND_MEAN_HOURS or period.calibrated:
        return None
    if changes := corrected_wind(period.__getattribute__, settings.offset_deg, settings.factor):
        period = structs.replace(period, **changes)
    course_deg = period.cog_deg if period.heading_deg is None else period.heading_deg
    own, wind_kn, from_deg = headway(period.__getattribute__), period.true_wind_kn, period.true_wind_dir_deg
    if own is None or course_deg is None or not wind_kn or from_deg is None or period.doubted:
        return None
    own *= cmath.rect(1, math.radians(course_deg))
    wind, middle = cmath.rect(wind_kn, math.radians(from_deg)), (period.start + period.end) / 2
    return _Look(period.start, middle, (own.real, own.imag), (wind.real, wind.imag), course_deg, period.me_fuel_kg_h)


def _her_own_doing(before: _Look, after: _Look) -> bool:
    if math.dist(before.own, after.own) < _LEAST_CHANGE_KN:
        return False
    slower_kn, faster_kn = sorted((math.hypot(*before.own), math.hypot(*after.own)))
    blowing = max(math.hypot(*before.wind), math.hypot(*after.wind)) >= _HEAVY_WEATHER_KN
    if blowing and faster_kn - slower_kn >= _LEAST_CHANGE_KN / 2:
        return False  # a master eases down because the wind has risen
    turn_kn = slower_kn * math.radians(abs(signed_deg(after.course_deg - before.course_deg)))
    less, more = sorted((before.fuel_kg_h or 0, after.fuel_kg_h or 0))
    return turn_kn >= _LEAST_CHANGE_KN or more > _FUEL_CHANGE * less or slower_kn < faster_kn / 2


def _change(before: _Look, after: _Look) -> _Change:
    own, wind = complex(*after.own) - complex(*before.own), complex(*after.wind) - complex(*before.wind)
    wind_kn = (math.hypot(*before.wind) + math.hypot(*after.wind)) / 2
    variance = _GUST_KN**2 + _VEER_KN_PER_ROOT_HOUR**2 * (after.middle - before.middle) / HOUR_S
    variance = variance * (1 + (wind_kn / _USUAL_WIND_KN) ** 2) / 2 + (_FLOW_SHARE * abs(own)) ** 2
    return _Change(before.start, own.real, own.imag, wind.real, wind.imag, variance)


def _gains(changes: list[_Change]) -> tuple[np.ndarray, np.ndarray]:
    """g and its standard error, by the changes from each one on."""
    _, own_north, own_east, wind_north, wind_east, variance = np.array(changes).T
    own, wind = own_north + 1j * own_east, wind_north + 1j * wind_east

    def from_each_on(values: np.ndarray) -> np.ndarray:
        return np.cumsum(values[::-1])[::-1][: len(changes) - _FEWEST_CHANGES + 1]

    weight = 1 / variance
    for _ in range(2):
        leverage, pull = from_each_on(weight * np.abs(own) ** 2), from_each_on(weight * wind * own.conj())
        scatter = from_each_on(weight * np.abs(wind) ** 2) - np.abs(pull) ** 2 / leverage
        count = len(changes) - np.arange(len(leverage))
        spread = np.sqrt((scatter + 4) / (2 * count + 2))  # the assumed spread counts as two changes
        misfit = np.abs(wind - own * pull[0] / leverage[0]) / np.sqrt(variance) / spread[0]
        weight = 1 / variance / np.maximum(misfit / _OUTLIER, 1)
    return 1 + pull / leverage, spread / np.sqrt(leverage) * (1 + 1 / count)


def _error(gain: complex, sd: float, offset_deg: float = 0, factor: float = 1) -> WindError:
    """What puts it right. A part that is not being corrected already must be large, and beyond doubt."""
    size = max(abs(gain), 1e-3)
    turn_deg, sd_deg = math.degrees(cmath.phase(gain)), math.degrees(sd / size)
    turned = abs(turn_deg) >= _LEAST_OFFSET_DEG and abs(turn_deg) - _FLOW_OFFSET_DEG > _SIGMAS * sd_deg
    beyond = max(size - _FLOW_FACTOR, 1 / _FLOW_FACTOR - size)
    scaled = max(size, 1 / size) >= _LEAST_FACTOR and beyond > _SIGMAS * sd
    turned |= offset_deg != 0 and abs(turn_deg) > 2 * _FLOW_OFFSET_DEG
    scaled |= factor != 1 and max(size, 1 / size) > _FLOW_FACTOR
    if size < _SIGMAS * sd or not 0.2 < size < 5:  # it does not feel her motion at all, so no factor would mend it
        return SOUND_WIND
    unit = next((unit for unit in _UNITS if abs(size - 1 / unit) < 2 * sd + 0.1 / unit), 1 / size)
    return float(round(-turn_deg)) if turned else 0.0, round(unit, 3) if scaled else 1.0


def wind_errors(calibration: Calibration, time: float) -> tuple[str, str]:
    """As "29° off (24 to 34)" and "0.51 times the wind's speed (0.45 to 0.58)"; empty where it is sound."""
    offset_deg, factor = value_at(calibration.wind, time, SOUND_WIND)
    margin_deg, margin = value_at(calibration.wind_margin, time, (0.0, 0.0))

    def interval(size: float, half: float, digits: int) -> str:
        return f" ({size - half:.{digits}f} to {size + half:.{digits}f})" if half else ""

    turned = f"{abs(offset_deg):.0f}° off{interval(abs(offset_deg), margin_deg, 0)}"
    scaled = f"{1 / factor:.2f} times the wind's speed{interval(1 / factor, margin, 2)}"
    return turned if offset_deg else "", scaled if factor != 1 else ""


def _message(calibration: Calibration, settings: Anemometer) -> str:
    (offset_deg, factor), (turned, scaled) = calibration.wind[-1][1], wind_errors(calibration, math.inf)
    faults, keys = [], []
    if offset_deg:
        faults.append(f"its vane is {turned}")
        keys.append(f"offset_deg = {signed_deg(settings.offset_deg + offset_deg):.0f}")
    if factor != 1:
        unit = next((f", as if it sent {words}" for unit, words in _UNITS.items() if round(unit, 3) == factor), "")
        faults.append(f"it reads {scaled}{unit}")
        keys.append(f"factor = {settings.factor * factor:.3g}")
    return (
        f"The anemometer is wrong: by her own changes of course and speed, {' and '.join(faults)}. The wind is "
        f"corrected for it. Have it put right, or set {' and '.join(keys)} under [anemometer]."
    )
