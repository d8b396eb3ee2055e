import pytest

from steadyspeed.web.access import Access, Refusal, check_same_site


def status_of(call, *args):
    try:
        call(*args)
    except Refusal as refusal:
        return refusal.status
    return 200


@pytest.mark.parametrize("host", ["127.0.0.1:8080", "10.1.2.3", "[::1]:80", "localhost:1", "Bridge.Ship.:8080"])
def test_addresses_and_listed_names_are_served(host):
    assert status_of(Access(hostnames=["bridge.ship"]).check_host, host) == 200


@pytest.mark.parametrize("host", ["other.example", "127.0.0.1.other.example:8080", "localhost.example", "", "[::1"])
def test_other_names_are_refused(host):
    assert status_of(Access(hostnames=["bridge.ship"]).check_host, host) == 421


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://10.0.0.5:8080", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://10.0.0.5:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_the_page_itself_and_scripts_may_call(headers, status):
    assert status_of(check_same_site, {"Host": "10.0.0.5:8080", **headers}) == status


@pytest.mark.parametrize("password", [None, ""])
def test_without_a_password_nothing_unlocks(password):
    access = Access(password)
    assert status_of(access.unlock, "", "a", 0) == 403
    assert status_of(access.check_token, "", 0) == 403


def test_a_token_lasts_twelve_hours():
    access = Access("skål")
    token = access.unlock("skål", "a", 0)
    assert status_of(access.check_token, token, 11.9 * 3600) == 200
    assert status_of(access.check_token, token, 12.1 * 3600) == 401
    assert status_of(access.check_token, "skål", 0) == 401


def test_a_guesser_waits_a_minute_and_hinders_nobody_else():
    access = Access("right")
    token = access.unlock("right", "a", 0)
    assert [status_of(access.unlock, "wrong", "a", t) for t in range(6)] == [401] * 5 + [429]
    assert status_of(access.unlock, "right", "a", 59) == 429
    assert status_of(access.check_token, token, 59) == 200
    assert status_of(access.unlock, "right", "b", 59) == 200
    assert status_of(access.unlock, "right", "a", 60) == 200


def test_guesses_from_many_addresses_are_capped_too():
    access = Access("right")
    statuses = [status_of(access.unlock, "wrong", f"client {i}", 0) for i in range(40)]
    assert statuses == [401] * 30 + [429] * 10
