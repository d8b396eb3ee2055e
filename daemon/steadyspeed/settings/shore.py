"""The link to the office."""

from steadyspeed.settings.broker import Broker, Port


class Shore(Broker, frozen=True, kw_only=True):
    port: Port = 8883
    tls: bool = True
