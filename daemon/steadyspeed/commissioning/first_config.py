"""The text of a first configuration."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from steadyspeed.commissioning.listening import Heard, described
from steadyspeed.commissioning.proposals import propose_shafts, propose_talkers
from steadyspeed.settings.ship import Ship
from steadyspeed_drivers.specs import profiles

_STATE_FOLDER = "/var/lib/steadyspeed/"  # the only place where the systemd unit may write
_INSTRUMENTS = {
    "gps": ("RMC", "GGA", "GNS", "GLL"),
    "log": ("VBW", "VHW", "VLW"),
    "gyro": ("HDT", "THS", "HDG"),
    "wind": ("MWV", "MWD", "VWR", "VWT"),
    "sounder": ("DPT", "DBT"),
    "engine": ("RPM", "RSA", "XDR"),
}

_SECTIONS = """\
# Written by `steadyspeed init`. Check it with `steadyspeed doctor` after each change.
# Relative paths start from this file's folder. On an installed box, those that the service writes
# start from /var/lib/steadyspeed.

[ship]
id = {id}  # the IMO number or any short id; it appears in MQTT topics
name = {name}
min_speed_kn = {ship.min_speed_kn:g}  # advice stays within this range of sea speeds
max_speed_kn = {ship.max_speed_kn:g}
{draft}

[economics]
# Typical prices stand in until you give these, and the advice says so.
# day_cost = 14000  # hire, or running costs, for a day
# main_fuel_price = 600  # per tonne
# aux_fuel_price = 1000
# aux_t_per_day = 3  # used until an auxiliary meter says better

[storage]
path = "{folder}ship.db"

[capture]  # raw input, for sending a fault ashore; the oldest is deleted first
folder = "{folder}capture"
max_mb = 200

[mqtt]  # the ship's broker
host = "127.0.0.1"
port = 1883

# Where two sources give the same quantity, the earlier one is used and the later one is its backup.
"""

_METER = """
# Fuel meters speak only when asked, so listening cannot find them. Give each one a block like this.
# [[source]]
# name = "main-engine"
# kind = "modbus"
# url = {url}  # or tcp://host:502
# baud = 19200
# parity = "E"  # as most meters leave the factory; `steadyspeed doctor` finds it
# device_id = 247  # a new Promass 83 has 247, most others 1
# consumer = "me"  # me, ae or boiler; add role = "return" for a meter on a return line
# profile = "promass-83"  # one of {profiles}
"""


def source_names(ports: Sequence[Heard]) -> list[str]:
    """Named for the instrument, as far as the sentences tell."""
    names: list[str] = []
    for heard in ports:
        kinds = [kind for kind, sentences in _INSTRUMENTS.items() if set(sentences) & set(heard.sentences)]
        stem = "bridge" if len(kinds) > 2 else kinds[0] if kinds else "nmea"
        names.append(next(name for n in range(len(ports)) if (name := f"{stem}-{n + 1}" if n else stem) not in names))
    return names


def configuration(path: Path, ship: Ship, ports: Sequence[Heard]) -> str:
    draft_m = ship.design_draft_m
    text = _SECTIONS.format(
        id=_quoted(ship.id),
        name=_quoted(ship.name),
        ship=ship,
        draft=f"design_draft_m = {draft_m:g}" if draft_m else "# design_draft_m = 11.5",
        folder=_STATE_FOLDER if path.absolute().is_relative_to("/etc") else "",
    )
    for heard, name in zip(ports, source_names(ports), strict=True):
        text += "\n" + "".join(f"{line}\n" for line in _source(heard, name))
    quiet = (heard.source.url for heard in ports if not heard.data and heard.source.endpoint.scheme == "serial")
    return text + _METER.format(url=_quoted(next(quiet, "/dev/serial/by-id/...")), profiles=", ".join(profiles()))


def _source(heard: Heard, name: str) -> Iterator[str]:
    source = heard.source
    lines = ["[[source]]", f"name = {_quoted(name)}", 'kind = "nmea"', f"url = {_quoted(source.url)}"]
    if source.endpoint.scheme == "serial":
        lines.append(f"baud = {source.baud}")
    if source.parity != "N":
        lines += [f"data_bits = {source.data_bits}", f'parity = "{source.parity}"']
    if not heard.understood:
        yield f"# {'Only noise' if heard.data else 'Nothing'} was heard here. If it is NMEA, complete this block."
        yield from (f"# {line}" for line in lines)
        return
    for label, addresses in (("Heard", heard.sentences), ("Not used", heard.unused)):
        if addresses:
            yield from (f"# {line}" for line in textwrap.wrap(f"{label}: {', '.join(map(described, addresses))}", 110))
    yield from lines
    if not source.require_checksum:
        yield "require_checksum = false  # this instrument sends none, so damage on its line may go unnoticed"
    for proposal in filter(None, (propose_talkers(heard), propose_shafts(heard))):
        yield from (f"# {line}" for line in textwrap.wrap(f"Check this: {proposal.reason}.", 110))
        yield f"# {proposal.setting}"
    if heard.unmapped:
        yield "# It sends these XDR names. Map those that matter, as draft_fore_m, shaft_power_kw or mass_flow:"
        yield from (f'# xdr.{_quoted(channel)} = {{ quantity = "..." }}' for channel in heard.unmapped)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")  # otherwise JSON's escapes are TOML's
