"""Fuel, each lot with the share of it that each rule counts, and what it adds up to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, cast

from steadyspeed.decisions.emissions.voyages import Voyage
from steadyspeed.payloads.emissions import Dcs, FuelTotal, Particulars
from steadyspeed.payloads.parts import Burned, Part
from steadyspeed.payloads.report import Report
from steadyspeed.physics import factors, ports
from steadyspeed.physics.emissions import Compliance, Energy, Tonne, fueleu_compliance, fueleu_target_g_mj
from steadyspeed.physics.fuel import FUELS, Grade
from steadyspeed.records.period import CONSUMERS
from steadyspeed.records.times import iso, seconds

_MJ_PER_KWH = 3.6
_NO_RULE = ports.Scope(0.0, 0.0, 0.0)


class Piece(NamedTuple):
    """A report's part, as far as it lies in the span."""

    report: Report
    part: Part
    share: float
    start: float
    end: float
    date: str  # of the factors that hold for it
    least: ports.Scope
    most: ports.Scope
    placed: bool  # its ports are known
    fuel: list[tuple[str, Tonne, float]]  # consumer, fuel and tonnes

    @property
    def hours(self) -> float:
        return self.part.hours * self.share

    @property
    def distance_nm(self) -> float:
        return (self.part.distance_nm or 0.0) * self.share

    @property
    def co2_t(self) -> float:
        return sum(mass_t * tonne.imo_co2_t for _, tonne, mass_t in self.fuel)

    @property
    def share_of_report(self) -> float:
        return self.hours / self.report.leg.hours if self.report.leg.hours else 0.0

    def usage(self, name: str) -> float:
        return self.report.usage.get(name, 0.0) * self.share_of_report


def is_covered(ship: Particulars) -> bool:
    return (ship.gross_tonnage or factors.LEAST_GROSS_TONNAGE) >= factors.LEAST_GROSS_TONNAGE


def pieces(voyage: Voyage, ship: Particulars, start: float, end: float) -> Iterator[Piece]:
    origin, destination = ports.locode(voyage.from_port), ports.locode(voyage.to_port)
    for reports, codes in ((voyage.passage, (origin, destination)), (voyage.stay, (destination,))):
        for report in reports:
            since = seconds(report.leg.start)
            for part in report.parts or [report.as_one_part()]:
                until = seconds(part.end)
                first, last = max(since, start), min(until, end)
                if first < last:
                    date = iso(first)[:10]
                    month = f"{date[:8]}01"  # fewer dates make the cache of scopes worth having
                    scopes = ports.scope_range(codes, month, ship.rules.norway(date))
                    least, most = scopes if is_covered(ship) else (_NO_RULE, _NO_RULE)
                    share = (last - first) / (until - since)
                    fuel = [(b.consumer, _tonne(b, ship), b.mass_t * share) for b in part.fuel if b.grade in FUELS]
                    yield Piece(report, part, share, first, last, date, least, most, least == most, fuel)
                since = until


def _tonne(burned: Burned, ship: Particulars) -> Tonne:
    return Tonne(cast("Grade", burned.grade), burned.blend, ship.rules.slip(burned.grade, burned.consumer))


class _Lots:
    """Tonnes that count alike are added up first, as a fleet's year has a million of them."""

    def __init__(self, found: Iterable[Piece]) -> None:
        self.tonnes: dict[tuple[Tonne, str, ports.Scope, ports.Scope], float] = defaultdict(float)
        self.shore_mj = [0.0, 0.0]
        for piece in found:
            for _, tonne, mass_t in piece.fuel:
                self.tonnes[tonne, f"{piece.date[:8]}01", piece.least, piece.most] += mass_t
            for bound, scope in enumerate((piece.least, piece.most)):
                self.shore_mj[bound] += piece.usage("shore_power_kwh") * _MJ_PER_KWH * scope.fueleu

    def energy(self, most: bool = False, whole: bool = False) -> list[Energy]:
        """In FuelEU's scope; or with `whole`, all that was used on the voyages that it touches."""
        used = [Energy(self.shore_mj[most], 0.0)]
        for (tonne, date, *scopes), mass_t in self.tonnes.items():
            if (share := scopes[most].fueleu) and fueleu_target_g_mj(date):
                used += [Energy(mj * mass_t * (1 if whole else share), g_mj) for mj, g_mj in tonne.fueleu()]
        return used


def _compliance(used: list[Energy], found: Sequence[Piece], ship: Particulars) -> Compliance | None:
    date = found[-1].date
    target_g_mj = fueleu_target_g_mj(date)
    years = ship.rules.earlier_deficit_years(int(date[:4]))
    return None if target_g_mj is None else fueleu_compliance(used, target_g_mj, years)


def liability(found: Sequence[Piece], ship: Particulars, began: float | None) -> dict[str, Any]:
    """The fields of `Liability`. The time before her records `began` is no gap."""
    lots = _Lots(found)
    fields: dict[str, Any] = {"gap_hours": _gap_hours(found, began)}
    if any(piece.part.distance_nm is not None for piece in found):
        fields["distance_nm"] = round(sum(piece.distance_nm for piece in found), 1)
    if not lots.tonnes:
        return fields
    sums: dict[str, float] = defaultdict(float)
    for (tonne, date, least, most), mass_t in lots.tonnes.items():
        eu_t, uk_t = mass_t * tonne.eu_allowances(date, ship.rules.ice_class), mass_t * tonne.uk_allowances(date)
        others_t = factors.on("eu_ets_other_gases", date) * tonne.other_gases_t(factors.ETS_WARMING)
        for name, amount in {
            "fuel_t": mass_t,
            "co2_t": mass_t * tonne.imo_co2_t,
            "eu_ets_t": eu_t * least.eu_ets,
            "eu_ets_most_t": eu_t * most.eu_ets,
            "eu_ets_other_gases_t": eu_t * least.eu_ets * others_t / (tonne.ets_co2_t + others_t) if others_t else 0.0,
            "uk_ets_t": uk_t * least.uk_ets,
            "uk_ets_most_t": uk_t * most.uk_ets,
            "unplaced_fuel_t": mass_t * (least != most),
        }.items():
            sums[name] += amount
    sums["estimated_fuel_t"] = sum(map(_estimated_t, found))
    fields |= {name: round(amount, 3) for name, amount in sums.items()}
    used = lots.energy()
    if target_g_mj := fueleu_target_g_mj(found[-1].date):
        sure, worst = (_compliance(energy, found, ship) for energy in (used, lots.energy(most=True)))
        fields |= {
            "fueleu_target_g_mj": round(target_g_mj, 5),
            "fueleu_energy_mj": round(sum(part.mj for part in used)),
            "fueleu_g_mj": round(sure.g_mj, 6) if sure else None,
            "fueleu_balance_t": round(sure.balance_t, 6) if sure else 0.0,
            "fueleu_penalty_eur": round(sure.penalty_eur, 2) if sure else 0.0,
            "fueleu_penalty_most_eur": round(max(c.penalty_eur if c else 0.0 for c in (sure, worst)), 2),
        }
    if not any(piece.placed or any(piece.least) for piece in found):  # nothing at all is known, which is not nothing
        unknown = ("eu_ets_t", "eu_ets_other_gases_t", "uk_ets_t", "fueleu_energy_mj", "fueleu_balance_t")
        fields |= dict.fromkeys((*unknown, "fueleu_penalty_eur"))
    return fields


def cleanest_first(found: Sequence[Piece], ship: Particulars) -> Compliance | None:
    """FuelEU lets the energy in scope be filled with the cleanest of the fuels used on the voyages that it touches."""
    lots = _Lots(found)
    room_mj, chosen = sum(part.mj for part in lots.energy()), []
    for mj, g_mj in sorted(lots.energy(whole=True), key=lambda part: part.g_mj):
        chosen.append(Energy(min(mj, room_mj), g_mj))
        room_mj -= chosen[-1].mj
    return _compliance(chosen, found, ship)


def _estimated_t(piece: Piece) -> float:
    covered = piece.report.leg.coverage.get("me_fuel_t")
    if not (covered and covered.estimated_hours and covered.hours):
        return 0.0
    return sum(t for consumer, _, t in piece.fuel if consumer == "me") * min(covered.estimated_hours / covered.hours, 1)


def metered(found: Iterable[Piece]) -> list[str]:
    """The names of the fuel figures that she has."""
    consumers = {consumer for piece in found for consumer, _, _ in piece.fuel}
    return [f"{consumer}_fuel_t" for consumer in CONSUMERS if consumer == "me" or consumer in consumers]


def _missing_hours(piece: Piece, name: str, began: float | None) -> float:
    leg = piece.report.leg
    if (hours := leg.gap_hours(name)) and began is not None:
        hours = max(hours - max(began - seconds(leg.start), 0) / 3600, 0)
    return hours * piece.share_of_report


def _gap_hours(found: Sequence[Piece], began: float | None) -> dict[str, float]:
    unreported = (found[-1].end - found[0].start) / 3600 - sum(piece.hours for piece in found) if found else 0.0
    gaps = {
        name: sum(_missing_hours(piece, name, began) for piece in found) + unreported
        for name in (*metered(found), "distance_nm")
    }
    return {name: round(hours, 1) for name, hours in gaps.items() if hours >= 0.2}


def dcs(found: Sequence[Piece]) -> Dcs:
    burned: dict[tuple[str, Tonne], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for piece in found:
        for consumer, tonne, mass_t in piece.fuel:
            burned[consumer, tonne][piece.part.on_passage] += mass_t

    def work(name: str, weight: Any = float) -> float | None:
        loads = [(load, piece) for piece in found if (load := getattr(piece.report, name)) is not None]
        return float(round(sum(weight(load) * piece.distance_nm for load, piece in loads))) if loads else None

    on_passage = [piece for piece in found if piece.part.on_passage]
    return Dcs(
        fuel=[
            FuelTotal(
                consumer=consumer,
                grade=tonne.grade,
                blend=tonne.blend,
                mass_t=round(still_t + under_way_t, 3),
                under_way_t=round(under_way_t, 3),
                not_under_way_t=round(still_t, 3),
                co2_t_per_t=round(tonne.imo_co2_t, 4),
                co2_t=round((still_t + under_way_t) * tonne.imo_co2_t, 3),
            )
            for (consumer, tonne), (still_t, under_way_t) in sorted(
                burned.items(), key=lambda item: (item[0][0] != "me", item[0][0], item[0][1].grade)
            )
            if still_t or under_way_t
        ],
        hours_under_way=round(sum(piece.hours for piece in on_passage), 1),
        distance_under_way_nm=round(sum(piece.distance_nm for piece in on_passage), 1),
        laden_distance_nm=work("cargo_t", bool),
        transport_work_t_nm=work("cargo_t"),
        transport_work_teu_nm=work("teu"),
        transport_work_passenger_nm=work("passengers"),
        shore_power_kwh=round(sum(piece.usage("shore_power_kwh") for piece in found), 1) or None,
    )
