"""The receive time that a logger or a TAG block puts before a sentence."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from steadyspeed_drivers.nmea.tags import read_tags

_ISO = re.compile(r"(\d{4})[-/.](\d\d)[-/.](\d\d)[T ,;_\t]+(\d\d:\d\d:\d\d(?:[.,]\d+)?) ?(Z|[-+]\d\d:?\d\d)?")
_UNIX = re.compile(r"(?<![\w.:])(\d{9,10}(?:\.\d+)?|\d{12,13})(?![\w.])")
_MILLISECONDS_FROM = 1e11
LAST_TIME = 7_258_118_400  # 2200


def stamps(leads: list[str]) -> NDArray[np.float64]:
    """`stamp` of each, or NaN. The usual logger's form is read without a step of Python for each line."""
    if not any(leads):
        return np.full(len(leads), np.nan)
    with suppress(ValueError):
        if (width := len(leads[0]) - len("Z ")) >= len("2026-01-01T00:00:00"):
            lines = np.frombuffer("\n".join([*leads, ""]).encode("ascii"), [("time", f"S{width}"), ("end", "S3")])
            if len(lines) == len(leads) and (lines["end"] == b"Z \n").all():
                times = lines["time"].astype("datetime64[us]").astype(np.int64) / 1e6
                if times.min() >= 0 and times.max() < LAST_TIME:
                    return times
    return np.array(list(map(stamp, leads)), float)


def stamp(lead: str) -> float | None:
    """From a date that starts with its year, or Unix seconds or milliseconds. A time with no zone is UTC."""
    seconds = _search(lead) if lead else None
    return seconds if seconds is not None and 0 <= seconds < LAST_TIME else None


def _search(lead: str) -> float | None:
    prefix = lead.partition("\\")[0]
    if found := _ISO.search(prefix):
        try:
            time = datetime.fromisoformat("{}-{}-{}T{}{}".format(*found.groups("")))
        except ValueError:
            return None
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    if found := _UNIX.search(prefix) or _UNIX.fullmatch(read_tags(lead).get("c", "")):
        number = float(found[1])
        return number / 1000 if number >= _MILLISECONDS_FROM else number
    return None
