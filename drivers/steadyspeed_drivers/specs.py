"""How a source is described in the configuration."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

Consumer = Literal["me", "ae", "boiler"]
Role = Literal["supply", "return"]
Positive = Annotated[float, Meta(gt=0)]


class Spec(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a user's TOML file: a mistyped key is an error."""


class XdrChannel(Spec, frozen=True, kw_only=True):
    """What one named XDR measurement means."""

    quantity: str  # a ship quantity such as draft_fore_m, or mass_flow, volume_flow, mass_total, volume_total
    unit: str | None = None  # overrides the unit that the sentence gives
    consumer: Consumer = "me"
    role: Role = "supply"


class Source(Spec, frozen=True, kw_only=True, tag_field="kind"):
    name: Annotated[str, Meta(min_length=1, max_length=64)]
    url: str
    stale_seconds: Positive = 10  # a value older than this is null


class NmeaSource(Source, frozen=True, kw_only=True, tag="nmea"):
    baud: Annotated[int, Meta(gt=0)] = 4800
    require_checksum: bool = True
    xdr: dict[str, XdrChannel] = field(default_factory=dict)


class Register(Spec, frozen=True, kw_only=True):
    address: Annotated[int, Meta(ge=0, le=65535)]
    function: Literal[3, 4] = 3
    type: Literal["float32", "float64", "int16", "uint16", "int32", "uint32"] = "float32"
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    unit: str | None = None
    scale: float = 1.0


class ModbusSource(Source, frozen=True, kw_only=True, tag="modbus"):
    baud: Annotated[int, Meta(gt=0)] = 19200
    parity: Literal["N", "E", "O"] = "N"
    device_id: Annotated[int, Meta(ge=0, le=255)] = 1
    consumer: Consumer = "me"
    role: Role = "supply"
    profile: str | None = None
    registers: dict[str, Register] = field(default_factory=dict)
    poll_seconds: Positive = 1
    total_rollover: Positive | None = None  # where the totaliser wraps to 0, in kg or m3
