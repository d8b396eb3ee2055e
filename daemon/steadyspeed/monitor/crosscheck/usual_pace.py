"""Her speed over the ground for her fuel, over days. It shows a failed log that a tide has been hiding."""

import math
from collections.abc import Mapping
from typing import Any

_EVERY_S, _FEWEST_LOOKS, _MOST_LOOKS = 3500, 25, 240  # so it is that of one to ten days
_LEAST_KN = 6.0
_OFF_PACE = 0.2  # more than loading and all but a gale make of it


class UsualPace:
    def __init__(self) -> None:
        self._noted_at, self._looks = -math.inf, 0
        self._ratio = 0.0  # of ground speed to `_engine_pace`

    def note(self, time: float, sample: Mapping[str, Any]) -> None:
        """For a sample whose speed over the ground is believed."""
        if abs(time - self._noted_at) < _EVERY_S:
            return
        self._noted_at = time
        if sample["sog_kn"] > _LEAST_KN and (pace := _engine_pace(sample)):
            self._looks = min(self._looks + 1, _MOST_LOOKS)
            self._ratio += (sample["sog_kn"] / pace - self._ratio) / self._looks

    def blames_the_log(self, sample: Mapping[str, Any], current_kn: float) -> bool:
        """Whether the log is off this pace, while GPS is within such a current of it."""
        usual_kn = self._ratio * _engine_pace(sample)
        if self._looks < _FEWEST_LOOKS or abs(sample["sog_kn"] - usual_kn) > current_kn:
            return False
        by_log = sample["stw_kn"] - usual_kn
        return bool(abs(by_log) > _OFF_PACE * usual_kn > 0 and by_log * (sample["stw_kn"] - sample["sog_kn"]) > 0)


def _engine_pace(sample: Mapping[str, Any]) -> float:
    """It goes about as her speed does. 0 if the fuel is not known."""
    return math.cbrt(max(sample.get("me_fuel_kg_h") or 0.0, 0.0))
