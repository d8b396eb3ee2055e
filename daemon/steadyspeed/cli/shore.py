"""`steadyspeed shore`: the office's commands."""

import re
import sys
import time
from itertools import chain
from pathlib import Path
from urllib.parse import urlsplit

import click

from steadyspeed.cli.common import FILE, echo_json, echo_table, json_option, need_extra
from steadyspeed.cli.emissions import output_option, show
from steadyspeed.cli.field_options import field_options, refusals_name_options
from steadyspeed.payloads.emissions import EmissionsArgs, OfficePrices
from steadyspeed.records.checks import convert
from steadyspeed.records.times import DAY_S, iso, parse_time
from steadyspeed.reports.formats.sheet import plain
from steadyspeed.settings.broker import Broker
from steadyspeed.settings.load import read_secret
from steadyspeed.shore.office import commands, exports, fleet, summary
from steadyspeed.shore.office.database import Database, is_url
from steadyspeed_drivers.errors import UserError

_RECENT_S = 2 * DAY_S
_SET_ASIDE_SHOWN = 20


def _checked_address(_context: click.Context, _option: click.Parameter, address: str) -> str:
    if is_url(address):
        need_extra("psycopg", "postgres")
    return address


_FILE = click.Path(exists=True, dir_okay=False)
db_option = click.option(
    "--db",
    "address",
    default="office.db",
    show_default=True,
    envvar="STEADYSPEED_DB",
    callback=_checked_address,
    metavar="PATH-OR-URL",
    help="A SQLite file, or postgresql://USER@HOST/DATABASE. Also read from STEADYSPEED_DB.",
)


@click.group()
def command() -> None:
    """The office: collect the fleet's records, look at them, and send prices."""


def _host_and_port(text: str, default_port: int) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{text.strip()}")
        if parts.hostname and not parts.path and parts.username is None and parts.port != 0:
            return parts.hostname, parts.port or default_port
    except ValueError:
        pass
    raise UserError("--broker: write HOST:PORT, as in mqtt.example.com:8883")


@command.command()
@click.option("--broker", "where", required=True, metavar="HOST:PORT", help="The office's broker.")
@db_option
@click.option("--no-tls", is_flag=True, help="Connect without TLS.")
@click.option("--ca-file", type=_FILE, help="Who signed the broker's certificate, if the system does not know them.")
@click.option("--cert-file", type=_FILE, help="The collector's certificate.")
@click.option("--key-file", type=_FILE, help="Its key.")
@click.option("--username", help="The collector's user at the broker.")
@click.option("--password-file", type=_FILE, help="A file that holds that user's password.")
@click.option("--share", metavar="GROUP", help="Share the messages with the other collectors of this group.")
def collect(
    where: str,
    address: str,
    no_tls: bool,
    ca_file: str | None,
    cert_file: str | None,
    key_file: str | None,
    username: str | None,
    password_file: str | None,
    share: str | None,
) -> None:
    """Store what the ships send, and confirm it to them."""
    from steadyspeed.shore.office.collector import Collector

    if share is not None and not re.fullmatch(r"[\w.-]{1,64}", share):
        raise UserError("--share: name the group with letters, digits, dots or dashes")
    if no_tls and (ca_file or cert_file):
        raise UserError("certificates need TLS; leave out --no-tls")
    if key_file and not cert_file:
        raise UserError("--key-file needs --cert-file")
    host, port = _host_and_port(where, 1883 if no_tls else 8883)
    broker = Broker(
        host=host,
        port=port,
        tls=not no_tls,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
        username=username,
        password_file=password_file,
    )
    Collector(broker, address, share).run()


@command.command()
@db_option
@json_option
def status(address: str, as_json: bool) -> None:
    """Each ship's last contact, missing records, position, speeds, hull, alerts and CII."""
    now = time.time()
    with Database(address) as db:
        ships = fleet.ships(db)
        sent = fleet.notable_commands(db, now - _RECENT_S)
        set_aside = fleet.set_aside(db, now - _RECENT_S, _SET_ASIDE_SHOWN)
    if as_json:
        echo_json({"time": iso(now), "ships": ships, "commands": sent, "set_aside": set_aside})
        return
    if ships:
        echo_table(summary.HEADER, (summary.line(ship, now) for ship in ships))
        click.echo(f"\n{summary.LEGEND}")
    else:
        click.echo("No ship has made contact yet.")
    if notes := [plain(note).replace("\n", " ") for note in summary.notes(ships, sent, set_aside)]:
        click.echo("\n" + "\n".join(notes))


@command.command()
@click.argument("ship")
@db_option
@click.option("--main-fuel-price", type=float, help="Per tonne.")
@click.option("--aux-fuel-price", type=float, help="Per tonne.")
@click.option("--carbon-price", type=float, help="Per tonne of CO2.")
@click.option("--day-cost", type=float, help="What a day of the ship costs, without fuel.")
@click.option("--required-arrival", metavar="TIME", help="As 2027-03-31T14:30Z; `none` lifts it.")
@click.option("--berth-ready", metavar="TIME", help="Arriving before this earns nothing; `none` lifts it.")
@json_option
def send(ship: str, address: str, as_json: bool, **values: float | str | None) -> None:
    """Send prices, the day cost, a required arrival or a berth-ready time to a ship, online or not.

    Money is in the ship's own currency. `shore status` shows when the ship has confirmed.
    """
    with Database(address) as db:
        queued = commands.queue(
            db, ship, {key: value for key, value in values.items() if value is not None}, time.time()
        )
    if as_json:
        echo_json({"ship": ship, "queued": queued})
    else:
        names = " and ".join(dict.fromkeys(each.name for each in queued))
        click.echo(f"Queued {names} for {ship}; `steadyspeed shore status` shows when she has confirmed.")


@command.command()
@click.argument("what", type=click.Choice(list(exports.FORMATS), case_sensitive=False))
@db_option
@click.option(
    "--format",
    type=click.Choice(list(dict.fromkeys(chain(*exports.FORMATS.values()))), case_sensitive=False),
    help="ovd is for reports, iso19848 for periods and their channels.  [default: csv]",
)
@click.option("--ship", "ships", multiple=True, help="Only this ship; may be repeated.")
@click.option("--from", "start", metavar="DATE", help="From this time, UTC.")
@click.option("--to", "end", metavar="DATE", help="Up to this time, UTC.")
@click.option("-o", "--output", type=FILE, help="Instead of standard output.")
def export(
    what: str,
    address: str,
    format: str | None,
    ships: tuple[str, ...],
    start: str | None,
    end: str | None,
    output: Path | None,
) -> None:
    """Write the fleet's periods, reports or alerts, or the ISO 19848 list of channels."""
    format = format or ("xlsx" if output and output.suffix.lower() == ".xlsx" else exports.FORMATS[what][0])
    if format == "xlsx":
        need_extra("openpyxl", "xlsx")
        if output is None and sys.stdout.isatty():
            raise UserError("a workbook cannot be shown here; name a file with --output")
    first = None if start is None else parse_time(start, "--from")
    last = None if end is None else parse_time(end, "--to")
    if first is not None and last is not None and first >= last:
        raise UserError("--from must be before --to")
    with Database(address) as db:
        if output and output.exists() and not db.postgres and output.samefile(address):
            raise UserError(f"{output} is the database itself; name another file with --output")
        for ship in ships:
            fleet.need_ship(db, ship)
        pieces = exports.export(db, what, format, list(dict.fromkeys(ships)) or fleet.ship_ids(db), first, last)
        beginning = next(pieces, b"")  # a refusal comes before the file is touched
        with click.open_file(output or "-", "wb") as out:
            out.writelines(chain([beginning], pieces))


@command.command(params=[*field_options(EmissionsArgs), *field_options(OfficePrices)])
@db_option
@click.option("--ship", "ships", multiple=True, help="Only this ship, in full; repeat it for a part of the fleet.")
@output_option
@json_option
def emissions(address: str, ships: tuple[str, ...], output: Path | None, as_json: bool, **options: object) -> None:
    """Estimate allowances, FuelEU, the IMO's totals and the CII, for the fleet, a ship or a voyage."""
    from steadyspeed.shore.office.emissions import of_fleet, of_ship

    with refusals_name_options(), Database(address) as db:
        given = {name: value for name, value in options.items() if value is not None}
        money = {name: given.pop(name) for name in OfficePrices.__struct_fields__ if name in given}
        args, prices = convert(given, EmissionsArgs), convert(money, OfficePrices)
        for ship in ships:
            fleet.need_ship(db, ship)
        if len(ships) == 1:
            show(of_ship(db, ships[0], args, time.time(), prices), output, as_json)
        elif args.voyage is not None:
            raise UserError("--voyage: name its ship with --ship")
        else:
            chosen = list(dict.fromkeys(ships)) or fleet.ship_ids(db)
            show(of_fleet(db, chosen, args, time.time(), prices), output, as_json)


@command.command()
@db_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8081, show_default=True, help="0 takes a free one.")
@click.option("--hostname", "hostnames", multiple=True, help="A name by which the page is reached; may be repeated.")
@click.option("--password-file", type=_FILE, help="Holds the password for sending. Without it the page is read-only.")
@click.option("--login-password-file", type=_FILE, help="Looking then needs this password, or the one for sending.")
@click.option("--cert-file", type=_FILE, help="The page's certificate, which turns TLS on.")
@click.option("--key-file", type=_FILE, help="Its key.")
def page(
    address: str,
    host: str,
    port: int,
    hostnames: tuple[str, ...],
    password_file: str | None,
    login_password_file: str | None,
    cert_file: str | None,
    key_file: str | None,
) -> None:
    """Serve the fleet page."""
    need_extra("aiohttp", "display")
    from steadyspeed.shore.office.app import fleet_app
    from steadyspeed.web.server import serve, tls_context

    if key_file and not cert_file:
        raise UserError("--key-file needs --cert-file")
    tls = tls_context(cert_file, key_file)
    app = fleet_app(address, read_secret(password_file, None), hostnames, read_secret(login_password_file, None))
    serve(app, host, port, announce=lambda url: click.echo(f"The fleet page is at {url}"), tls=tls)
