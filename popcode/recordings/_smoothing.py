"""Poisson smoothing splines, fitted to every neuron of a recording at once.

For rates y at coordinates x, the log rate η is the cubic spline that minimises

    2 Σ w (y log(y / e^η) − y + e^η)  +  h⁴ ρ ∫ η″² dx,

the Poisson deviance plus a penalty on curvature. With ρ = Σ w y per unit of x, h is a bandwidth:
where a neuron fires at its mean rate, a ripple of wavelength 2πh is halved.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from .._base.progress import progress_bar
from .._base.types import Array
from .._base.warnings import ConvergenceWarning

_FLOOR = 1e-3  # of a neuron's mean rate: no stimulus makes a spike impossible
_LADDER_STEP = np.sqrt(2)  # between the bandwidths tried
_POOLED_POINTS = 8  # the population's noise level counts as this many points of each neuron
_PEDESTAL = 0.5  # of a neuron's rate while it is active
_MAX_STEP = 3.0  # of a log rate, in one Newton step
_MAX_ITERATIONS = 100


class Points(NamedTuple):
    """Every neuron's measurements end to end, each neuron's in ascending order of x."""

    neuron: NDArray[np.intp]
    x: Array
    rate: Array
    weight: Array


class Splines(NamedTuple):
    log_rates: Array  # at each point
    slopes: Array  # of the log rate, per unit of x
    bandwidths: Array  # of each neuron, in units of x


def smooth(
    points: Points, bandwidth: float | None, period: float | None, progress: bool
) -> Splines:
    """Fit each neuron's spline; with no bandwidth, choose each neuron's from its data."""
    problem = _Problem(points, period)
    if bandwidth is None:
        # Empty bins would pass for noise-free data, so the choice is made on a raised curve.
        active_rate = problem.total(problem.y**2) / problem.total(problem.y)
        raised = problem.y + _PEDESTAL * active_rate[points.neuron]
        h = _choose_bandwidths(_Problem(points._replace(rate=raised), period), progress)
    else:
        h = bandwidth / problem.spacing
    fit = problem.fit(h, np.log(problem.y) * (bandwidth == 0), tolerance=1e-7)

    eta, gamma, after, gap = fit.eta, fit.gamma, problem.after, problem.gap
    chord = (eta[after] - eta) / gap
    leaving = chord - gap * (2 * gamma + gamma[after]) / 6
    arriving = chord + gap * (gamma + 2 * gamma[after]) / 6
    slopes = np.where(problem.has_next, leaving, arriving[problem.before])
    slopes = _limit_overshoot(problem, np.maximum(eta, np.log(_FLOOR)), slopes)
    return Splines(
        np.maximum(eta, np.log(_FLOOR)) + np.log(problem.mean_rate)[points.neuron],
        np.where(eta > np.log(_FLOOR), slopes, 0.0) / problem.spacing[points.neuron],
        h * problem.spacing,
    )


class _Fit(NamedTuple):
    eta: Array  # log rate at each point
    gamma: Array  # its second derivative
    misfit: Array  # each neuron's deviance plus penalty
    log_determinant: Array  # of each neuron's Hessian, up to a constant


class _Problem:
    """The fit in units of each neuron's mean spacing and mean rate, where ρ = 1.

    A cubic spline's values η and second derivatives γ obey Qᵀη = Rγ, and its penalty is γᵀRγ.
    So with μ = e^η a Newton step solves

        w μ η' + h⁴ Q γ = w (μ η + y − μ),      Qᵀη' − Rγ = 0.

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
        mean_rate = self.total(self.w * points.rate) / sizes
        self.mean_rate = np.where(mean_rate > 0, mean_rate, _FLOOR * mean_rate.mean())
        self.y = np.maximum(points.rate / self.mean_rate[neuron], _FLOOR)

        # On a circle, the order 0, n − 1, 1, n − 2, … keeps the two ends within the band.
        place = rank if period is None else np.minimum(2 * rank, 2 * (size - rank) - 1)
        self.eta_row = 2 * (start + place)
        self.half_band = 3 if period is None else 5

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def _band(self, penalty: Array) -> Array:
        """Return the system without its w μ, in LAPACK's storage for a banded LU."""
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

    def fit(self, h: Array, eta: Array, tolerance: float) -> _Fit:
        penalty = (h**4)[self.neuron]
        fixed, right_side = self._band(penalty), np.zeros(2 * eta.size)
        for _ in range(_MAX_ITERATIONS):
            mu, band = np.exp(eta), fixed.copy(order="F")
            band[2 * self.half_band, self.eta_row] = self.w * mu
            right_side[self.eta_row] = self.w * (mu * eta + self.y - mu)
            lu, _, solution, _ = lapack.dgbsv(
                self.half_band, self.half_band, band, right_side, overwrite_ab=True
            )
            step = solution[self.eta_row] - eta
            largest = np.maximum.reduceat(np.abs(step), self.starts)
            eta = eta + step * (_MAX_STEP / np.maximum(largest, _MAX_STEP))[self.neuron]
            if largest.max() < tolerance:
                break
        else:
            warnings.warn(
                f"Smoothing did not settle for {np.sum(~(largest < tolerance))} neuron(s); "
                "try another value of smoothing.",
                ConvergenceWarning,
                stacklevel=2,
            )
        gamma = solution[self.eta_row + 1]
        following = gamma[self.after]
        curvature = self.has_next * self.gap * (gamma**2 + gamma * following + following**2) / 3
        deviance = 2 * self.w * (self.y * (np.log(self.y) - eta - 1) + np.exp(eta))
        log_pivots = np.log(np.abs(lu[2 * self.half_band]))
        misfit = np.maximum(self.total(deviance + penalty * curvature), 0)
        return _Fit(eta, gamma, misfit, np.add.reduceat(log_pivots, 2 * self.starts))


def _choose_bandwidths(problem: _Problem, progress: bool) -> Array:
    """Return each neuron's bandwidth of greatest marginal likelihood.

    The penalty is read as a prior on curves, and the noise as having variance φ × rate. A few
    points cannot tell noise from signal, so each neuron's φ is drawn toward the population's.
    """
    narrowest = np.quantile(problem.gap[problem.has_next], 0.1) / 8
    n_steps = int(np.log(problem.sizes.max() / 2 / narrowest) / np.log(_LADDER_STEP)) + 1
    ladder = narrowest * _LADDER_STEP ** np.arange(n_steps)
    eta, n = np.log(problem.y), problem.n_penalised
    misfit, complexity = np.empty((2, ladder.size, n.size))
    with progress_bar(ladder.size, "Smoothing", progress, unit="bandwidths") as bar:
        for rung, h in enumerate(ladder):
            eta, _, misfit[rung], log_determinant = problem.fit(np.full(n.size, h), eta, 1e-2)
            complexity[rung] = log_determinant - 4 * n * np.log(h)
            bar.update()

    def scores(noise: float) -> Array:
        """Return −2 log evidence by bandwidth and neuron, for φ inverse-gamma about `noise`."""
        pooled = _POOLED_POINTS * noise
        return (n + _POOLED_POINTS) * np.log1p(misfit / pooled) + n * np.log(pooled) + complexity

    noise = min(np.geomspace(1e-9, 1e2, 100), key=lambda phi: scores(phi).min(axis=0).sum())
    return ladder[scores(noise).argmin(axis=0)]


def _limit_overshoot(problem: _Problem, eta: Array, slopes: Array) -> Array:
    """Keep a cubic from swinging far past its two ends, as it would across a long gap.

    Slopes between 0 and three times the chord keep it monotone. The leeway beyond that admits
    the peak of a Gaussian sampled every two SDs.
    """
    rise, leeway = 3 * (eta[problem.after] - eta), np.where(problem.has_next, 2.0, np.inf)
    low = (np.minimum(rise, 0) - leeway) / problem.gap
    high = (np.maximum(rise, 0) + leeway) / problem.gap
    return slopes.clip(low, high).clip(low[problem.before], high[problem.before])
