"""What behavioural trials say."""

import numpy as np

from ...behaviour import are_choices
from ...measures import curve_stimuli
from ...report import Picture, Section
from ...stimulus import Prior
from .._kind import CAVEATS, VERDICT, Findings
from .._report import headline, listed, verdict_in_words
from .._rule import DECISIVE
from ._experiment import Experiment
from ._fits import FREE, UNIFORM
from ._verdict import TrialVerdict

TRIALS = "trials"
_TRIALS_FIGURE = Picture(
    "trials",
    "What the subjects did, with 95 % intervals, and what the observer fitted with each theory's "
    "code does on the same trials. Subjects and conditions are pooled.",
)
_CAPTION = (
    "The score is the log-likelihood of held-out trials, less that of a uniform code, in nats "
    "a trial. A learned theory is scored by its average code, and not by its best setting. "
    "Brackets hold the 95 % interval. A theory is rejected if a rival is ahead of its best "
    f"setting at the 1 % level, and makes the trials {DECISIVE} times as probable."
)


def sections(found: Findings) -> list[Section]:
    tables = verdict_in_words(found.verdict, _CAPTION, "{:z.3f}".format)
    return [Section("Trials", _TRIALS_FIGURE, tables, found.on(TRIALS))]


def of_trials(
    found: Findings,
    verdict: TrialVerdict,
    experiment: Experiment,
    prior: Prior,
    beats_guessing: bool,
) -> None:
    warning = _warning(verdict) if beats_guessing else [_no_better_than_guessing(experiment)]
    found.add(VERDICT, " ".join([headline(verdict.table, "trials"), *warning]))
    n_subjects, (gain, low, high, _) = experiment.subjects.max() + 1, verdict.ceiling
    who = f"{n_subjects} subjects" if n_subjects > 1 else "one subject"
    if "subject" not in experiment.trials:
        who = "what is taken to be one subject, as no column names any"
    found.add(
        TRIALS,
        f"There are {len(experiment.trials):,} trials of {who}. A uniform code gives them a "
        f"held-out log-likelihood of {verdict.floor:.3f} nats a trial: that is the floor, and "
        f"scores 0. The ceiling, {FREE}, scores {gain:z.3f} (95 % interval {low:z.3f} to "
        f"{high:z.3f}).",
    )
    if gain < verdict.table["score"].max():
        found.add(
            TRIALS,
            "The ceiling scores less than the best theory: on these trials, its freedom costs more "
            "than it gains.",
        )
    if not verdict.by_subject:
        found.add(
            TRIALS,
            "The intervals are over trials, so they say nothing of other subjects.",
        )
    if experiment.pooled:
        found.add(
            TRIALS,
            "Some subject has too few trials in a condition for a fit of their own, so all "
            "subjects were fitted together, as if they had the same noise. Leave out such trials "
            "to have each subject fitted alone.",
        )
    s = curve_stimuli(prior)
    if np.ptp(density := prior.pdf(s) / prior.axis.slope(s)) < 1e-3 * density.mean():
        found.add(
            TRIALS,
            "The prior is flat, so a code whose precision is a power of the prior is the uniform "
            "code. These trials cannot test how precision follows the prior.",
        )
    if verdict.unconverged:
        others = ", and the others too high" if UNIFORM in verdict.unconverged else ""
        found.add(
            CAVEATS,
            f"For {listed(verdict.unconverged)}, the fit to some subject or fold stopped short of "
            f"its peak, so that score may be too low{others}.",
        )
    found.add(
        CAVEATS,
        "Every code is read by the same observer, who reports the posterior mean, with motor noise "
        "of constant size and lapses. Another prior or observer can give another verdict.",
    )


def _no_better_than_guessing(experiment: Experiment) -> str:
    check = (
        "the choices are not coded the wrong way round"
        if are_choices(experiment.trials)
        else "the responses have the same unit, zero and direction as the stimuli"
    )
    return (
        "But no theory predicts them decisively better than a guess that ignores the stimulus. "
        f"Unless the trials are very few, check that {check}."
    )


def _warning(verdict: TrialVerdict) -> list[str]:
    best = verdict.table["score"].max()
    if verdict.table["rejected"].all():
        return ["A uniform code, with equal precision everywhere, predicts them better."]
    if verdict.far_short:
        return [
            f"But every theory falls far short: the best gains {best:z.3f} nats a trial on a "
            f"uniform code, where {FREE} gain {verdict.ceiling.value:.3f}."
        ]
    return [] if verdict.beats_floor else ["No theory does decisively better than a uniform code."]
