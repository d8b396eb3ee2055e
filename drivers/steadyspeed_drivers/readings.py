"""What a driver hands on."""

from dataclasses import dataclass, field
from typing import NamedTuple

# A fuel meter reports these. On an NMEA source the key is "<meter>/<quantity>".
METER_QUANTITIES = (
    "mass_flow_kg_h",
    "volume_flow_m3_h",
    "mass_total_kg",
    "volume_total_m3",
    "fuel_temp_c",
    "fuel_density_kg_m3",
)


class Reading(NamedTuple):
    """One sentence or one poll of a meter.

    A quantity that was not reported is absent. None withdraws it: the instrument says it has no valid value.
    `values` may be shared between readings, so nobody changes it.
    """

    source: str
    sentence: str
    values: dict[str, float | None]
    utc: float | None = None  # Unix time exactly as the sentence dates itself, week rollover and all
    time_of_day_s: float | None = None  # set with or without a date


@dataclass
class SourceStats:
    """Counts for one source. Its driver writes them; anyone may read."""

    accepted: int = 0
    rejected: int = 0
    ignored: dict[str, int] = field(default_factory=dict)  # by address; capped
    connected: bool = False
    garbled: bool = False
    problem: str | None = None  # the latest trouble, in words an engineer can act on
