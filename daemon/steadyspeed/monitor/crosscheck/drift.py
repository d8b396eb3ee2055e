"""A false track that leaves the true one too gently to show in any one sample, and shows over minutes."""

import cmath
import math

from msgspec import Struct

from steadyspeed.monitor.crosscheck.motion import SLACK_NM, WAY_KN, Sample
from steadyspeed.monitor.crosscheck.standstill import Standstill
from steadyspeed.physics.wind import signed_deg
from steadyspeed.records.times import HOUR_S

_LOOK_S = 3  # under half a wave's period, so that her roll averages out
_LONGEST_LOOK_S = 35
_CREEP_KN, _CREEP_SHARE = 0.5, 0.02  # what a receiver's rounding and damping may put between its speed and its track
_MOST_SLID_NM = 1.0  # so that a doubt ends within two hours of the slide
_LAG_STEPS = 1.5  # how far behind her a slow receiver's position may be
_BLOCK_S = 20
_AFTER_S, _BEFORE_S, _KEPT_S = 40, 100, 160  # the ages of the blocks on either side of a step
_STEP_KN = 2.0
_STEP_PATIENCE_S = 12.5 * HOUR_S  # a whole tide, in which a real stream would have come back to what it was
_STILL_KN, _STILL_SHARE = 0.75, 0.03  # of her velocity through the water, and of rpm


class _Motion(Struct, gc=False):
    """Velocities are north + east j."""

    time: float
    current_kn: complex
    water_kn: complex
    rpm: float


class DriftCheck:
    """Follows one receiver."""

    def __init__(self) -> None:
        self.standstill = Standstill()
        self._time, self._adrift = -math.inf, False
        self._last: tuple[float, float, complex] | None = None
        self._slid_nm = 0j  # the fix's movement less what its speed and course account for
        self._open: list[_Motion] = []
        self._blocks: list[_Motion] = []
        self._step_kn = self._before_kn = 0j  # a step in the current that is not yet undone, and the current before it
        self._stepped_at = -math.inf

    def adrift(self, time: float, sample: Sample) -> bool:
        """For a sample with a position."""
        step_s = time - self._time
        if 0 <= step_s < _LOOK_S or "sog_kn" not in sample:
            return self._adrift and step_s <= _LONGEST_LOOK_S
        if not 0 < step_s <= _LONGEST_LOOK_S:
            self.lose_track()
            step_s = 0
        standstill = self.standstill
        standstill.update(sample["lat_deg"], sample["lon_deg"], sample["sog_kn"], step_s)
        if "cog_deg" in sample:
            self._follow_track(time, sample, step_s)
        else:
            self._last = None
        slid_nm = abs(self._slid_nm)
        slid = slid_nm > SLACK_NM and slid_nm > _LAG_STEPS * standstill.step_nm
        self._time, self._adrift = time, slid or standstill.parked or abs(time - self._stepped_at) < _STEP_PATIENCE_S
        return self._adrift

    def _follow_track(self, time: float, sample: Sample, step_s: float) -> None:
        ground_kn = cmath.rect(sample["sog_kn"], math.radians(sample["cog_deg"]))
        stepped = abs(time - self._stepped_at) < _STEP_PATIENCE_S
        unexplained_nm = self._unexplained_nm(sample, ground_kn, step_s)
        size_nm, allowed_nm = abs(unexplained_nm), (_CREEP_KN + _CREEP_SHARE * sample["sog_kn"]) * step_s / HOUR_S
        if size_nm > SLACK_NM:  # a jump, which has its own check, and may be back to the truth
            self._slid_nm = 0j
            if not stepped:
                self._open, self._blocks = [], []
        elif size_nm and not stepped:
            slid_nm = self._slid_nm + unexplained_nm
            beyond_nm = abs(slid_nm) - allowed_nm
            self._slid_nm = slid_nm * min(beyond_nm, _MOST_SLID_NM) / abs(slid_nm) if beyond_nm > 0 else 0j
        self._follow_current(time, sample, ground_kn)
        self._last = sample["lat_deg"], sample["lon_deg"], ground_kn

    def lose_track(self) -> None:
        """After a silence, or a plainer fault of GPS. A step that was seen stands."""
        self._last, self._slid_nm, self._open, self._blocks = None, 0j, [], []

    def forget_current(self) -> None:
        """It was worked out from a log or gyro that is doubted."""
        self._open, self._blocks, self._step_kn, self._stepped_at = [], [], 0j, -math.inf

    def _unexplained_nm(self, sample: Sample, ground_kn: complex, step_s: float) -> complex:
        if self._last is None:
            return 0j
        lat_deg, lon_deg, was_kn = self._last
        east_deg = signed_deg(sample["lon_deg"] - lon_deg) * math.cos(math.radians(lat_deg))
        return 60 * complex(sample["lat_deg"] - lat_deg, east_deg) - (ground_kn + was_kn) / 2 * step_s / HOUR_S

    def _follow_current(self, time: float, sample: Sample, ground_kn: complex) -> None:
        if sample.get("stw_kn", 0) < WAY_KN or "heading_deg" not in sample:
            self._open, self._blocks = [], []
            if abs(ground_kn) < WAY_KN:  # she has stopped, by both, and has no current to bear it out
                self.forget_current()
            return
        water_kn = cmath.rect(sample["stw_kn"], math.radians(sample["heading_deg"]))
        if (ground_kn / water_kn).real < 0:  # a double-ended ferry
            water_kn = -water_kn
        now = _Motion(time, ground_kn - water_kn, water_kn, sample.get("shaft_rpm", 0))
        if not self._open and self._is_as_before(now):
            self.forget_current()
        if self._open and time - self._open[0].time >= _BLOCK_S:
            newest = _mean(self._open)
            self._blocks = [*(block for block in self._blocks if newest.time - block.time < _KEPT_S), newest]
            self._open = []
            self._judge(newest.time)
        self._open.append(now)

    def _judge(self, time: float) -> None:
        after = _mean([block for block in self._blocks if time - block.time < _AFTER_S])
        earlier = [block for block in self._blocks if time - block.time >= _BEFORE_S]
        if len(earlier) < 2:
            return
        before = _mean(earlier)
        step_kn = after.current_kn - before.current_kn
        if not self._step_kn and abs(step_kn) <= _STEP_KN:  # nearly always
            return
        # Crossing into a real stream, her mass keeps her ground speed at first, so it is the log that moves.
        if any(
            abs(block.water_kn - before.water_kn) > _STILL_KN
            or abs(block.rpm - before.rpm) > _STILL_SHARE * abs(before.rpm)
            for block in self._blocks
        ):
            return
        # She may have turned, and the tide too, since the step that this one undoes.
        back = abs(step_kn) > _STEP_KN and self._is_as_before(after, _STEP_KN)
        if back or self._is_as_before(after) or abs(step_kn + self._step_kn) < abs(self._step_kn) / 2:
            self.forget_current()
        elif abs(step_kn) > _STEP_KN:
            if abs(time - self._stepped_at) >= _STEP_PATIENCE_S:
                self._before_kn, self._step_kn, self._stepped_at = before.current_kn, step_kn, time
            elif time - self._stepped_at < _KEPT_S:  # it was first seen half made
                self._step_kn = max(self._step_kn, step_kn, key=abs)

    def _is_as_before(self, motion: _Motion, within_kn: float = _STEP_KN / 2) -> bool:
        recent = abs(motion.time - self._stepped_at) < _STEP_PATIENCE_S
        return recent and abs(motion.current_kn - self._before_kn) < within_kn


def _mean(motions: list[_Motion]) -> _Motion:
    time, current_kn, water_kn, rpm, count = 0.0, 0j, 0j, 0.0, len(motions)
    for motion in motions:
        time += motion.time
        current_kn += motion.current_kn
        water_kn += motion.water_kn
        rpm += motion.rpm
    return _Motion(time / count, current_kn / count, water_kn / count, rpm / count)
