"""Dropping reports into a folder that the ship's mail system watches."""

import logging
import os
from pathlib import Path

from steadyspeed.payloads.report import Report
from steadyspeed.settings import Config

log = logging.getLogger(__name__)


def drop(config: Config, report: Report) -> None:
    """A failure is logged and no more: the report is safe in the database."""
    if config.reports.folder is None or (report.revised and report.revised.totals_only):
        return
    from steadyspeed.reports.formats import SUFFIXES, render  # a ship without a folder is spared the memory

    for name in config.reports.formats:
        path = Path(config.reports.folder, f"{report.ship_id}-{report.id}-r{report.revision}{SUFFIXES[name]}")
        try:
            _write_whole(path, render(name, [report]))
        except OSError as error:
            log.error("%s was not written (%s); `steadyspeed noon --id %s` gives it", path, error.strerror, report.id)
        except ImportError:
            log.error("%s was not written; install steadyspeed with the extra [xlsx] or [all]", path)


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
