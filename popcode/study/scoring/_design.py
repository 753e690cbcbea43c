"""Thresholds as one mean for each stimulus, which is the unit of every test and interval.

Repeats at one stimulus share a theory's error there, so they are not independent evidence.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..._types import Array

_MOST_STIMULI = 500  # more are pooled with their neighbours
_MOST_BATCHES = 20


class Design(NamedTuple):
    stimuli: Array  # distinct, and ascending
    means: Array  # of the logarithms
    counts: Array  # of the measurements behind each mean
    noise: float  # the variance of one log measurement; NaN without repeats
    noise_freedom: int  # its degrees of freedom
    observers: int  # how many had their overall level taken out; 0 if none
    means_without: list[Array]  # with each of those observers, or each batch of many, left out


def mean_by_stimulus(s: Array, logs: Array, observers: np.ndarray | None = None) -> Design:
    """Average over repeats, allowing each observer a level of their own if the design can."""
    stimuli, group = np.unique(s, return_inverse=True)
    if stimuli.size > _MOST_STIMULI:
        group = group * _MOST_STIMULI // stimuli.size
        stimuli = np.array(
            [np.quantile(s[group == g], 0.5, method="lower") for g in range(_MOST_STIMULI)]
        )
    counts = np.bincount(group).astype(float)
    n_observers = 0
    if observers is not None:
        observers = np.unique(observers, return_inverse=True)[1]  # some may have been left out
    if observers is not None and (levels := _levels(group, observers, logs)) is not None:
        logs, n_observers = logs - levels[observers], levels.size
    means = np.bincount(group, logs) / counts
    freedom = logs.size - stimuli.size - max(n_observers - 1, 0)
    noise = np.sum((logs - means[group]) ** 2) / freedom if freedom else np.nan
    means_without = []
    for batch in range(min(n_observers, _MOST_BATCHES)):
        assert observers is not None
        kept = observers % _MOST_BATCHES != batch
        sums, left = np.bincount(group, logs * kept), np.bincount(group, kept)
        means_without.append(np.divide(sums, left, means.copy(), where=left > 0))
    return Design(stimuli, means, counts, float(noise), freedom, n_observers, means_without)


def _levels(group: np.ndarray, observers: np.ndarray, logs: Array) -> Array | None:
    """Fit logs ≈ stimulus + observer, unless some observers share no stimulus with the rest."""
    if not logs.size:
        return None
    visits = sparse.coo_array((np.ones(logs.size), (observers, group))).tocsr()
    links = sparse.block_array([[None, visits], [visits.T, None]])
    if visits.shape[0] < 2 or csgraph.connected_components(links)[0] > 1:
        return None
    table = visits.toarray()
    shares = table / table.sum(axis=1, keepdims=True)
    own_means = np.bincount(observers, logs) / table.sum(axis=1)
    information = np.diag(table.sum(axis=0)) - table.T @ shares
    effects = np.linalg.lstsq(information, np.bincount(group, logs - own_means[observers]))[0]
    levels = own_means - shares @ effects
    return levels - levels.mean()
