import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import popcode as pc
from popcode.measures import density_law, neuron_density, power_law, width_law
from popcode.population import Bells, Poisson
from tests import brute_force as brute
from tests.brute_force import assert_within_error

S = np.array([-1.5, 0.1, 2.2])


@pytest.fixture(scope="module", params=brute.MODELS)
def case(request):
    model = request.param
    return model, brute.small_population(model), brute.joint(model)


def test_mutual_information(case):
    model, pop, joint = case
    exact = special.rel_entr(joint, np.outer(joint.sum(axis=1), joint.sum(axis=0))).sum()
    estimate = pc.mutual_information(pop)
    assert (estimate.stderr > 0) == (model == "poisson")
    assert_within_error(estimate, exact)
    assert pc.mutual_information(pop, base=2).value == pytest.approx(estimate.value / np.log(2))


def test_mean_squared_error(case):
    _, pop, joint = case
    s, _ = brute.quadrature()
    means = joint @ s / joint.sum(axis=1)
    assert_within_error(pc.mse(pop), np.sum(joint * (means[:, None] - s) ** 2))


def test_bias_and_variance(case):
    model, pop, joint = case
    means = joint @ brute.quadrature()[0] / joint.sum(axis=1)
    p = brute.probability(model, brute.responses(model), S)
    error = pc.decoding_error(pop, S)
    assert_within_error(error.bias, means @ p - S)
    assert_within_error(error.variance, means**2 @ p - (means @ p) ** 2)
    assert_within_error(error.mse, np.sum(p * (means[:, None] - S) ** 2, axis=0))


def test_stimulus_specific_information(case):
    model, pop, joint = case
    s, weights = brute.quadrature()
    posterior = joint / joint.sum(axis=1, keepdims=True)
    entropies = -special.xlogy(posterior, posterior * brute.PRIOR.pdf(s) / weights).sum(axis=1)
    exact = (brute.PRIOR.entropy() - entropies) @ brute.probability(
        model, brute.responses(model), S
    )
    assert_within_error(pc.stimulus_specific_information(pop, S), exact)


def test_mean_spikes(case):
    model, pop, joint = case
    assert pc.mean_spikes(pop) == pytest.approx(
        brute.responses(model).sum(axis=1) @ joint.sum(axis=1)
    )


def test_standard_errors_match_the_scatter_between_seeds():
    pop = pc.DensityGain(6, 4).fit(pc.priors.acoustic())
    for measure in (pc.mutual_information, pc.mse):
        estimates = [measure(pop, rng=seed, n_trials=500) for seed in range(60)]
        scatter = np.std([e.value for e in estimates], ddof=1)
        assert scatter == pytest.approx(np.mean([e.stderr for e in estimates]), rel=0.3)


def test_sampling_goes_on_until_the_error_is_reached_or_says_it_cannot():
    pop = brute.small_population("poisson")
    assert pc.mutual_information(pop, n_trials=100).stderr > 0.02
    assert 0.004 < pc.mutual_information(pop, n_trials=100, stderr=0.005).stderr <= 0.005
    assert pc.decoding_error(pop, 0.0, n_trials=100, stderr=0.002).mse.stderr <= 0.002
    with pytest.warns(pc.ConvergenceWarning, match="past the limit"):
        pc.mse(pop, n_trials=100, stderr=1e-9)


def test_the_fisher_approximation_is_right_at_high_counts_only():
    prior = pc.priors.cardinal()
    many, few = (pc.DensityGain(8, rate, width=1).fit(prior) for rate in (3000, 0.05))
    assert_within_error(
        pc.mutual_information(many, n_trials=2000), pc.fisher_approximation(many), 1e-3
    )
    assert pc.fisher_approximation(few) < 0 < pc.mutual_information(few, n_trials=2000).value


def test_the_fisher_approximation_in_bits_is_the_log_of_the_distinguishable_steps():
    # Dense bells around a ring give I = R / σ² everywhere, with σ = width · period / N.
    prior = pc.Prior.from_density([0, 60, 120], [1, 1, 1], period=180)
    pop, sd = pc.DensityGain(40, 9, width=1.5).fit(prior), 1.5 * 180 / 40
    bits = np.log2(180 / np.sqrt(2 * np.pi * np.e * sd**2 / 9))
    assert pc.fisher_approximation(pop, base=2) == pytest.approx(bits, rel=1e-6)


def test_an_infinite_error_is_refused():
    with pytest.raises(ValueError, match="variance of the prior"):
        pc.mse(pc.DensityGain().fit(stats.t(2)))


def test_a_power_law_is_least_squares_on_logarithms():
    x, y = np.random.default_rng(0).lognormal(size=(2, 20))
    line = stats.linregress(np.log(x), np.log(y))
    law = power_law([*x, 0, 1], [*y, 1, np.inf])
    assert_allclose(law, [line.slope, line.rvalue**2, np.exp(line.intercept)])
    assert np.isnan(power_law(np.ones(20), y).exponent)


def test_on_a_log_axis_the_width_law_is_that_of_log_s():
    prior = pc.Prior.from_scipy(stats.lognorm(1), scale="log")
    centres = np.linspace(-1, 2, 7)
    widths = 0.02 * stats.norm.pdf(centres) ** -0.5  # at half maximum, in log s
    bells = Bells(prior.axis, 0.0, centres, widths / np.sqrt(8 * np.log(2)))
    law = width_law(pc.Population(prior, bells, Poisson()))
    assert_allclose(law, [-0.5, 1, 0.02], rtol=2e-3)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_infomax_has_neurons_per_stimulus_unit_in_proportion_to_the_prior(scale):
    dist = stats.truncexpon(3, loc=10, scale=20)
    s, density = neuron_density(pc.DensityGain(120).fit(pc.Prior.from_scipy(dist, scale=scale)))
    # Each stretch holds a twelfth of the mass, so its mean density is near that at its middle.
    assert_allclose(density, 120 * dist.pdf(s), rtol=0.1)


def test_an_estimate_prints_with_its_error():
    estimate = pc.Estimate(1.23456789, 0.0123)
    assert (str(estimate), f"{estimate:.2f}") == ("1.23457 ± 0.012", "1.23 ± 0.01")
    assert (
        repr(pc.Estimate(np.array([1.0, 2.5]), np.zeros(2)))
        == "Estimate(value=[1, 2.5], stderr=[0, 0])"
    )


def test_silence_too_rare_to_draw_still_counts():
    # On a ring the count is Poisson(14) everywhere, and R spikes leave a variance of σ²/R.
    prior = pc.Prior.from_density([0, 0.25, 0.5, 0.75], [1.02, 1, 0.98, 1], period=1)
    pop, spikes = pc.DensityGain(500, 14, width=1).fit(prior), np.arange(1, 80)
    spoken = stats.poisson.pmf(spikes, 14) @ (1 / spikes) / 500**2
    assert_within_error(
        pc.mse(pop, "population_vector"), spoken + np.exp(-14) / 12, atol=0.01 * spoken
    )
    at_far_side = pc.decoding_error(pop, 0.5, "population_vector")
    assert_within_error(at_far_side.mse, spoken / 0.98**2 + np.exp(-14) / 4, atol=0.01 * spoken)


def test_a_code_that_says_nothing_has_no_information():
    pop = pc.MixtureVAE(1).fit(stats.norm())
    assert pc.mutual_information(pop).value == pytest.approx(0, abs=1e-12)
    assert (pc.mse(pop).value, pc.jnd(pop, 0)) == (pytest.approx(1), np.inf)


def test_a_neuron_past_the_bound_of_a_flat_prior_makes_no_exponent():
    prior = pc.Prior.from_density([0, 1], [1, 1])
    curves = pc.population.Bells(prior.axis, 1.0, [0.1, 0.3, 0.6, 0.8, 1.1], 0.2)

    class Wide(pc.Population):
        preferred = curves.centres

    assert np.isnan(density_law(Wide(prior, curves, pc.population.Poisson())).exponent)
