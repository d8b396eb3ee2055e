"""What needs attention, for ships that burn 22 t a day at 500 a tonne."""

import pytest

from steadyspeed.payloads.curve import Economy, Model
from steadyspeed.records.times import DAY_S, HOUR_S, iso
from steadyspeed.shore.office import fleet, intake
from steadyspeed.shore.office.attention import attention
from steadyspeed.shore.office.recent import recent
from steadyspeed.shore.wire.messages import Profile
from tests.shore.parts import T0, alert, message, period, report

NOW = T0 + DAY_S


def hear(office, id, *more, loss=(0, -2, 2), held_kn=12, price=500, currency="EUR", when=NOW, hours=4, an_hour=1):
    percents = dict(zip((f"added_fuel{end}_percent" for end in ("", "_low", "_high")), loss, strict=True))
    advice = {"speed_kn": 12, "low_kn": 11.5, "high_kn": 12.5, "present_speed_kn": held_kn, "fuel_t_day": 20}
    advice |= {"excess_percent": 3, "fuel_cost_per_t": price, "excess_per_day": price and 1.6 * price}
    records = [
        ("period", period(0)),
        ("report", report(0, me_fuel_t=22, steaming_hours=24, lat_deg=30, lon_deg=-42)),
        ("curve", Model(time=iso(T0), valid_seconds=1, quality="learned", summary="", a=0.01, b=3, **percents)),
        *(
            ("economy", Economy(time=iso(NOW - h * HOUR_S + n), valid_seconds=1, quality="learned", **advice))
            for h in range(9, 9 + hours)
            for n in range(an_hour)
        ),
        *(("alert", each) for each in more),
    ]
    numbered = [(number, *record) for number, record in enumerate(records, 1)]
    intake.take(office, id, message(*numbered, profile=Profile(currency=currency)), when)


def listed(office):
    return attention(fleet.ships(office), recent(office, NOW), NOW, 20_000)


def test_each_kind_is_priced_with_its_interval_and_the_dearest_comes_first(office):
    hear(office, "sound")
    hear(office, "unclear", loss=(6, -1, 13), held_kn=12.4)
    hear(office, "foul", loss=(10, 5, 15))
    hear(office, "fast", held_kn=14)
    hear(office, "thirsty", alert(kind="deviation", cause="engine_or_meter", percent=14, tonnes_per_day=3))
    hear(office, "doubted", alert(cause="inaccurate", subject="meter", percent=-10))
    hear(office, "silent", when=NOW - 8 * HOUR_S)
    items = listed(office)
    assert [(item.ship, item.kind, item.per_day, item.low, item.high) for item in items] == [
        ("thirsty", "engine", 1500, 0, 1500),
        ("foul", "hull", 1000, 500, 1500),
        ("fast", "speed", 800, 450, pytest.approx(1250, abs=50)),
        ("doubted", "instrument", None, 0, 1100),
        ("silent", "silent", None, None, None),
    ]
    assert "pays back in 20 days at sea (13 to 40)" in items[1].detail
    assert recent(office, NOW)["foul"].track == [(30, -42)]


def test_currencies_rank_by_the_fuel_that_they_buy_and_a_secret_price_is_assumed(sqlite_office):
    hear(sqlite_office, "yen", loss=(5, 4, 6), price=90_000, currency="JPY")
    hear(sqlite_office, "euro", loss=(10, 5, 15))
    hear(sqlite_office, "secret", held_kn=14, price=None)
    assert [(item.ship, item.currency, item.price_assumed) for item in listed(sqlite_office)] == [
        ("euro", "EUR", False),
        ("secret", "USD", True),
        ("yen", "JPY", False),
    ]


def test_an_hour_off_the_economy_speed_is_listed_only_once_the_ship_has_raised_it(sqlite_office):
    hear(sqlite_office, "brief", held_kn=14, hours=1, an_hour=4)
    hear(sqlite_office, "raised", alert(kind="speed", cause="too_fast"), held_kn=14, hours=1)
    assert [(item.ship, item.kind, item.per_day) for item in listed(sqlite_office)] == [("raised", "speed", 800)]
