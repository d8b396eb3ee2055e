"""A position that stands still while the receiver's own speed says that she sails on."""

import math

from steadyspeed.monitor.crosscheck.motion import SLACK_NM, WAY_KN
from steadyspeed.records.times import HOUR_S

_WANDER_NM = 0.01  # of a fix that is not moving
_LEAST_S, _LEAST_NM = 30, 0.03
_STEPS = 2  # a coarse position stands for 1.4 of its steps at most, when she crosses its grid diagonally
_LONGEST_STEP_NM = 0.5  # more is a jump


class Standstill:
    """Follows one receiver. `step_nm` is how far its position moves at a time, which is far if it is slow or coarse."""

    def __init__(self) -> None:
        self.parked = False
        self.step_nm, self._last_step_nm = SLACK_NM / _STEPS, _LONGEST_STEP_NM
        self._place: tuple[float, float] | None = None
        self._last = (0.0, 0.0)
        self._stood_s = self._run_nm = 0.0

    def update(self, lat_deg: float, lon_deg: float, sog_kn: float, elapsed_s: float) -> None:
        place, last, self._last = self._place, self._last, (lat_deg, lon_deg)
        if place is None:
            self._place = self._last
        elif 60 * math.hypot(lat_deg - place[0], (lon_deg - place[1]) * math.cos(math.radians(lat_deg))) > _WANDER_NM:
            # A minute of longitude counts as a mile: a grid that is fine eastwards is still coarse northwards.
            step_nm = 60 * max(abs(lat_deg - last[0]), abs(lon_deg - last[1]))
            self.step_nm = min(step_nm, self._last_step_nm, _LONGEST_STEP_NM)  # one jump is not its usual step
            self._last_step_nm = step_nm
            self._place, self._stood_s, self._run_nm, self.parked = self._last, 0.0, 0.0, False
        elif sog_kn < WAY_KN:
            self._stood_s = self._run_nm = 0.0
        else:
            self._stood_s += elapsed_s
            self._run_nm += sog_kn * elapsed_s / HOUR_S
            self.parked |= self._stood_s >= _LEAST_S and self._run_nm > max(_LEAST_NM, _STEPS * self.step_nm)
