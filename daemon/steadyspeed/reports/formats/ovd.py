"""DNV's OVD log abstract: a row for each event, covering the time since the one before."""

from collections.abc import Sequence

from steadyspeed.payloads.report import Report
from steadyspeed.reports.formats.sheet import degrees_and_minutes, ships_time
from steadyspeed.reports.formats.table import Row, blank_report, csv_text, remarks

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
_CONSUMERS = {"me": "ME", "ae": "AE", "boiler": "Boiler"}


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
    words = ("" if report.issued else "Not issued.", remarks(report), *report.notes)
    return {
        "IMO": report.ship_id,
        "Date_UTC": report.end[:10],
        "Time_UTC": report.end[11:16],
        "Event": _event(report),
        "Date_Local": local[:10],
        "Time_Local": local[11:],
        "Voyage_From": passage.from_port if passage else None,
        "Voyage_To": passage.to_port if passage else None,
        "Voyage_Number": passage.number if passage else None,
        "Time_Since_Previous_Report": leg.hours,
        "Time_Elapsed_Sailing": leg.steaming_hours,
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
            f"{label}_Consumption_{grade}": _mass_t(leg.fuel_by_grade_t.get(consumer, {}), grade)
            for consumer, label in _CONSUMERS.items()
            for grade in _GRADES
        },
        **{f"{tank}_ROB": _mass_t(left_t, grade) for tank, grade in _TANKS.items()},
        "Cargo_Mt": report.cargo_t,
        "Draft_Displacement_Actual": report.displacement_t,
        "Draft_Actual_Fore": report.draft_fore_m,
        "Draft_Actual_Aft": report.draft_aft_m,
        "Wind_Force_Kn": leg.true_wind_kn,
        "Wind_Force_Bft": leg.beaufort,
        "Remarks": " ".join(filter(None, words)) or None,
        "Event_Id": report.id,
        "Sort_Number": number,
    }


def as_ovd(reports: Sequence[Report]) -> str:
    """An unfinished day and a withdrawn report are no events."""
    events = (report for report in reports if not report.partial and not report.cancelled)
    return csv_text(_row(blank_report(), 0), (_row(report, n) for n, report in enumerate(events, start=1)))
