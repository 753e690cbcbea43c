"""Whether the stimuli of an experiment can be in the prior's units."""

import numpy as np

from .._base.oddities import warn_of
from .._base.types import Array
from ._axis import CircularAxis
from ._prior import Prior
from ._turns import TURN_TOLERANCE

_SLIVER = 0.05  # of the prior's mass
_STRAYS = 0.05  # the share of the stimuli that may be codes for blanks


def check_coverage(name: str, s: Array, prior: Prior) -> None:
    """Refuse radians against a prior in degrees, and question stimuli that span little of it."""
    values = np.unique(s)
    if values.size < 3:
        return
    if _are_radians(values, prior):
        raise ValueError(
            f"{name} lie within 2π of zero, as radians would, but the prior has period="
            f"{prior.period:g}; convert them with np.degrees (--radians). If they are degrees "
            "after all, add the period to them, which leaves the angles the same."
        )
    low, high, share = _span(values, prior)
    if share < _SLIVER:
        doubt = (
            f"{name} run from {low:g} to {high:g}, which covers {share:.1%} of the prior; check "
            "that they are in the prior's units."
        )
        warn_of([doubt], stacklevel=4)


def _are_radians(values: Array, prior: Prior) -> bool:
    if prior.period not in (90, 180, 360):
        return False
    within_a_turn = np.abs(values) <= 2 * np.pi * (1 + TURN_TOLERANCE)
    if np.mean(~within_a_turn) > _STRAYS or (values % 0.25 == 0).all():
        return False
    near_zero = values[within_a_turn]
    return bool(np.ptp(near_zero) <= 2.01 * np.pi) and _span(near_zero, prior)[2] < 0.5


def _span(values: Array, prior: Prior) -> tuple[float, float, float]:
    """Return the ends of the shortest stretch that holds the values, and the prior's mass in it."""
    if not isinstance(prior.axis, CircularAxis):
        low, high = values.min(), values.max()
        return low, high, float(prior.cdf(high) - prior.cdf(low))
    values = np.unique(prior.axis.wrap(values))
    last = np.argmax(np.diff(values, append=values[0] + prior.axis.period))  # before the widest gap
    low, high = values[(last + 1) % values.size], values[last]
    return low, high, float(prior.cdf(high) - prior.cdf(low) + (high < low))
