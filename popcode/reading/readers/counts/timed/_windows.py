"""From a table of trials to the stretch of time in which each trial's response is taken."""

from collections.abc import Sequence

import numpy as np

from ....._base import checks
from ....._base.columns import says
from ....._base.types import Array
from ....._base.units import in_seconds
from ....._base.wording import listing, rounded
from ...._options import option
from ...._table import Column, ColumnKey, Table
from ..._roles import called
from ._neurons import Windows

_UNIT = r"[ (\[]*(s|sec|seconds|ms|msec|samples?)?[)\]]?$"
_STIMULUS_ONSET = r"(stim|grating|target|cue|motion|dots|image)\w* ?(on(set)?|start)( ?times?|\b)"
_ONSETS = (
    rf"(^|\.)(stim(ulus)? ?(on(set)?|start)|onset)s?( ?times?)?{_UNIT}",
    rf"(^|\.)(trial ?|t ?)?starts?( ?times?)?{_UNIT}",
    rf"(^|\.)(t|times?|timestamps?){_UNIT}",
)
_MILLISECONDS = r"\b(ms|msec|milliseconds?)\b"
_SAMPLES = r"\bsamples?\b(?! (on|start))"  # a task may also have a sample, with an onset
_ROUNDING = 1e-9  # seconds: a spike at the very start of a window is in it, and at its end is not
_JITTER = 0.02  # of a window, by which it may reach into the next trial unremarked
_MOST_TRIALS_SPANNED = 3
_LONGEST_LATENCY = 1.0  # seconds
_CUT_SHORT = 0.2  # of a window


def as_during(during: object) -> tuple[float, float]:
    pair = in_seconds("during", during)
    if not isinstance(pair, Sequence | np.ndarray) or isinstance(pair, str) or len(pair) != 2:
        raise ValueError(
            f"during={during!r} is not two times; give the seconds after each onset at which the "
            "response starts and stops, such as (0.05, 0.5)."
        )
    start, stop = (checks.number("during", time) for time in pair)
    if stop <= start:
        raise ValueError(f"during=({start:g}, {stop:g}) is empty; give the earlier time first.")
    return start, stop


def ask_for_during(trials: Table) -> ValueError:
    lasting = ""
    if trials.has("start_time") and trials.has("stop_time"):
        start, stop = (trials.numbers(trials.matching(f"{n}_time")[0]) for n in ("start", "stop"))
        if (lengths := (stop - start)[stop > start]).size:
            lasting = f" A typical trial lasts {rounded(np.median(lengths))} s."
    return ValueError(
        "it does not say when the neurons respond; give the seconds after each onset, as in "
        f"during=(0.05, 0.5) (--during 0.05,0.5).{lasting}"
    )


def ticks_per_second(column: Column, sample_rate: float | None = None) -> float | None:
    """Return what the name of a column of times says of their unit."""
    names = [name for name in column.names if not name.endswith(f".{column.name}")]  # no table's
    if says(_MILLISECONDS, *names):
        return 1000.0
    return sample_rate if says(_SAMPLES, *names) else None


def onset_column(trials: Table, key: ColumnKey | None) -> Column:
    if key is not None:
        return trials.find(key, option("onset"))
    numeric = [column for column in trials.columns if column.numeric]
    if trials.reading.format == "nwb":
        found = trials.matching("start_time")
    else:
        found = next(filter(None, (called(pattern, numeric) for pattern in _ONSETS)), [])
    if len(found) != 1:
        raise ValueError(
            f"it is unclear which column holds the trials' onsets; give {option('onset')} one of: "
            f"{listing(numeric)}."
        )
    if rivals := [c.name for c in called(_STIMULUS_ONSET, numeric) if c is not found[0]]:
        trials.warn(
            f"took times from {found[0].name!r}, though it also has {listing(map(repr, rivals))}; "
            f"give {option('onset')} to confirm or change that."
        )
    return found[0]


def warn_of_aborted(trials: Table, onsets: Array, during: tuple[float, float]) -> None:
    """Any trial may end before its window does, as responses lag, but not sooner than others."""
    for column in [column for column in trials.matching("stop_time") if column.numeric]:
        lengths, (start, stop) = trials.numbers(column) - onsets, during
        if not (lengths > 0).any():
            continue
        needed = min(stop, np.median(lengths[lengths > 0])) - _CUT_SHORT * (stop - start)
        if n_short := np.sum(lengths < needed):
            trials.warn(
                f"in {n_short:,} of {lengths.size:,} trials, {column.name!r} comes well before "
                f"the end of during=({start:g}, {stop:g}); if they were aborted, leave them out "
                f"with {option('where')}."
            )


def windows_after(
    onsets: Array, during: tuple[float, float], every_onset: Array, trials: Table
) -> Windows:
    """``every_onset`` includes the trials that were not chosen, whose stimuli were still shown."""
    start, stop = during
    distinct, repeats = np.unique(onsets, return_counts=True)
    if distinct.size < onsets.size:
        raise ValueError(
            f"{repeats.max():,} trials start at {distinct[repeats.argmax()]:g} s; give "
            f"{option('onset')} times on the recording's clock, or choose one row for each trial "
            f"with {option('where')}."
        )
    every_onset = np.unique(every_onset[~np.isnan(every_onset)])
    gaps = np.diff(every_onset, append=np.inf)[np.searchsorted(every_onset, onsets)]
    typical = np.median(np.diff(every_onset)) if every_onset.size > 1 else np.inf
    # In a rapid sequence, several stimuli pass before the response to one begins.
    reach = max(stop - start, max(stop, -start) - _LONGEST_LATENCY)
    if reach > _MOST_TRIALS_SPANNED * typical:
        raise ValueError(
            f"during=({start:g}, {stop:g}) spans several trials, which start {rounded(typical)} s "
            "apart; give it in seconds, and the onsets in seconds on the recording's clock."
        )
    if (late := stop - gaps > _JITTER * (stop - start)).any():
        trials.warn(
            f"in {late.sum():,} of {late.size:,} trials, during=({start:g}, {stop:g}) ends up to "
            f"{rounded(stop - gaps.min())} s after the next onset; end it sooner, unless the "
            "neurons take that long to respond."
        )
    return Windows(onsets + start - _ROUNDING, onsets + stop - _ROUNDING)
