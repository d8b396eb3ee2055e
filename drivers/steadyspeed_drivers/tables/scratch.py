"""A temporary file for the columns of a long table, which would not fit in a small computer's memory."""

import mmap
import tempfile
import weakref
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Array = NDArray[Any]


class Scratch:
    """The file has no name, so it goes with its last column, or with the process however that ends."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._size = 0

    def put(self, values: Array) -> Callable[[], Array]:
        """Returns what opens the column: as an array that can be changed, and takes memory only while it is held."""
        if values.dtype == object or not len(values):
            return lambda: values
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(start := self._size)
            if self._file.write(np.ascontiguousarray(values).data) < values.nbytes:
                return lambda: values
        except OSError:  # no room on the disk: there may be in memory
            return lambda: values
        self._size += values.nbytes + -values.nbytes % mmap.ALLOCATIONGRANULARITY
        return _Stored(self, start, values.nbytes, values.dtype)

    def open(self, start: int, size: int, dtype: np.dtype[Any]) -> Array:
        assert self._file
        return np.frombuffer(mmap.mmap(self._file.fileno(), size, offset=start), dtype)


class _Stored(Struct, gc=False):
    """A third the size of a `partial`, and a long table has thousands."""

    scratch: Scratch
    start: int
    size: int
    dtype: np.dtype[Any]

    def __call__(self) -> Array:
        return self.scratch.open(self.start, self.size, self.dtype)
