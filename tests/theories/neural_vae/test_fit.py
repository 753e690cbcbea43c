"""Training: its quality, its invariances, and awkward data."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import stats

import popcode as pc

LOGNORMAL = stats.lognorm(1, scale=np.e)
SMALL = pc.NeuralVAE(4, 0.7, epochs=200)


def fit(theory, prior, rng=0):
    return theory.fit(prior, rng, progress=False)


def test_the_example_of_the_paper():
    fits = [
        fit(pc.NeuralVAE(12, 1.32), LOGNORMAL.rvs(2000, random_state=seed), seed)
        for seed in range(3)
    ]
    assert [pop.rate for pop in fits] == pytest.approx([1.32] * 3, abs=0.01)
    assert LOGNORMAL.entropy() < np.median([-pop.evaluate(LOGNORMAL).elbo for pop in fits]) < 2.50
    # The paper's kind of code: few spikes, from bells that are narrow where they are dense.
    s = LOGNORMAL.ppf(np.linspace(0.01, 0.99, 50))
    for pop in fits:
        assert pop.tuning(s).sum(axis=1).mean() < 4
        assert pop.curves.log_peaks.max() < np.log(20)
    centres, sds = np.hstack([(pop.preferred, pop.curves.sds) for pop in fits])
    density, inside = stats.gaussian_kde(centres)(centres), (s[0] < centres) & (centres < s[-1])
    assert np.corrcoef(density[inside], sds[inside])[0, 1] < -0.5  # Fig. 7C


@pytest.mark.parametrize(
    ("n_neurons", "rate", "epochs"), [(1, 0.4, None), (4, 0.7, 200), (8, 2.0, None)]
)
def test_few_neurons_and_short_runs_reach_their_rate(n_neurons, rate, epochs):
    pop = fit(pc.NeuralVAE(n_neurons, rate, epochs=epochs), LOGNORMAL)
    assert pop.rate == pytest.approx(rate, abs=0.02)


@pytest.mark.filterwarnings("ignore:The samples hold")
def test_a_lone_sample_that_is_learned_by_heart_warns():
    x = np.append(LOGNORMAL.ppf(np.linspace(0.002, 0.98, 600)), 90)
    with pytest.warns(pc.DataWarning, match="sample 90 by heart"):
        pop = fit(pc.NeuralVAE(8, 1.0, epochs=1000), x)
    assert pop.evaluate([85.0]).distortion > 100


@pytest.mark.filterwarnings("ignore:The samples hold")
def test_a_lone_sample_on_a_circle_warns_wherever_the_origin_is():
    x = np.append(LOGNORMAL.ppf(np.linspace(0.002, 0.98, 600)), 90) - 10
    with pytest.warns(pc.DataWarning, match="sample 80 by heart"):
        fit(pc.NeuralVAE(8, 1.0, epochs=1000), pc.Prior.from_samples(x % 360, period=360))


def test_few_samples_warn_and_weights_count():
    x = np.random.default_rng(0).normal(size=400)
    with pytest.warns(pc.DataWarning, match=r"50 samples are few .* about 20\d") as caught:
        fit(SMALL, x[:50])
    assert caught[0].filename == __file__
    with pytest.warns(pc.DataWarning, match="after weighting"):
        fit(SMALL, pc.Prior.from_samples(x, np.where(np.arange(400) < 50, 1, 0.001)))
    fit(SMALL, pc.Prior.from_samples(x[:50], np.full(50, 100)))  # a warning would be an error


def test_the_first_guess_of_the_rate_gives_the_information():
    information = 0.8 * np.log(12)
    guess = pc.NeuralVAE(12).resource(information).guess
    pop = fit(pc.NeuralVAE(12, guess), pc.priors.acoustic())
    assert pc.mutual_information(pop).value == pytest.approx(information, abs=0.04)


def test_at_zero_rate_the_decoder_is_the_prior():
    pop = fit(pc.NeuralVAE(4, 0.0), stats.norm(3, 2))
    mean, sd = pop.decoder_parameters(pop.sample(3.0, rng=0))
    assert pop.rate < 0.005
    assert (mean, sd) == pytest.approx((3, 2), abs=0.1)


def test_without_couplings_the_rate_buys_less_information():
    ising, independent = (
        fit(pc.NeuralVAE(6, 1.4, couplings=c), stats.norm()) for c in (True, False)
    )
    assert not independent.couplings.any()
    assert independent.evaluate().information < ising.evaluate().information


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
@pytest.mark.parametrize("source", ["samples", "density"])
def test_units_change_nothing_else(source, factor, shift):
    def prior(factor, shift):
        if source == "density":
            return stats.t(4, shift, factor)
        return np.random.default_rng(0).gamma(2, size=300) * factor + shift

    plain, scaled = fit(SMALL, prior(1, 0)), fit(SMALL, prior(factor, shift))
    np.testing.assert_allclose((scaled.preferred - shift) / factor, plain.preferred, atol=1e-6)
    np.testing.assert_allclose(scaled.widths / factor, plain.widths, rtol=1e-6)
    assert scaled.distortion - np.log(factor) == pytest.approx(plain.distortion, abs=1e-6)
    s = np.array([0.5, 2])
    errors = scaled.decoder_mse(s * factor + shift) / factor**2
    np.testing.assert_allclose(errors, plain.decoder_mse(s), rtol=1e-5)


def test_a_log_axis_is_a_linear_one_in_log_s():
    x = np.random.default_rng(0).normal(2, 1.5, 300)
    linear, log = fit(SMALL, x), fit(SMALL, pc.Prior.from_samples(np.exp(x), scale="log"))
    np.testing.assert_allclose(np.log(log.preferred), linear.preferred)
    assert log.distortion == pytest.approx(linear.distortion + x.mean())


@pytest.mark.parametrize("peaks", [1, 2])
def test_a_circular_fit_turns_with_its_prior_in_any_units(peaks):
    def prior(period, turn):
        def density(s):
            return np.exp(np.cos(2 * np.pi * peaks * (s / period - turn)))

        return pc.Prior.from_function(density, (0, period), period=period)

    degrees, radians = fit(SMALL, prior(360, 0)), fit(SMALL, prior(2 * np.pi, 0.3))
    symmetry = 360 / peaks  # turning by this much gives the same prior
    turned = np.sort((np.degrees(radians.preferred) - 0.3 * 360) % symmetry)
    np.testing.assert_allclose(turned, np.sort(degrees.preferred % symmetry), atol=1e-6)
    assert radians.rate == pytest.approx(degrees.rate)


def test_mass_on_both_sides_of_the_origin_decodes_near_it():
    angles = np.random.default_rng(0).normal(0, 2, 500) % 360
    pop = fit(SMALL, pc.Prior.from_samples(angles, period=360))
    estimates = pc.decode(pop, pop.sample(angles, rng=0), method="theory")
    assert np.minimum(estimates, 360 - estimates).max() < 8
    assert pop.decoder_mse() < 2


def test_integer_weights_are_repeated_rows():
    rng = np.random.default_rng(0)
    x, counts = rng.normal(size=200), rng.integers(1, 5, 200)
    weighted, repeated = fit(SMALL, pc.Prior.from_samples(x, counts)), fit(SMALL, x.repeat(counts))
    np.testing.assert_array_equal(weighted.history, repeated.history)


def test_a_seed_gives_one_result_on_any_number_of_threads_and_leaves_torch_alone():
    threads, state = torch.get_num_threads(), torch.get_rng_state()
    first = fit(SMALL, stats.norm(), 5)
    torch.set_num_threads(3)
    try:
        with torch.autocast("cpu"):
            second = fit(SMALL, stats.norm(), 5)
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(threads)
    np.testing.assert_array_equal(first.history, second.history)
    assert torch.equal(torch.get_rng_state(), state)
    assert not np.array_equal(first.preferred, fit(SMALL, stats.norm(), 6).preferred)


@pytest.mark.filterwarnings("ignore:The samples hold")
def test_an_outlier_does_not_spoil_the_code_of_the_rest():
    x = np.random.default_rng(0).normal(size=1000)
    pop = fit(pc.NeuralVAE(6, 1.0), np.append(x, 1e6))
    assert -pop.evaluate(x).elbo < stats.norm.entropy() + 0.1


def test_an_unreachable_rate_warns():
    with pytest.warns(pc.ConvergenceWarning, match="not target_rate=2"):
        pop = fit(pc.NeuralVAE(2, 2.0), [0, 1, 2] * 200)
    assert -pop.evaluate().elbo > np.log(3)  # the entropy of the three steps that they fill


def test_rounding_the_samples_does_not_change_the_code(tmp_path):
    truth = stats.norm(10, 2)
    x = truth.ppf((np.arange(2000) + 0.5) / 2000)
    exact, rounded = (fit(pc.NeuralVAE(6, 1.5), each) for each in (x, 2 * np.round(x / 2)))
    np.testing.assert_allclose(rounded.preferred, exact.preferred, atol=0.3)
    assert rounded.rate == pytest.approx(1.5, abs=0.02)
    assert rounded.distortion == pytest.approx(exact.distortion, abs=0.02)
    assert -rounded.evaluate(truth).elbo < truth.entropy() + 0.03
    pc.save(rounded, tmp_path / "new.npz")
    assert pc.load(tmp_path / "new.npz").evaluate() == pytest.approx(rounded.evaluate())
    # Format 1 lacks this field, and its fits keep their scores on the samples as given.
    assert not type(rounded)._undoes_rounding
    earlier = replace(rounded, _undoes_rounding=False)
    assert earlier.evaluate() == pytest.approx(rounded.evaluate(2 * np.round(x / 2)))


@pytest.mark.parametrize(("offset", "bounds"), [(0, (0, np.inf)), (0.2, None)])
def test_a_lognormal_decoder_takes_rounded_samples_whose_step_reaches_zero(offset, bounds):
    x = np.round(LOGNORMAL.ppf(np.linspace(0.001, 0.99, 500))) + offset
    pop = fit(replace(SMALL, decoder="lognormal"), pc.Prior.from_samples(x, bounds=bounds))
    assert -pop.evaluate().elbo == pytest.approx(LOGNORMAL.entropy(), abs=0.15)


def test_a_lognormal_decoder_takes_a_prior_without_a_variance():
    pop = fit(pc.NeuralVAE(5, 0.8, "lognormal"), stats.halfcauchy())
    assert 0 < -pop.evaluate().elbo - stats.halfcauchy.entropy() < 0.15
    with pytest.raises(ValueError, match="diverges"):
        pop.decoder_mse()


@pytest.mark.parametrize("method", ["paper", "authors"])
def test_the_slow_methods_train_from_a_known_prior(method):
    with pytest.warns(pc.ConvergenceWarning, match="more epochs"):
        history = fit(pc.NeuralVAE(4, 0.2, method=method, epochs=5), LOGNORMAL).history
    assert history.beta[1] == 1
    np.testing.assert_allclose(np.diff(history.beta), 0.1 * (history.rate[:-1] - 0.2), atol=1e-6)
    assert (history.distortion + history.rate).is_monotonic_decreasing


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_neurons": 21}, "limit of 20"),
        ({"n_neurons": 0}, "n_neurons=0"),
        ({"target_rate": -1}, "negative"),
        ({"target_rate": np.nan}, "not finite"),
        ({"decoder": "log-normal"}, "Did you mean 'lognormal'"),
        ({"method": "quick"}, "fast, authors, paper"),
        ({"couplings": "no"}, "True or False"),
        ({"epochs": 0}, "epochs=0"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        pc.NeuralVAE(**settings)


@pytest.mark.parametrize(
    ("settings", "prior", "message"),
    [
        ({}, stats.cauchy(), "diverges"),
        ({"decoder": "lognormal"}, stats.norm(), "positive stimuli"),
        ({"decoder": "lognormal"}, [0.0, 1.0, 2.0], "positive stimuli"),
        ({"decoder": "lognormal"}, stats.vonmises(1), "circle"),
        ({"device": "abacus"}, stats.norm(), "device='abacus'"),
        ({"method": "paper"}, np.arange(100_001.0), "limit of 100,000"),
        ({"n_neurons": 3, "epochs": 20}, [*range(300), 1e30], "too wide a range"),
    ],
)
@pytest.mark.filterwarnings("ignore:The samples hold")
def test_fits_that_cannot_be_done(settings, prior, message):
    with pytest.raises(ValueError, match=message):
        fit(pc.NeuralVAE(**settings), prior)
