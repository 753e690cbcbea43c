"""Which columns of a table of trials are the stimulus and the neurons, and which are neither."""

import re
from collections import Counter
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._base.columns import FEATURE, NEURON, PERSON, RATE, STIMULUS, plain
from ...._base.wording import listing
from ..._options import option
from ..._table import Column, ColumnKey, Table, fold
from ...formats._arrays import as_table
from .. import _roles
from .._roles import called

COUNTS_COLUMNS = option("columns", flag="count-columns")

_NUMBER = r"s?[ .]?(id|no\.?|nr|num|number|idx|index|#)?$"
_TRIAL = rf"(^|\.)(n ?|i ?)?(trial|repeat|repetition|rep|sweep|presentation){_NUMBER}"
_BLOCK = rf"(^|\.)(block|run){_NUMBER}"
_ANIMAL = rf"(^|\.)(animal|monkey|mouse|rat|{PERSON}){_NUMBER}"
_SESSION = rf"(^|\.)(session|day|date|recording){_NUMBER}|{_BLOCK}|{_ANIMAL}"
_METADATA = (
    rf"\b(trials?|repeats?|repetition|rep|session|block|run|day|date|animal|monkey|mouse|{PERSON}|id"
    r"|index|time|timestamp|t|start|stop|end|onset|offset|duration|window|rt|latency|reward(ed)?"
    r"|correct|success|outcome|choice|valid|condition|target|cue|licks?|pupil|eye|laser|total|sum"
    r"|mean|stim|stimulus)\d*\b"
)
_NEURON = rf"{NEURON}|^(roi|channel|electrode){_NUMBER}"
_RESPONSE = rf"{RATE}|fluorescence|activity|^(d|δ|delta) ?f ?/? ?f0?$"
_NAMES_NEURON = r"(neuron|unit|cell|cluster|channel|ch|roi)\W?\d"
_MOMENT = r"(on|off|start|stop|end)(\W+(s|ms|samples?|frames?)\W*)?$"
_STIMULUS = rf"(^|\.)stim(?!(ulus)? ?{_MOMENT}|.*(onset|offset|time|dur))"
_SHORTEST_SERIES = 3  # columns: beside 'unit1', a mere 'x1' and 'x2' are no neurons
_SHORTEST_COUNTER = 8  # rows: no neuron's count rises on every one of so many trials


class Roles(NamedTuple):
    stimulus: Column
    counts: list[Column]  # one for each neuron, or the only one of a long table
    trial: list[Column]  # these two are empty for a wide table
    neuron: list[Column]

    def sessions(self) -> list[Column]:
        return called(_SESSION, self.trial)

    def spare(self, table: Table) -> list[Column]:
        """Return the columns that have no role, and that no warning of sessions has covered."""
        used = {*self.counts, *self.trial, *self.neuron, *called(_SESSION, table.columns)}
        return [c for c in _beside(table, self.stimulus) if c not in used and c.matrix is None]


def facing_the_stimulus(table: Table) -> Table:
    """Give each matrix a row for each trial, even if another vector fits its other side."""
    if not any(matrix.ndim == 2 for matrix in table.matrices.values()):
        return table
    vectors = {c.name: c.cells.to_numpy() for c in table.columns if c.matrix is None}
    turned = as_table(vectors | table.matrices, table.reading, [stimulus_column(table).name])
    turned.unread, turned.constants = table.unread, table.constants
    return turned


def count_roles(table: Table, keys: list[ColumnKey]) -> Roles:
    if len(keys) > 3:
        trial, *neuron, stimulus, count = (table.find(key, COUNTS_COLUMNS) for key in keys)
        sessions = called(_SESSION, table.others(trial, *neuron, stimulus, count))
        roles = Roles(stimulus, [count], [*sessions, trial], neuron)
    elif len(keys) == 3:
        raise _unclear(table)
    else:
        stimulus = table.find(keys[0], COUNTS_COLUMNS) if keys else stimulus_column(table)
        if len(keys) == 2:
            roles = Roles(stimulus, _named(table, stimulus, keys[1]), [], [])
        elif neuron := called(_NEURON, _beside(table, stimulus, matrices=False)):
            roles = _long(table, stimulus, neuron)
        else:
            roles = Roles(stimulus, _neurons(table, stimulus), [], [])
    if not roles.counts:
        raise _unclear(table)
    _roles.warn_of_square_matrix(table, stimulus, roles.counts)
    return roles


def session_columns(table: Table) -> list[Column]:
    """Return the columns that tell sessions apart. Blocks and runs are parts of one session."""
    columns = called(_SESSION, [column for column in table.others() if column.matrix is None])
    return [c for c in columns if not called(_BLOCK, [c]) and c.spellings().nunique() > 1]


def names_its_session(table: Table) -> bool:
    return any(not called(_BLOCK, [column]) for column in called(_SESSION, table.columns))


def run_columns(table: Table) -> list[Column]:
    """Return the columns of blocks or runs that follow one another, and do not alternate."""
    labels = {column: column.spellings() for column in called(_BLOCK, table.others())}
    return [c for c, each in labels.items() if (each != each.shift()).sum() == each.nunique()]


def is_long(table: Table) -> bool:
    """Say whether each row names its neuron and its trial."""
    neurons, trials = (called(pattern, table.others()) for pattern in (_NEURON, _TRIAL))
    return any(c.cells.duplicated().any() for c in neurons) and bool(trials)


def warn_of_sessions(table: Table, roles: Roles, join: str | None) -> None:
    for column in called(_SESSION, _beside(table, roles.stimulus)):
        if column in roles.neuron or (n := column.spellings().nunique()) == 1:
            continue
        choose = f"choose one with {option('where')}"
        if not called(_BLOCK, [column]):
            choose = f"give {option('join', 'sessions')}, or {choose},"
        if called(_ANIMAL, [column]) and join is None:
            raise ValueError(
                f"it has {n:,} values of {column.name!r}; {choose} unless they have the same "
                f"neurons, which {option('join', 'trials')} says."
            )
        table.warn(
            f"pooled the trials of {n:,} values of {column.name!r}, as if they had the same "
            f"neurons; {choose} if they do not."
        )


def _unclear(table: Table) -> ValueError:
    names = dict.fromkeys(repr(c.matrix) if c.matrix else str(c) for c in table.columns)
    unread = "".join(f" {name!r} {cause}." for name, cause in table.unread.items())
    return ValueError(
        f"the roles of its columns ({listing([*names])}) are unclear; give {COUNTS_COLUMNS} the "
        "stimulus of a wide table, perhaps with a matrix or a pattern such as 'unit*' for its "
        f"neurons, or the trial, neuron, stimulus and count of a long one.{unread}"
    )


def _beside(table: Table, stimulus: Column, matrices: bool = True) -> list[Column]:
    """Return the other columns with a value for each row. A matrix of counts leaves none."""
    columns = [c for c in table.others(stimulus) if table.size(c) == table.size(stimulus)]
    return columns if matrices or all(c.matrix is None for c in columns) else []


def stimulus_column(table: Table) -> Column:
    vectors = [column for column in table.others() if column.matrix is None]
    numeric = [column for column in vectors if column.numeric]
    for found in (
        called(r"^stim(ulus|uli)?$", vectors),
        called(_STIMULUS, vectors),
        called(FEATURE, numeric),
        called(STIMULUS, [column for column in numeric if len(column.name) == 1]),
    ):
        if len(found) > 1:
            break
        if found:
            return found[0]
    raise _unclear(table)


def _named(table: Table, stimulus: Column, key: ColumnKey) -> list[Column]:
    found = table.matching(key) if isinstance(key, str) else []
    if not found and "*" in str(key):
        free = [c for c in _beside(table, stimulus) if c.numeric and c not in table.row_numbers]
        free = [c for c in free if not called(f"{_TRIAL}|{_SESSION}", [c])]
        found = [column for column in free if fnmatchcase(fold(column.name), fold(key))]
    return found or [table.find(key, COUNTS_COLUMNS)]


def _long(table: Table, stimulus: Column, neuron: list[Column]) -> Roles:
    others = table.others(stimulus, *neuron)
    trial = called(_TRIAL, others)
    counts = called(_RESPONSE, [c for c in others if c.numeric and not _is_metadata(c)])
    counts = called(r"count|\bn ?spikes|^spikes$", counts) or counts
    if not trial or len(counts) != 1 or len(neuron) > 1:
        raise _unclear(table)
    return Roles(stimulus, counts, [*called(_SESSION, others), *trial], neuron)


def _is_metadata(column: Column) -> bool:
    words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name))  # as in trialStart
    named = re.search(f"{_METADATA}|{_TRIAL}|{_SESSION}|{FEATURE}", words)
    return bool(named) and not re.search(_NAMES_NEURON, words)


def _neurons(table: Table, stimulus: Column) -> list[Column]:
    """Return the neurons of a wide table, and warn of any other column that might have been one."""
    beside = [column for column in _beside(table, stimulus) if column not in table.row_numbers]
    matrices = [c for c in beside if c.matrix is not None and c.numeric]
    if any(column.matrix != stimulus.matrix for column in matrices):
        named = [c for c in matrices if re.search(RATE, plain(c.matrix or ""))]
        neurons = named or [c for c in matrices if not _is_metadata(c)]
        if len({column.matrix for column in neurons}) > 1:
            return []
    elif table.unread or (table.matrices and stimulus.matrix is None):
        return []  # the counts may well be what could not be paired with the stimuli
    else:
        neurons = _neuron_columns(table, beside)
        if not table.matrices and _may_be_long(stimulus, beside):
            return []
    taken = {*neurons, *called(f"{_TRIAL}|{_SESSION}", beside)}
    others = [c for c in beside if c.numeric and c not in taken and c.cells.notna().any()]
    if left_out := [column.matrix or column.name for column in others]:
        table.warn(
            f"did not take {listing([*map(repr, dict.fromkeys(left_out))])} for neurons; give "
            f"{COUNTS_COLUMNS} the stimulus and a pattern for the neurons' names to change that."
        )
    return neurons


def _may_be_long(stimulus: Column, beside: list[Column]) -> bool:
    """Whether a column called 'count' may hold several neurons, which another column names."""
    counts = called(r"^(n ?|spike ?)?(count|spike)s?$", beside)
    identifiers = called(f"{_TRIAL}|{_SESSION}", beside)
    keys = pd.concat([column.labels() for column in [stimulus, *identifiers]], axis=1)
    repeats = bool(called(_TRIAL, identifiers)) and keys.duplicated().any()
    others = [c for c in beside if c not in {*counts, *identifiers} and not _is_metadata(c)]
    return bool(counts) and (repeats or bool(others))


def _neuron_columns(table: Table, columns: list[Column]) -> list[Column]:
    def stem(column: Column) -> str:
        return re.sub(r"\d+", "#", plain(column.name))

    if any(column.names for column in columns):  # the others were jotted beside the table
        columns = [column for column in columns if column.names]
    columns = [c for c in columns if c not in table.tested and not _is_metadata(c)]
    stems = Counter(stem(column) for column in columns if column.numeric and "#" in stem(column))
    # One of a numbered series is a neuron even if it holds text, which is then refused.
    series = [c for c in columns if stem(c) in stems]
    if named := set(called(_NAMES_NEURON, series)):
        series = [c for c in series if c in named or stems[stem(c)] >= _SHORTEST_SERIES]
    columns = series or [column for column in columns if column.numeric]
    return [column for column in columns if not _only_rises(table, column)]


def _only_rises(table: Table, column: Column) -> bool:
    steps = np.diff(table.numbers(column))
    return steps.size >= _SHORTEST_COUNTER - 1 and bool((steps > 0).all())
