"""Preferred stimulus, width and gain, measured from the tuning curves themselves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.arrays import chunks, read_only
from .._base.types import Array
from ..stimulus import Prior

_EVEN_POINTS = 2001


class Shapes(NamedTuple):
    preferred: Array
    widths: Array
    gains: Array


def measure_shapes(
    tuning: Callable[[Array], Array], prior: Prior, edges: Array, landmarks: Array, from_zero: bool
) -> Shapes:
    """Measure each curve over the prior's bulk, stretched to take in the curves' landmarks.

    The width is the total length over which a curve is at least half its peak. A peak is
    measured ``from_zero`` for counts, and otherwise from the curve's own lowest point.
    """
    axis = prior.axis
    span = np.append(np.clip(landmarks, edges[0], edges[-1]), np.clip(prior.bulk, edges[0], None))
    low, high = span.min(), span.max()
    first, last = axis.to_coordinate(np.array([low, high]))
    even = axis.to_stimulus(np.linspace(first, last, _EVEN_POINTS))
    s = np.unique(np.clip(np.concatenate([even, edges, span]), low, high))

    n_neurons = tuning(s[:1]).shape[1]
    preferred, peaks, troughs = np.outer([low, -np.inf, np.inf], np.ones(n_neurons))
    for part in chunks(s.size, n_neurons):
        rates = tuning(s[part])
        preferred = np.where(rates.max(axis=0) > peaks, s[part][rates.argmax(axis=0)], preferred)
        peaks = np.maximum(peaks, rates.max(axis=0))
        troughs = np.minimum(troughs, rates.min(axis=0))
    gains = peaks if from_zero else peaks - troughs

    widths = np.zeros(n_neurons)
    for part in chunks(s.size - 1, n_neurons):
        points = s[part.start : part.stop + 1]
        excess = tuning(points) - (peaks - gains / 2)
        above = np.maximum(excess[1:], 0) + np.maximum(excess[:-1], 0)
        swing = np.abs(excess[1:]) + np.abs(excess[:-1])
        widths += np.diff(points) @ np.divide(above, swing, np.ones_like(swing), where=swing > 0)
    return Shapes(read_only(axis.wrap(preferred)), read_only(widths), read_only(gains))
