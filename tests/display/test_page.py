"""The page in Chromium, against the real service and Mosquitto. Tests are long, as a ship is slow to start."""

import re
import signal
from typing import get_args

import pytest
from playwright.sync_api import expect

from steadyspeed.physics.fuel import Grade
from steadyspeed.records.inputs import INPUTS
from steadyspeed.records.times import iso
from tests.display.aboard import PASSWORD, SHIP, Display, sailing, visit
from tests.support.broker import Subscriber, free_port
from tests.support.browser import open_page
from tests.support.process import Service, write_config

MARKUP = "<img src=x onerror=alert(1)>"
FIGURE = re.compile(r"^\d")
BLANK = "– –"


def figure(page, tile):
    return page.locator(f"#{tile} .figure b")


def expect_live(page):
    for tile in ("economy", "present", "difference"):
        expect(figure(page, tile)).to_have_text(FIGURE)
    expect(page.locator("#trouble")).not_to_contain_text("NOT LIVE")


def expect_stale(page, why):
    expect(page.locator("#trouble")).to_contain_text(re.compile(f"NOT LIVE.*{why}"))
    assert page.locator(".figure b").all_inner_texts() == [BLANK] * 3
    assert not re.search(r"\d", page.locator("main").inner_text())
    assert page.title().startswith("NOT LIVE")


def test_a_watch(tmp_path, broker, page):
    with (
        sailing(tmp_path, broker) as (config, rig, voyage),
        Service(config) as service,
        Display(config) as display,
        Subscriber(broker) as bus,
    ):
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(display.url)
        values_arrive(page, bus, voyage.true_at("stw_kn", rig.now))
        the_notes_have_room_under_a_caution(page)
        an_alert_is_acknowledged(page, bus)
        a_draft_is_entered(page, bus)
        typed_text_stays_text(page, display, iso(rig.now - 3600))
        the_forms_cover_every_input(page)
        a_passage_is_planned(page)
        every_view_fits_a_phone(page)
        a_change_is_accepted(page)
        a_lost_sensor_shows(page, rig)

        service.process.send_signal(signal.SIGSTOP)  # a hung service sends no last will
        expect_stale(page, "not sending")
        service.process.send_signal(signal.SIGCONT)
        expect_live(page)
        service.kill()
        expect_stale(page, "has stopped")
        page.reload()  # the broker still holds the last advice
        expect_stale(page, "has stopped")
        assert display.call("api/state")[1]["economy"]["speed_kn"]
        assert all(url.startswith(display.url) for url in requested)


def values_arrive(page, bus, true_speed_kn):
    expect_live(page)
    advice = bus.wait("economy", lambda economy: economy["excess_per_day"])
    assert float(figure(page, "present").inner_text()) == pytest.approx(true_speed_kn, abs=0.4)
    assert float(figure(page, "economy").inner_text()) == pytest.approx(advice["speed_kn"], abs=0.3)
    expect(page.locator("#economy .second")).to_have_text(re.compile(r"^\d+\srpm$"))
    expect(page.locator("#difference")).to_contain_text(re.compile(r"USD.*too fast"))
    expect(page.locator("canvas:visible")).to_have_count(2)
    expect(page.get_by_text("Steady periods")).to_be_visible()


def the_notes_have_room_under_a_caution(page):
    expect(page.locator("#caution")).to_contain_text("CAUTION")
    expect(page.locator(".side .shares")).to_be_visible()
    panel = page.get_by_role("region", name="What the advice rests on")
    frame, notes = panel.bounding_box(), panel.locator("p").bounding_box()
    assert frame["y"] + frame["height"] - notes["y"] > 50  # three lines


def an_alert_is_acknowledged(page, bus):
    """By keyboard alone."""
    page.keyboard.press("3")
    alert = page.locator("li.alert", has_text="Fuel is")
    alert.get_by_role("button", name="Acknowledge").press("Enter")
    expect(page.get_by_label("Password")).to_be_focused()
    page.keyboard.type("wrong\n")
    expect(page.get_by_role("dialog")).to_contain_text("Wrong password")
    page.keyboard.type(PASSWORD)
    page.keyboard.press("Tab")
    page.keyboard.type("Second Mate\n")
    expect(alert).to_contain_text(re.compile("Acknowledged .* by Second Mate"))
    assert bus.wait("events", lambda event: event["event"] == "acknowledged")["kind"] == "deviation"


def a_draft_is_entered(page, bus):
    visit(page, "inputs")
    fore, aft = page.get_by_label("Draft fore, m"), page.get_by_label("Draft aft, m")
    fore.fill("10,4")
    aft.fill("110")
    page.get_by_role("button", name="Save").click()
    expect(aft).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".outcome:visible")).to_contain_text("Draft aft, m: ")
    aft.fill("11.0")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".outcome:visible")).to_contain_text("Saved")
    assert bus.wait("live", lambda live: live["draft_m"])["draft_m"] == 10.7


def typed_text_stays_text(page, display, an_hour_ago):
    page.get_by_role("button", name="Remark").click()
    page.get_by_role("textbox", name="Remark").fill(MARKUP)
    page.get_by_label("Time, UTC").fill(an_hour_ago[:16].replace("T", " "))
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".outcome:visible")).to_contain_text(MARKUP)
    visit(page, "reports")
    expect(page.get_by_label("Alerts and remarks")).to_contain_text(MARKUP)
    assert page.locator("h1").inner_text() == SHIP.name
    assert page.locator("img, i").count() == 0
    printable = page.request.get(display.url + "api/report.html")
    assert "&lt;img" in printable.text()
    assert "sandbox" in printable.headers["content-security-policy"]
    page.locator("button[data-report]").nth(2).click()
    expect(page.get_by_role("heading", name="Noon report")).to_be_visible()


def the_forms_cover_every_input(page):
    forms = page.evaluate("import('/parts/entries.js').then((module) => module.ENTRIES)")
    offered = {name: {field["name"] for field in form["fields"]} for name, form in forms.items()}
    offered |= {"acknowledge": {"alert"}, "accept": {"alert"}}  # buttons on the alert itself
    offered |= {"put_back": {"entry", "why"}, "recover": set()}  # and in the list of what was entered
    offered |= {
        name: set(INPUTS[name].__struct_fields__) for name in ("route", "forecast")
    }  # the voyage view takes files
    offered["withdraw"].add("entry")
    offered["hull"].add("cancel")  # that list withdraws hull work too
    assert offered == {name: set(entry.__struct_fields__) for name, entry in INPUTS.items()}
    assert [value for value, _ in forms["bunker"]["fields"][0]["choices"]] == ["", *get_args(Grade)]


def a_passage_is_planned(page):
    visit(page, "plan")
    distance = page.get_by_role("textbox", name="Distance, nm")
    distance.fill("1,200")
    distance.press("Enter")
    expect(page.locator(".outcome:visible")).to_contain_text("write 1200 or 1.200")
    distance.fill("1200")
    page.get_by_label("Speed, kn").fill("12")
    distance.press("Enter")
    expect(page.get_by_label("Plan for")).to_contain_text(re.compile(r"100\.0\sh"))


def every_view_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    signs = {"trends": "Expected for", "alerts": "Acknowledged", "sensors": "Accepted", "reports": "Steaming"}
    for view, sign in (signs | {"plan": "Plan for", "inputs": "Save", "bridge": "Steady periods"}).items():
        visit(page, view)
        expect(page.locator("main > :visible")).to_contain_text(sign)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, view


def a_change_is_accepted(page):
    visit(page, "alerts")
    page.get_by_role("button", name="Accept as the new normal").click()
    page.get_by_role("button", name="Yes, accept").click()
    expect(page.get_by_label("Earlier alerts")).to_contain_text("Fuel is")


def a_lost_sensor_shows(page, rig):
    visit(page, "bridge")
    rig.unplug("log")
    rig.unplug("gps")
    expect(page.locator("#present")).to_contain_text("No speed signal")
    assert figure(page, "present").inner_text() == figure(page, "difference").inner_text() == BLANK
    expect(page.locator("#trouble")).to_contain_text("log: ")
    rig.plug("log")
    rig.plug("gps")
    expect_live(page)


def test_a_new_installation_with_no_password(tmp_path, broker, chromium):
    config, port = write_config(tmp_path, broker=broker), free_port()
    with Display(config, port) as display, open_page(chromium, 390, 844, has_touch=True) as page:
        page.goto(display.url)
        expect_stale(page, "Waiting for the steadyspeed service")
        with Service(config):
            waiting = page.get_by_label("Waiting for")
            expect(waiting).to_contain_text("none is configured")
            expect(page.locator("#economy")).to_contain_text("No curve yet")

            page.get_by_role("button", name="Night").tap()
            page.goto(display.url + "?again#inputs")
            assert page.evaluate("getComputedStyle(document.documentElement).backgroundColor") == "rgb(0, 0, 0)"
            expect(page.get_by_text("To make entries here")).to_be_visible()
            expect(page.get_by_role("button", name="Save")).to_be_disabled()
            assert display.call("api/request/cargo", {"cargo_t": 1})[0] == 403
            page.get_by_role("link", name="Bridge").tap()

            broker.stop()
            expect(page.locator("#trouble")).to_contain_text("cannot reach the MQTT broker")
            expect(waiting).to_be_hidden()
            broker.start()
            expect(waiting).to_be_visible()

            display.kill()
            expect(page.locator("#trouble")).to_contain_text("lost its connection")
            with Display(config, port):
                expect(waiting).to_be_visible()
                expect(page.locator("#trouble")).to_be_empty()
