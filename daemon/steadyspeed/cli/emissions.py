"""`steadyspeed emissions`, and what it shares with the office's command of that name."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from steadyspeed.cli.common import FILE, config_option, echo_json, echo_table, json_option, need_extra
from steadyspeed.cli.field_options import field_options, refusals_name_options
from steadyspeed.payloads.emissions import Emissions, EmissionsArgs, FleetEmissions, Liability, VoyageEmissions
from steadyspeed.reports.formats.emissions import emissions_workbook
from steadyspeed.reports.formats.sheet import CONSUMER_LABELS, plain
from steadyspeed.settings import Config
from steadyspeed_drivers.errors import UserError

_OWED = ("Fuel, t", "EU ETS, t", "UK ETS, t", "FuelEU balance, t")


def _checked_output(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        if path.suffix.lower() != ".xlsx":
            raise UserError("--output: name a file that ends in .xlsx; for JSON, redirect --json")
        need_extra("openpyxl", "xlsx")
    return path


output_option = click.option(
    "-o",
    "--output",
    type=FILE,
    callback=_checked_output,
    help="Also write a workbook, FILE.xlsx.",
)


@click.command(params=field_options(EmissionsArgs))
@config_option
@output_option
@json_option
def command(config: Config, output: Path | None, as_json: bool, **options: Any) -> None:
    """Estimate EU and UK allowances, FuelEU, the IMO's totals and the CII, for a year or a voyage."""
    from steadyspeed.requests.table import QUERIES
    from steadyspeed.store.view import ShipView

    with refusals_name_options(), ShipView.open(config) as view:
        result = QUERIES["emissions"].ask(view, {name: value for name, value in options.items() if value is not None})
    show(result, output, as_json)


def show(result: Emissions | FleetEmissions, output: Path | None, as_json: bool) -> None:
    if output:
        output.write_bytes(b"".join(emissions_workbook([result] if isinstance(result, Emissions) else result.ships)))
    if as_json:
        echo_json(result)
        return
    if isinstance(result, Emissions):
        _ship(result)
    else:
        _fleet(result)
    click.echo("\n".join(["", *map(_text, result.notes), f"{result.label} Factors as of {result.factors_checked}."]))


def _text(text: str | None) -> str:
    return plain(text or "?").replace("\n", " ")


def _figure(value: float | None, digits: int = 1, most: float | None = None) -> str:
    if most is not None and most > (value or 0) + 10**-digits:
        return f"{value or 0:,.{digits}f} to {most:,.{digits}f}"
    return "-" if value is None else f"{value:,.{digits}f}"


def _owed(sums: Liability) -> list[str]:
    allowances = (_figure(sums.eu_ets_t, 1, sums.eu_ets_most_t), _figure(sums.uk_ets_t, 1, sums.uk_ets_most_t))
    return [_figure(sums.fuel_t), *allowances, _figure(sums.fueleu_balance_t)]


def _cost(sums: Emissions | FleetEmissions) -> str:
    return _figure(sums.allowance_cost, 0, sums.allowance_cost_most)


def _totals(sums: Emissions | FleetEmissions, more: Sequence[tuple[str, str]]) -> None:
    rows = [
        ("Fuel, t", _figure(sums.fuel_t)),
        ("CO2, t", _figure(sums.co2_t)),
        ("Distance, nm", _figure(sums.distance_nm, 0)),
        ("EU ETS allowances", _figure(sums.eu_ets_t, 3, sums.eu_ets_most_t)),
        ("  of those, for methane and nitrous oxide", _figure(sums.eu_ets_other_gases_t, 3)),
        ("UK ETS allowances", _figure(sums.uk_ets_t, 3, sums.uk_ets_most_t)),
        *([(f"Allowances cost, {_text(sums.currency)}", _cost(sums))] if sums.allowance_basis else []),
        ("FuelEU intensity, g/MJ", _figure(sums.fueleu_g_mj, 5)),
        ("FuelEU target, g/MJ", _figure(sums.fueleu_target_g_mj, 5)),
        ("FuelEU balance, t", _figure(sums.fueleu_balance_t, 3)),
        ("FuelEU penalty, EUR", _figure(sums.fueleu_penalty_eur, 0, sums.fueleu_penalty_most_eur)),
    ]
    echo_table(("", "Estimate"), [*rows, *(row for row in more if row[1] != "-")])
    if sums.allowance_basis:
        click.echo(f"\nAllowances are at {_text(sums.allowance_basis)}.")


def _voyage(voyage: VoyageEmissions) -> list[str]:
    ports = f"{_text(voyage.from_port)[:24]} to {_text(voyage.to_port)[:24]}"
    if voyage.from_port == voyage.to_port and not voyage.distance_nm:
        ports = f"In port at {_text(voyage.to_port)[:24]}"
    share = "?" if voyage.eu_ets_share is None else f"{100 * voyage.eu_ets_share:.0f} %"
    return [voyage.start[:10], _text(voyage.number or "-")[:16], ports, share, *_owed(voyage)]


def _ship(ship: Emissions) -> None:
    what = f"voyage {_text(ship.voyage)}" if ship.voyage else ship.year
    span = f", from {ship.start} to {ship.end}" if ship.start else ""
    click.echo(f"{_text(ship.ship_name or ship.ship_id)}, {what}{span}")
    if ship.start is None:
        return
    dcs, cii, best = ship.dcs, ship.cii, ship.fueleu_best_penalty_eur
    saves = best is not None and best < (ship.fueleu_penalty_eur or 0) - 1
    more = [
        ("  with the cleanest fuel counted first", _figure(best if saves else None, 0)),
        ("Hours under way", _figure(dcs.hours_under_way)),
        ("Laden distance, nm", _figure(dcs.laden_distance_nm, 0)),
        ("Transport work, tonne-miles", _figure(dcs.transport_work_t_nm, 0)),
        ("Transport work, TEU-miles", _figure(dcs.transport_work_teu_nm, 0)),
        ("Transport work, passenger-miles", _figure(dcs.transport_work_passenger_nm, 0)),
        ("Shore power, kWh", _figure(dcs.shore_power_kwh, 0)),
    ]
    if cii:
        more.append(("CII", f"{cii.attained:.3f} {cii.rating or ''}".strip()))
        more.append(("  uncorrected", _figure(None if cii.uncorrected == cii.attained else cii.uncorrected, 3)))
        more.append(("  required", _figure(cii.required, 3)))
    _totals(ship, more)
    if cii and cii.outlook:
        click.echo(f"\n{cii.outlook.summary}")
    click.echo()
    echo_table(
        ("Burned by", "Fuel", "Under way, t", "Not under way, t", "All, t", "CO2 a tonne", "CO2, t"),
        (
            [
                CONSUMER_LABELS.get(total.consumer) or _text(total.consumer),
                f"{total.grade} B{total.blend.percent:g}" if total.blend else total.grade,
                *map(_figure, (total.under_way_t, total.not_under_way_t, total.mass_t)),
                _figure(total.co2_t_per_t, 3),
                _figure(total.co2_t),
            ]
            for total in dcs.fuel
        ),
        left=2,
    )
    click.echo()
    echo_table(("Began", "Voyage", "Ports of call", "In EU ETS", *_OWED), map(_voyage, ship.voyages), left=3)


def _fleet(fleet: FleetEmissions) -> None:
    def line(ship: Emissions) -> list[str]:
        cii, outlook = ship.cii, ship.cii and ship.cii.outlook
        return [
            _text(f"{ship.ship_id} {ship.ship_name}".strip())[:40],
            *_owed(ship),
            f"{_cost(ship)} {_text(ship.currency)}" if ship.allowance_basis else "-",
            _figure(ship.fueleu_penalty_eur, 0, ship.fueleu_penalty_most_eur),
            f"{cii.attained:.2f} {cii.rating or ''}".strip() if cii else "-",
            " to ".join(dict.fromkeys((outlook.best_rating, outlook.worst_rating))) if outlook else "-",
        ]

    echo_table(("Ship", *_OWED, "Allowances cost", "Penalty, EUR", "CII", "Heading for"), map(line, fleet.ships))
    if not fleet.allowance_basis and any(ship.allowance_basis for ship in fleet.ships):
        click.echo("Allowances are at the price last sent to each ship.")
    click.echo(f"\nThe fleet in {fleet.year}")
    pooled = fleet.fueleu_pooled_penalty_eur
    saves = pooled is not None and pooled < (fleet.fueleu_penalty_eur or 0) - 1
    _totals(fleet, [("  if all ships were pooled", _figure(pooled if saves else None, 0))])
