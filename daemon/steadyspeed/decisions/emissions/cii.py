"""The year's carbon intensity with its corrections, where it is heading, and the speed that would keep a rating."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from steadyspeed.decisions.emissions.sums import Piece, metered
from steadyspeed.model.terms import Z90
from steadyspeed.payloads.curve import Model
from steadyspeed.payloads.emissions import CarbonIntensity, Outlook, Particulars
from steadyspeed.physics import factors
from steadyspeed.physics.carbon import (
    RATED_BY_GROSS_TONNAGE,
    Rating,
    attained_cii,
    cii_rating,
    rating_limit,
    required_cii,
)
from steadyspeed.physics.emissions import tanker_share
from steadyspeed.records.times import DAY_S

RECENT_S = 90 * DAY_S

_LEAST_RECENT_DAYS = 14
_BLOCK_DAYS = 14  # about a voyage: days within one are too alike to count as separate evidence
_LEAST_SD = 0.05  # of a block's intensity, whatever her few blocks show
_STEP_KN = 0.05


class Helm(NamedTuple):
    """What a change of speed can do."""

    model: Model | None
    min_speed_kn: float | None
    max_speed_kn: float | None


class _Sums(NamedTuple):
    co2_t: float
    distance_nm: float


def whole(found: Sequence[Piece]) -> list[Piece]:
    """Those that have both fuel and miles. In port she makes no miles, so none are missing there."""
    names = metered(found)
    return [p for p in found if p.fuel and (not p.report.sailed or p.report.leg.fuel_matches_distance(names))]


def _corrected(piece: Piece, ship: Particulars, co2_t_per_t: float) -> _Sums:
    """MEPC.355(78). Fuel that is taken off is of the mean grade."""
    off_t = piece.usage("excluded_t")
    transfers = {"sts_t": factors.STS_FACTOR, "shuttle_t": factors.SHUTTLE_FACTOR}
    if ship.ship_type == "tanker" and ship.deadweight_t:
        off_t += sum(piece.usage(name) * (1 - tanker_share(f, ship.deadweight_t)) for name, f in transfers.items())
    if cargo_t := piece.usage("cargo_heating_t") + piece.usage("cargo_electric_t"):
        off_t += cargo_t * factors.on("cii_cargo_fuel_deducted", piece.date)
    return _Sums(piece.co2_t - off_t * co2_t_per_t, piece.distance_nm - piece.usage("excluded_nm"))


def _total(found: Sequence[Piece], ship: Particulars) -> _Sums:
    fuel_t = sum(mass_t for piece in found for _, _, mass_t in piece.fuel)
    factor = sum(piece.co2_t for piece in found) / fuel_t if fuel_t else 0.0
    sums = [_corrected(piece, ship, factor) for piece in found]
    return _Sums(sum(each.co2_t for each in sums), sum(each.distance_nm for each in sums))


def carbon_intensity(
    found: Sequence[Piece], recent: Sequence[Piece], ship: Particulars, days_left: float, wanted: Rating, helm: Helm
) -> CarbonIntensity | None:
    """`recent` is her last 90 days, which may reach into the year before."""
    ship_type, found = ship.ship_type, whole(found)
    capacity = ship.gross_tonnage if ship_type in RATED_BY_GROSS_TONNAGE else ship.deadweight_t
    so_far = _total(found, ship)
    if ship_type is None or not capacity or so_far.co2_t <= 0 or so_far.distance_nm <= 0:
        return None

    def cii(sums: _Sums) -> float:
        return attained_cii(sums.co2_t, capacity * ship.rules.cii_capacity_factor, sums.distance_nm)

    required = required_cii(ship_type, capacity, int(found[-1].date[:4]))
    plain = attained_cii(sum(piece.co2_t for piece in found), capacity, sum(piece.distance_nm for piece in found))
    result = CarbonIntensity(uncorrected=round(plain, 5), attained=round(cii(so_far), 5), required=None, rating=None)
    if required:

        def rate(attained: float) -> Rating:
            return cii_rating(ship_type, capacity, attained, required)

        result.required, result.rating = round(required, 4), rate(cii(so_far))
        if days_left >= 1 and (rest := _Rest.of(whole(recent), ship, days_left)):
            limit = required * rating_limit(ship_type, capacity, wanted)
            result.outlook = _outlook(so_far, rest, cii, rate, wanted, limit, helm)
    return result


class _Rest(NamedTuple):
    """The rest of the year, at her recent trade."""

    days: float
    sums: _Sums
    passage_co2_t: float  # of that, the main engine's on passage
    passage_nm: float
    speed_kn: float | None
    doubt: float  # the 90 % reach of its CO2, as a share

    @classmethod
    def of(cls, recent: Sequence[Piece], ship: Particulars, days_left: float) -> "_Rest | None":
        days, total = sum(piece.hours for piece in recent) / 24, _total(recent, ship)
        if days < _LEAST_RECENT_DAYS or total.distance_nm <= 0 or total.co2_t <= 0:
            return None
        blocks = defaultdict(list)
        for piece in recent:
            blocks[(recent[-1].end - piece.end) // (_BLOCK_DAYS * DAY_S)].append(piece)
        per_nm, count = total.co2_t / total.distance_nm, days / _BLOCK_DAYS
        misses = [co2_t - per_nm * miles for co2_t, miles in (_total(block, ship) for block in blocks.values())]
        sd = max(math.sqrt(sum(miss**2 for miss in misses) / max(count - 1, 1)) / (total.co2_t / count), _LEAST_SD)
        few = 1 + 1.5 / count  # widens as Student's t does
        doubt = Z90 * few * sd * math.sqrt(1 / count + _BLOCK_DAYS / max(days_left, _BLOCK_DAYS))
        sailing, scale = [piece for piece in recent if piece.part.on_passage], days_left / days
        miles, hours = sum(piece.distance_nm for piece in sailing), sum(piece.hours for piece in sailing)
        main_t = sum(t * tonne.imo_co2_t for piece in sailing for user, tonne, t in piece.fuel if user == "me")
        sums = _Sums(total.co2_t * scale, total.distance_nm * scale)
        return cls(days_left, sums, main_t * scale, miles * scale, miles / hours if miles and hours else None, doubt)

    def year(self, so_far: _Sums, off: int = 0, faster: float = 1.0, thirstier: float = 1.0) -> _Sums:
        """She spends the same days at sea, whatever her speed."""
        co2_t = (self.sums.co2_t + self.passage_co2_t * (thirstier - 1)) * max(1 + off * self.doubt, 0)
        return _Sums(so_far.co2_t + co2_t, so_far.distance_nm + self.sums.distance_nm + self.passage_nm * (faster - 1))


def fuel_t_day(model: Model, speed_kn: float, tilt: float = 0.0) -> float:
    """In calm water at design draft. `tilt` is added to the exponent."""
    off_usual = math.log(speed_kn / (model.usual_speed_kn or speed_kn))
    bend = math.exp((model.bend or 0.0) * off_usual**2)
    return model.constant_t_day + (model.a or 0.0) * math.pow(speed_kn, (model.b or 0.0) + tilt) * bend


def _outlook(
    so_far: _Sums,
    rest: _Rest,
    cii: Callable[[_Sums], float],
    rate: Callable[[float], Rating],
    wanted: Rating,
    limit: float,
    helm: Helm,
) -> Outlook:
    low, middle, high = (cii(rest.year(so_far, off)) for off in (-1, 0, 1))
    outlook = Outlook(
        days_left=round(rest.days, 1),
        attained=round(middle, 3),
        low=round(low, 3),
        high=round(high, 3),
        rating=rate(middle),
        best_rating=rate(low),
        worst_rating=rate(high),
        present_speed_kn=rest.speed_kn and round(rest.speed_kn, 1),
        wanted=wanted,
        limit=round(limit, 3),
        verdict="unknown",
    )
    model, held_kn, least_kn, most_kn = helm.model, rest.speed_kn, helm.min_speed_kn, helm.max_speed_kn
    if model and model.a and model.b and held_kn and least_kn and most_kn and 0 < least_kn < most_kn <= 60:
        speeds_kn = [most_kn - step * _STEP_KN for step in range(int((most_kn - least_kn) / _STEP_KN + 1e-6) + 1)]

        def fastest_kn(off: int, tilt: float) -> float:
            """0 if none will do."""
            usual_t = fuel_t_day(model, held_kn, tilt)
            years = (
                (kn, rest.year(so_far, off, kn / held_kn, fuel_t_day(model, kn, tilt) / usual_t)) for kn in speeds_kn
            )
            return next((math.floor(kn * 10 + 1e-6) / 10 for kn, year in years if cii(year) < limit), 0.0)

        tilts = [(b or model.b) - model.b for b in (model.b_low, model.b_high)]
        best_kn = fastest_kn(0, 0.0)
        lowest_kn, highest_kn = min(fastest_kn(1, t) for t in tilts), max(fastest_kn(-1, t) for t in tilts)
        outlook.verdict = "out_of_reach" if not best_kn else "any_speed" if lowest_kn > most_kn - 0.1 else "up_to_speed"
        if best_kn:
            outlook.speed_kn, outlook.speed_low_kn, outlook.speed_high_kn = best_kn, lowest_kn or None, highest_kn
    outlook.summary = _summary(outlook)
    return outlook


def _summary(o: Outlook) -> str:
    spread = "" if o.best_rating == o.worst_rating else f", {o.best_rating} to {o.worst_rating}"
    heading = f"The year is heading for {o.rating}: {o.attained:.2f} ({o.low:.2f} to {o.high:.2f}{spread})."
    if o.verdict == "up_to_speed":
        lowest = f"{o.speed_low_kn:.1f}" if o.speed_low_kn else "below her lowest"
        return (
            f"{heading} A mean of up to {o.speed_kn:.1f} kn ({lowest} to {o.speed_high_kn:.1f}) keeps {o.wanted}; "
            f"she has lately made {o.present_speed_kn:.1f} kn."
        )
    return (
        f"{heading} "
        + {
            "any_speed": f"She keeps {o.wanted} at any of her sea speeds.",
            "out_of_reach": f"None of her sea speeds is likely to reach {o.wanted} in the {o.days_left:.0f} days left.",
            "unknown": f"The speed that keeps {o.wanted} needs a fuel curve and recent passages.",
        }[o.verdict]
    )
