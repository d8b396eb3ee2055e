"""A stretch of a recording. Its times are an array, so that checking and merging them takes no step of Python."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from steadyspeed_drivers.readings import Reading

Timed = tuple[float | None, Reading]


@dataclass(slots=True)
class Batch:
    times: NDArray[np.float64]  # NaN is no time
    readings: list[Reading]

    @classmethod
    def of(cls, timed: Sequence[Timed]) -> Self:
        return cls(np.array([time for time, _ in timed], float), [reading for _, reading in timed])

    @classmethod
    def joined(cls, parts: Sequence["Batch"]) -> Self:
        times = np.concatenate([(), *(part.times for part in parts)])
        return cls(times, list(chain.from_iterable(part.readings for part in parts)))

    def __len__(self) -> int:
        return len(self.readings)

    def __getitem__(self, span: slice) -> "Batch":
        return Batch(self.times[span], self.readings[span])

    def __iter__(self) -> Iterator[Timed]:
        times, untimed = self.times.tolist(), np.isnan(self.times)
        if untimed.any():
            times = [None if lacking else time for time, lacking in zip(times, untimed.tolist(), strict=True)]
        return zip(times, self.readings, strict=True)
