"""The curve for the `model` topic, with how far it can be trusted in plain words."""

import math

from steadyspeed.model.curve import LEARNED_SD, Z90, Conditions, Curve
from steadyspeed.payloads.curve import FuelPoint, Model
from steadyspeed.records.times import HOUR_S, iso
from steadyspeed.settings import Config
from steadyspeed.settings.ship import Ship

_VALID_S = 2 * HOUR_S


def plot_speeds_kn(ship: Ship, step_kn: float = 0.25) -> list[float]:
    count = min(max(round((ship.max_speed_kn - ship.min_speed_kn) / step_kn), 4), 40)
    return [round(ship.min_speed_kn + (ship.max_speed_kn - ship.min_speed_kn) * i / count, 2) for i in range(count + 1)]


def fuel_points(ship: Ship, curve: Curve, conditions: Conditions) -> list[FuelPoint]:
    points = []
    for speed_kn in plot_speeds_kn(ship, 0.5):
        fuel, (low, high) = curve.fuel_t_day(speed_kn, conditions), curve.band_t_day(speed_kn, conditions)
        points.append(
            FuelPoint(speed_kn=speed_kn, fuel_t_day=round(fuel, 3), low_t_day=round(low, 3), high_t_day=round(high, 3))
        )
    return points


def describe(
    config: Config, curve: Curve | None, source: str | None, steady_hours: float, time: float, plot: bool = True
) -> Model:
    """`source` is where the level came from, if it was given."""
    if curve is None:
        summary = "No curve yet. It starts with the first steady period at sea speed that has both speed and fuel."
        return Model(time=iso(time), valid_seconds=_VALID_S, quality="none", summary=summary)
    model = Model(
        time=iso(time),
        valid_seconds=_VALID_S,
        quality=curve.quality,
        summary=_summary(curve, source, steady_hours),
        a=float(f"{curve.a:.6g}"),
        b=round(curve.b, 4),
        b_low=round(curve.b_low, 3),
        b_high=round(curve.b_high, 3),
        constant_t_day=curve.constant_t_day,
        usual_speed_kn=round(curve.usual_kn, 2),
        bend=round(_bend(config.ship, curve), 3),
        steady_hours=round(steady_hours, 2),
        seen_min_kn=curve.seen_min_kn,
        seen_max_kn=curve.seen_max_kn,
        to_learn=None if curve.quality == "learned" else _to_learn(config.ship, curve),
        fuel_curve=fuel_points(config.ship, curve, curve.calm) if plot else [],
    )
    if idle := curve.no_speed_t_day:
        model.no_speed_t_day, model.no_speed_low_t_day, model.no_speed_high_t_day = idle.rounded(1)
    if (added := curve.added_fuel) and (loss := curve.speed_loss):
        model.added_fuel_percent, model.added_fuel_low_percent, model.added_fuel_high_percent = added.rounded(1)
        model.speed_loss_percent, model.speed_loss_low_percent, model.speed_loss_high_percent = loss.rounded(2)
    return model


def _bend(ship: Ship, curve: Curve) -> float:
    """The one figure that best carries the power law to both ends of her range."""
    ends = [(math.log(kn / curve.usual_kn) ** 2, curve.bend(kn)) for kn in (ship.min_speed_kn, ship.max_speed_kn)]
    return sum(square * math.log(factor) for square, factor in ends) / sum(square**2 for square, _ in ends)


def _span(hours: float) -> str:
    if hours >= 48:
        return f"{hours / 24:.0f} days"
    return f"{hours:.0f} hours" if hours >= 1.5 else "under 2 hours"


def _summary(curve: Curve, source: str | None, hours: float) -> str:
    exponent = f"{curve.b:.2f} ({curve.b_low:.2f} to {curve.b_high:.2f})"
    if not hours:
        return f"Taken from {source}, with exponent {exponent}. Nothing has been measured in service yet."
    if curve.quality == "learned":
        words = [f"Learned from {_span(hours)} of steady steaming, with exponent {exponent} at her usual speed."]
    else:
        blind = curve.lean > LEARNED_SD
        why = "her fuel scatters with weather that is not measured" if blind else "her setting has changed too little"
        words = [f"The level is measured over {_span(hours)}, but the exponent {exponent} is mostly assumed: {why}."]
    sd = curve.log_sd(curve.usual_kn, curve.as_loaded(Conditions(curve.usual_wind_kn)), 24)
    words.append(f"A day's fuel at {curve.usual_kn:.0f} kn is good to ±{100 * Z90 * sd:.0f} %.")
    if idle := curve.no_speed_t_day:
        words.append("About {:.0f} t a day ({:.0f} to {:.0f}) is burned whatever the speed.".format(*idle))
    signals = (("wind", curve.usual_wind_kn), ("draft", curve.usual_log_load))
    if missing := [name for name, value in signals if value is None]:
        words.append(f"With no {' or '.join(missing)} given, it is the curve for the conditions she has lately met.")
    if curve.by_gps:
        words.append("Speeds are over the ground, so currents add to the scatter.")
    return " ".join(words)


def _to_learn(ship: Ship, curve: Curve) -> str:
    """Two speeds near the usual one, and enough changes between them to outweigh the prior."""
    high_kn = min(max(curve.usual_kn * 1.1, ship.min_speed_kn * 1.25), ship.max_speed_kn)
    low_kn = max(high_kn / 1.25, ship.min_speed_kn)
    for start, end in sorted(ship.barred_kn):
        high_kn = end if start < high_kn < end else high_kn
        low_kn = start if start < low_kn < end else low_kn
    step = max(math.log(high_kn / low_kn), 0.01)
    wanted = 1 / (0.8 * LEARNED_SD) ** 2 - 1 / (curve.b_sd**2 - curve.lean**2)
    changes = min(max(math.ceil(wanted * curve.change_variance(step) / step**2), 4), 40)
    return (
        f"To learn the exponent, alternate between {low_kn:.1f} and {high_kn:.1f} kn in deep water and wind under "
        f"Beaufort 6, holding each for {curve.hold_hours} hours: {changes} changes, "
        f"{_span((changes + 1) * curve.hold_hours)} in all."
    )
