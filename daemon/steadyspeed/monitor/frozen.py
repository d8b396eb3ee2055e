"""Telling a frozen sensor from a steady one: how long it may stand exactly still depends on its resolution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

Series = tuple[Sequence[float], Sequence[float]]  # times and values

WATCHED = ("me_fuel_kg_h", "ae_fuel_kg_h", "stw_kn", "sog_kn", "apparent_wind_kn", "shaft_rpm", "shaft_power_kw")
_HELD_ON_PURPOSE = ("shaft_rpm", "shaft_power_kw", "ae_fuel_kg_h")  # suspect only when all else stands still too
_AT_REST = 1.0  # a stopped ship's instruments rightly stand still
_FINE_STEP = 0.05
_COARSE_PATIENCE = 8  # a display in tenths of a knot can honestly hold for much longer


def counted(rate: str) -> str:
    """The key that marks a sample's rate as worked out from a counter. Such a rate may honestly repeat."""
    return f"{rate} counted"


@dataclass(slots=True)
class _Run:
    value: float
    since: float
    last: float
    fine: bool = False


class FrozenWatch:
    def __init__(self, frozen_s: float) -> None:
        self._frozen_s = frozen_s
        self._runs: dict[str, _Run] = {}
        self._frozen: set[str] = set()

    def check(self, series: Mapping[str, Series], fuel_from_power: bool = False) -> set[str]:
        """The frozen quantities, given each one's times and values in the period just ended."""
        still_s = {name: self._still_s(name, *series[name]) for name in WATCHED if name in series}
        moving = {name: s for name, s in still_s.items() if abs(self._runs[name].value) > _AT_REST}
        if len(moving) >= 3 and min(still_s.values()) >= self._frozen_s:
            self._frozen = set(still_s)
        else:
            excused = set(_HELD_ON_PURPOSE) - ({"shaft_power_kw"} if fuel_from_power else set())
            self._frozen = {
                name
                for name, seconds in moving.items()
                if name not in excused and seconds >= self._frozen_s * self._patience(name)
            }
        return self._frozen

    def still_frozen(self, sample: Mapping[str, Any]) -> set[str]:
        return {name for name in self._frozen if sample.get(name) == self._runs[name].value}

    def _patience(self, name: str) -> int:
        fine = self._runs[name].fine and name not in _HELD_ON_PURPOSE
        return 1 if name == "me_fuel_kg_h" or fine else _COARSE_PATIENCE

    def _still_s(self, name: str, times: Sequence[float], values: Sequence[float]) -> float:
        value, run, first = values[-1], self._runs.get(name), len(values) - 1
        while first and values[first - 1] == value:
            first -= 1
        goes_on = not first and run and run.value == value and times[0] - run.last < self._frozen_s
        since = run.since if run and goes_on else times[first]
        fine = bool(run and run.fine) or any(0 < abs(b - a) < _FINE_STEP for a, b in pairwise(values))
        self._runs[name] = _Run(value, since, times[-1], fine)
        return times[-1] - since
