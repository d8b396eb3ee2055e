"""A table too long for memory is read in parts, which wait on disk."""

import errno
import tempfile

import pytest

from steadyspeed_drivers import text
from steadyspeed_drivers.tables import extract, series
from steadyspeed_drivers.tables.dates import iso
from tests.drivers.tables.helpers import MARCH_1, read

ROWS = [{"time": MARCH_1 + 60 * row, "stw_kn": 12 + row / 64, "me_fuel_kg_h": 900.0 + row} for row in range(100)]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("disk_is_full", [False, True])
def test_every_row_comes_through(tmp_path, monkeypatch, newest_first, disk_is_full):
    opened, real = [], tempfile.TemporaryFile

    def scratch_file(**options):
        opened.append(options)
        if disk_is_full:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(**options)

    monkeypatch.setattr(tempfile, "TemporaryFile", scratch_file)
    monkeypatch.setattr(text, "_HELD_BYTES", 100)
    monkeypatch.setattr(extract, "_ROWS_AT_ONCE", 7)
    monkeypatch.setattr(series, "_LONG", 10)
    lines = [f"{iso(row['time'])},{row['stw_kn']},{row['me_fuel_kg_h']}" for row in ROWS]
    lines[50:50] = [lines[49], f"{iso(MARCH_1 + 2970)},fast,900"]
    content = "\n".join(["time,stw_kn,me_fuel_kg_h", *(lines[::-1] if newest_first else lines)])
    rows, found = read(tmp_path, content)
    assert opened
    assert rows == ROWS
    assert (found.rows_taken, found.rows_skipped) == (100, 2)
