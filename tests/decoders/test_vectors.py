import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import popcode as pc
from tests import brute_force as brute


def test_the_population_vector_is_the_weighted_mean_of_preferences():
    pop = brute.small_population("poisson")
    estimates = pc.decode(pop, [[1, 0, 3], [0, 0, 0]], "population_vector")
    assert_allclose(estimates, [(-1.1 + 3 * 1.4) / 4, brute.PRIOR.mean()])


@pytest.mark.parametrize("offset", [True, False])
@pytest.mark.parametrize(
    "settings", [{}, {"baseline": 0.2, "objective": "discrimax"}, {"shape": "sigmoid"}], ids=str
)
def test_the_convolution_equals_the_plain_formula(settings, offset):
    pop = pc.DensityGain(9, 6, **settings).fit(pc.priors.exponential())
    r, rates = pop.sample(pop.prior.sample(30, rng=0), rng=0), pop.tuning(pop.preferred)
    weights = special.softmax(r @ np.log(rates).T - offset * rates.sum(axis=1), axis=1)
    assert_allclose(pc.bayesian_population_vector(pop, r, offset=offset), weights @ pop.preferred)
    squares = pc.bayesian_population_vector(pop, r, np.square, offset=offset)
    assert_allclose(squares, weights @ pop.preferred**2)


@pytest.mark.parametrize("period", [None, 60])
def test_a_finer_readout_closes_in_on_the_posterior_mean(period):
    prior = pc.Prior.from_scipy(stats.truncexpon(3, scale=20), period=period)
    pop = pc.DensityGain(10, 14).fit(prior)
    r = pop.sample(prior.sample(200, rng=0), rng=0)
    gaps = [
        pop.axis.difference(pc.bayesian_population_vector(pop, r, refinement=k), pc.decode(pop, r))
        for k in (1, 32)
    ]
    assert np.abs(gaps[1]).max() < 0.01 * np.abs(gaps[0]).max()


def test_any_population_has_a_readout():
    pop, r = brute.small_population("bernoulli"), brute.responses("bernoulli")
    likelihood = brute.probability("bernoulli", r, brute.CENTRES)
    assert_allclose(pc.decode(pop, r, "bpv"), likelihood @ brute.CENTRES / likelihood.sum(axis=1))
    assert_allclose(pop._readout(2).points, [-1.425, -0.775, -0.125, 0.5, 1.1, 1.7])


def test_ten_thousand_neurons_decode_to_their_lattice():
    pop = pc.DensityGain(10_000, 1000).fit(stats.uniform())
    truth = np.array([0.00021, 0.5123, 0.99])
    assert_allclose(pc.decode(pop, pop.sample(truth, rng=0), "bpv"), truth, atol=5.1e-5)
