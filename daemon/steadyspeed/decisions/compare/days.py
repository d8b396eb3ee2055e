"""Steady periods boiled down to days. Waves lag the wind and swell lasts, so hours tell little more than days do."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steadyspeed.model.curve import Conditions, Curve
from steadyspeed.model.observation import levers_of
from steadyspeed.model.recent_sailing import Passage
from steadyspeed.model.terms import BY_GPS as GPS_TERM
from steadyspeed.model.terms import TERMS, Met, log_terms
from steadyspeed.records.period import Period
from steadyspeed.records.times import DAY_S

Array = NDArray[np.float64]

# The columns of a day, each a mean. SETTING and GROUND are NaN where they were not measured.
DAY, WIND, LOG_FUEL, LOG_SPEED, SETTING, GROUND, NO_WIND, NO_LOAD, FIRST_TERM = range(9)
BY_GPS = FIRST_TERM + GPS_TERM

_MOST_BLOCKS = 240  # beyond this many days, a block is longer than a day
_GALE_KN = 33.5
_STRAY = 0.4  # in log fuel, from the median of its day


class Days(NamedTuple):
    """DAY counts from the date compared. GROUND is ln(speed over ground / log)."""

    means: Array
    hours: Array
    hours_at_speed: dict[float, float]
    spans: dict[bool, tuple[float, float]]  # the times covered, before (False) and after (True)
    log_corrected: bool


def steady_days(periods: Iterable[Period], curve: Curve, at: float, span_days: float) -> Days:
    """The curve lends only what the ship was built with: her hull, her hotel load and her usual wind."""
    block_days = math.ceil(span_days / _MOST_BLOCKS)
    weights = np.zeros(FIRST_TERM + len(TERMS))
    weights[[LOG_FUEL, LOG_SPEED]] = 1, -curve.b
    weights[FIRST_TERM:] = [-term.mean for term in TERMS]
    means, hours, log_corrected = [], [], False
    spans: dict[bool, tuple[float, float]] = {}
    hours_at_speed: dict[float, float] = defaultdict(float)
    for _, group in groupby(_rows(periods, curve, at), key=lambda row: row[1][DAY] // block_days):
        block, values = zip(*group, strict=True)
        rows, log_corrected = np.array(values), log_corrected or block[0].log_corrected
        level = np.nan_to_num(rows) @ weights
        kept = np.abs(level - np.sort(level)[len(level) // 2]) < _STRAY
        lengths = (
            np.array([min(p.hours, p.steaming_hours or p.hours, p.me_fuel_hours or p.hours) for p in block]) * kept
        )
        covered = lengths @ ~np.isnan(rows)
        means.append(lengths @ np.nan_to_num(rows) / np.where(covered > 0.8 * lengths.sum(), covered, np.nan))
        hours.append(lengths.sum())
        for speed_kn, length in zip(np.exp(rows[:, LOG_SPEED]).round(1).tolist(), lengths.tolist(), strict=True):
            hours_at_speed[speed_kn] += length
        after = bool(rows[0, DAY] > 0)
        spans[after] = (spans[after][0] if after in spans else block[0].start, block[-1].end)
    return Days(np.array(means).reshape(-1, len(weights)), np.array(hours), dict(hours_at_speed), spans, log_corrected)


def _rows(periods: Iterable[Period], curve: Curve, at: float) -> Iterator[tuple[Period, list[float]]]:
    lever_kind, passage = None, Passage()
    for period in periods:
        speed_kn = period.speed_kn
        if not period.steady or period.me_fuel_kg_h is None or period.start < at < period.end:
            continue
        energy = (period.lcv_mj_kg or curve.lcv_mj_kg) / curve.lcv_mj_kg
        fuel_t_day = period.me_fuel_kg_h * 24 / 1000 * energy - curve.constant_t_day
        conditions = Conditions.of(period)
        wind_kn, angle_deg = conditions.true_wind_kn, conditions.true_wind_angle_deg
        if speed_kn is None or speed_kn < 1 or fuel_t_day <= 0 or (wind_kn or 0) >= _GALE_KN:
            continue
        log_load = curve.hull.log_load(conditions.draft_m, conditions.displacement_t)
        no_wind, no_load = wind_kn is None, log_load is None or abs(log_load) > 1.8
        if wind_kn is None:
            wind_kn, angle_deg = curve.usual_wind_kn or 0.0, None
        by_gps = period.stw_kn is None or period.speed_source == "sog"
        # Power rises with the sea as fuel does, so it does not show what the crew set.
        levers = {kind: value for kind, value in levers_of(period).items() if kind != "power"}
        sea, generator = passage.wind_sea(period, wind_kn, angle_deg), bool(conditions.shaft_generator)
        waves = conditions.wave_height_m, conditions.wave_angle_deg
        met = Met(
            0.0 if no_load else log_load or 0.0, wind_kn, angle_deg, sea, by_gps, generator, curve.pivot_kn, waves
        )
        lever_kind = lever_kind or next(iter(levers), None)
        yield (
            period,
            [
                ((period.start + period.end) / 2 - at) / DAY_S,
                wind_kn,
                math.log(fuel_t_day),
                math.log(speed_kn),
                levers.get(lever_kind, math.nan) if lever_kind else math.nan,
                math.log(period.sog_kn / speed_kn)
                if (period.sog_kn or 0) > speed_kn / 2 and period.sog_kn and not by_gps
                else math.nan,
                no_wind,
                no_load,
                *log_terms(speed_kn, met),
            ],
        )
