"""The map from an observer's estimate to the response that it intends, as a table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import freeze_arrays
from .._base.types import Array
from ..stimulus import Axis, CircularAxis, Prior
from ._encodings import tabulated


@dataclass(frozen=True, eq=False, repr=False)
class ResponseMap:
    """How far a response is moved from the estimate, at ascending estimates. Both are coordinates.

    Call it with estimates, in stimulus units, to get the intended responses.
    """

    axis: Axis
    estimates: Array
    shifts: Array

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __repr__(self) -> str:
        return "<a response map>"

    def __call__(self, estimates: ArrayLike) -> Array:
        x = self.axis.to_coordinate(self.axis.check(estimates, "estimates"))
        return self.axis.to_stimulus(x + self.shift(x))[()]

    def shift(self, x: Array) -> Array:
        period = self.axis.period if isinstance(self.axis, CircularAxis) else None
        return np.interp(x, self.estimates, self.shifts, period=period)

    def shift_slope(self, x: Array) -> Array:
        step = 1e-7 * np.ptp(self.estimates)
        return (self.shift(x + step) - self.shift(x - step)) / (2 * step)


def as_response_map(function: Callable[[Array], ArrayLike], prior: Prior) -> ResponseMap:
    axis = prior.axis
    if isinstance(function, ResponseMap) and function.axis == axis:
        return function
    if not callable(function):
        raise ValueError(
            f"response_map={function!r} is not a function; give one that takes estimates and "
            "returns the intended responses, or None."
        )
    s, responses = tabulated(function, prior, "response_map", "the intended response")
    lowest = 0 if axis.scale == "log" else -np.inf
    checks.refuse_where(
        ~(np.isfinite(responses) & (responses > lowest)),
        "estimate",
        s,
        "has no response on the axis under response_map",
        "give a function that is finite, and on a log axis positive, across the coded range",
    )
    x = axis.to_coordinate(s)
    shifts = axis.difference(axis.to_coordinate(responses), x)
    return ResponseMap(axis, x, np.unwrap(shifts, period=prior.period) if prior.period else shifts)
