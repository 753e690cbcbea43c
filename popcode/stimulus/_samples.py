"""Weighted samples of a stimulus, checked and with ties merged."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import freeze_arrays
from .._types import Array
from .._warnings import DataWarning
from ._axis import Axis, CircularAxis

MAX_SAMPLES = 200_000_000
_MOST_TURNS = 8  # degrees taken for radians make 57


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """Distinct values in ascending order.

    Attributes
    ----------
    values, weights
        The weights are positive and sum to 1.
    n_given
        How many samples there were before ties were merged.
    n_effective
        How many independent draws they are worth.
    bounds
        The range that the user stated, infinite on a side left to the data.
    """

    values: Array
    weights: Array
    n_given: int
    n_effective: float
    bounds: tuple[float, float]

    def __post_init__(self) -> None:
        freeze_arrays(self)


def gather(
    x: ArrayLike, weights: ArrayLike | None, bounds: tuple[float, float], axis: Axis
) -> Samples:
    if isinstance(x, np.ndarray) and x.size > MAX_SAMPLES:
        raise ValueError(
            f"{x.size:,} samples is past the limit of {MAX_SAMPLES:,}; bin them first."
        )
    x = axis.check(x, "samples")
    if x.size == 0:
        raise ValueError("There are no samples; give at least two different values.")
    if x.size != max(x.shape, default=1):
        raise ValueError(f"The samples have shape {x.shape}; give one column of values.")
    if isinstance(axis, CircularAxis) and np.ptp(x) > _MOST_TURNS * axis.period:
        warnings.warn(
            f"The samples run from {x.min():g} to {x.max():g}, many times period={axis.period:g}. "
            "They were wrapped; check the units (degrees or radians).",
            DataWarning,
            stacklevel=3,
        )
    x = axis.wrap(x.ravel())
    _checks.refuse_where(
        (x < bounds[0]) | (x > bounds[1]),
        "samples",
        x,
        f"is outside bounds={bounds}",
        "widen the bounds or remove such samples",
    )
    if weights is None:
        values, counts = np.unique(x, return_counts=True)
        totals, n_effective = counts.astype(float), float(x.size)
    else:
        values, totals, n_effective = _merge_weighted(x, weights)
    if values.size < 2:
        raise ValueError(
            f"Every sample equals {values[0]:g}, so there is no spread to code; "
            "give at least two different values."
        )
    return Samples(values, totals / totals.sum(), x.size, n_effective, bounds)


def _merge_weighted(x: Array, weights: ArrayLike) -> tuple[Array, Array, float]:
    weights = _checks.finite_array("weights", weights).ravel()
    if weights.size != x.size:
        raise ValueError(f"There are {weights.size} weights for {x.size} samples; give one each.")
    _checks.refuse_where(weights < 0, "weights", weights, "is negative", "give 0 or more")
    if not weights.any():
        raise ValueError("Every weight is 0; give at least two positive weights.")
    # Whole numbers count repeats. Any other weights are relative, and worth Kish's effective size.
    if np.array_equal(weights, np.round(weights)):
        n_effective = weights.sum()
    else:
        weights = weights / weights.max()
        n_effective = weights.sum() ** 2 / (weights @ weights)
    values, which = np.unique(x[weights > 0], return_inverse=True)
    return values, np.bincount(which, weights[weights > 0]).astype(float), float(n_effective)
