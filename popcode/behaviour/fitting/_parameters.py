"""The kinds of parameter that a fit has: their bounds, their steps, and how they are reported."""

from collections.abc import Callable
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
    reported
        From the value that is fitted to the one that is shown.
    """

    name: str
    low: float
    high: float
    limits: tuple[float, float]
    factor: float = 1.0
    stride: float = 0.0
    penalty: float = 0.0
    reported: Callable[[float], float] = float

    @classmethod
    def plain(cls, name: str, low: float, high: float) -> "Parameter":
        return cls(name, low, high, (-np.inf, np.inf), stride=0.75)

    @classmethod
    def term(cls, name: str, sd: float, stride: float = 0.5) -> "Parameter":
        return cls(name, -5 * sd, 5 * sd, (-np.inf, np.inf), stride=stride, penalty=sd**-2)

    @classmethod
    def sd(cls, name: str, low: float, high: float, factor: float) -> "Parameter":
        return cls(name, low**2, high**2, (0.0, np.inf), factor**2, reported=np.sqrt)

    @classmethod
    def share(cls, name: str, low: float, high: float) -> "Parameter":
        return cls(name, low, high, (0.0, 1.0), factor=8.0)


class Layout:
    """The parameters of a fit in order, and which of them each condition uses for each setting.

    A setting is named as in an `Observer`, or is "shape". Parameters of one name are one parameter,
    so conditions share whatever they name alike.
    """

    def __init__(self, n_conditions: int) -> None:
        self.parameters: list[Parameter] = []
        self.places: list[dict[str, slice]] = [{} for _ in range(n_conditions)]
        self._starts: dict[str, int] = {}

    def add(self, condition: int, setting: str, *parameters: Parameter) -> None:
        if not parameters:
            return
        start = self._starts.setdefault(parameters[0].name, len(self.parameters))
        self.places[condition][setting] = place = slice(start, start + len(parameters))
        if start == len(self.parameters):
            self.parameters += parameters
        else:  # the bounds must suit every condition that shares them
            self.parameters[place] = [
                old._replace(low=min(old.low, new.low), high=max(old.high, new.high))
                for old, new in zip(self.parameters[place], parameters, strict=True)
            ]

    def share(self, setting: str, *parameters: Parameter) -> None:
        for condition in range(len(self.places)):
            self.add(condition, setting, *parameters)
