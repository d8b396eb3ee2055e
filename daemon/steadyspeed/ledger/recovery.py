"""Taking back the records that the office kept when this database was restored or replaced."""

import logging
import uuid
from collections.abc import Iterator
from typing import Any, TypeVar

import msgspec
from msgspec import structs

from steadyspeed.ledger import withdrawals
from steadyspeed.ledger.placing import Placing
from steadyspeed.records.checks import convert
from steadyspeed.records.inputs import ADDED_FIELDS, INPUTS, SERVICE, Entry
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, parse_time
from steadyspeed.store import Store, returned
from steadyspeed.store.aside import Import
from steadyspeed_drivers.errors import UserError

log = logging.getLogger(__name__)

T = TypeVar("T", Entry, Period)

_COUNTS_TWICE = ("bunker", "hull", "remark")


def ask(store: Store) -> None:
    offer = returned.offer(store)
    if offer.state == "done":
        raise UserError("the office has offered no records; it does so after a restore, once the service is in contact")
    if offer.state == "offered":
        returned.put_offer(store, structs.replace(offer, state="wanted"))


def take_back(store: Store, placing: Placing, now: float) -> list[Entry]:
    """Returns the inputs that came into force, or left it."""
    own, new = store.entries(), []
    for shared_seq, _, entry in _readable(store, "input", Entry):
        if (there := store.entry(entry.name, entry.id)) is None:
            new.append((shared_seq, entry))
        store.put_entry(there or entry)
    changed: list[Entry | None] = [entry for _, entry in new]
    changed += [withdrawals.put_back(store, placing, entry) for _, entry in new if entry.name == "put_back"]
    standing = store.entries()
    for shared_seq, entry in new:
        if entry.name == "withdraw" and entry in standing:
            changed.append(withdrawals.withdraw(store, placing, entry, shared_seq))
        elif entry.withdrawn is None and any(_repeats(later, entry) for later in own):
            _withdraw_as_repeated(store, placing, entry, now)
    spans = [entry for _, entry in new if entry.name == "withdraw" and "until" in entry.values and entry in standing]
    source = Import(id=uuid.uuid4().hex, what="records from the office", sender=SERVICE, received=now, recovered=True)
    for _, body, period in _readable(store, "period", Period):
        placing.take_back(period, source, _withdrawal_of(period, spans) if body.get("withdrawn") else None)
    if source.arrival:
        store.aside.put_import(source)
    returned.put_offer(store, structs.replace(returned.offer(store), state="done"))
    return [entry for entry in changed if entry]


def _readable(store: Store, kind: str, type: type[T]) -> Iterator[tuple[int, dict[str, Any], T]]:
    for seq, body in returned.records(store, kind):
        try:
            record = msgspec.convert(body, type)
            if isinstance(record, Entry):
                convert({k: v for k, v in record.values.items() if k not in ADDED_FIELDS}, INPUTS[record.name])
        except (msgspec.ValidationError, UserError, KeyError) as error:
            log.error("a record from the office was left out: %s %r", kind, error)
        else:
            yield seq, body, record


def _repeats(later: Entry, lost: Entry) -> bool:
    """Whether the crew, missing it, has entered it again."""
    same = (later.name, later.values) == (lost.name, lost.values) and lost.name in _COUNTS_TWICE
    return same and later.received > lost.received and abs(later.at - lost.at) <= DAY_S


def _withdraw_as_repeated(store: Store, placing: Placing, lost: Entry, now: float) -> None:
    values = {"entry": withdrawals.key_of(lost), "why": "it was entered again after the restore"}
    entry = Entry(id=uuid.uuid4().hex, name="withdraw", sender=SERVICE, received=int(now), at=int(now), values=values)
    store.put_entry(entry := withdrawals.aimed(store, entry))
    withdrawals.withdraw(store, placing, entry)


def _withdrawal_of(period: Period, spans: list[Entry]) -> str:
    """Its id. One that was replaced, and not withdrawn, has none to be put back by."""
    middle = (period.start + period.end) / 2
    covering = (e for e in reversed(spans) if parse_time(e.values["since"]) <= middle < parse_time(e.values["until"]))
    return next((entry.id for entry in covering), "office")
