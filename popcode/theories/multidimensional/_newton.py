"""Damped Newton steps on the Monge–Ampère equation det J = ρ, with J = I + Hess v.

det J = ρ also has solutions that turn space inside out. So the equation solved is t = 0, where
the *excess* t is the number for which J − tI is positive definite with determinant ρ. It is
concave in J, and its linearisation is elliptic wherever the iteration strays.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, splu

from ..._base.types import Array
from ._meshes import Mesh

_SHORTEST_STEP = 2.0**-10


def excess(jacobians: Array, density: Array) -> tuple[Array, Array, Array]:
    """Return t, ∂t/∂J and −∂t/∂log ρ, for matrices of shape ``(k, k, m)``."""
    if len(jacobians) == 2:
        (a, c), (_, b) = jacobians
        root = np.sqrt((a - b) ** 2 + 4 * c**2 + 4 * density)
        t = (a + b - root) / 2
        return t, np.array([[b - t, -c], [-c, a - t]]) / root, density / root

    values, vectors = np.linalg.eigh(np.moveaxis(jacobians, -1, 0))
    gaps = values - values[:, :1]
    least = density ** (1 / len(jacobians))  # of J − tI; Newton descends from this upper bound
    for _ in range(50):
        shifted = gaps + least[:, None]
        step = np.log(shifted.prod(axis=1) / density) / (least[:, None] / shifted).sum(axis=1)
        least = least * np.exp(-step)
        if np.abs(step).max() < 1e-12:
            break
    inverse = 1 / (gaps + least[:, None])
    trace = inverse.sum(axis=1)
    slope = (vectors * (inverse / trace[:, None])[:, None]) @ vectors.mT
    return values[:, 0] - least, np.moveaxis(slope, 0, -1), 1 / trace


def newton(
    mesh: Mesh, density: Array, z: Array, tolerance: float, max_steps: int
) -> tuple[Array, bool]:
    """Improve ``z`` until det J is within a relative ``tolerance`` of ρ at every node.

    Also returns whether it got there.
    """

    def evaluate(z: Array) -> tuple[Array, Array, Array]:
        jacobians = mesh.warp_jacobians(z, mesh.node_terms)
        flat = jacobians.reshape(*jacobians.shape[:2], -1)
        t, slope, scale = excess(flat, density.ravel() * np.exp(z[-1]))
        return mesh.residual(z, t), slope, scale

    residual, slope, scale = evaluate(z)
    for step_count in range(max_steps + 1):
        converged = bool((np.abs(residual) <= mesh.tolerances(tolerance * scale)).all())
        if converged or step_count == max_steps:
            break
        step = _solve(mesh, mesh.jacobian(z, _excess_jacobian(mesh, slope, scale)), -residual)
        length, error = 1 / max(1.0, abs(step[-1])), np.linalg.norm(residual)
        while True:
            residual, slope, scale = evaluate(z + length * step)
            if np.linalg.norm(residual) < error or length <= _SHORTEST_STEP:
                break
            length /= 2
        z = z + length * step
    return z, converged


def _excess_jacobian(mesh: Mesh, slope: Array, scale: Array) -> sparse.csr_array:
    spline = sum(
        sparse.diags_array(slope[i, j] * (1 if i == j else 2)) @ operator
        for (i, j), operator in mesh.node_operators.items()
    )
    others = sparse.csr_array((scale.size, mesh.n_extra - 1))
    return sparse.hstack([spline, others, sparse.csr_array(-scale[:, None])], format="csr")


def _solve(mesh: Mesh, matrix: sparse.csr_array, target: Array) -> Array:
    """Solve by the Schur complement of the few dense rows and columns, which would fill an LU."""
    n = mesh.size
    top, bottom = matrix[:n], matrix[n:]
    columns = np.column_stack([target[:n], top[:, n:].toarray()])
    solved = (_direct if len(mesh.bases) == 2 else _iterative)(top[:, :n], columns)
    reduced = bottom[:, :n] @ solved
    extras = np.linalg.solve(bottom[:, n:].toarray() - reduced[:, 1:], target[n:] - reduced[:, 0])
    return np.append(solved[:, 0] - solved[:, 1:] @ extras, extras)


def _direct(matrix: sparse.csr_array, columns: Array) -> Array:
    """The diagonal of an elliptic operator makes good pivots, so a symmetric ordering holds."""
    options = {"SymmetricMode": True}
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)
    return factors.solve(columns)


def _iterative(matrix: sparse.csr_array, columns: Array) -> Array:
    """An LU costs too much in three dimensions. `newton` judges each step by its effect."""
    diagonal = matrix.diagonal()
    scaled = sparse.diags_array(1 / diagonal) @ matrix
    units = np.linalg.norm(columns.T / diagonal, axis=1)
    solutions = [
        unit * bicgstab(scaled, column / diagonal / unit, rtol=1e-5, maxiter=2000)[0]
        for column, unit in zip(columns.T, units, strict=True)
    ]
    return np.column_stack(solutions)
