"""Text files as people save them: with a byte-order mark, in UTF-16, or in a Windows code page."""

import codecs
import io
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from steadyspeed_drivers.errors import UserError

MAX_TEXT_BYTES = 1_000_000
OR_WINDOWS_1252 = "steadyspeed-windows-1252"  # as `errors=`: for the bytes that are not UTF-8

_HELD_BYTES = 1_000_000
_MARKS = (  # UTF-32's first, since it begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

_log = logging.getLogger(__name__)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("windows-1252", "replace"), error.end


codecs.register_error(OR_WINDOWS_1252, _as_windows_1252)


def read_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text, its lines ending in a line feed."""
    data = read_bytes(path, max_bytes)
    encoding = detect_encoding(data)
    if encoding is None:
        _log.warning("%s is not UTF-8, so it is read as Windows-1252; if letters look wrong, save it as UTF-8", path)
    try:
        text = data.decode(encoding) if encoding else data.decode(errors=OR_WINDOWS_1252)
    except UnicodeDecodeError as error:
        raise UserError(f"{path}: byte {error.start} is not {encoding} text; save the file again as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS editors end a file with Ctrl-Z
    if "\0" in text:
        raise UserError(f"{path}: this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    too_large = UserError(f"{path}: the file is larger than the limit of {round(max_bytes / 1e6, 1):g} MB")
    try:
        if Path(path).stat().st_size > max_bytes:
            raise too_large
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)  # a pipe or a device tells no size
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise too_large
    return data


def bytes_opener(path: str | Path, max_bytes: int) -> Callable[[], BinaryIO]:
    """Gives the file from its start, as often as is wanted. A large one is left on its disk meanwhile."""
    with suppress(OSError):
        if _HELD_BYTES < Path(path).stat().st_size <= max_bytes and os.access(path, os.R_OK):
            return lambda: open(path, "rb")
    data = read_bytes(path, max_bytes)
    return lambda: io.BytesIO(data)


def top_of(path: Path) -> bytes:
    """Enough of a file to tell its kind, with UTF-16's zeros left out. Nothing of a pipe, which is read only once."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4000).replace(b"\0", b"")
    return b""


def detect_encoding(data: bytes) -> str | None:
    """None for a legacy code page: nothing in the bytes says which."""
    return encoding_of(io.BytesIO(data))


def encoding_of(file: BinaryIO) -> str | None:
    data = file.read(_HELD_BYTES)
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while data:
            decoder.decode(data)
            data = file.read(_HELD_BYTES)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return "utf-8"
