"""The tuning width that minimises the error or maximises the information."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from ...._base import checks
from ...._base.types import Array
from ....stimulus import Axis, Prior, PriorLike, as_prior, require_moment
from . import _gaussian
from ._any_prior import AnyPrior
from ._arguments import checked, require_one_prior
from ._gaussian import TILING_LIMIT

OBJECTIVES = ("mse", "information")
CONSTRAINTS = ("amplitude", "energy")

_N_SCANNED = 24
_MAX_WIDENINGS = 4
_NUDGE = 1e-4  # in log width: an optimum this near the tiling limit is taken to be on it


def optimal_width(
    *,
    prior_sd: ArrayLike | None = None,
    amplitude: ArrayLike = 2.0,
    spacing: ArrayLike = 1.0,
    input_noise: ArrayLike = 0.0,
    objective: str = "mse",
    constraint: str = "amplitude",
    prior: PriorLike | None = None,
) -> Array:
    """Return the best tuning SD among those that tile, which are at least half the spacing.

    `at_tiling_limit` tells where that limit, and not the objective, has set the answer.

    Parameters
    ----------
    prior_sd, prior
        The SD of a Gaussian prior, or else a prior of any shape, in whose axis's coordinate the
        spacing, the noise and the answer then are.
    objective : {"mse", "information"}
        Least `mse`, or most `mutual_information`.
    constraint : {"amplitude", "energy"}
        Hold the peak count fixed, so that wider curves fire more spikes, or the total count. At a
        fixed total, narrower is always better, so the answer is the tiling limit.

    Examples
    --------
    >>> widths = optimal_width(prior_sd=[0.5, 4, 32], amplitude=2, spacing=1)
    >>> widths.round(3), at_tiling_limit(width=widths, spacing=1)
    (array([0.5  , 1.203, 2.034]), array([ True, False, False]))
    """
    require_one_prior(prior_sd, prior)
    checks.choice("objective", objective, OBJECTIVES)
    checks.choice("constraint", constraint, CONSTRAINTS)
    code = {"amplitude": amplitude, "spacing": spacing, "input_noise": input_noise}
    given = None if prior is None else as_prior(prior)
    gaussian = {} if prior_sd is None else {"prior_sd": prior_sd}
    arrays = np.broadcast_arrays(*checked(**code, **gaussian))
    if constraint == "energy":
        return TILING_LIMIT * arrays[1]
    if given is not None:
        return _for_any_prior(given, objective, *arrays)
    return _for_gaussian(objective, *arrays)


def at_tiling_limit(*, width: ArrayLike, spacing: ArrayLike = 1.0) -> np.ndarray:
    """Return whether a width is the narrowest that tiles, half the spacing, or narrower still.

    Examples
    --------
    >>> at_tiling_limit(width=[0.5, 0.6], spacing=1)
    array([ True, False])
    """
    width, spacing = checked(width=width, spacing=spacing)
    return width <= TILING_LIMIT * spacing


def count_per_amplitude(axis: Axis, width: Array | float, spacing: Array | float) -> Array:
    """Return λ/A: Eq. 4, for the bell of any axis."""
    return np.exp(axis.log_bell_area(np.asarray(width))) / spacing


def _for_gaussian(
    objective: str, amplitude: Array, spacing: Array, input_noise: Array, prior_sd: Array
) -> Array:
    def loss(width: Array, amplitude: Array, spacing: Array, noise: Array, sd: Array) -> Array:
        arguments = sd, width, amplitude * count_per_amplitude(Axis(), width, spacing), noise
        if objective == "mse":
            return _gaussian.mse(*arguments) / sd**2
        return -_gaussian.information(*arguments)

    # The optimum is widest when spikes are rarest, and there it tends to at most √(σs² + σn²).
    widest = 2 * np.hypot(prior_sd, input_noise)
    return _minimise(
        loss, TILING_LIMIT * spacing, widest, amplitude, spacing, input_noise, prior_sd
    )


def _for_any_prior(
    prior: Prior, objective: str, amplitude: Array, spacing: Array, input_noise: Array
) -> Array:
    code = AnyPrior(prior)
    reach = np.ptp(prior.axis.to_coordinate(np.array(prior.bulk)))
    if objective == "mse":
        require_moment(prior, 2, "The width of least squared error (try objective='information')")

    def loss(width: Array, amplitude: Array, spacing: Array, noise: Array) -> Array:
        arguments = width, amplitude * count_per_amplitude(prior.axis, width, spacing), noise
        return code.mse(*arguments) if objective == "mse" else -code.information(*arguments)

    widest = 2 * np.hypot(reach, input_noise)
    return _minimise(loss, TILING_LIMIT * spacing, widest, amplitude, spacing, input_noise)


def _minimise(
    loss: Callable[..., Array], narrowest: Array, widest: Array, *settings: Array
) -> Array:
    """Scan the widths on a log scale, then refine the best. All the arrays have one shape."""

    def loss_at(log_ratio: Array, narrowest: Array, *settings: Array) -> Array:
        return loss(narrowest * np.exp(log_ratio), *settings)

    arguments = [np.ravel(values) for values in (narrowest, *settings)]
    span = np.log(np.maximum(widest / narrowest, 2)).ravel()
    # A heavy tail can hold most of the error, and call for curves far wider than the bulk.
    for _ in range(_MAX_WIDENINGS):
        scanned = np.insert(np.linspace(0, span, _N_SCANNED), 1, _NUDGE, axis=0)
        best = np.argmin(loss_at(scanned, *arguments), axis=0)
        if (best < _N_SCANNED).all():
            break
        span = span + np.where(best == _N_SCANNED, np.log(100), 0)
    else:
        raise ValueError(
            "There is no best width: the objective keeps improving as the curves widen. "
            "Give a width, or bounds for the prior."
        )

    log_ratio, inside = np.zeros_like(span), np.flatnonzero(best > 0)
    if inside.size:
        found = elementwise.find_minimum(
            loss_at,
            [scanned[best[inside] + step, inside] for step in (-1, 0, 1)],
            args=tuple(values[inside] for values in arguments),
            tolerances={"xatol": 1e-7, "xrtol": 0, "frtol": 1e-15},
        )
        if not found.success.all():
            raise ValueError("The search for the best width did not converge; give a width.")
        log_ratio[inside] = found.x
    return narrowest * np.exp(log_ratio.reshape(np.shape(narrowest)))
