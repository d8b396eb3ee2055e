"""GPS time against the monotonic and host clocks."""

import os
import time as host

import pytest

from steadyspeed.host import time_server
from steadyspeed.host.boot import monotonic
from steadyspeed.ledger import Ledger
from steadyspeed.monitor.clock import Clock
from steadyspeed.monitor.latest import Latest
from steadyspeed.monitor.monitor import Monitor
from steadyspeed.monitor.playback import Playback
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, iso, parse_time
from steadyspeed.service.timekeeper import Timekeeper
from steadyspeed.store import Store, connect
from steadyspeed_drivers.readings import Reading
from tests.support.ship import config

NOON = parse_time("2026-03-10T12:00Z")


def hear(clock, seconds, ahead_s=0):
    for second in seconds:
        clock.dated(second, NOON + second + ahead_s, 0, is_fix=True)
    return round(clock.utc(seconds[-1]) - NOON - seconds[-1])


@pytest.mark.parametrize("leap_s", [90 * DAY_S, -400 * DAY_S, 1500, -300])
@pytest.mark.parametrize("host_error_s", [0, 20, -NOON])
def test_a_leap_that_the_other_clocks_deny_is_not_followed(leap_s, host_error_s):
    clock = Clock(NOON + host_error_s)
    hear(clock, range(3600))
    assert (hear(clock, range(3600, 6000), leap_s), clock.denied) == (0, True)
    assert (hear(clock, range(6000, 6005)), clock.denied) == (0, False)


def test_a_false_first_date_gives_way_as_soon_as_gps_agrees_with_the_host():
    clock = Clock(NOON)
    hear(clock, range(3600), 90 * DAY_S)
    assert hear(clock, range(3600, 3612)) == 0


def test_setting_the_computers_clock_settles_a_dispute():
    clock = Clock(NOON)
    hear(clock, range(60))
    hear(clock, range(60, 120), DAY_S)
    clock.host_offset_s += DAY_S
    assert hear(clock, range(120, 800), DAY_S) == DAY_S


@pytest.mark.parametrize(
    ("stopped_s_ago", "same_boot", "gps_ahead_s", "believed"),
    [
        (60, True, 90 * DAY_S, False),
        (60, True, -90 * DAY_S, False),
        (365 * DAY_S, False, 90 * DAY_S, False),
        (365 * DAY_S, False, 0, True),  # off for a year
        (365 * DAY_S, False, -364 * DAY_S, True),  # the computer's clock was set wrong meanwhile
        (0, False, 365 * DAY_S, True),  # no battery: it starts at the time at which it stopped
        (-365 * DAY_S, False, 366 * DAY_S, True),  # or earlier
    ],
)
def test_a_start(tmp_path, stopped_s_ago, same_boot, gps_ahead_s, believed):
    stopped = host.time() - stopped_s_ago
    with Store(connect.for_writing(tmp_path / "ship.db")) as store:
        for key, value in Timekeeper(store, 600).memory().items() if same_boot else ():
            store.put(key, value)
        store.put("clocks", f"[{stopped},{stopped}]".encode())
        clock = Timekeeper(store, 600).clock
    now = host.time() - clock.offset_s
    for second in range(20):
        clock.dated(now + second, clock.host_offset_s + now + second + gps_ahead_s, 0, is_fix=True)
    assert (clock.source == "gps", clock.denied) == (believed, not believed)


def replayed(false_seconds, leap_s, stamp=NOON, seconds=range(0, 3600, 2), today=NOON + DAY_S):
    def reading(second):
        utc = stamp + second + leap_s * (second in false_seconds)
        values = {"lat_deg": 50 + second / 3600 / 5, "lon_deg": 0.0, "sog_kn": 12 + second % 4 / 50}
        return stamp + second + 0.1, Reading("gps", "RMC", values, utc, utc % DAY_S)

    return list(Playback(config(), Timeline(config()), today).periods(map(reading, seconds)))


@pytest.mark.parametrize("leap_s", [150 * DAY_S, -150 * DAY_S])
@pytest.mark.parametrize("false_seconds", [range(600, 2400), range(1200)])
def test_a_recording_is_filed_under_its_true_day(false_seconds, leap_s):
    assert sorted({period.start - NOON for period in replayed(false_seconds, leap_s)}) == list(range(0, 3600, 600))


def test_a_gap_in_a_recording_does_not_let_the_false_date_in():
    periods = replayed(range(600, 3000), 150 * DAY_S, seconds=[*range(0, 900, 2), *range(1200, 3600, 2)])
    assert [period.start - NOON for period in periods] == list(range(0, 3600, 600))


@pytest.mark.parametrize(("said", "filed"), [("2009-02-03", "2009-02-03"), ("2004-02-03", "2023-09-19")])
def test_no_rollover_puts_a_recording_in_the_future(said, filed):
    assert iso(replayed((), 0, parse_time(said), range(100))[0].start)[:10] == filed


@pytest.mark.parametrize("zone_h", [8, -5, 5.5, 13])
@pytest.mark.parametrize("with_fixes", [True, False])
def test_a_zda_in_local_time_is_warned_of_and_corrected_by_the_fixes(zone_h, with_fixes):
    clock = Clock(NOON)
    for second in range(30):
        clock.dated(second, NOON + second + zone_h * 3600, 0, is_fix=False)
        if with_fixes and second > 10:
            clock.timed(second + 0.1, (NOON + second) % DAY_S, 0)
    assert "local time" in clock.local_time_note()
    assert f"{zone_h:+g} h" in clock.local_time_note()
    assert round(clock.utc(30) - NOON - 30) == (0 if with_fixes else zone_h * 3600)


@pytest.mark.parametrize("leap_s", [200 * DAY_S, -200 * DAY_S])
def test_periods_filed_under_a_false_first_date_move_when_gps_takes_it_back(tmp_path, leap_s):
    with Ledger.open(config(tmp_path)) as ledger:
        keeper = Timekeeper(ledger.store, 600)
        monitor = Monitor(ledger.config, ledger.timeline, keeper.clock)
        began = host.time() // 600 * 600 - 3  # the first fixes wait, in the period before
        for second in range(0, 2000, 2):
            utc = began + second + leap_s * (second < 1500)
            values = {"lat_deg": 50 + second / 3600 / 5, "lon_deg": 0.0, "sog_kn": 12 + second % 4 / 50}
            monitor.take(began + second - keeper.clock.host_offset_s, Reading("gps", "RMC", values, utc, utc % DAY_S))
            if monitor.periods:
                ledger.record(monitor.periods, utc)
                monitor.periods.clear()
                if misdated := keeper.misdated():
                    ledger.date_periods(*misdated, utc)
        starts = [period.start - began for period in ledger.store.periods()]
    assert len(starts) >= 3
    assert -600 < min(starts) <= max(starts) < 2000


@pytest.fixture
def mark(tmp_path, monkeypatch):
    monkeypatch.setattr(time_server, "MARK", tmp_path / "synchronized")
    return time_server.MARK


def follow(keeper, seconds, ahead_s):
    """Returns how far the service's time is then ahead of the computer's, in days."""
    clock, began = keeper.clock, monotonic()
    for second in seconds:
        clock.dated(began + second, clock.host_offset_s + began + second + ahead_s, 0, is_fix=True)
        keeper.review(began + second, Latest({}))
    return round((keeper.utc() - host.time()) / DAY_S)


@pytest.mark.parametrize("ahead_days", [150, -150])
@pytest.mark.parametrize(("set_s_ago", "witness"), [(600, True), (3 * DAY_S, False), (None, False)])
def test_with_a_new_database_a_time_server_denies_a_false_first_date(tmp_path, mark, set_s_ago, witness, ahead_days):
    if set_s_ago:
        mark.touch()
        os.utime(mark, (host.time() - set_s_ago,) * 2)
    with Store(connect.for_writing(tmp_path / "ship.db")) as store:
        keeper = Timekeeper(store, 600)
    assert follow(keeper, range(30), ahead_days * DAY_S) == (0 if witness else ahead_days)
    assert (keeper.clock.source, keeper.clock.denied) == (("host", True) if witness else ("gps", False))
    assert (follow(keeper, range(30, 60), 0), keeper.clock.source, keeper.clock.denied) == (0, "gps", False)


def test_a_time_server_that_answers_late_takes_the_false_date_back(tmp_path, mark):
    with Store(connect.for_writing(tmp_path / "ship.db")) as store:
        keeper = Timekeeper(store, 600)
    assert follow(keeper, range(30), 150 * DAY_S) == 150
    mark.touch()
    assert (follow(keeper, range(30, 60), 150 * DAY_S), keeper.clock.denied) == (0, True)
    assert keeper.misdated()[2] == -150 * DAY_S


def test_a_time_server_that_leaps_does_not_undo_a_date_that_it_had_agreed_with():
    clock = Clock(NOON)
    hear(clock, range(10))
    clock.hear_host(10, NOON, vouched_for=True)
    clock.hear_host(11, NOON + 150 * DAY_S, vouched_for=True)
    assert (hear(clock, range(12, 30)), clock.source) == (0, "gps")
