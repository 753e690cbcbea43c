"""A population of recorded neurons."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._digits import onto_ends
from .._labels import by_name, kind_of_names
from .._types import Array
from ..population import Population
from ..population.internal import Readout, Shapes
from ._curves import SplineCurves


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Population):
    """A population from `Population.from_table`. Its prior is zero wherever it was not recorded.

    Attributes
    ----------
    labels
        The neurons' names. Responses that have labels are matched to them.
    bandwidths
        Each neuron's smoothing, in stimulus units (of log s on a log scale).
    window
        The time, in seconds, over which spikes are counted.
    unvisited
        The intervals within the recorded range that have no data, shape ``(n, 2)``, in the same
        units as the bandwidths.
    prior_share
        The share of the prior given that lies where the neurons were recorded.
    """

    curves: SplineCurves
    labels: tuple[str, ...]
    bandwidths: Array
    window: float
    unvisited: Array
    prior_share: float

    def coverage(self, s: ArrayLike) -> Array:
        """Return the share of the neurons that were recorded at or around each stimulus."""
        s = onto_ends(self.axis.wrap(self.axis.check(s)), *self.prior.support)
        x = self.axis.to_coordinate(s)
        low, high = np.sort(self.curves.spans)
        spanning = np.searchsorted(low, x, "right") - np.searchsorted(high, x, "left")
        return spanning / self.n_neurons * _outside(self.unvisited, x)

    def _in_order(self, r: ArrayLike) -> ArrayLike:
        return by_name("r", r, self.labels, "neurons", kind_of_names(self.labels))

    def _amplified(self, log_factors: Array) -> "Recording":
        drives = self.curves.drives + np.repeat(log_factors, self.curves.n_knots)
        return replace(self, curves=replace(self.curves, drives=drives))

    def _readout(self, refinement: int) -> Readout:
        points = np.clip(super()._readout(refinement).points, *self.prior.support)
        points = points[_outside(self.unvisited, self.axis.to_coordinate(points))]
        return self._readout_at(points)

    @cached_property
    def _shapes(self) -> Shapes:
        return self.curves.measure_shapes(self.unvisited)


def _outside(intervals: Array, x: Array) -> np.ndarray:
    return np.searchsorted(intervals[:, 0], x, "left") == np.searchsorted(
        intervals[:, 1], x, "right"
    )
