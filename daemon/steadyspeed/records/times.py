"""Unix seconds inside, ISO 8601 UTC outside."""

from datetime import UTC, datetime
from functools import lru_cache

from steadyspeed_drivers.errors import UserError

HOUR_S = 3600
DAY_S = 86400


@lru_cache(maxsize=16)  # one period's end is the next one's start
def iso(time: float) -> str:
    return datetime.fromtimestamp(round(time), UTC).isoformat()[:19] + "Z"


def optional_iso(time: float | None) -> str | None:
    return None if time is None else iso(time)


def seconds(iso_time: str) -> float:
    """A time that we wrote ourselves. `parse_time` is for a user's."""
    return datetime.fromisoformat(iso_time).timestamp()


def parse_time(text: str, field: str = "time") -> float:
    """A date or a date and time; UTC unless it names an offset."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = None
    if moment is None or not 1970 <= moment.year <= 2200:
        raise UserError(f"{field}: {text[:40]!r} is not a time; write 2026-03-31 or 2026-03-31T14:30Z", field)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
