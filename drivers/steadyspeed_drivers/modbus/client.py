"""Asking a meter for its registers. Only the two read functions exist here, so nothing can be written.

pymodbus builds and checks the frames. The waiting is ours, because its client polls the port and cannot be stopped.
"""

import logging
import threading
import time
from collections.abc import Sequence

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from steadyspeed_drivers.links import Link
from steadyspeed_drivers.modbus.registers import Span, Words, joined, spans_of
from steadyspeed_drivers.readers import WAKE_S
from steadyspeed_drivers.specs import Field, ModbusSource

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it would log every stray frame; we count them

_REQUESTS = {3: ReadHoldingRegistersRequest, 4: ReadInputRegistersRequest}
_NO_SUCH_REGISTER = (1, 2, 3)  # illegal function, address, value
_NO_ANSWER_BEHIND_GATEWAY = (10, 11)
_MAX_ANSWER_BYTES = 1024
_CHARACTER_BITS = 11


class MeterError(Exception):
    """This poll failed; the link may still be good."""


class SilentError(MeterError):
    pass


class Client:
    """One link, which may lead to several meters."""

    def __init__(self, link: Link, source: ModbusSource, stopping: threading.Event | None = None) -> None:
        self._link, self._stopping = link, stopping or threading.Event()
        self._serial = source.endpoint.scheme == "serial"
        self._framer = (FramerRTU if self._serial else FramerSocket)(DecodePDU(False))
        self._character_s = _CHARACTER_BITS / source.baud if self._serial else 0
        self._transaction = 0

    def poll(self, meter: ModbusSource, fields: Sequence[Field]) -> Words:
        """The words of `fields`, without those that the meter says it does not have."""
        spans = sorted({span for field in fields for span in spans_of(field)})
        words: Words = {}
        for request in joined(spans):
            if not self._read(meter, request, words):
                parts = [s for s in spans if s != request and joined([request, s]) == [request]]
                for part in parts:
                    self._read(meter, part, words)
        return words

    def _read(self, meter: ModbusSource, span: Span, words: Words) -> bool:
        answer = self._ask(meter, span)
        if not isinstance(answer, ExceptionResponse):
            words.update(((span.function, span.address + n), word) for n, word in enumerate(answer.registers))
            return True
        if answer.exception_code in _NO_SUCH_REGISTER:
            return False
        if answer.exception_code in _NO_ANSWER_BEHIND_GATEWAY:
            raise SilentError(f"the gateway gets no answer from device {meter.device_id}; check its power and wiring")
        raise MeterError(
            f"the meter refuses to be read (Modbus exception {answer.exception_code}); look at its display"
        )

    def _ask(self, meter: ModbusSource, span: Span) -> ModbusPDU:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        request = self._framer.buildFrame(
            _REQUESTS[span.function](
                dev_id=meter.device_id, transaction_id=self._transaction, address=span.address, count=span.words
            )
        )
        # RTU wants 3.5 quiet characters between frames, and a late answer must not pass for this one.
        self._link.read(max(3.5 * self._character_s, 0.002) if self._serial else 0)
        self._link.write(request)
        wire_s = (len(request) + 5 + 2 * span.words) * self._character_s
        deadline = time.monotonic() + meter.timeout_seconds + wire_s
        heard = b""
        while (left_s := deadline - time.monotonic()) > 0 and not self._stopping.is_set():
            heard += self._link.read(min(left_s, WAKE_S))
            if self._serial:
                heard = heard.removeprefix(request)  # some two-wire adapters echo
            if len(heard) > _MAX_ANSWER_BYTES:
                break
            if answer := self._answer(heard, meter.device_id, span):
                return answer
        settings = "baud, parity, wiring" if self._serial else "the url"
        if heard:
            raise MeterError(f"device {meter.device_id} gives garbled answers; check {settings} and device_id")
        raise SilentError(f"device {meter.device_id} does not answer; check its power, {settings} and device_id")

    def _answer(self, heard: bytes, device_id: int, span: Span) -> ModbusPDU | None:
        if self._serial:  # skip the noise of a line being turned round, and others' late answers
            starts = [heard.find(bytes((device_id, code))) for code in (span.function, span.function | 0x80)]
            heard = heard[min((start for start in starts if start >= 0), default=len(heard)) :]
        try:
            _, answer = self._framer.handleFrame(heard, device_id, self._transaction)
        except ModbusException:
            return None
        if answer is None or answer.function_code & 0x7F != span.function:
            return None
        return answer if isinstance(answer, ExceptionResponse) or len(answer.registers) == span.words else None
