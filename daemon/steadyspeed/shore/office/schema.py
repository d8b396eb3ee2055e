"""The office's tables and views. A released migration never changes; a new field gets a new migration.

Tables (`office_*`) are internal and hold Unix seconds. Views (`fleet_*`) are the documented interface.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

ColumnType = Literal["number", "integer", "flag", "text", "time"]


class Dialect(NamedTuple):
    time_of: str  # shows Unix seconds as a time
    serial: str
    clustered: str


SQLITE = Dialect("strftime('%Y-%m-%dT%H:%M:%SZ', round({}), 'unixepoch')", "INTEGER PRIMARY KEY", " WITHOUT ROWID")
POSTGRES = Dialect("to_timestamp({})", "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "")

_SQL_TYPES = {"number": "DOUBLE PRECISION", "integer": "BIGINT", "flag": "BOOLEAN", "text": "TEXT"}
_SQL_TYPES["time"] = _SQL_TYPES["number"]
EARLY_S = 3600  # a record dated further ahead than this when it arrives is never the latest
FOR_EVER = 1e11  # a time after every record
SHOWN = "standing IN ('aboard', 'gone')"
IS_OPEN = "cleared IS NULL AND standing = 'aboard'"


class Table(NamedTuple):
    """The fields of one kind of record that have columns. A record's other fields are kept in `extra`, as JSON."""

    name: str
    key: tuple[str, ...]
    columns: dict[str, ColumnType]
    required: tuple[str, ...] = ()


def _columns(**names_by_type: str) -> dict[str, ColumnType]:
    return {name: type for type, names in names_by_type.items() for name in names.split()}  # type: ignore[misc]


_TABLES_1 = {
    "period": Table(
        "periods",
        ("start",),
        _columns(
            time="start end",
            flag="steady",
            text="reason origin speed_source position_source",
            integer="samples beaufort",
            number="""lat_deg lon_deg sog_kn cog_deg stw_kn heading_deg current_kn rudder_deg depth_m
                depth_below_keel_m water_temp_c apparent_wind_kn apparent_wind_angle_deg true_wind_kn
                true_wind_dir_deg true_wind_angle_deg shaft_rpm shaft_power_kw pitch_percent me_fuel_kg_h
                ae_fuel_kg_h boiler_fuel_kg_h draft_m draft_fore_m draft_aft_m displacement_t steaming_hours
                stopped_hours distance_nm distance_hours water_distance_nm water_distance_hours me_fuel_t
                me_fuel_hours ae_fuel_t ae_fuel_hours boiler_fuel_t boiler_fuel_hours me_fuel_total_kg
                me_total_since ae_fuel_total_kg ae_total_since boiler_fuel_total_kg boiler_total_since
                log_total_nm log_total_since me_density_kg_m3 ae_density_kg_m3 boiler_density_kg_m3 lcv_mj_kg""",
        ),
        required=("end",),
    ),
    "curve": Table(
        "curves",
        ("time",),
        _columns(
            time="time",
            text="quality summary",
            number="""a b b_low b_high constant_t_day steady_hours seen_min_kn seen_max_kn added_fuel_percent
                speed_loss_percent""",
        ),
    ),
    "economy": Table(
        "economy",
        ("time",),
        _columns(
            time="time",
            text="quality limited_by currency",
            flag="extrapolated prices_assumed",
            number="speed_kn low_kn high_kn present_speed_kn shaft_rpm fuel_t_day excess_percent excess_per_day",
        ),
    ),
    "alert": Table(
        "alerts",
        ("id", "raised"),
        _columns(
            text="id kind cause subject message acknowledged_by",
            time="since raised acknowledged cleared",
            number="percent tonnes_per_day money_per_day",
        ),
    ),
    "input": Table("inputs", ("name", "id", "received"), _columns(text="id name sender", time="received at"), ("at",)),
    "report": Table(
        "reports",
        ("id", "revision"),
        _columns(
            text="id kind date port cii_rating",
            integer="revision cii_year",
            flag="cancelled",
            time="start end",
            number="""hours steaming_hours distance_nm sog_kn stw_kn me_fuel_t ae_fuel_t boiler_fuel_t co2_t
                lat_deg lon_deg cargo_t cii_attained cii_required""",
        ),
        required=("end",),
    ),
}

_NEW_COLUMNS_2: dict[str, dict[str, ColumnType]] = {
    "period": _columns(flag="me_fuel_estimated", text="me_grades ae_grades boiler_grades"),
    "curve": _columns(
        flag="fuel_estimated",
        number="""usual_speed_kn bend no_speed_t_day no_speed_low_t_day no_speed_high_t_day added_fuel_low_percent
            added_fuel_high_percent speed_loss_low_percent speed_loss_high_percent""",
    ),
    "economy": _columns(number="fuel_cost_per_t", flag="fuel_estimated"),
    "alert": _columns(),
    "input": _columns(time="withdrawn"),
    "report": _columns(flag="me_fuel_estimated"),
}

# As the newest migration leaves them.
TABLES = {kind: table._replace(columns=table.columns | _NEW_COLUMNS_2[kind]) for kind, table in _TABLES_1.items()}


def _record_table(table: Table, dialect: Dialect) -> str:
    """`seq` orders a record's versions. `standing` is aboard or withdrawn; once the ship has lost the record, gone or
    gone withdrawn; or replaced. Migration 2 adds `past`, the fork that lost it, and `early`: dated after it arrived.
    """
    columns = ", ".join(f'"{name}" {_SQL_TYPES[type]}' for name, type in table.columns.items())
    return f"""CREATE TABLE office_{table.name} (ship TEXT NOT NULL, seq BIGINT NOT NULL, first_seq BIGINT NOT NULL,
        standing TEXT NOT NULL DEFAULT 'aboard', {columns}, extra TEXT,
        PRIMARY KEY (ship, {", ".join(f'"{name}"' for name in table.key)}))""" + (
        dialect.clustered if table.name in ("periods", "economy") else ""
    )


def _record_view(kind: str, dialect: Dialect, source: str, more: str = "") -> str:
    """New columns go last, since PostgreSQL can only add to the end of a view that is in use."""

    def shown(columns: dict[str, ColumnType]) -> str:
        return "".join(
            f""", {dialect.time_of.format(f'"{name}"')} AS "{name}\"""" if type == "time" else f', "{name}"'
            for name, type in columns.items()
        )

    return f"SELECT ship{shown(_TABLES_1[kind].columns)}{more}, extra{shown(_NEW_COLUMNS_2[kind])} FROM {source}"


def newest(dialect: Dialect, table: str, column: str, alias: str, also: str = "") -> str:
    """Joins each ship's newest row, by one look into the index. PostgreSQL does so only if the join is lateral."""
    source = f"""FROM office_{table} x WHERE x.ship = s.id AND x.{SHOWN} AND NOT x.early {also}
        ORDER BY x."{column}" DESC LIMIT 1"""
    if dialect is POSTGRES:
        return f"LEFT JOIN LATERAL (SELECT * {source}) {alias} ON TRUE"
    return f"""LEFT JOIN office_{table} {alias}
        ON {alias}.ship = s.id AND {alias}."{column}" = (SELECT x."{column}" {source})"""


def _newest_report(dialect: Dialect) -> str:
    source = """FROM office_reports_in_force x WHERE x.ship = s.id AND NOT x.early
        ORDER BY x."end" DESC, x.seq DESC LIMIT 1"""
    if dialect is POSTGRES:
        return f"LEFT JOIN LATERAL (SELECT * {source}) r ON TRUE"
    key = f"(r.id, r.revision, r.past) = (SELECT id, revision, past {source})"
    return f"LEFT JOIN office_reports r ON r.ship = s.id AND {key}"


def _migration_1(dialect: Dialect) -> list[str]:
    return [
        "CREATE TABLE office_schema (version INTEGER NOT NULL)",
        "INSERT INTO office_schema VALUES (0)",
        """CREATE TABLE office_ships (id TEXT PRIMARY KEY, name TEXT, sister_class TEXT, currency TEXT, version TEXT,
            min_speed_kn DOUBLE PRECISION, max_speed_kn DOUBLE PRECISION, last_contact DOUBLE PRECISION,
            streams TEXT NOT NULL DEFAULT '[]', last_seq BIGINT NOT NULL DEFAULT 0, held TEXT NOT NULL DEFAULT '[]',
            forks BIGINT NOT NULL DEFAULT 0, periods BIGINT NOT NULL DEFAULT 0, missing BIGINT NOT NULL DEFAULT 0,
            lost BIGINT NOT NULL DEFAULT 0)""",
        *(_record_table(table, dialect) for table in _TABLES_1.values()),
        "CREATE INDEX office_periods_gone ON office_periods (ship, start) WHERE standing = 'gone'",
        f"CREATE INDEX office_alerts_open ON office_alerts (ship) WHERE {IS_OPEN}",
        'CREATE INDEX office_reports_end ON office_reports (ship, "end")',
        """CREATE TABLE office_other_records (ship TEXT NOT NULL, stream TEXT NOT NULL, seq BIGINT NOT NULL,
            kind TEXT NOT NULL, body TEXT NOT NULL, PRIMARY KEY (ship, stream, seq))""",
        f"""CREATE TABLE office_commands (number {dialect.serial}, ship TEXT NOT NULL, id TEXT NOT NULL UNIQUE,
            name TEXT NOT NULL, body TEXT NOT NULL, queued DOUBLE PRECISION NOT NULL,
            state TEXT NOT NULL DEFAULT 'waiting', called BOOLEAN NOT NULL DEFAULT FALSE, answered DOUBLE PRECISION,
            answered_by_seq BIGINT, error TEXT)""",
        "CREATE INDEX office_commands_ship ON office_commands (ship, number)",
        "CREATE INDEX office_commands_uncalled ON office_commands (ship) WHERE NOT called",
        f"""CREATE TABLE office_set_aside (number {dialect.serial}, ship TEXT NOT NULL,
            received DOUBLE PRECISION NOT NULL, reason TEXT NOT NULL, bytes BIGINT NOT NULL, sample TEXT NOT NULL)""",
        "CREATE INDEX office_set_aside_ship ON office_set_aside (ship, number)",
    ]


def _migration_2(dialect: Dialect) -> list[str]:
    return [
        *(
            f'ALTER TABLE office_{TABLES[kind].name} ADD COLUMN "{name}" {_SQL_TYPES[type]}'
            for kind, columns in _NEW_COLUMNS_2.items()
            for name, type in columns.items()
        ),
        *(
            f"ALTER TABLE office_{table.name} ADD COLUMN {column}"
            for table in TABLES.values()
            for column in ("past BIGINT NOT NULL DEFAULT 0", "early BOOLEAN NOT NULL DEFAULT FALSE")
        ),
        *(
            f"""UPDATE office_{TABLES[kind].name} SET early = TRUE WHERE (ship, "{time}") IN (SELECT x.ship, x."{time}"
                FROM office_ships s JOIN office_{TABLES[kind].name} x ON x.ship = s.id
                AND x."{time}" > s.last_contact + {EARLY_S})"""
            for kind, time in (("period", "start"), ("curve", "time"), ("economy", "time"), ("report", "end"))
        ),
        "ALTER TABLE office_ships ADD COLUMN pasts TEXT NOT NULL DEFAULT '{}'",
        "ALTER TABLE office_ships ADD COLUMN offer TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE office_ships ADD COLUMN particulars TEXT",
        "ALTER TABLE office_ships ADD COLUMN twin_heard DOUBLE PRECISION",
        "ALTER TABLE office_periods ADD COLUMN as_measured TEXT",
        "CREATE INDEX office_periods_lost ON office_periods (ship, start) WHERE standing IN ('gone', 'gone withdrawn')",
        f"""CREATE TABLE office_displaced_periods (number {dialect.serial}, ship TEXT NOT NULL,
            start DOUBLE PRECISION NOT NULL, "end" DOUBLE PRECISION NOT NULL, for_good BOOLEAN NOT NULL,
            body TEXT NOT NULL)""",
        "CREATE INDEX office_displaced_periods_ship ON office_displaced_periods (ship, start)",
        *_reports_by_past(dialect),
        "UPDATE office_reports SET past = 1, holds = 0 WHERE standing = 'gone'",
        "UPDATE office_ships SET offer = 'before-2' WHERE forks > 0",
    ]


def _reports_by_past(dialect: Dialect) -> list[str]:
    """A restored ship gives out the same revisions again. `holds` is 1 while a lost one outranks those."""
    key = "PRIMARY KEY (ship, id, revision, past)"
    if dialect is POSTGRES:
        statements = [
            "ALTER TABLE office_reports DROP CONSTRAINT office_reports_pkey",
            f"ALTER TABLE office_reports ADD {key}",
        ]
    else:
        old = _record_table(TABLES["report"], dialect).partition("PRIMARY KEY")[0]
        names = ", ".join(f'"{name}"' for name in TABLES["report"].columns)
        statements = [
            "CREATE TABLE office_reports_1 AS SELECT * FROM office_reports",
            "DROP TABLE office_reports",
            f"{old} past BIGINT NOT NULL DEFAULT 0, early BOOLEAN NOT NULL DEFAULT FALSE, {key})",
            f"INSERT INTO office_reports SELECT ship, seq, first_seq, standing, {names}, extra, past, early "
            "FROM office_reports_1",
            "DROP TABLE office_reports_1",
            'CREATE INDEX office_reports_end ON office_reports (ship, "end")',
        ]
    return [
        *statements,
        "ALTER TABLE office_reports ADD COLUMN holds INTEGER",
        "CREATE INDEX office_reports_lost ON office_reports (ship) WHERE holds IS NOT NULL",
    ]


MIGRATIONS: list[Callable[[Dialect], list[str]]] = [_migration_1, _migration_2]


def _views(dialect: Dialect) -> dict[str, str]:
    time = dialect.time_of.format
    return {
        "office_last_reports": f"""SELECT * FROM office_reports r WHERE {SHOWN} AND NOT EXISTS (
            SELECT 1 FROM office_reports n WHERE n.ship = r.ship AND n.id = r.id AND n.{SHOWN}
                AND (coalesce(n.holds, 0), n.seq, n.past, n.revision)
                    > (coalesce(r.holds, 0), r.seq, r.past, r.revision))""",
        "office_reports_in_force": "SELECT * FROM office_last_reports WHERE NOT coalesce(cancelled, FALSE)",
        "fleet_periods": _record_view(
            "period", dialect, f"office_periods WHERE {SHOWN}", ', ("end" - start) / 3600 AS hours'
        ),
        "fleet_curves": _record_view("curve", dialect, f"office_curves WHERE {SHOWN}"),
        "fleet_economy": _record_view("economy", dialect, f"office_economy WHERE {SHOWN}"),
        "fleet_alerts": _record_view("alert", dialect, f"office_alerts WHERE {SHOWN}", f", ({IS_OPEN}) AS open"),
        "fleet_inputs": _record_view("input", dialect, f"office_inputs WHERE {SHOWN}"),
        "fleet_reports": _record_view("report", dialect, "office_reports_in_force"),
        "fleet_commands": f"""SELECT ship, number, id, name, body, state, {time("queued")} AS queued,
            {time("answered")} AS answered, error FROM office_commands""",
        "fleet_set_aside": f"""SELECT ship, {time("received")} AS received, reason, bytes, sample
            FROM office_set_aside""",
        # Advice from long before the newest period is not set beside its speed.
        "fleet_ships": f"""SELECT s.id, s.name, s.sister_class, s.currency, s.version, s.min_speed_kn,
                s.max_speed_kn, {time("s.last_contact")} AS last_contact, s.periods, s.missing, s.lost,
                (SELECT count(*) FROM office_set_aside x WHERE x.ship = s.id) AS set_aside,
                {time('p."end"')} AS data_time, coalesce(p.stw_kn, p.sog_kn) AS speed_kn,
                f.lat_deg, f.lon_deg, {time('f."end"')} AS position_time,
                e.speed_kn AS economy_speed_kn, e.quality AS economy_quality, e.limited_by,
                {time("e.time")} AS economy_time, c.quality AS curve_quality, c.added_fuel_percent,
                c.speed_loss_percent, {time("c.time")} AS curve_time,
                (SELECT count(*) FROM office_alerts x WHERE x.ship = s.id AND {IS_OPEN}) AS open_alerts,
                r.cii_year, r.cii_attained, r.cii_required, r.cii_rating,
                (SELECT count(*) FROM office_commands x WHERE x.ship = s.id AND state = 'waiting') AS commands_waiting,
                coalesce(c.fuel_estimated, e.fuel_estimated, FALSE) AS fuel_estimated,
                c.added_fuel_low_percent, c.added_fuel_high_percent,
                {time("s.twin_heard")} AS twin_heard
            FROM office_ships s
            {newest(dialect, "periods", "start", "p")}
            {newest(dialect, "periods", "start", "f", "AND x.lat_deg IS NOT NULL AND x.start > p.start - 604800")}
            {newest(dialect, "economy", "time", "e", 'AND x.time > coalesce(p."end", 0) - 10800')}
            {newest(dialect, "curves", "time", "c")}
            {_newest_report(dialect)}
            WHERE s.last_contact IS NOT NULL""",
    }


def upgrade(dialect: Dialect, version: int) -> list[str]:
    """The statements that bring a database of that version up to date."""
    statements = [statement for migration in MIGRATIONS[version:] for statement in migration(dialect)]
    for name, query in _views(dialect).items():
        if dialect is POSTGRES:  # keeps the grants on it, and the office's own views that are built on it
            statements.append(f"CREATE OR REPLACE VIEW {name} AS {query}")
        else:
            statements += [f"DROP VIEW IF EXISTS {name}", f"CREATE VIEW {name} AS {query}"]
    return statements
