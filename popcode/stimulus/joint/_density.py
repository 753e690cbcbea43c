"""The two forms of a joint density: a table on a grid, and a product of marginals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import special
from scipy.interpolate import BSpline, NdBSpline

from ..._base.arrays import along_axes, freeze_arrays, read_only
from ..._base.types import Array
from .._piecewise import PiecewiseDensity
from .._prior import Prior
from ._axis import JointAxis

_ENTROPY_POINTS = 1_000_000
_SEPARABLE_TOLERANCE = 1e-9  # of total variation from the product of the marginals


def mesh_points(grid: Sequence[Array]) -> Array:
    """Return every point of a grid, with shape ``(n_1, ..., n_k, k)``."""
    return np.stack(np.meshgrid(*grid, indexing="ij"), axis=-1)


def line_points(s: Array, i: int, others: Array) -> Array:
    """Return the stimuli whose dimension ``i`` is ``s``, with the other dimensions held fixed."""
    return np.where(np.arange(others.size + 1) == i, s[..., None], np.insert(others, i, 0.0))


def _hat_areas(points: Array) -> Array:
    return np.convolve(np.diff(points), [0.5, 0.5])


@dataclass(frozen=True, eq=False, repr=False)
class GridDensity:
    """Normalised ``values`` at the points of a grid, joined multilinearly.

    That makes it a mixture of products of triangular hats, so its marginals and samples are exact.
    Along a circle the grid runs from the origin to one period later.
    """

    grid: tuple[Array, ...]
    values: Array

    def __post_init__(self) -> None:
        freeze_arrays(self)
        object.__setattr__(self, "grid", tuple(map(read_only, self.grid)))

    @classmethod
    def normalised(cls, grid: Sequence[Array], heights: Array) -> "GridDensity":
        if not heights.any():
            raise ValueError("The density is 0 at every grid point; give some positive values.")
        heights = heights / heights.max()
        return cls(tuple(grid), heights / cls(tuple(grid), heights).masses.sum())

    @property
    def masses(self) -> Array:
        """The mass of each grid point's hat."""
        return self.values * reduce(np.multiply.outer, map(_hat_areas, self.grid))

    @cached_property
    def _knots(self) -> tuple[Array, ...]:
        return tuple(np.pad(points, 1, "edge") for points in self.grid)

    @cached_property
    def _spline(self) -> NdBSpline:
        return NdBSpline(self._knots, np.array(self.values), 1)

    def _marginal_masses(self) -> list[Array]:
        masses, axes = self.masses, set(range(self.values.ndim))
        return [masses.sum(axis=tuple(axes - {i})) for i in sorted(axes)]

    def is_separable(self) -> bool:
        product = reduce(np.multiply.outer, self._marginal_masses())
        return bool(np.abs(self.masses - product).sum() / 2 < _SEPARABLE_TOLERANCE)

    def marginals(self, axis: JointAxis, labels: Sequence[str]) -> tuple[Prior, ...]:
        parts = zip(self.grid, self._marginal_masses(), axis.axes, labels, strict=True)
        return tuple(
            Prior(one, PiecewiseDensity.through(s, masses / _hat_areas(s)), None, label)
            for s, masses, one, label in parts
        )

    def pdf(self, s: Array) -> Array:
        inside = np.clip(s, *np.transpose([points[[0, -1]] for points in self.grid]))
        return np.where((inside == s).all(axis=-1), self._spline(inside), 0.0)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        hats = rng.choice(self.values.size, n, p=self.masses.ravel())
        indices = zip(self._knots, np.unravel_index(hats, self.values.shape), strict=True)
        return np.column_stack([rng.triangular(t[i], t[i + 1], t[i + 2]) for t, i in indices])

    def along(self, i: int, others: Array, marginal: Prior) -> Prior | None:
        line = self.grid[i]
        p = self.pdf(line_points(line, i, others))
        if not p.any():
            return None
        return Prior(marginal.axis, PiecewiseDensity.through(line, p), None, marginal.name)

    def entropy(self) -> float:
        """Integrate −p log p by a Gauss rule in each cell, of higher order if cells are few."""
        per_axis = _ENTROPY_POINTS ** (1 / self.values.ndim)
        interpolations, sums = [], []
        for points, knots in zip(self.grid, self._knots, strict=True):
            u, w = special.roots_sh_legendre(int(np.clip(per_axis / points.size, 2, 32)))
            widths = np.diff(points)[:, None]
            nodes = (points[:-1, None] + widths * u).ravel()
            interpolations.append(BSpline.design_matrix(nodes, knots, 1).dot)
            sums.append((widths * w).reshape(1, -1).dot)
        return float(along_axes(sums, special.entr(along_axes(interpolations, self.values))).item())


@dataclass(frozen=True, eq=False, repr=False)
class ProductDensity:
    """Independent dimensions, any number of them."""

    factors: tuple[Prior, ...]

    def is_separable(self) -> bool:
        return True

    def marginals(self, axis: JointAxis, labels: Sequence[str]) -> tuple[Prior, ...]:
        return self.factors

    def pdf(self, s: Array) -> Array:
        return np.prod([factor.pdf(s[..., i]) for i, factor in enumerate(self.factors)], axis=0)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        return np.column_stack([factor.sample(n, rng) for factor in self.factors])

    def along(self, i: int, others: Array, marginal: Prior) -> Prior | None:
        pairs = zip(self.factors[:i] + self.factors[i + 1 :], others, strict=True)
        return marginal if all(factor.pdf(value) > 0 for factor, value in pairs) else None

    def entropy(self) -> float:
        return sum(factor.entropy() for factor in self.factors)
