"""steadyspeed import"""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import count, groupby
from pathlib import Path
from textwrap import shorten

import click
from msgspec import structs

from steadyspeed.cli.common import EXISTING_FILE, FILE, echo_json, echo_table, json_option, progress
from steadyspeed.cli.loading import echo_way_back, load, replace_option
from steadyspeed.ledger import Ledger, LoadResult
from steadyspeed.monitor.rows import periods_from_rows, periods_from_samples
from steadyspeed.monitor.rows.means import DOUBTS
from steadyspeed.records.period import STEADY, Period
from steadyspeed.records.times import optional_iso
from steadyspeed.settings import Config
from steadyspeed.settings.installed import find_config
from steadyspeed.settings.load import load_config
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.dates import ORDER_WORDS, DateOrder
from steadyspeed_drivers.tables.findings import Findings
from steadyspeed_drivers.tables.maps import TableMap, load_map
from steadyspeed_drivers.tables.merge import Batch, read_files
from steadyspeed_drivers.tables.table import WrongTable

_LINES_SHOWN = 40


@dataclass
class _Tally:
    reasons: Counter[str] = field(default_factory=Counter)
    knots: float = 0.0  # summed over the steady periods
    t_day: float = 0.0
    estimated: int = 0

    def add(self, period: Period) -> None:
        self.reasons[period.reason] += 1
        self.estimated += bool(period.me_fuel_estimated)
        if period.steady:
            self.knots += period.speed_kn or 0.0
            self.t_day += (period.me_fuel_kg_h or 0.0) * 24 / 1000


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=EXISTING_FILE)
@click.option(
    "-c",
    "--config",
    "config_path",
    type=FILE,
    default="ship.toml",
    show_default=True,
    help="The configuration.",
)
@click.option("--map", "map_path", type=EXISTING_FILE, help="What other people's column names and units mean.")
@click.option(
    "--date-order", type=click.Choice(list(ORDER_WORDS), case_sensitive=False), help="For dates like 01/02/24."
)
@click.option("--suggest-map", is_flag=True, help="Print a map for these files, and store nothing.")
@click.option("--dry-run", is_flag=True, help="Report what would be read, and store nothing.")
@replace_option
@json_option
def command(
    files: tuple[Path, ...],
    config_path: Path,
    map_path: Path | None,
    date_order: DateOrder | None,
    suggest_map: bool,
    dry_run: bool,
    replace: bool,
    as_json: bool,
) -> None:
    """Load tables and workbooks: a logger's samples, hourly means or noon reports."""
    table_map = TableMap() if map_path is None else load_map(map_path)
    table_map = structs.replace(table_map, date_order=date_order or table_map.date_order)
    if suggest_map:
        _suggest(files, table_map, config_path, as_json)
        return
    config = load_config(config_path)
    batches, findings = _read(files, table_map)
    tally = _Tally()
    result, warnings = None, list[str]()
    with progress("Importing", sum(batch.size for batch in batches)) as report:
        periods = _periods(config, batches, findings, tally, report)
        if dry_run:
            deque(periods, maxlen=0)
        else:
            with Ledger.open(config) as ledger:
                remarks = (remark for batch in batches for remark in batch.remarks())
                result, warnings = load(ledger, periods, files, replace, remarks)
    if as_json:
        stored = result and asdict(result) | {"start": optional_iso(result.start), "end": optional_iso(result.end)}
        taken, skipped = sum(f.rows_taken for f in findings), sum(f.rows_skipped for f in findings)
        echo_json(
            {
                "rows_taken": taken,
                "rows_skipped": skipped,
                "files": findings,
                "periods": stored,
                "reasons": tally.reasons,
                "estimated_periods": tally.estimated,
                "warnings": warnings,
            }
        )
        return
    for found in findings:
        _echo_findings(found)
    echo_table(("Periods", "Count"), [(reason, f"{number:,}") for reason, number in tally.reasons.most_common()])
    click.echo()
    if steady := tally.reasons[STEADY]:  # a wrong unit shows here at a glance
        click.echo(f"Steady periods average {tally.t_day / steady:,.1f} t/day at {tally.knots / steady:.1f} kn.")
    if tally.estimated:
        click.echo(f"In {tally.estimated:,} periods, fuel is estimated from shaft power, not metered.")
    click.echo("Nothing was stored: this was a dry run." if result is None else _outcome(result))
    echo_way_back(result)


def _suggest(files: Sequence[Path], given: TableMap, config_path: Path, as_json: bool) -> None:
    """It needs no configuration, but judges units better with one."""
    from steadyspeed_drivers.tables.suggest import Hints, suggest_map

    hints = Hints()
    if find_config(config_path).exists() or config_path != Path("ship.toml"):
        ship, fuel = (config := load_config(config_path)).ship, config.fuel
        estimates = bool(config.curve.sfoc_g_kwh)
        hints = Hints((ship.id, ship.name), ship.design_draft_m, ship.max_speed_kn, fuel.density_kg_m3, estimates)
    with progress("Rows read") as report:
        text = suggest_map(files, hints, given, report)
    if as_json:
        echo_json({"map": text})
    else:
        click.echo(text.encode(), nl=False)


def _read(files: Sequence[Path], table_map: TableMap) -> tuple[list[Batch], list[Findings]]:
    try:
        with progress("Rows read") as report:
            rows_read = count(1)
            return read_files(files, table_map, lambda _line: report(next(rows_read)))
    except UserError as error:
        if not isinstance(error, WrongTable) and not re.search(r"\bmap\b|column|cannot be read, as", str(error)):
            raise
        raise UserError(f"{error}\nFor a map to start from, run the same command with --suggest-map.") from None


def _periods(
    config: Config,
    batches: Sequence[Batch],
    findings: Sequence[Findings],
    tally: _Tally,
    report: Callable[[float], None],
) -> Iterator[Period]:
    done = 0
    for batch in batches:
        rows = batch.rows()
        if batch.sample_seconds:
            periods = periods_from_samples(config, rows, batch.sample_seconds)
        else:
            periods = periods_from_rows(config, rows)
        for period in periods:
            tally.add(period)
            report(done := done + (period.samples if batch.sample_seconds else 1))
            if period.reason in DOUBTS and not batch.sample_seconds:
                place, line = batch.origin(period.end)
                findings[place].doubt(line, period.reason)
            if period.reason.startswith("frozen") and not batch.sample_seconds:
                batch.name_lost(period.end, period.me_fuel_t is None, period.distance_nm is None, findings)
            yield period


def _echo_findings(found: Findings) -> None:
    click.echo(f"{found.name}: {found.rows_taken:,} rows taken, {found.rows_skipped:,} skipped\n")
    rows = [
        (
            c.quantity,
            shorten(c.column, 44, placeholder=" …"),
            c.unit,
            *map(_figure, (c.values, c.missing, c.low, c.high)),
        )
        for c in found.columns
        if c.values
    ]
    echo_table(("Quantity", "Column", "Read as", "Values", "Missing", "Lowest", "Highest"), rows, left=3)
    click.echo()
    if empty := [used.column for used in found.columns if used.missing and not used.values]:
        click.echo("Columns with no values: " + ", ".join(empty))
    if found.unused_columns:
        click.echo("Columns not used: " + ", ".join(found.unused_columns))
    for note in found.notes:
        click.echo(note)
    _echo_lines("Rows skipped", [(row.line, row.reason) for row in found.skipped])
    _echo_lines("Values left out", [(value.line, f"{value.column}: {value.reason}") for value in found.left_out])
    _echo_lines("Rows stored but kept from the curve", [(row.line, row.reason) for row in found.doubtful])
    tonnes, miles = (sum(getattr(row, name) for row in found.uncounted) for name in ("fuel_t", "distance_nm"))
    amounts = [(row.line, f"{row.fuel_t:,.10g} t, {row.distance_nm:,.10g} nm") for row in found.uncounted]
    _echo_lines(f"Not counted in the totals, {round(tonnes, 3):,.10g} t and {round(miles, 1):,.10g} nm", amounts)
    click.echo()


def _figure(value: float | None) -> str | None:
    return None if value is None else f"{round(value, 1 if abs(value) >= 10 else 3):,.10g}"


def _echo_lines(title: str, problems: Sequence[tuple[int, str]]) -> None:
    """Neighbouring lines with one reason are given as a range."""
    ranges = [list(run) for _, run in groupby(enumerate(problems), lambda item: (item[1][0] - item[0], item[1][1]))]
    if ranges:
        click.echo(f"{title}:")
    for run in ranges[:_LINES_SHOWN]:
        (first, reason), (last, _) = run[0][1], run[-1][1]
        click.echo(f"  line {first}: {reason}" if first == last else f"  lines {first}-{last}: {reason}")
    if rest := sum(map(len, ranges[_LINES_SHOWN:])):
        click.echo(f"  and {rest:,} more, which --json lists")


def _outcome(result: LoadResult) -> str:
    text = f"{result.added:,} periods added"
    if result.added:
        text += f", {result.steady:,} of them steady, from {optional_iso(result.start)} to {optional_iso(result.end)}"
    if result.duplicates:
        text += f"; {result.duplicates:,} were there already, and stay as they were"
    if result.overlapping:
        text += f"; {result.overlapping:,} left out, as stored periods cover their time"
    return text + "."
