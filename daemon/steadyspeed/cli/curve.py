"""steadyspeed curve"""

import textwrap
from pathlib import Path

import click
from msgspec import structs

from steadyspeed.cli.common import FILE, config_option, echo_json, echo_table, json_option, progress
from steadyspeed.model.curve import Curve
from steadyspeed.payloads.curve import Model
from steadyspeed.reports.curve_export import export_curve
from steadyspeed.reports.curve_survey import Line, Survey, survey
from steadyspeed.settings import Config
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError

_CURVE_FILE_START = b"# A steadyspeed fuel curve"
_WIDTH = 100


@click.command("curve")
@config_option
@click.option("--export", type=FILE, help="Write the curve to a file, to plan from or to start a sister ship with.")
@json_option
def command(config: Config, export: Path | None, as_json: bool) -> None:
    """Report the fuel curve by wind and loading, how well it fits, and the hull's loss."""
    with ShipView.open(config) as view:
        curve, model = view.curve, view.model()
        if curve is None:
            raise UserError("no curve yet: record or import steady periods, or give trial figures under [curve]")
        if export:
            last = view.store.last_period(view.now)
            _write(export, export_curve(config, curve, last.end if last else view.now, view.fuel_estimated))
            click.echo(f"Wrote the {curve.quality} curve to {export}.", err=as_json)
            if not as_json:
                return
        with progress("Periods") as report:
            periods = (period for count, period in enumerate(view.periods()) if report(count) is None)
            found = survey(config.ship, curve, periods)
    if as_json:
        echo_json({"model": model, **structs.asdict(found)})
        return
    _echo_forms(curve, model, found)
    _echo_lines(curve, found)
    _echo_fit(found)
    _echo_service(curve, found)


def _write(path: Path, text: str) -> None:
    try:
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as existing:
                if existing.read(len(_CURVE_FILE_START)) != _CURVE_FILE_START:
                    raise UserError(f"{path}: this file holds something other than an exported curve; name another")
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise UserError(f"{path}: cannot write the curve: {error.strerror}") from None


def _say(text: str) -> None:
    click.echo(textwrap.fill(text, _WIDTH) + "\n")


def _echo_forms(curve: Curve, model: Model, found: Survey) -> None:
    _say(" ".join(filter(None, (model.summary, model.to_learn))))
    constant, quadratic = f"{curve.constant_t_day:g} + " if curve.constant_t_day else "", found.quadratic
    sign = "-" if quadratic.linear < 0 else "+"
    click.echo("At design draft in calm water:")
    click.echo(f"  Power law    t/day = {constant}{curve.a:.5g} × kn^{curve.b:.3f}, near {curve.usual_kn:.0f} kn")
    click.echo(f"  Quadratic    t/day = {constant}{quadratic.square:.4f} × kn² {sign} {abs(quadratic.linear):.4f} × kn")
    if found.power:
        click.echo(f"  Shaft power     kW = {found.power.a:.5g} × kn^{found.power.b:.3f}")
    if curve.usual_log_load is not None:
        low, high = found.displacement_exponent_range
        told = f"goes as displacement^{found.displacement_exponent:.2f} (90 %: {low:.2f} to {high:.2f})"
        untold = f"by displacement cannot be told yet (90 %: an exponent of up to {high:.2f})"
        click.echo(f"  Fuel {told if low else untold}; the Admiralty rule has 0.67.")
    click.echo()


def _echo_lines(curve: Curve, found: Survey) -> None:
    def row(line: Line) -> tuple[str, ...]:
        weather = (f"Beaufort {line.beaufort}", line.wind) if line.beaufort else ("Calm", "")
        hours = sum(other.hours_seen for other in lines if not other.beaufort) if not line.beaufort else line.hours_seen
        reaches = (line.reaches_percent[0], line.reach_percent, line.reaches_percent[-1])
        interval = "±{:.0f} / {:.0f} / {:.0f} %".format(*reaches)
        return (*weather, *(f"{fuel:.1f}" for fuel in line.fuel_t_day), interval, f"{hours:,.0f}")

    for loading in ("laden", "ballast"):
        lines = [line for line in found.lines if line.loading == loading]
        if lines:
            title = loading.capitalize() if curve.usual_log_load is not None else "As lately loaded"
            title += f", {lines[0].draft_m:.1f} m" if lines[0].draft_m and curve.usual_log_load is not None else ""
            click.echo(f"{title}: tonnes a day")
            header = ("Wind", "", *(f"{speed:g} kn" for speed in found.speeds_kn), "90 %", "Hours seen")
            echo_table(header, [row(line) for line in lines if line.beaufort or line.wind == "beam"], left=2)
            click.echo()
    lowest, highest = found.speeds_kn[0], found.speeds_kn[-1]
    _say(f"The 90 % intervals are those at {lowest:g} kn, at her usual {curve.usual_kn:.0f} kn, and at {highest:g} kn.")
    if curve.usual_wind_kn is None:
        _say("No wind has been recorded, so its effect is a typical ship's.")
    if curve.seen_min_kn and curve.seen_max_kn:
        _say(f"Speeds seen: {curve.seen_min_kn:.1f} to {curve.seen_max_kn:.1f} kn. The rest is extrapolated.")


def _echo_fit(found: Survey) -> None:
    if fit := found.r_squared:
        names = ("Fuel a day on speed", "corrected for loading", "and for wind", "and for time in service")
        echo_table(("Fit", "R²"), zip(names, (f"{value:.3f}" for value in structs.astuple(fit)), strict=True))
        click.echo()


def _echo_service(curve: Curve, found: Survey) -> None:
    if found.months:
        columns = 4 if found.power else 3
        rows = [
            (m.month, f"{m.steady_hours:,.0f}", f"{m.fuel_percent:+.1f} ±{m.reach_percent:.1f} %", m.sfoc_g_kwh)
            for m in found.months
        ]
        header = ("Month", "Steady hours", "Against today's curve", "g/kWh")
        echo_table(header[:columns], [row[:columns] for row in rows])
        click.echo()
    if (power := found.power) and power.sfoc_percent_per_year is not None:
        interval = f"90 %: {power.sfoc_low_percent_per_year:+.1f} to {power.sfoc_high_percent_per_year:+.1f}"
        click.echo(f"Specific consumption is changing by {power.sfoc_percent_per_year:+.1f} % a year ({interval}).")
    elif power:
        click.echo("A trend in specific consumption cannot be told yet.")
    added, loss = curve.added_fuel, curve.speed_loss
    if added is None or loss is None:
        click.echo("Hull: no baseline yet. It is frozen after 20 days of steady steaming in fair weather.")
    elif added.clear:
        click.echo(
            "Hull, against the baseline: fuel {:+.1f} % (90 %: {:+.1f} to {:+.1f}), ".format(*added)
            + "or a speed loss of {:.1f} % ({:.1f} to {:.1f}).".format(*loss)
        )
    else:
        interval = f"90 %: fuel {added.low:+.1f} to {added.high:+.1f} %"
        click.echo(f"Hull, against the baseline: a loss cannot be told yet ({interval}).")
