"""A recording's bytes, however it was saved: plain, gzipped, UTF-16, or cut short by a power failure."""

import codecs
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from steadyspeed_drivers.errors import UserError

_CHUNK_BYTES = 32_768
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
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                on_read(len(chunk))
                yield chunk
    except OSError as error:
        raise UserError(f"{path}: cannot be read ({error.strerror})") from None


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and b"\0" in start[:16]:
        return "utf-16"
    even, odd = start[0:32:2], start[1:32:2]
    if len(odd) == 16 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) == 16 and all(odd) and not any(even) else None


def _unzipped(chunks: Iterator[bytes], on_damage: Callable[[], None]) -> Iterator[bytes]:
    """Everything up to the first damage, where the gzip module would raise and lose what it had buffered."""
    member, within = zlib.decompressobj(wbits=31), False
    for chunk in chunks:
        while chunk:
            try:
                text = member.decompress(chunk, _CHUNK_BYTES)
            except zlib.error:
                on_damage()
                return
            if text:
                yield text
            within = not member.eof
            chunk = member.unconsumed_tail if within else member.unused_data
            if not within:
                member = zlib.decompressobj(wbits=31)
    if within:
        yield member.flush()
        on_damage()
