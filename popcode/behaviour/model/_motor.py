"""The noise between the response that is intended and the one that is made."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ._slopes import Slopes


class Motor(NamedTuple):
    """The variances of the parts of motor noise, under the names that an observer gives their SDs.

    The first is constant in the axis's coordinate. The second grows with the response on a linear
    axis. The third is constant in stimulus units on a log axis, where it is log-normal.
    """

    motor_noise: float = 0.0
    motor_growth: float = 0.0
    motor_floor: float = 0.0

    def variance(self, x: Array) -> Array:
        """Return the variance of the coordinate of a response that is aimed at ``x``."""
        variance = self.motor_noise + self.motor_growth * x**2
        if self.motor_floor:
            variance += np.log1p(self.motor_floor * np.exp(-2 * x))
        return variance

    def slopes(self, x: Array) -> tuple[Array, Slopes]:
        """Return the derivatives of that variance by ``x``, and by each part."""
        by_x, by_part = 2 * self.motor_growth * x, {"motor_noise": np.ones_like(x)}
        if self.motor_growth:
            by_part["motor_growth"] = x**2
        if self.motor_floor:
            by_part["motor_floor"] = 1 / (np.exp(2 * x) + self.motor_floor)
            by_x -= 2 * self.motor_floor * by_part["motor_floor"]
        return by_x, {name: each[:, None] for name, each in by_part.items()}
