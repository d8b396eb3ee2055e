"""What held at a given time: the configuration with the input log and the calibration laid over it."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from msgspec import structs

from steadyspeed.physics.emissions import Blend, Tonne
from steadyspeed.physics.fuel import FUELS, Grade, fuel_from_power_kg_h
from steadyspeed.records.calibration import Calibration
from steadyspeed.records.carbon_cost import CarbonTerms, Levy
from steadyspeed.records.inputs import Entry
from steadyspeed.records.period import CONSUMERS, LOADING, Period
from steadyspeed.records.times import HOUR_S, iso, parse_time
from steadyspeed.settings import Config

CONSUMER_OF_PRICE = {"day_cost": None, "main_fuel_price": "me", "aux_fuel_price": "ae"}
_TYPICAL_PRICES = {"day_cost": 14000.0, "main_fuel_price": 600.0, "aux_fuel_price": 1000.0}
_AT = attrgetter("at")
_ROUNDING = 0.001  # of stored power and fuel


class FuelInUse(NamedTuple):
    grade: Grade
    density_kg_m3: float
    lcv_mj_kg: float
    co2_t_per_t: float
    blend: Blend | None = None


class Prices(NamedTuple):
    """Fuel prices are per tonne, without carbon; `main_cost` and `aux_cost` include it."""

    day_cost: float
    main_fuel_price: float
    aux_fuel_price: float
    carbon_price: float = 0.0
    main_co2_t_per_t: float = FUELS["HFO"].co2_t_per_t
    aux_co2_t_per_t: float = FUELS["HFO"].co2_t_per_t
    assumed: bool = False
    terms: CarbonTerms | None = None  # the voyage's; with none, all her CO2 is priced
    main_levy: Levy | None = None
    aux_levy: Levy | None = None
    main_fuel: Tonne = Tonne("HFO")

    @property
    def main_cost(self) -> float:
        return self.main_fuel_price + self.carbon_cost()

    @property
    def aux_cost(self) -> float:
        return self.aux_fuel_price + (self.aux_levy or Levy(self.aux_co2_t_per_t)).cost(self.carbon_price)

    def carbon_cost(self, grade: Grade | None = None) -> float:
        """On a tonne in the main engine: of the fuel in use, unless another grade is named."""
        if grade is None:
            return (self.main_levy or Levy(self.main_co2_t_per_t)).cost(self.carbon_price)
        if self.terms is None:
            return FUELS[grade].co2_t_per_t * self.carbon_price
        tonne = Tonne(grade, slip=self.terms.config.emissions.slip(grade, "me"))
        return self.terms.levy(tonne).cost(self.carbon_price)

    @property
    def carbon_notes(self) -> list[str]:
        return self.terms.notes(self.main_fuel, self.carbon_price) if self.terms else []


class VoyagePlan(NamedTuple):
    since: float
    number: str | None = None
    from_port: str | None = None
    to_port: str | None = None
    distance_nm: float | None = None  # to go at `distance_at`
    distance_at: float | None = None
    required_arrival: float | None = None
    berth_ready: float | None = None


class Ordered(NamedTuple):
    speed_kn: float
    over_ground: bool  # as a timetable's is


class Timeline:
    def __init__(self, config: Config, entries: Iterable[Entry] = (), calibration: Calibration | None = None) -> None:
        self.calibration = calibration or Calibration()
        self._config, self._sfoc_by_power = config, config.sfoc_by_power()
        self._by_name: dict[str, list[Entry]] = defaultdict(list)
        self._fuels: dict[str, tuple[Entry | None, FuelInUse]] = {}  # the last asked for, as every period asks
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        """Of two entries for the same moment, the one added later wins."""
        entries = self._by_name[entry.name]
        if entry.name == "hull" and entry.values.get("cancel"):
            entries[:] = [e for e in entries if (e.at, e.values["event"]) != (entry.at, entry.values["event"])]
        else:
            insort(entries, entry, key=_AT)

    def between(self, name: str, start: float, end: float) -> list[Entry]:
        """Entries that take effect after `start`, up to and including `end`."""
        entries = self._by_name[name]
        return entries[bisect_right(entries, start, key=_AT) : bisect_right(entries, end, key=_AT)]

    def newest_first(self, name: str, time: float) -> Iterator[Entry]:
        entries = self._by_name[name]
        return (entries[i] for i in range(bisect_right(entries, time, key=_AT) - 1, -1, -1))

    def latest(self, name: str, time: float) -> Entry | None:
        return next(self.newest_first(name, time), None)

    def _in_force(self, name: str, id: str, time: float) -> bool:
        return any(entry.id == id for entry in self.newest_first(name, time + HOUR_S))

    def utc_offset_hours(self, time: float) -> float:
        entry = self.latest("zone", time)
        return float(entry.values["utc_offset_hours"]) if entry else 0.0

    def loading(self, time: float) -> dict[str, float]:
        """The drafts and displacement last entered."""
        entry = self.latest("draft", time)
        values = dict(entry.values) if entry else {}
        if "draft_fore_m" in values:
            values.setdefault("draft_m", round((values["draft_fore_m"] + values["draft_aft_m"]) / 2, 3))
        return values

    def _changeovers(self, consumer: str, time: float) -> Iterator[Entry]:
        return (e for e in self.newest_first("fuel", time) if e.values.get("consumer", consumer) == consumer)

    def fuel(self, consumer: str, time: float) -> FuelInUse:
        entry = next(self._changeovers(consumer, time), None) if self._by_name["fuel"] else None
        known = self._fuels.get(consumer)
        if known is None or known[0] is not entry:
            known = self._fuels[consumer] = entry, self._fuel(consumer, entry)
        return known[1]

    def _fuel(self, consumer: str, entry: Entry | None) -> FuelInUse:
        initial = self._config.fuel
        given: dict[str, Any]
        if entry:
            given = entry.values
        elif consumer == "me" or initial.aux_grade in (None, initial.grade):
            given = structs.asdict(initial)
        else:
            given = {"grade": initial.aux_grade}
        typical, blend = FUELS[given["grade"]], None
        lcv_mj_kg, co2_t_per_t = typical.lcv_mj_kg, typical.co2_t_per_t
        if "bio_percent" in given:
            blend = Blend(**{name[4:]: value for name, value in given.items() if name.startswith("bio_")})
            tonne = Tonne(given["grade"], blend)
            lcv_mj_kg, co2_t_per_t = tonne.lcv_mj_kg, tonne.imo_co2_t
        return FuelInUse(
            given["grade"],
            given.get("density_kg_m3") or typical.density_kg_m3,
            given.get("lcv_mj_kg") or lcv_mj_kg,
            co2_t_per_t,
            blend,
        )

    def price(self, key: str, time: float, consumer: str | None = None) -> float | None:
        """The newest that was entered or configured, if any: for a consumer, of the grade in use if there is one."""
        return self._quote(key, time, consumer)[0]

    def _quote(self, key: str, time: float, consumer: str | None) -> tuple[float | None, bool]:
        """The price, and whether it was given for the very thing."""
        offers = [(e.at, e.values[key]) for e in self.newest_first("prices", time) if key in e.values]
        if consumer:
            offers += [(e.at, e.values["price"]) for e in self._changeovers(consumer, time) if "price" in e.values]
            offers.sort(key=lambda offer: -offer[0])
        if (configured := getattr(self._config.economics, key)) is not None:
            offers.append((float("-inf"), configured))
        grade = consumer and self.fuel(consumer, time).grade
        for at, price in offers:
            if consumer is None or self.fuel(consumer, at).grade == grade:
                return price, True
        return offers[0][1] if offers else None, False

    def _tonne(self, consumer: str, time: float) -> Tonne:
        fuel = self.fuel(consumer, time)
        return Tonne(fuel.grade, fuel.blend, self._config.emissions.slip(fuel.grade, consumer))

    def prices(self, time: float) -> Prices:
        """With the carbon that the voyage bears, where its ports are known."""
        prices, voyage = self._quoted(time), self.voyage(time)
        terms = CarbonTerms.of(self._config, voyage.from_port, voyage.to_port, iso(time)) if voyage else None
        if terms is None:
            return prices
        main, aux = self._tonne("me", time), self._tonne("ae", time)
        in_deficit = terms.penalty_eur(main) > 0  # the main engine's fuel decides her year
        return prices._replace(
            terms=terms, main_fuel=main, main_levy=terms.levy(main), aux_levy=terms.levy(aux, in_deficit)
        )

    def _quoted(self, time: float) -> Prices:
        quotes = {key: self._quote(key, time, consumer) for key, consumer in CONSUMER_OF_PRICE.items()}
        day_cost, main, aux = (_TYPICAL_PRICES[key] if price is None else price for key, (price, _) in quotes.items())
        return Prices(
            day_cost,
            main,
            aux,
            self.price("carbon_price", time) or 0.0,
            self.fuel("me", time).co2_t_per_t,
            self.fuel("ae", time).co2_t_per_t,
            assumed=not (quotes["day_cost"][1] and quotes["main_fuel_price"][1]) or quotes["aux_fuel_price"][0] is None,
        )

    def voyage(self, time: float) -> VoyagePlan | None:
        plan = None
        for entry in self.between("voyage", float("-inf"), time):
            values = dict(entry.values)
            if plan is None or values.get("number", plan.number) != plan.number:
                plan = VoyagePlan(entry.at)
            if "distance_nm" in values:
                values["distance_at"] = entry.at
            for name in values.keys() & {"required_arrival", "berth_ready"}:
                values[name] = None if values[name] == "none" else parse_time(values[name])
            plan = plan._replace(**values)
        return plan

    def order(self, time: float) -> Ordered | None:
        entry = self.latest("order", time)
        if entry is None or entry.values.get("cancel"):
            return None
        given = entry.values
        return Ordered(given.get("speed_kn") or given["distance_nm"] / given["hours"], "speed_kn" not in given)

    def estimated_kg_h(self, power_kw: float, time: float, lcv_mj_kg: float | None = None) -> float | None:
        """By `sfoc_g_kwh`, which holds for the configured fuel: of a richer one she burns less."""
        if not self._sfoc_by_power:
            return None
        energy = self.fuel("me", float("-inf")).lcv_mj_kg / (lcv_mj_kg or self.fuel("me", time).lcv_mj_kg)
        return fuel_from_power_kg_h(power_kw, self._sfoc_by_power) * energy

    def _estimate_factor(self, period: Period) -> float:
        """What a later `sfoc_g_kwh` or a changeover does to fuel that was worked out from power."""
        if not (period.me_fuel_estimated and period.me_fuel_kg_h and period.shaft_power_kw):
            return 1.0
        now_kg_h = self.estimated_kg_h(period.shaft_power_kw, (period.start + period.end) / 2, period.lcv_mj_kg)
        factor = now_kg_h / period.me_fuel_kg_h if now_kg_h else 1.0
        return factor if abs(factor - 1) > _ROUNDING else 1.0

    def density_factor(self, period: Period, consumer: str) -> float:
        """What a back-dated changeover does to a mass that was worked out from volume."""
        used: float | None = getattr(period, f"{consumer}_density_kg_m3")
        return self.fuel(consumer, (period.start + period.end) / 2).density_kg_m3 / used if used else 1.0

    def calibrated(self, period: Period) -> Period:
        """With true speeds and winds, and without the fuel figures that are not believed."""
        return self.calibration.period(period, self._config.anemometer)

    def enrich(self, period: Period) -> Period:
        """Calibrated, and with what the crew entered: loading where no gauge gave it, and the fuel's properties.

        Counters are left alone; scale their differences by `density_factor`.
        """
        period = self.calibrated(period)
        middle = (period.start + period.end) / 2
        changes: dict[str, Any] = {}
        if period.draft_m is None and period.displacement_t is None:
            entered = self.loading(middle)
            changes = {name: entered[name] for name in LOADING if name in entered}
        if period.wave_forecast and not self._in_force("forecast", period.wave_forecast, period.end):
            changes |= dict.fromkeys(("wave_height_m", "wave_angle_deg", "wave_forecast"))
        if period.lcv_mj_kg is None:
            changes["lcv_mj_kg"] = self.fuel("me", middle).lcv_mj_kg
        for consumer in CONSUMERS:
            factor = self.density_factor(period, consumer) * (self._estimate_factor(period) if consumer == "me" else 1)
            if factor != 1:
                for name in (f"{consumer}_fuel_kg_h", f"{consumer}_fuel_t"):
                    if (value := getattr(period, name)) is not None:
                        changes[name] = value * factor
        return structs.replace(period, **changes)
