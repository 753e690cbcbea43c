"""How much more probable a rival makes the recorded Fisher information than a theory does.

A difference of deviances is linear in the data, so its variance is known, and scales it to a log
likelihood ratio (Royall & Tsou 2003). That variance also holds the scatter that the rival leaves
unexplained, and the distance from the tested theory's best fit to its next ones, since the true
population need not have been fitted.

No theory may be excused by the very size of its miss. Errors grow with the values, so a large
value has a large error. But a theory that predicts a small one could have made neither.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.types import Array
from .._intervals import t_quantile
from .._rule import DECISIVE
from ._profile import Profile
from ._scores import FittedMembers

# The sources of doubt about a lead.
SAMPLE, SESSIONS, METHOD, MISFIT, FITS = "sample", "sessions", "method", "misfit", "fits"

_RUNNERS_UP = 3  # the members whose distance from the best shows how far another might lie
_LEAST_ERROR = 0.04  # relative: no Fisher information is trusted to better than this
_OVERSHOOT = 10  # a prediction this many times the measurement is wrong beyond any such error
_UNDERSHOOT = 3  # a theory is allowed the errors of values up to this many times its prediction


class RivalsLead(NamedTuple):
    nats: float  # averaged over the rival's members
    doubt: str  # the source of most of its variance


def ranked(profile: Profile, members: FittedMembers) -> np.ndarray:
    """Return the members, from the best fit to the worst."""
    return np.argsort(profile.deviances(members.means).sum(axis=1), kind="stable")


def lead_of(profile: Profile, rival: FittedMembers, tested: FittedMembers) -> RivalsLead:
    best, *others = tested.means[ranked(profile, tested)[: 1 + _RUNNERS_UP]]
    gains = np.sum(profile.deviances(best) - profile.deviances(rival.means), axis=1)
    expected = profile.deviances(rival.means, best).sum(axis=1)  # the loss, if the theory is true
    parts = _variances(profile, rival.means, best, others if tested.are_fits else [])
    variances = np.sum([*parts.values()], axis=0)
    ratios = np.divide(gains * expected, variances, np.zeros(gains.size), where=variances > 0)
    doubt = max(parts, key=lambda source: parts[source][gains.argmax()])
    return RivalsLead(float(special.logsumexp(ratios + rival.log_weights)), doubt)


def _variances(
    profile: Profile, rivals: Array, best: Array, runners_up: list[Array]
) -> dict[str, Array]:
    """Return the variance of each rival member's gain in deviance, by its source."""
    gradients = 2 * (profile.natural(rivals) - profile.natural(best))
    allowed = profile.variance(_UNDERSHOOT * best)
    capped = gradients * np.sqrt(np.minimum(allowed / profile.variance(profile.values), 1))
    sampling = _widening(profile.freedom) * np.sum(capped @ profile.covariance * capped, axis=1)

    shifts = _widening(profile.freedom) * sum((gradients @ each) ** 2 for each in profile.shifts)
    most_plausible = _OVERSHOOT * np.maximum(profile.values, profile.floors)
    least = gradients**2 @ (_LEAST_ERROR * np.minimum(best, most_plausible)) ** 2

    misfits = np.array([[profile.misfit(each[None])] for each in rivals])
    scatter = misfits * np.minimum(profile.variance(rivals), allowed)
    parts = {
        SAMPLE: (1 - profile.between_sessions) * sampling,
        SESSIONS: profile.between_sessions * sampling,
        METHOD: shifts + least,
        MISFIT: _widening(profile.size - 1) * np.sum(gradients**2 * scatter, axis=1),
    }
    if runners_up:
        parts[FITS] = np.mean((gradients @ (np.array(runners_up) - best).T) ** 2, axis=1)
    return parts


def _widening(freedom: float) -> float:
    """Return the factor that allows for a variance having been estimated."""
    level = 1 - 1 / DECISIVE
    return (t_quantile(freedom, level) / t_quantile(np.inf, level)) ** 2
