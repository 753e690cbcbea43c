"""r = w s + b + noise, with a normal prior, for which every measure and decoder is known."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import popcode as pc
from popcode.population import Gaussian
from tests.brute_force import assert_within_error

MEAN, SD = 3.0, 2.0
PRIOR = pc.Prior.from_scipy(stats.norm(MEAN, SD))
S = np.array([0.5, 3.0, 6.0])


class Channel(NamedTuple):
    pop: pc.Population
    offsets: np.ndarray
    weights: np.ndarray
    sds: np.ndarray

    @property
    def fisher(self):
        return np.sum((self.weights / self.sds) ** 2)

    @property
    def posterior_variance(self):
        return 1 / (self.fisher + SD**-2)


@st.composite
def channels(draw):
    unit = st.tuples(st.floats(-1e3, 1e3), st.floats(0.1, 5), st.floats(-3, 3), st.booleans())
    offsets, ratios, log_sds, falls = np.transpose(draw(st.lists(unit, min_size=2, max_size=4)))
    sds = 10**log_sds
    weights = (1 - 2 * falls) * ratios * sds
    pop = pc.Population.from_function(lambda s: np.outer(s, weights) + offsets, PRIOR, sds)
    return Channel(pop, offsets, weights, sds)


def for_any_channel(test):
    quick = settings(max_examples=4, derandomize=True, deadline=None, database=None)
    return quick(given(channels())(test))


@for_any_channel
def test_discrimination(channel):
    pop, fisher = channel.pop, channel.fisher
    assert_allclose(pc.fisher_information(pop, S), fisher, rtol=1e-5)
    threshold = np.sqrt(2 / fisher) * special.ndtri(0.7)
    assert_allclose(pc.jnd(pop, S, 0.7), threshold, rtol=1e-5)
    assert_allclose(pc.neurometric_curve(pop, S, threshold).value, 0.7, rtol=1e-5)
    assert_allclose(pc.chernoff_distance(pop, S, 1).value, fisher * (S - 1) ** 2 / 8, rtol=1e-5)


@for_any_channel
def test_information(channel):
    pop, fisher = channel.pop, channel.fisher
    information = np.log1p(fisher * SD**2) / 2
    assert_within_error(pc.mutual_information(pop, n_trials=1000), information)
    assert pc.fisher_approximation(pop) == pytest.approx(np.log(fisher * SD**2) / 2, abs=1e-5)
    # Every response leaves the same entropy, so even a short simulation is exact.
    specific = pc.stimulus_specific_information(pop, S, n_trials=100)
    assert_allclose(specific.value, information, atol=1e-3)
    rest = np.log1p((fisher - (channel.weights[1] / channel.sds[1]) ** 2) * SD**2) / 2
    marginal = pc.stimulus_specific_information(pop, S, n_trials=100, marginal=1)
    assert_allclose(marginal.value, information - rest, atol=1e-3)


@for_any_channel
def test_decoders(channel):
    pop, variance = channel.pop, channel.posterior_variance
    r = pop.sample(S, rng=0)
    evidence = (r - channel.offsets) @ (channel.weights / channel.sds**2)
    mean = variance * (evidence + MEAN / SD**2)
    for method in ("posterior_mean", "map", "optimal_vector"):
        assert_allclose(pc.decode(pop, r, method), mean, atol=1e-3 * np.sqrt(variance))
    likeliest = np.clip(evidence / channel.fisher, *pop.curves.edges[[0, -1]])
    assert_allclose(pc.decode(pop, r, "ml"), likeliest, atol=0.01 / np.sqrt(channel.fisher))
    below = pc.classify(pop, r, boundaries=[3.1])[:, 0]
    assert_allclose(below, stats.norm(mean, np.sqrt(variance)).cdf(3.1), atol=1e-3)
    assert_within_error(pc.mse(pop, n_trials=1000), variance)
    error = pc.decoding_error(pop, S, n_trials=300)
    assert_within_error(error.bias, variance * (MEAN - S) / SD**2)
    assert_within_error(error.variance, variance**2 * channel.fisher)


def waves(s):
    """Broad and narrow curves, on which distant stimuli come close again."""
    angles = np.radians(2 * s[:, None] - np.arange(0, 360, 30))
    return np.exp(np.tile([1, 4], 6) * (np.cos(angles * np.tile([3, 1], 6)) - 1))


class Plain(Gaussian):
    """The same noise, which as a subclass gets no shortcuts."""


def test_the_shortcuts_change_nothing():
    pop = pc.Population.from_function(waves, pc.priors.cardinal(), noise=0.02)
    plain = pc.Population(pop.prior, pop.curves, Plain(0.02))
    s = pop.prior.sample(200, rng=0)
    r = pop.sample(s, rng=1)
    r[100:] = (r[100:] + r[:100]) / 2  # responses that lie far from every mean
    assert_allclose(pc.decode(pop, r), pc.decode(plain, r), rtol=1e-10)
    simulated = pc.neurometric_curve(plain, s[:3], 0.3)
    assert_within_error(simulated, pc.neurometric_curve(pop, s[:3], 0.3).value)


def test_nothing_depends_on_a_units_offset_or_scale():
    rng, prior = np.random.default_rng(0), pc.priors.cardinal()
    offsets, scales = rng.normal(0, 100, 12), np.exp(rng.normal(0, 2, 12))
    pop = pc.Population.from_function(waves, prior, noise=0.2)
    other = pc.Population.from_function(lambda s: waves(s) * scales + offsets, prior, 0.2 * scales)
    assert_allclose(other.widths, pop.widths, rtol=1e-6)
    assert_allclose(other.gains, pop.gains * scales, rtol=1e-6)
    r = pop.sample(S * 25, rng)
    for method in ("posterior_mean", "map", "ml", "optimal_vector"):
        ours, theirs = pc.decode(pop, r, method), pc.decode(other, r * scales + offsets, method)
        assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("method", ["population_vector", "bpv"])
def test_vectors_read_negative_responses_and_ignore_dead_units(method):
    prior = pc.Prior.from_function(lambda s: 1.0, (0, 180), period=180)
    heights, sds = np.append(np.geomspace(1, 50, 36), np.zeros(20)), np.geomspace(0.01, 0.5, 36)

    def bells(s):
        angles = np.radians(2 * s[:, None] - 10 * np.arange(56))
        return heights * np.exp(3 * (np.cos(angles) - 1)) - 7

    pop = pc.Population.from_function(bells, prior, np.append(sds, np.ones(20)))
    s = np.array([20.0, 95.0, 170.0])
    assert_allclose(pc.decode(pop, pop.sample(s, rng=0), method), s, atol=0.5)
