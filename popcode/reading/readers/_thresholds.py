"""Measured discrimination thresholds from files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, Unpack, overload

import numpy as np
import pandas as pd

from ..._base.columns import (
    FRACTION,
    PERCENT,
    STATISTIC,
    SUBJECT,
    THRESHOLD,
    holds_fractions,
    holds_logarithms,
    place_of_thresholds,
    says,
)
from ..._base.types import Array
from ..._base.wording import listing
from .._files import Source
from .._open import read_files
from .._options import FormatOptions, Reading, option
from .._table import Column, ColumnKey, Table
from .._tracing import traced
from .._where import Where
from . import _roles, _stacks
from ._roles import called

WeberFractions: TypeAlias = bool | Literal["percent"] | None

_THRESHOLD_COLUMNS = option("columns", flag="threshold-columns")
_UNNAMED_OBSERVER = "unknown"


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
        kinds[_says(FRACTION, threshold) or _says(PERCENT, threshold)] = threshold.name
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
    chosen = [table.find(key, _THRESHOLD_COLUMNS) for key in keys]
    stimulus, threshold = chosen or _threshold_columns(table, observer, bool(weber))
    if observers is True:
        observer = _observer_column(table, stimulus, threshold)
    if observer is not None:
        table.check_paired([stimulus, threshold, observer])
    s, values = table.complete_rows([stimulus, threshold])
    table.refuse(values <= 0, threshold, values, "but a threshold is above 0")
    if weber:
        is_percent = weber == "percent" or _says(PERCENT, threshold)
        role = "Weber percentage" if is_percent else "Weber fraction"
        fractions = values / 100 if is_percent and not threshold.shown_as_percent else values
        values = _from_fractions(table, stimulus, s, fractions)
    else:
        role = "threshold"
        if weber is None:
            _require_stimulus_units(table, stimulus, threshold)
        if _says(PERCENT, stimulus) and _says(PERCENT, threshold):
            # A cell shown as 5 % holds 0.05, but one under the heading (%) holds 5.
            values = values * 100.0 ** (threshold.shown_as_percent - stimulus.shown_as_percent)
    rows = pd.DataFrame({"stimulus": s, "threshold": values})
    if observer is not None:
        labels = table.identities(observer)
        if n_empty := int((labels == "").sum()):
            table.warn(
                f"{observer.name!r} is empty in {n_empty:,} of {len(labels):,} rows, whose "
                f"observer is given as {_UNNAMED_OBSERVER!r}."
            )
        rows["observer"] = labels.replace("", _UNNAMED_OBSERVER).to_list()
    _warn_of_pooling(table, stimulus, threshold, observer, rows)
    name = threshold.name
    if weber is None and not threshold.names:  # nothing in the file says what they are
        name += " (in the stimulus's units, not a Weber fraction)"
    table.understand("thresholds", {"stimulus": stimulus, role: name, "observer": observer})
    return rows, threshold


def _warn_of_pooling(
    table: Table, stimulus: Column, threshold: Column, observer: Column | None, rows: pd.DataFrame
) -> None:
    """Name the columns that tell apart several curves of one observer."""
    used = [stimulus, threshold, *called(f"{SUBJECT}|{STATISTIC}", table.columns)]
    curve = np.zeros(len(rows), int) if observer is None else pd.factorize(rows["observer"])[0]
    if columns := _stacks.stacking_columns(table, used, curve, rows["stimulus"].to_numpy()):
        table.warn(
            f"pooled several curves, told apart by {_stacks.describe(columns)}; choose one with "
            f"{option('where')} or, if they are people, call that column 'observer'."
        )


def _names(column: Column) -> list[str]:
    """Return a column's names, which include any row of units, and the unit that its cells show."""
    return [*column.names, "%"] if column.shown_as_percent else column.names


def _says(pattern: str, column: Column) -> bool:
    return says(pattern, *_names(column))


def _threshold_columns(table: Table, observer: Column | None, weber: bool) -> list[Column]:
    pair = _roles.measured(table, observer)
    if len(pair) == 1:
        pair = [*table.row_numbers[-1:], *pair]
    # A stimulus may be a ratio too, so the first column needs a plainer name to be the threshold.
    fractions = [
        column
        for column in pair
        if _says(FRACTION, column)
        and (column is not pair[0] or _says(rf"weber|\bwf\b|/|\bover\b|{THRESHOLD}", column))
    ]
    absolute = [column for column in called(THRESHOLD, pair) if column not in fractions]
    if len(pair) == 3 and len(fractions) == len(absolute) == 1:  # the file gives both
        pair.remove(absolute[0] if weber else fractions[0])
    place = place_of_thresholds(*map(_names, pair)) if len(pair) == 2 else None
    is_named = place is not None and _says(f"{THRESHOLD}|{FRACTION}", pair[place])
    if len(pair) != 2 or (not is_named and len(table.numeric(observer)) > 2):
        raise ValueError(
            f"its numeric columns ({listing(table.numeric())}) are not just a stimulus and a "
            f"threshold; name those two with {_THRESHOLD_COLUMNS}."
        )
    if place is not None:
        pair = [pair[1 - place], pair[place]]
    # With no text above the numbers, the order is all there is to go by.
    elif pair[0].names or (not table.reading.where and min(pair[0].cells.index, default=0) > 1):
        table.warn(
            f"took {pair[0].name!r} as the stimulus and {pair[1].name!r} as the threshold, by "
            f"their order; give {_THRESHOLD_COLUMNS} to confirm or change that."
        )
    _roles.warn_of_ambiguous_index(table, pair[0], _THRESHOLD_COLUMNS)
    return pair


def _observer_column(table: Table, stimulus: Column, threshold: Column) -> Column | None:
    found = [
        column
        for column in called(SUBJECT, table.columns)
        if column not in (stimulus, threshold)
        and table.size(column) == table.size(stimulus)
        and (column.labels() != "").any()
    ]
    # A number and a name for each observer say the same thing.
    if len({pd.factorize(column.labels())[0].tobytes() for column in found}) > 1:
        raise ValueError(
            f"several columns may name the observer ({listing(found)}); give observers= one."
        )
    return found[0] if found else None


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
    if holds_fractions(_names(threshold), _names(stimulus)):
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
