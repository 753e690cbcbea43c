"""Behavioural trials as a kind of evidence."""

import numpy as np

from ...behaviour import Observer, Precision, TrialsLike, are_choices
from .._family import AS_GIVEN
from .._kind import CAVEATS, Contenders, Findings, Kind
from . import _report
from ._codes import Candidate, codes_of, shortlist
from ._experiment import Experiment, checked_trials
from ._fits import FREE, UNIFORM, fit_observers
from ._guessing import beats_guessing
from ._profiles import MEASURED, trial_profiles
from ._verdict import judge_trials

_TRIALS_FOR_WORKERS = 2000  # fewer are fitted before a worker has started


class TrialEvidence(Kind[TrialsLike, Experiment]):
    name = argument = "trials"
    tables = ("trial_profiles",)
    figures = ("trials",)
    reserved_labels = (UNIFORM, FREE, MEASURED)
    check = staticmethod(checked_trials)
    sections = staticmethod(_report.sections)

    def weigh(self, data: Experiment, theories: Contenders) -> Findings:
        prior, pool, found = theories.prior, theories.pool, Findings()
        codes = {name: codes_of(family, prior) for name, family in theories.families().items()}
        if not (codes := theories.in_order(codes | _as_given(data, theories, found))):
            return found

        pool = pool.for_light_work() if len(data.trials) < _TRIALS_FOR_WORKERS else pool
        codes = shortlist(data, prior, codes, pool)
        fits = fit_observers(data, prior, codes, theories.seed, pool)
        verdict = judge_trials(fits, codes, data.subjects)
        held_out = [fits[name][0].held_out for name in (*codes, UNIFORM)]
        _report.of_trials(found, verdict, data, prior, beats_guessing(held_out, data.trials, prior))
        predicted = {n: p for n in (*codes, FREE) if (p := fits[n][0].predicted) is not None}
        found.verdict, found.ceiling = verdict.table, verdict.ceiling.value
        found.tables["trial_profiles"] = trial_profiles(data.trials, prior, predicted)
        return found


def _as_given(
    data: Experiment, theories: Contenders, found: Findings
) -> dict[str, list[Candidate]]:
    codes = {}
    for name in theories.as_given:
        try:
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


def _without_threshold(code: Precision, experiment: Experiment, period: float | None) -> int:
    """Count the trials with a stimulus at which the code has no precision."""
    table = experiment.trials
    s = table[["reference", "test"] if are_choices(table) else ["stimulus"]].to_numpy(float)
    return int((np.interp(s, code.stimuli, code.values, period=period) == 0).any(axis=1).sum())
