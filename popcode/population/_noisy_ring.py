"""Averages over wrapped Gaussian input noise, for von Mises curves of one width on a circle.

The noisy stimulus z runs over an even grid, so an average is a product of two matrices: a function
of z by the noise's density. The grid is taken in blocks short enough that, once each row and column
is scaled by its peak, no product underflows. Even the least likely pairs then keep their digits.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._types import Array
from ..stimulus import CircularAxis
from ._curves import Bells
from ._noisy_line import REACH, STEP

UNIFORM_NOISE = 2.0  # in periods: wrapped noise this wide is uniform to rounding error

_SAFE_LOG_RANGE = 600.0


class NoisyRing:
    def __init__(self, curves: Bells, sd: float) -> None:
        assert isinstance(curves.axis, CircularAxis)
        self._curves, self._axis = curves, curves.axis
        self._width = float(curves.sds[0])
        self._sd = min(sd, UNIFORM_NOISE * self._axis.period)
        self._most = float(np.exp(curves.drive(curves.centres)).sum(axis=1).max())

    def log_mean(self, x: Array) -> Array:
        """Return the log mean counts at the coordinates."""
        return self._log_average(lambda drive: drive.T, self._curves.n_neurons, x, 1, 0).T

    def log_likelihood(self, r: Array, x: Array) -> Array:
        """Return log p(r | x) + Σ log r!, a row for each response."""

        def poisson(drive: Array) -> Array:
            return r @ drive.T - np.exp(drive).sum(axis=1)

        return self._log_average(poisson, len(r), x, r.sum(axis=1).max(initial=0), self._most)

    def _log_average(
        self, log_f: Callable[[Array], Array], n_rows: int, x: Array, spikes: float, rate: float
    ) -> Array:
        """Return log E f(z), where ``log_f`` turns the drives at some z into a row per function.

        It adds at most ``spikes`` drives, and subtracts a summed rate of at most about ``rate``.
        """
        period, sd, width = self._axis.period, self._sd, self._width
        curvature = 1 / sd**2 + (spikes + rate + 16) / width**2 + (64 / period) ** 2
        n_points = int(np.ceil(period * np.sqrt(curvature) / STEP))
        step = period / n_points
        slope = spikes / (width**2 * self._axis.radians_per_unit) + rate / width
        reach = min(sd * (REACH + 2 * sd * slope), period / 2)
        lesser_slope = min(slope + 1 / period, period / (2 * sd**2))
        size = max(1, int(min(_SAFE_LOG_RANGE / lesser_slope, 2 * reach) / step))

        x = self._axis.wrap(x) - self._axis.origin
        touched = np.mod(
            x[:, None] + np.linspace(-reach, reach, 2 * int(reach / step / size) + 5), period
        )
        result = np.full((n_rows, x.size), -np.inf)
        for block in _with_neighbours(touched // (size * step), -(-n_points // size)):
            z = step * np.arange(block * size, min((block + 1) * size, n_points))
            near = np.abs(self._axis.difference(x, z.mean())) <= reach + np.ptp(z) / 2 + step
            if near.any():
                rows = log_f(self._curves.drive(z + self._axis.origin))
                columns = self._log_noise(z[:, None] - x[near]) + np.log(step)
                result[:, near] = np.logaddexp(result[:, near], _log_product(rows, columns))
        return result

    def _log_noise(self, offsets: Array) -> Array:
        period, sd = self._axis.period, self._sd
        n_turns = np.ceil(REACH * sd / period)
        turns = period * np.arange(-n_turns, n_turns + 1)
        unwrapped = self._axis.difference(offsets, np.zeros(())) + turns[:, None, None]
        log_density = special.logsumexp(-((unwrapped / sd) ** 2) / 2, axis=0)
        return log_density - np.log(np.sqrt(2 * np.pi) * sd)


def _with_neighbours(blocks: Array, n_blocks: int) -> np.ndarray:
    """Add each block's neighbours, as the last block is short and could be stepped over."""
    return np.unique((np.unique(blocks).astype(int)[:, None] + [-1, 0, 1]) % n_blocks)


def _log_product(rows: Array, columns: Array) -> Array:
    """Return log(exp(rows) @ exp(columns))."""
    row_peaks, column_peaks = rows.max(axis=1, keepdims=True), columns.max(axis=0)
    product = np.exp(rows - row_peaks) @ np.exp(columns - column_peaks)
    return np.log(product) + row_peaks + column_peaks
