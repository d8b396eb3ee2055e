"""A meter's registers to quantities. No I/O."""

import math
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from steadyspeed_drivers.specs import WORDS, Field, Order
from steadyspeed_drivers.units import METER

Words = dict[tuple[int, int], int]  # by function and address

_FORMATS = {"float32": ">f", "float64": ">d", "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I"}
_TINY = 1e-12  # no meter resolves this; swapped words often give it
_MAX_WORDS = 32
_MAX_DECIMALS = 6


class Span(NamedTuple):
    function: int
    address: int
    words: int


class Poll(NamedTuple):
    values: dict[str, float | None]
    problem: str | None


class _UnusableError(Exception):
    pass


def spans_of(field: Field) -> Iterator[Span]:
    yield Span(field.function, field.address, WORDS[field.type])
    for address in (field.unit_at, field.decimals_at, field.only_if[0] if field.only_if else None):
        if address is not None:
            yield Span(field.function, address, 1)


def joined(spans: Sequence[Span]) -> list[Span]:
    """Neighbours are read together, so that a total and its overflow are of one instant. Gaps are never read."""
    requests: list[Span] = []
    for span in sorted(spans):
        last = requests[-1] if requests else None
        if last and last.function == span.function and span.address - last.address <= last.words < _MAX_WORDS:
            requests[-1] = last._replace(words=max(last.words, span.address + span.words - last.address))
        else:
            requests.append(span)
    return requests


def to_number(words: Sequence[int], kind: str, order: Order) -> float:
    """A is the most significant byte. In four words, CDAB and DCBA put the least significant first."""
    ordered = words[::-1] if order in ("CDAB", "DCBA") else words
    data = struct.pack(f"{'<' if order in ('BADC', 'DCBA') else '>'}{len(words)}H", *ordered)
    number: float = struct.unpack(_FORMATS[kind], data)[0]
    return number


def decode(fields: Sequence[Field], words: Words) -> Poll:
    """A value that cannot be trusted is withdrawn, and the first such trouble is explained."""
    values: dict[str, float | None] = {}
    troubles: list[_UnusableError] = []
    overflow = next((field for field in fields if field.name == "overflow"), None)
    for field in fields:
        if field.name in ("status", "overflow"):
            continue
        if field.only_if and words.get((field.function, field.only_if[0])) != field.only_if[1]:
            continue
        try:
            _measure(field, overflow if field.name.endswith("total") else None, words, values)
        except _UnusableError as trouble:
            troubles.append(trouble)
    if fault := next((_fault(field, words) for field in fields if field.name == "status"), None):
        return Poll(dict.fromkeys(values), fault)
    return Poll(values, str(troubles[0]) if troubles else None)


def _raw(field: Field, words: Words) -> float | None:
    try:
        own = [words[field.function, field.address + n] for n in range(WORDS[field.type])]
    except KeyError:
        return None
    return to_number(own, field.type, field.order)


def _fault(status: Field, words: Words) -> str | None:
    if (raw := _raw(status, words)) is None:
        return None
    code = int(raw)
    if (status.good and code not in status.good) or any(code >> bit & 1 for bit in status.fault_bits):
        return f"the meter reports a fault (status {code}); look at its own display"
    return None


def _measure(field: Field, overflow: Field | None, words: Words, values: dict[str, float | None]) -> None:
    unit_name, scale = _settings(field, words)
    # A profile's plain "flow" or "total" is mass or volume, as its unit says.
    measure, unit = next((m, u) for name, m in METER.items() if name.endswith(field.name) and (u := m.unit(unit_name)))
    values[measure.key] = None
    if (raw := _raw(field, words)) is None:
        raise _UnusableError(f"the meter has no {field.name} at address {field.address}; check address and function")
    extra = (_raw(overflow, words) or 0) * overflow.scale if overflow else 0
    if math.isnan(raw + extra):
        raise _UnusableError(f"the meter has no valid {field.name}; look at its own display")
    if field.stops_at and abs(raw) >= field.stops_at:
        raise _UnusableError("the meter's total has reached its limit and stopped; reset it on the meter")
    value = unit.convert(raw * scale + extra)
    if 0 < abs(raw) < _TINY or 0 < abs(extra) < _TINY or not measure.low <= value <= measure.high:
        shown = f"{raw * scale + extra:.4g} {unit_name}"
        raise _UnusableError(f"{field.name} reads {shown}, which is absurd; check address, type, order and unit")
    values[measure.key] = value


def _settings(field: Field, words: Words) -> tuple[str, float]:
    """The unit and the scale, from the meter itself where it holds them."""
    unit, scale = field.unit or "", field.scale
    if field.unit_at is not None:
        code = words.get((field.function, field.unit_at), 0)
        if not 1 <= code <= len(field.unit_codes):
            raise _UnusableError(f"the meter gives {field.name} in an unknown unit (code {code}); check the profile")
        unit = field.unit_codes[code - 1]
    if field.decimals_at is not None:
        decimals = words.get((field.function, field.decimals_at))
        if decimals is None or decimals > _MAX_DECIMALS:
            raise _UnusableError("the meter does not say how many decimals it gives; check the profile")
        scale /= 10**decimals
    return unit, scale
