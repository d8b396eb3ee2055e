"""Several files' readings in one order of time. Sorting a stretch at once is far quicker than a heap."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steadyspeed_drivers.recordings.batch import Batch


class _Run(NamedTuple):
    """A batch in order of time. Its readings are an array too, which can be cut and sorted without copying lists."""

    times: NDArray[np.float64]
    readings: NDArray[np.object_]

    def cut(self, start: int, end: int | None = None) -> "_Run":
        return _Run(self.times[start:end], self.readings[start:end])


def merged(streams: Sequence[Iterator[Batch]]) -> Iterator[Batch]:
    """Each file keeps its own order, even where its clock steps back. Readings with no time come first."""
    heads = {_runs(stream): _Run(np.empty(0), np.empty(0, object)) for stream in streams}
    while True:
        for runs in list(heads):
            while runs in heads and not len(heads[runs].times):
                run = next(runs, None)
                if run is None:
                    del heads[runs]
                elif np.isnan(run.times[0]):
                    yield Batch(run.times, run.readings.tolist())
                else:
                    heads[runs] = run
        if not heads:
            return
        horizon = min(run.times[-1] for run in heads.values())
        parts = []
        for runs, run in heads.items():
            if run.times[0] <= horizon:
                cut = int(run.times.searchsorted(horizon, "right"))
                parts.append(run.cut(0, cut))
                heads[runs] = run.cut(cut)
        times, readings = map(np.concatenate, zip(*parts, strict=True))
        order = times.argsort(kind="stable")
        yield Batch(times[order], readings[order].tolist())


def _runs(batches: Iterator[Batch]) -> Iterator[_Run]:
    """The batches, cut wherever time runs back, begins or ends."""
    for batch in filter(None, batches):
        times = np.fmax(batch.times, -1.0)  # no time becomes -1
        breaks = np.flatnonzero((times[1:] < times[:-1]) | ((times[:-1] < 0) & (times[1:] >= 0))) + 1
        whole = _Run(batch.times, np.fromiter(batch.readings, object, len(batch)))
        for start, end in pairwise([0, *breaks.tolist(), len(batch)]):
            yield whole.cut(start, end)
