"""How far repeated trials are from those of independent Poisson neurons."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Seed
from ._trials import Trials

_SHUFFLES = 99
_TESTED_NEURONS = 100  # the most active; more would cost time and add little power


class NoiseCorrelations(NamedTuple):
    """Correlations between pairs of neurons, once each stimulus's mean is taken away."""

    mean: float  # 0 for independent neurons,
    mean_by_chance: float  # give or take this SD
    rms: float  # the root mean square over pairs,
    rms_by_chance: float  # and what independent neurons would give with these trials
    p_value: float  # of so high an rms among independent neurons; never below 0.01
    n_pairs: int


def noise_correlations(trials: Trials, rng: Seed = 0) -> NoiseCorrelations | None:
    """Summarise the pairs of neurons that vary between repeats, or return None if there is none.

    Chance is what comes of shuffling each neuron's trials within each stimulus. Its moments are
    exact, and only the p-value draws shuffles.
    """
    squares = trials.squares.sum(axis=0)
    varying = np.flatnonzero(squares > 0)
    if (n := varying.size) < 2:
        return None
    residuals = (trials.counts - trials.means[trials.shown])[:, varying] / np.sqrt(squares[varying])
    n_ordered = n * (n - 1)
    mean = (np.sum(residuals.sum(axis=1) ** 2) - n) / n_ordered

    # Shuffled, E r² = Σ aₖ bₖ / (Tₖ − 1), where a and b are the stimuli's shares of two variances.
    shares = trials.squares[:, varying] / squares[varying]
    products = shares.sum(axis=1) ** 2 - np.sum(shares**2, axis=1)
    by_chance = max(np.sum(products / np.maximum(trials.repeats - 1, 1)) / n_ordered, 0.0)

    active = np.argsort(-trials.means[:, varying].sum(axis=0), kind="stable")[:_TESTED_NEURONS]
    return NoiseCorrelations(
        float(mean),
        float(np.sqrt(2 * by_chance / n_ordered)),
        float(np.sqrt(_mean_square(residuals))),
        float(np.sqrt(by_chance)),
        _p_value(residuals[:, active], trials, np.random.default_rng(rng)),
        n_ordered // 2,
    )


def _mean_square(residuals: Array) -> float:
    """Return the mean r² between columns of length 1, from the smaller of two Gram matrices."""
    n_trials, n = residuals.shape
    gram = residuals.T @ residuals if n <= n_trials else residuals @ residuals.T
    return max(float(np.sum(gram**2) - n) / (n * (n - 1)), 0.0)


def _p_value(residuals: Array, trials: Trials, rng: np.random.Generator) -> float:
    observed = _mean_square(residuals) - 1e-12  # ties count against the finding
    blocks = [residuals[rows] for rows in trials.rows if rows.size > 1]
    as_high = sum(
        _mean_square(np.vstack([rng.permuted(block, axis=0) for block in blocks])) >= observed
        for _ in range(_SHUFFLES)
    )
    return (1 + as_high) / (1 + _SHUFFLES)
