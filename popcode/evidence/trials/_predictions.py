"""What a fitted observer does on each trial, and by what two of them can be told apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from ...behaviour import Observer, are_choices, moments, numbered_conditions
from ...behaviour.fitting import Fitted
from ...stimulus import Axis

_SMOOTH_TERMS = r"(map|code|prior) "  # which mean nothing one by one


class Separation(NamedTuple):
    """The lead in nats that one fitted observer could expect over another, by its source."""

    by_variability: float
    by_bias: float


def predictions_of(fit: Fitted, trials: pd.DataFrame) -> pd.DataFrame:
    """Return ``bias`` and ``sd``, or the chance of the ``choice``; and what `separation` needs."""
    conditions, tables = numbered_conditions(trials)[0], []
    for number, observer in enumerate(fit.observers):
        rows = trials[conditions == number]
        predict = _of_choices if are_choices(trials) else _of_estimates
        tables.append(pd.DataFrame(predict(observer, rows), rows.index))
    return pd.concat(tables)


def _of_estimates(observer: Observer, trials: pd.DataFrame) -> dict[str, np.ndarray]:
    s = trials["stimulus"].to_numpy()
    values = np.hstack([moments(observer, s), moments(observer, s, attentive=True)])
    return dict(zip(("bias", "sd", "attentive_bias", "attentive_sd"), values.T, strict=True))


def _of_choices(observer: Observer, trials: pd.DataFrame) -> dict[str, np.ndarray]:
    reference, test = trials[["reference", "test"]].to_numpy().T
    distinct, which = np.unique(reference, return_inverse=True)
    return {
        "choice": observer.choice_probability(reference, test),
        "choice_if_equal": observer.choice_probability(distinct, distinct)[which],
    }


def separation(a: pd.DataFrame, b: pd.DataFrame, axis: Axis) -> Separation:
    """Split the divergence between two predictions, taking each trial's noise to be normal.

    For choices, bias is where a psychometric curve lies, and variability is how steep it is.
    """
    if "choice" in a:
        za, zb = (special.ndtri(each.clip(1e-6, 1 - 1e-6)) for each in (a, b))
        shift, whole = za["choice_if_equal"] - zb["choice_if_equal"], za["choice"] - zb["choice"]
        weights = stats.norm.pdf(za["choice"]) ** 2 / (
            2 * stats.norm.cdf(za["choice"]) * stats.norm.sf(za["choice"])
        )
        parts = np.array([weights @ (whole - shift) ** 2, weights @ shift**2])
        return Separation(*(weights @ whole**2 * parts / (parts.sum() or 1)))
    ratio = (a["attentive_sd"] / b["attentive_sd"]) ** 2
    shift = axis.difference(a["attentive_bias"].to_numpy(), b["attentive_bias"].to_numpy())
    return Separation(
        np.sum(ratio - 1 - np.log(ratio)) / 2, np.sum((shift / b["attentive_sd"]) ** 2) / 2
    )


def fitted_habits(fit: Fitted, trials: pd.DataFrame) -> pd.Series:
    """Return the parameters, with a response map as the furthest that it moves any stimulus."""
    values, observer = fit.parameters["value"], fit.observers[0]
    values = values[~values.index.str.match(_SMOOTH_TERMS)].copy()
    if observer.response_map is not None and not are_choices(trials):
        shifts = []
        for number, each in enumerate(fit.observers):
            s = trials["stimulus"].to_numpy()[numbered_conditions(trials)[0] == number]
            assert each.response_map is not None
            shifts.append(
                np.abs(each.prior.axis.difference(np.asarray(each.response_map(s)), s)).max()
            )
        values["largest_map_shift"] = max(shifts)
    return values
