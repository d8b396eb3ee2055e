"""The standing plan against where she is: what it now asks of her, and when it must be made again."""

import hashlib
from bisect import bisect_right
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import Struct, structs

from steadyspeed.advice.economy import Planned
from steadyspeed.payloads.passage import Progress
from steadyspeed.payloads.plan import Plan
from steadyspeed.records.inputs import Entry
from steadyspeed.records.period import Period
from steadyspeed.records.route import ARRIVED_NM, NEAR_NM, Fix, RouteLine
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import HOUR_S, iso, optional_iso, parse_time

RENEWED_S = HOUR_S
PLAN_VALID_S = 6 * HOUR_S  # an older plan is not followed, however well she keeps to it
_WAVES_VALID_S = 2 * HOUR_S
_ASTRAY_S = 900  # ahead of the plan or behind it
_LAST_STRETCH_S = HOUR_S  # within this of the end, making up minutes would take knots
_APPROACH_NM = 25.0
_MAKING_WAY_KN = 3.0
_LAST_FORECASTS = 6
_FORECASTS_SEARCHED = 300  # a month of ten files a day


class Position(NamedTuple):
    lat_deg: float
    lon_deg: float
    course_deg: float | None = None

    @classmethod
    def of(cls, lat: float | None, lon: float | None, sog_kn: float | None, cog_deg: float | None) -> "Position | None":
        return (
            None if lat is None or lon is None else cls(lat, lon, cog_deg if (sog_kn or 0) > _MAKING_WAY_KN else None)
        )


class Waves(Struct):
    """A forecast's, where she was."""

    time: float
    height_m: float
    dir_deg: float | None
    forecast: str  # the id of its input


class Standing(Struct, kw_only=True):
    """What the last planning left."""

    time: float = 0.0
    inputs: str = ""  # a digest of those that it rests on
    route: str | None = None  # the id of its input
    voyage: str | None = None  # the number
    along_nm: float = 0.0  # where she last was on that route
    on_route: bool = False
    finished: bool = False
    plan: Plan | None = None
    fuel_on_arrival_t: float | None = None
    waves: list[Waves] = []
    problems: list[str] = []


@lru_cache(maxsize=2)
def _line(values: bytes) -> RouteLine:
    return RouteLine.entered(msgspec.json.decode(values))


def line_of(route: Entry) -> RouteLine:
    return _line(msgspec.json.encode(route.values))


def forecasts_in_force(timeline: Timeline, time: float) -> list[Entry]:
    """Of those that have not run out, the last few, and each kind's newest and longest. Oldest first."""
    recent = islice(timeline.newest_first("forecast", time), _FORECASTS_SEARCHED)
    current = [entry for entry in recent if parse_time(entry.values["end"]) > time - _WAVES_VALID_S]
    kept = {entry.id for entry in current[:_LAST_FORECASTS]}
    for kind in {kind for entry in current for kind in entry.values.get("holds", ())}:
        holding = [entry for entry in current if kind in entry.values.get("holds", ())]
        kept |= {max(holding, key=lambda entry: parse_time(entry.values[key])).id for key in ("issued", "end")}
    return [entry for entry in reversed(current) if entry.id in kept]


def inputs_digest(timeline: Timeline, time: float) -> str:
    names = "route", "forecast", "order", "prices", "fuel", "draft", "sounding", "bunker"
    latest = [timeline.latest(name, time) for name in names]
    entries = [*latest, *forecasts_in_force(timeline, time)]
    described = repr([timeline.voyage(time), [entry and (entry.id, entry.at) for entry in entries]])
    return hashlib.sha256(described.encode()).hexdigest()[:16]


def is_on(fix: Fix) -> bool:
    return fix.off_nm <= NEAR_NM and not fix.opposed


class Following:
    """The route in force at `time`, with the standing plan if that is for this route."""

    def __init__(self, timeline: Timeline, standing: Standing, time: float) -> None:
        self.entry, self._voyage = timeline.latest("route", time), timeline.voyage(time)
        self.line = line_of(self.entry) if self.entry else None
        same = self.entry is not None and standing.route == self.entry.id
        self.standing = standing if same else Standing(time=standing.time, inputs=standing.inputs, waves=standing.waves)
        self.inputs = inputs_digest(timeline, time)
        self._in_force = {entry.id for entry in forecasts_in_force(timeline, time)}
        self._is_ordered = timeline.order(time) is not None

    def fix(self, position: Position | None) -> Fix | None:
        """None without a route to sail."""
        if self.line is None or position is None or self.standing.finished:
            return None
        return self.line.locate(*position, self.standing.along_nm)

    def has_finished(self, fix: Fix | None) -> bool:
        """At its end; or, once past its middle, off to one side of the approach or on another voyage."""
        if self.line is None or self.standing.finished:
            return self.standing.finished
        to_go_nm = self.line.distance_nm - fix.along_nm if fix else self.line.distance_nm
        if self.standing.along_nm > self.line.distance_nm / 2:
            renumbered = self.standing.voyage is not None and self.number != self.standing.voyage
            if renumbered or (fix and to_go_nm < _APPROACH_NM and fix.off_nm > max(to_go_nm, _APPROACH_NM / 5)):
                return True
        return fix is not None and self.standing.on_route and fix.off_nm <= NEAR_NM and to_go_nm < ARRIVED_NM

    @property
    def number(self) -> str | None:
        return self._voyage.number if self._voyage else None

    def _plan(self, fix: Fix, time: float) -> Plan | None:
        return self.standing.plan if is_on(fix) and self.standing.on_route and self.is_recent(time) else None

    def is_recent(self, time: float) -> bool:
        return -_ASTRAY_S <= time - self.standing.time <= PLAN_VALID_S

    def _so_far(self, plan: Plan, fix: Fix) -> tuple[float, float]:
        """The seconds and the main engine's tonnes that the plan takes to where she is."""
        miles, sailed_nm = [point.distance_nm for point in plan.track], fix.along_nm - self.standing.along_nm
        times = [parse_time(point.time) - self.standing.time for point in plan.track]
        behind_s = min(sailed_nm, 0.0) / plan.track[0].sog_kn * HOUR_S
        fuel_t = float(np.interp(sailed_nm, miles, [point.me_fuel_t for point in plan.track]))
        return float(np.interp(sailed_nm, miles, times)) + behind_s, fuel_t

    def planned(self, fix: Fix | None, time: float) -> Planned | None:
        """The speed to make here. Under an order the plan only foretells."""
        if fix is None or self._is_ordered or (plan := self._plan(fix, time)) is None:
            return None
        miles = [point.distance_nm for point in plan.track]
        point = plan.track[max(bisect_right(miles, fix.along_nm - self.standing.along_nm) - 1, 0)]
        by_time = plan.limited_by if plan.limited_by in ("eta", "berth") else None
        late = by_time == "eta" and (plan.spare_hours or 0) < 0
        return Planned(
            point.speed_kn, by_time if point.limited_by in (None, "max_speed") and by_time else point.limited_by, late
        )

    def progress(self, fix: Fix | None, time: float) -> Progress | None:
        if self.line is None or fix is None or not is_on(fix):
            return None
        progress = Progress(
            route=self.line.name,
            distance_to_go_nm=round(self.line.distance_nm - fix.along_nm, 1),
            off_route_nm=round(fix.off_nm, 1),
            required_arrival=optional_iso(self._voyage and self._voyage.required_arrival),
            berth_ready=optional_iso(self._voyage and self._voyage.berth_ready),
        )
        if (plan := self._plan(fix, time)) is None:
            return progress
        seconds, fuel_t = self._so_far(plan, fix)
        left = max(1 - seconds / HOUR_S / max(plan.hours, 1e-3), 0.0)
        earliest, eta, latest = (
            iso(round((time + left * hours * HOUR_S) / 60) * 60)
            for hours in (plan.hours_range.low, plan.hours, plan.hours_range.high)
        )
        return structs.replace(
            progress,
            planned=iso(self.standing.time),
            eta=eta,
            eta_earliest=earliest,
            eta_latest=latest,
            fuel_to_go_t=round(plan.me_fuel_t - fuel_t + left * (plan.aux_fuel_t or 0.0), 1),
            fuel_on_arrival_t=self.standing.fuel_on_arrival_t,
        )

    def is_due(self, fix: Fix | None, time: float) -> bool:
        """Whether to plan again."""
        standing = self.standing
        if (self.line is None or standing.finished) and not self._in_force:
            return False
        if self.inputs != standing.inputs or self.has_finished(fix) != standing.finished:
            return True
        if fix is not None and is_on(fix) != standing.on_route:
            return True
        age_s = abs(time - standing.time)
        if fix is None or (plan := self._plan(fix, time)) is None:
            return age_s >= RENEWED_S
        seconds, _ = self._so_far(plan, fix)
        if plan.hours * HOUR_S - seconds < _LAST_STRETCH_S:
            return age_s >= PLAN_VALID_S / 2
        return age_s >= RENEWED_S or abs(age_s - seconds) > _ASTRAY_S

    def with_waves(self, period: Period) -> Period:
        middle = (period.start + period.end) / 2
        waves = min(self.standing.waves, key=lambda each: abs(each.time - middle), default=None)
        if waves is None or waves.forecast not in self._in_force or abs(middle - self.standing.time) > _WAVES_VALID_S:
            return period
        bow = period.cog_deg if period.heading_deg is None else period.heading_deg
        angle_deg = None if bow is None or waves.dir_deg is None else round(waves.dir_deg - bow) % 360.0
        return structs.replace(
            period, wave_height_m=waves.height_m, wave_angle_deg=angle_deg, wave_forecast=waves.forecast
        )
