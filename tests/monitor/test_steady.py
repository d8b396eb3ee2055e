import math
import random

import pytest

from steadyspeed.monitor.periods import PeriodBuilder
from steadyspeed.monitor.series import chauvenet_sigmas
from steadyspeed.physics.wind import beaufort, true_wind
from tests.support.ship import START, config

CALM = {"stw_kn": 12, "sog_kn": 12.4, "heading_deg": 90, "rudder_deg": 0, "shaft_rpm": 80, "me_fuel_kg_h": 800}
NOISE = {"stw_kn": 0.1, "sog_kn": 0.1, "heading_deg": 1, "rudder_deg": 0.5, "shaft_rpm": 0.4, "me_fuel_kg_h": 10}


def period(steady=None, **changes):
    """Each change is a value, or a function of the second that gives a value or None."""
    noise = random.Random(1).gauss
    builder = PeriodBuilder(config(steady=steady or {}), "live")
    for second in range(600):
        sample = {name: mean + noise(0, NOISE[name]) for name, mean in CALM.items()}
        sample |= {name: change(second) if callable(change) else change for name, change in changes.items()}
        assert builder.add(START + second, {name: value for name, value in sample.items() if value is not None}) == []
    (ended,) = builder.add(START + 600, {})
    return ended


def test_a_steady_period_has_its_means_and_sums():
    steady = period()
    assert (steady.steady, steady.reason, steady.end - steady.start) == (True, "steady", 600)
    assert steady.current_kn == pytest.approx(0.4, abs=0.02)
    assert steady.distance_nm == pytest.approx(12.4 / 6, rel=0.002)
    assert steady.me_fuel_t == pytest.approx(0.8 / 6, rel=0.002)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"me_fuel_kg_h": None}, "no fuel reading"),
        ({"stw_kn": None, "sog_kn": None}, "no speed reading"),
        ({"me_fuel_kg_h": lambda s: 800 + s % 2 if s < 300 else None}, "too few samples"),
        ({"me_fuel_kg_h": 800.0}, "frozen sensor: fuel meter"),
        ({"stw_kn": lambda s: 12.03 + s / 100 if s < 5 else 12.01}, "frozen sensor: log"),
        ({"stw_kn": lambda s: 4 + s % 2 / 10}, "below sea speed"),
        ({"stw_kn": lambda s: 12 + s / 600}, "speed rising"),
        ({"stw_kn": lambda s: 12 + math.sin(s / 3)}, "speed unsteady"),
        ({"shaft_rpm": lambda s: 80 if s < 300 else 76}, "rpm falling"),
        ({"me_fuel_kg_h": lambda s: 800 + 200 * math.sin(s / 3)}, "fuel unsteady"),
        ({"heading_deg": lambda s: (350 + s / 20) % 360}, "heading unsteady"),
        ({"rudder_deg": lambda s: 8 * math.sin(s / 3)}, "rudder unsteady"),
        ({"me_fuel_kg_h": lambda s: 19.2 + s % 2 / 10}, "implausible fuel: check its unit"),
        ({"stw_kn": 0.0}, "steady"),  # by GPS
        ({"rudder_deg": -9}, "rudder over"),
        ({"depth_m": 30}, "shallow water"),
        ({"depth_below_keel_m": 20}, "shallow water"),
        ({"depth_m": 200}, "steady"),
        ({"stw_kn": 12.0, "shaft_rpm": 80}, "steady"),  # a log in tenths and a governed engine may hold
        ({"shaft_rpm": None, "rudder_deg": None, "heading_deg": None, "sog_kn": None}, "steady"),
    ],
)
def test_the_reason_is_given(changes, reason):
    assert period(**changes).reason == reason


def test_limits_are_configurable():
    assert period({"rudder_spread_deg": 0.3}).reason == "rudder unsteady"
    assert period({"min_depth_m": 25}, depth_m=30).steady


def test_outliers_bend_neither_the_mean_nor_the_sum():
    spiky = period(me_fuel_kg_h=lambda s: 90_000 if s % 200 == 7 else 799 + 2 * (s % 2))
    assert spiky.steady
    assert spiky.me_fuel_kg_h == pytest.approx(800, abs=0.1)
    assert spiky.me_fuel_t == pytest.approx(0.8 / 6, rel=0.001)


def test_a_frozen_rate_is_not_counted_as_fuel():
    assert period(me_fuel_kg_h=800.0).me_fuel_t is None


def test_chauvenets_cut():
    assert (chauvenet_sigmas(40), chauvenet_sigmas(600)) == pytest.approx((2.50, 3.34), abs=0.005)


def test_true_wind():
    # Making 10 kn north in a 10 kn easterly, the wind is felt at 45 degrees and 14.14 kn.
    assert true_wind(math.sqrt(200), 45, 0, 10, 0) == pytest.approx((10, 90))
    windy = period(apparent_wind_kn=lambda s: 32.4 + (s % 2 - 0.5), apparent_wind_angle_deg=0, cog_deg=90)
    assert (windy.true_wind_kn, windy.true_wind_dir_deg) == pytest.approx((20, 90), abs=0.7)
    assert [beaufort(knots) for knots in (0, 1, 10, 11, 16, 17, 63, 64)] == [0, 1, 3, 4, 4, 5, 11, 12]
