"""A ship at 12 kn on 090, and a GPS that leaves her by less than a current could."""

import cmath
import math
import random

import pytest

from steadyspeed.monitor.periods import PeriodBuilder
from steadyspeed.monitor.playback import Playback
from steadyspeed.records.timeline import Timeline
from steadyspeed.reports.figures import Log
from steadyspeed_drivers.recordings import read_recordings
from tests.monitor.crosscheck.test_present import AIRPORT, doubts, sail
from tests.support.data import DATA, needs_data
from tests.support.ship import START, config


def ramp(second, start, length_s):
    return min(max(second - start, 0) / length_s, 1)


def slid(samples, velocity_kn, until=math.inf, back=math.inf):
    """From second 600, the position alone moves by north + east j."""
    for second, (time, sample) in enumerate(samples):
        off = velocity_kn * max(min(second, until) - 600, 0) / 3600 / 60 * (second < back)
        sample["lat_deg"] += off.real
        sample["lon_deg"] += off.imag / math.cos(math.radians(40))
        yield time, sample


@pytest.mark.parametrize(("velocity_kn", "within_s"), [(1.5, 1500), (3j, 520), (-5, 300), (-12j, 130), (20, 90)])
@pytest.mark.parametrize("without", [(), ("stw_kn", "heading_deg", "shaft_rpm")])
def test_a_sliding_position_is_doubted_until_it_comes_back(velocity_kn, within_s, without):
    found = doubts(slid(sail(2800, without=without), velocity_kn, back=2400))
    assert list(found) == ["gps"]
    assert 600 < found["gps"][0] <= 600 + within_s
    assert 2400 <= found["gps"][1] <= 2550


def test_a_position_that_stops_sliding_is_not_believed_at_once():
    found = doubts(list(slid(sail(7000), 6, until=1800))[::10])
    assert 1800 + 1800 < found["gps"][1] < 6000


@pytest.mark.parametrize("every_s", [1, 10, 30])
@pytest.mark.parametrize(("pull_kn", "over_s", "tide_kn"), [(-4j, 1, 0), (3j, 60, 0), (2.5, 20, 0), (3j, 30, -4j)])
def test_a_current_that_steps_is_doubted_until_it_steps_back(pull_kn, over_s, tide_kn, every_s):
    def current(second):
        return tide_kn + pull_kn * (ramp(second, 600, over_s) - ramp(second, 1500, over_s))

    found = doubts(list(sail(2200, current=current))[::every_s])
    assert list(found) == ["gps"]
    assert 600 < found["gps"][0] <= 600 + over_s + 90 + every_s
    assert 1500 <= found["gps"][1] <= 1800


def test_a_pull_outlasts_a_glitch_and_ends_when_the_track_snaps_back():
    pulled = sail(2000, lambda second: {"sog_kn": 99.0} if second == 1200 else {}, current=lambda s: -4j * (s > 600))
    assert 2000 <= doubts([*pulled, *list(sail(2500))[2000:]])["gps"][1] <= 2200


def test_a_step_that_stays_is_a_current_after_a_whole_tide_and_its_end_is_no_new_doubt():
    found = doubts(list(sail(47700, current=lambda second: 3 * (600 < second < 46800)))[::20])
    assert found["gps"][1] == pytest.approx(600 + 12.5 * 3600, abs=300)


def test_a_false_speed_ends_though_it_has_turned_with_her_and_the_tide_has_changed():
    def course(second):
        return 90 + 90 * ramp(second, 1200, 300)

    def current(second):
        return -1.5j * ramp(second, 900, 1200) + cmath.rect(4, math.radians(course(second))) * (600 < second < 2400)

    assert 2400 <= doubts(sail(3000, course=course, current=current))["gps"][1] <= 2700


def into_a_stream(second):
    """The log feels its edge at once, and her ground speed follows."""
    return {"stw_kn": 12 + 4 * math.exp((600 - second) / 60)} if second > 600 else {}


@pytest.mark.parametrize(
    "sea",
    [
        {"current": lambda second: 4 * ramp(second, 600, 300)},
        {"current": lambda second: -4j * (1 - math.exp(min(600 - second, 0) / 60)), "changes": into_a_stream},
        {"current": lambda second: 4 + 3 * math.sin(second * math.tau / 14)},  # the antenna rolls
        {"current": lambda second: 4j, "course": lambda second: 90 + 360 * ramp(second, 600, 400)},
        {"changes": lambda second: {"stw_kn": 9.0} if second > 600 else {}},
        {"changes": lambda second: {"heading_deg": 105.0} if second > 600 else {}},
    ],
)
def test_a_tide_a_seaway_a_turn_and_a_step_in_log_or_gyro_are_no_false_track(sea):
    assert doubts(sail(1500, **sea)) == {}


def test_coarse_positions_across_the_date_line_do_not_slide():
    def coarse(sample):
        lon_deg = (sample["lon_deg"] + 179.95 + 180) % 360 - 180
        return sample | {"lat_deg": round(sample["lat_deg"] * 600) / 600, "lon_deg": round(lon_deg * 600) / 600}

    assert doubts((time, coarse(sample)) for time, sample in sail(3000, course=lambda second: 70)) == {}


@needs_data
def test_a_real_ships_gps_log_and_gyro_raise_no_doubt():
    files = [DATA / f"nmea/sikuliaq/{name}.log" for name in ("gnss_cnav", "gyro_1", "speedlog")]
    periods = Playback(config(), Timeline(config())).periods(read_recordings(files))
    assert {period.doubted for period in periods} == {None}


def at(speed_kn, seconds, **sea):
    """She sails at this speed, and her log says so."""
    bow = cmath.rect(1, math.radians(sea.get("course", lambda second: 90)(0)))
    return sail(seconds, lambda second: {"stw_kn": speed_kn}, current=lambda second: (speed_kn - 12) * bow, **sea)


def held(samples, moves, cell_deg=1e-9, wander_deg=0.0):
    """The position is given anew only in the seconds for which `moves` is true."""
    noise = random.Random(2).gauss
    for second, (time, sample) in enumerate(samples):
        if moves(second):
            place = {name: round(sample[name] / cell_deg) * cell_deg for name in ("lat_deg", "lon_deg")}
        yield time, sample | {name: noise(value, wander_deg) for name, value in place.items()}


@pytest.mark.parametrize("speed_kn", [4, 12, 24])
@pytest.mark.parametrize(
    ("receiver", "without"),
    [({}, ()), ({"wander_deg": 2e-5}, ()), ({"cell_deg": 0.01 / 60}, ("stw_kn", "heading_deg", "cog_deg"))],
)
def test_a_position_that_freezes_under_a_live_speed_is_doubted_within_a_minute(speed_kn, receiver, without):
    found = doubts(held(at(speed_kn, 1200, without=without), lambda second: not 400 < second < 900, **receiver))
    assert list(found) == ["gps"]
    assert 400 < found["gps"][0] <= 460
    assert 900 <= found["gps"][1] <= 1050


@pytest.mark.parametrize("speed_kn", [5, 12])
def test_a_parked_gps_whose_speed_runs_down_gently_is_doubted_within_a_minute(speed_kn):
    samples = held(at(speed_kn, 900), lambda second: second <= 400)
    damped = ((time, s | {"sog_kn": s["sog_kn"] * math.exp(min(START + 400 - time, 0) / 8)}) for time, s in samples)
    found = doubts(damped)
    assert list(found) == ["gps"]
    assert (found["gps"][0] <= 460, found["gps"][1]) == (True, 899)


@pytest.mark.parametrize("speed_kn", [3.2, 12, 24])
@pytest.mark.parametrize(("every_s", "cell_deg"), [(20, 1e-9), (60, 1e-9), (1, 0.1 / 60), (10, 0.001)])
def test_a_slow_or_coarse_receiver_is_not_parked(speed_kn, every_s, cell_deg):
    samples = at(speed_kn, 900, course=lambda second: 52)
    assert doubts(held(samples, lambda second: second % every_s == 0, cell_deg)) == {}


def distance(samples, step_s=5):
    builder = PeriodBuilder(config(), "live", step_s)
    periods = [period for time, sample in list(samples)[::step_s] for period in builder.add(time, sample)]
    figures = Log(config(), Timeline(config()), periods).figures(START, START + 5400)
    return figures.distance_nm, figures.coverage["distance_nm"].set_nm, "position" in str([p.doubted for p in periods])


@pytest.mark.parametrize("tide_kn", [0, 1.5])
@pytest.mark.parametrize("false_kn", [4, -4, 8])
def test_the_offset_that_a_false_speed_leaves_is_no_distance(false_kn, tide_kn):
    samples = sail(5410, current=lambda second: 1j * (tide_kn + false_kn * (1500 < second < 3300)))
    distance_nm, set_nm, warned = distance(samples)
    assert distance_nm == pytest.approx(1.5 * (12 + tide_kn), rel=0.02)
    still_doubted = false_kn > 6  # further off than any current could have set her
    assert set_nm == pytest.approx(tide_kn * (1.1 if still_doubted else 0.5), abs=0.25)
    assert warned != still_doubted


def test_a_position_that_jumps_back_shows_a_tide_that_ran_only_meanwhile():
    def tide(second):
        return 2j * math.sin(math.pi * ramp(second, 1500, 1800))

    samples = sail(5410, lambda second: AIRPORT if 1500 < second < 3300 else {}, current=tide)
    set_nm = 2 / math.pi
    assert distance(samples) == (pytest.approx(18 + set_nm, abs=0.1), pytest.approx(set_nm, abs=0.1), False)


def test_the_seconds_before_a_false_speed_is_noticed_give_no_current():
    builder = PeriodBuilder(config(), "live")
    periods = [p for time, sample in sail(1201, current=lambda s: 4j * (s >= 600)) for p in builder.add(time, sample)]
    assert (periods[1].doubted, periods[1].sog_kn, periods[1].current_kn) == ("gps", None, None)
