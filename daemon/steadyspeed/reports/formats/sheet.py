"""A report in words and rounded figures, which the text and the page lay out each in its own way."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from steadyspeed.advice.alerts import UNRESOLVED
from steadyspeed.payloads.report import Figures, Report, ReportAlert
from steadyspeed.records.times import HOUR_S, iso, seconds

NOTHING = "-"
CONSUMER_LABELS = {"me": "Main engine", "ae": "Auxiliaries", "boiler": "Boiler"}

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_SUMS = (
    ("Time", "h", "hours", 2),
    ("Steaming", "h", "steaming_hours", 2),
    ("Stopped", "h", "stopped_hours", 2),
    ("Over ground", "nm", "distance_nm", 1),
    ("Through water", "nm", "water_distance_nm", 1),
    *((label, "t", f"{consumer}_fuel_t", 3) for consumer, label in CONSUMER_LABELS.items()),
    ("CO2", "t", "co2_t", 3),
)

Fact = tuple[str, str | None]


class Section(NamedTuple):
    title: str
    facts: list[tuple[str, str]]


def plain(text: str) -> str:
    """Someone's text, without the characters that steer a terminal or that a spreadsheet refuses."""
    return _CONTROLS.sub(" ", text)


def number(value: float | None, decimals: int, unit: str = "") -> str:
    return NOTHING if value is None else f"{value:,.{decimals}f} {unit}".rstrip()


def utc(time: str) -> str:
    return f"{time[:10]} {time[11:16]} UTC"


def ships_time(report: Report, time: str) -> str:
    return iso(seconds(time) + report.utc_offset_hours * HOUR_S)[:16].replace("T", " ")


def degrees_and_minutes(angle_deg: float) -> tuple[int, float]:
    degrees, tenths = divmod(round(abs(angle_deg) * 600), 600)
    return degrees, tenths / 10


def title(report: Report) -> str:
    return "Today so far" if report.partial else f"{report.kind.capitalize()} report"


def ship(report: Report) -> str:
    return f"{report.ship_name} ({report.ship_id})" if report.ship_name else report.ship_id


def when(report: Report) -> str:
    hours, minutes = divmod(round(abs(report.utc_offset_hours) * 60), 60)
    zone = f"UTC{'-' if report.utc_offset_hours < 0 else '+'}{hours:02}:{minutes:02}"
    return f"{ships_time(report, report.end)} ship's time ({zone})"


def span(report: Report) -> str:
    return f"{utc(report.start)} to {utc(report.end)}"


def standing(report: Report) -> str:
    if not report.issued:
        return f"NOT ISSUED: worked out {utc(report.time)} from the records so far."
    line = (
        f"{report.id}, revision {report.revision}, {'WITHDRAWN' if report.cancelled else 'issued'} {utc(report.time)}"
    )
    return f"{line} by {report.revised.by}: {report.revised.why}" if report.revised else line


def _covered(figures: Figures, name: str) -> str:
    covered = figures.coverage.get("steaming_hours" if name == "stopped_hours" else name)
    if covered is None or not figures.hours:
        return ""
    if covered.source == "entered":
        return "entered"
    if covered.estimated_hours:
        return "estimated"
    percent = 100 if figures.hours - covered.hours < 0.025 else min(99, round(100 * covered.hours / figures.hours))
    return f"{percent} %"


def sums(report: Report) -> list[list[str]]:
    """A table under its header. A total with gaps is starred."""
    parts: dict[str, Figures] = {"Day" if report.kind == "noon" else "Report": report}
    if report.since_event:
        parts["Since arr." if report.in_port else "Since dep."] = report.since_event
    totals = {name: t for name, t in (("Voyage", report.voyage), ("Year", report.year)) if t}
    first, *others = parts
    rows = [["", first, "Covered", *others, *totals]]
    for label, unit, name, decimals in _SUMS:
        own, *legs = (number(getattr(figures, name), decimals) for figures in parts.values())
        carried = [
            ("*" if name in total.gap_hours else "") + number(getattr(total, name), decimals)
            if hasattr(total, name)
            else ""
            for total in totals.values()
        ]
        rows.append([f"{label}, {unit}", own, _covered(report, name), *legs, *carried])
    return rows


def sums_footnote(report: Report) -> str:
    totals = [(name, t) for name, t in (("Voyage", report.voyage), ("Year", report.year)) if t]
    starts = " ".join(f"{name} from {utc(total.start)}." for name, total in totals)
    gaps = [f"{max(0.1, *t.gap_hours.values()):.1f} h in the {name.lower()}" for name, t in totals if t.gap_hours]
    return f"{starts} * With gaps of up to {' and '.join(gaps)}." if gaps else starts


def _mean(report: Report, name: str, text: str, covered_as: str | None = None) -> str:
    """`text` is a template for the value; the coverage follows unless it is whole."""
    if (value := getattr(report, name)) is None:
        return NOTHING
    covered = _covered(report, covered_as or name)
    return text.format(value) + ("" if covered in ("", "100 %") else f" ({covered} covered)")


def position(report: Report) -> str:
    if report.lat_deg is None or report.lon_deg is None:
        return NOTHING
    (lat, lat_minutes), (lon, lon_minutes) = map(degrees_and_minutes, (report.lat_deg, report.lon_deg))
    north, east = "NS"[report.lat_deg < 0], "EW"[report.lon_deg < 0]
    late = (
        f" at {report.position_time[11:16]} UTC" if report.position_time and report.position_time != report.end else ""
    )
    return f"{lat:02}°{lat_minutes:04.1f}'{north} {lon:03}°{lon_minutes:04.1f}'{east}{late}"


def _navigation(report: Report) -> Iterator[Fact]:
    yield "Position", position(report)
    yield "Port", report.port
    yield "Course", _mean(report, "cog_deg", "{:03.0f}°")
    yield "Speed over ground", _mean(report, "sog_kn", "{:.2f} kn")
    yield "Speed through water", _mean(report, "stw_kn", "{:.2f} kn")
    fair = (report.current_kn or 0) >= 0
    yield "Current", _mean(report, "current_kn", "{:+.2f} kn, " + ("fair" if fair else "against"))
    yield "Shaft speed", _mean(report, "shaft_rpm", "{:.1f} rpm")
    yield "Shaft power", None if report.shaft_power_kw is None else _mean(report, "shaft_power_kw", "{:,.0f} kW")
    yield "Slip", _mean(report, "slip_percent", "{:.1f} %", "shaft_rpm")


def _wind_and_loading(report: Report) -> Iterator[Fact]:
    speed = "" if report.true_wind_kn is None else f", {report.true_wind_kn:.1f} kn"
    yield "True wind", _mean(report, "beaufort", "force {}" + speed)
    if (direction := report.true_wind_dir_deg) is not None:
        yield "From", f"{_POINTS[round(direction / 22.5) % 16]} ({direction:03.0f}°)"
    yield "Hours by force", ", ".join(f"F{force} {h:.1f}" for force, h in report.beaufort_hours.items()) or None
    yield "Mean draft", number(report.draft_m, 2, "m")
    if report.draft_fore_m is not None or report.draft_aft_m is not None:
        yield "Fore, aft", f"{number(report.draft_fore_m, 2, 'm')}, {number(report.draft_aft_m, 2, 'm')}"
    yield "Displacement", None if report.displacement_t is None else number(report.displacement_t, 0, "t")
    yield "Cargo", None if report.cargo_t is None else number(report.cargo_t, 0, "t")


def _by_grade(masses_t: dict[str, float]) -> str | None:
    return ", ".join(f"{grade} {number(mass_t, 3, 't')}" for grade, mass_t in masses_t.items()) or None


def _fuel(report: Report) -> Iterator[Fact]:
    for consumer, grades in report.fuel_by_grade_t.items():
        estimated = ", estimated" if consumer == "me" and report.me_fuel_estimated else ""
        yield CONSUMER_LABELS.get(consumer, consumer), f"{_by_grade(grades)}{estimated}"
    yield "Bunkered", _by_grade(report.bunkered_t)
    for grade, tank in report.remaining.items():
        yield f"{grade} remaining", f"{number(tank.mass_t, 3, 't')} (sounded {tank.sounded[:10]})"
    if not report.remaining:
        yield "Remaining", "no sounding entered"


def _voyage(report: Report) -> Iterator[Fact]:
    if passage := report.passage:
        yield "Number", passage.number
        if passage.from_port or passage.to_port:
            yield "Ports", f"{passage.from_port or '?'} to {passage.to_port or '?'}"
        yield "Distance to go", number(passage.distance_to_go_nm, 1, "nm")
        yield "ETA", utc(passage.eta) + ", by the plan" * passage.eta_by_plan if passage.eta else NOTHING
        yield "Berth ready", passage.berth_ready and utc(passage.berth_ready)
        if passage.fuel_on_arrival_t is not None:
            yield "Fuel on arrival", number(passage.fuel_on_arrival_t, 1, "t")
        yield "Required arrival", passage.required_arrival and utc(passage.required_arrival)


def _performance(report: Report) -> Iterator[Fact]:
    if (p := report.performance) is None:
        return
    estimated = ", estimated" if report.me_fuel_estimated else ""
    yield "Main engine", f"{p.actual_t:.2f} t in {p.hours:.1f} h at sea speed{estimated}"
    yield "Expected", f"{p.expected_t:.2f} t ({p.low_t:.2f} to {p.high_t:.2f}), {p.quality} curve"
    yield "Difference", f"{p.excess_percent:+.1f} %"
    if p.economy_speed_kn is not None:
        yield "Economy speed", f"{p.economy_speed_kn:.1f} kn{', at assumed prices' if p.prices_assumed else ''}"
    if p.off_economy_percent is not None:
        money = "" if p.off_economy_cost is None else f", {number(p.off_economy_cost, 0, p.currency)}"
        yield "Cost of not keeping it", f"{p.off_economy_percent:.1f} %{money}"
    shares = (f"{cause.replace('_', ' ')} {percent:+.1f} %" for cause, percent in p.shares_percent.items())
    yield "Fuel added by", ", ".join(shares) or None


def _carbon(report: Report) -> Iterator[Fact]:
    if cii := report.cii:
        yield "Attained", number(cii.attained, 2) + ("" if cii.rating is None else f", rating {cii.rating}")
        yield "Required", number(cii.required, 2)
        yield "Rests on", f"{number(cii.distance_nm, 0, 'nm')} in {cii.hours / 24:.1f} days"
        unmetered = (name for c, name in CONSUMER_LABELS.items() if getattr(report.year, f"{c}_fuel_t", None) is None)
        yield "Leaves out", ", ".join(unmetered).lower()


def sections(report: Report) -> list[Section]:
    """Those that have something to say."""
    parts = {
        "Navigation": _navigation(report),
        "Wind and loading": _wind_and_loading(report),
        "Fuel": _fuel(report),
        "Voyage": _voyage(report),
        "Performance": _performance(report),
        f"CII {report.cii.year}, {report.cii.label}" if report.cii else "CII": _carbon(report),
    }
    found = (Section(name, [(label, text) for label, text in facts if text]) for name, facts in parts.items())
    return [section for section in found if section.facts]


def _ending(alert: ReportAlert) -> str:
    if alert.cleared is None:
        return "still active"
    return f"{'last seen' if alert.message.endswith(UNRESOLVED) else 'cleared'} {alert.cleared[11:16]}"


def lists(report: Report) -> dict[str, list[str]]:
    alerts = [
        f"{utc(alert.raised)}: {alert.message} ("
        + (f"{alert.count} times; " if alert.count > 1 else "")
        + f"{_ending(alert)})"
        for alert in report.alerts
    ]
    remarks = [f"{utc(remark.time)}, {remark.sender}: {remark.text}" for remark in report.remarks]
    found = {"Alerts": alerts or ["None."], "Remarks": remarks, "Notes": report.notes}
    return {name: lines for name, lines in found.items() if lines}
