"""Speed and sensor alerts for imported periods, as the service would have raised them."""

import math

from msgspec import structs

from steadyspeed.advice.alerts import AlertBoard, Change
from steadyspeed.advice.economy import economy
from steadyspeed.advice.situation import situation_from
from steadyspeed.model.learner import Learner
from steadyspeed.monitor.crosscheck.doubts import DOUBTED, GPS, LOG, METER
from steadyspeed.monitor.steady import sea_speed_kn
from steadyspeed.payloads.curve import Economy
from steadyspeed.records.calibration import value_at
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import HOUR_S
from steadyspeed.settings import Config

_ADVICE_LASTS_S = 12 * HOUR_S  # working it out afresh for every row would be most of an import's time
_LONGEST_SILENCE_S = 6 * HOUR_S


class PastAlerts:
    def __init__(self, config: Config, timeline: Timeline) -> None:
        self._config, self._timeline = config, timeline
        self._board = AlertBoard(config.alerts)
        self._doubted = False
        self._advice: Economy | None = None
        self._advised_at = self._last_end = -math.inf

    def review(self, period: Period, learner: Learner) -> list[Change]:
        board = self._board
        if period.start - self._last_end > _LONGEST_SILENCE_S:
            board.close_all(self._last_end)
        self._last_end = period.end
        at_sea = (period.speed_kn or 0) >= sea_speed_kn(self._config)
        left_out = value_at(self._timeline.calibration.fuel.get("me", []), period.start, "") in ("rate", "both")
        doubted = left_out or METER in (period.doubted or "")  # which have their own alerts
        no_fuel = at_sea and not period.me_fuel_kg_h and not doubted
        failed = period.reason.startswith("frozen") or no_fuel
        faults = {"recording": f"{period.reason.capitalize()}. Check the instrument."} if failed else {}
        self._review_doubts(period)
        advice = self._advise(period, learner, at_sea)
        for time in (period.start, period.end):
            board.review_sensors(faults, time)
            if advice:
                board.review_speed(advice, period.steady, time)
        return self._board.take_changes()

    def _review_doubts(self, period: Period) -> None:
        doubted, time = (period.doubted or "").split(), period.start
        if LOG in doubted and self._timeline.calibration.log_is_out(time):  # which has its own alert
            doubted.remove(LOG)
        if GPS in doubted and ("sensor", DOUBTED, GPS) not in self._board.active:
            time += (period.distance_hours or 0) * HOUR_S  # for as long as GPS was believed
        if doubted or self._doubted:
            self._board.review_doubts(doubted, time)
        self._doubted = bool(doubted)

    def finish(self) -> list[Change]:
        self._board.close_all(self._last_end)
        return self._board.take_changes()

    def _advise(self, period: Period, learner: Learner, at_sea: bool) -> Economy | None:
        advice, speed_kn = self._advice, period.speed_kn
        moved = advice is None or abs((advice.present_speed_kn or 0) - (speed_kn or 0)) > 1
        if period.steady and (moved or period.end - self._advised_at >= _ADVICE_LASTS_S):
            config, time = self._config, period.end
            situation = situation_from(
                structs.asdict(period), config, self._timeline, time, config.economics.aux_t_per_day
            )
            advice = self._advice = economy(
                config, learner.curve(), situation, self._timeline.prices(time), time, plots=False
            )
            self._advised_at = time
        return advice and structs.replace(advice, present_speed_kn=speed_kn if at_sea else None)
