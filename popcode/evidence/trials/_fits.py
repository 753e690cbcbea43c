"""Fit an observer with each code to each subject, on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._base.workers import Pool
from ...behaviour.fitting import Model, assign_folds, fit_trials
from ._codes import Candidate, Encodings
from ._experiment import Experiment
from ._predictions import fitted_habits, predictions_of

UNIFORM, FREE = "a uniform code", "a free code and prior"
_FOLDS = 5  # so each fit sees most of the trials; more would cost time and change little

_CEILING_ROUGHNESS = 0.2  # beside free habits, a rougher code overfits and is slow to settle


class Scored(NamedTuple):
    """One code's fit. Its arrays have a row for each trial."""

    held_out: Array
    fitted: float  # the log-likelihood of all the trials, under the fit to them all
    converged: bool
    predicted: pd.DataFrame | None = None  # see `predictions_of`
    parameters: Sequence[pd.Series] = ()  # of each part of the experiment


def fit_observers(
    experiment: Experiment,
    codes: Mapping[str, Sequence[Candidate]],
    seed: int,
    pool: Pool,
    in_full: bool = True,
) -> dict[str, list[Scored]]:
    """Return the fits of each theory's codes, of the uniform code, and of a free code and prior.

    Unless ``in_full``, only what decides rejection is fitted, and the floor is the ceiling.
    """
    encodings: dict[str, list[Encodings]] = {UNIFORM: [0.0]}
    encodings |= {name: [code.encoding for code in each] for name, each in codes.items()}
    distinct: list[Encodings] = []
    for encoding in (encoding for each in encodings.values() for encoding in each):
        if encoding not in distinct:
            distinct.append(encoding)
    shown = [each[0] for each in encodings.values()] if in_full else []
    models = [(experiment.model.with_encoding(each), each in shown) for each in distinct]
    if in_full:
        models.append((_ceiling(experiment.model), True))

    trials, parts = experiment.trials, experiment.parts
    folds = assign_folds(trials, _FOLDS, seed)
    tasks = [(each, trials.iloc[rows], folds[rows]) for each in models for rows in parts]
    results = pool.map(_fit, tasks[::-1], "Fitting observers")[::-1]  # the slowest first
    order = np.argsort(np.concatenate(parts))
    joined = [_joined(results[i : i + len(parts)], order) for i in range(0, len(tasks), len(parts))]
    fits = {name: [joined[distinct.index(e)] for e in each] for name, each in encodings.items()}
    return fits | {FREE: joined[-1:] if in_full else fits[UNIFORM]}


def _ceiling(model: Model) -> Model:
    """Free the code. Free the prior's shape too, unless a free habit could do the same work."""
    if model.prior_power == 1 and model.response_map != "free":
        return replace(model, encoding="free", free_prior=True)
    return replace(model, encoding="free", roughness=_CEILING_ROUGHNESS)


def _fit(task: tuple[tuple[Model, bool], pd.DataFrame, np.ndarray]) -> Scored:
    (model, is_shown), trials, folds = task
    fit = fit_trials(model, trials, folds, with_intervals=False)
    assert fit.held_out is not None
    scored = Scored(fit.held_out, fit.log_likelihoods.sum(), fit.converged)
    if not is_shown:
        return scored
    return scored._replace(
        predicted=predictions_of(fit, trials), parameters=[fitted_habits(fit, trials)]
    )


def _joined(parts: Sequence[Scored], order: np.ndarray) -> Scored:
    predicted = [each.predicted for each in parts if each.predicted is not None]
    return Scored(
        np.concatenate([each.held_out for each in parts])[order],
        sum(each.fitted for each in parts),
        all(each.converged for each in parts),
        pd.concat(predicted).sort_index() if predicted else None,
        [own for each in parts for own in each.parameters],
    )
