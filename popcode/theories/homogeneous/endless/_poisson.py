"""Averages over the population's total spike count, R ~ Poisson(λ)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...._base.arrays import chunks
from ...._base.types import Array

_N_TERMS = 128  # enough to visit every count up to λ = 50, beyond which skipping is harmless
_REACH_SDS = 9
_REACH_COUNTS = 12  # the upper tail is longer than a Gaussian's when λ is small


def poisson_mean(
    given_count: Callable[..., Array], silent: Array | float, total_count: Array, *settings: Array
) -> Array:
    """Return E f(R), where f(0) is ``silent`` and f(R) is ``given_count(R, *settings)``.

    Every term of the sum is positive, so no digits cancel. At large λ the terms vary slowly, and
    every k-th one stands for its neighbours: that is the trapezoid rule, whose error for a smooth
    bell is far below rounding. The cost is therefore the same at every λ. Arguments broadcast.
    """
    rates, *settings_ = np.broadcast_arrays(total_count, *settings)
    columns = [np.reshape(values, (-1, 1)) for values in (rates, *settings_)]
    given_spikes = np.empty(rates.size)
    for rows in chunks(rates.size, 4 * _N_TERMS):
        counts, weights = _positive_counts(columns[0][rows])
        values = given_count(counts, *(column[rows] for column in columns[1:]))
        given_spikes[rows] = np.sum(weights * values, axis=1)
    return np.exp(-rates) * silent - np.expm1(-rates) * given_spikes.reshape(rates.shape)


def _positive_counts(rates: Array) -> tuple[Array, Array]:
    """Return counts and their probabilities given R > 0, a row for each rate in a column."""
    reach = _REACH_SDS * np.sqrt(rates)
    first = np.maximum(np.floor(rates - reach), 1)
    last = np.ceil(rates + reach + _REACH_COUNTS)
    counts = first + np.ceil((last - first) / (_N_TERMS - 1)) * np.arange(_N_TERMS)
    log_weights = counts * np.log(np.where(rates > 0, rates, 1)) - special.gammaln(counts + 1)
    weights = special.softmax(np.where(counts <= last, log_weights, -np.inf), axis=1)
    return np.minimum(counts, last), weights
