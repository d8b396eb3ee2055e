"""One cell's figure, in the notations of a logbook as well as plain."""

import math
import re
from collections.abc import Sequence
from datetime import time, timedelta

from steadyspeed_drivers.tables.cells import AmbiguousNumber, Cell, Mark, is_blank, parse_number
from steadyspeed_drivers.tables.layout import Source

BROKEN = math.inf  # a spreadsheet's error: unlike a blank, it also spoils a sum

_ERRORS = re.compile(r"#[^\s]*[!?]|#+|err(or)?(:\d+)?|[-+]?(inf|infinity|∞)")
_POINTS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_PART = r"(\d+(?:[.,]\d+)?)"
_POSITION = re.compile(rf"{_PART}(?:[°º\s:-]+{_PART}(?:['’′\s:-]+{_PART})?)?[°º'’′\"”″\s]*")
_HOURS = re.compile(r"([-+]?)(\d{1,60})[:h] ?([0-5]\d)m?(?::([0-5]\d))?")
_BEARINGS = ("cog_deg", "heading_deg", "true_wind_dir_deg")


class Figures:
    """Reads the cells of one column. A blank is NaN, and what is no figure raises ValueError."""

    def __init__(self, name: str, source: Source, mark: Mark | None, missing: tuple[float | str, ...]) -> None:
        self._name, self._source, self._mark = name, source, mark
        self._missing_words = {word.strip().lower() for word in missing if isinstance(word, str)}
        self.is_plain = mark == "." and not self._missing_words

    def read(self, cell: Cell) -> float:
        if type(cell) is float:
            return cell
        if isinstance(cell, str):
            if self.is_plain and "_" not in cell:
                try:
                    return float(cell)
                except ValueError:
                    pass
            return self._from_text(cell.strip().lower())
        if self._source.unit == "h" and (hours := written_hours(cell)) is not None:
            return hours
        return parse_number(cell, None)

    def _from_text(self, text: str) -> float:
        if is_blank(text) or text in self._missing_words:
            return math.nan
        if len(text) > 64:
            raise ValueError(text)
        try:
            return self._number(text)
        except AmbiguousNumber:
            raise
        except ValueError:
            return BROKEN if _ERRORS.fullmatch(text) else self._notation(text)

    def _number(self, text: str) -> float:
        try:
            return parse_number(text, self._mark)
        except AmbiguousNumber:
            small, large = sorted((parse_number(text, "."), parse_number(text, ",")), key=abs)
            if self._source.quantity.low <= large * self._source.factor <= self._source.quantity.high:
                raise
            return small  # no ship makes 12,345 knots

    def _notation(self, text: str) -> float:
        name, source = self._name, self._source
        if name in ("lat_deg", "lon_deg"):
            return _degrees(text, "ns" if name == "lat_deg" else "ew")
        if name in _BEARINGS and source.unit == "deg" and text in _POINTS:
            return 22.5 * _POINTS.index(text)
        if source.unit == "h" and (hours := written_hours(text)) is not None:
            return hours
        if name == "beaufort" and (found := re.fullmatch(r"(\d\d?) ?[-/] ?(\d\d?)", text)):
            return (int(found[1]) + int(found[2])) / 2
        if text == "nil":
            return 0.0
        if (found := re.fullmatch(r"(.*?\d)\s*([a-z%°].*)", text)) and source.quantity.unit(found[2]) == source.unit:
            return self._number(found[1])
        raise ValueError(text)


def written_hours(cell: Cell) -> float | None:
    """Of a length of time given as 23:30, or 23h30."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    if found := isinstance(cell, str) and _HOURS.fullmatch(cell.strip().lower()):
        return (int(found[2]) + int(found[3]) / 60 + int(found[4] or 0) / 3600) * (-1 if found[1] == "-" else 1)
    return None


def position_deg(value: float, source: Source, cells: Sequence[Cell], mark: Mark | None) -> float:
    """A latitude or longitude, with its minutes and its hemisphere from wherever the table keeps them."""
    if not math.isfinite(value):
        return value
    degrees, minutes, sign = abs(value), 0.0, math.copysign(1, value)
    if source.unit == "ddmm":
        degrees, minutes = divmod(degrees, 100)
    elif source.minutes is not None:
        if is_blank(cells[source.minutes]):
            return math.nan  # whole degrees may be 60 miles out
        minutes = parse_number(cells[source.minutes], mark or ".")
    if source.side is not None:
        side = str(cells[source.side]).strip().upper()[:1]
        sides = "NS" if source.quantity.high == 90 else "EW"
        if not side or side not in sides:
            return math.nan if is_blank(cells[source.side]) and not degrees + minutes else BROKEN
        sign = -1 if side == sides[1] else 1
    return sign * (degrees + minutes / 60) if 0 <= minutes <= 60 else BROKEN


def _degrees(text: str, sides: str) -> float:
    """Degrees, minutes and seconds, with the hemisphere's letter before or after."""
    side = next((end for end in (text[0], text[-1]) if end in sides), None)
    found = _POSITION.fullmatch((text.replace(side, "", 1) if side else text.removeprefix("-")).strip())
    if not found:
        raise ValueError(text)
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    if max(minutes, seconds) >= 60:
        raise ValueError(text)
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side == sides[1] or text[0] == "-" else 1)
