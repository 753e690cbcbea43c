"""The slope of a regression on repeated measurements, with an interval that respects the design."""

import numpy as np

from ..._base.arrays import chunks
from ..._base.types import Array
from .._intervals import t_quantile
from .._means import mean_by_stimulus

_N_RESAMPLES = 4000
_FEWEST_TO_RESAMPLE = 5


def slope_with_interval(
    s: Array,
    x: Array,
    y: Array,
    observers: np.ndarray | None,
    confidence: float,
    rng: np.random.Generator,
) -> tuple[float, float, float]:
    """Regress y on x, which is a function of the stimulus s. Each stimulus counts once."""
    xs, ys = mean_by_stimulus(s, x).means, mean_by_stimulus(s, y, observers).means
    xs = xs - xs.mean()
    slope = ys @ xs / (xs @ xs)
    if xs.size >= _FEWEST_TO_RESAMPLE:
        tails = np.array([1 - confidence, 1 + confidence]) / 2
        margins = _resample_errors(xs, ys, tails, rng) - slope
    else:
        variance = np.sum((ys - ys.mean() - slope * xs) ** 2) / (xs.size - 2) / (xs @ xs)
        margins = np.array([-1, 1]) * max(
            t_quantile(xs.size - 2, confidence) * np.sqrt(variance), 1e-9
        )
    between = 0.0 if observers is None else _margin_between(x, y, observers, confidence)
    low, high = slope + np.array([-1, 1]) * np.hypot(margins, between)
    return float(slope), float(low), float(high)


def _margin_between(x: Array, y: Array, observers: np.ndarray, confidence: float) -> float:
    """Return the margin that comes from having sampled observers whose own slopes differ."""
    slopes, precisions, squares, freedom = [], [], 0.0, 0
    for observer in np.unique(observers):
        own_x, own_y = (v[observers == observer] - v[observers == observer].mean() for v in (x, y))
        if own_x.size > 2 and own_x @ own_x > 1e-12:
            slopes.append(own_y @ own_x / (own_x @ own_x))
            precisions.append(own_x @ own_x)
            squares += np.sum((own_y - slopes[-1] * own_x) ** 2)
            freedom += own_x.size - 2
    if len(slopes) < 2:
        return 0.0
    excess = np.var(slopes, ddof=1) - squares / freedom * np.mean(1 / np.array(precisions))
    return t_quantile(len(slopes) - 1, confidence) * float(np.sqrt(max(excess, 0) / len(slopes)))


def _resample_errors(x: Array, y: Array, tails: Array, rng: np.random.Generator) -> Array:
    """Resample residuals, and studentise by the HC3 error, which allows for unequal variances."""
    leverage = 1 / x.size + x**2 / (x @ x)

    def regress(y: Array) -> tuple[Array, Array, Array]:
        slope = y @ x / (x @ x)
        errors = (y - y.mean(axis=-1, keepdims=True) - np.multiply.outer(slope, x)) / (1 - leverage)
        return slope, np.sqrt(errors**2 @ x**2) / (x @ x), errors

    slope, stderr, errors = regress(y)
    if stderr < 1e-9:  # an exact law, up to rounding
        return slope + np.array([-1e-9, 1e-9])
    t = np.empty(_N_RESAMPLES)
    for part in chunks(_N_RESAMPLES, x.size):
        shifts, stderrs, _ = regress(rng.choice(errors, (part.stop - part.start, x.size)))
        t[part] = shifts / np.maximum(stderrs, 1e-9 * stderr)  # a draw may repeat one residual
    return slope - stderr * np.quantile(t, tails[::-1])


def resample_neurons(x: Array, fisher: Array, confidence: float, rng: np.random.Generator) -> Array:
    """Weigh the neurons at random. Unlike a draw with replacement, this leaves no stimulus bare."""
    n_neurons, slopes = fisher.shape[1], np.empty(_N_RESAMPLES)
    for part in chunks(_N_RESAMPLES, n_neurons + x.size):
        weights = rng.exponential(size=(part.stop - part.start, n_neurons))
        slopes[part] = np.log(weights @ fisher.T) @ x / (x @ x)
    return np.quantile(slopes, [(1 - confidence) / 2, (1 + confidence) / 2])


def explained(x: Array, y: Array, slope: float, observers: np.ndarray | None) -> float:
    """Return the R² of a line with this slope, and an intercept for each observer."""
    who = np.zeros(y.size, int) if observers is None else observers
    counts = np.maximum(np.bincount(who), 1)
    errors, total = (np.var(v - (np.bincount(who, v) / counts)[who]) for v in (y - slope * x, y))
    return float(1 - errors / total) if total > 1e-18 else 1.0
