"""What an experimenter would call even steps along a prior: equal differences, or equal ratios."""

import numpy as np

from .._base.types import Array
from ._prior import Prior

_DECADES_FOR_LOG_AXIS = 2.5
_ROUNDING = 0.02  # of the distance to the nearest other stimulus


def wants_log_axis(prior: Prior) -> bool:
    low, high = prior.bulk
    spans_decades = low > 0 and high / low > 10**_DECADES_FOR_LOG_AXIS
    return prior.scale == "log" or (spans_decades and not prior.period)


def evenly_spaced(prior: Prior, n: int, bounds: tuple[float, float]) -> Array:
    """Return round stimuli from one bound to the other. The end of a whole turn is left out."""
    low, high = bounds
    is_whole_turn = bool(prior.period) and np.isclose(high - low, prior.period or 0)
    spaced = np.geomspace if wants_log_axis(prior) else np.linspace
    s = spaced(low, high, n, endpoint=not is_whole_turn)
    digits = -np.floor(np.log10(_ROUNDING * np.gradient(s))).astype(int)
    rounded = np.array([round(each, d) for each, d in zip(s, digits, strict=True)])
    return np.clip(rounded, low, high)
