"""The incremental fit: pure and deterministic, one period at a time, in constant time and memory."""

import math
from typing import Any, Self, cast

import msgspec
import numpy as np
from msgspec import Struct, field, structs

from steadyspeed.model import law
from steadyspeed.model.curve import LEARNED_SD, Curve, Estimate, still_sd
from steadyspeed.model.curve_file import CurveFile
from steadyspeed.model.describe import describe
from steadyspeed.model.deviations import NEW_TREND_SD, Deviations, Loss
from steadyspeed.model.deviations.messages import Cause, Deviation
from steadyspeed.model.deviations.relations import Relations
from steadyspeed.model.fit import Fit
from steadyspeed.model.lever import Lever, turns_at_one_rpm
from steadyspeed.model.observation import Observation
from steadyspeed.model.prior import prior_of, reference_lcv_mj_kg
from steadyspeed.model.recent_sailing import RecentSailing
from steadyspeed.model.tracker import LEVEL, SEA, TREND, Array, Line
from steadyspeed.payloads.curve import Model
from steadyspeed.physics.hull import Hull
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S
from steadyspeed.settings import Config
from steadyspeed_drivers.errors import UserError

__all__ = ["STATE_VERSION", "Deviation", "Learner"]

STATE_VERSION = 6

# How far each of these may move log fuel at the same speed.
_UNSEEN_LOADING_SD, _NEW_SIGNAL_SD, _HULL_WORK_SD = 0.25, 0.10, 0.15
_RAISED_SHARE, _CLEARED_SHARE = 0.6, 0.15  # of an alert's size; the readings themselves then move the level
_CORRECTED_LOG_SD = 0.015  # in log speed: currents hide this much of how a faulty log has drifted

_LEAST_LEAN, _LEAN_PER_SCATTER = 0.02, 1.0  # on the exponent
_LEAST_LEAN_WITH_NO_SETTING = 0.035  # orders are then found from fuel and speed, which the sea moves too
_LEAN_WITH_NO_WIND = 3.0  # times as much: slowing for a gale then passes for a free choice
_LEARNED_STEPS, _MOST_SD = 3, 0.3  # for `learned`: the least changes of order, and the most doubt with the lean
_SETTING_HOURS = 720.0  # how far back the lines for rpm and power look
_LOADINGS_HOURS = 2000.0  # how far back her loadings are remembered
_USUAL_LOADINGS_SD, _FEW_PASSAGES_HOURS = 0.12, 400.0  # laden and in ballast, until her own passages have shown them
_LEAST_SPREAD = 0.05  # in log fuel: over less, power is taken to go as fuel does


class _Version(Struct):
    version: int


class _State(Struct):
    version: int
    sailing: RecentSailing
    fit: Fit
    deviations: Deviations | None = None
    log_corrected: bool = False
    normal_level: float = 0.0  # as it was when no alert stood
    rpm: Line = field(default_factory=lambda: Line(_SETTING_HOURS))  # log rpm on the log of rpm × pitch
    power: Line = field(default_factory=lambda: Line(_SETTING_HOURS))  # log shaft power on log fuel
    levels: Line = field(default_factory=lambda: Line(_LOADINGS_HOURS))  # as x; with no draft, they show her loadings


class Learner:
    def __init__(self, config: Config, sister: CurveFile | None = None) -> None:
        ship, prior = config.ship, prior_of(config, sister)
        self._config, self._prior = config, prior
        self._lcv_mj_kg = reference_lcv_mj_kg(config)
        hull = Hull(ship.design_draft_m, ship.design_displacement_t, ship.hydrostatics).completed(None, None)
        self._state = _State(STATE_VERSION, RecentSailing(hull, prior.pivot_kn), Fit.start(prior))
        self._curve: Curve | None = None

    @property
    def _slope(self) -> float:
        return self._state.fit.tracker.state.item(LEVEL + law.SLOPE)

    def update(self, period: Period) -> None:
        speed_kn, state, fit = period.speed_kn, self._state, self._state.fit
        if not period.steady or speed_kn is None or period.me_fuel_kg_h is None or period.hours <= 0:
            return
        energy = (period.lcv_mj_kg or self._lcv_mj_kg) / self._lcv_mj_kg
        fuel_t_day = period.me_fuel_kg_h * 24 / 1000 * energy - self._config.curve.hotel_t_day
        if not (0 < fuel_t_day < 1e4 and 1 <= speed_kn < 100):
            return
        self._curve = None
        seen = self._read(period, speed_kn, fuel_t_day)
        if not fit.update(seen, self._prior):
            return
        state.sailing.count(seen)
        state.levels.add(fit.tracker.state.item(LEVEL), 0.0, seen.hours)
        state.log_corrected = period.log_corrected
        deviations = state.deviations = state.deviations or Deviations(Relations.start(None, seen))
        step = deviations.update(seen, fit, self._slope, self._config.curve.hotel_t_day)
        if deviations.episodes:
            fit.tracker.loosen(_RAISED_SHARE * step)
        elif step:  # she is back at her normal
            fit.tracker.state[LEVEL] = state.normal_level
            fit.tracker.loosen(_CLEARED_SHARE * step)
        else:
            state.normal_level = fit.tracker.state.item(LEVEL)
        if period.sog_kn and period.sog_kn > 0 and not seen.met.by_gps:
            deviations.compare_log(math.log(speed_kn / period.sog_kn), seen.hours, state.sailing.hours)
        if "rpm and pitch" in seen.levers and period.shaft_rpm:
            state.rpm.add(seen.levers["rpm and pitch"], math.log(period.shaft_rpm), seen.hours)
            if not fit.constant_rpm and turns_at_one_rpm(state.rpm):
                fit.take_constant_rpm(self._prior)
        if "power" in seen.levers:
            state.power.add(seen.log_fuel, 3 * seen.levers["power"], seen.hours)

    def _read(self, period: Period, speed_kn: float, fuel_t_day: float) -> Observation:
        """Also allows for what may have changed since the last one."""
        sailing, tracker, deviations = self._state.sailing, self._state.fit.tracker, self._state.deviations
        had_load, had_wind, by_gps = sailing.log_load is not None, sailing.wind_kn is not None, sailing.by_gps
        still_days, after_port = (period.start - sailing.end) / DAY_S, sailing.after_port(period)
        seen = sailing.read(period, speed_kn, fuel_t_day)
        if deviations is None:
            return seen
        new_load, new_wind = not had_load and sailing.log_load is not None, not had_wind and sailing.wind_kn is not None
        if new_load or new_wind or (after_port and not had_load):
            sd = _NEW_SIGNAL_SD if had_load else _UNSEEN_LOADING_SD
            tracker.loosen(sd)
            deviations.loosen(sd)
        if new_load or new_wind:
            deviations.loss = Loss()
        if by_gps != sailing.by_gps:
            deviations.new_speed_source(sailing.by_gps)
        tracker.loosen(still_sd(still_days))
        return seen

    def hull_event(self, time: float, event: str) -> None:
        """Restarts the level and the baseline, and keeps the shape."""
        tracker, deviations = self._state.fit.tracker, self._state.deviations
        if deviations:
            tracker.advance(max(time, tracker.time or time))
            tracker.state[LEVEL] -= 0.0 if event == "polishing" else max(deviations.loss.size or 0.0, 0.0)
            tracker.loosen(_HULL_WORK_SD)
            tracker.loosen(NEW_TREND_SD, TREND)
            deviations.hull_work()
            self._curve = None

    def accept(self, time: float, cause: str) -> None:
        """Takes the deviation with this cause as the new normal."""
        if self._state.deviations:
            self._state.deviations.accept(time, cast(Cause, cause), self._slope)
            self._curve = None

    def deviations(self) -> list[Deviation]:
        deviations = self._state.deviations
        return deviations.found(self._slope, self._state.sailing.fuel_t_day) if deviations else []

    def curve(self) -> Curve | None:
        if self._curve is None and (self._state.deviations or self._prior.source):
            self._curve = self._snapshot()
        return self._curve

    def _snapshot(self) -> Curve:
        state, prior = self._state, self._prior
        sailing, tracker, power, residuals = state.sailing, state.fit.tracker, state.power, state.fit.residuals
        speeds, loss = (*sailing.speeds_kn(), *prior.speeds_kn), state.deviations.loss if state.deviations else Loss()
        scatter, exponent = math.sqrt(tracker.variance), power.slope(1.0, _LEAST_SPREAD)
        blind = 1 if 2 * sailing.wind_hours >= sailing.hours else _LEAN_WITH_NO_WIND
        least_lean = _LEAST_LEAN if state.fit.orders and state.fit.orders.kind else _LEAST_LEAN_WITH_NO_SETTING
        weather_slope = 0.0 if sailing.wind_hours else min(residuals.slope(0.0, _LEAST_SPREAD / 5), 0.0)
        loss_sd = math.hypot(loss.sd, _CORRECTED_LOG_SD * self._slope * state.log_corrected)
        curve = Curve(
            parameters=state.fit.parameters(prior, sailing.usual_x),
            cov=tracker.cov[LEVEL:, LEVEL:].copy(),
            pivot_kn=prior.pivot_kn,
            usual_kn=prior.pivot_kn * math.exp(sailing.usual_x),
            lean=least_lean + _LEAN_PER_SCATTER * scatter * blind,
            quality="assumed",
            constant_t_day=self._config.curve.hotel_t_day,
            lcv_mj_kg=self._lcv_mj_kg,
            hull=sailing.hull,
            scatter=scatter,
            row_hours=sailing.row_hours,
            sea=tracker.state.item(SEA),
            sea_time=tracker.time or 0.0,
            sea_by_speed=(prior.pivot_kn * math.exp(residuals.x), weather_slope),
            usual_wind_kn=sailing.wind_kn,
            sees_wind_angle=sailing.sees_wind_angle,
            usual_log_load=sailing.log_load,
            next_loading_sd=self._next_loading_sd(),
            by_gps=sailing.by_gps,
            shaft_generator=sailing.shaft_generator,
            seen_min_kn=min(speeds, default=None),
            seen_max_kn=max(speeds, default=None),
            lever=Lever.of(state.deviations.relations, state.rpm) if state.deviations else None,
            power=(math.exp(power.y - exponent * power.x), exponent) if power.hours else None,
            added_fuel=None if loss.size is None else Estimate.of_log(loss.size, loss_sd),
            fouling=Estimate.of_log(365 * tracker.state.item(TREND), 365 * math.sqrt(tracker.cov.item(TREND, TREND))),
        )
        steps = state.fit.orders.steps if state.fit.orders else 0
        learned = steps >= _LEARNED_STEPS and curve.b_sd**2 - curve.lean**2 < LEARNED_SD**2 and curve.b_sd < _MOST_SD
        return structs.replace(curve, quality="learned") if learned else curve

    def _next_loading_sd(self) -> float:
        levels = self._state.levels
        if self._state.sailing.log_load is not None or not levels.hours:
            return 0.0
        unseen = _USUAL_LOADINGS_SD**2 * math.exp(-levels.hours / _FEW_PASSAGES_HOURS)
        off_mean = self._state.fit.tracker.state.item(LEVEL) - levels.x
        return math.sqrt(levels.xx + max(levels.xx, off_mean**2) + unseen)

    def payload(self, time: float, plot: bool = True) -> Model:
        return describe(self._config, self.curve(), self._prior.source, self._state.sailing.hours, time, plot)

    def dump(self) -> bytes:
        return msgspec.msgpack.encode(self._state, enc_hook=_pack)

    @classmethod
    def load(cls, config: Config, data: bytes, sister: CurveFile | None = None) -> Self:
        learner = cls(config, sister)
        try:
            version = msgspec.msgpack.decode(data, type=_Version).version
            if version != STATE_VERSION:
                raise UserError(f"the stored curve has format {version}, and this steadyspeed reads {STATE_VERSION}")
            learner._state = msgspec.msgpack.decode(data, type=_State, dec_hook=_unpack)
        except msgspec.DecodeError as error:
            raise UserError(f"the stored curve cannot be read ({error}); rebuild it from the periods") from None
        return learner


def _pack(value: Array | np.generic) -> Any:
    return value.item() if isinstance(value, np.generic) else (value.shape, value.astype("<f8").tobytes())


def _unpack(_: type, packed: Any) -> Array:
    shape, data = packed
    return np.frombuffer(data, "<f8").astype(np.float64).reshape(shape)
