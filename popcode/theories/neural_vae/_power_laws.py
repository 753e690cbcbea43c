"""How neurons, widths and errors follow the prior, fitted as in the paper's Figs 7 and 8."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from ..._base.types import Array
from ...measures import power_law
from ...stimulus import Prior
from ._ensemble import Ensemble
from ._population import NeuralVAEPopulation

if TYPE_CHECKING:
    import pandas as pd

_GRID_POINTS = 400


def power_laws(
    populations: Ensemble | NeuralVAEPopulation | Sequence[NeuralVAEPopulation],
    *,
    prior: Prior | None = None,
    bounds: tuple[float, float] | None = None,
) -> "pd.DataFrame":
    """Fit the neural density, the tuning width and the squared error as powers of the prior π.

    The rows are ``density``, a kernel estimate from the preferred stimuli; ``width``, each w_i at
    its c_i; and ``error``, the MSE of the decoder's mode. The columns are the ``exponent``, ``r2``
    and ``factor`` of value ≈ factor · π^exponent, so the paper's γ_w and γ_e are minus ours.

    Fits are over an even grid, where the MSE is below the prior's variance. The density is fitted
    only between the outermost neurons, as beyond them it is the shape of the kernel. On a log scale
    all is measured in log s. A law that cannot be fitted, as on a flat prior, is NaN.

    Parameters
    ----------
    populations
        One fit, or an `Ensemble` or list of fits, whose neurons are pooled and errors averaged.
    prior
        The default is that of the first. Give the true one if they were trained on its samples.
    bounds
        The ends of the grid, by default the prior's ``bulk``. The exponents depend on them.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> pop = pc.NeuralVAE(n_neurons=6, target_rate=1.2).fit(scipy.stats.norm())
    >>> bool(power_laws(pop).exponent["error"] < 0)
    True
    """
    import pandas as pd

    ensemble = populations if isinstance(populations, Ensemble) else Ensemble(populations)
    fits, axis = ensemble.populations, ensemble.populations[0].axis
    prior = fits[0].prior if prior is None else prior
    if getattr(prior, "axis", None) != axis:
        raise ValueError("The fits and the prior are not on one axis; give Priors of one scale.")

    def density(x: Array) -> Array:
        s = axis.to_stimulus(x)
        return prior.pdf(s) / axis.slope(s)

    def error(x: Array) -> Array:
        s = axis.to_stimulus(x)
        return (ensemble.threshold(s) * axis.slope(s)) ** 2

    ends = axis.check(prior.bulk if bounds is None else bounds, "bounds")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"bounds={bounds} is not a range; give (low, high).")
    low, high = axis.to_coordinate(ends)
    x = low + (high - low) * (np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS
    variance = _variance(prior)
    x = x[error(x) < variance]
    centres = np.concatenate([fit.curves.centres for fit in fits])
    sds = np.concatenate([fit.curves.sds for fit in fits])
    coded = (low <= centres) & (centres <= high) & (error(centres) < variance)
    among = x if prior.period else x[(centres.min() < x) & (x < centres.max())]
    laws = {
        "density": power_law(density(among), _neural_density(centres, among, prior.period)),
        "width": power_law(density(centres[coded]), sds[coded]),
        "error": power_law(density(x), error(x)),
    }
    return pd.DataFrame(laws.values(), index=list(laws))


def _variance(prior: Prior) -> float:
    """Return the least mean squared error, in the coordinate, of a fixed guess."""
    s, weights = prior.quadrature()
    x = prior.axis.to_coordinate(s)
    guesses = np.linspace(*prior.support, 360) if prior.period else [weights @ x]
    return min(float(weights @ prior.axis.squared_error(x, guess)) for guess in guesses)


def _neural_density(centres: Array, x: Array, period: float | None) -> Array:
    if x.size == 0 or np.ptp(centres) == 0:
        return np.full(x.size, np.nan)
    if period is None:
        return stats.gaussian_kde(centres)(x)
    bandwidth = min(stats.circstd(centres, period), period / np.sqrt(12)) * centres.size**-0.2
    offsets = 2 * np.pi * (x[:, None] - centres) / period
    kernels = stats.vonmises.pdf(offsets, (period / (2 * np.pi * bandwidth)) ** 2)
    return kernels.mean(axis=1) * 2 * np.pi / period
