import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import popcode as pc
from popcode.population import Bells, InputNoise
from popcode.population.internal import has_bands, without
from tests import brute_force as brute

S = np.array([-1.5, 0.1, 2.2])


def by_brute_force(first, second):
    """Return the Chernoff distance between two lists of probabilities."""
    search = optimize.minimize_scalar(lambda a: first**a @ second ** (1 - a), bounds=(0, 1))
    return -np.log(search.fun)


@pytest.mark.parametrize("model", brute.MODELS)
def test_chernoff_distance_is_the_sum_over_responses(model):
    p = brute.probability(model, brute.responses(model), S).T
    distances = pc.chernoff_distance(brute.small_population(model), S[:, None], S, base=2)
    exact = [[by_brute_force(a, b) for b in p[:2]] for a in p]
    assert_allclose(distances.value[:, :2] * np.log(2), exact, rtol=1e-5, atol=1e-9)
    assert_allclose(distances.value, distances.value.T, atol=1e-12)
    assert not distances.stderr.any()


def test_a_silent_neuron_puts_the_best_alpha_at_an_end():
    pop = pc.Population.from_function(
        lambda s: np.maximum(s - 20, 0), pc.priors.exponential(), "poisson"
    )
    assert_allclose(pc.chernoff_distance(pop, 5, [10, 23]).value, [0, 3], atol=1e-5)


def test_chernoff_distance_in_two_dimensions_tends_to_fisher_information():
    pop = pc.Multidimensional(20, 5, code="uniform").fit(pc.priors.hourglass())
    s, steps = np.array([0.1, 0.2]), 1e-4 * np.array([[1, 0], [1, -2]])
    squares = np.einsum("pi,ij,pj->p", steps, pc.fisher_information(pop, s), steps)
    assert_allclose(pc.chernoff_distance(pop, s, s + steps).value, squares / 8, rtol=1e-3)


def test_chernoff_distance_is_simulated_where_there_is_no_closed_form():
    small = brute.small_population("poisson")
    curves = Bells(small.axis, np.log(brute.PEAKS), brute.CENTRES, 0.7)
    pop = pc.Population(small.prior, curves, InputNoise(0.4))
    p = np.exp(pop.log_likelihood(brute.responses("poisson"), S)).T
    exact = [by_brute_force(p[0], other) for other in p]
    brute.assert_within_error(pc.chernoff_distance(pop, S[0], S, n_trials=2000), exact)

    loud = pc.Population(pop.prior, Bells(pop.axis, 5.0, brute.CENTRES, 0.7), InputNoise(0.1))
    with pytest.warns(pc.ConvergenceWarning, match="large but unknown"):
        assert pc.chernoff_distance(loud, -1, 1, n_trials=100).stderr == np.inf


def test_a_simulated_distance_between_close_stimuli_is_not_lost_in_noise():
    small = brute.small_population("poisson")
    pop, step = pc.Population(small.prior, small.curves, pc.CorrelatedNoise()), 1e-3
    distance = pc.chernoff_distance(pop, 0.1, 0.1 + step)
    # The variance follows the mean, which adds to the linear Fisher information.
    fisher = pc.fisher_information(pop, 0.1) + np.sum(pop.curves.slope(np.array([0.1])) ** 2) / 2
    brute.assert_within_error(distance, fisher * step**2 / 8)
    assert distance.stderr < 0.03 * distance.value


def specific_information(likelihood, at):
    """Return the SSI, given p(r | s) at the quadrature's nodes and at the stimuli."""
    s, weights = brute.quadrature()
    posterior = likelihood * weights / (likelihood @ weights)[:, None]
    entropies = -special.xlogy(posterior, posterior * brute.PRIOR.pdf(s) / weights).sum(axis=1)
    return (brute.PRIOR.entropy() - entropies) @ at


@pytest.mark.parametrize("model", ["poisson", "bernoulli"])
def test_marginal_ssi_is_the_sum_over_responses(model):
    r = brute.responses(model)
    tables = [brute.probability(model, r, s) for s in (brute.quadrature()[0], S)]
    n = r.max() + 1
    others = [p.reshape(n, n, n, -1).sum(axis=1).reshape(n * n, -1) for p in tables]
    exact = specific_information(*tables) - specific_information(*others)
    marginal = pc.stimulus_specific_information(brute.small_population(model), S, marginal=1)
    brute.assert_within_error(marginal, exact, atol=1e-5)


@pytest.mark.parametrize("period", [None, 60])
def test_a_correlated_neuron_is_integrated_out(period):
    prior = pc.Prior.from_function(lambda s: 1.0, (0, 60), period=period)
    pop = pc.DensityGain(4, 40, baseline=0.1, noise=pc.CorrelatedNoise(1.3, -0.45)).fit(prior)
    mean = pop.tuning(21.0)
    neighbours = np.roll(np.eye(4), 1, axis=1) if period else np.eye(4, k=1)
    covariance = np.linalg.inv(1.3 * np.eye(4) - 0.45 * (neighbours + neighbours.T))
    covariance *= np.sqrt(np.outer(mean, mean))
    r, (rest, columns) = pop.sample([20.0, 25.0], rng=0), without(pop, 0)
    exact = stats.multivariate_normal(mean[1:], covariance[1:, 1:]).logpdf(r[:, 1:])
    assert_allclose(rest.log_likelihood(r[:, columns], 21.0)[:, 0], exact)


@pytest.mark.parametrize("period", [None, 60])
def test_a_neuron_behind_input_noise_is_summed_out(period):
    prior = pc.Prior.from_function(lambda s: 1.0, (0, 60), period=period)
    pop = pc.Homogeneous(5, amplitude=2, input_noise=4).fit(prior)
    r, (rest, columns) = np.tile([0, 2, 0, 1, 0], (30, 1)), without(pop, 2)
    r[:, 2] = np.arange(30)
    exact = special.logsumexp(pop.log_likelihood(r, [20, 35]), axis=0)
    assert_allclose(rest.log_likelihood(r[0, columns], [20, 35])[0], exact, rtol=1e-6)


def test_a_large_population_keeps_its_bands_without_a_neuron():
    pop = pc.DensityGain(300, 1).fit(pc.priors.exponential())
    assert has_bands(without(pop, 150)[0])
    s = pop.preferred[[150, 20]]
    near, far = pc.stimulus_specific_information(pop, s, n_trials=100, marginal=150).value
    assert near > 1 > 0.05 > abs(far)


@pytest.mark.parametrize(
    ("model", "marginal", "message"),
    [
        ("poisson", 3, "at most 2"),
        ("poisson", -1, "at least 0"),
        ("poisson", True, "not an integer"),
        ("one spike", 0, "no neuron can be taken"),
    ],
)
def test_a_neuron_that_cannot_be_left_out_is_refused(model, marginal, message):
    with pytest.raises(ValueError, match=message):
        pc.stimulus_specific_information(brute.small_population(model), 0, marginal=marginal)
