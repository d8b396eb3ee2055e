"""The fleet page in Chromium."""

import json
import re
import time

import pytest
from playwright.sync_api import expect

from steadyspeed.payloads.curve import Economy, Model
from steadyspeed.records.times import iso
from steadyspeed.shore.office import commands, intake
from steadyspeed.shore.wire import messages as wire
from tests.shore.parts import T0, alert, message, period, report
from tests.support.process import Process
from tests.support.wait import until

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def server(tmp_path, sqlite_office):
    for id, name, a, seen in (("one", MARKUP, 0.010, 14), ("two", "Two", 0.011, 14), ("slow", "Slow", 0.009, 11)):
        curve = {"a": a, "b": 3, "seen_min_kn": 10, "seen_max_kn": seen, "added_fuel_percent": 6.5, "summary": "Sound."}
        records = [
            (1, "period", period(0)),
            (2, "curve", Model(time=iso(T0), valid_seconds=1, quality="learned", fuel_estimated=id == "one", **curve)),
            (3, "economy", Economy(time=iso(T0), valid_seconds=1, quality="learned", speed_kn=11.4)),
            (4, "report", report(0, distance_nm=301.2, notes=[MARKUP])),
            (5, "alert", alert(message=MARKUP)),
        ]
        profile = wire.Profile(name=name, sister_class="A/B class", min_speed_kn=9, max_speed_kn=16)
        intake.take(sqlite_office, id, message(*records, last=7, profile=profile), time.time())
    (tmp_path / "password").write_text("open sesame\n")
    with Process(
        "shore", "page", "--db", sqlite_office.name, "--port=0", "--password-file", tmp_path / "password"
    ) as running:
        running.url = until(lambda: re.search(r"http://\S+", running.output), "the page's address")[0]
        yield running


def test_a_superintendent_looks_at_the_fleet_sends_a_price_and_sees_when_the_page_goes_stale(
    page, server, sqlite_office
):
    page.goto(server.url)
    row = page.get_by_role("row").filter(has_text=MARKUP)
    for text in ("2 missing", "11.4", "days ago", "+6.5", "1 open"):
        expect(row).to_contain_text(text)

    page.get_by_role("link", name="Sister ships").click()
    expect(page.get_by_role("row").filter(has_text="Two")).to_contain_text(re.compile(r"19\.0.t/day\+10.%"))  # at 12 kn
    expect(row).to_contain_text(re.compile(r"t/day\s*estimated"))
    expect(page.get_by_role("row").filter(has_text="Slow")).to_contain_text("speed not seen")

    page.get_by_role("link", name=MARKUP).click()
    expect(page.get_by_role("listitem").filter(has_text=MARKUP)).to_be_visible()
    expect(page.get_by_role("img", name="Fuel curve", exact=True).locator("canvas")).to_be_visible()
    page.get_by_role("button", name="Read").click()
    expect(page.get_by_role("dialog")).to_contain_text("301.2")
    page.get_by_role("button", name="Close").click()

    page.get_by_label("Day cost").fill("12500")
    for password, outcome in (("guess", "wrong password"), ("open sesame", "Queued")):
        assert commands.waiting(sqlite_office, "one") == []
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Send").click()
        expect(page.get_by_role("status")).to_contain_text(outcome)
    assert [command.values for command in commands.waiting(sqlite_office, "one")] == [{"day_cost": 12500}]
    expect(page.get_by_role("row").filter(has_text="Day cost")).to_contain_text("Waiting")

    send = {"data": json.dumps({"day_cost": 1}), "headers": {"Content-Type": "application/json"}}
    assert page.request.post(f"{server.url}api/ships/one/send", **send).status == 401
    assert page.request.get(f"{server.url}api/fleet", headers={"Origin": "http://elsewhere.invalid"}).status == 403

    assert server.stop() == 0
    expect(page.get_by_role("alert")).to_contain_text("Not updated since")
