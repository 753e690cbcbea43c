"""From the files of an experiment to one table of trials."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias, Unpack

import numpy as np
import pandas as pd

from ...._base.warnings import DataWarning
from ...._base.wording import counted
from ... import _numbers
from ..._files import Source, find_files, naming
from ..._open import Contents, read_files
from ..._options import FormatOptions, Reading, option
from ..._table import Column, ColumnKey, Table
from ..._where import Where
from .._roles import as_keys
from . import _answers, _columns
from ._columns import CONDITIONS, ROLES, SUBJECT

Answer: TypeAlias = str | float

_MOST_LEVELS = 8  # of a condition that was not asked for
_SOFTWARE = re.compile(rb"trial_index|\.this(Trial)?N\b|psychopyVersion")
_NOT_A_NUMBER = (
    f"mend that cell, select the rows of trials with {option('where')}, or give {_answers.MISSED} "
    "an answer that marks a missed trial"
)


class _Part(NamedTuple):
    """One file's trials, with answers not yet decoded and labels as text."""

    trials: pd.DataFrame
    n_other_rows: int


def read_trials(
    path: Source,
    columns: Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    subject: ColumnKey | None = None,
    conditions: ColumnKey | Sequence[ColumnKey] | None = None,
    test_greater: Answer | None = None,
    correct: Answer | None = None,
    missed: Answer | Sequence[Answer] | None = None,
    on_read: Callable[[Reading], object] | None = None,
    **format_options: Unpack[FormatOptions],
) -> pd.DataFrame:
    """Read the trials of an experiment: estimates of a stimulus, or choices between two.

    Rows without a stimulus, such as instructions, and trials without an answer are left out, and
    a `DataWarning` counts them.

    Parameters
    ----------
    path, where, on_read, **format_options
        As in `read_prior`. The rows of a folder's or a pattern's files are pooled.
    columns : (stimulus, response) or (reference, test, choice), optional
        Names, or positions from 0. Not needed if the columns are called so.
    subject : str or int, optional
        By default the column called subject, participant, observer or listener, and failing that
        the names of the files in a folder or pattern.
    conditions : str, int or a list of them, optional
        The columns to keep as conditions; ``[]`` keeps none. By default those called condition,
        coherence, contrast or noise that take 2 to 8 values, with a warning that says so.
    test_greater : str or number, optional
        The answer which means that the test was judged the greater. Not needed for the words test
        and reference, nor for a column called choice that holds 0 and 1, or −1 and 1.
    correct : str or number, optional
        Instead, if the column says whether the choice was correct: the value that says it was.
    missed : str, number or a list of them, optional
        Answers that mark a missed trial, besides empty cells and words such as None and null.

    Returns
    -------
    DataFrame
        ``stimulus`` and ``response``; or ``reference``, ``test`` and ``choice``, which is 1 where
        the test was judged the greater and else 0. Then ``subject``, if known, and the conditions.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("tones.csv")
    >>> _ = file.write_text("standard,comparison,key\\n500,510,up\\n500,495,down\\n")
    >>> read_trials(file, ["standard", "comparison", "key"], test_greater="up")
       reference   test  choice
    0      500.0  510.0       1
    1      500.0  495.0       0
    """
    keys, wanted = as_keys(columns), None if conditions is None else as_keys(conditions)
    if columns is not None and len(keys) not in ROLES:
        raise ValueError(
            f"columns={columns!r} is not two or three columns; give the stimulus and the response, "
            "or the reference, the test and the choice."
        )
    if test_greater is not None and correct is not None:
        raise ValueError("test_greater and correct exclude each other; give one of them.")
    marks = {
        "",
        *map(_answers.code_of, [] if missed is None else np.ravel(np.array(missed, object))),
    }

    def parse(table: Table) -> _Part:
        return _parse(table, keys, subject, wanted, marks)

    named = [*(keys or ["stimulus"]), *as_keys(subject), *(wanted or [])]
    read = read_files(path, parse, named, where, _with_known_layout(path, format_options), 2)
    with naming(read.name):
        trials, roles = _joined(read)
        trials, notes = _answered(trials, roles, test_greater, correct)
        notes += _settle_labels(trials, roles, conditions_given=wanted is not None)
    if "choice" in trials:
        notes += _answers.cautions_of_choices(trials, correct is not None)
    else:
        notes += _answers.cautions_of_estimates(trials, roles["response"])
    if n_other := sum(part.n_other_rows for part in read.parts.values()):
        notes.insert(0, f"left out {counted(n_other, 'row')} without a stimulus.")
    for note in notes:
        warnings.warn(f"{read.name}: {note}", DataWarning, stacklevel=2)
    if on_read is not None:
        left_out = read.reading.rows_left_out + n_other + read.reading.rows_used - len(trials)
        used = tuple(roles.items())
        on_read(replace(read.reading, columns=used, rows_used=len(trials), rows_left_out=left_out))
    return trials


def _with_known_layout(path: Source, options: FormatOptions) -> FormatOptions:
    """PsychoPy and jsPsych name their columns in line 1. The ragged rows below show no layout."""
    first = next(iter(find_files(path).paths.values()))
    if not first.is_file():
        return options
    with first.open("rb") as file:
        line = file.readline(2**16).replace(b"\0", b"").partition(b"\r")[0]
    if not _SOFTWARE.search(line):
        return options
    known = options.copy()
    if known.get("header") is None:
        known["header"] = 1
    delimiter = max(b",;\t", key=line.count)
    if known.get("delimiter") is None and delimiter in line:
        known["delimiter"] = chr(delimiter)
    return known


def _parse(
    table: Table,
    keys: list[ColumnKey],
    subject: ColumnKey | None,
    conditions: list[ColumnKey] | None,
    missed: set[str],
) -> _Part:
    measured = _columns.measured_columns(table, keys)
    *stimuli, answer = taken = list(measured.values())
    who = _columns.subject_column(table, subject, taken)
    labels = {"subject": who} if who else {}
    labels |= _columns.condition_columns(table, conditions, [*taken, *labels.values()])
    table.check_paired([*taken, *(c for c in labels.values() if c not in table.constants)])

    for column in stimuli:
        _answers.unwrap(table, column)
    is_trial = np.any(
        [~np.isnan(table.numbers(column, _NOT_A_NUMBER)) for column in stimuli], axis=0
    )
    if is_trial.any():  # or else `complete_rows` says what is wrong
        table.keep_rows(answer, is_trial, used_up=False)
    trials = pd.DataFrame(dict(zip(measured, table.complete_rows(stimuli), strict=False)))

    answer.cells = answer.cells.mask(_is_missed(table, answer, missed))
    _answers.unwrap(table, answer)
    answer.cells = answer.cells.mask(_is_missed(table, answer, missed))
    if "choice" in measured:
        trials["choice"] = _answers.codes_of(answer).replace("", None).to_numpy()
    else:
        trials["response"] = table.numbers(answer, _NOT_A_NUMBER)
    for name, column in labels.items():
        trials[name] = _columns.labels_of(column, answer).str.normalize("NFC").to_numpy()
    roles = {name if name == "subject" else f"condition {name}": c for name, c in labels.items()}
    table.understand("choices" if "choice" in measured else "estimates", measured | roles)
    return _Part(trials, int(np.sum(~is_trial)))


def _is_missed(table: Table, answer: Column, marks: set[str]) -> pd.Series:
    is_missed = _answers.codes_of(answer).isin(marks)
    if answer.name.endswith(".corr"):  # PsychoPy scores a trial without a key as wrong
        for keys in table.matching(answer.name.removesuffix("corr") + "keys"):
            is_missed |= _answers.codes_of(keys).isin({*marks, "[]"})
    return is_missed


def _joined(read: Contents[_Part]) -> tuple[pd.DataFrame, dict[str, str]]:
    frames, roles = [], dict(read.reading.columns)
    if "choice" in roles and "response" in roles:
        raise ValueError("some files hold estimates and others choices; read them apart.")
    for file, (trials, _) in read.parts.items():
        if file and ("subject" not in trials or (trials["subject"] == "").all()):
            trials = trials.assign(subject=file)
            roles.setdefault("subject", "file name")
        frames.append(trials)
    trials = pd.concat(frames, ignore_index=True)
    first = [name for name in (*ROLES[2], *ROLES[3], "subject") if name in trials]
    return trials[[*first, *trials.columns.drop(first)]], roles


def _answered(
    trials: pd.DataFrame, roles: dict[str, str], test_greater: Answer | None, correct: Answer | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the trials that have an answer, with choices as 0 and 1, and what was left out."""
    role = "choice" if "choice" in trials else "response"
    name, is_missed, notes = roles[role], trials[role].isna(), []
    if is_missed.all():
        raise ValueError(f"{name!r} holds no answers; give {_columns.COLUMNS} another column.")
    if is_missed.any():
        notes.append(f"left out {is_missed.sum():,} of {len(trials):,} trials as missed.")
    trials = trials[~is_missed]
    if role == "choice":
        choices = _answers.as_choices(trials, name, test_greater, correct)
        if n_ties := choices.isna().sum():
            notes.append(
                f"left out {n_ties:,} trials whose test equals the reference, since {name!r} "
                "cannot say which was chosen."
            )
        trials = trials.assign(choice=choices).dropna(subset="choice").astype({"choice": int})
        if correct is not None:
            roles[role] += f" ({correct} is correct)"
        elif test_greater is not None:
            roles[role] += f" ({test_greater} is test)"
    elif test_greater is not None or correct is not None:
        raise ValueError(
            f"it was read as estimates, which have no test to choose; give {_columns.COLUMNS} the "
            "reference, the test and the choice."
        )
    return trials.reset_index(drop=True), notes


def _settle_labels(
    trials: pd.DataFrame, roles: dict[str, str], conditions_given: bool
) -> list[str]:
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
    """Return labels as numbers if all are. As names, 1.1 and 1.10 must be kept apart."""
    codes = {label: _answers.code_of(label) for label in labels.unique()}
    merges_names = are_names and len(set(codes.values())) < len(codes)
    if all(_numbers.is_number(_numbers.tidy(label)) for label in codes) and not merges_names:
        return pd.to_numeric(labels.map(codes))
    return labels.astype(str)
