"""Derivatives by name.

Each entry is a table with a row for each node or trial, and a column for each number that the name
stands for. The names are an observer's settings, and "shape" for the parameters of its code and
prior. Derivatives by a noise are by its variance.
"""

from typing import TypeAlias

import numpy as np

from ..._base.types import Array

Slopes: TypeAlias = dict[str, Array]


def joined(slopes: Slopes) -> Array:
    """Return the tables side by side, so that one product serves them all."""
    return np.concatenate(list(slopes.values()), axis=1)


def named(table: Array, like: Slopes) -> Slopes:
    """Undo `joined`."""
    slopes, start = {}, 0
    for name, each in like.items():
        slopes[name] = table[:, start : (start := start + each.shape[1])]
    return slopes
