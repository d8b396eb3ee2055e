"""A real PostgreSQL on a free loopback port, in a folder of its own."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from tests.support.broker import HOST, free_port
from tests.support.wait import until


def _program(name):
    installed = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    found = installed[-1] if installed else shutil.which(name)
    assert found, "PostgreSQL is not installed; `make test` installs it"
    return found


class Postgres:
    """It can be stopped and started again on the same port. Without `durable`, commits do not wait for the disk."""

    def __init__(self, durable=False):
        self.port, self.process, self._durable = free_port(), None, durable
        # The server refuses to run as root, and another user cannot enter pytest's folders.
        self._user = {"user": "nobody", "group": "nogroup", "extra_groups": []} if os.geteuid() == 0 else {}
        self._folder = Path(tempfile.mkdtemp(prefix="steadyspeed-postgres-"))
        if self._user:
            shutil.chown(self._folder, self._user["user"])

    def __enter__(self):
        options = ["--username=office", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        done = subprocess.run([_program("initdb"), "-D", "data", *options], capture_output=True, **self._as_owner())
        assert done.returncode == 0, done.stderr
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        settings = [f"listen_addresses={HOST}", f"port={self.port}", "unix_socket_directories="]
        settings += [] if self._durable else ["fsync=off", "shared_buffers=16MB"]
        command = [_program("postgres"), "-D", "data", *(f"--{setting}" for setting in settings)]
        log_path = self._folder / "log"
        with log_path.open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **self._as_owner())
        until(lambda: self.process.poll() is not None or self._answers(), "PostgreSQL to start")
        assert self.process.poll() is None, log_path.read_text()

    def stop(self):
        """As in a crash: no checkpoint, and every connection is dropped."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def url(self, database="postgres"):
        return f"postgresql://office@{HOST}:{self.port}/{database}"

    def new_database(self):
        name = f"office_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _as_owner(self):
        return {"cwd": self._folder, **self._user}

    def _answers(self):
        try:
            psycopg.connect(self.url(), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True
