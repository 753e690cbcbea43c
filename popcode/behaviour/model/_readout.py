"""The estimate that minimises the expected loss, under each row of a posterior over cells.

Each function also returns the influence of each cell: the derivative of the estimate by the log of
that cell's weight.
"""

import numpy as np

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis


def posterior_mean(weights: Array, s: Array, axis: Axis) -> tuple[Array, Array]:
    if not isinstance(axis, CircularAxis):
        mean = weights @ s
        return mean, weights * (s - mean[:, None])
    vectors = axis.embed(s)
    pull = weights @ vectors
    across = pull[:, ::-1] * [-1, 1] / np.maximum(np.vecdot(pull, pull), 1e-24)[:, None]
    return axis.project(pull), weights * (across @ vectors.T) / axis.radians_per_unit


def least_loss(
    weights: Array, s: Array, widths: Array, exponent: float, axis: Axis, ends: Array
) -> tuple[Array, Array]:
    """Try each cell as the estimate, and put a parabola through the best and its neighbours."""
    circular, rows = isinstance(axis, CircularAxis), np.arange(len(weights))[:, None]
    if exponent == 0:
        risks = -np.log(np.maximum(weights, 1e-300) / widths)
    else:
        losses = _cell_losses(s, widths, exponent, axis)
        risks = weights @ losses.T
    best = risks.argmin(axis=1)
    middle = best if circular else np.clip(best, 1, s.size - 2)
    three = (middle[:, None] + [-1, 0, 1]) % s.size

    # The parabola's slope and curvature at the middle point are linear in the three risks.
    below, _, above = axis.difference(s[three], s[middle, None]).T
    scales = np.stack([below * (below - above), below * above, above * (above - below)], axis=1)
    to_slope = -np.stack([above, below + above, below], axis=1) / scales
    to_curvature = 2 / scales
    near = risks[rows, three] - risks[rows, middle[:, None]]
    slope, curvature = np.vecdot(to_slope, near), np.vecdot(to_curvature, near)
    curvature = np.maximum(curvature, 1e-9 * np.abs(slope) / (above - below) + 1e-200)
    step = -slope / curvature
    by_risk = -(to_slope + step[:, None] * to_curvature) / curvature[:, None]

    estimates = s[middle] + step
    if not circular:
        by_risk[(estimates < ends[0]) | (estimates > ends[1])] = 0
        estimates = np.clip(estimates, *ends)
    if exponent == 0:
        influence = np.zeros_like(weights)
        influence[rows, three] = -by_risk
    else:
        influence = weights * np.einsum("ij,ijk->ik", by_risk, losses[three])
    return axis.wrap(estimates), influence


def _cell_losses(s: Array, widths: Array, exponent: float, axis: Axis) -> Array:
    """Return |error|^exponent for each estimate (rows), averaged across each cell (columns)."""
    unit = np.ptp(s)  # which keeps high powers in range
    distance = np.sqrt(axis.chord_squared(s[:, None] - s)) / unit
    far, near = distance + widths / (2 * unit), distance - widths / (2 * unit)
    return (far ** (exponent + 1) - near * np.abs(near) ** exponent) / (widths / unit)
