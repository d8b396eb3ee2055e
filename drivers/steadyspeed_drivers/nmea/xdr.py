"""XDR: groups of type, value, unit and name. Only the configuration knows what a name means."""

import math
from collections.abc import Callable

from steadyspeed_drivers.nmea.fields import ranged
from steadyspeed_drivers.nmea.sentences import Decoded, Values
from steadyspeed_drivers.readings import SourceStats
from steadyspeed_drivers.specs import NmeaSource
from steadyspeed_drivers.units import Measure, Unit

UNMAPPED = "XDR "  # a name that nothing maps is counted among the ignored with this before it

_number = ranged(-math.inf, math.inf)
_STANDARD_UNITS = {("volume_flow_m3_h", "l"): "l/s", ("volume_flow_m3_h", "L"): "l/s", ("volume_total_m3", "M"): "m3"}


class Xdr:
    def __init__(self, source: NmeaSource, stats: SourceStats, ignore: Callable[[str], None]) -> None:
        self._stats, self._ignore = stats, ignore
        self._channels: dict[str, tuple[str, Measure, Unit | None]] = {}
        for name, channel in source.xdr.items():
            measure = channel.measure
            self._channels[name.strip().upper()] = source.xdr_key(name), measure, measure.unit(channel.unit or "")

    def __call__(self, f: list[str]) -> Decoded:
        spare = (len(f) - 1) % 4
        if len(f) < 5 or (spare and any(f[-spare:])):
            raise ValueError("not groups of four")
        values: Values = {}
        for at in range(4, len(f), 4):
            if channel := self._channels.get(f[at]) or self._channels.get(f[at].strip().upper()):
                key, measure, unit = channel
                values[key] = self._value(f[at], measure, unit, f[at - 2], f[at - 1])
            elif (name := f[at].strip()) and name.isprintable():
                self._ignore(UNMAPPED + name[:32])
        return values, None, None

    def _value(self, name: str, measure: Measure, unit: Unit | None, text: str, letters: str) -> float | None:
        """A channel that cannot be used is withdrawn, and leaves the others of its sentence alone."""
        if (number := _number(text)) is None:
            return None
        unit = unit or measure.unit(_STANDARD_UNITS.get((measure.key, letters), letters))
        if unit is None:
            self._stats.problem = f"XDR {name} comes in the unknown unit {letters[:16]!r}; give its channel a `unit`"
        elif measure.low <= (value := unit.convert(number)) <= measure.high:
            return value
        else:
            self._stats.problem = f"XDR {name} gives an impossible {measure.key}; check its channel's `unit`"
        return None
