"""One table, saved in many ways."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.table import MAX_TABLE_BYTES, read_table
from tests.drivers.tables.helpers import DAY, HOUR, MARCH_1, column, read, skipped, workbook

HEADER = "time,stw_kn,me_fuel_kg_h,note\n"
BODY = "2024-03-13 10:00,12.5,1040.5,Malmö\n2024-03-13 11:00,12.25,1010,\n2024-03-13 12:00,12,990.75,ok\n"
PLAIN = HEADER + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
TEN = MARCH_1 + 12 * DAY + 10 * HOUR
EXPECTED = [
    {"start": TEN + (hour - 1) * HOUR, "time": TEN + hour * HOUR, "stw_kn": speed, "me_fuel_kg_h": fuel}
    for hour, (speed, fuel) in enumerate([(12.5, 1040.5), (12.25, 1010), (12, 990.75)])
]
NAMES = ["time", "stw_kn", "me_fuel_kg_h"]
CELLS = [
    [datetime.fromisoformat(f"2024-03-13 {10 + i}:00"), r["stw_kn"], r["me_fuel_kg_h"]] for i, r in enumerate(EXPECTED)
]

FORMS = {
    **{name: PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "old Mac": PLAIN.replace("\n", "\r"),
    "semicolons and decimal commas": GERMAN,
    "thousands": GERMAN.replace("1040", "1.040").replace("1010", "1.010"),
    "thousands in quotes": PLAIN.replace("1040.5", '"1,040.5"').replace("1010", '"1,010"'),
    "Unicode Text": PLAIN.replace(",", "\t").encode("utf-16"),
    "sep line": "sep=|\n" + PLAIN.replace(",", "|"),
    "header spelling": " TIME , Stw (kn),ME fuel [kg/h],Note\n" + BODY,
    "title": "MV Example, voyage 12, laden, 2024\nDate,2024-03-14\n\n" + PLAIN,
    "group row": ",Navigation,Engine,\n" + PLAIN,
    "names over three rows": "time,stw,me,note\n,,fuel,\nUTC,kn,kg/h,\n" + BODY,
    "units row": HEADER + "UTC,knots,kg/hr,-\n" + BODY,
    "blank rows": PLAIN.replace("\n", "\n\n , ,,\n"),
    "newest first": HEADER + "".join(reversed(BODY.splitlines(keepends=True))),
    "a cell of two lines": PLAIN.replace("Malmö", '"Malmö,\nSweden"'),
    "ditto marks": PLAIN.replace("Malmö", '"').replace("ok", '"'),
    "units in cells": PLAIN.replace("12.5", "12.5 kts"),
    "date and time apart": "Date," + PLAIN.replace("13 ", "13,"),
    "the date written once": "Date," + PLAIN.replace("13 10", "13,10").replace("2024-03-13 ", ","),
    "workbook": workbook([NAMES, *CELLS]),
    "workbook with a title": workbook([["Log"], [], [None, *NAMES], *([None, *row] for row in CELLS)]),
    "workbook with a cover": workbook(Cover=[["Ship", "Example"]], March=[NAMES, *CELLS], April=[NAMES]),
    "workbook by the month": workbook(B=[NAMES, *CELLS[1:]], A=[[*NAMES, "hours"], [*CELLS[0], 1]]),
    "workbook date and time": workbook([["date", *NAMES], *([r[0].date(), r[0].time(), *r[1:]] for r in CELLS)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(tmp_path, form):
    rows, found = read(tmp_path, FORMS[form])
    assert [{name: row[name] for name in EXPECTED[0]} for row in rows] == EXPECTED
    assert not found.skipped


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024-03-13T13:30:00Z", "2024-03-13 15:30+02:00", "2024/03/13 13:30:00.000", "13/03/2024 13:30"),
        *("3/13/2024 1:30 PM", "13.03.2024 13.30", "13-Mar-24 1330", "Wed, 13 March 2024 13:30 UTC"),
        *("March 13, 2024 1:30:00 p.m.", "13. März 2024 08:30 GMT-5", "20240313T133000", "202403131330"),
        *("45364.5625", "1710336600", "1710336600000"),
    ],
)
def test_date_spellings(tmp_path, spelling):
    rows, _ = read(tmp_path, f'time,hours,stw_kn\n"{spelling}",1,12\n')
    assert column(rows, "time") == [TEN + 3.5 * HOUR]


def days(*dates):
    return "time,hours,stw_kn\n" + "".join(f"{day},24,12\n" for day in dates)


def test_ambiguous_dates_name_the_setting_that_decides(tmp_path):
    table = days("01/03/2024", "02/03/2024", "03/03/2024")
    with pytest.raises(UserError, match=r"line 2: day and month are ambiguous in '01/03/2024'.*date_order"):
        read(tmp_path, table)
    assert read(tmp_path, table, 'date_order = "DMY"')[0][0]["time"] == MARCH_1 + 12 * HOUR
    assert read(tmp_path, table, 'date_order = "mdy"')[0][0]["time"] == MARCH_1 - 58 * DAY + 12 * HOUR


@pytest.mark.parametrize("dates", [("12/03/24", "13/03/24"), ("3/12/24", "3/13/24"), ("24-03-12", "24-03-13")])
def test_a_later_date_decides_the_order(tmp_path, dates):
    rows, found = read(tmp_path, days(*dates))
    assert rows[0]["time"] == MARCH_1 + 11.5 * DAY
    assert any("date_order" in note for note in found.notes)


def test_workbook_formats_are_read_as_shown(tmp_path):
    def as_percent(book):
        book.active["D2"].number_format = book.active["D3"].number_format = "0%"

    lines = [[date(2024, 3, 1), timedelta(hours=24), 12, 0.85], [date(2024, 3, 2), time(23, 30), 12, 0.8]]
    rows, _ = read(tmp_path, workbook([["time", "hours", "stw_kn", "pitch_percent"], *lines], as_percent))
    assert [(r["time"] - MARCH_1, r["hours"], r["pitch_percent"]) for r in rows] == [
        (DAY / 2, 24, 85),
        (1.5 * DAY, 23.5, 80),
    ]


def test_logbook_notations(tmp_path):
    rows, _ = read(
        tmp_path,
        "time;hours;lat_deg;lon_deg;stw_kn;true_wind_dir_deg;beaufort;me_fuel_t\n"
        "2024-03-01;23:30;54°10,5'S;007-20-30 W;12,5;NNE;4-5;nil\n",
    )
    expected = {"hours": 23.5, "lat_deg": -54.175, "lon_deg": -7.341667, "true_wind_dir_deg": 22.5, "beaufort": 4.5}
    assert {name: rows[0][name] for name in expected} == pytest.approx(expected)
    assert rows[0]["me_fuel_t"] == 0


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("2024-03-13 13:00,12,5,990,", "has 5 cells where the header has 4"),
        ("2024-03-13 13:00,12", "has 2 cells where the header has 4"),
        ("2024-03-13 13:00,W,12,990", "stw_kn: 'W' is not a number"),
        ("2024-03-13 13:00,1_2,990,", "stw_kn: '1_2' is not a number"),
        ("2024-03-13 13:00,12½,990,", "stw_kn: '12½' is not a number"),
        ("2024-03-13 13:00,12 m/s,990,", "stw_kn: '12 m/s' is not a number"),
        ("2024-03-13 13:00,990,1535803,", "implausible values, as if shifted by a column"),
        ("2024-03-13 13:00,,n/a,", "has no values"),
        ("2024-02-30 13:00,12,990,", "is not a date"),
        ("1970-01-01 00:00,12,990,", "is not between 1990 and 2099"),
        ("Total,36.75,3041.25,", "time: 'Total' is not a date"),
        (HEADER, "repeats the header"),
        ("2024-03-13 12:00,12,990.75,", "repeats line 4"),
        ("2024-03-13 12:00,11,800,", "has the time of line 4, with other values"),
    ],
)
def test_a_bad_row_is_skipped_with_its_line_and_reason(tmp_path, line, reason):
    rows, found = read(tmp_path, PLAIN + line)
    assert rows == EXPECTED
    assert (found.rows_taken, found.rows_skipped, found.unused_columns) == (3, 1, ["note"])
    assert reason in skipped(found)[5]


@pytest.mark.parametrize("cell", ["125", "-999", "#DIV/0!", "inf"])
def test_one_bad_value_does_not_lose_its_row(tmp_path, cell):
    rows, found = read(tmp_path, PLAIN.replace("12.5", cell))
    assert (column(rows, "stw_kn"), rows[0]["me_fuel_kg_h"]) == ([None, 12.25, 12], 1040.5)
    assert [(value.line, value.column) for value in found.left_out] == [(2, "stw_kn")]
    assert (found.columns[0].values, found.columns[0].missing, found.columns[0].high) == (2, 1, 12.25)


def repacked(change):
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(FORMS["workbook"])) as old,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return saved.getvalue()


def test_a_sheet_that_understates_its_size_is_read_whole(tmp_path):
    assert read(tmp_path, repacked(lambda xml: xml.replace(b'ref="A1:C4"', b'ref="A1:B2"')))[0] == EXPECTED


REFUSED = {
    "the file is empty": "\n\n",
    "no rows below the header": HEADER,
    "no column is called time": PLAIN.replace("time", "Zeit"),
    "no column has the name of a speed or a fuel": "time,a,b,c\n" + BODY,
    "'Fuel' may": PLAIN.replace("me_fuel_kg_h", "Fuel"),
    "both called 'stw_kn'": PLAIN.replace("note", "stw_kn"),
    "in both kg/h and t/day": HEADER + ",kn,t/d,\n" + BODY,
    "does not seem to be in UTC": PLAIN.replace("time", "Time (LT)"),
    "line 5 starts a table with other columns": PLAIN + "time,me_fuel_kg_h,stw_kn,note\n2024-03-13 13:00,20,12,\n",
    "set decimal in the map": "time;hours;me_fuel_kg_h\n2024-03-13;1;1,040\n",
    "most of stw_kn lies outside": PLAIN.replace(",12", ",120"),
    "line 4: '03/15/2024' has day and month in another order": days("13/03/2024", "14/03/2024", "03/15/2024"),
    "probably swapped their day and month": workbook([NAMES, [date(2024, 12, 3), 12, 900], ["13/03/2024", 12, 900]]),
    "the times are ranges": days(*(f"2024-03-13 0{hour}:00-0{hour + 1}:00" for hour in range(4))),
    "23 rows have the time of another": "date,hour,stw_kn\n"
    + "".join(f"2024-03-13,{h},12.{h:02}\n" for h in range(24)),
    "like a counter": "date,stw_kn,me_fuel_t\n" + "".join(f"2024-03-{day:02},12,{30 * day}\n" for day in range(1, 15)),
    "has 5 cells where the header has 4": "time,stw_kn,me_fuel_kg_h,\n2024-03-13,12,5,900,\n2024-03-14,12,5,900,\n",
    "is not text": bytes(range(1, 256)),
    "has no date": days("10:00", "11:00"),
    "add a column called hours": HEADER + BODY.splitlines()[0],
    "old .xls workbook": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "HTML": "<html><table><tr><td>time",
    "damaged workbook": FORMS["workbook"][:900],
    "line 5 is over the limit of 100,000 characters": PLAIN + "9" * 200_000,
    "limit of 2,000 columns": "time" + ",a" * 3000,
    "unpacks to 20 MB": repacked(lambda xml: xml + b" " * 20_000_000),
    "1,048,576 rows": repacked(lambda xml: re.sub(rb'r="([A-C]?)4"', rb'r="\g<1>4000000000"', xml)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_safely_is_refused(tmp_path, message):
    with pytest.raises(UserError, match=re.escape(message)):
        read(tmp_path, REFUSED[message])


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(UserError, match="limit of 250 MB"):
        read_table(tmp_path / "huge.csv")


def test_sheets_that_are_not_read_are_named(tmp_path):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    _, found = read(tmp_path, workbook(change=hide, Log=[NAMES, *CELLS], Old=[NAMES, *CELLS], Crew=[["Name", "Rank"]]))
    assert "Sheet 'Old' is not read: it is hidden." in found.notes
    assert "Sheet 'Crew' is not read: no column is called time." in found.notes
