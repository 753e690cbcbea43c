"""Which spikes go with which table of trials, and opening them whatever their kind."""

import os
import re
from collections.abc import Collection
from contextlib import ExitStack
from typing import cast

from ....._base.wording import listing
from ...._files import Files, Source, find_files, naming
from ...._options import FormatOptions, option
from ...._table import ColumnKey
from .._columns import COUNTS_COLUMNS
from .._join import are_named_as_sessions
from ._kilosort import is_sorted_together, kilosort_folder, open_kilosort
from ._neurons import Neurons
from ._nwb import is_nwb, open_nwb
from ._spike_files import open_spike_files

_TEXT_OPTIONS = ("encoding", "delimiter", "decimal")  # which a file of spikes shares


def spikes_of_each(trials: Files, spikes: Source, join: str | None) -> dict[str, Source]:
    """Return the spikes that are on the clock of each table of trials, by its label."""
    if not isinstance(spikes, str | os.PathLike | list | tuple):
        raise ValueError(
            f"spikes is a {type(spikes).__name__}; give a file or a folder, or count with pynapple "
            "and give that to Population.from_trials."
        )
    folder = kilosort_folder(spikes)
    paths = {"": folder} if folder else find_files(spikes).paths
    if len(trials.paths) == 1 or (len(paths) == 1 and join == "trials"):
        return dict.fromkeys(trials.paths, spikes)
    by_name = dict(zip(_differing_words(paths), paths.values(), strict=True))
    names = _differing_words(trials.paths)
    if join != "sessions" or sorted(names) != sorted(by_name):
        raise ValueError(
            f"it is unclear which spikes go with each of its tables ({listing([*trials.paths])}); "
            f"give {option('join', 'sessions')} and a file of spikes named to match each, as in "
            f"'mouse*/spike_times.npy', or {option('join', 'trials')} and one recording."
        )
    return {label: by_name[name] for label, name in zip(trials.paths, names, strict=True)}


def _differing_words(labels: Collection[str]) -> list[tuple[str, ...]]:
    """Return the numbers in each label, and the words that not all have, unlike 'trials'."""
    words = [re.findall(r"[^\W\d_]+|\d+", label) for label in labels]
    shared = {word for word in set.intersection(*map(set, words)) if not word.isdigit()}
    return [tuple(word for word in each if word not in shared) for each in words]


def open_spikes(
    source: Source,
    key: ColumnKey | None,
    rate: float | None,
    options: FormatOptions,
    stack: ExitStack,
) -> Neurons:
    folder = kilosort_folder(source)
    paths = {} if folder else find_files(source).paths
    if len(paths) == 1 and is_nwb(path := next(iter(paths.values()))):
        with naming(path.name):
            return stack.enter_context(open_nwb(path)).neurons(key, rate)
    if key is not None:
        raise ValueError(
            f"give {COUNTS_COLUMNS} only the stimulus; {option('where')} chooses units."
        )
    sortings = [path.parent for path in paths.values() if is_sorted_together(path)]
    if len(paths) > 1 and (sortings or are_named_as_sessions(paths)):
        raise ValueError(
            f"its spikes are from several recordings ({listing([*paths])}), each with a clock of "
            "its own; give one, or a table of trials for each."
        )
    if folder := folder or next(iter(sortings), None):
        with naming(folder.name):
            return open_kilosort(folder, rate)
    shared = {name: value for name, value in options.items() if name in _TEXT_OPTIONS}
    return open_spike_files(source, rate, cast(FormatOptions, shared))
