"""How far apart each neuron's real-valued responses are on the two sides of a gap.

With T₁ and T₂ trials, and their pooled variance v on ν degrees of freedom,

    (ȳ₁ − ȳ₂)² / v · (ν − 2) / ν − 1 / T₁ − 1 / T₂

is unbiased for the d′² of normal responses. The variance is that of these trials alone, so noise
may grow with the response. What is subtracted is corrected for heavy tails and for drift.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...recordings import Recording, Trials, noise_sds
from ._gaps import Gaps

_FEWEST_REPEATS = 5  # with fewer, and one left out, the estimate has no finite variance
_LEAST_VARIANCE = 1e-3  # of a neuron's variance between repeats: a few trials may agree by chance


class Group(NamedTuple):
    rows: list[np.ndarray]  # the trials for each gap, which all neurons share
    x: Array
    exists: np.ndarray


class GaussianGaps(Gaps[Group]):
    def __init__(
        self,
        pop: Recording,
        period: float | None,
        trials: Trials,
        rows: list[np.ndarray] | None = None,
    ) -> None:
        super().__init__(pop, period)
        trials.require_repeats(_FEWEST_REPEATS, "Fisher information with Gaussian noise")
        self.rows = trials.rows if rows is None else rows
        self.responses = (trials.counts - trials.counts[0]) / noise_sds(trials)

    def within(self, trials: Trials, rows: list[np.ndarray]) -> "GaussianGaps":
        return GaussianGaps(self.pop, self.period, trials, rows)

    def _pooled(self, first: np.ndarray, stop: np.ndarray, x: Array) -> Group:
        shared, n_stimuli = self.neuron == 0, len(self.rows)
        rows = [
            np.array([row for k in range(*ends) for row in self.rows[k % n_stimuli]], np.intp)
            for ends in zip(first[shared], stop[shared], strict=True)
        ]
        return Group(rows, x, stop > first)

    def distances(self, a: Group, b: Group) -> tuple[Array, Array]:
        found = np.zeros((2, self.pop.n_neurons, len(a.rows)))
        for gap, (left, right) in enumerate(zip(a.rows, b.rows, strict=True)):
            if left.size and right.size:
                found[..., gap] = squared_distance(self.responses[left], self.responses[right])
        return found[0].ravel(), found[1].ravel()


def squared_distance(a: Array, b: Array) -> tuple[Array, Array]:
    """Return each neuron's d′², and the usual size of what was taken away from it as noise.

    ``a`` and ``b`` are ``[trial, neuron]``, in units of about the noise's SD.
    """
    freedom, paired = len(a) + len(b) - 2, min(len(a), len(b))
    mean_a, mean_b = a.mean(axis=0), b.mean(axis=0)
    noise_a, noise_b = a - mean_a, b - mean_b
    variance = (np.sum(noise_a**2, axis=0) + np.sum(noise_b**2, axis=0)) / freedom
    by_chance = variance * (1 / len(a) + 1 / len(b)) * _tail_factor(a, b)
    # Drift that the two stimuli's k-th trials share adds to the variance, but not to Δȳ.
    drift = np.sum(noise_a[:paired] * noise_b[:paired], axis=0) / (paired - 1)
    noise = by_chance - 2 * drift * paired / (len(a) * len(b))
    divisor = np.maximum(variance, _LEAST_VARIANCE)
    return ((mean_a - mean_b) ** 2 * (freedom - 2) / freedom - noise) / divisor, by_chance / divisor


def _tail_factor(a: Array, b: Array) -> Array:
    """Return the mean t² of these trials once shuffled, over that of normal responses.

    Shuffled, the correlation r of response and stimulus always has the same mean r², but its mean
    r⁴ follows the two kurtoses. The mean t² is 1 if r² never varies, as when all responses but one
    are equal. It is taken to be linear in the mean r⁴ from there to its value for normal responses.
    """
    n = len(a) + len(b)
    both = np.vstack([a, b])
    squares = (both - both.mean(axis=0)) ** 2
    normal, totals = 3 * (n - 1) / (n * (n + 1)), squares.sum(axis=0) ** 2
    of_responses = np.sum(squares**2, axis=0) / np.where(totals > 0, totals, np.inf) - normal
    of_stimuli = (len(a) ** 3 + len(b) ** 3) / (n**2 * len(a) * len(b)) - normal
    excess = of_responses * of_stimuli * n * (n + 1) / ((n - 1) * (n - 2) * (n - 3))
    normal_excess = 3 / (n**2 - 1) - 1 / (n - 1) ** 2
    return 1 + 2 / (n - 2) * excess / normal_excess
