"""Weighted samples of a stimulus, checked and with ties merged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import freeze_arrays
from .._base.digits import unified, within_bounds
from .._base.oddities import odd_samples, warn_of
from .._base.types import Array
from ._axis import Axis, CircularAxis, LogAxis
from ._nodes import Nodes
from ._steps import Steps, find_steps
from ._turns import onto_one_turn, warn_of_angle_unit

MAX_SAMPLES = 200_000_000
_FEWEST_STEPS = 8  # that show a grid around a circle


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

    def steps(self, axis: Axis) -> Steps | None:
        """Return the step that each value stands for, or None if they were not rounded."""
        return find_steps(
            Nodes(self.values, self.weights), max(self.n_given, self.n_effective), axis
        )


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
    warn_of_angle_unit("the samples", x, axis)
    ends = np.array([x.min(), x.max()])
    given, x = x, within_bounds(onto_one_turn(x.ravel(), axis), *bounds)
    checks.refuse_where(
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
    if not isinstance(axis, CircularAxis):
        repeats = totals if weights is None else np.ones(values.size)
        warn_of(odd_samples(values, repeats, bounds), stacklevel=4)
    elif ends[0] < 0 or ends[1] > axis.period:  # wrapping would hide -1 as 359
        warn_of(odd_samples(*np.unique(given, return_counts=True), None), stacklevel=4)
    if 2 * values.size <= max(x.size, n_effective):
        values, totals = merge_spellings(values, totals, ends, axis)
    if values.size < 2:
        raise ValueError(
            f"Every sample equals {values[0]:g}, so there is no spread to code; "
            "give at least two different values."
        )
    return Samples(values, totals / totals.sum(), x.size, n_effective, bounds)


def merge_spellings(values: Array, totals: Array, ends: Array, axis: Axis) -> tuple[Array, Array]:
    """Merge rounded values that stand for one stimulus. ``ends`` is their range before wrapping."""
    # A step that does not divide the period is cut in two at the seam, as by 0 and 6.3.
    gaps, half_step = np.diff(values), 0.0
    if gaps.size >= _FEWEST_STEPS and np.isclose(gaps, np.median(gaps), 0.05, 0).mean() > 0.75:
        half_step = np.median(gaps) / 2
    if isinstance(axis, CircularAxis) and abs(np.ptp(ends) - axis.period) < half_step:
        first, last = onto_one_turn(ends, axis)
        values = np.where(values == last, first, values)
    values, which = np.unique(unified(values, isinstance(axis, LogAxis)), return_inverse=True)
    return values, np.bincount(which, totals).astype(float)


def _merge_weighted(x: Array, weights: ArrayLike) -> tuple[Array, Array, float]:
    weights = checks.finite_array("weights", weights).ravel()
    if weights.size != x.size:
        raise ValueError(f"There are {weights.size} weights for {x.size} samples; give one each.")
    checks.refuse_where(weights < 0, "weights", weights, "is negative", "give 0 or more")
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
