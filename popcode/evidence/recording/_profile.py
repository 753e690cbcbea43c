"""A quantity measured in cells of the stimulus, and fitting curves to it on the linear scale.

An unbiased estimate of a small quantity can be negative, so it has no logarithm. Curves are fitted
by quasi-likelihood (Wedderburn 1974) with the variance V(μ) = floor² + (ρμ)². That acts like a fit
of logarithms where the values stand clear of the noise, and like plain least squares where they do
not. Its equations are linear in the data, so noise does not bias them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._base.types import Array
from .._intervals import t_quantile
from ._cells import Cells

FEWEST_CELLS = 4  # a scale and a power take two, and the scatter about them two more
_RELATIVE_ERROR = 0.25  # ρ; it sets the cells' weights, and no interval relies on it
_SCALE_STEPS = 30  # halvings, which leave a billionth of the first range
_CLEAR_OF_ZERO = 2  # SDs, which noise alone passes about 1 time in 40
_TINY = 1e-30  # of a curve's largest value


@dataclass(frozen=True, eq=False)
class Averager:
    """Averages a curve just as the measurements averaged the neurons' own."""

    cells: Cells
    starts: np.ndarray  # of each stretch, as places in the fine grid laid three times end to end
    stops: np.ndarray
    shares: sparse.csr_array  # [cell, stretch]
    root: int  # the root that adds up along the stimulus: 2 for Fisher information, −1 for width

    @classmethod
    def of(
        cls, cells: Cells, cell: np.ndarray, weights: Array, low: Array, high: Array, root: int = 1
    ) -> "Averager":
        """Take a weighted mean, in each cell, over stretches from ``low`` to ``high``."""
        fine, n = cells.fine, cells.fine.size - 1
        laid = np.append(np.add.outer(np.ptp(fine) * np.arange(-1, 2), fine[:-1]), np.inf)
        starts, stops = (
            np.interp(x, laid[:-1], np.arange(3 * n)).round().astype(int) for x in (low, high)
        )
        pairs, stretch = np.unique(
            starts * (3 * n + 1) + np.maximum(stops, starts + 1), return_inverse=True
        )
        totals = np.bincount(cell, weights, cells.usable.size)
        shares = sparse.csr_array(
            (weights / totals[cell], (cell, stretch)), shape=(totals.size, pairs.size)
        )
        return cls(cells, *np.divmod(pairs, 3 * n + 1), shares, root)

    def __call__(self, logs: Array) -> Array:
        """Turn rows of logarithms at `Cells.stimuli` into rows of means, up to a factor each."""
        steps = np.diff(self.cells.fine)
        roots = np.where(np.isfinite(logs), logs / self.root, -np.inf)
        heights = np.exp(roots - roots.max(axis=1, keepdims=True))
        areas = np.pad(np.cumsum(np.tile(heights * steps, 3), axis=1), [(0, 0), (1, 0)])
        lengths = np.append(0, np.cumsum(np.tile(steps, 3)))
        means = (areas[:, self.stops] - areas[:, self.starts]) / (
            lengths[self.stops] - lengths[self.starts]
        )
        return np.maximum(self.shares @ np.maximum(means.T, _TINY) ** self.root, _TINY).T


@dataclass(frozen=True, eq=False)
class Profile:
    """Estimates in those cells that could be measured, per unit of the axis's coordinate."""

    averager: Averager
    kept: np.ndarray  # which cells those are
    values: Array
    covariance: Array  # from noise, and from the neurons that happened to be sampled
    floors: Array  # the error of a value that is truly 0
    freedom: float  # of the covariance
    shifts: tuple[Array, ...] = ()  # errors of the method that cells share, at one SD each
    between_sessions: float = 0.0  # the share of the covariance that sessions' differences make
    session_freedom: float = np.inf  # one less than the number of sessions, if there are several

    @property
    def cells(self) -> Cells:
        return self.averager.cells

    @property
    def size(self) -> int:
        return self.values.size

    @cached_property
    def total_covariance(self) -> Array:
        """The covariance, with the errors of the method."""
        return self.covariance + sum(np.outer(shift, shift) for shift in self.shifts)

    @cached_property
    def is_measurable(self) -> bool:
        """Whether there are enough cells, and the quantity stands clear of 0 in them."""
        if self.size < FEWEST_CELLS:
            return False
        weights = 1 / np.sqrt(self.variance(self.values))
        error = np.sqrt(np.maximum(weights @ self.total_covariance @ weights, 0))
        return bool(weights @ self.values > _CLEAR_OF_ZERO * error)

    def margins(self) -> Array:
        """Return half the length of each value's 95 % interval."""
        return t_quantile(self.freedom) * np.sqrt(self.total_covariance.diagonal())

    def variance(self, means: Array) -> Array:
        return self.floors**2 + (_RELATIVE_ERROR * means) ** 2

    def natural(self, means: Array) -> Array:
        """Return θ = ∫ dμ / V, less a constant. The log quasi-likelihood is linear in it."""
        unit = self.floors * _RELATIVE_ERROR
        return -np.arctan2(self.floors, _RELATIVE_ERROR * means) / unit

    def deviances(self, means: Array, values: Array | None = None) -> Array:
        """Return 2 ∫ (y − t) / V(t) dt from μ to y, which is near (y − μ)² / V, in each cell."""
        y = self.values if values is None else values
        logs = np.log(self.variance(y) / self.variance(means)) / _RELATIVE_ERROR**2
        return np.maximum(2 * y * (self.natural(y) - self.natural(means)) - logs, 0)

    def fitted(self, logs: Array) -> Array:
        """Return what each curve predicts in the cells, at the scale that fits best."""
        shapes = self.averager(logs)[:, self.kept]
        rough = np.log(np.maximum(self.values, self.floors) / shapes)
        low, high = rough.min(axis=1, keepdims=True) - 5, rough.max(axis=1, keepdims=True)
        for _ in range(_SCALE_STEPS):  # bisection, as Newton's steps can stray on negative values
            means = shapes * np.exp(middle := (low + high) / 2)
            rising = (
                np.sum((self.values - means) * means / self.variance(means), 1, keepdims=True) > 0
            )
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return means

    def noise_deviance(self, free: Array) -> float:
        """Return the deviance that noise alone would leave, after fitting along these rows."""
        return float(np.trace(self.leftover(free, self.covariance)))

    def leftover(self, free: Array, covariance: Array) -> Array:
        """Return the covariance of standardised residuals, after fitting along these rows."""
        sds = np.sqrt(self.variance(self.values))
        basis = np.linalg.qr((free / sds).T)[0]
        rest = np.eye(self.size) - basis @ basis.T
        return rest @ (covariance / np.outer(sds, sds)) @ rest

    def misfit(self, free: Array) -> float:
        """Return the variance of the scatter that noise does not explain, as a multiple of V.

        The first row of ``free`` is the fitted curve, and any others are the further directions in
        which it was free to move.
        """
        excess = self.deviances(free[0]).sum() - self.noise_deviance(free)
        return max(float(excess), 0.0) / (self.size - len(free))
