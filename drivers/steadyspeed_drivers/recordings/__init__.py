"""Recordings: text logs of one port each, and the service's own captures."""

import datetime
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.readings import SourceStats
from steadyspeed_drivers.recordings.batch import Batch, Timed
from steadyspeed_drivers.recordings.captures import read_capture, read_header
from steadyspeed_drivers.recordings.files import read_chunks
from steadyspeed_drivers.recordings.logs import never_checksummed, read_log
from steadyspeed_drivers.recordings.merge import merged
from steadyspeed_drivers.recordings.pace import paced
from steadyspeed_drivers.specs import AnySource, NmeaSource

__all__ = ["read_recordings", "recording_files", "source_name"]

log = logging.getLogger("steadyspeed.recordings")

_QUICK_DECODER = partial(NmeaDecoder, most_repeats=4096)  # a replay can spare more memory than the service


def recording_files(paths: Iterable[str | Path]) -> list[Path]:
    """A folder stands for the files in it. A file named twice is read once."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise UserError(f"{path}: no such file")
        inside = sorted(p for p in path.iterdir() if p.is_file() and p.name[0] != ".") if path.is_dir() else [path]
        if not inside:
            raise UserError(f"{path}: the folder holds no recordings")
        files.update((file.resolve(), file) for file in inside)
    return list(files.values())


def source_name(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def read_recordings(
    paths: Iterable[str | Path],
    specs: Sequence[AnySource] = (),
    stats: dict[str, SourceStats] | None = None,
    progress: Callable[[float], None] | None = None,
    *,
    date: datetime.date | None = None,
    decoder: Callable[[NmeaSource, SourceStats], NmeaDecoder] = _QUICK_DECODER,
) -> Iterator[Timed]:
    """Readings with the time they arrived, merged by it. Those of files that tell no time come first, with None.

    A file's stem names its source, and a spec of that name applies to it. `stats` is filled in as we go, and
    `progress` hears the bytes read. `date` is the first day of files that tell only the time of day.
    """
    opener = _Opener(specs, {} if stats is None else stats, progress, decoder)
    day_start = datetime.datetime.combine(date, datetime.time(), datetime.UTC).timestamp() if date else 0
    streams = opener.streams(recording_files(paths), day_start)
    return chain.from_iterable(streams[0] if len(streams) == 1 else merged(streams))


class _Opener:
    def __init__(
        self,
        specs: Sequence[AnySource],
        stats: dict[str, SourceStats],
        progress: Callable[[float], None] | None,
        decoder: Callable[[NmeaSource, SourceStats], NmeaDecoder],
    ) -> None:
        self._specs = {spec.name: spec for spec in specs if isinstance(spec, NmeaSource)}
        self._stats, self._progress, self._new_decoder = stats, progress, decoder
        self._captured: dict[str, NmeaDecoder] = {}
        self._bytes_read = 0

    def streams(self, files: Sequence[Path], day_start: float) -> list[Iterator[Batch]]:
        """One for each log, and one for all the captures, which follow each other in the order of their numbers."""
        streams, captures = [], []
        for path in files:
            chunks = read_chunks(path, self._on_read, partial(self._on_damage, path))
            start = next(chunks, b"")
            if header := read_header(path, start):
                decoder_of = partial(self._captured_decoder, header.unchecked)
                captures.append((path, read_capture(chain([start], chunks), decoder_of, self._stats_of)))
                continue
            name = source_name(path)
            unchecked = name not in self._specs and never_checksummed(start)
            if unchecked:
                log.warning("%s: this instrument sends no checksums, so its sentences are taken unchecked", path)
            streams.append(paced(read_log(chain([start], chunks), self._decoder(name, unchecked)), day_start))
        if captures:
            streams.append(chain.from_iterable(batches for _, batches in sorted(captures, key=lambda c: c[0].name)))
        return streams

    def _decoder(self, name: str, unchecked: bool) -> NmeaDecoder:
        spec = self._specs.get(name) or NmeaSource(name=name, url="recording", require_checksum=not unchecked)
        return self._new_decoder(spec, self._stats_of(name))

    def _captured_decoder(self, unchecked: list[str], name: str) -> NmeaDecoder:
        if name not in self._captured:  # kept from file to file, since a sentence may lie across two
            self._captured[name] = self._decoder(name, name in unchecked)
        return self._captured[name]

    def _stats_of(self, name: str) -> SourceStats:
        return self._stats.setdefault(name, SourceStats())

    def _on_read(self, count: int) -> None:
        self._bytes_read += count
        if self._progress:
            self._progress(self._bytes_read)

    @staticmethod
    def _on_damage(path: Path) -> None:
        log.warning("%s: the file breaks off, as after a power cut; everything before the break was read", path)
