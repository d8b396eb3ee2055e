"""A meter's rate against its total, and both against the engine."""

import math
from typing import NamedTuple

from msgspec import Struct, field

from steadyspeed.monitor.counters import FUEL
from steadyspeed.monitor.crosscheck.doubts import Doubt
from steadyspeed.monitor.crosscheck.parting import Look, Parting, parting, remember
from steadyspeed.monitor.steady import rough_kg_h
from steadyspeed.records.calibration import FuelDoubt
from steadyspeed.records.period import Period

NAMES = {"me": "main engine's", "ae": "auxiliaries'", "boiler": "boiler's"}

_AGREEMENT = 0.1  # a total in litres beside a rate in kilograms stays within this
_ENOUGH_KG = 10 * FUEL.step
_PLAUSIBLE_BY_SIZE, _TYPICAL_DRAFT_M = 8.0, 9.0

# Weather, loading and a shaft generator can explain less than this. Smaller changes are the deviation alerts' to find.
_OFF_FOR_THE_RPM, _OFF_FOR_THE_SPEED, _ABSURD = 1.6, 2.5, 5.0
_EXPONENTS = (1.0, 3.3)  # of fuel on rpm or speed, from a ship with a large constant load to one with none
_MEMORY_HOURS, _PERIODS_TO_TURN = 24.0, 3
_SHORTEST_DOUBT_HOURS, _LONGEST_DOUBT_HOURS = 72.0, 720.0  # after which the new level is taken for hers


class Verdict(NamedTuple):
    """With no `doubt`, the meter is believed from `since` on."""

    since: float = 0.0
    what: FuelDoubt = ""
    doubt: Doubt | None = None


def telling(period: Period) -> bool:
    """Whether she ran evenly, so that a rate noted once stands for the period."""
    return (period.steady or period.reason.startswith("implausible fuel")) and not period.me_fuel_estimated


class RateAndTotal(Struct):
    consumer: str
    face: tuple[float, float, float] | None = None  # a period's end, total and mark
    start: float = 0.0
    hours: float = 0.0
    by_rate_kg: float = 0.0
    by_total_kg: float = 0.0
    looks: list[Look] = field(default_factory=list)
    doubted_at: float = 0.0
    mended_at: float = 0.0
    judge_again: float = 0.0
    verdict: Verdict = Verdict()

    def update(self, period: Period, draft_m: float | None) -> None:
        name, face = self.consumer, self.face
        if (total_kg := getattr(period, f"{name}_fuel_total_kg")) is None:
            return
        self.face = period.end, total_kg, getattr(period, f"{name}_total_since") or 0.0
        rate_kg_h = getattr(period, f"{name}_fuel_kg_h")
        if face is None or (face[0], face[2]) != (period.start, self.face[2]) or rate_kg_h is None:
            return
        if not telling(period):
            return
        if rate_kg_h > 0 or total_kg > face[1]:
            remember(self.looks, Look.of(period, rate_kg_h, total_kg - face[1], drives_her=name == "me"))
        self.start = self.start if self.hours else period.start
        self.hours += period.hours
        self.by_rate_kg += rate_kg_h * period.hours
        self.by_total_kg += total_kg - face[1]
        most_kg, apart_kg = max(self.by_rate_kg, self.by_total_kg), abs(self.by_rate_kg - self.by_total_kg)
        if apart_kg > _AGREEMENT * most_kg + 2 * FUEL.step:
            if self.looks and period.end >= self.judge_again:
                self._blame(period, draft_m)
        elif most_kg < _ENOUGH_KG:
            return
        elif apart_kg < _AGREEMENT * most_kg / 2 + (0 if self.verdict.doubt else FUEL.step / 2):
            if self.verdict.doubt:  # a later fault is judged by her sound past alone
                self.looks = [look for look in self.looks if look.end <= self.verdict.since or look.start >= self.start]
                self.mended_at = self.start
            self.verdict, self.judge_again = Verdict(self.start), 0.0
        elif most_kg < 10 * _ENOUGH_KG or (apart_kg > _AGREEMENT * most_kg and not self.verdict.doubt):
            return
        self.hours = self.by_rate_kg = self.by_total_kg = 0.0

    def _blame(self, period: Period, draft_m: float | None) -> None:
        found, is_main = parting(self.looks), self.consumer == "me"
        old = self.verdict
        self.doubted_at = self.doubted_at if old.doubt else period.end
        self.judge_again = period.end + (period.end - self.doubted_at) / 4
        # As a drift grows it may show that the other one moved. A later change says nothing of this one.
        if old.what not in ("", "unsure") and (found.moved not in ("rate", "total") or found.since >= self.doubted_at):
            return
        if found.agreed_before:
            what, outcome = _by_her_past(found, "fits the engine" if is_main else "has kept to its past")
        elif is_main:
            what, outcome = _by_her_size(found, rough_kg_h(draft_m or _TYPICAL_DRAFT_M, period.speed_kn or 1.0))
        else:
            what, outcome = _UNTOLD
        message = (
            f"The {NAMES[self.consumer]} fuel meter is doubted: its rate said {found.rate_kg_h:,.0f} kg/h and its "
            f"total {found.total_kg_h:,.0f}. {outcome} Check their units, scales and registers."
        )
        since = max(found.since, self.mended_at) if found.agreed_before else self.start
        since = old.since if old.doubt else since
        self.verdict = Verdict(since, what, Doubt(since, message))


_UNTOLD: tuple[FuelDoubt, str] = "unsure", "Nothing tells which is right. Reports use the total, which may be wrong."


def _by_her_past(found: Parting, fits: str) -> tuple[FuelDoubt, str]:
    if found.moved == "rate":
        return "rate", f"The total {fits}, so reports use that."
    if found.moved == "total":
        return "total", f"The rate {fits}, so reports use that."
    if found.moved == "unknown":
        return _UNTOLD
    if found.least_move > math.log(_ABSURD):
        return "both", f"Neither {fits}, so both are left out."
    return "unsure", f"Neither {fits}. Reports use the total, which may be wrong."


def _by_her_size(found: Parting, rough: float) -> tuple[FuelDoubt, str]:
    """For a rate and total that have never agreed."""
    rate_off, total_off = (abs(math.log(max(x, 1e-3) / rough)) for x in (found.rate_kg_h, found.total_kg_h))
    limit = math.log(_PLAUSIBLE_BY_SIZE)
    if min(rate_off, total_off) > limit:
        return "both", "Neither is possible for a ship of her size, so both are left out."
    if max(rate_off, total_off) <= limit:
        return _UNTOLD
    if rate_off > total_off:
        return "rate", "Only the total is possible for a ship of her size, so reports use that."
    return "total", "Only the rate is possible for a ship of her size, so reports use that."


class AgainstEngine(Struct):
    """Fuel that neither her rpm nor her speed can account for."""

    usual: tuple[float, float, float | None] | None = None  # logarithms of fuel, speed and rpm times pitch
    usual_hours: float = 0.0
    run_start: float = 0.0  # of periods that contradict the verdict
    run: int = 0
    doubted_hours: float = 0.0
    verdict: Verdict = Verdict()

    def update(self, period: Period) -> None:
        fuel_kg_h, speed_kn = period.me_fuel_kg_h, period.speed_kn
        if not telling(period) or not fuel_kg_h or not speed_kn or min(fuel_kg_h, speed_kn) < 0:
            return
        lever = abs((period.shaft_rpm or 0) * (period.pitch_percent or 100))
        now = math.log(fuel_kg_h), math.log(speed_kn), math.log(lever) if lever else None
        off = self._off(*now)
        if not off and period.steady:
            self._learn(now, period.hours)
        if bool(off) == bool(self.verdict.doubt):
            self.run = 0
        else:
            self.run_start, self.run = self.run_start if self.run else period.start, self.run + 1
            if self.run >= _PERIODS_TO_TURN:
                self.verdict, self.run, self.doubted_hours = _verdict(self.run_start, off, bool(lever)), 0, 0.0
        if self.verdict.doubt and off and period.steady:
            self.doubted_hours += period.hours
            if self.doubted_hours > min(max(3 * self.usual_hours, _SHORTEST_DOUBT_HOURS), _LONGEST_DOUBT_HOURS):
                outvoted = self.usual_hours < self.doubted_hours  # so it was the first impression that was wrong
                self.verdict = Verdict(self.verdict.since if outvoted else period.end)
                self.usual, self.usual_hours = now, self.doubted_hours

    def _off(self, fuel: float, speed: float, lever: float | None) -> float:
        """The logarithm of how far the fuel is from the nearest that would fit, or 0 if that is not far."""
        if self.usual is None:
            return 0.0
        usual_fuel, usual_speed, usual_lever = self.usual
        if lever is None or usual_lever is None:
            moves, limit = (speed - usual_speed, 0.0), _OFF_FOR_THE_SPEED
        else:
            moves, limit = (speed - usual_speed, lever - usual_lever), _OFF_FOR_THE_RPM
        fits = [usual_fuel + move * exponent for move in moves for exponent in _EXPONENTS]
        off = fuel - min(max(fuel, min(fits)), max(fits))
        return off if abs(off) > math.log(limit) else 0.0

    def _learn(self, now: tuple[float, float, float | None], hours: float) -> None:
        self.usual_hours += hours
        share = hours / min(self.usual_hours, _MEMORY_HOURS + hours)
        fuel, speed, lever = self.usual or now
        lever = now[2] if lever is None or now[2] is None else lever + share * (now[2] - lever)
        self.usual = fuel + share * (now[0] - fuel), speed + share * (now[1] - speed), lever


def _verdict(since: float, off: float, has_rpm: bool) -> Verdict:
    if not off:
        return Verdict(since)
    absurd = abs(off) > math.log(_ABSURD)
    message = (
        f"The main engine's fuel meter is doubted: it reads {math.exp(off):.2g} times what her "
        f"{'rpm and speed' if has_rpm else 'speed'} would take. "
        f"{'Its figures are left out' if absurd else 'The curve leaves it out'}. "
        "Check the meter, its bypass and return line, and its unit."
    )
    return Verdict(since, "both" if absurd else "unsure", Doubt(since, message, round(100 * math.expm1(off), 1)))
