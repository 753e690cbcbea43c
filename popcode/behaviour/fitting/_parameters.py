"""The kinds of parameter that a fit has: their bounds, their steps, and how they are reported."""

from typing import NamedTuple

import numpy as np


class Parameter(NamedTuple):
    """One parameter. An SD is fitted as its variance, since variances add.

    Attributes
    ----------
    low, high
        The bounds of the search.
    limits
        What an interval reports once it reaches each bound.
    factor, stride
        One step may multiply or divide the value by the first, and then add or take the second.
    penalty
        The precision of a normal penalty around 0.
    """

    name: str
    low: float
    high: float
    limits: tuple[float, float]
    factor: float = 1.0
    stride: float = 0.0
    is_variance: bool = False
    penalty: float = 0.0

    @classmethod
    def plain(cls, name: str, low: float, high: float) -> "Parameter":
        return cls(name, low, high, (-np.inf, np.inf), stride=0.75)

    @classmethod
    def term(cls, name: str, sd: float) -> "Parameter":
        return cls(name, -5 * sd, 5 * sd, (-np.inf, np.inf), stride=0.5, penalty=sd**-2)

    @classmethod
    def sd(cls, name: str, low: float, high: float, factor: float) -> "Parameter":
        return cls(name, low**2, high**2, (0.0, np.inf), factor**2, is_variance=True)

    @classmethod
    def share(cls, name: str, low: float, high: float) -> "Parameter":
        return cls(name, low, high, (0.0, 1.0), factor=8.0)

    def reported(self, value: float) -> float:
        return float(np.sqrt(value) if self.is_variance else value)
