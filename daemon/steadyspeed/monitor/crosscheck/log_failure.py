"""A log that goes far out at once. Calibrating it would take weeks, and a broken log's error is no steady share.

A current moves the speed over the ground and leaves the log, and weather moves both. Only a fault moves the log alone,
so the engine, by the cube root of its fuel, is the third witness.
"""

import math
from typing import NamedTuple

from msgspec import Struct, field

from steadyspeed.monitor.crosscheck.doubts import Doubt
from steadyspeed.records.calibration import Calibration, set_from
from steadyspeed.records.times import DAY_S, HOUR_S

_TIDE_HOURS, _FEWEST_LOOKS = 12.0, 3  # a tide averages out, and one mistyped noon report is outvoted
_LEAST_HOURS, _MEMORY_HOURS = 3.0, 240.0  # for what is usual
_SOUND_HOURS = 24.0  # that the log is sound counts for as much, or her first tide would pass for its error
_MENDED_HOURS = 25.0
_PLAINLY_FAILED, _FAILED, _MENDED = 0.3, 0.13, 0.07  # in log speed
_PATIENCE_HOURS = 36.0  # swell with a fair current can pass for a lesser fault, but neither leaps nor lasts
_LEAP_S, _SAME_FUEL = 2.5 * HOUR_S, 0.1
_BORNE_OUT, _MOST = (0.65, 1.6), 0.75  # its move against the engine over that against GPS, in most of the looks
_GALE_KN = 28.0  # it may slow her as much as a strong current adds
_MOST_SPELLS, _SPELLS_S = 3, 2 * DAY_S
_MESSAGE = (
    "The speed log has failed: it has left both GPS and the engine, by more than a calibration could mend. "
    "Check its transducer. Speed over the ground stands in until it agrees again."
)


class Look(NamedTuple):
    """Means over an hour at sea, or over a longer row."""

    start: float
    hours: float
    stw_kn: float
    sog_kn: float
    fuel: float  # on any scale, but allowing for her draft
    wind_kn: float

    @property
    def over_gps(self) -> float:
        return math.log(self.stw_kn / self.sog_kn)

    @property
    def over_engine(self) -> float:
        return math.log(self.stw_kn) - math.log(self.fuel) / 3


class LogFailure(Struct):
    looks: list[Look] = field(default_factory=list)  # the latest, which are not yet part of what is usual
    usual_hours: float = 0.0
    over_gps: float = 0.0  # as usual
    over_engine: float = 0.0
    leapt_at: float = 0.0
    suspect_since: float = 0.0
    suspect_hours: float = 0.0
    spells: list[tuple[float, float]] = field(default_factory=list)  # in which the samples' check doubted it
    doubt: Doubt | None = None

    def note_doubted(self, start: float, end: float, calibration: Calibration) -> None:
        """In a strong tide a failed log is plainly wrong once a tide, and the hours between understate its fault."""
        spells = self.spells = [spell for spell in self.spells if start - spell[1] < _SPELLS_S]
        since = spells.pop()[0] if spells and start - spells[-1][1] < _LEAP_S else start
        spells.append((since, end))
        if self.doubt or len(spells) >= _MOST_SPELLS:
            self.looks = []
            self._fail(spells[0][0], calibration)

    def update(self, look: Look, calibration: Calibration) -> None:
        looks, span_hours = self.looks, (_MENDED_HOURS if self.doubt else _TIDE_HOURS) - 0.01
        if any(_leapt(before, look) for before in looks[-2:]):  # the hour between may hold both readings
            self.leapt_at = look.start
        looks.append(look)
        hours = sum(each.hours for each in looks)
        while len(looks) > _FEWEST_LOOKS and hours - looks[0].hours >= span_hours:
            hours -= looks[0].hours
            self._pass(looks.pop(0))
        if self.usual_hours < _LEAST_HOURS or hours < span_hours:
            return
        # By the means of the speeds, since the logarithm of a tide does not average out.
        gap = math.log(
            sum(each.stw_kn * each.hours for each in looks) / sum(each.sog_kn * each.hours for each in looks)
        )
        moved = gap - self.over_gps
        off = min(abs(moved), abs(gap))  # a log that has come nearer to GPS was put right
        if self.doubt and off < _MENDED:
            self.doubt, self.spells = None, []
            set_from(calibration.log_failed, look.start, False)
        if self.doubt or off < _FAILED:
            self.suspect_hours = 0.0
        elif (since := self._borne_out_since(moved)) is not None:
            self.suspect_since = self.suspect_since if self.suspect_hours else since
            self.suspect_hours += look.hours
            if off > _PLAINLY_FAILED or look.start - self.leapt_at < DAY_S or self.suspect_hours >= _PATIENCE_HOURS:
                self._fail(self.suspect_since, calibration)

    def _borne_out_since(self, moved: float) -> float | None:
        """By the engine."""
        shares = {each.start: (each.over_engine - self.over_engine) / moved for each in self.looks}
        borne_out = sum(_BORNE_OUT[0] < share < _BORNE_OUT[1] for share in shares.values())
        if borne_out < _MOST * len(shares) or max(each.wind_kn for each in self.looks) >= _GALE_KN:
            return None
        return next(start for start, share in shares.items() if share > _BORNE_OUT[0] / 2)

    def _fail(self, since: float, calibration: Calibration) -> None:
        if self.doubt is None:
            self.doubt = Doubt(since, _MESSAGE)
            set_from(calibration.log_failed, since, True)

    def _pass(self, look: Look) -> None:
        if not (self.doubt or self.suspect_hours):
            self.usual_hours = min(self.usual_hours + look.hours, _MEMORY_HOURS)
            self.over_gps += (look.over_gps - self.over_gps) * look.hours / (self.usual_hours + _SOUND_HOURS)
            self.over_engine += (look.over_engine - self.over_engine) * look.hours / self.usual_hours


def _leapt(before: Look, after: Look) -> bool:
    """Whether the log alone has."""
    same_engine = after.start - before.start < _LEAP_S and abs(after.fuel / before.fuel - 1) < _SAME_FUEL
    leap = math.log(after.stw_kn / before.stw_kn)
    return same_engine and min(abs(leap), abs(after.over_gps - before.over_gps)) > _FAILED
