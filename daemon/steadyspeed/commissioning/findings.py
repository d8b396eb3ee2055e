"""What one check found."""

from typing import Literal

from msgspec import Struct

Status = Literal["ok", "warning", "failed"]


class Finding(Struct):
    subject: str
    status: Status
    message: str  # unless all is well, it says what to do
