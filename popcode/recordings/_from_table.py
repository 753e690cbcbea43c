"""From recorded rates or trials to a population."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from .._base import checks
from .._base.oddities import odd_stimuli, warn_of
from .._base.types import Array
from .._base.warnings import DataWarning
from ..population import Poisson
from ..stimulus import (
    Axis,
    CircularAxis,
    LogAxis,
    PiecewiseDensity,
    Prior,
    PriorLike,
    as_prior,
    density_of,
    make_axis,
    require_one_turn,
    same_period,
    same_stimuli,
)
from ._curves import SplineCurves
from ._noise import Repeats, measure_noise, without_copies
from ._recording import Recording
from ._sampling import bend_slope, bent, find_knee
from ._smoothing import Points, smooth
from ._table import RatesLike, RateTable, as_rate_table
from .trials import as_trials

_MOST_RATES = 2_000_000
_SAME_STIMULUS = 1e-9  # of the recorded range: closer stimuli differ by rounding alone
_NOTABLE_LOSS = 0.01  # of the prior's mass
_TOO_STEADY = 0.5  # a Fano factor that few real neurons go below
_WIDEST_ARC = 3  # times the next widest gap: a wider one around a circle was not visited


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
    recording = _recording(table, prior, axis, smoothing, window, duration, progress)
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
) -> Recording:
    """See `Population.from_trials`."""
    if duration is None and window is not None:
        raise ValueError(f"window={window} needs the length of a trial; give duration too.")
    duration = 1.0 if duration is None else checks.seconds("duration", duration)
    window = duration if window is None else checks.seconds("window", window)
    prior = None if prior is None else as_prior(prior)
    given = checks.finite_array("s", s)
    axis = _axis(given, prior, scale, period)
    if isinstance(axis, CircularAxis):
        require_one_turn(given, axis)
    trials = as_trials(s, counts, axis=axis)
    table = RateTable(trials.s, trials.counts / duration, np.ones(trials.s.size), trials.labels)
    recording = _recording(table, prior, axis, smoothing, window, duration, progress)
    return replace(recording, _trials=trials)


def _recording(
    table: RateTable,
    prior: Prior | None,
    axis: Axis,
    smoothing: float | str,
    window: float,
    duration: float | None,
    progress: bool,
) -> Recording:
    if isinstance(smoothing, str):
        checks.choice("smoothing", smoothing, ["auto"])
    bandwidth = None if smoothing == "auto" else checks.non_negative("smoothing", smoothing)
    period = axis.period if isinstance(axis, CircularAxis) else None

    x, points, repeats = _points(table, axis)
    if bandwidth is not None and bandwidth > (span := period or x[-1] - x[0]):
        raise ValueError(
            f"smoothing={bandwidth:g} is wider than the recorded range, {span:g}; give it in "
            "stimulus units, or in units of log s on a log scale."
        )
    knee = find_knee(points.neuron, points.x) if type(axis) is Axis else None
    as_sampled = points._replace(x=bent(points.x, knee))
    measured = measure_noise(*without_copies(as_sampled, repeats), duration, period).scaled(window)
    if bandwidth:  # it is in stimulus units
        knee, as_sampled = None, points
    log_rates, slopes, bandwidths = smooth(as_sampled, bandwidth, period, progress)
    drives, slopes = log_rates + np.log(window), slopes * bend_slope(points.x, knee)
    curves = SplineCurves(axis, np.bincount(points.neuron), points.x, drives, slopes, knee)
    unvisited = _unvisited(x, curves)
    prior, share = _where_recorded(prior, _cuts(table.s, curves, unvisited), axis)
    return Recording(
        prior, curves, Poisson(), table.labels, bandwidths, window, unvisited, share, measured
    )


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


def _unvisited(x: Array, curves: SplineCurves) -> Array:
    """Return the bins that no neuron visited and the gaps that none spans, merged and in order.

    A bin reaches halfway to each neighbour.
    """
    axis, (low, high) = curves.axis, curves.spans
    empty = ~np.isin(x, curves.knots)
    if isinstance(axis, CircularAxis):
        second, widest = np.sort(np.diff(x, append=x[0] + axis.period))[-2:]
        x, empty = np.add.outer(axis.period * np.array([-1, 0, 1]), x).ravel(), np.tile(empty, 3)
        breached = np.diff(x) > _WIDEST_ARC * second
        if breached.any():
            warnings.warn(
                f"The stimuli leave {widest:g} of period={axis.period:g} unvisited; check that "
                "both are in degrees, or both in radians.",
                DataWarning,
                stacklevel=5,
            )
    else:
        middles = (x[1:] + x[:-1]) / 2
        breached = np.searchsorted(np.sort(low), middles) == np.searchsorted(np.sort(high), middles)

    # Each gap between stimuli is two halves, and each half belongs to the nearer stimulus.
    edges = np.interp(np.arange(2 * x.size - 1) / 2, np.arange(x.size), x)
    halves = np.repeat(empty, 2)[1:-1] | np.repeat(breached, 2)
    intervals = edges[np.diff(halves, prepend=False, append=False)].reshape(-1, 2)
    return intervals[(intervals[:, 1] > low.min()) & (intervals[:, 0] < high.max())]


def _cuts(s: Array, curves: SplineCurves, unvisited: Array) -> Array:
    """Return the stimuli at which recorded stretches begin and end, by turns."""
    low, high = curves.spans.min(), curves.spans.max()
    cuts = np.concatenate([[low], unvisited.ravel(), [high]]).clip(low, high)
    if not isinstance(curves.axis, LogAxis):
        return cuts
    # exp(log s) can round past s, which would cut off a stimulus that was recorded.
    s = np.unique(s)
    nearest = s[np.searchsorted(np.log(s), cuts).clip(max=s.size - 1)]
    return np.where(np.log(nearest) == cuts, nearest, np.exp(cuts))


def _where_recorded(prior: Prior | None, cuts: Array, axis: Axis) -> tuple[Prior, float]:
    """Return the prior given that the stimulus is one that was recorded, and the chance of that."""
    given = prior is not None
    if prior is None:
        name = f"uniform in {'log s' if axis.scale == 'log' else 's'}"
        flat = Prior.from_function(axis.slope, (cuts[0], cuts[-1]))
        prior = Prior(axis, density_of(flat), None, name)

    share = float(np.diff(density_of(prior).cdf(cuts))[::2].sum())
    if cuts.size == 2 and cuts[0] <= prior.support[0] and prior.support[1] <= cuts[1]:
        return prior, 1.0
    if share < 1e-9:
        raise ValueError(
            f"The recorded stimuli, {cuts[0]:g} to {cuts[-1]:g}, miss the prior {prior.name}; "
            "check that both are in the same units."
        )
    if given and share < 1 - _NOTABLE_LOSS:
        warnings.warn(
            f"{1 - share:.1%} of the prior {prior.name} lies where no neuron was recorded; the "
            "population's prior is the rest.",
            DataWarning,
            stacklevel=5,
        )
    density = _restricted(density_of(prior), cuts)
    return Prior(axis, density, None, f"{prior.name}, where recorded", prior.label), share


def _restricted(density: PiecewiseDensity, cuts: Array) -> PiecewiseDensity:
    """Keep a density between cuts 0 and 1, 2 and 3, and so on."""
    low, high = max(cuts[0], density.edges[0]), min(cuts[-1], density.edges[-1])
    edges = np.unique(np.clip(np.append(density.edges, cuts), low, high))
    middles, n_terms = (edges[1:] + edges[:-1]) / 2, density.coefficients.shape[1]
    u, _ = legendre.leggauss(n_terms)
    heights = density.pdf(middles[:, None] + np.diff(edges)[:, None] / 2 * u)
    heights[np.searchsorted(cuts, middles) % 2 == 0] = 0
    coefficients = np.linalg.solve(legendre.legvander(u, n_terms - 1), heights.T).T.astype(float)
    return PiecewiseDensity.normalised(edges, coefficients, (low, high))
