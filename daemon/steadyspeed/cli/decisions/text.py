"""The decisions, as people read them."""

from collections.abc import Callable, Iterable, Sequence

import click
from msgspec import structs

from steadyspeed.cli.common import LIMITS, echo_table
from steadyspeed.payloads.arguments import Range
from steadyspeed.payloads.decisions import Breakdown, Cleaning, Comparison, Modes
from steadyspeed.payloads.passage import PassageState
from steadyspeed.payloads.plan import Plan, TableCell

_CHOICES = {"sail_now": "Sail now", "wait": "Wait", "wait_and_catch_up": "Wait and catch up"}
_MODES = {"rpm": "rpm", "speed": "speed", "power": "power", "sfoc": "g/kWh"}
_ENGINE_LIMITS = {"load_limit": "on the load limit", "max_rpm": "at the highest rpm", "min_rpm": "at the lowest rpm"}


def _figure(value: float | None, form: str) -> str | None:
    return None if value is None else format(value, form)


def _range(ends: Range | None, form: str) -> str:
    return "" if ends is None else f"{ends.low:{form}} to {ends.high:{form}}"


def _clock(time: str | None) -> str | None:
    return time and f"{time[:10]} {time[11:16]}"


def _table(header: Sequence[str], rows: Sequence[Sequence[object]], left: int = 1) -> None:
    """After a blank line, and without the columns that are empty."""
    kept = [i for i in range(len(header)) if any(row[i] not in (None, "") for row in rows)]
    click.echo()
    echo_table([header[i] for i in kept], [[row[i] for i in kept] for row in rows], left)


def _figures(rows: Iterable[tuple[str, float | None, str, Range | None]]) -> None:
    shown = [(name, format(value, form), _range(ends, form)) for name, value, form, ends in rows if value is not None]
    _table(["", "", "90 % interval"], shown)


def _notes(notes: Sequence[str]) -> None:
    if notes:
        click.echo("\n" + "\n".join(notes))


def plan(result: Plan) -> None:
    money = f", {result.currency}" if result.currency else ""
    limit = (
        f" (held by {LIMITS[result.limited_by]})" if result.limited_by else " (the cheapest)" if result.table else ""
    )
    mean = "a mean of " if len({each.speed_kn for each in result.track or result.legs}) > 1 else ""
    click.echo(
        f"{result.curve or 'Curve'}, {result.quality} curve" + (f"; route {result.route}" if result.route else "")
    )
    click.echo(f"{result.distance_nm:,g} nm at {mean}{result.speed_kn:g} kn through the water{limit}")
    click.echo(f"Depart {_clock(result.depart)}, arrive {_clock(result.arrival)} UTC")
    if result.route:
        click.echo(
            f"The arrival's 90 % interval is {_clock(result.arrival_earliest)} to {_clock(result.arrival_latest)}"
        )
    fuel_range = None if result.low is None or result.high is None else Range(result.low, result.high)
    only = result.legs[0] if len(result.legs) == 1 and not result.route else None
    _figures(
        [
            ("Time, h", result.hours, ",.1f", result.hours_range),
            ("Main engine, t", result.me_fuel_t, ",.2f", fuel_range),
            ("Main engine, t/day", result.me_fuel_t_day, ",.2f", None),
            ("Auxiliaries, t", result.aux_fuel_t, ",.2f", None),
            ("CO2, t", result.co2_t, ",.1f", result.co2_range),
            (f"Main engine's fuel cost{money}", result.me_fuel_cost, ",.0f", None),
            (f"Whole cost{money}", result.cost, ",.0f", result.cost_range),
            ("Shaft rpm", only.shaft_rpm if only else None, ".1f", None),
            ("Pitch, %", only.pitch_percent if only else None, ".1f", None),
            ("Shaft power, kW", only.shaft_power_kw if only else None, ",.0f", None),
        ]
    )
    if only is None:
        _legs(result)
    if result.days:
        _days(result)
    if result.table:
        _speeds_by_force(result.table, "Main engine, t", lambda cell: f"{cell.me_fuel_t:,.1f}")
        if result.cost is not None:
            _speeds_by_force(result.table, f"Whole cost{money}", lambda cell: f"{cell.cost:,.0f}")
    if result.choices:
        _choices(result)
    _notes(result.notes)


def progress(state: PassageState) -> None:
    if state.route is None:
        click.echo("There is no route; give one with `steadyspeed input route FILE`.")
    if now := state.progress:
        click.echo(
            f"{now.route}: {now.distance_to_go_nm:,.1f} nm to go" + (f", ETA {_clock(now.eta)} UTC" if now.eta else "")
        )
        if now.fuel_on_arrival_t is not None:
            click.echo(f"Fuel on arrival: {now.fuel_on_arrival_t:,.1f} t")
        click.echo()
    if state.plan:
        plan(state.plan)
    _notes(state.problems)


def _legs(result: Plan) -> None:
    rows = [
        (
            leg.name,
            f"{leg.distance_nm:,g}",
            _figure(leg.beaufort, "g"),
            leg.wind,
            f"{leg.speed_kn:.2f}",
            f"{leg.sog_kn:.2f}",
            leg.shaft_rpm,
            leg.pitch_percent,
            f"{leg.hours:,.1f}",
            f"{leg.me_fuel_t:,.2f}",
            _figure(leg.cost, ",.0f"),
            _clock(leg.arrival),
        )
        for leg in result.legs
    ]
    _table(["Leg", "nm", "Force", "Wind", "kn", "SOG", "rpm", "Pitch", "h", "Fuel, t", "Cost", "Arrival"], rows)


def _days(result: Plan) -> None:
    rows = [
        (
            _clock(day.start),
            f"{day.distance_nm:,.1f}",
            f"{day.speed_kn:.2f}",
            day.shaft_rpm,
            day.pitch_percent,
            _figure(day.shaft_power_kw, ",.0f"),
            f"{day.me_fuel_t:,.2f}",
            _figure(day.true_wind_kn, ".0f"),
            day.wave_height_m,
            "forecast" if day.forecast else "usual" if day.true_wind_kn is None else "partly usual",
        )
        for day in result.days
    ]
    _table(["From, UTC", "nm", "kn", "rpm", "Pitch", "kW", "Fuel, t", "Wind, kn", "Waves, m", "Weather"], rows)
    if saving := result.saving:
        money = "" if saving.cost is None else f", {saving.cost:,.0f} {result.currency}".rstrip()
        click.echo(
            f"\nAgainst a constant {saving.constant_speed_kn:.2f} kn with the same arrival, "
            f"this saves {saving.fuel_t:,.2f} t ({saving.fuel_percent:.2f} %){money}."
        )


def _speeds_by_force(cells: list[TableCell], title: str, shown: Callable[[TableCell], str]) -> None:
    forces = sorted({cell.beaufort for cell in cells})
    hours = {cell.speed_kn: cell.hours for cell in cells}
    texts = {(cell.speed_kn, cell.beaufort): shown(cell) + ("*" if cell.cheapest else " ") for cell in cells}
    click.echo(f"\n{title}, by speed and Beaufort number; * marks the cheapest speed")
    echo_table(
        ["kn", "h", *(f"{force:g} " for force in forces)],
        [
            [f"{speed:.1f}", f"{hours[speed]:,.1f}", *(texts.get((speed, force)) for force in forces)]
            for speed in sorted(hours)
        ],
        left=0,
    )


def _choices(result: Plan) -> None:
    rows = [
        (
            _CHOICES[choice.name],
            f"{choice.wait_hours:g}",
            _figure(choice.speed_kn, ".2f"),
            _clock(choice.arrival),
            _figure(choice.me_fuel_t, ",.2f"),
            _figure(choice.cost, ",.0f"),
            choice.problem or ("best" if choice.best else f"{choice.excess_percent:.1f} % dearer"),
        )
        for choice in result.choices
    ]
    _table(["", "Wait, h", "kn", "Arrival", "Fuel, t", "Cost", ""], rows)


def compare(result: Comparison) -> None:
    click.echo(result.summary)
    sides = [
        (
            name,
            side.start[:10],
            side.end[:10],
            f"{side.steady_hours:,.0f}",
            f"{side.mean_speed_kn:.1f}",
            f"{side.a:.4g}",
            f"{side.b:.2f}",
        )
        for name, side in (("Before", result.before), ("After", result.after))
    ]
    _table(["", "From", "To", "Steady hours", "Mean kn", "a", "b"], sides)
    parts = bool(result.throttle_percent)
    _figures(
        [
            ("The measure, %", result.measure_percent if parts else None, "+.1f", None),
            ("The change of speed, %", result.throttle_percent if parts else None, "+.1f", None),
            ("Change in fuel, %", result.change_percent, "+.1f", Range(result.low, result.high)),
        ]
    )
    _notes(result.notes)


def cleaning(result: Cleaning) -> None:
    click.echo(result.summary)
    soonest, latest = result.payback_soonest_days, result.payback_latest_days
    sea_days, days = (result.payback_sea_days, result.payback_calendar_days) if latest else (None, None)
    _figures(
        [
            ("Added fuel, %", result.added_fuel_percent, ".1f", result.added_fuel_range),
            ("At a speed of, kn", result.speed_kn, ".1f", None),
            ("Fuel lost a day at sea, t", result.lost_t_day, ".2f", None),
            ("CO2 with it, t", result.lost_co2_t_day, ".2f", None),
            (f"Money lost a day at sea, {result.currency}", result.lost_per_day, ",.0f", result.lost_range),
            (f"Cleaning and off-hire, {result.currency}", result.outlay, ",.0f", None),
            (
                "Payback, days at sea",
                sea_days,
                ",.0f",
                Range(soonest, latest) if soonest and latest and soonest < latest else None,
            ),
            (f"Payback, days with {result.at_sea_percent or 0:.0f} % at sea", days, ",.0f", None),
            ("Payback at the soonest, days at sea; perhaps never", None if latest else soonest, ",.0f", None),
        ]
    )
    _notes(result.notes)


def breakdown(result: Breakdown) -> None:
    if result.start:
        span = f"{_clock(result.start)} to {_clock(result.end)} UTC"
        click.echo(f"{span}: {result.hours:.1f} h at {result.speed_kn:.1f} kn, {result.me_fuel_t:,.2f} t")
    click.echo(f"Against the shortest route at {result.reference_speed_kn:g} kn in still air and water")
    rows = [
        (
            name.replace("_", " ").capitalize(),
            _figure(percent, "+.2f"),
            _figure(getattr(result.shares_t, name, None), "+.2f"),
        )
        for name, percent in structs.asdict(result.shares_percent).items()
        if result.start or percent is not None
    ]
    extra_t = None if result.me_fuel_t is None or result.pristine_t is None else result.me_fuel_t - result.pristine_t
    _table(["", "Fuel, %", "Fuel, t"], [*rows, ("Total", f"{result.total_percent:+.2f}", _figure(extra_t, "+.2f"))])
    ratio = (
        []
        if result.air_ratio is None
        else [f"The air-to-water ratio is {result.air_ratio:.3g} ({result.air_ratio_source})."]
    )
    _notes(ratio + result.notes)


def modes(result: Modes) -> None:
    click.echo(
        f"From {result.calm_speed_kn:g} kn in calm water; {result.wind} wind; * is the least {result.best_by} a mile"
    )
    rows = [
        (
            f"{weather.beaufort:g}" if number == 0 else "",
            _MODES[point.mode] + ("*" if point.mode == weather.best else ""),
            _figure(point.speed_kn, ".2f"),
            _figure(point.shaft_rpm, ".1f"),
            _figure(point.power_kw, ".0f"),
            _figure(point.sfoc_g_kwh, ".2f"),
            _figure(point.me_fuel_kg_h, ".1f"),
            _figure(point.me_fuel_kg_nm, ".2f"),
            _figure(point.excess_percent, "+.2f"),
            "no headway"
            if point.speed_kn is None
            else ""
            if point.held
            else _ENGINE_LIMITS.get(point.limited_by or "", "cannot be held"),
        )
        for weather in result.weather
        for number, point in enumerate(weather.modes)
    ]
    _table(
        ["Force", "Constant", "kn", "rpm", "kW", "g/kWh", "kg/h", "kg/nm", f"{result.best_by.capitalize()}, %", ""],
        rows,
        left=2,
    )
    _notes(result.notes)
