"""The speed that the crew ordered, free of what the sea made of it.

Swell lowers speed and raises fuel together, and the log is noisy, so the slope of fuel on measured speed reads low.
Orders owe nothing to either, which makes them an instrument. Whether the crew then holds rpm, speed or fuel, an order
shows as a sudden step, while the sea changes by degrees.
"""

import math

from msgspec import Struct

from steadyspeed.model.observation import LeverKind, Observation
from steadyspeed.records.times import HOUR_S

_LEVER_STEP = 0.02  # more than a governor droops
_RESTLESS = 8.0  # times its median change: more than the sea does to it
_RESTLESS_HOURS = 12.0  # further apart, as noon reports are, most of its changes are orders
_NOISE_RATE, _LEAST_NOISE = 0.05, 0.0003  # how far one reading moves that median, and its floor
_STEP_AT_ONCE, _STEP_IN_A_DAY = 0.02, 0.045  # in log speed: more than the sea does in an hour, and in a day
_CLEAR_OF_THE_LOG = 1.5  # times that, where the speed is the only witness: a log is noisy
# Between noon reports the sea in the lever steepens the curve, and the current in the speed flattens it.
_DAYS_SPEED_SHARE = 0.25
_TYPO = 0.12  # a lever that is further than this from what fuel and speed did was misread
_ASSUMED_STEP = 0.03  # that the lever sets the speed counts as much as one step of this size
_LEAST_GAIN = 0.4  # of the lever for the speed; below it, something unseen sets the speed
_ANCHOR_HOURS = 720.0  # small orders go unnoticed, so over this long the order is drawn to the measured speed


class Orders(Struct):
    x: float  # the ordered speed, on the scale of `Observation.x`
    end: float
    speed: float  # of the last hour, as logarithms
    fuel: float
    kind: LeverKind | None = None
    lever: float = 0.0
    hours: float = 0.0
    step: float = 0.0  # that the last reading made
    steps: int = 0
    lever_moves: float = _ASSUMED_STEP**2  # weighted sums of the lever's step times the speed's, and of the latter²
    speed_moves: float = _ASSUMED_STEP**2
    lever_noise: float = 0.002  # the median of its change in an hour

    @property
    def lever_sets_speed(self) -> bool:
        """False for the rpm of a ship that is driven by a pitch which we cannot see."""
        return self.lever_moves > _LEAST_GAIN * self.speed_moves

    def after(self, seen: Observation, slope: float) -> "Orders":
        """`slope` is that of log fuel on log speed."""
        kind = next((kind for kind in seen.levers if kind != "power"), None)  # power rises with the sea
        lever, hours = seen.levers[kind] if kind else 0.0, max(seen.end - self.end, 0.0) / HOUR_S
        least = _STEP_AT_ONCE + (_STEP_IN_A_DAY - _STEP_AT_ONCE) * min(hours / 24, 1.0)
        by_speed, by_fuel = seen.x - self.speed, (seen.log_fuel - self.fuel) / slope
        # At one rpm the sea takes about as much off log speed as it adds to log fuel, so their sum stands still.
        moved = (by_speed + slope * by_fuel) / (1 + slope)
        together = by_speed * by_fuel > 0 and min(abs(by_speed), abs(by_fuel)) > least / 2 and abs(moved) > least
        # Where the crew holds speed or fuel, the lever itself moves with the sea.
        noise, root_hours = max(self.lever_noise, _LEAST_NOISE), math.sqrt(min(max(hours, 1.0), 24.0))
        restless, same_lever = _RESTLESS * noise * root_hours * (hours <= _RESTLESS_HOURS), kind and kind == self.kind
        is_held = same_lever and self.lever_sets_speed and restless < _LEVER_STEP
        step, lever_moves, speed_moves = 0.0 if is_held else moved * together, self.lever_moves, self.speed_moves
        if same_lever:
            pulled = lever - self.lever
            if self.lever_sets_speed:
                if abs(pulled) > max(_LEVER_STEP, restless):
                    step = pulled * speed_moves / lever_moves
                noise *= 1 + math.copysign(_NOISE_RATE, abs(pulled) - noise * root_hours)
                if abs(step - moved) > _TYPO + abs(moved) / 2:
                    step, pulled = moved * together, moved * lever_moves / speed_moves
            if step or together:
                weight = moved / (1 + hours / 3) ** 2  # days apart, the sea has moved them too
                lever_moves, speed_moves = lever_moves + weight * pulled, speed_moves + weight * moved
        if not is_held and hours <= _RESTLESS_HOURS:
            # More fuel at the same speed is the sea's doing. Taken for an order, it would steepen the curve for ever.
            followed = by_speed * step > 0 and abs(by_speed) > _CLEAR_OF_THE_LOG * least
            step = min(step, by_speed, key=abs) * followed
        elif step and seen.hours > _RESTLESS_HOURS:
            step += _DAYS_SPEED_SHARE * (by_speed - step)
        keep = 0.0 if step else math.exp(-2 * hours)
        anchored = min(self.hours + seen.hours, _ANCHOR_HOURS)
        drawn = (self.speed - self.x) * min(seen.hours / anchored, 1.0)
        return Orders(
            self.x + drawn + step,
            seen.end,
            seen.x - keep * by_speed,
            seen.log_fuel - keep * by_fuel * slope,
            kind,
            lever,
            anchored,
            step,
            self.steps + (step != 0),
            lever_moves,
            speed_moves,
            noise,
        )
