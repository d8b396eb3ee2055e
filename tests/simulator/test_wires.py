"""pynmea2 and pymodbus read the simulator directly here, so that none of our drivers vouches for it."""

import math
import os
from datetime import datetime

import numpy as np
import pynmea2
import pytest
import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException

from steadyspeed.simulator.meters import crc
from steadyspeed.simulator.recording import record, sources, traffic
from steadyspeed.simulator.rig import Rig
from steadyspeed.simulator.scenario import ALL_SENSORS, Failure, Scenario
from steadyspeed.simulator.ship import TrueShip, write_config
from steadyspeed.simulator.voyage import Voyage
from tests.support.process import cli, cli_lines

START = 1_767_225_600  # 2026-01-01
AT_SEA = {"sensors": ALL_SENSORS, "port_stays": False}


def voyage_with(**scenario):
    return Voyage(TrueShip(), START, 1, 3, Scenario(**AT_SEA, **scenario))


def parsed(voyage, start, end):
    by_type = {}
    for _, _, lines in traffic(voyage, start, end):
        for line in lines:
            assert len(line) <= 82
            message = pynmea2.parse(line.decode().strip(), check=True)
            by_type.setdefault(message.sentence_type, []).append(message)
    return by_type


def mean(messages, field):
    return np.mean([float(getattr(message, field)) for message in messages])


def test_the_sentences_tell_the_truth_within_their_noise():
    voyage, middle = voyage_with(lat_deg=-33, lon_deg=179.9), START + 7500
    heard = parsed(voyage, middle - 150, middle + 150)
    fix = heard["RMC"][150]
    assert " ".join(sorted(heard)) == "DPT GGA GSA GSV HDT MTW MWV RMC ROT RPM RSA VBW VHW VLW VTG XDR ZDA"
    assert fix.datetime.timestamp() == middle
    assert fix.latitude == pytest.approx(voyage.true_at("lat_deg", middle), abs=1e-5)
    assert fix.longitude == pytest.approx(voyage.true_at("lon_deg", middle) - 360, abs=1e-5)
    assert mean(heard["RMC"], "spd_over_grnd") == pytest.approx(voyage.true_at("sog_kn", middle), abs=0.02)
    assert mean(heard["VBW"], "lon_water_spd") == pytest.approx(voyage.true_at("stw_kn", middle), rel=0.06)
    assert mean(heard["RPM"], "speed") == pytest.approx(voyage.true_at("shaft_rpm", middle), rel=0.002)
    assert np.std([float(message.lon_water_spd) for message in heard["VBW"]]) > 0.04


def test_apparent_wind_less_the_ships_motion_is_the_true_wind():
    voyage, moment = voyage_with(noise=0), START + 40_000
    heard = {kind: messages[0] for kind, messages in parsed(voyage, moment, moment).items()}
    bearing = math.radians(heard["HDT"].heading + heard["MWV"].wind_angle)
    course, knots = math.radians(heard["RMC"].true_course), float(heard["MWV"].wind_speed)
    north = knots * math.cos(bearing) - heard["RMC"].spd_over_grnd * math.cos(course)
    east = knots * math.sin(bearing) - heard["RMC"].spd_over_grnd * math.sin(course)
    direction = math.radians(voyage.true_at("true_wind_dir_deg", moment))
    true_kn = voyage.true_at("true_wind_kn", moment)
    assert (north, east) == pytest.approx((true_kn * math.cos(direction), true_kn * math.sin(direction)), abs=0.15)


def test_each_kind_of_failure_shows_on_the_wire():
    kinds = {"position": "invalid", "stw": "silent", "heading": "frozen", "wind": "garbled"}
    voyage = voyage_with(failures=tuple(Failure(sensor, kind, 0, 0.5) for sensor, kind in kinds.items()))
    said = {}
    for _, port, lines in traffic(voyage, START, START + 30):
        said.setdefault(port, set()).update(lines)
    assert {line.split(b",")[2] for line in said["gps"] if b"RMC" in line} == {b"V"}
    assert {line[3:6] for line in said["log"]} == {b"DPT", b"MTW"}
    assert sum(b"HDT" in line for line in said["gyro"]) == 1
    assert [line.isascii() for line in said["wind"]] == [False]
    assert {"VBW", "MWV"} <= set(parsed(voyage, START + 43200, START + 43200))


def test_a_recording_has_a_file_for_each_port_and_a_receive_time_on_each_line(tmp_path):
    paths = record(voyage_with(), tmp_path, START, START + 600, step_s=60)
    assert [path.stem for path in paths] == ["gps", "gyro", "log", "wind", "engine", "fuel"]
    lines = [line.split(" ") for line in paths[3].read_text().splitlines()]
    assert [datetime.fromisoformat(stamp).timestamp() for stamp, _ in lines] == list(range(START, START + 601, 60))
    assert {pynmea2.parse(sentence, check=True).sentence_type for _, sentence in lines} == {"MWV"}


def test_the_crc_is_that_of_a_meters_manual():
    assert crc(bytes.fromhex("010340000002")) == bytes.fromhex("D1CB")


def read_float(client, address, device_id):
    registers = client.read_holding_registers(address, count=2, device_id=device_id).registers
    return client.convert_from_registers(registers, client.DATATYPE.FLOAT32, word_order="little")


@pytest.mark.parametrize("meters", ["rtu", "tcp"])
def test_meters_on_one_bus_answer_pymodbus(tmp_path, meters):
    failures = (Failure("ae_fuel", "invalid", 0), Failure("boiler_fuel", "silent", 0))
    voyage = voyage_with(noise=0, failures=failures)
    with Rig(voyage, tmp_path, at=START, meters=meters) as rig:
        url = rig.sources[-1]["url"]
        options = {"timeout": 1, "retries": 1}
        if meters == "rtu":
            client = ModbusSerialClient(url, **options)
        else:
            client = ModbusTcpClient("127.0.0.1", port=int(url.rpartition(":")[2]), **options)
        with client:
            assert read_float(client, 2006, 1) == pytest.approx(voyage.true_at("me_fuel_kg_h", rig.now), rel=0.002)
            assert read_float(client, 2609, 1) == pytest.approx(voyage.true_at("me_fuel_total_kg", rig.now), abs=5)
            assert math.isnan(read_float(client, 2006, 2))
            assert client.read_holding_registers(9, count=2, device_id=1).exception_code == 2
            assert client.write_register(2006, 0, device_id=1).exception_code == 1
            with pytest.raises(ModbusException):
                read_float(client, 2006, 3)


def next_wind(path):
    with serial.Serial(str(path), timeout=30) as port:
        port.readline()
        return pynmea2.parse(port.readline().decode().strip(), check=True).sentence_type


def test_a_port_can_be_unplugged_and_nothing_is_left_behind(tmp_path):
    open_before = len(os.listdir("/proc/self/fd"))
    with Rig(voyage_with(), tmp_path, at=START, rate_hz=20) as rig:
        assert next_wind(tmp_path / "wind") == "MWV"
        rig.unplug("wind")
        assert not (tmp_path / "wind").exists()
        rig.plug("wind")
        assert next_wind(tmp_path / "wind") == "MWV"
    assert not list(tmp_path.iterdir())
    assert len(os.listdir("/proc/self/fd")) <= open_before


def test_a_recording_replays_under_its_own_sources_to_the_true_fuel_and_distance(tmp_path):
    voyage, end = voyage_with(meter_resets=(0.03,)), START + 7200
    paths = record(voyage, tmp_path, START, end, step_s=10)
    config = write_config(tmp_path / "ship.toml", voyage.ship, source=sources(voyage, tmp_path, step_s=10))
    cli("replay", *paths, "-c", config)
    periods = cli_lines("export", "periods", "--format", "jsonl", "-c", config)[1:11]
    start, end = START + 600, START + 6600
    assert sum(period["me_fuel_t"] for period in periods) == pytest.approx(voyage.fuel_t(start, end), rel=0.003)
    assert sum(period["distance_nm"] for period in periods) == pytest.approx(voyage.distance_nm(start, end), rel=0.003)
    assert [period["reason"] for period in periods] == ["steady"] * 10
    assert periods[0]["draft_m"] == pytest.approx(voyage.true_at("draft_m", start), abs=0.02)
    assert periods[0]["shaft_power_kw"] == pytest.approx(voyage.true_at("shaft_power_kw", start), rel=0.04)
