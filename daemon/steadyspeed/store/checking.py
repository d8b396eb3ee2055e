"""The instruments, checked over the stored periods. It runs ahead of the learning, which then sees what it found."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Self

import msgspec

from steadyspeed.monitor.crosscheck.doubts import Doubt
from steadyspeed.monitor.crosscheck.history import INPUTS, VERSION, HistoryCheck
from steadyspeed.records.calibration import Calibration
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S
from steadyspeed.settings import Config
from steadyspeed.store import Store

CALIBRATION_KEY = "calibration"

_KEY = "checks"
_NEVER = 1e11
_CHECKPOINT_S = 14 * DAY_S


def stored_calibration(store: Store) -> Calibration:
    """The one that the stored curve was learned with."""
    with suppress(msgspec.DecodeError):
        return msgspec.msgpack.decode(store.get(CALIBRATION_KEY) or b"", type=Calibration)
    return Calibration()


class Checking:
    """The state is only a cache: it is the same whether it was kept up, rewound or made from the beginning."""

    def __init__(self, config: Config, check: HistoryCheck) -> None:
        self._config, self._check = config, check

    @classmethod
    def load(cls, config: Config, store: Store, timeline: Timeline, before: float = math.inf) -> Self:
        """The newest state that knows nothing of `before` or later, and that saw the settings and inputs in force."""
        for state in _states(store):
            with suppress(msgspec.DecodeError):
                fingerprint, check = msgspec.msgpack.decode(state, type=tuple[bytes, HistoryCheck])
                if check.through < before and fingerprint == _fingerprint(config, timeline, check.through):
                    return cls(config, check)
        return cls(config, HistoryCheck())

    @property
    def through(self) -> float:
        return self._check.through

    @property
    def doubts(self) -> dict[str, Doubt]:
        return self._check.doubts

    @property
    def calibration(self) -> Calibration:
        """A copy, which later periods leave alone."""
        return msgspec.msgpack.decode(msgspec.msgpack.encode(self._check.calibration), type=Calibration)

    def run(self, store: Store, timeline: Timeline, until: float) -> Iterator[bool]:
        """Checks each period not yet seen. Yields before each, saying whether a checkpoint is due."""
        check = self._check
        for period in store.periods(check.through, until):
            if period.end <= until:
                yield bool(check.through) and period.end // _CHECKPOINT_S != check.through // _CHECKPOINT_S
                check.update(period, self._config, timeline)

    def save(self, store: Store, timeline: Timeline, as_checkpoint: bool = False) -> None:
        """Checkpoints from beyond this state go, since they may have seen other periods."""
        store.db.execute("DELETE FROM state WHERE key > ? AND key < ?", [_key(self.through), _key(_NEVER)])
        state = msgspec.msgpack.encode((_fingerprint(self._config, timeline, self.through), self._check))
        store.put(_key(self.through) if as_checkpoint else _KEY, state)


def _key(through: float) -> str:
    return f"{_KEY} {max(through, 0):012.0f}"


def _states(store: Store) -> Iterator[bytes]:
    """The present one, then the checkpoints from the newest back."""
    yield store.get(_KEY) or b""
    keys = store.db.execute(
        "SELECT key FROM state WHERE key > ? AND key < ? ORDER BY key DESC", [_key(0), _key(_NEVER)]
    )
    for (key,) in keys.fetchall():
        yield store.get(key) or b""


def basis(config: Config) -> tuple[object, ...]:
    """What the findings depend on, beside the periods and the inputs."""
    ship, aux_t_per_day = config.ship, config.economics.aux_t_per_day
    return VERSION, config.log, config.anemometer, config.fuel, ship.design_draft_m, aux_t_per_day


def _fingerprint(config: Config, timeline: Timeline, through: float) -> bytes:
    entries = [(entry.at, entry.values) for name in INPUTS for entry in timeline.between(name, -math.inf, through)]
    return hashlib.sha256(msgspec.msgpack.encode((basis(config), entries), order="sorted")).digest()[:12]
