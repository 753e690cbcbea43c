"""The layout and the noise of an experiment that was done."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy import stats

from ..._base.types import Array
from ...behaviour import TrialsLike, are_choices, as_trials, numbered_conditions, numbered_subjects
from ...evidence.thresholds import ThresholdsLike, as_thresholds
from ...population import Population
from ...recordings import POISSON, Recording, noise_of, sessions_of
from ...stimulus import Prior
from ._bells import typical_bells

OWN_SHARE = 1 / 3  # of the spread between subjects: the SD of each one's departures from the curve


class Described(NamedTuple):
    settings: dict[str, Any]  # of a `Design`
    rows: pd.DataFrame


def described(data: object) -> Described:
    if isinstance(data, pd.DataFrame | Mapping) and {"response", "choice"} & {*data}:
        return _of_trials(as_trials(cast(TrialsLike, data)))
    if isinstance(data, tuple | list) and len(data) == 2 and np.ndim(data[1]) == 2:
        data = Population.from_trials(*data, progress=False)
    if isinstance(data, Population):
        return _of_counts(data)
    if isinstance(data, pd.DataFrame | tuple | list):
        return _of_thresholds(data)
    raise ValueError(
        f"data is a {type(data).__name__}; give thresholds, trials or a recording, as compare "
        "takes them."
    )


def _laid_out(kind: str, rows: pd.DataFrame, **noise: object) -> Described:
    stimuli, subjects, conditions = (rows[name].unique() for name in rows.columns[:3])
    repeats = max(round(len(rows) / (stimuli.size * subjects.size * conditions.size)), 1)
    sizes = {"stimuli": stimuli, "repeats": repeats, "subjects": subjects.size}
    # The noise of one subject is known, and is not drawn anew.
    return Described(
        {"kind": kind} | sizes | ({} if subjects[1:].size else {"spread": 0}) | noise, rows
    )


def _of_trials(trials: pd.DataFrame) -> Described:
    choices = are_choices(trials)
    rows = {
        "stimulus": trials["reference" if choices else "stimulus"],
        "subject": numbered_subjects(trials)[0],
        "condition": numbered_conditions(trials)[0],
    }
    rows |= {"test": trials["test"]} if choices else {}
    # Noise is a share of the coded range, so it can be fitted only once the prior is known.
    return _laid_out("choices" if choices else "estimates", pd.DataFrame(rows), noise=trials)


def _of_thresholds(data: ThresholdsLike) -> Described:
    s, measured, observers = as_thresholds(data, Prior.from_scipy(stats.norm()))  # any line will do
    rows = pd.DataFrame({"stimulus": s, "subject": 0 if observers is None else observers})
    logs, noise = pd.Series(np.log(measured)), {}
    repeats = _variance_within(logs, rows["stimulus"], rows["subject"])
    departures = logs - logs.groupby(rows["stimulus"]).transform("mean")
    levels = departures.groupby(rows["subject"]).transform("mean")
    if levels.any() and rows["subject"].nunique() > 1:
        noise["spread"] = float(departures.groupby(rows["subject"]).mean().std())
    if repeats is None and "spread" in noise:  # each subject once: what is left of their scatter
        scatter = _variance_within(logs - levels, rows["stimulus"], lost=rows["subject"].max())
        repeats = scatter and max(scatter - (OWN_SHARE * noise["spread"]) ** 2, 0)
    if repeats is not None:
        noise["noise"] = float(np.sqrt(repeats))
    return _laid_out("thresholds", rows.assign(condition=0), **noise)


def _variance_within(values: pd.Series, *labels: pd.Series, lost: int = 0) -> float | None:
    """Pool the variance within groups, if any has repeats. ``lost`` degrees were fitted before."""
    groups = values.groupby(list(labels))
    freedom = values.size - groups.ngroups - lost
    return (
        float(np.sum((values - groups.transform("mean")) ** 2) / freedom) if freedom > 0 else None
    )


def _of_counts(pop: Population) -> Described:
    sessions = sessions_of(pop) if isinstance(pop, Recording) and noise_of(pop) == POISSON else ()
    if len(sessions) != 1:
        raise ValueError(
            "This population holds no spike counts trial by trial, of neurons recorded together; "
            "give one from Population.from_trials, or describe it with Design('counts', ...)."
        )
    trials = sessions[0]
    trials.require_repeats(2, "measuring their noise")
    variance = trials.squares.sum(axis=0).mean() / np.sum(trials.repeats - 1)
    tuned = trials.means.var(axis=0, ddof=1).mean() - variance * np.mean(1 / trials.repeats)
    if not tuned > 0:
        raise ValueError(
            "These counts vary with the stimulus no more than noise would, so they show no tuning "
            "to imitate; describe the experiment with Design('counts', ...)."
        )
    mean, curves = trials.counts.mean(), typical_bells(pop.prior.period is not None)
    return _laid_out(
        "counts",
        pd.DataFrame({"stimulus": trials.s, "subject": 0, "condition": 0}),
        noise=max(variance / mean, 1),
        neurons=pop.n_neurons,
        spikes=_baseline_and_peak(mean, tuned, curves),
    )


def _baseline_and_peak(mean: float, variance: float, curves: Array) -> tuple[float, float]:
    """Give curves this mean, and as much of this variance along the stimulus as they can have."""
    height = min(np.sqrt(variance / curves.var(axis=0).mean()), mean / curves.mean())
    baseline = max(mean - height * curves.mean(), 0)
    return baseline, baseline + height
