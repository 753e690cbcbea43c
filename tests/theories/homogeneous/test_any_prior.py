import numpy as np
import pytest
from scipy import integrate, special, stats

from popcode import priors
from popcode.stimulus import Prior
from popcode.theories import homogeneous as h
from tests.theories.homogeneous import oracles

PRECISION = 1e-4
CODES = {
    "width": np.c_[[1e-3, 0.05, 0.7, 30]],
    "total_count": [0, 0.01, 3, 40, 1e5],
    "input_noise": np.reshape([0, 0.3], (2, 1, 1)),
}


def test_a_gaussian_prior_gives_the_closed_forms():
    for measure in h.mse, h.mutual_information:
        ours = measure(prior=stats.norm(7, 2), **CODES)
        np.testing.assert_allclose(ours, measure(prior_sd=2, **CODES), rtol=PRECISION)


def test_on_a_log_axis_the_error_is_in_stimulus_units():
    prior = Prior.from_scipy(stats.lognorm(0.8, scale=5), scale="log")
    spikes = np.arange(60)
    log_variance = 1 / (1 / 0.8**2 + spikes / (0.5**2 + spikes * 0.2**2))
    errors = 25 * np.exp(2 * 0.8**2) * -np.expm1(-log_variance)
    code = {"width": 0.5, "total_count": 6, "input_noise": 0.2}
    expected = stats.poisson.pmf(spikes, 6) @ errors
    assert h.mse(prior=prior, **code) == pytest.approx(expected, rel=PRECISION)
    expected = h.mutual_information(prior_sd=0.8, **code)
    assert h.mutual_information(prior=prior, **code) == pytest.approx(expected, rel=PRECISION)


@pytest.mark.parametrize("width", [1e-4, 0.01, 0.3, 2])
def test_a_prior_with_a_hard_edge_and_a_long_tail(width):
    spikes = np.arange(25)
    given_count = [(1, 0), *(oracles.exponential_channel(width / np.sqrt(n)) for n in spikes[1:])]
    error, information = stats.poisson.pmf(spikes, 4) @ np.array(given_count)
    code = {"prior": Prior.from_scipy(stats.expon()), "width": width, "total_count": 4}
    assert h.mse(**code) == pytest.approx(error, rel=PRECISION)
    assert h.mutual_information(**code) == pytest.approx(information, abs=PRECISION)
    # With a huge count, the error is that of the input noise alone, with no share from silence.
    code |= {"width": 1e-3 * width, "total_count": 1e6, "input_noise": width}
    assert h.mse(**code) == pytest.approx(oracles.exponential_channel(width)[0], rel=PRECISION)


def test_a_cauchy_prior_has_information_but_no_squared_error():
    y = np.sinh(np.linspace(-25, 25, 20_001))
    evidence = special.voigt_profile(y, 2, 1)
    expected = integrate.simpson(special.entr(evidence), x=y) - stats.norm(0, 2).entropy()
    code = {"prior": Prior.from_scipy(stats.cauchy()), "width": 1, "total_count": 1e8}
    assert h.mutual_information(**code, input_noise=2) == pytest.approx(expected, abs=2e-4)
    with pytest.raises(ValueError, match="diverges"):
        h.mse(**code)


@pytest.mark.parametrize(
    ("width", "rate", "noise"), [(15, 3, 0), (40, 6, 0), (20, 8, 10), (15, 8, 22)]
)
def test_a_ring_matches_simulation_to_a_percent(width, rate, noise):
    prior = Prior.from_scipy(stats.vonmises(1, scale=90 / np.pi), period=180)
    code = {"width": width, "total_count": rate, "input_noise": noise}
    draws = oracles.simulate_ring(prior, n=20_000, rng=np.random.default_rng(0), **code)
    for measure, values in zip([h.mse, h.mutual_information], draws, strict=True):
        tolerance = 0.01 * values.mean() + 3 * stats.sem(values)
        assert measure(prior=prior, **code) == pytest.approx(values.mean(), abs=tolerance)


def test_narrow_curves_on_a_ring_act_as_on_a_line():
    ring = Prior.from_scipy(stats.norm(0, 2), period=360)  # its mass lies across the seam
    code = {"width": 0.5, "total_count": 5, "input_noise": 0.3}
    for measure in h.mse, h.mutual_information:
        assert measure(prior=ring, **code) == pytest.approx(measure(prior_sd=2, **code), rel=2e-4)


def test_the_published_best_widths():
    settings = {"prior_sd": [32, 4], "amplitude": 2, "spacing": 1, "input_noise": [0, 1]}
    np.testing.assert_allclose(h.optimal_width(**settings), [2.0341, 1.2157], atol=5e-5)
    best = h.optimal_width(**settings, objective="information")
    np.testing.assert_allclose(best, [0.6692, 0.8727], atol=5e-5)


@pytest.mark.parametrize("objective", ["mse", "information"])
def test_no_width_that_tiles_beats_the_best(objective):
    sd, amplitude, noise = np.meshgrid([1e-3, 0.6, 5, 300], [1e-3, 0.5, 50], [0, 4], sparse=True)
    shape = {"prior_sd": sd, "input_noise": noise}
    best = h.optimal_width(**shape, amplitude=amplitude, spacing=2, objective=objective)

    def loss(width):
        count = h.expected_count(amplitude=amplitude, width=width, spacing=2)
        code = {"width": width, "total_count": count, **shape}
        return h.mse(**code) if objective == "mse" else 1 / h.mutual_information(**code)

    scanned = loss(np.geomspace(1, 1e4, 300).reshape(-1, 1, 1, 1))
    assert np.all(loss(best) <= scanned.min(axis=0) * (1 + 1e-12))
    binds = h.at_tiling_limit(width=best, spacing=2)
    assert 0 < binds.sum() < binds.size
    assert np.all(scanned.argmin(axis=0)[binds] == 0)


@pytest.mark.parametrize("objective", ["mse", "information"])
def test_the_best_width_for_a_gaussian_given_as_any_prior(objective):
    settings = {"amplitude": [0.01, 2, 500], "input_noise": np.c_[[0, 1]], "objective": objective}
    ours = h.optimal_width(prior=stats.norm(-3, 8), **settings)
    np.testing.assert_allclose(ours, h.optimal_width(prior_sd=8, **settings), rtol=PRECISION)


def test_a_heavy_tail_can_call_for_curves_wider_than_the_bulk():
    prior = Prior.from_scipy(stats.lognorm(2))
    best = h.optimal_width(prior=prior, amplitude=0.01, spacing=40)
    widths = best * np.array([0.8, 1, 1.25])
    rates = h.expected_count(amplitude=0.01, width=widths, spacing=40)
    assert best > 2 * prior.bulk[1]
    assert np.argmin(h.mse(prior=prior, width=widths, total_count=rates)) == 1


def test_under_the_energy_constraint_the_narrowest_is_best():
    prior = priors.trimodal()
    assert h.optimal_width(prior=prior, spacing=0.4, constraint="energy") == 0.2
    errors = h.mse(prior=prior, width=[0.2, 0.25, 1, 5], total_count=4)
    assert np.all(np.diff(errors) > 0)


def test_silence_on_a_balanced_ring_is_a_blind_guess():
    assert h.mse(prior=priors.cardinal(), width=10, total_count=0) == pytest.approx(180**2 / 12)
