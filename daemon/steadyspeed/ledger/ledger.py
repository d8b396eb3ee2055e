"""A period, its update to the curve, its alerts, its reports and its outbox rows commit together."""

import logging
import math
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import msgspec
from msgspec import structs

from steadyspeed.advice.alerts import Change
from steadyspeed.ledger import imported, recovery, undated, withdrawals
from steadyspeed.ledger.consequences import Consequences
from steadyspeed.ledger.placing import LoadResult, Placing
from steadyspeed.monitor.clock import OLDEST_HOST_DATE
from steadyspeed.payloads.curve import Economy
from steadyspeed.payloads.report import Revised
from steadyspeed.payloads.state import Alert
from steadyspeed.records import slips
from steadyspeed.records.checks import make_entry
from steadyspeed.records.inputs import ADDED_FIELDS, SERVICE, Entry
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso, parse_time
from steadyspeed.settings import Config
from steadyspeed.store import Store, connect
from steadyspeed.store.aside import Import
from steadyspeed.store.learning import horizon
from steadyspeed.store.view import SHIP_KEY, best_time, mistaken_ship
from steadyspeed_drivers.errors import UserError

log = logging.getLogger(__name__)

_FURTHEST_AHEAD_S = 20 * 365 * DAY_S  # a slip in the year; nearer dates may be a simulation or a wrong host clock


class Ledger(Consequences):
    """Each change that can be made, all or nothing."""

    _advised: Economy | None = None  # as the office last got it

    @classmethod
    @contextmanager
    def open(cls, config: Config) -> Iterator[Self]:
        path = Path(config.storage.path)
        lock = connect.WriterLock(path)
        try:
            with Store(connect.for_writing(path)) as store:
                ledger = cls(config, store)
                ledger.catch_up()
                yield ledger
        finally:
            lock.release()

    def claim(self) -> None:
        """Makes the database this ship's, whoever's it was."""
        if mistake := mistaken_ship(self.config, self.store):
            log.warning("%s; from now on they count as hers", mistake)
        with self.store.transaction():
            self.store.put(SHIP_KEY, self.config.ship.id.encode())

    def load(
        self,
        periods: Iterable[Period],
        what: str = "",
        sender: str = "local",
        replace: bool = False,
        remarks: Iterable[imported.Remark] = (),
    ) -> LoadResult:
        """Periods from the files that `what` names, in any order. Stored ones stay, unless outranked or replaced."""
        if mistake := mistaken_ship(self.config, self.store):
            advice = "Give each ship its own [storage] path; if only the id changed, run `steadyspeed rebuild`"
            raise UserError(f"{mistake}. {advice}")
        now = best_time(self.store)
        source = Import(id=uuid.uuid4().hex, what=what, sender=sender, received=int(now), replace=replace)
        with self.transaction():
            last, placing = self.store.last_period(), Placing(self.store, self.heartbeat)
            result = placing.add(periods, source)
            if result.end is not None and result.end > max(now, OLDEST_HOST_DATE) + _FURTHEST_AHEAD_S:
                raise UserError(f"the data runs to {iso(result.end)[:10]}, which cannot be; nothing was stored")
            if result.start is not None and result.end is not None:
                self.claim()
                if horizon(self.store) < now:
                    self._look_ahead(now)
                entries = imported.follow_imports(self.store, now) if result.replaced else []
                if entries:
                    self._lay_over(math.inf)
                entries += imported.enter_implied(self.store, self.timeline, source, remarks)
                if result.replaced:
                    cause = Revised(by=sender, why="its periods were replaced", by_request="withdraw")
                    self._redo(cause, now, placing, entries)
                else:
                    self._check(placing.first_end, last.end if last else 0, announce=False)
                    self._rewind_if_learned(placing.first_end)
                    appended = last is None or result.start >= last.start
                    self._learn(last.end if last else 0, announce=False, loaded=result, daily_reports=appended)
                self._alert_writer(announce=False).tell_changes(every=True)
        self.issued.clear()  # the past is not mailed
        return result

    def record(self, periods: Iterable[Period], now: float) -> None:
        """Periods from the instruments."""
        with self.transaction():
            known_through, placing = min(self.learning.through, now), Placing(self.store, self.heartbeat)
            result = placing.add(periods, None)
            if result.start is None or result.end is None:
                return
            self.claim()
            self._look_ahead(max(now, result.end))
            learned = self.learning
            self._check(placing.first_end, known_through, deadline=0 if self.stopgap else math.inf)
            if self._catches_up_later and self.learning is not learned and self.learning.is_far_behind(self.store):
                self.stopgap = self.stopgap or learned  # a new calibration reaches far back
            self._rewind_if_learned(placing.first_end)
            if self.stopgap:
                self.stopgap.run(self.store, self.timeline)
            else:
                self._learn(known_through, announce=True)
            self._report(placing.start, result.end, now)
            self._alert_writer(announce=True).tell_changes(every=result.end % DAY_S < self.config.steady.block_seconds)

    def restate(self, alerts: Iterable[Alert]) -> None:
        """The service's open alerts, whose figures move while they stand."""
        with self.store.transaction():
            for alert in alerts:
                if stored := self.store.alert(alert.id):
                    figures = ("message", "percent", "tonnes_per_day", "money_per_day")
                    self.store.put_alert(structs.replace(stored, **{name: getattr(alert, name) for name in figures}))

    def note(self, change: Change) -> None:
        """An alert that the service raised or cleared."""
        with self.store.transaction():
            self._alert_writer(announce=True).write(change)

    def advised(self, economy: Economy) -> None:
        """The advice on show, of which the office gets one an hour, and one when the ETA has moved."""
        last = self._advised
        if last is None or economy.time[:13] != last.time[:13] or _eta_moved(last, economy):
            with self.store.transaction():
                self.store.outbox.add("economy", economy.time, msgspec.json.encode(economy))
            self._advised = economy

    def enter(
        self,
        name: str,
        fields: Mapping[str, Any],
        *,
        sender: str = "local",
        id: str | None = None,
        at: float | str | None = None,
        now: float | None = None,
        confirmed: bool | None = None,
        by_host_clock: bool = False,
    ) -> tuple[Entry, bool]:
        """A crew's input. Returns the entry and whether it is new; UserError refuses it and changes nothing.

        A likely slip is applied with its doubts noted. Where `confirmed` is False it raises Question instead.
        """
        now = self.view(now).now
        entry = make_entry(self.config, name, fields, id=id or uuid.uuid4().hex, sender=sender, at=at, now=now)
        if earlier := self.store.entry(name, entry.id):
            if entry.values != {key: value for key, value in earlier.values.items() if key not in ADDED_FIELDS}:
                raise UserError(f"id: {entry.id!r} was used for another {name} request; give each its own id", "id")
            return earlier, False
        if name in ("withdraw", "put_back"):
            entry = withdrawals.aimed(self.store, entry)
        elif name == "hull" and entry.values.get("cancel"):
            entry = structs.replace(entry, at=_hull_work_near(self.timeline, entry))
        elif not confirmed:
            entry = structs.replace(entry, doubts=slips.doubts(self.config, self.timeline, entry))
        if confirmed is False and (doubts := entry.doubts or withdrawals.question(self.store, entry)):
            raise slips.Question(doubts)
        with self.transaction():
            if name in ("acknowledge", "accept"):
                entry = self._answer_alert(entry)
            self.store.put_entry(entry)
            if by_host_clock:
                undated.note(self.store, entry)
            if name == "recover":
                recovery.ask(self.store)
            elif name in ("withdraw", "put_back"):
                self._withdraw_or_put_back(entry)
            else:
                self._follow(entry, now)
        return entry, True

    def date_inputs(self, now: float) -> None:
        """`now` is from GPS. Inputs that the computer's clock dated wrongly move to when they were made."""
        with self.transaction():
            pairs = undated.take(self.store, now)
            for wrong, right in pairs:
                self.store.put_entry(structs.replace(wrong, withdrawn=now))  # the office knows it by its time
                self.store.put_entry(right)
            if pairs:
                cause = Revised(by=SERVICE, why="GPS gave an input its true time")
                self._redo(cause, now, entries=[entry for pair in pairs for entry in pair])

    def date_periods(self, start: float, end: float, step_s: float, now: float) -> None:
        """Periods that were filed under a false date move by `step_s`. The office learns of it as a withdrawal."""
        with self.transaction():
            if wrong := list(self.store.periods(start, end)):
                span = {"start": iso(start), "end": iso(end), "why": "GPS had given a false date"}
                self.enter("withdraw", span, sender=SERVICE, now=now, confirmed=True)
                self.record([structs.replace(p, start=p.start + step_s, end=p.end + step_s) for p in wrong], now)

    def recover(self, now: float) -> None:
        """Takes in what the office has sent back."""
        with self.transaction():
            placing = Placing(self.store, self.heartbeat)
            entries = recovery.take_back(self.store, placing, now)
            self._redo(Revised(by=SERVICE, why="the office gave lost records back"), now, placing, entries)

    def _withdraw_or_put_back(self, entry: Entry) -> None:
        placing = Placing(self.store, self.heartbeat)
        if entry.name == "put_back":
            target, why = withdrawals.put_back(self.store, placing, entry), "records were put back"
        else:
            target, why = withdrawals.withdraw(self.store, placing, entry), "records were withdrawn"
            if "target" not in entry.values and not placing.moved:
                raise UserError("start: no period lies in that span; `steadyspeed export periods` lists them", "start")
        why = f"{why}: {entry.values['why']}" if "why" in entry.values else why
        cause = Revised(by=entry.sender, why=why, by_request="withdraw")
        entries = [target] if target else imported.follow_imports(self.store, entry.received)
        self._redo(cause, entry.received, placing, entries)

    def _answer_alert(self, entry: Entry) -> Entry:
        alert = self.store.alert(entry.values["alert"])
        if alert is None:
            raise UserError(
                f"alert: none has the id {entry.values['alert']!r}; `steadyspeed status` lists them", "alert"
            )
        if entry.name == "accept":
            if alert.kind != "deviation" or alert.cleared:
                raise UserError("alert: only an active deviation can be accepted as the new normal", "alert")
            if iso(entry.at) < alert.raised:
                raise UserError(f"at: the alert was raised only at {alert.raised}", "at")
            entry = structs.replace(entry, values=entry.values | {"cause": alert.cause})
        if alert.acknowledged is None:
            alert = structs.replace(alert, acknowledged=iso(entry.at), acknowledged_by=entry.sender)
            self._alert_writer(announce=True).write(Change("acknowledged", entry.received, alert))
        return entry


def _hull_work_near(timeline: Timeline, entry: Entry) -> float:
    """The exact time of the work that `entry` withdraws."""
    event = entry.values["event"]
    times = [e.at for e in timeline.newest_first("hull", math.inf) if e.values["event"] == event]
    nearest = min(times, key=lambda at: abs(at - entry.at), default=math.inf)
    if abs(nearest - entry.at) > DAY_S:
        known = f"the latest are at {', '.join(map(iso, times[:3]))}" if times else "none has been entered"
        raise UserError(f"at: there is no {event} within a day of {iso(entry.at)} to withdraw; {known}", "at")
    return nearest


def _eta_moved(last: Economy, economy: Economy) -> bool:
    before, eta = (each.passage.eta if each.passage else None for each in (last, economy))
    return eta is not None and (before is None or abs(parse_time(eta) - parse_time(before)) > HOUR_S / 2)
