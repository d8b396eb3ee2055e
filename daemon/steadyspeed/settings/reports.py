"""Noon reports."""

from typing import Annotated, Literal

from msgspec import Meta

from steadyspeed.physics.carbon import RATED_BY_GROSS_TONNAGE, ShipType
from steadyspeed_drivers.specs import Spec

Format = Literal["text", "json", "html", "csv", "xlsx", "ovd"]
Capacity = Annotated[float, Meta(ge=100, le=1e6)]


class Reports(Spec, frozen=True, kw_only=True):
    folder: str | None = None  # each report is dropped here, for the ship's mail system
    formats: Annotated[tuple[Format, ...], Meta(min_length=1)] = ("text", "html")
    confirm_minutes: Annotated[float, Meta(ge=1, le=720)] = 120  # stopped or steaming this long is a movement
    ship_type: ShipType | None = None  # with the capacity, turns the CII on
    deadweight_t: Capacity | None = None
    gross_tonnage: Capacity | None = None

    def __post_init__(self) -> None:
        if self.ship_type is None and (self.deadweight_t or self.gross_tonnage):
            raise ValueError("the CII needs ship_type as well as the capacity")
        if self.ship_type and self.capacity is None:
            key = "gross_tonnage" if self.ship_type in RATED_BY_GROSS_TONNAGE else "deadweight_t"
            raise ValueError(f"the CII of a {self.ship_type} needs {key}")

    @property
    def capacity(self) -> float | None:
        return self.gross_tonnage if self.ship_type in RATED_BY_GROSS_TONNAGE else self.deadweight_t
