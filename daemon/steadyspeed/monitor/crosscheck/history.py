"""The checks that take hours or weeks: a pure fold over the stored periods, oldest first."""

import math

from msgspec import Struct, field

from steadyspeed.monitor.crosscheck.anemometer import WindCheck
from steadyspeed.monitor.crosscheck.doubts import Doubt
from steadyspeed.monitor.crosscheck.fuel import AgainstEngine, RateAndTotal, Verdict
from steadyspeed.monitor.crosscheck.soundings import Soundings
from steadyspeed.monitor.crosscheck.speed_log import LogCheck
from steadyspeed.records.calibration import Calibration, set_from, value_at
from steadyspeed.records.period import CONSUMERS, Period
from steadyspeed.records.timeline import Timeline
from steadyspeed.settings import Config

VERSION = 4  # raise it when a method changes, and each ship checks her periods again
INPUTS = ("sounding", "bunker", "fuel")  # those that it reads


class HistoryCheck(Struct):
    """A finding may change `calibration` for periods long past."""

    through: float = 0.0
    calibration: Calibration = field(default_factory=Calibration)
    log: LogCheck = field(default_factory=LogCheck)
    wind: WindCheck = field(default_factory=WindCheck)
    meters: list[RateAndTotal] = field(default_factory=lambda: [RateAndTotal(name) for name in CONSUMERS])
    engine: AgainstEngine = field(default_factory=AgainstEngine)
    soundings: Soundings = field(default_factory=Soundings)
    doubts: dict[str, Doubt] = field(default_factory=dict)  # by instrument
    deciding: dict[str, int] = field(default_factory=dict)  # which verdict last doubted each consumer's meter

    def update(self, period: Period, config: Config, timeline: Timeline) -> None:
        """Takes the period as it is stored."""
        self.through = period.end
        self.log.update(period, config.log, self.calibration)
        self.wind.update(period, config.anemometer, self.calibration)
        for meter in self.meters:
            meter.update(period, config.ship.design_draft_m)
        main, *others = self.meters
        if main.verdict.what in ("", "total"):
            self.engine.update(period)
        elif main.verdict.what == "rate":  # the engine saw only the rate, so its verdict must not cost the total
            self.engine.verdict, self.engine.run = Verdict(), 0
        self.soundings.update(period, timeline, config.economics.aux_t_per_day)
        verdicts = (self.engine.verdict, self.soundings.verdict, *[meter.verdict for meter in self.meters])
        if not (self.doubts or self.log.doubt or self.wind.doubt or any(verdict.doubt for verdict in verdicts)):
            return
        found = {"log": self.log.doubt, "anemometer": self.wind.doubt}
        found["me meter"] = self._settle("me", self.engine.verdict, main.verdict, self.soundings.verdict)
        found |= {f"{meter.consumer} meter": self._settle(meter.consumer, meter.verdict) for meter in others}
        self.doubts = {name: doubt for name, doubt in found.items() if doubt}

    def _settle(self, consumer: str, *verdicts: Verdict) -> Doubt | None:
        """One meter gets one verdict: the first that doubts it."""
        index = next((index for index, each in enumerate(verdicts) if each.doubt), self.deciding.get(consumer))
        if index is None:
            return None
        self.deciding[consumer], verdict = index, verdicts[index]
        if verdict.what != value_at(self.calibration.fuel.get(consumer, []), math.inf, ""):
            set_from(self.calibration.fuel.setdefault(consumer, []), verdict.since, verdict.what)
        return verdict.doubt
