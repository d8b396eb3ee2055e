"""Instruments that lie, on simulated ships; and false doubts, on those and on real data.

python -m benchmarks.crosscheck [SEEDS [PART...]]
"""

import logging
import math
import re
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from itertools import product
from pathlib import Path
from statistics import fmean, median

from msgspec import structs

from benchmarks.common import show
from steadyspeed.advice.economy import economy
from steadyspeed.advice.situation import situation_from
from steadyspeed.ledger import Ledger
from steadyspeed.model.learner import Learner
from steadyspeed.monitor.crosscheck.history import HistoryCheck
from steadyspeed.monitor.crosscheck.present import PresentCheck
from steadyspeed.monitor.periods import PeriodBuilder
from steadyspeed.monitor.playback import Playback
from steadyspeed.monitor.rows import periods_from_rows, periods_from_samples
from steadyspeed.records.calibration import value_at
from steadyspeed.records.timeline import Timeline
from steadyspeed.records.times import DAY_S, HOUR_S, iso, parse_time
from steadyspeed.reports.figures import Log
from steadyspeed.requests.table import QUERIES
from steadyspeed.settings.load import load_config
from steadyspeed.simulator.fleet import KINDS, physical_ship
from steadyspeed.simulator.history import history
from steadyspeed.simulator.instruments import Instruments
from steadyspeed.simulator.scenario import USUAL_SENSORS, Lie, Scenario
from steadyspeed.simulator.ship import TrueShip, config_for
from steadyspeed.simulator.voyage import Voyage
from steadyspeed_drivers.recordings import read_recordings
from steadyspeed_drivers.tables.maps import load_map
from steadyspeed_drivers.tables.merge import read_files

DATA = Path(__file__).parents[2] / "shared" / "data"
CONFIG = Path(__file__).parents[1] / "config"
START, DAYS, FIRST_SEED = parse_time("2025-01-01"), 120, 21000
WITH_A_LOG = [name for name, kind in KINDS.items() if not kind.noon_reports_only]
SPOOFS = {
    "parked far off for 12 h": Lie("gps_parked", 0.25, 0, 0.75),
    "frozen for 12 h": Lie("gps_frozen", 0.25, 0, 0.75),
    "circling for 12 h": Lie("gps_circle", 0.25, 20, 0.75),
    "15 nm off for 2.4 h": Lie("gps_jump", 0.25, 15, 0.35),
    "15 nm off for good": Lie("gps_jump", 0.25, 15),
    "4 kn fast for 2.4 h": Lie("gps_pull", 0.25, 4, 0.35),
    "4 kn fast for 12 h": Lie("gps_pull", 0.25, 4, 0.75),
    "1.5 kn fast for 12 h": Lie("gps_pull", 0.25, 1.5, 0.75),  # it passes for a current
}
HEARD = (
    *("lat_deg", "lon_deg", "sog_kn", "cog_deg", "stw_kn", "heading_deg", "shaft_rpm", "draft_m", "me_fuel_kg_h"),
    *("apparent_wind_kn", "apparent_wind_angle_deg"),
)


def ships(seeds):
    for index, kind in enumerate(WITH_A_LOG):
        for seed in range(FIRST_SEED + 100 * index, FIRST_SEED + 100 * index + seeds):
            trade = KINDS[kind].trade
            yield physical_ship(kind, seed), seed, trade | {"sensors": trade.get("sensors", USUAL_SENSORS) | {"totals"}}


def hourly(ship, seed, trade, days=DAYS):
    return list(periods_from_rows(config_for(ship), history(ship, START, days, HOUR_S, seed, **trade)))


def samples(voyage, start, end, step_s):
    instruments = Instruments(voyage)
    for time in range(int(start), int(end) + 1, step_s):
        values = instruments.read(time)["position"].values
        yield time, {name: values[name] for name in HEARD}


def sampled(config, voyage, end, step_s):
    builder = PeriodBuilder(config, "live", step_s)
    return [period for time, sample in samples(voyage, START, end, step_s) for period in builder.add(time, sample)]


def doubts(config, periods):
    """When each instrument was first doubted."""
    check, timeline, found = HistoryCheck(), Timeline(config), {}
    for period in periods:
        check.update(period, config, timeline)
        for name in (*check.doubts, *(period.doubted or "").split()):
            found.setdefault(name, period.end)
    return found


def extra_cost_percent(config, curve, spoofed, sound):
    """Of the speed advised in the spoof, priced in the wind and current that sound instruments gave."""
    timeline, time = Timeline(config), sound.end

    def advice(period, **changes):
        situation = situation_from(structs.asdict(period), config, timeline, time, None)._replace(**changes)
        return economy(config, curve, situation, timeline.prices(time), time)

    return advice(sound, speed_kn=advice(spoofed).speed_kn).excess_percent


def doubted_after_s(config, voyage, onset):
    check = PresentCheck(config, "live")
    for time, sample in samples(voyage, onset - 400, onset + 300, 1):
        check.review(time, sample)
        if check.doubted == {"gps"}:
            return time - onset
    return math.inf


def spoofing(seeds):
    found = {name: [] for name in SPOOFS}
    for ship, seed, trade in ships(seeds):
        config, learner = config_for(ship), Learner(config_for(ship))
        for period in hourly(ship, seed, trade, 30):
            learner.update(period)
        at_sea = Scenario(**trade | {"legs": (), "port_stays": False})
        sound = sampled(config, Voyage(ship, START, 1.1, seed, at_sea), START + 1.05 * DAY_S, 30)
        for name, lie in SPOOFS.items():
            voyage = Voyage(ship, START, 1.1, seed, replace(at_sea, lies=(lie,)))
            periods = sampled(config, voyage, START + 1.05 * DAY_S, 30)
            onset, end = START + lie.day * DAY_S, START + lie.until_day * DAY_S
            pairs = [pair for pair in zip(periods, sound, strict=True) if onset < pair[0].end <= end]
            cost = fmean(extra_cost_percent(config, learner.curve(), *pair) or 0 for pair in pairs[::4])
            miles = Log(config, Timeline(config), periods).figures(START, START + DAY_S).distance_nm
            error = 100 * abs(miles / voyage.distance_nm(START, START + DAY_S) - 1)
            found[name].append((cost, error, doubted_after_s(config, voyage, onset)))
    for name, runs in found.items():
        costs, errors, delays = zip(*runs, strict=True)
        show(
            f"GPS {name}, {len(runs)} ships: doubted after",
            f"{min(delays):.0f} to {max(delays):.0f} s" if min(delays) < math.inf else "never",
            "≤ 60" * (SPOOFS[name].kind != "gps_pull"),
        )
        show("  extra cost a mile: mean, worst", f"{fmean(costs):.2f}, {max(costs):.2f} %", "≤ 0.5")
        show("  error in the day's distance: mean, worst", f"{fmean(errors):.2f}, {max(errors):.2f} %", "≤ 3")


@contextmanager
def loaded(ship, seed, trade):
    with tempfile.TemporaryDirectory() as folder:
        config = config_for(ship, storage={"path": f"{folder}/ship.db"})
        with Ledger.open(config) as ledger:
            ledger.store.db.execute("PRAGMA synchronous = OFF")
            ledger.load(hourly(ship, seed, trade))
            yield ledger


def planned(ship, seed, trade):
    """Tonnes for 2,500 miles at her middle speed in force 4, and the alerts about her log."""
    with loaded(ship, seed, trade) as ledger:
        end, speed_kn = START + DAYS * DAY_S, (ship.min_speed_kn + ship.max_speed_kn) / 2
        asked = {"distance_nm": 2500, "speed_kn": speed_kn, "beaufort": 4, "depart": iso(end)}
        plan = QUERIES["plan"].ask(ledger.view(end), asked)
        return plan.me_fuel_t, sum(alert.subject == "log" for alert in ledger.store.alerts())


def log(seeds):
    moves, alerts = {"log": [], "log_drift": []}, Counter()
    for count, (ship, seed, trade) in enumerate(ships(seeds)):
        sound_t, _ = planned(ship, seed, trade)
        for kind, size in (("log", 0.06), ("log_drift", 0.08)):
            fuel_t, raised = planned(ship, seed, trade | {"lies": (Lie(kind, 0, 1 + size * (-1) ** count),)})
            moves[kind].append(100 * abs(fuel_t / sound_t - 1))
            alerts[kind] += raised == 1
    for kind, name, target in (("log", "6 % off", 5), ("log_drift", "drifting 8 %", 8)):
        found, met = moves[kind], sum(move <= target for move in moves[kind])
        figure = f"{fmean(found):.1f}, {max(found):.1f} %; met by {met} of {len(found)}"
        show(f"`plan` with a log {name} moves: mean, worst", figure, f"≤ {target}")
        show("  ships with exactly one alert about the log", f"{alerts[kind]} of {len(found)}")


def log_step(seeds):
    """A deviation alert may say to suspect the log before the log's own alert has measured its error."""
    for size in (0.05, 0.1, 0.2, 0.3):
        measured, named = [], []
        for count, (ship, seed, trade) in enumerate(ships(seeds)):
            lie = Lie("log", DAYS / 2, 1 + size * (-1) ** count)
            with loaded(ship, seed, trade | {"lies": (lie,)}) as ledger:
                alerts = [((parse_time(a.raised) - START) / DAY_S - lie.day, a) for a in ledger.store.alerts()]
            measured.append(min((day for day, a in alerts if a.subject == "log"), default=math.inf))
            suspected = (day for day, a in alerts if day > 0 and "suspect the speed log" in a.message)
            named.append(min([measured[-1], *suspected]))
        show(f"A {100 * size:.0f} % step in the log: named by any alert after", _days(named))
        show("  measured by the log's own after", _days(measured))


def _days(days):
    soon, never = sum(day <= 14 for day in days), days.count(math.inf)
    return f"median {median(days):.1f} days; of {len(days)}, {soon} within 14, {never} not in {DAYS // 2}"


def anemometer(seeds):
    for name, lie in (("A vane 30° off", Lie("vane", 0, 30)), ("m/s sent as knots", Lie("anemometer", 0, 0.5144))):
        days = []
        for ship, seed, trade in ships(seeds):
            found = doubts(config_for(ship), hourly(ship, seed, trade | {"lies": (lie,)}))
            days.append((found.get("anemometer", math.inf) - START) / DAY_S)
        show(f"{name}, hourly rows: named after, mean and worst", f"{fmean(days):.0f}, {max(days):.0f} days", "≤ 120")


def intervals(seeds):
    """Whether the interval in the alert holds the truth, on each day that the alert stands."""
    cases = {
        "a log 6 % off": ("log", "log", (1.06, 0.94), lambda size, day: 6),
        "a log 15 % off": ("log", "log", (1.15, 0.85), lambda size, day: 15),
        "a log that drifts 8 %": ("log", "log_drift", (1.08, 0.92), lambda size, day: 8 * day / DAYS),
        "a vane 30° off": ("anemometer", "vane", (30, -30), lambda size, day: 30),
        "a wind speed × 0.6 or 1.6": ("anemometer", "anemometer", (0.6, 1.6), lambda size, day: size),
    }
    for name, (subject, kind, sizes, truth) in cases.items():
        held, widths = [], []
        for (ship, seed, trade), size in product(ships(seeds), sizes):
            config, check = config_for(ship), HistoryCheck()
            timeline = Timeline(config)
            for period in hourly(ship, seed, trade | {"lies": (Lie(kind, 0, size),)}):
                check.update(period, config, timeline)
                if period.end % DAY_S == 0 and (doubt := check.doubts.get(subject)):
                    low, high = map(float, re.findall(r"\((\S+) to (\S+)\)", doubt.message)[-(kind != "vane")])
                    held.append(low <= truth(size, (period.end - START) / DAY_S) <= high)
                    widths.append((high - low) / 2)
        show(f"The interval for {name} holds the truth", f"{100 * fmean(held):.0f} %; ± {median(widths):.2g}", "90")


def miscounted(periods, which, size, onset, ramp_s):
    """The main meter's rate or total comes to read `size` times the truth, over `ramp_s`."""
    extra_kg, face_kg = 0.0, periods[0].me_fuel_total_kg
    for period in periods:
        error = (size - 1) * min(max(period.end - onset, 0) / ramp_s, 1)
        if which == "rate" and period.me_fuel_kg_h is not None:
            period = structs.replace(period, me_fuel_kg_h=period.me_fuel_kg_h * (1 + error))
        elif which == "total" and period.me_fuel_total_kg is not None:
            extra_kg, face_kg = extra_kg + error * (period.me_fuel_total_kg - face_kg), period.me_fuel_total_kg
            period = structs.replace(period, me_fuel_total_kg=face_kg + extra_kg)
        yield period


def meters(seeds):
    """Which of rate and total is blamed, ten days after the fault has reached its size."""
    found = {}
    for count, (ship, seed, trade) in enumerate(ships(seeds)):
        config, onset = config_for(ship), START + (15 + 1.3 * count % 10) * DAY_S
        whole = hourly(ship, seed, trade, 66)
        bare = [structs.replace(period, shaft_rpm=None, shaft_power_kw=None, pitch_percent=None) for period in whole]
        signals = {"with rpm": whole, "speed alone": bare}
        for known, days, which, size in product(signals, (0, 30), ("rate", "total"), (0.5, 0.8, 0.87, 1.15, 1.3, 2)):
            check, timeline, wrong = HistoryCheck(), Timeline(config), False
            periods = [period for period in signals[known] if period.end <= onset + (days + 10) * DAY_S]
            for period in miscounted(periods, which, size, onset, days * DAY_S or 1):
                check.update(period, config, timeline)
                what = value_at(check.calibration.fuel.get("me", []), math.inf, "")
                wrong |= what not in ("", "unsure", which)
            outcome = "wrong" if wrong else {which: "right", "unsure": "untold", "": "unnoticed"}[what]
            found.setdefault(f"{'drifts for 30 days' if days else 'steps'}, {known}", Counter())[outcome] += 1
    for name, outcomes in found.items():
        show(f"A rate or total that {name}", ", ".join(f"{n} {word}" for word, n in outcomes.most_common()), "0 wrong")


def simulated_false_doubts(seeds):
    for name, sea in (("usual", {}), ("with 4 kn tides", {"tide_kn": 4}), ("in a 1 kn set", {"set_kn": 1})):
        found = [doubts(config_for(ship), hourly(ship, seed, trade | sea)) for ship, seed, trade in ships(seeds)]
        counts = dict(Counter(name for each in found for name in each))
        show(f"False doubts, {len(found)} ships for {DAYS} days, {name}", str(counts or "none"), "none")
    live = Counter()
    for ship, seed, trade in ships(seeds):
        voyage = Voyage(ship, START, 1.1, seed, Scenario(**trade, tide_kn=4))
        live.update(list(doubts(config_for(ship), sampled(config_for(ship), voyage, START + DAY_S, 30))))
    show("False doubts, the same for a day of samples with 4 kn tides", str(dict(live) or "none"), "none")


def real_false_doubts(_seeds):
    if not DATA.exists():
        show("False doubts on real data", "skipped: no ../shared/data")
        return
    logging.disable(logging.WARNING)
    config, nmea = config_for(TrueShip()), DATA / "nmea"
    sikuliaq = [path for path in (nmea / "sikuliaq").iterdir() if "true" not in path.name]
    recordings = [sikuliaq, [nmea / "palmer"], *([path] for path in sorted(nmea.glob("[ry]*/*.log")))]
    for files in recordings:
        readings = read_recordings(sorted(files), date=date(2015, 7, 1))
        found = doubts(config, Playback(config, Timeline(config)).periods(readings))
        show(f"Doubts on {files[0].parent.name if len(files) > 1 else files[0].name}", _dated(found), "none, or real")
    for name in ("gas-carrier", "bulk-carrier", "minute-log"):
        found = doubts(*as_stored(name))
        show(f"Doubts on the {name}", _dated(found), "none, or real")


def as_stored(name):
    """A real ship's configuration and periods, before any correction that would hide a doubt."""
    config, paths = load_config(CONFIG / "examples" / f"{name}.toml"), sorted((DATA / "fuel").glob(f"{name}*"))
    periods = []
    for batch in read_files(paths, load_map(CONFIG / "maps" / f"{name}.toml"), lambda _line: None)[0]:
        step_s, rows = batch.sample_seconds, batch.rows()
        periods += periods_from_samples(config, rows, step_s) if step_s else periods_from_rows(config, rows)
    return config, periods


def _dated(found):
    return ", ".join(f"{name} {iso(time)}" for name, time in found.items()) or "none"


PARTS = {
    part.__name__: part
    for part in (spoofing, log, log_step, anemometer, intervals, meters, simulated_false_doubts, real_false_doubts)
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        PARTS[part](int(sys.argv[1]) if len(sys.argv) > 1 else 3)
