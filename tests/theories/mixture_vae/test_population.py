"""What a fitted mixture reports, on every axis, against scipy and simulation."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import popcode as pc
from popcode.stimulus import CircularAxis
from popcode.theories.mixture_vae._ordering import ordering_probabilities
from tests.theories.mixture_vae import oracles

BETA = 0.8
PRIORS = {
    "linear": pc.priors.exponential,
    "log": lambda: pc.Prior.from_scipy(stats.gamma(3), bounds=(0.05, 20), scale="log"),
    "circular": lambda: pc.Prior.from_scipy(stats.vonmises(1, scale=90 / np.pi), period=180),
}


@pytest.fixture(scope="module", params=PRIORS)
def pop(request):
    return pc.MixtureVAE(5, BETA).fit(PRIORS[request.param]())


def fine_grid(pop):
    return np.linspace(*pop.prior.ppf([0, 1 - 1e-13]), 40_001)


def test_encoder_and_decoder_are_the_papers(pop):
    s = pop.prior.ppf(np.linspace(0.01, 0.99, 12)).reshape(3, 4)
    densities = oracles.components(pop).pdf(s[..., None])
    encoder = oracles.encoder(pop.weights, oracles.components(pop).logpdf(s[..., None]), BETA)
    np.testing.assert_allclose(pop.component_pdf(s), densities, rtol=1e-9)
    np.testing.assert_allclose(pop.generative_pdf(s), densities @ pop.weights, rtol=1e-9)
    np.testing.assert_allclose(pop.tuning(s), encoder, rtol=1e-9)
    np.testing.assert_allclose(pop.stochasticity(s), 1 - encoder.max(axis=-1), atol=1e-12)


def test_distortion_rate_and_weights_are_their_integrals(pop):
    s = fine_grid(pop)
    log_p = oracles.components(pop).logpdf(s[:, None])
    pi = oracles.encoder(pop.weights, log_p, BETA)
    terms = [-(pi * log_p).sum(axis=1), special.rel_entr(pi, pop.weights).sum(axis=1), *pi.T]
    expected = integrate.simpson(terms * pop.prior.pdf(s), x=s)
    np.testing.assert_allclose([pop.distortion, pop.rate, *pop.weights], expected, atol=1e-6)


def test_information_lies_between_its_bounds(pop):
    information = pc.mutual_information(pop).value
    assert pop.prior.entropy() - pop.distortion < information
    # The upper bound is met, since q is the frequency of each category.
    assert information == pytest.approx(pop.rate, abs=1e-5)


def test_unnormalised_widths_are_measured_at_half_height(pop):
    x = np.linspace(-4, 4, 20_001)[:, None] * pop.sds + pop.means
    s = np.exp(x) if pop.prior.scale == "log" else x
    curves = (oracles.components(pop).pdf(s) * (s if pop.prior.scale == "log" else 1)) ** (1 / BETA)
    inside = curves >= curves.max(axis=0) / 2
    widths = [np.ptp(column[keep]) for column, keep in zip(s.T, inside.T, strict=True)]
    np.testing.assert_allclose(pop.unnormalised_widths, widths, rtol=1e-3)


def test_decoded_draws_are_ordered_at_the_criterion_one_threshold_apart(pop):
    rng, n = np.random.default_rng(0), 20_000

    def decoded(s):
        if pop.prior.period:  # scipy would wrap its draws at ±π whatever the scale
            unit = pop.prior.period / (2 * np.pi)
            draws = pop.means + unit * rng.vonmises(0, (unit / pop.sds) ** 2, (n, pop.n_neurons))
        else:
            draws = oracles.components(pop).rvs((n, pop.n_neurons), random_state=rng)
        return draws[pop.sample(np.full(n, s), rng) == 1]

    for s in pop.prior.ppf([0.1, 0.3]):
        threshold = pc.jnd(pop, s, criterion=0.71, method="theory")
        ahead = pop.axis.difference(decoded(s + threshold), decoded(s)) > 0
        assert ahead.mean() == pytest.approx(0.71, abs=4 * np.sqrt(0.71 * 0.29 / n))


def test_the_last_category_has_no_threshold():
    pop = pc.MixtureVAE(3, 0.5).fit(stats.uniform())
    assert pc.jnd(pop, 0.9, criterion=0.71, method="theory") == np.inf


def test_the_theorys_estimate_is_the_mean_of_the_category(pop):
    means = np.exp(pop.means) if pop.prior.scale == "log" else pop.means
    np.testing.assert_allclose(pc.decode(pop, np.eye(5)[[3, 0]], "theory"), means[[3, 0]])


@pytest.mark.parametrize("sds", [(2.0, 0.5), (0.05, 0.1), (1e-5, 2e-3), (1e-4, 3e-4)])
def test_ordering_on_a_circle_matches_quadrature(sds):
    sds = np.array(sds)
    means = np.array([0.6, -0.4]) * min(np.hypot(*sds), 1)
    first, second = (stats.vonmises(sd**-2, mean) for mean, sd in zip(means, sds, strict=True))
    x = means[0] + np.linspace(-1, 1, 401) * min(8 * sds[0], np.pi)
    ahead = integrate.trapezoid(first.pdf(x) * (second.cdf(x) - second.cdf(x - np.pi)), x)
    above = ordering_probabilities(means % (2 * np.pi), sds, CircularAxis(2 * np.pi))
    np.testing.assert_allclose(above, [[0.5, ahead], [1 - ahead, 0.5]], atol=1e-5)
