"""Dropping reports into a folder that the ship's mail system watches."""

import logging
import os
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from steadyspeed.advice.confidential import shown
from steadyspeed.host.folders import can_write_in
from steadyspeed.payloads.report import Report
from steadyspeed.settings import Config
from steadyspeed.settings.reports import Format

log = logging.getLogger(__name__)

_MOST_SINGLY = 4
_TABLES: tuple[Format, ...] = ("csv", "xlsx", "ovd", "json")
_MOST_WAITING = 200
_RETRY_S = 5


class MailFolder:
    """Files that the folder refuses wait in memory. The reports themselves are safe in the database."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._waiting: deque[tuple[Path, bytes]] = deque(maxlen=_MOST_WAITING)
        self._retry_at = 0.0
        self._refusal: str | None = None
        self._lacking: str | None = None

    @property
    def problem(self) -> str | None:
        return self._refusal or self._lacking

    def drop_all(self, reports: Sequence[Report]) -> None:
        """Those of one change. Where it revises many, the revisions make one table: a ship pays for each mail."""
        formats = self._config.reports.formats
        revised = [report for report in reports if report.revised and not report.revised.totals_only]
        for report in reports:
            if not report.revised or (len(revised) <= _MOST_SINGLY and not report.revised.totals_only):
                for name in formats:
                    self._drop(f"{report.ship_id}-{report.id}-r{report.revision}", name, [report])
        if len(revised) > _MOST_SINGLY:
            revised.sort(key=lambda report: report.end)
            first, last = revised[0], revised[-1]
            table: Format = next((name for name in formats if name in _TABLES), "csv")
            self._drop(f"{first.ship_id}-revised-{first.date}-to-{last.date}-r{last.revision}", table, revised)

    def tend(self) -> None:
        """Looks at the folder once at the start, and then for as long as something is wrong with it."""
        folder = self._config.reports.folder
        if folder is None or time.monotonic() < self._retry_at or (self._retry_at and not self._refusal):
            return
        self._retry_at = time.monotonic() + _RETRY_S
        self._refusal = None if can_write_in(Path(folder)) else f"{folder} cannot be written in"
        while self._waiting and not self._refusal:
            if self._write(*self._waiting[0]):
                self._waiting.popleft()

    def _drop(self, stem: str, name: Format, reports: Sequence[Report]) -> None:
        config = self._config
        if config.reports.folder is None:
            return
        from steadyspeed.reports.formats import SUFFIXES, render  # a ship without a folder is spared the memory

        path = Path(config.reports.folder, stem + SUFFIXES[name])
        try:
            content = render(name, [shown(report, config) for report in reports])
        except ImportError:
            self._lacking = "workbooks need steadyspeed's extra [xlsx] or [all]"
            log.error("%s was not written; %s", path, self._lacking)
            return
        if not self._write(path, content):
            self._waiting.append((path, content))
            first, last = reports[0], reports[-1]
            which = f"--id {first.id}" if len(reports) == 1 else f"--from {first.date} --to {last.date}"
            log.error("%s was not written (%s); `steadyspeed noon %s` gives it", path, self._refusal, which)

    def _write(self, path: Path, content: bytes) -> bool:
        try:
            _write_whole(path, content)
        except OSError as error:
            self._refusal = f"{path.parent}: {error.strerror}"
            return False
        return True


def drop_all(config: Config, reports: Sequence[Report]) -> None:
    """For a command, which cannot wait: a failure is logged and no more."""
    MailFolder(config).drop_all(reports)


def _write_whole(path: Path, content: bytes) -> None:
    """The mail system never sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    hidden = path.with_name(f".{path.name}.part")
    try:
        with hidden.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        hidden.replace(path)
    finally:
        hidden.unlink(missing_ok=True)
