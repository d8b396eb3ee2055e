"""Which of a table's columns give which quantity, by its map and by their own names."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.grades import grade_named
from steadyspeed_drivers.tables.cells import is_blank, parse_number
from steadyspeed_drivers.tables.maps import TEXTS, TIMES, UNSTATED, Column, TableMap
from steadyspeed_drivers.tables.quantities import (
    ESTIMATED,
    EXPORTED,
    EXPORTED_TEXTS,
    EXPORTED_TIMES,
    GRADE_TEXTS,
    MAPPABLE,
    QUANTITIES,
    Quantity,
    is_scaled_by_hand,
    is_volume,
)
from steadyspeed_drivers.tables.table import Table, WrongTable
from steadyspeed_drivers.toml_files import nearest

_TIME_NAMES = {"time": ("time", "end", "timestamp", "datetime", "time_utc"), "date": ("date", "date_utc")}
_ESSENTIALS = (  # what the curve needs: the quantities that give it, and words in the name of a column that may
    ("speed", ("stw_kn", "sog_kn", "distance_nm", "water_distance_nm", "log_total_nm"), "speed|stw|sog|knots"),
    ("main-engine fuel", ("me_fuel_kg_h", "me_fuel_t", "me_fuel_total_kg"), "fuel|cons|foc"),
)
_TORQUE = "shaft_torque_knm"
POWERS = ("shaft_power_kw", _TORQUE)


class Source(NamedTuple):
    """Where one quantity comes from."""

    quantity: Quantity
    spec: Column
    label: str
    unit: str
    factor: float
    added: tuple[int, ...]
    subtracted: tuple[int, ...]
    grades: tuple[str | None, ...] = ()  # of those added, if any has one
    minutes: int | None = None
    side: int | None = None


def wanted_names(table_map: TableMap) -> list[str]:
    mapped = [name for quantity in table_map.columns if (spec := table_map.column(quantity)) for name in spec.names]
    mapped += filter(None, (table_map.tag_column, table_map.value_column, *table_map.only_rows))
    return [*mapped, *QUANTITIES, "start", *_TIME_NAMES["time"], *_TIME_NAMES["date"]]


def time_columns(table: Table, table_map: TableMap) -> dict[str, int]:
    """Its `time` and `date`, as far as it has them."""
    found = {}
    for name, spellings in _TIME_NAMES.items():
        spec = table_map.column(name)
        if (column := table.find(*(spec.column if spec else spellings))) is not None:
            found[name] = column
    return found


def lacking_in(quantities: Collection[str]) -> list[str]:
    return [words for words, names, _ in _ESSENTIALS if not any(name in quantities for name in names)]


class Layout:
    def __init__(self, table: Table, table_map: TableMap) -> None:
        self._table = table
        self.times: dict[str, int] = {}
        self.texts: dict[str, int] = {}
        self.sources: dict[str, Source] = {}
        self.notes: list[str] = []
        self._used = set[int]()
        self._ignored = {table.find(name) for name in table_map.ignore}
        for name in table_map.columns:
            if spec := table_map.column(name):
                self._take_mapped(name, spec)
        self._take_by_name(set(table_map.columns))
        self.unused = [column for column in range(len(table.headings)) if column not in self._used | table.explained]
        self._check()

    def _take_mapped(self, name: str, spec: Column) -> None:
        parts: list[tuple[str, ...]] = [(part,) for part in spec.parts] or [spec.column]
        helpers = {key: given for key in ("grade_column", "minutes", "side") if (given := getattr(spec, key))}
        columns = []
        for spellings in (*parts, *((part,) for part in (*spec.minus, *helpers.values()))):
            if (column := self._table.find(*spellings)) is None:
                if spec.optional:
                    return
                close = nearest(spellings[0], self._column_names())
                raise WrongTable(
                    f"{self._table.name}: no column is called {' or '.join(map(repr, spellings))}, which the map gives "
                    f"for {name}; " + (f"did you mean {close!r}?" if close else self._listing())
                )
            columns.append(column)
        self._used.update(columns)
        if name in TIMES:
            self.times[name] = columns[0]
        elif name in TEXTS:
            self.texts[name] = columns[0]
        else:
            helping = {key: columns.pop() for key in reversed(helpers)}
            if "grade_column" in helping:
                self.texts[f"{name.split('_')[0]}_grades"] = helping["grade_column"]
            added = tuple(columns[: len(parts)])
            self._add(name, MAPPABLE[name], spec, added, tuple(columns[len(parts) :]))
            self.sources[name] = self.sources[name]._replace(
                grades=self._grades(name, spec, added), minutes=helping.get("minutes"), side=helping.get("side")
            )

    def _grades(self, name: str, spec: Column, added: tuple[int, ...]) -> tuple[str | None, ...]:
        """As the map gives them, or else as the columns are called."""
        stated = [grade for grade, parts in spec.grades.items() for _ in parts] or [spec.grade or ""] * len(added)
        if any(stated):
            return tuple(None if grade.lower() == UNSTATED else grade_named(grade) for grade in stated)
        if not name.endswith(("_fuel_t", "_fuel_kg_h")) or spec.grade_column or spec.mean:
            return ()
        headings = [self._table.headings[column].text for column in added]
        grades = tuple(map(grade_named, headings))
        if len(set(grades) - {None}) < 2:  # "HFO" is also what people call a main engine's fuel of any grade
            grades = tuple(grade_named(text, loosely=False) for text in headings)
            grades = tuple(None if grade == "HFO" else grade for grade in grades)
        if not any(grades):
            return ()
        named = (f"{self._table.column_name(c)} as {grade}" for c, grade in zip(added, grades, strict=True) if grade)
        self.notes.append(f"Grades are read from the names: {', '.join(named)} (grades).")
        return grades

    def _take_by_name(self, mapped: set[str]) -> None:
        for name, spellings in _TIME_NAMES.items():
            if name not in mapped and (column := self._claim(*spellings)) is not None:
                self.times[name] = column
        has_end = self.times.get("time", -1) == self._table.find("end")
        if "start" not in mapped and (has_end or not self.times) and (column := self._claim("start")) is not None:
            self.times["start"] = column
        exported = has_end and "start" in self.times and None not in map(self._table.find, ("reason", "origin"))
        for name, quantity in (QUANTITIES | EXPORTED if exported else QUANTITIES).items():
            if name in mapped or (name == _TORQUE and self._has_fuel(mapped) and not self._all_plausible(name)):
                continue
            if (column := self._claim(name)) is not None:
                self._add(name, quantity, Column(column=(name,)), (column,), (), by_name=True)
        for name in (ESTIMATED, *GRADE_TEXTS):
            if name not in self.texts and (column := self._claim(name)) is not None:
                self.texts[name] = column
        if exported:
            self._claim("origin")
            self.texts |= {name: column for name in EXPORTED_TEXTS if (column := self._claim(name)) is not None}
            self.times |= {name: column for name in EXPORTED_TIMES if (column := self._claim(name)) is not None}

    def _has_fuel(self, mapped: set[str]) -> bool:
        return any(name in mapped or self._table.find(name) is not None for name in _ESSENTIALS[1][1])

    def _all_plausible(self, name: str) -> bool:
        """A column that tables of version 1 could hold unread must cost them no row."""
        if (column := self._table.find(name)) is None:
            return False
        quantity, mark = QUANTITIES[name], self._table.decimal_mark(column)
        cells = (row.cells[column] for row in self._table.rows() if not row.problem)
        with suppress(ValueError):
            if all(is_blank(cell) or quantity.low <= parse_number(cell, mark) <= quantity.high for cell in cells):
                return True
        self.notes.append(f"Not all of {self._table.column_name(column)} is plausible; name it in a map to use it.")
        return False

    def _claim(self, *names: str) -> int | None:
        column = self._table.find(*names)
        if column is None or column in self._used or column in self._ignored:
            return None
        self._used.add(column)
        return column

    def _add(
        self,
        name: str,
        quantity: Quantity,
        spec: Column,
        added: tuple[int, ...],
        subtracted: tuple[int, ...],
        by_name: bool = False,
    ) -> None:
        table = self._table
        label = " + ".join(map(table.column_name, added)) + "".join(f" - {table.column_name(c)}" for c in subtracted)
        label = f"mean of {label.replace(' + ', ', ')}" if spec.mean else label
        unit = quantity.unit(spec.unit) if spec.unit else None
        if unit is None:
            texts = [text for c in (*added, *subtracted) for text in table.headings[c].units()]
            if abs(spec.scale) != 1 and not spec.density_kg_m3:
                texts = [text for text in texts if not is_scaled_by_hand(text)]
            stated = set(map(quantity.unit, texts)) - {None}
            unit = next(iter(stated), None) or quantity.own_unit
            if len(stated) > 1 or (by_name and unit != quantity.own_unit):
                units = " and ".join(sorted(map(str, stated | {quantity.own_unit} if by_name else stated)))
                raise UserError(f"{table.name}: the header gives {label} in both {units}; set its unit in a map")
        if is_volume(unit) and spec.density_kg_m3 is None:
            raise UserError(f"{table.name}: {label} is in {unit}; give {name} a density_kg_m3 in the map")
        if spec.density_kg_m3 and not is_volume(unit):
            raise UserError(f"{table.name}: {name} has a density_kg_m3 in the map, so give it a unit of volume too")
        factor = quantity.units[unit] * spec.scale * (spec.density_kg_m3 or 1)
        self.sources[name] = Source(quantity, spec, label, unit, factor, added, subtracted)

    def _check(self) -> None:
        name = self._table.name
        if not self.times:
            raise WrongTable(f"{name}: no column is called time; name it in a map (--map); {self._listing()}")
        lacking = lacking_in(self.sources)
        if len(lacking) == len(_ESSENTIALS):
            raise WrongTable(
                f"{name}: no column has the name of a speed or a fuel quantity, such as stw_kn or me_fuel_kg_h; "
                f"say what the columns mean in a map (--map); {self._listing()}"
            )
        # Stored periods never change, so a column overlooked now could not be added later.
        unexplained = [self._table.column_name(column) for column in self.unused if column not in self._ignored]
        for words, names, pattern in _ESSENTIALS:
            for column in unexplained if words in lacking else ():
                if re.search(pattern, column, re.IGNORECASE):
                    raise WrongTable(
                        f"{name}: no column gives the {words}, but {column!r} may; in a map (--map), "
                        f"give it as one of {', '.join(names)}, or list it under ignore"
                    )

    def _column_names(self) -> list[str]:
        return [self._table.column_name(column) for column in range(len(self._table.headings))]

    def _listing(self) -> str:
        names = self._column_names()
        shown = ", ".join(name[:40] for name in names[:20]) + ", …" * (len(names) > 20)
        return f"the header on line {self._table.header_lines[0]} has {shown}"
