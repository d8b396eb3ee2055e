"""Imported reports come back as the ship's own days, and no row's fuel or miles go unnamed."""

import csv
import io
import json

import pytest

from steadyspeed.records.times import iso, parse_time
from steadyspeed.shore.office.iso19848 import time_series
from tests.cli.test_import import run
from tests.drivers.tables.helpers import MARCH_1
from tests.support.process import write_config


class Ship:
    def __init__(self, folder, extra=""):
        folder.mkdir(exist_ok=True)
        self.folder, self.config = folder, write_config(folder, extra)

    def run(self, *arguments, **options):
        return run(*arguments, "-c", self.config, **options)

    def load(self, table, mapping="", *more, **options):
        (self.folder / "table").write_text(table)
        (self.folder / "map.toml").write_text(mapping)
        return self.run("import", self.folder / "table", "--map", self.folder / "map.toml", *more, **options)

    def export(self, what, *names):
        rows = json.loads(self.run("export", what, "--json"))
        return [tuple(row[name] for name in names) for row in rows] if names else rows


@pytest.fixture
def ship(tmp_path):
    return Ship(tmp_path)


def days(header, *rows, clock="12:00"):
    return f"time,{header}\n" + "".join(f"2024-03-{day + 13} {clock},{row}\n" for day, row in enumerate(rows) if row)


def test_each_grade_has_its_own_carbon_and_energy(ship):
    table = days("stw_kn,M/E HFO,M/E LSMGO,M/E LNG", "12,20,,", "12.1,,,10", "12.2,5,15,0")
    ship.load(table, '[columns]\nme_fuel_t = { sum = ["M/E HFO", "M/E LSMGO", "M/E LNG"] }')
    assert ship.export("reports", "co2_t", "fuel_by_grade_t") == [
        (62.28, {"me": {"HFO": 20}}),
        (27.5, {"me": {"LNG": 10}}),
        (63.66, {"me": {"HFO": 5, "MGO": 15}}),
    ]
    assert [lcv for (lcv,) in ship.export("periods", "lcv_mj_kg")] == pytest.approx([40.2, 48, 42.075], abs=0.006)


def test_samples_keep_their_grades(ship):
    lines = [
        f"{iso(MARCH_1 + 60 * n)},{12 + n / 100},{900 + n % 2 if n < 14 else 0},{850 + n % 2 if n >= 14 else 0}"
        for n in range(20)
    ]
    ship.load("\n".join(["time,stw_kn,a,b", *lines]), '[columns]\nme_fuel_kg_h = { grades = { HFO = "a", MGO = "b" } }')
    (first,), (second,) = ship.export("periods", "me_grades")
    assert (first, float(second.split()[3])) == ("HFO", pytest.approx(5103 / (3602 + 5103)))


TONNES = (14.125, 138.004, 14.2, 38.5)


@pytest.mark.parametrize(
    ("times", "mapping", "zones"),
    [
        (["13 12:00-05:00", "14 12:00-05:00", "15 12:00-06:00", "16 12:00-06:00"], "", [-5, -5, -6, -6]),
        (["13 12:00", "14 12:00", "15 12:00", "16 12:00"], 'time_zone = "+13:00"', [13] * 4),
        (["13 04:00Z", "14 03:00Z", "15 02:30Z", "16 02:30Z"], "", [8, 9, 9.5, 9.5]),
        (["13 08:00+02:00", "14 08:00+02:00", "15 08:10+02:00", "16 08:00+02:00"], "", [2] * 4),
        (["13 00:00Z", "14 00:00Z", "15 00:00Z", "16 00:00Z"], "", [0] * 4),
    ],
)
def test_the_tables_days_are_the_reports_days(ship, times, mapping, zones):
    rows = [f"2024-03-{time},{10 + day},{tonnes}" for day, (time, tonnes) in enumerate(zip(times, TONNES, strict=True))]
    for _ in range(2):
        ship.load("\n".join(["time,stw_kn,me_fuel_t", *rows]), mapping)
    dates = [f"2024-03-{day}" for day in range(13, 17)]
    assert ship.export("reports", "date", "utc_offset_hours", "me_fuel_t", "revision") == list(
        zip(dates, zones, TONNES, [1] * 4, strict=True)
    )
    assert json.loads(ship.run("noon", "--json"))["utc_offset_hours"] == 0  # the past does not set today's clock


def test_across_the_date_line(ship):
    rows = ["13 12:00,24,11,12,20", "14 12:00,23,12,12.1,21", "14 12:00,24,-12,12.2,22", "15 12:00,23,-11,12.3,23"]
    ship.load("time,hours,utc_offset_hours,stw_kn,me_fuel_t\n" + "".join(f"2024-03-{row}\n" for row in rows))
    assert ship.export("reports", "id", "hours", "me_fuel_t") == [
        ("noon-2024-03-13", 24, 20),
        ("noon-2024-03-14", 23, 21),
        ("noon-2024-03-14b", 24, 22),
        ("noon-2024-03-15", 23, 23),
    ]


def test_a_part_day_counts_for_its_hours(ship):
    ship.load(
        days("hours,steaming_hours,stw_kn,me_fuel_t", "24,24,13,28.8", "24,18,13.1,21.6", "24,2,13,2.4", "24,0,9,0.3")
    )
    assert ship.export("periods", "me_fuel_kg_h", "water_distance_nm", "reason") == [
        (1200, 312, "steady"),
        (1200, 235.8, "steady"),
        (1200, 26, "steady"),
        (12.5, 0, "below sea speed"),
    ]
    assert json.loads(ship.run("status", "--json"))["model"]["steady_hours"] == pytest.approx(44)


@pytest.mark.parametrize("fuel", ["me_fuel_kg_h", "me_fuel_total_kg", "me_fuel_t"])
def test_a_column_logged_less_often_than_the_rows(ship, fuel):
    def reading(second):
        return {
            "me_fuel_kg_h": 1198 + second % 60 / 10,
            "me_fuel_total_kg": 5000 + second / 3,
            "me_fuel_t": (6.6 + second % 60 / 300) / 1000,
        }[fuel]

    lines = [f"{iso(MARCH_1 + s)},{13 + s % 7 / 100},{reading(s) if s % 20 == 0 else ''}" for s in range(0, 1800, 2)]
    ship.load("\n".join([f"time,sog_kn,{fuel}", *lines]))
    found = ship.export("periods", "reason", "me_fuel_t")
    assert found[1:] == [("steady", pytest.approx(0.2, rel=0.04))] * 2


@pytest.mark.parametrize(
    ("after_the_gap", "hours", "reason"),
    [("13.2,61", 48, "steady"), ("13.2,31", 24, "steady"), ("13.2,43", 24, "may cover a missed report")],
)
def test_the_row_after_a_missed_report(ship, after_the_gap, hours, reason):
    ship.load(days("stw_kn,me_fuel_t", "13,30", "13.1,30.2", "", after_the_gap, "13.05,30.1", "13,29.9"))
    assert ship.export("periods", "hours", "reason")[2] == (hours, reason)


@pytest.mark.parametrize("typed", [30, 240, 0.24])
def test_mistyped_hours_are_doubted_and_still_counted(ship, typed):
    report = ship.load(days("hours,distance_nm,me_fuel_t", "24,300,30", "24,301,31", f"{typed},302,32", "24,303,33"))
    assert "kept from the curve:\n  line 4" in report
    assert ship.export("periods", "steady") == [(True,), (True,), (False,), (True,)]
    year = ship.export("reports")[-1]["year"]
    assert (year["me_fuel_t"], year["distance_nm"]) == (126, 1206)


def test_what_is_in_no_total_is_named(ship):
    table = days(
        "hours,distance_nm,me_fuel_t,ae_fuel_t,stw_kn", "24,300,30,2,12", "24,301,31,2,slow", "24,302,9000,2,12"
    )
    report = ship.load(table + table.splitlines()[1])
    lines = "  line 3: 33 t, 301 nm\n  line 4: 9,000 t, 0 nm\n\n"
    assert f"Not counted in the totals, 9,033 t and 301 nm:\n{lines}" in report


def test_a_range_is_in_the_unit_that_it_is_read_in(ship):
    report = ship.load(
        days("stw_kn,Burn", "12,1.5", "13,1.8"), '[columns]\nme_fuel_kg_h = { column = "Burn", unit = "t/h" }'
    )
    assert next(line for line in report.splitlines() if "Burn" in line).split()[2:] == ["t/h", "2", "0", "1.5", "1.8"]


def test_fuel_that_never_changes_gives_no_advice(ship):
    assert "fuel never changes" in ship.load(days("stw_kn,me_fuel_t", *(f"{10 + day / 2},27.5" for day in range(9))))
    assert json.loads(ship.run("status", "--json"))["economy"]["speed_kn"] is None
    assert ship.export("reports")[-1]["year"]["me_fuel_t"] == 247.5


def test_a_failed_import_points_to_a_suggested_map_which_needs_no_configuration(ship):
    table = days("Log speed (kn),ME cons (mt)", "12,25", "13,30")
    assert "--suggest-map" in ship.load(table, ok=False)
    mapping = run("import", ship.folder / "table", "--suggest-map")
    assert not (ship.folder / "ship.db").exists()
    assert "2 periods added" in ship.load(table, mapping)


OVD = """IMO,Date_UTC,Time_UTC,Event,Voyage_From,Voyage_To,Voyage_Number,Time_Since_Previous_Report,\
Time_Elapsed_Sailing,\
Latitude_Degree,Latitude_Minutes,Latitude_North_South,Longitude_Degree,Longitude_Minutes,Longitude_East_West,Distance,\
Cargo_Mt,ME_Consumption_HFO,ME_Consumption_MGO,AE_Consumption_MGO,HFO_ROB,Speed_GPS,Incinerator_Consumption_MGO
9074729,2024-03-13,15:00,Noon (Position) - Port,BRSSZ,UYMVD,7,24,0,23,57.0,S,46,18.0,W,0,30000,0,,2.5,800,0,
9074729,2024-03-13,21:00,Departure,BRSSZ,UYMVD,7,6,0,23,58.5,S,46,18.0,W,0,30000,,0,0.6,800,0,0.1
9074729,2024-03-14,15:00,Noon (Position) - Sea passage,BRSSZ,UYMVD,7,18,18,27,6.0,S,47,30.0,W,\
216,30000,15.5,3,1.8,784.5,12,
9074729,2024-03-15,16:00,Noon (Position) - Sea passage,BRSSZ,UYMVD,7,25,25,31,0.0,S,50,15.0,W,\
305,30000,27.125,,2.6,757.375,12,
9074729,2024-03-16,14:00,Arrival,BRSSZ,UYMVD,7,22,22,34,54.0,S,56,12.0,W,270,30000,22,1.5,2.2,735.375,0,
9074729,2024-03-16,16:00,Noon (Position) - Port,BRSSZ,UYMVD,7,2,0,34,54.0,S,56,12.0,W,0,28000,0,,0.2,735.375,0,
"""


def test_an_ovd_log_abstract_needs_no_map_and_comes_back_as_it_was(ship):
    assert "no such consumer or grade: Incinerator_Consumption_MGO" in ship.load(OVD)
    written = csv.DictReader(
        io.StringIO(ship.run("noon", "--from", "2024-03-13", "--to", "2024-03-16", "--format", "ovd"))
    )

    def value(text):
        try:
            return float(text or 0)
        except ValueError:
            return text

    for given, row in zip(csv.DictReader(io.StringIO(OVD)), written, strict=True):
        names = given.keys() & row.keys() - {"IMO"}
        assert {name: value(row[name]) for name in names} == {name: value(given[name]) for name in names}
    assert [report for report in ship.export("reports", "kind", "port") if report[1]] == [
        ("departure", "BRSSZ"),
        ("arrival", "UYMVD"),
    ]


@pytest.mark.parametrize("form", ["ovd", "csv", "json"])
def test_our_own_reports_import_as_they_were(ship, form):
    ship.load(OVD)
    copy = Ship(ship.folder / "copy")
    copy.load(ship.run("noon", "--from", "2024-03-13", "--to", "2024-03-16", "--format", form))
    names = (
        "id",
        "end",
        "port",
        "distance_nm",
        "fuel_by_grade_t",
        "co2_t",
        "lat_deg",
        "cargo_t",
        "passage",
        "remaining",
    )
    assert copy.export("reports", *names) == ship.export("reports", *names)


def test_estimated_fuel_stays_estimated_through_every_export(tmp_path):
    ship = Ship(tmp_path, "[curve]\nsfoc_g_kwh = 180")
    ship.load(days("stw_kn,shaft_torque_knm,shaft_rpm", "12,800,90", "13,900,95"))
    periods = [{name: value for name, value in p.items() if value is not None} for p in ship.export("periods")]
    periods = [p | {"start": parse_time(p["start"]), "end": parse_time(p["end"])} for p in periods]
    exports = [
        ship.run("noon", "--from", "2024-03-13", "--to", "2024-03-14", "--format", form) for form in ("ovd", "csv")
    ]
    exports += [ship.run("export", what) for what in ("periods", "reports")]
    exports += [ship.run("export", "periods", "--format", "csv"), b"".join(time_series("test", periods, 0)).decode()]
    for number, text in enumerate(exports):
        copy = Ship(tmp_path / str(number))
        copy.load(text)
        assert copy.export("reports", "me_fuel_t", "me_fuel_estimated")[0] == (
            pytest.approx(7539.8 * 0.18 * 0.024, abs=0.002),
            True,
        )


def test_an_imports_zones_and_events_go_and_come_back_with_it(ship):
    names = ("id", "end", "port", "me_fuel_t", "remaining")
    first = json.loads(ship.load(OVD, "", "--json"))["periods"]["id"]
    reports = ship.export("reports", *names)
    ship.run("withdraw", first)
    assert ship.export("reports") == []
    assert all(entry["withdrawn"] for entry in ship.export("inputs") if entry["sender"] == "import")
    ship.run("put-back", first)
    assert ship.export("reports", *names) == reports


def test_a_replacing_import_brings_its_own_days(ship):
    table = days("stw_kn,me_fuel_t", "12,20", "13,30", "14,40")
    ship.load(table, 'time_zone = "+03:00"')
    ship.load(table, 'time_zone = "+05:00"', "--replace")
    assert ship.export("reports", "utc_offset_hours", "me_fuel_t") == [(5, 20), (5, 30), (5, 40)]
