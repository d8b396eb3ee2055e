"""Steps that more than one story takes."""

from pathlib import Path

from steadyspeed.simulator.rig import Rig
from tests.box import manual, ship
from tests.box.box import SETTINGS, STEADYSPEED, Box
from tests.support.data import ROOT


def install_aboard(box: Box, rig: Rig, checkout: Path = ROOT) -> str:
    """By that checkout's manual. Returns what the commands printed."""
    meter = next(source for source in rig.sources if source["name"] == "me-fuel")
    url = box.machine.adapters["meters"].path
    commands = manual.commands("install.md", "Install aboard", checkout=checkout)
    if checkout != ROOT:  # release 4a11042 left out this sudo, and showed no log
        commands = [command.replace("journalctl", "sudo journalctl") for command in commands]
    return box.follow(commands, lambda settings: ship.completed(settings, url, meter))


def import_history(box: Box) -> None:
    box.run("sudo systemctl stop steadyspeed")
    box.run(f"{STEADYSPEED} import /media/ashore/history.csv -c {SETTINGS}")
    box.run("sudo systemctl start steadyspeed")


def upgrade(box: Box) -> str:
    version = box.bring("new")
    return box.follow(manual.commands("install.md", "Upgrade"), fill={"NEW": version})
