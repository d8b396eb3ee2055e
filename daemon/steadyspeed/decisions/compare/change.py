"""Did the measure work? Kessel's fuel-reduction metric, on power laws fitted before and after it."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal

import numpy as np

from steadyspeed.decisions.compare import days as column
from steadyspeed.decisions.compare.days import Days, steady_days
from steadyspeed.decisions.compare.fit import Change, fit_change
from steadyspeed.model.curve import Z90, Curve
from steadyspeed.payloads.decisions import CompareArgs, Comparison, Side
from steadyspeed.physics.energy import VALID_CHANGE, fuel_change, histogram_mean_power, uniform_mean_power
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, iso
from steadyspeed_drivers.errors import UserError

_LEAST_DAYS, _LEAST_HOURS = 3, 36
_FEW_DAYS = 20
_SAME_WORK_S = 3 * DAY_S  # hull events this close to the date compared are the measure itself
_NUDGE = 1e-4

Weighting = Literal["histogram", "uniform", "frequencies"]


def _weighting(args: CompareArgs, days: Days) -> tuple[Weighting, Callable[[float], float], list[float]]:
    """Its name, the mean of speed to a given power, and the speeds that it names."""
    if args.uniform_kn and args.frequencies:
        raise UserError("frequencies: give either these or a uniform range, not both", "frequencies")
    if args.uniform_kn:
        if args.uniform_kn[0] >= args.uniform_kn[1]:
            raise UserError("uniform_kn: give the lower speed first, then a higher one", "uniform_kn")
        return "uniform", partial(uniform_mean_power, *args.uniform_kn), list(args.uniform_kn)
    if args.frequencies:
        if not (speeds_kn := [speed for speed, share in args.frequencies if share]):
            raise UserError("frequencies: they are all zero", "frequencies")
        return "frequencies", partial(histogram_mean_power, args.frequencies), speeds_kn
    return "histogram", partial(histogram_mean_power, days.hours_at_speed.items()), []


def _check_enough(days: Days, at: float) -> None:
    for word, sign in (("before", -1), ("after", 1)):
        hours = days.hours[sign * days.means[:, column.DAY] > 0]
        if len(hours) < _LEAST_DAYS or hours.sum() < _LEAST_HOURS:
            raise UserError(
                f"at: {hours.sum():.0f} steady hours {word} {iso(at)} are too few to compare; "
                f"it takes {_LEAST_HOURS} on {_LEAST_DAYS} days or more, and weeks to tell much",
                "at",
            )


def _mean_kn(days: Days, after: bool) -> float:
    mine = (days.means[:, column.DAY] > 0) == after
    return math.exp(np.average(days.means[mine, column.LOG_SPEED], weights=days.hours[mine]))


def _side(days: Days, after: bool, a: float, b: float) -> Side:
    mine = (days.means[:, column.DAY] > 0) == after
    speed_kn = _mean_kn(days, after)
    start, end = map(iso, days.spans[after])
    hours = round(float(days.hours[mine].sum()), 1)
    return Side(
        start=start, end=end, steady_hours=hours, mean_speed_kn=round(speed_kn, 2), a=float(f"{a:.6g}"), b=round(b, 4)
    )


def span_to_compare(at: float, days: float, hull_events: Iterable[float]) -> tuple[float, float]:
    """Each side stops short at any other hull event."""
    others = [time for time in hull_events if abs(time - at) > _SAME_WORK_S]
    start = max([at - days * DAY_S, *(time for time in others if time < at)])
    return start, min([at + days * DAY_S, *(time for time in others if time > at)])


def compare_periods(periods: Iterable[Period], curve: Curve, at: float, args: CompareArgs) -> Comparison:
    """The periods are fitted afresh, so a change that the live curve holds under alert counts in full."""
    days = steady_days(periods, curve, at, 2 * args.days)
    weighting, mean_power, named_kn = _weighting(args, days)
    _check_enough(days, at)
    # A hull's curve bends, so the exponent that counts is the one between the two sides' speeds.
    between_kn = math.sqrt(math.prod(_mean_kn(days, after) for after in (False, True)))
    fit = fit_change(days, curve.slope(between_kn, curve.calm)[0], curve.b_sd)
    (step, tilt), throttle = fit.step_and_tilt.tolist(), args.throttle_percent / 100
    a1, b1 = math.exp(fit.log_a1), float(fit.b1)
    a2, b2 = a1 * math.exp(step - tilt * fit.centre), b1 + tilt
    measure = fuel_change(a1, a2, b2, mean_power(tilt))
    change = fuel_change(a1, a2, b2, mean_power(tilt), throttle)

    lean = math.log(mean_power(tilt + _NUDGE) / mean_power(tilt)) / _NUDGE - fit.centre
    gradient = np.array([1.0, lean + throttle / (1 + measure)])
    log_sd = math.sqrt(gradient @ fit.cov @ gradient + (throttle * fit.b1_sd) ** 2)
    low, high = (round(100 * (change + (1 + measure) * math.expm1(sign * Z90 * log_sd)), 2) for sign in (-1, 1))
    verdict: Literal["saving", "increase", "no_clear_change"] = (
        "saving" if high < 0 else "increase" if low > 0 else "no_clear_change"
    )
    in_range = max(abs(change), abs(throttle)) < VALID_CHANGE
    return Comparison(
        at=iso(at),
        change_percent=round(100 * change, 2),
        low=low,
        high=high,
        verdict=verdict,
        summary=_summary(verdict, 100 * change, low, high, args.throttle_percent),
        measure_percent=round(100 * measure, 2),
        throttle_percent=round(100 * (change - measure), 2),
        in_range=in_range,
        weighting=weighting,
        before=_side(days, False, a1, b1),
        after=_side(days, True, a2, b2),
        notes=_notes(days, fit, curve, named_kn, in_range),
    )


def _summary(verdict: str, change: float, low: float, high: float, throttle_percent: float) -> str:
    counted = f", counting a change of speed of {throttle_percent:+g} %" if throttle_percent else ""
    if verdict == "no_clear_change":
        return f"The change, {change:+.1f} %{counted}, cannot be told from none: it is {low:+.1f} to {high:+.1f} %."
    least, most = sorted((abs(low), abs(high)))
    word = "A saving" if verdict == "saving" else "An increase"
    return f"{word} of {abs(change):.1f} % in fuel{counted}: very likely between {least:.1f} and {most:.1f} %."


def _notes(days: Days, fit: Change, curve: Curve, named_kn: list[float], in_range: bool) -> list[str]:
    means = days.means
    after = means[:, column.DAY] > 0
    held = [speed for speed, hours in days.hours_at_speed.items() if hours > days.hours.sum() / 500]
    by_gps = means[:, column.BY_GPS].mean() > 0.5
    shift_percent = 100 * math.expm1(fit.log_shift or 0)
    doubts = (
        (not in_range, "The formula holds for changes under 20 %, and this is outside that range."),
        (min(after.sum(), (~after).sum()) < _FEW_DAYS, "One side has few days at sea; more would narrow the interval."),
        (
            fit.log_shift,
            f"Against speed over ground the log seems to have moved by {shift_percent:+.1f} %, which is allowed for.",
        ),
        (
            not by_gps and np.isnan(means[:, column.GROUND]).mean() > 0.5,
            "With no speed over ground, the log cannot be checked: a 1 % error in it would look like 3 % of fuel.",
        ),
        (by_gps, "Speed is over the ground, so a lasting current would look like a change."),
        (means[:, column.NO_WIND].mean() > 0.5, "With no wind reading, the weather could not be made equal."),
        (means[:, column.NO_LOAD].mean() > 0.5, "With no draft, the loading could not be made equal."),
        (fit.speed_doubt > 0.5, "She sailed at other speeds afterwards, so the result leans on the curve's exponent."),
        (
            abs(fit.fouling_per_year) > 0.05,
            f"A drift of {100 * fit.fouling_per_year:+.0f} % a year through both sides is not counted as the change.",
        ),
        (
            held and any(not min(held) - 0.5 <= speed <= max(held) + 0.5 for speed in named_kn),
            "Some of the speeds given are outside those that she held.",
        ),
        (curve.constant_t_day, "The change is in propulsion fuel, without the hotel load."),
    )
    return [note for applies, note in doubts if applies]
