"""Smooth the logarithm of a histogram by penalised Poisson likelihood (Eilers & Marx 1996)."""

import numpy as np
from scipy import linalg

from ..._base.types import Array

_PENALTIES = 10.0 ** np.arange(-2, 7.1, 0.5)
_COST_PER_PARAMETER = 3.0  # of deviance; Akaike's 2 too often leaves bumps that are only noise
_MOST_STEPS = 200


def penalised_log_heights(
    counts: Array, widths: Array, positions: Array, period: float | None
) -> Array:
    """Return the log density of each cell, up to a constant, at the best penalty on its bending."""
    exposure = np.log(widths / widths.sum() * counts.sum())
    bending = _bending(positions, period)
    log_heights = np.log(counts + 0.1) - exposure
    best_score, best = np.inf, log_heights
    for penalty in _PENALTIES:
        fit = _fit(counts, exposure, np.sqrt(penalty) * bending, log_heights)
        if fit is None:  # too stiff for floating point, as any stronger penalty would be
            break
        log_heights, n_parameters = fit
        log_means = log_heights + exposure
        deviance = 2 * np.sum(np.exp(log_means) - counts * log_means)
        score = deviance + _COST_PER_PARAMETER * n_parameters
        if score < best_score + 1e-3:
            best_score, best = min(score, best_score), log_heights
    return np.maximum(best - best.max(), -600)  # short of underflow


def _bending(positions: Array, period: float | None) -> Array:
    """Return the matrix that gives each change of slope, times the local spacing."""
    rows = np.eye(positions.size)
    if period is not None:
        positions = np.concatenate([positions[-1:] - period, positions, positions[:1] + period])
        rows = np.vstack([rows[-1:], rows, rows[:1]])
    steps = np.diff(positions)[:, None]
    return np.diff(np.diff(rows, axis=0) / steps, axis=0) * np.sqrt(steps[1:] * steps[:-1])


def _fit(
    counts: Array, exposure: Array, bending: Array, start: Array
) -> tuple[Array, float] | None:
    """Return the log heights and their effective number, by damped Newton steps."""
    roughness, log_heights = bending.T @ bending, start
    for _ in range(_MOST_STEPS):
        means, bends = np.exp(log_heights + exposure), bending @ log_heights
        try:
            hessian = linalg.cho_factor(roughness + np.diag(means + 1e-6))
        except linalg.LinAlgError:
            return None
        gradient = counts - means - bending.T @ bends
        step = linalg.cho_solve(hessian, gradient)
        if step @ gradient < 1e-9:
            return log_heights, float(np.trace(linalg.cho_solve(hessian, np.diag(means))))
        step /= max(1.0, step.max() / 50)
        for _ in range(50):
            extra = bending @ step
            if means @ np.expm1(step) - counts @ step + extra @ (bends + extra / 2) < 0:
                break
            step /= 2
        log_heights = log_heights + step
    return None
