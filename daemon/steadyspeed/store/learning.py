"""The curve, learned from periods and hull events in time order.

Live recording, imports, back-dated inputs and a rebuild all go through `Learning.apply`, which is why they agree.
"""

import hashlib
import heapq
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

import msgspec
from msgspec import structs

from steadyspeed.model.learner import STATE_VERSION, Learner
from steadyspeed.payloads.curve import Model
from steadyspeed.payloads.estimated import marked
from steadyspeed.records.inputs import Entry
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.settings import Config
from steadyspeed.store import Store, checking
from steadyspeed.store.curve_files import load_curve
from steadyspeed_drivers.errors import UserError

log = logging.getLogger(__name__)

EVENTS = ("hull", "accept")
STATE_KEY = "curve"
HORIZON_KEY = "horizon"

STOPGAP_PERIODS = 2000

_ESTIMATE_LINGERS_S = 180 * DAY_S  # in the curve, after a meter is fitted
_State = tuple[bytes, float, float, bytes]


def _fingerprint(config: Config) -> bytes:
    """Changes when stored learning would no longer equal a rebuild."""
    prior = Path(config.curve.curve_file) if config.curve.curve_file else None
    parts = (
        STATE_VERSION,
        structs.replace(config.ship, id="", name=""),
        structs.replace(config.curve, curve_file=None),
        config.fuel,
        checking.basis(config),
        config.sfoc_by_power(),
        prior.read_bytes() if prior and prior.is_file() else b"",
    )
    return hashlib.sha256(msgspec.msgpack.encode(parts)).digest()[:12]


def horizon(store: Store) -> float:
    """The present, while the service has found periods dated after it. Those are not learned before their time."""
    return float(store.get(HORIZON_KEY) or math.inf)


def time_of(item: Period | Entry) -> float:
    return item.end if isinstance(item, Period) else item.at


class Learning:
    """`learner` has seen everything up to and including `through`."""

    def __init__(self, config: Config) -> None:
        self._sister = load_curve(config.curve.curve_file) if config.curve.curve_file else None
        self.learner = Learner(config, self._sister)
        self.through = 0.0
        self.is_stopgap = False
        self._estimated_at = -math.inf  # the last period whose fuel came from shaft power
        self._fingerprint = _fingerprint(config)

    @classmethod
    def load(cls, config: Config, state: bytes | None) -> Self:
        """From the beginning, if the state is missing, unreadable or was learned with other settings."""
        learning = cls(config)
        if state:
            with suppress(UserError, msgspec.DecodeError):
                fingerprint, through, estimated_at, learned = msgspec.msgpack.decode(state, type=_State)
                if fingerprint == learning._fingerprint:
                    learning.learner, learning.through = Learner.load(config, learned, learning._sister), through
                    learning._estimated_at = estimated_at
        return learning

    @classmethod
    def stopgap(
        cls, config: Config, store: Store, timeline: Timeline, heartbeat: Callable[[], None] = lambda: None
    ) -> Self:
        """From the last weeks at sea and the exponent last known, for while the whole past is learned again."""
        since, settings = store.start_of_last_steady(STOPGAP_PERIODS, horizon(store)), config.curve
        learned = [model.b for model in store.curves(since) if model.quality == "learned" and model.b]
        if learned and settings.exponent is None:
            settings = structs.replace(settings, exponent=min(max(learned[-1], 2), 5))
        learning = cls(structs.replace(config, curve=settings))
        learning.through, learning.is_stopgap = since, True
        return learning.run(store, timeline, heartbeat=heartbeat)

    def is_far_behind(self, store: Store) -> bool:
        return store.count_periods(self.through, horizon(store), 2 * STOPGAP_PERIODS) == 2 * STOPGAP_PERIODS

    def dump(self) -> bytes:
        return msgspec.msgpack.encode((self._fingerprint, float(self.through), self._estimated_at, self.learner.dump()))

    @property
    def fuel_estimated(self) -> bool:
        return self.through - self._estimated_at < _ESTIMATE_LINGERS_S

    def model(self, time: float, plot: bool = True) -> Model:
        return marked(self.learner.payload(time, plot), self.fuel_estimated)

    def pending(self, store: Store, timeline: Timeline, until: float = math.inf) -> Iterator[Period | Entry]:
        """What has not been learned yet, oldest first, with the periods enriched."""
        last = min(until, horizon(store))
        periods = (timeline.enrich(period) for period in store.periods(self.through, last) if period.end <= last)
        events = [timeline.between(name, self.through, until) for name in EVENTS]
        return heapq.merge(periods, *events, key=time_of)

    def apply(self, item: Period | Entry) -> None:
        if isinstance(item, Period):
            if item.me_fuel_estimated:
                self._estimated_at = item.end
            try:
                self.learner.update(item)
            except (ArithmeticError, ValueError):  # one period that the fit chokes on must not stop the record
                log.exception("the curve could not learn from the period ending %s", iso(item.end))
        elif item.name == "hull":
            self.learner.hull_event(item.at, item.values["event"])
        else:
            self.learner.accept(item.at, item.values["cause"])
        self.through = time_of(item)

    def run(
        self, store: Store, timeline: Timeline, until: float = math.inf, heartbeat: Callable[[], None] = lambda: None
    ) -> Self:
        for item in self.pending(store, timeline, until):
            heartbeat()
            self.apply(item)
        return self
