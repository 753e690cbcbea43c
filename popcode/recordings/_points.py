"""Each neuron's mean response at each of its stimuli, from a table of rates or from trials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.types import Array
from ..stimulus import Axis, same_stimuli
from ._noise import Repeats
from ._spline_system import Points
from ._table import RateTable
from .trials import Trials

_MOST_MEANS = 2_000_000
_SAME_STIMULUS = 1e-9  # of the recorded range: closer stimuli differ by rounding alone


class Means(NamedTuple):
    x: Array  # every distinct coordinate, also those that no neuron visited
    points: Points
    repeats: Repeats


def distinct_coordinates(s: Array, axis: Axis) -> tuple[Array, NDArray[np.intp]]:
    """Return them in order, and the place of each stimulus among them."""
    x = axis.to_coordinate(same_stimuli(s, axis))
    distinct = np.unique(x)
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > _SAME_STIMULUS * np.ptp(x)]
    return distinct, np.searchsorted(distinct, x, "right") - 1


def means_of_table(table: RateTable, axis: Axis) -> Means:
    x, column = distinct_coordinates(axis.check(table.s), axis)
    pairs, pair = np.unique(table.neuron * x.size + column[table.row], return_inverse=True)
    _require_few_enough(pairs.size)
    weights = np.bincount(pair, table.weights).astype(float)
    rates = np.bincount(pair, table.weights * table.rates) / weights
    squares = np.bincount(pair, table.weights * (table.rates - rates[pair]) ** 2)
    repeats = Repeats(np.bincount(pair).astype(float), squares.astype(float))
    neuron, column = np.divmod(pairs, x.size)

    sizes = np.bincount(neuron, minlength=len(table.labels))
    if (sizes < 2).any():
        raise ValueError(
            f"Neuron {table.labels[sizes.argmin()]!r} has a rate at {sizes.min()} stimuli, "
            f"and a curve needs 2; leave out the {np.sum(sizes < 2)} such neuron(s)."
        )
    return Means(x, Points(neuron, x[column], rates, weights), repeats)


def means_of_sessions(sessions: Sequence[Trials], duration: float) -> Means:
    """Return responses per unit of time, given the length of a trial."""
    sizes = np.concatenate([np.full(each.n_neurons, each.stimuli.size) for each in sessions])
    _require_few_enough(sizes.sum())
    s = np.concatenate([np.tile(each.stimuli, each.n_neurons) for each in sessions])
    counts = np.concatenate([np.tile(each.repeats, each.n_neurons) for each in sessions])
    rates = np.concatenate([each.means.T.ravel() for each in sessions]) / duration
    squares = np.concatenate([each.squares.T.ravel() for each in sessions]) / duration**2
    x, weights = sessions[0].axis.to_coordinate(s), counts.astype(float)
    points = Points(np.repeat(np.arange(sizes.size), sizes), x, rates, weights)
    return Means(np.unique(x), points, Repeats(weights, squares))


def _require_few_enough(n_means: int) -> None:
    if n_means > _MOST_MEANS:
        raise ValueError(
            f"{n_means:,} mean rates are past the limit of {_MOST_MEANS:,}; use wider bins."
        )
