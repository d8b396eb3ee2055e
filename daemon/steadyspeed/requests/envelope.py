"""What every request carries beside its own fields: an id and a sender."""

from typing import Any, NamedTuple

import msgspec

from steadyspeed.records.inputs import MAX_NAME
from steadyspeed_drivers.errors import UserError

MAX_REQUEST_BYTES = 65_536


class Envelope(NamedTuple):
    id: str | int | None
    sender: object
    fields: dict[str, Any]


def parse_request(payload: bytes) -> Envelope:
    if len(payload) > MAX_REQUEST_BYTES:
        raise UserError(f"the request is {len(payload):,} bytes; the limit is {MAX_REQUEST_BYTES:,}")
    try:
        fields = msgspec.json.decode(payload, type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise UserError("a request must be one JSON object, in UTF-8") from None
    id = fields.pop("id", None)
    if id is not None and (type(id) not in (str, int) or not 0 < len(str(id)) <= MAX_NAME):
        raise UserError(f"id: give a whole number, or a text of up to {MAX_NAME} characters", "id")
    sender = fields.pop("sender", None)
    return Envelope(id, sender, fields)


def sender_of(request: Envelope, via: str) -> str:
    """The name that the sender gave, and the way it came, which the sender cannot choose."""
    if request.sender is None:
        return via
    if not isinstance(request.sender, str) or not 0 < len(request.sender) <= MAX_NAME:
        raise UserError(f"sender: give a name of up to {MAX_NAME} characters", "sender")
    return request.sender if request.sender == via else f"{request.sender} ({via})"
