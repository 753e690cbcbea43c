"""Estimate a density from samples, by smoothing the logarithm of a histogram.

The counts of the cells are fitted by Poisson likelihood with a penalty on the bending of the log
density, whose strength is chosen by an information criterion. Unlike a
kernel, this leaks no mass past a bound and does not sag at one. Cells are narrow where samples are
dense and grow geometrically in the tails, where a power law costs no penalty.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import interpolate

from ..._base.types import Array
from .._axis import Axis, CircularAxis, LogAxis
from .._piecewise import PiecewiseDensity
from .._samples import Samples
from ._penalised import penalised_log_heights

_MAX_EFFECTIVE_SIZE = 1e9
_MOST_STEPS = 1_000_000
_FINE_STEP = 1.2  # a step whose ends are within this ratio has nearly one middle on both scales
_POINTS_PER_CELL = 8
_EMPTY_GAP = 2.5


def estimate_density(samples: Samples, axis: Axis) -> PiecewiseDensity:
    n = min(samples.n_effective, _MAX_EFFECTIVE_SIZE)
    if isinstance(axis, CircularAxis):
        return _on_circle(samples, n, axis)
    return _on_line(samples, n, axis)


def estimate_for_uneven_steps(samples: Samples, axis: Axis) -> PiecewiseDensity | None:
    """Return the density of rounded samples whose steps the axis makes uneven, and else None.

    On a log axis the whole number 1 still stands for 0.5 to 1.5, and a circle may end in part of a
    step. A prior keeps this estimate, since one saved without it loads with `estimate_density`.
    """
    if samples.values.size > _MOST_STEPS or (steps := samples.steps(axis)) is None:
        return None
    if isinstance(axis, CircularAxis):
        widths = steps.high - steps.low
        if widths.sum() < axis.period * (1 - 1e-9) or np.ptp(widths) < 1e-6 * widths[0]:
            return None
        return _on_circle(samples, min(samples.n_effective, _MAX_EFFECTIVE_SIZE), axis, full=True)
    starts, ends = steps.axis.to_stimulus(steps.low), steps.axis.to_stimulus(steps.high)
    if steps.axis == axis or (ends < _FINE_STEP * starts).all():
        return None
    low, high = samples.bounds
    if isinstance(axis, LogAxis) and low <= 0:
        low = float(steps.low[0])
    return estimate_density(replace(samples, bounds=(low, high)), steps.axis)


def _on_line(samples: Samples, n: float, axis: Axis) -> PiecewiseDensity:
    x, weights = axis.to_coordinate(samples.values), samples.weights
    support = _support(samples, n, axis)
    ends = axis.to_coordinate(np.array(support))
    centre, scale = _centre_and_scale(x, weights)

    def squash(x: Array) -> Array:
        return np.arcsinh((x - centre) / scale)

    edges = _cell_edges(x, weights, n, ends, squash, lambda t: centre + scale * np.sinh(t))
    points, heights = _smooth_histogram(_cell_masses(x, weights, edges) * n, edges, squash, None)
    s = np.concatenate([support[:1], axis.to_stimulus(points[1:-1]), support[1:]])
    s, kept = np.unique(s, return_index=True)  # points may merge in rounding
    return PiecewiseDensity.through(s, heights[kept] * axis.slope(s))


def _on_circle(
    samples: Samples, n: float, axis: CircularAxis, full: bool = False
) -> PiecewiseDensity:
    # Cut the circle in its widest gap, so that the estimate turns with the data.
    gaps = np.diff(samples.values, prepend=samples.values[-1] - axis.period)
    first = int(np.argmax(gaps > gaps.max() * (1 - 1e-9)))
    x = np.append(samples.values[first:], samples.values[:first] + axis.period)
    weights = np.roll(samples.weights, -first)
    ends = x[0] - gaps[first] / 2 + np.array([0, axis.period])

    edges = _cell_edges(x, weights, n, ends, np.asarray, np.asarray)
    if full:  # the steps fill the circle, so no part of the cut is empty
        edges = np.concatenate([ends[:1], edges[(edges > x[0]) & (edges < x[-1])], ends[1:]])
    counts = _cell_masses(x, weights, edges) * n
    points, heights = _smooth_histogram(counts, edges, np.asarray, axis.period)
    s = np.union1d(axis.wrap(points[:-1]), [axis.origin, axis.origin + axis.period])
    return PiecewiseDensity.through(s, np.interp(s, points[:-1], heights[:-1], period=axis.period))


def _support(samples: Samples, n: float, axis: Axis) -> tuple[float, float]:
    """Return the stated bounds, and on other sides the range of the samples.

    A repeated end value stands for a rounded one, so the range goes half a step past it.
    """
    x = axis.to_coordinate(samples.values[[0, 1, -2, -1]])
    reach = np.array([x[0] - (x[1] - x[0]) / 2, x[3] + (x[3] - x[2]) / 2])
    tied = samples.weights[[0, -1]] * n > 1.5
    low, high = np.where(tied, axis.to_stimulus(reach), samples.values[[0, -1]])
    stated_low, stated_high = samples.bounds
    has_floor = stated_low > 0 if isinstance(axis, LogAxis) else np.isfinite(stated_low)
    return stated_low if has_floor else low, stated_high if np.isfinite(stated_high) else high


def _centre_and_scale(x: Array, weights: Array) -> tuple[float, float]:
    lower, centre, upper = np.interp([0.1, 0.5, 0.9], np.cumsum(weights) - weights / 2, x)
    return centre, (upper - lower) / 2


def _cell_edges(
    x: Array, weights: Array, n: float, ends: Array, squash: Callable, unsquash: Callable
) -> Array:
    """Return edges that share out, half and half, the samples and the squashed range."""
    n_cells = int(np.clip(12 * n**0.25, 16, 240))
    t_low, t_high = squash(ends)
    t = np.concatenate([[t_low], squash(x), [t_high]])
    ranks = np.concatenate([[0], np.cumsum(weights) - weights / 2, [1]])
    blend = (ranks + (t - t_low) / (t_high - t_low)) / 2
    # The odd offset keeps edges from falling exactly on evenly spaced values.
    levels = (np.arange(1, n_cells) + 0.0137) / n_cells
    inner = _off_the_samples(unsquash(np.interp(levels, blend, t)), x)
    # Drop edges that only rounding sets apart from their neighbours.
    inner, margin = np.unique(np.clip(inner, *ends)), 1e-8 * (t_high - t_low)
    t = squash(inner)
    inner = inner[(np.diff(t, prepend=t_low) > margin) & (t < t_high - margin)]
    if inner.size == 0:
        inner = np.array([(x[0] + x[-1]) / 2])
    return np.concatenate([ends[:1], inner, ends[1:]])


def _off_the_samples(edges: Array, x: Array) -> Array:
    """Move edges out of the step that each value stands for, or ties would become spikes.

    A value's step reaches halfway to its neighbour, unless that gap is far wider than the one on
    its other side. Such a gap is really empty, and keeps its edges.
    """
    gaps = np.pad(np.diff(x), 1, mode="edge")  # gaps[i] lies below x[i]
    after = np.searchsorted(x, edges)
    lower, upper = np.maximum(after - 1, 0), np.minimum(after, x.size - 1)
    floor = x[lower] + np.minimum(gaps[after], _EMPTY_GAP * gaps[lower]) / 2
    ceiling = x[upper] - np.minimum(gaps[after], _EMPTY_GAP * gaps[upper + 1]) / 2
    ceiling = np.where(np.abs(ceiling - floor) < 1e-3 * gaps[after], floor, ceiling)
    edges = np.where(after > 0, np.maximum(edges, floor), edges)
    return np.where(after < x.size, np.minimum(edges, ceiling), edges)


def _cell_masses(x: Array, weights: Array, edges: Array) -> np.ndarray:
    return np.bincount(np.searchsorted(edges[1:-1], x), weights, minlength=edges.size - 1)


def _smooth_histogram(
    counts: Array, edges: Array, squash: Callable, period: float | None
) -> tuple[Array, Array]:
    """Return points and heights of a continuous density that gives each cell its fitted mass."""
    widths = np.diff(edges)
    fine = np.arange(widths.size * _POINTS_PER_CELL + 1) / _POINTS_PER_CELL
    points = np.interp(fine, np.arange(edges.size), edges)
    t = squash(points)
    knots = t[:: _POINTS_PER_CELL // 2]
    fitted = penalised_log_heights(counts, widths, knots[1::2], period)
    log_heights = fitted
    for _ in range(4):
        heights = np.exp(
            interpolate.pchip_interpolate(knots, _at_knots(knots, log_heights, period), t)
        )
        means = ((heights[1:] + heights[:-1]) / 2).reshape(-1, _POINTS_PER_CELL).mean(axis=1)
        log_heights = log_heights + fitted - np.log(means)
    return points, heights


def _at_knots(knots: Array, log_heights: Array, period: float | None) -> Array:
    """Extend log heights from the cells' middles (the odd knots) to their edges."""
    if period is None:
        values = interpolate.make_interp_spline(knots[1::2], log_heights, k=1)(knots)
    else:
        values = np.interp(knots, knots[1::2], log_heights, period=period)
    # A tall, narrow cell must not lift the wide one beside it.
    padded = np.pad(log_heights, 1, mode="edge" if period is None else "wrap")
    values[::2] = np.minimum(values[::2], np.minimum(padded[1:], padded[:-1]) + 1)
    return values
