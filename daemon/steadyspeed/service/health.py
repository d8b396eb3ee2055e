"""The health of the instruments and of the service itself, and the alerts that follow from it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from steadyspeed.advice.alerts import Finding
from steadyspeed.bus.ship import VALID_SECONDS
from steadyspeed.host.boot import monotonic
from steadyspeed.monitor.crosscheck.doubts import DOUBTED, INACCURATE
from steadyspeed.monitor.health import HealthWatch
from steadyspeed.monitor.monitor import Monitor
from steadyspeed.payloads.state import Health, Live
from steadyspeed.records.times import iso
from steadyspeed.service.adviser import Adviser
from steadyspeed.service.recorder import Recorder
from steadyspeed_drivers.readings import SourceStats

_SETTLING_S = 30
_UNDATED_S = 360  # longer than the timekeeper waits before it falls back on the host's clock


class HealthCheck:
    def __init__(
        self,
        monitor: Monitor,
        stats: Mapping[str, SourceStats],
        recorder: Recorder,
        adviser: Adviser,
        other_findings: Callable[[], Iterable[Finding]],
    ) -> None:
        self._other_findings = other_findings
        board = self._board = adviser.board
        self._monitor, self._recorder, self._adviser = monitor, recorder, adviser
        self._watch = HealthWatch(monitor.latest, stats, [name for _, cause, name in board.active if cause == "failed"])
        self._started = monotonic()
        # A doubt from before a restart is the same episode, if the cross-check finds it again.
        had_doubts = any(cause == DOUBTED for _, cause, _ in board.active)
        self._doubts_stand_until = self._started + _SETTLING_S * had_doubts
        self._recovery: str | None = None

    def database_recovered(self, message: str) -> None:
        self._recovery = message
        self._board.adopt(self._recorder.ledger.store.active_alerts())

    def review(self, live: Live, now: float, notes: Sequence[str]) -> Health:
        monitor, utc = self._monitor, self._monitor.clock.utc(now)
        sources = self._watch.sources(now, monitor.clock.offset_s, monitor.frozen)
        settled = now - self._started > _SETTLING_S or all(source.state == "ok" for source in sources.values())
        faults = self._watch.faults(now, sources, monitor.sample)
        self._board.review_sensors({k: text for k, text in faults.items() if k not in monitor.withheld}, utc, settled)
        self._board.review_doubts(monitor.doubted, utc, 0 if now > self._doubts_stand_until else math.inf)
        self._board.review("system", self._system_findings(now), utc, 0, 0)
        health = Health(time=iso(utc), valid_seconds=VALID_SECONDS["health"], sources=sources, notes=list(notes))
        health.recording = self._recorder.problem is None
        for alert in self._adviser.alerts:
            if alert.cause in (DOUBTED, INACCURATE):  # the log can have one of each
                health.doubted[alert.subject] = f"{health.doubted.get(alert.subject, '')} {alert.message}".lstrip()
        health.notes += filter(None, [*self._watch.notes(sources), monitor.shafts.note])
        if live.speed_source == "sog":
            health.notes.append("No log: speed over the ground stands in for speed through the water.")
        return health

    def _system_findings(self, now: float) -> Iterator[Finding]:
        recorder = self._recorder
        if recorder.problem:
            advice = "Advice goes on. Once that is mended, or a full disk has room, recording resumes by itself."
            yield Finding("system", "storage", "", f"Nothing can be recorded ({recorder.problem}). {advice}")
        yield from self._other_findings()
        if recorder.fault:
            yield Finding(
                "system", "software", "", f"A record could not be stored ({recorder.fault}). Send us the log."
            )
        if recorder.backup_problem:
            yield Finding("system", "backup", "", f"The automatic backup failed ({recorder.backup_problem}).")
        if self._monitor.clock.source is None and now - self._started > _UNDATED_S:
            yield Finding("system", "clock", "", "No date from GPS, so nothing is being recorded.")
        standing = self._board.active.get(("system", "database", ""))
        if message := self._recovery or (standing.message if standing and not standing.acknowledged else None):
            self._recovery = None
            yield Finding("system", "database", "", message)
