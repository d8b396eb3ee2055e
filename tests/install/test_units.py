"""The systemd units, judged by systemd's own tools."""

import re
import shlex
import subprocess
import sys

import pytest

from steadyspeed.cli import cli
from tests.support.data import ROOT

SYSTEMD = ROOT / "systemd"
UNITS = ["steadyspeed", "steadyspeed-display", "steadyspeed-collector", "steadyspeed-fleet"]
PROGRAM = "/opt/steadyspeed/current/bin/steadyspeed"


def text_of(unit):
    return (SYSTEMD / f"{unit}.service").read_text()


def settings(text):
    return dict(re.findall(r"^(\w+)=(.*)$", text, re.MULTILINE))


def analyze(folder, unit, text, *arguments):
    """The program is not installed here, and `verify` insists that it exists."""
    path = folder / f"{unit}.service"
    path.write_text(text.replace(PROGRAM, sys.executable))
    done = subprocess.run(["systemd-analyze", *arguments, path], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_has_no_complaint(tmp_path, unit):
    code, output = analyze(tmp_path, unit, text_of(unit), "verify", "--man=no")
    assert (code, [line for line in output.splitlines() if "steadyspeed" in line]) == (0, [])


@pytest.mark.parametrize("unit", UNITS)
def test_the_exposure_is_at_most_2_of_10(tmp_path, unit):
    code, output = analyze(tmp_path, unit, text_of(unit), "security", "--offline=true", "--threshold=20")
    assert code == 0, output


def test_both_checks_notice_a_bad_unit(tmp_path):
    text = text_of("steadyspeed")
    assert "WatchdogSecs" in analyze(tmp_path, "steadyspeed", text.replace("WatchdogSec", "WatchdogSecs"), "verify")[1]
    open_wide = re.sub(r"(User|CapabilityBoundingSet)=.*", "", text)
    assert analyze(tmp_path, "steadyspeed", open_wide, "security", "--offline=true", "--threshold=20")[0] != 0


@pytest.mark.parametrize("unit", UNITS)
def test_it_is_watched_and_restarted_for_ever_under_a_user_that_gets_made(unit):
    unit = settings(text_of(unit))
    wanted = {"Type": "notify", "Restart": "always", "StartLimitIntervalSec": "0", "TimeoutStopSec": "5"}
    assert {key: unit[key] for key in wanted} == wanted
    assert int(unit["WatchdogSec"]) > 0
    assert unit["User"] in re.findall(r"^u (\S+)", (SYSTEMD / "sysusers.conf").read_text(), re.MULTILINE)


@pytest.mark.parametrize("unit", UNITS)
def test_its_command_line_is_one_that_the_program_takes(unit):
    environment = settings((SYSTEMD / "shore.env").read_text())
    line = re.sub(r"\$(\w+)", lambda match: environment[match[1]], settings(text_of(unit))["ExecStart"])
    program, *arguments = shlex.split(line.replace("/etc/steadyspeed", shlex.quote(str(ROOT / "config"))))
    command = cli
    while hasattr(command, "get_command"):
        command = command.get_command(None, arguments.pop(0))
    assert program == PROGRAM
    assert command.make_context(unit, arguments).params  # an unknown or missing option raises


@pytest.mark.parametrize("unit", ["steadyspeed", "steadyspeed-display"])
def test_aboard_it_needs_no_room_on_the_disk_to_start(unit):
    """With a few blocks free or none, systemd 252 fails to make the folders of a private /tmp or /dev."""
    assert not {"PrivateTmp", "PrivateDevices", "DynamicUser"} & settings(text_of(unit)).keys()


def test_systemd_makes_the_users_and_lets_only_the_service_at_the_ports(tmp_path):
    (tmp_path / "etc").mkdir()
    subprocess.run(["systemd-sysusers", f"--root={tmp_path}", SYSTEMD / "sysusers.conf"], check=True)
    assert len((tmp_path / "etc/passwd").read_text().splitlines()) == 3
    assert re.search(r"^dialout:.*:steadyspeed$", (tmp_path / "etc/group").read_text(), re.MULTILINE)
    assert all(re.search(r"^(PrivateDevices=yes|DevicePolicy=closed)$", text_of(unit), re.MULTILINE) for unit in UNITS)
    assert [unit for unit in UNITS if "DeviceAllow" in settings(text_of(unit))] == ["steadyspeed"]
