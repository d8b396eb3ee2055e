import json
import shutil
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from steadyspeed.cli import cli
from steadyspeed.commissioning.computer import check_clock
from steadyspeed.commissioning.doctor import _from_service
from steadyspeed.commissioning.findings import Finding
from steadyspeed.commissioning.meters import check_meters
from steadyspeed.monitor.clock import ROLLOVER_S
from steadyspeed.payloads.state import Health
from steadyspeed_drivers.specs import ModbusSource, Register
from tests.support.broker import Mosquitto, Subscriber, free_port
from tests.support.meters import held, rtu_meters, tcp_meters
from tests.support.process import Service, write_config
from tests.support.ship import config
from tests.support.wait import until
from tests.support.wires import Pty, Running, instrument, sentence

HEADING = sentence("HEHDT,123.4,T")


def nmea(name, url, extra=""):
    return f'[[source]]\nname = "{name}"\nkind = "nmea"\nurl = "{url}"\n{extra}\n'


def doctor(path):
    """What was found, as "status: message" by subject, and whether all passed."""
    done = CliRunner().invoke(cli, ["doctor", "-c", str(path), "--seconds", "0.6", "--json"], catch_exceptions=False)
    report, found = json.loads(done.stdout), {}
    assert done.exit_code == (0 if report["ok"] else 1)
    for check in report["checks"]:
        found[check["subject"]] = found.get(check["subject"], "") + f"{check['status']}: {check['message']}\n"
    return found, report["ok"]


def test_a_sound_installation_passes_and_is_left_as_it_was(tmp_path, broker):
    fix = sentence(time.strftime("GPRMC,%H%M%S,A,5410.0,N,00720.0,E,12,90,%d%m%y,,", time.gmtime()))
    registers = held(2006, 950, swapped=True) | held(2609, 12345, swapped=True)
    with instrument(tmp_path / "gps", fix) as gps, rtu_meters(tmp_path / "bus", {1: registers}) as meters:
        meter = f'[[source]]\nname = "me"\nkind = "modbus"\nurl = "{meters.url}"\nprofile = "promass-83"\n'
        shore = f"[shore]\nport = {broker.port}\ntls = false\n"
        path = write_config(tmp_path, shore + nmea("gps", gps.path) + meter, broker)
        before = set(tmp_path.iterdir())
        found, ok = doctor(path)
        assert set(tmp_path.iterdir()) == before
    assert ok and list(found) == ["configuration", "gps", "me", "clock", "disk", "database", "mqtt", "shore"]
    assert "sog_kn 12" in found["gps"] and "mass_flow_kg_h 950" in found["me"] and "agrees with GPS" in found["clock"]


def test_each_failure_says_what_to_do(tmp_path):
    (tmp_path / "ship.db").write_bytes(b"not a database" * 100)
    with ExitStack() as stack:
        talkers = {
            "fast": (HEADING, 38400),
            "old": (b"$HEHDT,123.4,T\r\n", None),
            "lost": (sentence("GPRMC,,V,,,,,,,,,,N"), None),
            "useless": (sentence("GPXTE,A,A,0.1,L,N"), None),
            "cargo": (sentence("IIXDR,D,9.5,M,DraftF"), None),
            "held": (HEADING, None),
        }
        for name, talker in talkers.items():
            stack.enter_context(instrument(tmp_path / name, *talker))
        stack.enter_context(Pty(tmp_path / "silent"))
        stack.enter_context(Running(ModbusSource(name="other", url=str(tmp_path / "held"), profile="promass-83")))
        strict = stack.enter_context(Mosquitto(tmp_path / "office", "allow_anonymous false"))
        xdr = {"cargo": 'xdr.FWD = { quantity = "draft_fore_m" }'}
        sources = "".join(nmea(name, tmp_path / name, xdr.get(name, "")) for name in [*talkers, "silent", "absent"])
        found, ok = doctor(write_config(tmp_path, f"[shore]\nport = {strict.port}\ntls = false\n{sources}"))
    expected = {
        "configuration": 'no meter has consumer = "me"',
        "fast": "set baud = 38400",
        "old": "set require_checksum = false",
        "lost": "no fix",
        "useless": "GPXTE (Cross-Track Error",
        "cargo": "no XDR named FWD came; names heard: DraftF",
        "held": "in use by another process",
        "silent": "check the wiring",
        "absent": "no such device",
        "database": "damaged",
        "mqtt": "start the broker",
        "shore": "check username and password",
    }
    assert not ok
    for subject, advice in expected.items():
        assert advice in found[subject]


def test_a_mistyped_key_names_its_nearest_match(tmp_path):
    found, ok = doctor(write_config(tmp_path, nmea("gps", "none", "buad = 4800")))
    assert not ok and "buad" in found["configuration"] and "baud" in found["configuration"]


def test_a_full_disk_and_tls_on_a_plain_port(tmp_path, monkeypatch, broker):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3_000_000))
    found, _ = doctor(write_config(tmp_path, f"[shore]\nport = {broker.port}", broker))
    assert found["disk"].startswith("failed: 3 MB free")
    assert "tls = true is right" in found["shore"]


@pytest.mark.parametrize(
    ("registers", "status", "advice"),
    [
        (held(10, 85) | held(20, 123456), "ok", "mass_flow_kg_h 85"),
        (held(10, 85, swapped=True) | held(20, 123456, swapped=True), "failed", 'order = "CDAB", which gives'),
        (held(10, 951.37, swapped=True) | held(20, 76543.2, swapped=True), "failed", 'order = "CDAB", which gives'),
        (held(9, 85) | held(19, 123456), "failed", "take 1 from each address"),
        (held(10, -850) | held(20, -123456), "warning", "direction"),
        (
            held(10, 0x7FC04444, "I") | held(20, 0x44444444, "I"),
            "failed",
            "no valid value; look at the instrument's own display",
        ),
        (None, "failed", "does not answer"),
    ],
)
def test_a_meter_is_judged_by_its_decoded_value(registers, status, advice):
    wanted = {"mass_flow": Register(address=10, unit="kg/h"), "mass_total": Register(address=20, unit="kg")}
    with tcp_meters({1: registers}) as meters:
        (finding,) = check_meters([ModbusSource(name="me", url=meters.url, registers=wanted)])
    assert finding.status == status and advice in finding.message


@pytest.mark.parametrize(
    ("host", "lead_s", "status", "words"),
    [
        (1.8e9, 2, "ok", "agrees"),
        (1.8e9, 3600, "warning", "timedatectl"),
        (1.8e9, -ROLLOVER_S, "warning", "rollover"),
        (1.8e9, None, "warning", "RMC or ZDA"),
        (1e6, None, "failed", "1970"),
    ],
)
def test_the_clock_is_compared_with_gps(host, lead_s, status, words):
    finding = check_clock(host, lead_s)
    assert finding.status == status and words in finding.message


def test_with_the_service_running_it_asks_the_service(tmp_path, broker):
    with instrument(tmp_path / "gyro", HEADING) as gyro:
        path = write_config(tmp_path, nmea("gyro", gyro.path) + nmea("lan", f"tcp://127.0.0.1:{free_port()}"), broker)
        with Subscriber(broker) as subscriber, Service(path) as service:
            subscriber.wait(
                "health",
                lambda h: h["sources"]["gyro"]["state"] == "ok" and "refused" in h["sources"]["lan"]["problem"],
            )
            found, _ = doctor(path)
            assert service.process.poll() is None
    assert found["service"].startswith("ok") and found["gyro"].startswith("ok") and found["database"].startswith("ok")
    assert "no GPS date" in found["clock"]
    assert found["lan"].startswith("failed") and "connection refused" in found["lan"]


def strict_broker(folder, ship_may_write):
    """As config/mosquitto/shore.conf has it: a second login of one user ends the first."""
    folder.mkdir()
    (folder / "acl").write_text(f"user test\ntopic readwrite {ship_may_write}\n")
    return Mosquitto(folder, f"allow_anonymous true\nuse_username_as_clientid true\nacl_file {folder}/acl")


def logging_in(folder, aboard, ashore):
    path = write_config(folder, f'[shore]\nport = {ashore.port}\ntls = false\nusername = "test"\n', aboard)
    path.write_text(path.read_text().replace("[mqtt]", '[mqtt]\nusername = "test"'))
    return path


@pytest.mark.parametrize(("refusing", "accepting"), [("mqtt", "shore"), ("shore", "mqtt")])
def test_an_access_list_that_refuses_the_ship_fails(tmp_path, refusing, accepting):
    allowed = {refusing: "steadyspeed/other/#", accepting: "steadyspeed/test/#"}
    with (
        strict_broker(tmp_path / "aboard", allowed["mqtt"]) as aboard,
        strict_broker(tmp_path / "ashore", allowed["shore"]) as ashore,
    ):
        found, ok = doctor(logging_in(tmp_path, aboard, ashore))
    assert not ok and found[accepting].startswith("ok")
    assert "(Not authorized); check the broker's access list" in found[refusing]


def test_it_leaves_a_running_service_its_links_and_reports_that_the_office_refuses_it(tmp_path):
    with (
        strict_broker(tmp_path / "aboard", "steadyspeed/test/#") as aboard,
        strict_broker(tmp_path / "ashore", "steadyspeed/other/#") as ashore,
        Service(path := logging_in(tmp_path, aboard, ashore)) as service,
    ):
        refusal = "it refuses messages on steadyspeed/test/shore/up (Not authorized)"
        until(lambda: refusal in service.output, "the refusal in the log")
        found = until(lambda: refusal in (found := doctor(path)[0])["service"] and found, "a note in its health")
    assert found["mqtt"].startswith("ok") and found["shore"].startswith("failed") and refusal in found["shore"]
    assert "collector" not in found["service"]
    assert [broker.log.read_text().count("New client connected") for broker in (aboard, ashore)] == [1, 1]


def test_it_passes_on_what_a_running_service_doubts():
    health = Health(time="", valid_seconds=6, sources={}, doubted={"gps": "GPS is doubted"})
    assert Finding("gps", "warning", "GPS is doubted") in _from_service(config(), health)
