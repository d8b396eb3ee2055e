"""Every record for the office, numbered in the order written.

A database restored from a backup hands out the same numbers again, and nothing tells it so. Each unbroken run of
numbers from one writer is therefore a stream with a random id, by which the office sees where two pasts part.
Rows stay after they are confirmed, since an office that loses its own database asks for them again.
"""

import secrets
import zlib
from typing import Any, Literal, NamedTuple

import msgspec
from sqlite_utils import Database

Kind = Literal["period", "curve", "economy", "alert", "input", "report", "import"]

_URGENT = "kind IN ('alert', 'report', 'input')"
_PLOT_POINTS = ("fuel_curve", "cost_curve")  # nine tenths of an economy payload, and the office draws its own

TABLES = [
    "CREATE TABLE outbox (seq INTEGER PRIMARY KEY, kind TEXT NOT NULL, key TEXT NOT NULL, body BLOB)",
    f"CREATE INDEX outbox_urgent ON outbox (seq) WHERE {_URGENT}",
    "CREATE TABLE outbox_streams (first_seq INTEGER PRIMARY KEY, id TEXT NOT NULL)",
]
CURVES_INDEX = "CREATE INDEX outbox_curves ON outbox (key) WHERE kind = 'curve'"


class Row(NamedTuple):
    seq: int
    kind: Kind
    key: str
    body: dict[str, Any] | None


class Outbox:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._next_seq: int | None = None

    def add(self, kind: Kind, key: str | int, body: bytes | None) -> int:
        """Call inside the record's own transaction. `body` is a JSON object; a period is read when it is sent."""
        if body is not None:
            fields = msgspec.json.decode(body)
            body = zlib.compress(msgspec.json.encode({k: v for k, v in fields.items() if k not in _PLOT_POINTS}))
        seq = self._db.conn.execute("INSERT INTO outbox (kind, key, body) VALUES (?,?,?)", (kind, key, body)).lastrowid
        assert seq is not None
        if seq != self._next_seq:
            self._db.execute("INSERT INTO outbox_streams VALUES (?, ?)", [seq, secrets.token_hex(8)])
        self._next_seq = seq + 1
        return seq

    def curves(self, least_time: str) -> dict[str, dict[str, Any]]:
        """The last that was sent for each time from that one on."""
        query = "SELECT key, body, max(seq) FROM outbox WHERE kind = 'curve' AND key >= ? GROUP BY key"
        return {key: _body(body) for key, body, _ in self._db.execute(query, [least_time])}

    def last_seq(self) -> int:
        return int(self._db.execute("SELECT coalesce(max(seq), 0) FROM outbox").fetchone()[0])

    def streams(self, through_seq: int) -> list[tuple[int, str]]:
        """The first number and id of each stream, oldest first."""
        query = "SELECT first_seq, id FROM outbox_streams WHERE first_seq <= ? ORDER BY first_seq"
        return [(first, name) for first, name in self._db.execute(query, [through_seq])]

    def rows(self, first: int, last: int, limit: int, *, urgent: bool = False) -> list[Row]:
        """The newest `limit` rows numbered from `first` to `last`."""
        source = f"outbox INDEXED BY outbox_urgent WHERE {_URGENT} AND" if urgent else "outbox WHERE"
        query = f"SELECT seq, kind, key, body FROM {source} seq BETWEEN ? AND ? ORDER BY seq DESC LIMIT ?"
        return [
            Row(seq, kind, key, body and _body(body))
            for seq, kind, key, body in self._db.execute(query, [first, last, limit]).fetchall()
        ]


def _body(stored: bytes) -> dict[str, Any]:
    return msgspec.json.decode(zlib.decompress(stored), type=dict[str, Any])
