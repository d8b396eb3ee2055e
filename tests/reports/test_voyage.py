"""Twenty simulated days across the date line, through the monitor and the ledger."""

from itertools import pairwise

import pytest

from steadyspeed.ledger import Ledger
from steadyspeed.monitor.clock import Clock
from steadyspeed.monitor.monitor import Monitor
from steadyspeed.records.times import DAY_S, HOUR_S, parse_time, seconds
from steadyspeed.simulator.history import rows
from steadyspeed.simulator.scenario import USUAL_SENSORS, Changeover, Leg, Scenario
from steadyspeed.simulator.ship import TrueShip, config_for
from steadyspeed.simulator.voyage import Voyage
from steadyspeed.store import Store
from steadyspeed_drivers.readings import Reading

START = parse_time("2026-03-01T02:00Z")  # noon at UTC+10
ZONES = {-1: 10, 1.5: 11, 4.5: 11.5, 5.5: 12, 7.5: -12, 10.5: -11, 13.5: -10, 16.5: -9}
CHANGEOVER_DAY, KILLED_DAY, RESTARTED_DAY = 6.3, 11.7, 12.2
STEP_S = 120
METERS = {name: f"{consumer}_fuel" for name, consumer in (("main", "me"), ("aux", "ae"))}


def day(number):
    return START + number * DAY_S


def run_service(config, voyage, start, end):
    """Stores what the service stores, and ends without a word: the open period and all else in memory are lost."""
    with Ledger.open(config) as ledger:
        ledger.store.db.execute("PRAGMA synchronous = OFF")
        clock = Clock(0)
        clock.trust_host()
        monitor = Monitor(config, ledger.timeline, clock, memory=ledger.store.get("monitor"), sample_seconds=STEP_S)
        for row in rows(voyage, STEP_S, start, end):
            now, _ = row.pop("time"), row.pop("hours")
            for name, fuel in METERS.items():
                meter = {"mass_flow_kg_h": row.pop(f"{fuel}_kg_h"), "mass_total_kg": row.pop(f"{fuel}_total_kg")}
                monitor.take(now - 0.5, Reading(name, "poll", meter))
            monitor.take(now - 0.5, Reading("bridge", "RMC", row))
            monitor.advance(now)
            if monitor.periods:
                with ledger.transaction():
                    ledger.record(monitor.periods, now)
                    ledger.store.put("monitor", monitor.memory())
                monitor.periods = []


def sail_twenty_days(folder, seed):
    scenario = Scenario(
        lon_deg=150,
        legs=(Leg(18.5, 5),),
        changeovers=(Changeover(CHANGEOVER_DAY, 42.7),),
        meter_resets=(9.4,),
        sensors=USUAL_SENSORS | {"totals"},
    )
    voyage = Voyage(TrueShip(), START, 20, seed, scenario)
    meters = [
        {"name": name, "kind": "modbus", "url": str(folder / name), "consumer": fuel[:2], "profile": "promass-83"}
        for name, fuel in METERS.items()
    ]
    sources = [*meters, {"name": "bridge", "kind": "nmea", "url": str(folder / "bridge")}]
    config = config_for(
        voyage.ship, storage={"path": str(folder / "ship.db")}, steady={"block_seconds": 3600}, source=sources
    )
    with Ledger.open(config) as ledger:
        for number, offset in ZONES.items():
            ledger.enter("zone", {"utc_offset_hours": offset}, at=day(number), now=START)
        ledger.enter("fuel", {"grade": "MGO", "consumer": "me"}, at=day(CHANGEOVER_DAY), now=START)
        ledger.enter("voyage", {"number": "1"}, now=START)
    run_service(config, voyage, START, day(KILLED_DAY))
    run_service(config, voyage, day(RESTARTED_DAY), day(20) - 3 * HOUR_S)
    with Store.open_reader(config.storage.path) as store:
        return voyage, store.reports()


@pytest.fixture(scope="module")
def sailed(tmp_path_factory):
    return sail_twenty_days(tmp_path_factory.mktemp("voyage"), seed=1)


def test_the_voyage_matches_the_truth_and_its_reports_add_up(sailed):
    voyage, reports = sailed
    noons, last = [report for report in reports if report.kind == "noon"], reports[-1]
    end = seconds(last.end)
    assert (len(noons), last.voyage.start, last.voyage.hours) == (20, "2026-03-01T02:00:00Z", 20 * 24 - 5)
    assert [report.kind for report in reports if report.kind != "noon"] == ["arrival"]
    assert {report.revision for report in reports} == {1}
    assert [report.id for report in noons if report.id.endswith("b")] == ["noon-2026-03-08b"]
    assert {report.hours for report in noons} == {23, 23.5, 24}
    assert all(before.end == report.leg.start for before, report in pairwise(reports))
    assert voyage.true_at("lon_deg", end) > 180

    assert last.voyage.me_fuel_t == pytest.approx(voyage.fuel_t(START, end), rel=0.002)
    assert last.voyage.ae_fuel_t == pytest.approx(voyage.fuel_t(START, end, "ae"), rel=0.002)
    assert last.voyage.distance_nm == pytest.approx(voyage.distance_nm(START, end), rel=0.003)
    gas_oil_t = sum(report.fuel_by_grade_t["me"].get("MGO", 0) for report in noons)
    assert gas_oil_t == pytest.approx(voyage.fuel_t(day(CHANGEOVER_DAY), end), rel=0.002)
    for name in ("hours", "distance_nm", "me_fuel_t", "ae_fuel_t", "co2_t"):
        total = pytest.approx(getattr(last.voyage, name), abs=1e-9)
        assert sum(getattr(report, name) for report in noons) == total
        assert sum(getattr(report.leg, name) for report in reports) == total

    (missed,) = (report for report in noons if day(KILLED_DAY) < seconds(report.end) < day(RESTARTED_DAY))
    assert missed.coverage["me_fuel_t"].shared_hours > 3
    assert missed.coverage["distance_nm"].bridged_hours > 3
    assert seconds(missed.time) > day(RESTARTED_DAY)
