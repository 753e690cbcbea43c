"""Rounded samples, and the step of the stimulus that each stands for.

Samples count as rounded if most lie on an even grid, in s or in log s, or if most of their distinct
values are repeated many times. A few ties among uneven values, as from a bootstrap, do not count.
"""

from typing import NamedTuple

import numpy as np
from scipy import interpolate

from .._base.types import Array
from ._axis import Axis, CircularAxis, LogAxis
from ._nodes import Nodes

_EVEN = 0.05  # gaps that differ by less than this share are equal
_MANY_REPEATS = 8
_EMPTY_GAP = 2.5  # times the step beside it: a wider gap holds no stimuli
_POINTS = 2048  # shared among the steps by their mass
_POINTS_PER_STEP = 16
_MOST_POINTS = 2**16


class Steps(NamedTuple):
    """The ends of each value's step, as coordinates of the axis along which it was rounded."""

    axis: Axis
    low: Array
    high: Array

    @property
    def edges(self) -> Array:
        """Every end, as a stimulus."""
        return self.axis.to_stimulus(np.union1d(self.low, self.high))


def find_steps(samples: Nodes, n_samples: float, axis: Axis) -> Steps | None:
    """Return the steps of distinct ascending values, or None if they were not rounded."""
    values, weights = samples
    if values.size < 2 or (n_samples <= values.size and np.ptp(weights) == 0):
        return None
    scales = [axis] if isinstance(axis, CircularAxis) or values[0] <= 0 else [Axis(), LogAxis()]
    # A fine grid is nearly even on both scales, so take the one on which it is more so.
    unevenness = [_unevenness(_gaps(values, each)) for each in scales]
    best = int(np.argmin([weights @ np.minimum(each, _EVEN) for each in unevenness]))
    share = weights @ (unevenness[best] < _EVEN)
    on_grid = share > 0.5 and (n_samples > values.size or values.size > 4)
    if not on_grid and np.median(weights) * n_samples < _MANY_REPEATS:
        return None
    along = scales[best] if on_grid else axis
    x, gaps = along.to_coordinate(values), _gaps(values, along)

    if on_grid:  # the step of the nearest even stretch on either side
        even = np.flatnonzero(unevenness[best] < _EVEN)
        after = np.searchsorted(even, np.arange(x.size))
        step = np.maximum(*gaps[even[np.clip([after - 1, after], 0, even.size - 1)]])
        widest = 1.5 * step
    else:
        step = np.minimum(gaps[1:], gaps[:-1])
        widest = _EMPTY_GAP * step
    # Neighbours meet halfway, unless the gap between them is too wide for that.
    meet = gaps <= np.maximum(np.append(widest[-1], widest), np.append(widest, widest[0]))
    middles = np.append(x[0] - gaps[0] / 2, x + gaps[1:] / 2)
    low = np.where(meet[:-1], middles[:-1], x - step / 2)
    high = np.where(meet[1:], middles[1:], x + step / 2)
    if isinstance(axis, LogAxis) and not isinstance(along, LogAxis):
        low[0] = max(low[0], x[0] / 2)
    return Steps(along, low, high)


def spread(samples: Nodes, steps: Steps, bounds: tuple[float, float]) -> Nodes:
    """Share each value's weight among points across its step, as a smooth density would."""
    (along, low, high), weights = steps, samples.weights
    if not isinstance(along, CircularAxis):
        lowest = max(bounds[0], 0.0) if isinstance(along, LogAxis) else bounds[0]
        ends = along.to_coordinate(np.array([lowest, bounds[1]]))
        low, high = np.clip(low, *ends), np.clip(high, *ends)
    fewest = np.clip(_MOST_POINTS // weights.size, 1, _POINTS_PER_STEP)
    # The odd offset keeps tidy weights clear of the values at which the count changes.
    sizes = np.maximum((weights * _POINTS + 0.4142).astype(int), fewest)
    step = np.repeat(np.arange(weights.size), sizes)
    rank = np.arange(step.size) - (np.cumsum(sizes) - sizes)[step]
    left, right = _relative_heights(low, high, weights, along)[:, step]

    def share_below(t: Array) -> Array:
        return t * t * (3 - 2 * t) + t * (1 - t) * (left * (1 - t) - right * t)

    shares = share_below((rank + 1) / sizes[step]) - share_below(rank / sizes[step])
    points = along.to_stimulus(low[step] + (high - low)[step] * (rank + 0.5) / sizes[step])
    points, which = np.unique(points, return_inverse=True)
    totals = np.bincount(which, weights[step] * shares)
    return Nodes(points[totals > 0], totals[totals > 0] / totals.sum())


def _relative_heights(low: Array, high: Array, weights: Array, axis: Axis) -> Array:
    """Return the density at both ends of each step, over its mean within the step.

    It is the slope of a spline through the cumulative mass, kept within the range in which the
    density between the ends cannot be negative.
    """
    turns = [-axis.period, 0, axis.period] if isinstance(axis, CircularAxis) else [0]
    edges = np.add.outer(turns, np.column_stack([low, high])).ravel()
    mass = np.repeat(np.append(0, np.cumsum(np.tile(weights, len(turns)))), 2)[1:-1]
    apart = np.diff(edges, prepend=-np.inf) > 1e-6 * (high - low).min()
    spline = interpolate.CubicSpline(edges[apart] - low[0], mass[apart], bc_type="natural")
    return np.clip(spline(np.array([low, high]) - low[0], 1) * (high - low) / weights, 0, 3)


def _gaps(values: Array, axis: Axis) -> Array:
    """Return the gap below each value and above the last. A line's outer gaps are not known."""
    gaps = np.diff(axis.to_coordinate(values))
    if isinstance(axis, CircularAxis):
        return np.pad(gaps, 1, constant_values=values[0] + axis.period - values[-1])
    return np.pad(gaps, 1, mode="reflect" if gaps.size > 1 else "edge")


def _unevenness(gaps: Array) -> Array:
    """Return the share by which the gaps on either side of each value differ."""
    with np.errstate(divide="ignore", invalid="ignore"):  # neighbours may have one logarithm
        return np.nan_to_num(np.abs(np.diff(gaps)) / gaps[1:], nan=np.inf)
