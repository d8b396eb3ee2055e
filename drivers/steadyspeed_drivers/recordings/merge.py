"""Several files' readings in one order of time. Sorting a stretch at once is far quicker than a heap."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from steadyspeed_drivers.recordings.batch import Batch


def merged(streams: Sequence[Iterator[Batch]]) -> Iterator[Batch]:
    """Each file keeps its own order, even where its clock steps back. Readings with no time come first."""
    heads = {_runs(stream): Batch.of([]) for stream in streams}
    while True:
        for runs in list(heads):
            while runs in heads and not heads[runs]:
                run = next(runs, None)
                if run is None:
                    del heads[runs]
                elif np.isnan(run.times[0]):
                    yield run
                else:
                    heads[runs] = run
        if not heads:
            return
        horizon = min(run.times[-1] for run in heads.values())
        parts = []
        for runs, run in heads.items():
            if run.times[0] <= horizon:
                cut = run.times.searchsorted(horizon, "right")
                parts.append(run[:cut])
                heads[runs] = run[cut:]
        stretch = Batch.joined(parts)
        order, readings = stretch.times.argsort(kind="stable"), stretch.readings
        yield Batch(stretch.times[order], [readings[place] for place in order.tolist()])


def _runs(batches: Iterator[Batch]) -> Iterator[Batch]:
    """The batches, cut wherever time runs back, begins or ends."""
    for batch in filter(None, batches):
        times = np.fmax(batch.times, -1.0)  # no time becomes -1
        breaks = np.flatnonzero((times[1:] < times[:-1]) | ((times[:-1] < 0) & (times[1:] >= 0))) + 1
        for start, end in pairwise([0, *breaks.tolist(), len(batch)]):
            yield batch[start:end]
