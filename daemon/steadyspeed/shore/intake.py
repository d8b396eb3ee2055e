"""Storing one message from a ship, in one transaction, and working out the answer."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import msgspec
from msgspec import structs

from steadyspeed.bus import shore_ranges as ranges
from steadyspeed.bus import shore_wire as wire
from steadyspeed.bus.shore_wire import Down, Malformed, Profile, Record, Stream, Up
from steadyspeed.settings.ship import SHIP_ID_PATTERN
from steadyspeed.shore import commands
from steadyspeed.shore.database import Database, Rejected
from steadyspeed.shore.lineage import Lineage, follow
from steadyspeed.shore.rows import clean_text, to_row, upsert
from steadyspeed.shore.schema import TABLES

KEEP_SET_ASIDE = 100  # for each ship
_SAMPLE_BYTES = 1000
_MAX_RANGES = 50_000


class Arrival(NamedTuple):
    ship: str  # as the topic has it
    payload: bytes
    size: int | None = None  # where `payload` is only the message's beginning


def take(db: Database, ship: str, payload: bytes, now: float, size: int | None = None) -> bytes | None:
    """Returns the answer, once what it confirms is committed; None for a message that was set aside."""
    try:
        with db.transaction():
            return _read_and_store(db, ship, payload, now)
    except (Malformed, Rejected) as error:
        with db.transaction():
            set_aside(db, ship if _is_id(ship) else "", now, str(error), payload, size)
        return None


def take_together(db: Database, arrivals: list[Arrival], now: float) -> list[tuple[str, bytes]]:
    """In one transaction, which spares the disk. Raises, having stored nothing, if any of them is bad."""
    in_lock_order = sorted(arrivals, key=lambda arrival: arrival.ship)
    with db.transaction():
        return [(ship, _read_and_store(db, ship, payload, now)) for ship, payload, _ in in_lock_order]


def _is_id(ship: str) -> bool:
    return re.match(SHIP_ID_PATTERN, ship) is not None


def _read_and_store(db: Database, ship: str, payload: bytes, now: float) -> bytes:
    if not _is_id(ship):
        raise Malformed(f"the topic's {ship[:80]!r} is not a ship's id")
    message = wire.unpack(payload, Up)
    return wire.pack(_store(db, ship, message, wire.records_of(message), now))


def set_aside(db: Database, ship: str, now: float, reason: str, content: bytes, size: int | None = None) -> None:
    sample = content[:_SAMPLE_BYTES].decode("latin-1").encode("unicode_escape").decode()
    db.run(
        "INSERT INTO office_set_aside (ship, received, reason, bytes, sample) VALUES (?, ?, ?, ?, ?)",
        [ship, now, clean_text(reason[:300]), size or len(content), sample],
    )
    db.run(
        """DELETE FROM office_set_aside WHERE ship = ? AND number <= (
            SELECT number FROM office_set_aside WHERE ship = ? ORDER BY number DESC LIMIT 1 OFFSET ?)""",
        [ship, ship, KEEP_SET_ASIDE],
    )


def _store(db: Database, ship: str, message: Up, records: list[Record], now: float) -> Down:
    state = _lock_ship(db, ship)
    known = Lineage(msgspec.json.decode(state["streams"], type=list[Stream]), state["last_seq"])
    followed = follow(known, message.streams, message.last)
    if followed is None or (message.profile is None and state["last_contact"] is None):
        return Down(exchange=message.exchange, introduce=True)
    lineage, fork = followed
    held = msgspec.json.decode(state["held"], type=ranges.Ranges)
    changes: dict[str, Any] = _profile_columns(message.profile) if message.profile else {}
    if fork is not None:
        _abandon(db, ship, fork)
        lost = ranges.count(ranges.within(ranges.gaps(held, known.last), fork, known.last))
        changes |= {"forks": state["forks"] + 1, "lost": min(state["lost"] + lost, 2**62)}
        held = ranges.within(held, 1, fork - 1)
    if lineage.streams != known.streams:
        changes["streams"] = msgspec.json.encode(lineage.streams).decode()

    new = sorted({record.seq: record for record in records if not ranges.holds(held, record.seq)}.values())
    added_periods = _store_records(db, ship, new, lineage, now, forked=fork is not None or state["forks"] > 0)
    held = ranges.including(held, (record.seq for record in new))
    if len(held) > _MAX_RANGES:
        raise Malformed(f"its numbers leave more than {_MAX_RANGES:,} gaps")

    changes |= {
        "last_contact": now,
        "last_seq": lineage.last,
        "held": msgspec.json.encode(held).decode(),
        "missing": lineage.last - ranges.count(held),
        "periods": state["periods"] + added_periods,
    }
    assignments = ", ".join(f"{name} = ?" for name in changes)
    db.run(f"UPDATE office_ships SET {assignments} WHERE id = ?", [*changes.values(), ship])
    commands.settle(db, ship, message.outcomes, message.last)
    answer = Down(exchange=message.exchange, commands=commands.waiting(db, ship) if state["commanded"] else [])
    missing = ranges.gaps(held, message.last)
    if ranges.checksum(missing) != message.expect:
        answer.missing, answer.last = ranges.to_steps(missing), message.last
    return answer


def _lock_ship(db: Database, ship: str) -> dict[str, Any]:
    """Collectors take turns at one ship, and work side by side on different ones."""
    query = """SELECT streams, last_seq, held, forks, lost, periods, last_contact,
        EXISTS (SELECT 1 FROM office_commands WHERE ship = s.id) AS commanded FROM office_ships s WHERE id = ?"""
    while (state := db.locked_row(query, [ship])) is None:
        db.run("INSERT INTO office_ships (id) VALUES (?) ON CONFLICT DO NOTHING", [ship])
    return state


def _profile_columns(profile: Profile) -> dict[str, Any]:
    fields = structs.asdict(profile)
    return {name: clean_text(value[:200]) if isinstance(value, str) else value for name, value in fields.items()}


def _abandon(db: Database, ship: str, fork: int) -> None:
    """Records from `fork` on are no longer aboard. They are kept, and give way to whatever the ship writes next."""
    for table in TABLES.values():
        db.run(
            f"""UPDATE office_{table.name} SET seq = ?,
                standing = CASE WHEN first_seq >= ? AND standing = 'aboard' THEN 'gone' ELSE standing END
                WHERE ship = ? AND seq >= ?""",
            [fork - 1, fork, ship, fork],
        )
    commands.repeat_lost(db, ship, fork)


def _store_records(db: Database, ship: str, records: list[Record], lineage: Lineage, now: float, forked: bool) -> int:
    """Returns by how many the ship's periods have grown."""
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for seq, kind, body in records:
        try:
            if body is None:
                raise Malformed("the ship could not supply it")
            if kind in TABLES:
                rows[kind].append(to_row(TABLES[kind], body) | {"ship": ship, "seq": seq, "first_seq": seq})
            else:  # from a newer release
                db.run(
                    "INSERT INTO office_other_records VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
                    [ship, lineage.stream_of(seq), seq, kind, msgspec.json.encode(body).decode()],
                )
        except Malformed as error:
            # It is confirmed all the same, or the ship would send it for ever.
            set_aside(db, ship, now, f"{kind} record {seq}: {error}", msgspec.json.encode(body))
    periods = rows.pop("period", None)
    for kind, of_kind in rows.items():
        upsert(db, TABLES[kind], of_kind)
    return _store_periods(db, ship, periods, forked) if periods else 0


def _store_periods(db: Database, ship: str, rows: list[dict[str, Any]], forked: bool) -> int:
    starts = {row["start"] for row in rows}
    counting = f"""SELECT count(*) FROM office_periods
        WHERE ship = ? AND standing <> 'replaced' AND start IN ({", ".join("?" * len(starts))})"""
    added: int = len(starts) - db.value(counting, [ship, *starts])
    upsert(db, TABLES["period"], rows)
    return added - sum(_replace_gone(db, ship, row["start"], row["end"]) for row in rows if forked)


def _replace_gone(db: Database, ship: str, start: float, end: float) -> int:
    """The same hours, recorded again in periods of another length, must not count twice."""
    gone = "FROM office_periods WHERE ship = ? AND standing = 'gone'"
    earliest = f"coalesce((SELECT max(start) {gone} AND start <= ?), 0)"
    near = db.rows(f'SELECT start, "end" {gone} AND start < ? AND start >= {earliest}', [ship, end, ship, start])
    # Less than half is no clash: a noon report of 25 hours shares one with its neighbour.
    clashes = [
        [ship, old["start"]]
        for old in near
        if 2 * (min(end, old["end"]) - max(start, old["start"])) > min(end - start, old["end"] - old["start"])
    ]
    db.run_many("UPDATE office_periods SET standing = 'replaced' WHERE ship = ? AND start = ?", clashes)
    return len(clashes)
