"""Behavioural trials as a kind of evidence."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ..._base.tables import stacked
from ..._base.types import Array
from ..._base.workers import Pool
from ...behaviour import Observer, Precision, are_choices
from .._alike import Sampling, theories_alike
from .._family import AS_GIVEN
from .._kind import CAVEATS, Contenders, Findings, Kind
from . import _report
from ._codes import Candidate, across_blocks, codes_of, shortlist
from ._experiment import Experiment, GivenTrials, checked_trials
from ._fits import FREE, UNIFORM, Scored, fit_observers
from ._guessing import beats_guessing
from ._profiles import MEASURED, trial_profiles
from ._verdict import judge_trials

_TRIALS_FOR_WORKERS = 2000  # fewer are fitted before a worker has started


class TrialEvidence(Kind[GivenTrials, Experiment]):
    name = plural = argument = "trials"
    tables = ("trial_profiles", "trial_parameters")
    figures = ("trials",)
    reserved_labels = (UNIFORM, FREE, MEASURED)
    check = staticmethod(checked_trials)
    sections = staticmethod(_report.sections)

    def weigh(self, data: Experiment, theories: Contenders) -> Findings:
        prior, pool, found = theories.prior, theories.pool, Findings()
        if not (codes := _codes(data, theories, found)):
            return found

        pool = pool.for_light_work() if len(data.trials) < _TRIALS_FOR_WORKERS else pool
        codes = shortlist(data, codes, pool)
        fits = fit_observers(data, codes, theories.seed, pool)
        verdict = judge_trials(fits, codes, data.subjects)
        shown = {name: fits[name][0] for name in (*codes, UNIFORM, FREE)}
        predicted = {n: fit.predicted for n, fit in shown.items() if fit.predicted is not None}
        held_out = [shown[name].held_out for name in (*codes, UNIFORM)]
        beats_guess = beats_guessing(held_out, data.trials, prior)
        alike = theories_alike(verdict.table, theories, _samplings(data))
        _report.of_trials(found, verdict, data, predicted, beats_guess, alike)
        found.verdict, found.ceiling = verdict.table, verdict.ceiling.value
        del predicted[UNIFORM]
        found.tables = {
            "trial_profiles": trial_profiles(data.trials, prior, predicted),
            "trial_parameters": stacked({name: _parameters(shown[name], data) for name in codes}),
        }
        return found

    def rule(self, like: Experiment, theories: Contenders) -> Callable[[Experiment], list[str]]:
        return partial(_rejected, _codes(like, theories, Findings()), theories.seed)


def _rejected(codes: dict[str, list[Candidate]], seed: int, data: Experiment) -> list[str]:
    here = Pool(workers=1, progress=False)
    codes = shortlist(data, codes, here)
    fits = fit_observers(data, codes, seed, here, in_full=False)
    return Findings(judge_trials(fits, codes, data.subjects).table).rejected


def _codes(data: Experiment, theories: Contenders, found: Findings) -> dict[str, list[Candidate]]:
    return theories.in_order(_of_families(data, theories) | _as_given(data, theories, found))


def _of_families(data: Experiment, theories: Contenders) -> dict[str, list[Candidate]]:
    """Return the codes of each family, adapted to the prior of each block."""
    families = {label: theories.families(prior) for label, prior in data.priors.items()}
    return {
        name: across_blocks({b: codes_of(families[b][name], p) for b, p in data.priors.items()})
        for name in theories.closed_forms
        if all(name in each for each in families.values())
    }


def _as_given(
    data: Experiment, theories: Contenders, found: Findings
) -> dict[str, list[Candidate]]:
    codes = {}
    for name in theories.as_given:
        try:
            if data.model.prior_by:
                raise ValueError(
                    "It was fitted to one prior; enter a list of theories, as a family."
                )
            precision = Observer(theories.prior, theories.populations[name]).encoding
        except ValueError as reason:
            found.add(CAVEATS, f"{name} was not judged on the trials: {reason}")
            continue
        assert isinstance(precision, Precision)
        codes[name] = [Candidate(AS_GIVEN, precision)]
        if n_blind := _without_threshold(precision, data, theories.prior.period):
            found.add(
                CAVEATS,
                f"{name} has no threshold at the stimuli of {n_blind:,} trials, so its observer "
                "cannot tell those stimuli apart. That alone can get it rejected.",
            )
    return codes


def _samplings(data: Experiment) -> list[Sampling]:
    """Take in the estimates or the tests too, since noise reaches the code around a stimulus."""
    samplings, by = [], data.model.prior_by
    for block, prior in data.priors.items():
        trials = data.trials if block is None else data.trials[data.trials[by] == block]
        reached = prior.axis.wrap(_stimuli(trials).ravel())
        if not are_choices(trials):
            estimates = prior.axis.wrap(trials["response"].to_numpy(float))
            reached = np.append(reached, estimates.clip(*prior.bulk))
        if reached.size:
            samplings.append(Sampling.throughout(prior, reached))
    return samplings


def _stimuli(trials: pd.DataFrame) -> Array:
    return trials[["reference", "test"] if are_choices(trials) else ["stimulus"]].to_numpy(float)


def _parameters(fit: Scored, data: Experiment) -> pd.DataFrame:
    who = data.trials.get("subject", pd.Series("", data.trials.index))
    labels = [", ".join(map(str, who.iloc[rows].unique())) for rows in data.parts]
    values = pd.concat(fit.parameters, keys=labels, names=["subject", "parameter"])
    return values.rename("value").reset_index()


def _without_threshold(code: Precision, experiment: Experiment, period: float | None) -> int:
    """Count the trials with a stimulus at which the code has no precision."""
    s = _stimuli(experiment.trials)
    return int((np.interp(s, code.stimuli, code.values, period=period) == 0).any(axis=1).sum())
