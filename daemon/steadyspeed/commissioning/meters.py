"""The doctor's check of the fuel meters on one bus."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import get_args

from msgspec import structs

from steadyspeed.commissioning.findings import Finding
from steadyspeed_drivers.links import LinkError, open_link
from steadyspeed_drivers.modbus.client import Client, MeterError
from steadyspeed_drivers.modbus.registers import Poll, Words, decode
from steadyspeed_drivers.specs import WORDS, Field, ModbusSource, Order

# Bytes in the wrong order often give a possible number, but seldom a likely one.
_LIKELY = {
    "mass_flow_kg_h": (0.01, 30_000),
    "volume_flow_m3_h": (1e-5, 40),
    "mass_total_kg": (0.01, 1e10),
    "volume_total_m3": (1e-5, 1e7),
    "fuel_temp_c": (0.01, 200),
}
_BACKWARDS = {"mass_flow_kg_h": -5, "volume_flow_m3_h": -0.005}


def check_meters(meters: Sequence[ModbusSource]) -> list[Finding]:
    findings = []
    try:
        with closing(open_link(meters[0])) as link:
            client = Client(link, meters[0])
            for meter in meters:
                findings.append(_check(client, meter))
    except LinkError as error:
        findings += [Finding(meter.name, "failed", str(error)) for meter in meters[len(findings) :]]
    return findings


def _check(client: Client, meter: ModbusSource) -> Finding:
    try:
        words = _poll(client, meter, meter.fields)
    except MeterError as error:
        return Finding(meter.name, "failed", str(error))
    poll = decode(meter.fields, words)
    if _likely(poll):
        if any((poll.values.get(key) or 0) < limit for key, limit in _BACKWARDS.items()):
            advice = 'check the meter\'s direction; a return line wants role = "return" and a positive flow'
            return Finding(meter.name, "warning", f"{_shown(poll)}: the flow is negative; {advice}")
        return Finding(meter.name, "ok", f"{_shown(poll)}; compare with the meter's own display")
    trouble = poll.problem or f"{_shown(poll)} is unlikely; check address, type, order and unit"
    if cures := list(_other_orders(meter, words)) or list(_other_addresses(client, meter)):
        return Finding(meter.name, "failed", f"{trouble.partition(';')[0]}; {' or '.join(cures)}")
    return Finding(meter.name, "failed" if poll.problem else "warning", trouble)


def _poll(client: Client, meter: ModbusSource, fields: Sequence[Field]) -> Words:
    try:
        return client.poll(meter, fields)
    except MeterError:  # the first frame on a bus that was just opened is often lost
        return client.poll(meter, fields)


def _likely(poll: Poll) -> bool:
    sizes = ((abs(value), _LIKELY[key]) for key, value in poll.values.items() if value and key in _LIKELY)
    return poll.problem is None and all(low <= size <= high for size, (low, high) in sizes)


def _shown(poll: Poll) -> str:
    return ", ".join(f"{key} {value:.7g}" for key, value in poll.values.items() if value is not None)


def _other_orders(meter: ModbusSource, words: Words) -> Iterator[str]:
    for order in get_args(Order):
        poll = decode([structs.replace(f, order=order) if WORDS[f.type] > 1 else f for f in meter.fields], words)
        if _likely(poll):
            yield f'set order = "{order}", which gives {_shown(poll)}'


def _other_addresses(client: Client, meter: ModbusSource) -> Iterator[str]:
    """Manuals number the registers from 1, and the wire from 0."""
    if meter.profile or any(field.address == 0 for field in meter.fields):
        return
    fields = [structs.replace(field, address=field.address - 1) for field in meter.fields]
    try:
        poll = decode(fields, client.poll(meter, fields))
    except MeterError:
        return
    if _likely(poll) and any(poll.values.values()):
        yield f"take 1 from each address, which gives {_shown(poll)}"
