"""Noon reports."""

from steadyspeed_drivers.specs import Spec


class Reports(Spec, frozen=True, kw_only=True):
    pass
