"""Which theories a set of trials rejects, by the likelihood of trials that were held out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._base.types import Array
from .._intervals import t_quantile
from ..thresholds import DECISIVE, VERDICT_COLUMNS
from ._codes import Code
from ._fits import FREE, UNIFORM, Scored

FEWEST_SUBJECTS = 5  # to speak of people in general, and not of these few
_FAR_SHORT = 0.5  # of the free model's gain


class Lead(NamedTuple):
    """How much more probable one model makes the trials than another, in nats a trial."""

    value: float
    low: float
    high: float
    is_decisive: bool


class TrialVerdict(NamedTuple):
    table: pd.DataFrame
    floor: float  # the uniform code's held-out log-likelihood a trial
    ceiling: Lead  # of the free code and prior over the floor
    beats_floor: bool
    far_short: bool
    by_subject: bool  # whether the intervals are over subjects, or else over trials
    unconverged: list[str]


def judge_trials(
    fits: Mapping[str, Sequence[Scored]], codes: Mapping[str, Sequence[Code]], subjects: np.ndarray
) -> TrialVerdict:
    """Score each theory by its first code. It may defend itself with any of them."""
    scores = {name: each[0].held_out for name, each in fits.items()}
    rivals = [scores[name] for name in (*codes, UNIFORM)]
    gains, rows = {name: lead(scores[name] - scores[UNIFORM], subjects) for name in codes}, {}
    for name, gain in gains.items():
        means = np.array([each.held_out.mean() for each in fits[name]])
        # A member that was not tried may fit better, by about as much as those tried differ.
        defence = fits[name][int(means.argmax())].held_out + (
            means.std(ddof=1) if means.size > 1 else 0
        )
        rejected = any(lead(rival - defence, subjects).is_decisive for rival in rivals)
        rows[name] = (*gain[:3], rejected, codes[name][int(means.argmax())].setting)
    table = pd.DataFrame.from_dict(rows, "index", columns=VERDICT_COLUMNS).rename_axis("theory")

    best, ceiling = table["score"].idxmax(), lead(scores[FREE] - scores[UNIFORM], subjects)
    is_short = gains[best].value < _FAR_SHORT * ceiling.value
    return TrialVerdict(
        table,
        float(scores[UNIFORM].mean()),
        ceiling,
        beats_floor=any(gain.is_decisive for gain in gains.values()),
        far_short=is_short and lead(scores[FREE] - scores[best], subjects).is_decisive,
        by_subject=bool(subjects.max() + 1 >= FEWEST_SUBJECTS),
        unconverged=[name for name, each in fits.items() if not each[0].converged],
    )


def lead(differences: Array, subjects: np.ndarray) -> Lead:
    """Average paired differences, with the wider of the intervals over subjects and over trials.

    A lead is decisive if it passes a one-sided t test at 1 %, and is a likelihood ratio of 100.
    """
    counts = np.bincount(subjects)
    errors = [(differences.std(ddof=1) / np.sqrt(differences.size), differences.size - 1)]
    value = differences.mean()
    if counts.size >= FEWEST_SUBJECTS:
        means = np.bincount(subjects, differences) / counts
        value = means.mean()
        errors.append((means.std(ddof=1) / np.sqrt(means.size), means.size - 1))
    margin, needed = (
        max(t_quantile(freedom, confidence) * stderr for stderr, freedom in errors)
        for confidence in (0.95, 0.98)
    )
    is_decisive = value > needed and differences.sum() > np.log(DECISIVE)
    return Lead(float(value), float(value - margin), float(value + margin), bool(is_decisive))
