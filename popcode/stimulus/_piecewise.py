"""A probability density held as one polynomial per panel.

Every prior ends up in this form, whatever it was made from. It is plain data, so it can be saved
without code, and its CDF and quantiles agree with its density to rounding error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from .._base.arrays import chunks, freeze_arrays
from .._base.types import Array
from ._nodes import Nodes

_MAX_NEWTON_STEPS = 80
_SLIVER, _SLIVER_ORDER = 1e-4, 3  # across this share of a panel, so many points are exact enough
_MANY_CELLS = 10_000  # with fewer, that saving is not worth having
_TAIL_PROBABILITIES = 2.0 ** -np.arange(7, 51)


@dataclass(frozen=True, eq=False, repr=False)
class PiecewiseDensity:
    """A normalised density.

    Attributes
    ----------
    edges
        The panels' ends, ascending. The density is zero beyond them.
    coefficients
        ``coefficients[i]`` is the Legendre series of panel ``i``, mapped onto [−1, 1].
    support
        The true range, which is wider than the edges where a tail too thin to matter was cut.
    """

    edges: Array
    coefficients: Array
    support: tuple[float, float]

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def normalised(
        cls, edges: Array, coefficients: Array, support: tuple[float, float]
    ) -> "PiecewiseDensity":
        mass = np.diff(edges) @ coefficients[:, 0]
        return cls(edges, coefficients / mass, (float(support[0]), float(support[1])))

    @classmethod
    def through(cls, s: Array, heights: Array) -> "PiecewiseDensity":
        """Join ascending points by straight lines."""
        heights = heights / heights.max()
        lines = np.column_stack([heights[1:] + heights[:-1], np.diff(heights)]) / 2
        return cls.normalised(s, lines, (s[0], s[-1]))

    def pdf(self, s: Array) -> Array:
        inside = (s >= self.edges[0]) & (s <= self.edges[-1])
        return np.where(inside, _in_chunks(self._height, s), 0.0)

    def cdf(self, s: Array) -> Array:
        return np.where(s >= self.edges[-1], 1.0, _in_chunks(self._mass_below, s))

    def sf(self, s: Array) -> Array:
        return self._mirrored.cdf(-s)

    def ppf(self, q: Array) -> Array:
        """Return quantiles, each found from its nearer tail so that no digits are lost."""
        s = np.empty_like(q)
        lower = q <= 0.5
        s[lower] = _in_chunks(self._lower_quantile, q[lower])
        s[~lower] = -_in_chunks(self._mirrored._lower_quantile, 1 - q[~lower])
        return s

    def isf(self, q: Array) -> Array:
        return -self._mirrored.ppf(q)

    def landmarks(self, n_cells: int) -> Array:
        """Return points that split the mass evenly, then halve each tail again and again."""
        lower: Array = np.concatenate(
            [np.arange(1, n_cells // 2 + 1) / n_cells, _TAIL_PROBABILITIES]
        )
        return np.unique(np.concatenate([self.ppf(lower), self.isf(lower[lower < 0.5])]))

    def gauss_rule(self, extra_edges: Array | None = None) -> Nodes:
        """Return a fine quadrature rule, none of whose panels straddles an extra edge."""
        edges = self._rule_edges
        if extra_edges is not None:
            edges = np.union1d(edges, np.clip(extra_edges, edges[0], edges[-1]))
        widths, full = np.diff(edges), self.coefficients.shape[1] // 2 + 3
        is_sliver = widths < _SLIVER * self._widths[self._locate(edges[:-1])[0]]
        is_sliver &= widths.size > _MANY_CELLS
        orders = np.where(is_sliver, _SLIVER_ORDER, full)
        u, w = _rules_end_to_end(full)  # each cell takes its run of one of them
        shifts = _SLIVER_ORDER * ~is_sliver - (np.cumsum(orders) - orders)
        term = np.arange(orders.sum()) + np.repeat(shifts, orders)
        half_widths = np.repeat(widths / 2, orders)
        points = np.repeat(edges[:-1], orders) + half_widths * (1 + u[term])
        weights = half_widths * w[term] * self.pdf(points)
        return Nodes(points[weights > 0], weights[weights > 0] / weights.sum())

    def beyond_the_cut(self, integrand: Callable[[Array], Array]) -> float:
        """Return the integral of a positive function over the tails that were cut off.

        It is taken to go on as a power law, so the answer is ``inf`` if its integral diverges.
        """
        centre = float(self.ppf(np.array(0.5)))
        total = 0.0
        for end, cut in zip(self.support, self.edges[[0, -1]], strict=True):
            if np.isfinite(end):
                continue
            reach = abs(cut - centre)
            near, far = integrand(centre + (cut - centre) * np.array([0.4, 0.8]))
            if far > 0:
                decay = np.log2(near / far) if near > 0 else 0.0
                if decay < 1 + 1e-6:
                    return np.inf
                total += far * reach * 0.8**decay / (decay - 1)
        return total

    @cached_property
    def _rule_edges(self) -> Array:
        return np.union1d(self.edges, self.landmarks(128))

    @cached_property
    def _mirrored(self) -> "PiecewiseDensity":
        signs = (-1.0) ** np.arange(self.coefficients.shape[1])
        low, high = self.support
        return PiecewiseDensity(-self.edges[::-1], self.coefficients[::-1] * signs, (-high, -low))

    @cached_property
    def _widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def _cumulative(self) -> Array:
        return np.append(0.0, np.cumsum(self._widths * self.coefficients[:, 0]))

    @cached_property
    def _running_means(self) -> Array:
        return self.coefficients @ _running_mean_matrix(self.coefficients.shape[1])

    def _locate(self, s: Array) -> tuple[np.ndarray, Array]:
        """Return each point's panel, and the fraction of that panel which lies below it."""
        panel = np.clip(np.searchsorted(self.edges, s, "right") - 1, 0, self._widths.size - 1)
        s = np.clip(s, self.edges[0], self.edges[-1])
        return panel, (s - self.edges[panel]) / self._widths[panel]

    def _height(self, s: Array) -> Array:
        panel, fraction = self._locate(s)
        return np.maximum(_series(self.coefficients[panel], fraction), 0.0)

    def _mass_below(self, s: Array) -> Array:
        panel, fraction = self._locate(s)
        within = self._widths[panel] * fraction * _series(self._running_means[panel], fraction)
        return np.clip(self._cumulative[panel] + within, 0.0, 1.0)

    def _lower_quantile(self, q: Array) -> Array:
        """Invert the CDF by Newton's method, bisecting wherever a step leaves its bracket."""
        panel = np.clip(np.searchsorted(self._cumulative, q) - 1, 0, self._widths.size - 1)
        wanted = (q - self._cumulative[panel]) / self._widths[panel]
        heights, means = self.coefficients[panel], self._running_means[panel]
        low, high = np.zeros_like(q), np.ones_like(q)
        with np.errstate(divide="ignore", invalid="ignore"):
            fraction = np.where(wanted > 0, np.minimum(wanted / heights[:, 0], 1.0), 0.0)
            active = np.flatnonzero(wanted > 0)
            for _ in range(_MAX_NEWTON_STEPS):
                if active.size == 0:
                    break
                now = fraction[active]
                excess = now * _series(means[active], now) - wanted[active]
                low[active] = np.where(excess < 0, now, low[active])
                high[active] = np.where(excess > 0, now, high[active])
                step = np.where(excess == 0, now, now - excess / _series(heights[active], now))
                bracketed = (step >= low[active]) & (step <= high[active])
                fraction[active] = np.where(bracketed, step, (low[active] + high[active]) / 2)
                active = active[np.abs(fraction[active] - now) > 1e-14 * now]
        return np.where(q > 0, self.edges[panel] + fraction * self._widths[panel], self.support[0])


def _series(coefficients: Array, fraction: Array) -> Array:
    by_degree = np.ascontiguousarray(coefficients.T)
    return np.asarray(legendre.legval(2 * fraction - 1, by_degree, tensor=False))


def _in_chunks(function: Callable[[Array], Array], values: Array) -> Array:
    flat = np.ravel(values)
    result = np.empty(flat.size)
    for part in chunks(flat.size, 32):
        result[part] = function(flat[part])
    return result.reshape(np.shape(values))


@cache
def _rules_end_to_end(order: int) -> Array:
    """Return the points and weights of a sliver's Gauss rule, followed by those of this order."""
    return np.hstack([legendre.leggauss(_SLIVER_ORDER), legendre.leggauss(order)])


@cache
def _running_mean_matrix(n_terms: int) -> Array:
    """Map a Legendre series to that of its mean over [−1, u], which keeps small masses precise."""
    matrix = np.zeros((n_terms, n_terms))
    for degree, term in enumerate(np.eye(n_terms)):
        quotient, _ = legendre.legdiv(legendre.legint(term, lbnd=-1), [1.0, 1.0])
        matrix[degree, : quotient.size] = quotient
    return matrix
