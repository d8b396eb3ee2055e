"""A passage's legs from a CSV or XLSX file, as people save it."""

import math
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

import click

from steadyspeed.payloads.plan import MAX_LEGS, Leg
from steadyspeed.physics.fuel import FUELS
from steadyspeed.physics.wind import SECTOR_ANGLE_DEG
from steadyspeed.records.checks import convert
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.cells import is_blank
from steadyspeed_drivers.tables.table import Row, Table, read_table
from steadyspeed_drivers.toml_files import nearest

_ALSO_CALLED = {
    "name": ("leg",),
    "distance_nm": ("distance", "miles", "nm"),
    "speed_kn": ("speed", "stw_kn"),
    "beaufort": ("bft", "force"),
    "true_wind_kn": ("wind_kn",),
    "true_wind_dir_deg": ("wind_dir_deg",),
    "cog_deg": ("course", "course_deg", "heading_deg"),
    "current_kn": ("current",),
    "fuel_price": ("price", "main_fuel_price"),
}
_NAMES = {field: (field, *_ALSO_CALLED.get(field, ())) for field in Leg.__struct_fields__}
_CHOICES: dict[str, Collection[str]] = {"wind": SECTOR_ANGLE_DEG, "wait_wind": SECTOR_ANGLE_DEG, "grade": FUELS}
_OTHER_UNIT = re.compile(r"(?i)km|km/?h|kph|m|m/s|mph|mi")
_TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt)\W*")


def read_legs(path: Path) -> list[Leg]:
    wanted = [name for names in _NAMES.values() for name in names]
    table = read_table(path, wanted)
    columns = {field: column for field, names in _NAMES.items() if (column := table.find(*names)) is not None}
    if "distance_nm" not in columns:
        raise UserError(
            f"{table.name}: no column is called distance_nm; the others are optional: {', '.join(list(_NAMES)[1:])}"
        )
    for column, heading in enumerate(table.headings):
        name = table.column_name(column)
        if column in columns.values():
            if unit := next(filter(_OTHER_UNIT.fullmatch, heading.units()), None):
                raise UserError(f"{table.name}: {name} is in {unit}; give nautical miles and knots")
        elif heading.text:
            near = nearest(name, wanted)
            hint = f"; did you mean {near}?" if near else ""
            click.echo(f"{table.name}: the column {name!r} is not used{hint}", err=True)
    if table.encoding_is_guessed:
        click.echo(f"{table.name}: the file is not UTF-8, so names may be garbled; figures are not affected", err=True)
    legs: list[Leg] = []
    for row in table.rows():
        if not any(isinstance(cell, str) and _TOTAL.fullmatch(cell.strip()) for cell in row.cells):
            legs.append(_leg(table, row, columns))
        if len(legs) > MAX_LEGS:
            raise UserError(f"{table.name}: there are more than {MAX_LEGS} legs; join those that are alike")
    if not legs:
        raise UserError(f"{table.name}: there is no leg below the header")
    *others, last = legs
    if (
        len(others) > 1
        and others[-1].name
        and not last.name
        and math.isclose(last.distance_nm, sum(leg.distance_nm for leg in others))
    ):
        raise UserError(f"{table.name}: the last row looks like the total of the others; name it, or call it Total")
    return legs


def _leg(table: Table, row: Row, columns: dict[str, int]) -> Leg:
    where = f"{table.name}: line {row.line}"
    if row.problem:
        raise UserError(f"{where} {row.problem}")
    fields: dict[str, object] = {}
    for field, column in columns.items():
        cell = row.cells[column]
        if is_blank(cell):
            continue
        text = f"{cell:g}" if isinstance(cell, float) else " ".join(str(cell).split())
        if field == "name":
            fields[field] = "".join(filter(str.isprintable, unicodedata.normalize("NFC", text)))[:80]
        elif field in _CHOICES:
            fields[field] = next((choice for choice in _CHOICES[field] if choice.casefold() == text.casefold()), None)
            if fields[field] is None:
                raise UserError(f"{where}: {field}: {text[:40]!r} is not one of {', '.join(_CHOICES[field])}")
        else:
            fields[field] = table.number(row, column)
    try:
        return convert(fields, Leg)
    except UserError as error:
        raise UserError(f"{where}: {error}") from None
