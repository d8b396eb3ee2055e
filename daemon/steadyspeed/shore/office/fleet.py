"""What the office knows, read back."""

import difflib
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from steadyspeed.records.times import DAY_S, iso
from steadyspeed.shore.office.database import Database
from steadyspeed.shore.office.rows import clean_text, to_body
from steadyspeed.shore.office.schema import FOR_EVER, IS_OPEN, SHOWN, TABLES
from steadyspeed_drivers.errors import UserError

Row = dict[str, Any]

_PAGE = 2000
_REPORTS_PAGE_S = 730 * DAY_S


def shown(db: Database, sql: str, *values: object) -> list[Row]:
    """Rows of a view, with the same times from either database."""
    return [
        {name: iso(value.timestamp()) if isinstance(value, datetime) else value for name, value in row.items()}
        for row in db.rows(sql, values)
    ]


def ship_ids(db: Database) -> list[str]:
    return sorted(row["id"] for row in db.rows("SELECT id FROM office_ships WHERE last_contact IS NOT NULL"))


def need_ship(db: Database, ship: str) -> None:
    if "\0" in ship or not db.value("SELECT 1 FROM office_ships WHERE id = ? AND last_contact IS NOT NULL", [ship]):
        near = difflib.get_close_matches(ship, ship_ids(db), 1)
        hint = f"did you mean {near[0]}?" if near else "`steadyspeed shore status` lists those that have"
        raise UserError(f"no ship {ship[:70]!r} has made contact; {hint}", "ship")


def ships(db: Database, ship: str | None = None) -> list[Row]:
    """Each ship's line of `fleet_ships`, with its open alerts."""
    only = () if ship is None else (ship,)
    rows = shown(db, "SELECT * FROM fleet_ships" + " WHERE id = ?" * len(only), *only)
    by_id: dict[str, Row] = {
        row["id"]: row | {"alerts": [], "fuel_estimated": bool(row["fuel_estimated"])} for row in rows
    }
    query = f"SELECT * FROM office_alerts WHERE {IS_OPEN}" + " AND ship = ?" * len(only)
    for alert in db.rows(f"{query} ORDER BY raised", only):
        if alert["ship"] in by_id:
            by_id[alert["ship"]]["alerts"].append(to_body(TABLES["alert"], alert, iso))
    return [by_id[id] for id in sorted(by_id)]


def commands(db: Database, ship: str, limit: int) -> list[Row]:
    return shown(db, "SELECT * FROM fleet_commands WHERE ship = ? ORDER BY number DESC LIMIT ?", ship, limit)


def notable_commands(db: Database, since: float) -> list[Row]:
    """Those that wait, and those answered lately."""
    numbers = "SELECT number FROM office_commands WHERE state = 'waiting' OR answered >= ?"
    return shown(db, f"SELECT * FROM fleet_commands WHERE number IN ({numbers}) ORDER BY number", since)


def set_aside(db: Database, since: float, limit: int) -> list[Row]:
    query = (
        "SELECT ship, received, reason, bytes FROM office_set_aside WHERE received >= ? ORDER BY number DESC LIMIT ?"
    )
    return [row | {"received": iso(row["received"])} for row in db.rows(query, [since, limit])]


def periods(db: Database, ship: str, start: float | None = None, end: float | None = None) -> Iterator[Row]:
    """Those that begin in the span, oldest first, with times in Unix seconds."""
    query = f"""SELECT * FROM office_periods WHERE ship = ? AND start > ? AND start < ? AND {SHOWN}
        ORDER BY start LIMIT {_PAGE}"""
    after = (start or 0) - 0.001
    while rows := db.rows(query, [ship, after, end or FOR_EVER]):
        yield from (to_body(TABLES["period"], row, float) for row in rows)
        after = rows[-1]["start"]


def reports(db: Database, ship: str, start: float | None = None, end: float | None = None) -> list[Row]:
    """Those in force that end in the span, oldest first."""
    rows = db.rows(
        """SELECT * FROM office_reports_in_force WHERE ship = ? AND "end" >= ? AND "end" < ?
            ORDER BY "end", kind <> 'noon', id""",
        [ship, start or 0, end or FOR_EVER],
    )
    return [to_body(TABLES["report"], row, iso) for row in rows]


def each_report(db: Database, ship: str, start: float | None, end: float | None) -> Iterator[Row]:
    """The same, two years at a time."""
    query = 'SELECT min("end") FROM office_reports WHERE ship = ? AND "end" >= ? AND "end" < ?'
    since, end = start or 0, end or FOR_EVER
    while (first := db.value(query, [ship, since, end])) is not None:
        since = min(first + _REPORTS_PAGE_S, end)
        yield from reports(db, ship, first, since)


def newest_curve(db: Database, ship: str) -> Row | None:
    rows = db.rows(
        f"SELECT * FROM office_curves WHERE ship = ? AND {SHOWN} AND NOT early ORDER BY time DESC LIMIT 1", [ship]
    )
    return to_body(TABLES["curve"], rows[0], iso) if rows else None


def report(db: Database, ship: str, id: str) -> Row | None:
    rows = db.rows("SELECT * FROM office_reports_in_force WHERE ship = ? AND id = ?", [ship, clean_text(id)])
    return to_body(TABLES["report"], rows[0], iso) if rows else None


def records(
    db: Database, kind: str, ship: str, by: str, start: float | None = None, end: float | None = None
) -> list[Row]:
    """Records whose time `by` is in the span, oldest first. Those dated after they arrived are left out."""
    table = TABLES[kind]
    query = f"""SELECT * FROM office_{table.name} WHERE ship = ? AND {SHOWN} AND NOT early
        AND "{by}" >= ? AND "{by}" < ? ORDER BY "{by}", seq"""
    return [to_body(table, row, iso) for row in db.rows(query, [ship, start or 0, end or FOR_EVER])]


def hull_work(db: Database, ship: str) -> list[Row]:
    """Less what was withdrawn."""
    last_word: dict[tuple[str, str], Row] = {}
    for entry in records(db, "input", ship, "at"):
        if entry.get("name") == "hull" and "withdrawn" not in entry and isinstance(values := entry.get("values"), dict):
            last_word[entry["at"], str(values.get("event"))] = entry
    return [entry for entry in last_word.values() if not entry["values"].get("cancel")]
