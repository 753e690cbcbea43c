"""The power law that links thresholds or Fisher information to the prior."""

import pandas as pd
from numpy.typing import ArrayLike

from .._base import checks
from .._base.types import Seed
from ..population import Population
from ..stimulus import AnyPriorLike, as_prior
from .exponent import Exponent, regress_on_prior
from .recording import exponent_of_population
from .thresholds import as_thresholds, require_stimulus_units


def fit_exponent(
    prior: AnyPriorLike,
    s: ArrayLike | None = None,
    thresholds: ArrayLike | None = None,
    *,
    fisher: ArrayLike | Population | None = None,
    confidence: float = 0.95,
    rng: Seed = 0,
    observers: ArrayLike | None = None,
) -> Exponent:
    """Fit thresholds or Fisher information as a power of the prior, and say what that admits.

    Unimodal curves that maximise E[I^α / α] have I ∝ p^(2 / (1 − 3α)), and thresholds go as
    1 / √I (Ganguli & Simoncelli 2014). So infomax predicts 2 for Fisher information and −1 for
    thresholds, and discrimax ½ and −¼. The fit is by least squares on logarithms, with everything
    per unit of log s if the prior is on a log scale. A prior that is flat in log s, p ∝ 1/s, has no
    such exponent, so it gets the one per unit of s. A prior from samples adds its own error to the
    interval, taking the samples to be independent.

    Parameters
    ----------
    s
        The stimuli, or a table of thresholds as `compare` takes it. For a model population the
        default is an even grid over the prior's bulk. For a recording only their range counts, and
        the default is where at least 90 % of the neurons were recorded.
    thresholds
        One for each entry of ``s``. Repeats of a stimulus are averaged first, since they share the
        law's error there. The interval is a bootstrap-t of the residuals of those means.
    fisher
        Instead of thresholds: likewise one for each stimulus; or a Poisson or Gaussian population,
        or ``fisher[stimulus, neuron]``. Points on a population's curve are not independent, so its
        neurons are resampled (a Bayesian bootstrap). A recording is fitted from its raw rates,
        with their noise taken out, and not from its smoothed curves.
    observers
        Who each value was measured on. Their overall levels are then taken out, and the interval
        allows for exponents that differ between them.

    Examples
    --------
    >>> import numpy as np, popcode as pc
    >>> prior, s = pc.priors.acoustic(), np.geomspace(250, 8000, 8)
    >>> fit = fit_exponent(prior, s, np.tile([1.1, 0.9], 4) / prior.pdf(s))
    >>> round(fit.value, 1), fit.admits
    (-1.0, ('infomax',))
    """
    prior = as_prior(prior)
    if isinstance(table := s if thresholds is None else thresholds, pd.DataFrame) and (
        fisher is None and (s is None or thresholds is None)
    ):
        s, thresholds, named = as_thresholds(table, prior)
        observers = named if observers is None else observers
    require_stimulus_units(s, thresholds)
    if (thresholds is None) == (fisher is None):
        raise ValueError("Give either thresholds or fisher, not both.")
    if not 0.5 <= checks.number("confidence", confidence) <= 0.999:
        raise ValueError(f"confidence={confidence} is outside [0.5, 0.999]; give one such as 0.95.")
    if isinstance(fisher, Population):
        if observers is not None:
            raise ValueError("observers does not go with neurons; leave it out.")
        return exponent_of_population(fisher, prior, s, confidence, rng)
    quantity, values = ("threshold", thresholds) if fisher is None else ("fisher", fisher)
    assert values is not None
    return regress_on_prior(prior, s, values, quantity, rng, observers, confidence)
