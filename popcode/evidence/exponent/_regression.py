"""Thresholds or Fisher information, regressed on the prior."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.labels import by_stimulus, neurons_last
from ..._base.types import Array, Seed
from ..._base.warnings import DataWarning
from ...measures import power_law
from ...stimulus import Prior, same_stimuli, warn_of_angle_unit
from .._intervals import CONFIDENCE
from .._means import numbered_observers
from ._law import Exponent
from ._prior_error import with_error_of_prior
from ._slopes import explained, resample_neurons, slope_with_interval

FEWEST_NEURONS = 10  # to resample
_FEWEST_POINTS = 5


def regress_on_prior(
    prior: Prior,
    s: ArrayLike | None,
    values: ArrayLike,
    quantity: str,
    rng: Seed,
    observers: ArrayLike | None = None,
    confidence: float = CONFIDENCE,
) -> Exponent:
    """Fit values as a power of the prior. Fisher information may have a column for each neuron."""
    who = None if observers is None or s is None else numbered_observers(observers, s)
    s, terms = _checked(prior, s, values, quantity)
    if who is not None and terms.shape[1] > 1:
        raise ValueError("observers does not go with neurons; give one value for each stimulus.")

    usable = _usable(prior.pdf(s), terms.sum(axis=1))
    s, terms = same_stimuli(s[usable], prior.axis), terms[usable]
    who = None if who is None else who[usable]
    density, slope = prior.pdf(s), prior.axis.slope(s)
    per_log = prior.scale == "log" and not _is_flat(density / slope)
    if per_log:
        density = density / slope
        terms = terms * slope[:, None] ** (1 if quantity == "threshold" else -2)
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
        value, (low, high) = y @ x / (x @ x), resample_neurons(x, terms, confidence, generator)
    else:
        value, low, high = slope_with_interval(s, x, y, who, confidence, generator)
    law = Exponent(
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
    return with_error_of_prior(law, prior, s, generator)


def _is_flat(density: Array) -> bool:
    return bool(np.isnan(power_law(density, density).exponent))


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
            stacklevel=4,
        )
    return usable
