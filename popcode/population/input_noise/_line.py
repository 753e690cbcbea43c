"""Averages over input noise for Gaussian curves of one width, on a line or a log axis.

Given R spikes with centre of mass c̄, the Poisson likelihood of the noisy coordinate z is a
Gaussian about c̄ times exp(−Λ(z)), where Λ is the sum of the curves. The Gaussian and the noise
combine in closed form into N(z; m, τ²). That leaves G(m) = E exp(−Λ(z)), which carries the edges
and the ripple of the lattice. As τ depends on R alone, one table of log G serves each count.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import interpolate, ndimage, special

from ..._base.arrays import chunks
from ..._base.types import Array
from .._curves import Bells
from .._response import Likelihood

REACH = 8.5  # SDs at which a Gaussian has fallen below rounding error
STEP = 0.7  # in SDs: the trapezoid rule then sums a Gaussian to rounding error

_POINTS_PER_WIDTH = 16
_HALF_TABLE_TOLERANCE = 3e-5  # the whole table's error is about 64 times less
_MOST_REFINED_POINTS = 8000
_MOST_POINTS = 2_000_000

# Turns the weights of the six B-splines that cover a cell into its polynomial, highest power first.
_QUINTIC_TO_POWERS = np.array(
    [
        interpolate.BSpline(np.arange(-5, 7), np.eye(6), 5)(0, power) / special.factorial(power)
        for power in range(5, -1, -1)
    ]
)


class NoisyLine:
    def __init__(self, curves: Bells, sd: float) -> None:
        self._origin = float(curves.centres.min())
        self._width = float(curves.sds[0])
        # From here on, lengths are in tuning widths and start at the lowest centre.
        self._centres = (curves.centres - self._origin) / self._width
        self._noise = sd / self._width
        self._log_peaks = curves.log_peaks

        z = self._grid(margin=REACH + 2, step=1 / _POINTS_PER_WIDTH)
        total = np.empty(z.size)
        for part in chunks(z.size, 1, 512):
            near = np.abs(self._centres - z[part].mean()) < np.ptp(z[part]) / 2 + REACH + 2
            drive = self._log_peaks[near] - (z[part, None] - self._centres[near]) ** 2 / 2
            total[part] = np.exp(drive).sum(axis=1)
        self._total = _through(z, total)
        self._most = total.max()
        self._steepest = np.abs(np.diff(total)).max() * _POINTS_PER_WIDTH
        self._table = lru_cache(maxsize=_MOST_POINTS // z.size)(self._tabulate)

    def log_mean(self, x: Array) -> Array:
        """Return the log mean counts at the coordinates: the curves, widened by the noise."""
        variance = 1 + self._noise**2
        offsets = self._scaled(x)[:, None] - self._centres
        return self._log_peaks - np.log(variance) / 2 - offsets**2 / (2 * variance)

    def likelihood(self, x: Array) -> Likelihood:
        """Prepare r → log p(r | x) + Σ log r!."""
        return partial(self._log_likelihood, self._scaled(x))

    def _log_likelihood(self, x: Array, r: np.ndarray) -> Array:
        spikes = r.sum(axis=1)
        centre = r @ self._centres / np.maximum(spikes, 1)
        scatter = np.sum(r * (self._centres - centre[:, None]) ** 2, axis=1)
        result = np.empty((len(r), x.size))
        for count in np.unique(spikes):
            rows = spikes == count
            dilution = 1 + count * self._noise**2
            offsets = x - centre[rows, None]
            log_g = self._table(count)(centre[rows, None] + offsets / dilution)
            result[rows] = log_g - count / (2 * dilution) * offsets**2 - np.log(dilution) / 2
        result += (r @ self._log_peaks - scatter / 2)[:, None]
        return result

    def _tabulate(self, count: float) -> Callable[[Array], Array]:
        """Return log G as a function of m, for one total count."""
        tau = self._noise / np.sqrt(1 + count * self._noise**2)
        # exp(−Λ) pulls z toward the edges, by no more than its slope and its height allow.
        reach = min(REACH + 2 * tau * self._steepest, np.sqrt(REACH**2 + 2 * self._most))
        step = STEP / np.sqrt(1 + tau**2 * (self._most + 16))
        u = step * np.arange(-np.ceil(reach / step), np.ceil(reach / step) + 1)
        log_weights = special.log_softmax(-(u**2) / 2)

        def integrate(m: Array) -> Array:
            result = np.empty(m.size)
            for part in chunks(m.size, u.size):
                terms = log_weights - self._total(m[part, None] + tau * u)
                peak = terms.max(axis=1)
                result[part] = peak + np.log(np.exp(terms - peak[:, None]).sum(axis=1))
            return result

        grid = self._grid((REACH + 2) * np.hypot(1, tau), max(1, tau) / _POINTS_PER_WIDTH)
        return _tabulated(integrate, grid)

    def _grid(self, margin: float, step: float) -> Array:
        end = self._centres.max() + margin + step
        if (end + margin) / step > _MOST_POINTS:
            raise ValueError(
                f"Averaging over input noise would take {(end + margin) / step:.1e} points, past "
                f"the limit of {_MOST_POINTS:,}; use wider curves, fewer neurons or fewer spikes."
            )
        return np.arange(-margin, end, step)

    def _scaled(self, x: Array) -> Array:
        return (x - self._origin) / self._width


def _tabulated(function: Callable[[Array], Array], grid: Array) -> Callable[[Array], Array]:
    """Return a spline of the function, which defers to it wherever it bends too sharply.

    log G does so where rival values of z trade places. Half of the table then fails to predict
    the other half, and halving the step a few times cures all but the sharpest bends.
    """
    values = function(grid)
    while True:
        spline = _through(grid, values)
        error = np.abs(_through(grid[::2], values[::2])(grid) - values)
        rough = ndimage.binary_dilation(error > _HALF_TABLE_TOLERANCE, iterations=3)
        if not rough.any():
            return spline
        if grid.size > _MOST_REFINED_POINTS:
            break
        grid = np.linspace(grid[0], grid[-1], 2 * grid.size - 1)
        values, fresh = spline(grid), 2 * np.flatnonzero(rough[:-1]) + 1
        values[fresh] = function(grid[fresh])

    def evaluate(m: Array) -> Array:
        result = spline(m)
        cell = np.clip((m - grid[0]) / (grid[1] - grid[0]), 0, grid.size - 1).astype(np.intp)
        exact = rough[cell]
        distinct, copies = np.unique(m[exact], return_inverse=True)
        result[exact] = function(distinct)[copies]
        return result

    return evaluate


def _through(grid: Array, values: Array) -> Callable[[Array], Array]:
    """Return a quintic spline through values on an even grid, held level beyond its ends."""
    weights = np.pad(ndimage.spline_filter1d(values, order=5), (2, 3), mode="reflect")
    polynomials = _QUINTIC_TO_POWERS @ sliding_window_view(weights, 6).T
    return partial(_horner, grid[0], (grid[-1] - grid[0]) / (grid.size - 1), polynomials)


def _horner(start: float, step: float, coefficients: Array, x: Array) -> Array:
    # An even grid needs no search, which makes this several times quicker than SciPy's call.
    position = np.clip((x - start) / step, 0, coefficients.shape[1] - 1)
    cell = position.astype(np.intp)
    position -= cell
    result = coefficients[0].take(cell)
    for row in coefficients[1:]:
        result *= position
        result += row.take(cell)
    return result
