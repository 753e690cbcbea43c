"""95 % intervals from the profile of the likelihood, which stay honest at a bound."""

import numpy as np
from scipy import stats

from ..._base.progress import progress_bar
from ..._base.types import Array
from ._climb import Peak, climb
from ._likelihood import Likelihood

_Z = 1.959964
_CLOSE = 0.08  # a share of _Z, from within which the end is interpolated
_MOST_TRIES = 12
_FEWEST_SUBJECTS = 3
_CLEARLY_HIGHER, _NEAR_ENOUGH = 0.25, 0.025  # nats


class _HigherGround(Exception):
    """A profile has come upon a fit that is better than the peak from which it set out."""

    def __init__(self, peak: Peak) -> None:
        self.peak = peak


def intervals(
    likelihood: Likelihood, peaks: list[Peak], subjects: np.ndarray, progress: bool
) -> tuple[Array, list[Peak]]:
    """Return the two ends for each parameter, and the peaks with any that the search has added.

    The best peak comes first, in both lists.
    """
    # The sums' small error differs between grids, and over many trials adds up to whole nats. So
    # the peak gets a new grid, which its profiles keep for as long as it suits them.
    everything = np.ones(likelihood.n_trials)
    peaks = [climb(likelihood, likelihood.at(peaks[0].point.values), everything), *peaks[1:]]
    while True:  # each round is clearly higher than the last
        try:
            return _around(likelihood, peaks, subjects, progress), peaks
        except _HigherGround as found:
            peak = climb(likelihood, found.peak.point, everything)
            peaks = [peak if peak.height >= found.peak.height else found.peak, *peaks]


def _around(
    likelihood: Likelihood, peaks: list[Peak], subjects: np.ndarray, progress: bool
) -> Array:
    best = peaks[0]
    rivals = [peak for peak in peaks[1:] if best.height - peak.height < _Z**2 / 2]
    errors = np.sqrt(_inverse(best.curvature).diagonal())
    widenings = _widenings(likelihood, best, subjects)
    ends = np.empty((len(likelihood.parameters), 2))
    for i in progress_bar(len(ends), "Intervals", progress, iterable=range(len(ends))):
        parameter = likelihood.parameters[i]
        value = parameter.reported(best.point.values[i])
        if parameter.penalty:  # a smooth function's terms are many, and held near a quadratic
            low, high = value - _Z * errors[i], value + _Z * errors[i]
        else:
            low, high = (_end(likelihood, best, best.height, i, side) for side in (0, 1))
            for rival in rivals:
                if (other := parameter.reported(rival.point.values[i])) < low:
                    low = _end(likelihood, rival, best.height, i, 0)
                elif other > high:
                    high = _end(likelihood, rival, best.height, i, 1)
        if parameter.low > 0:  # widened by a ratio, so that it stays positive
            ends[i, 0] = max(value * (low / value) ** widenings[i], parameter.limits[0])
        else:
            ends[i, 0] = max(value + (low - value) * widenings[i], parameter.limits[0])
        ends[i, 1] = min(value + (high - value) * widenings[i], parameter.limits[1])
    return ends


def _inverse(curvature: Array) -> Array:
    units = np.outer(*[curvature.diagonal() ** -0.5] * 2)
    return np.linalg.inv(curvature * units + 1e-10 * np.eye(len(units))) * units


def _widenings(likelihood: Likelihood, peak: Peak, subjects: np.ndarray) -> Array:
    """Return the factor by which each interval is widened.

    The trials of one subject are not independent if subjects differ. Each interval is then widened
    by how much more the subjects' pulls on its parameter vary than those of shuffled trials would.
    """
    values, n = peak.point.values, subjects.max() + 1
    factors, quantile = np.ones(values.size), stats.t.ppf(0.975, max(n - 1, 1))
    if n < _FEWEST_SUBJECTS:
        return factors
    scores = peak.point.scores - peak.point.scores.mean(axis=0)
    products = scores.T @ scores + np.diag(likelihood.penalties)
    by_subject = np.zeros((n, values.size))
    np.add.at(by_subject, subjects, scores)
    inside = (values > likelihood.lows) & (values < likelihood.highs)
    for i in np.flatnonzero(products.diagonal() > 0):
        moving = (inside & (products.diagonal() > 0)) | (np.arange(values.size) == i)
        influence = _inverse(products[moving][:, moving])[moving[:i].sum()]
        alone = np.sum((scores[:, moving] @ influence) ** 2)
        together = n * np.var(by_subject[:, moving] @ influence, ddof=1)
        factors[i] = max(1, quantile / _Z * np.sqrt(together / max(alone, 1e-300)))
    return factors


def _end(likelihood: Likelihood, peak: Peak, top: float, i: int, side: int) -> float:
    """Move a parameter from a peak, refitting the others, until the fit is too much worse."""
    parameter, sign = likelihood.parameters[i], 2 * side - 1
    bound, counted = (parameter.low, parameter.high)[side], np.ones(likelihood.n_trials)
    # The root of the deviance is nearly a straight line in the root of a variance or a rate.
    power = 0.5 if parameter.low > 0 else 1.0
    inside = (peak.point.values[i] ** power, np.sqrt(2 * max(top - peak.height, 0)))
    outside, last = None, peak
    value = peak.point.values[i] + sign * _Z * np.sqrt(_inverse(peak.curvature)[i, i])
    for _ in range(_MOST_TRIES):
        here = last.point.values[i]
        if outside is None:
            if here == bound:
                return parameter.limits[side]
            leap, stride = parameter.factor**2, 2 * parameter.stride
            value = np.clip(value, here / leap - stride, here * leap + stride)
        value = np.clip(value, parameter.low, parameter.high)
        values, before = _along_the_ridge(likelihood, last, i, value), last.point.values
        is_near = (values >= before / likelihood.factors - likelihood.strides).all()
        start = likelihood.at(values, last.point.grids if is_near else None)
        last = climb(likelihood, start, counted, held=i, tolerance=_NEAR_ENOUGH)
        if last.height > top + _CLEARLY_HIGHER:
            raise _HigherGround(last)
        found = (value**power, np.sqrt(2 * max(top - last.height, 0)))
        if found[1] < _Z:
            if value == bound:
                return parameter.limits[side]
            previous, inside = inside, found
        else:
            outside = found
        (x0, y0), (x1, y1) = (inside, outside) if outside else (previous, inside)
        share = min((_Z - y0) / max(y1 - y0, 1e-9), 4.0)
        is_close = abs(found[1] - _Z) < _CLOSE * _Z
        x = x0 + (x1 - x0) * (share if is_close or not outside else np.clip(share, 0.15, 0.85))
        value = max(x, 0) ** 2 if power < 1 else x
        if is_close:
            break
    else:  # err on the wide side
        if outside is None:
            return parameter.limits[side]
        value = outside[0] ** (1 / power)
    return parameter.limits[side] if sign * (value - bound) >= 0 else parameter.reported(value)


def _along_the_ridge(likelihood: Likelihood, peak: Peak, i: int, value: float) -> Array:
    """Return the values with one changed, and the others moved as the curvature suggests."""
    values = peak.point.values
    movable = (values > likelihood.lows) & (values < likelihood.highs)
    movable[i] = False
    curvature, moved = peak.curvature[movable], values.copy()
    if movable.any():
        moved[movable] -= _inverse(curvature[:, movable]) @ curvature[:, i] * (value - values[i])
    leaps, strides = likelihood.factors**2, 2 * likelihood.strides
    moved = np.clip(moved, values / leaps - strides, values * leaps + strides)
    moved[i] = value
    return np.clip(moved, likelihood.lows, likelihood.highs)
