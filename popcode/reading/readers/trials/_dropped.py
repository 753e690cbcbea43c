"""What to say of the columns that were dropped from trials, and yet predict the answers."""

import numpy as np
import pandas as pd
from scipy import special

from ...._base.wording import counted
from ..._options import option
from ..._table import as_label
from .. import _spare
from ._columns import CONDITIONS, ROLES, SUBJECT
from ._rises import CLEAR_RISE, rise

_MOST_MARKS = 3  # the values of one column that are tried as the mark of a missed trial
_FEWEST_MARKED = 5  # trials
_FEWEST_GRADES = 3  # of a rating
_BY_CHANCE = 0.001


def doubts_of_dropped(spare: pd.DataFrame, trials: pd.DataFrame) -> list[str]:
    """``spare`` has a row for each trial."""
    labels = list(trials.columns.drop([*ROLES[2], *ROLES[3]], errors="ignore"))
    spare, doubts, pooled = spare.reset_index(drop=True), [], []
    for name in _spare.predicting_answers(spare, trials, labels):
        if (missed := _missed_trials(spare[name], trials, labels)) is not None:
            mark = as_label(spare[name][missed].iloc[0])
            doubts.append(
                f"{name!r} is {mark!r} in {counted(missed.sum(), 'trial')} that all have the same "
                "answer or score, which seems to mark missed trials; if so, leave them out with "
                f"{option('where', f'{name}!={mark}')}."
            )
        elif not _is_rating(spare[name], trials, labels):
            pooled.append(name)
    if pooled:
        what = "choices" if "choice" in trials else "errors"
        doubts.append(
            f"pooled the values of {_spare.describe(pooled)} the {what}; give {SUBJECT} a column "
            f"that names people, or {CONDITIONS} one that changes the task, or choose rows with "
            f"{option('where')}. A rating of the answer, such as confidence, does no harm."
        )
    return doubts


def _missed_trials(column: pd.Series, trials: pd.DataFrame, labels: list[str]) -> np.ndarray | None:
    """Find a value whose answers a program filled in, and without which the column says nothing."""
    counts = column[column != ""].value_counts(ascending=True)
    marked = ((column == value).to_numpy() for value in counts.index[counts >= _FEWEST_MARKED])
    for rows in [rows for rows in marked if _are_filled_in(trials[rows])][:_MOST_MARKS]:
        if not _spare.predicting_answers(column[~rows].to_frame(), trials[~rows], labels):
            return rows
    return None


def _are_filled_in(trials: pd.DataFrame) -> bool:
    """Say whether all are errors, or have one answer though it is often wrong."""
    if "response" in trials:
        return bool(trials["response"].nunique() == 1 < trials["stimulus"].nunique())
    share_wrong = np.mean(_correctness(trials) < 0)
    return bool(share_wrong == 1 or (trials["choice"].nunique() == 1 and share_wrong > 0.2))


def _correctness(trials: pd.DataFrame) -> pd.Series:
    """Return 1 for a right choice, -1 for a wrong one, and 0 where neither is."""
    return (2 * trials["choice"] - 1) * np.sign(trials["test"] - trials["reference"])


def _is_rating(column: pd.Series, trials: pd.DataFrame, labels: list[str]) -> bool:
    """Tell what people said of their answers from what the experimenter set."""
    values = pd.factorize(column, use_na_sentinel=False)[0]
    if _spare.is_blocked(values):
        return False
    if "choice" in trials:
        holds_the_choice = (trials["choice"].groupby(values).nunique() == 1).all()
        return bool(holds_the_choice) or _rises_with_ease(values, trials, labels)
    return "subject" in trials and _is_used_differently(values, trials["subject"].to_numpy())


def _rises_with_ease(values: np.ndarray, trials: pd.DataFrame, labels: list[str]) -> bool:
    """Say whether the values that go with better choices come more often with easier stimuli.

    Confidence does. A condition is given the same stimuli as the others, or harder ones if people
    are better at it.
    """
    ease = (trials["test"] - trials["reference"]).abs()
    curves = [*(trials[name] for name in labels), (8 * trials["reference"].rank(pct=True)).round()]
    ease = ease.groupby(curves).rank(pct=True)
    right = _correctness(trials)
    excess = right - right.groupby([*curves, (10 * ease).round()]).transform("mean")
    centred = ease - ease.groupby(curves).transform("mean")
    return rise(centred, excess.groupby(values).transform("mean")) > CLEAR_RISE


def _is_used_differently(values: np.ndarray, subjects: np.ndarray) -> bool:
    """Say whether people share several values, but each has favourites. Designs treat all alike."""
    table = pd.crosstab(subjects, values)
    shared = table.loc[:, (table > 0).all()]
    if len(table) < 2 or shared.shape[1] < _FEWEST_GRADES:
        return False
    expected = np.outer(shared.sum(axis=1), shared.sum(axis=0)) / shared.to_numpy().sum()
    chi_squared = np.sum((shared.to_numpy() - expected) ** 2 / expected)
    return bool(special.chdtrc(expected[1:, 1:].size, chi_squared) < _BY_CHANCE)
