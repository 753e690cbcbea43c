"""The power of the prior that a recorded quantity follows."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from .._intervals import CONFIDENCE, t_quantile
from ._profile import Profile

_POWERS = np.linspace(-6, 8, 281)


class PowerFit(NamedTuple):
    value: float
    low: float  # infinite if the data set no limit
    high: float
    r2: float


def fit_power(
    profile: Profile, logs: Array, offsets: Array | float = 0.0, confidence: float = CONFIDENCE
) -> PowerFit:
    """Fit exp(power · logs + offsets), and give every power that a score test does not reject.

    The test's variance is that of noise, of the neurons sampled and of the method, plus that of any
    scatter about the law that those do not explain.
    """
    possible = np.isfinite(logs)
    means = profile.fitted(
        np.where(possible, np.outer(_POWERS, np.where(possible, logs, 0)) + offsets, -np.inf)
    )
    deviances = profile.deviances(means).sum(axis=1)
    best = int(deviances.argmin())

    # How each curve changes with its power, less what a change of scale could do instead.
    weights = means / profile.variance(means)
    turns = np.gradient(np.log(means), axis=0)
    turns -= np.sum(weights * means * turns, 1, keepdims=True) / np.sum(
        weights * means, 1, keepdims=True
    )
    contrasts = weights * turns
    scores = np.sum(contrasts * (profile.values - means), axis=1)

    scatter = profile.misfit(np.array([means[best], means[best] * turns[best]]))
    margins = np.hypot(
        t_quantile(profile.freedom, confidence)
        * np.sqrt(np.maximum(np.sum(contrasts @ profile.total_covariance * contrasts, axis=1), 0)),
        t_quantile(profile.size - 2, confidence)
        * np.sqrt(scatter * np.sum(contrasts**2 * profile.variance(means), axis=1)),
    )
    value = float(
        np.clip(
            _crossing(scores, best), *_POWERS[[max(best - 1, 0), min(best + 1, _POWERS.size - 1)]]
        )
    )
    low, high = _crossing(scores - margins, best), _crossing(scores + margins, best)
    if not profile.is_measurable:
        low, high = -np.inf, np.inf
    flat = deviances[np.abs(_POWERS).argmin()]
    r2 = 1 - deviances[best] / flat if flat > 0 else 1.0
    return PowerFit(value, min(low, value), max(high, value), float(r2))


def _crossing(falling: Array, start: int) -> float:
    """Walk from ``start`` to the power at which a falling function passes through 0."""
    step = 1 if falling[start] > 0 else -1
    values, powers = step * falling[start::step], _POWERS[start::step]
    if (passed := np.flatnonzero(values <= 0)).size == 0:
        return step * np.inf
    pair = [passed[0], max(passed[0] - 1, 0)]
    return float(np.interp(0, values[pair], powers[pair]))
