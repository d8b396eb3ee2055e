"""Every doubted instrument is named in the noon report."""

import re

import pytest
from msgspec.structs import replace

from steadyspeed.ledger import Ledger
from steadyspeed.monitor.crosscheck.doubts import MESSAGES
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.reports.formats.sheet import lists
from steadyspeed.simulator.history import history
from steadyspeed.simulator.scenario import USUAL_SENSORS, Lie
from steadyspeed.simulator.ship import TrueShip, config_for
from tests.support.ship import START, config, hour

NAMED = {
    "gps": "GPS",
    "first_receiver": "first GPS",
    "log": "speed log",
    "gyro": "gyro compass",
    "time": "GPS time",
    "meter": "fuel meter",
    "totaliser": "fuel meter's total",
}


def noon(settings, periods):
    with Ledger.open(settings) as ledger:
        ledger.load(periods)
        return lists([report for report in ledger.store.reports() if report.kind == "noon"][-1])


def day(subject, hours):
    noon_hour = 24 + round((43_200 - START % 86_400) / 3600) % 24
    return [hour(i, doubted=subject if noon_hour - i in hours else None) for i in range(noon_hour)]


@pytest.mark.parametrize("subject", MESSAGES)
def test_a_doubt_of_the_samples(tmp_path, subject):
    sheet = noon(config(tmp_path), day(subject, range(4, 7)))
    assert [note for note in sheet["Notes"] if f"{NAMED[subject]}, for up to 3.0 h" in note]
    assert [line for line in sheet["Alerts"] if f"{NAMED[subject]} is doubted" in line or "GPS among" in line]
    assert "(cleared 09:00)" in sheet["Alerts"][0]


@pytest.mark.parametrize(("angle_deg", "noted"), [(180, True), (0, False)])
def test_a_day_of_gale_from_astern_is_put_to_the_reader(tmp_path, angle_deg, noted):
    periods = [replace(period, true_wind_kn=44, apparent_wind_angle_deg=angle_deg) for period in day(None, ())]
    assert any("vane faces aft" in note for note in noon(config(tmp_path), periods)["Notes"]) == noted


def test_a_doubt_that_outlasts_the_data_is_not_called_cleared(tmp_path):
    (line,) = noon(config(tmp_path), day("log", range(4)))["Alerts"]
    assert line.endswith("Unresolved when the data ended. (last seen 12:00)")


@pytest.mark.parametrize(
    ("lie", "days", "step_s", "note", "alert"),
    [
        (Lie("log", 0, 1.2), 16, 10_800, "Corrected: the speed log reads", "speed log reads"),
        (Lie("vane", 0, 120), 16, 3600, "Corrected: the anemometer is", "anemometer is wrong"),
        (Lie("rate", 2, 1.5), 4, 3600, "Doubted: the main engine's fuel meter", "fuel meter is doubted"),
    ],
)
def test_an_error_found_in_the_stored_periods(tmp_path, lie, days, step_s, note, alert):
    settings = config_for(TrueShip(), storage={"path": str(tmp_path / "ship.db")})
    rows = history(TrueShip(), START, days, step_s, 3, lies=(lie,), sensors=USUAL_SENSORS | {"totals"})
    sheet = noon(settings, list(periods_from_rows(settings, rows)))
    assert any(line.startswith(note) for line in sheet["Notes"])
    assert any(alert in line and line.endswith("(still active)") for line in sheet["Alerts"])
    if note.startswith("Corrected"):
        for lines, words in ((sheet["Notes"], note), (sheet["Alerts"], alert)):
            line = next(line for line in lines if words in line)
            size, low, high = map(float, re.search(r"([\d.]+)(?: % high|° off) \((\S+) to (\S+)\)", line).groups())
            assert 0 < low < size < high
