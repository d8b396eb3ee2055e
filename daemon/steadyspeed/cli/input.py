"""steadyspeed input: one subcommand for each kind of input, with an option for each of its fields."""

import time
import uuid
from functools import partial
from pathlib import Path
from typing import Any

import click
import msgspec

from steadyspeed.cli.common import (
    FILE,
    config_option,
    echo_json,
    json_option,
    login,
    on_terminal,
    yes_option,
)
from steadyspeed.cli.field_options import field_options
from steadyspeed.ledger import Ledger
from steadyspeed.payloads.requests import Response
from steadyspeed.records.inputs import Input
from steadyspeed.reports import mail
from steadyspeed.requests.entering import enter
from steadyspeed.requests.envelope import parse_request
from steadyspeed.requests.table import INPUTS
from steadyspeed.service.command_socket import ask
from steadyspeed.service.request_handler import COMMAND_LINE
from steadyspeed.settings import Config
from steadyspeed.store.connect import BusyError
from steadyspeed_drivers.errors import UserError

_BUSY_WAIT_S = 5  # a service that is starting holds the database before it listens

by_option = click.option("--by", metavar="NAME", help="Who says so; default your login.")
id_option = click.option("--id", help="Makes it safe to repeat the command.")


@click.group("input")
def command() -> None:
    """Enter what no sensor gives, whether or not the service runs."""


def _enter(
    name: str,
    config: Config,
    by: str | None,
    id: str | None,
    yes: bool,
    as_json: bool,
    fields: dict[str, Any] | None = None,
    **given: Any,
) -> None:
    response = send(config, name, given | (fields or {}), by, id, yes)
    if as_json:
        echo_json(response)
    else:
        done = "withdrawn" if given.get("cancel") else "entered"
        when = f"as of {response.result['at']}, with the id {response.id}"
        click.echo(f"{name}: {'already ' if response.repeated else ''}{done}, {when}")


def send(config: Config, name: str, given: dict[str, Any], by: str | None, id: str | None, yes: bool) -> Response:
    """A person at a terminal is asked about a likely slip. A script is warned, and goes on."""
    fields = {field: value for field, value in given.items() if value is not None and value is not False}
    for field, value in fields.items():
        if isinstance(value, float) and not abs(value) < float("inf"):
            raise UserError(f"{field}: expected a number")
    fields |= {"id": id or uuid.uuid4().hex, "sender": by or login()}

    def attempt(confirmed: bool | None) -> Response:
        try:
            payload = msgspec.json.encode(fields if confirmed is None else fields | {"confirmed": confirmed})
        except UnicodeEncodeError:
            raise UserError("the text is not valid UTF-8; check the terminal's language settings") from None
        return _deliver(config, name, payload)

    response = attempt(True if yes else False if on_terminal() else None)
    if response.warnings and not response.ok:
        click.confirm(f"{response.error} Go ahead?", abort=True, err=True)
        response = attempt(True)
    if not response.ok:
        raise UserError(response.error or "refused", response.field)
    for warning in response.warnings:
        click.echo(f"Warning: {warning} `steadyspeed withdraw {response.id}` takes it back.", err=True)
    return response


def _deliver(config: Config, name: str, payload: bytes) -> Response:
    deadline = time.monotonic() + _BUSY_WAIT_S
    while True:
        if response := ask(Path(config.storage.path), name, payload):
            return response
        try:
            with Ledger.open(config) as ledger:
                response = enter(ledger, name, parse_request(payload), COMMAND_LINE)
                mail.drop_all(config, ledger.issued)
                return response
        except BusyError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.25)


def _enter_file(name: str, config: Config, file: Path, **options: Any) -> None:
    from steadyspeed.requests.planning import receive

    _enter(name, config, fields=receive(config, file, file.name, name)[1], **options)


def _add(name: str, kind: type[Input]) -> None:
    from_file = name in ("route", "forecast")
    file: list[click.Parameter] = [click.Argument(["file"], type=FILE)]
    callback, params = (partial(_enter_file, name), file) if from_file else (partial(_enter, name), field_options(kind))
    subcommand = click.Command(name, callback=callback, params=params, help=kind.__doc__)
    for option in (
        click.option("--at", metavar="TIME", help="When it took effect (UTC unless it names an offset); default now."),
        by_option,
        id_option,
        yes_option,
        config_option,
        json_option,
    ):
        option(subcommand)
    command.add_command(subcommand)


for _name, _kind in INPUTS.items():
    _add(_name, _kind)
