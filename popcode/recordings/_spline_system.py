"""The banded equations of cubic smoothing splines, for every neuron of a recording at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from .._base.types import Array

_LADDER_STEP = np.sqrt(2)  # between the bandwidths tried


class Points(NamedTuple):
    """Every neuron's measurements end to end, each neuron's in ascending order of x."""

    neuron: NDArray[np.intp]
    x: Array
    rate: Array
    weight: Array


class Splines(NamedTuple):
    drives: Array  # at each point
    slopes: Array  # per unit of x
    bandwidths: Array  # of each neuron, in units of x


class Solution(NamedTuple):
    eta: Array  # the spline's value at each point
    gamma: Array  # its second derivative
    log_determinant: Array  # of each neuron's Hessian, up to a constant


class SplineSystem:
    """Splines in units of each neuron's mean spacing and mean weight.

    A cubic spline's values η and second derivatives γ obey Qᵀη = Rγ, and ∫ η″² is γᵀRγ. So the
    spline that minimises Σ a (z − η)² + h⁴ ∫ η″² solves

        a η + h⁴ Q γ = a z,      Qᵀη − Rγ = 0.

    Eliminating γ would square the condition number. Together the equations are one banded system.
    """

    def __init__(self, points: Points, period: float | None) -> None:
        self.neuron = neuron = points.neuron
        self.sizes = sizes = np.bincount(neuron)
        self.starts = np.cumsum(sizes) - sizes
        start, size = self.starts[neuron], sizes[neuron]
        rank = np.arange(neuron.size) - start
        self.before, self.after = start + (rank - 1) % size, start + (rank + 1) % size
        self.has_next = (rank < size - 1) | (period is not None)
        self.n_penalised = sizes - (2 if period is None else 1)

        gap = points.x[self.after] - points.x + np.where(rank == size - 1, period or 0, 0)
        self.spacing = self.total(gap * self.has_next) / (sizes - (period is None))
        self.gap = np.where(self.has_next, gap / self.spacing[neuron], 1.0)
        self.w = points.weight * size / self.total(points.weight)[neuron]

        # On a circle, the order 0, n − 1, 1, n − 2, … keeps the two ends within the band.
        place = rank if period is None else np.minimum(2 * rank, 2 * (size - rank) - 1)
        self.eta_row = 2 * (start + place)
        self.half_band = 3 if period is None else 5

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def band(self, h: Array) -> Array:
        """Return the system without its weights a, in LAPACK's storage for a banded LU."""
        penalty = (h**4)[self.neuron]
        band = np.zeros((3 * self.half_band + 1, 2 * self.neuron.size), order="F")

        def add(rows: NDArray[np.intp], columns: NDArray[np.intp], values: Array) -> None:
            band[2 * self.half_band + rows - columns, columns] += values

        inner = self.has_next & self.has_next[self.before]  # at the two ends of a line γ = 0
        i = np.flatnonzero(inner)
        left, right = self.gap[self.before[i]], self.gap[i]
        gamma_row = self.eta_row[i] + 1
        for j, q, r in [
            (self.before[i], 1 / left, left / 6),
            (i, -1 / left - 1 / right, (left + right) / 3),
            (self.after[i], 1 / right, right / 6),
        ]:
            add(self.eta_row[j], gamma_row, penalty[i] * q)
            add(gamma_row, self.eta_row[j], q)
            add(gamma_row, self.eta_row[j] + 1, -r)
        band[2 * self.half_band, self.eta_row[~inner] + 1] = 1.0
        return band

    def solve(self, band: Array, a: Array, az: Array) -> Solution:
        """Complete the system that `band` returned, and solve it."""
        band, right_side = band.copy(order="F"), np.zeros(2 * a.size)
        band[2 * self.half_band, self.eta_row] = a
        right_side[self.eta_row] = az
        lu, _, solution, _ = lapack.dgbsv(
            self.half_band, self.half_band, band, right_side, overwrite_ab=True
        )
        log_determinant = np.add.reduceat(np.log(np.abs(lu[2 * self.half_band])), 2 * self.starts)
        return Solution(solution[self.eta_row], solution[self.eta_row + 1], log_determinant)

    def penalty(self, spline: Solution, h: Array) -> Array:
        """Return each neuron's h⁴ ∫ η″²."""
        here, there = spline.gamma, spline.gamma[self.after]
        return h**4 * self.total(self.has_next * self.gap * (here**2 + here * there + there**2) / 3)

    def ladder(self) -> Array:
        """Return the bandwidths worth trying."""
        narrowest = np.quantile(self.gap[self.has_next], 0.1) / 8
        n_steps = int(np.log(self.sizes.max() / 2 / narrowest) / np.log(_LADDER_STEP)) + 1
        return narrowest * _LADDER_STEP ** np.arange(n_steps)

    def complexity(self, spline: Solution, h: float) -> Array:
        """Return what each neuron's freedom to bend adds to its −2 log marginal likelihood."""
        return spline.log_determinant - 4 * self.n_penalised * np.log(h)

    def slopes(self, spline: Solution, values: Array, leeway: Array | float) -> Array:
        """Return slopes per unit of x, limited for cubics that pass through ``values``.

        Across a long gap a cubic could swing far past its two ends. Slopes between 0 and three
        times the chord keep it monotone, and the ``leeway`` beyond that admits a peak between.
        """
        (eta, gamma, _), after, gap = spline, self.after, self.gap
        chord = (eta[after] - eta) / gap
        leaving = chord - gap * (2 * gamma + gamma[after]) / 6
        arriving = chord + gap * (gamma + 2 * gamma[after]) / 6
        slopes = np.where(self.has_next, leaving, arriving[self.before])

        rise, leeway = 3 * (values[after] - values), np.where(self.has_next, leeway, np.inf)
        low, high = (np.minimum(rise, 0) - leeway) / gap, (np.maximum(rise, 0) + leeway) / gap
        slopes = slopes.clip(low, high).clip(low[self.before], high[self.before])
        return slopes / self.spacing[self.neuron]
