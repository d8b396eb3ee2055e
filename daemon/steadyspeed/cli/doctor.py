"""steadyspeed doctor"""

from pathlib import Path

import click

from steadyspeed.cli.common import FILE, echo_json, json_option
from steadyspeed.commissioning.doctor import examine

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red"}


@click.command("doctor")
@click.option("-c", "--config", "path", type=FILE, default="ship.toml", show_default=True, help="What to check.")
@click.option("--seconds", type=click.FloatRange(0.1, 120), default=3, show_default=True, help="Listening on a port.")
@json_option
def command(path: Path, seconds: float, as_json: bool) -> None:
    """Check the configuration, ports, meters, clock, disk, database and brokers, and say what to do."""
    findings = examine(path, seconds)
    statuses = [finding.status for finding in findings]
    if as_json:
        echo_json({"ok": "failed" not in statuses, "checks": findings})
    else:
        width = max(len(finding.subject) for finding in findings)
        for finding in findings:
            status = click.style(f"{finding.status:7}", fg=_COLOURS[finding.status])
            click.echo(f"{status}  {finding.subject:{width}}  {finding.message}")
        click.echo(f"\n{statuses.count('failed')} failed, {statuses.count('warning')} to look at.")
    if "failed" in statuses:
        raise SystemExit(1)
