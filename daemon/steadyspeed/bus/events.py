"""Alert events, from the database to the ship's broker. A row goes only once the broker has acknowledged it."""

import time
from collections.abc import Callable
from functools import partial

from steadyspeed.bus.client import Client
from steadyspeed.store import Store

_BATCH = 500
_PAUSE_AFTER_REFUSAL_S = 2


class EventSender:
    """Call `pump` on the writer's thread: regularly, and whenever `wake` is called."""

    def __init__(self, client: Client, topic: str, wake: Callable[[], None]) -> None:
        self._client, self._topic, self._wake = client, topic, wake
        self._sent = 0
        self._answers: list[tuple[int, bool]] = []
        self._paused_until = 0.0

    def pump(self, store: Store) -> None:
        if len(self._answers) < self._sent:
            return
        if self._answers:
            with store.transaction():
                for seq, accepted in self._answers:
                    if accepted:
                        store.delete_event(seq)
            if not all(accepted for _, accepted in self._answers):
                self._paused_until = time.monotonic() + _PAUSE_AFTER_REFUSAL_S
            self._sent, self._answers = 0, []
        if self._client.connected and time.monotonic() >= self._paused_until:
            for seq, body in store.events(_BATCH):
                if not self._client.publish(self._topic, body, qos=1, on_ack=partial(self._answered, seq)):
                    break
                self._sent += 1

    def _answered(self, seq: int, accepted: bool) -> None:
        self._answers.append((seq, accepted))
        if len(self._answers) >= self._sent:
            self._wake()
