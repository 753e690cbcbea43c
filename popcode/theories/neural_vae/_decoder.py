"""The network that turns a pattern into a distribution over stimuli."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.arrays import freeze_arrays
from ..._base.types import Array
from ...stimulus import Axis, LogAxis
from ._data import Frame
from ._patterns import tabulate


@dataclass(frozen=True, eq=False, repr=False)
class DecoderNetwork:
    """One layer of rectified units, from r to the μ and σ of a bell on its axis.

    The bell is a normal distribution on a line, a log-normal one on a log axis and a von Mises one
    on a circle. In units of ``scale`` from ``location``,
    σ² = exp(2 o₀) + min_sd², and μ = o₁, or on a circle the direction of (o₂, o₁).
    """

    axis: Axis
    location: float
    scale: float
    min_sd: float
    hidden_weights: Array
    hidden_biases: Array
    output_weights: Array
    output_biases: Array

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def frame(self) -> Frame:
        return Frame(self.axis, self.location, self.scale)

    @cached_property
    def table(self) -> Array:
        """μ and σ of every pattern."""
        return tabulate(self.parameters, len(self.hidden_weights))

    def parameters(self, r: np.ndarray) -> Array:
        """Return μ and σ for rows of patterns, in the axis's coordinate."""
        hidden = np.maximum(r @ self.hidden_weights + self.hidden_biases, 0)
        log_sd, *location = (hidden @ self.output_weights + self.output_biases).T
        k = self.frame.frequency
        mean = np.arctan2(*location) / k if k else location[0]
        sd = np.hypot(np.exp(log_sd), self.min_sd)
        return np.stack([self.frame.coordinate(mean), self.scale * sd])

    def mode(self, mean: Array, sd: Array) -> Array:
        return np.exp(mean - sd**2) if isinstance(self.axis, LogAxis) else mean

    def mean_and_variance(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        """Return the moments of s itself, on a line or a log axis."""
        if isinstance(self.axis, LogAxis):
            return np.exp(mean + sd**2 / 2), np.expm1(sd**2) * np.exp(2 * mean + sd**2)
        return mean, sd**2

    def draw(self, mean: Array, sd: Array, rng: np.random.Generator) -> Array:
        if k := self.frame.frequency / self.scale:
            return self.axis.to_stimulus(mean + rng.vonmises(0, (k * sd) ** -2) / k)
        return self.axis.to_stimulus(rng.normal(mean, sd))

    # −log p(s|r) = costs[:, r] · features(s), which is what makes the sums over patterns cheap.

    @cached_property
    def costs(self) -> Array:
        """Shape (3, 2^N); see `_objective` for the expansion of the squared distance."""
        mean, sd = self.table
        u, v = self._chord(mean)
        cosine = 1 - (self.frame.frequency / self.scale) ** 2 * v / 2
        costs = np.stack([v, -2 * u, cosine]) / (2 * sd**2)
        costs[0] += self.axis.log_bell_area(sd)
        return costs

    def features(self, s: Array) -> tuple[Array, Array]:
        """Return {1, u, v}, and log dx/ds, which turns a density of x into one of s."""
        u, v = self._chord(self.axis.to_coordinate(s))
        return np.stack([np.ones_like(u), u, v]), np.log(self.axis.slope(s))

    def _chord(self, x: Array) -> tuple[Array, Array]:
        offset = x - self.location
        return self.axis.chord_squared_slope(offset) / 2, self.axis.chord_squared(offset)
