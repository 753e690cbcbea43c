"""How often one component's decoded stimulus lies above another's."""

import numpy as np
from scipy import special

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis

_NARROW = 1e-3  # radians; a von Mises variable this narrow is Gaussian to one part in a million


def ordering_probabilities(means: Array, sds: Array, axis: Axis) -> Array:
    """Return P(x̂_j > x̂_k) at [j, k], for independent draws from components j and k.

    On a circle "above" means ahead by less than half a turn. The square wave's Fourier series then
    gives ½ + (2/π) Σ_{n odd} ρ_jn ρ_kn sin(n (μ_j − μ_k)) / n, where ρ_jn = I_n(κ_j) / I_0(κ_j).
    """
    if not isinstance(axis, CircularAxis):
        return special.ndtr((means[:, None] - means) / np.hypot(sds[:, None], sds))
    angles, sds = (means - axis.origin) * axis.radians_per_unit, sds * axis.radians_per_unit
    n = np.arange(1, 20 + 8 / max(sds.min(), _NARROW), 2)
    kappa = np.maximum(sds, _NARROW)[:, None] ** -2
    lengths = np.where(
        sds[:, None] > _NARROW,
        special.ive(n, kappa) / special.i0e(kappa),
        np.exp(-((n * sds[:, None]) ** 2) / 2),
    )
    moments = lengths * np.exp(1j * n * angles[:, None])
    series = 0.5 + 2 / np.pi * ((moments / n) @ moments.conj().T).imag
    pair_sds = np.hypot(sds[:, None], sds)
    gaussian = special.ndtr(np.sin(angles[:, None] - angles) / pair_sds)
    return np.where(pair_sds > _NARROW, series, gaussian)
