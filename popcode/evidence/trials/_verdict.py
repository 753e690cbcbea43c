"""Which theories a set of trials rejects, by the likelihood of trials that were held out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.types import Array
from .._intervals import CONFIDENCE, t_quantile
from .._rule import DECISIVE, Lead, rejections, verdict_table
from ._codes import Candidate
from ._fits import FREE, UNIFORM, Scored

FEWEST_SUBJECTS = 5  # to speak of people in general, and not of these few
_FAR_SHORT = 0.5  # of the free model's gain, so that more is unexplained than explained


class Gain(NamedTuple):
    """How much more probable one model makes the trials than another, in nats a trial."""

    value: float
    low: float
    high: float
    lead: Lead


class TrialVerdict(NamedTuple):
    table: pd.DataFrame
    floor: float  # the uniform code's held-out log-likelihood a trial
    ceiling: Gain  # of the free code and prior over the floor
    beats_floor: bool
    far_short: bool
    by_subject: bool  # whether the intervals are over subjects, or else over trials
    unconverged: list[str]


def judge_trials(
    fits: Mapping[str, Sequence[Scored]],
    codes: Mapping[str, Sequence[Candidate]],
    subjects: np.ndarray,
) -> TrialVerdict:
    """Score each theory by its first code. It is tested at the best of them."""
    scores = {name: each[0].held_out for name, each in fits.items()}
    gains = {name: gain_of(scores[name] - scores[UNIFORM], subjects) for name in codes}
    means = {name: np.array([each.held_out.mean() for each in fits[name]]) for name in codes}

    def lead(rival: str, theory: str) -> Lead:
        best = fits[theory][int(means[theory].argmax())].held_out + _untried_margin(means[theory])
        nats, is_clear = gain_of(scores[rival] - best, subjects).lead
        # Habits that the trials leave unsettled wander between folds, by a few nats a subject.
        # Every code has the same parameters, so a true lead shows in the fits to all trials too.
        fitted = fits[rival][0].fitted - max(each.fitted for each in fits[theory])
        return Lead(min(nats, fitted), is_clear)

    table = verdict_table(
        {name: gain[:3] for name, gain in gains.items()},
        rejections(codes, [*codes, UNIFORM], lead).rejected,
        {name: codes[name][int(means[name].argmax())].setting for name in codes},
    )
    best, ceiling = table["score"].idxmax(), gain_of(scores[FREE] - scores[UNIFORM], subjects)
    is_short = gains[best].value < _FAR_SHORT * ceiling.value
    return TrialVerdict(
        table,
        float(scores[UNIFORM].mean()),
        ceiling,
        beats_floor=any(gain.lead.is_decisive for gain in gains.values()),
        far_short=is_short and gain_of(scores[FREE] - scores[best], subjects).lead.is_decisive,
        by_subject=bool(subjects.max() + 1 >= FEWEST_SUBJECTS),
        unconverged=[name for name, each in fits.items() if not each[0].converged],
    )


def _untried_margin(scores: Array) -> float:
    """Return how much better than a family's best code the true population might have scored.

    A few fits only sample the ripples that a theory allows, and the true population's are not among
    them. Without a margin, a smooth rival would beat every wrong ripple and reject a true theory.
    Another draw would beat the best of so few by up to about the SD between them.
    """
    return float(scores.std(ddof=1)) if scores.size > 1 else 0.0


def gain_of(differences: Array, subjects: np.ndarray) -> Gain:
    """Average paired differences, with the wider of the intervals over subjects and over trials.

    Held-out scores are no likelihood of one model, so a lead is clear only if a t test agrees.
    """
    counts = np.bincount(subjects)
    errors = [(differences.std(ddof=1) / np.sqrt(differences.size), differences.size - 1)]
    value = differences.mean()
    if counts.size >= FEWEST_SUBJECTS:
        # Each subject's trials are one cluster, so that a subject with few of them counts for less.
        n, totals = counts.size, np.bincount(subjects, differences - value)
        errors.append((np.sqrt(totals @ totals * n / (n - 1)) / differences.size, n - 1))
    margin, needed = (
        max(t_quantile(freedom, confidence) * stderr for stderr, freedom in errors)
        for confidence in (CONFIDENCE, 1 - 2 / DECISIVE)
    )
    lead = Lead(differences.sum(), is_clear=bool(value > needed))
    return Gain(float(value), float(value - margin), float(value + margin), lead)
