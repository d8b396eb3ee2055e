"""The setting for the speed and the fuel for the setting: two relations that tell the hull's faults from the engine's.

Where no setting is measured, the fuel for the speed is all that there is to watch.
"""

import math

import numpy as np
from msgspec import Struct

from steadyspeed.model.deviations.cusum import Test
from steadyspeed.model.deviations.messages import Cause
from steadyspeed.model.deviations.watch import Relation, Watch
from steadyspeed.model.observation import LeverKind, Observation
from steadyspeed.model.terms import GENERATOR, LOAD, TERMS, Term, log_terms
from steadyspeed.model.tracker import LEVEL

# At one speed, 4 % more resistance takes about 1 % more rpm.
_SETTING = Relation(
    (Term(1.0, 0.25), Term(0.0, 0.3), *(Term(term.mean / 4, term.sd / 3) for term in TERMS)),
    drift=0.012,
    test=Test(scatter=0.025, least_shift=0.04, shift_in_scatters=1.5, evidence=3.5, least_hours=120.0),
)
# A propeller that advances less takes more torque: that slip is the third term.
_FUEL = Relation(
    (
        *(Term(2.9, 0.7), Term(0.0, 0.7), Term(-0.4, 0.3)),
        *(Term(0.0, term.sd if index in (LOAD, GENERATOR) else term.sd / 2.5) for index, term in enumerate(TERMS)),
    ),
    drift=0.012,
    test=Test(scatter=0.03, least_shift=0.07, shift_in_scatters=3.0, evidence=4.0, least_hours=18.0),
)
_CURVE = Relation(
    (Term(3.0, 0.6), Term(0.4, 1.0), *TERMS),
    drift=0.06,
    test=Test(scatter=0.08, least_shift=0.10, shift_in_scatters=1.5, evidence=3.5, least_hours=120.0),
)
_SLIP_DOUBT = 0.7  # in log fuel for log speed: a slow hull adds slip, a slow log does not, and it may be either
_HOTEL_DOUBT = 0.1  # of the fuel at no speed, which may be a hotel load that goes with the climate
_LEAST_SLOPE = 0.3


class Relations(Struct):
    kind: LeverKind | None
    centre: float  # of the lever
    watches: dict[Cause, Watch]

    @classmethod
    def start(cls, kind: LeverKind | None, seen: Observation) -> "Relations":
        if kind is None:
            return cls(None, 0.0, {"unknown": Watch.start(_CURVE)})
        hull, engine = Watch.start(_SETTING), Watch.start(_FUEL)
        return cls(kind, seen.levers[kind], {"hull_or_log": hull, "engine_or_meter": engine})

    def update(self, seen: Observation, ordered_x: float, no_speed_share: float) -> None:
        x, met = seen.x, seen.met
        values, as_ordered = (log_terms(met.pivot_kn * math.exp(at), met, seen.terms(at)) for at in (x, ordered_x))
        row = np.array([1.0, x, x * x, *values])
        ordered = np.array([1.0, ordered_x, ordered_x**2, *as_ordered])
        if self.kind is None:
            watch = self.watches["unknown"]
            if seen.fair and watch.live.readings:
                watch.judge(seen.log_fuel, row, seen)
            watch.learn(seen.log_fuel, row, ordered, seen)
            return
        hull, engine = self.watches["hull_or_log"], self.watches["engine_or_meter"]
        lever = seen.levers[self.kind]
        pulled = lever - self.centre
        engine_row = np.array([1.0, pulled, pulled**2, x - pulled, *values])
        if seen.fair and hull.live.readings:
            slow = hull.judge(lever, row, seen, scale=1 / max(hull.normal.state.item(LEVEL + 1), _LEAST_SLOPE))
            excuse = _SLIP_DOUBT * max(abs(slow) - math.sqrt(hull.cusum.variance), 0.0) + _HOTEL_DOUBT * no_speed_share
            residual = engine.judge(seen.log_fuel, engine_row, seen, excuse)
            if not engine.baseline.complete and engine.episode is None:
                engine.baseline.add(engine.normal, residual, engine_row, seen)
        hull.learn(lever, row, ordered, seen)
        engine.learn(seen.log_fuel, engine_row, engine_row, seen)
