"""Measured discrimination thresholds from files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, Unpack, overload

import numpy as np
import pandas as pd

from ..._base.columns import (
    FRACTION,
    PERCENT,
    holds_fractions,
    holds_logarithms,
)
from ..._base.types import Array
from .._files import Source
from .._open import read_files
from .._options import FormatOptions, Reading, option
from .._table import Column, ColumnKey, Table
from .._tracing import traced
from .._where import Where
from . import _roles
from ._threshold_columns import (
    THRESHOLD_COLUMNS,
    column_says,
    names_of,
    observer_column,
    observer_labels,
    stimulus_and_threshold,
    warn_of_pooling,
)

WeberFractions: TypeAlias = bool | Literal["percent"] | None


@overload
def read_thresholds(
    path: Source,
    columns: Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    on_read: Callable[[Reading], object] | None = None,
    weber_fractions: WeberFractions = None,
    observers: Literal[False] = False,
    **format_options: Unpack[FormatOptions],
) -> tuple[Array, Array]: ...
@overload
def read_thresholds(
    path: Source,
    columns: Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    on_read: Callable[[Reading], object] | None = None,
    weber_fractions: WeberFractions = None,
    observers: Literal[True] | ColumnKey,
    **format_options: Unpack[FormatOptions],
) -> pd.DataFrame: ...
@traced
def read_thresholds(
    path: Source,
    columns: Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    on_read: Callable[[Reading], object] | None = None,
    weber_fractions: WeberFractions = None,
    observers: bool | ColumnKey = False,
    **format_options: Unpack[FormatOptions],
) -> tuple[Array, Array] | pd.DataFrame:
    """Read discrimination thresholds, and the stimuli at which they were measured.

    Parameters
    ----------
    path, where, on_read, **format_options
        As in `read_prior`. The rows of a folder's or a pattern's files are pooled.
    columns : (stimulus, threshold), optional
        Names, or positions from 0. Not needed if only two columns can be meant.
    weber_fractions : bool or "percent", optional
        True if the file holds each threshold divided by its stimulus. The values are taken as
        percentages if the column's name says so, or with ``"percent"``. A column whose name speaks
        of fractions or percentages is refused until this is given.
    observers : bool, str or int
        Return a table that says whose each threshold is. Give the column, or True to use one
        called subject, listener, observer or participant, and failing that the names of the
        files in a folder or pattern.

    Returns
    -------
    s, thresholds : ndarray
        In stimulus units and ascending order of stimulus. A stimulus may come several times.
    DataFrame
        Instead of these, with ``observers``. Its columns are ``stimulus``, ``threshold`` and, if
        any were found, ``observer``, which holds text.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("limens.txt")
    >>> _ = file.write_text("JND  frequency\\n3.0  2000\\n1.5  500\\n")
    >>> read_thresholds(file)
    (array([ 500., 2000.]), array([1.5, 3. ]))
    """
    keys = _roles.as_keys(columns)
    if columns is not None and len(keys) != 2:
        raise ValueError(f"columns={columns!r} is not a pair; give the stimulus and the threshold.")
    if weber_fractions not in (None, True, False, "percent"):
        raise ValueError(
            f"weber_fractions={weber_fractions!r} is not usable; give True, False or 'percent'."
        )
    observers = False if observers is None else observers

    kinds: dict[bool, str] = {}

    def parse(table: Table) -> pd.DataFrame:
        rows, threshold = _parse(table, keys, weber_fractions, observers)
        kinds[column_says(FRACTION, threshold) or column_says(PERCENT, threshold)] = threshold.name
        if weber_fractions and len(kinds) > 1:
            raise ValueError(
                f"some of the files hold {kinds[True]!r} and others {kinds[False]!r}; "
                "call them all alike if they are all Weber fractions, or else read them apart."
            )
        return rows

    named: list[ColumnKey | None] = [*keys] if keys else [None]
    named += [] if isinstance(observers, bool) else [observers]
    read = read_files(path, parse, named, where, format_options, min_columns=2)
    reading = read.reading
    if unlabelled := [file for file, rows in read.parts.items() if file and "observer" not in rows]:
        for file in unlabelled:
            read.parts[file]["observer"] = read.subjects[file]
        if observers is True and "observer" not in dict(reading.columns):
            reading = replace(reading, columns=(*reading.columns, ("observer", "file name")))
    if on_read is not None:
        on_read(reading)
    frame = pd.concat(read.parts.values())
    frame = frame.sort_values(list(frame.columns), ignore_index=True)
    if observers is not False:
        return frame
    return frame["stimulus"].to_numpy(copy=True), frame["threshold"].to_numpy(copy=True)


def _parse(
    table: Table, keys: list[ColumnKey], weber: WeberFractions, observers: bool | ColumnKey
) -> tuple[pd.DataFrame, Column]:
    observer = None if isinstance(observers, bool) else table.find(observers, "observers=")
    chosen = [table.find(key, THRESHOLD_COLUMNS) for key in keys]
    stimulus, threshold = chosen or stimulus_and_threshold(table, observer, bool(weber))
    if observers is True:
        observer = observer_column(table, stimulus, threshold)
    if observer is not None:
        table.check_paired([stimulus, threshold, observer])
    s, values = table.complete_rows([stimulus, threshold])
    table.refuse(values <= 0, threshold, values, "but a threshold is above 0")
    if weber:
        is_percent = weber == "percent" or column_says(PERCENT, threshold)
        role = "Weber percentage" if is_percent else "Weber fraction"
        fractions = values / 100 if is_percent and not threshold.shown_as_percent else values
        values = _from_fractions(table, stimulus, s, fractions)
    else:
        role = "threshold"
        if weber is None:
            _require_stimulus_units(table, stimulus, threshold)
        if column_says(PERCENT, stimulus) and column_says(PERCENT, threshold):
            # A cell shown as 5 % holds 0.05, but one under the heading (%) holds 5.
            values = values * 100.0 ** (threshold.shown_as_percent - stimulus.shown_as_percent)
    rows = pd.DataFrame({"stimulus": s, "threshold": values})
    labels = None if observer is None else observer_labels(table, observer)
    if labels is not None:
        rows["observer"] = labels
    warn_of_pooling(table, [stimulus, threshold], observer, s, labels)
    name = threshold.name
    if weber is None and not threshold.names:  # nothing in the file says what they are
        name += " (in the stimulus's units, not a Weber fraction)"
    table.understand("thresholds", {"stimulus": stimulus, role: name, "observer": observer})
    return rows, threshold


def _from_fractions(table: Table, stimulus: Column, s: Array, fractions: Array) -> Array:
    remedy = f"leave that row out with {option('where')}"
    table.refuse(s == 0, stimulus, s, "where a Weber fraction gives no threshold", remedy)
    if (typical := np.median(fractions)) > 1:
        table.warn(
            f"its median Weber fraction is {typical:.3g}; if these are percentages, give "
            "weber_fractions='percent' (--weber-percent)."
        )
    return fractions * np.abs(s)


def _require_stimulus_units(table: Table, stimulus: Column, threshold: Column) -> None:
    if holds_fractions(names_of(threshold), names_of(stimulus)):
        raise ValueError(
            f"by its name or format, {threshold.name!r} holds fractions or percentages of the "
            "stimulus; give weber_fractions=True (--weber-fractions) if so, or False "
            "(--no-weber-fractions) if it is in the stimulus's own units."
        )
    if holds_logarithms(threshold.names, stimulus.names):
        table.warn(
            f"{threshold.name!r} is read in the units of {stimulus.name!r}, though its name "
            "suggests a logarithm; convert it, or give weber_fractions=False "
            "(--no-weber-fractions) to confirm that."
        )
