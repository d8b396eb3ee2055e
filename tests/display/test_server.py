"""The display as a process, with no service behind it."""

import socket

from tests.display.aboard import PASSWORD, Display
from tests.support.broker import HOST, Subscriber
from tests.support.process import cli, write_config
from tests.support.wait import until

SETTINGS = '[display]\npassword_env = "BRIDGE_PASSWORD"\nhostnames = ["bridge.ship"]'


def test_access_rules_and_life_under_systemd(tmp_path, broker):
    config = write_config(tmp_path, SETTINGS, broker)
    address = f"steadyspeed-test-{broker.port}"
    env = {"BRIDGE_PASSWORD": PASSWORD, "NOTIFY_SOCKET": f"@{address}", "WATCHDOG_USEC": "600000000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{address}")
        systemd.settimeout(45)
        with Display(config, env=env) as display:
            assert [systemd.recv(64), systemd.recv(64)] == [b"READY=1", b"WATCHDOG=1"]
            assert display.url.startswith(f"http://{HOST}:")
            retained_state_is_served_but_not_as_live(display, broker)
            only_known_names_and_the_page_itself_get_in(display)
            entries_need_the_password(display)
            assert display.stop() == 0
            assert systemd.recv(64) == b"STOPPING=1"
            assert "Traceback" not in display.output


def retained_state_is_served_but_not_as_live(display, broker):
    with Subscriber(broker) as bus:
        bus.client.publish(bus.prefix + "economy", '{"valid_seconds": 900, "speed_kn": 12}', qos=1, retain=True)
        economy = until(lambda: display.call("api/state")[1].get("economy"))
    assert economy["speed_kn"] == 12
    assert display.call("api/state")[1]["display"]["seconds_left"] == {}


def only_known_names_and_the_page_itself_get_in(display):
    assert display.call("api/state", Host="bridge.ship:8080")[0] == 200
    assert display.call("api/state", Host="other.example")[0] == 421
    assert display.call("api/unlock", {"password": PASSWORD}, Origin="http://other.example")[0] == 403
    assert display.call("api/unlock", {"password": PASSWORD}, **{"Content-Type": "text/plain"})[0] == 415
    for body, status in ((b"[", 400), (b'{"password": 1}', 400), (b'{"password": "\xff"}', 400), (b" " * 70_000, 413)):
        assert display.call("api/unlock", body)[0] == status


def entries_need_the_password(display):
    entry = ("api/request/cargo", {"cargo_t": 1})
    token = {"Authorization": "Bearer " + display.call("api/unlock", {"password": PASSWORD})[1]["token"]}
    assert display.call(*entry)[0] == 401
    assert display.call(*entry, Origin="http://other.example", **token)[0] == 403
    assert display.call("api/request/nonsense", {}, **token)[0] == 404
    assert display.call(*entry, **token) == (
        503,
        {"ok": False, "error": "the service cannot be reached, so nothing was sent"},
    )
    assert [display.call("api/unlock", {"password": "guess"})[0] for _ in range(6)] == [401] * 5 + [429]


def test_a_port_in_use_gets_a_plain_message(tmp_path):
    with socket.create_server((HOST, 0)) as other:
        done = cli("display", "-c", write_config(tmp_path), "--port", other.getsockname()[1], ok=False)
    assert "another program has the port" in done.stderr
