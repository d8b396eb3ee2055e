"""The link to the office."""

from typing import Annotated, Literal

from msgspec import Meta

from steadyspeed.settings.broker import Broker, Port


class Shore(Broker, frozen=True, kw_only=True):
    port: Port = 8883
    tls: bool = True
    keepalive_seconds: Annotated[int, Meta(ge=1, le=3600)] = 600  # every ping is paid for
    daily_kb: Annotated[float, Meta(ge=5)] = 10_000
    batch_minutes: Annotated[float, Meta(ge=0, le=1440)] | None = None  # six periods, at most an hour, if left out
    accept: tuple[Literal["prices", "arrival"], ...] = ("prices", "arrival")
    sister_class: Annotated[str, Meta(max_length=80)] = ""
