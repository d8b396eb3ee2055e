"""What follows from the periods and inputs in force: the calibration, the curve, alerts and reports."""

import logging
import math
import sqlite3
import time as host_time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import msgspec

from steadyspeed.ledger.alert_writer import AlertWriter
from steadyspeed.ledger.doubt_alerts import DoubtAlerts
from steadyspeed.ledger.past_alerts import PastAlerts
from steadyspeed.ledger.placing import LoadResult, Placing
from steadyspeed.ledger.retelling import Retelling, acknowledged_as_entered
from steadyspeed.monitor.crosscheck.history import INPUTS as CHECKED_INPUTS
from steadyspeed.payloads.report import Report, Revised
from steadyspeed.payloads.state import Alert
from steadyspeed.records.calibration import Calibration
from steadyspeed.records.inputs import Entry
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.reports import schedule
from steadyspeed.reports.span import Records
from steadyspeed.settings import Config
from steadyspeed.store import Store
from steadyspeed.store.checking import CALIBRATION_KEY, Checking, stored_calibration
from steadyspeed.store.learning import EVENTS, HORIZON_KEY, STATE_KEY, Learning, horizon, time_of
from steadyspeed.store.view import ShipView, best_time

log = logging.getLogger(__name__)

_CHECKPOINT_S = 7 * DAY_S
_LAID_OVER_PERIODS = ("draft", "fuel")
_SHAPES_THE_CURVE = (*_LAID_OVER_PERIODS, *EVENTS)
_RECALIBRATED_ASHORE_S = 180 * DAY_S  # older periods are not worth the satellite's bytes


class Consequences:
    """The half of the ledger that keeps them in step. `transaction()` leaves memory as it leaves the file."""

    def __init__(self, config: Config, store: Store) -> None:
        self.config, self.store = config, store
        self.issued: list[Report] = []  # committed, and not yet taken by the caller
        self.heartbeat: Callable[[], None] = lambda: None  # called during long work
        self.stopgap: Learning | None = None  # stands in for `learning` while that is far behind
        self.timeline: Timeline
        self._catches_up_later = False
        self._read_state()

    def view(self, now: float | None = None) -> ShipView:
        now = best_time(self.store) if now is None else now
        view = ShipView(self.config, self.store, self.timeline, self.stopgap or self.learning, now)
        view.heartbeat = self.heartbeat
        return view

    @contextmanager
    def transaction(self) -> Iterator[None]:
        issued, stopgap = len(self.issued), self.stopgap
        try:
            with self.store.transaction():
                yield
        except BaseException:
            del self.issued[issued:]
            self.stopgap = stopgap
            self._read_state()
            raise

    def catch_up(self, seconds: float = math.inf) -> None:
        """Learns what is pending, as after an upgrade or with other settings. A later call goes on where it ends."""
        if not (self.stopgap or next(self.learning.pending(self.store, self.timeline), None)):
            return
        deadline = host_time.monotonic() + seconds
        with self.transaction():
            if self._check(deadline=deadline) is None:
                return
            self.store.drop_checkpoints(self.learning.through + 1)
            for item in self.learning.pending(self.store, self.timeline):
                self.heartbeat()
                if self._save_history(item) and host_time.monotonic() > deadline:
                    self.store.put(STATE_KEY, self.learning.dump())
                    return
                self.learning.apply(item)
            self.stopgap = None
            self._learn(known_through=math.inf, announce=True)

    def begin_catching_up(self) -> None:
        """If it would take long, a stopgap gives the advice, and the caller calls `catch_up` until that is gone."""
        self._catches_up_later = True
        if self.learning.is_far_behind(self.store):
            self.stopgap = Learning.stopgap(self.config, self.store, self.timeline, self.heartbeat)
        else:
            self.catch_up()

    def rebuild(self) -> None:
        with self.transaction():
            self._check(0)
            self._rewind(0)
            self._learn(known_through=math.inf, announce=True)

    def _follow(self, entry: Entry, now: float) -> None:
        """What comes of a new input."""
        if entry.name in _LAID_OVER_PERIODS:
            self._lay_over(entry.at)
        else:
            self.timeline.add(entry)
        known_through, changed = self.learning.through, entry.at if entry.name in _SHAPES_THE_CURVE else math.inf
        if entry.name in CHECKED_INPUTS and not self.stopgap:
            changed = min(changed, self._check() or 0)
        if changed < math.inf:
            self._rewind_if_learned(changed)
            if self.stopgap:
                self.stopgap = Learning.stopgap(self.config, self.store, self.timeline, self.heartbeat)
            else:
                self._learn(known_through, announce=True)
                self._alert_writer(announce=True).tell_changes(every=True)
        self._issue(schedule.for_entry(self.view(now), entry))

    def _redo(self, cause: Revised, now: float, placing: Placing | None = None, entries: Sequence[Entry] = ()) -> None:
        """Brings all that follows into line, after those periods and inputs have entered or left force."""

        def since(names: Iterable[str]) -> float:
            return min((entry.at for entry in entries if entry.name in names), default=math.inf)

        # A new forecast changes nothing in the past, but a withdrawn one takes its waves out of the periods.
        self._lay_over(since((*_LAID_OVER_PERIODS, "forecast")))
        if horizon(self.store) < math.inf:
            self._look_ahead(horizon(self.store))
        elif self._catches_up_later:  # in the service, which would mail the reports of periods dated in the future
            self._look_ahead(max(now, self.learning.through))
        moved = placing.start if placing else math.inf
        changed = min(
            moved, since((*_SHAPES_THE_CURVE, "prices", "order", "forecast")), self._check(moved, rewind=False) or 0
        )
        if changed < math.inf:
            self._retell(changed, now)
        for entry in entries:
            if (alert := self.store.alert(entry.values.get("alert", ""))) and entry.name in ("acknowledge", "accept"):
                self._alert_writer(announce=False).tell(acknowledged_as_entered(alert, self.timeline))
        view = self.view(now)
        if (reported := min([moved, *(schedule.bears_from(view, entry) for entry in entries)])) < math.inf:
            self._issue(schedule.redone(view, reported, cause, relearned=changed < math.inf))

    def _check(
        self,
        changed: float = math.inf,
        known_through: float = math.inf,
        announce: bool = True,
        deadline: float = math.inf,
        rewind: bool = True,
    ) -> float | None:
        """Holds the instruments against each other in the new periods, and in those that have `changed`.

        Returns the time from which that revised the calibration, or None if it stopped at the deadline.
        """
        store, timeline = self.store, self.timeline
        checking = Checking.load(self.config, store, timeline, changed)
        alerts, finished = DoubtAlerts(store, self._alert_writer(announce)), True
        for is_checkpoint in checking.run(store, timeline, horizon(store)):
            self.heartbeat()
            if checking.through > known_through:
                alerts.follow(checking.doubts, checking.through)
            if is_checkpoint:
                checking.save(store, timeline, as_checkpoint=True)
                if not (finished := host_time.monotonic() < deadline):
                    break
        checking.save(store, timeline)
        if not finished:
            return None
        alerts.follow(checking.doubts, checking.through)
        calibration = checking.calibration
        if (revised := calibration.differs_from(timeline.calibration)) < math.inf:
            store.put(CALIBRATION_KEY, msgspec.msgpack.encode(calibration))
            self._lay_over(max(revised, checking.through - _RECALIBRATED_ASHORE_S), known_through, calibration)
            if rewind:
                self._rewind_if_learned(revised + 1)
        return revised

    def _lay_over(self, since: float, until: float | None = None, calibration: Calibration | None = None) -> None:
        """Reads the inputs in force anew. The office has periods as the old ones and the old calibration left them."""
        old = self.timeline
        timeline = self.timeline = Timeline(self.config, self.store.entries(), calibration or old.calibration)
        if since == math.inf:
            return
        for period in self.store.periods(since, until):
            self.heartbeat()
            if old.enrich(period) != timeline.enrich(period):
                self.store.send_again(period)

    def _retell(self, since: float, now: float) -> None:
        """Learns again from then on, and leaves the alerts and the daily curves as that would have."""
        if self.stopgap:
            self.catch_up()
        retelling = Retelling(self.config, self.store, self.timeline, since)
        self._rewind_if_learned(retelling.since)
        learning, days = self.learning, set[str]()
        for item in learning.pending(self.store, self.timeline):
            self.heartbeat()
            days.add(self._save_history(item))
            learning.apply(item)
            retelling.review(item, learning.learner, learning.through)
        retelling.finish(learning.learner, learning.through, now)
        self.store.put(STATE_KEY, learning.dump())
        if learning.through:
            days.add(self._save_curve())
        self.store.withdraw_curves(since, days, now)

    def _look_ahead(self, now: float) -> None:
        if self.store.period_with("end", now + HOUR_S, None):
            self.store.put(HORIZON_KEY, str(now).encode())
            self._rewind_if_learned(now + HOUR_S)
        elif horizon(self.store) < math.inf:
            self.store.forget(HORIZON_KEY)

    def _read_state(self) -> None:
        self.timeline = Timeline(self.config, self.store.entries(), stored_calibration(self.store))
        self.learning = Learning.load(self.config, self.store.get(STATE_KEY))

    def _alert_writer(self, announce: bool) -> AlertWriter:
        return AlertWriter(self.config, self.store, self.timeline, announce)

    def _rewind_if_learned(self, time: float) -> None:
        if time <= self.learning.through:
            self._rewind(time)

    def _rewind(self, time: float) -> None:
        """To the last checkpoint that knows nothing of `time` or later."""
        self.store.drop_checkpoints(time)
        self.learning = Learning.load(self.config, self.store.checkpoint(time))
        self.store.put(STATE_KEY, self.learning.dump())

    def _learn(
        self, known_through: float, announce: bool, loaded: LoadResult | None = None, daily_reports: bool = False
    ) -> None:
        """Learns from all that is pending. Alerts up to `known_through` were told at the time, and stand."""
        learning, writer = self.learning, self._alert_writer(announce)
        quality, active, past = self._quality(), writer.open_deviations(), dict[str, Alert]()
        past_alerts = PastAlerts(self.config, self.timeline)
        start, end = (loaded.start or 0, loaded.end or 0) if loaded else (0, 0)
        reported, records = start, Records(self.view()) if daily_reports else None
        for item in learning.pending(self.store, self.timeline):
            self.heartbeat()
            if self._save_history(item) and daily_reports:
                reported = self._report(reported, min(learning.through, end), records=records)
                self.issued.clear()  # the past is not mailed, and years of it would fill the memory
            learning.apply(item)
            time, in_load = learning.through, start < learning.through <= end
            if time > known_through:
                writer.follow(past, [], known_through)
                writer.follow(active, learning.learner.deviations(), time)
            elif in_load:
                writer.follow(past, [d for d in learning.learner.deviations() if d.raised > start], time)
            else:
                writer.follow(past, [], end)
            if in_load and isinstance(item, Period) and item.origin != "live":
                for change in past_alerts.review(item, learning.learner):
                    writer.write(change)
        for change in past_alerts.finish():
            writer.write(change)
        writer.follow(past, [], learning.through)
        writer.follow(active, learning.learner.deviations(), learning.through)
        self.store.put(STATE_KEY, learning.dump())
        if learning.through and (loaded or self._quality() != quality):
            self._save_curve()
        if loaded:
            self._report(reported, end)

    def _quality(self) -> str:
        curve = self.learning.learner.curve()
        return curve.quality if curve else "none"

    def _save_history(self, coming: Period | Entry) -> str:
        """Keeps the curve of each day, and a checkpoint of each week. Returns the day that has ended, if one has."""
        learning, next_time = self.learning, time_of(coming)
        if not learning.through or (next_time - 1) // DAY_S == (learning.through - 1) // DAY_S:
            return ""
        if (next_time - 1) // _CHECKPOINT_S != (learning.through - 1) // _CHECKPOINT_S:
            self.store.put_checkpoint(learning.through, learning.dump())
        return self._save_curve()

    def _save_curve(self) -> str:
        model = self.learning.model(self.learning.through - 1, plot=False)
        self.store.put_curve(model)
        return model.time[:10]

    def _report(self, since: float, through: float, now: float | None = None, records: Records | None = None) -> float:
        """Issues what is due, and returns how far it has looked."""
        if through <= since:
            return since
        issued = len(self.issued)
        try:
            with self.store.transaction():
                self._issue(schedule.due(self.view(now), since, through, records))
        except sqlite3.Error:
            raise
        except Exception:  # a report can be made later from the periods; the periods cannot be measured again
            del self.issued[issued:]
            log.exception("a report could not be made")
        return through

    def _issue(self, reports: Iterable[Report]) -> None:
        for report in reports:
            self.heartbeat()
            self.store.add_report(report)
            self.issued.append(report)
