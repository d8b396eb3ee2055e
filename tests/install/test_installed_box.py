"""An installed box, laid out under a temporary folder: its paths, what doctor sees there, and the broker's set-up."""

import getpass
import grp
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from steadyspeed.cli import cli
from steadyspeed.commissioning.doctor import examine
from steadyspeed.settings.load import load_config
from tests.support.broker import HOST, Mosquitto, free_port
from tests.support.data import ROOT
from tests.support.process import write_config


@pytest.fixture
def root(tmp_path, monkeypatch):
    for folder in ("etc/steadyspeed", "etc/systemd/system", "var/lib/steadyspeed", "srv/mail", "home/mate"):
        (tmp_path / folder).mkdir(parents=True)
    for unit in ("steadyspeed", "steadyspeed-display"):
        shutil.copy(ROOT / f"systemd/{unit}.service", tmp_path / "etc/systemd/system")
        drop_in(tmp_path, unit, f"User={getpass.getuser()}")
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "opt/steadyspeed/1.0-abcd"))
    monkeypatch.chdir(tmp_path / "home/mate")
    return tmp_path


def drop_in(root, unit, line):
    folder = root / f"etc/systemd/system/{unit}.service.d"
    folder.mkdir(exist_ok=True)
    (folder / f"{len(list(folder.iterdir()))}.conf").write_text(f"[Service]\n{line}\n")


def configure(root, extra="", broker=None):
    return write_config(root / "etc/steadyspeed", extra, broker, ship_id="aboard")


def doctor(status="failed"):
    return {found.subject: found.message for found in examine(Path("ship.toml"), 0.1) if found.status == status}


def test_a_command_finds_the_installed_settings_unless_the_working_folder_has_its_own(root):
    configure(root)
    for options in ([], ["-c", "ship.toml"]):
        assert CliRunner().invoke(cli, ["rebuild", *options]).exit_code == 0
    assert (root / "var/lib/steadyspeed/ship.db").exists()
    assert "no such configuration" in CliRunner().invoke(cli, ["status", "-c", "other.toml"]).output
    write_config(Path.cwd(), ship_id="here")
    assert load_config("ship.toml").ship.id == "here"


def test_what_the_service_writes_starts_from_its_own_folder_unless_it_is_already_among_the_settings(root):
    path = configure(root, 'password_file = "secret"\n[reports]\nfolder = "outgoing"\n[capture]\nfolder = "capture"')
    (path.parent / "capture").mkdir()
    config = load_config(path)
    assert config.reports.folder == str(root / "var/lib/steadyspeed/outgoing")
    assert config.capture.folder == str(path.parent / "capture")
    assert config.mqtt.password_file == str(path.parent / "secret")


@pytest.mark.parametrize("section", ["reports", "capture"])
def test_doctor_fails_a_folder_that_the_unit_cannot_write(root, section):
    for folder, words in (
        ("etc/steadyspeed/out", "ReadWritePaths=-/"),
        ("home/mate/out", "does not see /home"),
        ("tmp/out", "does not see /tmp"),
        ("srv/mail", "ReadWritePaths=-/"),
    ):
        configure(root, f'[{section}]\nfolder = "{root / folder}"')
        assert words in doctor()[section]
    drop_in(root, "steadyspeed", "ReadWritePaths=-/srv/mail")
    assert section not in doctor()
    (root / "srv/mail").rmdir()  # /srv is read-only to the unit, whoever owns it
    assert "is missing" in doctor()[section]
    (root / "srv/mail").mkdir()
    drop_in(root, "steadyspeed", "User=nobody")
    assert "nobody cannot write" in doctor()[section]


def test_doctor_fails_a_password_that_the_page_cannot_use(root):
    password = configure(root, '[display]\npassword_file = "page"').with_name("page")
    assert "No such file" in doctor()["display"]
    password.touch()
    assert "empty" in doctor()["display"]
    password.write_text("only for tests")
    assert "http://127.0.0.1:8080/" in doctor("ok")["display"]
    password.chmod(0o600)  # as it comes back from a stick
    drop_in(root, "steadyspeed-display", "User=nobody")
    assert f"chmod g+rX {password}" in doctor()["display"]


def follow_header(root, name):
    """Its commands, with our own folder for /etc and our own user for the box's."""
    text = (ROOT / "config/mosquitto" / name).read_text()
    script = "\n".join(line for line in re.findall(r"^#   (.*)", text, re.MULTILINE) if "systemctl" not in line)
    script = re.sub(r"(-o|chown) (mosquitto|steadyspeed)\b", rf"\1 {os.getuid()}", script)
    script = re.sub(r"-g \w+", f"-g {grp.getgrgid(os.getgid()).gr_name}", script)
    script = re.sub(r"mosquitto_passwd (\S+ display)", r"mosquitto_passwd -b \1 typed", script)
    subprocess.run(["sh", "-ec", script.replace("/etc/", f"{root}/etc/")], cwd=ROOT / "config/mosquitto", check=True)


@pytest.mark.parametrize("files", [["ship.conf"], ["ship.conf", "ship-tls.conf"]], ids=["plain", "tls"])
def test_the_broker_set_up_as_its_headers_and_the_manual_say_takes_both_logins(root, files):
    (root / "etc/mosquitto/conf.d").mkdir(parents=True)
    for name in files:
        follow_header(root, name)
    broker = Mosquitto(root / "broker")
    text = "".join(file.read_text() for file in sorted((root / "etc/mosquitto/conf.d").iterdir()))
    ports = {"1883": broker.port, "8883": free_port()}
    text = re.sub(r"^listener (\d+).*", lambda found: f"listener {ports[found[1]]} {HOST}", text, flags=re.MULTILINE)
    (root / "broker/mosquitto.conf").write_text(f"user {getpass.getuser()}\n" + text.replace("/etc/", f"{root}/etc/"))
    (logins,) = re.findall(r"```toml\n\[mqtt\]\n(.*?)```", (ROOT / "docs/install.md").read_text(), re.DOTALL)
    path = configure(root, logins.replace("mqtt = {", f"mqtt = {{ port = {broker.port},"), broker)
    with broker:
        assert doctor() == {}
        (path.parent / "display-mqtt.password").chmod(0o640)
        (path.parent / "display-mqtt.password").write_text("not it")
        assert list(doctor()) == ["display.mqtt"]
