"""From recorded rates or trials to a population."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.oddities import odd_stimuli, warn_of
from .._base.types import Array
from .._base.warnings import DataWarning
from ..population import Gaussian, Poisson
from ..stimulus import (
    Axis,
    CircularAxis,
    Prior,
    PriorLike,
    as_prior,
    make_axis,
    require_one_turn,
    same_period,
    same_stimuli,
)
from ._curves import SplineCurves
from ._extent import recorded_extent
from ._noise import REPEATS, Measurements, Repeats, measure_noise, without_copies
from ._recording import Recording
from ._sampling import bend_slope, bent, find_knee
from ._smoothing import smooth_means, smooth_rates
from ._spline_system import Points
from ._table import RatesLike, RateTable, as_rate_table
from .trials import GAUSSIAN, Trials, as_trials, ask_if_rates, noise_sds

_MOST_RATES = 2_000_000
_SAME_STIMULUS = 1e-9  # of the recorded range: closer stimuli differ by rounding alone
_TOO_STEADY = 0.5  # a Fano factor that few real neurons go below
_FEWEST_REPEATS = 3  # with Gaussian noise, whose size nothing but repeats can show


def from_table(
    s: RatesLike,
    rates: RatesLike | None,
    prior: PriorLike | None,
    smoothing: float | str,
    window: float,
    scale: str | None,
    period: float | None,
    progress: bool,
    duration: float | None,
) -> Recording:
    """See `Population.from_table`."""
    window = checks.seconds("window", window)
    duration = None if duration is None else checks.seconds("duration", duration)
    table = as_rate_table(s, rates)
    warn_of(odd_stimuli("the stimulus", table.s, "row"))
    prior = None if prior is None else as_prior(prior)
    axis = _axis(table.s, prior, scale, period)
    recording = _poisson_recording(table, prior, axis, smoothing, window, duration, progress)
    if (fano := recording.fano_factor) is not None and fano < _TOO_STEADY:
        warnings.warn(
            f"The rates have {fano:.0%} of the variance of Poisson counts in duration={duration:g} "
            "s, so their own scatter was taken for their noise. Check that the duration is that of "
            "all the trials behind a rate, and that the rates were not smoothed or rescaled.",
            DataWarning,
            stacklevel=3,
        )
    return recording


def from_trials(
    s: ArrayLike,
    counts: ArrayLike,
    prior: PriorLike | None,
    smoothing: float | str,
    duration: float | None,
    window: float | None,
    scale: str | None,
    period: float | None,
    progress: bool,
    noise: str,
) -> Recording:
    """See `Population.from_trials`."""
    if noise == GAUSSIAN and (duration is not None or window is not None):
        raise ValueError(
            "duration and window say how long spikes are counted, but with noise='gaussian' a "
            "response is one trial, whatever its length; leave them out."
        )
    if duration is None and window is not None:
        raise ValueError(f"window={window} needs the length of a trial; give duration too.")
    duration = 1.0 if duration is None else checks.seconds("duration", duration)
    window = duration if window is None else checks.seconds("window", window)
    prior = None if prior is None else as_prior(prior)
    given = checks.finite_array("s", s)
    axis = _axis(given, prior, scale, period)
    if isinstance(axis, CircularAxis):
        require_one_turn(given, axis)
    trials = as_trials(s, counts, axis=axis, noise=noise)
    if noise == GAUSSIAN:
        return _gaussian_recording(trials, prior, smoothing, progress)
    ask_if_rates(trials, stacklevel=4)
    table = RateTable(trials.s, trials.counts / duration, np.ones(trials.s.size), trials.labels)
    recording = _poisson_recording(table, prior, axis, smoothing, window, duration, progress)
    return replace(recording, _trials=trials)


def _poisson_recording(
    table: RateTable,
    prior: Prior | None,
    axis: Axis,
    smoothing: float | str,
    window: float,
    duration: float | None,
    progress: bool,
) -> Recording:
    period = axis.period if isinstance(axis, CircularAxis) else None
    x, points, repeats = _points(table, axis)
    bandwidth = _bandwidth(smoothing, period or x[-1] - x[0])
    knee = find_knee(points.neuron, points.x) if type(axis) is Axis else None
    as_sampled = points._replace(x=bent(points.x, knee))
    measured = measure_noise(*without_copies(as_sampled, repeats), duration, period).scaled(window)
    if bandwidth:  # it is in stimulus units
        knee, as_sampled = None, points
    log_rates, slopes, bandwidths = smooth_rates(as_sampled, bandwidth, period, progress)
    curves = _curves(axis, points, log_rates + np.log(window), slopes, knee)
    prior, unvisited, share = recorded_extent(table.s, x, curves, prior)
    return Recording(
        prior, curves, Poisson(), table.labels, bandwidths, window, unvisited, share, measured
    )


def _gaussian_recording(
    trials: Trials, prior: Prior | None, smoothing: float | str, progress: bool
) -> Recording:
    trials.require_repeats(_FEWEST_REPEATS, "noise='gaussian'")
    axis, sds = trials.axis, noise_sds(trials)
    period = axis.period if isinstance(axis, CircularAxis) else None
    x, repeats = axis.to_coordinate(trials.stimuli), trials.repeats
    neuron, column = np.divmod(np.arange(trials.means.size), x.size)
    points = Points(neuron, x[column], trials.means.T.ravel(), repeats[column].astype(float))
    variances = (trials.squares.T / (repeats * (repeats - 1))).ravel()
    measured = Measurements(points.rate, variances, REPEATS, 0.0, np.nan)

    bandwidth = _bandwidth(smoothing, period or x[-1] - x[0])
    knee = find_knee(neuron, points.x) if type(axis) is Axis and not bandwidth else None
    as_sampled = points._replace(x=bent(points.x, knee))
    means, slopes, bandwidths = smooth_means(as_sampled, sds, bandwidth, period, progress)
    curves = _curves(axis, points, means, slopes, knee)
    prior, unvisited, share = recorded_extent(trials.stimuli, x, curves, prior)
    parts = prior, curves, Gaussian(sds)
    return Recording(*parts, trials.labels, bandwidths, 1.0, unvisited, share, measured, trials)


def _bandwidth(smoothing: float | str, span: float) -> float | None:
    if isinstance(smoothing, str):
        checks.choice("smoothing", smoothing, ["auto"])
        return None
    if (bandwidth := checks.non_negative("smoothing", smoothing)) > span:
        raise ValueError(
            f"smoothing={bandwidth:g} is wider than the recorded range, {span:g}; give it in "
            "stimulus units, or in units of log s on a log scale."
        )
    return bandwidth


def _curves(
    axis: Axis, points: Points, drives: Array, bent_slopes: Array, knee: float | None
) -> SplineCurves:
    slopes = bent_slopes * bend_slope(points.x, knee)
    return SplineCurves(axis, np.bincount(points.neuron), points.x, drives, slopes, knee)


def _axis(s: Array, prior: Prior | None, scale: str | None, period: float | None) -> Axis:
    if prior is None:
        return make_axis(scale or "linear", period, None, s)
    agrees = period is None or same_period(checks.positive("period", period), prior.period or 0)
    if scale not in (None, prior.scale) or not agrees:
        raise ValueError(
            f"scale={scale!r} and period={period} disagree with {prior!r}; "
            "give them when you make the prior."
        )
    return prior.axis


def _points(table: RateTable, axis: Axis) -> tuple[Array, Points, Repeats]:
    """Return every distinct coordinate, and each neuron's mean rate at those that it visited."""
    s = axis.check(table.s)
    if isinstance(axis, CircularAxis):
        require_one_turn(s, axis)
    x = axis.to_coordinate(same_stimuli(s, axis))
    tolerance = _SAME_STIMULUS * np.ptp(x)
    distinct = np.unique(x)
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > tolerance]

    row, neuron = np.nonzero(~np.isnan(table.rates) & (table.weights > 0)[:, None])
    if row.size > _MOST_RATES:
        raise ValueError(
            f"{row.size:,} rates are past the limit of {_MOST_RATES:,}; use wider bins."
        )
    column = np.searchsorted(distinct, x, "right")[row] - 1
    pairs, pair = np.unique(neuron * distinct.size + column, return_inverse=True)
    weights = np.bincount(pair, table.weights[row]).astype(float)
    rates = np.bincount(pair, table.weights[row] * table.rates[row, neuron]) / weights
    squares = np.bincount(pair, table.weights[row] * (table.rates[row, neuron] - rates[pair]) ** 2)
    repeats = Repeats(np.bincount(pair).astype(float), squares.astype(float))
    neuron, column = np.divmod(pairs, distinct.size)

    sizes = np.bincount(neuron, minlength=len(table.labels))
    if (sizes < 2).any():
        raise ValueError(
            f"Neuron {table.labels[sizes.argmin()]!r} has a rate at {sizes.min()} stimuli, "
            f"and a curve needs 2; leave out the {np.sum(sizes < 2)} such neuron(s)."
        )
    if not rates.any():
        raise ValueError("Every rate is 0; give neurons that fire.")
    return distinct, Points(neuron, distinct[column], rates, weights), repeats
