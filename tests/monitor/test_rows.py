"""Rows into periods."""

import pytest

from steadyspeed.monitor.rows import periods_from_rows
from tests.drivers.tables.helpers import CONFIG, DAY, HOUR, MARCH_1


def periods(rows, step_s=HOUR):
    return list(periods_from_rows(CONFIG, ({"time": MARCH_1 + i * step_s} | row for i, row in enumerate(rows))))


def steaming(rpms):
    return [
        {"shaft_rpm": rpm, "stw_kn": rpm / 6 + i / 1000, "me_fuel_kg_h": rpm**3 / 400 + i / 10}
        for i, rpm in enumerate(rpms)
    ]


def unsteady(found):
    return {place: period.reason for place, period in enumerate(found) if not period.steady}


def test_only_the_hour_that_holds_a_change_is_unsteady():
    rows = steaming([80, 80, 74, 65, 65, 72, 72, 66, 72, 72])
    assert unsteady(periods(rows)) == {2: "rpm changed", 7: "rpm changed"}
    for row in rows:
        del row["shaft_rpm"]
    assert unsteady(periods(rows)) == {2: "fuel changed", 7: "fuel changed"}


def test_noon_reports_at_other_settings_are_all_steady():
    assert unsteady(periods(steaming([80, 74, 65, 72]), DAY)) == {}


@pytest.mark.parametrize("columns", [("shaft_rpm", "stw_kn", "me_fuel_kg_h"), ("stw_kn", "me_fuel_kg_h")])
def test_watches_that_share_a_stop_are_not_taken_for_slow_steaming(columns):
    rows = [{name: row[name] for name in columns} for row in steaming([110] * 3 + [90] * 3 + [110] * 6)]
    for place in (8, 9):  # each holds 45 minutes alongside
        rows[place] = {name: value * (1 - 0.75 / 4) for name, value in rows[place].items()}
    assert unsteady(periods(rows, 4 * HOUR)) == dict.fromkeys((8, 9), "stopped for part of the time")


def test_a_watch_that_holds_a_change_is_unsteady_but_not_one_at_the_end_of_the_table():
    assert unsteady(periods(steaming([72, 80, 80, 74, 65, 65, 72]), 4 * HOUR)) == {3: "rpm changed"}


def test_a_turn_spoils_ten_minutes():
    rows = [row | {"heading_deg": h} for row, h in zip(steaming([80] * 5), (358, 2, 45, 90, 91), strict=True)]
    assert unsteady(periods(rows, 600)) == {2: "heading changed"}


def test_a_repeated_row_is_frozen():
    rows = steaming([80] * 3)
    assert unsteady(periods([*rows, rows[-1], rows[-1]])) == dict.fromkeys((3, 4), "frozen sensor: the row repeats")


def test_a_lively_meter_that_stands_still_is_frozen_but_a_coarse_one_is_not():
    rows = steaming([80] * 44)
    for row in rows[40:]:
        row["me_fuel_kg_h"] = 1284.0
    found = periods(rows)
    assert unsteady(found) == dict.fromkeys((41, 42, 43), "frozen sensor: fuel meter")
    assert found[-1].me_fuel_t is None
    assert unsteady(periods([row | {"me_fuel_kg_h": 1280 + i // 4 % 2 * 10} for i, row in enumerate(rows * 4)])) == {}


def test_a_frozen_anemometer_loses_only_the_wind():
    found = periods([row | {"true_wind_kn": 5 + min(i, 40) / 7} for i, row in enumerate(steaming([80] * 44))])
    assert (found[40].beaufort, found[-1].beaufort, found[-1].true_wind_kn, unsteady(found)) == (4, None, None, {})


def test_what_follows_from_a_noon_report():
    report = {"hours": 25, "distance_nm": 300, "stw_kn": 11.5, "me_fuel_t": 30, "ae_fuel_kg_h": 120, "beaufort": 5}
    report |= {"heading_deg": 350, "true_wind_dir_deg": 20, "draft_fore_m": 10, "draft_aft_m": 11, "rudder_deg": 358}
    period = periods([{"hours": 24}, report], DAY)[1]
    expected = {"sog_kn": 12, "current_kn": 0.5, "me_fuel_kg_h": 1200, "ae_fuel_t": 3, "true_wind_angle_deg": 30}
    expected |= {"draft_m": 10.5, "rudder_deg": -2, "beaufort": 5, "true_wind_kn": 19, "me_fuel_t": 30}
    expected |= {"hours": 24, "me_fuel_hours": 24, "steaming_hours": 24, "stopped_hours": 0}
    assert {name: getattr(period, name) for name in expected} == pytest.approx(expected)
    assert (period.steady, period.speed_source, period.origin) == (True, "stw", "import")


def test_true_wind_from_apparent():
    (period,) = periods([{"stw_kn": 12, "heading_deg": 90, "apparent_wind_kn": 13, "apparent_wind_angle_deg": 22.62}])
    assert (period.true_wind_kn, period.true_wind_dir_deg) == pytest.approx((5, 180), abs=0.01)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"hours": 11}, "speed, hours and distance disagree"),
        ({"me_fuel_kg_h": 300}, "fuel rate, hours and tonnes disagree"),
        ({"stw_kn": 19}, "log and GPS disagree"),
        (
            {"steaming_hours": 12, "distance_nm": 144, "me_fuel_t": None, "me_fuel_kg_h": 9},
            "stopped for part of the time",
        ),
        ({"hours": 0}, "no hours given"),
        ({"me_fuel_t": 0}, "no fuel flow"),
        ({"me_fuel_t": None}, "no fuel reading"),
    ],
)
def test_a_report_at_odds_with_itself_is_not_steady(change, reason):
    report = {"hours": 24, "sog_kn": 12, "distance_nm": 288, "me_fuel_t": 30}
    assert (unsteady(periods([report])), unsteady(periods([report | change]))) == ({}, {0: reason})


def test_fuel_from_a_counter_skips_false_zeros_and_resets():
    counts = [500_000, 501_000, 502_010, 0, 504_000, 505_000, 300, 1300, 2310]
    found = periods([{"stw_kn": 12 + i / 100, "me_fuel_total_kg": count} for i, count in enumerate(counts)])
    assert [p.me_fuel_t for p in found] == pytest.approx([None, 1, 1.01, None, None, 1, None, None, 1.01])
    assert found[5].me_fuel_total_kg - found[1].me_fuel_total_kg == 4000


def test_samples_become_the_clock_s_ten_minutes():
    rows = [
        {"stw_kn": 12 + i % 2 / 10, "me_fuel_t": 0.015 + i % 2 / 5000, "rudder_deg": 359 * (i % 2)} for i in range(20)
    ]
    found = periods(rows, 60)
    assert [(p.start - MARCH_1, p.end - MARCH_1, p.samples, p.steady) for p in found] == [
        (0, 600, 10, True),
        (600, 1200, 10, True),
    ]
    assert (found[0].me_fuel_kg_h, found[0].rudder_deg) == pytest.approx((906, -0.5))
