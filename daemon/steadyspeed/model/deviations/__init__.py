"""Lasting departures from the ship's normal: sudden ones in her relations, and the slow loss against a baseline."""

import math

import numpy as np
from msgspec import Struct, field

from steadyspeed.model.deviations import messages
from steadyspeed.model.deviations.cusum import Episode
from steadyspeed.model.deviations.messages import Cause, Deviation
from steadyspeed.model.deviations.relations import Relations
from steadyspeed.model.deviations.watch import Baseline
from steadyspeed.model.fit import Fit
from steadyspeed.model.observation import Observation
from steadyspeed.model.tracker import TREND

_LEAST_LOSS, _LOSS_IN_SDS = 0.08, 2.8  # a slow loss raises an alert beyond both, and clears at half the first
_BY_ENGINE = 0.6  # of a slow loss: if fuel for the setting explains this much, it is not the hull's
_LEVER_LOST_HOURS = 72.0
_FUEL_PER_SLOW = 1.15  # a slow hull also takes more fuel at the same rpm than the exponent says
_SHARES: dict[Cause, float] = {"unknown": 1, "hull_or_log": 0.3, "engine_or_meter": 0.1}  # of a change in resistance
_LOG_HOURS = (96.0, 1500.0)  # currents average out over days; the normal ratio of log to GPS is that of months
_GPS_VARIANCE = 4.0
NEW_TREND_SD = 0.0005  # a day, after work on the hull


class Loss(Struct):
    """The slow change since the baseline, in log fuel at the same speed."""

    baseline: Baseline = field(default_factory=Baseline)
    size: float | None = None
    sd: float = 0.0
    unseen_sd: float = 0.0  # from changes of loading that nobody entered
    excused: float = 0.0  # accepted as the engine's or the meter's, and so no part of the hull's loss
    accepted: float = 0.0  # accepted as the hull's: still a loss, but no longer news
    since: float | None = None
    cause: Cause = "hull_or_log"
    raised: float | None = None


class Deviations(Struct):
    relations: Relations
    loss: Loss = field(default_factory=Loss)
    unseen_hours: float = 0.0  # since the lever was last read
    log_over_ground: tuple[float, float] | None = None  # a logarithm: over days, and over months

    @property
    def episodes(self) -> dict[Cause, Episode]:
        return {cause: episode for cause, watch in self.relations.watches.items() if (episode := watch.cusum.episode)}

    def as_fuel(self, b: float) -> dict[Cause, float]:
        """Each episode's size in log fuel at the same speed."""
        return {c: e.size * (_FUEL_PER_SLOW * b if c == "hull_or_log" else 1) for c, e in self.episodes.items()}

    def update(self, seen: Observation, fit: Fit, b: float, hotel_t_day: float) -> float:
        """Returns the step in log fuel that has just been found to have come or gone, if any."""
        if fit.orders is None or not self._choose_lever(seen, fit.orders.lever_sets_speed):
            return 0.0
        before = self.as_fuel(b)
        self.relations.update(seen, fit.orders.x, fit.no_speed_share(seen, hotel_t_day))
        after = self.as_fuel(b)
        step = sum((before | after)[cause] for cause in before.keys() ^ after.keys()) if before or after else 0.0
        for cause, episode in self.episodes.items() if after else ():
            watch = self.relations.watches[cause]
            # Doing better for longer than the normal was known: it was the first impression that was wrong.
            if episode.size < 0 and cause != "engine_or_meter" and episode.hours > watch.normal.hours:
                watch.restart(0.0)
                self.loss = Loss()
        if not self.loss.baseline.complete:
            if seen.fair and not after:
                expected, gradient = fit.expect(seen.x, seen)
                self.loss.baseline.add(fit.tracker, seen.log_fuel - expected, np.array(gradient), seen)
        elif "engine_or_meter" not in after:  # a doubtful meter says nothing of the hull
            self._follow_loss(seen.end, fit)
        return step

    def _choose_lever(self, seen: Observation, sets_speed: bool) -> bool:
        """Keeps to the best signal of the setting. False while that is missing, and may yet come back."""
        kind = self.relations.kind
        best = next((kind for kind in seen.levers if sets_speed or kind == "power"), None)
        self.unseen_hours = 0.0 if kind is None or kind in seen.levers else self.unseen_hours + seen.hours
        if 0 < self.unseen_hours < _LEVER_LOST_HOURS:
            return False
        # While an alert stands, a new relation would take the fault for normal.
        usable = kind is None or (kind in seen.levers and (sets_speed or kind == "power"))
        if best != kind and not (usable and self.episodes):
            self.relations = Relations.start(best, seen)
        return True

    def _follow_loss(self, time: float, fit: Fit) -> None:
        loss = self.loss
        change, variance = loss.baseline.change(fit.tracker) or (0.0, 0.0)
        loss.size, loss.sd = change - loss.excused, math.sqrt(variance + loss.unseen_sd**2)
        news, watches = loss.size - loss.accepted, self.relations.watches
        if abs(news) < _LEAST_LOSS / 2:
            loss.raised = None
            loss.since = time if abs(news) < _LEAST_LOSS / 4 else loss.since
        elif loss.raised is None and abs(news) > max(_LEAST_LOSS, _LOSS_IN_SDS * loss.sd):
            engine = watches.get("engine_or_meter")
            own = engine.baseline.change(engine.live) if engine else None
            by_engine = own is not None and (own[0] - loss.excused) / news > _BY_ENGINE
            if (by_engine or news > 0) and all(watch.cusum.quiet for watch in watches.values()):
                loss.cause, loss.raised = "engine_or_meter" if by_engine else "hull_or_log", time
                loss.since = loss.since or loss.baseline.end

    def compare_log(self, log_over_ground: float, hours: float, seen_hours: float) -> None:
        days, months = self.log_over_ground or (log_over_ground, log_over_ground)
        days += (log_over_ground - days) * min(hours / min(seen_hours, _LOG_HOURS[0]), 1.0)
        if all(watch.cusum.quiet for watch in self.relations.watches.values()):
            months += (log_over_ground - months) * min(hours / min(seen_hours, _LOG_HOURS[1]), 1.0)
        self.log_over_ground = (days, months)

    def loosen(self, sd: float) -> None:
        """Something unmeasured may have changed log fuel by this much, so what follows is no fault. Alerts stay."""
        self.loss.unseen_sd = 0.6 * sd
        for cause, watch in self.relations.watches.items():
            if watch.episode:
                watch.live.loosen(sd * _SHARES[cause])
            else:
                watch.restart(sd * _SHARES[cause], warm_up=cause != "engine_or_meter")

    def new_speed_source(self, by_gps: bool) -> None:
        """The offset between the two has a term of its own, but currents make the ground speed scatter more."""
        self.loosen(0.0)
        for watch in self.relations.watches.values():
            watch.cusum.variance *= _GPS_VARIANCE if by_gps else 1 / _GPS_VARIANCE

    def hull_work(self) -> None:
        self.loss = Loss()
        for cause, watch in self.relations.watches.items():
            watch.baseline = Baseline()
            watch.live.loosen(NEW_TREND_SD * _SHARES[cause], TREND)
            if cause != "engine_or_meter" or watch.episode is None:
                watch.restart(0.15 if cause == "unknown" else 0.05, warm_up=True)

    def accept(self, time: float, cause: Cause, b: float) -> None:
        loss, size = self.loss, self.as_fuel(b).get(cause, 0.0)
        if episode := self.episodes.get(cause):
            self.relations.watches[cause].restart(abs(episode.size) / 4)
        if loss.size is None:
            loss.baseline = Baseline()
            return
        if loss.raised is not None and loss.cause == cause:
            size, loss.raised, loss.since = loss.size - loss.accepted + size * (cause == "engine_or_meter"), None, time
        if cause == "engine_or_meter":
            loss.excused += size
        else:
            loss.accepted += size

    def found(self, b: float, fuel_t_day: float) -> list[Deviation]:
        found: dict[Cause, tuple[float, float, float, str]] = {}
        lever, loss = self.relations.kind or "", self.loss
        if loss.raised is not None and loss.since is not None and loss.size is not None:
            news = loss.size - loss.accepted
            found[loss.cause] = (loss.since, loss.raised, news, messages.drift_message(news, loss.cause))
        for cause, fuel in self.as_fuel(b).items():
            episode = self.episodes[cause]
            if cause == "engine_or_meter":
                message = messages.engine_message(fuel, lever)
            elif cause == "hull_or_log":
                log_error = self.log_over_ground[0] - self.log_over_ground[1] if self.log_over_ground else None
                message = messages.hull_message(-episode.size, fuel, lever, log_error)
            else:
                message = messages.unknown_message(fuel)
            found.setdefault(cause, (episode.since, episode.raised, fuel, message))
        return [
            Deviation(
                cause=cause,
                since=since,
                raised=raised,
                percent=round(messages.percent(fuel), 1),
                tonnes_per_day=round(-fuel_t_day * math.expm1(-fuel), 2),
                message=message,
            )
            for cause, (since, raised, fuel, message) in found.items()
        ]
