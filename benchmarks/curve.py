"""The curve and its alerts: on simulated ships with a known truth, and on real ones where their data is at hand.

python -m benchmarks.curve [--ships N] [--data FOLDER]
"""

import argparse
import csv
import time
from collections import defaultdict
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from statistics import fmean, median

import numpy as np
from msgspec.structs import replace

from benchmarks.common import show
from benchmarks.hulls import FIRST_SEED, checked, learn
from steadyspeed.advice.economy import Situation, economy
from steadyspeed.model.backtest import Backtest
from steadyspeed.model.learner import Learner
from steadyspeed.monitor.rows import periods_from_rows, periods_from_samples
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso, parse_time
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.history import history
from steadyspeed.simulator.ship import config_for, random_ship
from steadyspeed_drivers.tables.maps import TableMap, load_map
from steadyspeed_drivers.tables.merge import read_files

ROOT = Path(__file__).parents[1]
START = parse_time("2025-01-01")
FIRST_WEEK = parse_time("2017-11-06")
PORT_STAY_S = 36 * HOUR_S
GAS_FILE = "gas-carrier-hourly.csv"
FAULTS = (  # what is scaled, by how much, the cause, the target in sea hours
    ("me_fuel_kg_h", 1.15, "engine_or_meter", 48),
    ("stw_kn", 0.95, "hull_or_log", 14 * 24),
)


def sea_days(periods):
    return sum(period.hours for period in periods if period.steady) / 24


def trial(seed, **scenario):
    """One simulated ship's results, with her rpm signal and without."""
    ship = random_ship(seed)
    config = config_for(ship)
    rows = list(history(ship, START, 150, HOUR_S, seed, **scenario))
    results = []
    for dropped in ((), ("shaft_rpm",)):
        table = ({name: value for name, value in row.items() if name not in dropped} for row in rows)
        periods = checked(config, periods_from_rows(config, table))
        learner, alerts = learn(config, periods)
        curve = learner.curve()
        advice = economy(config, curve, Situation(curve.calm), Timeline(config).prices(START), START)
        results.append(
            {
                "b": curve.b - ship.b,
                "b held": curve.b_low <= ship.b <= curve.b_high,
                "speed": abs(advice.speed_kn - ship.economy_speed_kn),
                "speed held": advice.low_kn <= ship.economy_speed_kn <= advice.high_kn,
                "assumed": curve.quality == "assumed",
                "alerts": 30 * len(alerts) / sea_days(periods),
            }
        )
    return results


def simulated_ships(count):
    stormy = partial(trial, settings=(0.9, 0.9), slows_in_storms=False, wind=1.5)
    with Pool() as pool:
        usual, one_rpm = (
            pool.map(trial, range(FIRST_SEED, FIRST_SEED + count)),
            pool.map(stormy, range(max(count // 20, 1))),
        )
    for name, ships, b_target, speed_target in zip(
        ("with rpm", "without rpm"), zip(*usual, strict=True), ("≤ 0.15", "≤ 0.3"), ("≤ 0.2 kn", ""), strict=True
    ):
        mean = {key: fmean(ship[key] for ship in ships) for key in ships[0]}
        error = fmean(abs(ship["b"]) for ship in ships)
        show(f"{count} simulated ships {name}: mean error in b", f"{error:.3f} (bias {mean['b']:+.3f})", b_target)
        show("  b's 90 % interval holds the truth", f"{mean['b held']:.0%}", "82 to 97 %")
        show("  mean error in economy speed", f"{mean['speed']:.3f} kn", speed_target)
        show("  its 90 % interval holds the truth", f"{mean['speed held']:.0%}")
        show("  false alerts per 30 sea days", f"{mean['alerts']:.2f}")
    assumed = [result["assumed"] for pair in one_rpm for result in pair]
    show("One rpm through storms, with and without the signal: assumed", f"{sum(assumed)} of {len(assumed)}", "all")


def imported(name, paths):
    """A real ship's configuration, and her periods as `steadyspeed import` makes them."""
    config = load_config(ROOT / "config" / "examples" / f"{name}.toml")
    batches, _ = read_files(paths, load_map(ROOT / "config" / "maps" / f"{name}.toml"), lambda _line: None)
    periods = []
    for batch in batches:
        seconds, rows = batch.sample_seconds, batch.rows()
        periods += periods_from_samples(config, rows, seconds) if seconds else periods_from_rows(config, rows)
    return config, checked(config, periods)


def scored_hours(path):
    """Ends of the hours with rpm within 2 of both neighbours, over 8 kn, over 5 t/day and a draft over 5 m."""
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {
        iso(parse_time(row["Time"]))
        for before, row, after in zip(rows, rows[1:], rows[2:], strict=False)
        if all(abs(float(row["shaftSpeed"]) - float(other["shaftSpeed"])) < 2 for other in (before, after))
        and float(row["speedWater"]) > 8
        and min(float(row["fuelConsumption"]), float(row["meanDraft"])) > 5
    }


def week_ahead(config, periods, path):
    """Each model's mean absolute error on the scored hours, the share of them in the band, and their number."""
    backtest, learner, scored, rows = Backtest(FIRST_WEEK, 7 * DAY_S), Learner(config), scored_hours(path), []
    for period in periods:
        backtest.reach(period.end, learner)
        if (row := backtest.predict(period)) and row.end in scored:
            rows.append(row)
        learner.update(period)
    names = ("expected_kg_h", "power_law_kg_h", "cube_law_kg_h")
    errors = [fmean(abs(getattr(row, name) / row.me_fuel_kg_h - 1) for row in rows) for name in names]
    return errors, fmean(row.low_kg_h <= row.me_fuel_kg_h <= row.high_kg_h for row in rows), len(rows)


def backtest_errors(config, periods):
    """As `steadyspeed backtest` predicts: our error and the plain law's, by period, by day and by passage."""
    backtest, learner = Backtest(periods[0].start // DAY_S * DAY_S + 28 * DAY_S, 7 * DAY_S), Learner(config)
    days, passages, passage, last_end = defaultdict(partial(np.zeros, 4)), defaultdict(partial(np.zeros, 4)), 0, 0
    for period in periods:
        backtest.reach(period.end, learner)
        if (row := backtest.predict(period)) and period.steady and row.me_fuel_kg_h and row.power_law_kg_h:
            passage, last_end = passage + (period.start - last_end > PORT_STAY_S), period.end
            sums = period.hours * np.array([1, row.me_fuel_kg_h, row.expected_kg_h, row.power_law_kg_h])
            days[(period.end - 1) // DAY_S] += sums
            passages[passage] += sums
        learner.update(period)
    errors = {"period": [score.error_percent for score in backtest.summary().scores[:2]]}
    for name, groups, least_hours in (("day", days, 12), ("passage", passages, 72)):
        whole = np.array([sums for sums in groups.values() if sums[0] >= least_hours])
        errors[name] = (100 * np.abs(whole[:, 2:] / whole[:, 1:2] - 1).mean(axis=0)).tolist()
    return errors


def show_backtest(config, periods):
    for name, (ours, plain) in backtest_errors(config, periods).items():
        target = "no worse than the plain law" * (name == "period")
        show(f"  backtest, mean error by {name}", f"{ours:.1f} % (plain law {plain:.1f} %)", target)


def hours_to_alert(learner, periods, field, factor, cause):
    """Sea hours until a new alert of more fuel with this cause; infinite if none comes in 40 sea days."""
    known, hours = {(found.cause, found.raised) for found in learner.deviations()}, 0.0
    for period in periods:
        learner.update(replace(period, **{field: getattr(period, field) * factor}))
        hours += period.hours
        if any(d.cause == cause and d.percent > 0 and (cause, d.raised) not in known for d in learner.deviations()):
            return hours
        if hours > 40 * 24:
            break
    return float("inf")


def planted_faults(config, periods):
    """An onset every 7 sea days, from the 21st to the last but 20."""
    at_sea, learner, delays = [period for period in periods if period.steady], Learner(config), ([], [])
    clear = []  # whether none of her own alerts stood at the onset
    for index, period in enumerate(at_sea[: -20 * 24]):
        if index >= 21 * 24 and index % (7 * 24) == 0:
            clear.append(not learner.deviations())
            for (field, factor, cause, _), found in zip(FAULTS, delays, strict=True):
                found.append(hours_to_alert(Learner.load(config, learner.dump()), at_sea[index:], field, factor, cause))
        learner.update(period)
    for (field, factor, cause, target), found in zip(FAULTS, delays, strict=True):
        met = f"{sum(hours <= target for hours in found)} of {len(found)} onsets in time"
        show(f"  {field} × {factor}: {cause}", met, f"≤ {target} sea hours")
        in_time = sum(hours <= target for hours, is_clear in zip(found, clear, strict=True) if is_clear)
        show("    of those with none of her own alerts standing", f"{in_time} of {sum(clear)}")
        show("    sea hours: least, median, the three longest", _spread(sorted(found)))


def _spread(hours):
    return ", ".join(f"{value:.0f}" for value in (hours[0], median(hours), *hours[-3:]))


def real_ships(folder):
    ships = (
        ("gas-carrier", [folder / GAS_FILE], "learned, 2.7 to 3.7"),
        ("bulk-carrier", [folder / "bulk-carrier-noon.csv"], "learned, 2.7 to 3.7"),
        ("minute-log", sorted(folder.glob("minute-log-*.xlsx")), "not near 0 or 1.3"),
    )
    for name, paths, target in ships:
        config, periods = imported(name, paths)
        began = time.process_time()
        learner, alerts = learn(config, periods)
        seconds, curve, gas = time.process_time() - began, learner.curve(), name == "gas-carrier"
        show(f"{name}: b", f"{curve.quality}, {curve.b:.2f} ({curve.b_low:.2f} to {curve.b_high:.2f})", target)
        rate = f"{30 * len(alerts) / sea_days(periods):.2f} ({len(alerts)} in {sea_days(periods):.0f} days)"
        show("  deviation alerts per 30 sea days", rate, "≤ 1" if gas else "")
        show_backtest(config, periods)
        if gas:
            (error, plain, cube), held, hours = week_ahead(config, periods, paths[0])
            show(f"  a week ahead, mean error over {hours} hours", f"{error:.2%}", "≤ 7.2 %")
            show("    a plain power law, and a cube law", f"{plain:.1%}, {cube:.1%}")
            show("    the 90 % band holds", f"{held:.1%}", "83 to 97 %")
            planted_faults(config, periods)
            each = f"{1e6 * seconds / sum(period.steady for period in periods):.0f} µs, {len(learner.dump()):,} bytes"
            show("  CPU time for a steady period, and the state's size", each)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ships", type=int, default=100)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data" / "fuel")
    arguments = parser.parse_args()
    if arguments.ships:
        simulated_ships(arguments.ships)
    if (arguments.data / GAS_FILE).is_file():
        real_ships(arguments.data)
        if (swell := arguments.data.parents[1] / "cases" / "hulls" / "bad-first-week.csv").is_file():
            config = load_config(swell.parents[1] / "tables" / "ship.toml")
            (batch,), _ = read_files([swell], TableMap())
            print("Simulated noon reports that begin with a week of swell")
            show_backtest(config, checked(config, periods_from_rows(config, batch.rows())))
    else:
        print(f"Real ships skipped: {GAS_FILE} is not in {arguments.data}; name its folder with --data.")


if __name__ == "__main__":
    main()
