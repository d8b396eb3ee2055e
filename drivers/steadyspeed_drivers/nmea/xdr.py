"""XDR: groups of type, value, unit and name. Only the configuration knows what a name means."""

import math
import sys

from steadyspeed_drivers.nmea.sentences import Decoded, Values
from steadyspeed_drivers.readings import SourceStats
from steadyspeed_drivers.signals import Troubles, UnusableError, measured, number_in
from steadyspeed_drivers.specs import NmeaSource, XdrChannel
from steadyspeed_drivers.units import CONSUMPTION, Unit

UNMAPPED = "XDR "  # a name that nothing maps is counted among the ignored with this before it

_DIGITS = "0123456789.-"
_STANDARD_UNITS = {("volume_flow_m3_h", "l"): "l/s", ("volume_flow_m3_h", "L"): "l/s", ("volume_total_m3", "M"): "m3"}


class _Transducer:
    def __init__(self, name: str, channel: XdrChannel) -> None:
        self.name, self.key = f"XDR {name}", sys.intern(channel.key(name))
        self._channel, self._measure = channel, channel.measure
        self._low, self._high = self._measure.low, self._measure.high
        given = channel.unit is not None or channel.quantity in CONSUMPTION
        self._unit = channel.unit_for(channel.quantity) if given else None
        self._units: dict[str, Unit] = {}
        as_it_comes = (channel.scale, channel.offset, channel.no_value, channel.range_4_20ma) == (1, 0, None, None)
        self._is_plain = as_it_comes and not self._measure.is_direction

    def value(self, text: str, letters: str) -> float:
        unit = self._unit or self._units.get(letters) or self._new_unit(letters)
        if self._is_plain and not text.strip(_DIGITS):  # the usual case, at a third of the cost
            try:
                value = float(text) * unit.factor + unit.offset
            except ValueError:
                value = math.nan
            if self._low <= value <= self._high:
                return value
        return measured(number_in(text), self._channel, self._measure, unit)

    def _new_unit(self, letters: str) -> Unit:
        if (unit := self._measure.unit(_STANDARD_UNITS.get((self._measure.key, letters), letters))) is None:
            raise UnusableError(f"comes in the unknown unit {letters[:16]!r}; give its channel a `unit`")
        self._units = {letters: unit}
        return unit


class Xdr:
    """A group that cannot be used is withdrawn, and leaves the others of its sentence alone."""

    def __init__(self, source: NmeaSource, stats: SourceStats, troubles: Troubles) -> None:
        self._stats, self._troubles = stats, troubles
        self._transducers = {name.strip().upper(): _Transducer(name, channel) for name, channel in source.xdr.items()}

    def decode(self, f: list[str]) -> Decoded:
        count = len(f)
        if count < 5 or ((spare := (count - 1) % 4) and any(f[-spare:])):
            raise ValueError("not groups of four")
        values: Values = {}
        transducers = self._transducers
        for at in range(4, count, 4):
            if (transducer := transducers.get(f[at]) or transducers.get(f[at].strip().upper())) is not None:
                try:
                    values[transducer.key] = transducer.value(text, f[at - 1]) if (text := f[at - 2]) else None
                except UnusableError as trouble:
                    values[transducer.key] = None
                    self._troubles.report(transducer.name, trouble)
                else:
                    if self._troubles.standing:
                        self._troubles.clear(transducer.name)
            elif (name := f[at].strip()) and name.isprintable():
                self._stats.ignore(UNMAPPED + name[:32])
        return values, None, None
