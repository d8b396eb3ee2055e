"""Before against after, on simulated ships whose truth is known and on a real one."""

from statistics import fmean

import pytest
from msgspec import structs

from benchmarks.compare import START, Case, compared, gas_carrier, learned, simulated
from steadyspeed.decisions.compare.change import compare_periods
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.payloads.decisions import CompareArgs
from steadyspeed.records.times import DAY_S, HOUR_S
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import Changeover
from steadyspeed.simulator.ship import TrueShip, config_for
from steadyspeed_drivers.errors import UserError
from tests.support.data import needs_data

AT = START + 30 * DAY_S
QUIET = {"port_stays": False, "swell": 0.2, "noise": 0.2, "current": 0.2}


@pytest.fixture(scope="module")
def compare():
    """A quiet ship that goes over to a lighter fuel on the day. `change` rewrites each later period."""
    config, scenario = config_for(TrueShip()), QUIET | {"changeovers": (Changeover(30, 42.7),)}
    plain = periods_from_rows(config, history(TrueShip(), START, 60, 4 * HOUR_S, seed=2, **scenario))
    periods = [structs.replace(p, lcv_mj_kg=42.7 if p.start >= AT else 40.2) for p in plain]
    curve = learned(config, periods)

    def run(change=lambda period: {}, at=AT, **args):
        changed = [structs.replace(p, **change(p)) if p.start >= AT else p for p in periods]
        return compare_periods(changed, curve, at, CompareArgs(**args))

    return run


def fuel(factor):
    return lambda period: {"me_fuel_kg_h": period.me_fuel_kg_h * factor}


def test_a_true_saving_is_found_and_no_change_is_seldom_called_one():
    case = Case("", 40, {})
    assert fmean(simulated(case, seed, -10).change_percent for seed in range(8)) == pytest.approx(-10, abs=3)
    assert [simulated(case, seed, 0).verdict for seed in range(8, 18)].count("saving") <= 1


def test_a_lighter_fuel_is_no_saving(compare):
    result = compare()
    assert result.verdict == "no_clear_change" and "cannot be told from none" in result.summary
    assert (result.before.b, result.after.b) == pytest.approx((3.2, 3.2), abs=0.2)
    assert result.before.a * 12**result.before.b == pytest.approx(TrueShip().fuel_t_day(12), rel=0.04)


def test_a_log_that_starts_to_read_high_is_no_saving(compare):
    result = compare(lambda period: {"stw_kn": period.stw_kn * 1.04})
    assert result.low < 0 < result.high and abs(result.change_percent) < 3
    assert any("log" in note for note in result.notes)


def test_a_slip_of_the_pen_does_not_bend_it(compare):
    slipped = compare(lambda p: fuel(10 if 5 <= (p.start - AT) / DAY_S < 6 else 0.9)(p))
    assert slipped.verdict == "saving" and slipped.change_percent == pytest.approx(-10, abs=3)


def test_the_weights_matter_where_the_saving_depends_on_speed(compare):
    def tilted(period):
        return fuel(0.9 * (period.shaft_rpm / 78) ** -0.4)(period)

    slow, fast = compare(tilted, uniform_kn=(10, 11)), compare(tilted, frequencies=((13, 1), (14, 3)))
    assert fast.change_percent < slow.change_percent - 4
    before, after = fast.before, fast.after
    tilt = after.b - before.b
    assert fast.change_percent == pytest.approx(
        100 * (after.a / before.a * (13**tilt + 3 * 14**tilt) / 4 - 1), abs=0.05
    )


def test_a_throttle_change_adds_its_term_and_the_range_is_watched(compare):
    alone, slower = compare(fuel(0.9)), compare(fuel(0.9), throttle_percent=-10)
    assert slower.change_percent == pytest.approx(alone.change_percent - 10 * (alone.after.b - 1), abs=0.02)
    assert alone.in_range and not slower.in_range and "20 %" in slower.notes[0]


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ({"at": START + DAY_S}, "steady hours before"),
        ({"at": START + 90 * DAY_S}, "0 steady hours after"),
        ({"uniform_kn": (14, 12)}, "lower speed first"),
        ({"frequencies": ((12, 0),)}, "all zero"),
    ],
)
def test_impossible_input_names_its_cause(compare, args, cause):
    with pytest.raises(UserError, match=cause):
        compare(**args)


@needs_data
def test_a_real_ships_months_are_seldom_called_a_saving():
    config, periods = gas_carrier()
    curve = learned(config, periods[::4])
    verdicts = [compared(periods, curve, periods[0].start + day * DAY_S, 45).verdict for day in range(45, 345, 30)]
    assert verdicts.count("saving") <= 1


def test_what_the_logs_correction_leaves_of_a_step_is_no_saving():
    unchanged = [simulated(Case("", 120, {}, log_percent=4), seed, 0) for seed in range(5)]
    assert fmean(result.change_percent for result in unchanged) == pytest.approx(0, abs=3)
    assert {result.verdict for result in unchanged} == {"no_clear_change"}
