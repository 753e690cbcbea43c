"""Bias and variability, or psychometric curves: as measured, and as each fit predicts them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from ...._types import Array
from ....behaviour import are_choices
from ....stimulus import Prior

MEASURED = "the trials"
_STIMULUS_BINS, _REFERENCE_BINS, _TEST_BINS = 18, 6, 13
_Z = stats.norm.ppf(0.975)


def trial_profiles(
    trials: pd.DataFrame, prior: Prior, predictions: Mapping[str, Array]
) -> pd.DataFrame:
    """Average over the same trials for the data and for every fit, pooling subjects and conditions.

    The 95 % intervals of the measurements treat trials as independent.
    """
    rows = (_of_choices if are_choices(trials) else _of_estimates)(trials, prior, predictions)
    columns = ["quantity", "theory", "reference", "stimulus", "value", "low", "high"]
    table = pd.DataFrame(rows).reindex(columns=columns)
    return table.sort_values("quantity", kind="stable", ignore_index=True)


def _of_estimates(
    trials: pd.DataFrame, prior: Prior, predictions: Mapping[str, Array]
) -> list[dict]:
    axis, s = prior.axis, prior.axis.wrap(trials["stimulus"].to_numpy())
    errors, rows = axis.difference(trials["response"].to_numpy(), s), []
    for own in _bins(s, _STIMULUS_BINS):
        n, place = own.size, {"stimulus": s[own].mean()}
        bias = axis.difference(axis.mean(errors[own], np.full(n, 1 / n)), np.zeros(()))
        squares = axis.squared_error(errors[own], bias) * n / max(n - 1, 1)
        sd = np.sqrt(squares.mean())
        margins = _Z / np.sqrt(n) * np.array([sd, squares.std() / (2 * sd) if sd else 0])
        for quantity, value, margin in zip(("bias", "sd"), (float(bias), sd), margins, strict=True):
            ends = {"low": value - margin, "high": value + margin}
            rows.append({"quantity": quantity, "theory": MEASURED, **place, "value": value, **ends})
        for name, predicted in predictions.items():
            biases, sds = predicted[own].T
            values = {"bias": biases.mean(), "sd": np.sqrt(np.mean(sds**2) + biases.var())}
            rows += [
                {"quantity": q, "theory": name, **place, "value": x} for q, x in values.items()
            ]
    return rows


def _of_choices(trials: pd.DataFrame, prior: Prior, predictions: Mapping[str, Array]) -> list[dict]:
    axis, rows = prior.axis, []
    reference = axis.to_coordinate(axis.wrap(trials["reference"].to_numpy()))
    steps = axis.difference(axis.to_coordinate(trials["test"].to_numpy()), reference)
    chosen = trials["choice"].to_numpy()
    for curve in _bins(reference, _REFERENCE_BINS):
        for own in (curve[each] for each in _bins(steps[curve], _TEST_BINS)):
            x = reference[curve].mean() + np.array([0, steps[own].mean()])
            at, test = x if prior.period else axis.to_stimulus(x)
            place = {"quantity": "choice", "reference": at, "stimulus": test}
            low, high = stats.binomtest(int(chosen[own].sum()), own.size).proportion_ci(
                method="wilson"
            )
            rows.append(
                place | {"theory": MEASURED, "value": chosen[own].mean(), "low": low, "high": high}
            )
            rows += [place | {"theory": n, "value": p[own].mean()} for n, p in predictions.items()]
    return rows


def _bins(values: Array, most: int) -> list[np.ndarray]:
    """Return the rows at each distinct value, or if those are too many, in bins of equal counts."""
    distinct, group = np.unique(values, return_inverse=True)
    if distinct.size > most:
        group = np.searchsorted(np.quantile(values, np.arange(1, most) / most), values, "right")
    return [np.flatnonzero(group == each) for each in np.unique(group)]
