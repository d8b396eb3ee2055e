"""Checks on what the crew and the office send. Every refusal names its field."""

import difflib
import re
from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec

from steadyspeed.records.inputs import INPUTS, MAX_NAME, Entry
from steadyspeed.records.times import DAY_S, iso, parse_time
from steadyspeed.settings import Config
from steadyspeed.settings.ship import Ship
from steadyspeed_drivers.errors import UserError

T = TypeVar("T")

_CLOCK_SLACK_S = 300
_PLANNED = ("zone", "fuel", "prices", "voyage", "order")  # these may be entered ahead of time
_PLANNED_AHEAD_S = 31 * DAY_S


def convert(fields: Mapping[str, Any], type: type[T]) -> T:
    try:
        return msgspec.convert(fields, type)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$.")
        named = re.search(r"(unknown|required) field `(.*)`", problem, re.DOTALL)
        if named is None:
            field = path.rstrip("`") or None
            raise UserError(f"{field or 'request'}: {_plain(problem)}", field) from None
        field = ".".join(filter(None, (path.rstrip("`"), named[2][:MAX_NAME])))
        if named[1] == "required":
            raise UserError(f"{field}: this field is needed", field) from None
        near = difflib.get_close_matches(named[2], getattr(type, "__struct_fields__", ()), 1)
        raise UserError(f"{field}: no such field" + (f"; did you mean {near[0]}?" if near else ""), field) from None


def _plain(problem: str) -> str:
    for jargon, words in (("`float`", "a number"), ("`int`", "a whole number"), ("`str`", "a text"), (" | null", "")):
        problem = problem.replace(jargon, words)
    return problem[0].lower() + problem[1:200].replace("enum value", "choice")


def make_entry(
    config: Config, name: str, fields: Mapping[str, Any], *, id: str, sender: str, at: float | str | None, now: float
) -> Entry:
    if name not in INPUTS:
        raise UserError(f"no input is called {name!r}; there are {', '.join(INPUTS)}", "name")
    values = msgspec.to_builtins(convert(fields, INPUTS[name]))
    time = now if at is None else parse_time(at, "at") if isinstance(at, str) else at
    if time > now + (_PLANNED_AHEAD_S if name in _PLANNED else _CLOCK_SLACK_S):
        raise UserError(f"at: {iso(time)} is too far ahead; the ship's time is {iso(now)}", "at")
    if name not in _PLANNED:
        time = min(time, now)
    _check_loading(config.ship, values)
    if name == "order" and not values.get("cancel"):
        _check_order(config.ship, values)
    if (arrival := values.get("required_arrival", "none")) != "none" and parse_time(arrival) <= time:
        raise UserError(f"required_arrival: {arrival} is not after {iso(time)}", "required_arrival")
    return Entry(id=id, name=name, sender=sender, received=float(int(now)), at=float(int(time)), values=values)


def _check_order(ship: Ship, values: Mapping[str, Any]) -> None:
    field = "speed_kn" if "speed_kn" in values else "hours"
    speed_kn = values.get("speed_kn") or values["distance_nm"] / values["hours"]
    if not max(ship.min_speed_kn / 2, 1) <= speed_kn <= min(1.25 * ship.max_speed_kn, 60):
        speeds = f"{ship.min_speed_kn:g} to {ship.max_speed_kn:g} kn"
        raise UserError(f"{field}: that is {speed_kn:.1f} kn, and her sea speeds are {speeds}", field)


def _check_loading(ship: Ship, values: Mapping[str, Any]) -> None:
    """A slipped decimal point would move the advice by knots."""
    ranges = {}
    if design_m := ship.design_draft_m:
        ranges["draft_m"] = 0.25 * design_m, 1.6 * design_m
        ranges |= dict.fromkeys(("draft_fore_m", "draft_aft_m"), (0.12 * design_m, 1.6 * design_m))
        ranges["displacement_t"] = 3 * design_m**3, 250 * design_m**3
    if design_t := ship.design_displacement_t:
        ranges["displacement_t"] = 0.15 * design_t, 1.8 * design_t
    for field, (least, most) in ranges.items():
        if field in values and not least <= values[field] <= most:
            raise UserError(f"{field}: {values[field]:g} cannot be; this ship takes {least:,.1f} to {most:,.1f}", field)
