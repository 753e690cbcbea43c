"""One column of joint samples, counted in even bins whether or not it was rounded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import interpolate

from ..._base.types import Array
from .._axis import Axis, CircularAxis
from .._nodes import Nodes
from .._samples import merge_spellings
from .._steps import Steps, find_steps

_MOST_SCATTERED = 1_000_000


def column_steps(x: Array, weights: Array, ends: Array, axis: Axis) -> Steps | None:
    """Return the steps that a column was rounded to, if any. ``ends`` is its unwrapped range."""
    values, which = np.unique(x, return_inverse=True)
    totals, n_samples = np.bincount(which, weights).astype(float), max(x.size, weights.sum())
    if 2 * values.size <= n_samples:
        values, totals = merge_spellings(values, totals, ends, axis)
    return find_steps(Nodes(values, totals / totals.sum()), n_samples, axis)


@dataclass(frozen=True)
class Column:
    """Bins from the coordinate ``low`` to ``high``. Places and lengths are measured in bins."""

    axis: Axis
    low: float
    high: float
    steps: Steps | None
    n_bins: int
    wraps: bool = False

    @classmethod
    def around(cls, circle: CircularAxis, steps: Steps | None, n_bins: int) -> "Column":
        """Unroll a circle onto a line, cutting it between two steps so that none is split."""
        low = circle.origin if steps is None else steps.low[0]
        unrolled = None if steps is None else steps._replace(axis=Axis())
        return cls(Axis(), low, low + circle.period, unrolled, n_bins, wraps=True)

    def places(self, s: Array) -> Array:
        places = (self.axis.to_coordinate(s) - self.low) / (self.high - self.low) * self.n_bins
        return places % self.n_bins if self.wraps else places

    @cached_property
    def cells(self) -> Array:
        """The edges between which to count: those of the steps, but at most two in any bin."""
        if self.steps is None:
            return np.arange(self.n_bins + 1.0)
        x = self.axis.to_coordinate(self.steps.edges)
        edges = (x - self.low) / (self.high - self.low) * self.n_bins
        edges = np.append(0, edges[(edges > 1e-6) & (edges < self.n_bins - 1e-6)])
        _, first = np.unique(np.floor(2 * edges), return_index=True)
        return np.append(edges[first], self.n_bins)

    def in_bins(self, counts: Array) -> Array:
        """Share the counts of each cell among the bins, as a smooth density would."""
        if self.steps is None:
            return counts
        places = np.append(self.cells, np.arange(self.n_bins + 1.0)).astype(float) / self.n_bins
        s = self.axis.to_stimulus(np.interp(places, [0, 1], [self.low, self.high]))
        cells, bins = np.split(self.steps.axis.to_coordinate(s), [self.cells.size])
        if self.wraps:  # so that the cells at either end have their neighbours
            turn = self.high - self.low
            cells = np.concatenate([cells[-2:-1] - turn, cells, cells[1:2] + turn])
            counts = np.pad(counts, ((1, 1), (0, 0)), "wrap")
        below = np.cumsum(np.pad(counts, ((1, 0), (0, 0))), axis=0)
        with np.errstate(over="ignore"):
            shared = np.diff(interpolate.pchip_interpolate(cells, below, bins), axis=0)
        return np.maximum(shared, 0.0)


def scattered(counts: Array, columns: list[Column]) -> Array:
    """Return the counts that the bins might have had, with each sample at random in its cell."""
    rng = np.random.default_rng(0)  # fixed, so that the estimate is deterministic
    filled = np.nonzero(counts)
    sizes = np.ceil(counts[filled] * min(1, _MOST_SCATTERED / counts.sum())).astype(int)
    places = [
        rng.uniform(column.cells[cell], column.cells[cell + 1])
        for column, cell in zip(columns, np.repeat(filled, sizes, axis=1), strict=True)
    ]
    bins = [np.arange(column.n_bins + 1) for column in columns]
    return np.histogramdd(places, bins, weights=np.repeat(counts[filled] / sizes, sizes))[0]
