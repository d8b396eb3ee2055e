"""Loading and wind, as they bear on a hull's resistance."""

import math
from bisect import bisect_right

from msgspec import Struct

ADMIRALTY_EXPONENT = 2 / 3  # Bialystocki, eq. 3: fuel at one speed goes as displacement^(2/3)

# A hull fills out as it sinks, so displacement grows a little faster than draft.
_DISPLACEMENT_PER_DRAFT_EXPONENT = 1.1


class Hull(Struct, frozen=True):
    """The loading that the curve is stated for, and what is known of the others."""

    draft_m: float | None = None
    displacement_t: float | None = None
    hydrostatics: tuple[tuple[float, float], ...] = ()

    def displacement_at(self, draft_m: float) -> float | None:
        """From the hydrostatic table: a power law between rows, carried on beyond its ends."""
        if not self.hydrostatics:
            return None
        row = min(max(bisect_right(self.hydrostatics, (draft_m, 0.0)), 1), len(self.hydrostatics) - 1)
        (low_m, low_t), (high_m, high_t) = self.hydrostatics[row - 1 : row + 1]
        return low_t * math.pow(draft_m / low_m, math.log(high_t / low_t) / math.log(high_m / low_m))

    def log_load(self, draft_m: float | None, displacement_t: float | None) -> float | None:
        """ln(displacement / design displacement), or None where neither figure can be related to the design's."""
        displacement_t = displacement_t or (self.displacement_at(draft_m) if draft_m else None)
        if displacement_t and self.displacement_t:
            return math.log(displacement_t / self.displacement_t)
        if draft_m and self.draft_m:
            return _DISPLACEMENT_PER_DRAFT_EXPONENT * math.log(draft_m / self.draft_m)
        return None

    def loading(self, log_load: float) -> tuple[float | None, float | None]:
        """A draft and a displacement that `log_load` would give back."""
        draft_m = self.draft_m and self.draft_m * math.exp(log_load / _DISPLACEMENT_PER_DRAFT_EXPONENT)
        return draft_m, self.displacement_t and self.displacement_t * math.exp(log_load)

    def completed(self, draft_m: float | None, displacement_t: float | None) -> "Hull":
        """With an unknown design loading taken from this one, or scaled from it where the two can be related."""
        draft, displacement = self.draft_m, self.displacement_t
        if draft is None and displacement is None:
            draft, displacement = draft_m, displacement_t
        if draft and not displacement:
            displacement = self.displacement_at(draft)
        scale = math.exp(-(Hull(draft, displacement, self.hydrostatics).log_load(draft_m, displacement_t) or 0.0))
        if draft_m and not draft:
            draft = draft_m * math.pow(scale, 1 / _DISPLACEMENT_PER_DRAFT_EXPONENT)
        if displacement_t and not displacement:
            displacement = displacement_t * scale
        return Hull(draft, displacement, self.hydrostatics)


def air_drag(speed_kn: float, wind_kn: float, angle_deg: float) -> float:
    """The wind's drag beyond that of still air, in units of it.

    In a head wind this is Kessel's term, V_HW·(2V + V_HW)/V²; unlike his, it also holds when the wind overtakes.
    """
    angle = math.radians(angle_deg)
    ahead, abeam = speed_kn + wind_kn * math.cos(angle), wind_kn * math.sin(angle)
    return math.hypot(ahead, abeam) * ahead / speed_kn**2 - 1
