"""How often two stimuli, one in each of two intervals, are put in the right order."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy import special

from .._arrays import chunks
from .._types import Array
from ..decoders import Decoder, make_decoder
from ..population import Population
from ..population.internal import overlap, prior_nodes
from ._estimate import Budget, Estimate, mean_of, stacked
from ._outcomes import all_responses, possible_responses

Accuracy: TypeAlias = Callable[[Array, Array], Estimate]

_MOST_OUTCOMES = 2**16  # a threshold takes dozens of sums, so fewer than for a single measure


def d_prime(criterion: float) -> float:
    """Return √2 Φ⁻¹(criterion), the separation that gives this accuracy in two intervals."""
    return float(np.sqrt(2) * special.ndtri(criterion))


def ideal_observer(pop: Population, rng: np.random.Generator, budget: Budget) -> Accuracy:
    """Return the accuracy of ordering the two responses by their likelihood ratio."""
    probe = prior_nodes(pop).points[:1]
    if overlap(pop, probe, probe, np.zeros(1)) is not None:
        return lambda s1, s2: _from_overlap(pop, s1, s2)

    def log_ratio(r: np.ndarray, pair: Array) -> Array:
        likelihood = pop.response.likelihood(pop.curves, pair)
        return np.concatenate([np.diff(likelihood(r[part]))[:, 0] for part in chunks(len(r), 512)])

    if (responses := all_responses(pop, _MOST_OUTCOMES)) is not None:
        return _summed(pop, responses, lambda pair: log_ratio(responses, pair))
    return _sampled(pop, log_ratio, rng, budget)


def decoding_observer(
    pop: Population, decoder: str | Decoder, rng: np.random.Generator, budget: Budget
) -> Accuracy:
    """Return the accuracy of ordering two estimates. A circle is cut opposite the two stimuli."""
    estimate = make_decoder(pop, decoder, rng)
    if (responses := possible_responses(pop, _MOST_OUTCOMES)) is not None:
        estimates = estimate(responses)
        return _summed(pop, responses, lambda pair: pop.axis.difference(estimates, pair.mean()))
    return _sampled(pop, lambda r, pair: pop.axis.difference(estimate(r), pair.mean()), rng, budget)


def _from_overlap(pop: Population, s1: Array, s2: Array) -> Estimate:
    """Return the ideal accuracy without sampling, as 1 − (1/2π) ∫₀^∞ ψ(t) / (t² + ¼) dt.

    ψ is the population's `overlap`. The difference D of the two log-likelihood ratios has
    density e^(D/2) g(D), where g is even and has Fourier transform ψ. The error rate is then
    ½ ∫ e^(−|D|/2) g(D) dD, ties counting half, and Parseval's theorem gives the formula.
    """
    t, weights = _frequencies()
    error_rates = np.empty(len(s1))
    for part in chunks(len(s1), t.size * pop.n_neurons, numbers=2**20):
        psi = overlap(pop, s1[part], s2[part], t)
        assert psi is not None
        error_rates[part] = psi @ weights
    return Estimate(1 - error_rates, np.zeros(len(s1)))


@cache
def _frequencies() -> tuple[Array, Array]:
    """Return a midpoint rule for that integral, whose steps widen where little weight is left."""
    step, knee = 0.25, 25.0
    u = (np.arange(768) + 0.5) * step / knee
    t = knee * np.sinh(u)
    weights = step * np.cosh(u) / (2 * np.pi * (t**2 + 0.25))
    weights[-64:] += (0.5 - weights.sum()) / 64  # the tail, so that equal stimuli give ½
    return t, weights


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
            return evidence(pop.sample(np.tile(pair, n), generator), pair).reshape(n, 2)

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
