"""How well `compare` finds a saving, and how rarely it invents one: python -m benchmarks.compare [--ships N]."""

import argparse
from collections.abc import Iterable
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.hulls import checked
from steadyspeed.decisions.compare.change import compare_periods
from steadyspeed.model.curve import Curve
from steadyspeed.model.learner import Learner
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.payloads.decisions import CompareArgs, Comparison
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, HOUR_S, parse_time
from steadyspeed.settings import Config
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.history import history, noon_reports
from steadyspeed.simulator.scenario import USUAL_SENSORS, Change
from steadyspeed.simulator.ship import config_for, random_ship
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.maps import load_map
from steadyspeed_drivers.tables.merge import read_files
from tests.support.data import DATA, ROOT

START = parse_time("2025-01-01")
SAVING_PERCENT = -10
FIRST_SEED = 1000  # the method was worked out on seeds below 100
GAS_CARRIER = DATA / "fuel" / "gas-carrier-hourly.csv"


class Case(NamedTuple):
    name: str
    days: int  # on each side
    scenario: dict[str, Any]
    ships: int = 20
    noon: bool = False
    log_percent: float = 0.0  # the log starts to read this much higher on the day
    slower: bool = False  # the crew slows down from the day


CASES = (
    Case("3 weeks a side", 21, {}, ships=50),
    Case("60 days a side", 60, {}, ships=50),
    Case("120 days a side", 120, {}),
    Case("120 days, no rpm", 120, {"sensors": USUAL_SENSORS - {"rpm"}}),
    Case("120 days, no GPS speed", 120, {"sensors": USUAL_SENSORS - {"sog"}}),
    Case("120 days, noon reports", 120, {}, noon=True),
    Case("120 days, fouling 10 % a year", 120, {"fouling_percent_per_year": 10}),
    Case("120 days, log then 4 % high", 120, {}, log_percent=4),
    Case("120 days, then 15 % slower", 120, {}, slower=True),
)


def learned(config: Config, periods: Iterable[Period]) -> Curve:
    learner = Learner(config)
    for period in periods:
        learner.update(period)
    curve = learner.curve()
    assert curve
    return curve


def compared(periods: list[Period], curve: Curve, at: float, days: float) -> Comparison:
    near = (period for period in periods if abs(period.end - at) <= days * DAY_S)
    return compare_periods(near, curve, at, CompareArgs(days=days))


def simulated(case: Case, seed: int, percent: float) -> Comparison:
    """One ship whose fuel at a given speed changes by `percent` halfway, with no hull event entered."""
    ship, scenario = random_ship(seed), dict(case.scenario)
    scenario["changes"] = (Change("hull", case.days, percent), Change("log", case.days, case.log_percent))
    if case.slower:
        days = range(0, 2 * case.days, 3)
        scenario["orders"] = tuple((day, (0.94 if day < case.days else 0.8) + 0.02 * (day * 7 % 5 - 2)) for day in days)
    make = noon_reports if case.noon else partial(history, step_s=4 * HOUR_S)
    rows = make(ship, START, 2 * case.days, seed=seed, **scenario)
    config = config_for(ship)
    periods = checked(config, periods_from_rows(config, rows))
    return compared(periods, learned(config, periods), START + case.days * DAY_S, case.days)


def gas_carrier() -> tuple[Config, list[Period]]:
    """A year of a real ship's hourly means."""
    config = load_config(ROOT / "config" / "examples" / "gas-carrier.toml")
    (batch,), _ = read_files([GAS_CARRIER], load_map(ROOT / "config" / "maps" / "gas-carrier.toml"))
    return config, list(periods_from_rows(config, batch.rows()))


def _share(results: Iterable[bool]) -> str:
    return f"{100 * fmean(results):3.0f} %"


def _simulated_table(cases: Iterable[Case]) -> None:
    print("Simulated ships. Targets: error at most 3 points, false savings at most 10 %.")
    print(f"{'':32}ships  mean found  mean error  called a saving  interval holds  false savings")
    for case in cases:
        seeds = range(FIRST_SEED, FIRST_SEED + case.ships)
        saved, same = ([simulated(case, seed, percent) for seed in seeds] for percent in (SAVING_PERCENT, 0))
        print(
            f"{case.name:32}{case.ships:5}{fmean(r.change_percent for r in saved):10.1f} %"
            f"{fmean(abs(r.change_percent - SAVING_PERCENT) for r in saved):12.1f}"
            f"{_share(r.verdict == 'saving' for r in saved):>17}"
            f"{_share(r.low <= SAVING_PERCENT <= r.high for r in saved):>16}"
            f"{_share(r.verdict == 'saving' for r in same):>15}",
            flush=True,
        )


def _real_table() -> None:
    config, periods = gas_carrier()
    curve = learned(config, periods)
    dates = [periods[0].start + day * DAY_S for day in range(35, 335, 7)]
    print("\nA real gas carrier as she is, split at weekly dates; what was done to her hull is not recorded.")
    for days in (21, 60, 120):
        results = []
        for at in dates:
            try:
                results.append(compared(periods, curve, at, days))
            except UserError:
                continue  # too long in port
        verdicts = [result.verdict for result in results]
        print(
            f"{days:3} days a side: {len(results)} splits, {verdicts.count('saving')} called a saving, "
            f"{verdicts.count('increase')} an increase; mean interval ±{fmean(r.high - r.low for r in results) / 2:.1f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ships", type=int, help="for every case, in place of its own number")
    ships = parser.parse_args().ships
    _simulated_table(case._replace(ships=ships or case.ships) for case in CASES)
    if GAS_CARRIER.exists():
        _real_table()
