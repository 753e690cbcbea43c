"""Taking one file's responses, and leaving out what was not observed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....._base.progress import progress_bar
from ....._base.types import Array
from ....._base.wording import counted, listing
from ...._options import option
from ...._table import Column, ColumnKey, Table
from ..._roles import called
from .._columns import COUNTS_COLUMNS, run_columns, session_columns, stimulus_column
from .._responses import Counts, as_counts, warn_of_pooling
from . import _windows
from ._neurons import MAX_RESPONSES, Neurons

_BLANK = r"^(is ?)?blank( ?(sweep|trial))?$"
_NEVER_SILENT = 20  # spikes of all units in a typical trial, past which none at all is no chance


@dataclass
class Schedule:
    """A table of trials, and its onsets before any row was left out."""

    table: Table
    stimulus: Column
    onset: Column
    every_onset: pd.Series
    every_session: pd.Series

    @classmethod
    def of(cls, table: Table, stimulus: ColumnKey | None, onset: ColumnKey | None) -> "Schedule":
        shown = stimulus_column(table) if stimulus is None else table.find(stimulus, COUNTS_COLUMNS)
        times = _windows.onset_column(table, onset)
        onsets = pd.Series(table.numbers(times), times.cells.index)
        sessions = pd.Series("", onsets.index)
        for column in [*session_columns(table), *run_columns(table)]:
            sessions += " " + column.spellings()
        return cls(table, shown, times, onsets, sessions)

    def onsets_on_the_clock(self) -> Array:
        """Return every onset of the sessions that were chosen, which must follow one another."""
        chosen = self.every_session.isin(self.every_session.loc[self.onset.cells.index].unique())
        spans = self.every_onset[chosen].groupby(self.every_session).agg(["min", "max"])
        spans = spans.sort_values("min")
        if (spans["min"] < spans["max"].shift()).any():
            raise ValueError(
                f"its runs or sessions ({listing(spans.index.str.strip())}) overlap in time, so "
                f"each has its own clock; choose that of the spikes with {option('where')}."
            )
        return self.every_onset[chosen].to_numpy()


def take_responses(
    schedule: Schedule,
    neurons: Neurons,
    rows: np.ndarray,
    during: tuple[float, float],
    progress: bool,
) -> Counts:
    """Return the responses of the neurons in ``rows``, on the trials that the table still has."""
    trials = schedule.table
    n_blank = _leave_out_blanks(trials, schedule.stimulus)
    s, onsets = trials.complete_rows([schedule.stimulus, schedule.onset])
    if s.size * rows.size > MAX_RESPONSES:
        raise ValueError(
            f"{s.size:,} trials of {rows.size:,} neurons are past the limit of {MAX_RESPONSES:,} "
            f"responses; choose fewer with {option('where')}."
        )
    ticks = _windows.ticks_per_second(schedule.onset, neurons.sample_rate) or 1.0
    onsets, every_onset = onsets / ticks, schedule.onsets_on_the_clock() / ticks
    windows = _windows.windows_after(onsets, during, every_onset, trials)
    _windows.warn_of_aborted(trials, onsets, during)
    doing = "Counting spikes" if neurons.are_spikes else "Averaging traces"
    with progress_bar(rows.size, doing, progress, unit="neuron") as bar:
        values = neurons.responses(rows, windows, bar)

    names = neurons.descriptions.index[rows]
    kept, order = _observed(trials, s, values, windows.avoid(neurons.invalid_times), names)
    s, values = s[kept], values[np.ix_(kept, order)]
    if neurons.are_spikes:
        _warn_of_silence(trials, s, np.nansum(values, axis=1), onsets[kept])

    for column in trials.columns:
        column.cells = column.cells[kept]
    spare = [c for c in trials.others(schedule.stimulus, schedule.onset) if c.matrix is None]
    warn_of_pooling(trials, spare, np.arange(s.size), s, values, neurons.are_spikes)
    roles = {
        "stimulus": schedule.stimulus,
        "onset": schedule.onset.names[-1] if trials.reading.format == "nwb" else schedule.onset,
        "neurons": f"{order.size:,} of {len(neurons.descriptions):,} in {neurons.name}",
    }
    content = "spikes" if neurons.are_spikes else "means of traces"
    trials.understand(f"{content} from {during[0]:g} to {during[1]:g} s after onset", roles)
    left_out = trials.reading.rows_left_out + n_blank + int(np.sum(~kept))
    trials.reading = replace(trials.reading, rows_used=s.size, rows_left_out=left_out)
    return as_counts(s, schedule.stimulus.name, values, list(names[order]), neurons.are_spikes)


def _leave_out_blanks(trials: Table, stimulus: Column) -> int:
    """Drop and count the trials that are called blank, unless they were chosen as such."""
    blank = (stimulus.labels().str.casefold() == "blank").to_numpy()
    for flag in called(_BLANK, trials.others(stimulus, *trials.tested)):
        trials.check_paired([stimulus, flag])
        blank = blank | flag.labels().str.casefold().isin(["1", "true", "yes"]).to_numpy()
    if blank.any():
        trials.warn(f"left out {blank.sum():,} of {blank.size:,} trials that are marked as blank.")
        trials.keep_rows(stimulus, ~blank, used_up=False)
    return int(blank.sum())


def _observed(
    trials: Table, s: Array, values: Array, valid: np.ndarray, names: pd.Index
) -> tuple[np.ndarray, np.ndarray]:
    """Say which trials are kept, and list the neurons that are. Count the others in warnings."""
    observed = ~np.isnan(values) & valid[:, None]
    if not observed.any():
        raise ValueError(
            "no neuron was observed for the whole of any trial's window; check that "
            f"{option('during')} lies within the trials, and that all times are on one clock."
        )
    seen = _has_a_curve(s, observed)
    kept = observed[:, seen].any(axis=1)
    causes = {"overlap its invalid_times": ~valid, "were not recorded throughout": valid & ~kept}
    for cause, lost in causes.items():
        if lost.any():
            trials.warn(f"left out {lost.sum():,} of {lost.size:,} trials that {cause}.")
    if not seen.all():
        n_lost, lost_names = counted(np.sum(~seen), "neuron"), listing(names[~seen], 3)
        trials.warn(f"left out {n_lost} observed at too few stimuli ({lost_names}).")
    observed = observed[np.ix_(kept, seen)]
    if not observed.all():
        partial = counted(np.sum(~observed.all(axis=0)), "neuron")
        trials.warn(f"{np.sum(~observed):,} responses of {partial} were not observed, and are NaN.")
    return kept, np.flatnonzero(seen)[_together(observed)]


def _has_a_curve(s: Array, observed: np.ndarray) -> np.ndarray:
    """Say which neurons were observed at two stimuli, or at as many as any other."""
    n_stimuli = pd.DataFrame(observed).groupby(s).any().sum().to_numpy()
    return n_stimuli >= min(2, n_stimuli.max())


def _together(observed: np.ndarray) -> np.ndarray:
    """Return an order in which neurons that were observed on the same trials are neighbours."""
    patterns = pd.Series([trials.tobytes() for trials in observed.T]).factorize()[0]
    return np.argsort(patterns, kind="stable")


def _warn_of_silence(trials: Table, s: Array, totals: Array, onsets: Array) -> None:
    """Another clock, or a pause in the recording, looks like trials in which nothing fired."""
    if not totals.any():
        trials.warn(
            f"no unit fired in any trial; check {option('during')}, and that the spike times and "
            "the onsets are in seconds on one clock."
        )
    usual = [x for x in np.unique(s[totals == 0]) if np.median(totals[s == x]) >= _NEVER_SILENT]
    if (silent := (totals == 0) & np.isin(s, usual)).any():
        trials.warn(
            f"no unit fired in {counted(silent.sum(), 'trial')} (the first at "
            f"{onsets[silent][0]:g} s); if the recording had paused, leave them out with "
            f"{option('where')}."
        )
