"""A map: what somebody else's column names, units and dates mean."""

from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.specs import Spec
from steadyspeed_drivers.tables.cells import Mark
from steadyspeed_drivers.tables.dates import DateOrder, parse_clock, parse_zone
from steadyspeed_drivers.tables.header import name_key
from steadyspeed_drivers.tables.quantities import QUANTITIES, is_volume
from steadyspeed_drivers.toml_files import load_toml, nearest

VERSION = 1
TIMES = ("time", "date", "start")


class Column(Spec, frozen=True, kw_only=True):
    column: tuple[str, ...] = ()  # spellings of one column's name
    sum: tuple[str, ...] = ()
    mean: tuple[str, ...] = ()
    minus: tuple[str, ...] = ()
    unit: str | None = None
    scale: float = 1.0
    density_kg_m3: Annotated[float, Meta(ge=400, le=1100)] | None = None
    missing: tuple[float | str, ...] = ()
    optional: bool = False

    def __post_init__(self) -> None:
        if bool(self.column) + bool(self.sum) + bool(self.mean) != 1:
            raise ValueError("give one of column, sum and mean")
        if self.scale == 0:
            raise ValueError("scale must not be 0")
        parts = [name.casefold() for name in (*self.sum, *self.mean, *self.minus)]
        if twice := next((name for name in parts if parts.count(name) > 1), None):
            raise ValueError(f"{twice!r} is listed twice")

    @property
    def names(self) -> tuple[str, ...]:
        return *self.column, *self.sum, *self.mean, *self.minus


class TableMap(Spec, frozen=True, kw_only=True):
    version: int = VERSION
    sheet: str | None = None
    encoding: str | None = None
    decimal: Mark | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    time_of_day: str | None = None
    time_is: Literal["end", "start"] = "end"
    missing: tuple[float | str, ...] = ()
    ignore: tuple[str, ...] = ()
    columns: dict[str, str | tuple[str, ...] | Column] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.version > VERSION:
            raise ValueError(f"this map has version {self.version}, and needs a newer steadyspeed")
        if self.time_zone is not None:
            parse_zone(self.time_zone)
        if self.time_of_day is not None and parse_clock(self.time_of_day) is None:
            raise ValueError('time_of_day is not a time; write "12:00"')

    def column(self, quantity: str) -> Column | None:
        entry = self.columns.get(quantity)
        return Column(column=(entry,) if isinstance(entry, str) else entry) if isinstance(entry, str | tuple) else entry


def load_map(path: str | Path) -> TableMap:
    written = load_toml(path, TableMap)
    known = {name_key(name): name for name in (*TIMES, *QUANTITIES)}
    columns = {}
    for key, entry in written.columns.items():
        quantity = known.get(name_key(key))
        if quantity is None:
            raise UserError(f"{path}: columns: {key[:60]!r} is not a quantity; {_suggestion(key)}")
        if problem := "is given twice" if quantity in columns else _problem(quantity, entry):
            raise UserError(f"{path}: columns.{quantity}: {problem}")
        columns[quantity] = entry
    return structs.replace(written, columns=columns)


def _suggestion(key: str) -> str:
    if name_key(key) in map(name_key, TableMap.__struct_fields__):
        return "move it above [columns]"
    close = nearest(key, (*TIMES, *QUANTITIES))
    return f"did you mean {close}?" if close else 'write each as stw_kn = "the name of its column"'


def _problem(quantity: str, entry: str | tuple[str, ...] | Column) -> str | None:
    if not entry:
        return "name a column"
    if not isinstance(entry, Column):
        return None
    if quantity in TIMES:
        return None if entry == Column(column=entry.column or ("",)) else "takes only the name of a column"
    if quantity.endswith("_deg") and (entry.sum or entry.mean):
        return "angles cannot be summed or averaged; name one column"
    if entry.unit is None:
        return None
    unit = QUANTITIES[quantity].unit(entry.unit)
    if unit is None:
        return f"unit {entry.unit[:30]!r} is not known; choose from {', '.join(QUANTITIES[quantity].units)}"
    if is_volume(unit) != (entry.density_kg_m3 is not None):
        return "a volume needs density_kg_m3" if is_volume(unit) else "density_kg_m3 applies only to a unit of volume"
    return None
