"""How far apart each neuron's responses are on the two sides of a gap between its stimuli.

For mean counts y₁ and y₂ whose variances sum to v, 2 ((y₁ − y₂)² − v) / (y₁ + y₂ − v / (y₁ + y₂))
estimates d′², the squared distance between the two responses of a Poisson neuron. In the divisor, v
is the variance expected of such means. That of a few repeats is too unsteady to divide by.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...recordings import Measurements, Recording

_FEWEST_STEPS = 12  # that pooling must leave along a neuron's range
_FAINT = 0.5  # of its noise: a step with less signal is pooled with its neighbours


class Group(NamedTuple):
    """Neighbouring stimuli of one neuron, pooled. There is an entry for each gap between knots."""

    mean: Array
    variance: Array
    expected: Array  # the variance that such a mean should have
    spike: Array  # what one spike adds to the mean, for Poisson counts
    x: Array
    exists: np.ndarray


class Gaps:
    """The gaps between each neuron's neighbouring stimuli, all neurons end to end."""

    def __init__(self, pop: Recording, measured: Measurements, period: float | None) -> None:
        sizes = pop.curves.n_knots
        neuron = np.repeat(np.arange(sizes.size), sizes)
        start = (np.cumsum(sizes) - sizes)[neuron]
        rank = np.arange(neuron.size) - start
        has_next = (rank < sizes[neuron] - 1) | bool(period)
        self.neuron, self.start, self.rank = neuron[has_next], start[has_next], rank[has_next]
        self.size, self.period, self.knots = sizes[self.neuron], period, pop.curves.knots
        means, variances, spikes = measured.means, measured.variances, measured.spikes
        rows = [means, variances]
        rows += [variances, 0 * means] if spikes is None else [spikes * means, spikes]
        self.sums = np.pad(np.cumsum(rows, 1), [(0, 0), (1, 0)])
        self.burstiness = measured.burstiness
        self.low, self.high = self._x(self.rank), self._x(self.rank + 1)

    def group(self, offset: int, size: int) -> Group:
        """Pool ``size`` stimuli. Offset −1 is the group before each gap, and 0 the one after."""
        size_of = np.clip(self.size // 4, 1, size)
        first = self.rank + 1 + offset * size_of
        stop = first + size_of
        if not self.period:
            first, stop = first.clip(0, self.size), stop.clip(0, self.size)
        n = np.maximum(stop - first, 1)
        mean, variance, expected, spike = np.maximum(self._sum_to(stop) - self._sum_to(first), 0)
        x = (self._x(first) + self._x(stop - 1)) / 2
        return Group(mean / n, variance / n**2, expected / n**2, spike / n**2, x, stop > first)

    def _x(self, rank: np.ndarray) -> Array:
        turns, place = np.divmod(rank, self.size)
        return self.knots[self.start + place] + turns * (self.period or 0)

    def _sum_to(self, rank: np.ndarray) -> Array:
        if not self.period:
            return self.sums[:, self.start + rank]
        turns, place = np.divmod(rank, self.size)
        whole = self.sums[:, self.start + self.size] - self.sums[:, self.start]
        return self.sums[:, self.start + place] + turns * whole

    def distances(self, a: Group, b: Group) -> tuple[Array, Array]:
        """Return d′², and the part that was taken away from it as noise."""
        total, noise = a.mean + b.mean, a.variance + b.variance
        total = np.where(total > 0, total, np.inf)
        spike = (a.expected + b.expected) / total
        # A burst swells the divisor along with the square, which so holds less noise than it seems.
        noise = noise - self.burstiness * np.minimum(spike**2, noise / 2)
        divisor = np.maximum(total - spike * (1 - self.burstiness), total / 2) / 2
        return ((a.mean - b.mean) ** 2 - noise) / divisor - imbalance(a, b), noise / divisor

    def pooling(self) -> int:
        """Return how many stimuli to pool, where they lie so close that a step is mostly noise."""
        size = 1
        while 2 * size * _FEWEST_STEPS <= np.median(self.size):
            distances, noise = self.distances(self.group(-1, size), self.group(0, size))
            if distances.sum() >= _FAINT * noise.sum():
                break
            size *= 2
        return size


def imbalance(a: Group, b: Group) -> Array:
    """Return the d′² that an untuned neuron seems to have, if one side had fewer trials.

    Noise on that side moves the divisor along with the difference. With spikes of sizes c₁ and c₂
    and a mean m, that adds (c₁ − c₂)² / 2m to second order. The last term makes this level off as
    the exact sum over Poisson counts does, down to half a spike on the side with fewer trials.
    """
    both, step = a.spike + b.spike, np.abs(a.spike - b.spike)
    mean = (a.mean * b.spike + b.mean * a.spike) / np.where(both > 0, both, np.inf)
    divisor = 2 * mean**2 + 3 * step * np.maximum(a.spike, b.spike)
    return step**2 * mean / np.where(divisor > 0, divisor, np.inf)
