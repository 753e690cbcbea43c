"""The prior of each block of trials, and whether the trials lie within it."""

import warnings
from collections.abc import Callable, Mapping
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from ..._base.warnings import DataWarning
from ..._base.wording import listing
from ...stimulus import Prior, PriorLike, as_prior, warn_of_angle_unit
from .._doubts import question_trials
from .._trials import are_choices, checked_columns, plain_label, with_plain_labels
from ..model import checked_stimuli
from ._prior_family import PriorFamily, checked_family, usual_prior

_OnePrior: TypeAlias = PriorLike | Callable[..., PriorLike]
PriorsLike: TypeAlias = _OnePrior | Mapping[object, _OnePrior]

_FOLDED = 1.25, 8  # turns that stimuli span; still more are taken for a mistake of units


def checked_priors(
    prior: PriorsLike,
    prior_by: str | None,
    bounds: Mapping[str, tuple[float, float]] | None,
    trials: pd.DataFrame,
) -> dict[object, Prior | PriorFamily]:
    """Return the prior of each block that occurs, by its label. A single one has the label None."""
    if isinstance(prior, Mapping) != (prior_by is not None):
        raise ValueError(
            "A dict of priors and prior_by go together; give both, as in "
            "{'short': p1, 'long': p2} and prior_by='block', or a single prior."
        )
    if not isinstance(prior, Mapping):
        return {None: _checked_prior(prior, bounds)}
    if not isinstance(prior_by, str):
        raise ValueError(f"prior_by={prior_by!r} is not a column's name; give one.")
    checked_columns("prior_by", prior_by, trials)
    given = {plain_label(label): each for label, each in prior.items()}
    labels = trials[prior_by].drop_duplicates().tolist()
    if missing := [label for label in labels if label not in given]:
        raise ValueError(
            f"There is no prior for {prior_by}={missing[0]!r}, only for "
            f"{listing(map(repr, given)) or 'nothing'}; give one for each block."
        )
    priors = {
        label: _checked_prior(each, bounds) for label, each in given.items() if label in labels
    }
    if len({usual_prior(each).axis for each in priors.values()}) > 1:
        raise ValueError(
            "The blocks' priors lie on different axes; give them one scale and period."
        )
    return priors


def _checked_prior(
    prior: _OnePrior, bounds: Mapping[str, tuple[float, float]] | None
) -> Prior | PriorFamily:
    if bounds is not None:
        return checked_family(prior, bounds)
    if callable(prior) and not hasattr(prior, "pdf"):
        raise ValueError(
            "The prior is a function. If it makes priors, give prior_parameters; if it is a "
            "density, give Prior.from_function(density, bounds)."
        )
    return as_prior(cast(PriorLike, prior))


def on_the_axis(
    trials: pd.DataFrame, prior: Prior | Mapping[object, Prior], prior_by: str | None = None
) -> pd.DataFrame:
    """Return trials with stimuli in their prior, responses on its axis, and plain labels."""
    priors = prior if isinstance(prior, Mapping) else {None: prior}
    trials, first = with_plain_labels(trials), next(iter(priors.values()))
    question_trials(trials, priors, prior_by)
    names = ["reference", "test"] if are_choices(trials) else ["stimulus"]
    for name in names[-1:] if are_choices(trials) else ["stimulus", "response"]:
        warn_of_angle_unit(name, first.axis.check(trials[name], name), first.axis)
    _warn_of_folding(trials[names[0]], first)
    stimuli = {name: trials[name].to_numpy(float, copy=True) for name in names}
    for label, own in priors.items():
        rows = (trials[prior_by] == label).to_numpy() if prior_by else np.ones(len(trials), bool)
        for name, s in stimuli.items():
            where = f"{name} with {prior_by}={label!r}" if prior_by else name
            s[rows] = checked_stimuli(where, s[rows], own)
    return trials.assign(**stimuli)


def _warn_of_folding(s: pd.Series, prior: Prior) -> None:
    if not prior.period or not _FOLDED[0] < (s.max() - s.min()) / prior.period <= _FOLDED[1]:
        return
    example = ", such as cardinal_directions" if prior.period == 180 else ""
    warnings.warn(
        f"The values of {s.name} run from {s.min():g} to {s.max():g}, and were folded onto the "
        f"prior's period of {prior.period:g}. If stimuli {prior.period:g} apart differ, give a "
        f"prior with a longer period{example}; if not, fold them first, as with "
        f"{s.name} % {prior.period:g}.",
        DataWarning,
        stacklevel=5,
    )
