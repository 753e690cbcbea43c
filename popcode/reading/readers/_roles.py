"""What a column's name and values say about its role, for when the user names none."""

import re
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from ..._base.columns import (
    FEATURE,
    IDENTIFIER,
    PERSON,
    RATE,
    SPREAD,
    STIMULUS,
    SUBJECT,
    plain,
    says,
)
from ..._base.wording import listing
from .._table import Column, ColumnKey, Table

_METADATA = rf"^({PERSON}|session|id)\b|{SUBJECT}|trial|repe[at]|{SPREAD}"
# Stricter, since a neuron may well be called "session 2 unit 5".
_COUNTER = rf"^(n|num|number of)? ?({PERSON}|session|block|id|trial|repeat|repetition){IDENTIFIER}$"


def as_keys(columns: ColumnKey | Sequence[ColumnKey] | None) -> list[ColumnKey]:
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int | Integral) else list(columns)


def called(pattern: str, columns: list[Column]) -> list[Column]:
    return [c for c in columns if c.names and says(pattern, c.name)]


def measured(table: Table, *taken: Column | None) -> list[Column]:
    """Return the free numeric columns, without ones such as 'subject', 'trial' and 'sem'."""
    numeric = table.numeric(*taken)
    metadata = set(called(_METADATA, numeric))
    return [column for column in numeric if column not in metadata]


def without_counters(columns: list[Column]) -> list[Column]:
    counters = set(called(f"{_COUNTER}|{SUBJECT}", columns))
    return [column for column in columns if column not in counters]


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
    columns = without_counters(table.numeric(stimulus))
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

    return [column for column in called(SPREAD, columns) if not is_neuron(column)]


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
