"""From a row for each trial and neuron to a row for each trial."""

import numpy as np
import pandas as pd

from ...._base import checks
from ...._base.types import Array
from ..._files import natural_order
from ..._options import option
from ..._table import Column, Table
from ._columns import COUNTS_COLUMNS, Roles


def pivoted(
    table: Table, roles: Roles, s: Array, counts: Array, whole: bool
) -> tuple[Array, pd.DataFrame, np.ndarray]:
    """Return the trials' stimuli and counts, in order of appearance, and each row's trial."""
    # Trials are often numbered afresh for each stimulus.
    trial, trials = pd.MultiIndex.from_arrays([s, *map(Column.labels, roles.trial)]).factorize()
    neuron, parts = pd.MultiIndex.from_arrays([*map(table.identities, roles.neuron)]).factorize()
    names = [" ".join(each) for each in parts]

    again = pd.Series(trial * len(names) + neuron).duplicated().to_numpy()
    if again.any():
        row = again.argmax()
        raise ValueError(
            f"{table.unit} {roles.stimulus.cells.index[row]} gives neuron {names[neuron[row]]!r} a "
            f"second count in one trial; choose rows with {option('where')}, or give "
            f"{COUNTS_COLUMNS} the trial, all that names a neuron, the stimulus and the count."
        )
    checks.array_size("The table of counts", len(trials), len(names))
    wide = np.zeros((len(trials), len(names)))
    wide[trial, neuron] = counts
    stimuli = trials.get_level_values(0).to_numpy()
    if n_absent := wide.size - counts.size:
        seen = np.bincount(neuron)
        # Where counts of zero were left out, there are ones.
        if not whole or counts.min() != 1 or table.n_incomplete:
            unrecorded = seen < len(trials)
        else:
            unrecorded = _too_often_absent(wide, stimuli) | _lacks_a_session(roles, neuron)
        if unrecorded.any():
            zeros = "add rows of 0 if it was silent" if whole else "leave out the other trials"
            raise ValueError(
                f"neuron {names[unrecorded.argmax()]!r} has a count in only "
                f"{seen[unrecorded.argmax()]:,} of {len(trials):,} trials; {zeros}, choose "
                f"neurons that were recorded together with {option('where')}, or give a column "
                f"'session' and {option('join', 'sessions')}."
            )
        table.warn(
            f"it has no count of 0, so took {n_absent:,} absent pairs of a trial and a neuron for "
            "zeros; a trial in which every neuron was silent is lost."
        )
    return stimuli, pd.DataFrame(wide, columns=names)[sorted(names, key=natural_order)], trial


def _too_often_absent(counts: Array, s: Array) -> np.ndarray:
    """Find the neurons that have more zeros than even a very bursty one would.

    If counts are geometric, the share of zeros is one over the mean of the other counts.
    """
    spikes, active = (pd.DataFrame(x).groupby(s).sum().to_numpy() for x in (counts, counts > 0))
    shares = np.where(active > 0, active / np.maximum(spikes, 1), 1)
    expected = np.unique(s, return_counts=True)[1] @ shares
    return np.sum(counts == 0, axis=0) > expected + 3 * np.sqrt(expected)


def _lacks_a_session(roles: Roles, neuron: np.ndarray) -> np.ndarray:
    lacks = np.zeros(neuron.max() + 1, bool)
    for labels in map(Column.labels, roles.sessions()):
        lacks |= labels.groupby(neuron).nunique().to_numpy() < labels.nunique()
    return lacks
