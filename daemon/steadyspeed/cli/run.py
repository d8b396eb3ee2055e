"""steadyspeed run"""

import signal

import click

from steadyspeed.cli.common import config_option
from steadyspeed.service.service import Service
from steadyspeed.settings import Config


@click.command("run")
@config_option
def command(config: Config) -> None:
    """Run the service: instruments in, advice out over MQTT."""
    service = Service(config)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: service.stop())
    service.run()
