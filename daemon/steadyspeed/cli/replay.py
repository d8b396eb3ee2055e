"""steadyspeed replay"""

import gc
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import click

from steadyspeed.cli.common import config_option, echo_json, echo_table, json_option, progress
from steadyspeed.cli.loading import echo_way_back, load, replace_option
from steadyspeed.ledger import Ledger
from steadyspeed.monitor.clock import OLDEST_HOST_DATE
from steadyspeed.monitor.crosscheck.anemometer import backwards_note
from steadyspeed.monitor.playback import Playback
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, optional_iso
from steadyspeed.settings import Config
from steadyspeed.store.view import best_time
from steadyspeed_drivers.readings import SourceStats
from steadyspeed_drivers.recordings import read_recordings, recording_files


@click.command("replay")
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@config_option
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The UTC date of a recording that has times only.")
@replace_option
@json_option
def command(files: tuple[Path, ...], config: Config, date: datetime | None, replace: bool, as_json: bool) -> None:
    """Run recordings through the pipeline: one source per file, merged by time."""
    gc.set_threshold(100_000)  # millions of short-lived readings, none in a cycle, would keep the collector busy
    stats: dict[str, SourceStats] = {}
    reasons: Counter[str] = Counter()

    def counted(periods: Iterable[Period]) -> Iterator[Period]:
        for period in periods:
            reasons[period.reason] += 1
            yield period

    with (
        Ledger.open(config) as ledger,
        progress("Replaying", sum(file.stat().st_size for file in recording_files(files))) as report,
    ):
        today = best_time(ledger.store)
        playback = Playback(config, ledger.timeline, today + DAY_S if today >= OLDEST_HOST_DATE else math.inf)
        readings = read_recordings(files, config.source, stats, report, date=date.date() if date else None)
        result, warnings = load(ledger, counted(playback.periods(readings)), files, replace)
        stored = ledger.store.periods(result.start, result.end) if result.added else ()
        winds = Counter(filter(None, (backwards_note(ledger.timeline.calibrated(period)) for period in stored)))
    notes = []
    if not reasons:
        notes.append("Nothing was stored: it tells no date that can be trusted. For times of day alone, give --date.")
    elif playback.untimed:
        notes.append(f"{playback.untimed:,} readings were left out: their file tells no time.")
    notes += [f"In {count:,} periods: {note}" for note, count in winds.items()]
    notes += [playback.local_time_note] if playback.local_time_note else []
    if as_json:
        sources = {
            name: {"accepted": s.accepted, "rejected": s.rejected, "ignored": s.ignored} for name, s in stats.items()
        }
        periods = asdict(result) | {"start": optional_iso(result.start), "end": optional_iso(result.end)}
        echo_json({"sources": sources, "periods": periods, "reasons": reasons, "notes": notes, "warnings": warnings})
        return
    rows = [(name, f"{s.accepted:,}", f"{s.rejected:,}", f"{sum(s.ignored.values()):,}") for name, s in stats.items()]
    echo_table(("Source", "Accepted", "Rejected", "Ignored"), rows)
    if reasons:
        click.echo()
        echo_table(("Periods", "Count"), reasons.most_common())
    span = f", from {optional_iso(result.start)} to {optional_iso(result.end)}" if result.added else ""
    click.echo(
        f"\n{result.added:,} periods added{span}; {result.duplicates + result.overlapping:,} were there already."
    )
    echo_way_back(result)
    for note in notes:
        click.echo(note)
