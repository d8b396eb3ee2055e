"""Writes config/examples/simulated-noon-reports.csv: half a year of the ship in config/ship.toml.

Laden and clean in calm water, she burns 25 t a day at 14 kn, with exponent 3.2. Her hull grows 20 % worse on 1 April.
"""

import csv
from datetime import UTC, datetime
from pathlib import Path

from steadyspeed.simulator.history import noon_reports
from steadyspeed.simulator.scenario import Change
from steadyspeed.simulator.ship import TrueShip

PATH = Path(__file__).parent.parent / "config/examples/simulated-noon-reports.csv"
START, FOULED, END = (datetime(2026, month, 1, 12, tzinfo=UTC) for month in (1, 4, 7))
COLUMNS = ("time", "hours", "distance_nm", "stw_kn", "shaft_rpm", "draft_m", "beaufort", "me_fuel_t", "ae_fuel_t")

if __name__ == "__main__":
    fouling = Change("hull", (FOULED - START).days, 20)
    with PATH.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(COLUMNS)
        for row in noon_reports(TrueShip(), START.timestamp(), (END - START).days, changes=(fouling,)):
            time = datetime.fromtimestamp(row["time"], UTC).strftime("%Y-%m-%d %H:%M")
            table.writerow([time, *(f"{row[name]:g}" for name in COLUMNS[1:])])
