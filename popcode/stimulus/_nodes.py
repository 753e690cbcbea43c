"""Weighted points that stand for a distribution, and how to make do with fewer of them."""

from typing import NamedTuple

import numpy as np

from .._types import Array

_NEGLIGIBLE_SPREAD = 1e-7  # of a cell's offsets; below it the skew is rounding noise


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
    starts = np.unique(np.append(0, np.searchsorted(points, edges)))
    starts = starts[starts < points.size]
    sizes = np.diff(starts, append=points.size)
    first, last = points[starts], points[starts + sizes - 1]
    extent = np.where(last > first, last - first, 1.0)

    mass = np.add.reduceat(weights, starts)
    offsets = (points - np.repeat(first, sizes)) / np.repeat(extent, sizes)
    mean = np.add.reduceat(weights * offsets, starts) / mass
    offsets -= np.repeat(mean, sizes)
    weighted_squares = weights * offsets**2
    sd = np.sqrt(np.add.reduceat(weighted_squares, starts) / mass)
    spread = sd > _NEGLIGIBLE_SPREAD
    skew = np.add.reduceat(weighted_squares * offsets, starts) / mass / np.where(spread, sd, 1) ** 3

    above = np.exp(np.arcsinh(skew / 2))  # the two points lie at −1/above and +above SDs
    share_above = np.where(spread, 1 / (1 + above**2), 0.0)
    pair = mean[:, None] + (sd * spread)[:, None] * np.column_stack([-1 / above, above])
    pair = first[:, None] + np.clip(pair, 0, 1) * (last - first)[:, None]
    shares = mass[:, None] * np.column_stack([1 - share_above, share_above])
    return Nodes(pair[shares > 0], shares[shares > 0])
