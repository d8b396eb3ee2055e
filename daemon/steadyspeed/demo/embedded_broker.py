"""Run as a module with a host and a port: an MQTT 3.1.1 broker that keeps nothing and lets anyone in."""

import asyncio
import sys

from amqtt.broker import Broker


async def _serve(host: str, port: str) -> None:
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(settings).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(*sys.argv[1:]))
