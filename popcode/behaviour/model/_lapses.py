"""The responses of trials on which the stimulus is ignored.

They are uniform around a circle. On a line they are uniform across a range of the coordinate, and
fall off exponentially beyond it, so that a stray response is never impossible.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._estimates import step_ends

_TAIL_LENGTH = 1 / 8  # of the range, which leaves a tenth of the lapses on either side
_LONGEST_LOG_TAIL = 0.25  # from 0.5 on, the responses would have no variance


class Lapses(NamedTuple):
    axis: Axis
    low: float
    high: float
    tail: float

    @classmethod
    def across(cls, axis: Axis, stimuli: tuple[float, float]) -> "Lapses":
        if isinstance(axis, CircularAxis):
            return cls(axis, axis.origin, axis.origin + axis.period, 0.0)
        low, high = axis.to_coordinate(np.array(stimuli))
        longest = _LONGEST_LOG_TAIL if axis.scale == "log" else np.inf
        return cls(axis, low, high, min(_TAIL_LENGTH * (high - low), longest))

    @property
    def _height(self) -> float:
        return 1 / (self.high - self.low + 2 * self.tail)

    def density(self, responses: Array, step: float) -> Array:
        """Return the density per unit of the stimulus, averaged across any step of rounding."""
        if not self.tail:
            return np.full(responses.shape, self._height)
        if not step:
            x = self.axis.to_coordinate(responses)
            beyond = np.abs(x - np.clip(x, self.low, self.high))
            return self._height * np.exp(-beyond / self.tail) * self.axis.slope(responses)
        ends = np.array(step_ends(self.axis, responses, step))
        parts = (
            self.tail * np.exp(np.minimum(ends - self.low, 0) / self.tail),
            np.clip(ends, self.low, self.high),
            -self.tail * np.exp(np.minimum(self.high - ends, 0) / self.tail),
        )
        return self._height * np.diff(parts, axis=1).sum(axis=(0, 1)) / step

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        x = rng.uniform(self.low - self.tail, self.high + self.tail, n)
        inside = np.clip(x, self.low, self.high)
        return self.axis.to_stimulus(inside + np.sign(x - inside) * rng.exponential(self.tail, n))

    def quadrature(self) -> tuple[Array, Array]:
        """Return responses and weights for averages over the lapses."""
        middles = (np.arange(2000) + 0.5) / 2000
        beyond, weights = np.polynomial.laguerre.laggauss(16)
        x = [self.low + (self.high - self.low) * middles]
        x += [self.low - self.tail * beyond, self.high + self.tail * beyond]
        masses = [np.full(middles.size, (self.high - self.low) / middles.size)]
        masses += [self.tail * weights] * 2
        return self.axis.to_stimulus(np.concatenate(x)), self._height * np.concatenate(masses)
