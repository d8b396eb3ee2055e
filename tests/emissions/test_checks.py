"""Published and hand-worked figures, out of the command."""

import io
import json

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from steadyspeed.cli import cli
from steadyspeed.records.period import Period
from steadyspeed.records.times import parse_time
from tests.reports.logbook import START, at, sail

TANKER = '[reports]\nship_type = "tanker"\ndeadweight_t = {}'


def days(first, count, me_t=0.0, ae_t=0.0, nm=300.0, start=START, **fields):
    """Noon-to-noon rows, among which the tonnes are shared."""
    return [
        Period(
            start=start + day * 86400,
            end=start + (day + 1) * 86400,
            origin="import",
            distance_nm=nm,
            me_fuel_t=me_t / count,
            ae_fuel_t=ae_t / count,
            **fields,
        )
        for day in range(first, first + count)
    ]


def run(book, *options):
    done = CliRunner().invoke(cli, ["emissions", "-c", str(book.path), *map(str, options)], catch_exceptions=False)
    return done.output


def year(book, number=2026, *options):
    return json.loads(run(book, "--year", number, "--json", *options))


def sailing(book, origin, destination, hours=0, **fields):
    book.enter("voyage", hours, from_port=origin, to_port=destination, **fields)


@pytest.mark.parametrize(("spans", "gap_hours"), [([(7, 60)], None), ([(7, 10), (13, 60)], 3)])
def test_the_hours_before_her_first_record_are_no_gap(book, spans, gap_hours):
    book.load([period for span in spans for period in sail(*span, counted=False)])
    result = year(book)
    assert result["gap_hours"].get("me_fuel_t") == result["voyages"][0]["gap_hours"].get("me_fuel_t") == gap_hours
    assert bool(result["gap_hours"]) == bool(gap_hours)
    assert result["records_began"] == "2026-03-01T19:00:00Z"
    assert "before her records began, on 2026-03-01 at 19:00 UTC" in result["notes"][0]


def test_inbound_from_singapore_and_at_berth(book, tmp_path):
    sailing(book, "Singapore (SGSIN)", "NL RTM", number="=1+1")
    book.enter("fuel", 0, grade="MGO", consumer="ae")
    book.load([*days(0, 20, me_t=1000), *days(20, 5, ae_t=50, nm=0)])
    result = year(book)
    assert result["eu_ets_t"] == 1744.305
    assert result["eu_ets_other_gases_t"] == pytest.approx(550 * 0.0491, abs=0.001)
    assert [(f["grade"], f["under_way_t"], f["not_under_way_t"]) for f in result["dcs"]["fuel"]] == [
        ("HFO", 1000, 0),
        ("MGO", 0, 50),
    ]
    assert year(book, 2026, "--voyage", "=1+1")["eu_ets_t"] == 1744.305
    text = run(book, "--year", 2026, "-o", tmp_path / "year.xlsx")
    assert "1,744.305" in text
    assert "not a filing" in text
    workbook = load_workbook(io.BytesIO((tmp_path / "year.xlsx").read_bytes()))
    assert dict(zip(*workbook["Totals"].values, strict=True))["eu_ets_t"] == 1744.305
    assert (workbook["Voyages"]["B2"].value, workbook["Voyages"]["B2"].data_type) == ("=1+1", "s")
    assert "--voyage: none in or around 2026" in run(book, "--year", 2026, "--voyage", "7")


@pytest.mark.parametrize(("since", "penalty_eur"), [(2026, 802_008), (2025, 802_008 * 1.1)])
def test_the_first_example_of_the_fueleu_guidance(open_book, since, penalty_eur):
    book = open_book(f'[fuel]\naux_grade = "MDO"\n[emissions]\nfueleu_deficit_since = {since}')
    sailing(book, "NLRTM", "GRPIR")
    book.load(days(0, 20, me_t=12_000, ae_t=1400))
    result = year(book)
    assert result["fueleu_g_mj"] == pytest.approx(91.637213, abs=1e-6)
    assert result["fueleu_balance_t"] == pytest.approx(-1255.519296, abs=1e-5)
    assert result["fueleu_penalty_eur"] == pytest.approx(penalty_eur, abs=1)


@pytest.mark.parametrize(
    ("engine", "g_mj", "allowances"),
    [
        ("otto_medium_speed", 89.20293, 3561.00),
        ("otto_slow_speed", 82.86808, 3207.90),
        ("diesel_slow_speed", 76.08074, 2829.59),
    ],
)
def test_methane_slip(open_book, engine, g_mj, allowances):
    book = open_book(f'[fuel]\ngrade = "LNG"\n[emissions]\nlng_engine = "{engine}"')
    sailing(book, "FRLEH", "ITGOA")
    book.load(days(0, 2, me_t=1000))
    result = year(book)
    assert result["fueleu_g_mj"] == pytest.approx(g_mj, abs=1e-5)
    assert result["eu_ets_t"] == pytest.approx(allowances, abs=0.01)
    assert result["fueleu_penalty_eur"] == 0


@pytest.mark.parametrize(("grade", "g_mj"), [("propane", 74.21), ("butane", 74.86)])
def test_lpg_has_its_published_intensity(open_book, grade, g_mj):
    book = open_book(f'[fuel]\ngrade = "{grade}"')
    sailing(book, "FRLEH", "ITGOA")
    book.load(days(0, 2, me_t=1000))
    assert year(book)["fueleu_g_mj"] == pytest.approx(g_mj, abs=0.005)


def test_the_cii_with_cargo_heating(open_book):
    book = open_book(TANKER.format(50_000))
    book.load(days(0, 20, me_t=6000, nm=3000))
    book.enter("usage", 100, cargo_heating_t=500)
    cii = year(book)["cii"]
    assert (cii["uncorrected"], cii["attained"]) == pytest.approx((6.228, 5.885), abs=0.0005)


@pytest.mark.parametrize(("name", "share"), [("sts_t", 0.36356), ("shuttle_t", 0.51807)])
def test_a_tankers_transfer_voyages(open_book, name, share):
    book = open_book(TANKER.format(100_000))
    book.load(days(0, 2, me_t=1000))
    book.enter("usage", 30, **{name: 1000})
    cii = year(book)["cii"]
    assert cii["attained"] / cii["uncorrected"] == pytest.approx(share, abs=1e-5)


def test_a_blend_is_weighted_by_energy_and_its_certified_part_needs_no_allowances(book):
    sailing(book, "SGSIN", "NLRTM")
    book.enter("fuel", 0, grade="HFO", bio_percent=30, bio_g_mj=15, bio_lcv_mj_kg=37)
    book.load(days(0, 4, me_t=1000))
    result = year(book)
    assert result["dcs"]["fuel"][0]["co2_t_per_t"] == pytest.approx(2.390, abs=0.0005)
    assert result["co2_t"] == pytest.approx(sum(report.co2_t for report in book.reports()), abs=0.01)
    assert result["eu_ets_t"] == pytest.approx((700 * 3.114 + 1000 * 0.0491) / 2, abs=0.001)
    bio_g_mj, bio_mj, fossil_mj = 15 + 54.89 / 37, 300 * 37e3, 700 * 40.5e3
    assert result["fueleu_g_mj"] == pytest.approx((bio_mj * bio_g_mj + fossil_mj * 91.7442) / (bio_mj + fossil_mj))
    half_mj = (bio_mj + fossil_mj) / 2
    best_t = (bio_mj * (89.3368 - bio_g_mj) + (half_mj - bio_mj) * (89.3368 - 91.7442)) / 1e6
    assert result["fueleu_best_balance_t"] == pytest.approx(best_t, abs=0.01)


def test_biofuel_without_a_certificate_is_fossil(book):
    sailing(book, "NLRTM", "DEHAM")
    book.enter("fuel", 0, grade="HFO", bio_percent=30)
    book.load(days(0, 1, me_t=100))
    result = year(book)
    assert (result["co2_t"], result["eu_ets_t"]) == (311.4, 316.31)
    assert any("counts as fossil" in note for note in result["notes"])


def test_a_voyage_over_new_year_is_shared_at_midnight_and_each_year_has_its_own_rules(open_book):
    book, start = open_book("[emissions]\nice_class = true"), parse_time("2025-12-30T12:00Z")
    sailing(book, "FIHEL", "DEHAM", (start - START) / 3600)
    book.load(days(0, 4, me_t=400, start=start))
    assert year(book, 2025)["eu_ets_t"] == pytest.approx(150 * 3.114 * 0.7 * 0.95, abs=0.001)
    assert year(book, 2026)["eu_ets_t"] == pytest.approx(250 * 3.1631 * 0.95, abs=0.001)
    assert year(book, 2024)["eu_ets_t"] is None


def test_an_unknown_port_gives_a_range_and_no_port_gives_nothing(book):
    book.load(days(0, 2, me_t=100))
    assert (year(book)["eu_ets_t"], year(book)["eu_ets_most_t"]) == (None, 316.31)
    sailing(book, "DOVER", "NLRTM")
    result = year(book)
    assert (result["eu_ets_t"], result["eu_ets_most_t"], result["unplaced_fuel_t"]) == (158.155, 316.31, 100)
    assert any("no UN/LOCODEs: DOVER" in note for note in result["notes"])
    assert "158.155 to 316.310" in run(book, "--year", 2026)


def test_gaps_and_estimated_fuel_are_named(book):
    sailing(book, "NLRTM", "DEHAM")
    book.load([*days(0, 1, me_t=20), *days(2, 1, me_t=30, me_fuel_estimated=True)])
    result = year(book)
    assert (result["gap_hours"]["me_fuel_t"], result["estimated_fuel_t"]) == (24, 30)
    assert [note.partition(":")[0] for note in result["notes"] if note.startswith(("Gap: 24.0 h of main", "Est"))] == [
        "Gap",
        "Estimated",
    ]


def test_what_is_recorded_since_the_last_noon_counts(book):
    sailing(book, "NLRTM", "DEHAM")
    book.load([*days(0, 1, me_t=20), Period(start=at(24), end=at(30), origin="import", me_fuel_t=5, distance_nm=70)])
    assert year(book)["fuel_t"] == 25


def test_a_small_ship_owes_nothing(open_book):
    book = open_book('[reports]\nship_type = "general_cargo"\ndeadweight_t = 6000\ngross_tonnage = 4200')
    sailing(book, "NLRTM", "DEHAM")
    book.load(days(0, 1, me_t=10))
    result = year(book)
    assert (result["eu_ets_t"], result["fueleu_penalty_eur"], result["co2_t"]) == (0, 0, 31.14)
