"""How far apart each neuron's spike counts are on the two sides of a gap between its stimuli.

For mean counts y₁ and y₂ whose variances sum to v, 2 ((y₁ − y₂)² − v) / (y₁ + y₂ − v / (y₁ + y₂))
estimates d′², the squared distance between the two responses of a Poisson neuron. In the divisor, v
is the variance expected of such means. That of a few repeats is too unsteady to divide by.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...recordings import Folding, Measurements, Recording, Trials, measurements_of, sessions_of
from ._gaps import Gaps, Rows, ranks_of_stimuli


class Group(NamedTuple):
    """Neighbouring stimuli of one neuron, pooled. There is an entry for each gap between knots."""

    mean: Array
    variance: Array
    expected: Array  # the variance that such a mean should have
    spike: Array  # what one spike adds to the mean, for Poisson counts
    x: Array
    exists: np.ndarray


class PoissonGaps(Gaps[Group]):
    def __init__(
        self, pop: Recording, period: float | None, measured: Measurements | None = None
    ) -> None:
        super().__init__(pop, period)
        if (measured := measured or measurements_of(pop)) is None:
            counts = np.exp(pop.curves.drives)
            measured = Measurements(counts, 0 * counts, "", 0.0, np.nan)
        means, variances, spikes = measured.means, measured.variances, measured.spikes
        rows = [means, variances]
        rows += [variances, 0 * means] if spikes is None else [spikes * means, spikes]
        self.sums = np.pad(np.cumsum(rows, 1), [(0, 0), (1, 0)])
        self.measured, self.burstiness = measured, measured.burstiness
        self.relative_error = measured.relative_error

    def within(self, kept: list[Rows]) -> "PoissonGaps":
        sessions, ranks = sessions_of(self.pop), ranks_of_stimuli(self.pop)
        whole = sum(
            Folding(own).mean(each.means.sum(axis=1)).sum()
            for each, own in zip(sessions, ranks, strict=True)
        )
        unit = self.measured.means.sum() / whole
        means, variances = np.hstack([*map(_means_and_variances, sessions, kept, ranks)])
        part = dataclasses.replace(self.measured, means=means * unit, variances=variances * unit**2)
        return PoissonGaps(self.pop, self.period, part)

    def _pooled(self, first: np.ndarray, stop: np.ndarray, x: Array) -> Group:
        n = np.maximum(stop - first, 1)
        mean, variance, expected, spike = np.maximum(self._sum_to(stop) - self._sum_to(first), 0)
        return Group(mean / n, variance / n**2, expected / n**2, spike / n**2, x, stop > first)

    def _sum_to(self, rank: np.ndarray) -> Array:
        if not self.period:
            return self.sums[:, self.start + rank]
        turns, place = np.divmod(rank, self.size)
        whole = self.sums[:, self.start + self.size] - self.sums[:, self.start]
        return self.sums[:, self.start + place] + turns * whole

    def distances(self, a: Group, b: Group) -> tuple[Array, Array]:
        total, noise = a.mean + b.mean, a.variance + b.variance
        total = np.where(total > 0, total, np.inf)
        spike = (a.expected + b.expected) / total
        # A burst swells the divisor along with the square, which so holds less noise than it seems.
        noise = noise - self.burstiness * np.minimum(spike**2, noise / 2)
        divisor = np.maximum(total - spike * (1 - self.burstiness), total / 2) / 2
        distances = ((a.mean - b.mean) ** 2 - noise) / divisor - self.imbalance(a, b)
        return distances, noise / divisor

    def imbalance(self, a: Group, b: Group) -> Array:
        """Return the d′² that an untuned neuron seems to have, if one side had fewer trials.

        Noise on that side moves the divisor along with the difference. With spikes of sizes c₁ and
        c₂ and a mean m, that adds (c₁ − c₂)² / 2m to second order. The last term makes this level
        off as the exact sum over Poisson counts does, down to half a spike on the rarer side.
        """
        both, step = a.spike + b.spike, np.abs(a.spike - b.spike)
        mean = (a.mean * b.spike + b.mean * a.spike) / np.where(both > 0, both, np.inf)
        divisor = 2 * mean**2 + 3 * step * np.maximum(a.spike, b.spike)
        return step**2 * mean / np.where(divisor > 0, divisor, np.inf)


def _means_and_variances(trials: Trials, kept: Rows, ranks: np.ndarray) -> Array:
    """Return the mean count at each knot of a session's neurons, and the variance of that mean."""
    blocks = [trials.counts[rows] for rows in kept]
    means = np.ravel([each.mean(axis=0) for each in blocks], order="F")
    variances = np.ravel([each.var(axis=0) / max(len(each) - 1, 1) for each in blocks], order="F")
    folding = Folding(np.add.outer(np.arange(trials.n_neurons) * (ranks.max() + 1), ranks).ravel())
    return np.array([folding.mean(means), folding.variance(variances)])
