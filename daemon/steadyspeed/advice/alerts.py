"""Raising and clearing alerts, with persistence and hysteresis."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from typing import Literal, NamedTuple

from msgspec import structs

from steadyspeed.monitor.crosscheck.doubts import DOUBTED, GPS, INACCURATE, MESSAGES, TIME
from steadyspeed.payloads.curve import ASSUMED_NOTE, Economy
from steadyspeed.payloads.state import Alert, AlertKind
from steadyspeed.records.times import iso
from steadyspeed.settings.ship import Alerts

EventName = Literal["raised", "acknowledged", "cleared"]
_Key = tuple[AlertKind, str, str]  # kind, cause, subject

UNRESOLVED = "Unresolved when the data ended."

_SPEED_CLEARS_AT = 0.6  # of the margin that raises it
_SENSOR_CLEARS_AFTER_S = 10


class Finding(NamedTuple):
    """Something that is wrong just now."""

    kind: AlertKind
    cause: str
    subject: str
    message: str
    percent: float | None = None
    tonnes_per_day: float | None = None
    money_per_day: float | None = None

    def alert(self, since: float, raised: float) -> Alert:
        mark = hashlib.sha256(f"{self.cause} {self.subject} {round(raised)}".encode()).hexdigest()[:6]
        id = f"{self.kind}-{iso(raised)[:10].replace('-', '')}-{mark}"
        return Alert(id=id, since=iso(since), raised=iso(raised), **self._asdict())


def from_periods(alert: Alert) -> bool:
    """Whether it follows from the stored periods, so that the ledger keeps it, and not the `AlertBoard`."""
    return alert.kind == "deviation" or alert.cause == INACCURATE


class Change(NamedTuple):
    event: EventName
    time: float
    alert: Alert


class AlertBoard:
    """The alerts about the present: speed, sensors and the service itself. Changes collect in `changes`."""

    def __init__(self, settings: Alerts, active: Iterable[Alert] = ()) -> None:
        self.active: dict[_Key, Alert] = {}
        self.changes: list[Change] = []
        self._settings = settings
        self._since: dict[_Key, float] = {}  # of the state that differs from the alert's
        self.adopt(active)

    def adopt(self, alerts: Iterable[Alert]) -> None:
        """Carries on with stored alerts: after a restart, an episode is still the same one."""
        for alert in alerts:
            if not from_periods(alert):
                self.active[alert.kind, alert.cause, alert.subject] = alert

    def review(
        self,
        kind: AlertKind,
        findings: Iterable[Finding],
        time: float,
        raise_after_s: float,
        clear_after_s: float,
        cause: str | None = None,
    ) -> None:
        """`findings` is all that is wrong of this kind, and cause if one is given. What is not among them is right."""
        found = {(finding.kind, finding.cause, finding.subject): finding for finding in findings}
        if not (found or self.active or self._since):  # nearly always
            return
        known = (key for key in {*self.active, *self._since} if key[0] == kind and cause in (None, key[1]))
        for key in [*found, *(key for key in known if key not in found)]:
            finding, alert = found.get(key), self.active.get(key)
            if (finding is None) == (alert is None):
                self._since.pop(key, None)
                if finding and alert:
                    self.active[key] = structs.replace(alert, **finding._asdict())
                continue
            since = self._since[key] = min(self._since.get(key, time), time)
            if finding and time - since >= raise_after_s:
                self.active[key] = finding.alert(since, time)
                self.changes.append(Change("raised", time, self.active[key]))
                del self._since[key]
            elif alert and time - since >= clear_after_s:
                self.changes.append(Change("cleared", time, structs.replace(alert, cleared=iso(time))))
                del self.active[key], self._since[key]

    def review_sensors(self, faults: Mapping[str, str], time: float, settled: bool = True) -> None:
        """`faults` has a message for each failed source or quantity. Until `settled`, silence proves nothing."""
        findings = [Finding("sensor", "failed", subject, message) for subject, message in faults.items()]
        clear_after_s = min(_SENSOR_CLEARS_AFTER_S, self._settings.sensor_seconds) if settled else float("inf")
        self.review("sensor", findings, time, self._settings.sensor_seconds, clear_after_s, "failed")

    def review_doubts(self, instruments: Collection[str], time: float, clear_after_s: float = 0) -> None:
        """The cross-check has waited already. A GPS that is wrong in both place and time is one fault."""
        named = (name for name in instruments if name in MESSAGES and not (name == TIME and GPS in instruments))
        findings = [Finding("sensor", DOUBTED, name, MESSAGES[name]) for name in named]
        self.review("sensor", findings, time, 0, clear_after_s, DOUBTED)

    def review_speed(self, economy: Economy, steady: bool, time: float) -> None:
        raised = next((alert.cause for alert in self.active.values() if alert.kind == "speed"), None)
        finding = (_off_speed if economy.ordered_kn is None else _off_order)(economy, self._settings, raised)
        persistence_s = self._settings.speed_minutes * 60
        # The clock runs through a course change, but only a steady ship is told.
        raise_after_s = persistence_s if steady else float("inf")
        self.review("speed", [finding] if finding else [], time, raise_after_s, persistence_s / 6)

    def take_changes(self) -> list[Change]:
        changes, self.changes = self.changes, []
        return changes

    def clock_stepped(self, step_s: float) -> None:
        """A step of the clock is no time spent waiting."""
        self._since = {key: since + step_s for key, since in self._since.items()}

    def close_all(self, time: float) -> None:
        """Where data ends. They are no longer active, and each says that it was not seen to be put right."""
        self.active = {key: structs.replace(a, message=_unresolved(a.message)) for key, a in self.active.items()}
        for kind in {alert.kind for alert in self.active.values()}:
            self.review(kind, [], time, 0, 0)

    def acknowledged(self, alert: Alert) -> None:
        key = (alert.kind, alert.cause, alert.subject)
        if key in self.active and self.active[key].id == alert.id:
            by = {"acknowledged": alert.acknowledged, "acknowledged_by": alert.acknowledged_by}
            self.active[key] = structs.replace(self.active[key], **by)


def _unresolved(message: str) -> str:
    return f"{message.removesuffix('.')}. {UNRESOLVED}"


def _excess_t_day(economy: Economy) -> float:
    """Where prices are confidential it is estimated: at the economy speed a day costs about three times its fuel."""
    if economy.excess_fuel_t_day is not None:
        return economy.excess_fuel_t_day
    if economy.excess_percent is None or economy.fuel_t_day is None:
        return float("inf")
    return 3 * economy.fuel_t_day * economy.excess_percent / 100


def _off_order(economy: Economy, settings: Alerts, raised: str | None) -> Finding | None:
    ordered_kn, present_kn = economy.ordered_kn, economy.present_speed_kn
    if ordered_kn is None or present_kn is None:
        return None
    cause = "too_fast" if present_kn > ordered_kn else "too_slow"
    if abs(present_kn - ordered_kn) <= settings.speed_off_kn * (_SPEED_CLEARS_AT if cause == raised else 1):
        return None
    return Finding("speed", cause, "", f"Sailing at {present_kn:.1f} kn; the order is {ordered_kn:.1f} kn.")


def _off_speed(economy: Economy, settings: Alerts, raised: str | None) -> Finding | None:
    best_kn, present_kn, margin_kn = economy.speed_kn, economy.present_speed_kn, settings.speed_off_kn
    if best_kn is None or present_kn is None or economy.prices_assumed:
        return None
    cause = "too_fast" if present_kn > best_kn else "too_slow"
    if cause == raised:
        if abs(present_kn - best_kn) <= margin_kn * _SPEED_CLEARS_AT:
            return None
    elif abs(present_kn - best_kn) <= margin_kn or (economy.low_kn or best_kn) <= present_kn <= (economy.high_kn or 0):
        return None
    message = f"Sailing at {present_kn:.1f} kn; the economy speed is {best_kn:.1f} kn."
    trifle_t_day = settings.speed_trifle_t_day * (_SPEED_CLEARS_AT if cause == raised else 1)
    if economy.limited_by == "eta" and cause == "too_slow":
        message = f"Sailing at {present_kn:.1f} kn; the required arrival takes {best_kn:.1f} kn."
    elif _excess_t_day(economy) < trifle_t_day:
        return None
    elif economy.excess_percent is not None and economy.excess_percent > 0:
        message += f" Each mile costs {economy.excess_percent:.1f} % more."
    if economy.quality == "assumed":
        message += f" {ASSUMED_NOTE}"
    return Finding("speed", cause, "", message, economy.excess_percent, None, economy.excess_per_day)
