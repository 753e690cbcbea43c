"""The paper's closed forms, for a Gaussian prior. Callers have checked the arguments.

The names stand for the paper's symbols: ``prior_sd`` σs, ``width`` σt, ``input_noise`` σn,
``total_count`` λ and ``spikes`` R.
"""

import numpy as np

from ...._base.types import Array
from ._poisson import poisson_mean

TILING_LIMIT = 0.5  # the least width, in spacings; the summed curves then ripple by ±1.4 %


def likelihood_variance(spikes: Array, width: Array, input_noise: Array) -> Array:
    """Eq. 18: the centre of mass of R > 0 spikes is the stimulus plus noise of this variance."""
    return width**2 / spikes + input_noise**2


def posterior_variance(spikes: Array, prior_sd: Array, width: Array, input_noise: Array) -> Array:
    """Eq. 19."""
    noise = width**2 + spikes * input_noise**2
    return prior_sd**2 * (noise / (noise + spikes * prior_sd**2))


def mse(prior_sd: Array, width: Array, total_count: Array, input_noise: Array) -> Array:
    """Eqs 11 and 21."""
    return poisson_mean(posterior_variance, prior_sd**2, total_count, prior_sd, width, input_noise)


def information(prior_sd: Array, width: Array, total_count: Array, input_noise: Array) -> Array:
    """Eqs 13 and 22."""

    def given_count(spikes: Array, prior_sd: Array, width: Array, input_noise: Array) -> Array:
        return np.log1p(prior_sd**2 / likelihood_variance(spikes, width, input_noise)) / 2

    return poisson_mean(given_count, 0.0, total_count, prior_sd, width, input_noise)


def fisher(width: Array, total_count: Array, input_noise: Array) -> Array:
    """Eqs 8 and 20."""

    def given_count(spikes: Array, width: Array, input_noise: Array) -> Array:
        return 1 / likelihood_variance(spikes, width, input_noise)

    return poisson_mean(given_count, 0.0, total_count, width, input_noise)
