"""What a driver hands on."""

from dataclasses import dataclass, field

from msgspec import Struct

MAX_IGNORED = 64  # kinds counted by name; the rest count as "other"

# A fuel meter reports these. Where a source carries several meters, the key is "<meter>/<quantity>".
METER_QUANTITIES = (
    "mass_flow_kg_h",
    "volume_flow_m3_h",
    "mass_total_kg",
    "volume_total_m3",
    "fuel_temp_c",
    "fuel_density_kg_m3",
)


class Reading(Struct, frozen=True, gc=False):
    """One sentence, one message, or one poll of a Modbus device.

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
    note: str | None = None  # something amiss that the driver is working around

    def ignore(self, what: str) -> None:
        ignored = self.ignored
        if what in ignored:
            ignored[what] += 1
        elif len(ignored) < MAX_IGNORED:
            self.ignored = {**ignored, what: 1}  # another thread may be walking the old one
        else:
            self.ignored = {**ignored, "other": ignored.get("other", 0) + 1}
