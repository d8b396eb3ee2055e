"""Plain text, narrow enough for a mail."""

import textwrap
from collections.abc import Iterator, Sequence

from steadyspeed.payloads.report import Report
from steadyspeed.reports.formats import sheet

_WIDTH = 76
_LABEL_WIDTH = 24


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(sheet.plain(text), _WIDTH, initial_indent=first, subsequent_indent=rest)


def _table(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        figures = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        yield "  ".join((label.ljust(widths[0]), *figures)).rstrip()


def _lines(report: Report) -> Iterator[str]:
    yield _wrapped(f"{sheet.title(report).upper()}  {sheet.ship(report)}")
    yield sheet.when(report)
    yield _wrapped(sheet.standing(report))
    if report.cancelled:
        return
    yield from (sheet.span(report), "", *_table(sheet.sums(report)), _wrapped(sheet.sums_footnote(report)))
    for section in sheet.sections(report):
        yield from ("", section.title.upper())
        for label, text in section.facts:
            yield _wrapped(text, f"  {label}".ljust(_LABEL_WIDTH + 2), " " * (_LABEL_WIDTH + 2))
    for name, lines in sheet.lists(report).items():
        yield from ("", name.upper(), *(_wrapped(line, "  ", "    ") for line in lines))


def as_text(reports: Sequence[Report]) -> str:
    return f"\n{'=' * _WIDTH}\n\n".join("\n".join(_lines(report)) + "\n" for report in reports)
