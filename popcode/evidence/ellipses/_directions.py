"""The ellipse through thresholds in several directions. No choice of units changes the fit."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ._geometry import unit_vectors

TOO_FEW = "have fewer than three directions"
_OPEN = "lie on no closed curve"
_ASTRAY = "stray far from the best ellipse"
_LOOSE = "leave the area all but unknown"

_SAME_LINE = 1e-7  # the volume of the design below which it has only two directions
_WORST_MISFIT = 0.5  # the SD of log thresholds about the ellipse
_WORST_GAIN = 10  # the error of the log area, over that of one log threshold
_MOST_STEPS = 200


class NoEllipse(NamedTuple):
    cause: str  # follows "the thresholds"


def fit_ellipse(degrees: Array, thresholds: Array) -> Array | NoEllipse:
    """Return the shape of the ellipse that these thresholds lie on, each with a relative error."""
    if np.unique(np.round(degrees % 180, 6) % 180).size < 3:
        return NoEllipse(TOO_FEW)
    steps = thresholds[:, None] * unit_vectors(degrees)
    even, back = np.linalg.qr(steps)  # steps = even @ back, in which `even` has no units
    singular = np.linalg.svd(terms := _quadratic_terms(even), compute_uv=False)
    if singular[-1] < _SAME_LINE * singular[0]:
        return NoEllipse(_LOOSE)
    if (weights := _fit_quadratic(terms)) is None:
        return NoEllipse(_ASTRAY)
    form = weights[[[0, 1], [1, 2]]]
    if np.linalg.eigvalsh(form)[0] <= 0:
        return NoEllipse(_OPEN)

    squares, spare = terms @ weights, len(steps) - 3
    if spare and np.sqrt(np.sum(np.log(squares) ** 2) / spare) / 2 > _WORST_MISFIT:
        return NoEllipse(_ASTRAY)
    # Where the ellipse is a circle, the log area moves with the trace of the form.
    on_circle = even @ np.linalg.cholesky(form) / np.sqrt(squares)[:, None]
    if np.linalg.norm([1, 0, 1] @ np.linalg.pinv(_quadratic_terms(on_circle))) > _WORST_GAIN:
        return NoEllipse(_LOOSE)
    return back.T @ np.linalg.inv(form) @ back


def _quadratic_terms(steps: Array) -> Array:
    x, y = steps.T
    return np.column_stack([x**2, 2 * x * y, y**2])


def _fit_quadratic(terms: Array) -> Array | None:
    """Minimise Σ (z − log z) for z = terms @ weights, or return None if that does not settle.

    This is a gamma regression of the squared thresholds. It is convex and self-concordant, so
    Newton's steps, damped by their own length, reach the one minimum from anywhere.
    """
    weights = np.array([1.0, 0.0, 1.0]) * len(terms) / 2
    for _ in range(_MOST_STEPS):
        z = terms @ weights
        step = np.linalg.lstsq(terms / z[:, None], 1 - z)[0]
        length = np.linalg.norm(terms @ step / z)
        weights = weights + step / (1 + length)
        if length < 1e-6:
            return weights
    return None
