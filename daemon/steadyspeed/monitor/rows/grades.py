"""The fuel grades that a table gives: their energy, and their mix over a period of samples."""

from collections import defaultdict
from typing import Any

from steadyspeed.physics.fuel import FUELS
from steadyspeed.records.period import CONSUMERS, Period
from steadyspeed.records.timeline import FuelInUse
from steadyspeed_drivers.grades import grade_shares, grades_text

GRADE_FIELDS = frozenset(f"{consumer}_grades" for consumer in CONSUMERS)


def mean_lcv_mj_kg(grades: str, usual: FuelInUse) -> float:
    """`usual` is the configured fuel: it is what has no stated grade, and its own figure outranks its grade's."""
    shares = grade_shares(grades)
    others = ((shares.get(grade, 0), fuel) for grade, fuel in FUELS.items() if grade != usual.grade)
    return usual.lcv_mj_kg + sum(share * (fuel.lcv_mj_kg - usual.lcv_mj_kg) for share, fuel in others)


class GradeMix:
    """Samples in, and their shares by mass onto the period that they make."""

    def __init__(self, usual: FuelInUse) -> None:
        self._usual = usual
        self._masses: dict[str, dict[str, float]] = {consumer: defaultdict(float) for consumer in CONSUMERS}

    def add(self, sample: dict[str, Any]) -> None:
        for consumer, masses in self._masses.items():
            if text := sample.get(f"{consumer}_grades"):
                masses[text] += max(sample.get(f"{consumer}_fuel_kg_h", 1), 1e-6)

    def onto(self, period: Period) -> Period:
        for consumer, masses in self._masses.items():
            if not masses:
                continue
            shares: dict[str, float] = defaultdict(float)
            for text, mass in masses.items():
                for grade, share in grade_shares(text).items():
                    shares[grade] += share * mass / sum(masses.values())
            setattr(period, f"{consumer}_grades", grades_text(shares))
            masses.clear()
        if period.me_grades and period.lcv_mj_kg is None:
            period.lcv_mj_kg = mean_lcv_mj_kg(period.me_grades, self._usual)
        return period
