"""A table of waypoints: CSV or a workbook with headings, or the CSV that a JRC ECDIS exports."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.routes import Waypoint
from steadyspeed_drivers.routes.fields import waypoint
from steadyspeed_drivers.tables.cells import as_label, is_blank
from steadyspeed_drivers.tables.table import Row, Table, read_table
from steadyspeed_drivers.text import read_text

_HEADINGS = {
    "lat": ("lat_deg", "lat", "latitude"),
    "lon": ("lon_deg", "lon", "long", "lng", "longitude"),
    "name": ("name", "waypoint_name", "waypoint", "wpt", "wp"),
    "geometry": ("geometry", "geometry_type", "leg_type", "rl/gc", "sail"),
    "min_kn": ("min_kn", "min_speed_kn", "speed_min_kn", "speed_min", "min_speed"),
    "max_kn": ("max_kn", "max_speed_kn", "speed_max_kn", "speed_max", "max_speed", "speed_limit"),
}
_WANTED = [name for names in _HEADINGS.values() for name in names]
_SIDES = {"lat": ("N", "S"), "lon": ("E", "W")}
_GEOMETRY = re.compile(r"(?i)gc|great.?circle|orthodrome")
_FIGURE = re.compile(r"\d+([.,]\d+)?")
_JRC_LINE = re.compile(rb"^\d+,\d+,[\d.]+,[NS],\d+,[\d.]+,[EW],", re.MULTILINE)
_JRC_GEOMETRY, _JRC_NAME = 11, 16


def table_waypoints(path: Path, data: bytes) -> Iterator[Waypoint]:
    if b"//" in data[:8] and _JRC_LINE.search(data):
        yield from _jrc(read_text(path))
        return
    table = _below_its_header(read_table(path, _WANTED))
    columns = {field: column for field, names in _HEADINGS.items() if (column := table.find(*names)) is not None}
    leg = None if "geometry" in columns else table.find("leg")  # which may as well number or name them
    for number, row in enumerate(table.rows()):
        if row.problem:
            raise UserError(f"line {row.line} {row.problem}")
        cells = {field: row.cells[column] for field, column in columns.items() if not is_blank(row.cells[column])}
        texts = {field: as_label(cell) if field == "name" else str(cell) for field, cell in cells.items()}
        if leg is not None and _GEOMETRY.fullmatch(as_label(row.cells[leg])):
            texts["geometry"] = "GC"
        lat, lon = (texts.pop(axis, "") + _rest_of(axis, table, row, columns) for axis in _SIDES)
        if number or _FIGURE.search(lat + lon):  # else it is a line of units
            yield waypoint(f"line {row.line}", lat, lon, **texts)


def _below_its_header(table: Table) -> Table:
    """Positions written as text can pass for more headings, so the header ends with the line that names them."""
    first, last = table.header_lines
    for line in range(first, last + 1) if last else ():
        shorter = table if line == last else table.with_header(_WANTED, (first, line))
        if None not in (shorter.find(*_HEADINGS["lat"]), shorter.find(*_HEADINGS["lon"])):
            return shorter
    raise UserError("this is no route: give RTZ, RTZP, GPX, eGlobe, or a table with the columns lat and lon")


def _rest_of(axis: str, table: Table, row: Row, columns: dict[str, int]) -> str:
    """The minutes, seconds and hemisphere, where they have cells of their own after the degrees."""
    after = range(columns[axis] + 1, min(columns[axis] + 4, len(row.cells)))
    parts = ""
    for column in after:
        text = "" if column in columns.values() else as_label(row.cells[column]).upper()
        if text in _SIDES[axis]:
            return f"{parts} {text}"
        if not _FIGURE.fullmatch(text):
            break
        parts += f" {text}"
    if parts and re.search(r"(?i)\bmin(ute)?s?\b", table.headings[after[0]].text.replace("_", " ")):
        return f" {parts.split()[0]}"
    return ""


def _jrc(text: str) -> Iterator[Waypoint]:
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.startswith("//"):
            cells = [cell.replace("***", "") for cell in next(csv.reader([line[:2000]]))]
            if len(cells) <= _JRC_NAME:
                raise UserError(f"line {number} is cut short; export the route again")
            lat, lon = " ".join(cells[1:4]), " ".join(cells[4:7])
            yield waypoint(f"line {number}", lat, lon, cells[_JRC_NAME], cells[_JRC_GEOMETRY])
