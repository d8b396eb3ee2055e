import csv
import io
import re
from typing import get_args

import msgspec
import openpyxl
import pytest

from steadyspeed.payloads.report import Passage, Remaining
from steadyspeed.physics.fuel import Grade
from steadyspeed.reports import lookup, mail
from steadyspeed.reports.formats import render
from steadyspeed.reports.formats.table import blank_report
from tests.reports.logbook import at, sail
from tests.support.browser import chromium, page  # noqa: F401

FORMULA = '=HYPERLINK("x","y")'
MARKUP = "<script>document.title = 1</script><b>bold</b> & \x1b[2J"
SETTINGS = """
[reports]
ship_type = "bulk_carrier"
deadweight_t = 82000
folder = "outgoing"
formats = ["text", "xlsx"]
"""


@pytest.fixture
def book(open_book):
    book = open_book(SETTINGS, ship="propeller_pitch_m = 5")
    book.enter("zone", -24, utc_offset_hours=-3.5)
    book.enter("voyage", 3.5, number=FORMULA, from_port="NZAKL", to_port=MARKUP, distance_nm=2000)
    book.enter("sounding", 3.5, grade="VLSFO", mass_t=700)
    book.enter("fuel", 0, grade="VLSFO")
    book.enter("fuel", 45, grade="MGO", consumer="ae")
    book.enter("draft", 0, draft_fore_m=9.1, draft_aft_m=9.9)
    book.enter("remark", 30, text=FORMULA)
    book.enter("remark", 48, text=MARKUP)
    weather = {"true_wind_kn": 13, "true_wind_dir_deg": 350, "beaufort": 4, "shaft_rpm": 80, "lat_deg": -0.999999}
    periods = sail(4, 56, stopped=[(31, 40)], **weather)
    book.load(periods[:40] + periods[43:])
    return book


def table(name, reports):
    return list(csv.DictReader(io.StringIO(render(name, reports).decode())))


def test_text_has_the_figures_and_fits_a_mail(book):
    text = render("text", [book.noon("03-03")]).decode()
    assert max(map(len, text.splitlines())) <= 76
    assert "\x1b" not in text
    assert "2026-03-03 12:00 ship's time (UTC-03:30)" in text
    assert re.search(r"Main engine, t +15\.000 +100 % +11\.500", text)
    assert re.search(r"Auxiliaries, t +2\.625 +88 % .* \*5\.56", text)
    assert re.search(r"Boiler, t +- ", text)
    assert "01°00.0'S" in text


def test_csv_columns_add_up_and_text_is_never_a_formula(book):
    rows = table("csv", book.reports())
    assert [row["kind"] for row in rows] == ["noon", "arrival", "departure", "noon"]
    assert sum(float(row["me_fuel_t"]) for row in rows) == float(rows[-1]["voyage_me_fuel_t"]) == 38.5
    assert (rows[-1]["me_fuel_t"], rows[-1]["day_me_fuel_t"], rows[-1]["boiler_fuel_t"]) == ("11.5", "15.0", "")
    assert rows[1]["remarks"] == rows[1]["voyage_number"] == f"'{FORMULA}"
    assert rows[0]["utc_offset_hours"] == "-3.5"


def test_xlsx_keeps_numbers_as_numbers_and_text_as_text(book):
    header, *rows = openpyxl.load_workbook(io.BytesIO(render("xlsx", book.reports()))).active.iter_rows()
    arrival = {name.value: cell for name, cell in zip(header, rows[1], strict=True)}
    assert (arrival["remarks"].value, arrival["remarks"].data_type) == (FORMULA, "s")
    assert (arrival["me_fuel_t"].value, arrival["boiler_fuel_t"].value) == (3.5, None)


def test_the_log_abstract_has_finished_events_each_since_the_one_before(book):
    rows = table("ovd", [*book.reports(), *lookup.today(book.ledger.view(at(56)))])
    sea = "Noon (Position) - Sea passage"
    assert [row["Event"] for row in rows] == [sea, "Arrival", "Departure", sea]
    assert [row["Time_Since_Previous_Report"] for row in rows] == ["24.0", "3.5", "9.0", "11.5"]
    expected = {"Date_UTC": "2026-03-03", "Time_UTC": "15:30", "Time_Local": "12:00", "Distance": "138.0"}
    expected |= {"ME_Consumption_HFO": "11.5", "ME_Consumption_MGO": "", "AE_Consumption_HFO": "0.5"}
    expected |= {"Latitude_Degree": "1", "Latitude_Minutes": "0.0", "Latitude_North_South": "S"}
    expected |= {"Longitude_East_West": "W", "Nominal_Slip": "0.074"}
    assert float(rows[-1]["HFO_ROB"]) == pytest.approx(700 - 38.5 - 5, abs=0.002)
    assert {name: rows[-1][name] for name in expected} == expected


def test_the_log_abstract_keeps_to_ovds_types_lengths_and_sums(book):
    """As in captv89/ovl: schemas/ovd-3.13/log-abstract.json, and pkg/validation for the hours."""
    book.enter("remark", 50, text="=" + "wordy " * 70)
    reports = book.reports()
    rows = table("ovd", reports)
    for row in rows:
        assert 0 < int(row["Event_Id"]) < 2**31 and len(row["Remarks"]) <= 250 and len(row["Voyage_Number"]) <= 30
        assert (row["Voyage_From"], row["Voyage_To"]) == ("NZAKL", "")
    hours = [(row["Time_Elapsed_Sailing"], row["Time_Elapsed_Waiting"]) for row in rows]
    assert hours == [("", ""), ("3.5", "0.0"), ("0.0", "9.0"), ("", "")]  # the first and last have a gap
    assert rows[0]["Remarks"].startswith("Seen sailing 23.5 h and stopped 0 h.")
    assert "To <script>" in rows[1]["Remarks"] and "Gap: " in rows[-1]["Remarks"]
    assert rows[-1]["Remarks"].endswith("...")

    revised = msgspec.structs.replace(reports[-1], revision=5, end="2026-03-03T14:30:00Z")
    date_line = msgspec.structs.replace(reports[-1], id=reports[-1].id + "b")
    ids = [row["Event_Id"] for row in (*rows, *table("ovd", [date_line, revised]))]
    assert len(set(ids)) == 5 and ids[-1] == ids[3]


@pytest.mark.parametrize(
    ("port", "code"),
    [("NL RTM", "NLRTM"), ("Rotterdam (NLRTM)", "NLRTM"), ("Dover", ""), ("ROTTERDAM", ""), ("SANTOS", "")],
)
def test_only_a_locode_is_a_port_in_the_log_abstract(port, code):
    passage = Passage(to_port=port, number="v" * 31)
    (row,) = table("ovd", [msgspec.structs.replace(blank_report(), passage=passage, ship_id="IMO9074729")])
    assert (row["IMO"], row["Voyage_To"], row["Voyage_Number"]) == ("9074729", code, "")
    assert (port in row["Remarks"]) != bool(code) and "v" * 31 in row["Remarks"]


def test_the_log_abstract_has_a_tank_for_every_grade_and_names_the_other_fuel():
    remaining = {grade: Remaining(mass_t=2**n, sounded="") for n, grade in enumerate(get_args(Grade))}
    report = msgspec.structs.replace(blank_report(), remaining=remaining, fuel_by_grade_t={"me": {"ethane": 20.0}})
    (row,) = table("ovd", [report])
    assert sum(float(cell) for name, cell in row.items() if name.endswith("_ROB")) == 2 ** len(remaining) - 1
    for column, grade in {"LPGP": "propane", "LPGB": "butane", "Ethanol": "ethanol", "O": "ethane"}.items():
        assert float(row[f"{column}_ROB"]) == remaining[grade].mass_t
    assert (row["ME_Consumption_O"], row["ME_Consumption_O_type"], row["AE_Consumption_O_type"]) == (
        "20.0",
        "Ethane",
        "",
    )


def test_an_empty_table_keeps_its_header():
    assert render("csv", []).startswith(b"ship_id,id,")
    assert render("ovd", []).startswith(b"IMO,Date_UTC,")


def test_the_page_keeps_text_as_text_and_prints_on_one_sheet(book, page):  # noqa: F811
    page.set_content(render("html", [book.noon("03-03")]).decode())
    assert page.title().startswith("Noon report 2026-03-03")
    assert page.locator("script, li b, dd b").count() == 0
    assert "<b>bold</b>" in page.locator(".lists").inner_text()
    assert page.locator("svg .fuel").get_attribute("d").count("M") == 2  # broken at the gap
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


def test_a_report_with_gaps_and_remarks_stays_small(book):
    assert len(msgspec.json.encode(book.noon("03-02"))) < 4000


def test_the_mail_folder_gets_each_revision_but_those_that_only_carry_totals(book):
    book.ledger.issued.clear()
    book.enter("correction", report="noon-2026-03-02", why="by sounding", me_fuel_t=24.0)
    assert len(book.ledger.issued) == 4
    for report in book.ledger.issued:
        mail.drop_all(book.ledger.config, [report])
    files = sorted((book.path.parent / "outgoing").iterdir())
    assert [path.name for path in files] == ["test-noon-2026-03-02-r2.txt", "test-noon-2026-03-02-r2.xlsx"]
    assert "by mate: by sounding" in " ".join(files[0].read_text().split())


def test_a_folder_that_cannot_be_written_is_logged(book, caplog):
    (book.path.parent / "outgoing").write_text("a file in the way")
    mail.drop_all(book.ledger.config, [book.noon("03-02")])
    assert "noon --id noon-2026-03-02" in caplog.text


def test_a_report_waits_until_its_folder_can_be_written(book):
    outgoing, folder = book.path.parent / "outgoing", mail.MailFolder(book.ledger.config)
    outgoing.write_text("a file in the way")
    folder.drop_all([book.noon("03-02")])
    assert str(outgoing) in folder.problem
    outgoing.unlink()
    folder.tend()
    assert folder.problem is None
    assert sorted(path.suffix for path in outgoing.iterdir()) == [".txt", ".xlsx"]
