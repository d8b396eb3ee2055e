"""Options and output that the commands share."""

import getpass
import importlib.util
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
import msgspec

from steadyspeed.settings import Config
from steadyspeed.settings.load import load_config
from steadyspeed_drivers.errors import UserError

LIMITS = {  # what may hold a speed, by `limited_by`
    "min_speed": "the lowest sea speed",
    "max_speed": "the highest sea speed",
    "min_load": "the engine's minimum load",
    "barred": "a barred range",
    "eta": "the required arrival",
    "berth": "the berth's time",
    "engine": "the engine's power",
    "route": "the route's speed limits",
}
FILE = click.Path(dir_okay=False, path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_QUIET_SECONDS = 1.0  # a job shorter than this shows no progress


def _load(_context: click.Context, _option: click.Parameter, path: Path | None) -> Config | None:
    return None if path is None else load_config(path)


_CONFIG_HELP = "The configuration. If there is no ship.toml here, the one in /etc/steadyspeed."
config_option = click.option(
    "-c",
    "--config",
    type=FILE,
    default="ship.toml",
    show_default=True,
    callback=_load,
    help=_CONFIG_HELP,
)
optional_config_option = click.option("-c", "--config", type=FILE, callback=_load, help="The configuration.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
yes_option = click.option("-y", "--yes", is_flag=True, help="Do not ask. Only a terminal is ever asked.")


def on_terminal() -> bool:
    """Whether a person is there to ask. A script that is run from a terminal but reads our output is not asked."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def login() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None


def echo_json(document: object) -> None:
    click.echo(msgspec.json.format(msgspec.json.encode(document)).decode())


def echo_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """Aligned columns: the first `left` to the left, the rest to the right. None prints as a dash."""
    lines = [list(header), *(["-" if cell is None else str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(line))
        click.echo("  ".join(cells).rstrip())


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the amount done so far. It reports on standard error."""
    terminal = sys.stderr.isatty()
    due = time.monotonic() + _QUIET_SECONDS
    shown = False

    def report(done: float) -> None:
        nonlocal due, shown
        if time.monotonic() < due:
            return
        due, shown = time.monotonic() + (0.2 if terminal else 5), True
        text = f"{label}: {min(done / total, 1):.0%}" if total else f"{label}: {done:,.0f}"
        click.echo(f"\r{text}" if terminal else text, err=True, nl=not terminal)

    try:
        yield report
    finally:
        if shown and terminal:
            click.echo("\r\033[K", err=True, nl=False)


def need_extra(module: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise UserError(f"this needs the package {module}; install steadyspeed with the extra [{extra}] or [all]")
