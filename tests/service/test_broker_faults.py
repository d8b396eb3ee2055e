import socket
import subprocess
import threading
import time

import paho.mqtt.client as paho
import pytest

from steadyspeed.advice.alerts import Change, Finding
from steadyspeed.bus.client import Client
from steadyspeed.ledger import Ledger
from steadyspeed.settings.broker import Broker
from steadyspeed.settings.load import load_config
from steadyspeed.store import Store
from tests.support.broker import HOST, Mosquitto, Subscriber
from tests.support.process import Service, write_config
from tests.support.ship import START
from tests.support.wait import until


def queue_events(path, count):
    with Ledger.open(load_config(path)) as ledger, ledger.transaction():
        for index in range(count):
            alert = Finding("sensor", "failed", f"s{index}", "silent").alert(START, START + index)
            alert.cleared = alert.raised
            ledger.note(Change("cleared", START, alert))


def waiting_events(path):
    with Store.open_reader(load_config(path).storage.path) as store:
        return store.db["events"].count


def test_fault_30_events_made_offline_survive_a_kill(tmp_path, broker):
    absent = "".join(f'[[source]]\nname = "s{n}"\nkind = "nmea"\nurl = "absent{n}"\n' for n in range(10))
    path = write_config(tmp_path, f"[alerts]\nsensor_seconds = 0\n{absent}", broker)
    broker.stop()
    with Service(path):
        until(lambda: waiting_events(path) == 10, "ten alerts")
    with Subscriber(broker.start()) as bus, Service(path):
        until(lambda: len(bus.all("events")) == 10 and not waiting_events(path), "their events")
        assert {event["subject"] for event in bus.all("events")} == {f"s{n}" for n in range(10)}
        assert len({event["event_id"] for event in bus.all("events")}) == 10
        assert len(bus.wait("alerts")["active"]) == 10


def test_fault_31_more_events_than_there_are_message_ids(tmp_path):
    count = 70_000
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_queued_messages 0") as broker:
        path = write_config(tmp_path, broker=broker)
        with Ledger.open(load_config(path)) as ledger, ledger.transaction():
            for index in range(count):
                ledger.store.add_event(b"%d" % index)
        with Subscriber(broker) as bus, Service(path):
            until(lambda: len(bus.messages) > count and len(bus.all("events")) >= count, "all events", 200)
            assert bus.all("events") == list(range(count))


@pytest.fixture
def connect():
    clients = []

    def connected(port, **options):
        clients.append(Client(Broker(port=port, **options.pop("broker", {})), f"c{len(clients)}", **options))
        clients[-1].start()
        return clients[-1]

    yield connected
    for client in clients:
        client.stop()


def test_fault_32_an_ack_that_comes_before_publish_returns(broker, connect, monkeypatch):
    def acks_at_once(self, *_):
        self.on_publish(self, None, 7, paho.ReasonCode(paho.PacketTypes.PUBACK), None)
        return paho.MQTTMessageInfo(7)

    monkeypatch.setattr(paho.Client, "publish", acks_at_once)
    client, acks = connect(broker.port), []
    until(lambda: client.publish("t", b"", qos=1, on_ack=acks.append))
    assert until(lambda: acks) == [True]


class DeafBroker:
    """Accepts a connection and its subscriptions, then never acknowledges anything."""

    def __init__(self, refuses_version_5=False):
        self._server, self._refuses = socket.create_server((HOST, 0)), refuses_version_5
        self.port, self.versions, self._held = self._server.getsockname()[1], [], []
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        try:
            while True:
                connection, _ = self._server.accept()
                self._held.append(connection)
                hello = connection.recv(4096)
                self.versions.append(version := hello[hello.index(b"MQTT") + 4])
                if version == 4 or self._refuses:
                    connection.sendall(b"\x20\x02\x00" + bytes([version == 5]))
                else:
                    connection.sendall(b"\x20\x03\x00\x00\x00")
                    connection.sendall(b"\x90\x04" + connection.recv(4096)[2:4] + b"\x00\x01")
        except OSError:
            pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        for held in (self._server, *self._held):
            held.close()


def test_fault_33_a_broker_that_never_acknowledges_holds_up_nothing(bridge):
    with DeafBroker() as deaf:
        path = bridge.config(deaf)
        queue_events(path, 3)
        with Service(path) as service, Store.open_reader(load_config(path).storage.path) as store:
            until(lambda: deaf.versions and len(list(store.periods())) >= 2, "periods")
            assert service.stop() == 0
    assert waiting_events(path) >= 3


def test_fault_34_a_lack_of_acks_is_noticed(connect):
    with DeafBroker() as deaf:
        client, acks = connect(deaf.port, subscriptions=["t"], broker={"keepalive_seconds": 2}), []
        until(lambda: client.publish("t", b"", qos=1, on_ack=acks.append))
        assert until(lambda: acks) == [False]
        until(lambda: len(deaf.versions) == 2, "a new connection")


def test_fault_34_a_callback_that_raises_and_a_broker_restart(broker, connect):
    heard = []
    client = connect(broker.port, subscriptions=["t"], on_message=lambda message: heard.append(message.payload))
    until(lambda: client.publish("t", b"1", qos=1, on_ack=lambda _: 1 / 0))
    until(lambda: heard)
    broker.stop()
    until(lambda: not client.connected)
    broker.start()
    until(lambda: client.publish("t", b"2", qos=1))
    until(lambda: heard == [b"1", b"2"])


def test_state_is_sent_again_to_a_restarted_broker(bridge, broker):
    with Service(bridge.config(broker)):
        with Subscriber(broker) as bus:
            bus.wait("model")
        broker.stop()
        with Subscriber(broker.start()) as bus:
            assert bus.wait("model", timeout=25)["a"]  # sooner than it would fall due


def test_an_old_broker_is_spoken_to_in_3_1_1(connect):
    with DeafBroker(refuses_version_5=True) as old:
        client = connect(old.port)
        until(lambda: client.connected)
        assert old.versions == [5, 4]


def test_a_password_from_the_environment_works_and_is_never_logged(tmp_path):
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "passwords", "ship", "s3cret-word"], check=True)
    with Mosquitto(tmp_path, f"password_file {tmp_path / 'passwords'}") as broker:
        path = write_config(tmp_path, 'username = "ship"\npassword_env = "SHIP_PASSWORD"', broker)
        with Service(path, env={"SHIP_PASSWORD": "wr0ng-word"}) as service:
            until(lambda: "refused" in service.output, "the refusal")
            assert "wr0ng-word" not in service.output
        login = ("ship", "s3cret-word")
        with Subscriber(broker, login=login) as bus, Service(path, env={"SHIP_PASSWORD": login[1]}) as service:
            bus.wait("status", lambda status: status["state"] == "online")
            time.sleep(0.2)
            assert login[1] not in service.output
