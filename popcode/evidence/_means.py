"""Thresholds as one mean for each stimulus, which is the unit of every test and interval.

Repeats at one stimulus share a theory's error there, so they are not independent evidence.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from .._base.labels import by_row
from .._base.types import Array

MOST_STIMULI = 500  # more are pooled with their neighbours, as a test's cost is cubic in them
_MOST_BATCHES = 20  # of observers, each left out in turn: enough to estimate one variance


class StimulusMeans(NamedTuple):
    stimuli: Array  # distinct, and ascending
    means: Array  # of the logarithms
    counts: Array  # of the measurements behind each mean
    noise: float  # the variance of one log measurement; NaN without repeats
    noise_freedom: int  # its degrees of freedom
    cohorts: np.ndarray  # numbers the sets of stimuli that no observer links; 0 without observers
    means_without: list[Array]  # with each observer, or each batch of many, left out


def mean_by_stimulus(s: Array, logs: Array, observers: np.ndarray | None = None) -> StimulusMeans:
    """Average over repeats, allowing each observer a level of their own if the design can."""
    stimuli, group = np.unique(s, return_inverse=True)
    if stimuli.size > MOST_STIMULI:
        group = group * MOST_STIMULI // stimuli.size
        stimuli = np.array(
            [np.quantile(s[group == g], 0.5, method="lower") for g in range(MOST_STIMULI)]
        )
    counts = np.bincount(group).astype(float)
    cohorts, n_levels = np.zeros(stimuli.size, int), 0
    if observers is not None and logs.size:
        observers = np.unique(observers, return_inverse=True)[1]  # some may have been left out
        levels, n_levels, cohorts = _levels(group, observers, logs)
        logs = logs - levels[observers]
    means = np.bincount(group, logs) / counts
    freedom = logs.size - stimuli.size - n_levels
    noise = np.sum((logs - means[group]) ** 2) / freedom if freedom else np.nan
    means_without = []
    n_batches = 0 if observers is None or not n_levels else min(observers.max() + 1, _MOST_BATCHES)
    for batch in range(n_batches):
        assert observers is not None
        kept = observers % _MOST_BATCHES != batch
        sums, left = np.bincount(group, logs * kept), np.bincount(group, kept)
        means_without.append(np.divide(sums, left, means.copy(), where=left > 0))
    return StimulusMeans(stimuli, means, counts, float(noise), freedom, cohorts, means_without)


def _levels(group: np.ndarray, observers: np.ndarray, logs: Array) -> tuple[Array, int, np.ndarray]:
    """Fit logs ≈ stimulus + observer. Return the levels, how many are free, and the cohorts.

    Levels are known only relative to the same cohort's, so they average 0 in each. In a cohort
    of one stimulus they cannot be told from noise, and are left in.
    """
    visits = sparse.coo_array((np.ones(logs.size), (observers, group))).tocsr()
    _, parts = csgraph.connected_components(sparse.block_array([[None, visits], [visits.T, None]]))
    home, cohorts = np.split(parts, [visits.shape[0]])
    table = visits.toarray()
    shares = table / table.sum(axis=1, keepdims=True)
    own_means = np.bincount(observers, logs) / table.sum(axis=1)
    information = np.diag(table.sum(axis=0)) - table.T @ shares
    effects = np.linalg.lstsq(information, np.bincount(group, logs - own_means[observers]))[0]
    levels = own_means - shares @ effects
    residents, is_wide = np.bincount(home), np.bincount(cohorts) > 1
    levels -= (np.bincount(home, levels) / residents)[home]
    return levels * is_wide[home], int((residents - 1) @ is_wide), cohorts


def numbered_observers(observers: ArrayLike, s: ArrayLike) -> np.ndarray:
    """Return a number from 0 for the observer of each measurement."""
    names = np.asarray(by_row("observers", observers, "the stimuli", s), dtype=object)
    if names.shape != np.shape(s):
        raise ValueError(
            f"There are {names.shape} observers for {np.shape(s)} stimuli; give one each."
        )
    numbers, distinct = pd.factorize(names.ravel())
    if (numbers < 0).any():
        raise ValueError(
            f"observers[{np.argmin(numbers)}] is missing; name the observer of every threshold."
        )
    return np.argsort(np.argsort(distinct.astype(str)))[numbers]  # by name, not by row order
