"""A wrong log, through the database: the curve, the alert, the bridge and the office."""

import pytest

from steadyspeed.ledger import Ledger
from steadyspeed.model.curve import Conditions
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.requests.table import QUERIES
from steadyspeed.shore.uplink.link import OutboxSource
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import Lie
from steadyspeed.simulator.ship import TrueShip, config_for
from steadyspeed.store.view import ShipView
from tests.support.ship import START, config, hour

SHIP, DAYS = TrueShip(), 48
END = START + DAYS * DAY_S


def sailed(*lies):
    rows = history(SHIP, START, DAYS, 3 * 3600, 3, lies=lies, current=0.5, order_days=1)
    return list(periods_from_rows(config_for(SHIP), rows))


def settings(path, **sections):
    return config_for(SHIP, storage={"path": str(path)}, **sections)


def loaded(path, *parts):
    with Ledger.open(settings(path)) as ledger:
        ledger.store.db.execute("PRAGMA synchronous = OFF")
        for part in parts:
            ledger.load(part)
        return ledger.learning.dump()


def fuel_t_day(view):
    return view.curve.fuel_t_day(12, Conditions(draft_m=SHIP.design_draft_m))


@pytest.fixture(scope="module")
def wrong():
    return sailed(Lie("log", 0, 1.08), Lie("vane", 0, 50))


@pytest.fixture(scope="module")
def imported(tmp_path_factory, wrong):
    path = tmp_path_factory.mktemp("wrong") / "ship.db"
    return path, loaded(path, wrong)


def test_the_curve_is_in_true_speeds_and_the_bridge_is_told_what_her_log_will_show(tmp_path, imported):
    loaded(tmp_path / "sound.db", sailed())
    with ShipView.open(settings(imported[0]), END) as view, ShipView.open(settings(tmp_path / "sound.db")) as sound:
        assert fuel_t_day(view) == pytest.approx(fuel_t_day(sound), rel=0.06)
        status = QUERIES["status"].ask(view, {})
        assert status.economy.log_speed_kn / status.economy.speed_kn == pytest.approx(1.08, abs=0.02)
        assert sorted(a.subject for a in status.alerts if a.kind == "sensor") == ["anemometer", "log"]
        assert [alert.subject for alert in view.store.alerts()].count("log") == 1
        assert any("log reads" in alert.message for alert in view.store.last_report().alerts)
        assert QUERIES["status"].ask(sound, {}).economy.log_speed_kn is None
    with ShipView.open(settings(imported[0], log={"calibrate": False}), END) as view:
        assert QUERIES["status"].ask(view, {}).economy.log_speed_kn is None


def test_recording_importing_in_any_order_and_rebuilding_agree(tmp_path, wrong, imported):
    assert loaded(tmp_path / "backwards.db", wrong[250:], wrong[:100], wrong[100:250]) == imported[1]
    with Ledger.open(settings(tmp_path / "live.db")) as ledger:
        ledger.store.db.execute("PRAGMA synchronous = OFF")
        for first in range(0, len(wrong), 8):
            ledger.record(wrong[first : first + 8], wrong[first : first + 8][-1].end)
        assert ledger.learning.dump() == imported[1]
        ledger.rebuild()
        assert ledger.learning.dump() == imported[1]
        assert [alert.subject for alert in ledger.store.alerts()].count("log") == 1

        source = OutboxSource(ledger.config, ledger.store)
        records = source.records(1, source.last_seq(), 10_000, False)
        sent = [r.body for r in records if r.kind == "period" and r.body and r.body["start"] == wrong[20].start]
        assert len(sent) > 1  # again, once the error was known
        assert sent[-1]["stw_kn"] == pytest.approx(wrong[20].stw_kn / 1.08, rel=0.02)

        ledger.enter("withdraw", {"start": iso(START + 5 * DAY_S), "end": iso(END)}, now=END)
        assert "log" not in [alert.subject for alert in ledger.store.active_alerts()]
        assert ledger.learning.dump() == loaded(tmp_path / "short.db", wrong[:40])


def test_periods_misfiled_in_the_future_do_not_pin_the_status(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load([hour(0), hour(1), hour(200 * 24)])
        last = QUERIES["status"].ask(ledger.view(START + 7300), {}).last_period
    assert (last.end, last.recent) == (iso(START + 7200), True)


def test_a_sounding_entered_late_is_held_against_the_meter(tmp_path):
    with Ledger.open(config(tmp_path)) as ledger:
        ledger.load([hour(index) for index in range(8 * 24)])  # 15.3 t a day
        for day, mass_t in ((1, 300), (7, 250)):
            ledger.enter("sounding", {"grade": "HFO", "mass_t": mass_t}, at=START + day * DAY_S, now=START + 8 * DAY_S)
        (alert,) = (alert for alert in ledger.store.active_alerts() if alert.kind == "sensor")
        assert "91.6 t of HFO were metered while 50.0 t left the tanks" in alert.message


def test_a_failed_log_raises_one_alert_and_reaches_neither_the_curve_nor_the_report(tmp_path):
    loaded(tmp_path / "sound.db", sailed())
    loaded(tmp_path / "failed.db", sailed(Lie("log", DAYS - 8, 0.7)))
    with (
        ShipView.open(settings(tmp_path / "failed.db"), END) as view,
        ShipView.open(settings(tmp_path / "sound.db")) as sound,
    ):
        assert fuel_t_day(view) == pytest.approx(fuel_t_day(sound), rel=0.04)
        assert [(alert.kind, alert.subject) for alert in view.store.alerts() if alert.kind != "speed"] == [
            ("sensor", "log")
        ]
        report = view.store.last_report()
        assert (report.current_kn, report.water_distance_nm) == (None, None)
        assert any(note.startswith("Doubted: the speed log") for note in report.notes)
        live = view.timeline.calibration.sample(
            {"stw_kn": 8.4, "sog_kn": 12, "current_kn": 3.6}, END, view.config.anemometer
        )
        assert live == {"sog_kn": 12, "log_kn": 8.4}
