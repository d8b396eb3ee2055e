"""Faults that users of NMEA software have met. Those that need a port are in tests/ports."""

from datetime import UTC, datetime

import pytest
from pytest import approx

from steadyspeed_drivers.nmea.decoder import NmeaDecoder
from steadyspeed_drivers.readings import SourceStats
from steadyspeed_drivers.specs import NmeaSource, XdrChannel
from tests.support.wires import decode

HEADING = {"heading_deg": 123.4}
NO_FIX = {"lat_deg": None, "lon_deg": None, "sog_kn": None, "cog_deg": None}
FIX = approx({"lat_deg": 54 + 10 / 60, "lon_deg": 7 + 20 / 60, "sog_kn": 12.0, "cog_deg": 90.0})


def run(*lines, **settings):
    readings, stats = decode("".join(f"{line}\r\n" for line in lines).encode("latin-1"), **settings)
    return [reading.values for reading in readings], stats


def test_fault_01_a_truncated_sentence_is_rejected():
    values, stats = run("$HEHDT,123.4,T*2B", "$HEHDT,12", "$HEHDT,12,T")
    assert (values, stats.rejected) == ([HEADING], 2)


def test_fault_02_a_port_may_opt_out_of_checksums():
    line = "$VWVHW,,T,,M,11.5,N,21.3,K"
    assert run(line)[0] == []
    values, stats = run(line, line + "*00", "$VWVHW,,T,,M,1", line + "$VW", require_checksum=False)
    assert (values, stats.rejected) == ([{"stw_kn": 11.5}], 4)


def test_fault_02_the_problem_names_the_setting():
    assert "require_checksum = false" in run(*["$VWVHW,,T,,M,11.5,N,21.3,K"] * 6)[1].problem


def test_fault_03_a_lower_case_checksum_is_accepted():
    assert run("$HEHDT,123.4,T*2b")[0] == [HEADING]


def test_fault_04_checksum_00_is_good_and_one_digit_is_not():
    values, stats = run("$WIMWV,10.4,R,8,N,A*00", "$HEHDT,123.4,T*2", "$WIMWV,10.4,R,8,N,A*0")
    assert (values, stats.rejected) == ([{"apparent_wind_kn": 8, "apparent_wind_angle_deg": 10.4}], 2)


def test_fault_05_nul_before_the_sentence():
    values, stats = run("\0$WIMWV,40,R,14,N,A*22", "\0")
    assert (values, stats.rejected) == ([{"apparent_wind_kn": 14, "apparent_wind_angle_deg": 40}], 0)


def test_fault_05_nul_inside_passes_the_checksum_but_not_us():
    assert run("$HEHDT,123.4,T,\0*07")[0] == []


def test_fault_06_merged_sentences_are_split_before_checking():
    values, stats = run("$HEHDT,123.4,T*2B$TIROT,2.0,A*39", "$GPRMC,120000,A,54$HEHDT,123.4,T*2B")
    assert (values, stats.rejected) == ([HEADING, {"rate_of_turn_deg_min": 2.0}, HEADING], 1)


def test_fault_09_a_good_checksum_on_bad_content():
    values, stats = run("$HEHDT,12.-4,T*35", "$GPRMC,120000,A,5410.0K,D*18")
    assert (values, stats.accepted, stats.rejected) == ([], 0, 2)


def test_fault_10_tag_blocks_have_a_sender_and_a_checksum_of_their_own():
    line = r"\s:GY0001,c:1749988800*29\$HEHDT,123.4,T*2B"
    values, stats = run(line, line.replace("*29", "*28"), line.replace("*2B", "*2C"), line.replace("*29", ""))
    assert (values, stats.rejected) == ([HEADING], 3)
    (reading,) = NmeaDecoder(NmeaSource(name="lan", url="port"), SourceStats(), verbatim=True).feed(line.encode())
    assert reading.source == "GY0001"


def test_fault_11_any_talker_but_p():
    rest = "RMC,120000,A,5410.000,N,00720.000,E,12.0,90.0,150625,,,A"
    assert run(f"$GN{rest}*67")[0] == run(f"$ZK{rest}*7F")[0] == [FIX]
    values, stats = run(f"$PF{rest}*78")
    assert (values, stats.ignored, stats.rejected) == ([], {"PFRMC": 1}, 0)


def test_fault_12_an_empty_field_is_not_zero():
    values, _ = run("$HCHDG,100.0,,,,*43", "$VDVBW,12.3,,A,,,V*58")
    assert values == [{"heading_deg": None}, {"stw_kn": 12.3, "ground_speed_kn": None}]


def test_fault_13_no_fix_gives_no_position_and_no_time():
    readings, _ = decode(
        b"$GPRMC,,V,,,,,,,,,,N*53\r\n$GPRMC,120000,V,0000.000,N,00000.000,E,12.0,90.0,150625,,,N*64\r\n"
    )
    assert [(r.values, r.utc, r.time_of_day_s) for r in readings] == [(NO_FIX, None, None)] * 2


def test_fault_14_navigational_status_v_is_still_a_fix():
    assert run("$GNRMC,120000,A,5410.000,N,00720.000,E,12.0,90.0,150625,,,A,V*1D")[0] == [FIX]


@pytest.mark.parametrize(
    ("end", "knots"),
    [("20.0,N,A*3C", 20), ("10.29,M,A*07", 20), ("37.04,K,A*0B", 20), ("23.02,S,A*10", 20), ("20.0,X,A*2A", None)],
)
def test_fault_15_wind_units(end, knots):
    assert run(f"$WIMWV,30,R,{end}")[0] == [
        approx({"apparent_wind_kn": knots, "apparent_wind_angle_deg": 30}, abs=0.01)
    ]


def test_fault_16_mwv_reference_and_status():
    assert run("$WIMWV,45.0,R,20.0,N,A*20", "$WIMWV,81.4,T,14.3,N,A*2E", "$WIMWV,0.0,R,0.0,N,V*34")[0] == [
        {"apparent_wind_kn": 20, "apparent_wind_angle_deg": 45},
        {"bow_wind_kn": 14.3, "bow_wind_angle_deg": 81.4},
        {},
    ]


def test_fault_17_speed_in_only_one_unit():
    assert run("$IIVWR,30.0,L,,,5.0,M,,*64", "$VWVHW,,,,,11.5,N,0,K*66")[0] == [
        approx({"apparent_wind_kn": 9.72, "apparent_wind_angle_deg": 330}, abs=0.005),
        {"stw_kn": 11.5},
    ]


def test_fault_18_a_lost_bottom_withdraws_every_depth():
    found, lost = run("$SDDPT,31.0,0.0*65", "$SDDPT,,0.0*79")[0]
    assert found["depth_m"] == 31
    assert lost == {"depth_m": None, "depth_below_keel_m": None, "depth_below_transducer_m": None}


def test_fault_19_the_offset_says_which_depth_it_is():
    assert run("$SDDPT,20.0,6.5*66", "$SDDPT,20.0,-1.0*49")[0] == [
        {"depth_below_transducer_m": 20, "depth_m": 26.5},
        {"depth_below_transducer_m": 20, "depth_below_keel_m": 19},
    ]


def test_fault_20_xdr_groups_units_and_names():
    names = {"Air": "air_temp_c", "Baro": "air_pressure_hpa", "pitch": "trim_deg", "Sea": "water_temp_c"}
    xdr = {name: XdrChannel(quantity=quantity) for name, quantity in names.items()}
    assert run("$IIXDR,C,288.15,K,Air,P,101300,P,Baro,A,1.5,D,PITCH,C,,C,Sea*07", xdr=xdr)[0] == [
        approx({"air_temp_c": 15, "air_pressure_hpa": 1013, "trim_deg": 1.5, "water_temp_c": None})
    ]


def test_fault_21_ths_gives_heading():
    assert run("$HETHS,123.4,A*29", "$HETHS,200.0,V*38")[0] == [HEADING, {"heading_deg": None}]


def test_fault_25_a_leap_second():
    rest = b",A,5410.000,N,00720.000,E,12.0,90.0,311216,,,A"
    readings, _ = decode(b"$GPRMC,235959%s*78\r\n" % rest * 2 + b"$GPRMC,235960%s*72\r\n" % rest)
    new_year = datetime(2017, 1, 1, tzinfo=UTC).timestamp()
    assert [reading.utc for reading in readings] == [new_year - 1, new_year - 1, new_year]
