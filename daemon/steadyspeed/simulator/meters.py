"""Coriolis meters answering Modbus: bytes in, bytes out. The registers lie where a Promass 83 has them."""

import math
import struct
from typing import Any

from steadyspeed.simulator.instruments import Look
from steadyspeed.simulator.scenario import METERS, Scenario

_MASS_FLOW, _MASS_TOTAL = 2006, 2609
_MAP = range(2000, 2700)
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2
_RTU_REQUEST_BYTES = 8
_MBAP = struct.Struct(">HHHB")  # transaction, protocol, length, device


def meter_sources(scenario: Scenario, url: str) -> list[dict[str, Any]]:
    """A [[source]] table for each meter on the bus."""
    layout = {"type": "float32", "order": "CDAB"}
    registers = {"mass_flow": {"address": _MASS_FLOW, "unit": "kg/h"} | layout}
    if "totals" in scenario.sensors:
        registers["mass_total"] = {"address": _MASS_TOTAL, "unit": "kg"} | layout
    return [
        {
            "name": meter.replace("_", "-"),
            "kind": "modbus",
            "url": url,
            "device_id": device_id,
            "consumer": meter.removesuffix("_fuel"),
            "registers": registers,
        }
        for device_id, meter in enumerate(METERS, 1)
        if meter in scenario.sensors
    ]


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


def _answer(device_id: int, request: bytes, looks: dict[str, Look]) -> bytes | None:
    """None where no meter answers."""
    meter = METERS[device_id - 1] if 1 <= device_id <= len(METERS) else None
    if meter is None or meter not in looks or not request:
        return None
    look, function = looks[meter], request[0]
    if look.failure == "garbled":
        return b"\xf8\x80\xfe"
    if function not in (3, 4) or len(request) != 5:
        return bytes([function | 0x80, _ILLEGAL_FUNCTION])
    first, count = struct.unpack(">HH", request[1:])
    if not 1 <= count <= 125 or first not in _MAP or first + count - 1 not in _MAP:
        return bytes([function | 0x80, _ILLEGAL_ADDRESS])
    words: dict[int, bytes] = {}
    for address, name in ((_MASS_FLOW, f"{meter}_kg_h"), (_MASS_TOTAL, f"{meter}_total_kg")):
        packed = struct.pack(">f", math.nan if look.failure == "invalid" else look.values[name])
        words |= {address: packed[2:], address + 1: packed[:2]}
    return bytes([function, 2 * count]) + b"".join(words.get(first + i, b"\0\0") for i in range(count))


def answer_rtu(pending: bytearray, looks: dict[str, Look]) -> bytes:
    """Consumes the whole requests in `pending`. A pseudo-terminal has no gaps between frames, so the CRC finds them."""
    replies = b""
    while len(pending) >= _RTU_REQUEST_BYTES:
        frame = bytes(pending[:_RTU_REQUEST_BYTES])
        if crc(frame[:-2]) != frame[-2:]:
            del pending[0]
            continue
        del pending[:_RTU_REQUEST_BYTES]
        if reply := _answer(frame[0], frame[1:-2], looks):
            replies += frame[:1] + reply + crc(frame[:1] + reply)
    return replies


def answer_tcp(pending: bytearray, looks: dict[str, Look]) -> bytes:
    """Consumes the whole requests in `pending`."""
    replies = b""
    while len(pending) >= _MBAP.size:
        transaction, _, length, device_id = _MBAP.unpack_from(pending)
        end = _MBAP.size - 1 + length
        if len(pending) < end:
            break
        if reply := _answer(device_id, bytes(pending[_MBAP.size : end]), looks):
            replies += _MBAP.pack(transaction, 0, len(reply) + 1, device_id) + reply
        del pending[:end]
    return replies
