"""Intervals for scores that are sums over independent units, such as stimuli."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from .._base.types import Array

CONFIDENCE = 0.95
_ROUNDING = 1e-9  # a lead below this is no lead


def t_quantile(degrees_of_freedom: float, confidence: float = CONFIDENCE) -> float:
    return float(stats.t.ppf((1 + confidence) / 2, degrees_of_freedom))


def r2_with_interval(
    errors: Array, totals: Array, ratios_without: Sequence[float] = ()
) -> tuple[float, float, float]:
    """Return 1 − Σ errors / Σ totals and its interval, given each unit's two sums of squares.

    The interval is Student's, about the log of the ratio. A few units that happen to err alike
    would make the jackknife too sure, so its variance is at least what normal errors would give.
    ``ratios_without`` are the ratios with each observer left out, whose scatter widens it further.
    """
    n, ratio = errors.size, errors.sum() / totals.sum()
    if ratio < _ROUNDING**2:
        return 1.0, 1.0, 1.0
    with np.errstate(divide="ignore", invalid="ignore"):
        without_each = np.log(_without_each(errors) / _without_each(totals))
        jackknife = np.nan_to_num((n - 1) * without_each.var(), nan=np.inf)
    alike = np.sqrt(errors) @ np.sqrt(totals) / np.sqrt(errors.sum() * totals.sum())
    normal = 2 / (n - 1) * min(1.0, (1 - alike**2) / (1 - (2 / np.pi) ** 2))
    margin = t_quantile(n - 1) * np.sqrt(max(jackknife, normal))
    logs_without = np.log(np.maximum(ratios_without, _ROUNDING**2))
    margin = np.hypot(margin, _margin_of_observers(logs_without))
    with np.errstate(over="ignore"):
        factor = np.exp(margin)
    return float(1 - ratio), float(1 - ratio * factor), float(1 - ratio / factor)


def lead_interval(
    ahead: Array, behind: Array, totals: Array, leads_without: Sequence[float] = ()
) -> tuple[float, float]:
    """Return the interval of the difference between two R², given each unit's signed errors.

    It is the wider of two: the jackknife's, which allows for units that differ in kind, and the
    exact one for normal errors (Williams & Kloot 1953), which holds for very few units.
    ``leads_without`` are the leads with each observer left out, whose scatter widens it further.
    """
    n, apart, together = totals.size, behind - ahead, behind + ahead
    gains = apart * together
    lead = gains.sum() / totals.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        without_each = (gains.sum() - gains) / _without_each(totals)
        jackknife = np.sqrt(np.nan_to_num((n - 1) * without_each.var(), nan=np.inf))
    scatter = max((apart @ apart) * (together @ together) - gains.sum() ** 2, 0) / (n - 2)
    exact = t_quantile(n - 2) * np.sqrt(scatter) / totals.sum()
    margin = max(t_quantile(n - 1) * jackknife, exact) + _ROUNDING * (abs(lead) > 0)
    margin = np.hypot(margin, _margin_of_observers(leads_without))
    return float(lead - margin), float(lead + margin)


def _margin_of_observers(without_each: Sequence[float] | Array) -> float:
    if (m := len(without_each)) < 2:
        return 0.0
    return t_quantile(m - 1) * float(np.sqrt((m - 1) * np.var(without_each)))


def _without_each(squares: Array) -> Array:
    return np.maximum(squares.sum() - squares, 0.0)
