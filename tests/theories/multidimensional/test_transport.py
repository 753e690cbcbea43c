"""The warp itself, judged through `warp` alone against exact maps and the prior's density."""

import numpy as np
import pytest
from scipy import optimize, stats

import popcode as pc
from popcode.theories.multidimensional import _transport
from popcode.theories.multidimensional._newton import excess
from tests.theories.multidimensional.priors import (
    SQUARE,
    cell_centres,
    gaussian,
    gaussian_density,
    numerical_jacobian,
)


def fit(prior, **settings):
    return pc.Multidimensional(16, 10, **settings).fit(prior, progress=False)


def rms(errors):
    return np.sqrt((errors**2).sum(axis=-1).mean())


def audit(pop, n=223):
    """Return the total variation from the prior, and the least Jacobian, off the solver's grid."""
    s = cell_centres(n, pop.prior.n_dimensions)
    if pop.theory.domain == "disc":
        s = s[np.hypot(*s.T) < 0.999]
    jacobians, p = np.linalg.det(numerical_jacobian(pop.warp, s)), pop.prior.pdf(s)
    return np.abs(jacobians / jacobians.sum() - p / p.sum()).sum() / 2, jacobians.min()


@pytest.mark.parametrize(("k", "resolution"), [(2, 100), (3, 20)])
def test_the_solver_finds_the_cdfs_of_a_separable_prior(k, resolution):
    marginals = [stats.truncnorm(-2, 3, 0.4, 0.2), stats.beta(2, 4), stats.truncexpon(2, 0, 0.5)][
        :k
    ]

    def density(x):
        return np.prod([marginal.pdf(x[..., i]) for i, marginal in enumerate(marginals)], axis=0)

    transport = _transport.solve_transport(density, k, "box", resolution)
    u = np.random.default_rng(0).random((5000, k))
    x = np.column_stack([marginal.ppf(u[:, i]) for i, marginal in enumerate(marginals)])
    assert rms(x + transport.potential.gradient(x) - u) < (1e-3 if k == 2 else 5e-3)


def test_a_radial_prior_on_a_disc_maps_by_the_mass_within_each_radius():
    pop = fit(pc.priors.isotropic(), domain="disc")
    s = pop.prior.sample(5000, rng=0)
    s = s[np.hypot(*s.T) < 1]
    r = np.hypot(*s.T)[:, None]
    mass = stats.rayleigh.cdf(r, scale=0.25) / stats.rayleigh.cdf(1, scale=0.25)
    assert rms(pop.warp(s) - (0.5 + 0.5 * np.sqrt(mass) * s / r)) < 1e-3


def test_a_tilted_off_centre_ellipse_maps_onto_the_disc_linearly():
    shape, centre = np.array([[0.7, 0.2], [0.2, 0.5]]), np.array([0.15, -0.2])
    inverse = np.linalg.inv(shape)
    prior = pc.JointPrior.from_function(
        lambda s: np.linalg.norm((s - centre) @ inverse, axis=-1) < 1, SQUARE
    )
    s = prior.sample(5000, rng=0)
    exact = 0.5 + 0.5 * (s - centre) @ inverse  # symmetric, so the gradient of a convex function
    assert rms(fit(prior, domain="disc", resolution=100).warp(s) - exact) < 3e-3


def test_the_map_agrees_with_an_optimal_assignment():
    pop = fit(gaussian(), resolution=64)
    u = cell_centres(20, low=0.0)
    x = (pop.unwarp(u) + 1) / 2
    _, assigned = optimize.linear_sum_assignment(((x[:, None] - u) ** 2).sum(axis=-1))
    np.testing.assert_array_equal(assigned, np.arange(len(u)))


@pytest.mark.parametrize("domain", ["box", "disc"])
@pytest.mark.parametrize("make", [lambda: gaussian(0.4, 0.1, 0.4, 512), pc.priors.hourglass])
def test_the_jacobian_is_the_prior_and_nothing_folds(make, domain):
    pop = fit(make(), domain=domain)
    variation, least = audit(pop)
    assert variation < 0.005
    assert least > 0
    assert (pop.converged, pop.folded) == (True, 0)
    assert pop.residual == pytest.approx(variation, abs=3e-4)


def two_modes(x, y):
    first, second = (gaussian_density(0.14, 0.14, 0, (c, 0.8 * c)) for c in (-0.45, 0.45))
    return first(x, y) + 2 * second(x, y)


@pytest.mark.parametrize(
    ("density", "limit"),
    [(two_modes, 0.01), (lambda x, y: np.maximum(0.06 - (np.hypot(x, y) - 0.6) ** 2, 0), 0.01)],
)
def test_separate_modes_and_empty_regions_do_not_fold(density, limit):
    pop = fit(pc.JointPrior.from_function(density, SQUARE), resolution=100)
    variation, least = audit(pop)
    assert variation < limit
    assert least > 0
    counts = np.histogramdd(pop.warp(pop.prior.sample(20_000, rng=0)), 5, [(0, 1)] * 2)[0]
    assert stats.chisquare(counts.ravel()).pvalue > 1e-3


def test_three_dependent_dimensions():
    normal = stats.multivariate_normal(cov=0.35**2 * (0.5 * np.eye(3) + 0.5))
    pop = fit(pc.JointPrior.from_function(normal.pdf, [(-1, 1)] * 3, resolution=48), resolution=20)
    variation, least = audit(pop, n=23)
    assert variation < 0.03
    assert least > 0
    s = pop.prior.sample(200, rng=0)
    np.testing.assert_allclose(pop.unwarp(pop.warp(s)), s, atol=1e-8)


@pytest.mark.parametrize("k", [2, 3])
def test_the_excess_solves_its_equation_and_has_the_stated_slopes(k):
    rng = np.random.default_rng(0)
    matrices, nudge = (m + m.swapaxes(0, 1) for m in rng.normal(size=(2, k, k, 50)))
    density = np.exp(rng.uniform(-7, 3, 50))
    t, slope, scale = excess(matrices, density)
    values = np.linalg.eigvalsh(matrices.T) - t[:, None]
    assert (values > 0).all()
    np.testing.assert_allclose(values.prod(axis=1), density, rtol=1e-8)
    change = (excess(matrices + 1e-7 * nudge, density * np.exp(1e-7))[0] - t) / 1e-7
    np.testing.assert_allclose(change, (slope * nudge).sum(axis=(0, 1)) - scale, atol=1e-5)


def test_a_mesh_too_coarse_for_the_prior_warns_and_reports_it():
    with pytest.warns(pc.ConvergenceWarning, match="misplaces"):
        pop = fit(gaussian(0.6, 0.05, 0.7), resolution=8)
    assert not pop.converged
    assert pop.residual == pytest.approx(audit(pop)[0], rel=0.2)


def test_running_out_of_newton_steps_warns(monkeypatch):
    monkeypatch.setattr(_transport, "_MAX_STEPS", 1)
    with pytest.warns(pc.ConvergenceWarning, match="not converged"):
        assert not fit(gaussian(), resolution=32).converged


def test_mass_outside_the_disc_warns():
    with pytest.warns(pc.DataWarning, match="21% of the prior"):
        fit(pc.JointPrior.from_density(SQUARE, np.ones((2, 2))), domain="disc", resolution=16)
