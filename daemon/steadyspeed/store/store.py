"""Records in and out of their tables. Writing methods belong inside `transaction()`."""

import math
import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Self

import msgspec
from msgspec import structs
from sqlite_utils import Database

from steadyspeed.payloads.curve import Model
from steadyspeed.payloads.report import Report
from steadyspeed.payloads.state import Alert
from steadyspeed.records.inputs import Entry
from steadyspeed.records.period import Period
from steadyspeed.records.times import iso, optional_iso, parse_time
from steadyspeed.store import connect
from steadyspeed.store.aside import Aside, Held
from steadyspeed.store.outbox import Outbox

_PERIOD = Period.__struct_fields__
_ALERT = Alert.__struct_fields__
_QUOTED = [f'"{name}"' for name in _PERIOD]
_COLUMNS = f"strftime('%s', start), strftime('%s', \"end\"), {', '.join(_QUOTED[2:])}"
_SELECT_PERIOD = f"SELECT {_COLUMNS} FROM periods"
_INSERT_PERIOD = f"INSERT INTO periods ({', '.join(_QUOTED)}, arrival, changed) VALUES ({'?, ' * len(_PERIOD)}?, ?)"
_PAGE = 200
_SELECT_ALERT = f"SELECT {', '.join(_ALERT)} FROM alerts"
_CURRENT_REPORTS = "SELECT body FROM reports r WHERE revision = (SELECT max(revision) FROM reports WHERE id = r.id)"
_LAST_TIME = 253_402_300_799  # the year 9999


def _bound(time: float | None, default: float) -> str:
    """Stored times are whole seconds, so `end <= t` and `end > t` hold for t rounded down."""
    return iso(math.floor(min(max(default if time is None else time, 0), _LAST_TIME)))


def _period(row: tuple[Any, ...]) -> Period:
    period = Period(*row)
    period.start, period.end, period.steady = float(row[0]), float(row[1]), bool(row[2])
    period.me_fuel_estimated = bool(period.me_fuel_estimated) or None
    return period


def _entry(id: str, name: str, by: str, on: str, at: str, values: str, gone: str | None, doubts: str | None) -> Entry:
    return Entry(
        id=id,
        name=name,
        sender=by,
        received=parse_time(on),
        at=parse_time(at),
        values=msgspec.json.decode(values),
        withdrawn=parse_time(gone) if gone else None,
        doubts=msgspec.json.decode(doubts or "[]"),
    )


def _report(body: bytes) -> Report:
    return msgspec.json.decode(zlib.decompress(body), type=Report)


class Store:
    def __init__(self, db: Database) -> None:
        self.use(db)

    def use(self, db: Database) -> None:
        """Whoever holds this store goes on with the new connection."""
        self.db = db
        self.outbox = Outbox(db)
        self.aside = Aside(db, self.outbox)

    @classmethod
    def open_reader(cls, path: str | Path) -> Self:
        return cls(connect.for_reading(Path(path)))

    def close(self) -> None:
        self.db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def transaction(self) -> AbstractContextManager[Database]:
        return self.db.atomic()

    def _rows(self, query: str, *parameters: object) -> sqlite3.Cursor:
        return self.db.conn.execute(query, parameters)

    def _value(self, query: str, *parameters: object) -> Any:
        row = self._rows(query, *parameters).fetchone()
        return row[0] if row else None

    # The periods in force. None lies inside another, so their order by end is their order by start.

    def periods(self, start: float | None = None, end: float | None = None) -> Iterator[Period]:
        """Those that overlap the span, oldest first."""
        for row in self._rows(f'{_SELECT_PERIOD} WHERE "end" > ? ORDER BY "end"', _bound(start, 0)):
            if end is not None and float(row[0]) >= end:
                return
            yield _period(row)

    def held(self, start: float, end: float) -> Iterator[Held]:
        """The same, with their history. The table may be changed meanwhile."""
        query = f'SELECT {_COLUMNS}, arrival, changed FROM periods WHERE "end" > ? ORDER BY "end" LIMIT ?'
        limit = 1
        while rows := self._rows(query, _bound(start, 0), limit).fetchall():
            for row in rows:
                if float(row[0]) >= end:
                    return
                yield Held(_period(row[:-2]), row[-2] or 0, row[-1])
            start, limit = float(rows[-1][1]), min(2 * limit, _PAGE)

    def held_at(self, start: float) -> Held | None:
        """The period in force with that start, else the one that last was."""
        found = (held for held in self.held(start, start + 1) if held.period.start == start)
        return next(found, None) or self.aside.last_in_force(start)

    def count_periods(self, start: float, end: float, most: int = -1) -> int:
        """Those that end in the span."""
        query = 'SELECT count(*) FROM (SELECT 1 FROM periods WHERE "end" > ? AND "end" <= ? LIMIT ?)'
        return int(self._value(query, _bound(start, 0), _bound(end, _LAST_TIME), most))

    def start_of_last_steady(self, count: int, before: float) -> float:
        """Where the last so many steady periods begin; 0 if there are fewer."""
        query = 'SELECT start FROM periods WHERE steady AND "end" <= ? ORDER BY "end" DESC LIMIT 1 OFFSET ?'
        start = self._value(query, _bound(before, _LAST_TIME), count - 1)
        return parse_time(start) if start else 0.0

    def period_with(self, column: str, start: float | None, end: float | None, last: bool = False) -> Period | None:
        """The first or last period that ends after `start` and by `end`, and has a value in that column."""
        condition = f'"end" > ? AND "end" <= ? AND {_QUOTED[_PERIOD.index(column)]} IS NOT NULL'
        query = f'{_SELECT_PERIOD} WHERE {condition} ORDER BY "end" {"DESC" if last else ""} LIMIT 1'
        row = self._rows(query, _bound(start, 0), _bound(end, _LAST_TIME)).fetchone()
        return _period(row) if row else None

    def first_period(self) -> Period | None:
        return self.period_with("end", None, None)

    def last_period(self, before: float | None = None) -> Period | None:
        return self.period_with("end", None, before, last=True)

    def steady_sample(self, start: float, end: float, most: int) -> list[Period]:
        """Up to `most` of the span's steady periods, evenly spread."""
        span = '"end" > ? AND "end" <= ? AND steady', _bound(start, 0), _bound(end, _LAST_TIME)
        every = self._value(f"SELECT count(*) FROM periods WHERE {span[0]}", *span[1:]) // most + 1
        rows = self._rows(f"{_SELECT_PERIOD} WHERE {span[0]} AND rowid % ? = 0", *span[1:], every)
        return [_period(row) for row in rows]

    def add_period(self, period: Period, arrival: int | None = None) -> None:
        seq = self.outbox.add("period", round(period.start), None)
        # SQLite stores NaN as NULL, and Python binds it ten times as fast as None.
        values = [math.nan if value is None else value for value in structs.astuple(period)[2:]]
        self._rows(_INSERT_PERIOD, iso(period.start), iso(period.end), *values, arrival or seq, seq)

    def set_aside(self, held: Held) -> None:
        self._rows('DELETE FROM periods WHERE "end" = ?', iso(held.period.end))
        self.aside.add(structs.replace(held, changed=self.outbox.add("period", round(held.period.start), None)))

    def send_again(self, period: Period) -> None:
        """The inputs that are laid over it have changed."""
        self.outbox.add("period", round(period.start), b'{"again": true}')

    def tell_anew(self, period: Period) -> None:
        """What is in force at its start, or that nothing is, goes to the office as the ship's last word."""
        if held := self.held_at(period.start):
            held.changed = self.outbox.add("period", round(period.start), None)
            if held.number is None:
                self._rows('UPDATE periods SET changed = ? WHERE "end" = ?', held.changed, iso(held.period.end))
            else:
                self.aside.update(held)

    # Alerts, and their events on the way to the ship's broker.

    def alerts(self, start: float | None = None, end: float | None = None) -> list[Alert]:
        """Those active at some time in the span, oldest first."""
        span = (_bound(start, 0), _bound(end, _LAST_TIME))
        return self._alerts("(cleared IS NULL OR cleared > ?) AND raised <= ?", *span)

    def active_alerts(self) -> list[Alert]:
        return self._alerts("cleared IS NULL")

    def newest_alerts(self, limit: int) -> list[Alert]:
        return self._alerts(
            f"id IN (SELECT id FROM alerts WHERE withdrawn IS NULL ORDER BY raised DESC LIMIT {limit:d})"
        )[::-1]

    def alert(self, id: str) -> Alert | None:
        return next(iter(self._alerts("id = ?", id)), None)

    def _alerts(self, condition: str, *parameters: str) -> list[Alert]:
        rows = self._rows(f"{_SELECT_ALERT} WHERE withdrawn IS NULL AND {condition} ORDER BY raised, id", *parameters)
        return [Alert(**dict(zip(_ALERT, row, strict=True))) for row in rows]

    def put_alert(self, alert: Alert) -> None:
        query = f"INSERT OR REPLACE INTO alerts ({', '.join(_ALERT)}) VALUES ({', '.join('?' * len(_ALERT))})"
        self._rows(query, *structs.astuple(alert))

    def withdraw_alert(self, alert: Alert, now: float) -> None:
        """It would not have been raised, but for a mistake."""
        self._rows("UPDATE alerts SET withdrawn = ? WHERE id = ?", iso(now), alert.id)
        self.outbox.add("alert", alert.id, msgspec.json.encode(structs.asdict(alert) | {"withdrawn": iso(now)}))

    def add_event(self, body: bytes) -> None:
        self._rows("INSERT INTO events (body) VALUES (?)", body)

    def events(self, limit: int) -> list[tuple[int, bytes]]:
        return self._rows("SELECT seq, body FROM events ORDER BY seq LIMIT ?", limit).fetchall()

    def delete_event(self, seq: int) -> None:
        self._rows("DELETE FROM events WHERE seq = ?", seq)

    # The crew's inputs.

    def entries(self) -> list[Entry]:
        """Those in force."""
        return self._entries("withdrawn IS NULL")

    def all_entries(self) -> list[Entry]:
        return self._entries("1")

    def entry(self, name: str, id: str) -> Entry | None:
        return next(iter(self._entries("name = ? AND id = ?", name, id)), None)

    def _entries(self, condition: str, *parameters: str) -> list[Entry]:
        columns = "id, name, sender, received, at, fields, withdrawn, doubts"
        return [
            _entry(*row)
            for row in self._rows(f"SELECT {columns} FROM inputs WHERE {condition} ORDER BY seq", *parameters)
        ]

    def put_entry(self, entry: Entry) -> None:
        """A new one, or one that was withdrawn, put back or dated anew."""
        query = """INSERT INTO inputs (id, name, sender, received, at, withdrawn, fields, doubts)
            VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (name, id)
            DO UPDATE SET received = excluded.received, at = excluded.at, withdrawn = excluded.withdrawn"""
        times = iso(entry.received), iso(entry.at), optional_iso(entry.withdrawn)
        texts = (msgspec.json.encode(part).decode() for part in (entry.values, entry.doubts))
        self._rows(query, entry.id, entry.name, entry.sender, *times, *texts)
        self.outbox.add("input", f"{entry.name}/{entry.id}", msgspec.json.encode(entry))

    # Reports. A row is never changed; the highest revision of an id holds.

    def reports(self, start: float | None = None, end: float | None = None) -> list[Report]:
        """The revision in force of each report that ends in the span, cancelled ones too."""
        query = f'{_CURRENT_REPORTS} AND "end" >= ? AND "end" <= ? ORDER BY "end", kind != \'noon\', id'
        return [_report(body) for (body,) in self._rows(query, _bound(start, 0), _bound(end, _LAST_TIME))]

    def reports_before(self, before: float | None = None) -> Iterator[Report]:
        """Those in force that end by then, newest first."""
        query = f'{_CURRENT_REPORTS} AND "end" <= ? ORDER BY "end" DESC, kind = \'noon\', id DESC'
        reports = (_report(body) for (body,) in self._rows(query, _bound(before, _LAST_TIME)))
        return (report for report in reports if not report.cancelled)

    def report_ends(self, start: float) -> list[tuple[str, float]]:
        """The id of each report of which some revision ends then or later, and the last such end."""
        rows = self._rows('SELECT id, max("end") FROM reports WHERE "end" >= ? GROUP BY id', _bound(start, 0))
        return [(id, parse_time(end)) for id, end in rows]

    def last_report(self, before: float | None = None) -> Report | None:
        return next(self.reports_before(before), None)

    def report(self, id: str, revision: int | None = None) -> Report | None:
        query = "SELECT body FROM reports WHERE id = ? AND revision = coalesce(?, revision) ORDER BY revision DESC"
        body = self._value(query, id, revision)
        return _report(body) if body else None

    def add_report(self, report: Report) -> None:
        body = msgspec.json.encode(report)
        query = 'INSERT INTO reports (id, revision, kind, "end", body) VALUES (?, ?, ?, ?, ?)'
        self._rows(query, report.id, report.revision, report.kind, report.end, zlib.compress(body))
        self.outbox.add("report", report.id, body)

    # What follows from the periods and inputs, kept so that it need not be worked out again.

    def curves(self, start: float | None = None) -> list[Model]:
        """The curve as each day left it."""
        rows = self._rows("SELECT body FROM curves WHERE day >= ? ORDER BY day", _bound(start, 0)[:10])
        return [msgspec.json.decode(body, type=Model) for (body,) in rows]

    def put_curve(self, model: Model) -> None:
        body, day = msgspec.json.encode(structs.replace(model, fuel_curve=[])), model.time[:10]
        if self._value("SELECT body FROM curves WHERE day = ?", day) != body.decode():
            self._rows("INSERT OR REPLACE INTO curves VALUES (?, ?)", day, body.decode())
            self.outbox.add("curve", model.time, body)

    def withdraw_curves(self, since: float, kept_days: Collection[str], now: float) -> None:
        """Those from that day on, but for each kept day's last. The office may have several of one day."""
        standing = {model.time for model in self.curves(since) if model.time[:10] in kept_days}
        for time, body in self.outbox.curves(_bound(since, 0)[:10]).items():
            if time not in standing and not body.get("withdrawn"):
                self.outbox.add("curve", time, msgspec.json.encode(body | {"withdrawn": iso(now)}))
        for model in self.curves(since):
            if model.time not in standing:
                self._rows("DELETE FROM curves WHERE day = ?", model.time[:10])

    def checkpoint(self, before: float) -> bytes | None:
        query = "SELECT state FROM checkpoints WHERE through < ? ORDER BY through DESC LIMIT 1"
        state: bytes | None = self._value(query, before)
        return state

    def put_checkpoint(self, through: float, state: bytes) -> None:
        self._rows("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", round(through), state)

    def drop_checkpoints(self, since: float) -> None:
        self._rows("DELETE FROM checkpoints WHERE through >= ?", since)

    def get(self, key: str) -> bytes | None:
        value: bytes | None = self._value("SELECT value FROM state WHERE key = ?", key)
        return value

    def put(self, key: str, value: bytes) -> None:
        self._rows("INSERT INTO state VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value", key, value)

    def forget(self, key: str) -> None:
        self._rows("DELETE FROM state WHERE key = ?", key)
