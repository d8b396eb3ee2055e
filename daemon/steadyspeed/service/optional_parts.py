"""The parts that run only if configured, and are imported only then: capture, mail, other displays, the shore link."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from msgspec import structs

from steadyspeed.advice.alerts import Finding
from steadyspeed.bus.client import Client
from steadyspeed.ledger import Ledger
from steadyspeed.payloads.curve import Economy
from steadyspeed.payloads.requests import Response
from steadyspeed.payloads.state import Alert, Live
from steadyspeed.reports.mail import MailFolder
from steadyspeed.settings import Config
from steadyspeed.store import Store


def without_unreadable_curve(config: Config) -> tuple[Config, list[Finding]]:
    """A sister ship's curve is only a starting point, and not worth a ship that records nothing."""
    file = config.curve.curve_file
    if file is None or os.access(file, os.R_OK):
        return config, []
    message = f"The curve file {file} cannot be read, so the curve is learned without it. Mend that, then restart."
    config = structs.replace(config, curve=structs.replace(config.curve, curve_file=None))
    return config, [Finding("system", "curve_file", "", message)]


class OptionalParts:
    def __init__(
        self,
        config: Config,
        client: Client,
        utc: Callable[[], float],
        on_writer: Callable[[Callable[[Ledger], Any]], Future[Any]],
        handle: Callable[[str, bytes, str], Future[Response]],
    ) -> None:
        self._on_writer, self._client = on_writer, client
        self.mail = MailFolder(config)
        self.capture = self._outputs = self._shore = None
        if config.capture.folder:
            from steadyspeed_drivers.capture import RawCapture

            self.capture = RawCapture(Path(config.capture.folder), int(config.capture.max_mb * 1e6), utc)
        if config.signalk or config.nmea_out:
            from steadyspeed.outputs import Outputs

            def publish(topic: str, payload: bytes) -> None:
                client.publish(topic, payload)

            self._outputs = Outputs(config, publish)
        if config.shore:
            from steadyspeed.shore.uplink.link import ShoreLink

            self._shore = ShoreLink(config, self._write, handle)

    def start(self) -> None:
        self.mail.tend()
        if self._shore:
            self._shore.start()

    def update(self, live: Live, economy: Economy | None, alerts: Sequence[Alert], time: float, density: float) -> None:
        if self._outputs:
            self._outputs.update(live, economy, alerts, time, density)

    def clients(self) -> dict[str, Client]:
        """By the configuration's section."""
        return {"shore": self._shore.client} if self._shore else {}

    def notes(self) -> list[str]:
        note = self._shore.note() if self._shore else None
        problem = self.capture.problem if self.capture else None
        return [f"{part}: {text}" for part, text in (("Shore", note), ("Capture", problem)) if text]

    def findings(self) -> Iterator[Finding]:
        """Folders and logins that only someone aboard can put right."""
        if problem := self.mail.problem:
            yield Finding("system", "mail", "", f"Reports do not reach the mail ({problem}). Run `steadyspeed doctor`.")
        for section, client in {"mqtt": self._client, **self.clients()}.items():
            if problem := client.login_problem:
                message = f"The login under [{section}] cannot be used ({problem}). Recording goes on."
                yield Finding("system", "login", section, message)

    def close_outputs(self) -> None:
        if self._outputs:
            self._outputs.close()

    def stop(self) -> None:
        if self.capture:
            self.capture.close()
        if self._shore:
            self._shore.stop()

    def _write(self, job: Callable[[Store], Any]) -> Future[Any]:
        def in_transaction(ledger: Ledger) -> Any:
            with ledger.store.transaction():
                return job(ledger.store)

        return self._on_writer(in_transaction)
