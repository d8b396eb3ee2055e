"""How a source is described in the configuration. Whatever can be checked without the device is checked here."""

import difflib
import ipaddress
import tomllib
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlsplit

import msgspec
from msgspec import Meta, Struct, field, structs

from steadyspeed_drivers.units import METER, SHIP, Measure

Consumer = Literal["me", "ae", "boiler"]
Role = Literal["supply", "return"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
Positive = Annotated[float, Meta(gt=0)]
Baud = Annotated[int, Meta(ge=300, le=4_000_000)]

WORDS = {"float32": 2, "float64": 4, "int16": 1, "uint16": 1, "int32": 2, "uint32": 2}
_FLOWS, _TOTALS = {"mass_flow", "volume_flow"}, {"mass_total", "volume_total"}
_MODBUS_PORT = 502


class Spec(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a user's TOML file: a mistyped key is an error."""


class Endpoint(NamedTuple):
    scheme: str  # serial, tcp or udp
    host: str  # for a serial port, its path
    port: int = 0

    @property
    def multicast(self) -> bool:
        return self.scheme == "udp" and ipaddress.IPv4Address(self.host).is_multicast


def parse_url(url: str, default_port: int | None = None) -> Endpoint:
    if "://" not in url and url.strip() and "\0" not in url:
        return Endpoint("serial", url)
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname, parts.port or default_port
        if parts.scheme == "udp":
            host = str(ipaddress.IPv4Address("127.0.0.1" if host == "localhost" else host or "0.0.0.0"))
        if parts.scheme in ("tcp", "udp") and host and host.encode("idna") and port:
            return Endpoint(parts.scheme, host, port)
    except ValueError:
        pass
    raise ValueError(f'url "{url}" is not a device path, tcp://host:port or udp://address:port')


def _choose(what: str, given: str, choices: Collection[str]) -> None:
    if given not in choices:
        nearest = difflib.get_close_matches(given.lower(), choices, 1)
        hint = f'did you mean "{nearest[0]}"?' if nearest else f"choose from {', '.join(choices)}"
        raise ValueError(f'unknown {what} "{given}"; {hint}')


def _check_unit(name: str, measure: Measure, unit: str | None) -> None:
    if unit is None:
        raise ValueError(f"{name} needs a unit: {', '.join(measure.units)}")
    if measure.unit(unit) is None:
        raise ValueError(f'"{unit}" is no unit for {name}; choose from {", ".join(measure.units)}')


class XdrChannel(Spec, frozen=True, kw_only=True):
    """What one named XDR measurement means."""

    quantity: str  # a key of units.SHIP or units.METER
    unit: str | None = None  # overrides the unit that the sentence gives
    consumer: Consumer = "me"
    role: Role = "supply"
    meter: str | None = None  # channels that name the same meter are its flow, total, temperature and density

    def __post_init__(self) -> None:
        _choose("quantity", self.quantity, SHIP | METER)
        if self.unit is not None:
            _check_unit(self.quantity, self.measure, self.unit)

    @property
    def measure(self) -> Measure:
        return SHIP.get(self.quantity) or METER[self.quantity]


class Source(Spec, frozen=True, kw_only=True, tag_field="kind"):
    name: Annotated[str, Meta(min_length=1, max_length=64)]
    url: str
    stale_seconds: Positive = 10  # a value older than this is null


class NmeaSource(Source, frozen=True, kw_only=True, tag="nmea"):
    baud: Baud = 4800
    require_checksum: bool = True
    sender: str | None = None  # take only sentences whose TAG block names this sender
    interface: str | None = None  # this computer's address on the network that carries the multicast
    xdr: dict[str, XdrChannel] = field(default_factory=dict)

    def __post_init__(self) -> None:
        parse_url(self.url)
        if self.interface is not None:
            try:
                ipaddress.IPv4Address(self.interface)
            except ValueError:
                raise ValueError("interface must be this computer's IP address on the instruments' network") from None
        self._check_meters()

    @property
    def endpoint(self) -> Endpoint:
        return parse_url(self.url)

    @property
    def meters(self) -> dict[str, XdrChannel]:
        """A flow or total channel of each fuel meter, by the name that prefixes the meter's keys."""
        return {c.meter or name: c for name, c in self.xdr.items() if c.quantity in _FLOWS | _TOTALS}

    def xdr_key(self, name: str) -> str:
        """The key under which readings carry that channel."""
        channel = self.xdr[name]
        return f"{channel.meter or name}/{channel.measure.key}" if channel.quantity in METER else channel.quantity

    def _check_meters(self) -> None:
        """A meter's flow and total, taken for two meters, would count its fuel twice."""
        meters, keys = self.meters, set()
        loose: dict[tuple[str, str], bool] = {}
        for name, channel in self.xdr.items():
            meter = (channel.meter or name) if channel.quantity in METER else ""
            if (meter, channel.quantity) in keys:
                raise ValueError(f'xdr "{name}" is a second {channel.quantity}; map only one name to it')
            keys.add((meter, channel.quantity))
            if not meter:
                continue
            if meter not in meters:
                raise ValueError(f'xdr "{name}": say whose {channel.quantity} it is, with the `meter` of its flow')
            if channel.quantity not in _FLOWS | _TOTALS:
                continue
            line, is_flow = (channel.consumer, channel.role), channel.quantity in _FLOWS
            if line != (meters[meter].consumer, meters[meter].role):
                raise ValueError(f'xdr "{name}": the channels of meter "{meter}" need the same consumer and role')
            if channel.meter is None and loose.setdefault(line, is_flow) != is_flow:
                raise ValueError(f'xdr "{name}": give the flow and the total of one meter the same meter = "..."')


class Register(Spec, frozen=True, kw_only=True):
    address: Annotated[int, Meta(ge=0, le=65535)]
    function: Literal[3, 4] = 3
    type: Literal["float32", "float64", "int16", "uint16", "int32", "uint32"] = "float32"
    order: Order = "ABCD"
    unit: str | None = None
    scale: float = 1.0
    good: tuple[int, ...] = ()  # status: the values that mean all is well
    fault_bits: tuple[Annotated[int, Meta(ge=0, le=31)], ...] = ()  # status: the bits that mean a fault


class Field(Register, frozen=True, kw_only=True):
    """A register with its name. Profiles may also make it depend on settings that the meter holds."""

    name: str
    unit_at: int | None = None
    unit_codes: tuple[str, ...] = ()  # from code 1 up
    decimals_at: int | None = None
    only_if: tuple[int, int] | None = None  # address, value
    stops_at: float | None = None  # a counter that has reached this no longer counts


@cache
def profiles() -> dict[str, list[Field]]:
    text = (Path(__file__).parent / "modbus" / "profiles.toml").read_text(encoding="utf-8")
    return msgspec.convert(tomllib.loads(text), dict[str, list[Field]])


class ModbusSource(Source, frozen=True, kw_only=True, tag="modbus"):
    baud: Baud = 19200
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    device_id: Annotated[int, Meta(ge=0, le=255)] = 1
    consumer: Consumer = "me"
    role: Role = "supply"
    profile: str | None = None
    order: Order | None = None  # replaces the profile's
    registers: dict[str, Register] = field(default_factory=dict)
    poll_seconds: Positive = 1
    timeout_seconds: Annotated[float, Meta(gt=0, le=10)] = 0.5
    total_rollover: Positive | None = None  # where the totaliser wraps to 0, in kg or m3

    def __post_init__(self) -> None:
        scheme = self.endpoint.scheme
        if scheme == "udp":
            raise ValueError("a meter's url is a device path or tcp://host:port")
        if scheme == "serial" and self.device_id == 0:
            raise ValueError("device_id 0 is the broadcast address, which no meter answers; use the meter's own")
        if self.poll_seconds >= self.stale_seconds:
            raise ValueError("stale_seconds must be longer than poll_seconds, or values expire between polls")
        if self.profile is not None:
            _choose("profile", self.profile.lower(), profiles())
        elif self.order is not None:
            raise ValueError("order belongs to a profile; without one, give each register its own order")
        for name, register in self.registers.items():
            self._check_register(name, register)
        names = {entry.name for entry in self.fields}
        if not names & (_FLOWS | _TOTALS | {"flow", "total"}):
            raise ValueError(
                f"a meter needs a flow or total in [source.registers], or a profile: {', '.join(profiles())}"
            )
        if "overflow" in names and len(names & _TOTALS) != 1:
            raise ValueError("overflow needs one mass_total or volume_total to be added to")

    @staticmethod
    def _check_register(name: str, register: Register) -> None:
        _choose("register", name, [*METER, "overflow", "status"])
        if register.address + WORDS[register.type] > 65536:
            raise ValueError(f"{name} reaches past the last address, 65535")
        if name in METER:
            _check_unit(name, METER[name], register.unit)
        if name == "status" and (register.type.startswith("float") or not (register.good or register.fault_bits)):
            raise ValueError('status needs a whole-number type such as "uint16", and good or fault_bits')

    @property
    def endpoint(self) -> Endpoint:
        return parse_url(self.url, _MODBUS_PORT)

    @property
    def fields(self) -> list[Field]:
        """The profile's registers, with those of the configuration in the place of their namesakes."""
        given = [Field(name=name, **structs.asdict(register)) for name, register in self.registers.items()]
        kept = [f for f in profiles()[self.profile.lower()] if f.name not in self.registers] if self.profile else []
        return [structs.replace(f, order=self.order or f.order) for f in kept] + given
