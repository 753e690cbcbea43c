"""The splines, against a general optimiser, SciPy's interpolation and known curves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, optimize

import popcode as pc

from_table = pc.Population.from_table
S = np.array([0.0, 0.7, 1.1, 2.0, 3.2, 3.9, 5.0])
RATES = np.array([2.0, 3.0, 7.0, 9.0, 4.0, 5.0, 1.5])


def spline(log_rates, period):
    if period is None:
        return interpolate.CubicSpline(S, log_rates, bc_type="natural")
    return interpolate.CubicSpline([*S, period], [*log_rates, log_rates[0]], bc_type="periodic")


@pytest.mark.parametrize("period", [None, 6.0])
@pytest.mark.parametrize("h", [0, 0.4, 1.5])
def test_the_fit_minimises_the_stated_objective(period, h):
    length = period or S[-1]
    x = np.linspace(0, length, 3001)
    rho = RATES.mean() * (S.size if period else S.size - 1) / length

    def objective(eta):
        curvature = np.trapezoid(spline(eta, period)(x, 2) ** 2, x)
        return 2 * np.sum(np.exp(eta) - RATES * eta) + h**4 * rho * curvature

    best = spline(optimize.minimize(objective, np.log(RATES)).x, period)
    pop = from_table(S, RATES, smoothing=h, period=period)
    assert_allclose(pop.tuning(x)[:, 0], np.exp(best(x)), rtol=2e-4)
    assert_allclose(pc.fisher_information(pop, x), np.exp(best(x)) * best(x, 1) ** 2, 1e-3, 1e-4)


def test_a_bandwidth_halves_ripples_of_the_stated_wavelength():
    s = np.arange(200) / 200 * 2 * np.pi
    pop = from_table(s, 10 + 0.01 * np.cos(4 * s), smoothing=1 / 4, period=2 * np.pi)
    assert_allclose(pop.tuning(s)[:, 0] - 10, 0.005 * np.cos(4 * s), atol=1e-5)


def test_neurons_do_not_affect_each_other_at_a_given_bandwidth():
    together = from_table([S[:2], S, S[1:4] + 0.1], [[1, 2], RATES, [0, 50, 3]], smoothing=0.4)
    alone = from_table(S, RATES, smoothing=0.4)
    assert_allclose(together.tuning(S)[:, 1], alone.tuning(S)[:, 0])


def gaussians(s, baseline, n_neurons=100, sd=0.25):
    offsets = s[:, None] - np.linspace(-1.2, 1.2, n_neurons)
    rise = 20 * np.exp(-(offsets**2) / (2 * sd**2))
    return baseline + rise, ((rise * offsets / sd**2) ** 2 / (baseline + rise)).sum(axis=1)


@pytest.mark.parametrize("baseline", [0, 3])
def test_noise_free_curves_are_left_as_they_are(baseline):
    s, inner = np.linspace(-1.2, 1.2, 25), np.linspace(-0.9, 0.9, 77)
    pop = from_table(s, gaussians(s, baseline)[0])
    assert_allclose(pc.fisher_information(pop, inner), gaussians(inner, baseline)[1], rtol=0.01)


@pytest.mark.parametrize("baseline", [0, 3])
def test_smoothing_removes_most_of_the_inflation_by_noise(baseline):
    s, inner = np.linspace(-1.2, 1.2, 49), np.linspace(-0.9, 0.9, 177)
    rates = np.random.default_rng(0).poisson(gaussians(s, baseline)[0])
    truth = gaussians(inner, baseline)[1].mean()
    assert pc.fisher_information(from_table(s, rates, smoothing=0), inner).mean() > 5 * truth
    assert_allclose(pc.fisher_information(from_table(s, rates), inner).mean(), truth, rtol=0.15)


def test_each_neuron_gets_its_own_bandwidth():
    s = np.linspace(-1.2, 1.2, 61)
    means = np.hstack([gaussians(s, 3, 20, sd)[0] for sd in (0.1, 0.6)])
    pop = from_table(s, np.random.default_rng(0).poisson(4 * means) / 4)
    narrow, broad = np.median(pop.bandwidths.reshape(2, -1), axis=1)
    assert broad > 2 * narrow


@pytest.mark.parametrize("smoothing", [0, 0.3, "auto"])
def test_zero_rates_leave_every_spike_possible(smoothing):
    rates = np.column_stack([[0, 0, 20, 20, 0, 0, 0], np.zeros(7), RATES])
    pop, x = from_table(S, rates, smoothing=smoothing), np.linspace(0, 5, 501)
    assert np.isfinite(pop.log_likelihood([1, 1, 1], x)).all()
    assert pop.tuning(x)[:, 0].max() < 2 * 20
    assert pop.tuning(x)[:, 1].max() < 1e-4


def test_a_steep_curve_does_not_soar_across_a_gap():
    pop = from_table([0, 1, 2, 50, 51, 52], [1, 5, 25, 25, 5, 1], smoothing=0)
    assert pop.tuning(np.linspace(0, 52, 500)).max() < 25 * np.exp(0.5) * 1.001


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_do_not_matter(factor, shift):
    s = np.linspace(-1.2, 1.2, 19)
    rates = np.random.default_rng(0).poisson(gaussians(s, 3, 10)[0])
    plain, scaled = from_table(s, rates), from_table(s * factor + shift, rates / 8, window=8)
    fisher = pc.fisher_information(scaled, s * factor + shift) * factor**2
    assert_allclose(fisher, pc.fisher_information(plain, s), rtol=1e-6)
    assert_allclose(scaled.widths / factor, plain.widths, rtol=1e-6)
