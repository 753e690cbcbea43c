"""The steps of a descent: EM, Newton's method and the compression of the nodes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from popcode.stimulus import Axis, CircularAxis, Nodes
from popcode.theories.mixture_vae._descent import coarsened, descend, newton_step
from popcode.theories.mixture_vae._objective import Mixture, Objective
from popcode.theories.mixture_vae._starts import bumps, with_added
from tests.theories.mixture_vae import oracles

AXES = [Axis(), CircularAxis(2 * np.pi)]


def equally_weighted(x):
    return Nodes(np.sort(x), np.full(x.size, 1 / x.size))


def problem(axis, beta, seed, size=4, n=200):
    rng = np.random.default_rng(seed)
    objective = Objective(equally_weighted(rng.gamma(2, 1, n) % (2 * np.pi)), axis, beta, 0.02)
    return objective, objective.allowed(*rng.uniform([0.1, 0, 0.2], [1, 5, 2], (size, 3)).T)


@given(st.sampled_from(AXES), st.floats(0.01, 1), st.integers(0, 10**6), st.integers(1, 8))
def test_neither_kind_of_step_raises_the_objective(axis, beta, seed, size):
    objective, start = problem(axis, beta, seed, size)
    em = newton = first = objective.encode(start)
    damping = 1e-6
    for _ in range(15):
        before = np.array([em.value, newton.value])
        em = objective.em_step(em)
        newton, _, damping = newton_step(objective, newton, damping)
        assert np.all([em.value, newton.value] <= before + 1e-13)
    assert max(em.value, newton.value) < first.value


@pytest.mark.parametrize("beta", [0.3, 1.0])
def test_em_step_is_the_papers(beta):
    objective, start = problem(Axis(), beta, seed=0)
    *expected, value = oracles.plain_em(objective.nodes.points, *start, beta, steps=1)
    encoding = objective.encode(start)
    assert encoding.value == pytest.approx(value, rel=1e-12)
    np.testing.assert_allclose(objective.em_step(encoding).mixture, expected, rtol=1e-10)


@pytest.mark.parametrize("kappa", [0.05, 1, 30, 5e3, 1e5])
def test_m_step_on_a_circle_is_the_von_mises_maximum_likelihood(kappa):
    x = np.random.default_rng(0).vonmises(0.01, kappa, 500) % (2 * np.pi)
    objective = Objective(equally_weighted(x), AXES[1], 1.0, 1e-6)
    _, mean, sd = objective.refit(np.ones((1, x.size)), Mixture(*np.ones((3, 1))))
    expected_kappa, expected_mean, _ = stats.vonmises.fit(x)
    assert sd[0] ** -2 == pytest.approx(expected_kappa, rel=1e-7)
    assert np.exp(1j * mean[0]) == pytest.approx(np.exp(1j * expected_mean))


@pytest.mark.parametrize("axis", AXES)
def test_derivatives_match_finite_differences(axis):
    objective, mixture = problem(axis, 0.7, seed=1, size=3)

    def value(step):
        weights, means, sds = mixture
        u, m, t = step.reshape(-1, 3).T
        moved = Mixture(weights * np.exp(u), means + sds * m, sds * np.exp(t))
        return objective.encode(moved).value / objective.beta + moved.weights.sum()

    h = 1e-4
    steps = h * np.eye(9)
    slopes = [value(a) - value(-a) for a in steps]
    bends = [
        [value(a + b) - value(a - b) - value(b - a) + value(-a - b) for a in steps] for b in steps
    ]
    gradient, hessian = objective.derivatives(objective.encode(mixture))
    np.testing.assert_allclose(gradient.ravel(), np.divide(slopes, 2 * h), atol=1e-6)
    np.testing.assert_allclose(hessian, np.divide(bends, 4 * h**2), atol=1e-6)


@pytest.mark.parametrize("axis", AXES)
def test_few_nodes_keep_the_objective(axis):
    objective, mixture = problem(axis, 0.6, seed=2, n=20_000)
    coarse = coarsened(objective, mixture)
    assert coarse.nodes.points.size < 200
    assert coarse.encode(mixture).value == pytest.approx(objective.encode(mixture).value, abs=1e-5)


def test_the_best_bump_leads_to_the_peak_that_the_mixture_misses():
    rng = np.random.default_rng(0)
    x = np.append(rng.normal(size=1900), rng.normal(0.7, 0.01, 100))
    objective = Objective(equally_weighted(x), Axis(), 1.0, 1e-3)
    broad = Mixture(np.ones(1), np.zeros(1), np.ones(1))
    start = objective.allowed(*with_added(broad, bumps(objective, broad, least_nodes=1)[0]))
    found = descend(objective, start, 1e-10, max_steps=50, detail=None).mixture
    truth = np.array([[0.95, 0.05], [0, 0.7], [1, 0.01]])
    *expected, _ = oracles.plain_em(x, *truth, beta=1.0, steps=200)
    np.testing.assert_allclose(found, expected, atol=1e-6)
