"""Stimuli on a circle: whether they are in the period's unit, and which of them are the same."""

import warnings

import numpy as np

from .._base.digits import last_digit, unified
from .._base.types import Array
from .._base.warnings import DataWarning
from ._axis import Axis, CircularAxis, LogAxis

TURN_TOLERANCE = 1e-3  # of a period: 6.28 falls short of 2π by half of this

_MOST_TURNS = 8  # degrees taken for radians make 57
_LARGEST_RADIANS = 15.0
_STRAYS = 0.05  # the share of the values that may say otherwise


def same_period(a: float, b: float) -> bool:
    """Whether two lengths are one period, but for rounding."""
    return abs(a - b) <= TURN_TOLERANCE * b


def warn_of_angle_unit(name: str, s: Array, axis: Axis) -> None:
    """Warn if stimuli seem to be in radians on a circle of degrees, or the other way round."""
    if not isinstance(axis, CircularAxis) or not s.size:
        return
    if axis.period in (90, 180, 360) and np.mean(np.abs(s) > 2.002 * np.pi) <= _STRAYS:
        finding = "a sliver of"
    elif np.ptp(s) > _MOST_TURNS * axis.period or (
        axis.period in (np.pi, 2 * np.pi) and np.mean(np.abs(s) > _LARGEST_RADIANS) > _STRAYS
    ):
        finding = "many times"
    else:
        return
    warnings.warn(
        f"The values of {name} run from {s.min():g} to {s.max():g}, {finding} "
        f"period={axis.period:g}; check the units (degrees or radians).",
        DataWarning,
        stacklevel=4,
    )


def spans_one_turn(s: Array, axis: CircularAxis) -> bool:
    """Whether the stimuli go round no more than once."""
    return bool(np.ptp(s) <= axis.period * (1 + TURN_TOLERANCE))


def require_one_turn(s: Array, axis: CircularAxis, name: str = "s") -> None:
    if not spans_one_turn(s, axis):
        raise ValueError(
            f"{name} runs from {s.min():g} to {s.max():g}, more than period={axis.period:g}; "
            "give one turn, in the period's units."
        )


def ends_meet(s: Array, axis: CircularAxis) -> bool:
    """Whether the first and last of distinct ascending stimuli are one, a turn apart."""
    if s.size < 2 or not same_period(s[-1] - s[0], axis.period):
        return False
    return bool(abs(s[-1] - s[0] - axis.period) < min(s[1] - s[0], s[-1] - s[-2]) / 4)


def onto_one_turn(s: Array, axis: Axis) -> Array:
    """Wrap stimuli, and make equal those that are whole turns apart but for their last digit.

    Printed radians need this: with a period of π, 3.1416 would wrap to a point just beside 0.
    """
    if not isinstance(axis, CircularAxis) or s.size < 2:
        return axis.wrap(s)
    unit = min(last_digit(s), 0.1)  # whole degrees are exact
    if not unit or np.ptp(s) < axis.period - unit:
        return _wrapped(s, axis, tolerance=1e-9)
    values = np.unique(s)
    steps = np.pad(np.diff(values), 1, constant_values=np.inf)
    reach = np.minimum(0.99 * unit, np.minimum(steps[1:], steps[:-1]) / 4)

    # Go round the circle in runs of close neighbours. Each takes the name that was nearest to 0.
    wrapped = axis.wrap(values)
    order = np.argsort(wrapped)
    starts = np.diff(wrapped[order], prepend=wrapped.max() - axis.period) > reach[order]
    run = np.empty(values.size, int)
    run[order] = np.cumsum(starts) % max(starts.sum(), 1)
    by_size = np.argsort(np.abs(values), kind="stable")
    names = wrapped[by_size[np.unique(run[by_size], return_index=True)[1]]][run]
    merged = np.where(np.abs(axis.difference(names, wrapped)) <= reach, names, wrapped)
    return axis.wrap(s) if np.array_equal(merged, wrapped) else merged[np.searchsorted(values, s)]


def same_stimuli(s: Array, axis: Axis) -> Array:
    """Return checked stimuli in which those that differ only by rounding, or by turns, are equal.

    Call this before grouping anything by stimulus.
    """
    s = unified(s, relative=isinstance(axis, LogAxis))
    if not isinstance(axis, CircularAxis):
        return s
    if ends_meet(distinct := np.unique(s), axis):
        s = np.where(s == distinct[-1], distinct[0], s)
    return unified(_wrapped(onto_one_turn(s, axis), axis, tolerance=1e-6))


def _wrapped(s: Array, axis: CircularAxis, tolerance: float) -> Array:
    """Wrap, and take what falls short of the turn's end by this share of it to be the origin."""
    s = axis.wrap(s)
    return np.where(s > axis.origin + axis.period * (1 - tolerance), axis.origin, s)
