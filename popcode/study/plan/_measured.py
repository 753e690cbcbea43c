"""The layout and the noise of an experiment that was done."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy import stats

from ...behaviour import (
    TrialsLike,
    are_choices,
    as_trials,
    has_answers,
    numbered_conditions,
    numbered_subjects,
)
from ...evidence.thresholds import Thresholds, ThresholdsLike, as_thresholds, stimulus_means
from ...population import Population
from ...recordings import POISSON, Recording, noise_of, sessions_of
from ...stimulus import Prior
from ._bells import bells, centres

OWN_SHARE = 1 / 3  # of the spread between subjects: the usual SD of their departures from the curve
_STEPS_IN_RANGE = 8  # d′ across shorter steps than these is lost in the noise


class Described(NamedTuple):
    settings: dict[str, Any]  # of a `Design`
    rows: pd.DataFrame


def described(data: object) -> Described:
    if isinstance(data, Mapping) or (isinstance(data, pd.DataFrame) and has_answers(data)):
        return _of_trials(as_trials(cast(TrialsLike, data)))
    if isinstance(data, Population):
        return _of_counts(data)
    if isinstance(data, tuple | list) and len(data) == 2 and np.ndim(data[1]) == 2:
        raise ValueError(
            "Bare counts do not say whether their stimuli lie on a circle; give "
            "Population.from_trials(stimuli, counts, prior)."
        )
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
    # Noise that was measured on all the subjects together already holds their differences.
    return Described({"kind": kind, "spread": 0} | sizes | noise, rows)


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
    by_cell = pd.Series(np.log(measured)).groupby([rows["stimulus"], rows["subject"]])
    cells = by_cell.agg(["mean", "var", "size"]).reset_index()
    noise = {}
    if freedom := len(rows) - len(cells):
        noise["noise"] = np.sqrt(np.sum(cells["var"] * (cells["size"] - 1)) / freedom)
    if rows["subject"].nunique() > 1:
        noise |= _between_subjects(cells, noise.get("noise"))
    return _laid_out("thresholds", rows.assign(condition=0), **noise)


def _between_subjects(cells: pd.DataFrame, noise: float | None) -> dict[str, float]:
    """Divide up the scatter of each subject's mean log threshold at each stimulus."""
    s, logs, who = (cells[name].to_numpy() for name in ("stimulus", "mean", "subject"))
    curve = stimulus_means(Thresholds(s, np.exp(logs), who))
    if not curve.noise_freedom:  # the subjects share too few stimuli to be compared
        return {}
    scatter = curve.noise  # the variance about the curve, once each subject has a level
    levels = pd.Series(logs - np.interp(s, curve.stimuli, curve.means)).groupby(who)
    spread = np.sqrt(max(levels.mean().var() - np.mean(scatter / levels.size()), 0))
    if noise is None:  # only repeats tell noise from departures, so these get their usual share
        noise = np.sqrt(max(scatter - (OWN_SHARE * spread) ** 2, scatter / 2))
    departure = np.sqrt(max(scatter - np.mean(noise**2 / cells["size"]), 0))
    return {"noise": noise, "spread": spread, "departure": departure}


def _of_counts(pop: Population) -> Described:
    sessions = sessions_of(pop) if isinstance(pop, Recording) and noise_of(pop) == POISSON else ()
    if len(sessions) != 1:
        raise ValueError(
            "This population holds no spike counts trial by trial, of neurons recorded together; "
            "give one from Population.from_trials, or describe it with Design('counts', ...)."
        )
    trials = sessions[0]
    trials.require_repeats(2, "measuring their noise")
    is_circle, freedom = pop.prior.period is not None, np.sum(trials.repeats - 1)
    variances = trials.squares.sum(axis=0) / freedom
    is_active = variances > 0
    first, second = _steps(len(trials.means), is_circle)
    # The mean d′² of a neuron across a step, less what noise adds to it and to 1 / variance.
    squares = (trials.means[second] - trials.means[first])[:, is_active] ** 2
    by_chance = (1 / trials.repeats[first] + 1 / trials.repeats[second])[:, None]
    signals = squares / variances[is_active] * (freedom - 2) / freedom - by_chance
    if not (signal := signals.mean(axis=0).sum() / pop.n_neurons) > 0:
        raise ValueError(
            "These counts vary with the stimulus no more than noise would, so they show no tuning "
            "to imitate; describe the experiment with Design('counts', ...)."
        )
    mean = trials.counts.mean()
    fano = max(variances.mean() / mean, 1)
    return _laid_out(
        "counts",
        pd.DataFrame({"stimulus": trials.s, "subject": 0, "condition": 0}),
        noise=fano,
        neurons=pop.n_neurons,
        spikes=_baseline_and_peak(mean, fano * signal, len(trials.means), is_circle),
    )


def _steps(n_stimuli: int, is_circle: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the stimuli at the start and the end of each step across which d′ is matched."""
    length = max(n_stimuli // _STEPS_IN_RANGE, 1)
    first = np.arange(n_stimuli if is_circle else n_stimuli - length)
    return first, (first + length) % n_stimuli


def _baseline_and_peak(
    mean: float, signal: float, n_stimuli: int, is_circle: bool
) -> tuple[float, float]:
    """Give Poisson neurons this mean count, and as much of this d′² as they can have.

    A verdict rests on d′. The variance of real tuning curves would overstate it, since most of
    that comes from a few neurons that fire fast, and so are noisy too.
    """
    places, shares = np.linspace(0, 1, n_stimuli, endpoint=not is_circle), np.arange(0.005, 1, 0.01)
    curves = bells(places, centres(shares, is_circle), is_circle)
    first, second = _steps(n_stimuli, is_circle)
    squares = np.mean((curves[second] - curves[first]) ** 2, axis=0)
    heights = np.linspace(0, mean / curves.mean(), 200, endpoint=False)[:, None]
    counts = mean + heights * (curves.mean(axis=0) - curves.mean())
    height = np.interp(signal, np.mean(heights**2 * squares / counts, axis=1), heights[:, 0])
    baseline = float(mean - height * curves.mean())
    return baseline, baseline + float(height)
