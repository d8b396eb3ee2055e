"""A command for each query that the table gives one. Only what a command adds to its request is written here."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from steadyspeed.cli.common import FILE, config_option, echo_json, json_option, optional_config_option
from steadyspeed.cli.decisions import text
from steadyspeed.cli.decisions.legs_file import read_legs
from steadyspeed.cli.field_options import field_options, refusals_name_options
from steadyspeed.decisions.breakdown import what_if
from steadyspeed.decisions.plan.passage import plan_passage
from steadyspeed.payloads.decisions import BreakdownArgs
from steadyspeed.payloads.estimated import marked
from steadyspeed.payloads.plan import PlanArgs
from steadyspeed.records.checks import convert
from steadyspeed.requests.decisions import Planning, own_basis, plan_from_file
from steadyspeed.requests.table import QUERIES
from steadyspeed.settings import Config
from steadyspeed.settings.load import load_config
from steadyspeed.store.curve_files import load_curve
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError


def _ask(name: str, config: Config | None, fields: dict[str, Any]) -> object:
    with ShipView.open(config or load_config("ship.toml")) as view:
        return QUERIES[name].ask(view, fields)


def _plan(name: str, config: Config | None, fields: dict[str, Any]) -> object:
    if "legs" in fields:
        fields["legs"] = read_legs(fields["legs"])
    curve, route, forecasts, out = (fields.pop(option, None) for option in ("curve", "route", "forecast", "write_rtz"))
    args = convert(fields, PlanArgs)
    make: Planning = plan_passage
    if route:
        from steadyspeed.cli.decisions.route_plan import plan_route

        make = partial(plan_route, route, forecasts, out)
    elif forecasts or out:
        raise UserError(f"{'--forecast' if forecasts else '--write-rtz'}: it needs a route; give one with --route")
    if curve and config is None:
        return plan_from_file(load_curve(curve), args, time.time(), None, make)
    with ShipView.open(config or load_config("ship.toml")) as view:
        if curve:
            return plan_from_file(load_curve(curve), args, view.now, view, make)
        return marked(make(own_basis(view, args), args), view.fuel_estimated)


def _breakdown(name: str, config: Config | None, fields: dict[str, Any]) -> object:
    args = convert(fields, BreakdownArgs)
    if args.speed_kn is None or args.air_ratio is None:
        return _ask(name, config, fields)
    return what_if(None, None, args.speed_kn, args, time.time())


def _frequencies(_context: click.Context, _option: click.Parameter, given: str | None) -> list[list[float]] | None:
    try:
        pairs = [[float(part) for part in pair.split(":")] for pair in given.split(",")] if given else None
    except ValueError:
        pairs = [[]]
    if pairs and any(len(pair) != 2 for pair in pairs):
        raise click.BadParameter("write pairs of knots and a share, as in 11:20,12.5:50,14:30")
    return pairs


_MAY_NEED_NO_SHIP = {"plan": _plan, "breakdown": _breakdown}
_PARSED: dict[str, dict[str, Any]] = {"legs": {"type": FILE}, "frequencies": {"callback": _frequencies}}


def query_command(name: str) -> click.Command:
    """It prints JSON unless `text` has a function of its name."""
    query = QUERIES[name]
    as_text: Callable[[Any], None] = getattr(text, name, echo_json)

    def run(config: Config | None, as_json: bool, **options: Any) -> None:
        fields = {field: value for field, value in options.items() if value is not None}
        with refusals_name_options():
            answer = _MAY_NEED_NO_SHIP.get(name, _ask)(name, config, fields)
        (echo_json if as_json else as_text)(answer)

    command = click.Command(name, callback=run, params=field_options(query.arguments, _PARSED), help=query.command)
    if name == "plan":
        route = "An RTZ, RTZP, GPX or eGlobe file, or a table of waypoints, in place of a distance."
        click.option("--route", type=FILE, help=route)(command)
        click.option("--forecast", type=FILE, multiple=True, help="A GRIB file for the route; may be repeated.")(
            command
        )
        click.option("--write-rtz", type=FILE, help="Also write the route with the plan as its schedule.")(command)
        click.option("--curve", type=FILE, help="Plan from this curve file; no configuration is then needed.")(command)
    (optional_config_option if name in _MAY_NEED_NO_SHIP else config_option)(command)
    return json_option(command)
