import random
import sqlite3

import pytest

from steadyspeed.ledger import Ledger
from steadyspeed.model.learner import Learner
from steadyspeed.records.period import Period
from steadyspeed.store import Store, schema
from steadyspeed.store.learning import Learning
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.errors import UserError
from tests.support.ship import START, config, hour

DAY = 86400
NOW = START + 100 * DAY


def voyage(days=24, fault_from_day=None):
    noise, periods = random.Random(2), []
    for index in range(24 * days):
        period = hour(index, (11, 13.5, 12, 14.5, 10.5)[index // 40 % 5])
        period.stw_kn *= noise.gauss(1, 0.01)
        faulty = fault_from_day is not None and index >= 24 * fault_from_day
        period.me_fuel_kg_h *= noise.gauss(1.2 if faulty else 1, 0.01)
        periods.append(period)
    return periods


def learned(settings):
    with ShipView.open(settings) as view:
        return view.learner.dump()


def straight(settings, periods, before_each=lambda learner, period: None):
    """What a learner makes of the periods with no database in between."""
    learner = Learner(settings)
    for period in periods:
        before_each(learner, period)
        period = period.rounded()
        period.lcv_mj_kg = period.lcv_mj_kg or 40.2
        learner.update(period)
    return learner.dump()


def test_the_table_has_a_column_for_each_field(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        assert set(ledger.store.db["periods"].columns_dict) == {*Period.__struct_fields__, "arrival", "changed"}
        assert ledger.store.db.journal_mode == "wal"


def test_live_restarted_shuffled_and_rebuilt_all_learn_the_same(tmp_path):
    periods = voyage()
    live, shuffled = config(tmp_path / "live"), config(tmp_path / "shuffled")
    for first in range(0, len(periods), 200):
        with Ledger.open(live) as ledger:
            for index in range(first, min(first + 200, len(periods)), 4):
                ledger.record(periods[index : index + 4], NOW)
    with Ledger.open(shuffled) as ledger:
        for part in (periods[400:], periods[:150], periods[100:450]):
            ledger.load(part)
    expected = straight(live, periods)
    assert learned(live) == learned(shuffled) == expected
    with Ledger.open(live) as ledger:
        ledger.rebuild()
        assert ledger.learning.learner.dump() == expected


def test_loading_twice_adds_nothing(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(voyage(3))
        before = list(ledger.store.db.conn.iterdump())
        again = ledger.load([*voyage(3), Period(start=START, end=START + DAY)])
        assert (again.added, again.duplicates, again.overlapping) == (0, 72, 1)
        assert list(ledger.store.db.conn.iterdump()) == before


def test_fault_36_a_record_and_its_outbox_row_commit_together_or_not_at_all(tmp_path, monkeypatch):
    settings = config(tmp_path)
    with Ledger.open(settings) as ledger:
        ledger.record([hour(0)], NOW)
        with monkeypatch.context() as patch:
            patch.setattr(Learning, "dump", lambda _: 1 / 0)  # after the period, its outbox row and its learning
            with pytest.raises(ZeroDivisionError):
                ledger.record([hour(1)], NOW)
        assert ledger.learning.learner.dump() == straight(settings, [hour(0)])
        with ledger.transaction():
            ledger.store.add_event(b"{}")
        with ledger.transaction():
            ledger.store.delete_event(ledger.store.events(1)[0][0])
    with Store.open_reader(settings.storage.path) as store:
        assert len(list(store.periods())) == store.db["outbox"].count_where("kind = 'period'") == 1
        assert store.events(1) == []


def test_back_dated_inputs_give_the_curve_that_timely_ones_would_have(tmp_path):
    settings, periods = config(tmp_path), voyage()
    with Ledger.open(settings) as ledger:
        ledger.load(periods)
        ledger.enter("hull", {"event": "cleaning"}, at=START + 15 * DAY + 60, now=NOW)
        ledger.enter("draft", {"draft_m": 8}, at=START + 10 * DAY, now=NOW)
        ledger.enter("fuel", {"grade": "MGO"}, at=START + 20 * DAY, now=NOW)

    def inform(learner, period):
        period.draft_m = 8.0 if period.start >= START + 10 * DAY else None
        period.lcv_mj_kg = 42.7 if period.start >= START + 20 * DAY else None
        if period.start == START + 15 * DAY:
            learner.hull_event(START + 15 * DAY + 60, "cleaning")

    assert learned(settings) == straight(settings, periods, inform)


def test_withdrawn_hull_work_leaves_the_curve_as_if_it_had_never_been_entered(tmp_path):
    settings, periods = config(tmp_path), voyage()
    withdrawal = {"event": "drydock", "cancel": True}
    with Ledger.open(settings) as ledger:
        ledger.load(periods)
        ledger.enter("hull", {"event": "drydock"}, at=START + 15.4 * DAY, now=NOW)
        assert ledger.learning.learner.dump() != straight(settings, periods)
        with pytest.raises(UserError, match="the latest are at 2025-06-30T09:36"):
            ledger.enter("hull", withdrawal, now=NOW)
        with pytest.raises(UserError, match="none has been entered"):
            ledger.enter("hull", withdrawal | {"event": "cleaning"}, at=START + 15 * DAY, now=NOW)
        assert [ledger.enter("hull", withdrawal, at=START + 15 * DAY, now=NOW, id="w")[1] for _ in "12"] == [
            True,
            False,
        ]
    assert learned(settings) == straight(settings, periods)
    with Ledger.open(settings) as ledger:
        ledger.rebuild()
        assert (ledger.learning.learner.dump(), len(ledger.store.entries())) == (straight(settings, periods), 2)


def test_a_changed_configuration_relearns(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(voyage(5))
    changed = config(tmp_path, curve={"exponent": 3.8})
    assert learned(changed) == straight(changed, voyage(5))
    with Ledger.open(changed) as ledger:
        assert ledger.learning.learner.dump() == straight(changed, voyage(5))


def deviations(ledger):
    return [alert for alert in ledger.store.alerts() if alert.kind == "deviation"]


def test_one_episode_is_one_alert_through_restart_rebuild_and_acceptance(tmp_path):
    settings, periods = config(tmp_path), voyage(40, fault_from_day=30)
    with Ledger.open(settings) as ledger:
        ledger.load(periods[: 24 * 35])
        (alert,) = deviations(ledger)
        assert (alert.cause, alert.cleared) == ("engine_or_meter", None)
        assert alert.money_per_day == pytest.approx(600 * alert.tonnes_per_day, abs=1)
        ledger.enter("acknowledge", {"alert": alert.id}, sender="mate", now=START + 35 * DAY)
    with Ledger.open(settings) as ledger:
        ledger.load(periods[24 * 35 :])
        ledger.rebuild()
        ledger.enter("draft", {"draft_m": 11.5}, at=START, now=NOW)
        assert [(a.id, a.cleared, a.acknowledged_by) for a in deviations(ledger)] == [(alert.id, None, "mate")]
        ledger.enter("accept", {"alert": alert.id}, now=NOW)
        assert deviations(ledger)[0].cleared
        accepted = ledger.learning.learner.dump()
        ledger.rebuild()
        assert ledger.learning.learner.dump() == accepted
        assert ledger.store.active_alerts() == []


def test_a_back_dated_changeover_explains_an_alert_away(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(voyage(36, fault_from_day=30))
        ledger.enter("fuel", {"grade": "HFO", "lcv_mj_kg": 40.2 / 1.2}, at=START + 30 * DAY, now=NOW)
        assert [bool(alert.cleared) for alert in deviations(ledger)] == [True]


def test_an_import_stores_speed_alerts_as_history_and_announces_none(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(voyage())
        speed = [alert for alert in ledger.store.alerts() if alert.kind == "speed"]
        assert "too_fast" in {alert.cause for alert in speed}  # 13.5 and 14.5 kn against Kowalski's 11.38
        assert all(alert.cleared for alert in speed)
        assert ledger.store.events(1) == []


def test_the_learner_of_a_past_day_knows_nothing_later(tmp_path):
    settings, periods = config(tmp_path), voyage()
    with Ledger.open(settings) as ledger:
        ledger.load(periods)
        assert ledger.view().learner_at(START + 17 * DAY).dump() == straight(settings, periods[: 17 * 24])


def test_a_migration_runs_for_the_writer_and_in_a_copy_for_readers(tmp_path, monkeypatch):
    settings = config(tmp_path)
    with Ledger.open(settings) as ledger:
        ledger.load(voyage(1))
    later = [*schema.MIGRATIONS, lambda db: db["periods"].add_column("swell_m", float)]
    monkeypatch.setattr(schema, "MIGRATIONS", later)

    def on_disk():
        return sqlite3.connect(settings.storage.path).execute("PRAGMA user_version").fetchone()[0]

    with Store.open_reader(settings.storage.path) as store:
        assert store.db["periods"].count_where("swell_m IS NULL") == 24
    assert on_disk() == len(later) - 1
    with Ledger.open(settings) as ledger:
        assert len(list(ledger.store.periods())) == 24
    assert on_disk() == len(later)


def test_someone_elses_database_is_refused(tmp_path):
    sqlite3.connect(tmp_path / "ship.db").executescript("CREATE TABLE recipes (name)")
    with pytest.raises(UserError, match="not a steadyspeed"), Ledger.open(config(tmp_path)):
        pass


def test_an_import_fills_the_hours_in_which_the_service_heard_nothing(tmp_path):
    settings = config(tmp_path)
    with Ledger.open(settings) as ledger:
        ledger.record([Period(start=START + s, end=START + s + 600) for s in range(0, 7200, 600)], NOW)
        assert [ledger.load([hour(0), hour(1)]).added for _ in range(2)] == [2, 0]
        assert [period.hours for period in ledger.store.periods()] == [1, 1]
    assert learned(settings) == straight(settings, [hour(0), hour(1)])


def test_a_report_from_the_future_does_not_bring_todays_forward(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(hour(index) for index in range(9600, 9630))
        for index in range(40):
            ledger.record([hour(index, origin="live")], START + 3600 * (index + 1))
        noons = [(r.date, r.revision) for r in ledger.store.reports(START, START + 10 * DAY) if r.kind == "noon"]
    assert noons == [("2025-06-15", 1), ("2025-06-16", 1)]


def test_another_ships_records_are_not_mixed_in(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load([hour(0)])
    with Ledger.open(config(tmp_path, ship={"id": "sister"})) as ledger:
        with pytest.raises(UserError, match='records of ship "test"'):
            ledger.load([hour(1)])
        ledger.claim()
        assert ledger.load([hour(1)]).added == 1


def test_a_new_draft_is_no_fault_even_where_rpm_gives_the_same_speed_at_any_draft(tmp_path):
    periods = voyage(45)
    for index, period in enumerate(periods):
        period.draft_m = 7.5 if index // 360 == 1 else 11.5
        period.me_fuel_kg_h *= (period.draft_m / 11.5) ** (2 / 3)
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(periods)
        assert deviations(ledger) == []


def test_the_heartbeat_goes_on_through_days_whose_reports_do_not_change(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load(voyage(10))
        ledger.enter("remark", {"text": "-"}, id="r", at=START + 60, now=NOW)
        ledger.issued.clear()
        beats = []
        ledger.heartbeat = lambda: beats.append(1)
        ledger.enter("withdraw", {"entry": "r"}, now=NOW)
        assert len(ledger.issued) == 1
        assert len(beats) >= 10


def test_periods_are_rounded_as_python_rounds_even_at_a_tie():
    noise = random.Random(1)
    ties = [(whole + 0.5) / 10**digits for whole in range(-1500, 1500) for digits in (0, 1, 2, 5)]
    for value in [*ties, *(noise.uniform(-1, 1) * 10 ** noise.randint(-3, 14) for _ in range(3000))]:
        kept = Period(0, 600, shaft_power_kw=value, depth_m=value, sog_kn=value, lat_deg=value).rounded()
        assert [kept.shaft_power_kw, kept.depth_m, kept.sog_kn, kept.lat_deg] == [round(value, n) for n in (0, 1, 2, 5)]
