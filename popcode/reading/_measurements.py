"""Measured thresholds and recorded tuning curves from files."""

import re
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Unpack

import numpy as np
import pandas as pd

from .. import _checks
from .._types import Array
from . import _stacks
from ._open import FilePath, open_table
from ._options import FormatOptions, Reading, option
from ._table import Column, ColumnKey, Table, Where, fold, listing

_THRESHOLD_COLUMNS = option("columns", flag="threshold-columns")
_TUNING_COLUMNS = option("columns", flag="tuning-columns")

# Names that give a column's role away, once folded and with underscores as spaces.
_THRESHOLD = r"thresh|jnd|limen|\bf?dlf?\b|delta|δ"
_NEURON = r"^(neuron|unit|cell|cluster)s? ?(id|no|number|index|name)?$"
_RATE = r"rate|spike|response|firing|\bcounts?\b|\bfr\b"
_STIMULUS = r"^(s|x|stim.*)$"
_BOOKKEEPING = (
    r"^(subject|listener|observer|participant|session|id)\b|trial|repe[at]|\b(sd|se|sem|std|ci)\b"
)


def read_thresholds(
    path: FilePath,
    columns: Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    on_read: Callable[[Reading], object] | None = None,
    **format_options: Unpack[FormatOptions],
) -> tuple[Array, Array]:
    """Read discrimination thresholds, and the stimuli at which they were measured.

    Parameters
    ----------
    path, where, on_read, **format_options
        As in `read_prior`.
    columns : (stimulus, threshold), optional
        Names, or positions from 0. Not needed if only two columns can be meant.

    Returns
    -------
    s, thresholds : ndarray
        In ascending order of stimulus. A stimulus may come several times.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("limens.txt")
    >>> _ = file.write_text("JND  frequency\\n3.0  2000\\n1.5  500\\n")
    >>> read_thresholds(file)
    (array([ 500., 2000.]), array([1.5, 3. ]))
    """
    keys = _as_keys(columns)
    if columns is not None and len(keys) != 2:
        raise ValueError(f"columns={columns!r} is not a pair; give the stimulus and the threshold.")
    with open_table(path, keys, where, format_options, min_columns=2) as table:
        chosen = [table.find(key, _THRESHOLD_COLUMNS) for key in keys]
        stimulus, threshold = chosen or _threshold_columns(table)
        s, thresholds = table.complete_rows([stimulus, threshold])
        table.refuse(thresholds <= 0, threshold, thresholds, "but a threshold is above 0")
    if on_read is not None:
        on_read(table.understood("thresholds", {"stimulus": stimulus, "threshold": threshold}))
    order = np.lexsort([thresholds, s])
    return s[order], thresholds[order]


def read_tuning(
    path: FilePath,
    columns: ColumnKey | Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    average_repeats: bool = False,
    on_read: Callable[[Reading], object] | None = None,
    **format_options: Unpack[FormatOptions],
) -> pd.DataFrame:
    """Read recorded tuning curves, in the form that `Population.from_table` takes.

    Parameters
    ----------
    path, where, on_read, **format_options
        As in `read_prior`.
    columns : optional
        For a long table, ``(neuron, stimulus, rate)``; several columns may together name the
        neuron, as in ``("area", "neuron", "disparity", "rate")``. For a wide table, the stimulus
        alone, and every other numeric column is a neuron; or ``(stimulus, rates)``, where
        ``rates`` is one column or a matrix. Not needed if the file leaves no doubt.
    average_repeats : bool
        Average the rows, such as single trials, that repeat a neuron's stimulus. Otherwise they
        are refused, since they may be different neurons under one name.

    Returns
    -------
    DataFrame
        A row for each stimulus and a column for each neuron; NaN where it was not recorded.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("tuning.csv")
    >>> _ = file.write_text("neuron,angle,rate\\na,0,5\\na,90,1\\nb,90,7\\n")
    >>> read_tuning(file).to_numpy()
    array([[ 5., nan],
           [ 1.,  7.]])
    """
    keys = _as_keys(columns)
    with open_table(path, keys, where, format_options, min_columns=2) as table:
        names, stimulus, rates = _tuning_columns(table, keys)
        if names:
            s, rate = table.complete_rows([stimulus, *rates], names)
            table.refuse(rate < 0, rates[0], rate, "but a rate cannot be negative")
            curve, neurons = _number_neurons(names)
        else:
            table.check_paired([stimulus, *rates])
            (s,) = table.complete_rows([stimulus])
            curve = np.zeros(s.size, int)
        _require_single_curves(
            table, [*names, stimulus, *rates], stimulus, curve, s, average_repeats
        )
        if names:
            _checks.array_size("The table of rates", np.unique(s).size, len(neurons))
            frame = pd.Series(rate).groupby([s, curve]).mean().unstack().set_axis(neurons, axis=1)
        else:
            frame = _wide_rates(table, rates).groupby(s).mean()
    if on_read is not None:
        neuron = " and ".join(column.name for column in names) or None
        roles = {"neuron": neuron, "rate": listing([column.name for column in rates])}
        content = "long tuning" if names else "wide tuning"
        on_read(table.understood(content, {"stimulus": stimulus, **roles}))
    return frame.rename_axis(index=stimulus.name, columns="neuron")


def _as_keys(columns: ColumnKey | Sequence[ColumnKey] | None) -> list[ColumnKey]:
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int | Integral) else list(columns)


def _called(pattern: str, columns: list[Column]) -> list[Column]:
    return [c for c in columns if c.names and re.search(pattern, fold(c.name.replace("_", " ")))]


def _measured(table: Table, *taken: Column) -> list[Column]:
    numeric = table.numeric(*taken)
    bookkeeping = set(_called(_BOOKKEEPING, numeric))
    return [column for column in numeric if column not in bookkeeping]


def _threshold_columns(table: Table) -> list[Column]:
    pair = _measured(table)
    named = _called(_THRESHOLD, pair)
    if len(pair) != 2 or (len(named) != 1 and len(table.numeric()) > 2):
        raise ValueError(
            f"its numeric columns ({listing(table.numeric())}) are not just a stimulus and a "
            f"threshold; name those two with {_THRESHOLD_COLUMNS}."
        )
    if len(named) == 1:
        return sorted(pair, key=named.__contains__)
    if len(stimuli := _called(_STIMULUS, pair)) == 1:
        return sorted(pair, key=stimuli.__contains__, reverse=True)
    # With no text above the numbers, the order is all there is to go by.
    if pair[0].names or (not table.reading.where and min(pair[0].cells.index, default=0) > 1):
        table.warn(
            f"took {pair[0].name!r} as the stimulus and {pair[1].name!r} as the threshold, by "
            f"their order; give {_THRESHOLD_COLUMNS} to confirm or change that."
        )
    return pair


def _tuning_columns(
    table: Table, keys: list[ColumnKey]
) -> tuple[list[Column], Column, list[Column]]:
    """Return the columns that name the neuron (none if wide), the stimulus, and the rates."""
    if len(keys) > 2:
        *names, stimulus, rate = (table.find(key, _TUNING_COLUMNS) for key in keys)
        return names, stimulus, [rate]
    if keys:
        stimulus = table.find(keys[0], _TUNING_COLUMNS)
        if len(keys) == 2:
            rates = table.matching(keys[1]) if isinstance(keys[1], str) else []
            return [], stimulus, rates or [table.find(keys[1], _TUNING_COLUMNS)]
        if rates := table.numeric(stimulus):
            return [], stimulus, rates
    elif names := _called(_NEURON, table.others()):
        pair = _measured(table, *names)
        if len(names) == 1 and len(pair) == 2 and len(rates := _called(_RATE, pair)) == 1:
            pair.remove(rates[0])
            return names, pair[0], rates
    elif len(numeric := table.numeric()) > 1 and numeric == _measured(table):
        stimulus = [*_called(_STIMULUS, numeric), numeric[0]][0]
        if _called(_STIMULUS, [stimulus]) or _leads_a_wide_table(table, stimulus):
            return [], stimulus, table.numeric(stimulus)
    raise ValueError(
        f"the roles of its columns ({listing(table.columns)}) are unclear; give {_TUNING_COLUMNS} "
        "the neuron, stimulus and rate of a long table, or the stimulus of a wide one."
    )


def _leads_a_wide_table(table: Table, column: Column) -> bool:
    """Say whether a column comes first and runs one way, without merely counting the rows."""
    values = table.numbers(column)
    steps = np.diff(values := values[~np.isnan(values)])
    if column is not table.others()[0] or steps.size == 0:
        return False
    counts_rows = values[0] in (0, 1) and bool(np.all(steps == 1))
    return bool(np.all(steps > 0) or np.all(steps < 0)) and not counts_rows


def _number_neurons(names: list[Column]) -> tuple[np.ndarray, list[str]]:
    """Return each row's neuron and the neurons' labels, in an order that the rows' does not set."""
    codes, distinct = pd.MultiIndex.from_arrays([c.labels() for c in names]).factorize()

    def natural(label: str) -> list[object]:
        return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+)", label))]

    labels = [" ".join(parts) for parts in distinct]
    order = sorted(range(len(labels)), key=lambda i: natural(labels[i]))
    return np.argsort(order)[codes], [labels[i] for i in order]


def _require_single_curves(
    table: Table, used: list[Column], stimulus: Column, curve: np.ndarray, s: Array, average: bool
) -> None:
    trials = _called(r"trial|repe[at]", table.others(*used))
    if columns := _stacks.stacking_columns(table, used + trials, curve, s):
        raise ValueError(
            f"one neuron's name covers several curves, told apart by {_stacks.describe(columns)}; "
            f"choose with {option('where')}, or put that column first in {_TUNING_COLUMNS}."
        )
    if not average and (repeat := _stacks.first_repeat(table, stimulus, curve, s)):
        raise ValueError(
            f"{repeat} for one neuron; choose rows with {option('where')}, or give "
            "average_repeats=True (--average-repeats) if they are trials."
        )


def _wide_rates(table: Table, columns: list[Column]) -> pd.DataFrame:
    """Return a column of rates for each neuron. An empty cell is a bin that was not visited."""
    rates = [table.numbers(column) for column in columns]
    for column, rate in zip(columns, rates, strict=True):
        table.refuse(rate < 0, column, rate, "but a rate cannot be negative")
    return pd.DataFrame(np.column_stack(rates), columns=[column.name for column in columns])
