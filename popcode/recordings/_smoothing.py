"""Smoothing splines through noisy tuning curves.

For rates y at coordinates x, the log rate η is the cubic spline that minimises

    2 Σ w (y log(y / e^η) − y + e^η)  +  h⁴ ρ ∫ η″² dx,

the Poisson deviance plus a penalty on curvature. With ρ = Σ w y per unit of x, h is a bandwidth:
where a neuron fires at its mean rate, a ripple of wavelength 2πh is halved.

With Gaussian noise η is the mean itself, the deviance is Σ w (y − η)², and ρ = Σ w per unit of x.
"""

import warnings

import numpy as np

from .._base.progress import progress_bar
from .._base.types import Array
from .._base.warnings import ConvergenceWarning
from ._spline_system import Points, Solution, Splines, SplineSystem

_FLOOR = 1e-3  # of a neuron's mean rate: no stimulus makes a spike impossible
_POOLED_POINTS = 8  # the population's noise level counts as this many points of each neuron
_PEDESTAL = 0.5  # of a neuron's rate while it is active
_MAX_STEP = 3.0  # of a log rate, in one Newton step
_MAX_ITERATIONS = 100
_LEEWAY = 2.0  # in log rate, or in a curve's range: it admits a bell sampled every two SDs


def smooth_means(
    points: Points, sds: Array, bandwidth: float | None, period: float | None, progress: bool
) -> Splines:
    """Fit mean responses. Weights are numbers of trials, and ``sds`` are those of one trial."""
    system, neuron = SplineSystem(points, period), points.neuron
    centres = system.total(points.rate) / system.sizes
    errors = sds * np.sqrt(system.sizes / system.total(points.weight))
    y = (points.rate - centres[neuron]) / errors[neuron]  # in standard errors

    def fit(h: Array) -> Solution:
        return system.solve(system.band(h), system.w, system.w * y)

    if bandwidth is None:  # take that of greatest marginal likelihood
        ladder, scores = system.ladder(), []
        with progress_bar(ladder.size, "Smoothing", progress, unit="bandwidths") as bar:
            for rung in ladder:
                spline = fit(h := np.full(sds.size, rung))
                misfit = system.total(system.w * (y - spline.eta) ** 2) + system.penalty(spline, h)
                scores.append(misfit + system.complexity(spline, rung))
                bar.update()
        h = ladder[np.argmin(scores, axis=0)]
    else:
        h = bandwidth / system.spacing
    spline = fit(h)
    highest, lowest = (f.reduceat(spline.eta, system.starts) for f in (np.maximum, np.minimum))
    slopes = system.slopes(spline, spline.eta, _LEEWAY * (highest - lowest)[neuron])
    means = centres[neuron] + errors[neuron] * spline.eta
    return Splines(means, errors[neuron] * slopes, h * system.spacing)


def smooth_rates(
    points: Points, bandwidth: float | None, period: float | None, progress: bool
) -> Splines:
    """Fit log rates; with no bandwidth, choose each neuron's from its data."""
    problem = _PoissonProblem(points, period)
    if bandwidth is None:
        # Empty bins would pass for noise-free data, so the choice is made on a raised curve.
        active_rate = problem.total(problem.y**2) / problem.total(problem.y)
        raised = problem.y + _PEDESTAL * active_rate[points.neuron]
        h = _choose_bandwidths(_PoissonProblem(points._replace(rate=raised), period), progress)
    else:
        h = bandwidth / problem.spacing
    spline = problem.fit(h, np.log(problem.y) * (bandwidth == 0), tolerance=1e-7)
    floored = np.maximum(spline.eta, np.log(_FLOOR))
    return Splines(
        floored + np.log(problem.mean_rate)[points.neuron],
        np.where(spline.eta > np.log(_FLOOR), problem.slopes(spline, floored, _LEEWAY), 0.0),
        h * problem.spacing,
    )


class _PoissonProblem(SplineSystem):
    """The fit in units of each neuron's mean rate, where ρ = 1."""

    def __init__(self, points: Points, period: float | None) -> None:
        super().__init__(points, period)
        mean_rate = self.total(self.w * points.rate) / self.sizes
        self.mean_rate = np.where(mean_rate > 0, mean_rate, _FLOOR * mean_rate.mean())
        self.y = np.maximum(points.rate / self.mean_rate[self.neuron], _FLOOR)

    def fit(self, h: Array, eta: Array, tolerance: float) -> Solution:
        """Take Newton steps from ``eta``. With μ = e^η, each has a = w μ and z = η + y / μ − 1."""
        band = self.band(h)
        for _ in range(_MAX_ITERATIONS):
            mu = np.exp(eta)
            spline = self.solve(band, self.w * mu, self.w * (mu * eta + self.y - mu))
            step = spline.eta - eta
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
        return spline._replace(eta=eta)

    def deviance(self, eta: Array) -> Array:
        return self.total(2 * self.w * (self.y * (np.log(self.y) - eta - 1) + np.exp(eta)))


def _choose_bandwidths(problem: _PoissonProblem, progress: bool) -> Array:
    """Return each neuron's bandwidth of greatest marginal likelihood.

    The penalty is read as a prior on curves, and the noise as having variance φ × rate. A few
    points cannot tell noise from signal, so each neuron's φ is drawn toward the population's.
    """
    ladder, eta, n = problem.ladder(), np.log(problem.y), problem.n_penalised
    misfit, complexity = np.empty((2, ladder.size, n.size))
    with progress_bar(ladder.size, "Smoothing", progress, unit="bandwidths") as bar:
        for rung, bandwidth in enumerate(ladder):
            spline = problem.fit(h := np.full(n.size, bandwidth), eta, 1e-2)
            eta = spline.eta
            misfit[rung] = np.maximum(problem.deviance(eta) + problem.penalty(spline, h), 0)
            complexity[rung] = problem.complexity(spline, bandwidth)
            bar.update()

    def scores(noise: float) -> Array:
        """Return −2 log evidence by bandwidth and neuron, for φ inverse-gamma about `noise`."""
        pooled = _POOLED_POINTS * noise
        return (n + _POOLED_POINTS) * np.log1p(misfit / pooled) + n * np.log(pooled) + complexity

    noise = min(np.geomspace(1e-9, 1e2, 100), key=lambda phi: scores(phi).min(axis=0).sum())
    return ladder[scores(noise).argmin(axis=0)]
