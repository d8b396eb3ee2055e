"""One alert for each instrument that the stored periods show to be wrong."""

from collections.abc import Mapping

from msgspec import structs

from steadyspeed.advice.alerts import Change, Finding
from steadyspeed.ledger.alert_writer import AlertWriter
from steadyspeed.monitor.crosscheck.doubts import INACCURATE, Doubt
from steadyspeed.store import Store


class DoubtAlerts:
    def __init__(self, store: Store, writer: AlertWriter) -> None:
        self._writer = writer
        self._open = {alert.subject: alert for alert in store.active_alerts() if alert.cause == INACCURATE}

    def follow(self, doubts: Mapping[str, Doubt], time: float) -> None:
        for name in self._open.keys() - doubts.keys():
            self._writer.clear(self._open.pop(name), time)
        for name, doubt in doubts.items():
            known = self._open.get(name)
            if known is None:
                finding = Finding("sensor", INACCURATE, name, doubt.message, doubt.percent)
                self._open[name] = finding.alert(doubt.since, time)
                self._writer.write(Change("raised", time, self._open[name]))
            elif (known.message, known.percent) != (doubt.message, doubt.percent):
                self._open[name] = structs.replace(known, message=doubt.message, percent=doubt.percent)
                self._writer.update(self._open[name])
