"""The labels of subjects and conditions."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from ...._base.wording import listing
from ... import _numbers
from ..._options import option
from ..._table import Column, Table
from . import _answers
from ._columns import CONDITIONS, ROLES, SUBJECT

_MOST_LEVELS = 8  # of a condition that was not asked for


def levels(table: Table, column: Column) -> pd.Series:
    """Return a condition's labels, with the same digits, signs and decimal mark in any file."""
    labels = table.identities(column)
    mark = table.reading.decimal or "."
    tidied = {label: _numbers.tidy(label) for label in labels.unique()}
    plain = {old: new.replace(mark, ".") for old, new in tidied.items() if _numbers.fits(new, mark)}
    return labels if [*plain] == [*plain.values()] else labels.map(lambda x: plain.get(x, x))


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
        if name != "subject" and (alike := _of_one_value(labels.unique())):
            notes.append(
                f"kept {listing(alike)} in {roles[role]!r} apart as labels, though some are the "
                "same number; if those are one condition, write them alike, or apply "
                "pandas.to_numeric to that column of the trials."
            )
    return notes


def unify_conditions(frames: list[pd.DataFrame]) -> tuple[list[pd.DataFrame], list[str]]:
    """Respell a condition of which every file has the same several levels, in its own format."""
    notes = []
    for name in frames[0].columns.drop([*ROLES[2], *ROLES[3], "subject"], errors="ignore"):
        if not all(name in frame for frame in frames):
            continue
        levels = [frame[name].unique() for frame in frames]
        values = {frozenset(map(_answers.code_of, each)) for each in levels}
        alike = _of_one_value({label for each in levels for label in each})
        if alike and len(values) == 1 and all(len(each) == len(*values) > 1 for each in levels):
            codes = {label: _answers.code_of(label) for label in alike}
            frames = [frame.assign(**{name: frame[name].replace(codes)}) for frame in frames]
            notes.append(
                f"took {listing(alike)} in {name!r} by their values, since every file has the "
                "same levels; rename any that is a condition of its own."
            )
    return frames, notes


def _of_one_value(labels: Iterable[str]) -> list[str]:
    """Return the labels that share their number with another, as 0.5 does with 0.50."""
    ways = defaultdict(list)
    for label in sorted(labels):
        if _numbers.is_number(_numbers.tidy(label)):
            ways[_answers.code_of(label)].append(label)
    return [label for each in ways.values() if len(each) > 1 for label in each]


def _as_numbers(labels: pd.Series, are_names: bool) -> pd.Series:
    """Return labels as numbers if all are, unless that would merge some or respell a name."""
    which, distinct = pd.factorize(labels)
    texts, codes = [*map(_numbers.tidy, distinct)], [*map(_answers.code_of, distinct)]
    is_harmless = texts == codes if are_names else len(set(codes)) == len(codes)
    if is_harmless and all(map(_numbers.is_number, texts)):
        return pd.Series(pd.to_numeric(codes)[which], labels.index)
    return labels.astype(str)
