"""Fields to numbers. Each raises ValueError on text that no sound instrument would send."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache

DAY_S = 86_400
GPS_EPOCH = 315_964_800  # 1980-01-06; an earlier date is a gateway's unset clock, not a rollover
ROLLOVER_S = 1024 * 7 * DAY_S
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_DECIMAL = "0123456789.+- "


def ranged(low: float, high: float) -> Callable[[str], float | None]:
    """A reader of decimals within a range. An empty field is None."""

    @lru_cache(maxsize=512)  # an instrument on a steady ship keeps saying the same few things
    def read(text: str) -> float | None:
        if not text:
            return None
        value = float(text)
        if text.strip(_DECIMAL) or not low <= value <= high:  # float() also takes "1e3", "1_0" and "nan"
            raise ValueError(text)
        return value

    return read


def is_valid(status: str) -> bool:
    """Old instruments leave the status out."""
    if status == "A" or not status:
        return True
    if status == "V":
        return False
    raise ValueError(status)


@lru_cache(maxsize=8)  # a receiver repeats each fix in several sentences
def position(lat: str, north: str, lon: str, east: str) -> tuple[float, float] | None:
    """None also for 0 N 0 E exactly, which is a receiver's way of having no fix."""
    if not lat and not lon:
        return None
    lat_deg, lat_min = divmod(float(lat), 100)
    lon_deg, lon_min = divmod(float(lon), 100)
    lat_deg += lat_min / 60
    lon_deg += lon_min / 60
    if (lat + lon).strip(_DECIMAL) or lat_min >= 60 or lon_min >= 60:
        raise ValueError(lat, lon)
    if not (0 <= lat_deg <= 90 and 0 <= lon_deg <= 180 and north in ("N", "S") and east in ("E", "W")):
        raise ValueError(lat, lon)
    if not lat_deg and not lon_deg:
        return None
    return lat_deg if north == "N" else -lat_deg, lon_deg if east == "E" else -lon_deg


@lru_cache(maxsize=8)
def time_of_day_s(text: str) -> float | None:
    """From hhmmss.ss. A leap second runs into the next minute."""
    if not text:
        return None
    hours, minutes = divmod(int(text[:4]), 100)
    seconds = float(text[4:])
    if len(text) < 6 or not text[:6].isdecimal() or text[6:7] not in "." or text.strip(_DECIMAL):
        raise ValueError(text)
    if hours > 23 or minutes > 59 or seconds >= (61 if minutes == 59 else 60):
        raise ValueError(text)
    return hours * 3600 + minutes * 60 + seconds


@lru_cache(maxsize=8)
def midnight(ddmmyy: str) -> int | None:
    """The Unix time at which a day starts. The year has two digits or four."""
    if not ddmmyy.strip("0"):
        return None
    if len(ddmmyy) not in (6, 8) or not ddmmyy.isdecimal():
        raise ValueError(ddmmyy)
    year = int(ddmmyy[4:])
    if year < 100:
        year += 2000 if year < 70 else 1900
    if not 1970 <= year < 2200:
        raise ValueError(ddmmyy)
    return (date(year, int(ddmmyy[2:4]), int(ddmmyy[:2])).toordinal() - _EPOCH_DAY) * DAY_S
