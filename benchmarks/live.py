"""The real service on pseudo-terminals and Mosquitto: processor, memory, losses, latency and time to stop."""

import random
import tempfile
import time
from pathlib import Path

from benchmarks.common import SHIP, cpu_seconds, peak_mib, show
from benchmarks.voyage import hand_in_a_voyage
from steadyspeed.ledger import Ledger
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.history import rows
from steadyspeed.simulator.rig import Rig
from steadyspeed.simulator.scenario import ALL_SENSORS, Scenario
from steadyspeed.simulator.ship import write_config
from steadyspeed.simulator.voyage import Voyage
from tests.support.broker import Mosquitto, Subscriber
from tests.support.process import Service
from tests.support.talker import Wire
from tests.support.wait import until
from tests.support.wires import sentence

SECONDS = 60
HISTORY_DAYS = 60


def rig_and_config(folder, **options):
    """The ship's clock stands half a run before the end of a period, so that one is closed and stored."""
    at = time.time() // 600 * 600 - SECONDS / 2
    voyage = Voyage(
        SHIP, at - HISTORY_DAYS * DAY_S, HISTORY_DAYS + 1, 1, Scenario(sensors=ALL_SENSORS, port_stays=False)
    )
    config = load_config(write_config(folder / "ship.toml", SHIP))
    with Ledger.open(config) as ledger:
        ledger.load(periods_from_rows(config, rows(voyage, 600, voyage.start + SECONDS / 2, at)))
    return Rig(voyage, folder, at, **options), voyage


def busy_ship(folder, broker):
    rig, voyage = rig_and_config(folder, meters="xdr", rate_hz=5.5)
    with rig, Wire(folder / "probe") as probe:
        sources = [{"name": "probe", "kind": "nmea", "url": str(probe.link)}, *rig.sources]
        sections = {"source": sources, "mqtt": {"port": broker.port}, "voyage": {"inbox_folder": "inbox"}}
        path = write_config(folder / "ship.toml", SHIP, **sections)
        hand_in_a_voyage(folder / "inbox", voyage, rig.now)
        with Subscriber(broker) as bus, Service(path) as service:
            bus.wait("economy", lambda advice: advice["follows_plan"])
            until(lambda: bus.request("progress")["result"]["plan"]["forecasts"], "a plan by the forecast")
            pid, delays = service.process.pid, []
            began, cpu, sent = time.monotonic(), cpu_seconds(pid), sum(rig.sent.values())
            while time.monotonic() - began < SECONDS:
                time.sleep(random.random())
                value, written = round(1 + len(delays) / 10, 1), time.monotonic()
                probe.write(sentence(f"YXMTW,{value},C"))
                until(lambda value=value: bus.all("live")[-1]["water_temp_c"] == value)
                delays.append(time.monotonic() - written)
            seconds = time.monotonic() - began
            show(
                f"{len(rig.sent)} ports and a probe, following a plan",
                f"{(sum(rig.sent.values()) - sent) / seconds:.0f} sentences a second",
            )
            show("  processor", f"{(cpu_seconds(pid) - cpu) / seconds:.1%} of a core", "target 2 %")
            show("  peak memory", f"{peak_mib(pid):.1f} MiB", "target 64")
            show(f"  sentence to subscriber, worst of {len(delays)}", f"{max(delays):.2f} s", "target 1.5")
            requests = {"history": {}, "trend": {}, "report": {}, "emissions": {}, "plan": {"distance_nm": 2000}}
            requests["compare"] = {"at": iso(time.time() - HISTORY_DAYS / 2 * DAY_S)}
            for name, fields in requests.items():
                assert (reply := bus.request(name, **fields))["ok"], reply
            show("  peak memory after a display's requests", f"{peak_mib(pid):.1f} MiB", "target 64")
            began = time.monotonic()
            service.stop()
            show("  clean stop", f"{time.monotonic() - began:.2f} s", "target 5")


def losses(folder, broker):
    """On its own wires, since only a count that starts after the ports are open can be exact."""
    wires = [Wire(folder / f"port{number}") for number in range(6)]
    sources = [{"name": wire.link.name, "kind": "nmea", "url": str(wire.link)} for wire in wires]
    path = write_config(folder / "ship.toml", SHIP, source=sources, mqtt={"port": broker.port})
    with Subscriber(broker) as bus, Service(path):
        bus.wait("health", lambda health: {s["state"] for s in health["sources"].values()} == {"waiting"})
        sent = 100 * SECONDS // 3
        for index in range(sent):
            wires[index % 6].write(sentence(f"HEHDT,{index % 360}.0,T"))
            time.sleep(0.0098)
        time.sleep(4)
        accepted = sum(source["accepted"] for source in bus.wait("health")["sources"].values())
        show(f"  dropped, of {sent:,} sent to 6 ports at 100 a second", str(sent - accepted), "target 0")
    for wire in wires:
        wire.unplug()


def small_ship(folder, broker):
    rig, _ = rig_and_config(folder, meters="rtu")
    with rig:
        nmea = [source for source in rig.sources if source["name"] in ("gps", "log", "wind")]
        meter = next(source for source in rig.sources if source["kind"] == "modbus")
        path = write_config(folder / "ship.toml", SHIP, source=[*nmea, meter], mqtt={"port": broker.port})
        with Subscriber(broker) as bus, Service(path) as service:
            bus.wait("live", lambda live: live["me_fuel_kg_h"])
            time.sleep(SECONDS * 0.7)
            show(
                "3 NMEA ports and a Modbus meter: peak memory", f"{peak_mib(service.process.pid):.1f} MiB", "target 64"
            )


def main():
    for case in (busy_ship, losses, small_ship):
        with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
            case(Path(name), broker)


if __name__ == "__main__":
    main()
