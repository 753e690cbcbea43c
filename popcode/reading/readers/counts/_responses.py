"""What every layout of responses ends in."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...._base.types import Array
from ..._options import option
from ..._table import Column, Table
from .. import _spare

Counts: TypeAlias = tuple[pd.Series, pd.DataFrame]


def as_counts(s: Array, name: str, values: Array, neurons: Sequence[str], whole: bool) -> Counts:
    """Spike counts become integers, unless some are missing."""
    if whole:
        values = values.round() if np.isnan(values).any() else values.round().astype(np.int64)
    return pd.Series(s, name=name), pd.DataFrame(values, columns=neurons, copy=False)


def are_no_counts(values: Array) -> np.ndarray:
    return (values < 0) | (values > 2**53) | (np.abs(values - values.round()) > 1e-6)


def warn_of_pooling(
    table: Table, columns: list[Column], trial: np.ndarray, s: Array, values: Array, whole: bool
) -> None:
    """Name any of the columns that predicts the responses. ``trial`` numbers each row's trial."""
    complete = ~np.isnan(values).any(axis=0)
    if not complete.any():
        return
    spare = _of_whole_trials(_spare.few_valued(columns), trial)
    values = values if complete.all() else values[:, complete]
    if telling := _spare.predicting_counts(spare, s, values, whole):
        table.warn(
            f"pooled the values of {_spare.describe(telling)} the counts; choose one with "
            f"{option('where')}."
        )


def _of_whole_trials(columns: pd.DataFrame, trial: np.ndarray) -> pd.DataFrame:
    """Return a row for each trial, of the columns that do not vary within one."""
    firsts = columns.iloc[np.unique(trial, return_index=True)[1]] if columns.size else columns
    return firsts[[n for n in columns if firsts[n].array[trial].equals(columns[n].array)]]
