import time
from typing import get_args

import pytest
from click.testing import CliRunner
from msgspec import structs

from steadyspeed.advice.alerts import AlertBoard
from steadyspeed.advice.economy import Situation, economy
from steadyspeed.cli import cli
from steadyspeed.cli.common import LIMITS
from steadyspeed.decisions.voyage.following import Position, forecasts_in_force
from steadyspeed.model.curve import Conditions
from steadyspeed.payloads.curve import Limit
from steadyspeed.payloads.passage import Progress
from steadyspeed.records.period import Period
from steadyspeed.records.times import HOUR_S, iso, parse_time
from steadyspeed.requests import planning
from steadyspeed.requests.passage import following, progress
from steadyspeed.requests.planning import plan_again, receive
from steadyspeed.requests.stored_advice import present_economy
from steadyspeed.store import plans
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.grib import Forecast, Series
from tests.voyage import waves

NOW = parse_time("2027-01-10")
ROUTE = {"name": "east", "waypoints": [{"lat_deg": 0, "lon_deg": 0}, {"lat_deg": 0, "lon_deg": 5}]}  # 300.54 nm
FORECAST = {"name": "a.grb", "file": "0" * 24, "issued": iso(NOW), "start": iso(NOW), "end": iso(NOW + 9 * HOUR_S)}


def replan(ledger, hours, *position, read=None):
    now = NOW + hours * HOUR_S
    with ledger.store.transaction():
        plans.keep(ledger.store, plan_again(ledger.view(now), Position(*position), read))
    return following(ledger.view(now))


def test_she_follows_the_plan_from_her_position_to_the_routes_end(ledger):
    ledger.enter("route", ROUTE, id="route", now=NOW)
    ledger.enter("voyage", {"berth_ready": iso(NOW + 30 * HOUR_S)}, now=NOW)
    followed, soon = replan(ledger, 0, 0, 0), NOW + HOUR_S / 2
    on_time, astray = (followed.fix(Position(0.05, lon, 90)) for lon in (5 / 60, 0.0))
    assert followed.planned(on_time, soon)[:2] == (pytest.approx(300.54 / 30.25, abs=0.01), "berth")
    progress = followed.progress(on_time, soon)
    assert (progress.distance_to_go_nm, progress.off_route_nm, progress.eta) == (295.5, 3, iso(NOW + 30.25 * HOUR_S))
    assert not followed.is_due(on_time, soon) and followed.is_due(astray, soon)
    assert followed.planned(on_time, NOW + 7 * HOUR_S) is None
    assert [followed.planned(followed.fix(Position(*p)), soon) for p in ((1, 1, 90), (0, 1, 270))] == [None, None]

    ledger.enter("voyage", {"required_arrival": iso(NOW + 10 * HOUR_S)}, now=soon)
    assert following(ledger.view(soon)).is_due(on_time, soon)
    assert replan(ledger, 1, 0, 0.2).planned(on_time, NOW + HOUR_S) == (16, "eta", True)
    assert replan(ledger, 20, 0, 5.01).standing.finished
    assert replan(ledger, 60, 0, 4, 90).fix(Position(0, 4, 90)) is None
    ledger.enter("withdraw", {"entry": "route"}, now=NOW + 61 * HOUR_S)
    assert following(ledger.view(NOW + 61 * HOUR_S)).line is None


def test_frequent_wind_files_do_not_push_out_the_weeks_currents(ledger, tmp_path, monkeypatch):
    def decoded(_path, places=(), name=""):
        kind, issued, hours = name.split()
        times = [NOW + int(issued) * HOUR_S, NOW + (int(issued) + int(hours)) * HOUR_S]
        series = Series(times, [[[1.0] * len(places)] * 2] * 2)
        return Forecast(name=name, issued=times[0], series={kind: series})

    monkeypatch.setattr(planning, "read_forecast", decoded)
    names = ["current 0 160", "current 1 168", "wind 2 240", *(f"wind {hour} 48" for hour in range(3, 60))]
    for hour, name in enumerate(names):
        (tmp_path / "file").write_text(name)
        ledger.enter(*receive(ledger.config, tmp_path / "file", name, "forecast"), now=NOW + hour * HOUR_S)
        assert replan(ledger, hour, 0, 0).standing.problems == []
    ledger.enter("route", ROUTE, now=NOW + 60 * HOUR_S)
    used = {forecast.name for forecast in replan(ledger, 60, 0, 0).standing.plan.forecasts}
    assert used == {"current 1 168", "wind 2 240", *names[-6:]}
    assert [entry.values["name"] for entry in forecasts_in_force(ledger.timeline, NOW + 200 * HOUR_S)] == ["wind 2 240"]


def test_the_miles_to_the_first_waypoint_count(ledger):
    ledger.enter("route", ROUTE, now=NOW)
    ledger.enter("voyage", {"berth_ready": iso(NOW + 30 * HOUR_S)}, now=NOW)
    followed = replan(ledger, 0, 0, -0.5, 90)
    fix = followed.fix(Position(0, -0.5, 90))
    assert followed.progress(fix, NOW).distance_to_go_nm == pytest.approx(5.5 * 60.108, abs=0.1)
    assert followed.planned(fix, NOW).speed_kn == pytest.approx(5.5 * 60.108 / 30.25, abs=0.02)
    assert followed.progress(followed.fix(Position(0, 0.5, 90)), NOW + 5.5 * HOUR_S).eta == iso(NOW + 30.25 * HOUR_S)


def test_an_old_plan_is_not_shown(ledger):
    ledger.enter("route", ROUTE, now=NOW)
    replan(ledger, 0, 0, 4)
    recent, old = (progress(ledger.view(NOW + hours * HOUR_S), None) for hours in (5, 7))
    assert recent.plan and not old.plan and "2027-01-10 00:00 UTC, is out of date" in old.problems[0]


def test_a_timetable_is_planned_over_the_ground_and_a_spent_forecast_is_named(ledger):
    def read(_entry, places):
        fair = [[[2.0] * len(places), [0.0] * len(places)]] * 2
        return Forecast(name="a", issued=NOW, series={"current": Series([NOW, NOW + 9 * HOUR_S], fair)})

    ledger.enter("route", ROUTE, now=NOW)
    ledger.enter("forecast", FORECAST, now=NOW - 1)
    ledger.enter("forecast", FORECAST | {"name": "old.grb", "end": iso(NOW - 9 * HOUR_S)}, now=NOW)
    ledger.enter("order", {"distance_nm": 70, "hours": 5}, now=NOW)
    standing = replan(ledger, 0, 0, 4, read=read).standing
    assert {(point.speed_kn, point.sog_kn) for point in standing.plan.track} == {(12, 14)}
    assert standing.plan.speed_kn == 12
    assert standing.problems == ["The last forecast, old.grb, ran out on 2027-01-09."]
    ledger.enter("forecast", FORECAST | {"name": "older.grb", "end": iso(NOW - 99 * HOUR_S)}, now=NOW + 1)
    assert following(ledger.view(NOW + 1)).is_due(None, NOW + 1)


def test_the_office_hears_within_the_hour_when_the_eta_moves(ledger):
    advice = present_economy(ledger.view(NOW))
    for minute, eta_hours in enumerate((None, 30, 30.2, None, 30.4, 36)):
        eta = eta_hours and iso(NOW + eta_hours * HOUR_S)
        passage = Progress(route="east", distance_to_go_nm=300, off_route_nm=0, eta=eta)
        ledger.advised(structs.replace(advice, time=iso(NOW + 60 * minute), passage=passage))
    assert ledger.store.db.conn.execute("SELECT count(*) FROM outbox WHERE kind = 'economy'").fetchone() == (3,)


def test_the_berth_works_from_an_entered_distance_too(ledger):
    ledger.enter("voyage", {"distance_nm": 1000, "berth_ready": iso(NOW + 100 * HOUR_S)}, now=NOW)
    advice = present_economy(ledger.view(NOW))
    assert (advice.speed_kn, advice.limited_by) == (pytest.approx(10, abs=0.011), "berth")


def test_status_names_the_berth_and_has_words_for_every_other_limit(ledger, ship):
    ledger.enter("voyage", {"distance_nm": 1000, "berth_ready": iso(time.time() + 100 * HOUR_S)})
    assert "held by the berth's time" in CliRunner().invoke(cli, ["status", "-c", str(ship())]).output
    assert set(LIMITS) == set(get_args(Limit))


def test_periods_keep_the_waves_until_their_forecast_is_withdrawn(ledger):
    ledger.enter("forecast", FORECAST, id="waves", now=NOW)
    times = [NOW, NOW + 9 * HOUR_S]
    series = {"waves": Series(times, [[[3.0]]] * 2), "wave_direction": Series(times, [[[0.0], [1.0]]] * 2)}
    followed = replan(ledger, 0, 0, 0, read=lambda *_: Forecast(name="a", issued=NOW, series=series))
    period = Period(start=NOW, end=NOW + 600, steady=True, stw_kn=12, heading_deg=90, me_fuel_kg_h=800)
    assert followed.with_waves(structs.replace(period, start=NOW + 9000, end=NOW + 9600)).wave_height_m is None
    ledger.record([followed.with_waves(period)], period.end)
    taught = ledger.view(period.end).curve.a
    assert [(p.wave_height_m, p.wave_angle_deg) for p in ledger.view().periods()] == [(3, 270)]
    ledger.enter("withdraw", {"entry": "waves"}, now=period.end)
    assert [p.wave_height_m for p in ledger.view().periods()] == [None] and ledger.view(period.end).curve.a > taught


def test_waves_narrow_the_interval_and_it_still_holds():
    (without, _), (width, held) = (waves.intervals("bulk-carrier", 4, known, 100) for known in (False, True))
    assert width < 0.97 * without and held > 0.8


def alerts(ledger, speed_kn, current_kn=0.0, **settings):
    view = ledger.view(NOW)
    situation = Situation(Conditions(0, 0), speed_kn, "stw", current_kn, order=view.timeline.order(NOW))
    advice = economy(view.config, view.curve, situation, view.timeline.prices(NOW), NOW)
    board = AlertBoard(structs.replace(view.config.alerts, speed_minutes=0, **settings))
    board.review_speed(structs.replace(advice, low_kn=None, high_kn=None), True, NOW)
    return advice, [alert.cause for alert in board.active.values()]


def test_the_speed_alert_judges_against_the_order(ledger):
    assert alerts(ledger, 14)[1] == ["too_fast"]
    ledger.enter("order", {"speed_kn": 14}, now=NOW)
    advice, raised = alerts(ledger, 14)
    assert raised == [] and alerts(ledger, 11.4)[1] == ["too_slow"]
    # Kowalski's eq. 2 at 14 kn against 11.38, over a day's 336 nm.
    assert advice.order_per_day == pytest.approx(32_000 - 336 * (17_000 + 600 * 12.88) / 24 / 11.38, rel=0.05)
    ledger.enter("order", {"distance_nm": 70, "hours": 5}, now=NOW)
    assert alerts(ledger, 12, current_kn=2)[1] == [] and alerts(ledger, 14, current_kn=2)[1] == ["too_fast"]
    ledger.enter("order", {"cancel": True}, now=NOW)
    assert alerts(ledger, 14)[0].ordered_kn is None
    for wrong in ({}, {"hours": 5}, {"speed_kn": 14, "hours": 5}, {"distance_nm": 700, "hours": 5}):
        with pytest.raises(UserError):
            ledger.enter("order", wrong, now=NOW)


def test_no_alert_for_a_trifle(ledger):
    assert alerts(ledger, 11.7, speed_off_kn=0.1)[1] == []
    assert alerts(ledger, 11.7, speed_off_kn=0.1, speed_trifle_t_day=0)[1] == ["too_fast"]
