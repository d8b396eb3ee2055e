import pytest

from steadyspeed.reports import lookup
from steadyspeed.reports.voyage import distance_to_go_nm
from tests.reports.logbook import at, sail

NO_METER = dict.fromkeys(("me_fuel_kg_h", "me_fuel_t", "me_fuel_hours"))


def test_a_plain_day(open_book):
    book = open_book(ship="propeller_pitch_m = 5")
    measured = {"stw_kn": 11.5, "current_kn": 0.5, "shaft_rpm": 80, "water_distance_nm": 11.5, "draft_m": 9.5}
    book.load(sail(0, 18, true_wind_kn=13, true_wind_dir_deg=350, beaufort=4, **measured))
    book.load(sail(18, 24, true_wind_kn=39, true_wind_dir_deg=10, beaufort=8, **measured))
    report = book.noon("03-02")
    assert (report.start, report.end, report.hours) == ("2026-03-01T12:00:00Z", "2026-03-02T12:00:00Z", 24)
    assert (report.issued, report.revision, report.steaming_hours, report.stopped_hours) == (True, 1, 24, 0)
    assert (report.distance_nm, report.water_distance_nm, report.me_fuel_t, report.ae_fuel_t) == (288, 276, 24, 3)
    assert (report.lat_deg, report.lon_deg, report.cog_deg, report.draft_m) == (0, -177.2, 90, 9.5)
    assert (report.sog_kn, report.stw_kn, report.current_kn) == (12, 11.5, 0.5)
    assert report.slip_percent == 7.4  # the propeller advances 5 m × 80 × 60 / 1852 = 12.96 kn
    assert (report.true_wind_kn, report.true_wind_dir_deg, report.beaufort) == (19.5, 0, 5)
    assert report.beaufort_hours == {"4": 18, "8": 6}
    assert report.co2_t == pytest.approx(27 * 3.114)
    assert report.boiler_fuel_t is None


def test_the_totaliser_outranks_the_rate(book):
    book.load(sail(-1, 24, me_fuel_t=0.9))
    report = book.noon("03-02")
    assert (report.me_fuel_t, report.coverage["me_fuel_t"].source) == (24, "totaliser")


def test_an_outage_over_noon_is_shared_by_the_totaliser_and_bridged_across_the_date_line(book):
    book.live(sail(0, 8) + sail(30, 48))  # she crosses 180 at hour 10
    first, second = book.reports()
    assert (first.me_fuel_t, second.me_fuel_t) == (24, 24)
    assert (first.coverage["me_fuel_t"].shared_hours, second.coverage["me_fuel_t"].shared_hours) == (16, 6)
    distance = first.coverage["distance_nm"]
    assert (first.distance_nm, distance.hours, distance.bridged_hours, distance.bridged_nm) == (288, 8, 16, 192)
    assert (first.ae_fuel_t, first.coverage["ae_fuel_t"].hours, first.lat_deg) == (1, 8, None)
    assert [note.split(":")[0] for note in first.notes[:3]] == ["Gap", "Shared", "Bridged"]
    assert second.voyage.gap_hours == {"steaming_hours": 22, "ae_fuel_t": 22}


def test_a_counter_that_restarted_in_an_outage_leaves_a_gap(book):
    book.load(sail(0, 10) + sail(14, 24, me_total_since=at(14)))
    report = book.noon("03-02")
    assert (report.me_fuel_t, report.coverage["me_fuel_t"].hours) == (20, 20)
    assert "Gap: 4.0 h of 24 h are missing from main engine fuel and auxiliary fuel." in report.notes


def test_a_day_without_a_meter_has_no_fuel_rather_than_none_burned(book):
    book.load(sail(0, 24, counted=False, **NO_METER))
    assert book.noon("03-02").me_fuel_t is None


def test_a_wild_fix_is_not_bridged(book):
    book.load(sail(0, 10) + sail(14, 24, lat_deg=40.0))
    report = book.noon("03-02")
    assert (report.distance_nm, report.coverage["distance_nm"].bridged_nm) == (240, 0)


def test_whole_days_from_a_table_that_straddle_noon_are_shared(book):
    book.load(sail(-12, 60, step=24, counted=False))
    assert [report.me_fuel_t for report in book.reports()] == [12, 24, 24]
    assert book.noon("03-02").coverage["me_fuel_t"].shared_hours == 24


def test_a_changeover_splits_the_grades_and_corrects_a_mass_worked_out_from_volume(book):
    book.load(sail(-1, 24, me_density_kg_m3=991))
    book.enter("fuel", 18, grade="MGO", consumer="me", density_kg_m3=991 * 0.9)
    report = book.noon("03-02")
    assert report.fuel_by_grade_t == {"me": {"HFO": 18, "MGO": 5.4}, "ae": {"HFO": 3}}
    assert (report.me_fuel_t, report.co2_t) == (23.4, pytest.approx(21 * 3.114 + 5.4 * 3.206, abs=0.001))


def test_fuel_remaining_follows_soundings_bunkers_and_consumption(book):
    book.enter("sounding", 0, grade="HFO", mass_t=500)
    book.enter("sounding", 0, grade="MGO", mass_t=80)
    book.enter("bunker", 30, grade="HFO", mass_t=200)
    book.enter("sounding", 64, grade="HFO", mass_t=600)
    book.load(sail(0, 72) + sail(80, 96))
    reports = book.reports()
    assert [report.remaining["HFO"].mass_t for report in reports] == [473, 646, 591, 565]
    assert [report.remaining["HFO"].gap_hours for report in reports] == [0, 0, 0, 8]
    assert (reports[1].bunkered_t, reports[3].remaining["MGO"].mass_t) == ({"HFO": 200}, 80)


def test_distance_to_go_and_eta(book):
    book.enter("voyage", 6, number="7", to_port="USLAX", distance_nm=1104)
    book.load(sail(0, 55))
    passage = book.noon("03-03").passage
    assert (passage.distance_to_go_nm, passage.eta) == (600, "2026-03-05T14:00:00Z")
    assert distance_to_go_nm(book.ledger.view(), at(55)) == 516
    assert distance_to_go_nm(book.ledger.view(), at(80)) is None  # a day of unknown distance


def test_today_so_far_ends_with_the_last_period_or_shows_the_gap_since(book):
    book.live(sail(0, 30))
    current, stale = (lookup.today(book.ledger.view(at(hours)))[-1] for hours in (30.5, 40))
    assert (current.hours, current.me_fuel_t, current.voyage.me_fuel_t) == (6, 6, 30)
    assert (current.issued, current.partial) == (False, True)
    assert (stale.hours, stale.me_fuel_t, stale.coverage["me_fuel_t"].hours) == (16, 6, 6)


def test_the_year_starts_afresh_and_the_voyage_goes_on(book):
    new_year = 305 * 24
    book.load(sail(new_year - 48, new_year + 48))
    last = book.reports()[-1]
    assert (last.date, last.year.me_fuel_t, last.voyage.me_fuel_t) == ("2027-01-02", 48, 96)


def test_speeds_either_side_of_the_economy_speed_do_not_cancel(open_book):
    # 25 t/day at 14 kn and a cube law; the least of (17000 + 600 × fuel) / speed lies at 11.58 kn.
    trial = ", ".join(f"[{kn}, {25 * (kn / 14) ** 3}]" for kn in (10, 12, 14, 16))
    book = open_book(f"[curve]\ntrial = [{trial}]")

    def holding(kn, first, last):
        kg_h = 25 * (kn / 14) ** 3 / 0.024
        calm = {"true_wind_kn": 0, "draft_m": 11.5, "stw_kn": kn, "sog_kn": kn, "speed_source": "stw"}
        return sail(first, last, me_fuel_kg_h=kg_h, **calm)

    def cost(kn):
        return 17000 + 600 * 25 * (kn / 14) ** 3

    book.load(holding(9.2, 0, 12) + holding(14, 12, 24))
    performance = book.noon("03-02").performance
    assert performance.economy_speed_kn == pytest.approx(11.58, abs=0.15)
    assert performance.off_economy_cost == pytest.approx((cost(9.2) + cost(14)) / 2 - cost(11.6), rel=0.1)
    assert performance.low_t < performance.actual_t < performance.high_t
    assert performance.shares_percent["speed_change"] > 5
