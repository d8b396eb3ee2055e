"""A recording's bytes, however it was saved: plain, gzipped, UTF-16, or cut short by a power failure."""

import codecs
import os
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from steadyspeed_drivers.errors import UserError

_CHUNK_BYTES = 32_768
_LATER_BYTES = 1_048_576  # read at once, but for the first: every file holds that while it waits its turn
_HELD_CHUNKS = 16  # more than a member of a capture
_GZIP = b"\x1f\x8b"
_NOT_RECORDINGS = {
    b"PK\x03\x04": "a workbook or a zip archive; use `steadyspeed import` for tables, or unpack it first",
    b"SQLite format 3": "a database, not a recording; `steadyspeed export` reads those",
}


def read_chunks(path: Path, on_read: Callable[[int], None], on_damage: Callable[[], None]) -> Iterator[bytes]:
    chunks = _raw(path, on_read)
    first = next(chunks, b"")
    if first.startswith(_GZIP):
        chunks = _unzipped(chain([first], chunks), on_damage)
        first = next(chunks, b"")
    for mark, what in _NOT_RECORDINGS.items():
        if first.startswith(mark):
            raise UserError(f"{path}: this is {what}")
    if encoding := _wide_encoding(first):
        for text in codecs.iterdecode(chain([first], chunks), encoding, "replace"):
            yield text.encode()
    else:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks


def _raw(path: Path, on_read: Callable[[int], None]) -> Iterator[bytes]:
    try:
        for chunk in _from_disk(path) if path.is_file() else _from_pipe(path):
            on_read(len(chunk))
            yield chunk
    except OSError as error:
        raise UserError(f"{path}: cannot be read ({error.strerror})") from None


def _from_disk(path: Path) -> Iterator[bytes]:
    """Opened anew for each chunk, since a year of daily logs is more files than a process may hold open."""
    offset, size = 0, _CHUNK_BYTES
    while True:
        file = os.open(path, os.O_RDONLY)
        try:
            chunk = os.pread(file, size, offset)
        finally:
            os.close(file)
        if chunk:
            yield chunk
        if len(chunk) < size:
            return
        offset, size = offset + size, _LATER_BYTES


def _from_pipe(path: Path) -> Iterator[bytes]:
    with path.open("rb") as pipe:
        while chunk := pipe.read(_CHUNK_BYTES):
            yield chunk


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and b"\0" in start[:16]:
        return "utf-16"
    even, odd = start[0:32:2], start[1:32:2]
    if len(odd) == 16 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) == 16 and all(odd) and not any(even) else None


def _unzipped(chunks: Iterator[bytes], on_damage: Callable[[], None]) -> Iterator[bytes]:
    """Everything up to the first damage. Damage can inflate to old text, so we hold text back until its CRC."""
    member, within, zeroed = zlib.decompressobj(wbits=31), False, False
    held: deque[bytes] = deque()
    for chunk in chunks:
        zeroed = chunk.endswith(bytes(4))
        while chunk:
            try:
                held.append(member.decompress(chunk, _CHUNK_BYTES))
            except zlib.error:
                on_damage()
                return
            within = not member.eof
            chunk = member.unconsumed_tail if within else member.unused_data
            while len(held) > (_HELD_CHUNKS if within else 0):
                if text := held.popleft():
                    yield text
            if not within:
                member = zlib.decompressobj(wbits=31)
    if within:
        if not zeroed:  # merely cut short, so what there is is right
            yield from filter(None, [*held, member.flush()])
        on_damage()
