"""A box is installed and commissioned by the manual, meets what a ship does to it, and is replaced from its backup."""

import re

import pytest

from tests.box import manual, ship, steps
from tests.box.box import SETTINGS, STATE, STEADYSPEED, UNITS, alerts

# As root, so that the blocks kept for root go too.
FILL_THE_DISK = (
    "sudo sh -c 'sync; for size in 256M 16M 1M 64K 4K; do n=0; "
    "while fallocate -l $size /filler-$$-$size-$((n += 1)); do :; done; done 2>/dev/null; sync'"
)


def test_install(box, rig):
    box.unpack()
    box.bring("new")
    printed = steps.install_aboard(box, rig)
    assert "Preparing numpy" in printed and manual.quoted("install.md", "http://") in printed
    assert re.search(r"^ok +main-engine .*mass_flow_kg_h", printed, re.MULTILINE)
    assert all(adapter.path in box.read(SETTINGS) for adapter in box.machine.adapters.values())
    box.records()


def test_she_advises_from_her_history_and_shows_what_the_instruments_say(box, rig, voyage):
    steps.import_history(box)
    state = box.advises()
    assert state["economy"]["speed_kn"] == pytest.approx(voyage.ship.economy_speed_kn, abs=1)
    assert state["live"]["stw_kn"] == pytest.approx(voyage.distance_nm(rig.now - 3600, rig.now), rel=0.1)


def test_adapters_come_back_under_other_numbers(box):
    gps = box.machine.adapters["gps"].path
    device = box.run(f"realpath {gps}")
    for port in ("gps", "meters"):
        box.machine.unplug(port)
    state = box.shows("both lost", lambda state: state["live"]["sog_kn"] is state["live"]["me_fuel_kg_h"] is None)
    assert state["live"]["stw_kn"] and state["health"]["sources"]["gps"]["state"] == "disconnected"
    for port in ("meters", "gps"):
        box.machine.plug(port)
    assert box.run(f"realpath {gps}") != device
    box.advises()
    assert f"{gps} is back" in box.log()
    assert box.restarts() == 0


def test_a_udev_rule_names_an_adapter(box):
    rules = box.read("/opt/steadyspeed/current/config/udev.rules").replace("A10KXYZ1", "gps")
    box.machine.write("/etc/udev/rules.d/70-steadyspeed.rules", rules)
    box.follow(manual.header_commands("udev.rules"))
    box.run("sudo udevadm settle")
    assert box.run("realpath /dev/ship/gps") == box.run(f"realpath {box.machine.adapters['gps'].path}")


def test_passwords_on_the_broker_and_a_folder_for_the_mail(box):
    box.run("cd /opt/steadyspeed/current/config/mosquitto && sudo sh -c 'echo for the page >/etc/steadyspeed/page'")
    as_root = "\n".join(
        manual.header_commands("mosquitto/ship.conf") + manual.header_commands("mosquitto/ship-tls.conf")
    )
    box.machine.write("/tmp/broker.sh", as_root)
    box.follow(["sudo sh -e /tmp/broker.sh", "cd"])
    (logins,) = manual.blocks("install.md", "Passwords on the broker")
    box.configure(ship.adding(f'{logins}password_file = "page"\n[reports]\nfolder = "outgoing"\n'))
    box.restart()
    box.advises()
    assert "not authorised" in box.run("mosquitto_sub -t '#' -C 1", status=None)
    box.run(f"{STEADYSPEED} input movement --event arrival --yes")
    box.until("a report for the mail", lambda: "arrival" in box.run(f"sudo ls {STATE}/outgoing", status=None))


def test_a_power_cut_loses_nothing_that_was_stored(box):
    box.remark("before the power cut")
    periods = box.periods()
    box.cut_power_and_boot()
    box.advises()
    box.records()
    assert box.periods()[: len(periods)] == periods
    assert box.remarks() == ["before the power cut"]


def test_on_a_full_disk_she_advises_and_says_so(box):
    box.run(FILL_THE_DISK)
    assert "No space left" in box.alert("storage")
    assert not box.advises()["health"]["recording"]


def test_and_starts_after_a_power_cut_on_that_disk(box):
    periods, speed_kn = box.periods(), box.advises()["economy"]["speed_kn"]
    box.cut_power_and_boot()
    assert "No space left" in box.alert("storage")
    assert box.advises()["economy"]["speed_kn"] == pytest.approx(speed_kn, abs=0.3)
    assert box.restarts() == box.restarts("steadyspeed-display") == 0

    box.run("sleep 30")  # three periods
    room_at = box.run("date -u +%FT%TZ; sudo rm /filler-*")
    box.no_alert("storage")
    kept = box.periods()
    assert kept[: len(periods)] == periods
    assert any(end < room_at for _, end, *_ in kept[len(periods) :]), "what waited in memory was not written"


def test_she_starts_with_one_block_free(box):
    """That is too little for the folders that systemd would make for a private /tmp or /dev."""
    box.run(f"sudo systemctl stop {UNITS}; {FILL_THE_DISK}")
    box.run("sudo truncate -s -4K $(ls -S /filler-* | head -n 1) && sync")
    box.run(f"sudo systemctl start {UNITS}")
    assert "No space left" in box.alert("storage")
    box.run("sudo rm /filler-*")
    box.no_alert("storage")


def test_backup(box):
    box.remark("before the backup")
    box.follow(manual.commands("install.md", "Back up"))
    box.remark("after the backup")
    box.run("sudo umount /media/stick")


def test_with_wrong_passwords_and_folders_she_starts_and_says_what_is_wrong(box):
    """The folder and the file that the unit was told of are missing too."""
    right = box.read(SETTINGS)
    mail = box.allow("ReadWritePaths")
    box.allow("EnvironmentFile")
    box.configure(lambda text: text.replace('"outgoing"', f'"{mail}"').replace(f"{STATE}/capture", "/srv/capture"))
    box.run("sudo chown root:root /etc/steadyspeed/{page,mqtt.password} && sudo chmod 600 /etc/steadyspeed/page")
    box.restart()
    box.records()
    assert "/etc/steadyspeed/mqtt.password" in box.log() and "/etc/steadyspeed/page" in box.log("steadyspeed-display")
    box.run("sudo sed -i 's/^/wrong /' /etc/steadyspeed/display-mqtt.password")
    failed = box.doctor()
    assert {"mqtt", "display", "display.mqtt", "reports", "capture"} <= failed.keys()
    box.run("sudo sed -i 's/^wrong //' /etc/steadyspeed/display-mqtt.password")

    box.mend(failed["mqtt"])  # with no restart
    state = box.advises()
    assert mail in alerts(state)["mail"]
    assert any(note.startswith("Capture") for note in state["health"]["notes"])

    box.mend(failed["display"])
    box.mend(failed["reports"])
    box.configure(lambda _: right.replace('"outgoing"', f'"{mail}"'))
    box.restart()
    box.no_alert("mail")
    assert box.doctor() == {}


def test_on_a_read_only_folder_she_starts_and_advises(box):
    box.run(f"sudo systemctl stop steadyspeed && sudo mount --bind -o ro {STATE} {STATE}")
    box.run("sudo systemctl start steadyspeed")
    assert "Read-only" in box.alert("storage")
    box.advises()


def test_a_new_box_is_restored_from_the_stick(box):
    box.unpack()
    box.bring("new")
    box.follow(manual.commands("install.md", "Install aboard")[:2])
    box.follow(manual.commands("install.md", "Restore", block=1))
    box.follow(manual.commands("install.md", "Restore"))
    box.advises()
    box.records()
    assert box.remarks() == ["before the power cut", "before the backup"]


def test_the_commands_of_commissioning(box):
    box.run(f"sudo systemctl stop {UNITS}")
    box.run("sudo install -d -o steadyspeed /tmp/work && cd /tmp/work")
    (init,) = manual.commands("commissioning.md", "init")
    box.follow([f"sudo -u steadyspeed {init}"], fill={"tcp://192.168.1.20:4001": "/dev/ttyUSB2"})
    assert box.read("ship.toml").count("\n[[source]]") == 3

    box.run(f"sudo cp -a {STATE}/capture . && sudo chmod -R a+rX capture")
    study = [
        f"sudo -u steadyspeed {command}" for command in manual.commands("commissioning.md", "Raw capture", block=1)
    ]
    printed = box.follow(study)
    assert "sog_kn" in printed and re.search(r"[1-9]\d* periods added", printed)

    box.run("cd")
    (doctor,) = manual.commands("commissioning.md", "doctor")
    assert f"{SETTINGS} is valid" in box.run(f"sudo -u steadyspeed {doctor}")


def test_remove_and_install_in_the_office(box):
    box.follow(manual.commands("install.md", "Remove"))
    box.run(f"! ls /opt/steadyspeed /etc/systemd/system/*/steadyspeed* && sudo ls {SETTINGS} {STATE}/ship.db")
    box.follow(manual.commands("install.md", "Install in the office"), lambda text: text.replace(":8883", ":1883"))
    box.run("curl -sf -o /dev/null http://127.0.0.1:8081/ && sudo ls /var/lib/steadyspeed-shore/office.db")
    assert box.restarts("steadyspeed-collector") == box.restarts("steadyspeed-fleet") == 0
