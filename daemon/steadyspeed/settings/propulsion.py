"""Hull, propeller and engine data for the engine modes."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from steadyspeed.settings.ship import Speed
from steadyspeed_drivers.specs import Spec

Size = Annotated[float, Meta(ge=0.01, le=1e6)]
Drag = Annotated[float, Meta(ge=0, le=1e5)]
Fraction = Annotated[float, Meta(ge=0, le=0.7)]
Efficiency = Annotated[float, Meta(ge=0.5, le=1.2)]
Percent = Annotated[float, Meta(gt=0, le=150)]
Coefficient = Annotated[float, Meta(ge=-1, le=3)]


def rising(values: Iterable[float]) -> bool:
    return all(low < high for low, high in pairwise(values))


class Propulsion(Spec, frozen=True, kw_only=True):
    """One engine and one fixed-pitch propeller. Rpm is the shaft's."""

    service_speed_kn: Speed  # in calm water
    resistance: Annotated[tuple[tuple[Speed, Size], ...], Meta(min_length=2)]  # knots, kilonewtons in calm water
    wind_area_m2: Drag  # the frontal area times its drag coefficient
    wave_resistance: Drag  # kilonewtons in head seas, per square metre of significant wave height

    propeller_diameter_m: Annotated[float, Meta(ge=0.2, le=15)]
    open_water: Annotated[tuple[tuple[Coefficient, Coefficient, Coefficient], ...], Meta(min_length=2)]  # J, KT, KQ
    wake_fraction: Fraction
    thrust_deduction: Fraction
    gear_efficiency: Efficiency = 1.0
    shaft_efficiency: Efficiency = 0.99
    rotative_efficiency: Efficiency = 1.0

    rated_power_kw: Size
    rated_rpm: Size
    min_rpm_percent: Percent = 30
    max_rpm_percent: Percent = 100
    # Pairs of k and m: power over rated power stays within k × (rpm over rated rpm)^m.
    load_limits: Annotated[
        tuple[tuple[Annotated[float, Meta(gt=0, le=5)], Annotated[float, Meta(ge=0, le=3)]], ...], Meta(min_length=1)
    ] = ((1.0, 2.0), (1.0, 0.0))

    sfoc_rpm_percent: Annotated[tuple[Percent, ...], Meta(min_length=1)]
    sfoc_load_percent: Annotated[tuple[Percent, ...], Meta(min_length=2)]
    sfoc_g_kwh: tuple[tuple[Annotated[float, Meta(ge=100, le=600)], ...], ...]  # a row for each rpm

    def __post_init__(self) -> None:
        if not all(map(rising, zip(*self.resistance, strict=True))):
            raise ValueError("resistance: write rows of [knots, kilonewtons], both rising")
        advance, thrust, torque = zip(*self.open_water, strict=True)
        if not (rising(advance) and rising(reversed(thrust))) or advance[0] < 0 or min(thrust[0], *torque) <= 0:
            raise ValueError("open_water: write rows of [J, KT, KQ], with J rising, KT falling and KQ positive")
        if any(j * kt >= 6.283 * kq for j, kt, kq in self.open_water):
            raise ValueError("open_water: a row gives out more power than it takes; check the order [J, KT, KQ]")
        if any(kq > 0.4 * thrust[0] for kq in torque):
            raise ValueError("open_water: KQ is too large; if the diagram shows 10 KQ, divide by ten")
        if self.min_rpm_percent >= self.max_rpm_percent:
            raise ValueError("min_rpm_percent must be below max_rpm_percent")
        if not (rising(self.sfoc_rpm_percent) and rising(self.sfoc_load_percent)):
            raise ValueError("sfoc_rpm_percent and sfoc_load_percent must each rise")
        rows, columns = len(self.sfoc_rpm_percent), len(self.sfoc_load_percent)
        if [len(row) for row in self.sfoc_g_kwh] != [columns] * rows:
            raise ValueError(f"sfoc_g_kwh needs {rows} rows (one for each rpm) of {columns} (one for each load)")
