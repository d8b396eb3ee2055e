"""What every ship has lately done, in a few queries whose cost does not grow with her past."""

from collections import defaultdict
from typing import Any, NamedTuple

from steadyspeed.records.times import DAY_S
from steadyspeed.shore.office.database import Database
from steadyspeed.shore.office.fleet import Row
from steadyspeed.shore.office.schema import POSTGRES, SHOWN, SQLITE, newest

TRACK_DAYS = 14

_LEAST_STEAMING_HOURS = 12
_ADVICE = ("present_speed_kn", "speed_kn", "low_kn", "high_kn", "fuel_t_day", "excess_percent", "excess_per_day")


class Recent(NamedTuple):
    track: list[tuple[float, float]]  # her noon positions, oldest first
    sea_t_day: float | None  # the main engine's, by those reports; else by her curve at her usual speed
    exponent: float | None
    hotel_t_day: float
    fuel_cost_per_t: float | None
    prices_assumed: bool
    advice: Row  # the means of her last day's hours at sea, and how many `hours` they are


def _of_each_ship(db: Database, table: str, columns: str, condition: str, since: float) -> list[Row]:
    """Written so that both databases go ship by ship through the index, instead of through all the years."""
    if db.postgres:
        source = f"LATERAL (SELECT * FROM {table} x WHERE x.ship = s.id AND {condition} OFFSET 0) x"
        return db.rows(columns.format(f"office_ships s, {source}"), [since])
    return db.rows(columns.format(f"office_ships s CROSS JOIN {table} x ON x.ship = s.id AND {condition}"), [since])


def recent(db: Database, now: float) -> dict[str, Recent]:
    days: dict[str, list[Row]] = defaultdict(list)
    columns = 'SELECT x.ship, x."end", x.lat_deg, x.lon_deg, x.me_fuel_t, x.steaming_hours FROM {}'
    condition = "x.\"end\" > ? AND x.kind = 'noon' AND NOT x.early"
    for row in _of_each_ship(db, "office_reports_in_force", columns, condition, now - TRACK_DAYS * DAY_S):
        days[row["ship"]].append(row)
    means = ", ".join(f"avg(x.{name}) AS {name}" for name in _ADVICE)
    hours = "count(DISTINCT CAST(x.time AS BIGINT) / 3600)"  # she also sends advice whenever her ETA moves
    columns = f"SELECT x.ship, {hours} AS hours, {means} FROM {{}} GROUP BY x.ship"
    condition = f"x.time > ? AND x.{SHOWN} AND NOT x.early AND x.excess_percent IS NOT NULL"
    advice = {row["ship"]: row for row in _of_each_ship(db, "office_economy", columns, condition, now - DAY_S)}
    dialect = POSTGRES if db.postgres else SQLITE
    query = f"""SELECT s.id, c.a, c.b, c.usual_speed_kn, c.constant_t_day, e.fuel_cost_per_t, e.prices_assumed
        FROM office_ships s {newest(dialect, "curves", "time", "c")} {newest(dialect, "economy", "time", "e")}"""
    return {row["id"]: _recent(row, days[row["id"]], advice.get(row["id"], {})) for row in db.rows(query)}


def _recent(last: Row, days: list[Row], advice: Row) -> Recent:
    days.sort(key=lambda day: day["end"])
    steamed = [day for day in days if day["me_fuel_t"] and (day["steaming_hours"] or 0) >= _LEAST_STEAMING_HOURS]
    hotel_t_day = last["constant_t_day"] or 0.0
    sea_t_day: Any = None
    if steamed:
        sea_t_day = 24 * sum(day["me_fuel_t"] for day in steamed) / sum(day["steaming_hours"] for day in steamed)
    elif last["a"] and 0 < (last["b"] or 0) < 10 and 0 < (last["usual_speed_kn"] or 0) < 100:
        sea_t_day = hotel_t_day + last["a"] * last["usual_speed_kn"] ** last["b"]
    track = [(day["lat_deg"], day["lon_deg"]) for day in days if None not in (day["lat_deg"], day["lon_deg"])]
    cost = last["fuel_cost_per_t"]
    return Recent(track, sea_t_day, last["b"], hotel_t_day, cost, bool(last["prices_assumed"]), advice)
