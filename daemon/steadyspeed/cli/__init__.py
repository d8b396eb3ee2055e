"""The command line. Each command is imported only when it runs, which keeps the service small."""

import gc
import logging
import os
import pkgutil
import sqlite3
import sys

import click

from steadyspeed.requests.table import QUERIES
from steadyspeed_drivers.errors import UserError

COMMANDS: dict[str, str | None] = {
    "run": "run:command",
    "demo": "demo:command",
    "init": "init:command",
    "doctor": "doctor:command",
    "decode": "decode:command",
    "replay": "replay:command",
    "import": "importing:command",
    "status": "status:command",
    "curve": "curve:command",
    "backtest": "backtest:command",
    "export": "export:command",
    "noon": "noon:command",
    "emissions": "emissions:command",
    "input": "input:command",
    "entered": "withdraw:entered",
    "withdraw": "withdraw:withdraw",
    "put-back": "withdraw:put_back",
    **{name: None for name, query in QUERIES.items() if query.command},  # made from the table of requests
    "display": "display:command",
    "schemas": "schemas:command",
    "shore": "shore:command",
    "backup": "database:backup",
    "restore": "database:restore",
    "rebuild": "database:rebuild",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if (place := COMMANDS[cmd_name]) is None:
            from steadyspeed.cli.decisions.commands import query_command

            return query_command(cmd_name)
        command: click.Command = pkgutil.resolve_name(f"{__name__}.{place}")
        gc.freeze()  # the modules are here to stay, and need not be searched for garbage again
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except UserError as error:
            raise click.ClickException(str(error)) from None
        except sqlite3.Error as error:
            raise click.ClickException(f"the database failed: {error}; run `steadyspeed doctor`") from None
        except BrokenPipeError:
            raise  # click ends quietly on it
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{where}{error.strerror or error}") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="steadyspeed")
def cli() -> None:
    """A ship's fuel curve, economy speed and noon reports, from its own instruments."""


def main() -> None:
    # The matrices are tiny: a pool of BLAS threads would only cost memory and time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # sqlite-utils imports pandas wherever it is installed, which alone would take half the service's memory.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    # At the default of 700, the collector searches the modules over and over as they load.
    gc.set_threshold(20_000)
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(message)s", stream=sys.stderr)
    logging.getLogger("steadyspeed").setLevel(logging.INFO)
    cli(prog_name="steadyspeed")
