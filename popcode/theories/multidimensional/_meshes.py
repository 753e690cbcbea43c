"""The box, the cylinder and the disc, each as a spline space with its boundary condition.

The unknowns ``z`` are the free spline coefficients, then any that the domain adds, and last the
logarithm of a constant that multiplies the density. The constant absorbs the error of the
discrete mass balance, without which the equations would have no solution.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import combinations_with_replacement
from math import prod
from typing import ClassVar, Self, TypeAlias

import numpy as np
from scipy import sparse

from ..._base.arrays import along_axes
from ..._base.types import Array
from ...stimulus import mesh_points
from ._potentials import POLE, RADIUS, BoxPotential, DiscPotential, Potential
from ._splines import Basis, tensor_product

Gridlines: TypeAlias = Sequence[Array]
# Each entry (i, j) of Hess v is a sum of terms, and each term has one matrix per axis.
Terms: TypeAlias = dict[tuple[int, int], list[list[sparse.csr_array]]]


@dataclass(frozen=True, eq=False)
class Mesh(ABC):
    bases: tuple[Basis, ...]
    n_extra: ClassVar[int]

    @classmethod
    @abstractmethod
    def spaced(cls, resolution: int, spacings: Sequence[Array]) -> Self:
        """Make a mesh. ``spacings`` are increasing maps of [0, 1], tabulated at equal steps."""

    @abstractmethod
    def terms(self, grid: Gridlines) -> Terms:
        """Return the operators that give Hess v on a grid, in an orthonormal frame."""

    @abstractmethod
    def residual(self, z: Array, excess: Array) -> Array:
        """Return every equation's error, given the Monge–Ampère equation's at each node."""

    @abstractmethod
    def jacobian(self, z: Array, excess_jacobian: sparse.csr_array) -> sparse.csr_array:
        """Return the derivative of `residual`. Its leading block, of `size`, is invertible."""

    @abstractmethod
    def tolerances(self, at_nodes: Array) -> Array:
        """Return the error allowed in every equation, given that allowed at each node."""

    @abstractmethod
    def potential(self, z: Array) -> Potential: ...

    @property
    def nodes(self) -> Gridlines:
        """Where the Monge–Ampère equation is imposed. A circle's two ends are one node."""
        return [basis.nodes[: basis.size] for basis in self.bases]

    def positions(self, grid: Gridlines) -> Array:
        """Return a grid's points in the unit box."""
        return mesh_points(grid)

    def volumes(self, grid: Gridlines, steps: Gridlines) -> Array:
        """Return the volume of the cell around each point of a grid."""
        return reduce(np.multiply.outer, steps)

    @property
    def is_cylinder(self) -> bool:
        return False

    @property
    def size(self) -> int:
        return prod(basis.size for basis in self.bases)

    @cached_property
    def node_terms(self) -> Terms:
        return self.terms(self.nodes)

    @cached_property
    def node_operators(self) -> dict[tuple[int, int], sparse.csr_array]:
        return {
            entry: sum(tensor_product(*term) for term in terms)
            for entry, terms in self.node_terms.items()
        }

    def free(self, z: Array) -> Array:
        return z[: self.size].reshape([basis.size for basis in self.bases])

    def warp_jacobians(self, z: Array, terms: Terms) -> Array:
        """Return I + Hess v on the grid of ``terms``, with the two matrix axes first."""
        entries = {
            (i, j): sum(along_axes([m.dot for m in term], self.free(z)) for term in summed)
            + (i == j)
            for (i, j), summed in terms.items()
        }
        axes = range(len(self.bases))
        return np.array([[entries[min(i, j), max(i, j)] for j in axes] for i in axes])

    def refit(self, coarse: "Mesh", z: Array) -> Array:
        """Carry a solution over from another mesh."""
        pairs = zip(self.bases, coarse.bases, strict=True)
        free = along_axes([partial(new.refit, old) for new, old in pairs], coarse.free(z))
        return np.append(free, z[coarse.size :])

    def _spline(self, z: Array) -> tuple[tuple[Array, ...], Array]:
        coefficients = along_axes([basis.ties.dot for basis in self.bases], self.free(z))
        return tuple(basis.knots for basis in self.bases), coefficients


class BoxMesh(Mesh):
    """No flux through the walls is built into the basis. One coefficient is pinned to zero.

    A cylinder is a box whose basis is periodic along one axis.
    """

    n_extra = 1

    @classmethod
    def spaced(
        cls, resolution: int, spacings: Sequence[Array], circular: Collection[int] = ()
    ) -> Self:
        kinds = [Basis.periodic if i in circular else Basis.flat_ends for i in range(len(spacings))]
        pairs = zip(kinds, spacings, strict=True)
        return cls(tuple(kind(_resample(spacing, resolution)) for kind, spacing in pairs))

    @property
    def is_cylinder(self) -> bool:
        return any(basis.is_periodic for basis in self.bases)

    def terms(self, grid: Gridlines) -> Terms:
        axes = range(len(grid))
        return {
            (i, j): [[self.bases[a].at(grid[a], (a == i) + (a == j)) for a in axes]]
            for i, j in combinations_with_replacement(axes, 2)
        }

    @cached_property
    def _pin(self) -> sparse.csr_array:
        """Sets the middle coefficient to zero. Also adding it to its own row lifts the rank."""
        shape = [basis.size for basis in self.bases]
        middle = np.ravel_multi_index([n // 2 for n in shape], shape)
        stiffness = 1 / min(np.diff(nodes).min() for nodes in self.nodes) ** 2
        entries = ([-stiffness, 1.0], ([middle, self.size], [middle, middle]))
        return sparse.csr_array(entries, shape=(self.size + 1, self.size + 1))

    def residual(self, z: Array, excess: Array) -> Array:
        return np.append(excess, 0.0) + self._pin @ z

    def jacobian(self, z: Array, excess_jacobian: sparse.csr_array) -> sparse.csr_array:
        return sparse.vstack([excess_jacobian, sparse.csr_array((1, z.size))]) + self._pin

    def tolerances(self, at_nodes: Array) -> Array:
        return np.append(at_nodes, np.inf)

    def potential(self, z: Array) -> Potential:
        return BoxPotential(*self._spline(z))


class DiscMesh(Mesh):
    """Polar. The rim must map to the rim, |x + ∇v| = radius, and may slide along it.

    The nodes at r = 0 are all one point. Only the mean and first harmonic of their equations are
    kept, which fix the three unknowns outside the spline: the tilt and the constant.
    """

    n_extra = 3
    rim_tolerance = 1e-8

    @classmethod
    def spaced(cls, resolution: int, spacings: Sequence[Array]) -> Self:
        radii = RADIUS * _resample(spacings[0], resolution // 2)
        return cls((Basis.double_zero(radii), Basis.angular(2 * resolution)))

    @property
    def nodes(self) -> Gridlines:
        radii, angles = super().nodes
        return [np.maximum(radii, POLE), angles]

    def positions(self, grid: Gridlines) -> Array:
        radii, angles = grid
        return RADIUS + radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])

    def volumes(self, grid: Gridlines, steps: Gridlines) -> Array:
        return np.outer(grid[0] * steps[0], steps[1])

    def terms(self, grid: Gridlines) -> Terms:
        radial, angular = (
            [basis.at(x, order) for order in range(3)]
            for basis, x in zip(self.bases, grid, strict=True)
        )
        over_r = sparse.diags_array(1 / grid[0], format="csr")
        return {
            (0, 0): [[radial[2], angular[0]]],
            (0, 1): [[over_r @ (radial[1] - over_r @ radial[0]), angular[1]]],
            (1, 1): [[over_r @ radial[1], angular[0]], [over_r @ over_r @ radial[0], angular[2]]],
        }

    @cached_property
    def _rim_gradient(self) -> tuple[sparse.csr_array, ...]:
        """The operators for the radial and the tangential part of ∇v on the rim."""
        (radial, angular), rim, angles = self.bases, np.array([RADIUS]), self.nodes[1]
        cos, sin, zero = np.cos(angles), np.sin(angles), np.zeros_like(angles)
        parts = [
            (tensor_product(radial.at(rim, 1), angular.at(angles)), [cos, sin, zero]),
            (tensor_product(radial.at(rim) / RADIUS, angular.at(angles, 1)), [-sin, cos, zero]),
        ]
        return tuple(sparse.hstack([w, np.column_stack(tilt)], format="csr") for w, tilt in parts)

    def _rim_image(self, z: Array) -> Array:
        return np.array([RADIUS + self._rim_gradient[0] @ z, self._rim_gradient[1] @ z])

    @cached_property
    def _harmonics(self) -> sparse.csr_array:
        angles = self.nodes[1]
        return sparse.csr_array(np.array([np.cos(angles), np.sin(angles), angles**0]) / angles.size)

    def residual(self, z: Array, excess: Array) -> Array:
        ring = self.bases[1].size
        overshoot = np.hypot(*self._rim_image(z)) - RADIUS
        return np.concatenate([excess[ring:], overshoot, self._harmonics @ excess[:ring]])

    def jacobian(self, z: Array, excess_jacobian: sparse.csr_array) -> sparse.csr_array:
        ring = self.bases[1].size
        image = self._rim_image(z)
        parts = zip(image / np.hypot(*image), self._rim_gradient, strict=True)
        rim = sum(sparse.diags_array(normal) @ gradient for normal, gradient in parts)
        rows = [excess_jacobian[ring:], rim, self._harmonics @ excess_jacobian[:ring]]
        return sparse.vstack(rows, format="csr")

    def tolerances(self, at_nodes: Array) -> Array:
        ring = self.bases[1].size
        pole = np.full(self.n_extra, at_nodes[:ring].mean())
        return np.concatenate([at_nodes[ring:], np.full(ring, self.rim_tolerance), pole])

    def potential(self, z: Array) -> Potential:
        return DiscPotential(*self._spline(z), tilt=z[self.size : -1])


def _resample(spacing: Array, n_cells: int) -> Array:
    return np.interp(np.linspace(0, 1, n_cells + 1), np.linspace(0, 1, spacing.size), spacing)
