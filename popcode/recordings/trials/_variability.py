"""How responses vary between repeats of a stimulus."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Array, Seed
from ..._base.warnings import DataWarning
from ._trials import Trials

_SHUFFLES = 99
_TESTED_NEURONS = 100  # the least sparse; more would cost time and add little power
_TESTED_SESSIONS = 20  # the largest, likewise
_ROUNDING = 1e-7  # of a neuron's range, in single precision
_LIKE_COUNTS = (0.4, 4.0)  # the median Fano factors that real counts seldom go beyond
_FEWEST_WITNESSES = 100  # counts above 0: so many share no odd trait by chance


class NoiseCorrelations(NamedTuple):
    """Correlations between neurons of one session, once each stimulus's mean is taken away."""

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
    if (noiseless := np.flatnonzero(sds < _ROUNDING * ranges)).size:
        raise ValueError(
            f"Neuron {trials.labels[noiseless[0]]!r} tells the stimuli apart with no noise at all, "
            f"so its information is infinite; leave out the {noiseless.size:,} such column(s), or "
            "give single trials and not their means."
        )
    return np.where(ranges > 0, sds, 1.0)


def ask_if_rates(sessions: Sequence[Trials], stacklevel: int) -> None:
    """Warn of whole numbers that vary as counts do only once they have been rescaled."""
    repeated = np.concatenate(
        [each.counts[each.repeats[each.shown] > 1].ravel() for each in sessions]
    )
    if np.count_nonzero(repeated) < _FEWEST_WITNESSES:
        return
    squares = np.concatenate([each.squares.sum(axis=0) for each in sessions])
    if_poisson = np.concatenate([(each.repeats - 1) @ each.means for each in sessions])
    fano = np.median(squares[if_poisson > 0] / if_poisson[if_poisson > 0])
    step = np.gcd.reduce(np.minimum(repeated, 2**53).astype(np.int64))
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


def noise_correlations(sessions: Sequence[Trials], rng: Seed = 0) -> NoiseCorrelations | None:
    """Summarise the pairs that were recorded together and vary between repeats, if there are any.

    Chance is what comes of shuffling each neuron's trials within each stimulus. Its moments are
    exact, and only the p-value draws shuffles.
    """
    paired = [each for each in sessions if _varying(each).size > 1]
    if not paired:
        return None
    n_ordered = sum(n * (n - 1) for n in (_varying(each).size for each in paired))
    mean, square, by_chance = np.sum([_sums_over_pairs(each) for each in paired], 0) / n_ordered
    largest = sorted(paired, key=lambda each: -each.n_neurons)[:_TESTED_SESSIONS]
    return NoiseCorrelations(
        float(mean),
        float(np.sqrt(2 * by_chance / n_ordered)),
        float(np.sqrt(square)),
        float(np.sqrt(by_chance)),
        _p_value(largest, np.random.default_rng(rng)),
        n_ordered // 2,
    )


def _varying(trials: Trials) -> NDArray[np.intp]:
    return np.flatnonzero(trials.squares.any(axis=0))


def _residuals(trials: Trials) -> Array:
    """Return those of the neurons that vary, as columns of length 1."""
    varying = _varying(trials)
    lengths = np.sqrt(trials.squares.sum(axis=0)[varying])
    return (trials.counts - trials.means[trials.shown])[:, varying] / lengths


def _sums_over_pairs(trials: Trials) -> tuple[float, float, float]:
    """Return the sums of r, of r² and of its value by chance, over ordered pairs."""
    residuals, squares = _residuals(trials), trials.squares[:, _varying(trials)]
    # Shuffled, E r² = Σ aₖ bₖ / (Tₖ − 1), where a and b are the stimuli's shares of two variances.
    shares = squares / squares.sum(axis=0)
    products = shares.sum(axis=1) ** 2 - np.sum(shares**2, axis=1)
    by_chance = max(np.sum(products / np.maximum(trials.repeats - 1, 1)), 0.0)
    total = np.sum(residuals.sum(axis=1) ** 2) - residuals.shape[1]
    return total, _sum_of_squares(residuals), by_chance


def _sum_of_squares(residuals: Array) -> float:
    """Return Σ r² between columns of length 1, from the smaller of two Gram matrices."""
    n_trials, n = residuals.shape
    gram = residuals.T @ residuals if n <= n_trials else residuals @ residuals.T
    return max(float(np.sum(gram**2) - n), 0.0)


def _p_value(sessions: Sequence[Trials], rng: np.random.Generator) -> float:
    observed, shuffled = 0.0, np.zeros(_SHUFFLES)
    for trials in sessions:
        residuals = _residuals(trials)
        tested = np.argsort(np.sum(residuals**4, axis=0), kind="stable")[:_TESTED_NEURONS]
        residuals = residuals[:, np.sort(tested)]
        blocks = [residuals[rows] for rows in trials.rows if rows.size > 1]
        observed += _sum_of_squares(residuals) - 1e-12 * tested.size**2  # ties count against it
        shuffled += [
            _sum_of_squares(np.vstack([rng.permuted(block, axis=0) for block in blocks]))
            for _ in range(_SHUFFLES)
        ]
    return (1 + int(np.sum(shuffled >= observed))) / (1 + _SHUFFLES)
