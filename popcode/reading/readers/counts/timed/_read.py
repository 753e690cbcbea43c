"""From trials and the neurons beside them to a response for each trial and neuron."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...._files import Source, find_files, naming
from ...._open import Contents, give_cautions, joined_reading, read_table
from ...._options import FormatOptions, Reading, check_options, option
from ...._table import ColumnKey, Table
from ...._where import Selection, Where
from .._columns import COUNTS_COLUMNS
from .._join import ask_for_join
from .._responses import Counts
from . import _windows
from ._counting import Schedule, take_responses
from ._kilosort import kilosort_folder
from ._neurons import Neurons, as_table
from ._nwb import is_nwb, open_nwb
from ._selection import split_where, warn_of_rejected
from ._sources import open_spikes, spikes_of_each


@dataclass(frozen=True)
class Timing:
    """The arguments of `read_counts` that say where the responses are to be found, and when."""

    during: object
    onset: ColumnKey | None
    spikes: Source | None
    sample_rate: float | None


def is_timed(path: Source, timing: Timing) -> bool:
    """Say whether responses are yet to be taken, and refuse arguments that would go unused."""
    if kilosort_folder(path):
        raise ValueError(
            f"{path} holds spikes but no trials; give it as {option('spikes')}, and a table of "
            "trials in its place."
        )
    paths = find_files(path).paths.values()
    if timing.spikes is not None or any(map(is_nwb, paths)):
        return True
    if not all(each.exists() for each in paths):
        return False  # and the reader says so
    if unused := [name for name, value in vars(timing).items() if value is not None]:
        raise ValueError(
            f"{option(unused[0])} applies to spike times and to NWB files; give "
            f"{option('spikes')} too, or leave it out."
        )
    return False


def read_timed(
    source: Source,
    keys: list[ColumnKey],
    where: Where | None,
    options: FormatOptions,
    timing: Timing,
    join: str | None,
    whole: bool,
    progress: bool,
) -> Contents[Counts]:
    files = find_files(source)
    with naming(files.name):
        check_options(options)
        spikes = {} if timing.spikes is None else spikes_of_each(files, timing.spikes, join)
        # Sessions often share their order of stimuli and their numbers of units, so ask.
        if len(files.paths) > 1 and join is None:
            raise ask_for_join(["trials", "neurons"])
        during = None if timing.during is None else _windows.as_during(timing.during)
        if len(keys) > 2:
            raise ValueError(f"give {COUNTS_COLUMNS} the stimulus, and at most a set of responses.")
        asked = [key for key in (*keys, timing.onset) if key is not None] + Selection(where).words()
    parts, readings, cautions = {}, [], defaultdict[str, list[str]](list)
    selections: tuple[Selection, ...] = ()
    for label, path in files.paths.items():
        name, own = files.name_of(label), replace(timing, spikes=spikes.get(label))
        with naming(name), _opened(path, keys, asked, options, own) as (trials, neurons):
            if not neurons.are_spikes and whole:
                raise ValueError(
                    "it holds traces, not spikes; give noise='gaussian' (--noise gaussian)."
                )
            schedule = Schedule.of(trials, keys[0] if keys else None, timing.onset)
            if during is None:
                raise _windows.ask_for_during(trials)
            units = as_table(neurons.descriptions, "units", Reading(name, "", decimal="."))
            selections = selections or split_where(where, trials, units)
            if all([selections[0].apply(trials), selections[1].apply(units)]):
                warn_of_rejected(units)
                rows = units.columns[0].cells.index.to_numpy()
                parts[label] = take_responses(schedule, neurons, rows, during, progress)
                conditions = trials.reading.where + units.reading.where
                decimal = None if trials.reading.format == "nwb" else trials.reading.decimal
                readings.append(replace(trials.reading, where=conditions, decimal=decimal))
            else:
                trials.warn("passed over, as it has no trial or no neuron that was chosen.")
        for caution in [*trials.cautions, *units.cautions]:
            cautions[caution].append(name)
    with naming(files.name):
        for caution in [caution for selection in selections for caution in selection.check()]:
            cautions[caution].append(files.name)
        if not parts:
            raise ValueError(f"no file has both trials and neurons; loosen {option('where')}.")
    give_cautions(files, cautions)
    return Contents(parts, {}, files.name, joined_reading(files, readings, 0))


@contextmanager
def _opened(
    path: Path,
    keys: list[ColumnKey],
    asked: list[ColumnKey],
    options: FormatOptions,
    timing: Timing,
) -> Iterator[tuple[Table, Neurons]]:
    stimulus, responses = [*keys, None, None][:2]
    with ExitStack() as stack:
        if session := stack.enter_context(open_nwb(path)) if is_nwb(path) else None:
            trials = session.trials(stimulus)
        else:
            trials = read_table(path, options, asked, min_columns=2)
        for column in trials.columns:
            if column.names:
                column.names.insert(1, f"trials.{column.name}")
        if timing.spikes is not None:
            yield trials, open_spikes(timing.spikes, responses, timing.sample_rate, options, stack)
        elif session:
            yield trials, session.neurons(responses, timing.sample_rate)
        else:
            raise ValueError(
                "it is not an NWB file, as others are; give a pattern such as '*.nwb'."
            )
