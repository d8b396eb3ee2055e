"""Predict each window from earlier data alone, given speed, draft and wind, beside two simpler laws."""

import math

from msgspec import Struct, structs

from steadyspeed.model.curve import Conditions, Curve
from steadyspeed.model.learner import Learner
from steadyspeed.model.recent_sailing import PORT_STAY_S, Passage
from steadyspeed.model.tracker import Line
from steadyspeed.records.period import Period
from steadyspeed.records.times import iso

MODELS = ("steadyspeed", "power_law", "cube_law")

_UNDER_WAY_KN = 3.0
_KG_H_PER_T_DAY = 1000 / 24


class Prediction(Struct, kw_only=True):
    start: str
    end: str
    steady: bool
    speed_kn: float
    me_fuel_kg_h: float | None
    expected_kg_h: float
    low_kg_h: float
    high_kg_h: float
    power_law_kg_h: float | None
    cube_law_kg_h: float | None


class Score(Struct, kw_only=True):
    """Mean absolute errors, weighted by time."""

    model: str
    error_percent: float  # of each period
    window_error_percent: float  # of each window's total
    bias_percent: float  # of the whole total


class Summary(Struct, kw_only=True):
    windows: int
    steady_hours: float
    band_holds_percent: float
    scores: list[Score]


def _plain_kg_h(line: Line, speed_kn: float, b: float | None = None) -> float | None:
    """By least squares of log fuel on log speed, as a spreadsheet would do it."""
    if not line.hours:
        return None
    b = line.slope(0.0, 1e-6) if b is None else b
    return round(math.exp(min(line.y + b * (math.log(speed_kn) - line.x), 20.0)), 2)


class Backtest:
    """Call `reach` and then `predict` for each period, before the learner sees it."""

    def __init__(self, start: float, every_s: float) -> None:
        self._next, self._every_s = start, every_s
        self._curve: Curve | None = None
        self._plain, self._frozen = Line(), Line()
        self._passage, self._steady_until = Passage(), math.inf
        self._totals: dict[float, list[float]] = {}  # for each window: kg burned, and what each model expected
        self._errors = [0.0] * len(MODELS)
        self._hours = self._held_hours = 0.0

    def reach(self, time: float, learner: Learner) -> None:
        """Whatever is dated after a window's start is kept from that window's curve."""
        if time > self._next:
            self._next += math.ceil((time - self._next) / self._every_s) * self._every_s
            self._curve, self._frozen = learner.curve(), structs.replace(self._plain)

    def predict(self, period: Period) -> Prediction | None:
        speed_kn, fuel_kg_h, curve = period.speed_kn, period.me_fuel_kg_h, self._curve
        if speed_kn is None or speed_kn < _UNDER_WAY_KN or period.hours <= 0:
            return None
        usable = period.steady and fuel_kg_h is not None and fuel_kg_h > 0
        if curve and period.start - self._steady_until > PORT_STAY_S:
            curve = self._curve = curve.after_port()
        if usable and fuel_kg_h:
            self._steady_until = period.end
            self._plain.add(math.log(speed_kn), math.log(fuel_kg_h), period.hours)
        if curve is None:
            return None
        conditions = Conditions.of(period)
        if (log_load := curve.hull.log_load(conditions.draft_m, conditions.displacement_t)) is not None:
            curve = structs.replace(curve, usual_log_load=self._passage.log_load(period, log_load))
            conditions = curve.as_loaded(conditions)
        if conditions.true_wind_kn is not None:
            sea = self._passage.wind_sea(period, conditions.true_wind_kn, conditions.true_wind_angle_deg)
            conditions = structs.replace(conditions, sea=sea)
        middle, t_day = (period.start + period.end) / 2, curve.fuel_t_day(speed_kn, conditions)
        scale = _KG_H_PER_T_DAY * curve.lingering(middle) * curve.sea_behind(speed_kn)
        low, high = curve.band_t_day(speed_kn, conditions, period.hours)
        prediction = Prediction(
            start=iso(period.start),
            end=iso(period.end),
            steady=period.steady,
            speed_kn=round(speed_kn, 3),
            me_fuel_kg_h=None if fuel_kg_h is None else round(fuel_kg_h, 2),
            expected_kg_h=round(t_day * scale, 2),
            low_kg_h=round(low * scale, 2),
            high_kg_h=round(high * scale, 2),
            power_law_kg_h=_plain_kg_h(self._frozen, speed_kn),
            cube_law_kg_h=_plain_kg_h(self._frozen, speed_kn, 3.0),
        )
        if usable and fuel_kg_h:
            self._score(prediction, fuel_kg_h, period.hours)
        return prediction

    def _score(self, prediction: Prediction, fuel_kg_h: float, hours: float) -> None:
        if prediction.power_law_kg_h is None or prediction.cube_law_kg_h is None:
            return
        totals = self._totals.setdefault(self._next, [0.0] * (1 + len(MODELS)))
        totals[0] += fuel_kg_h * hours
        for i, kg_h in enumerate((prediction.expected_kg_h, prediction.power_law_kg_h, prediction.cube_law_kg_h)):
            totals[1 + i] += kg_h * hours
            self._errors[i] += abs(kg_h / fuel_kg_h - 1) * hours
        self._hours += hours
        self._held_hours += hours * (prediction.low_kg_h <= fuel_kg_h <= prediction.high_kg_h)

    def summary(self) -> Summary | None:
        """Over the steady periods; None if none could be predicted."""
        windows = list(self._totals.values())
        if not windows:
            return None
        burned = sum(window[0] for window in windows)
        scores = [
            Score(
                model=model,
                error_percent=round(100 * self._errors[i] / self._hours, 2),
                window_error_percent=round(100 * sum(abs(w[1 + i] - w[0]) for w in windows) / burned, 2),
                bias_percent=round(100 * (sum(w[1 + i] for w in windows) / burned - 1), 2),
            )
            for i, model in enumerate(MODELS)
        ]
        return Summary(
            windows=len(windows),
            steady_hours=round(self._hours, 1),
            band_holds_percent=round(100 * self._held_hours / self._hours, 1),
            scores=scores,
        )
