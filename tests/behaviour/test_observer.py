import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import popcode as pc
from tests.behaviour.plain_observer import PRIORS, estimates, wrapped

AXES, LOSSES = st.sampled_from(list(PRIORS)), st.sampled_from([0, 1, 1.5, 2, 4])
N = 40_000


@settings(max_examples=10)
@given(AXES, st.floats(0, 1), LOSSES)
def test_small_noise_follows_the_bias_law(axis, exponent, loss):
    prior, noise = PRIORS[axis], 0.002
    s = prior.ppf(np.linspace(0.15, 0.85, 9))

    def precision(s):
        return (prior.pdf(s) * s) ** exponent / s if axis == "log" else prior.pdf(s) ** exponent

    total = integrate.quad(precision, *prior.support)[0]

    def variance(s):
        return (noise * total / precision(s)) ** 2

    h = 1e-4 * np.ptp(s)
    attraction = variance(s) * np.log(prior.pdf(s + h) / prior.pdf(s - h)) / (2 * h)
    repulsion = ((loss + 2) / 4 if loss else 1 / 4) * (variance(s + h) - variance(s - h)) / (2 * h)
    observer = pc.Observer(prior, exponent, noise, loss)
    # The two terms can cancel, so the 1 % is of the larger.
    size = np.abs([attraction, repulsion]).max()
    assert observer.bias(s) == pytest.approx(attraction + repulsion, abs=0.01 * size)
    assert observer.sd(s) == pytest.approx(np.sqrt(variance(s)), rel=0.01)
    assert observer.precision(s) == pytest.approx(variance(s) ** -0.5, rel=1e-3)


@settings(max_examples=12)
@given(AXES, st.floats(0, 1.5), st.floats(0.03, 0.25), LOSSES, st.floats(0, 1), st.booleans())
def test_the_likelihood_of_estimates_matches_simulation(axis, exponent, noise, loss, place, grows):
    prior, rng = PRIORS[axis], np.random.default_rng(0)
    s = prior.ppf(place)
    motor = {"linear": 0.03, "log": 0.08, "circular": 5.0}[axis]
    growth = 0.04 * (grows and axis == "linear")
    observer = pc.Observer(prior, exponent, noise, loss, motor, motor_growth=growth)
    exact, z = estimates(prior, exponent, noise, loss, s, N, rng), rng.standard_normal(N)
    noisy = (
        exact * np.exp(motor * z) if axis == "log" else exact + np.hypot(motor, growth * exact) * z
    )

    step = {"linear": 0.05, "log": 2.0, "circular": 6.0}[axis]
    responses, counts = np.unique(wrapped(prior, (noisy / step).round() * step), return_counts=True)
    responses, counts = responses[counts > 50], counts[counts > 50]
    expected = N * step * np.exp(observer.log_likelihood(s, responses, resolution=step))
    assert np.abs((counts - expected) / np.sqrt(expected)).max() < 4.5


@settings(max_examples=6)
@given(AXES, st.floats(0, 1.5), st.floats(0.05, 0.2), st.floats(0.05, 0.2), LOSSES)
def test_the_likelihood_of_choices_matches_simulation(axis, exponent, first, second, loss):
    prior, rng = PRIORS[axis], np.random.default_rng(0)
    reference, test = prior.ppf([0.12, 0.2])
    lead = estimates(prior, exponent, second, loss, test, N, rng)
    lead -= estimates(prior, exponent, first, loss, reference, N, rng)
    lead = (lead + 90) % 180 - 90 if prior.period else lead
    expected = 0.05 + 0.9 * np.mean(np.sign(lead) + 1) / 2
    observer = pc.Observer(prior, exponent, second, loss, lapse=0.1, reference_noise=first)
    assert observer.choice_probability(reference, test) == pytest.approx(expected, abs=0.01)
    drawn = observer.sample_choices(np.full(N, reference), test, rng)
    assert drawn.mean() == pytest.approx(expected, abs=0.014)


def test_equal_noise_orders_the_measurements_whatever_the_prior_and_loss():
    prior = PRIORS["log"]
    reference, test = np.array([[5.0], [12.0]]), np.array([4.0, 6.0, 13.0])
    expected = stats.norm.cdf((prior.cdf(test) - prior.cdf(reference)) / (0.1 * np.sqrt(2)))
    found = pc.Observer(prior, noise=0.1, loss=1).choice_probability(reference, test)
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_normal_prior_and_a_uniform_code_have_a_closed_form():
    prior = pc.Prior.from_scipy(stats.norm(3, 2))
    length = np.ptp(pc.Observer(prior).coded_range)
    observer, r = pc.Observer(prior, "uniform", noise=1 / length), np.linspace(1, 7, 7)
    assert observer.bias([1, 4]) == pytest.approx([0.4, -0.2], abs=1e-4)
    assert observer.log_likelihood(4, r) == pytest.approx(stats.norm.logpdf(r, 3.8, 0.8), abs=1e-3)


@pytest.mark.parametrize(
    ("axis", "motor", "responses"),
    [
        ("linear", 0.2, np.arange(-2, 5, 0.002)),
        ("log", 0.3, np.arange(0.02, 900, 0.02)),
        ("circular", 50, np.arange(0, 180, 0.25)),
    ],
)
def test_densities_sum_to_1_and_give_the_moments_of_samples(axis, motor, responses):
    prior = PRIORS[axis]
    s, step = prior.support[1], responses[1] - responses[0]
    observer = pc.Observer(prior, noise=0.1, motor_noise=motor, lapse=0.2)
    shares = step * np.exp(observer.log_likelihood(s, responses))
    rounded = 40 * step * np.exp(observer.log_likelihood(s, responses[39::40], 40 * step))
    assert [shares.sum(), rounded.sum()] == pytest.approx([1, 1], abs=2e-4)

    drawn, axis = observer.sample(np.full(N, s), rng=0), prior.axis
    mean = s + observer.bias(s)
    assert axis.difference(axis.mean(responses, shares), mean) == pytest.approx(0, abs=1e-3)
    sd = np.sqrt(shares @ axis.squared_error(responses, mean))
    assert observer.sd(s) == pytest.approx(sd, rel=0.01)
    assert np.sqrt(axis.squared_error(drawn, mean).mean()) == pytest.approx(sd, rel=0.02)
    assert abs(axis.difference(drawn, mean).mean()) < 4 * sd / np.sqrt(N)


def test_the_ways_to_give_one_code_agree():
    prior = pc.priors.exponential()
    s, infomax = np.array([8.0, 20.0, 35.0]), pc.DensityGain(20)
    for exponent, others in {
        1.0: ["infomax", infomax, infomax.fit(prior), prior.pdf, lambda s: float(np.exp(-s / 20))],
        0.25: ["discrimax", pc.DensityGain(20, objective="discrimax")],
        0.0: ["uniform", "homogeneous", lambda s: 3],
    }.items():
        expected = pc.Observer(prior, exponent).precision(s)
        for other in others:
            assert pc.Observer(prior, other).precision(s) == pytest.approx(expected, rel=2e-3)
    weber = pc.Observer(PRIORS["linear"], "weber", noise=0.1)
    assert weber.precision([1, 1.5]) == pytest.approx(10 / np.log(2) / np.array([1, 1.5]), rel=1e-4)


def test_a_population_gives_its_threshold_or_no_precision():
    prior, s = PRIORS["linear"], np.array([0.9, 1.0, 1.2, 1.599])
    observer = pc.Observer(prior, "mixture-vae")
    thresholds = pc.jnd(pc.MixtureVAE(12).fit(prior), s, method="theory")
    assert np.isinf(thresholds[-1])
    precision = observer.precision(s)
    assert precision / precision[0] == pytest.approx(thresholds[0] / thresholds, abs=0.01)
    assert np.isfinite(observer.bias(s)).all()

    fitted = pc.DensityGain(8).fit(prior)
    bare = pc.Population(prior, fitted.curves, fitted.response)
    ratios = pc.Observer(prior, bare).precision(s[:3]) ** 2 / pc.fisher_information(bare, s[:3])
    assert ratios == pytest.approx(ratios[0], rel=0.01)


def test_shapes_and_labels():
    observer = pc.Observer(PRIORS["linear"], motor_noise=0.1)
    assert np.shape(observer.bias(1.0)) == np.shape(observer.sample(1.0)) == ()
    assert observer.sd(np.ones((2, 3))).shape == (2, 3)
    assert observer.bias([]).shape == observer.log_likelihood([], []).shape == (0,)
    s, r = pd.Series([1.5, 0.9], ["a", "b"]), pd.Series([1.0, 1.4], ["b", "a"])
    assert (observer.log_likelihood(s, r) == observer.log_likelihood([1.5, 0.9], [1.4, 1.0])).all()


GAPPED = pc.Prior.from_density([0, 1, 1.01, 2, 2.01, 3], [1, 1, 0, 0, 1, 1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pc.Observer(PRIORS["linear"]).bias([1, 1.7]), r"s\[1\]=1.7 is outside the coded"),
        (lambda: pc.Observer(GAPPED).sample(1.5), "is where the prior .* is 0"),
        (lambda: pc.Observer(PRIORS["log"]).log_likelihood(5, -1), "not positive"),
        (lambda: pc.Observer(GAPPED).choice_probability([0, 1], [0, 1, 3]), "has shape"),
        (lambda: pc.Observer(GAPPED, noise=15), "share of the coded range"),
        (lambda: pc.Observer(GAPPED, lapse=5), "not a share"),
        (lambda: pc.Observer(GAPPED, "infomx"), "Did you mean 'infomax'"),
        (lambda: pc.Observer(GAPPED, "weber"), "positive stimuli"),
        (lambda: pc.Observer(GAPPED, lambda s: s - 1), "returned -"),
        (lambda: pc.Observer(GAPPED, lambda s: 0 * s), "no precision"),
        (lambda: pc.Observer(PRIORS["circular"], motor_growth=0.1), "needs a linear axis"),
        (lambda: pc.Observer(GAPPED, pc.DensityGain(5).fit(PRIORS["circular"])), "another kind"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_lead_of_half_a_turn_is_as_uncertain_as_none():
    flat = pc.Prior.from_scipy(stats.uniform(0, 180), period=180)
    leads = np.array([0.3, 2, 5])
    expected = stats.norm.cdf(leads / (0.01 * 180 * np.sqrt(2)))
    found = pc.Observer(flat, noise=0.01).choice_probability(170, [170 + leads, 80 - leads])
    assert found == pytest.approx(np.array([expected, expected]), abs=1e-3)


def test_a_function_on_a_log_axis_gives_precision_per_stimulus_unit():
    s = np.array([3.0, 10, 40])
    found = pc.Observer(PRIORS["log"], lambda s: s**-2.0, noise=0.1).precision(s)
    assert found == pytest.approx(10 * s**-2 / (1 / 2 - 1 / 50), rel=1e-3)
