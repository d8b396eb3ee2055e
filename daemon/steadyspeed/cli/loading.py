"""What `import` and `replay` share: replacing stored periods, and saying what became of the file's."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from steadyspeed.cli.common import login
from steadyspeed.ledger import Ledger, LoadResult
from steadyspeed.ledger.imported import Remark
from steadyspeed.monitor.clock import OLDEST_HOST_DATE
from steadyspeed.monitor.crosscheck.doubts import DOUBTED, INACCURATE
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.store.view import best_time

_NAMES_KEPT = 3

replace_option = click.option("--replace", is_flag=True, help="These periods take the place of stored ones.")


def load(
    ledger: Ledger, periods: Iterable[Period], files: Sequence[Path], replace: bool, remarks: Iterable[Remark] = ()
) -> tuple[LoadResult, list[str]]:
    """Also gives the warnings, which it has printed on standard error."""
    what = ", ".join(file.name.encode(errors="replace").decode() for file in files[:_NAMES_KEPT])
    what += f" and {len(files) - _NAMES_KEPT} more" if len(files) > _NAMES_KEPT else ""
    result = ledger.load(periods, what, login() or "command line", replace, remarks)
    warnings, now = [], best_time(ledger.store)
    if result.end and now >= OLDEST_HOST_DATE and result.end > now + DAY_S:
        warnings.append(
            f"The data runs to {iso(result.end)[:10]}, which is in the future: today is {iso(now)[:10]}. "
            f"If its dates are wrong, run `steadyspeed withdraw {result.id}`."
        )
    if kept_out := result.differing - result.outranked:
        warnings.append(f"{kept_out:,} periods differ from the stored ones, which stay. To use these, add --replace.")
    if result.outranked_span:
        start, end = result.outranked_span
        warnings.append(
            f"{result.outranked:,} periods differ from measured ones, which stay, even with --replace. If the "
            f"measurements are wrong, run `steadyspeed withdraw --from {start} --to {end}` and import again."
        )
    for id, count in result.remnants.items():
        warnings.append(
            f"{count:,} periods of an earlier import were not replaced, and stay. "
            f"If they are wrong too, run `steadyspeed withdraw {id}`."
        )
    if result.added:
        warnings += _doubts(ledger, result)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    return result, warnings


def _doubts(ledger: Ledger, result: LoadResult) -> Iterator[str]:
    """One line for each instrument, or its figures would be corrected or left out with nothing said."""
    alerts = [each for each in ledger.store.alerts(result.start, result.end) if each.cause in (DOUBTED, INACCURATE)]
    for key in dict.fromkeys((alert.cause, alert.subject) for alert in alerts):
        same = [alert for alert in alerts if (alert.cause, alert.subject) == key]
        last, times = same[-1], f"{len(same):,} times, last from" if len(same) > 1 else "From"
        yield f"{times} {last.since}{f' to {last.cleared}' if last.cleared else ''}: {last.message}"


def echo_way_back(result: LoadResult | None) -> None:
    if result and result.id:
        gave_way = f"{result.replaced:,} stored periods gave way, and are kept aside. " if result.replaced else ""
        click.echo(f"{gave_way}`steadyspeed withdraw {result.id}` takes this back.")
