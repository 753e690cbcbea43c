"""What a column's name and values say about its role, for when the user names none."""

import re
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from ..._base.wording import listing
from .._table import Column, ColumnKey, Table, fold

# Each pattern is matched against a name in lower case, with underscores as spaces.
_IDENTIFIER = r"s? ?(id|no|nr|num|number|index|name|code)?"
_PERSON = r"subject|subj|listener|observer|participant"
OBSERVER = rf"(^|\.)({_PERSON}){_IDENTIFIER}$"
NEURON = rf"^(neuron|unit|cell|cluster){_IDENTIFIER}$"
RATE = r"rate|spike|response|firing|\bcounts?\b|\bfr\b"
STIMULUS = r"^(s|x|stim.*)$"
FEATURE = (
    rf"^(?!.*(\d|neuron|unit|cell|{RATE}))(angle|orientation|ori|direction|theta|speed|velocity"
    r"|((spatial|temporal) )?frequency|disparity|contrast|position|azimuth|heading|numerosity)\b"
)
_SPREAD = r"\b(sd|se|sem|std|ci)\b"
_METADATA = rf"^({_PERSON}|session|id)\b|{OBSERVER}|trial|repe[at]|{_SPREAD}"
# Stricter, since a neuron may well be called "session 2 unit 5".
_COUNTER = (
    rf"^(n|num|number of)? ?({_PERSON}|session|block|id|trial|repeat|repetition){_IDENTIFIER}$"
)


def as_keys(columns: ColumnKey | Sequence[ColumnKey] | None) -> list[ColumnKey]:
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int | Integral) else list(columns)


def plain(name: str) -> str:
    return fold(name.replace("_", " "))


def called(pattern: str, columns: list[Column]) -> list[Column]:
    return [c for c in columns if c.names and re.search(pattern, plain(c.name))]


def measured(table: Table, *taken: Column | None) -> list[Column]:
    """Return the free numeric columns, without ones such as 'subject', 'trial' and 'sem'."""
    numeric = table.numeric(*taken)
    metadata = set(called(_METADATA, numeric))
    return [column for column in numeric if column not in metadata]


def counts_rows(table: Table, column: Column) -> bool:
    values = table.numbers(column)
    values = values[~np.isnan(values)]
    return values.size > 0 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def warn_of_ambiguous_index(table: Table, stimulus: Column, remedy: str) -> None:
    """Warn if what was taken for a row index could just as well hold the stimuli."""
    if stimulus in table.row_numbers or called(f"{STIMULUS}|{FEATURE}", [stimulus]):
        return
    if not all(counts_rows(table, column) for column in table.row_numbers):
        table.warn(
            f"took its first column for row numbers, and {stimulus.name!r} as the stimulus; "
            f"give {remedy} to confirm or change that."
        )


def neuron_columns(table: Table, stimulus: Column, remedy: str) -> list[Column]:
    """Return the neurons of a table with a column for each, or none if they are unclear."""
    columns = table.numeric(stimulus)
    counters = set(called(_COUNTER, columns))
    columns = [column for column in columns if column not in counters]
    ambiguous = {*_spreads(columns), *called(FEATURE, columns), *table.tested}
    ambiguous |= {c for c in columns if table.size(c) != table.size(stimulus)}
    if any(column.names for column in columns):  # numbers jotted beside the table
        ambiguous |= {column for column in columns if not column.names}
    neurons = [column for column in columns if column not in ambiguous]
    if not neurons:
        return columns
    # A matrix beside other variables, or one column called "rate" beside others, is all the data.
    rates = called(rf"^(?!.*\d).*({RATE})", neurons)
    if len({column.matrix for column in neurons}) > 1 or len(rates) == 1 < len(neurons):
        return []
    if left_out := [c.matrix or c.name for c in columns if c in ambiguous]:
        table.warn(
            f"did not take {listing([*map(repr, dict.fromkeys(left_out))])} for neurons; give "
            f"{remedy} the stimulus and a pattern for the neurons' names, such as '*' for all."
        )
    return neurons


def _spreads(columns: list[Column]) -> list[Column]:
    """Return the columns of error bars. 'se 01' is a neuron, unless there is a mean for it."""
    names = {plain(column.name) for column in columns}
    has_means = bool(called(rf"mean|av(era)?ge?\b|{RATE}", columns))

    def is_neuron(column: Column) -> bool:
        numbered = re.fullmatch(r"(?!ci.9[059]$)(?:sd|se|ci)\W(\d+)", plain(column.name))
        if numbered is None or has_means:
            return False
        return not any(re.fullmatch(rf"(n|neuron|unit|cell)?\W?{numbered[1]}", n) for n in names)

    return [column for column in called(_SPREAD, columns) if not is_neuron(column)]


def warn_of_square_matrix(table: Table, stimulus: Column, columns: list[Column]) -> None:
    """Warn if only a convention says which side of a matrix goes with the stimuli."""
    name = columns[0].matrix
    if name is None or name == stimulus.matrix or table.reading.transpose is not None:
        return
    if len(set(table.matrices[name].shape)) == 1:
        table.warn(
            f"{name!r} is square, and was taken to have a row for each {stimulus.name!r}; give "
            "transpose=False (--transpose no) to confirm that, or True (yes) if it has a column "
            f"for each."
        )
