"""What a report says beyond its sums: fuel against the curve, the day's chart and its alerts."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

from msgspec import structs

from steadyspeed.advice.economy import Situation, cost_per_mile, economy
from steadyspeed.decisions.breakdown import sailed_breakdown
from steadyspeed.model.curve import Conditions, Curve
from steadyspeed.monitor.crosscheck.doubts import DOUBTED, INACCURATE
from steadyspeed.monitor.steady import sea_speed_kn
from steadyspeed.payloads.report import Chart, Passage, Performance, Report, ReportAlert
from steadyspeed.payloads.state import Alert
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, HOUR_S, seconds
from steadyspeed.reports.figures import Weighted, hours_within, mean, rounded
from steadyspeed.store.view import ShipView

_T_DAY_PER_KG_H = 24 / 1000
_MOST_ALERTS = 8
_CURVE_KEEPS_S = 7 * DAY_S  # when going through the past, as each older curve takes a while to recover
_YOUNG_S = 7 * DAY_S  # a curve of less data than this changes from day to day


class Context:
    """Serves one pass forward in time. `learned_through` is how far the view's own curve has seen."""

    def __init__(self, view: ShipView, learned_through: float) -> None:
        self._view, self._learned_through = view, learned_through
        self._past: tuple[float, Curve] | None = None

    def added_to(self, report: Report, periods: Sequence[Period]) -> Report:
        start, end = seconds(report.start), seconds(report.end)
        weighted = hours_within(periods, start, end)
        least_kn = sea_speed_kn(self._view.config)
        at_sea = [
            (period, min(hours, hours * (period.steaming_hours or period.hours) / period.hours))
            for period, hours in weighted
            if (period.speed_kn or 0) >= least_kn and (period.me_fuel_kg_h or 0) > 0
        ]
        curve = self._curve(end) if at_sea else None
        expected_kg_h = {
            period.start: curve.fuel_t_day(period.speed_kn or 0, Conditions.of(period)) / _T_DAY_PER_KG_H
            for period, _ in at_sea
            if curve
        }
        return structs.replace(
            report,
            performance=self._performance(report, curve, at_sea, expected_kg_h) if curve else None,
            chart=_chart([period for period, _ in weighted], start, end, expected_kg_h),
            alerts=_alerts(self._view.store.alerts(start, end), report.end),
        )

    def _curve(self, time: float) -> Curve | None:
        """One that knows little or nothing of what came later."""
        first = self._view.store.first_period()
        if first is None or self._learned_through - time <= 2 * DAY_S:
            return self._view.curve
        if self._past is None or time - self._past[0] > _CURVE_KEEPS_S or self._past[0] - first.start < _YOUNG_S:
            curve = self._view.learner_at(time).curve()
            self._past = (time, curve) if curve else None
        return self._past[1] if self._past else None

    def _performance(
        self, report: Report, curve: Curve, at_sea: Weighted, expected_kg_h: dict[float, float]
    ) -> Performance:
        hours = sum(hours for _, hours in at_sea)
        actual_t = (mean(at_sea, "me_fuel_kg_h") or 0) * hours / 1000
        expected_t = sum(expected_kg_h[period.start] * hours for period, hours in at_sea) / 1000
        situation = self._situation(report, at_sea)
        speed_kn = situation.speed_kn or 0
        middle = curve.fuel_t_day(speed_kn, situation.conditions)
        low, high = curve.band_t_day(speed_kn, situation.conditions, hours)
        performance = Performance(
            quality=curve.quality,
            hours=round(hours, 2),
            actual_t=round(actual_t, 3),
            expected_t=round(expected_t, 3),
            low_t=round(expected_t * low / middle, 3),
            high_t=round(expected_t * high / middle, 3),
            excess_percent=round(100 * (actual_t / expected_t - 1), 1) + 0.0,
        )
        self._add_economy(performance, curve, situation, at_sea)
        periods = (period for period, _ in at_sea)
        if breakdown := sailed_breakdown(
            self._view.config, curve, periods, self._view.now, performance.economy_speed_kn
        ):
            shares = structs.asdict(breakdown.shares_percent)
            performance.shares_percent = {name: round(x, 1) + 0.0 for name, x in shares.items() if x is not None}
        return performance

    def _situation(self, report: Report, at_sea: Weighted) -> Situation:
        """The day's mean conditions, and the speed that the required arrival asked for at its start."""
        known = {period.start: Conditions.of(period) for period, _ in at_sea}

        def usual(name: str, turned: Callable[[float], float] = float) -> float | None:
            return mean(at_sea, lambda p: None if (x := getattr(known[p.start], name)) is None else turned(x))

        conditions = Conditions(
            usual("true_wind_kn"),
            usual("true_wind_angle_deg", lambda angle: abs(signed_deg(angle))),
            usual("draft_m"),
            usual("displacement_t"),
            usual("lcv_mj_kg"),
        )
        ae_kg_h, boiler_kg_h = mean(at_sea, "ae_fuel_kg_h"), mean(at_sea, "boiler_fuel_kg_h")
        aux_t_per_day = self._view.config.economics.aux_t_per_day if ae_kg_h is None else ae_kg_h * _T_DAY_PER_KG_H
        passage = report.passage or Passage()

        def sog_kn_for(time: str | None) -> float | None:
            left_hours = (seconds(time) - seconds(report.leg.start)) / HOUR_S if time else 0.0
            to_go_nm = passage.distance_to_go_nm
            return (to_go_nm + (report.leg.distance_nm or 0)) / left_hours if to_go_nm and left_hours > 0 else None

        return Situation(
            conditions,
            mean(at_sea, "speed_kn"),
            at_sea[-1][0].speed_source,
            mean(at_sea, "current_kn"),
            aux_t_per_day + (boiler_kg_h or 0) * _T_DAY_PER_KG_H,
            sog_kn_for(passage.required_arrival),
            sog_kn_for(passage.berth_ready),
        )

    def _add_economy(self, performance: Performance, curve: Curve, situation: Situation, at_sea: Weighted) -> None:
        config, time = self._view.config, at_sea[-1][0].start
        prices = self._view.timeline.prices(time)
        best_kn = economy(config, curve, situation, prices, time, plots=False).speed_kn
        if best_kn is None:
            return
        current_kn = situation.current_kn or 0
        fixed_cost = prices.day_cost + (situation.aux_t_per_day or 0) * prices.aux_cost
        fuel_t_day = cache(curve.fuel_in(situation.conditions))

        def daily_cost(speed_kn: float) -> float:
            return fixed_cost + fuel_t_day(speed_kn) * prices.main_cost

        # Period by period: a day half too fast and half too slow is not free.
        spent = sum(daily_cost(period.speed_kn or 0) * hours / 24 for period, hours in at_sea)
        miles = ((situation.speed_kn or 0) + current_kn) * sum(hours for _, hours in at_sea)
        least = cost_per_mile(daily_cost(best_kn), best_kn + current_kn) * miles
        performance.economy_speed_kn, performance.prices_assumed = best_kn, prices.assumed
        performance.currency = config.economics.currency
        if least > 0:
            extra = max(0.0, spent - least)
            performance.off_economy_percent = round(100 * extra / least, 1)
            performance.off_economy_cost = None if config.economics.confidential else float(round(extra))


def _chart(periods: Sequence[Period], start: float, end: float, expected_kg_h: dict[float, float]) -> Chart | None:
    if not periods:
        return None
    chart = Chart()
    for hour in range(math.ceil((end - start) / HOUR_S)):
        weighted = hours_within(periods, start + hour * HOUR_S, min(end, start + (hour + 1) * HOUR_S))
        actual, expected = mean(weighted, "me_fuel_kg_h"), mean(weighted, lambda p: expected_kg_h.get(p.start))
        chart.speed_kn.append(rounded(mean(weighted, "speed_kn"), 1))
        chart.me_fuel_kg_h.append(None if actual is None else round(actual))
        chart.expected_kg_h.append(None if expected is None else round(expected))
    return chart


def _alerts(alerts: Sequence[Alert], end: str) -> list[ReportAlert]:
    """As they stood at the report's end. A flapping sensor is one line; deviations come first, then doubts."""
    episodes: dict[tuple[str, str, str], list[Alert]] = defaultdict(list)
    for alert in alerts:
        episodes[alert.kind, alert.cause, alert.subject].append(alert)
    ordered = sorted(episodes, key=lambda key: (key[0] != "deviation", key[1] not in (DOUBTED, INACCURATE)))
    lines = [
        ReportAlert(
            kind=last.kind,
            message=last.message,
            raised=last.raised,
            cleared=last.cleared if last.cleared and last.cleared <= end else None,
            count=len(earlier) + 1,
        )
        for *earlier, last in map(episodes.__getitem__, ordered)
    ]
    if len(lines) > _MOST_ALERTS:
        first, *rest = lines[_MOST_ALERTS - 1 :]
        more = f"{len(rest) + 1} more alerts; `steadyspeed export alerts` lists them"
        lines[_MOST_ALERTS - 1 :] = [structs.replace(first, message=more, count=1)]
    return lines
