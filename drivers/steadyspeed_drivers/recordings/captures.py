"""Reading back what RawCapture wrote."""

from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from steadyspeed_drivers.capture import FORMAT, VERSION, Header, Record
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.readings import METER_QUANTITIES, Reading, SourceStats
from steadyspeed_drivers.recordings.batch import Batch, Timed
from steadyspeed_drivers.recordings.stamps import LAST_TIME
from steadyspeed_drivers.units import SHIP

_RECORD = msgspec.json.Decoder(Record)
_LONGEST_RECORD = 1_000_000


def read_header(path: Path, start: bytes) -> Header | None:
    """None if the file is no capture."""
    try:
        header = msgspec.json.decode(start.partition(b"\n")[0], type=Header)
    except ValueError:
        return None
    if header.format != FORMAT:
        return None
    if header.version > VERSION:
        raise UserError(f"{path}: written by a newer steadyspeed (capture format {header.version}); upgrade to read it")
    return header


def read_capture(
    chunks: Iterator[bytes], decoder_of: Callable[[str], NmeaDecoder], stats_of: Callable[[str], SourceStats]
) -> Iterator[Batch]:
    rest = b""
    for chunk in chunks:
        *lines, rest = (rest[-_LONGEST_RECORD:] + chunk).split(b"\n")
        batch: list[Timed] = []
        for line in lines:
            try:
                record = _RECORD.decode(line)
            except ValueError:  # the header, or what a power cut left
                continue
            if not 0 <= record.time < LAST_TIME:
                continue
            if record.data is None:
                decoder_of(record.source).reset()
            elif isinstance(record.data, str):
                readings = decoder_of(record.source).feed(record.data.encode("latin-1", "replace"), None, record.peer)
                batch += [(record.time, reading) for reading in readings]
            else:
                stats_of(record.source).accepted += 1
                values = {key: value for key, value in record.data.items() if _is_quantity(key)}
                batch.append(
                    (record.time, Reading(record.source, "mqtt" if record.words is None else "modbus", values))
                )
        yield Batch.of(batch)


def _is_quantity(key: str) -> bool:
    return key.rpartition("/")[2] in METER_QUANTITIES or key.partition("/")[0] in SHIP
