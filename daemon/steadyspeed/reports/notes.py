"""What qualifies a report's figures, in plain words."""

from collections.abc import Iterator

from steadyspeed.payloads.report import Report
from steadyspeed.records.times import HOUR_S
from steadyspeed.reports.movements import RUN_BREAK_S, Movement

_SUMS = {
    "distance_nm": "distance over ground",
    "water_distance_nm": "distance through water",
    "me_fuel_t": "main engine fuel",
    "ae_fuel_t": "auxiliary fuel",
    "boiler_fuel_t": "boiler fuel",
}
_WORTH_SAYING_HOURS = 0.2  # the coverage gives anything smaller


def _listed(words: list[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def _grouped(hours: dict[str, float]) -> Iterator[tuple[str, float]]:
    """Figures with the same number of hours share a sentence."""
    groups: dict[float, list[str]] = {}
    for name, value in hours.items():
        if value >= _WORTH_SAYING_HOURS:
            groups.setdefault(round(value, 1), []).append(_SUMS[name])
    return ((_listed(names), value) for value, names in groups.items())


def _about_the_sums(report: Report) -> Iterator[str]:
    known = {name: report.coverage[name] for name in _SUMS if name in report.coverage}
    if not report.coverage:
        yield "Nothing was recorded in this time."
        return
    if absent := [_SUMS[name] for name in ("distance_nm", "me_fuel_t") if name not in known]:
        yield f"No record of {_listed(absent)}."
    if report.me_fuel_estimated:
        yield (
            f"Estimated: main engine fuel for {known['me_fuel_t'].estimated_hours:.1f} h comes from shaft power, "
            "not from a meter, and so do its CO2 and the fuel remaining."
        )
    elif report.year and report.year.me_fuel_estimated:
        yield "Estimated: the year's totals include main engine fuel that comes from shaft power, not from a meter."
    for names, hours in _grouped({name: report.gap_hours(name) for name in known}):
        yield f"Gap: {hours} h of {report.hours:g} h are missing from {names}."
    for names, hours in _grouped({name: covered.shared_hours for name, covered in known.items()}):
        yield f"Shared: {hours} h of {names} were measured in one with a neighbouring report, and shared by time."
    if (distance := known.get("distance_nm")) and distance.bridged_hours >= _WORTH_SAYING_HOURS:
        yield (
            f"Bridged: {distance.bridged_nm} nm in {distance.bridged_hours:.1f} h were not measured, "
            "but taken as the straight line between two positions."
        )
    if distance and distance.by_log_hours:
        yield (
            f"By the log: GPS was doubted for {distance.by_log_hours:.1f} h, so {distance.by_log_nm} nm of the "
            "distance over ground are by the log, and the current is unknown for that time."
            + (f" They include an estimate of {distance.set_nm:+.1f} nm for it." if distance.set_nm else "")
        )
    if entered := [_SUMS[name] for name, covered in known.items() if covered.source == "entered"]:
        yield f"Entered by the crew: {_listed(entered)}."
    unmetered = [_SUMS[name] for name in ("ae_fuel_t", "boiler_fuel_t") if name not in known]
    if unmetered and report.co2_t is not None:
        yield f"CO2, CII and fuel remaining leave out {_listed(unmetered)}: not measured."


def notes(report: Report, movement: Movement | None) -> list[str]:
    found = list(_about_the_sums(report)) if report.hours else []
    if movement and movement.entered_by is not None:
        found.append(f"The time of {movement.kind} was entered by {movement.entered_by}.")
    elif movement and movement.unseen_s > RUN_BREAK_S:
        found.append(f"The {movement.kind} fell in a gap, and may be up to {movement.unseen_s / HOUR_S:.1f} h earlier.")
    for grade, tank in report.remaining.items():
        if tank.mass_t < 0:
            found.append(f"More {grade} was burned than was on board: enter a sounding, bunkering or changeover.")
        elif tank.gap_hours >= _WORTH_SAYING_HOURS:
            found.append(f"{grade} remaining is too high: {tank.gap_hours:.1f} h are missing since the sounding.")
    if report.passage and report.passage.gap_hours >= _WORTH_SAYING_HOURS:
        verdict = "must be entered again" if report.passage.distance_to_go_nm is None else "may be too high"
        found.append(f"The distance to go {verdict}: {report.passage.gap_hours:.1f} h of distance are missing.")
    return found
