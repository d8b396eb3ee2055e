import pytest

from steadyspeed.ledger import Ledger
from steadyspeed_drivers.errors import UserError
from tests.support.process import cli, cli_json, cli_lines, write_config
from tests.support.ship import START, config, hour


@pytest.fixture
def ledger(tmp_path):
    with Ledger.open(config(tmp_path)) as opened:
        yield opened


@pytest.mark.parametrize(
    ("name", "fields", "field"),
    [
        ("draft", {"draft_m": -1}, "draft_m"),
        ("draft", {"draft_m": "deep"}, "draft_m"),
        ("draft", {"draft_m": 31.5}, "draft_m"),
        ("draft", {"draft_m": 1.15}, "draft_m"),
        ("draft", {"displacement_t": 60}, "displacement_t"),
        ("voyage", {"required_arrival": "2020-01-01"}, "required_arrival"),
        ("draft", {"draft_m": float("nan")}, "draft_m"),
        ("draft", {"draft_fore_m": 9}, "draft_aft_m"),
        ("draft", {}, "draft_m"),
        ("draft", {"draught_m": 9}, "draught_m"),
        ("zone", {"utc_offset_hours": 5.1}, "utc_offset_hours"),
        ("fuel", {"grade": "coal"}, "grade"),
        ("fuel", {"grade": "MGO", "density_kg_m3": 0.86}, "density_kg_m3"),
        ("bunker", {"grade": "HFO"}, "mass_t"),
        ("voyage", {"required_arrival": "Tuesday"}, "required_arrival"),
        ("prices", {"main_fuel_price": 0}, "main_fuel_price"),
        ("remark", {"text": "x" * 2001}, "text"),
        ("acknowledge", {"alert": "'; DROP TABLE alerts; --"}, "alert"),
    ],
)
def test_a_bad_input_names_its_field_and_changes_nothing(ledger, name, fields, field):
    before = list(ledger.store.db.conn.iterdump())
    with pytest.raises(UserError, match=field) as refusal:
        ledger.enter(name, fields, now=START)
    assert refusal.value.field == field
    assert list(ledger.store.db.conn.iterdump()) == before


def test_only_what_can_be_planned_may_be_dated_ahead(ledger):
    ledger.enter("zone", {"utc_offset_hours": 5.5}, at=START + 7200, now=START)
    assert [ledger.timeline.utc_offset_hours(START + s) for s in (0, 7200)] == [0, 5.5]
    with pytest.raises(UserError, match="too far ahead"):
        ledger.enter("hull", {"event": "cleaning"}, at=START + 7200, now=START)


def test_a_repeat_is_applied_once_and_a_reused_id_is_refused(ledger):
    bunker = {"grade": "HFO", "mass_t": 500}
    assert [ledger.enter("bunker", bunker, id="7", now=START + s)[1] for s in (0, 60)] == [True, False]
    with pytest.raises(UserError, match="its own id"):
        ledger.enter("bunker", bunker | {"mass_t": 50}, id="7")
    assert len(ledger.store.entries()) == 1


def test_the_newest_price_holds_whether_from_a_changeover_or_a_price_list(ledger):
    ledger.enter("fuel", {"grade": "MGO", "consumer": "me", "price": 900}, now=START + 10)
    ledger.enter("prices", {"main_fuel_price": 850, "carbon_price": 100}, now=START + 20)
    prices = [ledger.timeline.prices(START + s) for s in (0, 10, 20)]
    assert [price.main_fuel_price for price in prices] == [600, 900, 850]
    assert (prices[2].main_cost, prices[2].aux_cost) == pytest.approx((850 + 320.6, 1000 + 311.4))


def test_a_back_dated_density_corrects_mass_that_came_from_volume(ledger):
    ledger.load([hour(0, me_fuel_kg_h=991, me_density_kg_m3=991), hour(1, me_fuel_kg_h=991)])
    ledger.enter("fuel", {"grade": "MGO", "density_kg_m3": 850}, at=START)
    assert [period.me_fuel_kg_h for period in ledger.view().periods()] == pytest.approx([850, 991])


def test_the_command_line_without_a_service(tmp_path):
    trial = "[curve]\ntrial = [[10, 8.518], [12, 15.265], [13, 19.722], [14, 25.0]]"
    path = write_config(tmp_path, trial)
    assert cli_json("status", "-c", path)["economy"]["speed_kn"] == pytest.approx(11.38, abs=0.05)
    cli("input", "prices", "--day-cost", 26000, "--by", "Master", "-c", path)
    assert cli_json("status", "-c", path)["economy"]["speed_kn"] == pytest.approx(13.45, abs=0.05)
    assert "draft_m" in cli("input", "draft", "--draft-m", 115, "-c", path, ok=False).stderr
    (entry,) = cli_lines("export", "inputs", "-c", path)
    assert cli_json("export", "inputs", "-c", path) == [entry]
    assert (entry["sender"], entry["values"]) == ("Master (command line)", {"day_cost": 26000})


def test_the_command_line_tells_a_withdrawal_from_an_entry(tmp_path):
    cleaning = ("input", "hull", "--event", "cleaning", "-c", write_config(tmp_path))
    assert cli(*cleaning).stdout.startswith("hull: entered")
    assert cli(*cleaning, "--cancel").stdout.startswith("hull: withdrawn")
    assert "no cleaning" in cli(*cleaning, "--cancel", ok=False).stderr


def test_exported_text_is_no_formula(tmp_path):
    path = write_config(tmp_path)
    cli("input", "remark", "--text", "fine", "--by", "=cmd()", "-c", path)
    assert ",'=cmd()" in cli("export", "inputs", "--format", "csv", "-c", path).stdout


def test_a_price_belongs_to_its_grade(ledger):
    for second, fields in enumerate([{"grade": "MGO", "price": 900}, {"grade": "HFO"}, {"grade": "LFO"}], 1):
        ledger.enter("fuel", fields | {"consumer": "me"}, now=START + second)
    prices = [ledger.timeline.prices(START + second) for second in (1, 2, 3)]
    assert [(price.main_fuel_price, price.assumed) for price in prices] == [(900, False), (600, False), (900, True)]
