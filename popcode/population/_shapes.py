"""Preferred stimulus, width and gain, measured from the tuning curves themselves."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .._base.arrays import chunks, read_only
from .._base.types import Array
from ..stimulus import Prior, same_period

_EVEN_POINTS = 2001


class Shapes(NamedTuple):
    preferred: Array
    widths: Array
    gains: Array


def measure_shapes(
    tuning: Callable[[Array], Array], prior: Prior, edges: Array, landmarks: Array, from_zero: bool
) -> Shapes:
    """Measure each curve over the prior's bulk, stretched to take in the curves' landmarks.

    The width is that of the highest lobe, at half its peak. A peak is measured ``from_zero`` for
    counts, and otherwise from the curve's own lowest point.
    """
    axis = prior.axis
    span = np.append(np.clip(landmarks, edges[0], edges[-1]), np.clip(prior.bulk, edges[0], None))
    period = prior.period if prior.period and same_period(np.ptp(edges), prior.period) else None
    low, high = edges[[0, -1]] if period else (span.min(), span.max())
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

    parts = (s[part.start : part.stop + 1] for part in chunks(s.size - 1, n_neurons))
    excesses = ((points, tuning(points) - (peaks - gains / 2)) for points in parts)
    widths = lobe_reaches(excesses, preferred, (low, high), period).sum(axis=0)
    return Shapes(read_only(axis.wrap(preferred)), read_only(widths), read_only(gains))


def lobe_reaches(
    excesses: Iterable[tuple[Array, Array]],
    peaks: Array,
    ends: Iterable[float],
    period: float | None,
) -> Array:
    """Return how far each curve stays above a level, to the left and to the right of its peak.

    ``excesses`` gives the range between the ``ends`` in parts, each of which begins where the last
    stopped: its points, and the curves less their levels, [point, neuron]. Other lobes, such as
    that of the opposite direction, do not count.
    """
    low, high = ends
    reaches = np.full((2, peaks.size), np.inf) if period else np.array([peaks - low, high - peaks])
    for x, excess in excesses:
        step, neuron = np.nonzero(np.diff(excess >= 0, axis=0))
        before, after = excess[step, neuron], excess[step + 1, neuron]
        offsets = x[step] + np.diff(x)[step] * before / (before - after) - peaks[neuron]
        for reach, ahead in zip(reaches, (-offsets, offsets), strict=True):
            ahead = ahead % period if period else np.where(ahead >= 0, ahead, np.inf)
            np.minimum.at(reach, neuron, ahead)
    # A curve that never falls to its level goes once round a circle.
    return np.where(reaches.sum(axis=0) > period, period / 2, reaches) if period else reaches
