"""One fit of one model to one table of trials: its peak, its folds and its intervals."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from .._encodings import Encoding
from .._observer import Observer
from .._trials import are_choices, numbered_conditions, numbered_subjects
from ._choices import OfChoices
from ._climb import Peak, climb, height_of
from ._estimates import OfEstimates
from ._intervals import intervals
from ._likelihood import Likelihood
from ._model import Model

_ROUGHLY, _NEARLY = 0.45, 0.02  # nats left to gain
_SMALL_CHANGE = 0.2  # in a trial's log-likelihood


class Fitted(NamedTuple):
    """What `fit_trials` finds. Log-likelihoods are in nats, one for each trial."""

    conditions: list[dict[str, object]]
    observers: list[Observer]  # one for each condition
    parameters: pd.DataFrame  # by name: value, and with intervals low and high
    log_likelihoods: Array
    held_out: Array | None
    converged: bool  # the fit to every trial, and that of each fold
    peak: dict[str, float]  # the parameters as they are fitted, from which another fit can start


def assign_folds(trials: pd.DataFrame, n_folds: int, rng: Seed) -> np.ndarray:
    """Deal the trials at random into folds, which share each subject's conditions evenly."""
    shuffle = np.random.default_rng(rng).random(len(trials))
    order = np.lexsort([shuffle, numbered_conditions(trials)[0], numbered_subjects(trials)[0]])
    return np.argsort(order) % n_folds


def likelihood_of(model: Model, trials: pd.DataFrame) -> Likelihood:
    return OfChoices(model, trials) if are_choices(trials) else OfEstimates(model, trials)


def fit_trials(
    model: Model,
    trials: pd.DataFrame,
    folds: np.ndarray | None,
    with_intervals: bool = True,
    progress: bool = False,
    start: Fitted | None = None,
) -> Fitted:
    """Fit one observer to all of these checked trials. ``folds`` gives each trial's fold, if any.

    The peak of ``start``, a fit of a like model, takes the place of the first starting point.
    Nothing here warns; the caller reads ``converged`` and the intervals.
    """
    likelihood, everything = likelihood_of(model, trials), np.ones(len(trials))
    peaks: list[Peak] = []
    starts = likelihood.starts(start.peak if start else {})
    for values in progress_bar(len(starts), "Starting points", progress, iterable=starts):
        peak = climb(likelihood, likelihood.at(values), everything, known=tuple(peaks))
        if not any(peak is other for other in peaks):
            peaks.append(peak)
    peaks.sort(key=lambda peak: -peak.height)
    ends = None
    if with_intervals:
        ends, peaks = intervals(likelihood, peaks, numbered_subjects(trials)[0], progress)
    best, held_out = peaks[0], None
    converged = best.converged
    if folds is not None:
        held_out, folds_converged = _cross_validate(likelihood, peaks, folds, progress)
        converged &= folds_converged

    parameters = likelihood.parameters
    table = pd.DataFrame(
        {"value": [p.reported(v) for p, v in zip(parameters, best.point.values, strict=True)]},
        index=pd.Index([p.name for p in parameters], name="name"),
    )
    if ends is not None:
        table[["low", "high"]] = ends
    observers = likelihood.observers(best.point.values)
    found = dict(zip(table.index, best.point.values, strict=True))
    scores = best.point.log_likelihoods
    return Fitted(likelihood.conditions, observers, table, scores, held_out, converged, found)


def rough_heights(
    model: Model, encodings: Sequence[Encoding | Mapping[object, Encoding]], trials: pd.DataFrame
) -> Array:
    """Return about the greatest log-likelihood under each fixed code, in a few steps for each.

    Every climb starts from the peak of the model's own code.
    """
    likelihood, everything = likelihood_of(model, trials), np.ones(len(trials))

    def peak_of(each: Likelihood, start: Array) -> Peak:
        return climb(each, each.at(start), everything, tolerance=_ROUGHLY)

    start = peak_of(likelihood, likelihood.starts()[0]).point.values
    return np.array([peak_of(likelihood.with_encoding(each), start).height for each in encodings])


def _cross_validate(
    likelihood: Likelihood, peaks: list[Peak], folds: np.ndarray, progress: bool
) -> tuple[Array, bool]:
    """Score each fold by a fit to the others, which choose the peak to start from and refit it."""
    held_out, converged = np.empty(folds.size), True
    labels = np.unique(folds)
    for fold in progress_bar(labels.size, "Folds", progress, iterable=labels):
        counted = 1.0 - (unseen := folds == fold)
        start = peaks[np.argmax([height_of(likelihood, peak.point, counted) for peak in peaks])]
        # The last step is so small that the scores can take it, with no evaluation.
        refit = climb(likelihood, start.point, counted, tolerance=_NEARLY)
        changes = refit.point.scores[unseen] @ refit.step
        if np.abs(changes).max() > _SMALL_CHANGE:
            refit, changes = climb(likelihood, refit.point, counted), np.zeros(unseen.sum())
        held_out[unseen] = refit.point.log_likelihoods[unseen] + changes
        converged &= refit.converged
    return held_out, converged
