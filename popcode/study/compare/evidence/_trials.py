"""Weigh behavioural trials."""

from typing import TYPE_CHECKING

import numpy as np

from ....behaviour import Observer, Precision, are_choices
from ...scoring import trials
from ...sweep import Engine
from .. import findings
from .._families import AS_GIVEN, closed_forms
from ._judged import Parts, context, judged_as_given, named_families

if TYPE_CHECKING:
    from .._comparison import Comparison

_TRIALS_FOR_WORKERS = 2000  # fewer are fitted before a worker has started


def judge(
    result: "Comparison", experiment: trials.Experiment, engine: Engine, said: findings.Findings
) -> Parts:
    prior, _, seed = context(result)
    named = result.settings.get("families", [])
    families = closed_forms(named)
    if len(families) < len(named):
        families = named_families(result, engine) | families
    codes = {name: trials.codes_of(family, prior) for name, family in families.items()}
    for name in judged_as_given(result):
        try:
            precision = Observer(prior, result.populations[name]).encoding
        except ValueError as reason:
            said.add(findings.CAVEATS, f"{name} was not judged on the trials: {reason}")
            continue
        assert isinstance(precision, Precision)
        codes[name] = [trials.Code(AS_GIVEN, precision)]
        if n_blind := _without_threshold(precision, experiment, prior.period):
            said.add(
                findings.CAVEATS,
                f"{name} has no threshold at the stimuli of {n_blind:,} trials, so its observer "
                "cannot tell those stimuli apart. That alone can get it rejected.",
            )
    if not (codes := {name: codes[name] for name in result.summary.index if name in codes}):
        return {}

    if len(experiment.trials) < _TRIALS_FOR_WORKERS:
        engine = engine.for_light_work()
    codes = trials.shortlist(experiment, prior, codes, engine.pool.map)
    fits = trials.fit_observers(experiment, prior, codes, seed, engine.pool.map)
    verdict = trials.judge_trials(fits, codes, experiment.subjects)
    held_out = [fits[name][0].held_out for name in (*codes, trials.UNIFORM)]
    followed = trials.beats_guessing(held_out, experiment.trials, prior)
    findings.of_trials(said, verdict, experiment, prior, followed)
    given = [name for name in codes if name not in families]
    findings.of_judging(said, [n for n in codes if n in families], given, result._family_notes)
    predicted = {
        name: p for name in (*codes, trials.FREE) if (p := fits[name][0].predicted) is not None
    }
    return {
        "verdicts": result.verdicts | {"trials": verdict.table},
        "noise_ceilings": result.noise_ceilings | {"trials": verdict.ceiling.value},
        "trial_profiles": trials.trial_profiles(experiment.trials, prior, predicted),
    }


def _without_threshold(code: Precision, experiment: trials.Experiment, period: float | None) -> int:
    """Count the trials with a stimulus at which the code has no precision."""
    table = experiment.trials
    s = table[["reference", "test"] if are_choices(table) else ["stimulus"]].to_numpy(float)
    return int((np.interp(s, code.stimuli, code.values, period=period) == 0).any(axis=1).sum())
