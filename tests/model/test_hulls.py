"""Ships that obey no power law, and ships that change. The benchmark has the spread over many seeds."""

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.curve import backtest_errors
from steadyspeed.advice.economy import Situation, economy
from steadyspeed.model import law
from steadyspeed.model.backtest import Backtest
from steadyspeed.model.curve import Conditions
from steadyspeed.model.learner import Learner
from steadyspeed.model.terms import TERMS
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.records.timeline import Timeline
from steadyspeed.reports.curve_survey import survey
from steadyspeed.simulator.fleet import KINDS, physical_ship
from steadyspeed.simulator.history import noon_reports
from steadyspeed.simulator.scenario import ALL_SENSORS, USUAL_SENSORS, Change, Leg
from steadyspeed.simulator.ship import TrueShip, config_for
from tests.model.ships import START, day, exact, learn, plain_config, simulated

FAIR = {"wind": 0.6, "swell": 0.3}


def sailed(kind, days=70, seed=101, ship=None, **scenario):
    ship = ship or physical_ship(kind, seed)
    return ship, learn(config_for(ship), simulated(ship, days, seed, 7200, **KINDS[kind].trade | FAIR | scenario))


def advise(ship, curve, /, **sections):
    config = config_for(ship, **sections)
    calm = replace(curve.calm, shaft_generator=False)
    return economy(config, curve, Situation(calm), Timeline(config).prices(START), START)


def extra_percent(ship, speed_kn):
    costs = [ship.cost_per_nm(kn, ship.fuel_t_day(kn)) for kn in (speed_kn, ship.economy_speed_kn)]
    return 100 * (costs[0] / costs[1] - 1)


@pytest.fixture(scope="module")
def ro_ro():
    return sailed("ro-ro")


def test_a_constant_rpm_ship_is_told_her_cheapest_speed_and_its_pitch(ro_ro):
    ship, watched = ro_ro
    advice = advise(ship, watched.curve)
    truth = ship.at_speed(np.array([advice.speed_kn]), ship.calm(np.ones(1)))
    assert extra_percent(ship, advice.speed_kn) < 0.3
    assert (advice.lever, advice.pitch_percent) == ("pitch", pytest.approx(truth.pitch_percent[0], rel=0.03))
    assert advice.shaft_rpm == pytest.approx(truth.shaft_rpm[0], rel=0.005)
    assert watched.learner.payload(START).no_speed_low_t_day > 1


def test_a_shaft_generator_is_learned_and_raises_no_alert(ro_ro):
    ship, watched = ro_ro
    on, off = (watched.curve.fuel_t_day(16, replace(watched.curve.calm, shaft_generator=s)) for s in (True, False))
    assert on - off == pytest.approx(ship.shaft_generator_kw * ship.sfoc_g_kwh * 24e-6, rel=0.3)
    assert watched.causes == []


@pytest.mark.parametrize(
    ("kind", "crew"),
    [
        ("container-ship", {"holds": "speed"}),
        ("bulk-carrier", {"holds": "fuel"}),
        ("tanker", {"two_speeds": True}),
        ("diesel-electric", {}),
    ],
)
def test_the_bend_is_learned_and_the_interval_grows_towards_the_ends(kind, crew):
    ship, watched = sailed(kind, **crew)
    curve, ends_kn = watched.curve, (ship.min_speed_kn, ship.max_speed_kn)
    assert extra_percent(ship, advise(ship, curve).speed_kn) < 0.3
    for speed_kn in ends_kn:
        low, high = curve.band_t_day(speed_kn, curve.calm, 200)
        assert low < ship.fuel_t_day(speed_kn) < high < 1.7 * low
        assert curve.log_sd(speed_kn, curve.calm) > curve.log_sd(curve.usual_kn, curve.calm)
    gale, breeze = (curve.log_sd(curve.usual_kn, replace(curve.calm, true_wind_kn=kn)) for kn in (40, 10))
    assert gale > 1.5 * breeze


def test_a_configured_hotel_load_holds_and_none_is_learned_beside_it():
    ship = TrueShip(hotel_t_day=6)
    model = learn(config_for(ship), simulated(ship, 30)).learner.payload(START)
    assert (model.constant_t_day, model.no_speed_t_day) == (6, None)


def test_a_fixed_propeller_that_reports_its_pitch_is_told_an_rpm():
    ship = TrueShip()
    curve = learn(config_for(ship), simulated(ship, 30, sensors=ALL_SENSORS, **FAIR)).curve
    settings = [curve.setting(speed_kn, curve.calm) for speed_kn in (10, 12, 14)]
    assert [setting.shaft_rpm for setting in settings] == pytest.approx([90 * kn / 14 for kn in (10, 12, 14)], rel=0.04)
    assert {setting.pitch_percent for setting in settings} == {None}


@pytest.mark.parametrize("sensors", [USUAL_SENSORS, USUAL_SENSORS | {"power"}], ids=["by fuel", "by power"])
def test_no_speed_below_the_minimum_load_is_advised(sensors):
    ship, watched = sailed("container-ship", 30, ship=physical_ship("container-ship", day_cost=9000), sensors=sensors)
    advice = advise(ship, watched.curve, curve={"rated_power_kw": ship.rated_kw, "min_load_percent": 25})
    load = ship.at_speed(np.array([advice.speed_kn]), ship.calm(np.ones(1))).shaft_power_kw[0] / ship.rated_kw
    assert advice.limited_by == "min_load"
    assert 0.24 < load < 0.29
    assert advice.low_kn <= advice.speed_kn < advice.high_kn


def test_a_first_week_of_swell_does_not_outvote_the_months_after():
    ship, config = TrueShip(), config_for(TrueShip())
    changes = (Change("hull", 0, 30, until_day=9),)
    periods = list(
        periods_from_rows(config, noon_reports(ship, START, 130, 3, changes=changes, port_stays=False, **FAIR))
    )
    watched = learn(config, periods)
    assert watched.curve.fuel_t_day(12, watched.curve.calm) == pytest.approx(ship.fuel_t_day(12), rel=0.05)
    assert watched.learner.deviations() == []
    assert not watched.curve.added_fuel.clear
    ours, plain = backtest_errors(config, periods)["period"]
    assert ours < plain


def test_fouling_from_weeks_at_anchor_enters_the_curve_and_the_hull_is_blamed():
    trade = {"legs": (Leg(45, 35),), "changes": (Change("hull", 60, 30),), "ballast": False}
    ship, watched = sailed("bulk-carrier", 88, **trade)
    speed = np.array([12.0])
    true_t_day = ship.at_speed(speed, ship.calm(speed)._replace(fouling=1.3)).fuel_t_day[0]
    assert watched.causes == ["hull_or_log"]
    assert watched.learner.deviations()
    assert watched.curve.fuel_t_day(12, watched.curve.calm) == pytest.approx(true_t_day, rel=0.07)


def test_a_meters_fault_is_no_trend_in_specific_consumption():
    periods = [replace(p, shaft_power_kw=p.me_fuel_kg_h / 0.17) for p in exact([11, 11, 13, 13] * 32, hours=24)]
    periods[-6:] = [replace(period, me_fuel_kg_h=1.15 * period.me_fuel_kg_h) for period in periods[-6:]]
    config = plain_config()
    power = survey(config.ship, learn(config, periods).curve, periods).power
    assert power.sfoc_percent_per_year is None
    assert power.sfoc_low_percent_per_year < 0 < power.sfoc_high_percent_per_year


def test_a_trial_is_asked_for_until_the_slope_is_known():
    config = plain_config()
    one_speed, many = (
        economy(config, learn(config, exact(speeds)).curve, Situation(Conditions()), Timeline(config).prices(0), day(9))
        for speeds in ([11.4] * 36, [10, 13, 11.4] * 12)
    )
    assert abs(one_speed.trial_speed_kn - one_speed.speed_kn) > 1
    assert (one_speed.trial_hours, many.trial_speed_kn) == (6, None)


@pytest.mark.parametrize("trials", [True, False])
def test_without_trials_a_crew_that_follows_the_advice_locks_an_error_in(trials):
    config, best_kn = plain_config(), 14 * (17000 / (1.3 * 25 * 600)) ** (1 / 2.3)  # Kowalski's optimum for b = 2.3
    watched = learn(config, exact([11.5], 2.3))
    for watch in range(1, 60):
        advice = economy(config, watched.curve, Situation(Conditions()), Timeline(config).prices(0), START)
        speed_kn = (trials and watch % 4 == 0 and advice.trial_speed_kn) or round(advice.speed_kn * 2) / 2
        watched.feed(exact([speed_kn], 2.3, start=day(watch / 4)))
    assert (abs(advice.speed_kn - best_kn) < 0.5) == trials


def test_a_watchs_mean_that_holds_a_departure_or_an_arrival_teaches_nothing():
    periods = simulated(TrueShip(), 40, 5, 4 * 3600, settings=(0.9, 0.9), legs=(Leg(5.1, 1.05),), **FAIR)
    mixed = [period for period in periods if period.speed_kn > 6.5 and period.shaft_rpm < 76]  # ordered: 81 rpm
    assert mixed and not any(period.steady for period in mixed)


def test_the_weathers_pull_on_the_rpm_of_a_crew_that_holds_speed_is_no_order():
    ship, watched = sailed("ferry", 60, settings=(0.85, 0.85), holds="speed", slows_in_storms=False, wind=1.2)
    true_b = np.log(ship.fuel_t_day(17) / ship.fuel_t_day(16)) / np.log(17 / 16)
    assert watched.curve.b_low < true_b < watched.curve.b_high
    assert watched.curve.quality == "assumed"


def test_more_fuel_at_nearly_the_same_speed_is_no_order():
    periods = exact(([12] * 6 + [12.2] * 6) * 60, hours=1, shaft_rpm=None)  # the log's own noise
    periods = [replace(p, me_fuel_kg_h=p.me_fuel_kg_h * (1.15 if p.stw_kn > 12 else 1)) for p in periods]  # a head sea
    curve = learn(plain_config(), periods).curve
    assert (curve.quality, curve.b) == ("assumed", pytest.approx(3.2, abs=0.1))


def test_noon_reports_that_hold_a_change_of_order_do_not_lift_the_middle_of_the_curve():
    days = exact([10, 10, 12, 14, 14, 12] * 25, hours=24)
    slow, fast = days[0].me_fuel_kg_h, days[3].me_fuel_kg_h
    days[2::3] = [replace(period, me_fuel_kg_h=(slow + fast) / 2) for period in days[2::3]]  # 10 % over a steady 12 kn
    curve = learn(plain_config(), days).curve
    assert curve.fuel_t_day(12, curve.calm) == pytest.approx(25 * (12 / 14) ** 3.2, rel=0.025)


def test_a_wind_of_no_direction_leaves_more_doubt_over_a_watch_than_over_a_passage(ro_ro):
    curve, strong = ro_ro[1].curve, replace(ro_ro[1].curve.calm, true_wind_kn=24, true_wind_angle_deg=None)
    head, tail = (curve.fuel_t_day(16, replace(strong, true_wind_angle_deg=angle)) for angle in (30, 150))
    # As a real gas carrier met them: shares of the span from head to tail wind.
    for hours, share in ((1, 0.41), (48, 0.32), (200, 0.19)):
        sd = curve.unstated_variance(16, strong, hours) ** 0.5
        assert sd == pytest.approx(share * np.log(head / tail), rel=0.1)


@pytest.mark.parametrize("idle", [-5.0, -1.0, 2.0])
def test_the_laws_gradient_is_its_derivative(idle):
    parameters, values = np.array([3.0, 2.2, 0.8, idle, *(term.mean + 0.01 for term in TERMS)]), [0.3] * len(TERMS)
    slopes = []
    for index, nudge in enumerate(1e-6 * np.eye(len(parameters))):
        at = [0.0] * len(TERMS) if index == law.IDLE else values
        slopes.append((law.log_t_day(parameters + nudge, 0.2, at) - law.log_t_day(parameters - nudge, 0.2, at)) / 2e-6)
    assert law.log_fuel(parameters, 0.2, values)[1] == pytest.approx(slopes, abs=1e-6)


def test_what_is_left_of_a_corrected_logs_drift_is_no_gain_of_the_hulls():
    periods = exact([11, 11, 13, 13] * 100)
    drifted = [replace(p, stw_kn=p.stw_kn * (1 + 0.02 * i / len(periods))) for i, p in enumerate(periods)]
    taken_as_true, corrected = (
        learn(plain_config(), [replace(period, calibrated=name) for period in drifted]).curve.added_fuel
        for name in (None, "log")
    )
    assert taken_as_true.high < 0 < corrected.high


@pytest.mark.parametrize(("ballast_share", "narrowest", "widest"), [(0.75, 1.5, 2.5), (1.0, 1.0, 1.3)])
def test_with_no_draft_the_next_passages_band_allows_for_the_loadings_seen(ballast_share, narrowest, widest):
    backtest, learner, rows = Backtest(day(87), 30 * 86400), Learner(plain_config()), []
    for passage in range(9):
        for period in exact([12] * 36, start=day(11 * passage)):
            loaded = replace(period, me_fuel_kg_h=period.me_fuel_kg_h * ballast_share ** (passage % 2))
            backtest.reach(loaded.end, learner)
            rows.append(backtest.predict(loaded))
            learner.update(loaded)
    assert rows[-1].low_kg_h < rows[-1].me_fuel_kg_h < rows[-1].high_kg_h
    assert narrowest < rows[-1].high_kg_h / rows[-1].low_kg_h < widest


def test_no_trial_is_asked_for_at_the_speed_that_she_holds_anyway():
    config = plain_config()
    curve = learn(config, exact([10.1] * 36)).curve  # a trial's step below her economy speed
    advice = economy(config, curve, Situation(Conditions()), Timeline(config).prices(0), day(9))
    assert advice.trial_speed_kn is None or abs(advice.trial_speed_kn - 10.1) > 0.6


@pytest.mark.parametrize(
    ("kind", "particulars"), [("diesel-electric", {"hotel_kw": 5000}), ("ro-ro", {"wave_making": 0.8})]
)
def test_two_speeds_do_not_straighten_the_curve_of_a_ship_with_a_base_load(kind, particulars):
    trade = {"two_speeds": True, "settings": (0.72, 0.92), "wind": 1, "swell": 1}
    ship, watched = sailed(kind, seed=104, ship=physical_ship(kind, 104, **particulars), **trade)
    low, high = watched.curve.band_t_day(ship.min_speed_kn, replace(watched.curve.calm, shaft_generator=False), 200)
    assert extra_percent(ship, advise(ship, watched.curve).speed_kn) < 0.5
    assert low < ship.fuel_t_day(ship.min_speed_kn) < high


def test_a_wind_of_unknown_direction_is_priced_at_its_mean_and_not_at_that_of_its_logarithm():
    draw, days = np.random.default_rng(1), exact([12] * 900, hours=24)
    forces = draw.choice([8.5, 24.5], len(days), p=[0.7, 0.3]).tolist()
    factors = np.exp(draw.standard_normal(len(days)) * 0.13 * np.sqrt(1 + (np.array(forces) / 17) ** 4))
    days = [
        replace(period, true_wind_kn=wind_kn, me_fuel_kg_h=period.me_fuel_kg_h * factor * (1 + (wind_kn / 40) ** 2))
        for period, wind_kn, factor in zip(days, forces, factors.tolist(), strict=True)
    ]
    curve = learn(plain_config(), days).curve
    breeze, strong = (np.mean([p.me_fuel_kg_h for p in days if p.true_wind_kn == kn]) for kn in (8.5, 24.5))
    learned = curve.fuel_t_day(12, Conditions(24.5)) / curve.fuel_t_day(12, Conditions(8.5))
    assert learned == pytest.approx(strong / breeze, rel=0.012)


def test_a_few_days_of_short_periods_do_not_outvote_the_rest_of_their_month():
    long = [replace(p, shaft_power_kw=p.me_fuel_kg_h / 0.17) for p in exact([11, 11, 13, 13] * 4, hours=24)]
    short = [replace(p, shaft_power_kw=p.me_fuel_kg_h / 0.19) for p in exact([12] * 200, hours=1 / 6, start=day(16))]
    config, periods = plain_config(), long + short
    month = survey(config.ship, learn(config, periods).curve, periods).months[0]
    assert month.sfoc_g_kwh == pytest.approx(170, rel=0.02)
