"""One fit of one model to one table of trials: its peak, its folds and its intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from .._encodings import Encoding
from .._observer import Observer
from .._trials import numbered_conditions, numbered_subjects
from ._climb import Peak, climb, height_of
from ._intervals import intervals
from ._likelihood import Likelihood
from ._model import Model

_ROUGHLY = 0.15  # nats left to gain from each parameter


class Fitted(NamedTuple):
    """What `fit_trials` finds. Log-likelihoods are in nats, one for each trial."""

    conditions: list[dict[str, object]]
    observers: list[Observer]  # one for each condition
    parameters: pd.DataFrame  # by name: value, and with intervals low and high
    log_likelihoods: Array
    held_out: Array | None
    converged: bool  # the fit to every trial, and that of each fold


def assign_folds(trials: pd.DataFrame, n_folds: int, rng: Seed) -> np.ndarray:
    """Deal the trials at random into folds, which share each subject's conditions evenly."""
    shuffle = np.random.default_rng(rng).random(len(trials))
    order = np.lexsort([shuffle, numbered_conditions(trials)[0], numbered_subjects(trials)[0]])
    return np.argsort(order) % n_folds


def fit_trials(
    model: Model,
    trials: pd.DataFrame,
    folds: np.ndarray | None,
    with_intervals: bool = True,
    progress: bool = False,
) -> Fitted:
    """Fit one observer to all of these checked trials. ``folds`` gives each trial's fold, if any.

    Nothing here warns; the caller reads ``converged`` and the intervals.
    """
    likelihood, everything = Likelihood.of(model, trials), np.ones(len(trials))
    peaks: list[Peak] = []
    starts = likelihood.starts()
    for start in progress_bar(len(starts), "Starting points", progress, iterable=starts):
        peak = climb(likelihood, likelihood.at(start), everything, known=tuple(peaks))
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
    return Fitted(
        likelihood.conditions, observers, table, best.point.log_likelihoods, held_out, converged
    )


def rough_heights(model: Model, encodings: Sequence[Encoding], trials: pd.DataFrame) -> Array:
    """Return about the greatest log-likelihood under each fixed code, in a few steps for each.

    Every climb starts from the peak of the model's own code.
    """
    likelihood, everything = Likelihood.of(model, trials), np.ones(len(trials))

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
        counted = (folds != fold).astype(float)
        start = peaks[np.argmax([height_of(likelihood, peak.point, counted) for peak in peaks])]
        refit = climb(likelihood, start.point, counted)
        held_out[folds == fold] = refit.point.log_likelihoods[folds == fold]
        converged &= refit.converged
    return held_out, converged
