"""The check that every sample passes on its way into a period, from a port, a recording or a table."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from steadyspeed.monitor.counters import FUEL, Totaliser
from steadyspeed.monitor.crosscheck.doubts import DOUBTED, GPS, GYRO, LOG, METER, POSITION, QUANTITIES, TOTALISER, named
from steadyspeed.monitor.crosscheck.drift import DriftCheck
from steadyspeed.monitor.crosscheck.motion import CALM_S, SLACK_NM, Fix, MotionCheck
from steadyspeed.records.period import Origin, Period
from steadyspeed.settings import Config

DOUBT_AFTER_S = 15  # a shorter glitch costs its samples, and nothing is said

_LONGEST_PROBATION_S = 900  # in a seaway the current may never look calm
_RETURN_LEAD_S = 180  # from a jump back to the truth until the current is seen to be as it was
_MOST_FUEL_KG_H = 25_000  # the largest engines built burn some 14,000


class PresentCheck:
    """`doubted` holds the instruments that are not believed just now. `means` is for rows that are periods."""

    def __init__(self, config: Config, origin: Origin, means: bool = False) -> None:
        top_kn = config.ship.max_speed_kn
        # A table may be in ship's time, which leaps an hour's run, and may give whole minutes of arc.
        self.motion = MotionCheck(top_kn, top_kn + 2 if origin == "import" else SLACK_NM, means)
        # By receiver. A table's times and positions are too coarse for it.
        self._drifts: dict[str | None, DriftCheck] | None = None if origin == "import" else defaultdict(DriftCheck)
        self.doubted: set[str] = set()
        self._doubt_after_s = 0 if means else DOUBT_AFTER_S
        self._suspect_since: dict[str, float] = {}
        self._sound_since: dict[str, float] = {}
        self.withheld: set[str] = set()  # quantities, from the newest sample
        self._quiet = True
        self.totaliser_stuck = False

    def review(self, time: float, sample: dict[str, Any]) -> None:
        """Takes out what is not believed, and names the doubted instruments under `DOUBTED`."""
        flooded = (sample.get("me_fuel_kg_h") or 0) > _MOST_FUEL_KG_H
        drift, adrift = None, False
        if self._drifts is not None and "lat_deg" in sample:
            drift = self._drifts[sample.get("position_source")]
            adrift = drift.adrift(time, sample)
        if self._quiet and not flooded and not adrift and self.motion.plain(time, sample):
            return
        if drift:
            self.motion.allow_for(drift.standstill.step_nm)
        parked = bool(drift and drift.standstill.parked)
        suspects = self.motion.suspects(time, sample, GPS in self.doubted, adrift, parked)
        suspects |= {METER} if flooded else set()
        if drift and GPS in suspects:
            drift.lose_track()
        if drift and (LOG in self.doubted or GYRO in self.doubted):
            drift.forget_current()
        if adrift:
            suspects.add(GPS)
        if not (suspects or self.doubted or self._suspect_since):  # a strong tide, say
            self._quiet, self.withheld = True, set()
            return
        self._suspect_since = {name: min(self._suspect_since.get(name, time), time) for name in suspects}
        self.doubted |= {name for name, since in self._suspect_since.items() if time - since >= self._doubt_after_s}
        self._sound_since = {name: min(self._sound_since.get(name, time), time) for name in self.doubted - suspects}
        restored = {name for name, since in self._sound_since.items() if self._restored(name, time - since)}
        self.doubted -= restored
        if drift and GPS in restored and self.motion.returned_at < self._sound_since[GPS] - _RETURN_LEAD_S:
            sample[DOUBTED] = named(sample.get(DOUBTED), POSITION)
        if self._suspect_since.get(METER) == time and METER not in self.doubted:
            suspects.remove(METER)  # a period fills a lone spike from its other samples
        self.withheld = {quantity for name in suspects | self.doubted for quantity in QUANTITIES[name]}
        self._quiet = not (self.withheld or flooded)
        for quantity in self.withheld:
            sample.pop(quantity, None)
        if self.doubted:
            sample[DOUBTED] = named(sample.get(DOUBTED), *self.doubted)

    def resume(self, believed: Fix, proven_s: float) -> None:
        self.motion.resume(believed, proven_s)
        self._quiet = False

    def review_totalisers(self, period: Period, totalisers: Iterable[Totaliser]) -> None:
        """At a period's end. The counters have left a stuck one's total out already."""
        if GPS in (period.doubted or "") and period.lat_deg is None and period.stw_kn is not None:
            period.sog_kn = period.current_kn = None  # they hold the seconds before the spoof was noticed
        heard = (each for each in totalisers if each.scale == FUEL and each.heard_at >= period.start)
        frozen = period.reason.startswith("frozen")  # the rate too, which has its own alert
        self.totaliser_stuck = not frozen and any(each.due > 4 * FUEL.step for each in heard)
        if self.totaliser_stuck:
            period.doubted = named(period.doubted, TOTALISER)

    def _restored(self, name: str, sound_s: float) -> bool:
        return sound_s >= _LONGEST_PROBATION_S or (sound_s >= CALM_S and (self.motion.calm or name == METER))
