"""Samples summed up. Each series lies along an array's last axis, so that many quantities and periods go at once.

Values that are not `given` are 0.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_FEWEST_TO_JUDGE = 5


class Summary(Struct, gc=False):
    """All but `coverage` are of the samples that pass Chauvenet's criterion."""

    mean: float
    spread: float  # standard deviation
    trend: float  # a straight line's rise over the period
    coverage: float  # the share of the period that has samples


@lru_cache(maxsize=1024)
def chauvenet_sigmas(count: int) -> float:
    """Beyond this many standard deviations, fewer than half a sample in `count` is expected."""
    return NormalDist().inv_cdf(1 - 0.25 / count)


@lru_cache(maxsize=1024)
def _outlying_share(count: int) -> float:
    """Of the sum of squared deviations, the most that a sample may have and be kept."""
    return chauvenet_sigmas(count) ** 2 / count if count >= _FEWEST_TO_JUDGE else 1.0


def summarise(phase: Array, values: Array, given: Mask) -> tuple[Array, Array, Array]:
    """The means, spreads and trends of `Summary`. `phase` runs from 0 at the period's start to 1 at its end."""
    squares = _centred(values, given) ** 2
    shares = np.reshape(list(map(_outlying_share, given.sum(axis=-1).ravel().tolist())), given.shape[:-1])
    kept = given & (squares <= (squares.sum(axis=-1) * shares)[..., None])
    counts = np.maximum(kept.sum(axis=-1), 1)
    deviations, phases = _centred(values, kept), _centred(phase, kept)
    trends = (deviations * phases).sum(axis=-1) / np.maximum((phases**2).sum(axis=-1), 1e-12)
    return sums(values, kept) / counts, np.sqrt((deviations**2).sum(axis=-1) / counts), trends


def mean_angles_deg(degrees: Array, weights: Array, given: Mask) -> Array:
    """The direction of the vector mean, so that 358 and 4 give 1."""
    radians = np.radians(degrees)
    easts, norths = sums(np.sin(radians) * weights, given), sums(np.cos(radians) * weights, given)
    angles = map(math.atan2, easts.ravel().tolist(), norths.ravel().tolist())  # numpy's differs between processors
    return np.reshape([math.degrees(angle) % 360 for angle in angles], easts.shape)


def integrals(values: Array, held_s: Array, given: Mask) -> Array:
    """Each value times the seconds that it held. Outliers count here, but for the absurd: fuel burned is burned."""
    totals = np.zeros(given.shape[:-1])
    for which, (rates, seconds) in _packed(given, values, held_s):
        sizes = np.abs(rates)
        usual = np.sort(sizes)[:, int(0.9 * (sizes.shape[1] - 1)), None]
        if (absurd := (usual > 0) & (sizes > 10 * usual + 30)).any():
            rates = np.where(absurd, np.median(rates, axis=1, keepdims=True), rates)
        totals[which] = (rates[:, None, :] @ seconds[:, :, None]).ravel()
    return totals


def sums(values: Array, chosen: Mask) -> Array:
    totals = np.zeros(chosen.shape[:-1])
    for which, (terms,) in _packed(chosen, values):
        totals[which] = terms.sum(axis=1)
    return totals


def _centred(values: Array, chosen: Mask) -> Array:
    counts = np.maximum(chosen.sum(axis=-1, keepdims=True), 1)
    return np.where(chosen, values - (values * chosen).sum(axis=-1, keepdims=True) / counts, 0.0)


def _packed(chosen: Mask, *arrays: Array) -> Iterator[tuple[Mask, list[Array]]]:
    """The series in which equally many values are chosen, with only those values.

    Zeros in the gaps would change a sum's last bit, and with it how a mean such as 12.345 is rounded.
    """
    counts = chosen.sum(axis=-1)
    arrays = tuple(np.broadcast_to(array, chosen.shape) for array in arrays)
    for count in set(counts.ravel().tolist()) - {0}:
        which = counts == count
        yield which, [array[which][chosen[which]].reshape(-1, count) for array in arrays]
