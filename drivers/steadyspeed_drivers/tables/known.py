"""Formats that need no map: DNV's OVD log abstract, our own table of reports, and ISO 19848 channels."""

import re

from msgspec import structs

from steadyspeed_drivers.tables.iso19848 import channel_columns
from steadyspeed_drivers.tables.maps import UNSTATED, Column, TableMap
from steadyspeed_drivers.tables.quantities import COVERED, ENTERED, ESTIMATED
from steadyspeed_drivers.tables.table import Table

_OVD = {
    "date": "Date_UTC",
    "time": "Time_UTC",
    "event": "Event",
    "voyage": "Voyage_Number",
    "from_port": "Voyage_From",
    "to_port": "Voyage_To",
    "hours": "Time_Since_Previous_Report",
    "steaming_hours": "Time_Elapsed_Sailing",
    "distance_nm": "Distance",
    "water_distance_nm": "Distance_Through_Water",
    "sog_kn": "Average_Speed_GPS",
    "stw_kn": "Average_Speed_Through_Water",
    "shaft_rpm": "Average_Propeller_Speed",
    "cog_deg": "Course",
    "heading_deg": "True_Heading",
    "cargo_t": "Cargo_Mt",
    "displacement_t": "Draft_Displacement_Actual",
    "draft_fore_m": "Draft_Actual_Fore",
    "draft_aft_m": "Draft_Actual_Aft",
    "true_wind_kn": "Wind_Force_Kn",
    "beaufort": "Wind_Force_Bft",
    "depth_m": "Water_Depth",
    "water_temp_c": "Temperature_Water",
    ESTIMATED: "Remarks",
    **{f"{grade.lower()}_remaining_t": f"{grade}_ROB" for grade in ("HFO", "LFO", "MGO", "MDO", "LNG")},
    **{f"{grade.lower()}_remaining_t": f"{grade}_ROB" for grade in ("Methanol", "Ethanol")},
    "propane_remaining_t": "LPGP_ROB",
    "butane_remaining_t": "LPGB_ROB",
}
_OVD_GRADES = {
    **{grade: grade for grade in ("HFO", "LFO", "MGO", "MDO", "LNG")},
    "LPGP": "propane",
    "LPGB": "butane",
    "M": "methanol",
    "E": "ethanol",
    "O": UNSTATED,
}
_OVD_CONSUMERS = {"me": "ME", "ae": "AE", "boiler": "Boiler"}
_REPORTS = {
    "time": "end",
    "start": "start",
    "event": "kind",
    "voyage": "voyage_number",
    **{name: name for name in ("from_port", "to_port", "port", *ENTERED, *COVERED)},
}

KNOWN_NAMES = (*_OVD.values(), *(f"ME_Consumption_{code}" for code in _OVD_GRADES))


def known_map(table: Table, table_map: TableMap) -> TableMap | None:
    """The map for a format that we know, unless the user's names the columns itself."""
    if table_map.columns:
        return None
    if _has(table, "Date_UTC", "Time_UTC") and any(
        "_consumption_" in h.main.lower().replace(" ", "_") for h in table.headings
    ):
        what, columns = "an OVD log abstract", _ovd(table)
    elif _has(table, "revision", "kind", "status", "start", "end", "me_grade"):
        what, columns = "our own table of reports", _reports(table)
        table_map = structs.replace(table_map, skip_rows={"status": ("withdrawn",)} | table_map.skip_rows)
    elif columns := channel_columns(table):
        what = "ISO 19848 channels"
    else:
        return None
    table.notes.insert(0, f"Read as {what}.")
    ignored = {table.find(name) for name in table_map.ignore}
    kept = {name: spec for name, spec in columns.items() if not ignored & set(map(table.find, spec.names))}
    return structs.replace(table_map, columns=dict(kept))


def _has(table: Table, *names: str) -> bool:
    return all(table.find(name) is not None for name in names)


def _present(table: Table, names: dict[str, str]) -> dict[str, Column]:
    return {quantity: Column(column=(name,)) for quantity, name in names.items() if _has(table, name)}


def _ovd(table: Table) -> dict[str, Column]:
    columns = _present(table, _OVD)
    for quantity, name, side in (("lat_deg", "Latitude", "North_South"), ("lon_deg", "Longitude", "East_West")):
        if _has(table, *(parts := (f"{name}_Degree", f"{name}_Minutes", f"{name}_{side}"))):
            columns[quantity] = Column(column=parts[:1], minutes=parts[1], side=parts[2])
    for consumer, label in _OVD_CONSUMERS.items():
        names = {grade: f"{label}_Consumption_{code}" for code, grade in _OVD_GRADES.items()}
        if grades := {grade: (name,) for grade, name in names.items() if _has(table, name)}:
            columns[f"{consumer}_fuel_t"] = Column(grades=dict(grades))
    used = {table.find(name) for spec in columns.values() for name in spec.names}
    others = [c for c, h in enumerate(table.headings) if "_Consumption_" in h.main and c not in used]
    burned = {c for row in table.rows() for c in others if re.fullmatch(r"[\d.,]*[1-9][\d.,]*", str(row.cells[c]))}
    if burned:
        table.notes.append(
            f"Not counted, as we keep no such consumer or grade: {', '.join(map(table.column_name, sorted(burned)))}."
        )
    return columns


def _reports(table: Table) -> dict[str, Column]:
    """Its other columns have the quantities' names."""
    columns = _present(table, _REPORTS)
    for consumer in _OVD_CONSUMERS:
        grades = next(name for name in (f"{consumer}_grades", f"{consumer}_grade", "me_grade") if _has(table, name))
        if _has(table, f"{consumer}_fuel_t"):
            columns[f"{consumer}_fuel_t"] = Column(column=(f"{consumer}_fuel_t",), grade_column=grades)
    return columns
