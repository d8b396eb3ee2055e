"""The voyage plan: against brute force, its processor time, a ship that follows it, waves and orders."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.common import PROGRAM, show
from steadyspeed.decisions.voyage.plan import plan_voyage
from steadyspeed.decisions.voyage.stages import Course
from steadyspeed.ledger import Ledger
from steadyspeed.monitor.rows import periods_from_rows
from steadyspeed.payloads.plan import PlanArgs
from steadyspeed.records.route import RouteLine
from steadyspeed.records.times import DAY_S, HOUR_S, iso, parse_time
from steadyspeed.requests.decisions import own_basis
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.fleet import KINDS, physical_ship
from steadyspeed.simulator.forecast import write_grib
from steadyspeed.simulator.history import history
from steadyspeed.simulator.ship import write_config
from steadyspeed_drivers.grib.reader import read_forecast
from steadyspeed_drivers.routes.files import read_route
from tests.support.data import DATA
from tests.voyage import brute, following, waves

BULKER, CONTAINER_SHIP, FERRY = "bulk-carrier", "container-ship", "ferry"
START, LEARNED_DAYS = parse_time("2012-04-01"), 90
WINDOW_HOURS = 3
VOYAGES_EACH = 5


def learned(folder, kind, **sections):
    ship = physical_ship(kind, 1)
    path = write_config(Path(tempfile.mkdtemp(dir=folder)) / "ship.toml", ship, **sections)
    config = load_config(path)
    with Ledger.open(config) as ledger:
        ledger.load(periods_from_rows(config, history(ship, START, LEARNED_DAYS, 3 * HOUR_S, 1, **KINDS[kind].trade)))
    return ship, config, path


def search(folder):
    if not DATA.is_dir():
        show("Against brute force", "skipped: no real data")
        return
    route = read_route(DATA / "routes/DefaultWaypoint.rtz")
    course, depart = Course(RouteLine(route.name, route.waypoints)), parse_time("2012-07-08")
    forecasts = [read_forecast(DATA / "grib/KrysTransat.grb", course.places)]
    with Ledger.open(learned(folder, BULKER)[1]) as ledger:
        for name, due, ready in (
            ("free", None, None),
            ("due in 136 h", 136, None),
            ("berth in 140 h", None, 140),
        ):
            times = {
                "arrive": due and iso(depart + due * HOUR_S),
                "berth_ready": ready and iso(depart + ready * HOUR_S),
            }
            args = PlanArgs(depart=iso(depart), day_cost=None if due else 40_000 if ready else 25_000, **times)
            basis = own_basis(ledger.view(depart), args)
            plan = plan_voyage(basis, args, course, forecasts)
            least = brute.least_cost(basis, course, forecasts, due or np.inf, ready or 0, 0.1, 0.1)
            show(f"Cost over a brute-force search, {name}", f"{plan.cost / least - 1:+.4%}", "target 0.1 %")
            show("  fuel saved against a constant speed", f"{plan.saving.fuel_percent:.3f} %", "target 0 or more")


def _gale(time, lat, lon):
    phase = np.radians(12 * (lon - 0.45 * time / HOUR_S))
    wind = {"wind_east_kn": 22 * np.sin(phase), "wind_north_kn": 15 * np.cos(phase + lat / 9)}
    sea = {"wave_height_m": 2.5 + 1.5 * np.sin(phase), "wave_from_deg": 270.0}
    return wind | sea | {"current_east_kn": 0.5 * np.cos(lat), "current_north_kn": 0.3 * np.sin(lon / 3)}


def processor(folder):
    """The whole command, with its decoder; and with the limits that are slowest to work out."""
    depart = START + LEARNED_DAYS * DAY_S
    grib = write_grib(folder / "a.grb", depart, range(0, 289, 6), np.arange(30, 56, 0.5), np.arange(-75, 0, 0.5), _gale)
    (folder / "a.csv").write_text("lat,lon,geometry\n36.9,-74,\n49.5,-3,GC\n")
    limits = {"ship": {"barred_rpm": [[50, 55]]}, "curve": {"min_load_percent": 15, "rated_power_kw": 9000}}
    for name, sections in (("", {}), (", barred rpm and load limits", limits)):
        command = [
            "plan",
            "-c",
            learned(folder, BULKER, **sections)[2],
            "--route",
            folder / "a.csv",
            "--forecast",
            grib,
        ]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        times = ["--depart", iso(depart), "--arrive", iso(depart + 270 * HOUR_S)]
        said = subprocess.check_output([*PROGRAM, *map(str, command), *times], text=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        show(f"A plan of {said.splitlines()[1].split()[0]} nm{name}", f"{seconds:.1f} s of processor", "target 5")


def followed(folder):
    """Simulated. In three voyages of five the berth is late; in two she must hurry a little."""
    inside = []
    for kind in (BULKER, CONTAINER_SHIP):
        ship, config, _ = learned(folder, kind)
        with Ledger.open(config) as ledger:
            for number in range(VOYAGES_EACH):
                start, ocean_seed = START + (LEARNED_DAYS + 10 * number) * DAY_S, len(inside)
                ends = [{"lat_deg": 42, "lon_deg": -50}, {"lat_deg": 47, "lon_deg": -20}][:: (-1) ** number]
                route = {"name": "crossing", "waypoints": ends}
                line, ocean = RouteLine.entered(route), following.Ocean(ocean_seed, start)
                hours = line.distance_nm / ship.economy_speed_kn * (0.97 if number % 2 else 1.15)
                ready = start + round(hours) * HOUR_S
                due = ready + WINDOW_HOURS * HOUR_S
                plain = following.by_the_minute(ledger, ship, ocean, line, start, due)
                sailed = following.by_the_plan(ledger, ship, ocean, route, start, ready, due)
                constant = following.at_one_speed(ship, ocean, line, start, sailed.arrival)
                after_hours = (sailed.arrival - ready) / HOUR_S
                inside.append(ready <= sailed.arrival <= due)
                show(
                    f"{kind}, {'hurried' if number % 2 else 'berth late'}: {after_hours:+.2f} h into the window",
                    f"{sailed.fuel_t:.1f} t; {plain.fuel_t:.1f} with no plan",
                    f"{constant.fuel_t:.1f} at one speed",
                )
    show(f"Arrivals inside a window of {WINDOW_HOURS} h", f"{sum(inside)} of {len(inside)}", "target 9 of 10")


def with_waves(_folder):
    for kind in (BULKER, CONTAINER_SHIP):
        for known in (False, True):
            width, held = map(fmean, zip(*(waves.intervals(kind, seed, known) for seed in (1, 2, 3)), strict=True))
            show(
                f"{kind}, {'with' if known else 'without'} waves: 90 % interval of 3 hours",
                f"±{width:.1%}, holds {held:.0%}",
            )


def orders(folder):
    """A simulated ferry that keeps a timetable above her economy speed."""
    ship = physical_ship(FERRY, 1)
    trade = KINDS[FERRY].trade | {"settings": (0.98, 1.0), "holds": "speed"}
    for order in (None, {"speed_kn": ship.design_speed_kn}):
        config = load_config(write_config(Path(tempfile.mkdtemp(dir=folder)) / "ship.toml", ship))
        with Ledger.open(config) as ledger:
            if order:
                ledger.enter("order", order, now=START)
            ledger.load(periods_from_rows(config, history(ship, START, 30, HOUR_S / 2, 1, **KINDS[FERRY].trade)))
            ledger.load(periods_from_rows(config, history(ship, START + 30 * DAY_S, 30, HOUR_S / 2, 2, **trade)))
            count = sum(
                alert.kind == "speed" and alert.raised > iso(START + 30 * DAY_S) for alert in ledger.store.alerts()
            )
        show(f"A ferry's speed alerts in 30 days, {'with' if order else 'without'} her order", str(count))


def hand_in_a_voyage(inbox, voyage, now):
    """A route of sixty degrees east from where she is, and ten days of forecast for it."""
    inbox.mkdir()
    lat, lon = (round(voyage.true_at(name, now), 2) for name in ("lat_deg", "lon_deg"))
    axes = np.arange(-10, 10, 0.5) + round(lat), np.arange(-5, 70, 0.5) + round(lon)
    write_grib(inbox / "b.grb", now // HOUR_S * HOUR_S, range(0, 241, 6), *axes, _gale)
    (inbox / "b.csv").write_text(f"lat,lon\n{lat},{lon}\n{lat},{lon + 60}\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (search, processor, followed, with_waves, orders)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
