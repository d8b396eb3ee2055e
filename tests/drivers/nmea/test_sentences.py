from datetime import UTC, datetime

import pytest
from pytest import approx

from steadyspeed_drivers.nmea.framer import MAX_LINE
from steadyspeed_drivers.readings import MAX_IGNORED
from steadyspeed_drivers.specs import NmeaSource, XdrChannel
from tests.support.wires import decode, sentence, tag

NO_FIX = {"lat_deg": None, "lon_deg": None, "sog_kn": None, "cog_deg": None}
PLACE = {"lat_deg": -33.5, "lon_deg": -70.25}
WHERE = "3330.000,S,07015.000,W"


def values(*bodies, **settings):
    return [reading.values for reading in decode(b"".join(map(sentence, bodies)), **settings)[0]]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"GPRMC,120000,A,{WHERE},,,150625,,", PLACE),
        (f"GPRMC,120000,A,{WHERE},0.0,360.0,150625,,,D", PLACE | {"sog_kn": 0, "cog_deg": 0}),
        (f"GPRMC,120000,A,{WHERE},12,90,150625,,,E", NO_FIX),
        (f"GPRMC,120000,A,{WHERE},12,90,150625,,,S", NO_FIX),
        ("GPRMC,120000,A,0000.000,N,00000.000,E,0,0,150625,,,A", NO_FIX),
        (f"GPGGA,120000,{WHERE},2,09,0.9,20.0,M,44.0,M,,", PLACE),
        (f"GPGGA,120000,{WHERE},0,00,,,M,,M,,", NO_FIX),
        (f"GPGGA,120000,{WHERE},6,00,,,M,,M,,", NO_FIX),
        (f"GNGNS,120000,{WHERE},NA,09,0.9,20.0,44.0,,", PLACE),
        (f"GNGNS,120000,{WHERE},NN,00,,,,,", NO_FIX),
        (f"GPGLL,{WHERE}", PLACE),
        (f"GPGLL,{WHERE},120000,V,N", NO_FIX),
        ("GPVTG,54.7,T,34.4,M,5.5,N,10.2,K,A", {"sog_kn": 5.5, "cog_deg": 54.7}),
        ("GPVTG,54.7,T,,M,,N,18.52,K", {"sog_kn": 10, "cog_deg": 54.7}),
        ("GPVTG,054.7,034.4,005.5,010.2", {"sog_kn": 5.5, "cog_deg": 54.7}),
        ("GPVTG,54.7,T,,M,5.5,N,10.2,K,N", {"sog_kn": None, "cog_deg": None}),
        ("VDVBW,-1.5,0.1,A,-1.2,0.0,A,,V,,V", {"stw_kn": -1.5, "ground_speed_kn": -1.2}),
        ("VDVBW,9.0,0.1,V,8.0,0.0,A", {"stw_kn": None, "ground_speed_kn": 8}),
        ("VDVBW,,,V,8.0,0.0,A", {"ground_speed_kn": 8}),
        ("VWVHW,,T,,M,0,N,18.52,K", {"stw_kn": 10}),
        ("VWVHW,,T,,M,,N,,K", {"stw_kn": None}),
        ("VDVLW,21668.0,N,1668.04,N", {"log_total_nm": 21668}),
        ("HCHDG,358.0,1.0,W,5.5,E", {"heading_deg": 2.5}),
        ("HETHS,10.0,S", {"heading_deg": None}),
        ("TIROT,-0003.0,A", {"rate_of_turn_deg_min": -3}),
        ("TIROT,3.0,V", {"rate_of_turn_deg_min": None}),
        ("WIMWV,-30,R,10,N", {"apparent_wind_kn": 10, "apparent_wind_angle_deg": 330}),
        ("WIMWD,75.2,T,,M,,N,1.852,M", {"true_wind_kn": 3.6, "true_wind_dir_deg": 75.2}),
        ("IIVWR,0,,0.0,N,,M,,K", {"apparent_wind_kn": 0, "apparent_wind_angle_deg": 0}),
        ("IIVWT,039,R,,N,,M,18.52,K", {"bow_wind_kn": 10, "bow_wind_angle_deg": 39}),
        ("SDDBT,100,f,,M,,F", {"depth_below_transducer_m": 30.48, "depth_m": 30.48}),
        ("SDDBT,0.0,f,0.0,M,0.0,F", {"depth_below_transducer_m": None, "depth_m": None}),
        ("AGRSA,-2.0,A,,V", {"rudder_deg": -2}),
        ("AGRSA,2.0,A,3.0,A", {"rudder_deg": 2.5}),
        ("AGRSA,2.0,V,,V", {"rudder_deg": None}),
        ("ERRPM,S,1,85.5,92,A", {"shaft_rpm": 85.5, "pitch_percent": 92}),
        ("ERRPM,E,0,750,,A", {"engine_rpm": 750}),
        ("ERRPM,S,0,85.5,,V", {"shaft_rpm": None}),
        ("YXMTW,-1.5,C", {"water_temp_c": -1.5}),
    ],
)
def test_a_sentence_gives_its_quantities(body, expected):
    assert values(body) == [approx(expected)]


@pytest.mark.parametrize(
    "body",
    [
        *(f"HEHDT,{number},T" for number in ("nan", "inf", "1e2", "1_0", "361", "-1", "12.x", ".", "1 2")),
        *(f"GPGLL,{place}" for place in ("9975.0,N,0,E", "9100.0,N,0,E", "3330,,07015,W", "-100,N,100,E", "3330,N,,E")),
        *(f"GPZDA,{time},15,06,2025,," for time in ("240000", "126000", "120060", "1200", "12000000", "-10000")),
        "GPZDA,120000,31,02,2025,,",
        f"GPRMC,120000,A,{WHERE},-3,90,150625,,,A",
        f"GPRMC,120000,A,{WHERE},999,90,150625,,,A",
        f"GPRMC,120000,X,{WHERE},12,90,150625,,,A",
        "HCHDG,100.0,,,13.0,",
        "WIMWV,45,X,20,N,A",
        "ERRPM,X,1,85,,A",
        "IIXDR,C,C,10.7,C,AIRTEMP",
        "HEHDT",
        "hehdt,1,T",
    ],
)
def test_senseless_content_is_rejected(body):
    readings, stats = decode(sentence(body))
    assert (readings, stats.rejected) == ([], 1)


@pytest.mark.parametrize(
    ("body", "moment"),
    [
        ("GPZDA,195719.25,16,04,2014,-02,00", datetime(2014, 4, 16, 19, 57, 19, 250_000, UTC)),
        ("GPZDA,195719,16,4,14,,", datetime(2014, 4, 16, 19, 57, 19, 0, UTC)),
        (f"GPRMC,195719,A,{WHERE},1,1,161294,,", datetime(1994, 12, 16, 19, 57, 19, 0, UTC)),
    ],
)
def test_a_sentence_dates_itself(body, moment):
    assert decode(sentence(body))[0][0].utc == moment.timestamp()


@pytest.mark.parametrize("body", ["GPZDA,010203,,,,00,", f"GPRMC,010203,A,{WHERE},1,1,,,", f"GPGLL,{WHERE},010203,A"])
def test_a_time_without_a_date(body):
    reading = decode(sentence(body))[0][0]
    assert (reading.utc, reading.time_of_day_s) == (None, 3723)


def test_twin_shafts_get_numbered_keys():
    assert values("ERRPM,S,1,80,,A", "ERRPM,S,2,90,,A", "ERRPM,S,1,81,,A") == [
        {"shaft_rpm": 80},
        {"shaft_rpm/2": 90, "shaft_rpm": None},
        {"shaft_rpm/1": 81},
    ]


def test_a_compass_only_stands_in_for_the_gyro():
    gyro, compass = "HEHDT,100.0,T", "HCHDG,90.0,,,5.0,E"
    heard = values(compass, gyro, compass, gyro, "HEHDT,,T", compass, "HEHDT,,T", gyro, compass)
    assert [v["heading_deg"] for v in heard] == [95, 100, 100, None, 95, 100]
    assert values(gyro, compass, gyro, *[compass] * 20)[-1] == {"heading_deg": 95}


def test_two_receivers_on_one_network_are_not_mixed():
    first, second = (tag(f"s:GP000{n}") + sentence(f"GPGLL,{n}000.0,N,00100.0,E") for n in (1, 2))
    lost = tag("s:GP0001") + sentence("GPGLL,,,,,,V")
    readings, _ = decode((first + second) * 30 + lost + second + lost + first + second)
    assert [reading.values["lat_deg"] for reading in readings] == [10] * 30 + [None, 20, 20]
    readings, stats = decode(first + second, sender="GP0002")
    assert ([reading.values["lat_deg"] for reading in readings], stats.ignored) == ([20], {"from GP0001": 1})


def test_an_xdr_fuel_meter():
    xdr = {
        "Fuel#0": XdrChannel(quantity="volume_flow", meter="main"),
        "USED": XdrChannel(quantity="volume_total", meter="main"),
        "FOT": XdrChannel(quantity="temperature", meter="main"),
        "POWER": XdrChannel(quantity="shaft_power_kw", unit="MW"),
    }
    readings, stats = decode(sentence("IIXDR,R,0.25,l,Fuel#0,V,12,M,USED,C,95,C,FOT,G,6.5,,POWER,U,24,V,Bat"), xdr=xdr)
    meter = {"main/volume_flow_m3_h": 0.9, "main/volume_total_m3": 12, "main/fuel_temp_c": 95}
    assert readings[0].values == approx(meter | {"shaft_power_kw": 6500})
    assert stats.ignored == {"XDR Bat": 1}


@pytest.mark.parametrize("group", ["G,1150,,FWD", "D,1150,M,FWD"])
def test_an_xdr_value_in_a_doubtful_unit_is_withdrawn(group):
    readings, stats = decode(sentence(f"IIXDR,{group}"), xdr={"FWD": XdrChannel(quantity="draft_fore_m")})
    assert readings[0].values == {"draft_fore_m": None}
    assert "`unit`" in stats.problem


def test_a_flow_and_a_total_cannot_be_counted_as_two_meters():
    xdr = {"FLOW": XdrChannel(quantity="mass_flow"), "TOTAL": XdrChannel(quantity="mass_total")}
    with pytest.raises(ValueError, match="the same meter"):
        NmeaSource(name="engine", url="port", xdr=xdr)


@pytest.mark.parametrize("ending", [b"\r\n", b"\n", b"\r", b""])
def test_any_line_ending(ending):
    readings, stats = decode((sentence("HEHDT,1.0,T").strip() + ending) * 3)
    assert (len(readings), stats.rejected) == (3, 0)


def test_the_line_limit():
    longest = "HEHDT,1.0,T".ljust(MAX_LINE - 1, ",")
    assert values(longest, longest + ",", "HEHDT,2.0,T") == [{"heading_deg": 1}, {"heading_deg": 2}]


def test_ignored_addresses_are_counted_within_a_cap():
    _, stats = decode(
        b"!" + sentence("AIVDM,1,1,,A,13aI8e,0")[1:] + b"".join(sentence(f"PX{n:03},1") for n in range(99))
    )
    assert (stats.ignored["AIVDM"], len(stats.ignored), sum(stats.ignored.values())) == (1, MAX_IGNORED + 1, 100)
