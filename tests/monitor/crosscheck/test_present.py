"""Samples of a ship at 12 kn and 80 rpm on 090, with 20 kn of wind from ahead, and an instrument that lies."""

import cmath
import math
import random

import pytest

from steadyspeed.ledger import Ledger
from steadyspeed.monitor.crosscheck.present import PresentCheck
from steadyspeed.monitor.periods import PeriodBuilder
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.records.timeline import Timeline
from steadyspeed.reports.figures import Log
from steadyspeed.reports.movements import is_under_way
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import Lie, Scenario
from steadyspeed.simulator.ship import TrueShip, config_for
from steadyspeed.simulator.voyage import Voyage
from tests.support.ship import START, config, hour

LIE = range(600, 1500)
PARKED = {"sog_kn": 0.03, "cog_deg": 0.0}
AIRPORT = {"lat_deg": 41.0, "lon_deg": 2.0}


def sail(seconds, changes=lambda second: {}, course=lambda second: 90, current=lambda second: 0, without=()):
    """`current` is north + east j, in knots."""
    noise, place = random.Random(1).gauss, 0j
    for second in range(seconds):
        ground = cmath.rect(12, math.radians(course(second))) + current(second)
        place += ground / 3600 / 60
        sample = {
            "lat_deg": 40 + place.real,
            "lon_deg": place.imag / math.cos(math.radians(40)),
            "sog_kn": noise(abs(ground), 0.05),
            "cog_deg": noise(math.degrees(cmath.phase(ground)), 0.4) % 360,
            "stw_kn": noise(12, 0.05),
            "heading_deg": noise(course(second), 0.4) % 360,
            "shaft_rpm": noise(80, 0.2),
            "me_fuel_kg_h": noise(900, 5),
            "apparent_wind_kn": noise(32, 0.4),
            "apparent_wind_angle_deg": noise(0, 2) % 360,
        } | changes(second)
        yield START + second, {name: value for name, value in sample.items() if name not in without}


def doubts(samples):
    """The first and last second in which each instrument was doubted."""
    check, spans = PresentCheck(config(), "live"), {}
    for time, sample in samples:
        check.review(time, sample)
        for name in check.doubted:
            spans[name] = spans.get(name, [time - START])[0], time - START
    return spans


def during(lie):
    return lambda second: (lie(second) if callable(lie) else lie) if second in LIE else {}


def circling(speed_kn):
    return lambda second: {"sog_kn": speed_kn, "cog_deg": (90 + 3 * (second - LIE.start) / 2) % 360}


@pytest.mark.parametrize(
    ("lie", "without", "named"),
    [
        (PARKED | AIRPORT, (), "gps"),
        (PARKED, (), "gps"),
        (PARKED, ("stw_kn",), "gps"),
        (PARKED, ("shaft_rpm", "me_fuel_kg_h"), "gps"),
        (AIRPORT, (), "gps"),
        (AIRPORT, ("stw_kn", "heading_deg", "shaft_rpm"), "gps"),
        (lambda second: {"lat_deg": 40.03}, (), "gps"),
        (circling(45), (), "gps"),
        (circling(12), (), "gps"),
        (circling(12), ("stw_kn",), "gps"),
        ({"stw_kn": 0.0}, (), "log"),
        ({"stw_kn": 4.5}, ("shaft_rpm", "me_fuel_kg_h"), "log"),
        ({"stw_kn": 23.0}, (), "log"),
        ({"heading_deg": 170.0}, (), "gyro"),
        ({"me_fuel_kg_h": 48_000.0}, (), "meter"),
    ],
)
def test_the_odd_one_is_named_within_a_minute_and_recovers_by_itself(lie, without, named):
    found = doubts(sail(1800, during(lie), without=without))
    assert list(found) == [named]
    assert LIE.start <= found[named][0] <= LIE.start + 60
    assert LIE.stop - 60 <= found[named][1] <= LIE.stop + 150


@pytest.mark.parametrize(
    "sea",
    [
        {"current": lambda second: -4j * min(max(second - 600, 0) / 600, 1)},
        {"current": lambda second: 4, "course": lambda second: 90 + min(max(second - 600, 0), 360) / 2},
        {"changes": lambda second: AIRPORT | {"sog_kn": 99.0} if second % 100 == 50 else {}},
        {"changes": lambda second: {"heading_deg": 270.0}},  # a double-ended ferry on her way back
    ],
)
def test_a_tide_a_turn_and_a_glitch_are_no_doubt(sea):
    assert doubts(sail(1500, **sea)) == {}


def test_a_log_that_sticks_is_blamed_as_she_slows():
    def share(second):
        return min(max(1 - (second - 300) / 900, 0.2), 1)

    def slowing(second):
        return {"stw_kn": 12.0, "shaft_rpm": 80 * share(second), "me_fuel_kg_h": 900 * share(second) ** 3}

    assert list(doubts(sail(1500, slowing, current=lambda second: 12j * (share(second) - 1)))) == ["log"]


def test_a_frozen_gps_is_no_witness_against_the_gyro_when_she_turns():
    frozen = {"lat_deg": 40, "lon_deg": 2 / 60 / math.cos(math.radians(40)), "sog_kn": 12, "cog_deg": 90}
    samples = sail(2400, lambda second: frozen if second >= 600 else {}, lambda s: 90 + min(max(s - 1200, 0) / 2, 60))
    assert doubts(samples).keys() == {"gps"}


def test_a_tide_on_top_of_a_failed_log_is_not_blamed_on_gps():
    check, named = PresentCheck(config(), "import", means=True), set()
    for index in range(200):
        tide_kn, share = 3.5 * math.sin(2 * math.pi * index / 12.42), 0.68 if index > 100 else 1
        check.review(START + 3600 * index, {"stw_kn": 13 * share, "sog_kn": 13 + tide_kn, "me_fuel_kg_h": 900})
        named |= check.doubted
    assert named == {"log"}


def test_a_start_in_the_middle_of_a_spoof_does_not_make_the_truth_a_jump():
    found = doubts(sail(1200, lambda second: PARKED | AIRPORT if second < 600 else {}))
    assert list(found) == ["gps"]
    assert found["gps"][1] <= 750


def test_a_spoofed_period_has_no_place_or_current_and_its_wind_is_by_the_log():
    builder = PeriodBuilder(config(), "live")
    periods = [p for time, sample in sail(1801, during(PARKED | AIRPORT)) for p in builder.add(time, sample)]
    spoofed = periods[1]
    assert (spoofed.doubted, spoofed.lat_deg, spoofed.sog_kn, spoofed.current_kn) == ("gps", None, None, None)
    assert (spoofed.steady, spoofed.true_wind_kn) == (True, pytest.approx(20, abs=0.2))
    assert all(map(is_under_way, periods))
    figures = Log(config(), Timeline(config()), periods).figures(START, START + 1800)
    assert figures.distance_nm == pytest.approx(6, abs=0.05)
    assert figures.coverage["distance_nm"].by_log_nm == pytest.approx(3.4, abs=0.2)


@pytest.mark.parametrize("step_s", [60, 3600])
@pytest.mark.parametrize("lie", [Lie("gps_parked", 0.3, 0, 0.8), Lie("gps_circle", 0.3, 25, 0.8)])
def test_a_table_is_checked_too_and_the_set_is_found_when_gps_returns(lie, step_s):
    ship, trade = TrueShip(), {"port_stays": False, "set_kn": 1.5}
    settings = config_for(ship)
    periods = list(periods_from_rows(settings, history(ship, START, 1.1, step_s, lies=(lie,), **trade)))
    truth = Voyage(ship, START, 1.1, 0, Scenario(**trade), min(step_s, 1800))
    figures = Log(settings, Timeline(settings), periods).figures(START, START + 86400)
    assert figures.distance_nm == pytest.approx(truth.distance_nm(START, START + 86400), rel=0.01)
    assert figures.coverage["distance_nm"].by_log_hours == pytest.approx(12.5, abs=0.6)
    assert max(abs(p.lat_deg - truth.true_at("lat_deg", p.end)) for p in periods if p.lat_deg) < 0.05


def test_a_total_that_stands_while_fuel_flows_is_named():
    builder = PeriodBuilder(config(), "live", 30)
    samples = list(sail(9000, lambda second: {"me_fuel_total_kg": 5000 + min(second, 1200) / 4}))[::30]
    periods = [period for time, sample in samples for period in builder.add(time, sample)]
    assert (periods[2].doubted, periods[-1].doubted) == (None, "totaliser")


@pytest.mark.parametrize(
    ("fields", "under_way"),
    [
        ({"true_wind_kn": 50}, True),
        ({"true_wind_kn": 50, "shaft_rpm": None}, True),
        ({"depth_m": 3000}, True),
        ({"stw_kn": 4}, True),
        ({"true_wind_kn": 50, "shaft_rpm": 0}, False),  # at anchor in a gale
        ({"true_wind_kn": 50, "pitch_percent": 0}, False),
        ({"true_wind_kn": 10}, False),  # alongside, with a shaft generator
    ],
)
def test_hove_to_is_no_arrival(fields, under_way):
    assert is_under_way(hour(0, 1.0, **{"sog_kn": 0.8, "shaft_rpm": 45, "me_fuel_kg_h": 400} | fields)) is under_way


@pytest.mark.parametrize("pull", [-4.5j, 3j, 4 - 2j])
def test_the_end_of_a_spoof_that_passed_for_a_current_is_no_new_one(pull):
    pulled = sail(3000, current=lambda second: pull * min(max(second - 600, 0) / 300, 1))
    assert doubts([*pulled, *list(sail(3400))[3000:]]) == {}


def test_a_jump_further_than_the_tide_has_set_her_is_doubted():
    def lie(second):
        return {"lat_deg": 40.2, "sog_kn": 12.0} if second >= 1200 else {}

    assert list(doubts(sail(1400, lie, current=lambda second: -4j))) == ["gps"]


def test_a_meter_that_reads_too_much_raises_one_alert_in_a_recording(tmp_path):
    builder, samples = (
        PeriodBuilder(config(), "replay", 10),
        sail(3700, lambda s: {"me_fuel_kg_h": 6e4} if s > 900 else {}),
    )
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load([period for time, sample in list(samples)[::10] for period in builder.add(time, sample)])
        assert [alert.subject for alert in ledger.store.alerts() if alert.kind == "sensor"] == ["meter"]


@pytest.mark.parametrize(("wind_kn", "from_deg"), [(52, 110), (40, 60)])
def test_a_storm_ridden_out_hove_to_is_no_arrival_and_no_doubt(tmp_path, wind_kn, from_deg):
    builder, periods, noise, east_nm = PeriodBuilder(config(), "replay", 30), [], random.Random(3).gauss, 0
    for second in range(0, 14 * 3600, 30):
        storm = min(max(min(second - 3 * 3600, 10 * 3600 - second) / 1800, 0), 1)
        speed_kn, rpm = 12 - 11.3 * storm, 80 - 35 * storm
        apparent = cmath.rect(18 + (wind_kn - 18) * storm, math.radians(from_deg - 90)) + speed_kn
        east_nm += speed_kn / 120
        sample = {"lat_deg": 0.5, "lon_deg": east_nm / 60, "cog_deg": noise(90, 1), "heading_deg": noise(90, 1)}
        sample |= {"sog_kn": noise(speed_kn, 0.1), "stw_kn": noise(speed_kn, 0.1), "shaft_rpm": noise(rpm, 0.3)}
        sample |= {"me_fuel_kg_h": noise(900 * (rpm / 80) ** 3, 4), "apparent_wind_kn": noise(abs(apparent), 1)}
        sample["apparent_wind_angle_deg"] = noise(math.degrees(cmath.phase(apparent)), 3) % 360
        periods += builder.add(START + 3600 + second, sample)
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(periods)
        assert [report.id for report in ledger.store.reports()] == ["noon-2025-06-15"]
        assert [alert.subject for alert in ledger.store.alerts() if alert.kind == "sensor"] == []
