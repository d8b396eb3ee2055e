"""Columns for speed, wind, draft and the like: the likeliest by name, in the unit that its values allow."""

import math
from collections.abc import Sequence

import numpy as np

from steadyspeed_drivers.tables.cells import as_text
from steadyspeed_drivers.tables.quantities import ENTERED_TEXTS, MAPPABLE, PLACEHOLDERS
from steadyspeed_drivers.tables.series import Array
from steadyspeed_drivers.tables.suggest.columns import Seen
from steadyspeed_drivers.tables.suggest.draft import Hints, Line
from steadyspeed_drivers.tables.suggest.meanings import SURE
from steadyspeed_drivers.tables.values import written_hours

_PLAIN_NAME = 0.8
_USUAL = {  # where a ship's high values lie, in the quantity's own unit
    **dict.fromkeys(("sog_kn", "stw_kn"), (0, 32)),
    **dict.fromkeys(("draft_m", "draft_fore_m", "draft_aft_m"), (1, 26)),
    "shaft_power_kw": (100, 100_000),
    "shaft_torque_knm": (0.5, 12_000),
    "shaft_rpm": (5, 3000),
    "displacement_t": (20, 700_000),
    **dict.fromkeys(("hours", "steaming_hours"), (0, 200)),
}
_ZERO_IS_NO_VALUE = ("draft_m", "draft_fore_m", "draft_aft_m", "displacement_t", "depth_m", "lcv_mj_kg")
_ZERO_AT_SEA_IS_NO_VALUE = ("stw_kn", "beaufort", "true_wind_kn", "shaft_power_kw")
_NOT_COUNTERS = ("hours", "steaming_hours", "distance_nm", "water_distance_nm", "shaft_rpm")
_WRITTEN_AS_TEXT = ("_deg", "hours", "beaufort")  # 54°10'N, NNE, 23:30, 4-5
_AT_SEA_KN = 6
_FROM_AHEAD = 0.4  # the mean cosine of an angle from the bow, where a compass direction has about none


class Measures:
    def __init__(self, columns: Sequence[Seen], hints: Hints) -> None:
        self._columns, self._hints = columns, hints
        self.lines: dict[str, Line] = {}
        self.values: dict[str, Array] = {}  # in the quantity's own unit
        offers: dict[str, list[Seen]] = {}
        for column in sorted(columns, key=lambda c: -c.meaning.sureness if c.meaning else 0):
            if quantity := self._quantity(column):
                offers.setdefault(quantity, []).append(column)
        self._settle_speeds(offers)
        self._settle_wind(offers)
        for quantity in (*MAPPABLE, *ENTERED_TEXTS):
            for column in offers.get(quantity, ()):
                if line := self._line(quantity, column, offers[quantity]):
                    self.lines[quantity] = line
                    break
        if "shaft_power_kw" in self.lines:
            self.lines.pop("shaft_torque_knm", None)
        self._check_speed_units()
        self._mark_zeros()

    @property
    def speed_kn(self) -> Array | None:
        if (speed := self.values.get("sog_kn", self.values.get("stw_kn"))) is not None:
            return speed
        hours = self.values.get("steaming_hours", self.values.get("hours"))
        return (
            None if hours is None or "distance_nm" not in self.values else self.values["distance_nm"] / hours.clip(0.1)
        )

    def _quantity(self, column: Seen) -> str | None:
        """What the name means, as far as the values bear it out."""
        if column.meaning is None or "fuel" in column.meaning.quantity or not column.filled:
            return None
        quantity, _, name = column.meaning
        if quantity in ENTERED_TEXTS:
            return quantity if quantity == "voyage" or not (column.is_numeric or column.holds) else None
        if quantity not in MAPPABLE:
            return None
        if not column.is_numeric:
            with_unit = all(word[:1].isdigit() for word in column.words)
            return quantity if with_unit or quantity.endswith(_WRITTEN_AS_TEXT) else None
        if quantity in _NOT_COUNTERS and column.is_counter and column.top > 700:
            return "log_total_nm" if quantity == "water_distance_nm" else None
        whole = bool((column.numbers % 1 == 0).mean() > 0.9) if len(column.numbers) else False
        if quantity == "true_wind_kn" and not name.unit and "speed" not in name.words and "tws" not in name.words:
            return "beaufort" if whole and column.top <= 12 else quantity
        if quantity == "beaufort" and column.top > 12:
            return "true_wind_kn"
        if quantity == "pitch_percent" and "shaft" not in name.words and column.top < 15:
            return None  # the ship's own pitching
        return quantity

    def _settle_speeds(self, offers: dict[str, list[Seen]]) -> None:
        """Beside a speed that is plainly over the ground, one that is just "speed" is the log's."""
        grounds = offers.get("sog_kn", [])
        if "stw_kn" not in offers and len(grounds) > 1 and _sureness(grounds[0]) >= SURE > _sureness(grounds[-1]):
            offers["stw_kn"] = [grounds.pop()]

    def _settle_wind(self, offers: dict[str, list[Seen]]) -> None:
        """Wind that is called neither true nor relative is relative if it blows mostly from ahead."""
        for column in list(offers.get("true_wind_dir_deg", ())):
            lively = len(column.numbers) >= 100 and column.top > 7
            if _sureness(column) < _PLAIN_NAME and lively and np.cos(np.radians(column.numbers)).mean() > _FROM_AHEAD:
                offers["true_wind_dir_deg"].remove(column)
                offers.setdefault("apparent_wind_angle_deg", []).append(column)
        vague = [column for column in offers.get("true_wind_kn", ()) if _sureness(column) < _PLAIN_NAME]
        if (
            vague
            and offers.get("apparent_wind_angle_deg")
            and not offers.get("true_wind_dir_deg")
            and "apparent_wind_kn" not in offers
        ):
            offers["apparent_wind_kn"] = vague
            offers["true_wind_kn"] = [column for column in offers["true_wind_kn"] if column not in vague]

    def _line(self, quantity: str, column: Seen, rivals: list[Seen]) -> Line | None:
        assert column.meaning
        line = Line({"column": [column.name]}, [column.place])
        if _sureness(column) < _PLAIN_NAME:
            line.guesses.append(_doubt(quantity))
        if quantity in ENTERED_TEXTS:
            return line
        twins = [
            c for c in rivals if c.meaning and c.meaning.name.numbers and c.meaning.name[:2] == column.meaning.name[:2]
        ]
        if column in twins and len(twins) > 1 and quantity.startswith(("shaft_", "draft_", "pitch_")):
            how = "sum" if quantity in ("shaft_power_kw", "shaft_torque_knm") else "mean"
            line = Line({how: [twin.name for twin in twins]}, [twin.place for twin in twins], ["these are twins"])
        line.name_rivals(rivals)
        if (unit := self._unit(quantity, column, line)) is None:
            return None
        if unit != MAPPABLE[quantity].own_unit:
            line.keys["unit"] = unit
        if quantity in ("lat_deg", "lon_deg"):
            self._complete_position(quantity, column, line)
        if missing := missing_in(column):
            line.keys["missing"] = missing
        self.values[quantity] = column.values * MAPPABLE[quantity].units[unit] * len(line.keys.get("sum", "1"))
        if quantity.endswith("hours") and not column.is_numeric:
            self.values[quantity] = np.array([written_hours(cell) for cell in column.cells], dtype=float)
        return line

    def _unit(self, quantity: str, column: Seen, line: Line) -> str | None:
        assert column.meaning
        kind, top, named = MAPPABLE[quantity], column.top, column.meaning.name.unit
        spellings = (*column.table.headings[column.place].units(), named or "")
        stated = next(filter(None, map(kind.unit, spellings)), None)
        if stated is None and named and named not in ("m", "deg", "c", "t"):
            return None  # the unit of something else
        if quantity in ("lat_deg", "lon_deg") and top > kind.high:
            line.guesses.append("degrees and minutes run together, as 5410.5")
            return "ddmm" if top <= 100 * kind.high else None
        if quantity in ("lat_deg", "lon_deg") and not stated and 0 < top <= math.radians(kind.high):
            line.guesses.append('in degrees, though it is small enough for unit = "rad"')
        if stated and top * kind.units[stated] <= kind.high:
            return stated
        low, high = _USUAL.get(quantity, (0, kind.high))
        units = list(kind.units)
        if (
            quantity.endswith("_deg")
            and len(column.numbers) >= 50
            and quantity not in ("lat_deg", "lon_deg", "rudder_deg")
        ):
            units.sort(
                key=lambda unit: (unit == "rad") != (math.pi / 2 < top <= 2 * math.pi and column.numbers.max() < 6.3)
            )
        if quantity.startswith("draft") and top > 100:
            units.remove("ft")
        fitting = next((unit for unit in units if not top or low <= top * kind.units[unit] <= high), None)
        if fitting and (fitting != kind.own_unit or stated):
            line.guesses.append(f"in {fitting}, as values of {top:.4g} are not possible in {stated or kind.own_unit}")
        elif quantity.endswith("wind_kn"):
            line.guesses.append('in knots, as no unit is given; else add unit = "m/s"')
        elif quantity == "shaft_power_kw":
            line.guesses.append('in kW, as no unit is given; else add unit = "hp"')
        return fitting

    def _complete_position(self, quantity: str, column: Seen, line: Line) -> None:
        sides = {"N", "S"} if quantity == "lat_deg" else {"E", "W"}
        for other in self._columns[max(column.place - 1, 0) : column.place + 3]:
            letters = {as_text(cell)[:1].upper() for cell in other.filled}
            if other is column or not letters:
                continue
            if letters <= sides and max(len(as_text(cell)) for cell in other.filled) <= 5:
                line.keys["side"] = other.name
            elif other.place == column.place + 1 and "min" in other.text.lower() and other.top <= 60:
                line.keys["minutes"] = other.name
            else:
                continue
            line.places.append(other.place)

    def _check_speed_units(self) -> None:
        """A speed with no unit is held against miles over hours, the other speed, or the ship's top speed."""
        for quantity, other in (("sog_kn", "stw_kn"), ("stw_kn", "sog_kn")):
            line = self.lines.get(quantity)
            column = self._columns[line.places[0]] if line else None
            if not line or not column or not column.meaning or column.meaning.name.unit or "unit" in line.keys:
                continue
            hours, miles = self.values.get("steaming_hours", self.values.get("hours")), self.values.get("distance_nm")
            other_meaning = self._columns[self.lines[other].places[0]].meaning if other in self.lines else None
            if hours is not None and miles is not None:
                ratio, why = _ratio(miles / hours.clip(0.1), column.values), "by distance and hours"
            elif other_meaning and (other_meaning.name.unit or "unit" in self.lines[other].keys):
                ratio, why = _ratio(self.values[other], column.values), "by the other speed"
            elif self._hints.max_speed_kn and column.top and len(column.numbers) >= 20:
                ratio, why = 0.87 * self._hints.max_speed_kn / column.top, "by the ship's top speed"
            else:
                ratio, why = 1.0, ""
            unit = next((u for u in ("m/s", "km/h") if abs(ratio / MAPPABLE[quantity].units[u] - 1) < 0.12), None)
            if unit:
                line.keys["unit"] = unit
                line.guesses.append(f"in {unit}, {why}")
                self.values[quantity] = column.values * MAPPABLE[quantity].units[unit]
            elif 0 < column.top < 9 and "hours" not in why:
                line.guesses.append(f'in knots, though it seldom passes {column.top:.1f}; else add unit = "m/s"')

    def _mark_zeros(self) -> None:
        speed = self.speed_kn
        for quantity, values in self.values.items():
            zeros = values == 0
            if quantity in _ZERO_AT_SEA_IS_NO_VALUE and speed is not None:
                zeros &= speed > _AT_SEA_KN
                zeros &= zeros.sum() > 0.01 * len(zeros)
            elif quantity not in _ZERO_IS_NO_VALUE:
                continue
            if zeros.any() and quantity in self.lines:
                self.lines[quantity].keys.setdefault("missing", []).append(0)
                self.lines[quantity].guesses.append("0 means that nothing was reported")


def missing_in(column: Seen) -> list[float | str]:
    """The numbers and words that stand for no value in it."""
    numbers = [value for value in PLACEHOLDERS if np.count_nonzero(column.written == value) > 1]
    words = [word for word in column.words if word.replace(" ", "").isalpha() and word.lower() != "nil"]
    return [*numbers, *(words if column.is_numeric else ())]


def _sureness(column: Seen) -> float:
    return column.meaning.sureness if column.meaning else 0.0


def _ratio(known: Array, values: Array) -> float:
    both = (known > _AT_SEA_KN) & (values > 0)
    return float(np.median(known[both] / values[both])) if both.any() else 1.0


def _doubt(quantity: str) -> str:
    if quantity in ("sog_kn", "stw_kn"):
        return "the name does not say whether it is over the ground (sog_kn) or through the water (stw_kn)"
    if "wind" in quantity:
        return "the name does not say whether the wind is true or apparent"
    return "the name is not plain"
