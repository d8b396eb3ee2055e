"""What is believed before the first period: from the literature, a speed trial or a sister ship."""

import math
from typing import NamedTuple

import numpy as np

from steadyspeed.model.curve_file import CurveFile
from steadyspeed.model.law import BEND, FIRST_TERM, IDLE, LEVEL, SLOPE, log_fuel
from steadyspeed.model.terms import AIR, TERMS, Conditions, Term
from steadyspeed.model.tracker import Array
from steadyspeed.physics.fuel import FUELS
from steadyspeed.settings import Config

_SLOPE = Term(3.2, 0.4, 0.8, 5.5)  # Kowalski puts it from 3 to 4; measured ships reach a little lower
_GIVEN_SLOPE_SD = 0.3  # a trial is a few hours of one day's weather
_BEND = Term(0.8, 0.7, -0.4, 3.0)  # wave-making and the thirst at low load both bend a real hull's curve upward
# See `idle_ratio`. Most ships have next to none, and a flat curve is the sign of those that do.
_IDLE, _IDLE_PER_SLOPE = Term(-4.7, 1.0, -20.0, 4.5), -3.6
_PLAIN_IDLE = -6.5  # as good as none
_NO_IDLE = Term(-20.0, 0.0)
_UNKNOWN_LEVEL_SD, _GIVEN_LEVEL_SD = 1.0, 0.10  # the latter lies between a trial or a sister and this ship in service
_TRIAL_PAIR_SD = 0.01


class Prior(NamedTuple):
    """Of the law's parameters."""

    pivot_kn: float
    mean: Array
    cov: Array
    low: Array
    high: Array
    source: str | None = None  # of the level, in words
    speeds_kn: tuple[float, ...] = ()  # those that were measured

    @property
    def to_plain(self) -> Array:
        """The move from the mean to a plain power law."""
        move = np.zeros_like(self.mean)
        move[BEND], move[IDLE] = -self.mean[BEND], min(_PLAIN_IDLE - self.mean[IDLE], 0.0)
        return move


def reference_lcv_mj_kg(config: Config) -> float:
    """The curve is in tonnes of the configured fuel, so that a change of grade is no change in the hull."""
    return config.fuel.lcv_mj_kg or FUELS[config.fuel.grade].lcv_mj_kg


def prior_of(config: Config, sister: CurveFile | None = None) -> Prior:
    given, ship = config.curve, config.ship
    slope = _SLOPE._replace(mean=given.exponent, sd=_GIVEN_SLOPE_SD) if given.exponent else _SLOPE
    terms = [Term(0.0, _UNKNOWN_LEVEL_SD), slope, _BEND, _NO_IDLE if given.hotel_t_day else _IDLE, *TERMS]
    if given.air_ratio is not None:
        terms[FIRST_TERM + AIR] = Term(given.air_ratio, 0.0)
    mean, sd, low, high = np.array(terms).T
    root = np.diag(sd)
    root[IDLE, SLOPE] = 0.0 if given.hotel_t_day else _IDLE_PER_SLOPE * slope.sd
    prior = Prior(math.sqrt(ship.min_speed_kn * ship.max_speed_kn), mean, root @ root.T, low, high)
    if given.trial:
        pairs = [(speed_kn, t_day - given.hotel_t_day) for speed_kn, t_day in given.trial]
        return _through(prior, pairs)._replace(source="the speed trial", speeds_kn=tuple(dict(pairs)))
    if sister:
        calm = Conditions(true_wind_kn=0, lcv_mj_kg=reference_lcv_mj_kg(config))
        speeds_kn = [prior.pivot_kn] if given.exponent else np.geomspace(ship.min_speed_kn, ship.max_speed_kn, 5)
        hotel_t_day = sister.fuel_t_day(0, calm) if given.hotel_t_day else 0.0
        pairs = [(speed_kn, sister.fuel_t_day(speed_kn, calm) - hotel_t_day) for speed_kn in speeds_kn]
        return _through(prior, pairs)._replace(source="a sister ship's curve")
    return prior


def _through(prior: Prior, pairs: list[tuple[float, float]]) -> Prior:
    """The law through pairs of knots and t/day, by Gauss and Newton. Pairs at nearly one speed give the level alone."""
    log_speeds, log_fuels = np.log(pairs).T
    centre, calm = float(log_speeds.mean()), [0.0] * len(TERMS)
    start = prior.mean + prior.to_plain
    start[LEVEL] = log_fuels.mean()
    mean = start
    for _ in range(8):
        values, rows = map(np.array, zip(*(log_fuel(mean.tolist(), x - centre, calm) for x in log_speeds), strict=True))
        spread = rows @ prior.cov @ rows.T + _TRIAL_PAIR_SD**2 * np.eye(len(pairs))
        errors = log_fuels - values + rows @ (mean - start)
        mean = np.clip(start + prior.cov @ rows.T @ np.linalg.solve(spread, errors), prior.low, prior.high)
    scale = np.ones_like(mean)
    scale[LEVEL] = _GIVEN_LEVEL_SD / _UNKNOWN_LEVEL_SD
    if np.ptp(log_speeds) > 0.1:
        scale[[SLOPE, BEND]] = _GIVEN_SLOPE_SD / math.sqrt(prior.cov[SLOPE, SLOPE])
    return prior._replace(pivot_kn=math.exp(centre), mean=mean, cov=prior.cov * np.outer(scale, scale))
