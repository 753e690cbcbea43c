"""Checked trials, the observer to fit to them, and the parts of them that are fitted apart."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.warnings import DataWarning
from ..._base.wording import counted, listing
from ...behaviour import TrialsLike, are_choices, as_trials, numbered_conditions, numbered_subjects
from ...behaviour.fitting import (
    FEWEST_TRIALS,
    Model,
    cautions_of_design,
    check_sizes,
    checked_request,
)
from ...stimulus import Prior
from ._habits import observer_settings

_FEWEST_ALONE = 50  # trials of one subject: about two for each parameter of their habits


class GivenTrials(NamedTuple):
    trials: TrialsLike
    observer: Mapping[str, object] | None = None
    prior_by: str | None = None
    blocks: Mapping[object, Prior] | None = None  # the prior for each value of that column


class Experiment(NamedTuple):
    trials: pd.DataFrame
    model: Model  # with a uniform code
    parts: list[np.ndarray]  # the rows of each fit
    pooled: list[object]  # the subjects who share the last fit, having too few trials for their own

    @property
    def subjects(self) -> np.ndarray:
        """Each trial's, numbered from 0."""
        return numbered_subjects(self.trials)[0]

    @property
    def priors(self) -> dict[object, Prior]:
        """By block. A single prior has the label None."""
        return {label: codes.prior for label, codes in self.model.blocks.items()}


def checked_trials(given: GivenTrials, prior: Prior) -> Experiment:
    table = as_trials(given.trials)
    settings: dict = observer_settings(given.observer, table, prior)
    priors = given.blocks or prior
    table, model = checked_request(table, priors, 0.0, prior_by=given.prior_by, **settings)
    for text in cautions_of_design(model, numbered_conditions(table)[1], are_choices(table)):
        warnings.warn(text, DataWarning, stacklevel=2)
    subjects, labels = numbered_subjects(table)
    parts = [np.flatnonzero(subjects == number) for number in range(len(labels))]
    small = [i for i, rows in enumerate(parts) if not _are_enough(table.iloc[rows], model)]
    if len(small) == len(parts):
        check_sizes(table, False, model.noise_by)
        return Experiment(table, model, [np.arange(len(table))], labels if labels[1:] else [])

    kept = _without_thin_conditions(table, np.isin(subjects, small), model)
    table, subjects = table[kept].reset_index(drop=True), subjects[kept]
    parts = [np.flatnonzero(subjects == i) for i in range(len(labels)) if i not in small]
    together = np.flatnonzero(np.isin(subjects, small))
    pooled = [labels[i] for i in np.unique(subjects[together])]
    return Experiment(
        table, model, [*parts, together] if pooled else parts, pooled if pooled[1:] else []
    )


def _are_enough(trials: pd.DataFrame, model: Model) -> bool:
    try:
        check_sizes(trials, False, model.noise_by)
    except ValueError:
        return False
    return len(trials) >= _FEWEST_ALONE


def _without_thin_conditions(
    trials: pd.DataFrame, is_small: np.ndarray, model: Model
) -> np.ndarray:
    """Tell which trials can be fitted, if the subjects with too few are taken together."""
    conditions = numbered_conditions(trials)[0]
    usable = is_small & (np.bincount(conditions, is_small)[conditions] >= FEWEST_TRIALS)
    kept = ~is_small | usable if usable.any() and _are_enough(trials[usable], model) else ~is_small
    if not kept.all():
        warnings.warn(
            f"Left out {counted(int(np.sum(~kept)), 'trial')} of subject "
            f"{listing(trials['subject'][~kept].unique())}, as a fit takes {_FEWEST_ALONE}, and "
            f"{FEWEST_TRIALS} in each condition.",
            DataWarning,
            stacklevel=2,
        )
    return kept
