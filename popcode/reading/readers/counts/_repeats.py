"""An array of neuron × stimulus × repeat in a NumPy, MATLAB or Octave file."""

import numpy as np

from ...._base.repeats import ends_in_repeats, unstacked
from ...._base.types import Array
from ...._base.wording import counted
from ..._table import Column, ColumnKey, Table, same_name
from ._responses import Counts, are_no_counts, as_counts


def repeats_array(table: Table, keys: list[ColumnKey]) -> str | None:
    """Return the name of the array of three dimensions that was asked for, or is the only one."""
    arrays = {n: a for n, a in table.matrices.items() if a.dtype.kind in "iuf"}
    if len(keys) == 2:
        arrays = {n: a for n, a in arrays.items() if same_name(str(keys[1]), [n, n.split(".")[-1]])}
    found = [name for name, array in arrays.items() if array.ndim == 3]
    return found[0] if len(keys) < 3 and len(found) == len(arrays) == 1 else None


def from_repeats(table: Table, name: str, stimulus: Column, whole: bool) -> Counts:
    responses = _in_order(table, name, stimulus)
    neurons = np.arange(len(responses))
    # Conditions select stimuli or neurons, by the length of the vector that they test.
    for column in [c for c in table.tested if table.size(c) != table.size(stimulus)]:
        if table.size(column) != len(responses):
            raise ValueError(f"{column.name!r} has no value for each neuron or stimulus to select.")
        neurons = column.cells.index.to_numpy()
        table.tested.remove(column)
    if table.tested and table.size(stimulus) == len(responses) and set(table.tested) != {stimulus}:
        raise ValueError(
            f"{name!r} has as many neurons as stimuli, so it is unclear which the conditions "
            "select; select them before you save it."
        )
    (s,) = table.complete_rows([stimulus])
    responses = responses[np.ix_(neurons, stimulus.cells.index)]
    finite = np.where(np.isfinite(responses), responses, 0)
    if (bad := np.isinf(responses) | (whole & are_no_counts(finite))).any():
        raise ValueError(
            f"{name!r} holds {responses[bad][0]:g}, which is no number of spikes; mark missing "
            "repeats with NaN, or give noise='gaussian' (--noise gaussian) for rates, "
            "fluorescence and the like."
        )
    recorded = ~np.isnan(responses).all(axis=(1, 2))
    if not recorded.any():
        raise ValueError(f"{name!r} holds only NaN; choose another array.")
    if not recorded.all():
        table.warn(f"left out {counted(np.sum(~recorded), 'neuron')} of {name!r} with only NaN.")
    s, values = unstacked(s, responses[recorded])
    shape = "{:,} neurons × {:,} stimuli × {:,} repeats".format(*responses[recorded].shape)
    table.understand(shape, {"stimulus": stimulus, "count": name})
    return as_counts(s, stimulus.name, values, [f"{name}[{i}]" for i in neurons[recorded]], whole)


def _in_order(table: Table, name: str, stimulus: Column) -> Array:
    """Find the stimuli's axis by its length. Of the other two, the neurons come first."""
    array, turn = table.matrices[name].astype(float), table.reading.transpose
    axes = [axis for axis in (1, 0, 2) if array.shape[axis] == table.size(stimulus)]
    if not axes:
        raise ValueError(
            f"{name!r} has shape {array.shape}, and {stimulus.name!r} has "
            f"{table.size(stimulus):,} values; save neuron × stimulus × repeat."
        )
    responses = np.moveaxis(array, axes[0], 1)
    is_raster = stimulus.cells.duplicated().any()  # which `unstacked` refuses
    if turn is not None or is_raster:
        return responses.T if turn else responses
    if axes[0] != 1 or not ends_in_repeats(responses) or ends_in_repeats(responses.T):
        raise ValueError(
            f"{name!r}, of shape {array.shape}, is not clearly {_order(1)}; give "
            f"transpose=False (--transpose no) if it is {_order(axes[0])}, or True (yes) if it is "
            f"{_order(axes[0], turned=True)}. Save any other order as {_order(1)}."
        )
    if 0 in axes:
        table.warn(
            f"{name!r} has as many neurons as stimuli, and was taken for {_order(1)}; give "
            "transpose=False (--transpose no) to confirm that, or save it so."
        )
    return responses


def _order(stimulus_axis: int, turned: bool = False) -> str:
    names = ["repeat", "neuron"] if turned else ["neuron", "repeat"]
    names.insert(stimulus_axis, "stimulus")
    return " × ".join(names)
