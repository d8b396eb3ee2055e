"""Table rows into periods. Samples go the way of live data; a row of means is judged by its neighbours."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from statistics import median_low

from steadyspeed.monitor.crosscheck.present import PresentCheck
from steadyspeed.monitor.periods import ClosedBlock, PeriodBuilder
from steadyspeed.monitor.rows.grades import GRADE_FIELDS, lay_grades
from steadyspeed.monitor.rows.means import AMOUNTS, Row, RowMeans, normalise
from steadyspeed.monitor.rows.verdicts import judged
from steadyspeed.records.period import Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.settings import Config
from steadyspeed_drivers.tables.quantities import LONGEST_SAMPLE_S

_ROWS_TO_FIND_SPACING = 200
_SAMPLES_AT_ONCE = 2000
_SUMS = tuple(amount for _, amount, *_ in AMOUNTS)


def periods_from_rows(config: Config, rows: Iterable[Row]) -> Iterator[Period]:
    """Rows come in time order, keyed `time` and the quantities' names.

    With `hours` or `start`, a row is a period ending at `time`. Without, rows a minute or less apart are samples, and
    others are periods of their usual spacing.
    """
    rest = ({name: value for name, value in row.items() if value is not None} for row in rows)
    first = list(islice(rest, _ROWS_TO_FIND_SPACING))
    gaps = [gap for a, b in pairwise(first) if (gap := b["time"] - a["time"]) > 0]
    spacing_s = median_low(gaps) if gaps else DAY_S
    if spacing_s <= LONGEST_SAMPLE_S and not any("hours" in row or "start" in row for row in first):
        return periods_from_samples(config, chain(first, rest), spacing_s)
    return judged(config, _unjudged(config, chain(first, rest), spacing_s))


def periods_from_samples(config: Config, rows: Iterable[Row], spacing_s: float) -> Iterator[Period]:
    """Takes over the rows, none of which holds a None."""
    builder, usual = PeriodBuilder(config, "import", spacing_s), Timeline(config).fuel("me", 0)
    blocks = _blocks(builder, rows, spacing_s)
    while closed := list(islice(blocks, math.ceil(_SAMPLES_AT_ONCE * spacing_s / config.steady.block_seconds))):
        for period, (block, _) in zip(builder.periods(closed), closed, strict=True):
            if not block.names.isdisjoint(GRADE_FIELDS):
                lay_grades(period, block.samples, usual)
            yield period


def _blocks(builder: PeriodBuilder, rows: Iterable[Row], spacing_s: float) -> Iterator[ClosedBlock]:
    for sample in rows:
        normalise(sample)
        for rate, amount, _, factor in () if sample.keys().isdisjoint(_SUMS) else AMOUNTS:
            if amount in sample:
                sample.setdefault(rate, sample.pop(amount) * factor * HOUR_S / spacing_s)
        if closed := builder.file(sample.pop("time"), sample):
            yield closed
    if closed := builder.close():
        yield closed


def _unjudged(config: Config, rows: Iterable[Row], spacing_s: float) -> Iterator[Period]:
    means, last_end = RowMeans(Timeline(config), PresentCheck(config, "import", means=True)), float("-inf")
    for row in rows:
        end = round(row["time"])
        start = row.get("start")
        if start is None:
            start = end - ((row.get("hours") or 0) * HOUR_S or spacing_s)
        start = max(round(start), last_end)
        if start < end:
            last_end = end
            yield means.period(row, float(start), float(end))
