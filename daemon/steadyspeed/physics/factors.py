"""Every figure of the EU's, the UK's and the IMO's emission rules that we use, each with the date from which it holds.

Most come from transcriptions and not from the legal texts; docs/emissions.md says which. The IMO's carbon factors are
in `fuel`, and the CII's reference lines in `carbon`.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from steadyspeed.physics.fuel import Grade

CHECKED = "2026-12-21"

LngEngine = Literal["otto_medium_speed", "otto_slow_speed", "diesel_slow_speed", "lean_burn"]


class EuFuel(NamedTuple):
    lcv_mj_kg: float
    upstream_g_mj: float  # well to tank
    ch4_t_per_t: float = 0.00005
    n2o_t_per_t: float = 0.00018
    checked: bool = True  # False where no second source was found


# Regulation (EU) 2023/1805, Annex II. Where it says "to be measured", the oils' methane and nitrous oxide stand in.
EU_FUELS: dict[Grade, EuFuel] = {
    "HFO": EuFuel(40.5, 13.5),
    "VLSFO": EuFuel(40.5, 13.5),  # goes by its ISO 8217 grade, which is mostly a heavy one
    "LFO": EuFuel(41.0, 13.2),
    "MGO": EuFuel(42.7, 14.4),
    "MDO": EuFuel(42.7, 14.4),
    "LNG": EuFuel(49.1, 18.5, 0.0, 0.00011),
    "propane": EuFuel(46.0, 7.8),
    "butane": EuFuel(46.0, 7.8),
    "ethane": EuFuel(46.4, 18.5, checked=False),
    "methanol": EuFuel(19.9, 31.3),
    "ethanol": EuFuel(26.8, 31.3, checked=False),  # the annex has no fossil ethanol, so methanol's pathway stands in
}
SLIP: dict[LngEngine, float] = {
    "otto_medium_speed": 0.031,
    "otto_slow_speed": 0.017,
    "diesel_slow_speed": 0.002,
    "lean_burn": 0.026,
}

ETS_WARMING = (28.0, 265.0)  # of methane and nitrous oxide, in both trading schemes
FUELEU_WARMING = (25.0, 298.0)
LEAST_GROSS_TONNAGE = 5000

FUELEU_REFERENCE_G_MJ = 91.16
FUELEU_EUR_PER_MJ = 2400 / 41_000  # Annex IV
FUELEU_RISE_A_YEAR = 0.1  # on the penalty, for each earlier year running in deficit

BIODIESEL_LCV_MJ_KG = 37.0
IMO_BIOFUEL_MOST_G_MJ = 33.0  # MEPC.1/Circ.905
EU_BIOFUEL_MOST_G_MJ = 47.0  # half of 94: the least saving that any plant may be certified with

# MEPC.355(78): a tanker's fuel on such voyages counts times a × deadweight^−c.
STS_FACTOR, SHUTTLE_FACTOR = (6.1742, 0.246), (5.6805, 0.208)

# Before its first date, each is 0.
DATED: dict[str, Mapping[str, float]] = {
    "eu_ets_surrendered": {"2024-01-01": 0.4, "2025-01-01": 0.7, "2026-01-01": 1.0},
    "eu_ets_other_gases": {"2026-01-01": 1.0},
    "eu_ets_ice_class_relief": {"2024-01-01": 0.05, "2031-01-01": 0.0},
    "eu_ets_outermost_relief": {"2024-01-01": 1.0, "2031-01-01": 0.0},
    "uk_ets_surrendered": {"2026-07-01": 1.0},
    "fueleu_reduction": {
        "2025-01-01": 0.02,
        "2030-01-01": 0.06,
        "2035-01-01": 0.145,
        "2040-01-01": 0.31,
        "2045-01-01": 0.62,
        "2050-01-01": 0.80,
    },
    "cii_cargo_fuel_deducted": {f"{2023 + y}-01-01": 0.75 - 0.03 * y for y in range(8)},
}
CHANGE_DATES = frozenset(date for dates in DATED.values() for date in dates)


def on(name: str, time: str) -> float:
    """The figure in force at that ISO date or time."""
    return next((value for date, value in reversed(list(DATED[name].items())) if date <= time), 0.0)
