"""The tuning curves of simulated neurons, along a coded range that runs from 0 to 1."""

import numpy as np

from ..._base.types import Array

WIDTH = 0.15  # an SD: at half height, 64° of a full turn of directions, as in visual cortex
USUAL_NEURONS, USUAL_SPIKES = 100, (2.0, 12.0)
_MARGIN = 0.4  # some neurons peak beyond each end of a line, or information would fall off there


def centres(shares: Array, is_circle: bool) -> Array:
    """Spread shares, from 0 to 1, over the places where a neuron may peak."""
    return shares if is_circle else shares * (1 + 2 * _MARGIN) - _MARGIN


def bells(positions: Array, peaks: Array, is_circle: bool) -> Array:
    """Return curves that peak at 1, by position and neuron."""
    offsets = positions[:, None] - peaks
    if is_circle:
        offsets -= offsets.round()
    return np.exp(-((offsets / WIDTH) ** 2) / 2)


def typical_bells(is_circle: bool) -> Array:
    """Return the curves of evenly spread neurons, at evenly spread positions."""
    shares = (np.arange(100) + 0.5) / 100
    return bells(shares, centres(shares, is_circle), is_circle)
