"""Whether some rival makes a set of thresholds decisively more probable than a family does."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from ..._base.types import Array
from .._family import Curves
from .._means import StimulusMeans
from .._rule import Lead, Rejections, rejections
from ._members import LEAST_ERROR, residuals_of, usable_members

# The SD of the errors is unknown, so it is averaged over, evenly in its log, up to a factor of 150.
_ERROR_VARIANCES = np.geomspace(LEAST_ERROR, 5, 48) ** 2
# A population that was not fitted lies from none to twice as far from a member as another does.
_SPREADS = np.array([0, 1 / 16, 1 / 4, 1, 4])
_COHORT_VARIANCES = np.array([0.1, 0.3, 1]) ** 2  # people's levels differ by 10 % to threefold
_SEED_ERRORS = 2  # standard errors, so that other seeds would undo 1 such rejection in 40


def rejected_by(
    curves: Mapping[str, Mapping[str, Curves]], design: StimulusMeans
) -> tuple[Rejections, str]:
    """Test each family against the strongest, and name that. ``curves`` are by family and rule.

    Only the tested family's seeds count as an error. A rival that explains the data is a better
    account of them, however lucky its fits were.
    """
    evidence = {name: evidence_of(each, design) for name, each in curves.items()}
    strongest = max(evidence, key=lambda name: evidence[name][0])

    def lead(rival: str, theory: str) -> Lead:
        plain = Lead(evidence[rival][0] - evidence[theory][1])
        margin = _SEED_ERRORS * seed_error(curves[theory], design) if plain.is_large else 0.0
        return Lead(plain.nats, is_clear=Lead(plain.nats - margin).is_large)

    return rejections(curves, [strongest], lead), strongest


def seed_error(curves: Mapping[str, Curves], design: StimulusMeans) -> float:
    """Return the SD that a family's best evidence would have over other seeds, by the jackknife.

    Each fit is left out in turn, if its setting has other seeds.
    """
    variance = 0.0
    settings = np.array(max((each.settings for each in curves.values()), key=len))
    for setting in np.unique(settings):
        if len(rows := np.flatnonzero(settings == setting).tolist()) > 1:
            without = np.array([evidence_of(_without(curves, row), design)[1] for row in rows])
            if (without := without[np.isfinite(without)]).size:
                variance += (len(rows) - 1) * without.var()
    return float(np.sqrt(variance))


def _without(curves: Mapping[str, Curves], row: int) -> dict[str, Curves]:
    return {
        rule: Curves(settings[:row] + settings[row + 1 :], s, np.delete(logs, row, axis=0))
        for rule, (settings, s, logs) in curves.items()
    }


def evidence_of(curves: Mapping[str, Curves], design: StimulusMeans) -> tuple[float, float]:
    """Return the log probability of the data on average over the members, and at their best.

    Its best allows for a population that was not fitted, which differs from a member as the members
    differ from each other.

    Observers who share no stimulus may differ in level, so each cohort may lie higher or lower.
    """
    members = usable_members(curves, design.stimuli.size)
    if not members.predicted.all():
        return -np.inf, -np.inf
    contrasts = linalg.helmert(design.means.size)
    residuals = residuals_of(members, design.means) @ contrasts.T
    plain, shifts = _log_probability(residuals, np.zeros((1, len(contrasts)))), [np.zeros(1)]
    if 0 < design.cohorts.max() < len(contrasts):
        together = contrasts @ np.equal.outer(design.cohorts, design.cohorts) @ contrasts.T
        plain = np.vstack([plain, _under_multiples(residuals, together, _COHORT_VARIANCES)])
        shifts += [variance * together for variance in _COHORT_VARIANCES]
    best = np.max(plain)
    for rule in set(members.rules):
        own = members.rules == rule
        if len(fits := residuals[own & members.is_fit] @ contrasts) > 1:
            covariance = np.cov(fits.T)
            # A few dozen fits span few directions, so half of the variance is left unstructured.
            covariance = contrasts @ (covariance + np.diag(covariance.diagonal())) @ contrasts.T / 2
            for shift in shifts:
                best = max(
                    best, np.max(_under_multiples(residuals[own], covariance + shift, _SPREADS))
                )
    average = _log_sum(np.ravel(plain + members.log_weights)) - np.log(len(plain))
    return float(average), float(best)


def _under_multiples(residuals: Array, covariance: Array, factors: Array) -> Array:
    """Return the log probability of each row, under each multiple of a covariance."""
    variances, axes = np.linalg.eigh(covariance)
    return _log_probability(residuals @ axes, np.outer(factors, variances))


def _log_probability(residuals: Array, variances: Array) -> Array:
    """Return that of each row of normal residuals, with these variances plus an unknown one.

    The result has a row for each row of variances.
    """
    total = variances[:, :, None] + _ERROR_VARIANCES
    return _log_sum(-(residuals**2 @ (1 / total) + np.log(total).sum(axis=1, keepdims=True)) / 2)


def _log_sum(logs: Array) -> Array:
    """Sum along the last axis. SciPy's logsumexp would take most of the time of a verdict."""
    peak = logs.max(axis=-1)
    return peak + np.log(np.exp(logs - peak[..., None]).sum(axis=-1))
