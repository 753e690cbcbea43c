"""The estimate that minimises the expected loss, under each row of a posterior over cells.

The risk of an error e is |e|^q / q. As the exponent q falls to 0 that becomes log |e|, whose best
estimate is not yet the mode: the mode is reached at q = −1. So that a fit can move smoothly to it,
the losses from 0 to `_BRIDGE` stand for the exponents from −1 to `_BRIDGE`.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis

MODE = -1.0
_BRIDGE = 1e-3
_NEARLY_ZERO = 1e-5  # at an exponent of 0 every error would cost the same


class Loss(NamedTuple):
    exponent: float
    is_fitted: bool = False


def exponent_of_loss(loss: float) -> float:
    return loss if loss >= _BRIDGE else float(np.interp(loss, [0, _BRIDGE], [MODE, _BRIDGE]))


def loss_of_exponent(q: float) -> float:
    return float(q if q >= _BRIDGE else np.interp(q, [MODE, _BRIDGE], [0, _BRIDGE]))


class Readout(NamedTuple):
    estimates: Array
    influence: Array  # the derivative of each estimate by the log of each cell's weight
    by_exponent: Array | float = 0.0  # if the loss is fitted


def read_out(
    weights: Array, s: Array, widths: Array, loss: Loss, axis: Axis, ends: Array
) -> Readout:
    if loss == Loss(2):
        return Readout(*_posterior_mean(weights, s, axis))
    rows = np.arange(len(weights))[:, None]
    if loss == Loss(MODE):
        risks = -np.log(np.maximum(weights, 1e-300) / widths)
        estimates, three, by_risk = _least(risks, s, axis, ends)
        influence = np.zeros_like(weights)
        influence[rows, three] = -by_risk
        return Readout(estimates, influence)
    integrals, slopes = _integrated_losses(s, widths, loss, axis)
    densities = weights / (widths if loss.exponent > -_NEARLY_ZERO else -widths)
    estimates, three, by_risk = _least(densities @ integrals.T, s, axis, ends)
    influence = densities * (by_risk[:, None] @ integrals[three])[:, 0]
    if slopes is None:
        return Readout(estimates, influence)
    return Readout(estimates, influence, np.vecdot(by_risk, (densities @ slopes.T)[rows, three]))


def _posterior_mean(weights: Array, s: Array, axis: Axis) -> tuple[Array, Array]:
    if not isinstance(axis, CircularAxis):
        mean = weights @ s
        return mean, weights * (s - mean[:, None])
    vectors = axis.embed(s)
    pull = weights @ vectors
    across = pull[:, ::-1] * [-1, 1] / np.maximum(np.vecdot(pull, pull), 1e-24)[:, None]
    return axis.project(pull), weights * (across @ vectors.T) / axis.radians_per_unit


def _least(risks: Array, s: Array, axis: Axis, ends: Array) -> tuple[Array, np.ndarray, Array]:
    """Put a parabola through the cell of least risk and its neighbours.

    Return its lowest point, the three cells, and the derivatives of that point by their risks.
    """
    circular, rows = isinstance(axis, CircularAxis), np.arange(len(risks))[:, None]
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
    return axis.wrap(estimates), three, by_risk


def _integrated_losses(
    s: Array, widths: Array, loss: Loss, axis: Axis
) -> tuple[Array, Array | None]:
    """Return |error|^q for each estimate (rows), integrated across each cell (columns).

    It lacks a positive factor, which moves no estimate. If the loss is fitted, its derivative by q
    comes second. Fits spend much of their time here, so the tables are changed in place.
    """
    power = 1 + (loss.exponent if abs(loss.exponent) >= _NEARLY_ZERO else _NEARLY_ZERO)
    unit = np.ptp(s)  # which keeps high powers in range
    distances, halves = _distances(s, axis), widths / (2 * unit)
    distances /= unit
    near, far = distances - halves, np.add(distances, halves, out=distances)
    within = near < 0
    np.abs(near, out=near)
    near += 1e-30
    log_near, log_far = np.log(near, out=near), np.log(far, out=far)
    to_near, to_far = power * log_near, power * log_far
    np.exp(to_near, out=to_near)
    np.exp(to_far, out=to_far)
    to_near[within] *= -1
    slopes = None
    if loss.is_fitted:
        slopes = np.multiply(log_far, to_far, out=log_far)
        slopes -= np.multiply(log_near, to_near, out=log_near)
    return np.subtract(to_far, to_near, out=to_far), slopes


def _distances(s: Array, axis: Axis) -> Array:
    """Return the error between every two stimuli, which on a circle is their chord."""
    if not isinstance(axis, CircularAxis):
        return np.abs(s[:, None] - s)
    half_angles = s * axis.radians_per_unit / 2
    sin, cos = np.sin(half_angles), np.cos(half_angles)
    chords = np.array([sin, -cos]).T @ (np.array([cos, sin]) * 2 / axis.radians_per_unit)
    return np.abs(chords, out=chords)
