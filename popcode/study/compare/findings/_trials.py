"""What behavioural trials say."""

import numpy as np

from ....measures import curve_stimuli
from ....stimulus import Prior
from ...scoring.trials import FREE, Experiment, TrialVerdict
from ._topics import CAVEATS, TRIALS, VERDICT, Findings, listed
from ._verdict import headline


def of_trials(said: Findings, verdict: TrialVerdict, experiment: Experiment, prior: Prior) -> None:
    said.add(VERDICT, " ".join([headline(verdict.table, "trials"), *_warning(verdict)]))
    n_subjects, (gain, low, high, _) = experiment.subjects.max() + 1, verdict.ceiling
    who = f"{n_subjects} subjects" if n_subjects > 1 else "one subject"
    said.add(
        TRIALS,
        f"There are {len(experiment.trials):,} trials of {who}. A uniform code gives them a "
        f"held-out log-likelihood of {verdict.floor:.3f} nats a trial: that is the floor, and "
        f"scores 0. The ceiling, {FREE}, scores {gain:z.3f} (95 % interval {low:z.3f} to "
        f"{high:z.3f}).",
    )
    if gain < verdict.table["score"].max():
        said.add(
            TRIALS,
            "It scores less than the best theory, as the trials are too few to repay its freedom.",
        )
    if not verdict.by_subject:
        said.add(
            TRIALS,
            "With so few subjects the intervals are over trials, and hold for these alone.",
        )
    if experiment.pooled:
        said.add(
            TRIALS,
            "Some subjects have too few trials for their own fit, so all were fitted together.",
        )
    s = curve_stimuli(prior)
    if np.ptp(density := prior.pdf(s) / prior.axis.slope(s)) < 1e-3 * density.mean():
        said.add(
            TRIALS,
            "The prior is flat, so infomax, discrimax and the homogeneous code are all the uniform "
            "code. The learned theories differ from it only by their ripple and their edges.",
        )
    if verdict.unconverged:
        said.add(
            CAVEATS,
            f"For {listed(verdict.unconverged)}, the fit to some subject or fold stopped short of "
            "its peak, so its score may be a little low.",
        )
    said.add(
        CAVEATS,
        "Every code is read by the same observer, who reports the posterior mean, with motor noise "
        "of constant size and lapses. Another prior or observer can give another verdict.",
    )


def _warning(verdict: TrialVerdict) -> list[str]:
    best = verdict.table["score"].max()
    if verdict.table["rejected"].all():
        return ["A uniform code, which ignores the prior, predicts them better."]
    if verdict.far_short:
        return [
            f"But every theory falls far short: the best gains {best:z.3f} nats a trial on a "
            f"uniform code, where {FREE} gain {verdict.ceiling.value:.3f}."
        ]
    return [] if verdict.beats_floor else ["No theory does decisively better than a uniform code."]
