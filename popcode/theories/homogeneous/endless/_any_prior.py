"""The error and information of a tiling code under any prior. This goes beyond the paper.

Given R spikes, their centre of mass is one noisy reading of the stimulus (Eq. 18), so both are
Poisson sums of what such a reading is worth.
"""

from functools import cache, cached_property, partial

import numpy as np

from ...._base.types import Array
from ....stimulus import CircularAxis, Prior, require_moment
from ._channel import Channel, Losses
from ._gaussian import likelihood_variance
from ._poisson import poisson_mean
from ._ring import resultant_lengths


class AnyPrior:
    """The counterparts of the closed forms for one prior. Callers have checked the arguments."""

    def __init__(self, prior: Prior) -> None:
        self._prior = prior
        self._channel = cache(partial(Channel, prior))

    def mse(self, width: Array, total_count: Array, input_noise: Array) -> Array:
        return poisson_mean(
            lambda *arguments: self._given_count(*arguments).mse,
            self._silent_mse,
            total_count,
            width,
            input_noise,
        )

    def information(self, width: Array, total_count: Array, input_noise: Array) -> Array:
        return poisson_mean(
            lambda *arguments: self._given_count(*arguments).information,
            0.0,
            total_count,
            width,
            input_noise,
        )

    @cached_property
    def _silent_mse(self) -> float:
        require_moment(self._prior, 2, "The mean squared error")
        axis, (s, weights) = self._prior.axis, self._prior.quadrature()
        if self._prior.period and not axis.has_mean(s, weights):
            return self._prior.period**2 / 12  # with no mean direction, the guess is random
        return float(weights @ axis.squared_error(axis.mean(s, weights), s))

    def _given_count(self, spikes: Array, width: Array, input_noise: Array) -> Losses:
        axis = self._prior.axis
        if not isinstance(axis, CircularAxis):
            return self._channel(0.0)(likelihood_variance(spikes, width, input_noise))
        lengths, shares = resultant_lengths(spikes, (width * axis.radians_per_unit) ** -2.0)
        variances = width[..., None] ** 2 / lengths
        losses = np.empty((2, *lengths.shape))
        for noise in np.unique(input_noise):
            rows = input_noise[:, 0] == noise
            losses[:, rows] = self._channel(noise)(variances[rows])
        return Losses(*np.sum(shares * losses, axis=-1))
