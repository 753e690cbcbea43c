"""Densities from functions and tables, and the range that each is given."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.digits import stands_for
from .._base.labels import by_stimulus
from .._base.types import Array
from .._base.units import refuse_units
from ._approximate import DensityFunction, approximate, starting_breakpoints
from ._axis import Axis, CircularAxis, LogAxis, make_axis
from ._piecewise import PiecewiseDensity
from ._turns import ends_meet, require_one_turn, same_period, warn_of_angle_unit


def checked_bounds(bounds: Iterable[float | None] | None) -> tuple[float, float]:
    """Return ``(low, high)``, in which None stands for no bound."""
    refuse_units("bounds", bounds)
    try:
        low, high = (None, None) if bounds is None else bounds
        low, high = float(-np.inf if low is None else low), float(np.inf if high is None else high)
    except (TypeError, ValueError):
        raise ValueError(f"bounds={bounds!r} is not a pair of numbers; give (low, high).") from None
    if not low < high:
        raise ValueError(f"bounds={bounds!r} hold no values; give (low, high) with low < high.")
    return low, high


def axis_and_bounds(
    scale: str,
    period: float | None,
    origin: float | None,
    bounds: Iterable[float | None] | None,
    values: Array | None = None,
) -> tuple[Axis, tuple[float, float]]:
    """Return the axis described, and the bounds on it. Those of a circle are one turn."""
    low, high = checked_bounds(bounds)
    axis = make_axis(scale, period, origin, values)
    if not isinstance(axis, CircularAxis):
        return axis, (low, high)
    if bounds is not None:
        starts = origin is None or stands_for(origin, low) or stands_for(low, origin)
        if not (same_period(high - low, axis.period) and starts):
            raise ValueError(
                f"bounds={bounds} are not one period={axis.period:g} from the origin; "
                "give the ends of one full turn."
            )
        axis = make_axis(scale, axis.period, low)
        assert isinstance(axis, CircularAxis)
    return axis, (axis.origin, axis.origin + axis.period)


def check_range(axis: Axis, low: float) -> None:
    if isinstance(axis, LogAxis) and low < 0:
        raise ValueError(
            f"The prior reaches down to {low:g}, but a log scale needs positive stimuli; "
            "give positive bounds or use a linear scale."
        )


def from_function(f: Callable, support: tuple[float, float]) -> PiecewiseDensity:
    if not callable(f):
        raise ValueError(f"f={f!r} is not callable; give a function, or use Prior.from_density.")
    function = _vectorised(f)
    low, high = support
    if np.isfinite(support).all():
        hints = np.linspace(low, high, 257)
        if low >= 0:  # such a density may have its mass in any decade
            hints = np.append(hints, np.geomspace(max(low, 1e-12 * high), high, 65))
        centre, scale = low, high - low
    else:  # nothing tells the scale, so look at every one
        centre, scale = next((end for end in support if np.isfinite(end)), 0.0), 1.0
        distances = 2.0 ** np.arange(-60, 60, 1 / 16)
        hints = np.concatenate([centre - distances, centre + distances])
    breakpoints = starting_breakpoints(function, support, hints, centre, scale)
    return approximate(function, breakpoints, support).density


def _vectorised(f: Callable) -> DensityFunction:
    """Let ``f`` be written for arrays or for single numbers."""

    def one(s: float) -> float:
        try:
            return f(s)
        except OverflowError:  # far out in an open tail
            return np.nan

    def function(s: Array) -> Array:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            try:
                values = np.asarray(f(s.copy()), dtype=float)
            except (TypeError, ValueError):
                values = np.empty(())
            if values.shape == s.shape:
                return values
            return np.array([one(point) for point in s.tolist()], dtype=float).reshape(s.shape)

    return function


def from_table(s: ArrayLike, p: ArrayLike, axis: Axis) -> PiecewiseDensity:
    s, p = axis.check(s), checks.finite_array("p", by_stimulus("p", p, s))
    if s.ndim != 1 or s.shape != p.shape or s.size < 2:
        raise ValueError(
            f"s has shape {s.shape} and p has shape {p.shape}; give two 1-D arrays of one length, "
            "at least 2."
        )
    checks.refuse_where(p < 0, "p", p, "is a negative density", "give values of 0 or more")
    if not p.any():
        raise ValueError("The density is 0 everywhere; give at least one positive value.")
    order = np.argsort(s, kind="stable")
    s, p = s[order], p[order]
    if (repeated := s[1:][np.diff(s) == 0]).size:
        raise ValueError(
            f"s={repeated[0]:g} appears more than once, as when several densities are stacked in "
            "one table; select one of them."
        )
    if isinstance(axis, CircularAxis):
        s, p = joined_at_seam(*distinct_on_circle(s, p, axis), axis)
    return PiecewiseDensity.through(s, p)


def distinct_on_circle(
    s: Array, p: Array, axis: CircularAxis, name: str = "s"
) -> tuple[Array, Array]:
    """Check that a sorted table goes once round, and merge two ends that are one stimulus.

    ``p`` has a value, or an array of them, for each of ``s``.
    """
    require_one_turn(s, axis, name)
    gap = axis.period - (s[-1] - s[0])
    if gap > max(10 * np.diff(s).max(), axis.period / 4) and p[[0, -1]].any():
        raise ValueError(
            f"{name} runs only from {s[0]:g} to {s[-1]:g} of period={axis.period:g}; check the "
            "units (degrees or radians), or end the table with zeros to leave the rest empty."
        )
    warn_of_angle_unit(name, s, axis)
    if ends_meet(s, axis):
        return s[:-1], np.concatenate([(p[:1] + p[-1:]) / 2, p[1:-1]])
    return s, p


def joined_at_seam(s: Array, p: Array, axis: CircularAxis) -> tuple[Array, Array]:
    """Return the table from the origin to one period later, joined across the seam."""
    points = np.union1d(axis.wrap(s), [axis.origin, axis.origin + axis.period])
    return points, np.apply_along_axis(
        lambda line: np.interp(points, s, line, period=axis.period), 0, p
    )
