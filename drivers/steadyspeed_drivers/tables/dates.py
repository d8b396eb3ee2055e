"""Dates and times in the spellings that loggers, spreadsheets and officers use. Day and month are never guessed."""

import re
import unicodedata
import zoneinfo
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from msgspec import Struct

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.cells import Cell, quoted

DateOrder = Literal["dmy", "mdy", "ymd"]

DAY_S = 86400
FIRST_YEAR, LAST_YEAR = 1990, 2099  # earlier is a clock that was never set
ORDER_WORDS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - a clock's face, before its zone is known
_FIRST_S, _LAST_S = ((date(year, 1, 1) - _EPOCH.date()).days * DAY_S for year in (FIRST_YEAR, LAST_YEAR + 1))
_EXCEL_EPOCH_DAYS = 25569
_MONTH_NAMES = (  # how they begin in western European languages
    *("jan ene gen", "feb fev", "mar mrz mrt maa", "apr abr avr", "may mai mei maj mag", "jun juin giu"),
    *("jul juil lug", "aug ago aou", "sep set", "oct okt out ott", "nov", "dec dez des dic"),
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONE = r"(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])\s*(?P<zone_h>\d{1,2})(?::?(?P<zone_m>[0-5]\d))?)?"
_CLOCK = re.compile(
    r"(?:(?P<h>\d{1,2})(?:[:.h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"|(?P<hh>\d\d)(?P<mm>\d\d)(?P<ss>\d\d)?)"
    rf"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:lt|hrs?|h|(?P<zone>{_ZONE}))"
)
_USUAL_HOUR = re.compile(r"20\d\d-\d\d-\d\d[T ](?!24)\d\d", re.ASCII)
_USUAL_REST = re.compile(r":([0-5]\d):([0-5]\d)(Z?)", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_END = r"(?:(?:t|_|,?\s+(?:at\s+|-\s+)?)(?P<clock>.+))?"
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})\.?" + _END)
_SPELT = [
    re.compile(pattern + _END)
    for pattern in (
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<y>\d{4})年(?P<m>\d\d?)月(?P<d>\d\d?)日",
        r"(?P<y>\d{4})[-/. ](?P<m>[a-z]{3,10})[-/. ](?P<d>\d\d?)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,10})[.,]?[-/ ]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,10})\.?[-/ ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?P<y>\d{4}|\d\d)",
    )
]


class Stamp(Struct, frozen=True, gc=False):
    clock_s: float  # what the clock showed, counted as Unix time is
    offset_s: float | None = None  # ahead of UTC, where the cell says
    has_time: bool = True


def parse_stamp(cell: Cell, order: Callable[[], DateOrder]) -> Stamp:
    """`order` is asked only about dates like 01/02/2024. A ValueError completes the sentence "The cell …"."""
    try:
        stamp = _stamp(cell, order)
    except (ValueError, OverflowError):
        raise ValueError("is not a date") from None
    if not _FIRST_S <= stamp.clock_s < _LAST_S:
        raise ValueError(f"is not between {FIRST_YEAR} and {LAST_YEAR}")
    return stamp


def usual_stamp(cell: Cell) -> Stamp | None:
    """A quick `parse_stamp` for the spelling of most loggers, 2024-03-31T14:30:00Z. None for anything else."""
    if isinstance(cell, str) and (hour_s := _usual_hour_s(cell[:13])) and (rest := _usual_rest(cell[13:21])):
        return Stamp(hour_s + rest.clock_s, rest.offset_s)
    return None


@lru_cache(maxsize=4)
def _usual_hour_s(text: str) -> float | None:
    try:
        return (datetime.fromisoformat(text) - _EPOCH).total_seconds() if _USUAL_HOUR.fullmatch(text) else None
    except ValueError:
        return None


@lru_cache(maxsize=3600)
def _usual_rest(text: str) -> Stamp | None:
    found = _USUAL_REST.fullmatch(text)
    return Stamp(60 * int(found[1]) + int(found[2]), 0.0 if found[3] else None) if found else None


def parse_clock(cell: Cell) -> Stamp | None:
    """A time of day with no date, or None."""
    if isinstance(cell, datetime) and cell.year <= 1904:  # a spreadsheet's day zero
        cell = cell.time()
    if isinstance(cell, time):
        return Stamp(round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6))
    if isinstance(cell, timedelta):
        return Stamp(round(cell.total_seconds())) if timedelta() <= cell <= timedelta(days=1) else None
    text = f"{cell:.10g}" if isinstance(cell, float) else _plain(str(cell))
    if re.fullmatch(r"0([.,](\d|\d{3,}))?", text) or (isinstance(cell, float) and 0 < cell < 1):  # a share of the day
        return Stamp(round(float(text.replace(",", ".")) * DAY_S))
    if re.fullmatch(r"0\.(?!00)\d\d", text):  # that, or minutes past midnight
        return None
    found = _CLOCK.fullmatch(text.zfill(4) if len(text) == 3 and text.isdigit() else text)
    if not found:
        return None
    hour, minute = int(found["h"] or found["hh"]), int(found["m"] or found["mm"] or 0)
    second = float((found["s"] or found["ss"] or "0").replace(",", "."))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p") if hour <= 12 else 99
    seconds, offset_s = hour * 3600 + minute * 60 + second, _offset_s(found) if found["zone"] else None
    valid = minute < 60 and second < 61 and seconds <= DAY_S and abs(offset_s or 0) <= 14 * 3600
    return Stamp(seconds, offset_s) if valid else None


def parse_zone(name: str) -> tzinfo:
    """UTC, an offset such as +02:00, or a place such as Europe/Oslo. Raises ValueError."""
    if (found := re.fullmatch(_ZONE, _plain(name))) and abs(_offset_s(found)) <= 14 * 3600:
        return timezone(timedelta(seconds=_offset_s(found)))
    for key in zoneinfo.available_timezones():
        if key.lower() == name.lower().replace(" ", "_"):
            return zoneinfo.ZoneInfo(key)
    raise ValueError(f'time_zone {name[:40]!r} is not known; write "UTC", "+02:00" or a place such as "Europe/Oslo"')


def to_utc(clock_s: float, zone: tzinfo, after: float) -> float:
    """The hour that comes twice in autumn is taken as its second time if the first is not later than `after`."""
    face = (_EPOCH + timedelta(seconds=clock_s)).replace(tzinfo=zone)
    first = face.timestamp()
    return first if first > after else face.replace(fold=1).timestamp()


def iso(utc_s: float) -> str:
    return datetime.fromtimestamp(round(utc_s), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def find_date_order(cells: Iterable[tuple[int, Cell]]) -> DateOrder:
    """The one order that fits a column's dates, given with their lines; else a UserError that names the setting."""
    dates: dict[tuple[str, str, str], tuple[int, Cell]] = {}
    separators, converted_days = set(), set()
    for line, cell in cells:
        if isinstance(cell, date):
            converted_days.add(cell.day)
        elif isinstance(cell, str) and (found := _NUMERIC.fullmatch(_plain(cell))) and len(found[1]) <= 2:
            dates.setdefault((found[1], found[3], found[4]), (line, cell))
            separators.add(found[2])
    fits = {order: {fields for fields in dates if _fits(fields, order)} for order in ORDER_WORDS}
    readable = [fields for fields in dates if any(fields in fit for fit in fits.values())]
    if not readable:
        return "dmy"  # each is refused as no date
    orders = [order for order, fit in fits.items() if len(fit) == len(readable)]
    first_changes, last_changes = (sum(a[at] != b[at] for a, b in pairwise(readable)) for at in (0, 2))
    if len(orders) > 1 and first_changes != last_changes:  # years change more slowly than days
        orders = [order for order in orders if (order == "ymd") == (first_changes < last_changes)] or orders
    if len(orders) > 1 and "dmy" in orders and "ymd" not in orders and separators == {"."}:
        orders = ["dmy"]  # nobody who writes dots puts the month first
    line, cell = dates[readable[0]]
    if converted_days and max(converted_days) <= 12 and not fits["dmy"] & fits["mdy"]:
        raise UserError(
            f"line {line}: {quoted(cell)} is text, while days up to the 12th are dates: a spreadsheet has probably "
            "swapped their day and month; import the original file, or set date_order to take them as they are"
        )
    if len({tuple(_day_s(fields, order) for fields in readable) for order in orders}) == 1:
        return orders[0]
    choices = " or ".join(f'"{order}" ({ORDER_WORDS[order]})' for order in orders or ORDER_WORDS)
    advice = f"give --date-order, or set date_order in the map, to {choices}"
    if orders:
        raise UserError(f"line {line}: day and month are ambiguous in {quoted(cell)}, and no date decides; {advice}")
    most = max(fits.values(), key=len)
    line, cell = dates[next(fields for fields in readable if fields not in most)]
    raise UserError(f"line {line}: {quoted(cell)} has day and month in another order than other dates; {advice}")


def _plain(text: str) -> str:
    text = text.strip()[:80].lower().removeprefix("'")
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return _WEEKDAY.sub("", text.replace("−", "-"))


def _offset_s(found: re.Match[str]) -> int:
    return (-1 if found["sign"] == "-" else 1) * (int(found["zone_h"] or 0) * 3600 + int(found["zone_m"] or 0) * 60)


def _stamp(cell: Cell, order: Callable[[], DateOrder]) -> Stamp:
    if isinstance(cell, str):
        if len(cell) in (19, 20) and cell[4] == cell[7] == "-" and cell[13] == cell[16] == ":" and cell[11:13] != "24":
            return _stamp(datetime.fromisoformat(cell.strip().upper()), order)
        return _from_text(_plain(cell), order)
    if isinstance(cell, datetime):
        if (offset := cell.utcoffset()) is None:
            return Stamp((cell - _EPOCH).total_seconds())
        return Stamp(cell.timestamp() + (offset_s := offset.total_seconds()), offset_s)
    if isinstance(cell, date):
        return Stamp((cell - _EPOCH.date()).days * DAY_S, has_time=False)
    return _from_text(f"{cell:.15g}" if isinstance(cell, float) else "", order)


def _from_text(text: str, order: Callable[[], DateOrder]) -> Stamp:
    if compact := re.fullmatch(r"((?:19|20)\d{6})(\d{4}|\d{6})?", text):
        text = f"{compact[1]} {compact[2] or ''}".strip()
    elif re.fullmatch(r"\d+([.,]\d+)?", text):
        number = float(text.replace(",", "."))
        if number < 100_000:  # a spreadsheet's count of days
            return Stamp(round((number - _EXCEL_EPOCH_DAYS) * DAY_S), has_time=not number.is_integer())
        return Stamp(number / 1000 if number > _LAST_S else number, 0)
    if found := _NUMERIC.fullmatch(text):
        day_s = _day_s((found[1], found[3], found[4]), "ymd" if len(found[1]) > 2 else order())
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _SPELT)), None):
        month = _MONTHS.get(found["m"][:4]) or _MONTHS.get(found["m"][:3]) or found["m"]
        day_s = _day_s((found["y"], str(month), found["d"]), "ymd")
    else:
        raise ValueError(text)
    if not found["clock"]:
        return Stamp(day_s, has_time=False)
    if (clock := parse_clock(found["clock"])) is None:
        raise ValueError(text)
    return Stamp(day_s + clock.clock_s, clock.offset_s)


def _day_s(fields: tuple[str, str, str], order: DateOrder) -> int:
    year, month, day = (fields[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(year)
    full_year = int(year) if len(year) == 4 else FIRST_YEAR + (int(year) - FIRST_YEAR) % 100
    return (date(full_year, int(month), int(day)) - _EPOCH.date()).days * DAY_S


def _fits(fields: tuple[str, str, str], order: DateOrder) -> bool:
    try:
        _day_s(fields, order)
    except ValueError:
        return False
    return True
