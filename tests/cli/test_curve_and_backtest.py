"""`backtest` and `curve`, on a database of a simulated ship."""

import json
from statistics import fmean

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

from steadyspeed.cli import backtest, curve
from steadyspeed.ledger import Ledger
from steadyspeed.model.backtest import Backtest
from steadyspeed.model.curve import Conditions
from steadyspeed.model.learner import Learner
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.reports.curve_survey import survey
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.scenario import USUAL_SENSORS
from steadyspeed.simulator.ship import TrueShip
from steadyspeed.store.curve_files import load_curve
from steadyspeed_drivers.errors import UserError
from tests.model.ships import START, day, exact, learn, plain_config, simulated
from tests.support.process import write_config

SHIP = TrueShip()


@pytest.fixture(scope="module")
def periods():
    return simulated(SHIP, 70, 2, 6 * 3600, sensors=USUAL_SENSORS | {"power"})


@pytest.fixture(scope="module")
def config(tmp_path_factory, periods):
    path = write_config(tmp_path_factory.mktemp("ship"))
    with Ledger.open(load_config(path)) as ledger:
        ledger.load(periods)
    return path


def run(module, config, *arguments):
    result = CliRunner().invoke(module.command, ["-c", str(config), *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def predictions(periods):
    test, learner, rows = Backtest(day(28), 7 * DAY_S), Learner(plain_config()), []
    for period in periods:
        test.reach(period.end, learner)
        rows.append(test.predict(period))
        learner.update(period)
    return [row for row in rows if row]


def test_a_window_sees_neither_its_own_fuel_nor_its_rpm(periods):
    blinded = [replace(p, me_fuel_kg_h=999.0, shaft_rpm=5.0, steady=False) if p.end > day(35) else p for p in periods]
    pairs = list(zip(predictions(periods), predictions(blinded), strict=True))
    same = [a.end for a, b in pairs if (a.expected_kg_h, a.high_kg_h) == (b.expected_kg_h, b.high_kg_h)]
    assert same == [one.end for one, _ in pairs if one.end <= iso(day(42))] != []


def test_the_baselines_are_a_plain_power_law_and_a_cube_law():
    last = predictions(exact([10, 14] * 56 + [16], b=3.6))[-1]
    assert last.power_law_kg_h == pytest.approx(25 * (16 / 14) ** 3.6 / 0.024, abs=0.01)
    assert last.cube_law_kg_h == pytest.approx(25 * (140**0.5 / 14) ** 3.6 * (16 / 140**0.5) ** 3 / 0.024, abs=0.01)


def test_backtest_beats_the_simple_laws_and_its_rows_agree_with_its_summary(config):
    arguments = ("--from", "2025-01-29", "--every", "1w")
    rows = [json.loads(line) for line in run(backtest, config, *arguments, "--format", "jsonl").splitlines()]
    assert rows[0]["start"] >= "2025-01-29"
    assert all(row["low_kg_h"] < row["expected_kg_h"] < row["high_kg_h"] for row in rows)
    summary = json.loads(run(backtest, config, *arguments, "--json"))
    ours, *simple = (score["error_percent"] for score in summary["scores"])
    errors = [abs(row["expected_kg_h"] / row["me_fuel_kg_h"] - 1) for row in rows if row["steady"]]
    assert ours == pytest.approx(100 * fmean(errors), abs=0.01)
    assert ours < min(simple)
    assert summary["band_holds_percent"] > 80
    assert f"{ours:.1f} %" in run(backtest, config)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--every", "often"), "write 12h, 7d or 4w"),
        (("--every", "0d"), "write 12h, 7d or 4w"),
        (("--from", "May"), "not a time"),
        (("--from", "2031-01-01"), "the data runs from 2025-01-01"),
    ],
)
def test_backtest_names_a_mistake(config, arguments, words):
    with pytest.raises(UserError, match=words):
        run(backtest, config, *arguments)


def test_the_report_by_wind_and_loading(config):
    report = json.loads(run(curve, config, "--json"))
    at = report["speeds_kn"].index(12)
    fuel = {(line["loading"], line["beaufort"], line["wind"]): line["fuel_t_day"][at] for line in report["lines"]}
    assert fuel["laden", 6, "head"] > fuel["laden", 5, "head"] > fuel["laden", 5, "beam"] > fuel["laden", 5, "tail"]
    assert fuel["laden", 0, "beam"] == pytest.approx(SHIP.fuel_t_day(12), rel=0.12)
    assert fuel["ballast", 0, "beam"] / fuel["laden", 0, "beam"] == pytest.approx((7.5 / 11.5) ** 0.73, abs=0.08)
    fit = report["r_squared"]
    assert fit["uncorrected"] < fit["loading"] < fit["wind"] < 1
    square, linear = report["quadratic"]["square"], report["quadratic"]["linear"]
    calm = next(line["fuel_t_day"] for line in report["lines"] if (line["loading"], line["beaufort"]) == ("laden", 0))
    assert [square * kn**2 + linear * kn for kn in report["speeds_kn"]] == pytest.approx(calm, rel=0.15)
    assert report["power"]["a"] * 14 ** report["power"]["b"] == pytest.approx(SHIP.design_power_kw, rel=0.1)
    assert report["months"][0]["sfoc_g_kwh"] == pytest.approx(SHIP.sfoc_g_kwh, rel=0.04)
    text = run(curve, config)
    assert all(words in text for words in ("Ballast, 7.", "Quadratic", "Shaft power", "g/kWh", "against the baseline"))


def test_specific_consumption_is_trended():
    periods = []
    for period in exact([11, 11, 13, 13] * 60, hours=24):
        sfoc_g_kwh = 170 * 1.05 ** ((period.start - START) / (365 * DAY_S))
        periods.append(replace(period, shaft_power_kw=1000 * period.me_fuel_kg_h / sfoc_g_kwh))
    config = plain_config()
    found = survey(config.ship, learn(config, periods).curve, periods)
    assert found.power.sfoc_percent_per_year == pytest.approx(5, abs=0.3)


def test_export_writes_the_curve_and_overwrites_nothing_else(config, tmp_path):
    path, model = tmp_path / "curve.toml", json.loads(run(curve, config, "--json"))["model"]
    for _ in range(2):
        run(curve, config, "--export", path)
    assert load_curve(path).fuel_t_day(12, Conditions(0)) == pytest.approx(model["a"] * 12 ** model["b"], rel=0.002)
    for target, words in ((config, "something other"), (tmp_path / "no" / "curve.toml", "cannot write")):
        with pytest.raises(UserError, match=words):
            run(curve, config, "--export", target)


def test_a_new_installation(tmp_path):
    for module, words in ((curve, "no curve yet"), (backtest, "nothing is recorded")):
        with pytest.raises(UserError, match=words):
            run(module, write_config(tmp_path))
    assert "Taken from the speed trial" in run(curve, write_config(tmp_path, "[curve]\ntrial = [[14, 25]]"))


def test_the_table_says_how_much_less_is_known_at_its_ends(config):
    line = next(line for line in json.loads(run(curve, config, "--json"))["lines"] if line["wind"] == "beam")
    lowest, *_, highest = line["reaches_percent"]
    assert min(lowest, highest) > line["reach_percent"]
    assert f"±{lowest:.0f} / {line['reach_percent']:.0f} / {highest:.0f} %" in run(curve, config)
