"""DNV's OVD log abstract: a row for each event, covering the time since the one before."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain, pairwise
from typing import Any

from msgspec import structs

from steadyspeed.payloads.parts import Part
from steadyspeed.payloads.report import Figures, Passage, Report
from steadyspeed.physics.ports import locode
from steadyspeed.records.times import seconds
from steadyspeed.reports.figures import added
from steadyspeed.reports.formats.sheet import degrees_and_minutes, ships_time
from steadyspeed.reports.formats.table import Row, blank_report, csv_pieces, inert, remarks

# OVD has no VLSFO, which goes under HFO as it does for CO2, and no ethane, which goes under "other".
_GRADES = {
    "HFO": ("HFO", "VLSFO"),
    "LFO": ("LFO",),
    "MGO": ("MGO",),
    "MDO": ("MDO",),
    "LNG": ("LNG",),
    "LPGP": ("propane",),
    "LPGB": ("butane",),
    "M": ("methanol",),
    "E": ("ethanol",),
    "O": ("ethane",),
}
_TANKS = {"HFO": "HFO", "LFO": "LFO", "MGO": "MGO", "MDO": "MDO", "LNG": "LNG", "Methanol": "M"}
_MORE_TANKS = {"LPGP": "LPGP", "LPGB": "LPGB", "Ethanol": "E", "O": "O"}
_CONSUMERS = {"me": "ME", "ae": "AE", "boiler": "Boiler"}
_OTHER_FUEL = "Ethane"

_REMARKS_CHARACTERS = 250
_VOYAGE_CHARACTERS = 30
_ROUNDING_HOURS = 0.1  # so little unmeasured time goes with the rest
_IMO_NUMBER = re.compile(r"(?:IMO[-_]?)?(\d{7})", re.IGNORECASE)
_REPORT_ID = re.compile(r"[a-z]+-(\d{4}-\d\d-\d\d(?:T\d{4})?)(b?)")
_EVENT_DIGIT = {"noon": 0, "arrival": 2, "departure": 3}  # 1 is a date's second noon
_PASSAGE_EVENTS = {
    "bosp": ("BOSP", 4),
    "eosp": ("EOSP", 5),
    "anchor": ("Begin Anchoring/Drifting", 6),
    "aweigh": ("End Anchoring/Drifting", 7),
}
_PART_SUMS = ("hours", "steaming_hours", "stopped_hours", "distance_nm", "water_distance_nm")


def _event_id(report: Report) -> int:
    """The report's id as a whole number, the same in every revision: its minute, and a digit for its kind."""
    parts = _REPORT_ID.fullmatch(report.id)
    when = datetime.fromisoformat(parts[1] if parts else report.end).replace(tzinfo=UTC)
    return int(when.timestamp() // 60) * 10 + _EVENT_DIGIT[report.kind] + bool(parts and parts[2])


def _voyage(report: Report) -> tuple[Row, list[str]]:
    """Its columns, and words for what does not fit them."""
    passage = report.passage or Passage()
    number = passage.number if passage.number and len(str(inert(passage.number))) <= _VOYAGE_CHARACTERS else None
    row: Row = {
        "Voyage_From": locode(passage.from_port),
        "Voyage_To": locode(passage.to_port),
        "Voyage_Number": number,
    }
    entered = {"From": passage.from_port, "To": passage.to_port, "Voyage": passage.number}
    pairs = zip(entered.items(), row.values(), strict=True)
    return row, [f"{label} {text}." for (label, text), cell in pairs if text and not cell]


def _hours(leg: Figures) -> tuple[float | None, float | None]:
    """Sailing and stopped. They must add up to the whole, so with a gap there are none."""
    sailing, stopped = leg.steaming_hours or 0.0, leg.stopped_hours or 0.0
    if not sailing + stopped or abs(leg.hours - sailing - stopped) > _ROUNDING_HOURS:
        return None, None
    if sailing >= stopped:
        return round(leg.hours - stopped, 2), stopped
    return sailing, round(leg.hours - sailing, 2)


def _remarks(words: Sequence[str]) -> str | None:
    text = str(inert(" ".join(filter(None, words))))  # first, since its apostrophe counts
    return textwrap.shorten(text, _REMARKS_CHARACTERS, placeholder="...") or None


def _event(report: Report) -> str:
    if report.kind != "noon":
        return report.kind.capitalize()
    under_way = report.under_way
    if under_way is None:
        under_way = report.leg.steaming_hours != 0
    if report.in_port or (report.in_port is None and not under_way):
        return "Noon (Position) - Port"
    return "Noon (Position) - Sea passage" if under_way else "Noon (Position) - Stoppage"


def _angle(name: str, angle_deg: float | None, sides: str, letters: str) -> Row:
    columns = (f"{name}_Degree", f"{name}_Minutes", f"{name}_{sides}")
    if angle_deg is None:
        return dict.fromkeys(columns)
    return dict(zip(columns, (*degrees_and_minutes(angle_deg), letters[angle_deg < 0]), strict=True))


def _mass_t(masses_t: dict[str, float], listed_grade: str) -> float | None:
    found = [masses_t[grade] for grade in _GRADES[listed_grade] if grade in masses_t]
    return round(sum(found), 3) if found else None


def _row(report: Report, number: int) -> Row:
    leg, passage, local = report.leg, report.passage, ships_time(report, report.end)
    left_t = {grade: tank.mass_t for grade, tank in report.remaining.items()}
    burned_t = {label: leg.fuel_by_grade_t.get(consumer, {}) for consumer, label in _CONSUMERS.items()}
    imo = _IMO_NUMBER.fullmatch(report.ship_id)
    voyage, voyage_words = _voyage(report)
    sailing_hours, stopped_hours = _hours(leg)
    # What qualifies the figures comes first, as the end may be cut.
    words = [] if report.issued else ["Not issued."]
    if sailing_hours is None and leg.steaming_hours is not None and leg.hours:
        words.append(f"Seen sailing {leg.steaming_hours:g} h and stopped {leg.stopped_hours or 0:g} h.")
    if report.purpose not in (None, "cargo"):
        words.append(f"No port of call: {report.purpose}.")
    blends = {f"{b.grade} B{b.blend.percent:g}" for part in report.parts for b in part.fuel if b.blend}
    words += [f"Includes {blend}." for blend in sorted(blends)]
    least = [note for note in report.notes if note.startswith("Shared:")]  # it tells of method, not of a fault
    words += [*(note for note in report.notes if note not in least), *voyage_words, remarks(report), *least]
    return {
        "IMO": imo[1] if imo else report.ship_id,
        "Date_UTC": report.end[:10],
        "Time_UTC": report.end[11:16],
        "Event": _event(report),
        "Date_Local": local[:10],
        "Time_Local": local[11:],
        **voyage,
        "Time_Since_Previous_Report": leg.hours,
        "Time_Elapsed_Sailing": sailing_hours,
        **_angle("Latitude", report.lat_deg, "North_South", "NS"),
        **_angle("Longitude", report.lon_deg, "East_West", "EW"),
        "Distance": leg.distance_nm,
        "Distance_Through_Water": leg.water_distance_nm,
        "Distance_To_Go": passage.distance_to_go_nm if passage else None,
        "Average_Speed_GPS": leg.sog_kn,
        "Average_Speed_Through_Water": leg.stw_kn,
        "Average_Propeller_Speed": leg.shaft_rpm,
        "Nominal_Slip": None if leg.slip_percent is None else round(leg.slip_percent / 100, 3),
        "Course": leg.cog_deg,
        **{
            f"{label}_Consumption_{grade}": _mass_t(masses_t, grade)
            for label, masses_t in burned_t.items()
            for grade in _GRADES
        },
        **{f"{tank}_ROB": _mass_t(left_t, grade) for tank, grade in _TANKS.items()},
        "Cargo_Mt": report.cargo_t,
        "Draft_Displacement_Actual": report.displacement_t,
        "Draft_Actual_Fore": report.draft_fore_m,
        "Draft_Actual_Aft": report.draft_aft_m,
        "Wind_Force_Kn": leg.true_wind_kn,
        "Wind_Force_Bft": leg.beaufort,
        "Remarks": _remarks(words),
        "Event_Id": _event_id(report),
        "Sort_Number": number,
        "Time_Elapsed_Waiting": stopped_hours,  # we cannot tell drifting from cargo work
        **{f"{tank}_ROB": _mass_t(left_t, grade) for tank, grade in _MORE_TANKS.items()},
        **{
            f"{label}_Consumption_O_type": None if _mass_t(masses_t, "O") is None else _OTHER_FUEL
            for label, masses_t in burned_t.items()
        },
        "Time_Elapsed_Anchoring": None,
    }


def _stages(before: Report, report: Report, begun: set[str]) -> Iterator[tuple[Report, Part | None]]:
    """The report cut at its passage events, each piece dressed as a report, with the part that it ends in.

    One that was only inferred from a departure or arrival of the same moment tells nothing new. It is left out until a
    ship is among `begun`, those with a passage event in the file: from then on the events must come in pairs.
    """
    start, parts = report.leg.start, []
    for part in report.parts:
        parts.append(part)
        movement = {"bosp": before, "eosp": report}.get(part.event or "")
        at_movement = movement and movement.kind != "noon" and movement.end == part.end
        inferred = movement and not part.entered and (at_movement or report.start < report.leg.start == part.end)
        if part.event and (report.ship_id in begun or not inferred):
            begun.update([report.ship_id] * bool(movement))
            where = {"lat_deg": part.lat_deg, "lon_deg": part.lon_deg, "end": part.end}
            passage = report.passage and structs.replace(report.passage, distance_to_go_nm=None)
            bare: dict[str, Any] = {"notes": [], "remarks": [], "remaining": {}, "purpose": None, "passage": passage}
            yield structs.replace(report, since_event=_joined(start, parts), **where | bare), part
            start, parts = part.end, []
    if len(parts) == len(report.parts):
        yield report, None
    else:  # the means are those of the whole leg, so they stay with its own row
        sums = {name: getattr(_joined(start, parts), name) for name in (*_PART_SUMS, "fuel_by_grade_t")}
        yield structs.replace(report, since_event=structs.replace(report.leg, **sums), parts=parts), None


def _joined(start: str, parts: Sequence[Part]) -> Figures:
    by_grade: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for burned in (burned for part in parts for burned in part.fuel):
        by_grade[burned.consumer][burned.grade] += burned.mass_t
    sums: dict[str, Any] = {name: added((getattr(part, name) for part in parts), 2) for name in _PART_SUMS}
    return Figures(start=start, end=parts[-1].end, fuel_by_grade_t=by_grade, **sums)


def _rows(reports: Iterable[Report]) -> Iterator[Row]:
    """An unfinished day and a withdrawn report are no events."""
    begun: set[str] = set()
    events = chain([blank_report()], (report for report in reports if not report.partial and not report.cancelled))
    stages = (stage for before, report in pairwise(events) for stage in _stages(before, report, begun))
    for number, (report, part) in enumerate(stages, start=1):
        row = _row(report, number)
        if part and part.event:
            name, digit = _PASSAGE_EVENTS[part.event]
            row["Event"], row["Event_Id"] = name, int(seconds(part.end) // 60) * 10 + digit
            row["Remarks"] = None if part.entered else "Detected; not confirmed by the crew."
        if any(each.at_anchor for each in ([part] if part else report.parts[-1:])):
            row["Time_Elapsed_Anchoring"], row["Time_Elapsed_Waiting"] = row["Time_Elapsed_Waiting"], None
        yield row


def ovd_csv(reports: Iterable[Report]) -> Iterator[bytes]:
    return csv_pieces(_row(blank_report(), 0), _rows(reports))


def as_ovd(reports: Iterable[Report]) -> str:
    return b"".join(ovd_csv(reports)).decode()
