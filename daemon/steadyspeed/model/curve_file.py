"""A fuel curve as a small TOML file, in physical terms: one that a ship has learned, or one from a paper."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, field, structs

from steadyspeed.model.terms import Z90, Conditions, angle_sd
from steadyspeed.physics.fuel import FUELS, Grade
from steadyspeed.physics.hull import ADMIRALTY_EXPONENT, Hull
from steadyspeed.physics.wind import SECTOR_ANGLE_DEG, beaufort_wind_kn, sector
from steadyspeed.settings.ship import CalorificValue, Speed
from steadyspeed_drivers.specs import Spec

VERSION = 2

Size = Annotated[float, Meta(ge=1e-3, le=1e6)]
Factor = Annotated[float, Meta(ge=0.01, le=200)]
Force = Annotated[float, Meta(ge=0, le=12)]
Exponent = Annotated[float, Meta(ge=-3, le=3)]
Factors = tuple[tuple[Factor, ...], ...]
Percents = tuple[tuple[Annotated[float, Meta(ge=0, le=1e6)], Annotated[float, Meta(ge=0, le=1e4)]], ...]


def _need_rising(name: str, values: Sequence[float]) -> None:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError(f"{name} must rise from each entry to the next")


def _along(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Straight lines between the points, carried on beyond the ends."""
    if len(xs) == 1:
        return ys[0]
    i = next((i for i in range(1, len(xs) - 1) if x <= xs[i]), len(xs) - 1)
    return ys[i - 1] + (x - xs[i - 1]) * (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1])


class Fuel(Spec, frozen=True, kw_only=True):
    """Tonnes a day at design draft: a × knots^b, or a polynomial in knots from its constant term up."""

    min_speed_kn: Speed
    max_speed_kn: Speed
    a: Annotated[float, Meta(gt=0, le=100)] | None = None
    b: Annotated[float, Meta(gt=1, le=6)] | None = None
    polynomial: Annotated[tuple[Annotated[float, Meta(ge=-1e6, le=1e6)], ...], Meta(max_length=6)] = ()
    bend: tuple[tuple[Speed, Factor], ...] = ()  # knots, and the factor on a × knots^b there
    constant_t_day: Annotated[float, Meta(ge=0, le=500)] = 0  # added after every correction
    grade: Grade = "HFO"
    lcv_mj_kg: CalorificValue | None = None  # the grade's if left out
    seen_kn: tuple[Speed, Speed] | None = None  # the speeds that it rests on; the whole range if left out
    fouling_percent_per_year: Annotated[float, Meta(ge=0, le=200)] = 0  # from the file's date

    def __post_init__(self) -> None:
        if (self.a is None, self.b is None) != (bool(self.polynomial),) * 2:
            raise ValueError("give either both a and b, or polynomial")
        if not 1 <= self.min_speed_kn < self.max_speed_kn:
            raise ValueError("min_speed_kn must be 1 or more, and below max_speed_kn")
        if len(self.bend) == 1:
            raise ValueError("bend needs two or more [knots, factor] rows")
        _need_rising("bend", [speed for speed, _ in self.bend])
        fuels = [self.t_day(speed) for speed in np.linspace(self.min_speed_kn, self.max_speed_kn, 20).tolist()]
        if any(not 0 < low < high for low, high in pairwise(fuels)):
            raise ValueError(
                "fuel must be positive and rise with speed; write the polynomial from its constant term up"
            )

    def t_day(self, speed_kn: float) -> float:
        if self.a is not None and self.b is not None:
            bend = _along(math.log(speed_kn), *np.log(self.bend).T.tolist()) if self.bend else 0.0
            return self.a * math.pow(speed_kn, self.b) * math.exp(max(-5.0, min(bend, 5.0)))
        return sum(term * speed_kn**power for power, term in enumerate(self.polynomial))


class Loading(Spec, frozen=True, kw_only=True):
    design_draft_m: Size | None = None
    design_displacement_t: Size | None = None
    hydrostatics: tuple[tuple[Size, Size], ...] = ()  # draft in m, displacement in t
    factors: tuple[tuple[Factor, Factor], ...] = ()  # displacement over design, fuel factor; else the Admiralty rule
    by_speed: tuple[Speed, Exponent] | None = None  # the knots of `factors`, and their exponent's change per ln knots
    weather_exponent: Exponent = 0  # the weather's added share goes as the displacement to this

    def __post_init__(self) -> None:
        if 1 in (len(self.hydrostatics), len(self.factors)):
            raise ValueError("hydrostatics and factors each need two or more rows")
        for column in (0, 1):
            _need_rising("hydrostatics", [row[column] for row in self.hydrostatics])
        _need_rising("factors", [ratio for ratio, _ in self.factors])

    def factor(self, log_load: float) -> float:
        if not self.factors:
            return math.exp(ADMIRALTY_EXPONENT * log_load)  # Bialystocki, eq. 3
        logs = np.log(self.factors)
        return math.exp(min(_along(log_load, logs[:, 0].tolist(), logs[:, 1].tolist()), 5.0))


class Weather(Spec, frozen=True, kw_only=True):
    """Fuel factors: a row for each speed and a column for each force. A sector's lone number multiplies `any`."""

    speeds_kn: Annotated[tuple[Speed, ...], Meta(min_length=1)]
    beaufort: Annotated[tuple[Force, ...], Meta(min_length=2)]
    any: Factors
    head: Factor | Factors = 1.0
    beam: Factor | Factors = 1.0
    tail: Factor | Factors = 1.0
    usual_beaufort: Force = 0

    def __post_init__(self) -> None:
        _need_rising("speeds_kn", self.speeds_kn)
        _need_rising("beaufort", self.beaufort)
        rows, columns = len(self.speeds_kn), len(self.beaufort)
        for name in ("any", *SECTOR_ANGLE_DEG):
            table = getattr(self, name)
            if isinstance(table, tuple) and [len(row) for row in table] != [columns] * rows:
                raise ValueError(f"{name} needs {rows} rows (one for each speed) of {columns} (one for each force)")

    def factor(self, speed_kn: float, wind_kn: float | None, angle_deg: float | None) -> float:
        """Bialystocki, eqs. 4 and 5. Beyond the forces listed, the effect goes on as the wind's square."""
        wind = beaufort_wind_kn(self.usual_beaufort) if wind_kn is None else wind_kn
        chosen = self.any if angle_deg is None else getattr(self, sector(angle_deg))
        table, scale = (chosen, 1.0) if isinstance(chosen, tuple) else (self.any, chosen)
        winds = [beaufort_wind_kn(force) for force in self.beaufort]
        if not winds[0] <= wind <= winds[-1]:
            wind, winds = wind**2, [value**2 for value in winds]
        by_speed = [max(_along(wind, winds, row), min(row) / 2) for row in table]
        speed = min(max(speed_kn, self.speeds_kn[0]), self.speeds_kn[-1])
        return float(scale * _along(-1 / speed, [-1 / value for value in self.speeds_kn], by_speed))


class Uncertainty(Spec, frozen=True, kw_only=True):
    """Pairs of a value and the percent that a 90 % interval reaches upwards there. The four add as squares."""

    speed_kn: Percents = ()
    beaufort: Percents = ()
    displacement_ratio: Percents = ()
    hours: Percents = ()  # the scatter of a mean over that long

    def __post_init__(self) -> None:
        for name, pairs in structs.asdict(self).items():
            _need_rising(name, [value for value, _ in pairs])

    def log_width(self, speed_kn: float, wind_kn: float, ratio: float, hours: float) -> float:
        winds = tuple((beaufort_wind_kn(min(force, 12)), percent) for force, percent in self.beaufort)
        parts = ((speed_kn, self.speed_kn), (wind_kn, winds), (ratio, self.displacement_ratio), (hours, self.hours))
        percents = (np.interp(x, *np.transpose(pairs)) for x, pairs in parts if pairs)
        return math.hypot(*(math.log1p(percent / 100) for percent in percents))


class CurveFile(Spec, frozen=True, kw_only=True):
    version: Annotated[int, Meta(ge=1)]
    name: str = ""
    quality: Literal["published", "assumed", "learned"] = "published"
    date: str | None = None
    notes: tuple[str, ...] = ()  # shown with every plan
    fuel: Fuel
    loading: Loading = field(default_factory=Loading)
    weather: Weather | None = None
    uncertainty: Uncertainty | None = None

    @property
    def hull(self) -> Hull:
        loading = self.loading
        return Hull(loading.design_draft_m, loading.design_displacement_t, loading.hydrostatics).completed(None, None)

    @property
    def b(self) -> float:
        """The exponent, or that of the power law through a polynomial's two ends."""
        slow, fast = self.fuel.min_speed_kn, self.fuel.max_speed_kn
        return self.fuel.b or math.log(self.fuel.t_day(fast) / self.fuel.t_day(slow)) / math.log(fast / slow)

    def fuel_t_day(self, speed_kn: float, conditions: Conditions) -> float:
        """With no loading given, it is for the design's; with no wind given, for the usual force."""
        fuel = self.fuel
        # A polynomial means nothing outside its range, and may turn negative there.
        inside = max(speed_kn, 1.0) if fuel.bend else min(max(speed_kn, fuel.min_speed_kn), fuel.max_speed_kn)
        t_day = fuel.t_day(inside) * math.pow(max(speed_kn, 0.0) / inside, self.b)
        log_load, (at_kn, change) = self._log_load(conditions), self.loading.by_speed or (1.0, 0.0)
        t_day *= self.loading.factor(log_load) * math.pow(inside / at_kn, change * log_load)
        if self.weather:
            added = self.weather.factor(speed_kn, conditions.true_wind_kn, conditions.true_wind_angle_deg) - 1
            t_day *= max(1 + added * math.exp(self.loading.weather_exponent * log_load), 0.01)
        lcv_mj_kg = fuel.lcv_mj_kg or FUELS[fuel.grade].lcv_mj_kg
        return (fuel.constant_t_day + t_day) * lcv_mj_kg / (conditions.lcv_mj_kg or lcv_mj_kg)

    def band_t_day(self, speed_kn: float, conditions: Conditions, hours: float = 1) -> tuple[float, float] | None:
        """Holds 90 % of means over this long; None if the file states no uncertainty."""
        if self.uncertainty is None:
            return None
        wind = conditions.true_wind_kn
        if wind is None:
            wind = beaufort_wind_kn(self.weather.usual_beaufort if self.weather else 0)
        stated = self.uncertainty.log_width(speed_kn, wind, math.exp(self._log_load(conditions)), hours)
        by_angle = Z90 * angle_sd(lambda end: self.fuel_t_day(speed_kn, end), conditions, hours)
        width = math.exp(math.hypot(stated, by_angle))
        constant = self.fuel_t_day(0, conditions)
        propulsion = self.fuel_t_day(speed_kn, conditions) - constant
        return constant + propulsion / width, constant + propulsion * width

    def _log_load(self, conditions: Conditions) -> float:
        return self.hull.log_load(conditions.draft_m, conditions.displacement_t) or 0.0
