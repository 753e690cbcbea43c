"""How much of a recorded quantity's true variation a family predicts."""

from typing import NamedTuple

import numpy as np
from scipy import integrate, special

from ..._base.types import Array
from ...measures import curve_stimuli
from ...theories._theory import PowerLaws
from .._family import ANY_SETTING, AVERAGE, Family
from .._intervals import t_quantile
from ._cells import Cells
from ._profile import Profile

_UNEXPLAINED = np.append(0, np.geomspace(1e-4, 1e3, 1500))  # the values of 1 − score tried
_MANY = "many neurons"
_TUNING_SD = 0.05  # as a share of the population; it sets how far the ends are felt
_REAL = 2.0  # SDs past the variation of noise; less would give a score to noise alone


class FittedMembers(NamedTuple):
    """What each member of a family predicts in the cells, at the scale that fits best."""

    means: Array
    settings: list[str]
    log_weights: Array  # before seeing the data
    are_fits: bool = False  # whether they are a sample of the populations that the theory gives


def constant_fit(profile: Profile) -> FittedMembers:
    means = profile.fitted(np.zeros((1, profile.cells.stimuli.size)))
    return FittedMembers(means, [ANY_SETTING], np.zeros(1))


def fit_members(profile: Profile, family: Family, quantity: str) -> FittedMembers:
    cells = profile.cells
    if family.laws is not None:
        curves = _many_neurons(cells, family.laws, quantity)
        settings, logs = list(curves), np.array([*curves.values()])
    else:
        fits = family.neurons[quantity].at(cells.prior, cells.stimuli)
        settings, logs = list(fits.settings), fits.logs
        if len(logs) > 1:  # a sample of a large population would show less ripple than any one fit
            shapes = logs - special.logsumexp(logs, axis=1, keepdims=True)
            settings, logs = [*settings, AVERAGE], np.vstack([logs, special.logsumexp(shapes, 0)])
    return FittedMembers(
        profile.fitted(logs), settings, np.full(len(logs), -np.log(len(logs))), family.laws is None
    )


def _many_neurons(cells: Cells, laws: PowerLaws, quantity: str) -> dict[str, Array]:
    """Return the logarithms that a theory with a closed form predicts of a large population.

    If no neuron peaks beyond the prior's ends, Fisher information falls to half of the law there.
    """
    power = getattr(laws, quantity)
    possible = np.isfinite(cells.log_prior)
    law = np.where(possible, power * np.where(possible, cells.log_prior, 0), -np.inf)
    if quantity != "fisher" or cells.period:
        return {_MANY: law}

    prior = cells.prior
    s = curve_stimuli(prior, 400)
    x = prior.axis.to_coordinate(s)
    ranks = integrate.cumulative_trapezoid(
        (prior.pdf(s) / prior.axis.slope(s)) ** laws.density, x, initial=0
    )
    place = np.interp(cells.stimuli, s, ranks / ranks[-1])
    # The share of a Gaussian curve's Fisher information that lies within t SDs is χ²₃(t²).
    shares = special.chdtr(3, (np.array([place, 1 - place]) / _TUNING_SD) ** 2).mean(axis=0)
    return {_MANY: law, f"{_MANY}, none peaking beyond the prior": law + np.log(shares)}


def prediction(profile: Profile, members: FittedMembers) -> Array:
    """Average the members in each cell, weighting each by its fit to the other cells."""
    deviances = profile.deviances(members.means)
    totals = deviances.sum(axis=1, keepdims=True)
    spread = max(totals.min(), profile.noise_deviance(members.means[:1]), 1e-12) / (
        profile.size - 1
    )
    weights = special.softmax(members.log_weights[:, None] - (totals - deviances) / (2 * spread), 0)
    return np.sum(weights * members.means, axis=0)


def varies(profile: Profile) -> bool:
    """Tell whether the quantity differs between cells by more than its noise."""
    flat = constant_fit(profile).means
    noise = profile.leftover(flat, profile.covariance)
    excess = profile.deviances(flat).sum() - np.trace(noise)
    return bool(excess > _REAL * np.sqrt(2 * np.sum(noise**2)) + 1e-6)


def score(profile: Profile, predicted: Array) -> tuple[float, float, float]:
    """Return 1 − the deviance of a prediction over that of a constant, both less that of noise.

    The interval holds every score that a test does not reject, as in Fieller's method for a ratio.
    A few sessions may agree by chance on a shape that the population lacks. The exponent and the
    verdict count that shape as scatter, but here it is the very thing measured. So the test has no
    more degrees of freedom than the sessions, however well they agree.
    """
    flat = constant_fit(profile).means[0]
    if np.allclose(predicted, flat, rtol=1e-6, atol=0):
        return 0.0, 0.0, 0.0
    if not varies(profile):
        return np.nan, np.nan, np.nan
    left, total = (
        profile.deviances(means).sum() - profile.noise_deviance(means[None])
        for means in (predicted, flat)
    )
    own, null = (
        2 * (profile.natural(profile.values) - profile.natural(m)) for m in (predicted, flat)
    )
    gradients = own - np.outer(_UNEXPLAINED, null)
    squares = np.sum(profile.leftover(flat[None], profile.total_covariance) ** 2)
    variances = np.maximum(
        np.sum(gradients @ profile.total_covariance * gradients, axis=1),
        2 * (1 - _UNEXPLAINED) ** 2 * squares,
    )
    margins = t_quantile(min(profile.freedom, profile.session_freedom)) * np.sqrt(variances)
    estimate = max(left / total, 0.0)
    held = np.append(_UNEXPLAINED[np.abs(left - _UNEXPLAINED * total) <= margins], estimate)
    worst = np.inf if held.max() >= _UNEXPLAINED[-1] else held.max()
    return float(1 - estimate), float(1 - worst), float(1 - held.min())
