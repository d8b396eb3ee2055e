"""steadyspeed status"""

from collections.abc import Iterator

import click

from steadyspeed.cli.common import LIMITS, config_option, echo_json, json_option
from steadyspeed.payloads.curve import Economy, Model
from steadyspeed.payloads.requests import Overview
from steadyspeed.records.times import DAY_S, HOUR_S, parse_time
from steadyspeed.requests.table import QUERIES
from steadyspeed.settings import Config
from steadyspeed.store import returned
from steadyspeed.store.view import ShipView

_IN_FORCE = {"main_fuel_price": "Main fuel", "aux_fuel_price": "Auxiliary fuel", "carbon_price": "Carbon"}


@click.command("status")
@config_option
@json_option
def command(config: Config, as_json: bool) -> None:
    """Show the curve, the economy speed and the active alerts."""
    with ShipView.open(config, hurried=True) as view:
        overview: Overview = QUERIES["status"].ask(view, {})
        offer = returned.offer(view.store).note()
    if as_json:
        echo_json(overview)
        return
    last, alerts = overview.last_period, overview.alerts
    lines = [("Ship", f"{config.ship.name} ({config.ship.id})" if config.ship.name else config.ship.id)]
    lines += [*_economy_lines(overview.economy), *_curve_lines(overview.model)]
    age = "" if last and last.recent else "; nothing newer, so today's wind and current are unknown"
    lines.append(("Last period", f"to {last.end}: {last.reason}{age}" if last else "none yet"))
    lines += _in_force_lines(overview)
    lines += [("Office", offer)] if offer else []
    for alert in alerts:
        state = "acknowledged" if alert.acknowledged else "not acknowledged"
        lines += [("Alert", alert.message), ("", f"since {alert.since}, {state}, id {alert.id}")]
    for label, text in lines if alerts else [*lines, ("Alerts", "none")]:
        click.echo(f"{label:<15}{text}")


def _economy_lines(economy: Economy) -> Iterator[tuple[str, str]]:
    if economy.speed_kn is None:
        yield "Economy speed", "none yet"
    else:
        text = f"{economy.speed_kn:.1f} kn (90 %: {economy.low_kn:.1f} to {economy.high_kn:.1f})"
        if economy.pitch_percent is not None:
            text += f", about {economy.pitch_percent:.0f} % pitch"
            text += "" if economy.shaft_rpm is None else f" at {economy.shaft_rpm:.0f} rpm"
        elif economy.shaft_rpm is not None:
            text += f", about {economy.shaft_rpm:.0f} rpm"
        yield "Economy speed", text + (f", held by {LIMITS[economy.limited_by]}" if economy.limited_by else "")
    if economy.present_speed_kn is not None and economy.excess_percent is not None:
        text = f"{economy.present_speed_kn:.1f} kn, {economy.excess_percent:+.1f} % a mile"
        money = "" if economy.excess_per_day is None else f" or {economy.excess_per_day:,.0f} {economy.currency} a day"
        yield "Present speed", text + money
    for note in economy.notes:
        yield "", note


def _curve_lines(model: Model) -> Iterator[tuple[str, str]]:
    if model.a is None:
        yield "Curve", "none"
    else:
        constant = f"{model.constant_t_day:g} + " if model.constant_t_day else ""
        formula = f"t/day = {constant}{model.a:.4g} × kn^{model.b:.2f} near {model.usual_speed_kn:.0f} kn"
        yield "Curve", f"{model.quality}: {formula} (90 %: exponent {model.b_low:.2f} to {model.b_high:.2f})"
    for note in filter(None, (model.summary, model.to_learn)):
        yield "", note


def _in_force_lines(overview: Overview) -> Iterator[tuple[str, str]]:
    for item in overview.in_force:
        figure = f"{item.value:,.10g} {item.unit}" if isinstance(item.value, float | int) else item.value
        text = "not entered" if item.source == "unknown" else f"{figure or 'confidential'}, {item.source}"
        if item.since:
            age_s = max(parse_time(overview.time) - parse_time(item.since), 0)
            text += f" {age_s / DAY_S:,.0f} days ago" if age_s >= 2 * DAY_S else f" {age_s / HOUR_S:.1f} hours ago"
        yield _IN_FORCE.get(item.name, item.name.replace("_", " ").capitalize()), text
