"""The search for the least difference at which accuracy reaches a criterion."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.optimize import elementwise

from ..._base.types import Array
from ...population import Population
from ...population.internal import (
    feature_edges,
    inner_bar,
    resolving_grid,
    separations,
    typical_length,
)
from ...stimulus import density_of

OfPairs: TypeAlias = Callable[[Array, Array], Array]

_LONGEST_STRIDE = 0.3  # in d′: accuracy changes by less than 0.09 between two looks
_FEWEST_STRIDES = 64
_COSTLY_GRID = 100_000  # d′ along the whole code × neurons
_MOST_NEARBY_TRIES = 200  # enough for the features that crowd each end of a prior
_MOST_STOPS_AT_ONCE = 128
_MOST_COSTLY_FEATURES = 4  # to stop at, if no ceiling makes a look cheap


def first_crossing(
    pop: Population, accuracy: OfPairs, s: Array, criterion: float, ceiling: OfPairs | None = None
) -> Array:
    """Return the least Δ at which ``accuracy(s, s + Δ)`` reaches the criterion, or ``inf``.

    Accuracy need not rise steadily, so the search walks up from each stimulus in strides too short
    to step over a feature of the code, and only then closes in. ``ceiling`` is an upper bound on
    the accuracy that is cheaper to compute.
    """
    walk = _Walk(pop, accuracy, pop.axis.wrap(s), criterion, ceiling)
    length = typical_length(pop)
    if length > 2 * _FEWEST_STRIDES * _LONGEST_STRIDE and length * pop.n_neurons > _COSTLY_GRID:
        walk.nearby()
    if walk.unfinished().size:
        walk.along_the_grid()

    short, enough, found = walk.short, walk.enough, np.isfinite(walk.enough)
    if found.any():
        search = elementwise.find_root(
            lambda step, start: accuracy(start, start + step) - criterion,
            (short[found], enough[found]),
            args=(walk.s[found],),
            tolerances={"xrtol": 1e-9, "fatol": 1e-9},
        )
        # The bracket fails only if rounding puts one of its ends exactly on the criterion.
        at_start = np.abs(search.f_bracket[0]) < np.abs(search.f_bracket[1])
        enough[found] = np.where(search.success, search.x, np.where(at_start, *search.bracket))
    return enough


class _Walk:
    """For each stimulus, the longest step that fell ``short`` and the first that was ``enough``."""

    def __init__(
        self,
        pop: Population,
        accuracy: OfPairs,
        s: Array,
        criterion: float,
        ceiling: OfPairs | None,
    ) -> None:
        self._pop, self._accuracy, self._ceiling = pop, accuracy, ceiling
        self.s, self._criterion = s, criterion
        self.short, self.enough = np.zeros(len(s)), np.full(len(s), np.inf)
        period = pop.prior.period
        self._farthest = np.full(len(s), period / 2) if period else feature_edges(pop)[-1] - s

    def unfinished(self) -> np.ndarray:
        return np.flatnonzero(np.isinf(self.enough) & (self.short < self._farthest))

    def along_the_grid(self) -> None:
        """Walk by stops that are laid along the whole code."""
        stops = self._twice_around(_stops(self._pop))
        upcoming = np.searchsorted(stops, self.s + self.short, "right")
        last, passed = np.searchsorted(stops, self.s + self._farthest), 0
        with inner_bar(int(np.max(last - upcoming)) + 1, "Searching", unit="stops") as bar:
            while (walking := self.unfinished()).size:
                # A long walk takes many stops at once, if a ceiling says that looks are cheap.
                n = min(1 + passed // 4, _MOST_STOPS_AT_ONCE) if self._ceiling else 1
                ahead = stops.take(upcoming[walking, None] + passed + np.arange(n), mode="clip")
                steps = np.minimum(ahead - self.s[walking, None], self._farthest[walking, None])
                self._look(walking, steps)
                passed += n
                bar.update(min(n, bar.total - bar.n))

    def nearby(self) -> None:
        """Take the first strides without a grid, measuring each and stopping at every feature.

        A precise code has millions of stops, and its thresholds lie within a few of them.
        """
        edges = self._twice_around(feature_edges(self._pop))
        first = np.searchsorted(edges, self.s, "right")
        upcoming, strides = first.copy(), np.full(len(self.s), np.inf)
        for _ in range(_MOST_NEARBY_TRIES):
            walking = self.unfinished()
            if self._ceiling is None:
                walking = walking[upcoming[walking] - first[walking] < _MOST_COSTLY_FEATURES]
            if walking.size == 0:
                return
            s, done = self.s[walking], self.short[walking]
            to_edge = np.minimum(edges[upcoming[walking]] - s, self._farthest[walking])
            steps = np.minimum(done + strides[walking], to_edge)
            lengths = separations(self._pop, s + done, s + steps)
            with np.errstate(divide="ignore", invalid="ignore"):
                aimed = (steps - done) * 0.9 * _LONGEST_STRIDE / lengths
            strides[walking] = np.minimum(
                np.where(lengths > 0, aimed, np.inf), 2 * strides[walking]
            )
            safe = lengths <= _LONGEST_STRIDE
            self._look(walking[safe], steps[safe, None])
            upcoming[walking] += safe & (steps == to_edge)

    def _look(self, which: np.ndarray, steps: Array) -> None:
        """Try a row of rising steps from each of these stimuli."""
        s, reached = np.broadcast_to(self.s[which, None], steps.shape), np.ones(steps.shape, bool)
        for measure in (self._ceiling, self._accuracy):
            if measure is not None and reached.any():
                reached[reached] = measure(s[reached], (s + steps)[reached]) >= self._criterion
        self.enough[which] = np.where(reached, steps, np.inf).min(axis=1)
        short = np.where(steps < self.enough[which, None], steps, 0).max(axis=1)
        self.short[which] = np.maximum(self.short[which], short)

    def _twice_around(self, stops: Array) -> Array:
        period = self._pop.prior.period
        return np.concatenate([stops, stops[1:] + period if period else [], [np.inf]])


def _stops(pop: Population) -> Array:
    edges, distances = resolving_grid(pop)
    n_strides = max(_FEWEST_STRIDES, int(distances[-1] / _LONGEST_STRIDE))
    along_code = np.interp(np.linspace(0, distances[-1], n_strides + 1), distances, edges)
    tails = density_of(pop.prior).landmarks(2)[::4] if np.isinf(pop.prior.support[1]) else edges[:0]
    return np.unique(np.concatenate([along_code, tails, edges[[0, -1]]]))
