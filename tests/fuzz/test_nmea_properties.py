"""Whatever arrives, the framer and decoders neither raise, nor grow, nor give a number that cannot be."""

import math

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from steadyspeed_drivers.modbus.registers import decode as decode_registers
from steadyspeed_drivers.modbus.registers import spans_of
from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.nmea.framer import MAX_LINE, Framer
from steadyspeed_drivers.readings import METER_QUANTITIES, SourceStats
from steadyspeed_drivers.recordings import read_recordings
from steadyspeed_drivers.specs import NmeaSource, XdrChannel, profiles
from tests.support.wires import sentence, tag

WHERE = "5410.000,N,00720.000,E"
BODIES = [
    *(f"GPRMC,120000,A,{WHERE},12.0,90.0,150625,,,A", f"GPGGA,120000,{WHERE},1,09,0.9,20.0,M,44.0,M,,"),
    *(f"GNGNS,120000,{WHERE},AA,09,0.9,20.0,44.0,,", f"GPGLL,{WHERE},120000,A,A", "GPZDA,120000,15,06,2025,00,00"),
    *("GPVTG,90.0,T,,M,12.0,N,22.2,K,A", "VDVBW,12.3,0.1,A,12.0,0.1,A", "VWVHW,,T,,M,11.5,N,21.3,K", "YXMTW,12.6,C"),
    *("VDVLW,100.0,N,10.0,N", "HEHDT,123.4,T", "HETHS,123.4,A", "HCHDG,100.0,1.0,E,2.0,W", "TIROT,2.0,A"),
    *("WIMWV,45.0,R,20.0,N,A", "WIMWD,75.2,T,,M,4.2,N,2.1,M", "IIVWR,30.0,L,,,5.0,M,,", "IIVWT,39,L,8.1,N,4.2,M,,"),
    *("SDDPT,20.0,6.5", "SDDBT,34.2,f,10.4,M,5.6,F", "AGRSA,1.0,A,2.0,A", "ERRPM,S,1,85.0,90,A", "IIXDR,D,9.5,M,FWD"),
]
LIMITS = {"lat_deg": (-90, 90), "lon_deg": (-180, 180), "sog_kn": (0, 100), "stw_kn": (-100, 100)}
LIMITS |= dict.fromkeys(("heading_deg", "cog_deg", "apparent_wind_angle_deg", "true_wind_dir_deg"), (0, 360))

bodies = st.sampled_from(BODIES)
odd_fields = st.one_of(
    st.sampled_from(["", "nan", "inf", "1e9", "-0", "1_0", "²", " ", "9" * 400, *"AVNSEWTRLMK"]),
    st.text("0123456789.-+", max_size=12),
    st.floats(-400, 20_000).map("{:.3f}".format),
)
scraps = st.one_of(
    st.binary(max_size=30),
    st.sampled_from([b"$", b"!", b"*", b"\\", b"\r", b"\n", b"\0", b"#", b"\xfe" * (MAX_LINE + 9), tag("s:A,c:1")]),
    st.builds(lambda body, start, end: sentence(body)[start:end], bodies, st.integers(0, 5), st.integers(0, 90)),
    bodies.map(sentence),
    st.integers(0, 10**13).map(lambda time: b"\n%d " % time),
)
streams = st.lists(scraps, max_size=20).map(b"".join)


@st.composite
def damaged(draw):
    fields = draw(bodies).split(",")
    for at, text in draw(st.dictionaries(st.integers(1, len(fields) - 1), odd_fields, max_size=3)).items():
        fields[at] = text
    return sentence(",".join(fields[: draw(st.sampled_from([None] * 30 + list(range(1, 12))))]))


def decoder(stats=None, **settings):
    source = NmeaSource(name="test", url="port", xdr={"FWD": XdrChannel(quantity="draft_fore_m")}, **settings)
    return NmeaDecoder(source, stats or SourceStats(), verbatim=True)


@given(streams, st.integers(1, 40))
def test_how_the_bytes_are_cut_changes_no_sentence(data, size):
    framer, pieces = Framer(), []
    for at in range(0, len(data), size):
        pieces += framer.feed(data[at : at + size]).bodies
        assert len(framer._held) <= MAX_LINE + 2
    assert pieces == Framer().feed(data).bodies


@given(st.lists(streams | bodies.map(sentence), max_size=8).map(b"".join), st.booleans())
def test_a_long_read_is_framed_as_its_lines_are_one_by_one(data, require_checksum):
    data = (data + b"\n") * 2 + sentence("HEHDT,1.0,T") * 60
    whole, by_line = Framer(require_checksum), Framer(require_checksum)
    parts = [by_line.feed(line + b"\n") for line in data.split(b"\n")]
    assert [*zip(*whole.feed(data), strict=True)] == [pair for part in parts for pair in zip(*part, strict=True)]
    assert vars(whole) == vars(by_line)


@given(streams, bodies, st.booleans())
def test_a_good_sentence_survives_whatever_came_before(noise, body, require_checksum):
    assert Framer(require_checksum).feed(noise + sentence(body)).bodies[-1] == body


@given(bodies, st.integers(0, 200), st.integers(0, 7))
def test_a_flipped_bit_never_gives_another_value(body, at, bit):
    line = bytearray(sentence(body))
    line[at % len(line)] ^= 1 << bit
    assert decoder().feed(bytes(line)) in ([], decoder().feed(sentence(body)))


@given(st.lists(damaged(), min_size=1, max_size=8))
def test_any_fields_give_possible_values_or_a_reject(lines):
    stats = SourceStats()
    readings = decoder(stats).feed(b"".join(lines))
    assert stats.accepted + stats.rejected == len(lines)
    for reading in readings:
        assert reading.time_of_day_s is None or 0 <= reading.time_of_day_s < 86_401
        for key, value in reading.values.items():
            low, high = LIMITS.get(key, (-1e8, 1e8))
            assert value is None or low <= value <= high


@given(st.floats(0.001, 89.9), st.floats(0.001, 179.9), st.sampled_from("NS"), st.sampled_from("EW"))
def test_a_position_comes_back_as_it_was_sent(lat, lon, north, east):
    def degrees_and_minutes(degrees, width):
        whole, part = divmod(round(degrees * 600_000), 600_000)
        return f"{whole:0{width}}{part / 10_000:07.4f}"

    body = f"GPGLL,{degrees_and_minutes(lat, 2)},{north},{degrees_and_minutes(lon, 3)},{east}"
    expected = {"lat_deg": lat if north == "N" else -lat, "lon_deg": lon if east == "E" else -lon}
    assert decoder().feed(sentence(body))[0].values == approx(expected, abs=1e-6)


@given(st.lists(st.one_of(scraps, damaged()), max_size=30).map(b"".join))
def test_a_recording_gives_every_reading_once_with_a_possible_time(tmp_path, data):
    (tmp_path / "fuzz.log").write_bytes(b"\n" + data)
    stats = {}
    found = list(read_recordings([tmp_path / "fuzz.log"], (), stats))
    assert len(found) == stats["fuzz"].accepted
    assert all(time is None or -86_400 <= time < 8e9 for time, _ in found)


@given(st.sampled_from(sorted(profiles())), st.data())
def test_any_registers_give_finite_values_or_a_problem(profile, data):
    fields = profiles()[profile]
    places = sorted({(s.function, s.address + n) for f in fields for s in spans_of(f) for n in range(s.words)})
    word = st.one_of(st.integers(0, 65535), st.integers(0, 24), st.sampled_from([0x7F80, 0x7FC0, 0xFFFF]))
    poll = decode_registers(fields, {place: data.draw(word) for place in places})
    assert set(poll.values) <= set(METER_QUANTITIES)
    assert all(poll.problem if value is None else math.isfinite(value) for value in poll.values.values())
