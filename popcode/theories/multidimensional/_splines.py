"""Cubic spline bases on one axis, with their end conditions built in."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import splu

from ..._base.types import Array

DEGREE = 3


@dataclass(frozen=True, eq=False)
class Basis:
    """B-splines whose coefficients are ``ties @ free`` for a vector of free ones."""

    knots: Array
    ties: sparse.csr_array

    @classmethod
    def flat_ends(cls, nodes: Array) -> "Basis":
        """Splines of zero slope at both ends: one free coefficient per node."""
        free = np.clip(np.arange(-1, nodes.size + 1), 0, nodes.size - 1)
        return cls(np.pad(nodes, DEGREE, "edge"), sparse.eye_array(nodes.size, format="csr")[free])

    @classmethod
    def double_zero(cls, nodes: Array) -> "Basis":
        """Splines of zero value and slope at the first node: one free coefficient per node."""
        ties = sparse.eye_array(nodes.size + 2, nodes.size, k=-2, format="csr")
        return cls(np.pad(nodes, DEGREE, "edge"), ties)

    @classmethod
    def periodic(cls, nodes: Array) -> "Basis":
        """Splines around a circle, whose last node is the first one again, a turn later."""
        turn = nodes[-1] - nodes[0]
        before, after = nodes[-DEGREE - 1 : -1] - turn, nodes[1 : DEGREE + 1] + turn
        return cls._closed(np.concatenate([before, nodes, after]))

    @classmethod
    def angular(cls, n_nodes: int) -> "Basis":
        """Splines on equal steps around a circle, from −π to π."""
        return cls._closed(2 * np.pi * np.arange(-DEGREE, n_nodes + DEGREE + 1) / n_nodes - np.pi)

    @classmethod
    def _closed(cls, knots: Array) -> "Basis":
        n_nodes = knots.size - 2 * DEGREE - 1
        free = np.arange(-1, n_nodes + 2) % n_nodes
        return cls(knots, sparse.eye_array(n_nodes, format="csr")[free])

    @property
    def size(self) -> int:
        return self.ties.shape[1]

    @property
    def nodes(self) -> Array:
        return self.knots[DEGREE:-DEGREE]

    @property
    def is_periodic(self) -> bool:
        return self.size < self.nodes.size

    def at(self, x: Array, derivative: int = 0) -> sparse.csr_array:
        """Return the matrix that takes free coefficients to a derivative's values at ``x``."""
        knots, matrix = self.knots, self.ties
        for degree in range(DEGREE, DEGREE - derivative, -1):
            rate = degree / (knots[degree + 1 : -1] - knots[1 : -degree - 1])
            matrix = sparse.diags_array(rate) @ (matrix[1:] - matrix[:-1])
            knots = knots[1:-1]
        values = BSpline.design_matrix(x, knots, DEGREE - derivative, extrapolate=True) @ matrix
        values.eliminate_zeros()
        return values

    def refit(self, other: "Basis", free: Array) -> Array:
        """Return the least-squares fit, in this basis, of each column of splines in another."""
        x = np.union1d(self.nodes, (self.nodes[1:] + self.nodes[:-1]) / 2)
        design = self.at(x)
        return splu((design.T @ design).tocsc()).solve(design.T @ (other.at(x) @ free))


def tensor_product(*factors: sparse.csr_array) -> sparse.csr_array:
    return reduce(lambda a, b: sparse.kron(a, b, format="csr"), factors)
