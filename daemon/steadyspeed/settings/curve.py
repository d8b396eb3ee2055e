"""What is known of the fuel curve before the ship has been measured."""

from typing import Annotated

from msgspec import Meta

from steadyspeed.settings.ship import NotNegative, Speed
from steadyspeed_drivers.specs import Spec


class CurveSettings(Spec, frozen=True, kw_only=True):
    exponent: Annotated[float, Meta(ge=2, le=5)] | None = None
    trial: tuple[tuple[Speed, Annotated[float, Meta(gt=0, le=600)]], ...] = ()  # knots, tonnes a day
    curve_file: str | None = None  # a sister ship's curve
    hotel_t_day: NotNegative = 0  # what the main meter reads that is not propulsion
    air_ratio: Annotated[float, Meta(ge=0, le=0.2)] | None = None  # Kessel's; learned if left out

    def __post_init__(self) -> None:
        if self.trial and self.curve_file:
            raise ValueError("give either trial or curve_file, not both")
        if any(fuel <= self.hotel_t_day for _, fuel in self.trial):
            raise ValueError("each trial fuel figure must be above hotel_t_day, which it includes")
        if len(self.trial) > 1:
            (slow_kn, slow_t), (fast_kn, fast_t) = min(self.trial), max(self.trial)
            if fast_kn > 1.05 * slow_kn and fast_t / slow_t <= fast_kn / slow_kn:
                raise ValueError("trial: fuel must rise faster than speed; write pairs as [knots, tonnes a day]")
