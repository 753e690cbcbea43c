import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import popcode as pc
from tests import brute_force as brute

R = np.array([[0, 0, 0], [1, 0, 0], [0, 3, 1], [2, 0, 4]])


def integral(r, f=lambda s: 1.0, low=-2, high=3):
    def integrand(s):
        return f(s) * brute.probability("poisson", r[None], s)[0, 0] * brute.PRIOR.pdf(s)

    return integrate.fixed_quad(np.vectorize(integrand), low, high, n=60)[0]


@pytest.fixture(scope="module")
def pop():
    return brute.small_population("poisson")


def test_the_posterior_on_an_even_grid_is_bayes_rule(pop):
    s = np.linspace(-3, 3, 25)
    joint = brute.probability("poisson", R, s) * brute.PRIOR.pdf(s)
    assert_allclose(pc.posterior(pop, R, s), joint / joint.sum(axis=1, keepdims=True), rtol=1e-9)
    flat = brute.probability("poisson", R, s)
    assert_allclose(pc.posterior(pop, R, s, weights=np.ones(25)), flat / flat.sum(1, keepdims=True))


def test_an_uneven_grid_does_not_bend_the_posterior(pop):
    s = np.random.default_rng(0).permutation(np.geomspace(1, 6, 3000) - 3)
    assert_allclose(pc.posterior(pop, R, s) @ s, pc.decode(pop, R), atol=2e-3)


def test_means_expectations_and_classes_against_quadrature(pop):
    for r in R:
        evidence = integral(r)
        assert pc.decode(pop, r) == pytest.approx(integral(r, lambda s: s) / evidence, abs=1e-7)
        cosine = pc.posterior_expectation(pop, r, np.cos)
        assert cosine == pytest.approx(integral(r, np.cos) / evidence, abs=1e-7)
        below = integral(r, high=0.37) / evidence
        assert_allclose(pc.classify(pop, r, boundaries=[0.37]), [below, 1 - below], atol=1e-7)


def test_classes_given_as_distributions(pop):
    left, right = stats.norm(-1), stats.norm(1)
    shares = pc.classify(pop, R[2], [left, right], frequencies=[1, 3])
    exact = integral(R[2], lambda s: left.pdf(s) / (left.pdf(s) + 3 * right.pdf(s))) / integral(
        R[2]
    )
    assert_allclose(shares, [exact, 1 - exact], atol=1e-7)


@pytest.mark.parametrize("method", ["map", "ml"])
def test_modes_against_a_dense_search(pop, method):
    s = np.linspace(-2, 3, 20_001)
    height = brute.probability("poisson", R, s) * (brute.PRIOR.pdf(s) if method == "map" else 1)
    assert_allclose(pc.decode(pop, R, method), s[height.argmax(axis=1)], atol=2.5e-4)


def test_a_zero_rate_rules_stimuli_out_and_silence_does_not():
    pop = pc.DensityGain(10, 20, prototype="cosine").fit(stats.uniform(0, 10))
    s, r = np.linspace(0, 10, 101), np.eye(10, dtype=int)[[4]]
    probabilities = pc.posterior(pop, np.vstack([r, 0 * r]), s)
    assert np.array_equal(probabilities[0] > 0, pop.tuning(s)[:, 4] > 0)
    assert (probabilities[1] > 0).all()
    assert pc.decode(pop, r) == pytest.approx(4.5)
    assert pop.log_likelihood(r, 9.0) == -np.inf
    with pytest.raises(ValueError, match="probability 0"):
        pc.decode(pop, [1, 0, 0, 0, 0, 0, 0, 0, 0, 1])


def test_silence_from_a_ring_returns_the_prior():
    prior = pc.Prior.from_scipy(stats.vonmises(2, loc=1.0))
    pop, silence = pc.DensityGain(12, 5, width=1.2).fit(prior), np.zeros(12)
    for method in ("posterior_mean", "map", "population_vector"):
        assert pc.decode(pop, silence, method) == pytest.approx(1.0, abs=1e-5)


def test_two_thousand_neurons_at_high_counts():
    pop = pc.DensityGain(2000, 1000).fit(stats.norm())
    truth = np.array([-2.5, 0.003, 1.1])
    r, sds = pop.sample(truth, rng=0), pop.fisher_limit(truth) ** -0.5
    means, modes = (
        pc.decode(pop, r, method, progress=False) for method in ("posterior_mean", "ml")
    )
    for i, sd in enumerate(sds):
        s = truth[i] + sd * np.linspace(-14, 14, 561)
        log_likelihood = stats.poisson.logpmf(r[i], np.maximum(pop.tuning(s), 1e-300)).sum(axis=1)
        exact = special.softmax(log_likelihood + stats.norm.logpdf(s)) @ s
        assert means[i] == pytest.approx(exact, abs=1e-3 * sd)
        assert modes[i] == pytest.approx(s[log_likelihood.argmax()], abs=0.03 * sd)


def test_skipping_blocks_loses_no_second_mode():
    pop = pc.DensityGain(60, 200, baseline=0.01).fit(stats.uniform(0, 60))
    r = np.zeros(60, int)
    r[[10, 45]] = 80
    assert pc.decode(pop, r) == pytest.approx(28, abs=1e-3)


def test_adding_spikes_multiplies_the_likelihoods():
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 200)
    seen, heard = (pc.DensityGain(8, rate).fit(prior) for rate in (6, 2))
    r1, r2 = seen.sample(2, rng=0), heard.sample(5, rng=1)
    log_joint = seen.log_likelihood(r1, s) + heard.log_likelihood(r2, s) + np.log(prior.pdf(s))
    assert_allclose(
        pc.posterior(pc.combine_cues(seen, heard), r1 + r2, s), special.softmax(log_joint)
    )
    with pytest.raises(ValueError, match="more than gain"):
        pc.combine_cues(seen, pc.DensityGain(8, 2, "discrimax").fit(prior))


def test_the_optimal_vector_matches_direct_minimisation():
    pop = brute.small_population("bernoulli")

    def error(weights):
        def decoder(r):
            return np.where(
                r.any(axis=1), r @ weights[:3] / np.maximum(r.sum(axis=1), 1), weights[3]
            )

        return pc.mse(pop, decoder).value

    best = optimize.minimize(error, np.zeros(4)).fun
    assert best <= pc.mse(pop, "optimal_vector").value < 1.002 * best


def test_bad_requests_are_refused(pop):
    with pytest.raises(ValueError, match="Did you mean 'posterior_mean'"):
        pc.decode(pop, R, "posterior-mean")
    with pytest.raises(ValueError, match="no decoder of its own"):
        pc.decode(pop, R, "theory")
    with pytest.raises(ValueError, match="any prior weight"):
        pc.posterior(pop, R, [7, 8])
    with pytest.raises(ValueError, match="diverges"):
        pc.decode(pc.DensityGain(3).fit(stats.cauchy()), R)


def test_a_grid_with_holes_repeats_or_a_seam_weighs_its_points_evenly():
    ring = pc.DensityGain(12, 5, width=1.2).fit(
        pc.Prior.from_scipy(stats.uniform(0, 360), period=360)
    )
    for s in ([0, 10, 20, 70, 80, 100, 110], np.arange(-20, 21, 5) % 360):
        assert_allclose(pc.posterior(ring, np.zeros(12), s), 1 / len(s))
    assert_allclose(
        pc.posterior(ring, np.zeros(12), [0, 120, 240, 360])[0], [1 / 6, 1 / 3, 1 / 3, 1 / 6]
    )


def test_classes_on_a_circle_wrap():
    ring = pc.DensityGain(12, 30).fit(pc.priors.cardinal())
    r, classes = ring.sample(170, rng=0), [stats.norm(0, 10), stats.norm(90, 10)]
    assert pc.classify(ring, r, classes)[0] > 0.99
    with pytest.raises(ValueError, match="period=180"):
        pc.classify(ring, r, [pc.Prior.from_scipy(each) for each in classes])
    with pytest.raises(ValueError, match="-20 is outside 0 to 180"):
        pc.classify(ring, r, boundaries=[-20, 20])
