"""Several files' readings in one order of time. Sorting a stretch at once is far quicker than a heap."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from steadyspeed_drivers.recordings.pace import Timed

_TIME: Any = itemgetter(0)


def merged(streams: Sequence[Iterator[list[Timed]]]) -> Iterator[list[Timed]]:
    """Each file keeps its own order, even where its clock steps back. Readings with no time come first."""
    heads: dict[Iterator[list[Timed]], list[Timed]] = {_runs(stream): [] for stream in streams}
    while True:
        for runs in list(heads):
            while runs in heads and not heads[runs]:
                run = next(runs, None)
                if run is None:
                    del heads[runs]
                elif run[0][0] is None:
                    yield run
                else:
                    heads[runs] = run
        if not heads:
            return
        horizon = min(_TIME(run[-1]) for run in heads.values())
        stretch: list[Timed] = []
        for runs, run in heads.items():
            cut = bisect_right(run, horizon, key=_TIME)
            stretch += run[:cut]
            heads[runs] = run[cut:]
        stretch.sort(key=_TIME)
        yield stretch


def _runs(batches: Iterator[list[Timed]]) -> Iterator[list[Timed]]:
    """The batches, cut wherever time runs back, begins or ends."""
    for batch in filter(None, batches):
        times = np.fmax(np.fromiter(map(_TIME, batch), float, len(batch)), -1.0)  # no time is NaN, then -1
        breaks = np.flatnonzero((times[1:] < times[:-1]) | ((times[:-1] < 0) & (times[1:] >= 0))) + 1
        for start, end in pairwise([0, *breaks.tolist(), len(batch)]):
            yield batch[start:end]
