"""The code for a prior with a circular dimension."""

from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import special, stats

import popcode as pc
from popcode.stimulus import mesh_points
from popcode.theories.multidimensional._transport import solve_transport

from .priors import cell_centres, numerical_jacobian

CODES = ("joint", "separable", "uniform")
TURN = np.array([180.0, 0.0])
GRID = mesh_points([np.arange(0.5, 180), np.linspace(-0.99, 0.99, 100)]).reshape(-1, 2)
NEAR_SEAM = np.array([[0.0, 0.1], [1.0, -0.2], [178.5, 0.3]])


def twisted(angle, height):
    """A ridge that winds round the cylinder, and is highest on the seam."""
    return np.exp(1.5 * np.cos(np.radians(2 * angle) - 2 * height) - 2 * height**2)


@cache
def fitted(code="joint", origin=0):
    bounds = [(origin, origin + 180), (-1, 1)]
    prior = pc.JointPrior.from_function(twisted, bounds, period=[180, None], resolution=256)
    return pc.Multidimensional(40, 10, code=code, resolution=96).fit(prior)


def test_the_density_of_neurons_follows_the_prior():
    pop, p = fitted(), twisted(*GRID.T)
    bulk = p > 0.1 * p.max()
    jacobians = numerical_jacobian(pop.warp, GRID[bulk])
    assert_allclose(np.linalg.det(jacobians), p[bulk] / (p.sum() * 0.02), rtol=0.02)


def test_the_solver_finds_a_known_periodic_potential():
    def gradient(x):
        a, b = 2 * np.pi * x[..., 0] + 1, np.pi * x[..., 1]
        return 0.015 * np.pi * np.stack([2 * np.cos(a) * np.cos(b), -np.sin(a) * np.sin(b)], -1)

    def density(x):
        return np.linalg.det(np.eye(2) + numerical_jacobian(gradient, x))

    x = cell_centres(20, low=0)
    potential = solve_transport(density, 2, "box", 48, circular=[0]).potential
    assert_allclose(potential.gradient(x), gradient(x), atol=5e-4)


@pytest.mark.parametrize("code", CODES)
def test_nothing_jumps_at_the_seam(code):
    pop, before, after = fitted(code), [180 - 1e-7, 0.2], [1e-7, 0.2]
    for f in (pop.tuning, pop.potential, pop.density, lambda s: pc.fisher_information(pop, s)):
        assert_allclose(f(before), f(after), rtol=1e-4, atol=1e-6)
        assert_allclose(f(NEAR_SEAM + 3 * TURN), f(NEAR_SEAM), atol=1e-9)
    assert_allclose(pop.tuning(pop.preferred).diagonal(), pop.gains)
    assert_allclose(
        pop.tuning(pop.unwarp([[u, 0.5] for u in (0, 0.3, 0.99)])).sum(axis=1), 10, rtol=0.02
    )


@pytest.mark.parametrize("code", CODES)
def test_the_fisher_matrix_is_that_of_the_tuning_curves(code):
    pop = fitted(code)
    slopes = numerical_jacobian(pop.tuning, NEAR_SEAM, step=1e-5)
    expected = np.einsum("mni,mnj,mn->mij", slopes, slopes, 1 / pop.tuning(NEAR_SEAM))
    assert_allclose(pc.fisher_information(pop, NEAR_SEAM), expected, rtol=1e-3, atol=1e-7)


@pytest.mark.parametrize("code", CODES)
def test_the_origin_moves_no_neuron(code):
    first, second = fitted(code), fitted(code, origin=-67)
    assert_allclose(
        first.axis.difference(first.preferred, second.preferred) / [180, 2], 0, atol=1e-3
    )
    assert_allclose(first.widths, second.widths, rtol=5e-3)


def test_the_circle_may_come_second_beside_a_log_axis():
    prior = pc.JointPrior.from_function(
        lambda speed, angle: twisted(angle, np.log(speed)) / speed,
        [(1 / np.e, np.e), (0, 180)],
        scale=["log", "linear"],
        period=[None, 180],
        resolution=256,
    )
    pop = pc.Multidimensional(40, 10, resolution=96).fit(prior)
    angle, height = fitted().preferred.T
    assert_allclose(pop.preferred, np.column_stack([np.exp(height), angle]), rtol=1e-3)


def test_information_and_error_agree_with_a_plain_simulation():
    pop, rng, n = fitted(), np.random.default_rng(0), 1500
    grid = mesh_points([np.arange(1, 180, 2.0), np.arange(-0.98, 1, 0.04)]).reshape(-1, 2)
    p, rates = special.softmax(np.log(twisted(*grid.T))), pop.tuning(grid)
    shown = rng.choice(len(grid), n, p=p)
    r = rng.poisson(rates[shown])
    posterior = special.softmax(r @ np.log(rates).T - rates.sum(axis=1) + np.log(p), axis=1)
    information = special.rel_entr(posterior, p).sum(axis=1)
    angles = np.angle(posterior @ np.exp(1j * np.radians(2 * grid[:, 0])), deg=True) / 2 % 180
    means = np.column_stack([angles, posterior @ grid[:, 1]])
    errors = (((means - grid[shown] + 90) % 180 - 90) ** 2).sum(axis=1)

    assert_allclose(pop.axis.difference(pc.decode(pop, r), means) / [180, 2], 0, atol=2e-3)
    for measure, plain in ((pc.mutual_information, information), (pc.mse, errors)):
        found = measure(pop, n_trials=n)
        assert abs(found.value - plain.mean()) < 3 * np.hypot(found.stderr, stats.sem(plain))


@pytest.mark.parametrize("method", ["map", "ml", "bpv", "population_vector", "optimal_vector"])
def test_decoders_cross_the_seam(method):
    pop = fitted()
    estimates = pc.decode(pop, pop.sample(np.tile([0.0, 0.0], (60, 1)), rng=0), method)[:, 0]
    assert ((estimates >= 0) & (estimates < 180)).all()
    assert np.minimum(estimates, 180 - estimates).max() < 20
    assert estimates.min() < 90 < estimates.max()


def test_a_grid_that_holds_the_seam_twice_counts_it_once():
    pop = fitted()
    r = pop.sample([[0.0, 0.0]], rng=0)
    once, twice = (mesh_points([np.arange(0, end, 5.0), [0.0]])[:, 0] for end in (180, 181))
    assert_allclose(pc.posterior(pop, r, twice)[0, 1:-1], pc.posterior(pop, r, once)[0, 1:])


def test_classes_are_wrapped_or_refused():
    pop, rng = fitted(), np.random.default_rng(0)
    heights = np.linspace(-1, 1, 500)
    classes = [np.column_stack([rng.normal(mean, 30, 500), heights]) for mean in (0, 90)]
    assert pc.classify(pop, pop.sample([170, 0], rng=0), classes)[0] > 0.9
    with pytest.raises(ValueError, match=r"give it period=\(180"):
        pc.classify(pop, np.zeros(40), [pc.priors.ridge()] * 2)


def test_a_slice_round_the_circle_has_each_neurons_width():
    pop = fitted()
    for n in np.argsort(pop.preferred[:, 0])[[0, 20, -1]]:
        ring = pop.slice(0, at=pop.preferred[n, 1])
        assert ring.prior.period == 180
        assert_allclose(ring.widths[n], pop.widths[n, 0], rtol=0.01)


def test_large_populations_find_their_bands_across_the_seam():
    pop = pc.Multidimensional(3000, 10, code="separable").fit(fitted().prior)
    assert pop._band_size < 1500
    slopes, rates = pop.curves.slope(NEAR_SEAM), pop.tuning(NEAR_SEAM)
    expected = np.einsum("mni,mnj,mn->mij", slopes, slopes, rates)
    assert_allclose([pc.fisher_information(pop, s) for s in NEAR_SEAM], expected, atol=1e-9)


def test_the_recovered_prior_is_on_the_same_cylinder():
    pop = fitted(origin=-67)
    assert pop.recovered_prior(resolution=20).axis == pop.axis


@pytest.mark.parametrize("code", CODES)
def test_saving(code, tmp_path):
    pop = fitted(code, origin=-67)
    pc.save(pop, tmp_path / "code.npz")
    loaded = pc.load(tmp_path / "code.npz")
    assert loaded.axis == pop.axis
    assert_allclose(loaded.tuning(NEAR_SEAM), pop.tuning(NEAR_SEAM), rtol=1e-12)
    assert_allclose(loaded.prior.pdf(NEAR_SEAM), pop.prior.pdf(NEAR_SEAM), rtol=1e-12)


def test_plots_take_the_short_way_and_come_in_at_the_other_end():
    ax = pc.plot.ellipses(fitted(), [[180.5, 0.0]], ax=Figure().subplots())
    centres = [line[:-1, 0].mean() for line in ax.collections[0].get_segments()]
    assert_allclose(centres, [0.5, 180.5])
    ax = pc.plot.displacement(fitted(origin=-67), ax=Figure().subplots())
    assert np.ptp(ax.collections[0].get_segments(), axis=1)[:, 0].max() < 45


def test_a_disc_is_refused():
    with pytest.raises(ValueError, match="a disc has none"):
        pc.Multidimensional(domain="disc").fit(fitted().prior)


@pytest.mark.slow
def test_compare_ranks_the_three_codes():
    summary = pc.compare(fitted().prior, n_neurons=12, progress=False).summary
    assert summary["information_nats"][list(CODES)].is_monotonic_decreasing
