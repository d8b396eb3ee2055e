"""The simulated ship that the box is put aboard, and what her engineer adds to the settings."""

import re
import time
from collections.abc import Callable, Iterator

from steadyspeed.records.times import DAY_S, HOUR_S, iso
from steadyspeed.simulator.history import rows
from steadyspeed.simulator.scenario import Leg, Scenario
from steadyspeed.simulator.ship import TrueShip
from steadyspeed.simulator.voyage import Voyage

PORTS = ("gps", "log", "engine", "meters")
HISTORY_DAYS = 12
_ORDERS = tuple((day, (0.75, 0.95, 0.85)[day % 3]) for day in range(HISTORY_DAYS))

# Periods of ten seconds, so that there is something to lose; a meter's timeout that allows for emulation.
_ADDED = """
[steady]
block_seconds = 10

[[source]]
name = "main-engine"
kind = "modbus"
url = "{url}"
consumer = "me"
poll_seconds = 2
timeout_seconds = 2
registers.mass_flow = {{ address = {address}, unit = "kg/h", type = "float32", order = "CDAB" }}
"""


def voyage() -> Voyage:
    """In calm water, and at sea from well before now until tomorrow."""
    start = (time.time() // HOUR_S) * HOUR_S - HISTORY_DAYS * DAY_S
    scenario = Scenario(legs=(Leg(30),), orders=_ORDERS, wind=0, swell=0, current=0)
    return Voyage(TrueShip(), start, HISTORY_DAYS + 1, scenario=scenario)


def history(sailed: Voyage) -> Iterator[dict]:
    """Hourly rows, up to the last full hour."""
    for row in rows(sailed, HOUR_S, end=sailed.end - DAY_S):
        yield row | {"time": iso(row["time"])}


def completed(settings: str, meter_url: str, meter: dict) -> str:
    """What `init` wrote, with its example prices, which are this ship's, and with the main engine's meter."""
    settings = re.sub(r"^# (?=day_cost|\w+_fuel_price|aux_t_per_day|design_draft_m)", "", settings, flags=re.MULTILINE)
    return settings + _ADDED.format(url=meter_url, address=meter["registers"]["mass_flow"]["address"])


def adding(keys: str) -> Callable[[str], str]:
    """An edit that puts those keys in their sections, and a section that is not yet there at the end."""

    def edit(settings: str) -> str:
        for header, lines in re.findall(r"^(\[\w+\]).*\n((?:[^[\n].*\n?)*)", keys, re.MULTILINE):
            if section := re.search(rf"^{re.escape(header)}.*\n", settings, re.MULTILINE):
                settings = f"{settings[: section.end()]}{lines.strip()}\n{settings[section.end() :]}"
            else:
                settings += f"\n{header}\n{lines.strip()}\n"
        return settings

    return edit
