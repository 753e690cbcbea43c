import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.population import Bells
from tests import brute_force as brute

S = np.array([-1.5, 0.1, 2.2])


@pytest.mark.parametrize("model", brute.MODELS)
def test_the_likelihood_is_scipys(model):
    r = brute.responses(model)[::37] if model == "poisson" else brute.responses(model)
    log_likelihood = brute.small_population(model).log_likelihood(r, S)
    assert_allclose(log_likelihood, np.log(brute.probability(model, r, S)), rtol=1e-10)


@pytest.mark.parametrize("model", brute.MODELS)
def test_fisher_information_is_the_sum_over_responses(model):
    r, step = brute.responses(model), 1e-5
    below, at, above = (brute.probability(model, r, S + d) for d in (-step, 0, step))
    exact = np.sum(((above - below) / (2 * step)) ** 2 / at, axis=0)
    assert_allclose(pc.fisher_information(brute.small_population(model), S), exact, rtol=1e-7)


@pytest.mark.parametrize("model", brute.MODELS)
def test_far_tails_give_zero_not_nan(model):
    pop = brute.small_population(model)
    assert pc.fisher_information(pop, 1e6) == 0
    assert np.isfinite(pop.log_likelihood([0, 0, 1], 1e6)).all()


def test_measured_shapes_match_the_gaussians():
    prior = pc.Prior.from_scipy(stats.uniform(-10, 20))
    curves = Bells(prior.axis, np.log(brute.PEAKS), brute.CENTRES, brute.SDS)
    pop = pc.Population(prior, curves, brute.MODELS["poisson"])
    assert_allclose(pop.preferred, brute.CENTRES, atol=1e-9)
    assert_allclose(pop.gains, brute.PEAKS)
    assert_allclose(pop.widths, 2 * np.sqrt(2 * np.log(2)) * brute.SDS, rtol=1e-4)


@pytest.mark.parametrize("period", [None, 60])
def test_correlated_noise_is_the_gaussian_of_the_papers_precision(period):
    prior = pc.Prior.from_function(lambda s: 1.0, (0, 60), period=period)
    noise = pc.CorrelatedNoise(a=1.3, b=-0.45)
    pop, s = pc.DensityGain(5, 40, baseline=0.1, noise=noise).fit(prior), 21.0
    mean = pop.tuning(s)
    neighbours = np.roll(np.eye(5), 1, axis=1) if period else np.eye(5, k=1)
    precision = (1.3 * np.eye(5) - 0.45 * (neighbours + neighbours.T)) / np.sqrt(
        np.outer(mean, mean)
    )
    covariance = np.linalg.inv(precision)

    r = pop.sample(np.full(100_000, s), rng=0)
    spread = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    assert_allclose(np.cov(r.T) / spread, covariance / spread, atol=0.02)
    exact = stats.multivariate_normal(mean, covariance).logpdf(r[:5])
    assert_allclose(pop.log_likelihood(r[:5], s)[:, 0], exact)
    slope = (pop.tuning(s + 1e-5) - pop.tuning(s - 1e-5)) / 2e-5
    assert pc.fisher_information(pop, s) == pytest.approx(slope @ precision @ slope, rel=1e-7)


def test_correlated_noise_refuses_what_is_degenerate():
    prior = pc.priors.exponential()
    with pytest.raises(ValueError, match="no valid covariance"):
        pc.DensityGain(noise=pc.CorrelatedNoise(1, 0.6)).fit(prior)
    pop = pc.DensityGain(noise=pc.CorrelatedNoise(1, 0.2)).fit(prior)
    with pytest.raises(ValueError, match="baseline"):
        pc.decode(pop, pop.sample(20, rng=0))


@pytest.mark.parametrize(
    ("model", "r", "message"),
    [
        ("poisson", [1, -1, 0], "negative"),
        ("poisson", [1, np.nan, 0], "NaN"),
        ("poisson", [1, 2], "3 neurons"),
        ("bernoulli", [2, 0, 0], "neither 0 nor 1"),
        ("one spike", [1, 1, 0], "exactly one spike"),
    ],
)
def test_impossible_responses_are_refused(model, r, message):
    with pytest.raises(ValueError, match=message):
        brute.small_population(model).log_likelihood(r, S)


def test_an_oversized_result_is_refused():
    with pytest.raises(ValueError, match="past the limit"):
        brute.small_population("poisson").log_likelihood(np.zeros((30_000, 3)), np.zeros(30_000))


def test_parts_that_do_not_belong_together_are_refused():
    pop = brute.small_population("poisson")
    with pytest.raises(ValueError, match=r"prior\.axis"):
        pc.Population(pc.priors.cardinal(), pop.curves, pop.response)
    with pytest.raises(ValueError, match="give an instance"):
        pc.Population(pop.prior, pop.curves, type(pop.response))


def test_a_theory_in_place_of_a_population_says_to_fit_it():
    with pytest.raises(AttributeError, match=r"fit\(prior\)"):
        pc.jnd(pc.DensityGain(), 1)
