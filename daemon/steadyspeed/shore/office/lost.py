"""Records that the ship has lost, to a restored or replaced database. The office keeps them, and offers them back."""

from collections.abc import Callable

from steadyspeed.shore.office import periods
from steadyspeed.shore.office.database import Database
from steadyspeed.shore.office.rows import measured, to_body
from steadyspeed.shore.office.schema import FOR_EVER, SHOWN, TABLES
from steadyspeed.shore.office.upserts import Row
from steadyspeed.shore.wire import messages as wire
from steadyspeed.shore.wire.messages import Offer, Record, Returned

_PERIODS = "FROM office_periods WHERE ship = ? AND standing IN ('gone', 'gone withdrawn')"
_COUNTED_PERIODS = f"{_PERIODS} AND standing = 'gone'"
# A command from the office is sent again by itself, and so is not lost.
_INPUTS = """FROM office_inputs i WHERE ship = ? AND standing = 'gone' AND name <> 'recover' AND NOT EXISTS (
    SELECT 1 FROM office_inputs a WHERE a.ship = i.ship AND a.name = i.name AND a.id = i.id
        AND (a.standing = 'aboard' OR (a.withdrawn IS NULL AND i.withdrawn IS NOT NULL)))"""
_NOT_REPORTED = ("prices", "acknowledge", "accept", "hull")
_FIGURES = ("start", "end", "cancelled", "distance_nm", "me_fuel_t", "ae_fuel_t", "boiler_fuel_t", "co2_t", "cargo_t")
_PERIODS_AT_A_TIME, _INPUTS_AT_A_TIME = 144, 40
_ROUNDING_HOURS = 0.02


def abandon(db: Database, ship: str, fork: int, past: int) -> None:
    """Records from number `fork` on are no longer aboard. `past` counts the times that this has happened."""
    # One that had given way must not come back for what is lost now.
    db.run("UPDATE office_reports SET holds = NULL WHERE ship = ? AND holds = 0", [ship])
    db.run(
        """UPDATE office_reports SET holds = 1 WHERE ship = ? AND first_seq >= ? AND (id, revision, past) IN (
            SELECT id, revision, past FROM office_last_reports WHERE ship = ?)""",
        [ship, fork, ship],
    )
    for table in TABLES.values():
        db.run(
            f"""UPDATE office_{table.name} SET past = ?,
                standing = CASE WHEN standing = 'aboard' THEN 'gone' ELSE 'gone withdrawn' END
                WHERE ship = ? AND first_seq >= ? AND standing IN ('aboard', 'withdrawn')""",
            [past, ship, fork],
        )
        db.run(f"UPDATE office_{table.name} SET seq = ? WHERE ship = ? AND seq >= ?", [fork - 1, ship, fork])


def disown(db: Database, ship: str, past: int) -> None:
    """That past was another ship's. Its records stay in the tables, and leave the views."""
    for table in TABLES.values():
        query = (
            f"UPDATE office_{table.name} SET standing = 'replaced' WHERE ship = ? AND past = ? AND standing <> 'aboard'"
        )
        db.run(query, [ship, past])
    periods.show_displaced(db, ship, 0, FOR_EVER)
    count = f"SELECT count(*) FROM office_periods WHERE ship = ? AND {SHOWN}"
    db.run(f"UPDATE office_ships SET periods = ({count}) WHERE id = ?", [ship, ship])


def weigh_reports(db: Database, ship: str, is_old: Callable[[int], bool]) -> None:
    """A lost report holds against the ship's later ones, until one is as good, or is meant to supersede it."""
    _drop_cancellations(db, ship)
    contested = db.rows(
        """SELECT * FROM office_reports r WHERE ship = ? AND standing = 'gone' AND holds IS NOT NULL AND EXISTS (
            SELECT 1 FROM office_reports n WHERE n.ship = r.ship AND n.id = r.id AND n.past = 0 AND n.seq > r.seq)""",
        [ship],
    )
    inputs = (
        [to_body(TABLES["input"], row, float) for row in db.rows(f"SELECT * {_INPUTS}", [ship])] if contested else []
    )
    for lost in contested:
        query = "SELECT * FROM office_reports WHERE ship = ? AND id = ? AND past = 0 AND seq > ? ORDER BY seq"
        later = [
            row
            for row in db.rows(query, [ship, lost["id"], lost["seq"]])
            if not is_old(row["seq"]) or _agree(row, lost)
        ]
        holds = _holds(db, lost, later, inputs) if later else 1
        if holds != lost["holds"]:
            query = "UPDATE office_reports SET holds = ? WHERE ship = ? AND id = ? AND revision = ? AND past = ?"
            db.run(query, [holds, ship, lost["id"], lost["revision"], lost["past"]])


def _drop_cancellations(db: Database, ship: str) -> None:
    """With nothing left to recover, a report that the ship has not cancelled herself stands."""
    cancelled = "FROM office_reports WHERE ship = ? AND standing = 'gone' AND holds = 1 AND cancelled"
    if _exists(db, cancelled, ship) and not _exists(db, _INPUTS, ship) and not _exists(db, _COUNTED_PERIODS, ship):
        lost = f"ship = ? AND standing = 'gone' AND id IN (SELECT id {cancelled})"
        db.run(f"UPDATE office_reports SET standing = 'replaced', holds = NULL WHERE {lost}", [ship, ship])


def _exists(db: Database, source: str, *values: object) -> bool:
    return bool(db.value(f"SELECT 1 {source} LIMIT 1", values))


def _holds(db: Database, lost: Row, later: list[Row], lost_inputs: list[Row]) -> int | None:
    """1 or 0 for now; None once it is superseded for good."""
    old, bodies = _body(lost), [_body(row) for row in later]
    requests = {revised.get("by_request") for body in bodies if isinstance(revised := body.get("revised"), dict)}
    if "correction" in requests:
        return None
    start = min(row["start"] or row["end"] for row in (lost, *later))
    end = max(row["end"] for row in (lost, *later))
    span = [lost["ship"], end, start]
    if any(_bears_on(entry, lost["id"], start, end) for entry in lost_inputs):
        return 1
    # A withdrawn period is missed aboard only while a withdrawal is.
    missed = _PERIODS if any(entry["name"] == "withdraw" for entry in lost_inputs) else _COUNTED_PERIODS
    if _exists(db, f'{missed} AND start < ? AND "end" > ? AND start > ?', *span, start - 31 * 86400):
        return 1
    displaced = 'FROM office_displaced_periods WHERE ship = ? AND start < ? AND "end" > ? AND NOT for_good'
    if not _exists(db, displaced, *span):
        regained = any(_agree(row, lost) for row in later)
        if regained or "withdraw" in requests:
            return None
    return 0 if _covers(bodies[-1], old) else 1


def _agree(one: Row, other: Row) -> bool:
    bunkered = [_body(report).get("bunkered_t") for report in (one, other)]
    return all(one[name] == other[name] for name in _FIGURES) and bunkered[0] == bunkered[1]


def _body(report: Row) -> Row:
    return to_body(TABLES["report"], report, float)


def _bears_on(entry: Row, report_id: str, start: float, end: float) -> bool:
    name, values = entry["name"], entry.get("values")
    if name == "correction":
        return isinstance(values, dict) and values.get("report") == report_id
    if name in ("withdraw", "put_back"):  # one of periods shows in the periods themselves
        return isinstance(values, dict) and "until" not in values
    return name not in _NOT_REPORTED and (start if name == "remark" else 0) <= entry["at"] <= end


def _covers(new: Row, old: Row) -> bool:
    """Whether each figure rests on as many measured hours."""

    def hours(report: Row, name: str) -> float:
        if report.get(name) is None:
            return -1
        coverage = report.get("coverage")
        known = coverage.get(name) if isinstance(coverage, dict) else None
        try:
            return float(known["hours"] - known.get("shared_hours", 0) / 2) if known else 0
        except (KeyError, TypeError, AttributeError):
            return 0

    names = ("distance_nm", "me_fuel_t", "ae_fuel_t", "boiler_fuel_t")
    return all(hours(new, name) >= hours(old, name) - _ROUNDING_HOURS for name in names)


def offer(db: Database, ship: str, id: str) -> Offer:
    counts = [db.value(f"SELECT count(*) {source}", [ship]) for source in (_PERIODS, _INPUTS)]
    return Offer(id=id, periods=counts[0], inputs=counts[1])


def page(db: Database, ship: str, after: float) -> Returned:
    """First the inputs, where the place counts down from -1, then the periods, where it is the last one's start."""
    if after < 0:
        query = f"SELECT * {_INPUTS} ORDER BY received, first_seq, name, id LIMIT {_INPUTS_AT_A_TIME} OFFSET ?"
        rows = db.rows(query, [ship, int(min(-after, 2**31)) - 1 if after <= -1 else 0])
        records = [Record(row["seq"], "input", to_body(TABLES["input"], row, float)) for row in rows]
        next = after - len(rows) if len(rows) == _INPUTS_AT_A_TIME else 0.0
        return Returned(after=after, next=next, records=records)
    rows = db.rows(f"SELECT * {_PERIODS} AND start > ? ORDER BY start LIMIT {_PERIODS_AT_A_TIME}", [ship, after])
    records = [Record(row["seq"], "period", measured(row) | {"withdrawn": row["standing"] != "gone"}) for row in rows]
    last = rows[-1]["start"] if len(rows) == _PERIODS_AT_A_TIME else None
    return wire.with_records(Returned(after=after, next=last), records)
