"""A file that is timed by its own GPS has one witness against a false date: the true one comes back."""

from collections.abc import Iterator

import numpy as np

from steadyspeed_drivers.recordings.batch import Batch

_LEAP_S = 60
_LOST_S = 600  # a receiver may search for this long, in all, as the false signal comes and goes
_MOST_HELD = 300_000  # readings: some 14 hours of a bridge's sentences


def without_excursions(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Where one leap of the time is undone by the next, the readings between them get the times they would have had."""
    held: list[Batch] = []  # since the last leap
    last, leap_s = np.nan, 0.0
    for batch in filter(None, batches):
        steps, last, start = np.diff(batch.times, prepend=last), batch.times[-1], 0
        for index in np.flatnonzero(np.abs(steps) > _LEAP_S).tolist():
            held.append(batch[start:index])
            step_s, start = float(steps[index]), index
            if leap_s and -_LEAP_S <= leap_s + step_s <= min(_LOST_S, abs(leap_s) / 10):
                shift_s = (leap_s - step_s) / 2
                held, step_s = [Batch(part.times - shift_s, part.readings) for part in held], 0.0
            yield from held
            held, leap_s = [], step_s
        held.append(batch[start:])
        if not leap_s or sum(map(len, held)) > _MOST_HELD:
            yield from held
            held, leap_s = [], 0.0
    yield from held
