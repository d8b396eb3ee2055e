"""The ship's link to the office: one thread between the outbox and the office's broker."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any

import msgspec
from msgspec import structs

from steadyspeed.bus.client import Client, Message
from steadyspeed.payloads.emissions import particulars_of
from steadyspeed.payloads.requests import Response
from steadyspeed.records.inputs import NewPrices
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso
from steadyspeed.settings import Config
from steadyspeed.shore.uplink import recovering
from steadyspeed.shore.uplink.sender import TWIN_PAUSE_S, Sender, Spending
from steadyspeed.shore.wire import messages as wire
from steadyspeed.shore.wire.messages import Command, Outcome, Profile, Record, Stream
from steadyspeed.store import Store, connect, returned
from steadyspeed.store.checking import stored_calibration
from steadyspeed.store.outbox import Row

log = logging.getLogger(__name__)

Write = Callable[[Callable[[Store], None]], Future[Any]]
Handle = Callable[[str, bytes, str], Future[Response]]

# All that the office may ask: each command's request, and the fields that it may carry.
_REQUESTS = {
    "prices": ("prices", NewPrices.__struct_fields__),
    "arrival": ("voyage", ("required_arrival", "berth_ready")),
}
_SPENDING_KEY = "shore_spending"
_TICK_S = 0.5
_REOPEN_S = 30.0
_WRITE_S = 2.0
_APPLY_S = 60.0
_REDIAL_S = 20.0
_SLOWEST_BYTES_PER_S = 200
_QUIET_S = 600  # an office silent for less is not worth a note


class OutboxSource:
    """The outbox's records as they travel. A period goes with the crew's inputs laid over it."""

    def __init__(self, config: Config, store: Store) -> None:
        self._config, self._store = config, store
        self._last = 0
        self._timeline: Timeline | None = None

    def last_seq(self) -> int:
        if (last := self._store.outbox.last_seq()) != self._last:
            self._last, self._timeline = last, None  # an input may be among the new records
        return last

    def streams(self, through_seq: int) -> list[Stream]:
        return self._store.outbox.streams(through_seq)

    def records(self, first: int, last: int, limit: int, urgent: bool) -> list[Record]:
        rows = self._store.outbox.rows(first, last, limit, urgent=urgent)
        return [Record(row.seq, row.kind, self._period(row) if row.kind == "period" else row.body) for row in rows]

    def _period(self, row: Row) -> dict[str, Any] | None:
        held = self._store.held_at(float(row.key))
        if held is None:
            return None
        self._timeline = self._timeline or Timeline(
            self._config, self._store.entries(), stored_calibration(self._store)
        )
        measured, fields = structs.asdict(held.period), structs.asdict(self._timeline.enrich(held.period))
        # One from before format 2 has no number of its own: a repeat of it says only that it is old.
        changed = min(held.changed or (1 if row.body else row.seq), self._last)
        fields |= {
            "as_measured": {name: value for name, value in measured.items() if value != fields[name]} or None,
            "withdrawn": held.number is not None or None,
            "changed": None if changed == row.seq else changed,
        }
        return {name: value for name, value in fields.items() if value is not None}


def make_sender(config: Config, spending: Spending) -> Sender:
    ship, shore = config.ship, config.shore
    assert shore is not None
    profile = Profile(
        name=ship.name,
        sister_class=shore.sister_class,
        currency=config.economics.currency,
        version=version("steadyspeed"),
        min_speed_kn=ship.min_speed_kn,
        max_speed_kn=ship.max_speed_kn,
    )
    # The wait begins with a batch's first period, and ends just after its sixth.
    usual_s = min(5.5 * config.steady.block_seconds, HOUR_S)
    batch_s = usual_s if shore.batch_minutes is None else 60 * shore.batch_minutes
    particulars = msgspec.json.decode(msgspec.json.encode(particulars_of(config)))
    return Sender(profile, 1000 * shore.daily_kb, batch_s, spending, particulars)


class ShoreLink:
    def __init__(self, config: Config, write: Write, handle: Handle) -> None:
        assert config.shore is not None
        self._config, self._shore, self._write, self._handle = config, config.shore, write, handle
        self._inbox: queue.Queue[bytes | None] = queue.Queue(32)  # None: newly connected
        self._stopping = threading.Event()
        self._client = self._new_client()
        self._thread: threading.Thread | None = None
        self._sender: Sender | None = None
        self._redial_at: float | None = None
        self._keeping: Future[Any] | None = None  # what the office last sent back, until the writer has it
        self._silent_until = 0.0

    def start(self) -> None:
        """Starts any of its threads that is not running."""
        if time.monotonic() >= self._silent_until:
            self._client.start()
        if not self._stopping.is_set() and (self._thread is None or not self._thread.is_alive()):
            self._thread = threading.Thread(target=self._keep_sending, name="shore", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        """What is unconfirmed stays in the outbox, so there is nothing to wait for."""
        self._stopping.set()
        self._post(None)
        self._client.stop()
        if self._thread:
            self._thread.join(0.5)

    @property
    def client(self) -> Client:
        return self._client

    def note(self) -> str | None:
        """What is holding records back, if anything."""
        sender = self._sender
        if sender and (twin := sender.answer.twin):
            outcome = "the office takes nothing from this one" if twin == "refused" else "the office has shut it out"
            return (
                f'another box sends under the id "{self._config.ship.id}", and {outcome}; give each its own [ship] id'
            )
        if problem := self._client.problem:
            return f"no link to the office ({problem}); records wait aboard"
        if refusal := self._client.refusal:
            return f"the office's broker is there, but {refusal}; records wait aboard"
        if sender and sender.out_of_budget:
            return f"today's budget for the shore link is spent; {sender.waiting:,} records wait aboard"
        if sender and sender.unanswered_seconds(time.monotonic()) > _QUIET_S:
            causes = "its collector does not answer, or its access list keeps us apart"
            return f"the office's broker is there, but {causes}; records wait aboard"
        return None

    def _new_client(self) -> Client:
        ship_id = self._config.ship.id
        return Client(
            self._shore,
            f"steadyspeed-shore-{ship_id}",
            subscriptions=[wire.down_topic(ship_id), wire.CALL_TOPIC],
            on_message=self._on_message,
            on_connect=lambda: self._post(None),
            max_packet_bytes=wire.MAX_BYTES + 1000,
            max_retry_seconds=60,
        )

    def _on_message(self, message: Message) -> None:
        if not message.retained:
            self._post(message.payload)

    def _post(self, item: bytes | None) -> None:
        with suppress(queue.Full):  # the office repeats whatever matters
            self._inbox.put_nowait(item)

    def _keep_sending(self) -> None:
        problem = None
        while not self._stopping.is_set():
            try:
                self._send_from(self._config.storage.path)
            except Exception as error:  # a database that fails now may be mended or replaced later
                if repr(error) != problem:
                    log.warning("shore link: %s; trying again", error)
                problem = repr(error)
                self._stopping.wait(5)

    def _send_from(self, path: str) -> None:
        """Returns after a while, since a backup may have taken the file's place."""
        reopen_at = time.monotonic() + _REOPEN_S
        with Store.open_reader(path) as store:
            if connect.keeps_writer_out(store.db):
                raise connect.UnusableError("it waits until the database can be written")
            if self._sender is None:
                saved = msgspec.json.decode(store.get(_SPENDING_KEY) or b"{}", type=Spending)
                self._sender = make_sender(self._config, saved)
            sender, source = self._sender, OutboxSource(self._config, store)
            while not self._stopping.is_set() and time.monotonic() < reopen_at:
                if self._client.connected and (self._keeping is None or self._keeping.done()):
                    offer = returned.offer(store)
                    sender.offer_id, sender.return_after = offer.id, offer.after if offer.state == "wanted" else None
                    self._send(sender, source)
                self._listen(sender)

    def _send(self, sender: Sender, source: OutboxSource) -> None:
        if self._redial_at is not None and time.monotonic() > self._redial_at:
            self._redial()
        elif self._inbox.empty() and (payload := sender.next_message(source, time.monotonic(), _today())):
            note = msgspec.json.encode(sender.spending)
            self._await(self._write(lambda store: store.put(_SPENDING_KEY, note)), _WRITE_S)
            self._redial_at = self._redial_at or time.monotonic() + _REDIAL_S + len(payload) / _SLOWEST_BYTES_PER_S
            if not self._client.publish(wire.up_topic(self._config.ship.id), payload, qos=1, on_ack=self._on_ack):
                self._redial_at = None

    def _on_ack(self, _accepted: bool) -> None:
        """The broker's word shows only that the line is alive. Delivery is for the collector to confirm."""
        self._redial_at = None

    def _redial(self) -> None:
        """With keepalives so rare, a line that has died in silence would go unnoticed for many minutes."""
        log.warning("shore link: the line has stalled; dialling again")
        self._client.stop()
        self._client, self._redial_at = self._new_client(), None
        if not self._stopping.is_set():
            self._client.start()

    def _listen(self, sender: Sender) -> None:
        try:
            payload = self._inbox.get(timeout=_TICK_S)
        except queue.Empty:
            return
        if payload is None:
            sender.make_contact()
            return
        last_answer = sender.answer
        try:
            commands = sender.receive(payload, time.monotonic())
        except wire.Malformed as error:
            log.warning("shore link: a message from the office was ignored: %s", error)
            return
        if sender.answer is not last_answer:
            self._heed(sender.answer)
        for command in commands:
            if (outcome := self._apply(command)) is None:
                break  # the office sends it again, and those after it must wait their turn
            sender.report(outcome)

    def _heed(self, answer: wire.Down) -> None:
        if answer.offer or answer.returned:
            self._keeping = self._write(partial(recovering.keep, answer=answer))
            self._await(self._keeping, _WRITE_S)
        if answer.twin == "refused":  # staying on the line would knock the other box off the broker
            log.error("shore link: %s", self.note())
            self._silent_until = time.monotonic() + TWIN_PAUSE_S
            self._client.stop()
            self._client, self._redial_at = self._new_client(), None

    def _apply(self, command: Command) -> Outcome | None:
        if command.name not in self._shore.accept:
            return _refusal(command, f"this ship does not accept {command.name} from shore")
        request, fields = _REQUESTS[command.name]
        if unlisted := sorted(command.values.keys() - {*fields, "at"}):
            return _refusal(command, f"{unlisted[0][:40]} cannot be set from shore")
        applying = self._handle(request, msgspec.json.encode({**command.values, "id": command.id}), "shore")
        if not self._await(applying, _APPLY_S):
            return None
        response = applying.result()
        return Outcome(id=command.id, time=response.time, error=None if response.ok else response.error or "refused")

    def _await(self, future: Future[Any], timeout_s: float) -> bool:
        """Whether it succeeded in time."""
        deadline = time.monotonic() + timeout_s
        while not future.done() and not self._stopping.is_set() and time.monotonic() < deadline:
            wait([future], 0.1)
        return future.done() and not future.cancelled() and future.exception() is None


def _today() -> int:
    return int(time.time() // DAY_S)


def _refusal(command: Command, reason: str) -> Outcome:
    return Outcome(id=command.id, time=iso(time.time()), error=reason)
