"""The doctor's checks of the computer itself: clock, disk and database."""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from steadyspeed.commissioning.findings import Finding, Status
from steadyspeed.commissioning.listening import Heard
from steadyspeed.commissioning.units import Unit
from steadyspeed.host.folders import can_write_in, nearest_existing
from steadyspeed.monitor.clock import OLDEST_HOST_DATE
from steadyspeed.records.times import DAY_S, iso
from steadyspeed.settings import Config
from steadyspeed.store import Store
from steadyspeed.store.backup import verify
from steadyspeed.store.connect import BusyError, WriterLock, sibling
from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.nmea.fields import ROLLOVER_S

_MB = 1_000_000
_FULL_BYTES = 20 * _MB
_ROOMY_BYTES = 500 * _MB  # five years of database, and its backup
_CLOSE_S = 30
_SET_IT = "set it with `timedatectl`, as TLS and the logs go by it"


def service_is_running(config: Config) -> bool:
    path = Path(config.storage.path)
    if not os.path.exists(sibling(path, ".lock")):
        return False
    try:
        WriterLock(path).release()
    except UserError as error:
        return isinstance(error, BusyError)
    return False


def gps_lead_s(ports: Sequence[Heard]) -> float | None:
    """How far GPS is ahead of this computer. A receiver's fix is believed before ZDA, which any clock may send."""
    dated = [(reading, heard.ended) for heard in ports for reading in heard.readings if reading.utc is not None]
    if not dated:
        return None
    reading, heard_at = max(dated, key=lambda pair: (bool(pair[0].values), pair[0].utc))
    return (reading.utc or 0) - heard_at


def check_clock(host: float, lead_s: float | None) -> Finding:
    if lead_s is None:
        if host < OLDEST_HOST_DATE:
            return Finding("clock", "failed", f"it says {iso(host)}, and no GPS date was heard; {_SET_IT}")
        message = f"it says {iso(host)}, with no GPS date yet to check it by; make sure that a source sends RMC or ZDA"
        return Finding("clock", "warning", message)
    if abs(lead_s) <= _CLOSE_S:
        return Finding("clock", "ok", f"{iso(host)}, which agrees with GPS")
    if abs(lead_s + ROLLOVER_S) < DAY_S:
        message = "the GPS date is 1024 weeks old, a week rollover; steadyspeed corrects it, but update the receiver"
        return Finding("clock", "warning", message)
    return Finding(
        "clock", "warning", f"it says {iso(host)} and GPS {iso(host + lead_s)}; records follow GPS, but {_SET_IT}"
    )


def check_disk(config: Config, unit: Unit | None) -> Iterator[Finding]:
    yield _check_folder("disk", Path(config.storage.path).parent, _ROOMY_BYTES, "[storage] path", unit)
    if folder := config.capture.folder:
        yield _check_folder("capture", Path(folder), config.capture.max_mb * _MB, "[capture] folder", unit)
    if folder := config.reports.folder:
        yield _check_folder("reports", Path(folder), _FULL_BYTES, "[reports] folder", unit)


def _check_folder(subject: str, folder: Path, wanted_bytes: float, key: str, unit: Unit | None) -> Finding:
    if unit and (problem := unit.why_not_write(folder)):
        return Finding(subject, "failed", f"{key}: {problem}")
    nearest = nearest_existing(folder)
    if not can_write_in(folder):
        return Finding(
            subject, "failed", f"this user cannot write in {nearest}; run as the service's user, or see {key}"
        )
    free_bytes = shutil.disk_usage(nearest).free
    message = f"{free_bytes / _MB:,.0f} MB free in {folder}"
    if free_bytes >= wanted_bytes:
        return Finding(subject, "ok", message)
    status: Status = "failed" if free_bytes < _FULL_BYTES else "warning"
    return Finding(subject, status, f"{message}; make room for {wanted_bytes / _MB:,.0f} MB, or see {key}")


def check_database(config: Config) -> Finding:
    path = Path(config.storage.path)
    if not os.path.exists(path):
        return Finding("database", "ok", f"{path} is not there yet; `steadyspeed run` makes it")
    try:
        verify(path)
        with Store.open_reader(path) as store:
            last = store.last_period(time.time() + 100 * 365 * DAY_S)
    except UserError as error:
        return Finding("database", "failed", str(error))
    except sqlite3.Error as error:
        return Finding("database", "failed", f"{path}: cannot be read ({error}); `steadyspeed restore` takes a backup")
    if not os.access(path, os.W_OK):
        return Finding("database", "failed", f"this user cannot write {path}; run as the service's user, or chown it")
    if last and OLDEST_HOST_DATE <= time.time() < last.end - DAY_S:
        advice = "`steadyspeed entered` lists the imports, and `steadyspeed withdraw` takes one back"
        return Finding("database", "warning", f"{path} has periods in the future, up to {iso(last.end)}; {advice}")
    until = f"recorded up to {iso(last.end)}" if last else "nothing recorded yet"
    return Finding("database", "ok", f"{path} is sound, {path.stat().st_size / _MB:.1f} MB, {until}")
