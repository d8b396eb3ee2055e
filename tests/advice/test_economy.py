"""Kowalski's economy speed."""

import pytest
from msgspec.structs import replace

from steadyspeed.advice.economy import Planned, Situation, economy
from steadyspeed.model.curve import Conditions
from steadyspeed.model.learner import Learner
from steadyspeed.records.timeline import Prices
from steadyspeed.settings.ship import Economics
from tests.model.ships import START, exact, learn, plain_config

PRICES = Prices(14000, 600, 1000)
CALM = Conditions(0, 0, 11.5)


@pytest.fixture(scope="module")
def curve():
    return learn(plain_config(), exact([10, 10, 14, 14, 12, 12] * 10, draft_m=11.5, true_wind_kn=0.0)).curve


def advise(curve, prices=PRICES, ship=None, shown_kn=None, conditions=CALM, **situation):
    return economy(plain_config(ship), curve, Situation(conditions, **situation), prices, START, shown_kn)


def cost_per_nm(speed_kn, current_kn=0.0):
    return (25 * (speed_kn / 14) ** 3.2 * 600 + 17000) / (24 * (speed_kn + current_kn))


@pytest.mark.parametrize(("day_cost", "speed_kn"), [(6000, 9.33), (14000, 11.38), (26000, 13.45)])
def test_kowalskis_three_speeds_from_a_trial_and_from_service(curve, day_cost, speed_kn):
    trial = Learner(plain_config(trial=((10, 8.52), (11, 11.56), (12, 15.27), (13, 19.72), (14, 25)))).curve()
    for known in (trial, curve):
        advice = advise(known, Prices(day_cost, 600, 1000))
        assert advice.speed_kn == pytest.approx(speed_kn, abs=0.05)
        assert advice.low_kn < speed_kn < advice.high_kn
        assert advice.limited_by is None
    assert advise(trial).high_kn > advise(curve).high_kn


@pytest.mark.parametrize("current_kn", [-3, 2])
def test_a_current_moves_it(curve, current_kn):
    best_kn = min((speed / 100 for speed in range(900, 1600)), key=lambda speed: cost_per_nm(speed, current_kn))
    assert advise(curve, current_kn=current_kn).speed_kn == pytest.approx(best_kn, abs=0.05)


def test_todays_draft_and_wind_count(curve):
    calm, gale = advise(curve), advise(curve, conditions=Conditions(35, 0, 11.5))
    assert advise(curve, conditions=Conditions(0, 0, 7.5)).speed_kn > calm.speed_kn + 0.5
    assert gale.fuel_t_day > 1.2 * calm.fuel_t_day
    assert gale.shaft_rpm / gale.speed_kn > calm.shaft_rpm / calm.speed_kn == pytest.approx(6, abs=0.02)


def test_what_the_present_speed_costs(curve):
    advice = advise(curve, speed_kn=14)
    excess = cost_per_nm(14) - cost_per_nm(11.38)
    assert advice.excess_per_day == pytest.approx(excess * 24 * 14, rel=0.01)
    assert advice.excess_percent == pytest.approx(100 * excess / cost_per_nm(11.38), rel=0.01)
    for point in advice.cost_curve:
        assert point.cost_per_nm == pytest.approx(cost_per_nm(point.speed_kn), rel=0.002)
    assert advise(curve, speed_kn=0.2).excess_percent is None


def test_confidential_prices_leave_only_percent(curve):
    config = replace(plain_config(), economics=Economics(confidential=True))
    advice = economy(config, curve, Situation(CALM, 14), PRICES, START)
    assert advice.excess_percent > 0
    assert {advice.excess_per_day, *(point.cost_per_nm for point in advice.cost_curve)} == {None}


@pytest.mark.parametrize(
    ("arguments", "speed_kn", "limit"),
    [
        ({"prices": Prices(0, 600, 1000)}, 9, "min_speed"),
        ({"prices": Prices(90000, 600, 1000)}, 16, "max_speed"),
        ({"ship": {"barred_kn": ((11, 13),)}}, 11, "barred"),
        ({"ship": {"barred_kn": ((10, 11.2), (11, 11.6))}}, 11.6, "barred"),
        ({"ship": {"barred_rpm": ((60, 72),)}}, 12, "barred"),
        ({"required_sog_kn": 10}, 11.38, None),
        ({"required_sog_kn": 13, "current_kn": -0.5}, 13.5, "eta"),
        ({"required_sog_kn": 12, "ship": {"barred_kn": ((11, 13),)}}, 13, "eta"),
        ({"required_sog_kn": 19}, 16, "eta"),
    ],
)
def test_limits(curve, arguments, speed_kn, limit):
    advice = advise(curve, **arguments)
    assert (advice.speed_kn, advice.limited_by) == (pytest.approx(speed_kn, abs=0.04), limit)
    assert advice.low_kn <= advice.speed_kn <= advice.high_kn
    assert advice.high_kn - advice.low_kn > 0.05
    assert advice.extrapolated == (speed_kn in (9, 16))
    assert any("cannot be met" in note for note in advice.notes) == (arguments.get("required_sog_kn") == 19)
    assert not 60 < advice.shaft_rpm < 72 or "barred_rpm" not in arguments.get("ship", {})


def test_it_does_not_flicker_but_does_follow(curve):
    shown_kn = advise(curve).speed_kn
    assert {advise(curve, shown_kn=shown_kn, current_kn=wobble).speed_kn for wobble in (-0.3, 0.1, 0.3)} == {shown_kn}
    assert advise(curve, shown_kn=shown_kn, current_kn=-2).speed_kn > shown_kn + 0.3


def test_it_does_not_jump_across_a_barred_range(curve):
    ship = {"barred_kn": ((10.4, 12.4),)}
    assert {advise(curve, ship=ship, current_kn=wobble).speed_kn for wobble in (-0.2, 0.2)} == {10.4, 12.4}
    assert {advise(curve, ship=ship, current_kn=wobble, shown_kn=12.4).speed_kn for wobble in (-0.2, 0.2)} == {12.4}


def test_a_held_figure_never_misses_the_arrival(curve):
    assert advise(curve, shown_kn=13, required_sog_kn=13.1).speed_kn == 13.1


def test_no_figure_without_a_curve_or_a_way_through_the_current(curve):
    for advice, words in ((advise(None), "No fuel curve"), (advise(curve, current_kn=-17), "current")):
        assert advice.speed_kn is None
        assert words in advice.notes[0]


def test_a_minimum_load_that_no_speed_reaches_is_said_so(curve):
    config = plain_config(rated_power_kw=40000, min_load_percent=50)  # 16 kn takes 38 t/day, about 8,000 kW
    advice = economy(config, curve, Situation(CALM), PRICES, START)
    assert (advice.speed_kn, advice.limited_by) == (16, "min_load")
    assert advice.low_kn < 16
    assert any("No sea speed reaches" in note for note in advice.notes)


def test_the_cost_of_running_ahead_of_the_plan_says_what_it_assumes(curve):
    ahead, on_plan = (advise(curve, planned=Planned(10.0), speed_kn=speed_kn) for speed_kn in (13, 10.1))
    assert [any("slows down later" in note for note in advice.notes) for advice in (ahead, on_plan)] == [True, False]
    assert ahead.low_kn < 10 < ahead.high_kn


def test_a_wide_interval_at_her_top_speed_stops_at_her_lowest(curve):
    advice = advise(replace(curve, cov=400 * curve.cov), Prices(90000, 600, 1000))
    assert (advice.speed_kn, advice.low_kn) == (16, 9)


def test_the_draft_that_is_assumed_is_named(curve):
    assert "No draft: her latest loading, 11.5 m, is assumed." in advise(curve, conditions=Conditions(0, 0)).notes
