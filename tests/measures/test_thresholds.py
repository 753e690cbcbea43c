import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.measures import first_crossing
from popcode.measures._estimate import Budget
from popcode.measures.thresholds._accuracy import _sampled
from popcode.population import Bells, Bernoulli
from tests import brute_force as brute
from tests.brute_force import assert_within_error


def ideal_accuracy(model, s1, s2):
    first, second = brute.probability(model, brute.responses(model), [s1, s2]).T
    return brute.ordered_correctly(np.log(second / first), first, second)


@pytest.mark.parametrize("model", brute.MODELS)
def test_the_ideal_neurometric_curve_against_every_pair_of_responses(model):
    steps = np.array([1e-4, 0.01, 0.2, 0.9, 2.5, -0.6])
    curve = pc.neurometric_curve(brute.small_population(model), -0.4, steps)
    assert_allclose(curve.value, [ideal_accuracy(model, -0.4, -0.4 + d) for d in steps], atol=1e-4)
    assert not curve.stderr.any()


@pytest.mark.parametrize("model", brute.MODELS)
@pytest.mark.parametrize("criterion", [0.55, 0.76])
def test_the_ideal_threshold_meets_the_criterion(model, criterion):
    step = pc.jnd(brute.small_population(model), -0.8, criterion)
    assert ideal_accuracy(model, -0.8, -0.8 + step) == pytest.approx(criterion, abs=1e-4)


@pytest.mark.parametrize("model", brute.MODELS)
@pytest.mark.slow
def test_the_decoders_threshold_meets_the_criterion(model):
    pop, joint = brute.small_population(model), brute.joint(model)
    step = pc.jnd(pop, -0.8, method="decoder", progress=False)
    means = joint @ brute.quadrature()[0] / joint.sum(axis=1)
    first, second = brute.probability(model, brute.responses(model), [-0.8, -0.8 + step]).T
    exact = brute.ordered_correctly(means, first, second)
    assert_within_error(pc.neurometric_curve(pop, -0.8, step, "decoder", rng=1), exact)
    assert exact == pytest.approx(0.76, abs=0.014 if model == "poisson" else 1e-6)  # 4 errors


def test_a_simulated_accuracy_has_an_honest_error():
    pop = brute.small_population("poisson")
    estimates = [
        _sampled(pop, lambda r, _: r[:, 1], np.random.default_rng(seed), Budget(300))(
            np.array([-0.5]), np.array([0.0])
        )
        for seed in range(200)
    ]
    values = np.array([e.value for e in estimates])
    assert values.std() == pytest.approx(np.mean([e.stderr for e in estimates]), rel=0.15)
    rates = pop.tuning([-0.5, 0.0])[:, 1]
    difference = stats.skellam(rates[1], rates[0])
    assert values.mean() == pytest.approx(difference.sf(0) + difference.pmf(0) / 2, abs=0.006)


def test_the_fisher_threshold_is_d_prime_over_root_information():
    pop = pc.DensityGain(100, 4, width=1).fit(stats.uniform(0, 100))
    criterion = stats.norm.cdf(3 / np.sqrt(2))
    assert pc.jnd(pop, 50, criterion, "fisher") == pytest.approx(3 / 2, rel=1e-5)
    assert pc.neurometric_curve(pop, 50, 1.5, "fisher").value == pytest.approx(criterion, rel=1e-5)


def test_the_first_crossing_is_found_even_if_accuracy_falls_again():
    prior = pc.Prior.from_scipy(stats.uniform(0, 1000))
    pop = pc.Population(prior, Bells(prior.axis, 8.0, [400, 900], [0.01, 20]), Bernoulli())
    # One neuron that fires with probability p gives accuracy ½ + p/2.
    offset = 0.01 * np.sqrt(2 * (8 - np.log(0.52 / 0.48)))
    assert pc.jnd(pop, 100.0) == pytest.approx(300 - offset, abs=1e-5)


def test_there_is_no_threshold_past_the_support_or_half_a_circle():
    pop = brute.small_population("poisson")
    assert np.isinf(pc.jnd(pop, [2.99, 3, 5])).all()
    ring = pc.DensityGain(8, 0.3).fit(pc.priors.cardinal())
    assert pc.jnd(ring, 170) == np.inf
    assert first_crossing(
        ring, lambda a, b: 0.5 + (b - a) / 100, np.array([170.0]), 0.9
    ) == pytest.approx(40)


@pytest.mark.parametrize("criterion", [0.5, 1, 76, np.nan])
def test_a_criterion_must_lie_between_chance_and_certainty(criterion):
    with pytest.raises(ValueError, match="criterion"):
        pc.jnd(brute.small_population("poisson"), 0, criterion)
