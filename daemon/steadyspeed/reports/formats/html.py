"""A printable page for each report, in one file that needs nothing else."""

from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files

from steadyspeed.payloads.report import Report
from steadyspeed.reports.formats import sheet
from steadyspeed.reports.formats.chart import day_chart

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LINE_CHARACTERS = 140
_FIXED_LINES = 46  # all but the chart, the alerts, the remarks and the notes
_PAGE_PX = 540  # a Letter sheet's lines, times the size of type at which they fill it


def _tag(name: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{escape(sheet.plain(text))}</{name}>"


def _headline(report: Report) -> Iterator[str]:
    figures = (
        ("Distance", "distance_nm", 1, "nm"),
        ("Speed over ground", "sog_kn", 1, "kn"),
        ("Main engine", "me_fuel_t", 2, "t"),
        ("Steaming", "steaming_hours", 1, "h"),
    )
    for label, name, decimals, unit in figures:
        value, gap = getattr(report, name), report.gap_hours(name)
        warning = _tag("i", f" · {gap:.1f} h gap") if value is not None and gap >= 0.1 and name != "sog_kn" else ""
        if not warning and name in report.coverage and report.coverage[name].bridged_nm >= 1:
            warning = _tag("i", f" · {report.coverage[name].bridged_nm:.0f} bridged")
        yield f"<p>{label}{warning}{_tag('b', sheet.number(value, decimals, unit))}</p>"
    excess = f"{report.performance.excess_percent:+.1f} %" if report.performance else sheet.NOTHING
    yield f"<p>Against expected{_tag('b', excess)}</p>"


def _body(report: Report) -> Iterator[str]:
    yield from ('<div class="headline">', *_headline(report), "</div>")
    header, *rows = sheet.sums(report)
    yield from ('<div class="sums"><table><thead><tr>', *(_tag("th", cell) for cell in header), "</tr></thead><tbody>")
    for label, *cells in rows:
        yield f"<tr>{_tag('th', label)}{''.join(_tag('td', cell) for cell in cells)}</tr>"
    yield from ("</tbody></table></div>", _tag("p", sheet.sums_footnote(report), "footnote"), day_chart(report))
    yield '<div class="facts">'
    for section in sheet.sections(report):
        facts = "".join(_tag("dt", label) + _tag("dd", text) for label, text in section.facts)
        yield f"<section>{_tag('h2', section.title)}<dl>{facts}</dl></section>"
    yield '</div><div class="lists">'
    for name, lines in sheet.lists(report).items():
        yield f"<section>{_tag('h2', name)}<ul>{''.join(_tag('li', line) for line in lines)}</ul></section>"
    yield "</div>"


def _article(report: Report) -> Iterator[str]:
    listed = sum(1 + len(line) // _LINE_CHARACTERS for lines in sheet.lists(report).values() for line in lines)
    size_px = max(6.5, min(10.5, _PAGE_PX / (_FIXED_LINES + listed)))  # smaller type keeps a long report to one page
    yield f'<article style="--print-size: {size_px:.1f}px">'
    yield f"<header><div>{_tag('p', sheet.title(report), 'kind')}{_tag('h1', sheet.ship(report))}</div>"
    yield f'<p class="when">{_tag("b", sheet.when(report))}{_tag("span", sheet.span(report))}</p></header>'
    in_force = report.issued and not report.cancelled
    yield _tag("p", sheet.standing(report), "standing" if in_force else "standing unissued")
    if not report.cancelled:
        yield from _body(report)
    yield "</article>"


def as_html(reports: Sequence[Report]) -> str:
    title = f"{sheet.title(reports[-1])} {reports[-1].date}, {sheet.ship(reports[-1])}" if reports else "No reports"
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    lines = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"{_tag('title', title)}<style>\n{style}</style></head><body>",
        *(line for report in reports for line in _article(report)),
        "</body></html>\n",
    )
    return "\n".join(lines)
