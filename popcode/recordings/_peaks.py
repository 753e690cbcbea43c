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
    half_heights: Array  # the mean count halfway between its baseline and its peak


def find_peaks(
    curves: SplineCurves,
    preferred: Array,
    gains: Array,
    bandwidths: Array,
    measured: Measurements | None,
) -> Peaks:
    sizes, counts = curves.n_knots, np.exp(curves.drives)
    starts = np.cumsum(sizes) - sizes
    baselines = higher_side = np.minimum.reduceat(counts, starts)
    if not isinstance(curves.axis, CircularAxis):
        offsets = curves.knots - np.repeat(curves.axis.to_coordinate(preferred), sizes)
        sides = [np.where(side, counts, np.inf) for side in (offsets < 0, offsets > 0)]
        higher_side = np.minimum(np.minimum.reduceat(sides, starts, axis=1).max(axis=0), gains)

    factors = np.zeros(sizes.size)  # variance over mean, of the smoothed curve
    if measured is not None:
        variance, mean = np.add.reduceat([measured.variances, measured.means], starts, axis=1)
        spacing = np.diff(bent(curves.spans, curves.knee), axis=0)[0] / sizes
        averaged = np.clip(_KERNEL_LENGTH * bandwidths / spacing, 1, sizes)
        np.divide(variance / averaged, mean, factors, where=mean > 0)

    def falls_to(lows: Array) -> np.ndarray:
        return gains - lows > _CLEAR * np.sqrt(factors * (gains + lows)) + _ROUNDING * gains

    halves, is_seen = (gains + baselines) / 2, falls_to(higher_side)
    return Peaks(falls_to(baselines), is_seen, is_seen & (higher_side < halves), halves)
