"""The bridge page and the outputs to other displays."""

from steadyspeed_drivers.specs import Spec


class Display(Spec, frozen=True, kw_only=True):
    pass


class SignalK(Spec, frozen=True, kw_only=True):
    pass


class NmeaOut(Spec, frozen=True, kw_only=True):
    pass
