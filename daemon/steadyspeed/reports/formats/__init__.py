"""Reports as files. Nothing here needs a database."""

from collections.abc import Sequence

import msgspec

from steadyspeed.payloads.report import Report
from steadyspeed.reports.formats.html import as_html
from steadyspeed.reports.formats.ovd import as_ovd
from steadyspeed.reports.formats.table import as_csv, as_xlsx
from steadyspeed.reports.formats.text import as_text
from steadyspeed.settings.reports import Format

SUFFIXES: dict[Format, str] = {
    "text": ".txt",
    "json": ".json",
    "html": ".html",
    "csv": ".csv",
    "xlsx": ".xlsx",
    "ovd": ".ovd.csv",
}


def json_text(document: Report | Sequence[Report]) -> str:
    return msgspec.json.format(msgspec.json.encode(document)).decode() + "\n"


def render(name: Format, reports: Sequence[Report]) -> bytes:
    """The reports, given oldest first. `xlsx` needs the extra of that name."""
    if name == "xlsx":
        return as_xlsx(reports)
    if name == "json":
        return json_text(reports[0] if len(reports) == 1 else reports).encode()
    writers = {"text": as_text, "html": as_html, "csv": as_csv, "ovd": as_ovd}
    return writers[name](reports).encode()
