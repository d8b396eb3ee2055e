"""How to reach an MQTT broker."""

from typing import Annotated

from msgspec import Meta

from steadyspeed_drivers.specs import Spec

Port = Annotated[int, Meta(ge=1, le=65535)]


class Broker(Spec, frozen=True, kw_only=True):
    """The password itself never stands in the configuration, which gets mailed about."""

    host: Annotated[str, Meta(min_length=1)] = "127.0.0.1"
    port: Port = 1883
    tls: bool = False
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    username: str | None = None
    password_file: str | None = None
    password_env: str | None = None
    keepalive_seconds: Annotated[int, Meta(ge=1, le=3600)] = 15
