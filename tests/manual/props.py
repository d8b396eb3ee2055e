"""The files that the manual's commands take for granted. All of them are simulated."""

import csv

import numpy as np
from msgspec import structs
from openpyxl import Workbook

from steadyspeed.records.times import parse_time
from steadyspeed.settings.shore import Shore
from steadyspeed.shore.office.database import Database
from steadyspeed.simulator.forecast import write_grib
from steadyspeed.simulator.recording import record
from steadyspeed.simulator.ship import TrueShip
from steadyspeed.simulator.voyage import Voyage
from steadyspeed.store.view import ShipView
from steadyspeed_drivers.capture import RawCapture
from tests.support.data import ROOT
from tests.support.sailing import talk

EXAMPLE = ROOT / "config/examples/simulated-noon-reports.csv"
_OWN_NAMES = (
    "Date",
    "Hours",
    "Distance",
    "Log speed",
    "RPM",
    "Mean draft",
    "Wind (Bft)",
    "ME cons (mt)",
    "AE cons (mt)",
)
_ROUTE = """<?xml version="1.0"?>
<route xmlns="http://www.cirm.org/RTZ/1/1" version="1.1"><routeInfo routeName="East"/><waypoints>
<waypoint id="1"><position lat="45" lon="-20"/></waypoint><waypoint id="2"><position lat="45" lon="-17"/></waypoint>
</waypoints></route>
"""


def workbooks(folder):
    """Her next reports, under column names of the ship's own."""
    rows = list(csv.reader(EXAMPLE.read_text().splitlines()))[1:7]
    for name, part in (("noon", rows), ("noon-july", rows[:3]), ("noon-august", rows[3:])):
        book = Workbook()
        book.active.append(_OWN_NAMES)
        for time, *figures in part:
            book.active.append(
                [time.replace("-01-", "-08-" if name == "noon-august" else "-07-"), *map(float, figures)]
            )
        book.save(folder / f"{name}.xlsx")


def recordings(folder):
    start = parse_time("2026-07-01T12:00Z")
    record(Voyage(TrueShip(), start, days=1), folder, end=start + 620, step_s=5)
    (folder / "speedlog.log").write_bytes(b"$VDVBW,12.3,0.1,A,,,V*77\r\n")
    capture = RawCapture(folder / "capture", 1e6, lambda: received)
    for time, sentence in map(bytes.split, (folder / "gps.log").read_bytes().splitlines()):
        received = parse_time(time.decode())
        capture.add_bytes("gps", sentence + b"\r\n")
    capture.close()


def route_and_forecasts(folder):
    (folder / "passage.rtz").write_text(_ROUTE)
    issued, lats, lons = parse_time("2027-03-24T12:00Z"), np.array([44.0, 46]), np.array([-21.0, -16])
    for name, fields in (
        ("gfs", {"wind_east_kn": 15.0, "wind_north_kn": 5.0}),
        ("currents", {"current_east_kn": 0.3, "current_north_kn": 0.0}),
    ):
        write_grib(folder / f"{name}.grb", issued, (0, 24, 48), lats, lons, lambda *_, fields=fields: fields)


def office(folder, config, now):
    """An office that has heard all that the ship has to tell."""
    with ShipView.open(config) as view, Database(str(folder / "office.db"), create=True) as database:
        talk(structs.replace(config, shore=Shore(host="127.0.0.1")), view.store, database, [now])
