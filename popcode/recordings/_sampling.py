"""The scale on which the stimuli were sampled.

Stimuli such as 0, 0.5, 1, 2, …, 32 cannot go on a log axis, and on a linear one no single bandwidth
suits both ends. They are nearly even in knee · asinh(s / knee), which is linear below the knee and
logarithmic above it.
"""

import numpy as np
from numpy.typing import NDArray

from .._base.types import Array

_UNEVEN = 0.3  # the SD of log gaps below which stimuli are even enough as they are
_GAIN = 0.6  # a bent scale must leave at most this share of that SD
_MOST_GAPS = 20_000


def bent(x: Array, knee: float | None) -> Array:
    return x if knee is None else knee * np.arcsinh(x / knee)


def unbent(u: Array, knee: float | None) -> Array:
    return u if knee is None else knee * np.sinh(u / knee)


def bend_slope(x: Array, knee: float | None) -> Array:
    return np.ones_like(x) if knee is None else knee / np.hypot(knee, x)


def find_knee(neuron: NDArray[np.intp], x: Array) -> float | None:
    """Return the knee that makes each neuron's stimuli most even, or None if none helps much."""
    gaps = np.flatnonzero(np.diff(neuron) == 0)
    gaps = gaps[:: 1 + gaps.size // _MOST_GAPS]
    _, owner, sizes = np.unique(neuron[gaps], return_inverse=True, return_counts=True)

    def unevenness(knee: float | None) -> float:
        logs = np.log(bent(x[gaps + 1], knee) - bent(x[gaps], knee))
        return float(np.std(logs - (np.bincount(owner, logs) / sizes)[owner]))

    if np.median(sizes) < 3 or (as_given := unevenness(None)) < _UNEVEN:
        return None
    largest = np.abs(x).max()
    smallest = np.abs(x[np.abs(x) > 1e-9 * largest]).min()
    knee = float(min(np.geomspace(smallest / 4, largest, 40), key=unevenness))
    return knee if unevenness(knee) < _GAIN * as_given else None
