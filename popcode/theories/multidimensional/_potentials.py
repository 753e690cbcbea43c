"""Encoding potentials v on the unit box. The warp that each defines is x + ∇v(x).

Points ``x`` have shape ``(m, k)``.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.interpolate import NdBSpline

from ..._base.arrays import freeze_arrays
from ..._base.types import Array
from ._splines import DEGREE

RADIUS = 0.5  # of the disc inscribed in the unit box, and so also its centre
POLE = 1e-12  # the radius that stands for zero in polar formulas


@dataclass(frozen=True, eq=False)
class Potential(ABC):
    knots: tuple[Array, ...]
    coefficients: Array

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @cached_property
    def spline(self) -> NdBSpline:
        return NdBSpline(tuple(map(np.array, self.knots)), np.array(self.coefficients), DEGREE)

    @abstractmethod
    def value(self, x: Array) -> Array: ...

    @abstractmethod
    def gradient(self, x: Array) -> Array: ...

    @abstractmethod
    def hessian(self, x: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class BoxPotential(Potential):
    """A tensor-product spline."""

    def value(self, x: Array) -> Array:
        return self.spline(x)

    def gradient(self, x: Array) -> Array:
        orders = np.eye(len(self.knots), dtype=int)
        return np.stack([self.spline(x, nu=order) for order in orders], axis=-1)

    def hessian(self, x: Array) -> Array:
        orders = np.eye(len(self.knots), dtype=int)
        hessian = np.empty((len(x), *orders.shape))
        for i, j in combinations_with_replacement(range(len(orders)), 2):
            hessian[:, i, j] = hessian[:, j, i] = self.spline(x, nu=orders[i] + orders[j])
        return hessian


@dataclass(frozen=True, eq=False)
class DiscPotential(Potential):
    """A plane, plus a spline w(r, θ) that vanishes like r² at the centre."""

    tilt: Array

    def value(self, x: Array) -> Array:
        return self.spline(_polar(x)[0]) + (x - RADIUS) @ self.tilt

    def gradient(self, x: Array) -> Array:
        polar, frame = _polar(x)
        w_r, w_t = self.spline(polar, nu=(1, 0)), self.spline(polar, nu=(0, 1))
        return np.einsum("mij,jm->mi", frame, [w_r, w_t / polar[:, 0]]) + self.tilt

    def hessian(self, x: Array) -> Array:
        polar, frame = _polar(x)
        r = polar[:, 0]
        orders = [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        w_r, w_t, w_rr, w_rt, w_tt = (self.spline(polar, nu=order) for order in orders)
        shear = w_rt / r - w_t / r**2
        in_frame = np.moveaxis(np.array([[w_rr, shear], [shear, w_r / r + w_tt / r**2]]), -1, 0)
        return frame @ in_frame @ frame.mT


def _polar(x: Array) -> tuple[Array, Array]:
    """Return (r, θ), and matrices whose columns are the radial and tangential unit vectors."""
    across, up = (x - RADIUS).T
    angle = np.arctan2(up, across)
    cos, sin = np.cos(angle), np.sin(angle)
    polar = np.column_stack([np.maximum(np.hypot(across, up), POLE), angle])
    return polar, np.moveaxis(np.array([[cos, -sin], [sin, cos]]), -1, 0)
