"""What an imported table says besides its figures, as the inputs that her crew would have entered."""

import re
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from msgspec import structs

from steadyspeed.ledger.withdrawals import key_of
from steadyspeed.physics.fuel import FUELS
from steadyspeed.records.inputs import IMPLIED, MAX_NAME, Entry
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.reports.noons import DAY_ENDS, NOON_S, day_at
from steadyspeed.store import Store
from steadyspeed.store.aside import Import

Remark = Mapping[str, Any]  # a row's `start`, `time` and `zone_hours`, and any event, ports, cargo and fuel remaining

_SHORTEST_DAY_S = 18 * HOUR_S
_LONGEST_DAY_S = 26 * HOUR_S
_NOTICE_S = 15 * HOUR_S  # a zone entered this long before moves a noon to any time at all
_ZONE_STEP_S = 900
_PASSAGE_EVENTS = {
    "eosp": r"\b(eosp|end (of )?sea passage)\b",
    "anchor": r"\bbegin (of )?anchoring",
    "aweigh": r"\bend (of )?anchoring",
    "bosp": r"\b([bc]osp|faop|begin(ning)? (of )?sea passage)\b",
}


class Implied(NamedTuple):
    name: str
    at: float
    values: dict[str, Any]


def enter_implied(store: Store, timeline: Timeline, source: Import, remarks: Iterable[Remark]) -> list[Entry]:
    """For the rows whose periods are in force. The entries go into `timeline` too."""
    rows = list(remarks)
    if not any(
        row.keys() - {"start", "time", "zone_hours"} or row["time"] - row["start"] >= _SHORTEST_DAY_S for row in rows
    ):
        return []
    stored = {(p.start, p.end) for p in store.periods(rows[0]["start"], rows[-1]["time"]) if p.origin == "import"}
    entries: list[Entry] = []
    for name, at, values in implied_inputs([row for row in rows if (row["start"], row["time"]) in stored], timeline):
        id = f"{IMPLIED}{source.id}-{len(entries) + 1}"
        entries.append(Entry(id=id, name=name, sender="import", received=source.received, at=float(at), values=values))
        store.put_entry(entries[-1])
        timeline.add(entries[-1])
    return entries


def follow_imports(store: Store, now: float) -> list[Entry]:
    """An import's inputs are in force while any of its periods is. Returns those that have left or entered force."""
    entries = store.all_entries()
    by_hand = {e.values.get("target") for e in entries if e.name == "withdraw" and e.withdrawn is None}
    changed = []
    for source in store.aside.imports():
        own = [e for e in entries if e.id.startswith(f"{IMPLIED}{source.id}-") and key_of(e) not in by_hand]
        stands = bool(own) and any(held.arrival == source.arrival for held in store.held(source.start, source.end))
        changed += [
            structs.replace(e, withdrawn=None if stands else now) for e in own if (e.withdrawn is None) != stands
        ]
    for entry in changed:
        store.put_entry(entry)
    return changed


def implied_inputs(rows: Sequence[Remark], timeline: Timeline) -> Iterator[Implied]:
    """Those that `timeline` lacks. Add each to it before asking for the next."""
    yield from _zones(rows, timeline)
    voyage: dict[str, str] = {}
    for row in rows:
        names = {"number": "voyage", "from_port": "from_port", "to_port": "to_port"}
        stated = {field: row[name][:MAX_NAME] for field, name in names.items() if name in row}
        found = [Implied("voyage", row["start"] + 1, stated)] if stated and stated != voyage else []
        voyage = stated or voyage
        for implied in (*found, *_at_the_end(row, timeline)):
            there = timeline.between(implied.name, implied.at - 1, implied.at)
            if all(entry.values != implied.values for entry in there):
                yield implied


def _at_the_end(row: Remark, timeline: Timeline) -> Iterator[Implied]:
    time = row["time"]
    for event in dict.fromkeys(re.findall(r"\b(?:arrival|departure)\b", row.get("event", "").lower())):
        port = row.get("port") or row.get("to_port" if event == "arrival" else "from_port")
        yield Implied("movement", time, {"event": event} | ({"port": port[:MAX_NAME]} if port else {}))
    for event, pattern in _PASSAGE_EVENTS.items():
        if re.search(pattern, row.get("event", "").lower()):
            yield Implied("passage", time, {"event": event})
    cargo = timeline.latest("cargo", time)
    if "cargo_t" in row and (cargo is None or cargo.values["cargo_t"] != row["cargo_t"]):
        yield Implied("cargo", time, {"cargo_t": row["cargo_t"]})
    for grade in FUELS:
        if (mass_t := row.get(f"{grade.lower()}_remaining_t")) is not None:
            yield Implied("sounding", time, {"grade": grade, "mass_t": mass_t})


def _clock_s(row: Remark) -> float:
    return float(round(row["time"] + row["zone_hours"] * HOUR_S) % DAY_S)


def _day_ends(rows: Sequence[Remark]) -> list[Remark]:
    """The rows called noon; or else those at the usual time of day, and any other whole day."""
    if noons := [row for row in rows if "noon" in row.get("event", "").lower()]:
        return noons
    whole = [row for row in rows if row["time"] - row["start"] >= _SHORTEST_DAY_S]
    if not whole:
        return []
    usual_s = Counter(map(_clock_s, whole)).most_common(1)[0][0]
    ends = [row["time"] for row in rows if _clock_s(row) == usual_s]
    for row in whole:
        near = bisect_left(ends, row["time"])
        if all(abs(end - row["time"]) >= _SHORTEST_DAY_S for end in ends[max(near - 1, 0) : near + 1]):
            insort(ends, row["time"])
    chosen = set(ends)
    return [row for row in rows if row["time"] in chosen]


def _zones(rows: Sequence[Remark], timeline: Timeline) -> Iterator[Implied]:
    """Puts the ship's noons where the table's days end, and afterwards leaves her clock as it was."""
    ends = _day_ends(rows)
    if not ends:
        return
    after = rows[-1]["time"] + 1
    before = _zone_at(timeline, after)
    first, length_s = ends[0], ends[0]["time"] - ends[0]["start"]
    opening = first["start"] if DAY_S < length_s <= _LONGEST_DAY_S else first["time"] - DAY_S
    opening -= DAY_S * -((rows[0]["start"] - opening) // DAY_S)
    last, offset_hours = float("-inf"), _zone_at(timeline, opening)["utc_offset_hours"]
    for row in ({"time": opening, "zone_hours": first["zone_hours"]}, *ends):
        if row["time"] - last < DAY_S / 2:
            continue
        noon = day_at(timeline, row["time"] - 1).noon
        if noon.time != row["time"] or row["zone_hours"] not in (0, noon.utc_offset_hours):
            zone = _zone_of(row, offset_hours)
            offset_hours = zone["utc_offset_hours"]
            yield Implied("zone", last + 1 if row["time"] - last < 1.5 * DAY_S else row["time"] - _NOTICE_S, zone)
        last = row["time"]
    if _zone_at(timeline, after) != before:
        yield Implied("zone", after, before)


def _zone_at(timeline: Timeline, time: float) -> dict[str, Any]:
    entry = timeline.latest("zone", time)
    return entry.values if entry else {"utc_offset_hours": 0.0}


def _zone_of(row: Remark, last_hours: float) -> dict[str, Any]:
    """A table in UTC that reports at 03:00 is from a ship whose noon is then. Midnight is a logger's day."""
    hours, clock_s = round(float(row["zone_hours"]), 2), _clock_s(row)
    if hours == 0 and clock_s % _ZONE_STEP_S == 0 and (clock_s or abs(last_hours) > 9):
        hours = (NOON_S - clock_s) / HOUR_S
        possible = (zone for zone in (hours, hours - 24, hours + 24) if -12 <= zone <= 14)
        return {"utc_offset_hours": min(possible, key=lambda zone: abs(zone - last_hours))}
    return {"utc_offset_hours": hours} | ({} if clock_s == NOON_S else {DAY_ENDS: clock_s})
