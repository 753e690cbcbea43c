"""The rates as they were measured, and how noisy each is.

Noise adds to every squared slope, so Fisher information can only be measured if its size is known.
It comes from repeated trials, from the time recorded, or from the residuals, in that order.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import freeze_arrays
from .._base.types import Array
from ._spline_system import Points

REPEATS, DURATION, RESIDUALS = "repeats", "duration", "residuals"

_WINDOW = 5  # neighbouring stimuli, whose residual is what a cubic leaves
_QUIET = 0.25  # the share of the windows in which tuning is taken to be negligible
_LOUD = 6  # times the trend of those: such a window counts half
_FLAT_TREND = 2.4  # times the noise: the trend of quiet windows, if half of all windows are flat
_NOISIEST = 10  # times the pooled noise: a neuron's residuals beyond that are tuning
_MOST_EXCESS = 1.5  # of the mean noise over the pooled, from neurons that differ in it
_LEAST_ERROR = 0.04  # for noise whose variance is not quite in proportion to its mean
_SURE = 1.5  # standard errors
_FEWEST_SPIKES = 3  # at each stimulus of a window; fewer make its residual depend on its trend
_LEAST_EXCESS = 1.1  # of the residuals over Poisson noise, before a duration is doubted
_LEAST_SHORTFALL = 0.9  # likewise, if they are less
_SURER = 2.5  # standard errors
_FEWEST_WITNESSES = 10  # firing neurons: so many do not all repeat their rates by chance


@dataclass(frozen=True, eq=False)
class Measurements:
    """Mean responses before any smoothing, one for each knot of a recording's curves.

    Attributes
    ----------
    variances
        Of those means.
    source : {"repeats", "duration", "residuals"}
    relative_error
        The relative error that all the variances may share.
    fano_factor
        The variance of a count over its mean, or NaN if the time recorded is not known.
    burstiness
        1 − 1 / Fano factor, where the variances are only a multiple of the means; otherwise 0.
    spikes
        The variance that each mean should have, over that mean. For Poisson counts it is what one
        spike adds. It comes from many of a neuron's stimuli, so is steadier than the variances.
        Gaussian responses have none, and a saved file may lack it.
    """

    means: Array
    variances: Array
    source: str
    relative_error: float
    fano_factor: float
    burstiness: float = 0.0
    spikes: Array | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def scaled(self, factors: Array | float) -> "Measurements":
        means, variances = self.means * factors, self.variances * factors**2
        spikes = None if self.spikes is None else self.spikes * factors
        return replace(self, means=means, variances=variances, spikes=spikes)


class Repeats(NamedTuple):
    """For each point: how many rates were averaged, and their weighted sum of squares."""

    counts: Array
    squares: Array


def without_copies(points: Points, repeats: Repeats) -> tuple[Points, Repeats]:
    """Count a row once if it was copied, as the first often is to close a circle.

    Taken for repeats, copies would show that there is no noise.
    """
    repeated = repeats.counts > 1
    _, column = np.unique(points.x, return_inverse=True)
    differs = repeats.squares > 1e-20 * points.weight * points.rate**2
    witnesses = np.bincount(column, repeated & (points.rate > 0))
    is_copied = (np.bincount(column, differs) == 0) & (witnesses >= _FEWEST_WITNESSES)
    is_copied |= not differs.any() and witnesses.sum() >= _FEWEST_WITNESSES  # on grids of their own
    copies = np.where(is_copied[column], repeats.counts, 1)
    counts = repeats.counts / copies
    return points._replace(weight=points.weight / copies), repeats._replace(counts=counts)


def measure_noise(
    points: Points, repeats: Repeats, duration: float | None, period: float | None
) -> Measurements:
    """Return the rates with their variances. ``duration`` is that of a rate of average weight."""
    exposure = np.nan if duration is None else duration * repeats.counts.sum() / points.weight.sum()
    is_repeated = repeats.counts > 1
    if np.mean(is_repeated) >= 0.5:
        return _from_repeats(points, repeats, exposure)
    modelled = _without_repeats(points, exposure, period)
    # Neurons that do have repeats keep them, however few those neurons are.
    has_own = (np.bincount(points.neuron, is_repeated - 0.5) >= 0)[points.neuron]
    if not has_own.any():
        return modelled
    own = _from_repeats(points, repeats, exposure)
    variances, spikes = np.where(
        has_own,
        np.array([own.variances, own.spikes]),
        np.array([modelled.variances, modelled.spikes]),
    )
    return replace(modelled, variances=variances, spikes=spikes)


def _from_repeats(points: Points, repeats: Repeats, exposure: float) -> Measurements:
    expected = (repeats.counts - 1) * points.rate
    factors = _ratio_by_neuron(points, repeats.squares, expected)
    own = repeats.squares / np.maximum(repeats.counts - 1, 1) / points.weight
    spikes = _ratio_elsewhere(points, repeats.squares, expected) / points.weight
    variances = np.where(repeats.counts > 1, own, spikes * points.rate)
    fano = np.median(factors[np.bincount(points.neuron, points.rate) > 0]) * exposure
    return Measurements(points.rate, variances, REPEATS, 0.0, float(fano), spikes=spikes)


def _without_repeats(points: Points, exposure: float, period: float | None) -> Measurements:
    """Take the noise to be Poisson, unless the exposure is NaN or the residuals gainsay it."""
    scatter = _scatter(points, period)
    low, high = scatter.at_least * exposure, scatter.at_most * exposure
    if not np.isnan(exposure) and low < _LEAST_EXCESS and high > _LEAST_SHORTFALL:
        spikes = 1 / points.weight / exposure
        return Measurements(points.rate, spikes * points.rate, DURATION, 0.0, 1.0, spikes=spikes)
    spikes = scatter.factors[points.neuron] / points.weight
    fano = float(scatter.factors.mean() * exposure)
    return Measurements(
        points.rate,
        spikes * points.rate,
        RESIDUALS,
        scatter.relative_error,
        fano,
        scatter.burstiness,
        spikes,
    )


def _ratio_by_neuron(points: Points, tops: Array, bottoms: Array) -> Array:
    """Return each neuron's ratio of sums, or the mean ratio for a neuron that has none."""
    top, bottom = (np.bincount(points.neuron, each) for each in (tops, bottoms))
    known = bottom > 0
    ratios = top[known] / bottom[known]
    result = np.full(known.size, ratios.mean() if known.any() else 0.0)
    result[known] = ratios
    return result


def _ratio_elsewhere(points: Points, tops: Array, bottoms: Array) -> Array:
    """Return that ratio without each point and its neighbours, whose noise it must not share.

    They stay in if they have most of the neuron's spikes.
    """
    neuron, sizes = points.neuron, np.bincount(points.neuron)
    start, size = (np.cumsum(sizes) - sizes)[neuron], sizes[neuron]
    near = start + (np.arange(neuron.size) - start + np.array([[-1], [0], [1]])) % size
    top, bottom = (np.bincount(neuron, each)[neuron] for each in (tops, bottoms))
    rest = bottom - bottoms[near].sum(axis=0)
    ratios = _ratio_by_neuron(points, tops, bottoms)[neuron]
    others = np.maximum(top - tops[near].sum(axis=0), 0)
    return np.divide(others, rest, ratios, where=rest > bottom / 3)


class _Scatter(NamedTuple):
    factors: Array  # each neuron's variance over its mean
    relative_error: float  # relative, and shared by all
    at_least: float  # the limits of their mean
    at_most: float
    burstiness: float


def _scatter(points: Points, period: float | None) -> _Scatter:
    """Measure noise as the residuals of windows of neighbouring stimuli.

    A residual also holds some tuning, if the curve bends sharply there. So windows count by how
    flat their trend is, which for noise alone is independent of the residual.
    """
    residuals, trends, levels = _windows(points, period)
    usable = levels > 0
    if not residuals.any():
        at_most = 0.0 if usable.sum() >= _FEWEST_WITNESSES else np.inf
        return _Scatter(np.zeros(points.neuron[-1] + 1), 0.0, 0.0, at_most, 0.0)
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
    relative_error = math.hypot(np.log(excess) / 2, unverified, _LEAST_ERROR)
    at_most = max(pooled, factors.mean()) * np.exp(_SURER * error)
    return _Scatter(factors, relative_error, float(at_least), float(at_most), burstiness)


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
