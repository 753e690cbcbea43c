"""Bias and variability, or psychometric curves: as measured, and as each fit predicts them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from ..._base.digits import unified
from ..._base.types import Array
from ...behaviour import are_choices
from ...stimulus import Prior, same_stimuli
from .._intervals import t_quantile

MEASURED = "the trials"
_STIMULUS_BINS, _REFERENCE_BINS, _TEST_BINS = 18, 6, 13
_MOST_CURVES = 12  # that each have one reference
_FEWEST_ESTIMATES = 10  # in a bin, for its SD to mean something


def trial_profiles(
    trials: pd.DataFrame, prior: Prior, predictions: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """Average over the same trials for the data and for every fit, pooling subjects and conditions.

    The 95 % intervals of the measurements treat trials as independent.
    """
    rows = (_of_choices if are_choices(trials) else _of_estimates)(trials, prior, predictions)
    columns = ["quantity", "theory", "reference", "stimulus", "value", "low", "high"]
    if are_choices(trials):
        columns += ["reference_low", "reference_high"]
    table = pd.DataFrame(rows).reindex(columns=columns)
    return table.sort_values("quantity", kind="stable", ignore_index=True)


def _of_estimates(
    trials: pd.DataFrame, prior: Prior, predictions: Mapping[str, pd.DataFrame]
) -> list[dict]:
    axis, s = prior.axis, same_stimuli(trials["stimulus"].to_numpy(), prior.axis)
    errors, rows = axis.difference(trials["response"].to_numpy(), s), []
    for own in _bins(s, _STIMULUS_BINS, _FEWEST_ESTIMATES):
        place = {"stimulus": s[own].mean()}
        for quantity, numbers in _measured(errors[own], prior).items():
            ends = dict(zip(("value", "low", "high"), numbers, strict=True))
            rows.append({"quantity": quantity, "theory": MEASURED, **place, **ends})
        for name, predicted in predictions.items():
            biases, sds = predicted[["bias", "sd"]].to_numpy()[own].T
            bias, offsets = _centred(biases, prior)
            values = {"bias": bias, "sd": np.sqrt(np.mean(sds**2 + offsets**2))}
            rows += [
                {"quantity": q, "theory": name, **place, "value": x} for q, x in values.items()
            ]
    return rows


def _centred(errors: Array, prior: Prior) -> tuple[float, Array]:
    """Return the mean error, which is circular on a circle, and each error's offset from it."""
    axis = prior.axis
    mean = axis.difference(axis.mean(errors, np.full(errors.size, 1 / errors.size)), np.zeros(()))
    return float(mean), axis.difference(errors, mean)


def _measured(errors: Array, prior: Prior) -> dict[str, Array]:
    """Return the bias and the SD, each followed by the ends of its interval."""
    (bias, offsets), n = _centred(errors, prior), errors.size
    sd = np.sqrt(offsets @ offsets / (n - 1))
    reach = t_quantile(n - 1) / np.sqrt(n - 1) * np.array([0, -1, 1])
    if prior.period:  # a circular mean is the less sure, the more the errors cancel
        radian = prior.period / (2 * np.pi)
        spread = np.sqrt(np.mean(np.sin(offsets / radian) ** 2))
        pull = max(np.cos(offsets / radian).mean(), np.finfo(float).eps)
        margins = radian * np.clip(reach * spread / pull, -np.pi, np.pi)
    else:
        margins = reach * offsets.std()
    # Few trials understate their own tails, which are taken to be at least a normal's.
    log_spread = max(np.std((offsets / sd) ** 2) / 2, np.sqrt(0.5)) if sd else 0
    return {"bias": bias + margins, "sd": sd * np.exp(reach * log_spread)}


def _of_choices(
    trials: pd.DataFrame, prior: Prior, predictions: Mapping[str, pd.DataFrame]
) -> list[dict]:
    axis, rows = prior.axis, []
    reference = axis.to_coordinate(same_stimuli(trials["reference"].to_numpy(), axis))
    # Equal steps from unequal references differ by rounding.
    steps = unified(
        axis.difference(*axis.to_coordinate(trials[["test", "reference"]].to_numpy().T))
    )
    chosen = trials["choice"].to_numpy()
    for curve, x in _curves(reference, prior.period):
        at, lowest, highest = axis.to_stimulus(np.array([np.median(x), x.min(), x.max()]))
        references = {"reference": at, "reference_low": lowest, "reference_high": highest}
        for own in (curve[each] for each in _bins(steps[curve], _TEST_BINS)):
            test = axis.to_coordinate(at) + steps[own].mean()
            test = test if prior.period else axis.to_stimulus(test)
            place = {"quantity": "choice", "stimulus": test, **references}
            low, high = stats.binomtest(int(chosen[own].sum()), own.size).proportion_ci(
                method="wilson"
            )
            rows.append(
                place | {"theory": MEASURED, "value": chosen[own].mean(), "low": low, "high": high}
            )
            rows += [
                place | {"theory": n, "value": p["choice"].iloc[own].mean()}
                for n, p in predictions.items()
            ]
    return rows


def _curves(x: Array, period: float | None) -> list[tuple[np.ndarray, Array]]:
    """Return the rows of each psychometric curve, and their references, unbroken by any seam.

    Many references are pooled: in their clusters if they have a few, or else in equal shares.
    """
    if (distinct := np.unique(x)).size <= _MOST_CURVES:
        return [(rows, x[rows]) for rows in _bins(x, _MOST_CURVES)]
    if period:
        start = distinct[np.diff(distinct, prepend=distinct[-1] - period).argmax()]
        x = np.where(x < start, x + period, x)
    return [(rows, x[rows]) for rows in _clusters(x) or _bins(x, _REFERENCE_BINS)]


def _clusters(x: Array) -> list[np.ndarray]:
    """Return the rows of each cluster, if there are a few that are tight and alike in size."""
    distinct = np.unique(x)
    gaps = np.diff(distinct)
    if not 0 < (apart := gaps > np.ptp(x) / (2 * _MOST_CURVES)).sum() < _MOST_CURVES:
        return []
    clusters = _bins(np.searchsorted(distinct[1:][apart], x, "right").astype(float), _MOST_CURVES)
    sizes, widest = [rows.size for rows in clusters], max(np.ptp(x[rows]) for rows in clusters)
    return clusters if widest < gaps[apart].min() and max(sizes) <= 4 * min(sizes) else []


def _bins(values: Array, most: int, fewest: int = 1) -> list[np.ndarray]:
    """Return the rows at each distinct value, or if those are too many, in bins of equal counts.

    A bin with fewer rows than ``fewest`` joins its neighbour.
    """
    distinct, group = np.unique(values, return_inverse=True)
    if distinct.size > most:
        group = np.searchsorted(np.quantile(values, np.arange(1, most) / most), values, "right")
    bins: list[np.ndarray] = []
    for each in np.unique(group):
        rows = np.flatnonzero(group == each)
        if bins and (bins[-1].size < fewest or np.sum(group >= each) < fewest):
            rows = np.concatenate([bins.pop(), rows])
        bins.append(rows)
    return bins
