"""How often two stimuli, one in each of two intervals, are put in the right order."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import special

from ..._base.arrays import chunks
from ..._base.types import Array
from ...decoders import Decoder, make_decoder
from ...population import Gaussian, Poisson, Population
from ...population.internal import LOG_ZERO, feature_edges, overlap, separations, simulate
from .._estimate import Budget, Estimate, mean_of, stacked
from .._outcomes import all_responses, possible_responses
from ._error_rates import error_rates, poisson_error_rates

Accuracy: TypeAlias = Callable[[Array, Array], Estimate]

_MOST_OUTCOMES = 2**16  # a threshold takes dozens of sums, so fewer than for a single measure
_FEW_OUTCOMES = 512
_PRECISION = 1e-4  # of the accuracy that the overlap gives


def d_prime(criterion: float) -> float:
    """Return √2 Φ⁻¹(criterion), the separation that gives this accuracy in two intervals."""
    return float(np.sqrt(2) * special.ndtri(criterion))


def ideal_observer(pop: Population, rng: np.random.Generator, budget: Budget) -> Accuracy:
    """Return the accuracy of ordering the two responses by their likelihood ratio."""
    if type(pop.response) is Gaussian:
        return lambda s1, s2: Estimate(_gaussian_accuracy(pop, s1, s2), np.zeros(len(s1)))
    if _knows_overlap(pop):
        errors = poisson_error_rates if type(pop.response) is Poisson else error_rates
        return lambda s1, s2: Estimate(1 - errors(pop, s1, s2), np.zeros(len(s1)))
    if (responses := all_responses(pop, _MOST_OUTCOMES)) is not None:
        return partial(_ideal_summed, pop, responses)

    def log_ratio(r: np.ndarray, pair: Array) -> Array:
        likelihood = pop.response.likelihood(pop.curves, pair)
        return np.concatenate([np.diff(likelihood(r[part]))[:, 0] for part in chunks(len(r), 512)])

    return _sampled(pop, log_ratio, rng, budget)


def is_quick(pop: Population) -> bool:
    """Return whether the ideal observer needs neither a simulation nor a long sum."""
    exact = type(pop.response) is Gaussian or _knows_overlap(pop)
    return exact or all_responses(pop, _FEW_OUTCOMES) is not None


def decoding_observer(
    pop: Population, decoder: str | Decoder, rng: np.random.Generator, budget: Budget
) -> Accuracy:
    """Return the accuracy of ordering two estimates. A circle is cut opposite the two stimuli."""
    estimate = make_decoder(pop, decoder, rng)
    if (responses := possible_responses(pop, _MOST_OUTCOMES)) is not None:
        estimates = estimate(responses)
        return _summed(pop, responses, lambda pair: pop.axis.difference(estimates, pair.mean()))
    return _sampled(pop, lambda r, pair: pop.axis.difference(estimate(r), pair.mean()), rng, budget)


def ideal_ceiling(pop: Population) -> Callable[[Array, Array], Array] | None:
    """Return a cheap upper bound on the ideal accuracy, if the response model gives one.

    ψ(0) is the Bhattacharyya coefficient of the two orders, which bounds their total variation.
    """
    if type(pop.response) is Gaussian:
        return partial(_gaussian_accuracy, pop)
    if not _knows_overlap(pop):
        return None

    def ceiling(s1: Array, s2: Array) -> Array:
        if type(pop.response) is Poisson:
            at_zero = np.exp(-(separations(pop, s1, s2) ** 2) / 4)
        else:
            at_zero = np.ravel(overlap(pop, s1, s2, np.zeros(1)))  # type: ignore[arg-type]
        return (1 + np.sqrt(np.maximum(1 - at_zero**2, 0))) / 2 + _PRECISION

    return ceiling


def _gaussian_accuracy(pop: Population, s1: Array, s2: Array) -> Array:
    return special.ndtr(separations(pop, s1, s2) / np.sqrt(2))


def _knows_overlap(pop: Population) -> bool:
    probe = feature_edges(pop)[1:2]
    return overlap(pop, probe, probe, np.zeros(1)) is not None


def _ideal_summed(pop: Population, responses: np.ndarray, s1: Array, s2: Array) -> Estimate:
    """Rank the responses by likelihood ratio. Those that tie do equally well in either order."""
    accuracy = np.empty(len(s1))
    for part in chunks(len(s1), 2 * len(responses)):
        logs = pop.log_likelihood(responses, np.append(s1[part], s2[part]))
        both = np.stack(np.hsplit(np.maximum(logs, LOG_ZERO), 2))
        order = np.argsort(both[1] - both[0], axis=0)
        first, second = np.exp(np.take_along_axis(both, order[None], axis=1))
        accuracy[part] = np.sum(second * (np.cumsum(first, axis=0) - first / 2), axis=0)
    return Estimate(accuracy, np.zeros(len(s1)))


def _summed(pop: Population, responses: np.ndarray, evidence: Callable[[Array], Array]) -> Accuracy:
    def at(pair: Array) -> Estimate:
        _, rank = np.unique(evidence(pair), return_inverse=True)
        first, second = (
            np.bincount(rank, p) for p in np.exp(pop.log_likelihood(responses, pair)).T
        )
        return Estimate(second @ (np.cumsum(first) - first / 2), 0.0)

    return _pair_by_pair(at)


def _sampled(
    pop: Population,
    evidence: Callable[[np.ndarray, Array], Array],
    rng: np.random.Generator,
    budget: Budget,
) -> Accuracy:
    seed = rng.integers(2**63)

    def at(pair: Array) -> Estimate:
        generator = np.random.default_rng(seed)  # the same each time, so that a search can settle

        def draw(n: int) -> Array:
            return evidence(simulate(pop, np.tile(pair, n), generator), pair).reshape(n, 2)

        return _area_under_roc(budget.spend(draw, 2 * pop.n_neurons, _area_under_roc))

    return _pair_by_pair(at)


def _area_under_roc(evidence: Array) -> Estimate:
    """Compare every first interval with every second; the standard error is DeLong's."""
    first, second = np.sort(evidence.T)

    def placements(of: Array, among: Array) -> Estimate:
        ranks = np.searchsorted(among, of, "left") + np.searchsorted(among, of, "right")
        return mean_of(ranks / (2 * len(among)))

    above, below = placements(second, first), placements(first, second)
    return Estimate(above.value, np.hypot(above.stderr, below.stderr))


def _pair_by_pair(at: Callable[[Array], Estimate]) -> Accuracy:
    return lambda s1, s2: stacked([at(pair) for pair in np.column_stack([s1, s2])], (len(s1),))
