"""The curve, the advice and plans on simulated ships that obey no power law.

python -m benchmarks.hulls [--seeds N] [--first SEED] [--following N]
"""

import argparse
import math
from collections import defaultdict
from itertools import chain, product
from multiprocessing import Pool
from statistics import fmean

import numpy as np

from steadyspeed.advice.economy import Situation, economy
from steadyspeed.decisions.costs import Costs
from steadyspeed.decisions.plan.legs import Basis
from steadyspeed.decisions.plan.passage import plan_passage
from steadyspeed.model.curve import Conditions
from steadyspeed.model.learner import Learner
from steadyspeed.monitor.crosscheck.history import HistoryCheck
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.payloads.plan import PlanArgs
from steadyspeed.physics.wind import beaufort_wind_kn
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, parse_time
from steadyspeed.simulator.fleet import KINDS, physical_ship
from steadyspeed.simulator.history import noon_reports, rows
from steadyspeed.simulator.hydrodynamics import Surroundings
from steadyspeed.simulator.scenario import Scenario
from steadyspeed.simulator.ship import config_for
from steadyspeed.simulator.voyage import Voyage

START = parse_time("2025-01-01")
FIRST_SEED = 30000  # no seed from here up had a part in developing the estimator
DAYS, NOON_DAYS, DAYS_AHEAD = 150, 300, 30
CREWS = ({"holds": "setting"}, {"holds": "speed"}, {"holds": "fuel"}, {"two_speeds": True})  # by seed, in turn
PASSAGE_NM = 2500
PLANS = {"lowest": (0.0, 4), "middle": (0.5, 4), "top": (1.0, 4), "force 6": (0.5, 6)}  # place in her range, force


def trade(kind, seed, **more):
    return KINDS[kind].trade | CREWS[seed % len(CREWS)] | {"fouling_percent_per_year": 8} | more


def sail(kind, seed):
    """Her voyage, which runs on beyond the time at which her periods end."""
    ship, noon = physical_ship(kind, seed), KINDS[kind].noon_reports_only
    days = NOON_DAYS if noon else DAYS
    voyage = Voyage(ship, START, days + DAYS_AHEAD, seed, Scenario(**trade(kind, seed)), HOUR_S / 2)
    end = START + days * DAY_S
    table = noon_reports(ship, START, days, seed, **trade(kind, seed)) if noon else rows(voyage, HOUR_S, end=end)
    return voyage, end, checked(config_for(ship), periods_from_rows(config_for(ship), table))


def checked(config, periods):
    """As the curve gets them after an import: the log calibrated, and without what a doubted meter gave."""
    periods, check, timeline = list(periods), HistoryCheck(), Timeline(config)
    for period in periods:
        check.update(period, config, timeline)
    return list(map(Timeline(config, (), check.calibration).enrich, periods))


def _at(voyage, moments):
    return Surroundings(*(np.broadcast_to(values, voyage.times.shape)[moments] for values in voyage.surroundings))


def _advise(config, curve, voyage, moment):
    """From the true wind and draft, and whether the auxiliaries run. The swell is not told."""
    around, generator = _at(voyage, moment), bool(voyage.true["ae_fuel_kg_h"][moment] == 0 < voyage.ship.aux_t_per_day)
    wind = complex(around.head_wind_kn, around.cross_wind_kn)
    conditions = Conditions(abs(wind), math.degrees(np.angle(wind)), float(around.draft_m), shaft_generator=generator)
    situation = Situation(conditions, aux_t_per_day=0.0 if generator else voyage.ship.aux_t_per_day)
    return economy(config, curve, situation, Timeline(config).prices(START), START)


def _excess(voyage, moments, *speeds_kn):
    """At each moment: the truly cheapest speed, and what each series of speeds costs a mile beyond it, in percent."""
    ship, around = voyage.ship, Surroundings(*(values[:, None] for values in _at(voyage, moments)))
    saved = (voyage.true["ae_fuel_kg_h"][moments, None] == 0) * ship.aux_t_per_day * ship.aux_fuel_price

    def cost(speed_kn):
        return ship.cost_per_nm(speed_kn, ship.at_speed(speed_kn, around).fuel_t_day) - saved / (24 * speed_kn)

    grid = np.linspace(ship.min_speed_kn, ship.max_speed_kn, 241)
    costs = cost(np.tile(grid, (len(moments), 1)))
    extra = [100 * (cost(np.array(series)[:, None])[:, 0] / costs.min(axis=1) - 1) for series in speeds_kn]
    return grid[costs.argmin(axis=1)], extra


def _moments(voyage, start, end, count):
    """At sea in under force 7: in a gale the master chooses the speed."""
    true = voyage.true
    sailing = (true["stw_kn"] > 0.8 * voyage.ship.min_speed_kn) & (true["true_wind_kn"] < 28)
    found = np.flatnonzero(sailing & (voyage.times > start) & (voyage.times < end))
    return found[np.linspace(0, len(found) - 1, count).astype(int)] if len(found) else found


def _true_t_day(voyage, last, speed_kn, force):
    """Her t/day in this force, over all directions and all her swell; and her tonnes on the passage to come."""
    ship, wind_kn, now = voyage.ship, beaufort_wind_kn(force), _at(voyage, last)
    ahead = last + np.linspace(0, 2 * PASSAGE_NM / speed_kn, 48).astype(int).clip(0, len(voyage.times) - 1 - last)
    met, angles = _at(voyage, ahead), np.radians(np.arange(15, 180, 30))[:, None]
    sea_m = voyage.scenario.fetch * 9 * math.tanh(0.0055 * wind_kn**2 / 9)
    swells_m = np.quantile(voyage.true["swell_m"], (np.arange(48) + 0.5) / 48)
    real = now._replace(head_wind_kn=wind_kn * np.cos(angles), cross_wind_kn=wind_kn * np.sin(angles), wind_sea_m=sea_m)
    usual = real._replace(swell_m=swells_m, swell_angle_deg=np.arange(48) * 137.5)
    blowing = wind_kn / np.hypot(met.head_wind_kn, met.cross_wind_kn)
    real = real._replace(head_wind_kn=blowing * met.head_wind_kn, cross_wind_kn=blowing * met.cross_wind_kn)
    real = real._replace(swell_m=met.swell_m, swell_angle_deg=met.swell_angle_deg)
    if ship.hotel_kw:
        usual, real = usual._replace(other_kw=met.other_kw.mean()), real._replace(other_kw=met.other_kw)
    usual_t_day, real_t_day = (ship.at_speed(np.full((6, 48), speed_kn), s).fuel_t_day.mean() for s in (usual, real))
    under_way = voyage.true["stw_kn"][ahead] > 0.5 * ship.min_speed_kn
    current_kn = (voyage.true["sog_kn"] - voyage.true["stw_kn"])[ahead][under_way].mean()
    return usual_t_day, real_t_day * PASSAGE_NM / (speed_kn + current_kn) / 24


def learn(config, periods, learner=None):
    """The learner, and each alert that it raised."""
    learner, alerts = learner or Learner(config), {}
    for period in periods:
        learner.update(period)
        alerts |= {(found.cause, found.raised): found for found in learner.deviations()}
    return learner, alerts


def judge(voyage, end, periods):
    ship, config = voyage.ship, config_for(voyage.ship)
    learner, alerts = learn(config, periods)
    curve, moments = learner.curve(), _moments(voyage, end, end + 10 * DAY_S, 16)
    advice = [_advise(config, curve, voyage, moment) for moment in moments]
    best_kn, (advised, own) = _excess(voyage, moments, [a.speed_kn for a in advice], voyage.true["stw_kn"][moments])
    sea_days = sum(period.hours for period in periods if period.steady) / 24
    result = {
        "advice": advised.mean(),
        "crew": own.mean(),
        "speed holds": fmean(a.low_kn - 0.02 <= kn <= a.high_kn + 0.02 for a, kn in zip(advice, best_kn, strict=True)),
        # Her hull does foul, so an alert for that is no false one.
        "alerts": 30 * sum("Fouling" not in alert.message for alert in alerts.values()) / sea_days,
    }
    steady, timeline = next(period for period in reversed(periods) if period.steady), Timeline(config)
    last = int(np.searchsorted(voyage.times, (steady.start + steady.end) / 2))
    basis = Basis(config, curve, Costs.of(config, timeline, end), timeline.fuel("me", end), ship.aux_t_per_day, end)
    basis = basis._replace(loading=(steady.draft_m, None))
    for name, (place, force) in PLANS.items():
        speed_kn = ship.min_speed_kn + place * (ship.max_speed_kn - ship.min_speed_kn)
        plan = plan_passage(basis, PlanArgs(distance_nm=PASSAGE_NM, speed_kn=speed_kn, beaufort=force))
        usual_t_day, passage_t = _true_t_day(voyage, last, speed_kn, force)
        result[name], result[f"{name} holds"] = (
            100 * (plan.me_fuel_t_day / usual_t_day - 1),
            plan.low <= passage_t <= plan.high,
        )
    return result


def follow(kind, seed, days=365, trials=True):
    """Extra cost a mile, with the trials counted, of a crew that makes the advised speed from her second day on.

    She looks at the advice once a day, and makes at most every other trial that it asks for.
    """
    ship, noon = physical_ship(kind, seed), KINDS[kind].noon_reports_only
    config = config_for(ship)
    scenario = Scenario(**trade(kind, seed, sensors=trade(kind, seed).get("sensors", Scenario.sensors) - {"position"}))
    voyage, learner, ordered = Voyage(ship, START, days + 1, seed, scenario, HOUR_S / 2), Learner(config), []

    def table():
        tried = False
        for start in np.arange(START, START + days * DAY_S, DAY_S):
            moments = _moments(voyage, start, start + DAY_S, 2)
            orders = [(start, start + DAY_S, ship.design_speed_kn * scenario.settings[1])]
            if learner.curve() and len(moments):
                advice = _advise(config, learner.curve(), voyage, moments[0])
                tried = trials and advice.trial_speed_kn is not None and not tried
                turn = start + (min(advice.trial_hours * HOUR_S, DAY_S) if tried else 0)
                orders = [(start, turn, advice.trial_speed_kn), (turn, start + DAY_S, advice.speed_kn)]
                ordered.extend((moments[0], kn, until - since) for since, until, kn in orders if until > since)
            for since, until, speed_kn in orders:
                if until > since:
                    part = voyage.at_speed(speed_kn, since, until)
                    if not noon or part.true["setting"].min() > 0:  # a report's part day teaches next to nothing
                        yield from rows(part, DAY_S if noon else HOUR_S, since, until)

    for period in _judged(config, table()):
        learner.update(period)
    moments, speeds_kn, seconds = map(np.array, zip(*ordered, strict=True))
    return float(np.average(_excess(voyage, moments, speeds_kn)[1][0], weights=seconds))


def _judged(config, table):
    """Row by row. `periods_from_rows` reads far ahead to find the rows' spacing, which the crew cannot."""
    rest = iter(table)
    first = next(rest)
    return periods_from_rows(config, chain([first] * 200, rest))


def _trial(job):
    return judge(*sail(*job))


def print_table(results, followed):
    by_kind = defaultdict(list)
    for (kind, _), result in results.items():
        by_kind[kind].append(result)
    by_kind["all"] = list(results.values())
    names = "".join(f"{name:>14}" for name in PLANS)
    print(f"{'':16}{'extra cost a mile, %':^22}{'plan: mean error (bias), %':^56}{'intervals hold, %':^27}false")
    print(f"{'':16} advice   crew  a year{names}  speed  low  mid  top  f 6  alerts")
    for kind, ships in by_kind.items():
        mean = {key: fmean(ship[key] for ship in ships) for key in ships[0]}
        years = [extra for (other, _), extra in followed.items() if kind in (other, "all")]
        errors = "".join(f"{fmean(abs(ship[name]) for ship in ships):7.1f} ({mean[name]:+4.0f})" for name in PLANS)
        holds = "".join(f"{100 * mean[f'{name} holds']:5.0f}" for name in ("speed", *PLANS))
        year = f"{fmean(years):8.2f}" if years else f"{'-':>8}"
        print(f"{kind:16}{mean['advice']:7.2f}{mean['crew']:7.2f}{year}{errors}  {holds}{mean['alerts']:8.2f}")
    print(f"{'target':16}{'0.3':>7}{'':7}{'0.3':>8}{'9':>7}{'4':>14}{'9':>14}{'7':>14}{'82 to 97':>26}{'0.3':>16}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40, help="for each kind of ship")
    parser.add_argument("--following", type=int, default=10, help="seeds on which the crew follows the advice")
    parser.add_argument("--first", type=int, default=FIRST_SEED)
    given = parser.parse_args()
    jobs, years = (list(product(KINDS, range(given.first, given.first + n))) for n in (given.seeds, given.following))
    with Pool() as pool:
        results, followed = pool.map(_trial, jobs), pool.starmap(follow, years)
    print(f"Simulated ships: {given.seeds} of each kind, from seed {given.first}. Alerts are per 30 sea days.")
    print_table(dict(zip(jobs, results, strict=True)), dict(zip(years, followed, strict=True)))


if __name__ == "__main__":
    main()
