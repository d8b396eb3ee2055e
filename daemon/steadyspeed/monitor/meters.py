"""Fuel meters into each consumer's mass: volume to mass, supply less return, engines added up."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

from steadyspeed.monitor.counters import Count, Totaliser
from steadyspeed.monitor.frozen import counted
from steadyspeed.monitor.latest import Cell, Latest
from steadyspeed.physics.fuel import Grade, volume_correction
from steadyspeed.records.period import CONSUMERS
from steadyspeed.settings import Config
from steadyspeed_drivers.readings import METER_QUANTITIES
from steadyspeed_drivers.specs import MeterLine

_LITRES_PER_M3 = 1000
_UNITS_CHANGED_S = 5.0

Density = Callable[[str, float], tuple[Grade, float]]  # a consumer's fuel at a time, and what its bunker note says


class _Meter:
    def __init__(self, name: str, cells: list[Cell], line: MeterLine) -> None:
        self.consumer, self.sign = line.consumer, -1.0 if line.role == "return" else 1.0
        self._mass_flow, self._volume_flow, self._mass_total, self._volume_total, self._temp, self._density = cells
        self.key, self._rollover, self._span = f"{self.consumer} {name}", line.rollover, line.span
        self._still: tuple[float | None, float] = (None, 0.0)  # a flow reading, and since when

    def frozen(self, now: float, frozen_s: float) -> bool:
        flow = self._mass_flow.get(now) or self._volume_flow.get(now)
        if flow != self._still[0]:
            self._still = flow, now
        return bool(flow) and now - self._still[1] >= frozen_s

    def read(
        self, sample: dict[str, Any], now: float, time: float, totalisers: dict[str, Totaliser] | None, of: Density
    ) -> tuple[float | None, Count | None]:
        """Its rate and its count, in kg."""
        flow, total = self._mass_flow, self._mass_total
        rate, raw = flow.value if now <= flow.expires else None, total.value if now <= total.expires else None
        raw_rate, kg_per_unit, per_unit, name = rate, 1.0, 1, self.key
        # Mass is preferred, unless it has stopped coming: on some meters the crew can change the units.
        rate_by_volume = self._volume_flow.expires > flow.expires + _UNITS_CHANGED_S
        total_by_volume = self._volume_total.expires > total.expires + _UNITS_CHANGED_S
        if rate_by_volume or total_by_volume:
            density = self._density_now(sample, now, time, of)
            if density is None:
                return None, None
            if rate_by_volume and (flow_m3_h := self._volume_flow.get(now)) is not None:
                raw_rate = rate = flow_m3_h * density
            if total_by_volume and (total_m3 := self._volume_total.get(now)) is not None:
                raw, kg_per_unit, name = total_m3 * _LITRES_PER_M3, density / _LITRES_PER_M3, f"{name} litres"
                raw_rate = None if rate is None else rate / kg_per_unit
                per_unit = _LITRES_PER_M3
        if raw is None or totalisers is None:
            return rate, None
        if (totaliser := totalisers.get(name)) is None:
            totaliser = totalisers[name] = Totaliser()
        rollover, span = self._rollover, self._span
        totaliser.rollover, totaliser.span = rollover and rollover * per_unit, span and span * per_unit
        count = totaliser.update(time, raw, raw_rate, kg_per_unit)
        if rate is None and count and not self._mass_flow.heard and not self._volume_flow.heard:
            rate = totaliser.rate_per_h
            sample[counted(f"{self.consumer}_fuel_kg_h")] = True
        return rate, count

    def _density_now(self, sample: dict[str, Any], now: float, time: float, of: Density) -> float | None:
        """Of the fuel in this meter, at its own temperature. A meter with no thermometer is taken to correct itself."""
        if self._density.heard:
            return self._density.get(now)
        grade, density = of(self.consumer, time)
        sample[f"{self.consumer}_density_kg_m3"] = density
        if not self._temp.heard:
            return density
        temp_c = self._temp.get(now)
        correction = None if temp_c is None else volume_correction(density, temp_c, grade)
        return None if correction is None else density * correction


def _meters(config: Config, latest: Latest) -> Iterator[_Meter]:
    for source in config.source:
        for name, line in source.meters.items():
            prefix = f"{name}/" if name else ""
            cells = [latest.cell(source.name, prefix + quantity) for quantity in METER_QUANTITIES]
            yield _Meter(f"{source.name}/{name}" if name else source.name, cells, line)


class Meters:
    """A consumer has a figure only while every one of its meters does: a part of the sum would be a wrong number."""

    def __init__(self, config: Config, latest: Latest, totalisers: dict[str, Totaliser], density_15: Density) -> None:
        meters = list(_meters(config, latest))
        self._groups = [
            (group, [sys.intern(f"{consumer}_{name}") for name in ("fuel_kg_h", "fuel_total_kg", "total_since")])
            for consumer in CONSUMERS
            if (group := [meter for meter in meters if meter.consumer == consumer])
        ]
        self._totalisers, self._density_15 = totalisers, density_15
        self._frozen_s = config.steady.frozen_minutes * 60
        self.signature = " ".join(f"{meter.sign:g} {meter.key}" for meter in meters)

    def add_to(self, sample: dict[str, Any], now: float, time: float, dated: bool) -> None:
        """The totalisers wait until `time` is known to be right."""
        totalisers = self._totalisers if dated else None
        for group, (rate_name, total_name, since_name) in self._groups:
            rate_kg_h: float | None = 0.0
            total_kg: float | None = 0.0
            since = 0.0
            for meter in group:
                rate, count = meter.read(sample, now, time, totalisers, self._density_15)
                if len(group) > 1 and meter.consumer == "me" and meter.frozen(now, self._frozen_s):
                    rate = None  # the other meters' noise would hide it in the sum
                rate_kg_h = None if rate is None or rate_kg_h is None else rate_kg_h + meter.sign * rate
                if count is None or total_kg is None:
                    total_kg = None
                else:
                    total_kg += meter.sign * count.total
                    since = count.since if count.since > since else since
            if rate_kg_h is not None:
                sample[rate_name] = rate_kg_h
            if total_kg is not None:
                sample[total_name], sample[since_name] = total_kg, since
