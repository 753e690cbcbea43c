"""Spike counts and other responses, trial by trial, from files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias, Unpack, overload

import pandas as pd

from ...._base import checks
from ..._files import Source, find_files, naming
from ..._open import read_files
from ..._options import FormatOptions, Reading
from ..._table import ColumnKey
from ..._tracing import traced
from ..._where import Where
from .. import _roles
from ._columns import facing_the_stimulus
from ._join import JOINS, as_sessions, joined
from ._responses import Counts
from ._tables import parse_sessions
from .timed import Timing, is_timed, read_timed

Sessions: TypeAlias = tuple[list[pd.Series], list[pd.DataFrame]]


@overload
def read_counts(
    path: Source,
    columns: ColumnKey | Sequence[ColumnKey] | None = ...,
    where: Where | None = ...,
    *,
    join: Literal["trials", "neurons"] | None = ...,
    on_read: Callable[[Reading], object] | None = ...,
    noise: str = ...,
    during: tuple[float, float] | None = ...,
    onset: ColumnKey | None = ...,
    spikes: Source | None = ...,
    sample_rate: float | None = ...,
    progress: bool = ...,
    **format_options: Unpack[FormatOptions],
) -> Counts: ...
@overload
def read_counts(
    path: Source,
    columns: ColumnKey | Sequence[ColumnKey] | None = ...,
    where: Where | None = ...,
    *,
    join: Literal["sessions"],
    on_read: Callable[[Reading], object] | None = ...,
    noise: str = ...,
    during: tuple[float, float] | None = ...,
    onset: ColumnKey | None = ...,
    spikes: Source | None = ...,
    sample_rate: float | None = ...,
    progress: bool = ...,
    **format_options: Unpack[FormatOptions],
) -> Sessions: ...
@traced
def read_counts(
    path: Source,
    columns: ColumnKey | Sequence[ColumnKey] | None = None,
    where: Where | None = None,
    *,
    join: Literal["trials", "neurons", "sessions"] | None = None,
    on_read: Callable[[Reading], object] | None = None,
    noise: str = "poisson",
    during: tuple[float, float] | None = None,
    onset: ColumnKey | None = None,
    spikes: Source | None = None,
    sample_rate: float | None = None,
    progress: bool = True,
    **format_options: Unpack[FormatOptions],
) -> Counts | Sessions:
    """Read the stimulus and the spike counts of each trial.

    Parameters
    ----------
    path, where, on_read, **format_options
        As in `read_prior`. ``path`` may also be an NWB file. There, and with ``spikes``, ``where``
        chooses among both the trials and the neurons.
    columns : optional
        For a wide table, which has a row for each trial, the stimulus alone or ``(stimulus,
        neurons)``, where ``neurons`` is a column, a matrix or a pattern such as ``"unit*"``. For a
        long table, ``(trial, neuron, stimulus, count)``; several columns may together name the
        neuron. Not needed if the file leaves no doubt. ``neurons`` may also be an array of
        neuron × stimulus × repeat or, in an NWB file, a set of traces such as ``"DfOverF"``.
    join : {"trials", "neurons", "sessions"}, optional
        What each of several files adds: more trials of the same neurons, more neurons on the same
        trials, or a session with neurons and trials of its own. "sessions" also splits one file by
        a column such as ``session`` or ``animal``. Otherwise the first two are worked out where
        they can be, with a warning.
    noise : {"poisson", "gaussian"}
        Give "gaussian" for responses that are not counts, such as fluorescence.
    during : (float, float), optional
        The seconds after each onset in which spikes are counted, or a trace is averaged.
    onset : optional
        The trials' column of onsets, if it is not called ``start_time``, ``onset`` or the like.
    spikes : optional
        A Kilosort folder, or files of spike times. ``path`` is then the table of trials. For
        sessions, both are patterns, as ``"mouse*/trials.csv"`` and ``"mouse*/spike_times.npy"``.
    sample_rate : float, optional
        The ticks in a second of spike times that are not in seconds. Kilosort's is found.
    progress : bool
        Whether to show the progress of long counting.

    Returns
    -------
    s : Series
        The stimulus of each trial.
    counts : DataFrame
        A row for each trial and a column for each neuron; NaN where it was not observed. With
        ``join="sessions"`` both results are lists, as `Population.from_trials` takes them.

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
        checks.choice("join", join, JOINS)
    whole = checks.choice("noise", noise, ["poisson", "gaussian"]) == "poisson"
    rate = None if sample_rate is None else checks.positive("sample_rate", sample_rate)
    timing = Timing(during, onset, spikes, rate)
    if is_timed(path, timing):
        timed = read_timed(path, keys, where, format_options, timing, join, whole, progress)
        parts, name, reading = timed.parts, timed.name, timed.reading
    else:
        is_alone = len(find_files(path).paths) == 1
        parse = partial(parse_sessions, keys=keys, whole=whole, join=join, is_alone=is_alone)
        turn = None if keys else facing_the_stimulus
        read = read_files(path, parse, keys, where, format_options, 2, turn)
        name, reading = read.name, read.reading
        parts = {
            f"{file} {session}".strip(): part
            for file, sessions in read.parts.items()
            for session, part in sessions.items()
        }
    with naming(name):
        results = as_sessions(parts) if join == "sessions" else [joined(parts, join, name)]
    if on_read is not None:
        on_read(_of_sessions(reading, results) if len(results) > 1 else reading)
    stimuli, counts = zip(*(_numbered(*each) for each in results), strict=True)
    return (list(stimuli), list(counts)) if join == "sessions" else (stimuli[0], counts[0])


def _of_sessions(reading: Reading, sessions: list[Counts]) -> Reading:
    """Count the neurons of all sessions, in place of listing those of each."""
    listed = "count" if reading.content == "wide counts" else "neurons"
    roles = [(role, name) for role, name in reading.columns if role != listed]
    n_neurons = sum(counts.shape[1] for _, counts in sessions)
    total = f"{n_neurons:,} in {len(sessions):,} sessions"
    return replace(reading, columns=(*roles, ("neurons", total)))


def _numbered(s: pd.Series, counts: pd.DataFrame) -> Counts:
    trials = pd.RangeIndex(len(s), name="trial")
    return s.set_axis(trials), counts.set_axis(trials).rename_axis(columns="neuron")
