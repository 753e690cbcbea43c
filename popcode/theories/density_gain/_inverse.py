"""The theory run backwards: the prior for which measured performance would be optimal."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from ..._base import checks
from ..._base.labels import by_stimulus
from ...stimulus import CircularAxis, Prior, make_axis, same_stimuli, warn_of_angle_unit
from ._tables import refuse_sigmoid_on_circle, solution

_TABLE_POINTS = 4000


def implied_prior(
    s: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    fisher: ArrayLike | None = None,
    objective: str | float = "infomax",
    shape: str = "unimodal",
    scale: str = "linear",
    period: float | None = None,
) -> Prior:
    """Return the prior that thresholds, or Fisher information, imply under an objective.

    Only their shape matters, not their scale. Repeats at one stimulus are combined by their
    geometric mean, and their logarithm is interpolated linearly along the axis. The prior covers
    the range of ``s``, or the whole circle; for sigmoid curves it is taken to end there.

    Examples
    --------
    Weber's law implies a prior proportional to 1/s:

    >>> prior = implied_prior([1, 10, 100], thresholds=[0.1, 1, 10], scale="log")
    >>> float(prior.cdf(10).round(4))
    0.5
    """
    powers, axis = solution(objective, shape).fisher, make_axis(scale, period, None)
    refuse_sigmoid_on_circle(shape, period)
    name, given = ("fisher", fisher) if thresholds is None else ("thresholds", thresholds)
    if given is None or (thresholds is not None and fisher is not None):
        raise ValueError("Give either thresholds or fisher, and not both.")
    s, values = axis.check(s), checks.finite_array(name, by_stimulus(name, given, s))
    warn_of_angle_unit("s", s, axis)
    s, period = same_stimuli(s, axis), axis.period if isinstance(axis, CircularAxis) else None
    if s.ndim != 1 or s.shape != values.shape or np.unique(s).size < 2:
        raise ValueError(
            f"s has shape {s.shape} and {name} {values.shape}; give one value per stimulus, at two "
            "or more different stimuli."
        )
    checks.refuse_where(values <= 0, name, values, "is not positive", "leave such points out")

    log_fisher = np.log(values) * (1 if name == "fisher" else -2) - 2 * np.log(axis.slope(s))
    x, which = np.unique(axis.to_coordinate(s), return_inverse=True)
    log_fisher = np.bincount(which, log_fisher) / np.bincount(which)
    knots = x if period is None else np.append(x, x[0] + period)
    steps = knots.size - 1
    fine = np.arange(steps * (per_step := _TABLE_POINTS // steps + 1) + 1) / per_step
    fine = np.interp(fine, np.arange(knots.size), knots)
    log_density = np.interp(fine, x, log_fisher, period=period) / powers.prior
    density = np.exp(log_density - log_density.max())
    if shape == "sigmoid":
        # Here that power of I is p / √(1 − P), whose integral gives √(1 − P) itself.
        rising = integrate.cumulative_trapezoid(density, fine, initial=0)
        density *= rising[-1] - rising
    stimuli = fine if period else axis.to_stimulus(fine)
    return Prior.from_density(
        stimuli,
        density * axis.slope(stimuli),
        scale=scale,
        period=period,
        name=f"implied by {name}",
    )
