"""A uniform lattice of identical curves, warped by a density and scaled by a gain (Eq. 10)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..._base.types import Array
from ...population import TuningCurves
from ...population.internal import QUIET, Likelihood
from ...stimulus import PiecewiseDensity
from ._prototypes import Prototype

_LOG_ZERO_RATE = -700.0  # a Fourier transform needs a finite stand-in


@dataclass(frozen=True, eq=False, repr=False)
class WarpedLattice(TuningCurves):
    """h_n(s) = g_n · h(D(s) − (n − ½)), where D is N times the CDF of ``warp``."""

    warp: PiecewiseDensity
    log_gains: Array
    prototype: Prototype

    @property
    def n_neurons(self) -> int:
        return self.log_gains.size

    def drive(self, s: Array) -> Array:
        return self._drive_of(self._place(s), np.arange(self.n_neurons))

    def slope(self, s: Array) -> Array:
        return self._slope_of(s, np.arange(self.n_neurons))

    def landmarks(self) -> Array:
        return self.points(3)

    def points(self, per_neuron: int) -> Array:
        """Return the stimuli of an even lattice; one per neuron gives the preferred stimuli."""
        n_points = self.n_neurons * per_neuron
        return self.warp.ppf((np.arange(n_points) + 0.5) / n_points)

    def poisson_likelihood(self, per_neuron: int) -> Likelihood:
        """Return the log-likelihood at `points` as a convolution (Eq. 21), in time N log N."""
        n = self.n_neurons
        phases = (np.arange(per_neuron) + 0.5) / per_neuron - 0.5
        log_heights = self.prototype.log_height(phases[:, None] + np.arange(1 - n, n))
        size = fft.next_fast_len(2 * n - 1, real=True)

        def convolve(rows: Array, spectra: Array) -> Array:
            full = fft.irfft(fft.rfft(rows, size)[:, None] * spectra, size)
            return full[..., n - 1 : 2 * n - 1].swapaxes(1, 2).reshape(len(rows), -1)

        filters = fft.rfft(np.nan_to_num(log_heights, neginf=_LOG_ZERO_RATE), size)
        offsets = convolve(np.exp(self.log_gains)[None], fft.rfft(np.exp(log_heights), size))
        return lambda r: (
            convolve(r.astype(float), filters) + (r @ self.log_gains)[:, None] - offsets
        )

    def _place(self, s: Array) -> Array:
        return self.n_neurons * self.warp.cdf(self.axis.wrap(s))

    def _near(self, places: Array) -> np.ndarray:
        n, reach = self.n_neurons, self._reach
        if 2 * reach >= n:
            return np.arange(n)
        neurons = np.add.outer(np.unique(places.astype(int)), np.arange(-reach, reach + 1))
        return np.unique(neurons % n if self.prototype.ring else np.clip(neurons, 0, n - 1))

    def _drive_of(self, places: Array, neurons: np.ndarray) -> Array:
        offsets = places[..., None] - (neurons + 0.5)
        return self.log_gains[neurons] + self.prototype.log_height(offsets)

    def _slope_of(self, s: Array, neurons: np.ndarray) -> Array:
        density = self.n_neurons * self.warp.pdf(self.axis.wrap(s))
        offsets = self._place(s)[..., None] - (neurons + 0.5)
        return self.prototype.log_slope(offsets) * density[..., None]

    @cached_property
    def _reach(self) -> int:
        """How many neurons a stimulus drives on each side of the nearest."""
        offsets: Array = np.arange(0.5, self.n_neurons / 2, dtype=float)
        quiet = self.log_gains.max() + self.prototype.log_height(offsets) <= QUIET
        return int(quiet.argmax()) if quiet.any() and not self.prototype.sigmoid else self.n_neurons
