"""Hull, propeller and engine data for the engine modes."""

from steadyspeed_drivers.specs import Spec


class Propulsion(Spec, frozen=True, kw_only=True):
    pass
