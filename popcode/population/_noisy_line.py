"""Averages over input noise for Gaussian curves of one width, on a line or a log axis.

Given R spikes with centre of mass c̄, the Poisson likelihood of the noisy coordinate z is a
Gaussian about c̄ times exp(−Λ(z)), where Λ is the sum of the curves. The Gaussian and the noise
combine in closed form into N(z; m, τ²). That leaves G(m) = E exp(−Λ(z)), which carries the edges
and the ripple of the lattice. As τ depends on R alone, one table of log G serves each count.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import interpolate, special

from .._arrays import chunks
from .._types import Array
from ._curves import Bells

REACH = 8.5  # SDs at which a Gaussian has fallen below rounding error
STEP = 0.7  # in SDs: the trapezoid rule then sums a Gaussian to rounding error

_POINTS_PER_WIDTH = 12
_MOST_POINTS = 2_000_000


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
        self._sharpest = np.abs(np.diff(total, 2)).max() * _POINTS_PER_WIDTH**2
        self._table = lru_cache(maxsize=_MOST_POINTS // z.size)(self._tabulate)

    def log_mean(self, x: Array) -> Array:
        """Return the log mean counts at the coordinates: the curves, widened by the noise."""
        variance = 1 + self._noise**2
        offsets = self._scaled(x)[:, None] - self._centres
        return self._log_peaks - np.log(variance) / 2 - offsets**2 / (2 * variance)

    def log_likelihood(self, r: Array, x: Array) -> Array:
        """Return log p(r | x) + Σ log r!, a row for each response."""
        x = self._scaled(x)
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

        # Where that pull can beat the Gaussian, z has rival peaks and log G has sharp bends.
        rivals = tau**2 * self._sharpest > 0.3
        density = max(_POINTS_PER_WIDTH, 4 * np.sqrt(self._most) * rivals)
        m = self._grid(margin=(REACH + 2) * np.hypot(1, tau), step=max(1, tau) / density)
        log_g = np.empty(m.size)
        for part in chunks(m.size, u.size):
            terms = log_weights - self._total(m[part, None] + tau * u)
            peak = terms.max(axis=1)
            log_g[part] = peak + np.log(np.exp(terms - peak[:, None]).sum(axis=1))
        return _through(m, log_g)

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


def _through(grid: Array, values: Array) -> Callable[[Array], Array]:
    """Return a quintic spline through values on an even grid, held level beyond its ends."""
    spline = interpolate.make_interp_spline(np.arange(grid.size), values, k=5)
    taylor = [spline(np.arange(grid.size), n) / special.factorial(n) for n in range(5, -1, -1)]
    return partial(_horner, grid[0], (grid[-1] - grid[0]) / (grid.size - 1), np.array(taylor))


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
