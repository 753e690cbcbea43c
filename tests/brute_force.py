"""Small populations, and plain sums over every response to check the fast routes against."""

import itertools

import numpy as np
from scipy import special, stats

import popcode as pc
from popcode.population import Bells, Bernoulli, OneSpike, Poisson

CENTRES, SDS, PEAKS = (
    np.array([-1.1, 0.2, 1.4]),
    np.array([0.7, 0.5, 0.9]),
    np.array([1.5, 2.5, 1.0]),
)
MODELS = {"poisson": Poisson(), "bernoulli": Bernoulli(), "one spike": OneSpike()}
PRIOR = stats.truncnorm(-2, 3)


def small_population(model):
    prior = pc.Prior.from_scipy(PRIOR)
    return pc.Population(prior, Bells(prior.axis, np.log(PEAKS), CENTRES, SDS), MODELS[model])


def responses(model):
    if model == "one spike":
        return np.eye(3, dtype=int)
    return np.array([*itertools.product(range(19 if model == "poisson" else 2), repeat=3)])


def probability(model, r, s):
    """Return p(r | s), shape (responses, stimuli), from scipy's distributions."""
    f = PEAKS * np.exp(-((np.atleast_1d(s)[:, None] - CENTRES) ** 2) / (2 * SDS**2))
    if model == "one spike":
        return r @ (f / f.sum(axis=1, keepdims=True)).T
    each = stats.poisson(f) if model == "poisson" else stats.bernoulli(f / (1 + f))
    return each.pmf(r[:, None, :]).prod(axis=2)


def quadrature():
    u, w = special.roots_legendre(120)
    s = 0.5 + 2.5 * u
    return s, 2.5 * w * PRIOR.pdf(s)


def joint(model):
    s, weights = quadrature()
    return probability(model, responses(model), s) * weights


def ordered_correctly(evidence, first, second):
    """Return P(evidence is greater in the second interval), ties counting half."""
    likely = np.maximum(first, second) > 1e-11
    evidence, first, second = evidence[likely], first[likely], second[likely]
    return second @ ((np.sign(evidence[:, None] - evidence) + 1) / 2) @ first


def assert_within_error(estimate, exact, atol=1e-6):
    assert np.all(np.abs(estimate.value - exact) <= 4 * estimate.stderr + atol), (estimate, exact)
