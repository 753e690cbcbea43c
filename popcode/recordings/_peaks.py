"""Which recorded neurons have a peak that was seen, and not merely an end of their range."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from ..stimulus import CircularAxis
from ._curves import SplineCurves
from ._noise import Measurements
from ._sampling import bent

_CLEAR = 3.0  # SDs of the smoothed curve's noise
_ROUNDING = 1e-6  # of the peak
_KERNEL_LENGTH = 2.8  # a smoothing spline averages over about this many bandwidths


class Peaks(NamedTuple):
    """A value for each neuron."""

    is_tuned: np.ndarray  # its curve varies by more than its noise
    is_seen: np.ndarray  # it falls by that much on both sides of the peak
    is_whole: np.ndarray  # it falls halfway to its baseline on both sides
    half_drives: Array  # where the response is halfway between its baseline and its peak


def find_peaks(
    curves: SplineCurves,
    preferred: Array,
    gains: Array,
    bandwidths: Array,
    measured: Measurements | None,
    are_counts: bool,
) -> Peaks:
    sizes = curves.n_knots
    starts = np.cumsum(sizes) - sizes
    if are_counts:
        heights = np.exp(curves.drives)
    else:
        zeros = np.minimum.reduceat(curves.drives, starts)
        heights = curves.drives - np.repeat(zeros, sizes)
    baselines = higher_side = np.minimum.reduceat(heights, starts)
    if not isinstance(curves.axis, CircularAxis):
        offsets = curves.knots - np.repeat(curves.axis.to_coordinate(preferred), sizes)
        sides = [np.where(side, heights, np.inf) for side in (offsets < 0, offsets > 0)]
        higher_side = np.minimum(np.minimum.reduceat(sides, starts, axis=1).max(axis=0), gains)
    spacing = np.diff(bent(curves.spans, curves.knee), axis=0)[0] / sizes
    averaged = np.clip(_KERNEL_LENGTH * bandwidths / spacing, 1, sizes)

    def variance_of_fall(lows: Array) -> Array:
        """Return it as it would be without smoothing."""
        if measured is None:
            return np.zeros(sizes.size)
        variance, mean = np.add.reduceat([measured.variances, measured.means], starts, axis=1)
        if are_counts:
            return np.divide(variance, mean, np.zeros(sizes.size), where=mean > 0) * (gains + lows)
        highest = np.lexsort((-heights, np.repeat(starts, sizes)))[starts]
        return variance / sizes + np.maximum(variance / sizes, measured.variances[highest])

    def falls_to(lows: Array) -> np.ndarray:
        noise = np.sqrt(variance_of_fall(lows) / averaged)
        return gains - lows > _CLEAR * noise + _ROUNDING * gains

    halves, is_seen = (gains + baselines) / 2, falls_to(higher_side)
    half_drives = np.log(halves) if are_counts else zeros + halves
    return Peaks(falls_to(baselines), is_seen, is_seen & (higher_side < halves), half_drives)
