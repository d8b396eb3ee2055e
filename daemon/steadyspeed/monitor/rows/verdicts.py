"""Is a row of means steady? It shows no spread of its own, but the rows on either side show what changed."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from operator import attrgetter

from msgspec import structs

from steadyspeed.monitor.period_from_samples import UNDER_WAY_KN
from steadyspeed.monitor.rows.means import PARTLY_STOPPED
from steadyspeed.monitor.steady import FROZEN_NAMES, judge_means, sea_speed_kn
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.period import STEADY, Period
from steadyspeed.settings import Config

_SHORT_HOURS = 3  # a longer row may hide a stop, or share one with its neighbour
_WATCH_HOURS = 8  # a longer row may hold a setting of its own from start to end
_BLOCK_HOURS = 1 / 3  # the configured limits are meant for about this long
_MOST_SHARE_WITH_A_STOP = 0.9  # a smaller loss of speed may be the weather's
_ROWS_TO_KNOW_A_SENSOR = 30
_ROWS_OF_A_STUCK_LOG = 12
_RARE_REPEATS = 0.05

_measured = attrgetter(
    *("sog_kn", "stw_kn", "heading_deg", "rudder_deg", "apparent_wind_kn", "true_wind_kn", "true_wind_dir_deg"),
    *("shaft_rpm", "shaft_power_kw", "me_fuel_kg_h", "ae_fuel_kg_h"),
)
_FOLLOWS_FROM = {
    "me_fuel_kg_h": ("me_fuel_t", "me_fuel_hours"),
    "stw_kn": ("water_distance_nm", "water_distance_hours", "current_kn"),
    "sog_kn": ("distance_nm", "distance_hours", "current_kn"),
    "true_wind_kn": ("true_wind_dir_deg", "true_wind_angle_deg", "beaufort"),
}


class _Sensor:
    """Three equal means in a row are a frozen sensor, if it is one that otherwise hardly ever repeats."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._value: float | None = None
        self._run = self._changes = self._repeats = 0

    def is_frozen(self, period: Period, after: Period | None) -> bool:
        value = getattr(period, self.name)
        self._run = self._run + 1 if value == self._value else 1
        self._value = value
        if not value or (period.speed_kn or 0) < UNDER_WAY_KN:
            return False
        self._changes += self._run == 1
        lively = self._changes >= _ROWS_TO_KNOW_A_SENSOR and self._repeats <= _RARE_REPEATS * self._changes
        goes_on = after is not None and getattr(after, self.name) == value
        # A file may begin with the log stuck already, and no log that gives hundredths holds one for so long.
        stuck = self.name == "stw_kn" and self._run >= _ROWS_OF_A_STUCK_LOG and round(value, 1) != value
        frozen = (lively or stuck) and self._run > 1 and self._run + goes_on > 2 and period.hours <= _SHORT_HOURS
        self._repeats += self._run == 2 and not frozen
        return frozen


def judged(config: Config, periods: Iterable[Period]) -> Iterator[Period]:
    sensors = [_Sensor(name) for name in _FOLLOWS_FROM]
    before = None
    for period, after in pairwise(chain(periods, [None])):
        assert period is not None
        if period.samples:  # exported, and judged by its samples already
            verdict = period
            reason = (judge_means(period, config) if period.steady else None) or period.reason
        else:
            frozen = [sensor.name for sensor in sensors if sensor.is_frozen(period, after)]
            verdict = _without(period, frozen, config)
            reason = _reason(verdict, before, after, frozen, config)
        yield structs.replace(verdict, reason=reason, steady=reason == STEADY)
        before = period


def _without(period: Period, frozen: list[str], config: Config) -> Period:
    """The period less what was not really measured."""
    lost = [name for sensor in frozen for name in (sensor, *_FOLLOWS_FROM[sensor])]
    if period.me_fuel_kg_h == 0 and (period.speed_kn or 0) >= sea_speed_kn(config) and period.shaft_rpm != 0:
        lost += _FOLLOWS_FROM["me_fuel_kg_h"]  # the meter was out: no ship makes sea speed on nothing
    if not lost:
        return period
    period = structs.replace(period, **dict.fromkeys(lost))
    if period.stw_kn is None:
        period.speed_source = None if period.sog_kn is None else "sog"
    return period


def _reason(period: Period, before: Period | None, after: Period | None, frozen: list[str], config: Config) -> str:
    if period.reason.startswith("frozen"):
        return period.reason
    stuck = [FROZEN_NAMES[name] for name in frozen if name in FROZEN_NAMES]
    if "me_fuel_kg_h" in frozen or (stuck and period.speed_kn is None):
        return "frozen sensor: " + " and ".join(stuck)
    if period.reason == PARTLY_STOPPED and (period.speed_kn or 0) >= sea_speed_kn(config):
        return period.reason  # its fuel is not that of its speed, so no check on the two means anything
    if reason := judge_means(period, config) or period.reason:
        return reason
    if before is not None and _measured(before) == _measured(period):
        return "frozen sensor: the row repeats"
    neighbours = [other for other in (before, after) if other is not None and _adjoins(period, other)]
    if period.hours > _SHORT_HOURS:
        if any(_holds_a_stop(period, other) for other in neighbours):
            return PARTLY_STOPPED
        if len(neighbours) < 2:  # so long a row is often unlike one neighbour, and steady all the same
            return STEADY
    return _change(period, neighbours, config) or STEADY


def _adjoins(period: Period, other: Period) -> bool:
    gap_s = max(other.start - period.end, period.start - other.end)
    return max(period.hours, other.hours) <= _WATCH_HOURS and gap_s < period.end - period.start


def _holds_a_stop(period: Period, other: Period) -> bool:
    """A stop cuts speed and fuel alike, where sailing slower would cut the fuel far more."""
    pace = "shaft_rpm" if period.shaft_rpm and period.pitch_percent is None else "speed_kn"
    if not (other.me_fuel_kg_h and period.me_fuel_kg_h and (others_pace := getattr(other, pace) or 0) > 0):
        return False
    share, fuel_share = getattr(period, pace) / others_pace, period.me_fuel_kg_h / other.me_fuel_kg_h
    return bool(share < _MOST_SHARE_WITH_A_STOP and share**1.5 < fuel_share < share**0.5)


def _change(period: Period, neighbours: list[Period], config: Config) -> str | None:
    """A row that holds a step is like neither neighbour. Those before and after the step are each like one."""
    limits = config.steady
    brief = period.hours <= _BLOCK_HOURS
    checks = [  # quantity, its name, the limit, whether that is percent of the mean
        ("shaft_rpm", "rpm", limits.rpm_trend_percent, True),
        ("pitch_percent", "pitch", limits.rpm_trend_percent, True),
        ("me_fuel_kg_h", "fuel", limits.fuel_trend_percent, True),
        ("sog_kn" if period.stw_kn is None else "stw_kn", "speed", limits.speed_trend_kn * (1 if brief else 2), False),
    ]
    if brief:  # an even turn through √12 spreads has the configured spread
        checks.append(("heading_deg", "heading", 12**0.5 * limits.heading_spread_deg, False))
    for quantity, name, limit, relative in checks:
        if (value := getattr(period, quantity)) is None:
            continue
        steps = [other - value for near in neighbours if (other := getattr(near, quantity)) is not None]
        if name == "heading":
            steps = [signed_deg(step) for step in steps]
        if steps and min(map(abs, steps)) > limit * (abs(value) / 100 if relative else 1):
            return f"{name} changed"
    return None
