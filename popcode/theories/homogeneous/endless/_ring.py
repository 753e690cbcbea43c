"""What changes on a ring of von Mises neurons. This goes beyond the paper.

The directions of R spikes sum to a vector of length L. Given L, the vector's direction is von
Mises about the noisy stimulus, with concentration κL in place of the line's R/σt².
"""

import numpy as np
from scipy import special

from ...._base.types import Array
from ....stimulus import CircularAxis

_N_LENGTHS = 4
_REACH_SDS = 9


def resultant_lengths(spikes: Array, concentration: Array) -> tuple[Array, Array]:
    """Return a few values of L on a new last axis, and weights to average over them.

    We give (L/R)² the beta distribution of its true mean and variance, which is its true shape
    both for many spikes and for narrow curves.
    """
    first = special.i1e(concentration) / special.i0e(concentration)  # E cos θ
    second = 1 - 2 * first / concentration  # E cos 2θ
    # L² = R + Σ cos(θᵢ − θⱼ) over pairs, and two pairs covary only if they share a spike.
    shared_spike = first**2 * ((1 + second) / 2 - first**2)
    same_pair = (1 + second**2) / 2 - first**4
    mean = (1 + (spikes - 1) * first**2) / spikes
    variance = (spikes - 1) * (4 * (spikes - 2) * shared_spike + 2 * same_pair) / spikes**3
    # For very narrow curves the variance is rounding noise, and the clip keeps it in range.
    spread = mean * (1 - mean)
    variance = np.clip(variance, 0, spread / 2)
    squares, weights = _beta_rule(mean, variance / np.where(variance > 0, spread - variance, 1))
    return spikes[..., None] * np.sqrt(squares), weights


def _beta_rule(mean: Array, dispersion: Array) -> tuple[Array, Array]:
    """Return the Gauss rules of Beta(a, b), given a/(a + b) and 1/(a + b), by Golub and Welsch."""
    j, t = np.arange(1, 2 * _N_LENGTHS), dispersion[..., None]
    canonical_moments = (j % 2 * mean[..., None] + j // 2 * t) / (1 + (j - 1) * t)
    zeta = canonical_moments.copy()
    zeta[..., 1:] *= 1 - canonical_moments[..., :-1]
    factor, k = np.zeros((*mean.shape, _N_LENGTHS, _N_LENGTHS)), np.arange(_N_LENGTHS)
    factor[..., k, k] = np.sqrt(zeta[..., ::2])
    factor[..., k[1:], k[:-1]] = np.sqrt(zeta[..., 1::2])
    points, vectors = np.linalg.eigh(factor @ np.swapaxes(factor, -1, -2))
    weights = vectors[..., 0, :] ** 2
    return np.where(weights > 0, points, mean[..., None]), weights


def blurred_bell(axis: CircularAxis, offsets: Array, sd: float, noise: float) -> Array:
    """Return a von Mises bell convolved with wrapped Gaussian noise, up to a constant factor."""
    noise = min(noise, 2 * axis.period)  # any wider is as good as uniform
    n_turns = np.ceil(_REACH_SDS * noise / axis.period)

    def bell(d: Array) -> Array:
        return np.exp(-axis.chord_squared(d) / (2 * sd**2))

    def wrapped(d: Array) -> Array:
        turns = axis.period * np.arange(-n_turns, n_turns + 1)
        return np.exp(-(((d[..., None] + turns) / noise) ** 2) / 2).sum(axis=-1)

    narrow, wide = (bell, wrapped) if sd < noise else (wrapped, bell)
    reach = min(_REACH_SDS * min(sd, noise), axis.period / 2)
    shifts = np.linspace(-reach, reach, 32, endpoint=False)
    distances = np.linspace(0, np.abs(offsets).max(), 400)
    heights = wide(distances[:, None] - shifts) @ narrow(shifts)
    return np.exp(np.interp(np.abs(offsets), distances, np.log(heights)))
