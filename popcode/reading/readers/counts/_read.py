"""Spike counts, trial by trial, from files."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, TypeAlias, Unpack

import numpy as np
import pandas as pd

from ...._base import checks
from ...._base.warnings import DataWarning
from ...._base.wording import listing
from ..._files import Source, naming
from ..._open import read_files
from ..._options import FormatOptions, Reading, option
from ..._table import ColumnKey, Table
from ..._tracing import traced
from ..._where import Where
from .. import _roles, _spare
from ._columns import COUNTS_COLUMNS, count_roles, facing_the_stimulus
from ._long import pivoted

Counts: TypeAlias = tuple[pd.Series, pd.DataFrame]


@traced
def read_counts(
    path: Source,
    columns: ColumnKey | Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    join: Literal["trials", "neurons"] | None = None,
    on_read: Callable[[Reading], object] | None = None,
    noise: str = "poisson",
    **format_options: Unpack[FormatOptions],
) -> Counts:
    """Read the stimulus and the spike counts of each trial.

    Parameters
    ----------
    path, where, on_read, **format_options
        As in `read_prior`.
    columns : optional
        For a wide table, which has a row for each trial, the stimulus alone or ``(stimulus,
        neurons)``, where ``neurons`` is a column, a matrix or a pattern such as ``"unit*"``. For a
        long table, ``(trial, neuron, stimulus, count)``; several columns may together name the
        neuron. Not needed if the file leaves no doubt.
    join : {"trials", "neurons"}, optional
        What each of several files adds: more trials of the same neurons, or more neurons on the
        same trials. Otherwise that is worked out where it can be, with a warning.
    noise : {"poisson", "gaussian"}
        Give "gaussian" for responses that are not counts, such as fluorescence.

    Returns
    -------
    s : Series
        The stimulus of each trial.
    counts : DataFrame
        A row for each trial and a column for each neuron.

    Examples
    --------
    >>> import pathlib
    >>> file = pathlib.Path("counts.csv")
    >>> _ = file.write_text("trial,angle,unit1,unit2\\n1,0,5,2\\n2,90,1,7\\n")
    >>> s, counts = read_counts(file)
    >>> s.tolist(), counts.to_dict("list")
    ([0.0, 90.0], {'unit1': [5, 1], 'unit2': [2, 7]})
    """
    keys = _roles.as_keys(columns)
    if join is not None:
        checks.choice("join", join, ["trials", "neurons"])
    checks.choice("noise", noise, ["poisson", "gaussian"])
    parse = partial(_parse, keys=keys, whole=noise == "poisson")
    turn = None if keys else facing_the_stimulus
    read = read_files(path, parse, keys, where, format_options, 2, turn)
    with naming(read.name):
        s, counts = _joined(read.parts, join, read.name)
    if on_read is not None:
        on_read(read.reading)
    trials = pd.RangeIndex(len(s), name="trial")
    return s.set_axis(trials), counts.set_axis(trials).rename_axis(columns="neuron")


def _parse(table: Table, keys: list[ColumnKey], whole: bool) -> Counts:
    roles = count_roles(table, keys)
    s, *values = table.complete_rows([roles.stimulus, *roles.counts], [*roles.trial, *roles.neuron])
    for column, counts in zip(roles.counts, values, strict=True) if whole else ():
        table.refuse(
            (counts < 0) | (counts > 2**53) | ~np.isclose(counts, counts.round(), 0, 1e-6),
            column,
            counts,
            "which is no number of spikes",
            "give noise='gaussian' (--noise gaussian) for rates, fluorescence and the like, or "
            f"choose the neurons with {COUNTS_COLUMNS}",
        )
    names = [column.name for column in roles.counts]
    if roles.neuron:
        s, frame, trial = pivoted(table, roles, s, values[0], whole)
    elif len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"several neurons are called {twice!r}; give each its own name.")
    else:
        frame, trial = pd.DataFrame(np.column_stack(values), columns=names), np.arange(len(s))
        table.state_encoding(names)
    spare = _of_whole_trials(_spare.few_valued(roles.spare(table)), trial)
    if telling := _spare.predicting_counts(spare, s, frame.to_numpy(), whole):
        table.warn(
            f"pooled the values of {_spare.describe(telling)} the counts; choose one with "
            f"{option('where')}."
        )
    table.understand(
        "long counts" if roles.neuron else "wide counts",
        {
            "stimulus": roles.stimulus,
            "trial": " and ".join(column.name for column in roles.trial) or None,
            "neuron": " and ".join(column.name for column in roles.neuron) or None,
            "count": listing(names),
        },
    )
    if whole:
        frame = frame.round().astype(np.int64)
    return pd.Series(s, name=roles.stimulus.name), frame


def _of_whole_trials(columns: pd.DataFrame, trial: np.ndarray) -> pd.DataFrame:
    """Return a row for each trial, of the columns that do not vary within one."""
    firsts = columns.iloc[np.unique(trial, return_index=True)[1]] if columns.size else columns
    return firsts[[n for n in columns if firsts[n].array[trial].equals(columns[n].array)]]


def _joined(parts: dict[str, Counts], join: str | None, name: str) -> Counts:
    stimuli, frames = zip(*parts.values(), strict=True)
    if len(parts) == 1:
        return stimuli[0], frames[0]
    one_each = all(frame.shape[1] == 1 for frame in frames)
    fits = {
        "trials": all(set(frame) == set(frames[0]) for frame in frames),
        "neurons": all(np.array_equal(s, stimuli[0]) for s in stimuli),
    }
    if join is None:
        # Files of one neuron each give it the same heading, such as "count", whichever it is.
        possible = [way for way in fits if fits[way] and not (one_each and way == "trials")]
        if len(possible) != 1:
            raise ValueError(
                "it is unclear what its files share; read one of them, or give join='trials' if "
                "they hold the same neurons, or join='neurons' if they hold the same trials. "
                "read_tuning (--tuning) takes neurons that were recorded apart."
            )
        join = possible[0]
        warnings.warn(
            f"{name}: took its files for the same {'neurons' if join == 'trials' else 'trials'}, "
            f"and joined their {join}; give join={join!r} to confirm that.",
            DataWarning,
            stacklevel=3,
        )
    if not fits[join]:
        differing = "neurons' names" if join == "trials" else "sequence of stimuli"
        raise ValueError(f"join={join!r}, but its files differ in their {differing}; read one.")
    if join == "trials":
        return pd.concat(stimuli).rename(stimuli[0].name), pd.concat(frames)
    names = [file if one_each else f"{file} {n}" for file, (_, f) in parts.items() for n in f]
    return stimuli[0], pd.concat(frames, axis=1).set_axis(names, axis=1)
