"""`steadyspeed noon`."""

import sys
from pathlib import Path
from typing import get_args

import click

from steadyspeed.cli.common import FILE, config_option, json_option, need_extra
from steadyspeed.payloads.report import Report
from steadyspeed.reports import lookup
from steadyspeed.reports.formats import SUFFIXES, json_text, render
from steadyspeed.settings import Config
from steadyspeed.settings.reports import Format
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError

_TABLES = ("csv", "xlsx", "ovd")


@click.command("noon")
@config_option
@click.option("--date", metavar="DATE", help="The day that ends at this ship's noon.  [default: today so far]")
@click.option("--from", "first", metavar="DATE", help="The first day of a range.")
@click.option("--to", "last", metavar="DATE", help="The last day of a range.")
@click.option("--id", "report_id", metavar="ID", help="Any issued report, such as departure-2026-03-31T0610.")
@click.option("--revision", type=click.IntRange(min=1), help="An earlier revision of that date or id.")
@click.option("--format", "name", type=click.Choice(get_args(Format), case_sensitive=False), help="[default: text]")
@json_option
@click.option("-o", "--output", type=FILE, help="A file; its ending sets the format.")
def command(
    config: Config,
    date: str | None,
    first: str | None,
    last: str | None,
    report_id: str | None,
    revision: int | None,
    name: Format | None,
    as_json: bool,
    output: Path | None,
) -> None:
    """Give a noon report, or today so far.

    A table (csv, xlsx, ovd) has a row for each departure, arrival and noon, covering the time since the row above.
    """
    name = _format(name, as_json, output)
    ranged = first is not None or last is not None
    if (date is not None) + ranged + (report_id is not None) > 1:
        raise UserError("give only one of --date, --id, or --from and --to")
    if revision and date is None and report_id is None:
        raise UserError("--revision needs --date or --id")
    with ShipView.open(config) as view:
        if report_id is not None or (date is not None and revision):
            report_id = f"noon-{lookup.parse_date(date, '--date')}" if date else report_id
            reports = [lookup.by_id(view, report_id or "", revision)]
        elif ranged:
            reports = _range(view, first, last)
        else:
            reports = _day(view, date, name in _TABLES)
    if name == "ovd" and all(report.partial or report.cancelled for report in reports):
        raise UserError("the log abstract holds finished days only; give a past --date, or --from and --to")
    content = json_text(reports).encode() if ranged and name == "json" else render(name, reports)
    if output:
        output.write_bytes(content)
    else:
        click.echo(content, nl=False)


def _format(name: Format | None, as_json: bool, output: Path | None) -> Format:
    if as_json and name not in (None, "json"):
        raise UserError(f"give --json or --format {name}, not both")
    endings = (known for known, suffix in reversed(SUFFIXES.items()) if str(output).lower().endswith(suffix))
    if name is None and output is not None and output.suffix.lower() == ".pdf":
        raise UserError(f"{output}: PDF is not a format; write an .html file and print it from a browser")
    name = "json" if as_json else name or next(endings, "text")
    if name == "xlsx":
        need_extra("openpyxl", "xlsx")
        if output is None and sys.stdout.isatty():
            raise UserError("a spreadsheet needs a file: add --output reports.xlsx")
    return name


def _range(view: ShipView, first: str | None, last: str | None) -> list[Report]:
    first = "1970-01-01" if first is None else lookup.parse_date(first, "--from")
    last = "2200-01-01" if last is None else lookup.parse_date(last, "--to")
    if first > last:
        raise UserError(f"--from {first} is after --to {last}")
    return lookup.on_dates(view, first, last)


def _day(view: ShipView, date: str | None, with_movements: bool) -> list[Report]:
    if date is None:
        reports = lookup.today(view)
    else:
        date = lookup.parse_date(date, "--date")
        reports = lookup.on_dates(view, date, date)
    if with_movements:
        return reports
    noon, *repeated = (report for report in reports if report.kind == "noon")
    for other in repeated:
        how = f"--id {other.id}" if other.issued else f"--from {date} --to {date}"
        click.echo(f"{date} had a second noon, after the date line: see `steadyspeed noon {how}`", err=True)
    return [noon]
