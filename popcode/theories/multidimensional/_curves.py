"""Identical Gaussian tuning curves in the unit box, seen through a warp, and their slices."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..._base.types import Array
from ...population import TuningCurves
from ...population.internal import QUIET
from ...stimulus import line_points
from ._warps import ProductWarp, TransportWarp


@dataclass(frozen=True, eq=False, repr=False)
class WarpedBells(TuningCurves):
    """h_n(s) = peak · exp(−|T(s) − centre_n|² / 2 sd²), for a warp T."""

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
        return self.warp.forward(self._rows(s)[0])

    def _near(self, places: Array) -> np.ndarray:
        gaps = self.centres - np.clip(self.centres, places.min(axis=0), places.max(axis=0))
        squared = np.einsum("nk,nk->n", gaps, gaps)
        return np.flatnonzero(np.log(self.peak) - squared / (2 * self.sd**2) > QUIET)

    def _drive_of(self, places: Array, neurons: np.ndarray | slice) -> Array:
        squared = cdist(places, self.centres[neurons], "sqeuclidean")
        return np.log(self.peak) - squared / (2 * self.sd**2)

    def _slope_of(self, s: Array, neurons: np.ndarray | slice) -> Array:
        rows, _ = self._rows(s)
        offsets = self.centres[neurons] - self.warp.forward(rows)[:, None]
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
