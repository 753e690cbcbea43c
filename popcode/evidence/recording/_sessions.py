"""What the neurons of one session have in common, so that they count for fewer than they are."""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..._base.types import Array
from ...population import Population
from ...recordings import Recording, sessions_of
from ._gaps import Gaps
from ._profile import FEWEST_CELLS, Profile

_FOLDS = 10  # of the jackknife over trials
_FEWEST_FOLDS = 3  # one trial to leave out, and two to give a variance
_SHARED = 1.3  # the variance of sums over that of their terms, past which neurons share noise
_SMOOTH_TERMS = 5  # cosines along the stimulus: theories differ in these, and noise in all


def shared_noise(pop: Recording, gaps: Gaps, terms_of: Callable[[Gaps], Array]) -> Array | float:
    """Return the variance that noise correlations add to each cell, by a jackknife over trials.

    ``terms_of`` gives each neuron's part of the estimate, [cell, neuron].
    """
    sessions = sessions_of(pop)
    n_folds = [min(_FOLDS, each.repeats.min()) if each.n_neurons > 1 else 0 for each in sessions]
    n_folds = [n if n >= _FEWEST_FOLDS else 0 for n in n_folds]
    if not any(n_folds):
        return 0.0

    def without(fold: int) -> Gaps:
        return gaps.within(
            [
                [np.delete(rows, np.s_[fold::n]) for rows in each.rows] if fold < n else each.rows
                for each, n in zip(sessions, n_folds, strict=True)
            ]
        )

    terms = np.array([terms_of(without(fold)) for fold in range(max(n_folds))])
    together, apart = np.zeros((2, terms.shape[1]))
    for own, n in zip(np.split(terms, _starts(pop)[1:], axis=2), n_folds, strict=True):
        if n:
            together += (n - 1) * own[:n].sum(axis=2).var(axis=0)
            apart += (n - 1) * own[:n].var(axis=0).sum(axis=1)
    if not apart.any() or np.mean(together[apart > 0] / apart[apart > 0]) < _SHARED:
        return 0.0
    return np.maximum(together - apart, 0)


def allowing_for_sessions(profile: Profile, deviations: Array, pop: Population) -> Profile:
    """Add the error of having sampled the sessions, given the neurons' deviations [cell, neuron].

    The covariance of the sessions' sums (Liang & Zeger 1986) would hold for many sessions, but two
    that agree would then say less than one. So it is added only as far as the sessions differ by
    more than their own neurons explain. That part has the few degrees of freedom of the sessions.
    A session's gain scales all of its profile, as a theory may, and so is no difference.
    """
    starts = _starts(pop)
    if starts.size in (1, pop.n_neurons) or profile.size < FEWEST_CELLS:
        return profile
    values, sums = profile.values, np.add.reduceat(deviations, starts, axis=1)
    weights = values / profile.variance(values)
    if not weights.any():
        return profile
    by_number = np.diff(starts, append=pop.n_neurons) / pop.n_neurons
    shares = np.maximum(by_number + weights @ sums / (weights @ values), 0.1 * by_number)
    shares /= shares.sum()
    n_sessions = np.sum(shares**2) ** 2 / np.sum(shares**4)  # as many equal ones would do as well
    profile = dataclasses.replace(profile, session_freedom=max(n_sessions - 1, 1))

    residuals = sums - np.outer(values, shares - by_number)
    # A session draws the mean toward itself, which hides part of its deviation: nearly all, if it
    # dwarfs the others.
    residuals *= np.sqrt(scales := 1 / (1 - 2 * shares + shares @ shares))

    contrasts = _smooth_contrasts(profile)
    own = np.add.reduceat(np.sum((contrasts @ deviations) ** 2, axis=0), starts)
    if not own.any():
        return profile
    by_chance = scales @ (own / own.sum() * (1 - 2 * shares) + shares**2)
    observed = np.sum((contrasts @ residuals) ** 2) / len(contrasts)
    if (excess := observed - by_chance) <= 0:
        return profile

    between = excess / (1 + excess)
    freedom = 1 / ((1 - between) ** 2 / profile.freedom + between**2 / profile.session_freedom)
    return dataclasses.replace(
        profile,
        covariance=profile.covariance + excess / observed * residuals @ residuals.T,
        freedom=min(freedom, profile.freedom),  # Satterthwaite's
        between_sessions=between,
    )


def _starts(pop: Population) -> np.ndarray:
    """Return the first neuron of each session."""
    sessions = sessions_of(pop) if isinstance(pop, Recording) else ()
    return np.cumsum([0, *(each.n_neurons for each in sessions[:-1])])


def _smooth_contrasts(profile: Profile) -> Array:
    """Return rows that see smooth changes of shape but none of scale, each with a variance of 1."""
    places = (np.arange(profile.size) + 0.5) / profile.size
    waves = np.cos(np.pi * np.outer(np.arange(min(_SMOOTH_TERMS, profile.size)), places))
    waves /= np.sqrt(profile.variance(profile.values))
    contrasts = linalg.null_space((waves @ profile.values)[None]).T @ waves
    variances, directions = np.linalg.eigh(contrasts @ profile.covariance @ contrasts.T)
    seen = variances > 1e-9 * max(variances[-1], 0)
    return (directions[:, seen] / np.sqrt(variances[seen])).T @ contrasts
