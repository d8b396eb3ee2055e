"""A meter's rate or total goes wrong, and the other stays sound."""

import math
import random
import re

import pytest
from msgspec import structs

from steadyspeed.ledger import Ledger
from steadyspeed.monitor.crosscheck.history import HistoryCheck
from steadyspeed.monitor.periods import PeriodBuilder
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso
from steadyspeed.reports.figures import Log
from tests.monitor.crosscheck.test_history import checked
from tests.monitor.crosscheck.test_present import sail
from tests.support.ship import START, config, hour

SIZES = (0.5, 0.87, 1.15, 1.4)


def metered(step_s, days, rate=lambda day: 1, total=lambda day: 1, signals=True, face_kg=1):
    """Periods of a ship that changes her rpm every 30 hours, in changing weather, and the tonnes burned in each."""
    noise, periods, burned_t, total_kg, weather = random.Random(4).gauss, [], [], 50_000.0, 0.0
    hours, keep = step_s / HOUR_S, math.exp(-step_s / DAY_S)
    for start in range(0, round(days * DAY_S), step_s):
        rpm, day = (80, 72, 86, 76)[start // (30 * HOUR_S) % 4], start / DAY_S
        weather = keep * weather + noise(0, 0.02 * math.sqrt(1 - keep**2))
        kg_h = 900 * (rpm / 80) ** 3 * (1 + weather)
        total_kg += kg_h * hours * total(day)
        read = kg_h * rate(day) * noise(1, 0.01)
        meter = {"me_fuel_kg_h": read, "me_fuel_t": read * hours / 1000, "me_fuel_hours": hours}
        meter |= {"me_fuel_total_kg": total_kg // face_kg * face_kg, "me_total_since": START}
        speed_kn = 0.15 * rpm * (1 - weather / 2)
        motion = {"shaft_rpm": rpm if signals else None, "stw_kn": speed_kn, "sog_kn": speed_kn}
        periods.append(structs.replace(hour(0), start=START + start, end=START + start + step_s, **meter, **motion))
        burned_t.append(kg_h * hours / 1000)
    return periods, burned_t


def wrong(size, onset_day, ramp_days=0):
    return lambda day: 1 if day < onset_day else 1 + (size - 1) * min((day - onset_day + 1e-9) / (ramp_days + 1e-9), 1)


def reported_t(periods):
    return Log(config(), Timeline(config()), periods).figures(periods[0].start, periods[-1].end).me_fuel_t


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("which", "other"), [("rate", "total"), ("total", "rate")])
@pytest.mark.parametrize(
    ("step_s", "days", "onset_day", "ramp_days"),
    [(600, 2, 1 / 3, 0), (3600, 12, 8, 0), (7200, 45, 15, 20), (86_400, 40, 25, 0)],
    ids=["live", "hourly", "drift", "daily"],
)
def test_the_one_that_moved_is_left_out(step_s, days, onset_day, ramp_days, which, other, size):
    periods, burned_t = metered(step_s, days, **{which: wrong(size, onset_day, ramp_days)})
    doubts, _, enriched = checked(periods)
    assert f"The {other} fits the engine" in doubts["me meter"].message
    assert (doubts["me meter"].since - START) / DAY_S == pytest.approx(onset_day, abs=4 if ramp_days else 0.02)
    assert reported_t(enriched) == pytest.approx(sum(burned_t), rel=0.005)


@pytest.mark.parametrize(("which", "other"), [("rate", "total"), ("total", "rate")])
@pytest.mark.parametrize("meter", [{"face_kg": 100}, {"signals": False}], ids=["coarse total", "no rpm"])
def test_with_poorer_instruments(which, other, meter):
    doubts, _, _ = checked(metered(600, 2, **{which: wrong(1.3, 1)}, **meter)[0])
    assert f"The {other} fits the engine" in doubts["me meter"].message


@pytest.mark.parametrize(
    ("faults", "said"),
    [
        ({"rate": wrong(1.3, 0)}, "Nothing tells which"),
        ({"total": wrong(1.3, 0)}, "Nothing tells which"),
        ({"rate": wrong(1.15, 5, 20), "signals": False}, "Nothing tells which"),
        ({"rate": wrong(1.3, 20), "total": wrong(0.75, 20)}, "Neither fits the engine"),
    ],
)
def test_no_fit_is_claimed_that_was_not_measured(faults, said):
    doubts, _, enriched = checked(metered(7200, 30, **faults)[0])
    assert said in doubts["me meter"].message
    assert "may be wrong" in doubts["me meter"].message
    assert enriched[-1].reason == "fuel meter doubted"


def test_a_second_fault_leaves_the_first_as_it_was_judged():
    faults = {"total": lambda day: 0.7 if 3 <= day < 5 else 1, "rate": wrong(1.3, 8)}
    periods, burned_t = metered(3600, 10, **faults)
    assert reported_t(checked(periods)[2]) == pytest.approx(sum(burned_t), rel=0.005)


def test_a_gap_that_creeps_past_the_limit_is_one_doubt():
    check, settings, doubted = HistoryCheck(), config(), []
    for period in metered(3600, 30, rate=wrong(1.14, 2, 20))[0]:
        check.update(period, settings, Timeline(settings))
        doubted.append(bool(check.doubts))
    assert doubted[-1]
    assert doubted == sorted(doubted)


@pytest.mark.parametrize(("which", "size"), [("rate", 0.85), ("rate", 2), ("total", 1.3)])
def test_it_raises_one_alert_with_the_readings_since_the_fault(tmp_path, which, size):
    periods, _ = metered(3600, 9.9, **{which: wrong(size, 8.75)})
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load([structs.replace(period, origin="import") for period in periods])
        (alert,) = (alert for alert in ledger.store.alerts() if alert.kind != "speed")
    assert alert.since == iso(START + 8.75 * DAY_S)
    said = {name: int(kg.replace(",", "")) for name, kg in re.findall(r"its (\w+) (?:said )?([\d,]+)", alert.message)}
    assert said[which] == pytest.approx(size * 900 * (76 / 80) ** 3, rel=0.05)


@pytest.mark.parametrize("stuck_s", [1800, 2000, 2390])
@pytest.mark.parametrize("for_s", [1500, 9000])
def test_a_total_that_sticks_loses_no_fuel(stuck_s, for_s):
    def meter(second):
        counted_s = second - min(max(second - stuck_s, 0), for_s)
        return {"me_fuel_kg_h": 900 + second // 30 % 2, "me_fuel_total_kg": 5000 + counted_s / 4}

    builder = PeriodBuilder(config(), "live", 30)
    periods = [period for time, sample in list(sail(7300, meter))[::30] for period in builder.add(time, sample)]
    assert reported_t(periods) == pytest.approx(0.9 * sum(period.hours for period in periods), abs=0.015)
