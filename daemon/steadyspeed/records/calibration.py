"""What the instruments have been found to get wrong, as a layer over the stored periods."""

import cmath
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from operator import itemgetter
from typing import Any, Literal, TypeVar

from msgspec import Struct, field, structs

from steadyspeed.physics.wind import beaufort
from steadyspeed.records.period import Period
from steadyspeed.settings.instruments import Anemometer

T = TypeVar("T")
Steps = list[tuple[float, T]]  # each value holds from its time until the next
Get = Callable[[str], Any]

# What of a meter is not believed. `unsure` figures are reported, but do not reach the curve.
FuelDoubt = Literal["", "rate", "total", "both", "unsure"]
WindError = tuple[float, float]  # the offset in degrees and the factor that put it right

SOUND_WIND: WindError = (0.0, 1.0)
LONGEST_WIND_MEAN_HOURS = 3  # a longer row's wind was judged by eye, or is a mean over many headings

_WIND_PROFILE = 1 / 7  # ISO 19030-2
_STANDARD_HEIGHT_M = 10
_WITHOUT_LOG: dict[str, Any] = dict.fromkeys(
    ("stw_kn", "current_kn", "water_distance_nm", "water_distance_hours", "log_total_nm", "log_total_since")
)
_TIME = itemgetter(0)


def value_at(steps: Steps[T], time: float, default: T) -> T:
    index = bisect_right(steps, time, key=_TIME)
    return steps[index - 1][1] if index else default


def set_from(steps: Steps[T], time: float, value: T) -> None:
    steps[bisect_left(steps, time, key=_TIME) :] = [(time, value)]


class Calibration(Struct):
    log: list[tuple[float, float]] = field(default_factory=list)  # true speed over the log's
    wind: list[tuple[float, WindError]] = field(default_factory=list)  # beyond what is configured
    fuel: dict[str, list[tuple[float, FuelDoubt]]] = field(default_factory=dict)  # by consumer
    log_margin: list[tuple[float, float]] = field(default_factory=list)  # half the interval of each step of `log`
    wind_margin: list[tuple[float, WindError]] = field(default_factory=list)  # of the offset, and of 1 / factor
    log_failed: list[tuple[float, bool]] = field(default_factory=list)  # it is then left out

    def log_is_out(self, time: float) -> bool:
        return value_at(self.log_failed, time, False)

    def log_factor(self, time: float) -> float:
        return value_at(self.log, time, 1.0)

    def differs_from(self, other: "Calibration") -> float:
        """The first time at which the two would treat a period differently."""
        pairs: list[tuple[Steps[Any], Steps[Any]]] = [(self.log, other.log), (self.wind, other.wind)]
        pairs.append((self.log_failed, other.log_failed))
        pairs += [(self.fuel.get(name, []), other.fuel.get(name, [])) for name in {*self.fuel, *other.fuel}]
        return min((time for ours, theirs in pairs for time, _ in {*ours} ^ {*theirs}), default=math.inf)

    def period(self, period: Period, anemometer: Anemometer) -> Period:
        """One that says it is `calibrated` came from an export, and is not corrected twice."""
        if not (self.log or self.wind or self.fuel or self.log_failed) and anemometer == _AS_IT_IS:
            return period
        was_steady, period = period.steady, self._without_failed_log(period)
        get, changes = period.__getattribute__, self._fuel(period.__getattribute__, period.start)
        if not period.calibrated:
            log = self._log(get, period.start)
            wind = self._wind(get, period.start, anemometer) if period.hours <= LONGEST_WIND_MEAN_HOURS else {}
            names = [name for name, corrected in (("log", log), ("anemometer", wind)) if corrected]
            changes |= log | wind | {"calibrated": " ".join(names) or None}
        if was_steady and value_at(self.fuel.get("me", []), period.start, "") not in ("", "total"):
            changes |= {"steady": False, "reason": "fuel meter doubted"}
        return structs.replace(period, **changes)

    def sample(self, sample: dict[str, Any], time: float, anemometer: Anemometer) -> dict[str, Any]:
        if self.log_is_out(time):
            sample = sample | _WITHOUT_LOG | {"log_kn": sample.get("stw_kn")}
        get = sample.get
        merged = sample | self._log(get, time) | self._wind(get, time, anemometer) | self._fuel(get, time)
        if merged.get("stw_kn") != get("stw_kn"):
            merged["log_kn"] = get("stw_kn")
        return {name: value for name, value in merged.items() if value is not None}

    def _without_failed_log(self, period: Period) -> Period:
        if period.stw_kn is not None and self.log_is_out(period.start):
            if period.sog_kn is not None:
                return structs.replace(period, **_WITHOUT_LOG, speed_source="sog")
            return structs.replace(period, **_WITHOUT_LOG, speed_source=None, steady=False, reason="no speed reading")
        if self.log_failed and period.log_total_since is not None:  # its count is not carried across a failure
            failures = (at for at, _ in self.log_failed if at <= period.start)
            return structs.replace(period, log_total_since=max([period.log_total_since, *failures]))
        return period

    def _log(self, get: Get, time: float) -> dict[str, Any]:
        if (factor := self.log_factor(time)) == 1 or get("stw_kn") is None:
            return {}
        changes = {"stw_kn": round(get("stw_kn") * factor, 3)}
        if get("water_distance_nm") is not None:
            changes["water_distance_nm"] = round(get("water_distance_nm") * factor, 4)
        if get("current_kn") is not None:
            changes["current_kn"] = round(get("current_kn") + get("stw_kn") - changes["stw_kn"], 3)
        return changes

    def _wind(self, get: Get, time: float, anemometer: Anemometer) -> dict[str, Any]:
        offset_deg, factor = value_at(self.wind, time, SOUND_WIND)
        return corrected_wind(get, anemometer.offset_deg + offset_deg, anemometer.factor * factor, anemometer.height_m)

    def _fuel(self, get: Get, time: float) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for consumer, steps in self.fuel.items():
            doubt, since = value_at(steps, time, ""), f"{consumer}_total_since"
            if doubt in ("rate", "both"):
                changes |= dict.fromkeys(f"{consumer}_fuel_{name}" for name in ("kg_h", "t", "hours"))
            if doubt in ("total", "both"):
                changes |= dict.fromkeys((f"{consumer}_fuel_total_kg", since))
            elif get(since) is not None:  # the count must not be carried across a time when it was wrong
                wrong = (at for at, was in steps if at <= time and was in ("total", "both"))
                changes[since] = max(get(since), max(wrong, default=0.0))
        return changes


_AS_IT_IS = Anemometer()


def headway(get: Get) -> complex | None:
    """Her own velocity as the wind feels it, with the bow as 1 and starboard as j."""
    sog_kn, cog_deg, heading_deg = get("sog_kn"), get("cog_deg"), get("heading_deg")
    if sog_kn is None:
        return None if get("stw_kn") is None else complex(get("stw_kn"))
    return cmath.rect(sog_kn, 0 if cog_deg is None or heading_deg is None else math.radians(cog_deg - heading_deg))


def corrected_wind(get: Get, offset_deg: float, factor: float, height_m: float | None = None) -> dict[str, Any]:
    """The wind's fields as a sound anemometer at 10 m would have given them."""
    changes: dict[str, Any] = {}
    if (offset_deg, factor, height_m) == (0, 1, None):
        return changes
    if get("apparent_wind_kn") is not None:
        changes["apparent_wind_kn"] = round(get("apparent_wind_kn") * factor, 1)
    if get("apparent_wind_angle_deg") is not None:
        changes["apparent_wind_angle_deg"] = round(get("apparent_wind_angle_deg") + offset_deg, 1) % 360
    wind_kn, angle_deg, own = get("true_wind_kn"), get("true_wind_angle_deg"), headway(get)
    if wind_kn is None or angle_deg is None or own is None:
        return changes
    wind = (cmath.rect(wind_kn, math.radians(angle_deg)) + own) * cmath.rect(factor, math.radians(offset_deg)) - own
    wind_kn = abs(wind) * (_STANDARD_HEIGHT_M / (height_m or _STANDARD_HEIGHT_M)) ** _WIND_PROFILE
    turn_deg = math.degrees(cmath.phase(wind)) - angle_deg
    for name in ("true_wind_angle_deg", "true_wind_dir_deg"):
        if get(name) is not None:
            changes[name] = round(get(name) + turn_deg, 1) % 360
    return changes | {"true_wind_kn": round(wind_kn, 1), "beaufort": beaufort(wind_kn)}
