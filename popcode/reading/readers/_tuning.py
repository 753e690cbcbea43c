"""Recorded tuning curves from files."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import Unpack

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.columns import FEATURE, IDENTIFIER, NEURON, RATE, STIMULUS
from ..._base.types import Array
from ..._base.wording import listing
from .._files import Source, naming, natural_order
from .._open import read_files
from .._options import FormatOptions, Reading, option
from .._table import Column, ColumnKey, Table, fold
from .._tracing import traced
from .._where import Where
from . import _roles, _stacks
from ._roles import called
from .counts import from_repeats, repeats_array

_TUNING_COLUMNS = option("columns", flag="tuning-columns")
_TRIAL_NUMBER = rf"(trial|repeat|repetition)(?!s){IDENTIFIER}$"  # and not n_trials
_NEGATIVE = (
    "but a rate cannot be negative",
    "mend or empty that cell, or give single trials of real values to read_counts (--counts) with "
    "noise='gaussian' (--noise gaussian)",
)


@traced
def read_tuning(
    path: Source,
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
        As in `read_prior`. In a folder or a pattern, neurons are named after their files.
    columns : optional
        For a long table, ``(neuron, stimulus, rate)``; several columns may together name the
        neuron, as in ``("area", "neuron", "disparity", "rate")``. For a wide table, the stimulus
        alone, and every other numeric column is a neuron; or ``(stimulus, rates)``, where
        ``rates`` is one column, a matrix, or a pattern for the neurons' names such as ``"unit*"``.
        It may also be an array of neuron × stimulus × repeat, with NaN for missing repeats.
        Not needed if the file leaves no doubt.
    average_repeats : bool
        Return only the means of the rows that repeat a neuron's stimulus. By default each repeat
        keeps a row, so that `Population.from_table` can measure the noise from them.

    Returns
    -------
    DataFrame
        A row for each stimulus, or each repeat of one, and a column for each neuron; NaN where it
        was not recorded.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("tuning.csv")
    >>> _ = file.write_text("neuron,angle,rate\\na,0,5\\na,90,1\\nb,90,7\\n")
    >>> read_tuning(file).to_numpy()
    array([[ 5., nan],
           [ 1.,  7.]])
    """
    frame = _read(path, columns, where, on_read, format_options, are_trials=average_repeats)
    return frame.groupby(level=0).mean() if average_repeats else frame


@traced
def read_repeated_tuning(
    path: Source,
    columns: Sequence[ColumnKey] | None,
    where: Where | None,
    on_read: Callable[[Reading], object] | None,
    **format_options: Unpack[FormatOptions],
) -> pd.DataFrame:
    """As `read_tuning`, if the user has confirmed that rows which repeat a stimulus are trials."""
    return _read(path, columns, where, on_read, format_options, are_trials=True)


def _read(
    path: Source,
    columns: ColumnKey | Sequence[ColumnKey] | None,
    where: Where | None,
    on_read: Callable[[Reading], object] | None,
    options: FormatOptions,
    are_trials: bool,
) -> pd.DataFrame:
    keys = _roles.as_keys(columns)
    read = read_files(path, lambda table: _parse(table, keys, are_trials), keys, where, options, 2)
    with naming(read.name):
        frame = read.parts[""] if "" in read.parts else _side_by_side(read.parts)
    if on_read is not None:
        on_read(read.reading)
    return frame.droplevel(1).rename_axis(columns="neuron")


def _parse(table: Table, keys: list[ColumnKey], are_trials: bool) -> pd.DataFrame:
    """Return a column for each neuron, indexed by the stimulus and the number of its repeat."""
    vectors = [column for column in table.others() if column.numeric]
    if (array := repeats_array(table, keys)) and (len(keys) == 2 or len(vectors) == 1):
        return _from_array(
            table, array, table.find(keys[0], _TUNING_COLUMNS) if keys else vectors[0]
        )
    names, stimulus, rates = _tuning_columns(table, keys)
    if names:
        s, rate = table.complete_rows([stimulus, *rates], names)
        table.refuse(rate < 0, rates[0], rate, *_NEGATIVE)
        curve, neurons = _number_neurons(table, names)
        _warn_of_absent_zeros(table, curve, rate)
    else:
        table.check_paired([stimulus, *rates])
        _roles.warn_of_square_matrix(table, stimulus, rates)
        (s,) = table.complete_rows([stimulus])
        curve = np.zeros(s.size, int)
        table.state_encoding(column.name for column in rates)
    _require_single_curves(table, [*names, stimulus, *rates], stimulus, curve, s, are_trials)
    repeat = pd.Series(s).groupby([s, curve]).cumcount().to_numpy()
    if names:
        n_rows = (pd.Series(repeat).groupby(s).max() + 1).sum()
        checks.array_size("The table of rates", n_rows, len(neurons))
        frame = pd.Series(rate, [s, repeat, curve]).unstack().set_axis(neurons, axis=1)
    else:
        frame = _wide_rates(table, rates).set_axis([s, repeat]).sort_index()
    neuron = " and ".join(column.name for column in names) or None
    roles = {"neuron": neuron, "rate": listing([column.name for column in rates])}
    table.understand("long tuning" if names else "wide tuning", {"stimulus": stimulus, **roles})
    return frame.rename_axis(index=[stimulus.name, None])


def _from_array(table: Table, name: str, stimulus: Column) -> pd.DataFrame:
    s, rates = from_repeats(table, name, stimulus, whole=False)
    if (lowest := rates.min(axis=None)) < 0:
        raise ValueError(f"{name!r} holds {lowest:g}, {'; '.join(_NEGATIVE)}.")
    return rates.set_axis([s, s.groupby(s).cumcount()]).sort_index()


def _side_by_side(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the files' curves. A name within a file is kept if any file has several neurons."""
    one_each = all(frame.shape[1] == 1 for frame in frames.values())
    names = [file if one_each else f"{file} {n}" for file, frame in frames.items() for n in frame]
    first, *others = (frame.index for frame in frames.values())
    rows = first.append(others).unique().sort_values().set_names(first.names)
    checks.array_size("The table of rates", rows.size, len(names))
    rates = np.hstack([frame.reindex(rows).to_numpy() for frame in frames.values()])
    return pd.DataFrame(rates, rows, names)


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
            return [], stimulus, _named_rates(table, stimulus, keys[1])
        if rates := _roles.neuron_columns(table, stimulus, _TUNING_COLUMNS):
            return [], stimulus, rates
    elif names := called(NEURON, table.others()):
        pair = _roles.measured(table, *names)
        if len(pair) == 1:
            pair = [*table.row_numbers[-1:], *pair]
        if len(names) == 1 and len(pair) == 2 and len(rates := called(RATE, pair)) == 1:
            pair.remove(rates[0])
            _roles.warn_of_ambiguous_index(table, pair[0], _TUNING_COLUMNS)
            return names, pair[0], rates
    elif found := _wide_stimulus(table):
        rates = _roles.neuron_columns(table, found, _TUNING_COLUMNS)
        if rates:
            return [], found, rates
    raise ValueError(
        f"the roles of its columns ({listing(table.columns)}) are unclear; give {_TUNING_COLUMNS} "
        "the neuron, stimulus and rate of a long table, or the stimulus of a wide one, with its "
        "rates as one column, one matrix or a pattern such as 'unit*'."
    )


def _named_rates(table: Table, stimulus: Column, key: ColumnKey) -> list[Column]:
    rates = table.matching(key) if isinstance(key, str) else []
    if not rates and isinstance(key, str) and "*" in key:
        free = [column for column in table.others(stimulus, *table.row_numbers) if column.numeric]
        rates = [column for column in free if fnmatchcase(fold(column.name), fold(key))]
    return rates or [table.find(key, _TUNING_COLUMNS)]


def _wide_stimulus(table: Table) -> Column | None:
    """Return the stimulus of a wide table, if its name or its place gives it away."""
    numeric = table.numeric()
    if named := called(STIMULUS, [*table.row_numbers, *numeric]):
        # Neurons that are named by letter include an s and an x.
        stimulus, first = named[0], next(iter(_roles.measured(table)), named[0])
        may_be_neuron = len(stimulus.name) == 1 and not _runs_one_way(table, stimulus)
        has_rival = _runs_one_way(table, first) and not _roles.counts_rows(table, first)
        return None if may_be_neuron and has_rival else stimulus
    if named := called(FEATURE, numeric) or called(FEATURE, table.row_numbers):
        return named[0] if len(named) == 1 else None
    if not numeric or numeric != _roles.measured(table):
        return None
    first = table.others()[0]
    if not first.numeric or not _runs_one_way(table, first) or _roles.counts_rows(table, first):
        return None
    # pandas writes a table's index without a name, whether it holds stimuli or numbers the rows.
    if first in table.row_numbers and len({re.sub(r"\d+", "", c.name) for c in numeric}) > 1:
        if _runs_one_way(table, numeric[0]):
            return None
        table.warn(
            f"took its first column as the stimulus, though it may only number the rows; "
            f"give {_TUNING_COLUMNS} to confirm or change that."
        )
    return first


def _runs_one_way(table: Table, column: Column) -> bool:
    values = table.numbers(column)
    steps = np.diff(values[~np.isnan(values)])
    return steps.size > 0 and bool(np.all(steps > 0) or np.all(steps < 0))


def _number_neurons(table: Table, names: list[Column]) -> tuple[np.ndarray, list[str]]:
    """Return each row's neuron and the neurons' labels, in an order that the rows' does not set."""
    codes, distinct = pd.MultiIndex.from_arrays([*map(table.identities, names)]).factorize()
    labels = [" ".join(parts) for parts in distinct]
    order = sorted(range(len(labels)), key=lambda i: natural_order(labels[i]))
    return np.argsort(order)[codes], [labels[i] for i in order]


def _warn_of_absent_zeros(table: Table, curve: np.ndarray, rate: Array) -> None:
    """Counting spikes by trial and neuron gives no row where there were none."""
    trials = called(r"^trial", table.others())
    if trials and rate.min() == 1 and (rate % 1 == 0).all() and np.ptp(np.bincount(curve)):
        table.warn(
            "it has no count of 0, and some neurons lack some trials; if they were silent in "
            "those, these means are too high, so use read_counts (--counts)."
        )


def _require_single_curves(
    table: Table,
    used: list[Column],
    stimulus: Column,
    curve: np.ndarray,
    s: Array,
    are_trials: bool,
) -> None:
    trials = called(r"trial|repe[at]", table.others(*used))
    if columns := _stacks.stacking_columns(table, used + trials, curve, s):
        raise ValueError(
            f"one neuron's name covers several curves, told apart by {_stacks.describe(columns)}; "
            f"choose with {option('where')}, or put that column first in {_TUNING_COLUMNS}."
        )
    if are_trials or not (repeat := _stacks.first_repeat(table, stimulus, curve, s)):
        return
    numbers = map(Column.labels, called(_TRIAL_NUMBER, trials))
    if pd.MultiIndex.from_arrays([curve, s, *numbers]).has_duplicates:
        table.warn(
            f"{repeat} for one neuron, and such rows were taken for its trials; number them in a "
            f"column 'trial' to confirm that, or choose rows with {option('where')} if they are "
            "of other neurons."
        )


def _wide_rates(table: Table, columns: list[Column]) -> pd.DataFrame:
    """Return a column of rates for each neuron. An empty cell is a bin that was not visited."""
    rates = [table.numbers(column) for column in columns]
    for column, rate in zip(columns, rates, strict=True):
        table.refuse(rate < 0, column, rate, *_NEGATIVE)
    return pd.DataFrame(np.column_stack(rates), columns=[column.name for column in columns])
