"""Columns of fuel: whose it is, whether a rate, a sum or a counter, and in what unit a ship could burn that much."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from steadyspeed_drivers.grades import grade_named
from steadyspeed_drivers.tables.maps import UNSTATED
from steadyspeed_drivers.tables.quantities import LONGEST_SAMPLE_S, QUANTITIES, is_volume
from steadyspeed_drivers.tables.suggest.columns import Seen
from steadyspeed_drivers.tables.suggest.draft import Hints, Line
from steadyspeed_drivers.tables.suggest.meanings import SURE
from steadyspeed_drivers.tables.suggest.measures import Measures, missing_in
from steadyspeed_drivers.tables.suggest.words import Name

_RATE, _SUM, _COUNTER = "fuel_kg_h", "fuel_t", "fuel_total_kg"
_KG_PER_KWH = 0.19
_ADMIRALTY = 0.003  # kg/h over draft² and knots³, for a typical hull
_TYPICAL_KG_H = 900
_SHARE_OF_MAIN = {"me": 1.0, "ae": 0.15, "boiler": 0.05}
_AUXILIARY = 0.4  # a second meter that reads less than this share of the first is not a twin engine's
_REPORT_S = 4 * 3600  # rows this long give tonnes, unless they say otherwise
_TYPICAL_DENSITY_KG_M3 = 950
_PER_ROW = " burned during the row"


class _Offer(NamedTuple):
    column: Seen
    name: Name
    sureness: float
    consumer: str  # empty if the name does not say
    kind: str  # empty if neither name nor values say


def fuel_lines(columns: Sequence[Seen], measures: Measures, row_s: float | None, hints: Hints) -> dict[str, Line]:
    offers = _with_consumers([offer for column in columns if (offer := _offer(column))])
    expected = _expected_kg_h(measures, hints)
    grade_column = next(
        (c for c in columns if c.meaning and c.meaning.quantity in ("grade", "fuel") and _names_grades(c)), None
    )
    lines: dict[str, Line] = {}
    for consumer, share in _SHARE_OF_MAIN.items():
        for kind in (_RATE, _SUM, "", _COUNTER):
            rivals = [offer for offer in offers if (offer.consumer, offer.kind) == (consumer, kind)]
            if not rivals or (kind != _COUNTER and lines.keys() & {f"{consumer}_{_RATE}", f"{consumer}_{_SUM}"}):
                continue
            added, line = _combination(rivals)
            if not added:
                continue
            quantity, unit = _kind_and_unit(added, kind, (share * expected[0], expected[1]), row_s, line)
            if consumer == "me" and quantity == _SUM and _is_daily_rate(added, measures):
                quantity, unit = _RATE, f"{unit}/day"
                line.guesses = [guess for guess in line.guesses if _PER_ROW not in guess]
                line.guesses.append(f"in {unit}, as it is no smaller on the days that she steamed only part of")
            if unit != QUANTITIES[f"me_{quantity}"].own_unit:
                line.keys["unit"] = unit
            if is_volume(unit):
                line.keys["density_kg_m3"] = hints.density_kg_m3 or _TYPICAL_DENSITY_KG_M3
                line.guesses.append("the density; give that at the meter's temperature")
            if unit.startswith("gal"):
                line.guesses.append("US gallons; for imperial ones add scale = 1.201")
            missing = list(dict.fromkeys(value for offer in added for value in missing_in(offer.column)))
            if kind == _COUNTER and all(o.column.top and (o.column.numbers == 0).mean() < 0.2 for o in added):
                missing.append(0)
            if missing:
                line.keys["missing"] = missing
            if grade_column and consumer == "me" and kind != _COUNTER and "grades" not in line.keys:
                line.keys["grade_column"] = grade_column.name
                line.places.append(grade_column.place)
            lines[f"{consumer}_{quantity}"] = line
    return lines


def _is_daily_rate(added: list[_Offer], measures: Measures) -> bool:
    """Abstracts often give fuel "per 24 hours", which only a part day tells from the tonnes burned."""
    if (hours := measures.values.get("steaming_hours", measures.values.get("hours"))) is None:
        return False
    fuel = np.nansum([offer.column.values for offer in added], axis=0)
    whole, part = (fuel > 0) & (abs(hours - 24) <= 1), (fuel > 0) & (hours >= 4) & (hours <= 18)
    if min(whole.sum(), part.sum()) < 2:
        return False
    shares = np.log(fuel[part] / np.median(fuel[whole])) / np.log(hours[part] / 24)  # 1 for a sum, 0 for a rate
    return bool(np.median(shares) < 1 / 3)


def _names_grades(column: Seen) -> bool:
    return not column.is_numeric and bool(column.words) and grade_named(column.words[0]) is not None


def _offer(column: Seen) -> _Offer | None:
    if column.meaning is None or "fuel" not in column.meaning.quantity:
        return None
    quantity, sureness, name = column.meaning
    if column.filled and not column.is_numeric and not all(word[:1].isdigit() for word in column.words):
        return None
    consumer, _, own_kind = quantity.partition("_") if quantity != "fuel" else ("", "", "")
    if name.unit and not any(QUANTITIES[f"me_{kind}"].unit(name.unit) for kind in (_RATE, _SUM)):
        return None
    counts = "counter" in name.words or (column.is_counter and (column.top > 500 or "total" in name.words))
    if own_kind in (_RATE, _SUM, _COUNTER):
        kind = own_kind
    elif name.unit and "/" in name.unit:
        kind = _RATE
    elif counts or ("total" in name.words and name.words & {"mass", "volume", "meter"} and column.top > 5000):
        kind = _COUNTER
    else:
        kind = _SUM if name.unit and "flow" not in name.words else ""
    return _Offer(column, name, sureness, consumer, kind)


def _with_consumers(offers: list[_Offer]) -> list[_Offer]:
    """Fuel that is nobody's by name is the main engine's, unless she has her own. A small second meter is not."""
    named = [offer for offer in offers if offer.consumer]
    has_own = {offer.kind == _COUNTER for offer in named if offer.consumer == "me" and offer.column.top}
    nameless = [offer for offer in offers if not offer.consumer and (offer.kind == _COUNTER) not in has_own]
    sizes: dict[str, float] = {}
    for offer in sorted(nameless, key=lambda offer: offer.kind == _COUNTER):
        if offer.name.numbers:
            sizes.setdefault(offer.name.numbers[0], offer.column.top)
    small = {number for number, size in sizes.items() if size < _AUXILIARY * max(sizes.values()) and number.isdigit()}
    return named + [o._replace(consumer="ae" if small & set(o.name.numbers[:1]) else "me") for o in nameless]


def _combination(rivals: list[_Offer]) -> tuple[list[_Offer], Line]:
    """The likeliest column, with those that differ from it only by grade or number, less their return meters."""

    def family(offer: _Offer) -> tuple[list[str], int, str]:
        return sorted(offer.name.words - {"fuel", "in", "out", "side"}), offer.name.unknown, offer.name.unit or ""

    def merit(members: list[_Offer]) -> tuple[bool, bool, float, bool, bool, bool]:
        first, graded = members[0], len({grade_named(offer.column.text) for offer in members} - {None})
        burns = any(offer.column.top for offer in members)
        by_mass = not is_volume(first.name.unit or "") and "volume" not in first.name.words
        return burns, "full" not in first.name.words, first.sureness, graded > 1, by_mass, "cons" in first.name.words

    members = max((list(group) for _, group in groupby(sorted(rivals, key=family), family)), key=merit)
    members.sort(key=lambda offer: offer.column.place)
    returns = [offer for offer in members if "out" in offer.name.words]
    added = [offer for offer in members if offer not in returns]
    if net := [offer for offer in added if "in" not in offer.name.words] if returns else []:
        added, returns = (net, []) if len(net) < len(added) else (added, returns)
    for is_part in (lambda offer: grade_named(offer.column.text), lambda offer: offer.name.numbers):
        if len(parts := [offer for offer in added if is_part(offer)]) > 1:
            added = parts  # a column for the whole stands beside its parts
    if len({(grade_named(offer.column.text), offer.name.numbers) for offer in added}) == 1 and not any(
        grade_named(o.column.text) for o in added
    ):
        added = added[:1]
    grades: dict[str, list[str]] = {}
    for offer in added:
        grades.setdefault(grade_named(offer.column.text) or UNSTATED, []).append(offer.column.name)
    names = [offer.column.name for offer in added]
    line = Line({"column" if len(added) == 1 else "sum": names}, [offer.column.place for offer in added + returns])
    if len(grades) > 1 and added[0].kind != _COUNTER:
        line.keys = {"grades": grades}
        if not all(grade_named(offer.column.text, loosely=False) for offer in added):
            line.guesses.append("the grades")
    elif len(added) > 1:
        line.guesses.append("these add up")
    if returns:
        line.keys["minus"] = [offer.column.name for offer in returns]
    if added and added[0].sureness < SURE:
        whose = {"me": "the main engine's alone", "ae": "the auxiliaries'", "boiler": "the boiler's"}[added[0].consumer]
        line.guesses.append(f"it is {whose}, though the name does not say so")
    line.name_rivals(offer.column for offer in rivals)
    return added if any(offer.column.filled for offer in added) else [], line


def _high(values: np.ndarray | None) -> float:
    return float(np.quantile(values[values > 0], 0.9)) if values is not None and (values > 0).any() else 0.0


def _expected_kg_h(measures: Measures, hints: Hints) -> tuple[float, str]:
    """About what the main engine burns at a high load, and how we know."""
    if power_kw := _high(measures.values.get("shaft_power_kw")):
        return _KG_PER_KWH * power_kw, "her power"
    draft_m = _high(measures.values.get("draft_m", measures.values.get("draft_aft_m"))) or hints.design_draft_m
    if draft_m and (speed_kn := _high(measures.speed_kn)):
        return _ADMIRALTY * draft_m**2 * speed_kn**3, "her draft and speed"
    return _TYPICAL_KG_H, "a typical ship"


def _kind_and_unit(
    added: list[_Offer], kind: str, expected: tuple[float, str], row_s: float | None, line: Line
) -> tuple[str, str]:
    name, hours = added[0].name, (row_s or 86400) / 3600
    if kind and name.unit and (unit := QUANTITIES[f"me_{kind}"].unit(name.unit)):
        return kind, unit
    top = _high(np.nansum([offer.column.values for offer in added], axis=0))
    if kind == _COUNTER:
        unit = "l" if "volume" in name.words else "kg" if top > 50_000 else "t"
        line.guesses.append(f"a counter in {unit}, as no unit is given; check the mean that a dry run gives")
        return kind, unit
    amounts = ("l", "m3") if "volume" in name.words else ("t", "kg")
    amounts = (name.unit, name.unit) if name.unit else amounts
    choices = [(_SUM, unit) for unit in amounts] if hours * 3600 >= _REPORT_S else []
    if not choices or "flow" in name.words:
        choices = [(_RATE, f"{amounts[1]}/h"), (_RATE, f"{amounts[0]}/day"), (_RATE, f"{amounts[0]}/h")]
        if hours * 3600 <= LONGEST_SAMPLE_S or "flow" in name.words:
            choices += [(_RATE, f"{amounts[1]}/s"), (_RATE, f"{amounts[1]}/min")]
    elif "day" not in name.words:
        choices.append((_RATE, f"{amounts[1]}/h"))
    if "volume" in name.words and not name.unit and choices[0][0] == _RATE:
        choices.insert(0, (_RATE, "l/h"))

    def misfit(choice: tuple[str, str]) -> float:
        kg = QUANTITIES[f"me_{choice[0]}"].units[choice[1]] * (_TYPICAL_DENSITY_KG_M3 if is_volume(choice[1]) else 1)
        kg_h = top * kg * (1000 / hours if choice[0] == _SUM else 1)
        # The usual units come first, and a rarer one must fit clearly better.
        return (abs(math.log(max(kg_h / expected[0], 1e-300))) if top else 0) + 0.4 * choices.index(choice)

    kind, unit = min(choices, key=misfit)
    unread = next(iter(added[0].column.table.headings[added[0].column.place].units()), None)
    why = f"{unread!r} is no unit that we know" if unread and not name.unit else "no unit is given"
    per_row = _PER_ROW if kind == _SUM else ""
    line.guesses.append(f"in {unit}{per_row}, as {why} and values of {top:.4g} fit {expected[1]}")
    return kind, unit
