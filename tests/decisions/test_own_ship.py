"""The commands and requests on a simulated ship's own database."""

import pytest
from msgspec import structs

from steadyspeed.ledger import Ledger
from steadyspeed.model.curve import Conditions
from steadyspeed.payloads.decisions import CleaningArgs, CurveFileArgs
from steadyspeed.payloads.plan import PlanArgs
from steadyspeed.reports.curve_export import export_curve
from steadyspeed.requests import decisions
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.ship import TrueShip, config_for
from steadyspeed.store.curve_files import load_curve
from steadyspeed.store.learning import Learning
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError
from tests.support.broker import Subscriber
from tests.support.data import ROOT
from tests.support.process import Service, write_config
from tests.support.ship import config, hour

SHIP = TrueShip()
FOULED_ON = "2025-03-02"
CALM = ("--distance", 1200, "--speed", 12.5, "--beaufort", 0, "--draft", 11.5)


@pytest.fixture(scope="module")
def view(fouled):
    with ShipView.open(load_config(fouled)) as opened:
        yield opened


def test_a_plan_for_a_past_date_uses_that_days_curve(run, fouled):
    plan = run("plan", "-c", fouled, *CALM, "--date", FOULED_ON)
    truth_t = SHIP.fuel_t_day(12.5) * 4
    assert plan["me_fuel_t"] == pytest.approx(truth_t, rel=0.04) and plan["low"] < truth_t < plan["high"]
    assert plan["cost"] == pytest.approx(600 * plan["me_fuel_t"] + 4 * 17000, rel=0.01)
    assert plan["legs"][0]["shaft_rpm"] == pytest.approx(90 * 12.5 / 14, rel=0.03)


def test_a_plan_is_for_the_hull_that_she_has_while_its_alert_stands(run, fouled, view):
    plan = run("plan", "-c", fouled, *CALM)
    clean_t = SHIP.fuel_t_day(12.5) * 4
    assert view.learner.deviations()
    assert plan["me_fuel_t"] == pytest.approx(1.2 * clean_t, rel=0.04) and plan["low"] < 1.2 * clean_t < plan["high"]


def test_weeks_at_anchor_widen_a_plan_before_she_has_sailed_again(tmp_path):
    sailing = [hour(index, 11 + 2 * (index // 6 % 2)) for index in range(240)]
    still = [hour(index, 0.0, steady=False, reason="below sea speed") for index in range(240, 240 + 35 * 24, 24)]
    plans = []
    with Ledger.open(config(tmp_path)) as ledger:
        for periods in (sailing, still):
            ledger.load(periods)
            plans.append(decisions.plan(ledger.view(periods[-1].end), PlanArgs(distance_nm=1200, speed_kn=12)))
    before, after = plans
    assert before.high < 1.2 * before.me_fuel_t < 1.35 * before.me_fuel_t < after.high
    assert ["not steamed steadily for 34 days" in " ".join(plan.notes) for plan in plans] == [False, True]


def test_compare_sees_the_change(run, fouled):
    result = run("compare", "-c", fouled, "--at", FOULED_ON)
    assert result["verdict"] == "increase" and result["change_percent"] == pytest.approx(20, abs=3)
    assert "no cleaning has been entered" in run("compare", "-c", fouled, "--event", "cleaning", ok=False)
    assert "before 2024-12-31" in run("compare", "-c", fouled, "--event", "drydock", ok=False)


def test_the_measured_loss_gives_the_payback(run, fouled):
    result = run("cleaning", "-c", fouled, "--cost", 30000, "--off-hire", 12, "--speed", 13)
    assert result["added_fuel_percent"] == pytest.approx(20, abs=4)
    assert result["lost_t_day"] == pytest.approx(0.2 * SHIP.fuel_t_day(13), rel=0.25)
    assert result["lost_per_day"] == pytest.approx(600 * result["lost_t_day"], abs=1)
    assert result["payback_sea_days"] == pytest.approx(37000 / result["lost_per_day"], abs=0.1)
    assert result["payback_soonest_days"] < result["payback_sea_days"] < result["payback_latest_days"]


def test_cleaning_gives_the_same_interval_as_the_curve(run, fouled):
    model, ends = run("status", "-c", fouled)["model"], run("cleaning", "-c", fouled)["added_fuel_range"]
    assert ends == {"low": model["added_fuel_low_percent"], "high": model["added_fuel_high_percent"]}


def test_a_given_loss_on_a_trial_curve_pays_back_as_by_hand(run, tmp_path):
    config = write_config(tmp_path, "[curve]\ntrial = [[14, 25]]")
    result = run("cleaning", "-c", config, "--cost", 30000, "--added-fuel", 10, "--speed", 14, "--recovery", 80)
    assert (result["lost_t_day"], result["lost_per_day"], result["payback_sea_days"]) == (2.5, 1500, 25)
    assert "no loss is measured yet" in run("cleaning", "-c", config, ok=False)


def test_an_exported_curve_gives_the_same_fuel_and_interval(view, tmp_path):
    curve = view.curve
    (tmp_path / "curve.toml").write_text(export_curve(view.config, curve, view.now))
    copy = load_curve(tmp_path / "curve.toml")
    for speed_kn in (9.3, 12.1, 15.7):
        for conditions in (
            Conditions(0, 30, 11.5),
            Conditions(22, 30, 8.1),
            Conditions(16, None, 11),
            Conditions(12, 150, 9, None, 42.7),
        ):
            assert copy.fuel_t_day(speed_kn, conditions) == pytest.approx(
                curve.fuel_t_day(speed_kn, conditions), rel=0.02
            )
            assert copy.band_t_day(speed_kn, conditions, 100) == pytest.approx(
                curve.band_t_day(speed_kn, conditions, 100), rel=0.06
            )


def test_an_exported_curve_starts_a_sister_ship(view, tmp_path):
    (tmp_path / "curve.toml").write_text(decisions.curve_file(view, CurveFileArgs()).text)
    sister = Learning(config_for(SHIP, curve={"curve_file": str(tmp_path / "curve.toml")})).learner.curve()
    assert sister.fuel_t_day(13, sister.calm) == pytest.approx(view.curve.fuel_t_day(13, view.curve.calm), rel=0.01)


def test_confidential_prices_show_in_no_answer(view):
    secret = structs.replace(view.config, economics=structs.replace(view.config.economics, confidential=True))
    with ShipView.open(secret) as hidden:
        plan = decisions.plan(hidden, PlanArgs(distance_nm=1000, wait_hours=6, wait_beaufort=2))
        half_known = decisions.plan(hidden, PlanArgs(distance_nm=1000, speed_kn=12, fuel_price=1))
        own = decisions.plan(hidden, PlanArgs(distance_nm=1000, fuel_price=500, aux_fuel_price=900, day_cost=9000))
        with pytest.raises(UserError, match="give none, or also day_cost, aux_fuel_price"):
            decisions.plan(hidden, PlanArgs(distance_nm=1000, fuel_price=500))
        cleaning = decisions.cleaning(hidden, CleaningArgs(cost=30000))
    assert {part.cost for part in (plan, half_known, *plan.legs, *plan.table, *plan.choices)} == {None}
    assert plan.me_fuel_cost is plan.cost_range is cleaning.lost_per_day is cleaning.payback_sea_days is None
    assert any(cell.cheapest for cell in plan.table) and cleaning.lost_t_day > 0 and own.cost > 0


@pytest.mark.parametrize(
    "options", [("plan", "--distance", 100), ("compare", "--at", FOULED_ON), ("cleaning",), ("breakdown",)]
)
def test_no_curve_yet_is_said(run, tmp_path, options):
    assert "no fuel curve yet" in run(*options, "-c", write_config(tmp_path), ok=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("plan", "--distance", 900, "--wait", 12, "--wait-beaufort", 2), "Wait and catch up"),
        (("compare", "--at", FOULED_ON, "--days", 20, "--frequencies", "11:1,13:2", "--throttle", -5), "The measure"),
        (("cleaning", "--cost", 30000), "pays back in"),
        (("breakdown",), "Unexplained"),
    ],
)
def test_each_has_a_table_for_people(run, fouled, options, words):
    text = run(*options, "-c", fouled, text=True)
    assert words in text and "None" not in text


def test_each_request_is_answered_by_the_service(broker, fouled, tmp_path, run):
    example = (ROOT / "config" / "propulsion.toml").read_text()
    (tmp_path / "ship.db").write_bytes(fouled.with_name("ship.db").read_bytes())
    config = write_config(tmp_path, example[example.index("\n[propulsion]") :], broker)
    with Subscriber(broker) as bus, Service(config):
        bus.wait("status", lambda status: status["state"] == "online")

        def ask(name, **fields):
            response = bus.request(name, **fields)
            assert response["ok"], response
            return response["result"]

        legs = [{"distance_nm": 700}, {"distance_nm": 500}]
        planned = ask("plan", legs=legs, speed_kn=12.5, beaufort=0, draft_m=11.5)
        assert planned["me_fuel_t"] == run("plan", "-c", config, *CALM)["me_fuel_t"]
        assert ask("compare", at=FOULED_ON, days=30)["verdict"] == "increase"
        assert ask("cleaning", cost=30000)["payback_sea_days"] > 0
        assert ask("breakdown", hours=48)["air_ratio_source"] == "learned"
        assert ask("modes", beaufort=0)["weather"][0]["modes"][0]["speed_kn"] == 16.32
        assert "[weather]" in ask("curve_file")["text"]
        for fields in ({"curve": str(config)}, {"legs": str(config)}, {"legs": legs * 101}, {"distance_nm": -1}):
            refusal = bus.request("plan", **fields)
            assert not refusal["ok"] and refusal["field"] == next(iter(fields))
