"""Tuning curves that pass through given points, each neuron on a grid of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray

from .._base.arrays import chunks, read_only
from .._base.types import Array
from ..population import TuningCurves
from ..population.internal import Shapes, lobe_reaches
from ..stimulus import CircularAxis
from ._sampling import bend_slope, bent, unbent

WIDEST_ARC = 3  # times the next widest gap: a wider one around a circle was not visited

_MOST_LANDMARKS = 256
_POINTS_PER_CURVE = 2000  # at which peaks and widths are measured
_CACHED_NUMBERS = 2**15


def gaps_around(x: Array, sizes: np.ndarray, period: float) -> Array:
    """Return the step from each point to the next round a circle, for neurons laid end to end."""
    last, gaps = np.cumsum(sizes) - 1, np.diff(x, append=0.0)
    gaps[last] = x[last + 1 - sizes] + period - x[last]
    return gaps


class Arcs(NamedTuple):
    knot: NDArray[np.intp]  # at which each begins
    lengths: Array


class _Pieces(NamedTuple):
    """Polynomials in bent x − origin. One precedes a neuron's first knot, and one follows each."""

    origins: Array
    coefficients: Array  # (4, n_pieces), the constant first
    breaks: Array  # every neuron's knots, merged
    table: NDArray[np.int32]  # the piece in force, by interval between breaks and by neuron


@dataclass(frozen=True, eq=False, repr=False)
class SplineCurves(TuningCurves):
    """Drives that are cubic between knots, and constant beyond a neuron's first and last.

    A constant adds no information where the neuron was not recorded, yet keeps it in the
    likelihood; leaving it out there would favour just those stimuli.

    The arrays hold the neurons end to end, ``n_knots[n]`` values each. Knots and slopes are in the
    axis's coordinate x. With a ``knee``, the pieces are cubic in knee · asinh(x / knee).
    """

    n_knots: NDArray[np.int64]
    knots: Array
    drives: Array
    slopes: Array
    knee: float | None = None

    @property
    def n_neurons(self) -> int:
        return self.n_knots.size

    def drive(self, s: Array) -> Array:
        return self._polynomials(s, derivative=0)

    def slope(self, s: Array) -> Array:
        per_stimulus = self.axis.slope(s) * bend_slope(s, self.knee)  # only a linear axis bends
        return self._polynomials(s, derivative=1) * per_stimulus[..., None]

    def landmarks(self) -> Array:
        breaks = self._pieces.breaks
        chosen = np.linspace(0, breaks.size - 1, min(breaks.size, _MOST_LANDMARKS)).astype(int)
        return self.axis.to_stimulus(breaks[chosen])

    @cached_property
    def spans(self) -> Array:
        """Each neuron's first and last knot, shape ``(2, n_neurons)``; a full turn on a circle."""
        if isinstance(self.axis, CircularAxis):
            ends = [self.axis.origin, self.axis.origin + self.axis.period]
            return np.outer(ends, np.ones(self.n_neurons))
        stops = np.cumsum(self.n_knots)
        return self.knots[[stops - self.n_knots, stops - 1]]

    @cached_property
    def skipped(self) -> Arcs:
        """The arcs of a circle that a neuron leaves out, though others were recorded in them."""
        if not isinstance(self.axis, CircularAxis):
            return Arcs(np.zeros(0, np.intp), np.zeros(0))
        gaps = gaps_around(self.knots, self.n_knots, period := self.axis.period)
        neuron, stops = np.repeat(np.arange(self.n_neurons), self.n_knots), np.cumsum(self.n_knots)
        second, widest = np.lexsort((gaps, neuron))[[stops - 2, stops - 1]]
        knot = widest[gaps[widest] > WIDEST_ARC * gaps[second]]
        distinct, place = np.unique(self.knots, return_inverse=True)
        to_anyones_next = gaps_around(distinct, np.array([distinct.size]), period)[place[knot]]
        knot = knot[~np.isclose(to_anyones_next, gaps[knot])]
        return Arcs(knot, gaps[knot])

    def measure_shapes(self, unvisited: Array, are_logs: bool) -> Shapes:
        """Measure each curve within its own span. No peak lies in an unvisited interval.

        Drives that are not logarithms have no true zero, so are measured from their lowest value.
        """
        sharing: dict[bytes, list[int]] = {}  # neurons with the same knots are measured together
        for n, knots in enumerate(np.split(self.knots, np.cumsum(self.n_knots)[:-1])):
            sharing.setdefault(knots.tobytes(), []).append(n)
        shapes = np.empty((3, self.n_neurons))
        for key, neurons in sharing.items():
            knots, span = np.frombuffer(key), self.spans[:, neurons[0]]
            first, last = bent(span, self.knee)
            even = unbent(first + (last - first) * np.linspace(0, 1, _POINTS_PER_CURVE), self.knee)
            x = np.union1d(even.clip(*span), knots)
            for part in chunks(len(neurons), x.size, _CACHED_NUMBERS):
                drives = self._drives_at(x, knots, neurons[part])
                heights = np.exp(drives) if are_logs else drives - drives.min(1, keepdims=True)
                shapes[:, neurons[part]] = self._shapes_of(x, heights, unvisited)
        preferred, widths, gains = shapes
        return Shapes(read_only(self.axis.wrap(preferred)), read_only(widths), read_only(gains))

    def _drives_at(self, x: Array, knots: Array, neurons: list[int]) -> Array:
        pieces, own = self._pieces, np.searchsorted(knots, x, "right")
        offsets = bent(x, self.knee) - pieces.origins[pieces.table[0, neurons[0]] + own]
        index = pieces.table[0, neurons, None] + np.arange(knots.size + 1)
        runs = np.bincount(own, minlength=knots.size + 1)
        return polyval(offsets, pieces.coefficients[:, index].repeat(runs, axis=2), False)

    def _shapes_of(self, x: Array, heights: Array, unvisited: Array) -> Shapes:
        visited = np.searchsorted(unvisited.ravel(), x) % 2 == 0
        peaks = np.argmax(heights * visited, axis=1)
        gains = heights[np.arange(len(heights)), peaks]
        period = self.axis.period if isinstance(self.axis, CircularAxis) else None
        s = x if period else self.axis.to_stimulus(x)
        excess = heights.T - gains / 2
        widths = lobe_reaches([(s, excess)], s[peaks], s[[0, -1]], period).sum(axis=0)
        return Shapes(s[peaks], widths, gains)

    def _polynomials(self, s: Array, derivative: int) -> Array:
        """Evaluate the piece in force for each stimulus and neuron."""
        x, pieces = np.ravel(self.axis.to_coordinate(self.axis.wrap(s))), self._pieces
        result = np.empty((x.size, self.n_neurons))
        for part in chunks(*result.shape):
            # Stimuli between the same two breaks share their pieces, which are fetched once.
            intervals = np.searchsorted(pieces.breaks, x[part], "right")
            intervals, row = np.unique(intervals, return_inverse=True)
            index = pieces.table[intervals].astype(np.intp)
            highest, *others = polyder(pieces.coefficients.take(index, axis=1), derivative)[::-1]
            t = bent(x[part, None], self.knee) - pieces.origins.take(index)[row]
            values = highest[row]
            for coefficient in others:
                values *= t
                values += coefficient[row]
            result[part] = values
        return result.reshape(*np.shape(s), self.n_neurons)

    @cached_property
    def _pieces(self) -> _Pieces:
        last = np.cumsum(self.n_knots) - 1
        first = last + 1 - self.n_knots
        after = np.arange(1, self.knots.size + 1)
        after[last] = first
        period = self.axis.period if isinstance(self.axis, CircularAxis) else 0.0
        knots, slopes = bent(self.knots, self.knee), self.slopes / bend_slope(self.knots, self.knee)
        gap = knots[after] - knots
        gap[last] += period

        # The cubic with the given drives and slopes at its two ends.
        chord, here, there = (self.drives[after] - self.drives) / gap, slopes, slopes[after]
        cubics = np.array(
            [
                self.drives,
                here,
                (3 * chord - 2 * here - there) / gap,
                (here + there - 2 * chord) / gap**2,
            ]
        )
        starts = self.knots.copy()
        if period:
            leading, leading_origins = cubics[:, last], knots[last] - period
        else:
            cubics[1:, last] = 0
            leading, leading_origins = np.outer([1, 0, 0, 0], self.drives[first]), knots[first]
            starts[last] = np.nextafter(starts[last], np.inf)  # the last knot keeps its slope

        neurons = np.arange(self.n_neurons)
        breaks, row = np.unique(starts, return_inverse=True)
        table = np.zeros((breaks.size + 1, self.n_neurons), np.int32)
        table[0] = first + neurons
        table[row + 1, np.repeat(neurons, self.n_knots)] = 1
        return _Pieces(
            np.insert(knots, first, leading_origins),
            np.insert(cubics, first, leading, axis=1),
            breaks,
            np.cumsum(table, axis=0, out=table),
        )
