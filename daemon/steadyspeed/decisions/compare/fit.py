"""Two power laws, before and after a date, fitted together so that they share the effects of wind and loading.

It is generalised least squares on days. What no sensor explains is taken as the day's own noise, plus a sea that
lasts for days, plus a season or a trade that lasts for weeks. Their sizes are not known, so the answer is averaged
over all that the data allows. Fouling is a trend through both sides, and the change is the step at the date.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steadyspeed.decisions.compare import days as column
from steadyspeed.decisions.compare.days import Array, Days
from steadyspeed.model.terms import HEAVY_WIND_KN, TERMS

_SEA_DAYS = (0.8, 2.0, 4.0)
_NOISE_SHARES = (0.05, 0.4)  # variances, over the sea's
_SLOW_SHARES = (0.01, 0.1, 0.5)
_SLOW_DAYS = 30.0
_SCATTERS = np.geomspace(0.004, 0.4, 28)
_WILD = 4.0  # deviations

# Priors, as standard deviations of log fuel unless they say otherwise.
_FREE = 10.0
_FOULING_PER_YEAR = 0.10
_NO_WIND, _NO_LOAD = 0.06, 0.15
_EXPONENT_CHANGE = 0.15
_LEAST_SETTING_SPREAD = 0.015
_LEAST_SPEED_GAIN = 0.3  # speed goes about as the setting does, or that is not what sets it
# Crews ease off in a swell that no sensor sees, which flattens the exponent the more, the less else they change.
_EASING = 8e-4  # the covariance of log setting and log fuel that this may bring
_FAIR_SHARE, _FAIR_WIND_KN, _LEAST_FAIR_DAYS = 0.7, 20.0, 12  # so only fair days show the exponent
_TYPICAL_B, _TYPICAL_B_SD = 3.2, 0.35
_CURVE_DOUBT = 3.0  # the ship's curve has seen the same days, and may have taken the change for a part of its slope
_B_BIAS_SD = 0.15  # swell and a hull's bend put the exponent off by about this, however many the days
_LOG_STEADY, _LOG_FAULT, _LOG_FAULT_CHANCE = 0.003, 0.04, 0.1  # in log speed: most logs keep their calibration
_LOG_UNCHECKED = 0.006
_CORRECTED_FAULT_CHANCE, _CORRECTED_DRIFT_PER_YEAR = 0.99, 0.03  # a log's correction may take a step for a drift


class Change(NamedTuple):
    """ln(after / before) = step + (b2 − b1) × (ln speed − centre)."""

    log_a1: float
    b1: float
    b1_sd: float
    centre: float
    step_and_tilt: Array
    cov: Array  # of those two
    fouling_per_year: float
    log_shift: float | None  # how much higher the log has read since, where that was corrected
    speed_doubt: float  # the part of the step's deviation that comes from the exponent's


class _Solution(NamedTuple):
    coefficients: Array  # a column for each column of the data
    cov: Array  # of the first column's


def _solve(days: Array, scale: Array, hours: Array, design: Array, prior_sd: Array, data: Array) -> _Solution:
    """The posterior for the first column of `data`; the others are regressed with the same weights."""
    apart = np.abs(days[:, None] - days)
    slow, own = np.exp(-apart / _SLOW_DAYS), np.diag(np.maximum(24 / hours, 1.0))
    count = design.shape[1]
    both = np.column_stack([design * prior_sd, data]) / scale[:, None]
    scores, means, spreads = [], [], []
    for sea_days, noise_share, slow_share in product(_SEA_DAYS, _NOISE_SHARES, _SLOW_SHARES):
        root = np.linalg.cholesky(np.exp(-apart / sea_days) + noise_share * own + slow_share * slow)
        white = np.linalg.solve(root, both)
        gram = white.T @ white
        # In the design's own axes, each size of scatter is only a shift of the diagonal.
        strengths, axes = np.linalg.eigh(gram[:count, :count])
        pulls, squares = axes.T @ gram[:count, count:], gram[count, count]
        log_det = 2 * np.log(root.diagonal()).sum()
        for scatter in _SCATTERS:
            firmness = strengths.clip(0) + scatter**2
            misfit = (squares - pulls[:, 0] ** 2 @ (1 / firmness)) / scatter**2
            scores.append(
                -(misfit + log_det + 2 * (len(days) - count) * math.log(scatter) + np.log(firmness).sum()) / 2
            )
            means.append(axes @ (pulls / firmness[:, None]))
            spreads.append((axes, scatter**2 / firmness))  # as matrices they would take the service 3 MB
    weights = np.exp(np.array(scores) - max(scores))
    weights /= weights.sum()
    mean = np.tensordot(weights, np.array(means), 1)
    off = np.array(means)[:, :, 0] - mean[:, 0]
    cov = (off.T * weights) @ off
    for weight, (axes, variances) in zip(weights, spreads, strict=True):
        cov += (axes * (weight * variances)) @ axes.T
    return _Solution(mean * prior_sd[:, None], cov * np.outer(prior_sd, prior_sd))


def _log_shift(days: Days) -> tuple[float, float, float]:
    """How far ln(ground speed / log) moved, how much of that is the log's doing, and the variance of the latter.

    Currents move it too, and average out slowly. So a small move is taken for current, and a clear one for the log.
    """
    known = ~np.isnan(days.means[:, column.GROUND])
    day, ground = days.means[known][:, [column.DAY, column.GROUND]].T
    if min((day < 0).sum(), (day > 0).sum()) < 3:
        return 0.0, 0.0, 0.0 if days.means[:, column.BY_GPS].mean() > 0.99 else _LOG_UNCHECKED**2
    chance, drift = (
        (_CORRECTED_FAULT_CHANCE, _CORRECTED_DRIFT_PER_YEAR) if days.log_corrected else (_LOG_FAULT_CHANCE, 0)
    )
    design, prior_sd = np.column_stack([np.ones_like(day), day > 0, day / 365]), np.array([_FREE, _FREE, drift])
    fit = _solve(day, np.ones_like(day), days.hours[known], design, prior_sd, ground[:, None])
    moved, variance = fit.coefficients[1, 0], fit.cov[1, 1]
    priors = np.array([_LOG_STEADY, _LOG_FAULT]) ** 2
    scores = np.log([1 - chance, chance]) - (moved**2 / (priors + variance) + np.log(priors + variance)) / 2
    chances = np.exp(scores - np.logaddexp(*scores))
    shares = priors / (priors + variance)
    mean = chances @ shares * moved
    return float(moved), float(mean), float(chances @ (shares * variance + (shares * moved - mean) ** 2))


def _settings(means: Array) -> Array | None:
    """The engine setting of each day, if it was measured and was changed enough to show the exponent."""
    setting, speed = means[:, column.SETTING], means[:, column.LOG_SPEED]
    known = ~np.isnan(setting)
    if known.mean() < 0.9 or setting[known].std() < _LEAST_SETTING_SPREAD:
        return None
    return np.where(known, setting, speed + (setting - speed)[known].mean())


def _exponent_rise(fit: _Solution, setting: Array, after: NDArray[np.bool_], b_sd: float) -> tuple[float, float]:
    """With the right exponent, no fuel is left to go with the setting. Returns its correction and new deviation."""
    left_over, speed_gain = fit.coefficients[-1]
    spread = sum(setting[side].var() * side.mean() for side in (after, ~after) if side.any())
    if speed_gain < _LEAST_SPEED_GAIN or spread <= 0:
        return 0.0, b_sd
    gain = b_sd**2 / (b_sd**2 + (fit.cov[-1, -1] + (_EASING / spread) ** 2) / speed_gain**2)
    return float(gain * left_over / speed_gain), b_sd * math.sqrt(1 - gain)


def fit_change(days: Days, b: float, b_sd: float) -> Change:
    """`b` and `b_sd` are those of the ship's curve."""
    means, hours = days.means, days.hours
    trust = _TYPICAL_B_SD**2 / (_TYPICAL_B_SD**2 + (_CURVE_DOUBT * b_sd) ** 2)
    b, b_sd = _TYPICAL_B + trust * (b - _TYPICAL_B), _TYPICAL_B_SD * math.sqrt(1 - trust)
    day, log_speed, after = means[:, column.DAY], means[:, column.LOG_SPEED], means[:, column.DAY] > 0
    centre, terms = float(np.average(log_speed[after], weights=hours[after])), means[:, column.FIRST_TERM :]
    moved, by_log, log_variance = _log_shift(days)
    # Speed over ground is a second witness to the speed: noisy in its own way, and so worth a share.
    ground = means[:, column.GROUND] - by_log * after
    ground = np.nan_to_num(ground - np.nanmean(ground)) if moved else np.zeros_like(day)
    log_speed = log_speed + by_log * after * ~np.isnan(means[:, column.GROUND])
    centre += by_log
    # Weather lowers speed and raises fuel together, so slopes are taken along the setting and not along speed.
    setting = _settings(means)
    tilt = (
        np.zeros_like(day) if setting is None else after * (setting - np.average(setting[after], weights=hours[after]))
    )
    ground_share = b / 3
    columns = [
        (np.ones_like(day), _FREE),
        (after, _FREE),
        (tilt, _EXPONENT_CHANGE),
        (day / 365, _FOULING_PER_YEAR),
        (ground, ground_share),
        (means[:, column.NO_WIND], _NO_WIND),
        (means[:, column.NO_LOAD], _NO_LOAD),
        *((values, term.sd) for values, term in zip(terms.T, TERMS, strict=True)),
    ]
    design, prior_sd = np.column_stack([values for values, _ in columns]), np.array([sd for _, sd in columns])
    level = means[:, column.LOG_FUEL] - terms @ [term.mean for term in TERMS] - ground_share * ground
    offset = float(np.median(level - b * (log_speed - centre)))
    data = np.column_stack([level - offset - b * (log_speed - centre), log_speed - centre])

    scale = np.sqrt(1 + (means[:, column.WIND] / HEAVY_WIND_KN) ** 4)
    residuals = (data[:, 0] - design @ _solve(day, scale, hours, design, prior_sd, data).coefficients[:, 0]) / scale
    spread = max(1.48 * float(np.median(np.abs(residuals))), _SCATTERS[0])
    # A wild day is drawn in to the edge of the usual, which keeps it from bending the fit or its neighbours' sea.
    data[:, 0] -= (residuals - residuals.clip(-_WILD * spread, _WILD * spread)) * scale

    fair = (residuals < np.quantile(residuals, _FAIR_SHARE)) & (means[:, column.WIND] < _FAIR_WIND_KN)
    if setting is not None and fair.sum() >= _LEAST_FAIR_DAYS:
        along = np.column_stack([design, setting - setting.mean()])[fair]
        fit = _solve(day[fair], scale[fair], hours[fair], along, np.append(prior_sd, _FREE), data[fair])
        rise, b_sd = _exponent_rise(fit, setting[fair], after[fair], b_sd)
        b += rise
        data[:, 0] -= rise * data[:, 1]
    b_sd = math.hypot(b_sd, _B_BIAS_SD)

    fit = _solve(day, scale, hours, design, prior_sd, data)
    values, per_b = fit.coefficients.T
    cov = fit.cov[1:3, 1:3].copy()
    cov[0, 0] += (per_b[1] * b_sd) ** 2 + (b - values[4] - ground_share) ** 2 * log_variance
    return Change(
        log_a1=offset + values[0] - b * centre,
        b1=b,
        b1_sd=b_sd,
        centre=centre,
        step_and_tilt=values[1:3],
        cov=cov,
        fouling_per_year=float(values[3]),
        log_shift=-by_log if abs(by_log) > 2 * _LOG_STEADY else None,
        speed_doubt=abs(float(per_b[1] * b_sd)) / math.sqrt(cov[0, 0]),
    )
