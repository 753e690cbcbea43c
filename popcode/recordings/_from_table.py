"""From recorded rates or trials to a population."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.oddities import odd_stimuli, warn_of
from .._base.types import Array
from .._base.warnings import DataWarning
from ..population import Gaussian, Poisson
from ..stimulus import Axis, CircularAxis, Prior, PriorLike, as_prior, make_axis, same_period
from ._curves import SplineCurves
from ._extent import recorded_extent
from ._folding import axis_as_shown, folded
from ._noise import REPEATS, Measurements, measure_noise, without_copies
from ._points import Means, means_of_sessions, means_of_table
from ._recording import Recording
from ._sampling import bend_slope, bent, find_knee
from ._smoothing import smooth_means, smooth_rates
from ._spline_system import Points
from ._table import RatesLike, as_rate_table
from .trials import GAUSSIAN, BySession, Trials, ask_if_rates, by_session, noise_sds, on_axis

_TOO_STEADY = 0.5  # a Fano factor that few real neurons go below
_FEWEST_REPEATS = 3  # with Gaussian noise, whose size nothing but repeats can show


class _Request(NamedTuple):
    """What is asked of a recording, whatever its noise."""

    s: Array
    labels: tuple[str, ...]
    prior: Prior | None
    axis: Axis
    shown_on: Axis  # the same axis, or that of directions which are to be folded onto it
    smoothing: float | str
    progress: bool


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
    fold: bool,
) -> Recording:
    """See `Population.from_table`."""
    window = checks.seconds("window", window)
    duration = None if duration is None else checks.seconds("duration", duration)
    table = as_rate_table(s, rates)
    warn_of(odd_stimuli("the stimulus", table.s, "row"))
    prior = None if prior is None else as_prior(prior)
    axis = _axis(table.s, prior, scale, period)
    shown_on = axis_as_shown(axis, [table.s], fold)
    request = _Request(table.s, table.labels, prior, axis, shown_on, smoothing, progress)
    recording = _poisson_recording(means_of_table(table, shown_on), request, window, duration)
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
    s: BySession,
    counts: BySession,
    prior: PriorLike | None,
    smoothing: float | str,
    duration: float | None,
    window: float | None,
    scale: str | None,
    period: float | None,
    progress: bool,
    noise: str,
    fold: bool,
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
    given = by_session(s, counts, noise)
    stimuli = [each.s for each in given]
    axis = _axis(np.concatenate(stimuli), prior, scale, period)
    sessions = on_axis(given, shown_on := axis_as_shown(axis, stimuli, fold))
    shown = np.concatenate([each.stimuli for each in sessions])
    labels = tuple(label for each in sessions for label in each.labels)
    request = _Request(shown, labels, prior, axis, shown_on, smoothing, progress)
    if noise == GAUSSIAN:
        recording = _gaussian_recording(sessions, request)
    else:
        ask_if_rates(sessions, stacklevel=4)
        means = means_of_sessions(sessions, duration)
        recording = _poisson_recording(means, request, window, duration)
    return replace(recording, _trials=sessions if len(sessions) > 1 else sessions[0])


def _poisson_recording(
    means: Means, request: _Request, window: float, duration: float | None
) -> Recording:
    (x, points, repeats), axis = means, request.axis
    if not points.rate.any():
        raise ValueError("Every rate is 0; give neurons that fire.")
    knee = find_knee(points.neuron, points.x) if type(axis) is Axis else None
    once = without_copies(points._replace(x=bent(points.x, knee)), repeats)
    measured = measure_noise(*once, duration, _period(request.shown_on)).scaled(window)
    if request.shown_on != axis:
        x, points, measured = folded(x, points, measured, axis)

    if bandwidth := _bandwidth(request.smoothing, _period(axis) or x[-1] - x[0]):
        knee = None  # as the bandwidth is in stimulus units
    as_sampled = points._replace(x=bent(points.x, knee))
    logs, slopes, bandwidths = smooth_rates(as_sampled, bandwidth, _period(axis), request.progress)
    curves = _curves(axis, points, logs + np.log(window), slopes, knee)
    prior, unvisited, share = recorded_extent(request.s, x, curves, request.prior)
    return Recording(
        prior, curves, Poisson(), request.labels, bandwidths, window, unvisited, share, measured
    )


def _gaussian_recording(sessions: tuple[Trials, ...], request: _Request) -> Recording:
    for trials in sessions:
        trials.require_repeats(_FEWEST_REPEATS, "noise='gaussian'")
    if not any(np.ptp(each.counts, axis=0).any() for each in sessions):
        raise ValueError("No neuron's response ever changes; give responses that do.")
    axis, sds = request.axis, np.concatenate([noise_sds(each) for each in sessions])
    x, points, (repeats, squares) = means_of_sessions(sessions, duration=1.0)
    measured = Measurements(points.rate, squares / (repeats * (repeats - 1)), REPEATS, 0.0, np.nan)
    if request.shown_on != axis:
        x, points, measured = folded(x, points, measured, axis)

    bandwidth = _bandwidth(request.smoothing, (period := _period(axis)) or x[-1] - x[0])
    knee = find_knee(points.neuron, points.x) if type(axis) is Axis and not bandwidth else None
    as_sampled = points._replace(x=bent(points.x, knee))
    means, slopes, bandwidths = smooth_means(as_sampled, sds, bandwidth, period, request.progress)
    curves = _curves(axis, points, means, slopes, knee)
    prior, unvisited, share = recorded_extent(request.s, x, curves, request.prior)
    return Recording(
        prior, curves, Gaussian(sds), request.labels, bandwidths, 1.0, unvisited, share, measured
    )


def _period(axis: Axis) -> float | None:
    return axis.period if isinstance(axis, CircularAxis) else None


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
