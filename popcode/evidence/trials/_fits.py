"""Fit an observer with each code to each subject, on the same folds."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._base.workers import Pool
from ...behaviour import are_choices, numbered_conditions
from ...behaviour.fitting import Fitted, Model, assign_folds, fit_trials
from ...stimulus import Prior
from ._codes import Candidate
from ._experiment import Experiment

UNIFORM, FREE = "a uniform code", "a free code and prior"
_FOLDS = 5


class Scored(NamedTuple):
    """One code's fit, with a row for each trial."""

    held_out: Array
    predicted: Array | None  # bias and SD, or the probability of choosing the test
    converged: bool


def fit_observers(
    experiment: Experiment,
    prior: Prior,
    codes: Mapping[str, Sequence[Candidate]],
    seed: int,
    pool: Pool,
    in_full: bool = True,
) -> dict[str, list[Scored]]:
    """Return the fits of each theory's codes, of the uniform code, and of a free code and prior.

    Unless ``in_full``, only what decides rejection is fitted, and the floor is the ceiling.
    """
    trials, resolution = experiment.trials, experiment.resolution
    encodings = {name: [code.encoding for code in each] for name, each in codes.items()}
    encodings[UNIFORM] = [0.0]
    distinct = list(dict.fromkeys(encoding for each in encodings.values() for encoding in each))
    shown = {each[0] for each in encodings.values()}
    models = [
        (Model(prior, each, resolution=resolution), in_full and each in shown) for each in distinct
    ]
    if in_full:
        models.append((Model(prior, "free", free_prior=True, resolution=resolution), True))

    folds, parts = assign_folds(trials, _FOLDS, seed), experiment.parts()
    tasks = [(trials.iloc[rows], folds[rows]) for rows in parts]
    results = pool.map(partial(_fit_each, models), tasks, "Fitting subjects")
    order = np.argsort(np.concatenate(parts))
    joined = [
        Scored(
            np.concatenate([each.held_out for each in own])[order],
            None
            if own[0].predicted is None
            else np.concatenate([each.predicted for each in own])[order],
            all(each.converged for each in own),
        )
        for own in zip(*results, strict=True)
    ]
    fits = {name: [joined[distinct.index(e)] for e in each] for name, each in encodings.items()}
    return fits | {FREE: joined[-1:] if in_full else fits[UNIFORM]}


def _fit_each(
    models: list[tuple[Model, bool]], part: tuple[pd.DataFrame, np.ndarray]
) -> list[Scored]:
    scored = []
    for model, predict in models:
        fit = fit_trials(model, *part, with_intervals=False)
        assert fit.held_out is not None
        scored.append(
            Scored(fit.held_out, _predicted(fit, part[0]) if predict else None, fit.converged)
        )
    return scored


def _predicted(fit: Fitted, trials: pd.DataFrame) -> Array:
    conditions = numbered_conditions(trials)[0]
    predicted = np.empty((len(trials), 1 if are_choices(trials) else 2))
    for number, observer in enumerate(fit.observers):
        rows = trials[own := conditions == number]
        if are_choices(trials):
            predicted[own, 0] = observer.choice_probability(
                *rows[["reference", "test"]].to_numpy().T
            )
        else:
            s = rows["stimulus"].to_numpy()
            predicted[own] = np.column_stack([observer.bias(s), observer.sd(s)])
    return predicted
