"""A table of behavioural trials, checked.

Estimates have the columns ``stimulus`` and ``response``. Choices have ``reference``, ``test`` and
``choice``, which is 1 when ``test`` was judged the greater. Either may have ``subject``, and every
further column is a condition.
"""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base import checks
from .._base.columns import CHOICE, CORRECTNESS, SUBJECT, TRIAL_ROLES, plain, says
from .._base.labels import by_row
from .._base.units import refuse_units
from .._base.warnings import DataWarning

TrialsLike: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]

ESTIMATES = ("stimulus", "response")
CHOICES = ("reference", "test", "choice")

_NAMES = TRIAL_ROLES | {"choice": [CHOICE]}  # a reader can be told how others are coded
_FEW_LEVELS = 8  # so few values make a condition, however small the table
_MOST_LEVELS = 50
_FEWEST_REPEATS = 5


def as_trials(trials: TrialsLike) -> pd.DataFrame:
    """Return a new table of the answered trials: the measurements, any subject, any conditions.

    Measurements are finite floats, except that ``choice`` is the integer 0 or 1. Subjects and
    conditions keep their labels. Whether the stimuli lie on an axis is for the caller to check.
    """
    table = _with_usual_names(_as_frame(trials))
    *stimuli, answer = measured = _measured_columns(table)
    for name in measured:
        refuse_units(name, table[name])
    missed = table[answer].isna().to_numpy()
    if missed.all():
        raise ValueError(f"None of the {missed.size:,} trials has a {answer}; give some that do.")

    labels = sorted((name for name in table if name not in measured), key="subject".__ne__)
    for name in [*stimuli, *labels]:
        if (gaps := table[name].isna().to_numpy() & ~missed).any():
            raise ValueError(
                f"{name} is missing in {gaps.sum():,} trials that have a {answer} (the first is "
                f"row {table.index[gaps.argmax()]}); fill it in, or leave those trials out."
            )
    tidy = table.loc[~missed, [*measured, *labels]].reset_index(drop=True)
    tidy.attrs = {}  # pandas would copy them at every step of a fit
    for name in measured:
        tidy[name] = checks.finite_array(name, tidy[name])
    if answer == "choice":
        tidy["choice"] = _zeros_and_ones(tidy["choice"])
    _check_conditions(tidy)
    if missed.any():
        warnings.warn(
            f"Left out {missed.sum():,} of {missed.size:,} trials that have no {answer}.",
            DataWarning,
            stacklevel=3,
        )
    return tidy


def has_answers(table: pd.DataFrame) -> bool:
    """Tell a table of trials from others, under any of the names that `as_trials` knows."""
    return bool({"response", "choice"} & {*_with_usual_names(_as_frame(table))})


def are_choices(trials: pd.DataFrame) -> bool:
    return "choice" in trials


def condition_columns(trials: pd.DataFrame) -> list[str]:
    return [name for name in trials if name not in (*ESTIMATES, *CHOICES, "subject")]


def checked_columns(name: str, columns: object, trials: pd.DataFrame) -> tuple[str, ...]:
    """Return the distinct conditions that an argument names: one, or several."""
    conditions = condition_columns(trials)
    given = list(columns) if isinstance(columns, list | tuple) else [columns]
    if unknown := [column for column in given if column not in conditions]:
        raise ValueError(
            f"{name} names {unknown[0]!r}, which is not a condition of the trials; "
            + (f"choose from {', '.join(conditions)}." if conditions else "add such a column.")
        )
    return tuple(dict.fromkeys(map(str, given)))


def numbered_subjects(trials: pd.DataFrame) -> tuple[np.ndarray, list[object]]:
    """Return each trial's subject as a number from 0, and the subjects' labels in that order.

    A table that names no subject has one, labelled None.
    """
    if "subject" not in trials:
        return np.zeros(len(trials), int), [None]
    numbers, labels = pd.factorize(trials["subject"])
    return numbers, labels.tolist()


def numbered_conditions(trials: pd.DataFrame) -> tuple[np.ndarray, list[dict[str, object]]]:
    """Return each trial's condition as a number from 0, and each condition's values, ascending.

    A condition is a combination that occurs, such as ``{"contrast": 0.1, "size": "large"}``.
    A table without conditions has one, which is ``{}``.
    """
    if not (names := condition_columns(trials)):
        return np.zeros(len(trials), int), [{}]
    numbers = trials.groupby(names, observed=True).ngroup().to_numpy()
    firsts = np.unique(numbers, return_index=True)[1]
    return numbers, trials[names].iloc[firsts].to_dict("records")


def condition_label(condition: Mapping[str, object], digits: int = 6) -> str:
    """Return words such as "contrast=0.1, size=large"."""
    return ", ".join(
        f"{name}={value:.{digits}g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in condition.items()
    )


def condition_labels(conditions: list[dict[str, object]]) -> list[str]:
    """Return the words for each condition, with enough digits to tell them all apart."""
    for digits in (6, 12, 17):
        labels = [condition_label(condition, digits) for condition in conditions]
        if len(set(labels)) == len(labels):
            break
    return labels


def plain_label(label: object) -> object:
    """Return a number or text as it is, and any other label, such as a date, as text."""
    return (
        label
        if isinstance(label, str | int | float | np.integer | np.floating | np.bool_)
        else str(label)
    )


def with_plain_labels(trials: pd.DataFrame) -> pd.DataFrame:
    """Return trials whose subjects and conditions can be saved, and sort as they did."""
    changed = {}
    for name in trials.columns.difference([*ESTIMATES, *CHOICES]):
        if any(plain_label(label) is not label for label in trials[name].unique()):
            changed[name] = pd.Categorical(trials[name]).rename_categories(plain_label)
    return trials.assign(**changed)


def _as_frame(trials: TrialsLike) -> pd.DataFrame:
    if isinstance(trials, Mapping):
        trials = _from_arrays(trials)
    if not isinstance(trials, pd.DataFrame):
        raise ValueError(
            f"trials is a {type(trials).__name__}; give a DataFrame or a dict of arrays, or read "
            "a file with read_trials."
        )
    # groupby and set_index move columns into the index, where they would be lost.
    moved = [name for name in trials.index.names if _may_fill_a_role(name, trials)]
    if moved := [name for name in moved if name not in trials]:
        trials = trials.reset_index(moved)
    table = trials.rename(columns=str)
    if not table.columns.is_unique:
        twice = table.columns[table.columns.duplicated()][0]
        raise ValueError(f"trials has several columns named {twice!r}; keep one.")
    return table


def _may_fill_a_role(name: object, trials: pd.DataFrame) -> bool:
    unfilled = (names for role, names in _NAMES.items() if role not in trials)
    return says(SUBJECT, name) or any(_called(names, [name]) for names in unfilled)


def _called(patterns: list[str], names: Iterable[object]) -> list[object]:
    found = ([name for name in names if re.fullmatch(each, plain(name))] for each in patterns)
    return next(filter(None, found), [])


def _with_usual_names(table: pd.DataFrame) -> pd.DataFrame:
    """Know the roles by the same names as in a file, such as "standard" and "participant"."""
    found = {role: [role] if role in table else _called(_NAMES[role], table) for role in _NAMES}
    roles: tuple[str, ...] = ESTIMATES
    if found["reference"] and found["test"]:  # a "resp" beside these is no estimate of a "stim"
        roles = CHOICES if found["choice"] else ()
    renamed = {found[role][0]: role for role in roles if len(found[role]) == 1}
    people = [] if "subject" in table else [name for name in table if says(SUBJECT, name)]
    if len(people) == 1:
        renamed[people[0]] = "subject"
    return table.rename(columns=renamed)


def _from_arrays(arrays: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Match labelled arrays by label. A single value holds for every trial."""
    first = next((name for name, each in arrays.items() if isinstance(each, pd.Series)), None)
    columns = {}
    for name, values in arrays.items():
        if name in (*ESTIMATES, *CHOICES):
            refuse_units(name, values)
        if first is not None:
            values = by_row(name, values, first, arrays[first])
        if np.ndim(values) > 1:
            raise ValueError(f"{name} has shape {np.shape(values)}; give one value for each trial.")
        columns[name] = pd.Series(values).array if np.ndim(values) else values
    lengths = {name: len(each) for name, each in columns.items() if np.ndim(each)}  # type: ignore[arg-type]
    if len(set(lengths.values())) != 1:
        raise ValueError(f"The lengths in trials are {lengths}; give arrays of one length.")
    return pd.DataFrame(columns)


def _measured_columns(table: pd.DataFrame) -> tuple[str, ...]:
    present = {*ESTIMATES, *CHOICES}.intersection(table.columns)
    for kind in (ESTIMATES, CHOICES):
        if present == set(kind):
            return kind
    raise ValueError(
        f"The columns of trials are {', '.join(table.columns) or 'none'}; give either stimulus and "
        "response, or reference, test and choice, renaming or dropping columns as needed."
    )


def _zeros_and_ones(choices: pd.Series) -> pd.Series:
    if set(choices.unique()) == {-1, 1}:
        return (choices > 0).astype(int)
    if not choices.isin([0, 1]).all():
        found = ", ".join(f"{value:g}" for value in np.unique(choices)[:4])
        raise ValueError(
            f"choice holds {found}; give 1 where test was judged the greater, 0 where reference "
            "was, and NaN for a missed trial."
        )
    return choices.astype(int)


def _check_conditions(trials: pd.DataFrame) -> None:
    subjects, _ = numbered_subjects(trials)
    for name in condition_columns(trials):
        remedy = f"drop it, as with trials.drop(columns={name!r})"
        try:
            levels = trials[name].groupby(subjects).nunique()
        except TypeError:  # cells that hold lists
            raise ValueError(f"{name!r} holds more than one value a trial; {remedy}.") from None
        if says(SUBJECT, name) and "subject" not in trials:
            cause, remedy = "it seems to name the subjects", "rename the right one to 'subject'"
        elif says(f"^{CORRECTNESS}", name):
            cause = "it seems to depend on the answer"
        elif levels.max() > _MOST_LEVELS or (
            levels.max() > _FEW_LEVELS and len(trials) < _FEWEST_REPEATS * levels.sum()
        ):
            cause = f"it takes {trials[name].nunique():,} values in {len(trials):,} trials"
            remedy += ", or group its values into a few levels"
        else:
            continue
        raise ValueError(
            f"Every further column of trials is a condition, so {name!r} would be one, but "
            f"{cause}; {remedy}."
        )
