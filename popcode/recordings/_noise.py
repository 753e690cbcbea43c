"""The rates as they were measured, and how noisy each is.

Noise adds to every squared slope, so Fisher information can only be measured if its size is known.
It comes from repeated trials, from the time recorded, or from the residuals, in that order.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._arrays import freeze_arrays
from .._types import Array
from ._smoothing import Points

REPEATS, DURATION, RESIDUALS = "repeats", "duration", "residuals"

_WINDOW = 5  # neighbouring stimuli, whose residual is what a cubic leaves
_QUIET = 0.25  # the share of the windows in which tuning is taken to be negligible
_LOUD = 6  # times the trend of those: such a window counts half
_FLAT_TREND = 2.4  # times the noise: the trend of quiet windows, if half of all windows are flat
_NOISIEST = 10  # times the pooled noise: a neuron's residuals beyond that are tuning
_MOST_EXCESS = 1.5  # of the mean noise over the pooled, from neurons that differ in it
_LEAST_DOUBT = 0.04  # for noise whose variance is not quite in proportion to its mean
_SURE = 1.5  # standard errors
_FEWEST_SPIKES = 3  # at each stimulus of a window; fewer make its residual depend on its trend
_LEAST_EXCESS = 1.1  # of the residuals over Poisson noise, before a duration is doubted


@dataclass(frozen=True, eq=False)
class Measurements:
    """Mean counts in the recording's window before any smoothing, one for each knot of its curves.

    Attributes
    ----------
    variances
        Of those means.
    source : {"repeats", "duration", "residuals"}
    doubt
        The relative error that all the variances may share.
    fano_factor
        The variance of a count over its mean, or NaN if the time recorded is not known.
    burstiness
        1 − 1 / Fano factor, where the variances are only a multiple of the means; otherwise 0.
    """

    means: Array
    variances: Array
    source: str
    doubt: float
    fano_factor: float
    burstiness: float = 0.0

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def scaled(self, factors: Array | float) -> "Measurements":
        return replace(self, means=self.means * factors, variances=self.variances * factors**2)


class Repeats(NamedTuple):
    """For each point: how many rates were averaged, and their weighted sum of squares."""

    counts: Array
    squares: Array


def measure_noise(
    points: Points, repeats: Repeats, duration: float | None, period: float | None
) -> Measurements:
    """Return the rates with their variances. ``duration`` is that of a rate of average weight."""
    poisson = points.rate / points.weight  # each variance is a multiple of this
    exposure = np.nan if duration is None else duration * repeats.counts.sum() / points.weight.sum()
    if np.mean(repeats.counts > 1) >= 0.5:
        factors = _ratio_by_neuron(points, repeats.squares, (repeats.counts - 1) * points.rate)
        own = repeats.squares / np.maximum(repeats.counts - 1, 1) / points.weight
        variances = np.where(repeats.counts > 1, own, factors[points.neuron] * poisson)
        fano = np.median(factors[np.bincount(points.neuron, points.rate) > 0]) * exposure
        return Measurements(points.rate, variances, REPEATS, 0.0, float(fano))

    scatter = _scatter(points, period)
    if duration is not None and scatter.at_least * exposure < _LEAST_EXCESS:
        return Measurements(points.rate, poisson / exposure, DURATION, 0.0, 1.0)
    variances = scatter.factors[points.neuron] * poisson
    fano = float(scatter.factors.mean() * exposure)
    return Measurements(points.rate, variances, RESIDUALS, scatter.doubt, fano, scatter.burstiness)


def _ratio_by_neuron(points: Points, tops: Array, bottoms: Array) -> Array:
    """Return each neuron's ratio of sums, or the mean ratio for a neuron that has none."""
    top, bottom = (np.bincount(points.neuron, each) for each in (tops, bottoms))
    known = bottom > 0
    ratios = top[known] / bottom[known]
    result = np.full(known.size, ratios.mean() if known.any() else 0.0)
    result[known] = ratios
    return result


class _Scatter(NamedTuple):
    factors: Array  # each neuron's variance over its mean
    doubt: float  # relative, and shared by all
    at_least: float  # a lower limit of their mean
    burstiness: float


def _scatter(points: Points, period: float | None) -> _Scatter:
    """Measure noise as the residuals of windows of neighbouring stimuli.

    A residual also holds some tuning, if the curve bends sharply there. So windows count by how
    flat their trend is, which for noise alone is independent of the residual.
    """
    residuals, trends, levels = _windows(points, period)
    usable = levels > 0
    if not residuals.any():
        return _Scatter(np.zeros(points.neuron[-1] + 1), 0.0, 0.0, 0.0)
    enough = _FEWEST_SPIKES * np.median(residuals[usable])
    usable &= levels >= min(enough, np.quantile(levels[usable], 0.75))
    calm = max(np.quantile(trends[usable], _QUIET), 1e-12 * levels.max())
    weights = usable / (1 + (trends / (_LOUD * calm)) ** 2)
    pooled = max(np.average(residuals, weights=weights), np.finfo(float).tiny)
    error = np.sqrt(3 * (weights @ weights)) / weights.sum()  # windows overlap, hence not 2
    at_least = min(pooled * (1 - _SURE * error), residuals[usable & (trends <= calm)].mean())

    # Pooling favours the least noisy neurons, and a neuron's own windows may all hold tuning. The
    # truth lies between.
    own = _ratio_by_neuron(points, weights * residuals, weights).clip(0, _NOISIEST * pooled)
    excess = np.clip(own.mean() / pooled, 1, _MOST_EXCESS)
    factors = own * pooled * np.sqrt(excess) / (own.mean() or 1)
    # A burst raises the mean that its residual is divided by.
    burstiness = _burstiness(points, factors.mean())
    factors *= 1 + burstiness * pooled / (_WINDOW * np.average(levels, weights=weights))
    # If even the quietest windows have a trend, their residuals may be tuning too.
    unverified = max(1 - _FLAT_TREND * pooled / calm, 0) / 2
    doubt = math.hypot(np.log(excess) / 2, unverified, _LEAST_DOUBT)
    return _Scatter(factors, doubt, float(at_least), burstiness)


def _burstiness(points: Points, factor: float) -> float:
    """Return 1 − 1 / Fano factor, taking the least step between a neuron's rates for one spike."""
    totals = points.rate * points.weight
    steps = np.diff(totals[np.lexsort((totals, points.neuron))], append=0)
    is_step = (np.diff(points.neuron, append=-1) == 0) & (steps > 1e-9 * totals.max())
    starts = np.flatnonzero(np.diff(points.neuron, prepend=-1))
    spike = np.median(np.minimum.reduceat(np.where(is_step, steps, np.inf), starts))
    return float(1 - spike / factor) if spike < factor else 0.0


def _windows(points: Points, period: float | None) -> tuple[Array, Array, Array]:
    """Split Pearson's χ² of the window that starts at each point into residual and trend.

    The third array is the window's mean rate times its mean weight, and 0 if there is no window.
    """
    sizes = np.bincount(points.neuron)
    length = int(np.clip(np.median(sizes) - 2, 3, _WINDOW))
    start, size = (np.cumsum(sizes) - sizes)[points.neuron], sizes[points.neuron]
    rank = np.arange(start.size) - start
    exists = size >= length + (0 if period else rank)
    turns, place = np.divmod(rank[exists] + np.arange(length)[:, None], size[exists])
    index = start[exists] + place
    x, y, w = points.x[index] + turns * (period or 0), points.rate[index], points.weight[index]
    x = (x - x[0]) / (x[-1] - x[0])
    # A divided difference, which is 0 for any polynomial of lower degree.
    contrast = np.array([1 / np.prod(x[i] - np.delete(x, i, 0), axis=0) for i in range(length)])
    mean = np.sum(w * y, axis=0) / w.sum(axis=0)
    divisor = np.where(mean > 0, mean, np.inf)
    residual = np.sum(contrast * y, axis=0) ** 2 / np.sum(contrast**2 / w, axis=0) / divisor
    trend = np.sum(w * (y - mean) ** 2, axis=0) / divisor - residual
    result = np.zeros((3, start.size))
    result[:, exists] = residual, np.maximum(trend, 0), mean * w.mean(axis=0)
    return result[0], result[1], result[2]
