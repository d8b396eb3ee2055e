"""The record from which everything else can be rebuilt."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal

from msgspec import Struct, structs

from steadyspeed.records.times import HOUR_S, optional_iso
from steadyspeed_drivers.grades import grade_shares

CONSUMERS = ("me", "ae", "boiler")
LOADING = ("draft_m", "draft_fore_m", "draft_aft_m", "displacement_t")
STEADY = "steady"

Origin = Literal["live", "replay", "import"]


class Period(Struct):
    """What was measured from `start` to `end`: ten minutes, a logger's hour or a noon report's day.

    None means not measured. A stored period never changes; the crew's inputs are laid over it by `Timeline.enrich`.
    """

    start: float
    end: float
    steady: bool = False
    reason: str = ""  # why the curve used it (STEADY) or did not
    origin: Origin = "live"
    samples: int = 0  # 0 for a table row that is itself a period
    speed_source: Literal["stw", "sog"] | None = None
    position_source: str | None = None

    lat_deg: float | None = None  # the last fix, given only if it is from the period's end
    lon_deg: float | None = None

    # Means.
    sog_kn: float | None = None
    cog_deg: float | None = None
    stw_kn: float | None = None
    heading_deg: float | None = None
    current_kn: float | None = None  # along the track; positive is fair
    rudder_deg: float | None = None
    depth_m: float | None = None  # below the surface
    depth_below_keel_m: float | None = None
    water_temp_c: float | None = None
    apparent_wind_kn: float | None = None
    apparent_wind_angle_deg: float | None = None
    true_wind_kn: float | None = None
    true_wind_dir_deg: float | None = None
    true_wind_angle_deg: float | None = None  # 0 to 360 from the bow
    beaufort: int | None = None
    wave_height_m: float | None = None  # significant; not measured, but by the forecast of the time
    wave_angle_deg: float | None = None  # 0 to 360 from the bow
    wave_forecast: str | None = None  # the id of that forecast's input, with which they can be withdrawn
    shaft_rpm: float | None = None
    shaft_power_kw: float | None = None
    pitch_percent: float | None = None
    me_fuel_kg_h: float | None = None
    ae_fuel_kg_h: float | None = None
    boiler_fuel_kg_h: float | None = None
    draft_m: float | None = None
    draft_fore_m: float | None = None
    draft_aft_m: float | None = None
    displacement_t: float | None = None

    # Sums, each with the hours that it covers.
    steaming_hours: float | None = None
    stopped_hours: float | None = None
    distance_nm: float | None = None
    distance_hours: float | None = None
    water_distance_nm: float | None = None
    water_distance_hours: float | None = None
    me_fuel_t: float | None = None
    me_fuel_hours: float | None = None
    ae_fuel_t: float | None = None
    ae_fuel_hours: float | None = None
    boiler_fuel_t: float | None = None
    boiler_fuel_hours: float | None = None

    # Counters at `end`, cleaned of resets and spikes. Two values with the same `_since` differ by what was used
    # between them, whatever was down meanwhile.
    me_fuel_total_kg: float | None = None
    me_total_since: float | None = None
    ae_fuel_total_kg: float | None = None
    ae_total_since: float | None = None
    boiler_fuel_total_kg: float | None = None
    boiler_total_since: float | None = None
    log_total_nm: float | None = None
    log_total_since: float | None = None

    # The density at 15 C that turned volume into mass, so that a back-dated changeover can correct it.
    me_density_kg_m3: float | None = None
    ae_density_kg_m3: float | None = None
    boiler_density_kg_m3: float | None = None

    lcv_mj_kg: float | None = None  # of the main engine's fuel
    me_fuel_estimated: bool | None = None  # True where it was worked out from shaft power, and not metered

    # What a table says was burned, which outranks the crew's changeovers: "MGO", or shares, as "HFO 0.25 MGO 0.75".
    me_grades: str | None = None
    ae_grades: str | None = None
    boiler_grades: str | None = None

    doubted: str | None = None  # instruments whose readings were left out for some of the time, as "gps log"
    calibrated: str | None = None  # instruments whose readings have been corrected, which a stored period's are not

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR_S

    @property
    def log_corrected(self) -> bool:
        return "log" in (self.calibrated or "")

    @property
    def speed_kn(self) -> float | None:
        """Through the water where there is a log, else over the ground."""
        return self.sog_kn if self.stw_kn is None else self.stw_kn

    def grade_shares(self, consumer: str) -> Mapping[str, float]:
        return grade_shares(getattr(self, f"{consumer}_grades") or "")

    def rounded(self) -> "Period":
        """To well below what instruments resolve: further digits would only cost disk and satellite bytes."""
        values = list(structs.astuple(self))
        for place, digits in _DECIMALS:
            if (value := values[place]) is not None:
                values[place] = _rounded(value, digits)
        return Period(*values)

    def to_json(self) -> dict[str, Any]:
        row = structs.asdict(self)
        for name in _TIMES:
            row[name] = optional_iso(row[name])
        row["hours"] = round(self.hours, 6)
        return row


def _rounded(value: float, digits: int | None) -> float | None:
    if not -_HUGE < value < _HUGE:
        return round(float(value), 3 if digits is None else digits) if math.isfinite(value) else None
    if digits is None:
        if -100 < value < 100:
            return _five_digits(value) if value else float(value)
        digits = 3  # as a report's tonnes have
    # Away from a tie this is exactly what round(value, digits) gives, which is slow as it goes by way of text.
    scale = _SCALES[digits]
    whole = round(scaled := value * scale)
    return whole / scale if whole and -0.49 < scaled - whole < 0.49 else round(float(value), digits)


@lru_cache(maxsize=32)  # most of a period's sums cover the same hours
def _five_digits(value: float) -> float:
    return float(f"{value:.5g}")


_HUGE = 1e8  # below it, scaling a value loses nothing that matters to its rounding
_SCALES = [10.0**digits for digits in range(6)]
_TIMES = tuple(name for name in Period.__struct_fields__ if name in ("start", "end") or name.endswith("_since"))

# By the ending of the name; the first match counts. None keeps five significant digits.
_ENDINGS = (
    (("start", "end", "_since", "_kw", "displacement_t"), 0),
    (("lat_deg", "lon_deg"), 5),
    (("_wind_kn", "_deg", "_kg_h", "_total_kg", "_kg_m3", "_c", "_percent", "depth_m", "keel_m"), 1),
    (("_kn", "_rpm", "_m", "_mj_kg", "_total_nm"), 2),
    (("_t", "_nm", "_hours"), None),
)
_DECIMALS = tuple(
    (place, matches[0])
    for place, name in enumerate(Period.__struct_fields__)
    if (matches := [digits for endings, digits in _ENDINGS if name.endswith(endings)])
)
