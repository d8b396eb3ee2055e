"""Errors that take hours or weeks to show, planted in simulated ships."""

import cmath
import math
import random
import re

import pytest
from msgspec import structs

from steadyspeed.monitor.crosscheck.history import HistoryCheck
from steadyspeed.monitor.periods import PeriodBuilder
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.records.inputs import Entry
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import USUAL_SENSORS, Lie
from steadyspeed.simulator.ship import TrueShip, config_for
from tests.support.ship import START, config, hour

SHIP = TrueShip()


def sailed(days, *lies, step_s=7200, **trade):
    rows = history(SHIP, START, days, step_s, 3, lies=lies, sensors=USUAL_SENSORS | {"totals"}, **trade)
    return list(periods_from_rows(config_for(SHIP), rows))


def checked(periods, settings=None, entries=()):
    """The doubts at the end, all that there ever were, and the periods as the curve gets them."""
    settings = settings or config_for(SHIP)
    check, timeline, ever = HistoryCheck(), Timeline(settings, entries), set()
    for period in periods:
        check.update(period, settings, timeline)
        ever |= check.doubts.keys()
    timeline.calibration = check.calibration
    return check.doubts, ever, [timeline.enrich(period) for period in periods]


def ratio(periods, sound, name):
    return sum(getattr(p, name) for p in periods) / sum(getattr(p, name) for p in sound)


@pytest.fixture(scope="module")
def sound():
    return sailed(100)


@pytest.mark.parametrize("lie", [Lie("log", 0, 1.07), Lie("log", 0, 0.93), Lie("log_drift", 0, 0.9)])
def test_a_wrong_log_is_named_and_its_past_corrected(sound, lie):
    doubts, ever, periods = checked(sailed(100, lie))
    assert ever == {"log"}
    assert doubts["log"].percent == pytest.approx(100 * (lie.size - 1), abs=3)
    low, high = map(float, re.search(r"\((\S+) to (\S+)\)", doubts["log"].message).groups())
    assert low <= round(100 * abs(lie.size - 1)) <= high < low + 8
    for part in (slice(400), slice(-400, None)):
        assert ratio(periods[part], sound[part], "stw_kn") == pytest.approx(1, abs=0.02)


def test_a_log_that_is_put_right_is_no_longer_corrected():
    doubts, ever, periods = checked(sailed(130, Lie("log", 0, 1.1, 60)))
    assert (doubts, ever) == ({}, {"log"})
    assert ratio(periods[-300:], sailed(130)[-300:], "stw_kn") == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("size", "sea"), [(0.7, {}), (1.2, {}), (0.75, {"tide_kn": 2}), (0.7, {"set_kn": 1})])
def test_a_log_that_fails_is_left_out_from_that_hour_until_it_is_mended(size, sea):
    trade = {"step_s": 3600, "port_stays": False, "wind": 0.7} | sea
    wrong, sound = sailed(30, Lie("log", 15, size, 20), **trade), sailed(30, **trade)
    assert "has failed" in checked(wrong[: 15 * 24 + 14])[0]["log"].message
    doubts, ever, periods = checked(wrong)
    assert (doubts, ever) == ({}, {"log"})
    assert {period.speed_source for period in periods[15 * 24 + 1 : 20 * 24]} == {"sog"}
    for part in (slice(15 * 24 - 2), slice(22 * 24, None)):
        assert ratio(periods[part], sound[part], "stw_kn") == 1


@pytest.mark.parametrize(("first_hour", "port_hours", "share"), [(16, 0, 0.7), (100, 48, 1.2)])
def test_a_log_may_fail_on_her_first_day_or_in_port(first_hour, port_hours, share):
    def at_sea(index, share):
        return hour(index, stw_kn=12 * share, sog_kn=12 + math.sin(2 * math.pi * index / 12.42))

    periods = [at_sea(index, 1) for index in range(first_hour)]
    periods += [at_sea(first_hour + port_hours + index, share) for index in range(50)]
    doubts, _, enriched = checked(periods)
    assert doubts["log"].since == periods[first_hour].start
    assert [period.stw_kn for period in enriched] == [12] * first_hour + [None] * 50


@pytest.mark.parametrize(("stw_kn", "left_out"), [(13.77, 29), (13.8, 0)])
def test_a_table_may_begin_with_the_log_stuck(stw_kn, left_out):
    rows = [
        {"time": START + 3600 * i, "stw_kn": stw_kn, "sog_kn": 12 + i / 50, "me_fuel_kg_h": 800 + i} for i in range(40)
    ]
    assert sum(period.stw_kn is None for period in periods_from_rows(config(), rows)) == left_out


@pytest.mark.parametrize(("spells", "failed"), [(2, set()), (3, {"log"})])
def test_a_log_that_is_doubted_on_every_tide_has_failed(spells, failed):
    doubted = [index for index in range(12 * spells) if index % 12 < 4]
    assert checked([hour(i, sog_kn=12, doubted="log" if i in doubted else None) for i in range(40)])[1] == failed


@pytest.mark.parametrize(("by_log", "by_gps", "wind_kn"), [(12, 16, 10), (8, 8, 10), (8, 12, 35)])
def test_a_stream_a_swell_or_a_gale_against_a_stream_is_no_failed_log(by_log, by_gps, wind_kn):
    usual = [hour(index, sog_kn=12, true_wind_kn=10) for index in range(100)]
    changed = [hour(index, stw_kn=by_log, sog_kn=by_gps, true_wind_kn=wind_kn) for index in range(100, 150)]
    assert checked(usual + changed)[1] == set()


@pytest.mark.parametrize("sea", [{}, {"tide_kn": 4}, {"set_kn": 1}, {"set_kn": 0.8, "port_stays": False}])
def test_currents_are_not_put_down_to_the_log(sea):
    periods = sailed(80, step_s=3600, **sea)
    _, ever, enriched = checked(periods)
    assert ever == set()
    assert ratio(enriched, periods, "stw_kn") == 1


def test_a_usual_current_can_be_configured_where_nothing_tells_it_from_the_log():
    days = [
        structs.replace(hour(24 * day, sog_kn=12.9 + day % 3 / 20), end=START + (day + 1) * DAY_S) for day in range(130)
    ]
    assert checked(days)[1] == {"log"}
    assert checked(days, config(log={"usual_current_kn": 1}))[1] == set()
    assert checked(days, config(log={"calibrate": False}))[1] == set()


@pytest.mark.parametrize(
    ("lie", "advice", "setting"),
    [
        (Lie("vane", 0, 40), r"° off \([23]\d to 4\d\).*offset_deg = -(3[5-9]|4[0-5])\b", {"offset_deg": -40}),
        (Lie("anemometer", 0, 0.5144), r"m/s as knots.*factor = 1\.94", {"factor": 1.944}),
    ],
)
def test_a_wrong_anemometer_is_named_with_what_to_set(sound, lie, advice, setting):
    wrong = sailed(100, lie)
    doubts, ever, periods = checked(wrong)
    assert ever == {"anemometer"}
    assert re.search(advice, doubts["anemometer"].message)
    assert ratio(periods, sound, "true_wind_kn") == pytest.approx(1, abs=0.03)
    _, ever, periods = checked(wrong, config_for(SHIP, anemometer=setting))
    assert ever == set()
    assert max(abs(one.true_wind_kn - other.true_wind_kn) for one, other in zip(periods, sound, strict=True)) < 0.3


@pytest.mark.parametrize(("offset_deg", "gain"), [(0, 1), (180, 1), (-30, 1), (0, 0.5144), (0, 1.852)])
def test_live_it_takes_a_few_turns(offset_deg, gain):
    builder, periods, noise = PeriodBuilder(config(), "live", 10), [], random.Random(2).gauss
    for second in range(0, 7300, 10):  # a quarter turn, over three minutes, every 25 minutes
        heading_deg = 90 * (second // 1500 + min(second % 1500 / 180, 1))
        bow = cmath.rect(1, math.radians(heading_deg))
        apparent = (cmath.rect(noise(18, 1.5), math.radians(noise(250 + second / 720, 4))) + 12 * bow) / bow
        sample = {"sog_kn": noise(12, 0.05), "cog_deg": heading_deg % 360, "heading_deg": heading_deg % 360}
        sample["apparent_wind_kn"] = gain * abs(apparent)
        sample["apparent_wind_angle_deg"] = (math.degrees(cmath.phase(apparent)) + offset_deg) % 360
        periods += builder.add(START + second, sample)
    doubts, _, periods = checked(periods)
    assert list(doubts) == ([] if (offset_deg, gain) == (0, 1) else ["anemometer"])
    assert periods[-1].true_wind_kn == pytest.approx(18, abs=2.5)


def test_the_wind_is_brought_to_ten_metres():
    period = hour(0, true_wind_kn=24.4, true_wind_angle_deg=70.0)
    enriched = Timeline(config(anemometer={"height_m": 40})).enrich(period)
    assert (enriched.true_wind_kn, enriched.true_wind_angle_deg) == (20.0, 70.0)  # (10 / 40)^(1/7) is 0.820
    assert Timeline(config(anemometer={"height_m": 40})).enrich(enriched).true_wind_kn == 20.0


@pytest.mark.parametrize(
    ("lies", "rate", "total", "steady"),
    [
        ([("rate", 1.5)], False, True, False),
        ([("total", 0.5)], True, False, True),
        ([("rate", 2.2), ("total", 2.2)], True, True, False),
        ([("rate", 9), ("total", 9)], False, False, False),
    ],
)
def test_of_rate_total_and_engine_the_odd_one_is_left_out(lies, rate, total, steady):
    wrong = sailed(12, *(Lie(kind, 5, size, 8) for kind, size in lies), step_s=3600, port_stays=False)
    doubts, ever, periods = checked(wrong)
    assert (doubts, ever) == ({}, {"me meter"})
    during = periods[6 * 24 : 7 * 24]
    assert any(period.me_fuel_kg_h for period in during) == rate
    assert any(period.me_fuel_total_kg for period in during) == total
    assert any(period.steady for period in during) == steady
    assert (periods[-1].me_total_since == periods[24].me_total_since) == total
    assert any(period.steady for period in periods[-24:])


@pytest.mark.parametrize("share", [0.5, 0.1])
def test_a_total_that_fits_the_engine_is_kept_though_the_engine_doubted_the_rate_first(share):
    def period(i):
        end = START + 600 * (i + 1)
        meter = {"me_fuel_kg_h": 900.0 * (share if 18 <= i < 42 else 1), "me_fuel_total_kg": 150.0 * i}
        return structs.replace(hour(0, me_total_since=START, **meter), start=end - 600, end=end)

    wrong = [period(i) for i in range(144)]
    assert "The total fits the engine" in checked(wrong[:42])[0]["me meter"].message
    doubts, _, periods = checked(wrong)
    assert (doubts, periods[30].me_fuel_kg_h, periods[-1].steady) == ({}, None, True)
    assert [(p.me_fuel_total_kg, p.me_total_since) for p in periods] == [(150 * i, START) for i in range(144)]


def test_a_rate_and_total_that_were_swapped_from_the_start():
    swapped = [hour(i, me_fuel_kg_h=20_000.0, me_fuel_total_kg=640.0, me_total_since=START) for i in range(4)]
    doubts, _, periods = checked(swapped)
    assert "left out" in doubts["me meter"].message
    assert (periods[-1].me_fuel_t, periods[-1].me_fuel_total_kg) == (None, None)


@pytest.mark.parametrize(
    ("meter", "slip_t", "alert", "held"), [(1, 0, False, False), (1.3, 0, True, True), (1, 40, True, False)]
)
def test_the_soundings(meter, slip_t, alert, held):
    """15.3 t a day, and 3 t more for the auxiliaries. From day 16 on the meter is wrong, or one sounding."""
    periods = [hour(i, ae_fuel_kg_h=125.0) for i in range(40 * 24)]
    for period in periods[16 * 24 :]:
        period.me_fuel_kg_h *= meter
    entries = [
        Entry(
            id=str(day),
            name="sounding",
            sender="chief",
            received=START + day * DAY_S,
            at=START + day * DAY_S,
            values={"grade": "HFO", "mass_t": 800 - 18.3 * day + slip_t * (day == 24)},
        )
        for day in range(0, 41, 8)
    ]
    _, ever, enriched = checked(periods, entries=entries)
    assert (ever == {"me meter"}, enriched[30 * 24].steady, enriched[10 * 24].steady) == (alert, not held, True)
