"""A box that has sailed with release 4a11042 is upgraded, taken back, upgraded again and taken back again."""

import pytest

from tests.box import disks, manual, steps
from tests.box.box import SETTINGS


def go_back(box):
    switch, restart = manual.commands("install.md", "Go back")
    box.run(switch)
    box.run(restart, status=1)
    assert "written by a newer steadyspeed" in box.log()
    box.follow(manual.commands("install.md", "Go back", block=1))
    box.advises()
    box.records()
    assert box.sql("pragma user_version") == [[1]]


def test_the_old_release_sails(box, rig):
    box.unpack()
    box.bring("old")
    steps.install_aboard(box, rig, disks.old_checkout())
    steps.import_history(box)
    box.remark("before the first upgrade")
    box.records()


def test_an_upgrade_keeps_the_settings_the_records_and_the_advice(box):
    settings, periods, speed_kn = box.read(SETTINGS), box.periods(), box.advises()["economy"]["speed_kn"]
    assert "Upgraded" in steps.upgrade(box)
    assert box.advises()["economy"]["speed_kn"] == pytest.approx(speed_kn, abs=0.5)
    box.records()
    assert box.sql("pragma user_version") != [[1]]
    assert (box.read(SETTINGS), box.periods()[: len(periods)]) == (settings, periods)
    assert box.doctor() == {}


def test_going_back(box):
    box.remark("lost by going back")
    go_back(box)
    assert box.remarks() == ["before the first upgrade"]


def test_going_back_from_a_second_upgrade_takes_the_second_backup(box):
    box.remark("before the second upgrade")
    steps.upgrade(box)
    go_back(box)
    assert box.remarks() == ["before the first upgrade", "before the second upgrade"]
