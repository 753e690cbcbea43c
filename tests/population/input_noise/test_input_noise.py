import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.population import Bells, InputNoise
from popcode.theories import homogeneous as h
from tests.theories.homogeneous import oracles

LINE = pc.Prior.from_scipy(stats.uniform(-3, 6))
RING = pc.Prior.from_function(np.ones_like, (0, 12), period=12)
AXES = pytest.mark.parametrize("prior", [LINE, RING], ids=["line", "ring"])


@AXES
@pytest.mark.parametrize(
    ("n_neurons", "width", "amplitude", "noise"),
    [
        (7, 0.5, 2, 0.4),
        (7, 0.8, 60, 0.3),
        (7, 0.7, 5, 4),
        (7, 0.15, 20, 0.5),
        (40, 0.15, 8, 0.03),
        (7, 1.5, 3, 1e-5),
        (1, 1, 4, 1),
    ],
)
def test_the_likelihood_matches_a_fine_sum_even_for_unlikely_pairs(
    prior, n_neurons, width, amplitude, noise
):
    theory = pc.Homogeneous(n_neurons, amplitude=amplitude, width=width, input_noise=noise)
    pop = theory.fit(prior)
    s = np.array([-6, -3.2, -0.4, 0, 2.5, 11.99])
    r = np.vstack([pop.sample(s, rng=0), np.zeros(n_neurons), np.arange(n_neurons) % 3])
    reach = min(12 + 20 / noise, 700)
    expected = oracles.log_likelihood(pop, r, s, reach=reach, n=8001)
    np.testing.assert_allclose(pop.log_likelihood(r, s), expected, rtol=1e-9, atol=1e-5)


def test_the_likelihood_holds_in_the_far_tail():
    pop = pc.Homogeneous(7, width=1, input_noise=2).fit(LINE)
    one_spike = np.eye(7)[[3]]
    # So far out nothing else fires, and the chance of one spike is the neuron's mean count.
    expected = [[np.log(2 / np.sqrt(5)) - 1e18 / 10], [0]]
    ours = pop.log_likelihood(np.vstack([one_spike, 0 * one_spike]), [1e9])
    np.testing.assert_allclose(ours, expected, rtol=1e-12, atol=1e-12)


@AXES
def test_the_likelihood_sums_to_one(prior):
    pop = pc.Homogeneous(3, amplitude=0.5, width=2, input_noise=1.5).fit(prior)
    chances = np.exp(pop.log_likelihood(oracles.responses(3, 16), [-3, 0.7, 5]))
    np.testing.assert_allclose(chances.sum(axis=0), 1, rtol=1e-8)


@AXES
@pytest.mark.parametrize("noise", [1e-12, 1e-6, 0.3, 5])
def test_the_moments_match_a_fine_sum(prior, noise):
    pop = pc.Homogeneous(6, amplitude=10, width=1.1, input_noise=noise).fit(prior)
    for s in (-3.5, 0.3):
        _, log_weights, drive = oracles.noise_grid(pop, s)
        mean = np.exp(log_weights) @ np.exp(drive)
        shared = np.cov(np.exp(drive).T, aweights=np.exp(log_weights), ddof=0)
        covariance = np.diag(mean) + shared
        np.testing.assert_allclose(pop.tuning(s), mean, rtol=1e-8)
        np.testing.assert_allclose(pop.covariance(s), covariance, rtol=1e-8, atol=1e-9)
        scale = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
        np.testing.assert_allclose(pop.correlation(s), covariance / scale, atol=1e-8)


@pytest.mark.parametrize("prior", [LINE, RING, pc.priors.lognormal(scale="log")])
def test_samples_have_the_stated_moments(prior):
    pop = pc.Homogeneous(5, amplitude=10, width=1.5, input_noise=0.8).fit(prior)
    deviations = pop.sample(np.full(20_000, 1.2), rng=0) - pop.tuning(1.2)
    products = deviations[:, :, None] * deviations[:, None, :]
    assert np.all(np.abs(deviations.mean(axis=0)) < 4 * stats.sem(deviations))
    assert np.all(np.abs(products.mean(axis=0) - pop.covariance(1.2)) < 4 * stats.sem(products))


def test_correlations_stay_finite_where_the_means_underflow():
    pop = pc.Homogeneous(7, width=0.5, input_noise=0.5).fit(LINE)
    correlation = pop.correlation([[500.0, -500.0]])
    assert correlation.shape == (1, 2, 7, 7)
    np.testing.assert_allclose(correlation[0, 0], np.eye(7), atol=1e-300)


@pytest.mark.parametrize(
    ("prior", "width", "noise", "s"),
    [
        (LINE, 1, 0.7, [0, 0.8, 3, 4.5, 14]),
        (LINE, 1, 1e-3, [0.8, 4.5]),
        (LINE, 1.5, 3, [0, 4]),
        (RING, 1.5, 1, [0, 1.1]),
        (RING, 2, 3, [0.8]),
    ],
)
def test_fisher_information_matches_a_sum_over_every_response(prior, width, noise, s):
    pop = pc.Homogeneous(4, amplitude=1.5, width=width, input_noise=noise).fit(prior)
    r = oracles.responses(4, 13)
    expected = [oracles.fisher_information(pop, x, r, reach=14, n=201) for x in s]
    np.testing.assert_allclose(pc.fisher_information(pop, s), expected, rtol=0.012)


@pytest.mark.parametrize(("width", "precision"), [(1.5, 1e-9), (0.8, 1e-3)])
def test_fisher_information_is_the_closed_form_where_the_lattice_tiles(width, precision):
    pop = pc.Homogeneous(spacing=1, width=width, input_noise=1).fit(LINE)
    expected = h.fisher_information(width=width, total_count=pop.total_count, input_noise=1)
    np.testing.assert_allclose(pc.fisher_information(pop, [0, 0.3]), expected, rtol=precision)


def test_fisher_information_at_one_stimulus_ignores_the_others():
    pop = pc.Homogeneous(7, width=0.6, input_noise=0.5).fit(LINE)
    together = pc.fisher_information(pop, [1e6, -1, 2.9])
    assert together[0] == 0
    assert together[2] == pc.fisher_information(pop, 2.9)


def test_curves_of_unequal_width_are_refused():
    pop = pc.Population(LINE, Bells(LINE.axis, 0, [0, 1], [1, 2]), InputNoise(1))
    with pytest.raises(ValueError, match="one width"):
        pop.tuning(0)
    with pytest.raises(ValueError, match="sd=0 is not positive"):
        InputNoise(0)
