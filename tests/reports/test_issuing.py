import random
from itertools import pairwise

import pytest

from steadyspeed.reports import lookup, schedule
from steadyspeed_drivers.errors import UserError
from tests.reports.logbook import at, figures, sail

PORT = [(31, 53)]
ARRIVAL, DEPARTURE = "arrival-2026-03-02T1900", "departure-2026-03-03T1700"


def assert_adds_up(reports):
    sums = {}
    for before, report in pairwise([None, *reports]):
        assert before is None or report.leg.start == before.end
        if report.voyage.start == report.leg.start:
            sums = dict.fromkeys(("hours", "steaming_hours", "distance_nm", "me_fuel_t", "ae_fuel_t", "co2_t"), 0)
        for name in sums:
            sums[name] += getattr(report.leg, name) or 0
            assert sums[name] == pytest.approx(getattr(report.voyage, name) or 0, abs=1e-9), (report.id, name)
    noons = [report for report in reports if report.kind == "noon"]
    assert sum(report.me_fuel_t for report in noons) == pytest.approx(noons[-1].year.me_fuel_t, abs=1e-9)


def test_a_noon_is_issued_with_the_period_that_reaches_it(book):
    book.live(sail(0, 23))
    assert book.reports() == []
    assert not book.noon("03-02").issued
    book.live(sail(23, 30))
    assert book.revisions() == {"noon-2026-03-02": 1}


def test_noons_missed_in_an_outage_are_made_once_each_when_the_meter_has_answered(book):
    book.live(sail(0, 10) + sail(80, 81, counted=False))
    assert book.reports() == []
    book.live(sail(81, 84))
    assert [(report.me_fuel_t, report.revision) for report in book.reports()] == [(24, 1)] * 3


def test_a_meter_that_returns_after_noon_revises_that_report(book):
    book.live(sail(0, 20) + sail(20, 27, counted=False, me_fuel_t=None, me_fuel_kg_h=None))
    assert book.noon("03-02").me_fuel_t == 20
    book.live(sail(27, 48))
    assert [(report.me_fuel_t, report.revision) for report in book.reports()] == [(24, 2), (24, 1)]
    assert book.store.report("noon-2026-03-02", 1).me_fuel_t == 20


def test_years_between_history_and_today_get_no_reports(book):
    book.load(sail(-20000 * 1.2, -20000 * 1.2 + 30, counted=False))
    book.live(sail(0, 24))
    assert [report.date for report in book.reports()] == ["2023-06-06", "2023-06-07", "2026-03-02"]
    assert book.reports()[-1].voyage.hours == 24
    empty = lookup.on_date(book.ledger.view(), "2024-01-01")[0]
    assert (empty.issued, empty.me_fuel_t, empty.notes) == (False, None, ["Nothing was recorded in this time."])


@pytest.mark.parametrize("seed", range(2))
def test_imports_in_any_order_and_live_recording_end_with_the_same_reports(open_book, seed):
    dice = random.Random(seed)
    stop = dice.randrange(20, 50)
    periods = sail(0, 144, stopped=[(stop, stop + dice.randrange(3, 40))])
    del periods[100 : 100 + dice.randrange(30)]
    whole, pieces, live = open_book(), open_book(), open_book()
    for book in (whole, pieces, live):
        book.enter("sounding", 5, grade="HFO", mass_t=900)
        book.enter("voyage", 3, distance_nm=3000)
    whole.load(periods)
    live.live(periods)
    cuts = list(pairwise([0, *sorted(dice.sample(range(1, len(periods)), 6)), len(periods)]))
    dice.shuffle(cuts)
    for first, last in cuts:
        pieces.load(periods[first:last])
    expected = [figures(report) for report in whole.reports()]
    assert [figures(report) for report in pieces.reports()] == expected
    assert [figures(report) for report in live.reports()] == expected
    assert set(whole.revisions().values()) == {1}
    assert_adds_up(whole.reports())


def test_looking_again_issues_nothing(book):
    book.load(sail(0, 80, stopped=PORT))
    assert list(schedule.due(book.ledger.view(), at(0), at(80))) == []


def test_departure_and_arrival_split_the_day_and_all_adds_up_as_printed(book):
    awkward = {"ae_fuel_t": 0.0207779, "distance_nm": 1.98765}
    book.load(sail(0, 72, step=1 / 6, stopped=[(31 + 1 / 6, 40 + 5 / 6), (60, 61.5)], **awkward))
    reports = book.reports()
    assert [report.id for report in reports[1:4]] == [
        "arrival-2026-03-02T1910",
        "departure-2026-03-03T0450",
        "noon-2026-03-03",
    ]
    assert len(reports) == 5  # an hour and a half adrift is no port call
    assert [report.leg.hours for report in reports[1:4]] == [7.17, 9.66, 7.17]
    assert (reports[3].hours, reports[3].voyage.start) == (24, reports[2].end)
    assert_adds_up(reports)


def test_a_numbered_voyage_runs_through_its_ports(book):
    book.enter("voyage", 0, number="12", from_port="NZAKL", to_port="FJSUV")
    book.enter("voyage", 72, number="13")
    book.load(sail(0, 96, stopped=PORT))
    assert [report.voyage.hours for report in book.reports()] == [24, 31, 48, 53, 72, 24]
    assert book.store.report(ARRIVAL).port == "FJSUV"


def test_a_movement_at_noon_opens_the_next_day(book):
    book.live(sail(0, 48, stopped=[(24, 99)]))
    assert [(report.kind, report.hours, report.revision) for report in book.reports()] == [
        ("noon", 24, 1),
        ("arrival", 0, 1),
        ("noon", 24, 1),
    ]


def test_the_crew_moves_an_arrival_across_noon(book):
    book.load(sail(0, 96, stopped=PORT))
    book.enter("movement", 22, event="arrival", replaces=ARRIVAL, port="Suva")
    arrival = book.reports()[0]
    assert (arrival.id, arrival.revision, arrival.end, arrival.port) == (ARRIVAL, 2, "2026-03-02T10:00:00Z", "Suva")
    assert [report.kind for report in book.reports()] == ["arrival", "noon", "noon", "departure", "noon", "noon"]
    assert_adds_up(book.reports())


def test_naming_the_port_keeps_the_time(book):
    book.load(sail(0, 60, stopped=PORT))
    book.enter("movement", event="arrival", replaces=ARRIVAL, port="Suva")
    arrival = book.store.report(ARRIVAL)
    assert (arrival.end, arrival.port) == ("2026-03-02T19:00:00Z", "Suva")


def test_a_cancelled_arrival_takes_its_departure_with_it(book):
    book.load(sail(0, 96, stopped=PORT))
    book.enter("movement", event="arrival", replaces=ARRIVAL, cancel=True)
    assert [report.kind for report in book.reports()] == ["noon"] * 4
    assert book.store.report(DEPARTURE).cancelled
    assert book.reports()[-1].voyage.hours == 96


def test_an_entered_movement_stands_for_the_one_detected_near_it(book):
    book.live(sail(0, 52, stopped=PORT))
    book.enter("movement", 52.5, event="departure")
    book.live(sail(52, 72, stopped=PORT))
    assert [report.id for report in book.reports() if report.kind == "departure"] == ["departure-2026-03-03T1630"]
    assert_adds_up(book.reports())


def test_a_correction_is_a_new_revision_and_later_totals_follow(book):
    book.enter("sounding", 0, grade="HFO", mass_t=500)
    book.load(sail(0, 72))
    issued = book.noon("03-03")
    book.enter("correction", report=issued.id, why="by sounding", me_fuel_t=25.5)
    first, corrected, later = book.reports()
    assert book.store.report(issued.id, 1) == issued
    assert (corrected.me_fuel_t, corrected.coverage["me_fuel_t"].source) == (25.5, "entered")
    assert (corrected.revised.by, corrected.revised.why, corrected.time) == (
        "mate",
        "by sounding",
        "2026-12-01T00:02:00Z",
    )
    assert (first.revision, later.revised.totals_only, later.remaining["HFO"].mass_t) == (1, True, 417.5)
    book.live(sail(72, 96))
    assert book.reports()[-1].voyage.me_fuel_t == 97.5


def test_correcting_a_day_with_an_arrival_in_it(book):
    book.load(sail(0, 72, stopped=PORT))
    book.enter("correction", report="noon-2026-03-03", why="warming through", me_fuel_t=7.4)
    report = book.noon("03-03")
    assert (report.me_fuel_t, report.since_event.me_fuel_t) == (7.4, 0.4)
    assert_adds_up(book.reports())


def test_a_back_dated_input_revises_only_what_it_changes(book):
    book.load(sail(0, 96))
    book.enter("remark", 30, text="Boat drill")
    book.enter("prices", 1, day_cost=9000)
    book.enter("cargo", 80, cargo_t=50_000)
    assert list(book.revisions().values()) == [1, 2, 1, 2]
    assert book.noon("03-03").remarks[0].text == "Boat drill"


@pytest.mark.parametrize(
    ("name", "fields", "field"),
    [
        ("correction", {"report": "noon-2020-01-01", "why": "typo"}, "report"),
        ("correction", {"report": "noon-2026-03-03", "why": "typo", "me_fuel_t": 6.0}, "me_fuel_t"),
        ("movement", {"event": "arrival", "cancel": True}, "replaces"),
        ("movement", {"event": "arrival", "replaces": "arrival-1"}, "replaces"),
        ("movement", {"event": "departure", "replaces": ARRIVAL}, "replaces"),
        ("movement", {"event": "departure", "hours": -9000}, "at"),
        ("movement", {"event": "arrival", "replaces": ARRIVAL, "hours": -9000}, "at"),
    ],
)
def test_a_refused_entry_names_its_field_and_changes_nothing(book, name, fields, field):
    book.load(sail(0, 60, stopped=PORT))
    before = book.revisions()
    with pytest.raises(UserError) as refusal:
        book.enter(name, **fields)
    assert (refusal.value.field, book.revisions(), book.store.entries()) == (field, before, [])


def test_the_work_for_a_day_does_not_grow_with_the_record(open_book):
    def steps(days):
        book = open_book()
        book.load(sail(-24 * days, 0, step=24, counted=False) + sail(0, 23, counted=False))
        with book.ledger.transaction():
            book.store.add_period(sail(23, 24, counted=False)[0])
        counted = []
        book.store.db.conn.set_progress_handler(lambda: counted.append(1), 20)  # SQLite's own instructions
        assert len(list(schedule.due(book.ledger.view(), at(23), at(24)))) == 1
        lookup.today(book.ledger.view(at(23)))
        return len(counted)

    assert steps(100) <= 1.1 * steps(35)
