"""Alerts into the database: the row, the office's copy and the event for the ship's broker."""

import re
from collections.abc import Iterable

import msgspec
from msgspec import structs

from steadyspeed.advice.alerts import Change, Finding
from steadyspeed.advice.confidential import shown
from steadyspeed.model.deviations.messages import Deviation
from steadyspeed.payloads.estimated import NOTE
from steadyspeed.payloads.state import Alert, Event
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import iso, parse_time
from steadyspeed.settings import Config
from steadyspeed.store import Store

_TOLD_KEY = "alerts_told"
_WORTH_TELLING_PERCENT = 1.0
_FIGURES = re.compile(r"\d[\d.,]*")


class AlertWriter:
    """With `announce` off, as in an import, the past is stored without being sent to the bridge as news."""

    def __init__(self, config: Config, store: Store, timeline: Timeline, announce: bool) -> None:
        self._config, self._store, self._timeline, self._announce = config, store, timeline, announce

    def write(self, change: Change) -> None:
        alert = change.alert
        self.tell(alert)
        if self._announce:
            fields = structs.asdict(shown(alert, self._config))
            event = Event(time=iso(change.time), event=change.event, event_id=f"{alert.id}/{change.event}", **fields)
            self._store.add_event(msgspec.json.encode(event))

    def clear(self, alert: Alert, time: float) -> None:
        cleared = max(time, parse_time(alert.raised))
        self.write(Change("cleared", cleared, structs.replace(alert, cleared=iso(cleared))))

    def tell(self, alert: Alert) -> None:
        """Stores it, for the office too."""
        self._store.put_alert(alert)
        self._store.outbox.add("alert", alert.id, msgspec.json.encode(alert))
        told = self._last_told()
        if alert.cleared is None or alert.id in told:
            told = {id: each for id, each in (told | {alert.id: alert}).items() if each.cleared is None}
            self._store.put(_TOLD_KEY, msgspec.json.encode(told))

    def update(self, alert: Alert) -> None:
        """Its figures have moved."""
        self._store.put_alert(alert)

    def tell_changes(self, every: bool) -> None:
        """The open alerts that are no longer as the office has them: all of those, or where it matters."""
        told = self._last_told()
        for alert in self._store.active_alerts():
            if (last := told.get(alert.id)) is None or (alert != last and (every or _says_otherwise(alert, last))):
                self.tell(alert)

    def _last_told(self) -> dict[str, Alert]:
        return msgspec.json.decode(self._store.get(_TOLD_KEY) or b"{}", type=dict[str, Alert])

    def open_deviations(self) -> dict[str, Alert]:
        return {alert.cause: alert for alert in self._store.active_alerts() if alert.kind == "deviation"}

    def _fuel_is_estimated(self, time: float) -> bool:
        period = (
            self._store.period_with("me_fuel_kg_h", None, time, last=True) if self._config.curve.sfoc_g_kwh else None
        )
        return bool(period and period.me_fuel_estimated)

    def follow(self, active: dict[str, Alert], deviations: Iterable[Deviation], time: float) -> None:
        """Brings `active`, the open alerts by cause, into line with the learner's episodes."""
        found: dict[str, Deviation] = {deviation.cause: deviation for deviation in deviations}
        for cause, alert in list(active.items()):
            if cause not in found or _reversed(alert, found[cause]):
                del active[cause]
                self.clear(alert, time)
        for cause, deviation in found.items():
            money = round(deviation.tonnes_per_day * self._timeline.prices(time).main_cost)
            message = f"{deviation.message} {NOTE}" if self._fuel_is_estimated(time) else deviation.message
            finding = Finding("deviation", cause, "", message, deviation.percent, deviation.tonnes_per_day, money)
            if known := active.get(cause):
                active[cause] = structs.replace(known, **finding._asdict())
                if active[cause] != known:
                    self.update(active[cause])
            else:
                active[cause] = finding.alert(deviation.since, deviation.raised)
                self.write(Change("raised", time, active[cause]))


def _reversed(alert: Alert, deviation: Deviation) -> bool:
    return (alert.percent or 0) * deviation.percent < 0


def _says_otherwise(alert: Alert, last: Alert) -> bool:
    moved = abs((alert.percent or 0) - (last.percent or 0)) >= _WORTH_TELLING_PERCENT
    return moved or _FIGURES.sub("", alert.message) != _FIGURES.sub("", last.message)
