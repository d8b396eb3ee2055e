"""The curve against the simulator's truth and against formulas."""

import math
import random

import msgspec
import pytest
from msgspec.structs import replace

from steadyspeed.model.curve import Conditions
from steadyspeed.model.learner import Learner
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.physics.hull import Hull, air_drag
from steadyspeed.settings.curve import CurveSettings
from steadyspeed.simulator.history import noon_reports
from steadyspeed.simulator.scenario import USUAL_SENSORS, Change, Changeover
from steadyspeed.simulator.ship import TrueShip, config_for, random_ship
from steadyspeed.store.learning import Learning
from steadyspeed_drivers.errors import UserError
from tests.model.ships import START, day, exact, learn, plain_config, simulated
from tests.support.data import ROOT

NO_RPM = USUAL_SENSORS - {"rpm"}
STEEP = TrueShip(b=3.8)  # far enough from the prior's 3.2 that it has to be learned


def test_no_curve_before_a_steady_period():
    learner = learn(plain_config(), [replace(exact([12])[0], steady=False)]).learner
    assert learner.curve() is None
    assert (learner.payload(START).quality, learner.payload(START).a) == ("none", None)


def test_one_period_gives_the_level_and_says_how_to_learn_the_exponent():
    learner = learn(plain_config(), exact([14], hours=1 / 6)).learner
    model = learner.payload(START)
    assert (model.quality, model.b) == ("assumed", pytest.approx(3.2, abs=0.01))
    assert model.a * 14**model.b == pytest.approx(25, rel=1e-3)
    assert "alternate between 12.3 and 15.4 kn" in model.to_learn


def test_following_the_advice_on_speeds_learns_the_exponent():
    orders = tuple((5 + i / 4, (0.8, 1.0)[i % 2]) for i in range(6))
    periods = simulated(STEEP, 6.5, 1, 3600, settings=(0.95, 0.95), orders=orders, port_stays=False, wind=0.6)
    watched = learn(config_for(STEEP), periods, end=day(5))
    assert watched.curve.quality == "assumed"
    assert "4 changes" in watched.learner.payload(START).to_learn
    assert watched.feed(periods, start=day(5)).curve.quality == "learned"


def test_a_trial_is_a_curve_from_the_start():
    trial = tuple((speed, 25 * (speed / 14) ** 3.6) for speed in (10, 11, 12, 13, 14))
    curve = Learner(plain_config(trial=trial)).curve()
    assert curve.quality == "assumed"
    assert curve.b == pytest.approx(3.6, abs=0.02)
    assert curve.fuel_t_day(14, curve.calm) == pytest.approx(25, rel=0.005)


def test_service_outweighs_a_trial_that_is_far_out():
    curve = learn(plain_config(trial=((14, 12),)), exact([14] * 12)).curve
    assert curve.fuel_t_day(14, curve.calm) == pytest.approx(25, rel=0.02)


def test_swapped_trial_pairs_are_refused():
    with pytest.raises(ValueError, match="knots, tonnes a day"):
        CurveSettings(trial=((8.5, 10), (25, 14)))


def test_a_sister_ships_file_is_a_prior():
    config = plain_config({"min_speed_kn": 15, "max_speed_kn": 20}, curve_file=str(ROOT / "config/curves/pctc.toml"))
    curve = Learning(config).learner.curve()
    assert curve.quality == "assumed"
    assert 0.8 * 52.46 < curve.fuel_t_day(18, curve.calm) < 52.46  # Bialystocki's figure is for Beaufort 5


@pytest.mark.parametrize("b", [2.4, 3.0, 4.0])
def test_exact_data_gives_the_exact_law(b):
    curve = learn(plain_config(), exact([10, 10, 14, 14, 12, 12] * 30, b)).curve
    assert (curve.quality, curve.b) == ("learned", pytest.approx(b, abs=0.03))
    assert curve.fuel_t_day(12, curve.calm) == pytest.approx(25 * (12 / 14) ** b, rel=0.005)


@pytest.mark.parametrize(
    ("ship", "sensors"),
    [
        (STEEP, USUAL_SENSORS),
        (STEEP, NO_RPM),
        (TrueShip(b=3.8, propeller="controllable"), USUAL_SENSORS),
        (TrueShip(b=3.8, propeller="controllable"), USUAL_SENSORS | {"pitch"}),
        (TrueShip(b=3.8, hotel_t_day=6), NO_RPM),
    ],
    ids=["rpm", "no rpm", "unseen pitch", "pitch", "diesel-electric"],
)
def test_the_exponent_is_learned_however_she_is_driven(ship, sensors):
    watched = learn(config_for(ship), simulated(ship, 90, 2, sensors=sensors, swell=0.7))
    curve = watched.curve
    assert curve.quality == "learned"
    assert curve.b_low < ship.b < curve.b_high < curve.b_low + 0.65
    assert curve.fuel_t_day(12, curve.calm) == pytest.approx(ship.fuel_t_day(12), rel=0.07)
    assert watched.learner.deviations() == []


@pytest.mark.parametrize("sensors", [USUAL_SENSORS, NO_RPM, NO_RPM - {"wind"}], ids=["rpm", "no rpm", "no wind"])
def test_one_rpm_through_storms_stays_assumed(sensors):
    periods = simulated(STEEP, 90, 2, settings=(0.9, 0.9), slows_in_storms=False, wind=1.5, sensors=sensors)
    curve = learn(config_for(STEEP), periods).curve
    assert (curve.quality, curve.b) == ("assumed", pytest.approx(3.2, abs=0.1))


def test_missing_signals_widen_the_band_and_do_not_stop_the_fit():
    full, bare = (
        learn(config_for(STEEP), simulated(STEEP, 60, sensors=sensors)).curve
        for sensors in (USUAL_SENSORS, frozenset({"sog", "me_fuel"}))
    )
    today = Conditions(12, 90, 11.5)
    assert bare.b_sd > full.b_sd
    assert bare.log_sd(12, today, 24) > full.log_sd(12, today, 24)
    assert full.log_sd(12, Conditions(), 24) > full.log_sd(12, today, 24)


def test_typos_do_not_bend_the_curve():
    clean, draw = simulated(STEEP, 60, 3), random.Random(0)
    typed = list(clean)
    for i in [0, *draw.sample(range(len(clean)), 20)]:
        name = draw.choice(["me_fuel_kg_h", "stw_kn", "shaft_rpm", "draft_m"]) if i else "me_fuel_kg_h"
        typed[i] = replace(clean[i], **{name: getattr(clean[i], name) * draw.choice([0.1, 10])})
    good, bad = learn(config_for(STEEP), clean), learn(config_for(STEEP), typed)
    assert bad.curve.b == pytest.approx(good.curve.b, abs=0.1)
    assert bad.curve.fuel_t_day(12, bad.curve.calm) == pytest.approx(good.curve.fuel_t_day(12, bad.curve.calm), 0.03)
    assert bad.causes == []


def test_values_that_are_no_numbers_change_nothing():
    learner = learn(plain_config(), exact([10, 14] * 5)).learner
    before = learner.dump()
    for fields in ({"stw_kn": math.nan}, {"me_fuel_kg_h": math.inf}, {"me_fuel_kg_h": -3.0}, {"stw_kn": 0.0}):
        learner.update(exact([12], start=day(10), **fields)[0])
    assert learner.dump() == before


def test_a_day_weighs_the_same_however_it_is_cut():
    widths = [
        learn(plain_config(), exact([12] * round(72 / hours), hours=hours)).curve.log_sd(12, Conditions())
        for hours in (1 / 6, 1, 24)
    ]
    assert max(widths) < 1.3 * min(widths)


def test_old_noon_reports_start_a_new_installation():
    config = config_for(STEEP)
    reports = periods_from_rows(config, noon_reports(STEEP, START, 300, 1, sensors=USUAL_SENSORS - {"stw"}, swell=0.7))
    watched = learn(config, reports)
    before = watched.curve
    assert (before.quality, before.b) == ("learned", pytest.approx(3.8, abs=0.35))
    live = [replace(p, start=p.start + 300 * 86400, end=p.end + 300 * 86400) for p in simulated(STEEP, 3, 2, 600)]
    after = watched.feed(live).curve
    assert after.b == pytest.approx(before.b, abs=0.1)
    assert after.b_sd > 0.8 * before.b_sd  # 432 short periods are only three days


def test_a_change_of_grade_is_no_change_in_the_hull():
    ship, config = TrueShip(), config_for(TrueShip())
    periods = simulated(ship, 50, changeovers=(Changeover(30, 48.0),))
    watched = learn(config, [replace(p, lcv_mj_kg=48.0) if p.start >= day(30) else p for p in periods])
    curve = watched.curve
    assert watched.causes == []
    assert curve.a == pytest.approx(learn(config, simulated(ship, 50)).curve.a, rel=0.02)
    gas = replace(curve.calm, lcv_mj_kg=48.0)
    assert curve.fuel_t_day(12, gas) == pytest.approx(curve.fuel_t_day(12, curve.calm) * 40.2 / 48)


@pytest.mark.parametrize("propeller", ["fixed", "controllable"])
def test_the_setting_for_a_speed(propeller):
    ship = TrueShip(propeller=propeller)
    sensors = USUAL_SENSORS | {"power"} | ({"pitch"} if propeller == "controllable" else set())
    curve = learn(config_for(ship), simulated(ship, 40, sensors=sensors, swell=0.5)).curve
    [calm] = simulated(ship, 1, step_s=86400, sensors=sensors, settings=(0.85, 0.85), ballast=False, wind=0, swell=0)
    setting = curve.setting(calm.stw_kn, curve.calm)
    assert setting.shaft_rpm == pytest.approx(calm.shaft_rpm, rel=0.025)
    assert setting.pitch_percent == (calm.pitch_percent and pytest.approx(calm.pitch_percent, rel=0.025))
    assert setting.shaft_power_kw == pytest.approx(calm.shaft_power_kw, rel=0.07)


def test_no_rpm_is_advised_where_an_unseen_pitch_sets_the_speed():
    ship = TrueShip(propeller="controllable")
    curve = learn(config_for(ship), simulated(ship, 30)).curve
    assert curve.setting(12, curve.calm).shaft_rpm is None


def test_corrections_stay_physical_when_the_data_is_not():
    periods = []
    for i, period in enumerate(exact([12] * 200)):
        draft_m = (11.5, 7.0)[i // 20 % 2]
        periods.append(replace(period, draft_m=draft_m, me_fuel_kg_h=period.me_fuel_kg_h * (11.5 / draft_m) ** 0.2))
    assert learn(plain_config(), periods).curve.displacement_exponent.value >= 0


def test_the_priors_are_admiraltys_rule_and_a_configured_air_ratio():
    config = plain_config({"design_displacement_t": 32791.6}, trial=((14, 25),), air_ratio=0.014)
    curve = Learner(config).curve()
    lighter = replace(curve.calm, displacement_t=30274.9)
    assert curve.fuel_t_day(14, lighter) == pytest.approx(25 * (30274.9 / 32791.6) ** (2 / 3), rel=1e-3)
    assert learn(config, simulated(TrueShip(), 10)).curve.air_ratio.value == 0.014


def test_kessels_wind_term():
    assert 0.014 * air_drag(20, 30, 0) - 0.1 / 20 == pytest.approx(0.0685)


def test_displacement_from_a_hydrostatic_table():
    hull = Hull(9.0, None, ((8.5, 30274.9), (9.0, 32791.6))).completed(None, None)
    assert hull.log_load(8.5, None) == hull.log_load(None, 30274.9) == pytest.approx(math.log(30274.9 / 32791.6))
    assert hull.displacement_at(8.96) == pytest.approx(32586.6, rel=1e-3)  # the paper's sister ship
    assert Hull().log_load(8.5, None) is None


def test_saving_and_loading_changes_nothing_even_under_an_alert():
    ship = random_ship(4)
    config = config_for(ship)
    periods = simulated(ship, 45, sensors=USUAL_SENSORS | {"power"}, changes=(Change("meter", 30, 20),))
    learner = Learner(config)
    for period in periods:
        learner.update(period)
        learner = Learner.load(config, learner.dump())
    straight = learn(config, periods).learner
    assert learner.deviations() == straight.deviations() != []
    assert learner.dump() == straight.dump()
    assert len(learner.dump()) < 20_000


def test_a_newer_or_damaged_state_is_refused():
    with pytest.raises(UserError, match="format 99"):
        Learner.load(plain_config(), msgspec.msgpack.encode({"version": 99}))
    with pytest.raises(UserError, match="cannot be read"):
        Learner.load(plain_config(), learn(plain_config(), exact([12])).learner.dump()[:-9])


@pytest.mark.parametrize("hours", [2 / 3600, 1 / 6])
def test_the_first_period_is_met_in_its_own_conditions(hours):
    [period] = exact([12], hours=hours, draft_m=7.0, true_wind_kn=20.0, true_wind_angle_deg=10.0)
    curve, conditions = learn(plain_config(), [period]).curve, Conditions.of(period)
    assert curve.fuel_t_day(12, conditions) == pytest.approx(period.me_fuel_kg_h * 0.024, rel=0.01)
    assert curve.setting(12, conditions).shaft_rpm == pytest.approx(72, rel=0.005)


@pytest.mark.parametrize("factor", [0.6, 2, 10])
def test_a_wrong_first_period_washes_out(factor):
    first, *rest = exact([12] * 6 * 48, hours=1 / 6)
    watched = learn(plain_config(), [replace(first, me_fuel_kg_h=first.me_fuel_kg_h * factor), *rest])
    assert watched.curve.fuel_t_day(12, Conditions()) == pytest.approx(rest[0].me_fuel_kg_h * 0.024, rel=0.06)
