"""A report's notes on the instruments that were doubted or corrected in its time."""

from collections import defaultdict
from collections.abc import Iterator

from steadyspeed.monitor.crosscheck import doubts
from steadyspeed.monitor.crosscheck.anemometer import backwards_note, wind_errors
from steadyspeed.monitor.crosscheck.fuel import NAMES
from steadyspeed.monitor.crosscheck.speed_log import log_error
from steadyspeed.records.calibration import LONGEST_WIND_MEAN_HOURS, SOUND_WIND, Calibration, value_at
from steadyspeed.records.period import Period
from steadyspeed.reports.figures import Weighted

_DOUBTED = {  # the instrument, and what that did to the figures
    doubts.GPS: ("GPS", "Its positions, speeds and courses are left out."),
    doubts.FIRST_GPS: ("the first GPS", "Another one stood in."),
    doubts.LOG: ("the speed log", "Its speeds are left out, and speed over the ground stood in."),
    doubts.GYRO: ("the gyro compass", "Course over the ground stood in."),
    doubts.TIME: ("GPS time", "The records kept the time they had."),
    doubts.METER: ("the main engine's fuel meter", "Its figures are left out."),
    doubts.TOTALISER: ("a fuel meter's total", "Its rate is used."),
}
_METER = {
    "rate": "Its rate is left out, and its total is used.",
    "total": "Its total is left out, and its rate is used.",
    "both": "Its figures are left out.",
    "unsure": "Its figures are given, but may be wrong.",
}


def doubt_notes(weighted: Weighted, calibration: Calibration) -> Iterator[str]:
    """Hours are those of the periods concerned, of which a doubt may have taken only a part."""
    hours: dict[tuple[str, str], float] = defaultdict(float)
    for period, period_hours in weighted:
        for doubt in _doubts(period, calibration):
            hours[doubt] += period_hours
    for (instrument, outcome), total in hours.items():
        yield f"Doubted: {instrument}, for up to {max(total, 0.1):.1f} h. {outcome}"
    if any(doubts.POSITION in (period.doubted or "") for period, _ in weighted):
        yield "GPS was believed again, but its position was not seen to jump back. Check it by other means."
    gales = [(note, hours) for period, hours in weighted if (note := backwards_note(period))]
    if 2 * sum(hours for _, hours in gales) > sum(hours for _, hours in weighted):
        yield gales[0][0]
    yield from _corrections([period for period, _ in weighted], calibration)


def _doubts(period: Period, calibration: Calibration) -> Iterator[tuple[str, str]]:
    failed = doubts.LOG if calibration.log_is_out(period.start) else None
    yield from (_DOUBTED[name] for name in doubts.named(period.doubted, failed).split() if name in _DOUBTED)
    for consumer, steps in calibration.fuel.items():
        if what := value_at(steps, period.start, ""):
            yield f"the {NAMES[consumer]} fuel meter", _METER[what]


def _corrections(periods: list[Period], calibration: Calibration) -> Iterator[str]:
    """The last that applied."""
    logged = (p.start for p in reversed(periods) if p.stw_kn is not None)
    if (time := next((time for time in logged if abs(calibration.log_factor(time) - 1) >= 0.005), None)) is not None:
        error = log_error(calibration, time, digits=1)
        yield f"Corrected: the speed log reads {error} against GPS. Speed and distance through water allow for it."
    windy = (p.start for p in reversed(periods) if p.true_wind_kn is not None and p.hours <= LONGEST_WIND_MEAN_HOURS)
    time = next((time for time in windy if value_at(calibration.wind, time, SOUND_WIND) != SOUND_WIND), None)
    if time is not None:
        errors = zip(("is", "reads"), wind_errors(calibration, time), strict=True)
        faults = " and ".join(f"{verb} {error}" for verb, error in errors if error)
        yield f"Corrected: the anemometer {faults}. The wind allows for it."
