"""The psychometric curve of an observer who never lapses. All is in the axis's coordinate."""

import numpy as np
from scipy import optimize, special

from ..._base.types import Array

_TURNS = range(-2, 3)  # enough for an SD of half a period


def rising(x: Array, sd: Array | float, period: float | None) -> Array:
    """Return the probability that a difference x, plus normal noise, is seen as positive."""
    if period is None:
        return special.ndtr(x / sd)
    arcs = (
        special.ndtr((x + turn * period) / sd) - special.ndtr((x + (turn - 0.5) * period) / sd)
        for turn in _TURNS
    )
    return np.clip(sum(arcs), 0, 1)


def difference_at(criterion: float, sd: float, period: float | None) -> float:
    """Return the least difference at which the curve reaches the criterion, or infinity."""
    if period is None:
        return sd * special.ndtri(criterion)

    def excess(x: float) -> float:
        return float(rising(np.asarray(x), sd, period)) - criterion

    return optimize.brentq(excess, 0, period / 4) if excess(period / 4) > 0 else np.inf
