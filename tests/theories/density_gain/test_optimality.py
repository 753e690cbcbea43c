import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import popcode as pc
from popcode.theories.density_gain import exponents, implied_prior

alphas = st.floats(-3, 0.25)
shapes = st.sampled_from(["unimodal", "sigmoid"])
coefficients = st.lists(st.floats(-0.5, 0.5), min_size=3, max_size=3)

_u, _w = special.roots_legendre(300)
# Squeezed toward s = 1, where the sigmoid solutions have an integrable pole.
S, WEIGHTS = 1 - ((1 - _u) / 2) ** 4, _w * 2 * ((1 - _u) / 2) ** 3
S, WEIGHTS = S[S < 1], WEIGHTS[S < 1]


def wavy(amplitudes, s=S):
    return np.exp(np.cos(np.multiply.outer(s, [2, 5, 9])) @ amplitudes)


def fitted(amplitudes, alpha, shape):
    prior = pc.Prior.from_function(lambda s: wavy(amplitudes, s), (0, 1))
    return pc.DensityGain(40, 7.0, alpha, shape).fit(prior)


def spikes(prior, shape, density, gain):
    cost = prior.pdf(S) if shape == "unimodal" else prior.sf(S) * density
    return WEIGHTS @ (cost * gain)


@given(coefficients, alphas, shapes)
def test_the_budgets_hold(amplitudes, alpha, shape):
    pop = fitted(amplitudes, alpha, shape)
    assert WEIGHTS @ pop.density(S) == pytest.approx(40, rel=1e-6)
    assert spikes(pop.prior, shape, pop.density(S), pop.gain(S)) == pytest.approx(7, rel=1e-6)


@given(coefficients, alphas, shapes, coefficients, coefficients, st.sampled_from([1, 0.02]))
def test_no_other_allocation_does_better(amplitudes, alpha, shape, bend_d, bend_g, size):
    pop = fitted(amplitudes, alpha, shape)

    def objective(density, gain):
        density = density * 40 / (WEIGHTS @ density)
        gain = gain * 7 / spikes(pop.prior, shape, density, gain)
        return WEIGHTS @ (pop.prior.pdf(S) * special.boxcox(density**2 * gain / 11200, alpha))

    density, gain = pop.density(S), pop.gain(S)
    best = objective(density, gain)
    for sign in (size, -size):
        assert objective(density * wavy(bend_d) ** sign, gain * wavy(bend_g) ** sign) <= best + 1e-9


@given(coefficients, st.floats(0.3, 3), shapes)
def test_infomax_is_invariant_under_monotone_warps(amplitudes, rate, shape):
    plain = fitted(amplitudes, 0.0, shape)
    warped_prior = pc.Prior.from_function(
        lambda y: wavy(amplitudes, np.log(y) / rate) / y, (1, np.exp(rate))
    )
    warped, s = plain.theory.fit(warped_prior), np.linspace(0.01, 0.99, 17)
    assert_allclose(warped.tuning(np.exp(rate * s)), plain.tuning(s), atol=1e-8)


@given(coefficients, shapes, st.sampled_from([-1e-8, 1e-8]))
def test_a_vanishing_exponent_is_infomax(amplitudes, shape, alpha):
    near, infomax = fitted(amplitudes, alpha, shape), fitted(amplitudes, "infomax", shape)
    assert_allclose(near.tuning(S[:200]), infomax.tuning(S[:200]), atol=1e-4)


@given(coefficients, alphas, shapes)
def test_the_inverse_recovers_the_prior(amplitudes, alpha, shape):
    pop, s = fitted(amplitudes, alpha, shape), 1 - np.linspace(1e-2, 1, 800) ** 2
    thresholds = 3 * pc.jnd(pop, s, method="theory")
    recovered = implied_prior(s, thresholds=thresholds, objective=alpha, shape=shape)
    # A sigmoid code's last stretch is unseen, and weighs as the root of its length.
    assert_allclose(recovered.cdf(s), pop.prior.cdf(s), atol=1e-3 if shape == "unimodal" else 0.02)


def test_the_inverse_from_fisher_information_on_a_circle():
    prior, s = pc.priors.cardinal(), np.arange(0, 180, 1.0)
    fisher = pc.DensityGain(objective="discrimax").fit(prior).fisher_limit(s)
    recovered = implied_prior(s, fisher=fisher, objective="discrimax", period=180)
    assert_allclose(recovered.pdf(s + 0.5), prior.pdf(s + 0.5), rtol=1e-3)


def test_the_tables_as_data():
    assert_allclose(exponents("infomax"), [[1, 0], [0, 0], [2, 0], [-1, 0]])
    expected = [[1 / 3, 1 / 3], [0, -1], [2 / 3, -1 / 3], [-1 / 3, 1 / 6]]
    assert_allclose(exponents("discrimax", "sigmoid"), expected)


def test_discrimax_on_a_gaussian_has_a_closed_form():
    pop = pc.DensityGain(20, 5, "discrimax").fit(stats.norm(3, 2))
    wider = stats.norm(3, 2 * np.sqrt(2))
    assert_allclose(pop.preferred, wider.ppf((np.arange(20) + 0.5) / 20))
    assert_allclose(
        pop.gain(pop.preferred), 5 * wider.pdf(pop.preferred) / stats.norm(3, 2).pdf(pop.preferred)
    )


def test_on_a_log_axis_the_objective_is_that_of_log_s():
    theory = pc.DensityGain(objective="discrimax")
    on_log, of_log = theory.fit(pc.priors.lognormal(scale="log")), theory.fit(stats.norm(1))
    s = np.array([0.3, 2, 30])
    assert_allclose(on_log.tuning(s), of_log.tuning(np.log(s)), atol=1e-9)
    assert_allclose(on_log.fisher_limit(s) * s**2, of_log.fisher_limit(np.log(s)))
    assert integrate.quad(on_log.density, 0, np.inf)[0] == pytest.approx(12, rel=1e-6)
