"""What to say of the columns that were dropped from trials, and yet predict the answers."""

import numpy as np
import pandas as pd
from scipy import special

from ...._base.types import Array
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
    values, distinct = pd.factorize(column, use_na_sentinel=False)
    sizes = np.bincount(values)
    is_written = distinct.notna() & (distinct != "")
    marks = np.flatnonzero(is_written & (sizes >= _FEWEST_MARKED) & _are_filled_in(values, trials))
    for mark in sorted(marks, key=sizes.__getitem__)[:_MOST_MARKS]:
        rows = values == mark
        if not _spare.predicting_answers(column[~rows].to_frame(), trials[~rows], labels):
            return rows
    return None


def _are_filled_in(values: np.ndarray, trials: pd.DataFrame) -> np.ndarray:
    """Say of each value whether all its trials are errors, or have one answer that often is."""
    if "response" in trials:
        return _is_constant(trials["response"], values) & ~_is_constant(trials["stimulus"], values)
    share_wrong = _means(_correctness(trials) < 0, values)
    return (share_wrong == 1) | (_is_constant(trials["choice"], values) & (share_wrong > 0.2))


def _correctness(trials: pd.DataFrame) -> Array:
    """Return 1 for a right choice, -1 for a wrong one, and 0 where neither is."""
    reference, test, choice = (trials[name].to_numpy() for name in ROLES[3])
    return np.asarray((2 * choice - 1) * np.sign(test - reference))


def _is_rating(column: pd.Series, trials: pd.DataFrame, labels: list[str]) -> bool:
    """Tell what people said of their answers from what the experimenter set."""
    values = _spare.numbered(column.to_numpy())
    if _spare.is_blocked(values):
        return False
    if "choice" in trials:
        holds_the_choice = _is_constant(trials["choice"], values).all()
        return bool(holds_the_choice) or _rises_with_ease(values, trials, labels)
    return "subject" in trials and _is_used_differently(values, trials["subject"].to_numpy())


def _rises_with_ease(values: np.ndarray, trials: pd.DataFrame, labels: list[str]) -> bool:
    """Say whether the values that go with better choices come more often with easier stimuli.

    Confidence does. A condition is given the same stimuli as the others, or harder ones if people
    are better at it.
    """
    octiles = np.round(8 * trials["reference"].rank(pct=True).to_numpy())
    curves = _spare.numbered(octiles, *(trials[name].to_numpy() for name in labels))
    ease = (trials["test"] - trials["reference"]).abs().groupby(curves).rank(pct=True).to_numpy()
    right, alike = _correctness(trials), _spare.numbered(curves, np.round(10 * ease))
    excess = right - _means(right, alike)[alike]
    return rise(ease - _means(ease, curves)[curves], _means(excess, values)[values]) > CLEAR_RISE


def _means(x: np.ndarray, groups: np.ndarray) -> Array:
    return np.bincount(groups, x) / np.bincount(groups)


def _is_constant(x: pd.Series, groups: np.ndarray) -> np.ndarray:
    """Say of each numbered group whether x has one value in it."""
    first = np.unique(groups, return_index=True)[1]
    return np.asarray(np.bincount(groups, x.to_numpy() != x.to_numpy()[first][groups]) == 0)


def _is_used_differently(values: np.ndarray, subjects: np.ndarray) -> bool:
    """Say whether people share several values, but each has favourites. Designs treat all alike."""
    table = pd.crosstab(subjects, values)
    shared = table.loc[:, (table > 0).all()]
    if len(table) < 2 or shared.shape[1] < _FEWEST_GRADES:
        return False
    expected = np.outer(shared.sum(axis=1), shared.sum(axis=0)) / shared.to_numpy().sum()
    chi_squared = np.sum((shared.to_numpy() - expected) ** 2 / expected)
    return bool(special.chdtrc(expected[1:, 1:].size, chi_squared) < _BY_CHANCE)
