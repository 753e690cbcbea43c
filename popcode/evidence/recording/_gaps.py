"""The gaps between each neuron's neighbouring stimuli, across which d′² is measured."""

from abc import ABC, abstractmethod
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from ..._base.types import Array
from ...recordings import Recording, sessions_of

_FEWEST_STEPS = 12  # that pooling must leave along a neuron's range
_FAINT = 0.5  # of its noise: a step with less signal is pooled with its neighbours

Group = TypeVar("Group")  # the responses on one side of each gap, with their `x` and `exists`
Rows: TypeAlias = list[np.ndarray]  # some of a session's trials of each stimulus


class Gaps(ABC, Generic[Group]):
    """All neurons' gaps, end to end. A subclass knows one kind of noise."""

    relative_error = 0.0  # that the noise of all gaps may share

    def __init__(self, pop: Recording, period: float | None) -> None:
        sizes = pop.curves.n_knots
        neuron = np.repeat(np.arange(sizes.size), sizes)
        start = (np.cumsum(sizes) - sizes)[neuron]
        rank = np.arange(neuron.size) - start
        has_next = (rank < sizes[neuron] - 1) | bool(period)
        self.neuron, self.start, self.rank = neuron[has_next], start[has_next], rank[has_next]
        self.size, self.period, self.knots = sizes[self.neuron], period, pop.curves.knots
        self.pop, self.low, self.high = pop, self._x(self.rank), self._x(self.rank + 1)

    @abstractmethod
    def distances(self, a: Group, b: Group) -> tuple[Array, Array]:
        """Return d′², and the part that was taken away from it as noise."""

    @abstractmethod
    def within(self, kept: list[Rows]) -> "Gaps[Group]":
        """Return the same gaps, measured on just these trials of each session."""

    @abstractmethod
    def _pooled(self, first: np.ndarray, stop: np.ndarray, x: Array) -> Group:
        """Pool a range of each gap's stimuli. On a circle their ranks may pass either end."""

    def imbalance(self, a: Group, b: Group) -> Array:
        """Return what was taken from d′² because the sides had unequal numbers of trials."""
        return np.zeros(self.neuron.size)

    def group(self, offset: int, size: int) -> Group:
        """Pool ``size`` stimuli. Offset −1 is the group before each gap, and 0 the one after."""
        size_of = np.clip(self.size // 4, 1, size)
        first = self.rank + 1 + offset * size_of
        stop = first + size_of
        if not self.period:
            first, stop = first.clip(0, self.size), stop.clip(0, self.size)
        return self._pooled(first, stop, (self._x(first) + self._x(stop - 1)) / 2)

    def pooling(self) -> int:
        """Return how many stimuli to pool, where they lie so close that a step is mostly noise."""
        size = 1
        while 2 * size * _FEWEST_STEPS <= np.median(self.size):
            distances, noise = self.distances(self.group(-1, size), self.group(0, size))
            if distances.sum() >= _FAINT * noise.sum():
                break
            size *= 2
        return size

    def _x(self, rank: np.ndarray) -> Array:
        turns, place = np.divmod(rank, self.size)
        return self.knots[self.start + place] + turns * (self.period or 0)


def ranks_of_stimuli(pop: Recording) -> list[np.ndarray]:
    """Return the knot of each session's stimuli. Folded directions share theirs."""
    sizes, ranks, first = pop.curves.n_knots, [], 0
    starts = np.cumsum(sizes) - sizes
    for trials in sessions_of(pop):
        knots = pop.curves.knots[starts[first] : starts[first] + sizes[first]]
        offsets = pop.axis.difference(pop.axis.to_coordinate(trials.stimuli)[:, None], knots)
        ranks.append(np.abs(offsets).argmin(axis=1))
        first += trials.n_neurons
    return ranks
