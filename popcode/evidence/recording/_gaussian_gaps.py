"""How far apart each neuron's real-valued responses are on the two sides of a gap.

With T₁ and T₂ trials, and their pooled variance v on ν degrees of freedom,

    (ȳ₁ − ȳ₂)² / v · (ν − 2) / ν − 1 / T₁ − 1 / T₂

is unbiased for the d′² of normal responses. The variance is that of these trials alone, so noise
may grow with the response. What is subtracted is corrected for heavy tails and for drift.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...recordings import Recording, Trials, noise_sds, sessions_of
from ._gaps import Gaps, Rows, ranks_of_stimuli

_FEWEST_REPEATS = 5  # with fewer, and one left out, the estimate has no finite variance
_LEAST_VARIANCE = 1e-3  # of a neuron's variance between repeats: a few trials may agree by chance


class Group(NamedTuple):
    # [session][gap][stimulus][trial, neuron], as the neurons of a session share their gaps
    blocks: list[list[list[Array]]]
    x: Array
    exists: np.ndarray


class GaussianGaps(Gaps[Group]):
    def __init__(
        self, pop: Recording, period: float | None, kept: list[Rows] | None = None
    ) -> None:
        super().__init__(pop, period)
        self.sessions = sessions_of(pop)
        kept = kept or [each.rows for each in self.sessions]
        self.blocks = [*map(_blocks_by_knot, self.sessions, kept, ranks_of_stimuli(pop))]
        sizes = np.array([each.n_neurons for each in self.sessions])
        firsts = np.cumsum(sizes) - sizes
        starts, stops = np.searchsorted(self.neuron, [firsts, firsts + 1])
        self.gaps_of_first_neurons = [*map(slice, starts, stops)]

    def within(self, kept: list[Rows]) -> "GaussianGaps":
        return GaussianGaps(self.pop, self.period, kept)

    def _pooled(self, first: np.ndarray, stop: np.ndarray, x: Array) -> Group:
        blocks = [
            [
                [block for rank in ranks for block in own[rank % len(own)]]
                for ranks in map(range, first[gaps], stop[gaps])
            ]
            for own, gaps in zip(self.blocks, self.gaps_of_first_neurons, strict=True)
        ]
        return Group(blocks, x, stop > first)

    def distances(self, a: Group, b: Group) -> tuple[Array, Array]:
        by_session = []
        for trials, lefts, rights in zip(self.sessions, a.blocks, b.blocks, strict=True):
            found = np.zeros((2, trials.n_neurons, len(lefts)))
            for gap, (left, right) in enumerate(zip(lefts, rights, strict=True)):
                if left and right:
                    found[..., gap] = squared_distance(left, right)
            by_session.append(found.reshape(2, -1))
        distances, noise = np.hstack(by_session)
        return distances, noise


def _blocks_by_knot(trials: Trials, kept: Rows, ranks: np.ndarray) -> list[list[Array]]:
    """Return the responses to each knot's stimuli, in units of their noise."""
    trials.require_repeats(_FEWEST_REPEATS, "Fisher information with Gaussian noise")
    responses = (trials.counts - trials.counts[0]) / noise_sds(trials)
    by_knot: list[list[Array]] = [[] for _ in range(ranks.max() + 1)]
    for rank, rows in zip(ranks, kept, strict=True):
        by_knot[rank].append(responses[rows])
    return [blocks if len(blocks) == 1 else _on_one_mean(blocks) for blocks in by_knot]


def _on_one_mean(directions: list[Array]) -> list[Array]:
    """Shift opposite directions to the mean of their means, whatever their numbers of trials."""
    means = np.array([each.mean(axis=0) for each in directions])
    return [each - own + means.mean(axis=0) for each, own in zip(directions, means, strict=True)]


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
