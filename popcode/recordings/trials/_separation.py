"""The squared distance d′² between the responses to two stimuli, in units of their noise."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from ..._base.types import Array

_TAIL = 0.025
_NEGLIGIBLE = 1e-10  # of a variance: less is rounding
_LARGEST_NONCENTRALITY = 1e7  # past this the noise in the means is nothing, and SciPy's sum is slow


class Separation(NamedTuple):
    value: float  # unbiased for normal responses
    shuffled: float  # the sum of each neuron's own value
    rank: int  # the number of neurons that are no linear function of the others


def separation(a: Array, b: Array) -> Separation:
    """Estimate d′² from ``[trial, neuron]`` of two stimuli, with equally many trials.

    It comes from regressing the stimulus on the responses. Unlike inverting the noise covariance,
    that tells a redundant neuron, which adds nothing, from a noiseless one, which adds infinity.
    """
    repeats = len(a)
    both = np.vstack([a, b])
    both = both[:, np.ptp(both, axis=0) > 0]
    if not both.size:
        return Separation(0.0, 0.0, 0)
    both -= both.mean(axis=0)
    both /= np.linalg.norm(both, axis=0)
    correlations = both[:repeats].sum(axis=0) * np.sqrt(2 / repeats)  # with the stimulus
    factor, order, rank, _ = linalg.lapack.dpstrf(both.T @ both, tol=_NEGLIGIBLE)
    whitened, _ = linalg.lapack.dtrtrs(
        factor[:rank, :rank], correlations[order[:rank] - 1], trans=1
    )
    return Separation(
        float(_unbiased(whitened @ whitened, rank, repeats)),
        float(_unbiased(correlations**2, 1, repeats).sum()),
        rank,
    )


def _unbiased(explained: Array, n: int, repeats: int) -> Array:
    """Turn the R² of ``n`` neurons into d′², by dᵀS⁻¹d = (2T − 2)·(2/T)·R²/(1 − R²)."""
    odds = np.where(
        explained < 1 - _NEGLIGIBLE, explained / np.maximum(1 - explained, _NEGLIGIBLE), np.inf
    )
    return 2 / repeats * (odds * (2 * repeats - n - 3) - n)


def summarise(draws: list[Separation], repeats: int) -> tuple[float, float, float, float]:
    """Return the mean d′² of some draws, the ends of its 95 % interval, and its shuffled value.

    The interval is that of one draw, which is exact for normal responses, widened by the error of
    drawing. A mean over draws varies less than one of them does, so there it errs on the wide side.
    """
    values, shuffled, ranks = np.transpose(draws)
    value = values.mean()
    if np.isinf(value):
        return np.inf, 0.0, np.inf, shuffled.mean()
    n = max(ranks.mean(), 1.0)
    spare = 2 * repeats - n - 1
    f = max(value * repeats / 2 + n, 0.0) / (spare - 2) * spare / n
    low, high = (2 / repeats * _noncentrality(f, n, spare, p) for p in (1 - _TAIL, _TAIL))
    drawing = special.ndtri(_TAIL) ** 2 * values.var(ddof=1) / values.size if values.size > 1 else 0
    below, above = np.sqrt(np.maximum([value - low, high - value], 0) ** 2 + drawing)
    return value, min(max(value - below, 0.0), value), value + above, shuffled.mean()


def _noncentrality(f: float, n: float, spare: float, p: float) -> float:
    """Return the noncentrality at which F(n, spare) is below ``f`` with probability ``p``, or 0."""
    if special.fdtr(n, spare, f) <= p:
        return 0.0
    bound = f * n * special.chdtri(spare, p) / spare  # the answer if the numerator had no noise
    if bound > _LARGEST_NONCENTRALITY:
        return bound - n

    def excess(noncentrality: float) -> float:
        # SciPy gives NaN where the probability underflows.
        return np.nan_to_num(special.ncfdtr(n, spare, noncentrality, f)) - p

    while excess(bound) > 0:
        bound = 2 * bound + 1
    return optimize.brentq(excess, 0, bound, rtol=1e-10)
