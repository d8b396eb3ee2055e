"""steadyspeed init"""

import os
import re
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import click
import msgspec

from steadyspeed.cli.common import FILE
from steadyspeed.commissioning.devices import is_renumbered, serial_ports, stable_path
from steadyspeed.commissioning.first_config import configuration, source_names
from steadyspeed.commissioning.listening import BAUD_RATES, Heard, find_settings
from steadyspeed.commissioning.proposals import propose_shafts, propose_talkers
from steadyspeed.settings.ship import SHIP_ID_PATTERN, Ship
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.links import LinkError
from steadyspeed_drivers.specs import NmeaSource

_SPEED = click.FloatRange(0, 60, min_open=True)
_EXAMPLES: dict[str, tuple[str, object]] = {
    "id": ("IMO number or short id", "my-ship"),
    "min_speed_kn": ("Lowest sea speed, knots", 9.0),
    "max_speed_kn": ("Highest sea speed, knots", 16.0),
}


@click.command("init")
@click.argument("ports", nargs=-1)
@click.option("-c", "--config", "path", type=FILE, default="ship.toml", show_default=True, help="What to write.")
@click.option("--id", help="The IMO number, or any short id.")
@click.option("--name", help="The ship's name.")
@click.option("--min-speed", "min_speed_kn", type=_SPEED, help="The lowest sea speed, in knots.")
@click.option("--max-speed", "max_speed_kn", type=_SPEED, help="The highest sea speed, in knots.")
@click.option("--design-draft", "design_draft_m", type=click.FloatRange(0, 35, min_open=True), help="In metres.")
@click.option(
    "--seconds", type=click.FloatRange(0.1, 120), default=3, show_default=True, help="Listening at each baud rate."
)
@click.option("--force", is_flag=True, help="Replace a configuration that is already there.")
def command(ports: Sequence[str], path: Path, seconds: float, force: bool, **particulars: object) -> None:
    """Listen on PORTS, find their baud rates and sentences, and write a configuration.

    A port is a device path, tcp://host:port, udp://address:port or tcp-listen://address:port. With none named, you
    pick from a list. No other port is opened, and nothing is sent on any.
    """
    if path.exists() and not force:
        raise UserError(f"{path} is already there; name another file with -c, or replace it with --force")
    if not os.access(path.absolute().parent, os.W_OK):
        raise UserError(f"{path}: its folder is missing, or not yours to write in; name another file with -c")
    sources = _sources(ports or _pick_ports())
    given = {key: value for key, value in particulars.items() if value is not None}
    ship = _ship(given)
    click.echo(f"Listening, for at most {seconds * len(BAUD_RATES):g} s, or twice that on a noisy port ...", err=True)
    try:
        with ThreadPoolExecutor(len(sources)) as pool:
            heard = list(pool.map(partial(find_settings, seconds=seconds), sources))
    except LinkError as error:
        raise UserError(str(error)) from None
    with path.open("w" if force else "x", encoding="utf-8", errors="replace") as file:
        file.write(configuration(path, ship, heard))
    for port, name in zip(heard, source_names(heard), strict=True):
        click.echo(f"{port.source.url}: {_outcome(port, name)}")
    click.echo(f"\nWrote {path}.")
    if examples := [key for key in _EXAMPLES if key not in given]:
        click.echo(f"These are only examples, so put in the ship's own: {', '.join(examples)}.")
    click.echo(f"Add the fuel meters and prices, then run: steadyspeed doctor -c {path}")


def _pick_ports() -> list[str]:
    ports = serial_ports() if sys.stdin.isatty() else []
    if not ports:
        raise UserError("name the ports to listen on, as in: steadyspeed init /dev/ttyUSB0 tcp://192.168.1.20:4001")
    for number, (device, description) in enumerate(ports, 1):
        click.echo(f"{number:3}  {device}  {description}")
    numbered = {str(number): device for number, (device, _) in enumerate(ports, 1)}
    while True:
        picked = click.prompt("Listen on which? Give their numbers").replace(",", " ").split()
        if picked and all(number in numbered for number in picked):
            return [numbered[number] for number in picked]
        click.echo(f"Give numbers from 1 to {len(ports)}, with spaces between.")


def _sources(ports: Sequence[str]) -> list[NmeaSource]:
    urls = {port if "://" in port else os.path.realpath(port): port for port in ports}
    try:
        return [NmeaSource(name="port", url=url if "://" in url else stable_path(url)) for url in urls.values()]
    except ValueError as error:
        raise UserError(str(error)) from None


def _ship(given: dict[str, object]) -> Ship:
    """Asks for what is missing, and adds it to `given`. With nobody to ask, examples stand in."""
    if sys.stdin.isatty():
        for key, (question, _) in _EXAMPLES.items():
            if key not in given:
                given[key] = click.prompt(question, type=str if key == "id" else _SPEED)
    fields = {key: example for key, (_, example) in _EXAMPLES.items()} | given
    if not re.match(SHIP_ID_PATTERN, str(fields["id"])):
        raise UserError("the id appears in MQTT topics, so it may hold only letters, digits, '.', '_' and '-'")
    try:
        return msgspec.convert(fields, Ship)
    except msgspec.ValidationError as error:
        raise UserError(f"{error}; see --min-speed, --max-speed and --design-draft") from None


def _outcome(heard: Heard, name: str) -> str:
    source = heard.source
    if not heard.understood:
        if heard.data:
            return "only noise; check that it is NMEA 0183, and try swapping wires A and B"
        return "silent; that is right for a fuel meter, and otherwise a sign of wrong wiring"
    parts = [f'source "{name}"']
    if source.endpoint.scheme == "serial":
        parts.append(f"{source.baud} baud")
    if source.parity != "N":
        parts.append(f"{source.data_bits} bits with parity")
    parts.append(" ".join(heard.sentences) or "no sentence that steadyspeed uses")
    if not source.require_checksum:
        parts.append("no checksums")
    if any(proposal and proposal.matters for proposal in (propose_talkers(heard), propose_shafts(heard))):
        parts.append("several instruments or shafts, so read its lines in the file")
    if is_renumbered(source.url):
        parts.append("no stable name was found for it, so give it a udev rule")
    return ", ".join(parts)
