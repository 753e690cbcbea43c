"""Tuning curves that are read from a table of cubics."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PPoly

from ..._base.arrays import chunks
from ..._base.types import Array
from ..._base.warnings import DataWarning
from ...stimulus import Nodes
from .._curves import TuningCurves

_OVERHANG = 0.01  # of an end cell, so that rounding and numerical slopes may step past the end


@dataclass(frozen=True, eq=False, repr=False)
class TabulatedCurves(TuningCurves):
    """Curves that are cubic in each cell of the axis's coordinate, and constant beyond the ends.

    Each cubic rests on points of its own cell alone, so a kink does not ripple into the next.

    Attributes
    ----------
    edges, coefficients
        The cells and their cubics, as `scipy.interpolate.PPoly` takes them.
    are_roots
        Whether the cubics give the square roots of mean counts, rather than the drive. Roots are
        finite where a neuron is silent, and an error in one matters equally at every count.
    bulk
        The range of stimuli that holds nearly all of the prior.
    error
        About the greatest d′, within the bulk, between the table and the function behind it.
    """

    edges: Array
    coefficients: Array
    are_roots: bool
    bulk: tuple[float, float]
    error: float

    @property
    def n_neurons(self) -> int:
        return self.coefficients.shape[-1]

    def drive(self, s: Array) -> Array:
        values = self._cubics(s)
        if not self.are_roots:
            return values
        with np.errstate(divide="ignore"):
            return 2 * np.log(np.abs(values))

    def slope(self, s: Array) -> Array:
        slopes = self._cubics(s, derivative=1)
        slopes *= np.where(self._is_beyond(s), 0.0, self.axis.slope(s))[..., None]
        if not self.are_roots:
            return slopes
        roots = self._cubics(s)
        return np.divide(2 * slopes, roots, np.zeros_like(roots), where=roots != 0)

    def landmarks(self) -> Array:
        s = self.axis.to_stimulus(self.edges)
        return s[(s >= self.bulk[0]) & (s <= self.bulk[1])]

    def amplified(self, log_factors: Array) -> "TabulatedCurves":
        """Return the table of mean counts that are multiplied by these factors."""
        roots = np.exp(log_factors / 2)
        return replace(self, coefficients=self.coefficients * roots, error=self.error * roots.max())

    def _known(self, nodes: Nodes) -> Nodes:
        known = ~self._is_beyond(nodes.points)
        return Nodes(nodes.points[known], nodes.weights[known])

    def _warn_if_unknown(self, s: Array) -> None:
        if (beyond := self._is_beyond(s)).any():
            low, high = self.axis.to_stimulus(self.edges[[0, -1]])
            warnings.warn(
                f"s={s[beyond][0]:g} is outside {low:g} to {high:g}, where the function was "
                "tabulated, so it gets the response at the nearer end; to go further, give "
                "from_function a wider prior.",
                DataWarning,
                stacklevel=5,
            )

    def _cubics(self, s: Array, derivative: int = 0) -> Array:
        x = np.clip(self._coordinates(s), *self._reach())
        return PPoly.construct_fast(self.coefficients, self.edges)(x, derivative)

    def _is_beyond(self, s: Array) -> np.ndarray:
        x, (low, high) = self._coordinates(s), self._reach()
        return (x < low) | (x > high)

    def _coordinates(self, s: Array) -> Array:
        return self.axis.to_coordinate(self.axis.wrap(s))

    def _reach(self) -> Array:
        ends, inner = self.edges[[0, -1]], self.edges[[1, -2]]
        return ends + _OVERHANG * (ends - inner)


def cubics_through(edges: Array, values: Array) -> Array:
    """Return the coefficients, given values at the edges and at each third of a cell.

    They are built from differences, so that a flat stretch has a slope of exactly 0.
    """
    step = np.diff(edges)[:, None] / 3
    coefficients = np.empty((4, len(step), values.shape[1]))
    for units in chunks(values.shape[1], len(values)):
        start, rises = values[:-1:3, units], np.diff(values[:, units], axis=0)
        first, second = rises[::3], rises[1::3] - rises[::3]
        third = rises[2::3] - rises[1::3] - second
        coefficients[..., units] = [
            third / (6 * step**3),
            (second - third) / (2 * step**2),
            (first - second / 2 + third / 3) / step,
            start,
        ]
    return coefficients
