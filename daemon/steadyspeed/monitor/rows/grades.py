"""The fuel grades that a table gives: their energy, and their mix over a period of samples."""

from collections import defaultdict
from collections.abc import Sequence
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


def lay_grades(period: Period, samples: Sequence[dict[str, Any]], usual: FuelInUse) -> None:
    """The samples' grades, as shares by mass, onto the period that they made."""
    for consumer in CONSUMERS:
        masses: dict[str, float] = defaultdict(float)
        for sample in samples:
            if text := sample.get(f"{consumer}_grades"):
                masses[text] += max(sample.get(f"{consumer}_fuel_kg_h", 1), 1e-6)
        shares: dict[str, float] = defaultdict(float)
        for text, mass in masses.items():
            for grade, share in grade_shares(text).items():
                shares[grade] += share * mass / sum(masses.values())
        setattr(period, f"{consumer}_grades", grades_text(shares))
    if period.me_grades and period.lcv_mj_kg is None:
        period.lcv_mj_kg = mean_lcv_mj_kg(period.me_grades, usual)
