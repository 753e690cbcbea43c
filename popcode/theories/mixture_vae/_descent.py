"""Descent to a local minimum of D + βR.

EM alone needs thousands of steps near β = 1, where components overlap. So after its first steps we
take Newton steps, damped in EM's own metric. A step is kept only if it lowers the objective.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._base.types import Array
from ...stimulus import compress
from ._objective import Encoding, Mixture, Objective

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-9, 1e3
_LONGEST_STEP = 1.0  # in log q, in log σ, and in SDs for μ
_HOPE = 30  # a descent is abandoned if this many steps like its last would not beat its rival
_CELLS_PER_SD = 2.0  # at β = 1; category borders sharpen as β falls
_MOST_CELLS_PER_SD = 8.0
_PROBES = np.sinh(np.linspace(-3.2, 3.2, 13))  # in SDs from each mean


class Descent(NamedTuple):
    """Where a descent ended."""

    mixture: Mixture
    value: float
    converged: bool


def descend(
    objective: Objective,
    start: Mixture,
    tolerance: float,
    max_steps: int,
    *,
    detail: float | None = 1.0,
    rival: float = np.inf,
    damping: float = _FIRST_DAMPING,
) -> Descent:
    """Descend until a further step promises less than ``tolerance`` nats.

    The nodes are compressed to suit the mixture, more finely at a greater ``detail`` and not at all
    at None, and afresh whenever the mixture outgrows them. The descent is abandoned once its pace
    shows that it will not get below ``rival``.
    """
    mixture, steps = start, 0
    while True:
        anchor = mixture
        local = objective if detail is None else coarsened(objective, anchor, detail)
        encoding = local.encode(anchor)
        if steps == 0:
            encoding = local.em_step(encoding)
        while True:
            encoding, promise, damping = newton_step(local, encoding, damping)
            mixture, steps = encoding.mixture, steps + 1
            if local is not objective and steps < max_steps and _outgrown(anchor, mixture):
                break
            hopeless = encoding.value - _HOPE * promise > rival
            if promise < tolerance or hopeless or steps >= max_steps:
                return Descent(mixture, encoding.value, promise < tolerance)


def newton_step(
    objective: Objective, encoding: Encoding, damping: float
) -> tuple[Encoding, float, float]:
    """Return an encoding that is no worse, the gain that the step promised and the next damping."""
    gradient, hessian, scale = scaled_derivatives(objective, encoding)
    identity = np.eye(gradient.size)
    while damping < _MOST_DAMPING:
        _, step, indefinite = lapack.dposv(hessian + damping * identity, -gradient)
        if not indefinite:
            promise = float(objective.beta * (damping * step @ step - gradient @ step) / 2)
            trial = objective.encode(_moved(objective, encoding.mixture, step * scale))
            gain = encoding.value - trial.value
            if gain >= 0:
                damping *= 0.2 if gain > 0.7 * promise else 0.7 if gain > 0.3 * promise else 1.5
                return trial, promise, max(damping, _LEAST_DAMPING)
            if promise < 1e-14 * (1 + abs(encoding.value)):  # the gain is lost in rounding
                return encoding, promise, damping
        damping *= 4
    trial = objective.em_step(encoding)
    gain = max(encoding.value - trial.value, 0.0)
    return trial if gain else encoding, gain, _FIRST_DAMPING


def scaled_derivatives(objective: Objective, encoding: Encoding) -> tuple[Array, Array, Array]:
    """Return the gradient and Hessian in units where EM is gradient descent, and those units.

    An SD that presses against one of its limits is held there.
    """
    weights, _, sds = encoding.mixture
    gradient, hessian = objective.derivatives(encoding)
    mass = np.maximum(weights, weights - gradient[:, 0])
    scale = np.sqrt(np.array([1, objective.beta, objective.beta / 2]) / mass[:, None])
    held = np.where(gradient[:, 2] > 0, sds <= objective.min_sd, sds >= objective.max_sd)
    scale[held, 2] = 0
    scale = scale.ravel()
    hessian *= scale
    hessian *= scale[:, None]
    return gradient.ravel() * scale, hessian, scale


def coarsened(objective: Objective, mixture: Mixture, detail: float = 1.0) -> Objective:
    """Return the objective on few nodes, in cells much narrower than the components near them."""
    _, means, sds = mixture
    points = objective.nodes.points
    probes = objective.axis.wrap((means[:, None] + sds[:, None] * _PROBES).ravel())
    probes = np.sort(np.clip(np.append(probes, points[[0, -1]]), points[0], points[-1]))
    middles = (probes[1:] + probes[:-1]) / 2
    distances = np.abs(objective.axis.difference(middles, means[:, None]))
    local_sd = np.maximum(sds[:, None], distances / 2.5).min(axis=0)
    per_sd = detail * min(_CELLS_PER_SD / objective.beta**0.75, _MOST_CELLS_PER_SD)
    cells = np.append(0, np.cumsum(per_sd * np.minimum(np.diff(probes) / local_sd, 6)))
    if 2 * cells[-1] >= points.size:
        return objective
    edges = np.interp(np.arange(0.5, cells[-1]), cells, probes)
    return replace(objective, nodes=compress(objective.nodes, edges))


def _moved(objective: Objective, mixture: Mixture, step: Array) -> Mixture:
    step = np.minimum(np.maximum(step, -_LONGEST_STEP), _LONGEST_STEP)
    weights, means, sds = mixture
    return objective.allowed(
        weights * np.exp(step[0::3]), means + sds * step[1::3], sds * np.exp(step[2::3])
    )


def _outgrown(anchor: Mixture, mixture: Mixture) -> bool:
    """Return whether a component has become too narrow for the cells made for ``anchor``."""
    resolved = np.maximum(anchor.sds, np.abs(mixture.means - anchor.means) / 2.5)
    return bool((resolved > 1.5 * mixture.sds).any())
