import gzip
from datetime import UTC, date, datetime
from itertools import pairwise
from statistics import fmean

import pytest
from pytest import approx

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.recordings import read_recordings
from steadyspeed_drivers.specs import NmeaSource
from tests.support.data import DATA, needs_data
from tests.support.wires import sentence, tag

NOON = datetime(2025, 6, 15, 12, tzinfo=UTC).timestamp()
DAY = 86_400
HEADING = sentence("HEHDT,123.4,T")


def rmc(time):
    moment = datetime.fromtimestamp(time, UTC)
    return sentence(f"GPRMC,{moment:%H%M%S},A,5410.0,N,00720.0,E,12,90,{moment:%d%m%y},,")


def gga(time):
    return sentence(f"GPGGA,{datetime.fromtimestamp(time, UTC):%H%M%S},5410.0,N,00720.0,E,1,09,0.9,20,M,44,M,,")


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, *arguments, **options):
        (tmp_path / "gps.log").write_bytes(data)
        return list(read_recordings([tmp_path / "gps.log"], *arguments, **options))

    return from_bytes


def times(timed):
    return [time for time, _ in timed]


@pytest.mark.parametrize(
    "prefix",
    [
        b"2025-06-15T12:00:00.5Z ",
        b"2025-06-15 12:00:00,500\t",
        b"[2025/06/15 14:00:00.5 +0200] ",
        b"gyr1 2025-06-15T12:00:00.500000Z ",
        b"1749988800.5,",
        b"1749988800500;N;",
        tag("s:GY0001,c:1749988800500"),
        b"2025-06-15T12:00:00.5Z " + tag("c:1"),
    ],
)
def test_a_loggers_receive_time(read, prefix):
    assert times(read(prefix + HEADING)) == [NOON + 0.5]


@pytest.mark.parametrize("odd", [b"", b"2025Z ", b"2025-13-15T12:00:01Z ", b"0001-06-15T12:00:01Z "])
def test_one_unreadable_receive_time_spoils_no_other(read, odd):
    leads = [b"2025-06-15T12:00:00.25Z ", odd, b"2025-06-15T12:00:02Z "]
    assert times(read(b"".join(lead + HEADING for lead in leads))) == [NOON + 0.25, NOON + 0.25, NOON + 2]


def test_time_is_carried_between_sentences_and_back_to_the_start(read):
    data = HEADING + gga(NOON - 1) + rmc(NOON) + HEADING + gga(NOON + 1) + gga(NOON) + HEADING
    assert times(read(data)) == [NOON + step for step in (-1, -1, 0, 0, 1, 1, 1)]


def test_times_without_a_date_cross_midnight(read):
    data = b"".join(gga(DAY + step) for step in (-2, -1, 0, 1))
    assert times(read(data)) == [DAY + step for step in (-2, -1, 0, 1)]
    assert times(read(data, date=date(2025, 6, 15)))[2] == NOON + DAY / 2


@pytest.mark.parametrize("error", [-DAY, DAY, -3000 * DAY, 3000 * DAY, 7200])
@pytest.mark.parametrize("bad", [0, 5, 9])
def test_one_bad_date_moves_nothing(read, error, bad):
    if (bad, error) == (9, 7200):
        error = -error  # at the very end, a step of hours ahead is as likely a gap
    minutes = [NOON + 10 * n for n in range(10)]
    data = b"".join(
        rmc(start + error * (n == bad)) + b"".join(gga(start + step) for step in range(1, 10))
        for n, start in enumerate(minutes)
    )
    found = times(read(data))
    assert found == sorted(found)
    assert found[0] >= NOON and found[-1] < NOON + 100
    assert len(set(found)) >= 90


@pytest.mark.parametrize("told", [[0, 1, 2, *range(5 * DAY, 5 * DAY + 9)], list(range(0, 6000, 600))])
def test_real_gaps_are_kept(read, told):
    assert times(read(b"".join(rmc(NOON + step) for step in told))) == [NOON + step for step in told]


def test_a_week_rollover_in_mid_file_does_not_break_its_time(read):
    found = read(b"".join(rmc(NOON + step - 7168 * DAY * (step > 9)) for step in range(20)))
    assert times(found) == [NOON + step for step in range(20)]
    assert found[-1][1].utc == NOON + 19 - 7168 * DAY


def test_files_are_merged_by_time_and_counted_by_name(tmp_path):
    (tmp_path / "gps.log").write_bytes(rmc(NOON) + rmc(NOON + 2))
    (tmp_path / "gyro.log.gz").write_bytes(gzip.compress(b"%d " % (NOON + 1) + HEADING + b"$HEHDT,1"))
    (tmp_path / "wind.txt").write_bytes(sentence("WIMWV,40,R,14,N,A"))
    stats, done = {}, []
    found = [(time, reading.source) for time, reading in read_recordings([tmp_path], (), stats, done.append)]
    assert found == [(None, "wind"), (NOON, "gps"), (NOON + 1, "gyro"), (NOON + 2, "gps")]
    assert (stats["gyro"].accepted, stats["gyro"].rejected) == (1, 1)
    assert done[-1] == sum(path.stat().st_size for path in tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_log_as_an_editor_saved_it(read, encoding):
    text = f"# Färöer {HEADING.decode()}\n{rmc(NOON).decode().strip()}"
    stats = {}
    assert [reading.sentence for _, reading in read(text.encode(encoding), (), stats)] == ["RMC"]
    assert stats["gps"].rejected == 0


def test_a_file_with_no_checksum_anywhere_is_taken_unchecked(read):
    unchecked = b"$HEHDT,12.0,T\n"
    assert len(read(unchecked * 30)) == 30
    assert len(read(unchecked * 30 + HEADING)) == 1
    assert read(unchecked) == []
    assert read(unchecked * 30, [NmeaSource(name="gps", url="port")]) == []


def test_what_is_no_recording_is_explained(read, tmp_path):
    with pytest.raises(UserError, match="steadyspeed import"):
        read(b"PK\x03\x04 a workbook")
    with pytest.raises(UserError, match="no such file"):
        read_recordings([tmp_path / "absent.log"])


@needs_data
def test_every_real_recording_decodes_in_order():
    paths = sorted((DATA / "nmea").glob("*/*.log"))
    assert len(paths) >= 18
    for path in paths:
        stats = {}
        found = times(read_recordings([path], (), stats))
        assert len(found) > 50 and found == sorted(found), path
        assert stats[path.stem].rejected == 0 or path.stem in ("coldboot", "merrimac"), path


@needs_data
def test_sikuliaqs_known_distance_and_speed():
    readings = read_recordings([DATA / "nmea/sikuliaq/speedlog.log"])
    log = [(t, r.values["stw_kn"]) for t, r in readings if r.sentence == "VBW"]
    assert sum((after - before) * knots / 3600 for (before, knots), (after, _) in pairwise(log)) == approx(
        7.081, abs=0.003
    )
    gps = read_recordings([DATA / "nmea/sikuliaq/gnss_cnav.log"])
    assert fmean(r.values["sog_kn"] for _, r in gps if r.sentence == "RMC") == approx(8.58, abs=0.005)


@pytest.mark.parametrize("leap_s", [90 * DAY, -400 * DAY + 777, 1500, -300])
def test_a_false_date_that_gives_way_to_the_true_one_moves_no_reading(read, leap_s):
    data = b"".join(rmc(NOON + second + leap_s * (200 <= second < 2200)) + HEADING for second in range(2400))
    assert times(read(data))[::2] == [NOON + second for second in range(2400)]


def test_real_gaps_and_files_joined_out_of_order_keep_their_times(read):
    told = [NOON + start + second for start in (0, 2 * DAY, DAY, 9 * DAY) for second in range(100)]
    assert times(read(b"".join(map(rmc, told)))) == told
