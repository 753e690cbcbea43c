"""How responses vary between repeats of a stimulus."""

import warnings
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Seed
from ..._base.warnings import DataWarning
from ._trials import Trials

_SHUFFLES = 99
_TESTED_NEURONS = 100  # the least sparse; more would cost time and add little power
_ROUNDING = 1e-7  # of a neuron's range, in single precision
_LIKE_COUNTS = (0.4, 4.0)  # the median Fano factors that real counts seldom go beyond
_FEWEST_WITNESSES = 100  # counts above 0: so many share no odd trait by chance


class NoiseCorrelations(NamedTuple):
    """Correlations between pairs of neurons, once each stimulus's mean is taken away."""

    mean: float  # 0 for independent neurons,
    mean_by_chance: float  # give or take this SD
    rms: float  # the root mean square over pairs,
    rms_by_chance: float  # and what independent neurons would give with these trials
    p_value: float  # of so high an rms among independent neurons; never below 0.01
    n_pairs: int


def noise_sds(trials: Trials) -> Array:
    """Return each neuron's SD between repeats, pooled over stimuli; 1 if it is a constant."""
    sds = np.sqrt(trials.squares.sum(axis=0) / np.sum(trials.repeats - 1))
    ranges = np.ptp(trials.counts, axis=0)
    if not ranges.any():
        raise ValueError("No neuron's response ever changes; give responses that do.")
    if (noiseless := np.flatnonzero(sds < _ROUNDING * ranges)).size:
        raise ValueError(
            f"Neuron {trials.labels[noiseless[0]]!r} tells the stimuli apart with no noise at all, "
            f"so its information is infinite; leave out the {noiseless.size:,} such column(s), or "
            "give single trials and not their means."
        )
    return np.where(ranges > 0, sds, 1.0)


def ask_if_rates(trials: Trials, stacklevel: int) -> None:
    """Warn of whole numbers that vary as counts do only once they have been rescaled."""
    repeated = trials.counts[trials.repeats[trials.shown] > 1]
    if np.count_nonzero(repeated) < _FEWEST_WITNESSES:
        return
    if_poisson = (trials.repeats - 1) @ trials.means
    fano = np.median(trials.squares.sum(axis=0)[if_poisson > 0] / if_poisson[if_poisson > 0])
    step = np.gcd.reduce(np.minimum(repeated, 2**53).astype(np.int64), axis=None)
    if step == 1 and _LIKE_COUNTS[0] <= fano <= _LIKE_COUNTS[1]:
        return
    multiples = f", and all are multiples of {step}" if step > 1 else ""
    warnings.warn(
        f"Are these rates? The counts have a Fano factor of {fano:.2g}, where Poisson counts have "
        f"1{multiples}. They were taken for numbers of spikes, and information grows with their "
        "unit. If they are rates, multiply them by the length of a trial, or give "
        "noise='gaussian' (--noise gaussian).",
        DataWarning,
        stacklevel=stacklevel,
    )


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

    tested = np.sort(np.argsort(np.sum(residuals**4, axis=0), kind="stable")[:_TESTED_NEURONS])
    return NoiseCorrelations(
        float(mean),
        float(np.sqrt(2 * by_chance / n_ordered)),
        float(np.sqrt(_mean_square(residuals))),
        float(np.sqrt(by_chance)),
        _p_value(residuals[:, tested], trials, np.random.default_rng(rng)),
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
