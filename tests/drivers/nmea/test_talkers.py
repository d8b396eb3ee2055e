"""Several instruments on one port."""

import pytest

from steadyspeed.monitor.health import HealthWatch
from steadyspeed.monitor.latest import Latest
from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.readings import SourceStats
from steadyspeed_drivers.specs import NmeaSource
from tests.support.wires import sentence

FIX = "RMC,120000,A,{}000.000,N,00720.000,E,{},90.0,150625,,,A"
GYRO, OTHER_GYRO = "HEHDT,10.0,T", "INHDT,25.0,T"


def heard(key, bodies, **settings):
    stats = SourceStats()
    decoder = NmeaDecoder(NmeaSource(name="test", url="port", **settings), stats)
    readings = decoder.feed(b"".join(map(sentence, bodies)))
    return [reading.values[key] for reading in readings if key in reading.values], stats


def changes(values):
    return [value for n, value in enumerate(values) if n == 0 or value != values[n - 1]]


@pytest.mark.parametrize(
    ("key", "first", "second", "value"),
    [
        ("apparent_wind_kn", "WIMWV,5,R,30,N,A", "IIMWV,50,R,11,N,A", 30),
        ("apparent_wind_angle_deg", "WIMWV,5,R,30,N,A", "WIVWR,50,R,11,N,,M,,K", 5),
        ("stw_kn", "VDVBW,13,0,A,,,V", "VMVHW,,T,,M,11,N,,K", 13),
        ("stw_kn", "IIVBW,13,0,A,,,V", "IIVHW,,T,,M,,N,,K", 13),
        ("heading_deg", GYRO, "INTHS,25.0,A", 10),
        ("lat_deg", "GP" + FIX.format(5, 13), "GNRMC,,V,,,,,,,,,,N", 50),
        ("sog_kn", "GP" + FIX.format(5, 13), "GNVTG,90,T,,M,20,N,,K,A", 13),
        ("shaft_rpm", "ERRPM,S,1,95,,A", "IIRPM,S,1,0,,A", 95),
        ("rudder_deg", "AGRSA,1,A,,V", "IIRSA,,V,,V", 1),
    ],
)
def test_the_first_heard_is_followed_even_if_the_other_comes_much_later(key, first, second, value):
    assert heard(key, [first] * 100 + [second, first] * 100)[0] == [value] * 200


def test_one_with_no_value_gives_way_at_once_and_stays_out():
    values, stats = heard("lat_deg", ["GNRMC,,V,,,,,,,,,,N", "GP" + FIX.format(5, 13)] * 50)
    assert (values, stats.note) == ([None] + [50] * 50, None)


def test_a_silent_one_is_given_up_within_a_few_sentences_with_an_alert():
    values, stats = heard("heading_deg", [GYRO, OTHER_GYRO] * 50 + [OTHER_GYRO] * 6)
    assert changes(values) == [10, 25]
    stats.connected = True
    watch = HealthWatch(Latest({"bridge": 10}), {"bridge": stats}, [])
    (alert,) = watch.faults(0, watch.sources(0, 0, set()), {}).values()
    assert alert.startswith("bridge: HEHDT has failed, so INHDT stands in")
    values, stats = heard("heading_deg", [GYRO, OTHER_GYRO] * 50 + [OTHER_GYRO] * 6 + [GYRO, OTHER_GYRO] * 50)
    assert (changes(values), stats.note) == ([10, 25], None)


@pytest.mark.parametrize(("ours", "theirs"), [(1, 50), (50, 1), (20, 20)])
def test_unlike_rates_and_bursts_settle_on_one(ours, theirs):
    values, _ = heard("heading_deg", ([GYRO] * ours + [OTHER_GYRO] * theirs) * 30)
    assert len(changes(values)) <= 3


@pytest.mark.parametrize("name", ["IN", "inhdt"])
def test_the_preferred_one_leads_and_is_returned_to_once_it_is_steady(name):
    flapping = [GYRO, "INHDT,,T", GYRO, OTHER_GYRO] * 20
    values, _ = heard("heading_deg", [GYRO, OTHER_GYRO] * 20 + flapping + [GYRO, OTHER_GYRO] * 20, prefer=(name,))
    assert changes(values) == [10, 25, None, 10, 25]


def test_a_preferred_one_that_is_slow_is_not_drowned_by_a_fast_one():
    values, _ = heard("heading_deg", ([GYRO] + [OTHER_GYRO] * 50) * 40, prefer=("HE",))
    assert set(values[-25:]) == {10}


def test_an_ignored_one_never_stands_in():
    values, stats = heard("heading_deg", [OTHER_GYRO, GYRO] + [OTHER_GYRO] * 50, ignore=("IN",))
    assert (values, stats.ignored) == ([10], {"INHDT": 51})


def test_a_receiver_that_mixes_talkers_keeps_its_date_and_speed():
    bodies = ["GPGGA,120000,5000.000,N,00720.000,E,1,09,0.9,20.0,M,44.0,M,,", "GN" + FIX.format(5, 13)] * 40
    readings = NmeaDecoder(NmeaSource(name="gps", url="port"), SourceStats()).feed(b"".join(map(sentence, bodies)))
    assert sum(bool(r.utc and r.values["lat_deg"] and r.values["sog_kn"]) for r in readings) == 40


def by_peers(pieces, **settings):
    stats = SourceStats()
    decoder = NmeaDecoder(NmeaSource(name="lan", url="udp://127.0.0.1:1", **settings), stats)
    return [r.values for peer, data in pieces for r in decoder.feed(data, None, peer)], stats


def test_sentences_cut_across_datagrams_are_put_together_by_sender():
    gyro, wind = sentence(GYRO), sentence("WIMWV,5,R,30,N,A")
    values, stats = by_peers([("a:1", gyro[:8]), ("a:2", wind[:5]), ("a:1", gyro[8:]), ("a:2", wind[5:])] * 20)
    assert (len(values), stats.rejected) == (40, 0)


def test_a_sender_may_take_a_new_port_for_each_datagram():
    gyro = sentence(GYRO)
    values, stats = by_peers([(f"a:{n}", gyro[8:] if n % 2 else gyro[:8]) for n in range(400)])
    assert (values, stats.rejected) == ([{"heading_deg": 10}] * 200, 0)


@pytest.mark.parametrize("second", ["10.0.0.2:1", "10.0.0.1:2"])
def test_two_senders_with_one_talker_are_not_blended(second):
    pieces = [("10.0.0.1:1", sentence(GYRO)), (second, sentence("HEHDT,25.0,T"))] * 30
    assert {values["heading_deg"] for values in by_peers(pieces)[0][2:]} == {10}


@pytest.mark.parametrize("alone", [0, 30])
def test_a_second_program_on_a_host_costs_the_first_nothing_even_when_it_restarts(alone):
    gyro, wind = sentence(GYRO), sentence("WIMWV,5,R,30,N,A")
    pieces = [("a:1", gyro)] * alone
    for port in ("a:2", "a:3"):
        pieces += [(port, wind[:5]), (port, wind[5:]), ("a:1", gyro)] * 30
    values, stats = by_peers(pieces)
    assert (len(values), stats.ignored, stats.note) == (alone + 120, {}, None)


def test_two_receivers_on_one_host_are_not_blended_though_their_sentences_differ():
    gga = "GPGGA,120000,5100.000,N,00720.000,E,1,09,0.9,20.0,M,44.0,M,,"
    values, _ = by_peers([("a:1", sentence("GP" + FIX.format(5, 13))), ("a:2", sentence(gga))] * 30)
    assert 51 not in {each.get("lat_deg") for each in values[2:]}


def test_a_sender_may_be_chosen_by_its_address():
    pieces = [("10.0.0.1:1", sentence(GYRO)), ("10.0.0.2:1", sentence("HEHDT,25.0,T"))] * 3
    assert by_peers(pieces, sender="10.0.0.2")[0] == [{"heading_deg": 25}] * 3
