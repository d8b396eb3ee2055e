"""The prices behind a decision, and which of them may be shown."""

from typing import NamedTuple, Self

from steadyspeed.records.timeline import CONSUMER_OF_PRICE, Prices, Timeline
from steadyspeed.settings import Config

_WORDS = {"day_cost": "day cost", "main_fuel_price": "fuel price", "aux_fuel_price": "auxiliary fuel price"}


class Costs(NamedTuple):
    """A typical figure stands in `prices` for an unknown one. It may guide a choice, but is never shown as money."""

    prices: Prices
    unknown: frozenset[str]
    secret: frozenset[str]

    @classmethod
    def of(cls, config: Config, timeline: Timeline, time: float, **given: float | None) -> Self:
        """Keywords, named as in `Prices`, take the place of the ship's own. What the caller gave is no secret."""
        own = timeline.prices(time)
        values = {key: value for key, value in given.items() if value is not None}
        unknown = {key for key, consumer in CONSUMER_OF_PRICE.items() if timeline.price(key, time, consumer) is None}
        secret = set(CONSUMER_OF_PRICE) - unknown if config.economics.confidential else set()
        if config.economics.confidential and own.carbon_price:
            secret.add("carbon_price")
        prices = own._replace(**values)  # type: ignore[arg-type]
        return cls(prices, frozenset(unknown - values.keys()), frozenset(secret - values.keys()))

    def shows(self, *keys: str) -> bool:
        return (self.unknown | self.secret).isdisjoint(keys)

    def why_hidden(self, *keys: str) -> list[str]:
        """A note for money that rests on these prices, if it is left out."""
        if missing := [_WORDS[key] for key in keys if key in self.unknown]:
            return [f"No cost is shown without the {' and the '.join(missing)}."]
        return [] if self.shows(*keys) else ["Prices are confidential, so no cost is shown."]
