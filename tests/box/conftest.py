"""The tests of a file are the steps of one story on one box, so they run in order and stop at the first failure."""

import tempfile
from pathlib import Path

import pytest

from steadyspeed.simulator.rig import Rig
from tests.box import disks, ship
from tests.box.adapter import Adapter
from tests.box.box import Box
from tests.box.machine import Machine


@pytest.fixture(scope="session")
def folder():
    with tempfile.TemporaryDirectory() as name:  # short, as the path of a socket must be
        yield Path(name)


@pytest.fixture(scope="session")
def voyage():
    return ship.voyage()


@pytest.fixture(scope="session")
def rig(voyage, folder):
    with Rig(voyage, folder) as running:
        yield running


@pytest.fixture(scope="session")
def box(voyage, rig, folder):
    debian, ashore = disks.debian(), disks.ashore(ship.history(voyage))
    adapters = {port: Adapter(port, folder / port, folder / f"{port}.socket") for port in ship.PORTS}
    with (disks.BUILD / "console.log").open("w", buffering=1) as log:
        machine = Machine(debian, ashore, folder, adapters, log)
        yield Box(machine)
        machine.cut_power()
