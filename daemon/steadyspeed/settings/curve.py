"""The curve's prior and its deviation alerts."""

from steadyspeed_drivers.specs import Spec


class CurveSettings(Spec, frozen=True, kw_only=True):
    pass
