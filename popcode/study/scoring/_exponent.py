"""The power law that links thresholds or Fisher information to the prior."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.arrays import chunks
from ..._base.labels import by_stimulus, neurons_last
from ..._base.types import Array, Seed
from ..._base.warnings import DataWarning
from ...measures import power_law
from ...population import Poisson, Population
from ...population.internal import require_one_dimension
from ...recordings import Recording
from ...stimulus import AnyPriorLike, Prior, as_prior, same_stimuli, warn_of_angle_unit
from ._law import Exponent
from ._slopes import explained, slope_with_interval
from .recording import FEWEST_NEURONS, exponent_of_recording
from .thresholds import as_thresholds, numbered_observers

_N_RESAMPLES = 4000
_FEWEST_POINTS = 5
_DEFAULT_POINTS = 101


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
    such exponent, so it gets the one per unit of s.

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
        Instead of thresholds: likewise one for each stimulus; or a Poisson population, or
        ``fisher[stimulus, neuron]``. Points on a population's curve are not independent, so its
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
    if (thresholds is None) == (fisher is None):
        raise ValueError("Give either thresholds or fisher, not both.")
    if not 0.5 <= checks.number("confidence", confidence) <= 0.999:
        raise ValueError(f"confidence={confidence} is outside [0.5, 0.999]; give one such as 0.95.")
    quantity = "threshold" if fisher is None else "fisher"
    if isinstance(fisher, Recording) and observers is None:
        return exponent_of_recording(fisher, prior, s, confidence)
    if isinstance(fisher, Population):
        s, fisher = _fisher_by_neuron(fisher, prior, s)
    values = thresholds if fisher is None else fisher
    assert values is not None
    who = None if observers is None or s is None else numbered_observers(observers, s)
    s, terms = _checked(prior, s, values, quantity)
    if who is not None and terms.shape[1] > 1:
        raise ValueError("observers does not go with neurons; give one value for each stimulus.")

    usable = _usable(prior.pdf(s), terms.sum(axis=1))
    s, terms, who = (
        same_stimuli(s[usable], prior.axis),
        terms[usable],
        None if who is None else who[usable],
    )
    density, slope = prior.pdf(s), prior.axis.slope(s)
    per_log = prior.scale == "log" and not _is_flat(density / slope)
    if per_log:
        density, terms = (
            density / slope,
            terms * slope[:, None] ** (1 if quantity == "threshold" else -2),
        )
    if _is_flat(density):
        raise ValueError(
            f"The prior {prior.name} is flat over these stimuli, so shows no exponent."
        )
    if np.unique(np.log(density).round(9)).size < 3:
        raise ValueError(
            "The prior takes only two values at these stimuli; give 3 or more of its densities."
        )

    x, y = np.log(density) - np.log(density).mean(), np.log(terms.sum(axis=1))
    generator = np.random.default_rng(rng)
    if terms.shape[1] > 1:
        tails = np.array([1 - confidence, 1 + confidence]) / 2
        value, (low, high) = y @ x / (x @ x), _resample_neurons(x, terms, tails, generator)
    else:
        value, low, high = slope_with_interval(s, x, y, who, confidence, generator)
    return Exponent(
        quantity,
        float(value),
        (float(low), float(high)),
        confidence,
        r2=explained(x, y, value, who),
        resampled="neurons" if terms.shape[1] > 1 else "stimuli",
        n_points=s.size,
        span=(float(s.min()), float(s.max())),
        per="log s" if per_log else "s",
        _is_flat_in_log_s=prior.scale == "log" and not per_log,
    )


def _is_flat(density: Array) -> bool:
    return bool(np.isnan(power_law(density, density).exponent))


def _fisher_by_neuron(pop: Population, prior: Prior, s: ArrayLike | None) -> tuple[Array, Array]:
    require_one_dimension(pop, "An exponent")
    if not isinstance(pop.response, Poisson):
        raise ValueError(
            f"Only independent Poisson neurons can be resampled, not {pop.response}; "
            "give fisher=fisher_information(pop, s)."
        )
    if s is None:
        low, high = prior.axis.to_coordinate(np.clip(prior.bulk, *pop.prior.support))
        steps = (np.arange(_DEFAULT_POINTS) + 0.5) / _DEFAULT_POINTS
        s = prior.axis.to_stimulus(low + (high - low) * steps)
    stimuli = pop.axis.check(s).ravel()
    return stimuli, pop.tuning(stimuli) * pop.curves.slope(stimuli) ** 2


def _checked(
    prior: Prior, s: ArrayLike | None, values: ArrayLike, quantity: str
) -> tuple[Array, Array]:
    """Return the stimuli, and their values with a column for each neuron."""
    if s is None:
        raise ValueError(f"s is missing; give the stimulus of each {quantity} value.")
    values = by_stimulus(quantity, neurons_last(values), s)
    s, values = prior.axis.check(s), checks.real_array(quantity, values)
    warn_of_angle_unit("s", s, prior.axis)
    by_neuron = quantity == "fisher" and values.ndim == 2
    if s.ndim != 1 or (values.shape[:1] if by_neuron else values.shape) != s.shape:
        raise ValueError(
            f"s has shape {s.shape} and the values {values.shape}; give one for each stimulus."
        )
    if by_neuron and values.shape[1] < FEWEST_NEURONS:
        raise ValueError(
            f"{values.shape[1]} neurons are too few to resample; give at least {FEWEST_NEURONS}."
        )
    checks.refuse_where(values < 0, quantity, values, "is negative", "give positive values")
    return s, values if by_neuron else values[:, None]


def _usable(density: Array, values: Array) -> np.ndarray:
    usable = (density > 0) & (values > 0) & np.isfinite(values)
    if usable.size < _FEWEST_POINTS:
        raise ValueError(f"It takes at least {_FEWEST_POINTS} points, and there are {usable.size}.")
    if usable.sum() < _FEWEST_POINTS:
        raise ValueError(
            f"{usable.sum()} of {usable.size} points are positive, finite and within the prior; "
            f"give at least {_FEWEST_POINTS}, in its units."
        )
    if not usable.all():
        warnings.warn(
            f"Left out {np.sum(~usable)} of {usable.size} points, at which the prior is 0 or the "
            "value is 0 or infinite.",
            DataWarning,
            stacklevel=3,
        )
    return usable


def _resample_neurons(x: Array, fisher: Array, tails: Array, rng: np.random.Generator) -> Array:
    """Weigh the neurons at random. Unlike a draw with replacement, this leaves no stimulus bare."""
    n_neurons, slopes = fisher.shape[1], np.empty(_N_RESAMPLES)
    for part in chunks(_N_RESAMPLES, n_neurons + x.size):
        weights = rng.exponential(size=(part.stop - part.start, n_neurons))
        slopes[part] = np.log(weights @ fisher.T) @ x / (x @ x)
    return np.quantile(slopes, tails)
