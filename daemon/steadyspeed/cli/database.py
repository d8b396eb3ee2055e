"""steadyspeed backup, restore and rebuild"""

import itertools
from pathlib import Path

import click

from steadyspeed.cli.common import EXISTING_FILE, FILE, config_option, on_terminal, progress, yes_option
from steadyspeed.ledger import Ledger
from steadyspeed.settings import Config
from steadyspeed.store import Store
from steadyspeed.store import backup as backups
from steadyspeed.store.connect import WriterLock
from steadyspeed.store.view import SHIP_KEY
from steadyspeed_drivers.errors import UserError


@click.command()
@click.argument("file", type=FILE)
@config_option
def backup(file: Path, config: Config) -> None:
    """Copy the database to FILE and check the copy. Safe while the service runs."""
    if file.exists():
        raise UserError(f"{file}: it exists already; choose another name")
    backups.back_up(Path(config.storage.path), file)
    click.echo(f"{file}: {file.stat().st_size / 1e6:.1f} MB, checked")


@click.command()
@click.argument("file", type=EXISTING_FILE)
@yes_option
@config_option
def restore(file: Path, yes: bool, config: Config) -> None:
    """Put the backup FILE in the database's place, and keep the old one beside it. Stop the service first."""
    path = Path(config.storage.path)
    with Store.open_reader(file) as store:
        owner = (store.get(SHIP_KEY) or b"").decode()
    if owner not in ("", config.ship.id):
        click.echo(f'Warning: {file} holds the records of ship "{owner}", and this is "{config.ship.id}".', err=True)
        if on_terminal() and not yes:
            click.confirm("Restore it all the same?", abort=True, err=True)
    lock = WriterLock(path)
    try:
        aside = backups.restore(path, file, "replaced")
    finally:
        lock.release()
    click.echo(f"{path}: restored from {file}" + (f"; the old database is kept as {aside.name}" if aside else ""))


@click.command()
@config_option
def rebuild(config: Config) -> None:
    """Learn the curve again from the stored periods. Stop the service first."""
    with Ledger.open(config) as ledger, progress("Periods") as report:
        before, count = ledger.learning.learner.dump(), itertools.count()
        ledger.heartbeat = lambda: report(next(count))
        ledger.claim()
        ledger.rebuild()
        same = ledger.learning.learner.dump() == before
    click.echo("Rebuilt: the curve is the same as before." if same else "Rebuilt: the curve has changed.")
