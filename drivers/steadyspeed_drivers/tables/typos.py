"""Slips in a report that are possible for some ship, but not for the one that the rest of the table describes."""

import numpy as np

from steadyspeed_drivers.errors import UserError
from steadyspeed_drivers.tables.findings import Findings
from steadyspeed_drivers.tables.quantities import QUANTITIES
from steadyspeed_drivers.tables.series import Array, Series

_AT_SEA_KN = 6
_ROWS_TO_KNOW_A_SHIP = 10
_RATES = {  # a sum, its rate, and the rate's units in one of the sum's
    "distance_nm": ("sog_kn", 1),
    "water_distance_nm": ("stw_kn", 1),
    **{f"{consumer}_fuel_t": (f"{consumer}_fuel_kg_h", 1000) for consumer in ("me", "ae", "boiler")},
}
_TIMES_THE_USUAL = {  # fuel and power vary widely with speed, and a slipped decimal point is tenfold
    **dict.fromkeys(("sog_kn", "stw_kn", "distance_nm", "water_distance_nm", "shaft_rpm"), 2.5),
    **dict.fromkeys(("me_fuel_kg_h", "me_fuel_t", "shaft_power_kw"), 5),
}


def leave_out_typos(series: Series, findings: Findings) -> None:
    """For rows that are periods; samples have their outliers taken out block by block."""
    if "reason" in series:
        return  # our own export
    hours = (series["time"] - series["start"]) / 3600
    if "hours" in series:  # a row that gave no hours may have been squeezed into what was left of its day
        hours = np.where(series["hours"] > 0, series["hours"], np.maximum(hours, 24))
    rates = {name: series[name] * _RATES[name][1] / hours for name in _RATES if name in series}
    rates |= {name: series[name] for name in _TIMES_THE_USUAL if name in series and name not in rates}
    at_sea = np.zeros(len(hours), dtype=bool)
    speeds = rates.keys() & ("sog_kn", "stw_kn", "distance_nm", "water_distance_nm")
    for name in speeds:
        at_sea |= rates[name] > _AT_SEA_KN
    # In a speed trial, everything rises.
    speeding_up = any(_counts_up(rates[name], 1) for name in speeds - _RATES.keys())
    labels = {used.quantity: used.column for used in findings.columns}
    for name, rate in rates.items():
        if name in _RATES and not speeding_up and _counts_up(series[name]):
            raise UserError(
                f"{findings.name}: {labels[name]} rises in every row, like a counter, but {name} is one row's share; "
                "in a map, give it as a counter such as me_fuel_total_kg or log_total_nm"
            )
        most = QUANTITIES[_RATES[name][0] if name in _RATES else name].high
        usual = rate[at_sea & (rate > 0)]
        if name in _TIMES_THE_USUAL and len(usual) >= _ROWS_TO_KNOW_A_SHIP:
            most = min(most, _TIMES_THE_USUAL[name] * float(np.quantile(usual, 0.9, method="lower")))
        for row in np.flatnonzero(rate > most):
            amount = f"{series[name][row]:g} {QUANTITIES[name].own_unit}" + f" in {hours[row]:.4g} h" * (name in _RATES)
            findings.leave_out(series["line"][row], labels[name], f"{amount} is too much for this ship")
            series[name][row] = np.nan


def _counts_up(values: Array, growth: float = 5) -> bool:
    """Whether the values never fall, mostly rise, and end at `growth` times their start."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    rises = int((steps > 0).sum())
    return rises >= max(_ROWS_TO_KNOW_A_SHIP, len(steps) / 2) and steps.min() >= 0 and values[-1] > growth * values[0]
