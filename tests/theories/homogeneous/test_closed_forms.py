import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from popcode.theories import homogeneous as h
from tests.theories.homogeneous import oracles


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


counts, ratios = log_uniform(1e-6, 1e6), log_uniform(1e-4, 1e4)
ROUNDING = 1e-11


def test_the_published_setting():
    code = {"width": 1.5, "total_count": h.expected_count(amplitude=2, width=1.5), "input_noise": 1}
    assert h.mse(prior_sd=4, **code) == pytest.approx(1.25608564179677, rel=1e-13)
    assert h.mutual_information(prior_sd=4, **code) == pytest.approx(1.27828480918156, rel=1e-13)
    assert h.fisher_information(**code) == pytest.approx(0.74863183882914, rel=1e-13)


@pytest.mark.parametrize("rate", [1e-6, 0.3, 20, 49, 56, 800, 1e6])
def test_error_and_fisher_information_match_an_integral_in_mpmath(rate):
    for width, noise in [(1e-4, 0), (1e-4, 1), (1, 1e-4), (30, 0.5), (1e4, 1), (1, 1e4)]:
        code = {"width": width, "total_count": rate, "input_noise": noise}
        with mpmath.workdps(30):
            rho = mpmath.mpf(width) ** 2 / (1 + mpmath.mpf(noise) ** 2)
            # ρK(ρ) = 1 − λK(1 + ρ)
            error = 1 - rate * oracles.mean_reciprocal(1 + rho, rate) / (1 + mpmath.mpf(noise) ** 2)
            fisher = rate / width**2
            if noise:
                fisher = rate / noise**2 * oracles.mean_reciprocal(1 + (width / noise) ** 2, rate)
        assert h.mse(prior_sd=1, **code) == pytest.approx(float(error), rel=1e-10, abs=0)
        assert h.fisher_information(**code) == pytest.approx(float(fisher), rel=1e-10, abs=0)


@pytest.mark.parametrize("rate", [1e-6, 0.3, 20, 56, 800, 1e6])
def test_information_matches_an_integral_in_mpmath(rate):
    for width, noise in [(1e-4, 0), (1, 1e-4), (30, 0.5), (1e4, 1)]:
        with mpmath.workdps(30):
            expected = oracles.information_by_frullani(mpmath.mpf(width), rate, mpmath.mpf(noise))
        ours = h.mutual_information(prior_sd=1, width=width, total_count=rate, input_noise=noise)
        assert ours == pytest.approx(float(expected), rel=1e-10, abs=0)


@pytest.mark.parametrize(("rate", "width"), [(0, 1), (1e-6, 3), (7.5, 1e-4), (900, 20)])
def test_precise_forms_match_mpmaths_hypergeometric_function(rate, width):
    code = {"width": width, "total_count": rate, "input_noise": 0.5}
    error = h.precise_mse(prior_sd=2, **code, digits=60)
    fisher = h.precise_fisher_information(**code, digits=60)
    assert mpmath.mp.dps == 15
    with mpmath.workdps(90):
        rho, ratio = mpmath.mpf(width) ** 2 / 4.25, mpmath.mpf(width) ** 2 / 0.25
        k = [mpmath.hyp1f1(1, a + 1, -rate) / a for a in (rho, 1 + rho, 1 + ratio)]
        assert abs(4 * (rho * k[0] + rate * k[1] / 17) - error) <= 1e-60 * error
        assert abs(4 * k[2] * rate - fisher) <= 1e-60 * fisher


def test_closed_forms_match_a_simulated_lattice():
    rng = np.random.default_rng(0)
    centres, n = np.arange(-30.0, 31.0), 40_000
    s = rng.normal(2, 4, n)
    noisy = s + rng.normal(0, 1, n)
    r = rng.poisson(0.5 * np.exp(-((noisy[:, None] - centres) ** 2) / (2 * 1.5**2)))
    shape = {"prior_sd": 4, "width": 1.5, "input_noise": 1}
    mean, variance = h.posterior(r, centres, prior_mean=2, **shape)
    rate = h.expected_count(amplitude=0.5, width=1.5)
    gains = stats.norm.logpdf(s, mean, np.sqrt(variance)) - stats.norm.logpdf(s, 2, 4)
    for draws, expected in [
        (r.sum(axis=1), rate),
        ((mean - s) ** 2, h.mse(total_count=rate, **shape)),
        ((mean - s) ** 2 / variance, 1),
        (gains, h.mutual_information(total_count=rate, **shape)),
    ]:
        assert abs(draws.mean() - expected) < 4 * stats.sem(draws)


@given(counts, ratios)
def test_each_bound_holds_where_it_is_claimed(rate, width):
    code = {"prior_sd": 1, "width": width, "total_count": rate}
    side = 1 if width <= 1 else -1
    assert side * (h.mse(**code) / h.mse_bound(**code) - 1) >= -ROUNDING
    assert h.mutual_information(**code) <= h.information_bound(**code) * (1 + ROUNDING)


def test_the_error_bound_is_exact_when_the_curves_are_as_wide_as_the_prior():
    code = {"prior_sd": 3, "width": 3, "total_count": np.geomspace(1e-6, 1e6, 25)}
    np.testing.assert_allclose(h.mse_bound(**code), h.mse(**code), rtol=ROUNDING)


def test_the_bounds_are_reached_at_high_counts():
    code = {"width": 2, "total_count": 1e6}
    assert h.cramer_rao_bound(**code) == pytest.approx(h.mse(prior_sd=5, **code), rel=1e-5)
    information = h.mutual_information(prior_sd=5, **code)
    assert h.cramer_rao_information(prior_sd=5, **code) == pytest.approx(information, abs=1e-6)
    assert h.information_bound(prior_sd=5, **code) == pytest.approx(information, abs=1e-6)


@given(counts, ratios, ratios, log_uniform(1.01, 100))
def test_spikes_help_and_noise_and_width_hurt(rate, width, noise, factor):
    # The first entry is the reference; the rest have fewer spikes, more noise and wider curves.
    code = {
        "total_count": rate / np.array([1, factor, 1, 1]),
        "input_noise": noise * np.array([1, 1, factor, 1]),
        "width": width * np.array([1, 1, 1, factor]),
    }
    precision = 1 / h.mse(prior_sd=1, **code)
    for merit in precision, h.mutual_information(prior_sd=1, **code), h.fisher_information(**code):
        assert np.all(merit[1:] <= merit[0] * (1 + ROUNDING))


@given(counts, ratios)
def test_vanishing_noise_is_no_noise(rate, width):
    code = {"width": width, "total_count": rate, "input_noise": [0, 1e-10 * width]}
    for pair in h.mse(prior_sd=1, **code), h.mutual_information(prior_sd=1, **code):
        assert pair[1] == pytest.approx(pair[0], rel=1e-10, abs=0)
    np.testing.assert_allclose(h.fisher_information(**code), rate / width**2, rtol=1e-10)


def test_no_spikes_leave_the_prior_and_endless_spikes_leave_the_input_noise():
    code = {"width": 1, "total_count": [0, 1e14], "input_noise": 2}
    np.testing.assert_allclose(h.mse(prior_sd=3, **code), [9, 36 / 13])
    np.testing.assert_allclose(h.mutual_information(prior_sd=3, **code), [0, np.log(13 / 4) / 2])
    np.testing.assert_allclose(h.fisher_information(**code), [0, 1 / 4])
    silent = {"prior_sd": 3, "width": 1, "total_count": 0}
    assert (h.mse_bound(**silent), h.information_bound(**silent)) == (9, 0)


def test_arguments_broadcast():
    sds, widths, rates = [1, 5], [0.5, 1, 2], np.geomspace(0.1, 1e4, 100)
    table = h.mse(prior_sd=np.reshape(sds, (2, 1, 1)), width=np.c_[widths], total_count=rates)
    assert table.shape == (2, 3, 100)
    for i, j, k in itertools.product(range(2), range(3), [0, 57, 99]):
        assert table[i, j, k] == h.mse(prior_sd=sds[i], width=widths[j], total_count=rates[k])
    assert h.mse(prior_sd=[], width=1, total_count=1).shape == (0,)


@given(st.floats(0, 0.99), log_uniform(1e-3, 1e3), log_uniform(0.1, 30))
def test_neurons_needed_is_the_fewest_that_reach_the_threshold(noise, amplitude, width):
    shape = {"width": width, "input_noise": noise}
    n = h.neurons_needed(threshold=1, extent=180, amplitude=amplitude, **shape)
    rates = np.sqrt(2 * np.pi) * amplitude * width * np.array([n - 1, n]) / 180
    fisher = h.fisher_information(total_count=rates, **shape)
    wanted = 2 * stats.norm.ppf(0.76) ** 2
    assert fisher[1] >= wanted
    assert width >= 0.5 * 180 / n
    assert fisher[0] < wanted or width < 0.5 * 180 / (n - 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"width": [1, 0]}, r"width\[1\]=0 is not positive"),
        ({"total_count": -1}, "total_count=-1 is negative"),
        ({"input_noise": np.nan}, "input_noise=nan is NaN"),
        ({"prior_sd": None}, "exactly one of"),
        ({"prior": stats.norm()}, "exactly one of"),
        ({"width": [1, 2], "total_count": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        h.mse(**{"prior_sd": 1, "width": 1, "total_count": 1} | change)


def test_posterior_refuses_what_are_not_counts_of_these_neurons():
    with pytest.raises(ValueError, match="not a count"):
        h.posterior([0.5, 1], [0, 1], prior_sd=1, width=1)
    with pytest.raises(ValueError, match="one preferred stimulus for each count"):
        h.posterior([0, 1], [0, 1, 2], prior_sd=1, width=1)
