"""The newest value of each quantity, and which source to believe."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from steadyspeed_drivers.readings import METER_QUANTITIES, Reading

DEFAULT_STALE_S = 10.0
_NEVER = float("-inf")


@dataclass(slots=True)
class Cell:
    source: "SourceState"
    value: float | None = None
    expires: float = _NEVER

    @property
    def heard(self) -> bool:
        return self.expires > _NEVER

    def get(self, now: float) -> float | None:
        return self.value if now <= self.expires else None


@dataclass(slots=True)
class SourceState:
    name: str
    rank: int  # the order of the configuration; lower is preferred
    stale_s: float
    heard_at: float = _NEVER
    no_fix: bool = False
    cells: dict[str, Cell] = field(default_factory=dict)


class Latest:
    """Times here are monotonic."""

    def __init__(self, stale_s: Mapping[str, float]) -> None:
        self.sources = {name: SourceState(name, rank, stale) for rank, (name, stale) in enumerate(stale_s.items())}
        self._offers: dict[str, list[Cell]] = {}
        self.has_shaft_rpm = False  # ever

    def take(self, now: float, reading: Reading) -> SourceState:
        try:
            source = self.sources[reading.source]
        except KeyError:
            source = self._new_source(reading.source)
        source.heard_at = now
        values = reading.values
        if "lat_deg" in values:
            source.no_fix = values["lat_deg"] is None
        elif source.no_fix and "sog_kn" in values:
            return source  # an old VTG has no status of its own
        cells, expires = source.cells, now + source.stale_s
        for name in values:
            try:
                cell = cells[name]
            except KeyError:
                cell = self._new_cell(source, name)
            cell.value = values[name]
            cell.expires = expires
        return source

    def values(self, now: float) -> dict[str, float]:
        """Each ship quantity, from the first source that has it fresh."""
        chosen = {}
        for name, cells in self._offers.items():
            for cell in cells:
                if now <= cell.expires and cell.value is not None:
                    chosen[name] = cell.value
                    break
        return chosen

    def source_of(self, name: str, now: float) -> str | None:
        for cell in self._offers.get(name, ()):
            if now <= cell.expires and cell.value is not None:
                return cell.source.name
        return None

    def of(self, source: str, names: Iterable[str], now: float) -> dict[str, float]:
        """Those of the quantities that this source has fresh."""
        cells = self.sources[source].cells
        return {name: value for name in names if name in cells and (value := cells[name].get(now)) is not None}

    def put_last(self, source: str | None, names: Iterable[str]) -> None:
        """For these quantities the source is the last resort, until another is named, or none."""
        for name in names:
            self._offers.get(name, []).sort(key=lambda offer: (offer.source.name == source, offer.source.rank))

    def cell(self, source: str, name: str) -> Cell:
        return self.sources[source].cells.get(name) or self._new_cell(self.sources[source], name)

    def forget(self) -> None:
        for source in self.sources.values():
            for cell in source.cells.values():
                cell.expires = _NEVER

    def _new_source(self, name: str) -> SourceState:
        source = self.sources[name] = SourceState(name, len(self.sources), DEFAULT_STALE_S)
        return source

    def _new_cell(self, source: SourceState, name: str) -> Cell:
        name = sys.intern(name)  # as a key of every sample, it is then found without comparing letters
        cell = source.cells[name] = Cell(source)
        self.has_shaft_rpm |= name.startswith("shaft_rpm")
        if name.rpartition("/")[2] not in METER_QUANTITIES:  # meters add up; they do not stand in for each other
            offers = self._offers.setdefault(name, [])
            offers.append(cell)
            offers.sort(key=lambda offer: offer.source.rank)
        return cell
