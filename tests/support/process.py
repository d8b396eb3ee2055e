"""The real program, run as its user runs it."""

import json
import os
import subprocess
import sys
import tempfile

from tests.support.broker import free_port

PROGRAM = [sys.executable, "-m", "steadyspeed"]


def write_config(folder, extra="", broker=None, ship_id="test", ship=""):
    """The example ship of the README with `extra` sections and `ship` keys. Without a broker, its port is dead."""
    path = folder / "ship.toml"
    path.write_text(f"""
[ship]
id = "{ship_id}"
name = "Example"
design_draft_m = 11.5
min_speed_kn = 9
max_speed_kn = 16
{ship}

[economics]
day_cost = 14000
main_fuel_price = 600
aux_fuel_price = 1000
aux_t_per_day = 3

[mqtt]
port = {broker.port if broker else free_port()}

{extra}
""")
    return path


def cli(*arguments, ok=True, **options):
    """Runs a command to its end. It must succeed, or with `ok=False` fail, and never with a traceback."""
    done = subprocess.run([*PROGRAM, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert (done.returncode == 0) == ok, done.stdout + done.stderr
    return done


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)


def cli_lines(*arguments):
    return [json.loads(line) for line in cli(*arguments).stdout.splitlines()]


class Process:
    """A long-running command. Leaving the `with` block kills it."""

    def __init__(self, *arguments, env=None, **options):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*PROGRAM, *map(str, arguments)],
            stdout=self._log,
            stderr=self._log,
            env=os.environ | (env or {}),
            **options,
        )

    @property
    def output(self):
        return os.pread(self._log.fileno(), 1 << 20, 0).decode(errors="replace")

    def stop(self):
        """SIGTERM; returns the exit code."""
        self.process.terminate()
        return self.process.wait(30)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.kill()
        if failure or "PYTEST_CURRENT_TEST" in os.environ:
            print(self.output)  # pytest shows it when the test fails
        self._log.close()


class Service(Process):
    def __init__(self, config, **options):
        super().__init__("run", "-c", config, **options)
