"""A ship's steady periods against her curve, and `compare` for each hull event, from the periods that she sent."""

from collections.abc import Iterator
from typing import Any

import msgspec

from steadyspeed.decisions.compare.change import compare_periods, span_to_compare
from steadyspeed.model.curve import Curve
from steadyspeed.model.learner import Learner
from steadyspeed.payloads.decisions import CompareArgs
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S, parse_time
from steadyspeed.settings import Config
from steadyspeed.shore.office import emissions, fleet
from steadyspeed.shore.office.database import Database
from steadyspeed.shore.office.schema import SHOWN
from steadyspeed_drivers.errors import UserError

_LEARNED_S, _MOST_LEARNED = 90 * DAY_S, 1000
_SHOWN_S, _MOST_SHOWN = 30 * DAY_S, 400
_MOST_EVENTS = 6


def analysis(db: Database, ship: str) -> dict[str, Any]:
    newest = f"SELECT start FROM office_periods WHERE ship = ? AND steady AND {SHOWN} AND NOT early"
    last = db.value(f"{newest} ORDER BY start DESC LIMIT 1", [ship]) or 0
    steady = list(_steady(db, ship, last - _LEARNED_S, last + 1))
    curve = _curve(db, ship, steady[:: len(steady) // _MOST_LEARNED + 1])
    recent = [period for period in steady if period.start >= last - _SHOWN_S]
    points = [
        [period.speed_kn, round(fuel_t_day, 2)]
        for period in recent[:: len(recent) // _MOST_SHOWN + 1]
        if curve and (fuel_t_day := curve.corrected_t_day(period))
    ]
    events = [(parse_time(entry["at"]), entry) for entry in fleet.hull_work(db, ship)]
    comparisons = [
        {
            "at": entry["at"],
            "event": entry["values"].get("event"),
            **_compared(db, ship, curve, at, [t for t, _ in events]),
        }
        for at, entry in reversed(events[-_MOST_EVENTS:])
    ]
    return {"steady_points": points, "comparisons": comparisons}


def _steady(db: Database, ship: str, start: float, end: float) -> Iterator[Period]:
    for body in fleet.periods(db, ship, start, end):
        if body.get("steady"):
            try:
                yield msgspec.convert(body, Period)
            except msgspec.ValidationError:  # from a newer release
                continue


def _curve(db: Database, ship: str, periods: list[Period]) -> Curve | None:
    """Learned here, since what she sends of hers lacks the terms for wind and loading."""
    known, helm = emissions.particulars(db, ship)
    loading = ("design_draft_m", "design_displacement_t", "hydrostatics")
    settings = {
        "ship": {"id": ship, "min_speed_kn": helm.min_speed_kn, "max_speed_kn": helm.max_speed_kn}
        | {name: getattr(known, name) for name in loading if known},
        "fuel": {"lcv_mj_kg": known and known.lcv_mj_kg},
        "curve": {"hotel_t_day": helm.model.constant_t_day if helm.model else 0},
    }
    try:
        learner = Learner(msgspec.convert(settings, Config))
    except msgspec.ValidationError:
        return None
    for period in periods:
        learner.update(period)
    return learner.curve()


def _compared(db: Database, ship: str, curve: Curve | None, at: float, events: list[float]) -> dict[str, Any]:
    if curve is None:
        return {"why_not": "She has sent no steady periods."}
    args = CompareArgs()
    start, end = span_to_compare(at, args.days, events)
    try:
        return {"result": compare_periods((p for p in _steady(db, ship, start, end) if p.end <= end), curve, at, args)}
    except UserError as error:
        if error.field is None:  # the database has failed
            raise
        return {"why_not": str(error).removeprefix(f"{error.field}: ")}
