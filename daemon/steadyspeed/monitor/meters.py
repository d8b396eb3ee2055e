"""Fuel meters into each consumer's mass: volume to mass, supply less return, engines added up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from steadyspeed.monitor.counters import Count, Totaliser
from steadyspeed.monitor.latest import Cell, Latest
from steadyspeed.period import CONSUMERS
from steadyspeed.physics.fuel import volume_correction
from steadyspeed.settings import Config
from steadyspeed_drivers.specs import ModbusSource

_LITRES_PER_M3 = 1000

Density = Callable[[str], float]  # of a consumer's fuel at 15 C


@dataclass
class _Meter:
    name: str
    cells: dict[str, Cell]
    prefix: str
    consumer: str
    sign: int
    rollover: float | None = None

    def get(self, quantity: str, now: float) -> float | None:
        cell = self.cells.get(self.prefix + quantity)
        return cell.get(now) if cell else None

    def has(self, quantity: str) -> bool:
        return self.prefix + quantity in self.cells

    def by_volume(self, mass: str, volume: str) -> bool:
        """Mass is preferred, unless it has stopped coming: on some meters the crew can change the units."""
        mass_cell, volume_cell = self.cells.get(self.prefix + mass), self.cells.get(self.prefix + volume)
        return volume_cell is not None and (mass_cell is None or volume_cell.expires > mass_cell.expires + 5)


def _meters(config: Config, latest: Latest) -> Iterator[_Meter]:
    for source in config.source:
        cells = latest.sources[source.name].cells
        if isinstance(source, ModbusSource):
            yield _Meter(source.name, cells, "", source.consumer, _sign(source.role), source.total_rollover)
            continue
        for name, channel in source.meters.items():
            yield _Meter(f"{source.name}/{name}", cells, f"{name}/", channel.consumer, _sign(channel.role))


def _sign(role: str) -> int:
    return -1 if role == "return" else 1


class Meters:
    """A consumer has a figure only while every one of its meters does: a part of the sum would be a wrong number."""

    def __init__(self, config: Config, latest: Latest, totalisers: dict[str, Totaliser]) -> None:
        meters = list(_meters(config, latest))
        self._groups = {c: group for c in CONSUMERS if (group := [m for m in meters if m.consumer == c])}
        self._totalisers = totalisers
        self.signature = " ".join(f"{m.consumer}:{m.sign}:{m.name}" for m in meters)

    def add_to(self, sample: dict[str, Any], now: float, time: float | None, density_15: Density) -> None:
        """`time` is None until the date is known; the totalisers wait for it."""
        for consumer, group in self._groups.items():
            rates, counts = [], []
            for meter in group:
                rate, count = self._read(meter, sample, now, time, density_15)
                if rate is not None:
                    rates.append(meter.sign * rate)
                if count is not None:
                    counts.append((meter.sign * count.total, count.since))
            if len(rates) == len(group):
                sample[f"{consumer}_fuel_kg_h"] = sum(rates)
            if len(counts) == len(group):
                sample[f"{consumer}_fuel_total_kg"] = sum(total for total, _ in counts)
                sample[f"{consumer}_total_since"] = max(since for _, since in counts)

    def _read(
        self, meter: _Meter, sample: dict[str, Any], now: float, time: float | None, density_15: Density
    ) -> tuple[float | None, Count | None]:
        rate, raw = meter.get("mass_flow_kg_h", now), meter.get("mass_total_kg", now)
        raw_rate, kg_per_unit, rollover, name = rate, 1.0, meter.rollover, meter.name
        rate_by_volume = meter.by_volume("mass_flow_kg_h", "volume_flow_m3_h")
        total_by_volume = meter.by_volume("mass_total_kg", "volume_total_m3")
        if rate_by_volume or total_by_volume:
            density = self._density(meter, sample, now, density_15)
            if density is None:
                return None, None
            if rate_by_volume and (flow_m3_h := meter.get("volume_flow_m3_h", now)) is not None:
                raw_rate = rate = flow_m3_h * density
            if total_by_volume and (total_m3 := meter.get("volume_total_m3", now)) is not None:
                raw, kg_per_unit, name = total_m3 * _LITRES_PER_M3, density / _LITRES_PER_M3, f"{name} litres"
                raw_rate = None if rate is None else rate / kg_per_unit
                rollover = rollover and rollover * _LITRES_PER_M3
        if raw is None or time is None:
            return rate, None
        if (totaliser := self._totalisers.get(name)) is None:
            totaliser = self._totalisers[name] = Totaliser()
        totaliser.rollover = rollover
        count = totaliser.update(time, raw, raw_rate, kg_per_unit)
        if count and not meter.has("mass_flow_kg_h") and not meter.has("volume_flow_m3_h"):
            rate = totaliser.rate_per_h
        return rate, count

    @staticmethod
    def _density(meter: _Meter, sample: dict[str, Any], now: float, density_15: Density) -> float | None:
        """Of the fuel in this meter, at its own temperature. A meter with no thermometer is taken to correct itself."""
        if meter.has("fuel_density_kg_m3"):
            return meter.get("fuel_density_kg_m3", now)
        density = sample[f"{meter.consumer}_density_kg_m3"] = density_15(meter.consumer)
        if not meter.has("fuel_temp_c"):
            return density
        temp_c = meter.get("fuel_temp_c", now)
        return None if temp_c is None else density * volume_correction(density, temp_c)
