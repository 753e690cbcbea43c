"""From the files of an experiment to one table of trials."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias, Unpack, get_args

import numpy as np
import pandas as pd

from ...._base import checks
from ...._base.odd_trials import odd_estimates
from ...._base.paired_columns import likely_pair
from ...._base.warnings import DataWarning
from ...._base.wording import counted
from ..._files import Source, find_files, naming
from ..._open import Contents, read_files
from ..._options import FormatOptions, Reading, option
from ..._table import ColumnKey
from ..._tracing import traced
from ..._where import Where
from .._roles import as_keys
from . import _answers
from ._columns import COLUMNS, CONDITIONS, ROLES
from ._dropped import doubts_of_dropped
from ._file import Part, Request, parse
from ._labels import settle_labels, unify_conditions
from ._pairs import TestKind, settle_stimuli

Answer: TypeAlias = str | float

_SOFTWARE = re.compile(rb"trial_index|\.this(Trial)?N\b|psychopyVersion")


@traced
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
    reference: float | None = None,
    test_is: TestKind | None = None,
    n_trials: ColumnKey | None = None,
    **format_options: Unpack[FormatOptions],
) -> pd.DataFrame:
    """Read the trials of an experiment: estimates of a stimulus, or choices between two.

    Rows without a stimulus, such as instructions, and trials without an answer are left out, and
    a `DataWarning` counts them. Another names any dropped column that predicts the answers.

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
    reference : float, optional
        The reference of every trial, if no column holds it. ``columns`` is then (test, choice).
    test_is : {"stimulus", "increment", "ratio"}, optional
        Whether the test's column holds the test itself, what was added to the reference, or what
        the reference was multiplied by. It is asked for if the tests are far from the reference.
    n_trials : str or int, optional
        The column that says how many trials each row stands for. The choice's column may then
        hold a count or a proportion of them. Not needed for ``level, n_correct, n_total``.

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
    if reference is not None:
        reference = checks.number("reference", reference)
    if test_is is not None:
        checks.choice("test_is", test_is, get_args(TestKind))
    marks = map(_answers.code_of, [] if missed is None else np.ravel(np.array(missed, object)))
    right = None if correct is None else _answers.code_of(correct)
    request = Request(keys, subject, wanted, n_trials, reference is not None, right, {"", *marks})

    named = [*(keys or ["stimulus"]), *as_keys(subject), *(wanted or []), *as_keys(n_trials)]
    options = _with_known_layout(path, format_options)
    read = read_files(path, lambda table: parse(table, request), named, where, options, 2)
    with naming(read.name):
        frames, spare, roles = _numbered_parts(read)
        frames, of_spelling = unify_conditions(frames)
        trials, notes = _without_missed(_joined(frames), roles)
        if "choice" in trials:
            notes += settle_stimuli(trials, roles, reference, test_is)
            if any(part.is_tallied for part in read.parts.values()):
                test_greater = _meaning_of_tally(trials, test_greater, correct)
            trials = _decoded(trials, roles, test_greater, correct, notes)
        elif any(each is not None for each in (test_greater, correct, test_is)):
            raise ValueError(
                f"it was read as estimates, which have no test to choose; give {COLUMNS} the "
                "reference, the test and the choice."
            )
        rows, trials = trials.index, trials.reset_index(drop=True)
        notes += of_spelling + settle_labels(trials, roles, conditions_given=wanted is not None)
    if wanted is None and "choice" in trials and (pair := likely_pair(spare)):
        notes.append(
            f"left out {pair[0]!r} and {pair[1]!r}, which seem to describe the two intervals; if "
            f"they change the noise, give both to {CONDITIONS} and to {option('noise_by')}."
        )
    if n_other := sum(part.n_other_rows for part in read.parts.values()):
        notes.insert(0, f"left out {counted(n_other, 'row')} without a stimulus.")
    if "choice" in trials:
        notes += _answers.cautions_of_choices(trials, from_correctness=correct is not None)
    else:
        notes += odd_estimates(trials)
    for note in notes + doubts_of_dropped(spare.reindex(rows), trials):
        warnings.warn(f"{read.name}: {note}", DataWarning, stacklevel=2)
    if on_read is not None:
        n_used, used = rows.nunique(), tuple(roles.items())
        left_out = read.reading.rows_left_out + n_other + read.reading.rows_used - n_used
        on_read(replace(read.reading, columns=used, rows_used=n_used, rows_left_out=left_out))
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


def _numbered_parts(
    read: Contents[Part],
) -> tuple[list[pd.DataFrame], pd.DataFrame, dict[str, str]]:
    """Return each file's trials and the spare columns, indexed by row, and each role's column."""
    frames, spares, n_rows, roles = [], [], 0, dict(read.reading.columns)
    if "choice" in roles and "response" in roles:
        raise ValueError("some files hold estimates and others choices; read them apart.")
    if len({"reference" in part.trials for part in read.parts.values()}) > 1:
        raise ValueError("only some files have a column for the reference; read them apart.")
    for file, part in read.parts.items():
        trials = part.trials.set_axis(part.trials.index + n_rows)
        if file and ("subject" not in trials or (trials["subject"] == "").all()):
            trials = trials.assign(subject=read.subjects[file])
            roles.setdefault("subject", "file name")
        frames.append(trials)
        if not part.spare.empty:
            spares.append(part.spare.set_axis(part.spare.index + n_rows))
        n_rows += part.n_rows
    return frames, pd.concat(spares) if spares else pd.DataFrame(), roles


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    trials = pd.concat(frames)
    first = [name for name in (*ROLES[2], *ROLES[3], "subject") if name in trials]
    return trials[[*first, *trials.columns.drop(first)]]


def _without_missed(trials: pd.DataFrame, roles: dict[str, str]) -> tuple[pd.DataFrame, list[str]]:
    role = "choice" if "choice" in trials else "response"
    is_missed = trials[role].isna().to_numpy()
    if is_missed.all():
        raise ValueError(f"{roles[role]!r} holds no answers; give {COLUMNS} another column.")
    note = f"left out {is_missed.sum():,} of {len(trials):,} trials as missed."
    return trials[~is_missed].copy(), [note] if is_missed.any() else []


def _meaning_of_tally(
    trials: pd.DataFrame, test_greater: Answer | None, correct: Answer | None
) -> Answer | None:
    """Counts of correct answers are high below the reference too; counts of the test are low."""
    below = trials["choice"][(trials["test"] < trials["reference"]).to_numpy()]
    if test_greater is None and correct is None and 2 * (below == "1").sum() <= len(below):
        return 1
    return test_greater


def _decoded(
    trials: pd.DataFrame,
    roles: dict[str, str],
    test_greater: Answer | None,
    correct: Answer | None,
    notes: list[str],
) -> pd.DataFrame:
    """Return the trials with choices as 0 and 1, and note those that had to be left out."""
    name = roles["choice"]
    choices = _answers.as_choices(trials.reset_index(drop=True), name, test_greater, correct)
    if n_ties := choices.isna().sum():
        notes.append(
            f"left out {n_ties:,} trials whose test equals the reference, since {name!r} cannot "
            "say which was chosen."
        )
    if correct is not None:
        roles["choice"] += f" ({correct} is correct)"
    elif test_greater is not None:
        roles["choice"] += f" ({test_greater} is test)"
    return trials.assign(choice=choices.to_numpy()).dropna(subset="choice").astype({"choice": int})
