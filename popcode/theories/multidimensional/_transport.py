"""The map of least squared displacement from a density to the uniform one on the same domain."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import ndimage

from ..._base.progress import progress_bar
from ..._base.types import Array
from ._meshes import BoxMesh, DiscMesh, Gridlines, Mesh
from ._newton import newton
from ._potentials import Potential

FLOOR = 1e-3  # share of uniform density mixed in, so that the map stays one-to-one where p = 0

_COARSEST = 16
_PROBES = 3  # per cell and axis
_AVERAGE = np.array([1, 2, 2, 1]) / 6  # of the probes around a node
_TO_THE_WALL = np.array([-1, 3, 3, -1]) / 4  # extends the line through two mirrored probes
_GRADING = 0.5  # share of the nodes placed where the prior is; the others are spread evenly
_TOLERANCE = 1e-2  # of det J, relative, at the worst node: the typical node is far closer
_MAX_STEPS = 30
_MAX_REPAIRS = 12


@dataclass(frozen=True)
class Transport:
    potential: Potential
    converged: bool
    residual: float  # total variation between det J and the density
    folded: float  # share of the domain where J is not positive definite
    mass: float  # the density's integral over the domain, as the mesh sees it


def solve_transport(
    density: Callable[[Array], Array],
    n_dimensions: int,
    domain: str,
    resolution: int,
    progress: bool = False,
    circular: Collection[int] = (),
) -> Transport:
    """Solve det(I + Hess v) = p/u on the unit box, or on the disc inscribed in it.

    Along the ``circular`` axes of a box, v is periodic.
    Cubic splines are collocated on ever finer meshes, each started from the one before.
    """
    spaced: Callable[[int, list[Array]], Mesh] = (
        DiscMesh.spaced if domain == "disc" else partial(BoxMesh.spaced, circular=circular)
    )
    even = [np.array([0.0, 1.0])] * n_dimensions
    spacings = _Probes(spaced(max(resolution // 2, _COARSEST), even), density).spacings()
    resolutions = [resolution]
    while resolutions[0] > _COARSEST:
        resolutions.insert(0, (resolutions[0] + 1) // 2)
    meshes = [spaced(n, spacings) for n in resolutions]

    z = np.zeros(meshes[0].size + meshes[0].n_extra)
    with progress_bar(len(meshes) + 1, "Solving for the warp", progress) as bar:
        for coarse, mesh in zip([meshes[0], *meshes], meshes, strict=False):
            probes = _Probes(mesh, density)
            z, converged = newton(
                mesh, probes.target, mesh.refit(coarse, z), _TOLERANCE, _MAX_STEPS
            )
            bar.update()
        if converged:
            z, converged = _unfold(probes, z)

    determinants, convex = probes.audit(z)
    residual = np.vdot(probes.shares, np.abs(determinants - probes.relative)) / 2
    folded = probes.shares[~convex].sum()
    return Transport(mesh.potential(z), converged, float(residual), float(folded), probes.mass)


def _unfold(probes: "_Probes", z: Array) -> tuple[Array, bool]:
    """Raise the density at the nodes around each fold until none is left.

    Beside a cliff of the prior det J is nearly zero, and between nodes a spline can undershoot it.
    """
    target, converged = probes.target, True
    for _ in range(_MAX_REPAIRS):
        depth = probes.deepest_near_nodes(probes.audit(z)[0])
        if converged and not depth.any():
            break
        target = target + np.where(depth > 0, 3 * depth + FLOOR, 0.0)
        z, converged = newton(probes.mesh, target, z, _TOLERANCE, max_steps=2)
    return newton(probes.mesh, target, z, _TOLERANCE, _MAX_STEPS)


class _Probes:
    """The density on a grid finer than the mesh, none of whose points is a node."""

    def __init__(self, mesh: Mesh, density: Callable[[Array], Array]) -> None:
        self.mesh = mesh
        self.steps = [np.repeat(np.diff(basis.nodes) / _PROBES, _PROBES) for basis in mesh.bases]
        self.grid: Gridlines = [
            basis.nodes[0] + np.cumsum(steps) - steps / 2
            for basis, steps in zip(mesh.bases, self.steps, strict=True)
        ]
        volumes = mesh.volumes(self.grid, self.steps)
        values = density(mesh.positions(self.grid))
        self.shares = volumes / volumes.sum()
        self.mass = float(np.vdot(volumes, values))
        self.relative = values * (volumes.sum() / self.mass) if self.mass > 0 else values  # p/u

    @cached_property
    def target(self) -> Array:
        """p/u averaged over the half cells around each node, with the floor mixed in."""
        average = self.relative
        for axis, neighbours in enumerate(self._neighbours(reach=2)):
            around = np.moveaxis(average, axis, -1)[..., neighbours]
            average = around @ _AVERAGE
            if self.mesh.is_cylinder and not self.mesh.bases[axis].is_periodic:
                # Mirroring flattens a slope at a wall. A box keeps that, and so its exact results.
                walls = around[..., [0, -1], :]
                average[..., [0, -1]] = np.maximum(walls @ _TO_THE_WALL, walls @ _AVERAGE / 2)
            average = np.moveaxis(average, -1, axis)
        return (1 - FLOOR) * average + FLOOR

    def deepest_near_nodes(self, determinants: Array) -> Array:
        """Return how far det J falls below zero in the cells that touch each node."""
        depth = np.maximum(-determinants, 0.0)
        for axis, neighbours in enumerate(self._neighbours(reach=_PROBES)):
            depth = np.take(depth, neighbours, axis).max(axis + 1)
        return depth

    def _neighbours(self, reach: int) -> list[np.ndarray]:
        """Index the probes on either side of each node: mirrored at a wall, wrapped on a circle."""
        tables = []
        for basis, probes in zip(self.mesh.bases, self.grid, strict=True):
            indices = np.arange(probes.size)
            padded = np.pad(indices, reach, "wrap" if basis.is_periodic else "symmetric")
            tables.append(padded[_PROBES * np.arange(basis.size)[:, None] + np.arange(2 * reach)])
        return tables

    def audit(self, z: Array) -> tuple[Array, np.ndarray]:
        """Return det J, and whether J is positive definite, by its leading minors."""
        jacobian = self.mesh.warp_jacobians(z, self.mesh.terms(self.grid))
        minors = [jacobian[0, 0], jacobian[0, 0] * jacobian[1, 1] - jacobian[0, 1] ** 2]
        if len(jacobian) == 3:
            minors.append(
                np.einsum("i...,i...", jacobian[0], np.cross(jacobian[1], jacobian[2], axis=0))
            )
        return minors[-1], np.all([minor > 0 for minor in minors], axis=0)

    def spacings(self) -> list[Array]:
        """Place nodes along each axis by the square root of the marginal density."""
        spacings = []
        for axis, steps in enumerate(self.steps):
            marginal = np.moveaxis(self.relative, axis, 0).reshape(steps.size, -1).mean(axis=1)
            ends = "wrap" if self.mesh.bases[axis].is_periodic else "reflect"
            weight = ndimage.gaussian_filter1d(np.sqrt(marginal), 2.0, mode=ends) + 1e-100
            cumulative = np.append(0, np.cumsum(_GRADING * weight / weight.mean() + 1 - _GRADING))
            even, fine = np.linspace(0, 1, cumulative.size), np.linspace(0, 1, 4097)
            spacings.append(np.interp(fine, cumulative / cumulative[-1], even))
        return spacings
