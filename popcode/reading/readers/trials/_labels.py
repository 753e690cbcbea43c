"""The labels of subjects and conditions, once every file has been read."""

import pandas as pd

from ... import _numbers
from ..._options import option
from . import _answers
from ._columns import CONDITIONS, ROLES, SUBJECT

_MOST_LEVELS = 8  # of a condition that was not asked for


def settle_labels(trials: pd.DataFrame, roles: dict[str, str], conditions_given: bool) -> list[str]:
    """Make numbers of the labels that are such, and drop what proves to be no condition."""
    notes = []
    for name in trials.columns.drop([*ROLES[2], *ROLES[3]], errors="ignore"):
        labels, role = trials[name].fillna(""), name if name == "subject" else f"condition {name}"
        if name != "subject" and not conditions_given:
            n_levels = labels[labels != ""].nunique()
            is_taken = 2 <= n_levels <= _MOST_LEVELS
            if n_levels > 1:
                notes.append(
                    f"{'took' if is_taken else 'did not take'} {roles[role]!r}, which has "
                    f"{n_levels:,} values, as a condition; give {CONDITIONS} to confirm or change "
                    "that."
                )
            if not is_taken:
                del trials[name], roles[role]
                continue
        if n_empty := (labels == "").sum():
            raise ValueError(
                f"{roles[role]!r} is empty or absent in {n_empty:,} trials; fill it in, leave them "
                f"out with {option('where')}, or give {SUBJECT if role == name else CONDITIONS}."
            )
        trials[name] = _as_numbers(labels, are_names=name == "subject")
    return notes


def _as_numbers(labels: pd.Series, are_names: bool) -> pd.Series:
    """Return labels as numbers if all are. Names such as 001 and 1.10 would not survive that."""
    which, distinct = pd.factorize(labels)
    texts, codes = [*map(_numbers.tidy, distinct)], [*map(_answers.code_of, distinct)]
    if all(map(_numbers.is_number, texts)) and (texts == codes or not are_names):
        return pd.Series(pd.to_numeric(codes)[which], labels.index)
    return labels.astype(str)
