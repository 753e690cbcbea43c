"""Identical Gaussian tuning curves in the unit box, seen through a warp, and their slices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ..._base.types import Array
from ...population import TuningCurves
from ...population.internal import QUIET
from ...stimulus import JointAxis, line_points
from ._lattice import lattice_space
from ._warps import ProductWarp, TransportWarp


@dataclass(frozen=True, eq=False, repr=False)
class WarpedBells(TuningCurves):
    """h_n(s) = peak · exp(−|T(s) − centre_n|² / 2 sd²), for a warp T.

    On a cylinder the distance is the chord through it, so the curves are von Mises around it.
    """

    warp: ProductWarp | TransportWarp
    centres: Array
    sd: float
    peak: float

    @property
    def n_neurons(self) -> int:
        return len(self.centres)

    def drive(self, s: Array) -> Array:
        rows, shape = self._rows(s)
        return self._drive_of(self._place(rows), slice(None)).reshape(*shape, self.n_neurons)

    def slope(self, s: Array) -> Array:
        rows, shape = self._rows(s)
        slopes = self._slope_of(rows, slice(None))
        return slopes.reshape(*shape, self.n_neurons, *self.axis.event_shape)

    def landmarks(self) -> Array:
        return np.empty(0) if self.axis.event_shape else self.warp.inverse(self.centres).ravel()

    def _place(self, s: Array) -> Array:
        return self._rolled_up(self.warp.forward(self._rows(s)[0]))

    @cached_property
    def _space(self) -> JointAxis:
        return lattice_space(self.axis)

    @cached_property
    def _sites(self) -> Array:
        return self._rolled_up(self.centres)

    def _rolled_up(self, u: Array) -> Array:
        """Return points of the unit box with a circular side bent into a ring of length 1."""
        parts = [axis.embed(u[:, i]) for i, axis in enumerate(self._space.axes)]
        for i, circle in self._space.circles.items():
            parts[i] = parts[i] / circle.radians_per_unit
        return np.hstack(parts)

    def own_drive(self, s: Array) -> Array:
        """Return each neuron's drive at its own row of stimuli, less that at its peak."""
        return -((self._place(s) - self._sites) ** 2).sum(axis=1) / (2 * self.sd**2)

    def _near(self, places: Array) -> np.ndarray:
        gaps = self._sites - np.clip(self._sites, places.min(axis=0), places.max(axis=0))
        squared = np.einsum("nk,nk->n", gaps, gaps)
        return np.flatnonzero(np.log(self.peak) - squared / (2 * self.sd**2) > QUIET)

    def _drive_of(self, places: Array, neurons: np.ndarray | slice) -> Array:
        squared = cdist(places, self._sites[neurons], "sqeuclidean")
        return np.log(self.peak) - squared / (2 * self.sd**2)

    def _slope_of(self, s: Array, neurons: np.ndarray | slice) -> Array:
        rows, _ = self._rows(s)
        offsets = self.centres[neurons] - self.warp.forward(rows)[:, None]
        for i, circle in self._space.circles.items():
            offsets[..., i] = circle.chord_squared_slope(offsets[..., i]) / 2
        slopes = offsets @ self.warp.jacobian(rows) / self.sd**2
        return slopes if self.axis.event_shape else slopes[..., 0]

    def _rows(self, s: Array) -> tuple[Array, tuple[int, ...]]:
        shape = s.shape[: s.ndim - len(self.axis.event_shape)]
        return s.reshape(-1, self.centres.shape[1]), shape


@dataclass(frozen=True, eq=False, repr=False)
class SlicedCurves(TuningCurves):
    """Curves of several dimensions along one of them, with the others held fixed."""

    original: TuningCurves
    along: int
    others: Array
    span: Array  # the ends of the stretch over which widths and gains are measured

    @property
    def n_neurons(self) -> int:
        return self.original.n_neurons

    def drive(self, s: Array) -> Array:
        return self.original.drive(line_points(s, self.along, self.others))

    def slope(self, s: Array) -> Array:
        return self.original.slope(line_points(s, self.along, self.others))[..., self.along]

    def landmarks(self) -> Array:
        return self.span
