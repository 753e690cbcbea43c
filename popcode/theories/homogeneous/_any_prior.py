"""The error and information of a tiling code under any prior. This goes beyond the paper.

Given R spikes, their centre of mass is one noisy reading of the stimulus (Eq. 18), so both are
Poisson sums of what such a reading is worth.
"""

from functools import cache, cached_property

import numpy as np
from scipy import interpolate, special

from ..._types import Array
from ...stimulus import CircularAxis, Prior
from ._channel import Channel, Losses
from ._gaussian import likelihood_variance
from ._poisson import poisson_mean

_BALANCED = 1e-9


class AnyPrior:
    """The counterparts of the closed forms for one prior. Callers have checked the arguments."""

    def __init__(self, prior: Prior) -> None:
        self._prior = prior
        self._channel = Channel(prior)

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
        self._prior.require_moment(2, "The mean squared error")
        axis, (s, weights) = self._prior.axis, self._prior.quadrature()
        if self._prior.period and np.hypot(*(weights @ axis.embed(s))) < _BALANCED:
            return self._prior.period**2 / 12  # with no mean direction, the guess is random
        return float(weights @ axis.squared_error(axis.mean(s, weights), s))

    def _given_count(self, spikes: Array, width: Array, input_noise: Array) -> Losses:
        axis = self._prior.axis
        if not isinstance(axis, CircularAxis):
            return self._channel(likelihood_variance(spikes, width, input_noise))
        radians = axis.radians_per_unit
        concentration = (width * radians) ** -2.0
        lengths, shares = _resultant_lengths(spikes, concentration)
        variance = _blur(1 / (concentration * lengths), (input_noise * radians) ** 2)
        losses = self._channel(variance / radians**2)
        return Losses(*(np.sum(shares * loss, axis=0) for loss in losses))


def _resultant_lengths(spikes: Array, concentration: Array) -> tuple[Array, Array]:
    """Return two lengths L of the sum of R von Mises directions, and weights to average over.

    On a ring the spikes' likelihood is von Mises with concentration κL. We give (L/R)² the beta
    distribution of its true mean and variance, which is the right shape for both small and large
    κ, and take that distribution's two-point Gauss rule.
    """
    first = special.i1e(concentration) / special.i0e(concentration)  # E cos θ
    second = 1 - 2 * first / concentration  # E cos 2θ
    shared_spike = first**2 * ((1 + second) / 2 - first**2)
    same_pair = (1 + second**2) / 2 - first**4
    mean = (1 + (spikes - 1) * first**2) / spikes
    variance = (spikes - 1) * (4 * (spikes - 2) * shared_spike + 2 * same_pair) / spikes**3
    # For very narrow curves the variance is rounding noise, and the clip keeps it in range.
    spread = mean * (1 - mean)
    sd = np.sqrt(np.clip(variance, 0, spread / 2))
    skew = 2 * (1 - 2 * mean) * sd / np.where(sd > 0, spread + sd**2, 1)
    above = np.exp(np.arcsinh(skew / 2))
    squares = np.stack([mean - sd / above, mean + sd * above])
    return spikes * np.sqrt(squares), np.stack([above**2, np.ones_like(above)]) / (1 + above**2)


def _blur(variance: Array, noise_variance: Array) -> Array:
    """Return 1/κ of the von Mises curve with the mean resultant of one blurred by wrapped noise."""
    to_wrapped, from_wrapped = _wrapped_normal_maps()
    return np.exp(from_wrapped(np.log(np.exp(to_wrapped(np.log(variance))) + noise_variance)))


@cache
def _wrapped_normal_maps() -> tuple[interpolate.BSpline, interpolate.BSpline]:
    """Map log(1/κ) to the log variance of the wrapped normal of equal resultant, and back."""
    variance = np.geomspace(1e-7, 1e7, 8000)
    wrapped = -2 * np.log(special.i1e(1 / variance) / special.i0e(1 / variance))
    x, y = np.log(variance), np.log(wrapped)
    return interpolate.make_interp_spline(x, y, k=1), interpolate.make_interp_spline(y, x, k=1)
