import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import popcode as pc
from popcode.stimulus import Nodes, compress

LEVELS = np.array([1e-9, 1e-4, 0.02, 0.3, 0.61, 0.9, 0.9999])


@pytest.mark.parametrize(
    "dist",
    [
        stats.norm(3, 1e-6),
        stats.lognorm(2),
        stats.gamma(0.2),
        stats.gumbel_r(),
        stats.laplace(),
        stats.t(2.1),
        stats.beta(5, 2),
        stats.triang(0.3),
    ],
    ids=lambda dist: dist.dist.name,
)
def test_a_scipy_prior_agrees_with_scipy(dist):
    prior = pc.Prior.from_scipy(dist)
    s = dist.ppf(LEVELS[1:])
    assert prior.support == dist.support()
    assert_allclose(prior.pdf(s), dist.pdf(s), rtol=1e-8)
    assert_allclose(prior.cdf(s), LEVELS[1:], rtol=1e-8)
    assert_allclose(prior.isf(LEVELS), dist.isf(LEVELS), rtol=1e-7)
    assert_allclose([prior.mean(), prior.sd()], [dist.mean(), dist.std()], rtol=1e-8, atol=1e-12)
    assert prior.entropy() == pytest.approx(dist.entropy(), abs=1e-8)


def test_new_style_distributions_and_their_mixtures():
    prior = pc.Prior.from_scipy(
        stats.Mixture([stats.Normal(mu=-40, sigma=0.1), stats.Normal(mu=40)])
    )
    assert prior.entropy() == pytest.approx(math.log(2) + stats.norm(0, 0.1**0.5).entropy())
    assert_allclose(prior.ppf([0.25, 0.75]), [-40, 40])


def test_bounds_deep_in_a_tail_give_the_truncated_distribution():
    prior, exact = pc.Prior.from_scipy(stats.norm(), (10, None)), stats.truncnorm(10, np.inf)
    assert_allclose(prior.ppf(LEVELS), exact.ppf(LEVELS))
    assert prior.pdf(9.99) == 0


def test_a_tail_without_moments_says_so():
    prior = pc.Prior.from_scipy(stats.cauchy())
    assert prior.sd() == pc.Prior.from_scipy(stats.t(2)).sd() == np.inf
    with pytest.raises(ValueError, match=r"diverges.*bounds"):
        prior.mean()


def test_the_acoustic_prior_against_mpmath():
    def density(f):
        return 1 / (mpmath.mpf(1520) ** 2.61 + f**2.61)

    low, high = 10**1.4, 10**4.4
    below, above = mpmath.quad(density, [low, 500, 2000]), mpmath.quad(density, [2000, 8000, high])
    prior = pc.priors.acoustic()
    assert prior.cdf(2000) == pytest.approx(float(below / (below + above)), rel=1e-10)
    assert prior.pdf(440) == pytest.approx(float(density(440) / (below + above)), rel=1e-10)


@pytest.mark.parametrize(
    ("f", "bounds", "dist"),
    [
        (lambda s: math.exp(-s / 3), (0, np.inf), stats.expon(scale=3)),
        (lambda s: 7, (2, 5), stats.uniform(2, 3)),
        (lambda s: 1.0 if s < 1 / 3 else 0.0, (0, 1), stats.uniform(0, 1 / 3)),
        (lambda s: 1 / s, (1e-8, 1e8), stats.loguniform(1e-8, 1e8)),
        (lambda s: np.exp(-(s.astype("f4") ** 2) / 2), (-9, 9), stats.norm()),
    ],
)
def test_functions_of_numbers_or_arrays_are_normalised(f, bounds, dist):
    assert_allclose(pc.Prior.from_function(f, bounds).cdf(dist.ppf(LEVELS)), LEVELS, atol=1e-6)


def test_an_unsorted_table_is_joined_by_straight_lines():
    prior, exact = pc.Prior.from_density([4, 0, 1], [0, 0, 9]), stats.triang(0.25, scale=4)
    assert_allclose(prior.ppf(LEVELS), exact.ppf(LEVELS))
    assert prior.entropy() == pytest.approx(exact.entropy(), abs=1e-6)


def test_draws_follow_the_density_and_repeat():
    prior = pc.priors.lognormal()
    draws = prior.sample(20_000, rng=0)
    assert stats.kstest(draws, stats.lognorm(1, scale=np.e).cdf).pvalue > 1e-3
    assert np.array_equal(draws, prior.sample(20_000, rng=0))


def test_the_trimodal_prior_is_the_stated_mixture():
    s = np.array([-4.0, -1, 0.3, 3])
    expected = stats.norm.cdf(s[:, None], [-4, 0, 2], [1, 0.5, 1]) @ [0.3, 0.2, 0.5]
    assert_allclose(pc.priors.trimodal().cdf(s), expected)


@given(st.integers(0, 1000), st.integers(1, 20))
def test_compression_keeps_three_moments_of_every_cell(seed, n_cells):
    rng = np.random.default_rng(seed)
    fine = Nodes(np.sort(rng.lognormal(size=200)), rng.dirichlet(np.ones(200)))
    edges = np.sort(rng.lognormal(size=n_cells))
    coarse = compress(fine, edges)
    assert coarse.points.size <= 2 * (n_cells + 1)
    for power in range(4):
        kept, original = (
            np.bincount(np.searchsorted(edges, x), w * x**power) for x, w in (coarse, fine)
        )
        assert_allclose(kept, original, rtol=1e-9)


def test_compression_keeps_the_variance_of_heavy_tails():
    s, weights = pc.Prior.from_scipy(stats.t(3)).quadrature(np.linspace(-5, 5, 11))
    assert (np.diff(s) > 0).all()
    assert weights @ s**2 == pytest.approx(3)


def test_a_quadrature_of_very_many_cells_keeps_the_mass_and_mean_of_each():
    edges = np.linspace(0, 60, 100_001)
    s, weights = (each.reshape(-1, 2) for each in pc.priors.exponential().quadrature(edges))
    width = 60 / 100_000
    masses = np.exp(-edges[:-1] / 20) * np.expm1(-width / 20) / np.expm1(-3)
    assert_allclose(weights.sum(axis=1), masses, rtol=1e-9)
    offsets = np.average(s - edges[:-1, None], axis=1, weights=weights)
    assert_allclose(offsets, width / 2 - width**2 / (12 * 20), rtol=1e-9)


def test_a_quadrature_integrates_smooth_functions():
    prior = pc.priors.exponential()
    s, weights = prior.quadrature(np.linspace(0, 60, 200))
    exact = integrate.quad(lambda x: np.sin(x / 3) * np.exp(-x / 20) / 20, 0, 60)[0] / (
        1 - np.e**-3
    )
    assert weights @ np.sin(s / 3) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pc.Prior.from_samples([1, np.nan, 2]), r"samples\[1\]=nan is NaN"),
        (lambda: pc.Prior.from_samples([1, np.inf]), "not finite"),
        (lambda: pc.Prior.from_samples(np.array([1, 2, "NaT"], "m8[s]")), "seconds"),
        (lambda: pc.DensityGain().fit(pc.DensityGain().fit(stats.norm())), "not a prior"),
        (lambda: pc.Prior.from_samples([]), "no samples"),
        (lambda: pc.Prior.from_samples([3, 3, 3]), "Every sample equals 3"),
        (lambda: pc.Prior.from_samples(["a", "b"]), "not an array of numbers"),
        (lambda: pc.Prior.from_samples(np.eye(3)), "one column"),
        (lambda: pc.Prior.from_samples([1, 2], weights=[1, -1]), "negative"),
        (lambda: pc.Prior.from_samples([1, 2], weights=[1]), "1 weights for 2"),
        (lambda: pc.Prior.from_samples([1, 5], bounds=(0, 2)), "5 is outside bounds"),
        (lambda: pc.Prior.from_samples([1, 0], scale="log"), "0 is not positive"),
        (lambda: pc.Prior.from_samples([1, 2], scale="lgo"), "Did you mean 'log'"),
        (lambda: pc.Prior.from_samples([1, 2], scale="log", period=3), "exclude each other"),
        (lambda: pc.Prior.from_density([0, 1], [1, -2]), "-2 is a negative density"),
        (lambda: pc.Prior.from_density([0, 1], [0, 0]), "0 everywhere"),
        (lambda: pc.Prior.from_density([0, 1, 1], [1, 1, 2]), "more than once"),
        (lambda: pc.Prior.from_density([0, 1, 3], [1, 1, 2], period=180), "degrees or radians"),
        (lambda: pc.Prior.from_density([0, 400], [1, 1], period=180), "more than period"),
        (lambda: pc.Prior.from_function(np.sin, (0, 6)), "not negative"),
        (lambda: pc.Prior.from_function(np.exp, (2, 1)), "low < high"),
        (lambda: pc.Prior.from_function(lambda s: 1 / s, (1, np.inf)), "does not die away"),
        (lambda: pc.Prior.from_function(lambda s: 1 / s, (0, 1)), "finite|peaked"),
        (lambda: pc.Prior.from_function(np.exp, (0, 90), period=180), "one full turn"),
        (lambda: pc.Prior.from_scipy(stats.poisson(3)), "discrete"),
        (lambda: pc.Prior.from_scipy(stats.norm(0, -1)), "invalid parameters"),
        (lambda: pc.Prior.from_scipy(stats.gamma), "lacks its parameters"),
        (lambda: pc.Prior.from_scipy(stats.norm(), scale="log"), "positive"),
        (lambda: pc.Prior.from_scipy(stats.expon(), (-2, -1)), "no mass"),
        (lambda: pc.Prior.from_scipy(stats.vonmises(2), period=180), "scale=28.64"),
        (lambda: pc.priors.acoustic().ppf(1.5), "not a probability"),
        (lambda: pc.DensityGain().fit("acoustic"), "not a prior"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
