"""Directions folded onto orientations.

Opposite directions are no repeats of each other, since a neuron may prefer one of them. So noise is
measured among the directions, and only then are their means averaged.
"""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .._base.types import Array
from ..stimulus import Axis, CircularAxis, spans_one_turn
from ._curves import gaps_around
from ._noise import Measurements
from ._points import distinct_coordinates
from ._spline_system import Points

_ROUNDING = 1e-6


def axis_as_shown(axis: Axis, stimuli: list[Array], fold: bool) -> Axis:
    """Return the axis of the sessions' stimuli, which is twice as long if they must be folded."""
    if not isinstance(axis, CircularAxis):
        if fold:
            raise ValueError(
                "fold=True (--fold) turns directions into orientations, but the stimulus is not "
                "circular; give period=180, or a prior that has it."
            )
        return axis
    widest = max(stimuli, key=np.ptp)
    if spans_one_turn(widest, axis):
        return axis
    directions = replace(axis, period=2 * axis.period)
    found = f"s runs from {widest.min():g} to {widest.max():g}, more than"
    if not spans_one_turn(widest, directions):
        limit = "twice period" if fold else "period"
        raise ValueError(f"{found} {limit}={axis.period:g}; give one turn, in the period's units.")
    if not fold:
        raise ValueError(
            f"{found} period={axis.period:g}; give one turn, in the period's units. If these are "
            "directions and the period is that of orientation, average opposite ones with "
            "fold=True (--fold), which from_trials and from_table take."
        )
    return directions


class Folding(NamedTuple):
    """Averages over the directions of each orientation, which count alike whatever their trials."""

    knot: NDArray[np.intp]  # for each neuron and direction, its place among the folded points

    def mean(self, values: Array) -> Array:
        return np.bincount(self.knot, values) / np.bincount(self.knot)

    def variance(self, variances: Array) -> Array:
        """Return that of the mean."""
        return np.bincount(self.knot, variances) / np.bincount(self.knot) ** 2


def folded(
    x: Array, points: Points, measured: Measurements, axis: Axis
) -> tuple[Array, Points, Measurements]:
    """Return the distinct coordinates, the points and their noise, on the axis of orientation."""
    orientations, column = distinct_coordinates(x, axis)
    column = column[np.searchsorted(x, points.x)]
    pairs, knot = np.unique(points.neuron * orientations.size + column, return_inverse=True)
    neuron, column = np.divmod(pairs, orientations.size)
    if (sizes := np.bincount(neuron)).min() < 2:
        raise ValueError(
            f"Once folded, {np.sum(sizes < 2):,} neuron(s) have just one orientation (the first is "
            f"number {sizes.argmin()}), and a curve needs 2; leave them out."
        )
    _require_opposites(points, np.bincount(knot)[knot] == 1, axis)
    folding = Folding(knot)
    weights = 1 / folding.variance(1 / points.weight)
    measured = replace(
        measured,
        means=folding.mean(measured.means),
        variances=folding.variance(measured.variances),
        spikes=None if measured.spikes is None else folding.variance(measured.spikes),
    )
    points = Points(neuron, orientations[column], folding.mean(points.rate), weights)
    return orientations, points, measured


def _require_opposites(points: Points, is_alone: np.ndarray, axis: Axis) -> None:
    """Refuse directions that lack their opposites, as a preference for one would pass for tuning.

    A neuron whose directions all lie within half a turn has nothing to fold, and stays as it is.
    """
    half_turn, sizes = cast(CircularAxis, axis).period, np.bincount(points.neuron)
    gaps = gaps_around(points.x, sizes, 2 * half_turn)
    goes_round = np.maximum.reduceat(gaps, np.cumsum(sizes) - sizes) < half_turn * (1 - _ROUNDING)
    if (lacking := np.flatnonzero(is_alone & goes_round[points.neuron])).size:
        raise ValueError(
            f"Neuron number {points.neuron[lacking[0]]} has s={points.x[lacking[0]]:g} but not the "
            "opposite direction, so folding would take a preference for one direction for tuning "
            "to orientation; leave out such directions. If the neurons answer to both directions "
            f"alike, give s % {half_turn:g} without fold."
        )
