from steadyspeed.payloads.curve import Economy
from steadyspeed.payloads.state import Alert
from steadyspeed.settings import Config
from steadyspeed.settings.ship import Ship

TIME = "2026-03-01T12:00:00Z"
NOW = 1772366400
ECONOMY = Economy(time=TIME, valid_seconds=30, quality="learned", speed_kn=12.34, shaft_rpm=78, excess_percent=4)


def config(**sections):
    return Config(ship=Ship(id="test", min_speed_kn=9, max_speed_kn=16), **sections)


def alert(id="a1", kind="deviation", cause="hull_or_log", message="Slow for the rpm", **fields):
    return Alert(id=id, kind=kind, cause=cause, message=message, since=TIME, raised=TIME, **fields)
