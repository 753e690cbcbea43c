"""Climbing to a peak of the likelihood in few evaluations.

The outer products of the trials' scores give the curvature for nothing (Berndt et al. 1974), and
the last few steps correct it as in BFGS. SciPy's optimisers cannot start from a known curvature,
and so need several times as many evaluations for each fold and each end of an interval.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ..._base.types import Array
from ._likelihood import Evaluation, Likelihood

_TOLERANCE = 1e-4  # nats left to gain from each parameter, summed over the trials
_ROUGH_TOLERANCE = 0.05  # which will do where a kink stops every step
_MOST_STEPS = 150
_MEMORY = 3
_SAME_PEAK = 0.25  # nats


class Peak(NamedTuple):
    point: Evaluation
    height: float
    curvature: Array
    converged: bool
    step: Array  # the next one, which was too small to be worth an evaluation


def height_of(likelihood: Likelihood, point: Evaluation, counted: Array) -> float:
    """Return the penalised log-likelihood of the trials for which ``counted`` is 1."""
    return float(counted @ point.log_likelihoods - likelihood.penalties @ point.values**2 / 2)


def climb(
    likelihood: Likelihood,
    point: Evaluation,
    counted: Array,
    *,
    held: int | None = None,
    tolerance: float | None = None,
    known: tuple[Peak, ...] = (),
) -> Peak:
    """Climb from a point, without moving the parameter ``held``.

    It ends when less than ``tolerance`` is left to gain, in nats. A climb that comes near one of
    the ``known`` peaks returns that peak.
    """

    def slope_at(point: Evaluation) -> Array:
        return counted @ point.scores - likelihood.penalties * point.values

    free = np.arange(point.values.size) != held
    secants: list[tuple[Array, Array]] = []
    trust, converged, tolerance = 1.0, False, tolerance or _TOLERANCE * free.size
    for _ in range(_MOST_STEPS):
        if not point.well_gridded:
            point = likelihood.at(point.values)
        height, slope = height_of(likelihood, point, counted), slope_at(point)
        for peak in known:
            offset = point.values - peak.point.values
            if offset @ peak.curvature @ offset / 2 < _SAME_PEAK and height < peak.height:
                return peak

        down, up = _room(likelihood, point.values)
        curvature = _curvature(likelihood, point, counted, secants[-_MEMORY:])
        step, gain = _best_step(curvature, slope, down * free, up * free)
        if gain < tolerance or trust < 1e-3:
            converged = gain < max(tolerance, _ROUGH_TOLERANCE)
            break
        if trust < 1:
            step, gain = _best_step(curvature, slope, trust * down * free, trust * up * free)
        values = np.clip(point.values + step, likelihood.lows, likelihood.highs)
        trial = likelihood.at(values, point.grids)
        secants.append((step, slope - slope_at(trial)))
        if (gained := height_of(likelihood, trial, counted) - height) > 0:
            point = trial
        if gained < gain / 4:
            trust = np.max(np.abs(step) / np.maximum(np.where(step < 0, -down, up), 1e-300)) / 2
        else:
            trust = min(1.0, 3 * trust)
    return Peak(point, height_of(likelihood, point, counted), curvature, converged, step)


def _room(likelihood: Likelihood, values: Array) -> tuple[Array, Array]:
    """Return the longest steps down and up."""
    lowest = np.maximum(values / likelihood.factors - likelihood.strides, likelihood.lows)
    highest = np.minimum(values * likelihood.factors + likelihood.strides, likelihood.highs)
    return lowest - values, highest - values


def _curvature(
    likelihood: Likelihood, point: Evaluation, counted: Array, secants: list[tuple[Array, Array]]
) -> Array:
    weights = counted * likelihood.information_weights(point)
    curvature = (point.scores.T * weights) @ point.scores + np.diag(likelihood.penalties)
    for step, change in secants:
        expected = curvature @ step
        if (bend := step @ expected) <= 0:
            continue
        if step @ change < 0.2 * bend:  # Powell's damping keeps the curvature positive
            change = expected + 0.8 * bend / (bend - step @ change) * (change - expected)
        curvature += np.outer(change, change) / (step @ change)
        curvature -= np.outer(expected, expected) / bend
    # A parameter that no trial depends on would otherwise leave it singular.
    span = np.abs(point.values) * (likelihood.factors - 1) + likelihood.strides
    return curvature + np.diag(1e-9 * np.abs(curvature.diagonal()) + 1e-6 / span**2)


def _best_step(curvature: Array, slope: Array, down: Array, up: Array) -> tuple[Array, float]:
    """Return the step within bounds that a quadratic finds best, and what it expects to gain."""
    units = curvature.diagonal() ** -0.5
    scaled, pull = curvature * np.outer(units, units), slope * units
    # Mostly, whatever presses against a bound stays there, and the rest meets no bound.
    step, free = np.zeros(slope.size), np.where(slope > 0, up, -down) > 0
    step[free] = units[free] * np.linalg.solve(scaled[free][:, free], pull[free])
    released = ~free & (up > down) & (slope * (slope - curvature @ step) <= 0)
    if released.any() or (step < down).any() or (step > up).any():
        free = up > down
        root = np.linalg.cholesky(scaled[free][:, free])
        target = linalg.solve_triangular(root, pull[free], lower=True, check_finite=False)
        bounds = (down / units)[free], (up / units)[free]
        step[free] = units[free] * optimize.lsq_linear(root.T, target, bounds, method="bvls").x
    return step, float(slope @ step - step @ curvature @ step / 2)
