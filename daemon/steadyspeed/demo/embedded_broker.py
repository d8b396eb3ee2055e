"""Run as a module with a host and a port: an MQTT 3.1.1 broker that keeps nothing and lets anyone in."""

import asyncio
import sys

from amqtt.broker import Broker

_VERSION_5 = b"\x00\x04MQTT\x05"
_UNACCEPTABLE_VERSION = b"\x20\x02\x00\x01"  # a CONNACK


class _Broker(Broker):  # type: ignore[misc]
    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        """amqtt leaves an MQTT 5 client with a last will unanswered, which delays its fallback by a whole keepalive."""
        greeting = await reader.read(1 << 20)
        if not greeting or _VERSION_5 in greeting[:12]:
            writer.write(_UNACCEPTABLE_VERSION)
            writer.close()
        else:
            reader.feed_data(greeting)
            await super().stream_connected(reader, writer, listener_name)


async def _serve(host: str, port: str) -> None:
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await _Broker(settings).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(*sys.argv[1:]))
