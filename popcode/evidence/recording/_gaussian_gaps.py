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
    blocks: list[list[Array]]  # [gap][stimulus][trial, neuron], as all neurons share their gaps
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
        responses = (trials.counts - trials.counts[0]) / noise_sds(trials)
        self.blocks = [responses[each] for each in rows or trials.rows]

    def within(self, trials: Trials, rows: list[np.ndarray]) -> "GaussianGaps":
        return GaussianGaps(self.pop, self.period, trials, rows)

    def _pooled(self, first: np.ndarray, stop: np.ndarray, x: Array) -> Group:
        ranges = map(range, first[self.neuron == 0], stop[self.neuron == 0])
        blocks = [[self.blocks[k % len(self.blocks)] for k in each] for each in ranges]
        return Group(blocks, x, stop > first)

    def distances(self, a: Group, b: Group) -> tuple[Array, Array]:
        found = np.zeros((2, self.pop.n_neurons, len(a.blocks)))
        for gap, (left, right) in enumerate(zip(a.blocks, b.blocks, strict=True)):
            if left and right:
                found[..., gap] = squared_distance(left, right)
        return found[0].ravel(), found[1].ravel()


def squared_distance(left: list[Array], right: list[Array]) -> tuple[Array, Array]:
    """Return each neuron's d′², and the usual size of what was taken away from it as noise.

    Each side has ``[trial, neuron]`` for each of its stimuli, in units of about the noise's SD.
    """
    a, b = np.vstack(left), np.vstack(right)
    noise_a, noise_b = (np.vstack([y - y.mean(axis=0) for y in side]) for side in (left, right))
    free_a, free_b = len(a) - len(left), len(b) - len(right)
    freedom, paired = free_a + free_b, min(len(a), len(b))
    variance = (np.sum(noise_a**2, axis=0) + np.sum(noise_b**2, axis=0)) / freedom
    by_chance = variance * (1 / len(a) + 1 / len(b)) * (1 - 2 / freedom * _heaviness(a, b))
    # Drift that the two sides' k-th trials share adds to the variance, but not to their difference.
    drift = np.sum(noise_a[:paired] * noise_b[:paired], axis=0) / min(free_a, free_b)
    noise = by_chance - 2 * drift * paired / (len(a) * len(b))
    square = (a.mean(axis=0) - b.mean(axis=0)) ** 2 * (freedom - 2) / freedom
    divisor = np.maximum(variance, _LEAST_VARIANCE)
    return (square - noise) / divisor, by_chance / divisor


def _heaviness(a: Array, b: Array) -> Array:
    """Return how far heavy tails bring the mean t² of untuned cells down from ν / (ν − 2) to 1.

    Over shuffles of the trials, the correlation r of response and side has a fixed mean r², but its
    mean r⁴ follows the two kurtoses. The mean t² is 1 if r² never varies, as when all responses but
    one are equal. It is taken to be linear in the mean r⁴ between that and normal responses.
    """
    n = len(a) + len(b)
    both = np.vstack([a, b])
    squares = (both - both.mean(axis=0)) ** 2
    normal, totals = 3 * (n - 1) / (n * (n + 1)), squares.sum(axis=0) ** 2
    of_responses = np.sum(squares**2, axis=0) / np.where(totals > 0, totals, np.inf) - normal
    of_stimuli = (len(a) ** 3 + len(b) ** 3) / (n**2 * len(a) * len(b)) - normal
    excess = of_responses * of_stimuli * n * (n + 1) / ((n - 1) * (n - 2) * (n - 3))
    normal_excess = 3 / (n**2 - 1) - 1 / (n - 1) ** 2
    return -excess / normal_excess
