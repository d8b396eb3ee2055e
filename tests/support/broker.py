"""A real Mosquitto on a free loopback port, and a plain paho client to watch it."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import threading
import uuid

import paho.mqtt.client as paho

from tests.support.wait import until

HOST = "127.0.0.1"


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


class Mosquitto:
    """`settings` are the lines after the listener's. It can be stopped and started again on the same port."""

    def __init__(self, folder, settings="allow_anonymous true"):
        folder.mkdir(parents=True, exist_ok=True)
        self.host, self.port, self.process = HOST, free_port(), None
        self.log = folder / "mosquitto.log"
        self._conf = folder / "mosquitto.conf"
        self._conf.write_text(f"user {getpass.getuser()}\nlistener {self.port} {HOST}\n{settings}\n")

    def start(self):
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        assert program, "Mosquitto is not installed; `make test` installs it"
        with self.log.open("ab") as log:
            self.process = subprocess.Popen([program, "-c", self._conf], stdout=log, stderr=log)
        until(lambda: self.process.poll() is not None or listening(self.port), "Mosquitto to listen")
        assert self.process.poll() is None, self.log.read_text()
        return self

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


class Subscriber:
    """Collects one ship's JSON messages, by the topic below `steadyspeed/<ship id>/`."""

    def __init__(self, broker, ship_id="test", login=None):
        self.prefix = f"steadyspeed/{ship_id}/"
        self.messages = []
        subscribed = threading.Event()
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if login:
            self.client.username_pw_set(*login)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.on_connect = lambda client, *_: client.subscribe(self.prefix + "#", 1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = self._keep
        self.client.connect(broker.host, broker.port)
        self.client.loop_start()
        assert subscribed.wait(30)

    def _keep(self, _client, _data, message):
        name = message.topic.removeprefix(self.prefix)
        if message.payload and not name.startswith("request/"):
            self.messages.append((name, json.loads(message.payload)))

    def all(self, name):
        return [payload for topic, payload in list(self.messages) if topic == name]

    def wait(self, name, test=lambda payload: True, timeout=45):
        """The newest payload on the topic that passes `test`, once there is one."""
        try:
            return until(lambda: next(filter(test, reversed(self.all(name))), None), name, timeout)
        except AssertionError as error:
            raise AssertionError(f"{error}; the last was {self.all(name)[-1:]}") from None

    def clear(self):
        self.messages.clear()

    def request(self, name, retain=False, **fields):
        """Sends a request and returns its response."""
        fields.setdefault("id", uuid.uuid4().hex)

        def answers():
            return [reply for reply in self.all(f"response/{name}") if reply["id"] == fields["id"]]

        earlier = len(answers())
        self.client.publish(f"{self.prefix}request/{name}", json.dumps(fields), qos=1, retain=retain)
        return until(lambda: answers()[earlier:], f"the response to {name}")[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
