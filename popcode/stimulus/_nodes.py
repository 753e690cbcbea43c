"""Weighted points that stand for a distribution, and how to make do with fewer of them."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array


class Nodes(NamedTuple):
    """Points in ascending order, with positive weights that sum to 1."""

    points: Array
    weights: Array


def compress(nodes: Nodes, edges: Array) -> Nodes:
    """Replace the nodes between each pair of edges by at most two.

    They form that cell's two-point Gauss rule, so they lie within the range of the nodes they
    replace and keep their mass, mean, variance and skew. The error of a weighted sum of a smooth
    function then falls with the fourth power of the cell's width.
    """
    points, weights = nodes
    is_start = np.zeros(points.size + 1, bool)
    is_start[0] = is_start[np.searchsorted(points, edges)] = True
    starts = np.flatnonzero(is_start[:-1])
    sizes = np.diff(starts, append=points.size)
    first, last = points[starts], points[starts + sizes - 1]
    mass = np.add.reduceat(weights, starts)

    def average(values: Array) -> Array:
        return np.add.reduceat(weights * values, starts) / mass

    # Measure from the mean, not from an end, which in a heavy tail lies absurdly far away.
    mean = average(points)
    offsets = points - np.repeat(mean, sizes)
    rounding = average(offsets)
    offsets -= np.repeat(rounding, sizes)
    sd = np.where(last > first, np.sqrt(average(offsets**2)), 0.0)
    standard = offsets / np.repeat(np.where(sd > 0, sd, np.inf), sizes)
    skew = np.add.reduceat(weights * standard**2 * standard, starts) / mass

    above = np.exp(np.arcsinh(skew / 2))  # the two points lie at −1/above and +above SDs
    shares = np.column_stack([np.where(sd > 0, above**2, 1.0), sd > 0])
    shares *= (mass / shares.sum(axis=1))[:, None]
    pair = mean[:, None] + (rounding[:, None] + sd[:, None] * np.column_stack([-1 / above, above]))
    return Nodes(np.clip(pair, first[:, None], last[:, None])[shares > 0], shares[shares > 0])
