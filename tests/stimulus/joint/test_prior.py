import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.interpolate import RegularGridInterpolator

import popcode as pc
from popcode.stimulus import as_prior, mesh_points
from tests.theories.multidimensional.priors import SQUARE, cell_centres, gaussian_density

JointPrior = pc.JointPrior
NORMAL = stats.multivariate_normal([1.0, -2.0], [[1.0, 1.2], [1.2, 4.0]])
X, Y = np.array([0.0, 0.1, 0.7, 2.0]), np.array([1.0, 2.0, 10.0])
TABLE = np.array([[1.0, 0.0, 2.0], [3.0, 1.0, 0.5], [0.0, 0.0, 1.0], [2.0, 4.0, 0.2]])


def test_an_uneven_unsorted_table_is_joined_multilinearly():
    order = [2, 0, 3, 1]
    prior = JointPrior.from_density([X[order], Y[::-1]], TABLE[order, ::-1])
    mass = np.trapezoid(np.trapezoid(TABLE, Y), X)
    s = np.random.default_rng(0).uniform([-0.5, 0], [2.5, 11], (200, 2))
    expected = RegularGridInterpolator((X, Y), TABLE, bounds_error=False, fill_value=0)(s) / mass
    np.testing.assert_allclose(prior.pdf(s), expected, atol=1e-14)
    assert prior.support == ((0, 2), (1, 10))


def test_samples_marginals_and_conditionals_describe_one_density():
    prior = JointPrior.from_density([X, Y], TABLE)
    s, x, y = prior.sample(40_000, rng=0), np.linspace(0, 2, 41), np.linspace(1, 10, 19)
    middles = mesh_points([x[1:] - 0.025, y[1:] - 0.25])  # no cell holds a kink
    masses = (prior.pdf(middles) * 0.05 * 0.5).reshape(4, 10, 3, 6).sum(axis=(1, 3))
    counts = np.histogramdd(s, [x[::10], y[::6]])[0]
    assert stats.chisquare(counts.ravel(), len(s) * masses.ravel()).pvalue > 1e-3
    np.testing.assert_allclose(masses.sum(axis=1), np.diff(prior.marginals[0].cdf(x[::10])))
    chain_rule = prior.marginals[1].pdf(3.3) * prior.conditional("s1", at=3.3).pdf(0.4)
    assert prior.pdf([0.4, 3.3]) == pytest.approx(chain_rule)


def test_entropy_of_a_coarse_table_matches_quadrature():
    prior = JointPrior.from_density([[0, 1], [0, 1]], [[0, 1], [1, 2]])
    expected, _ = integrate.dblquad(lambda x, y: -(x + y) * math.log(x + y), 0, 1, 0, 1)
    assert prior.entropy() == pytest.approx(expected, abs=1e-7)


def test_a_scipy_normal_keeps_its_moments_entropy_and_dependence():
    prior = as_prior(NORMAL, joint=True)
    np.testing.assert_allclose(prior.mean(), [1, -2], atol=1e-9)
    np.testing.assert_allclose(prior.sd(), [1, 2], rtol=1e-4)
    assert prior.entropy() == pytest.approx(NORMAL.entropy(), abs=3e-4)
    assert prior.total_correlation() == pytest.approx(-0.5 * np.log(1 - 0.6**2), abs=1e-4)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: x + 2 * y,
        lambda x, y: math.fsum([x, 2 * y]),
        lambda s: s[..., 0] + 2 * s[..., 1],
        lambda s: s[0] + 2 * s[1],
        lambda *s: s[0] + 2 * s[1],
    ],
)
def test_a_function_may_be_written_in_any_style(f):
    prior = JointPrior.from_function(f, [(0, 1), (0, 1)], resolution=4)
    assert prior.pdf([0.3, 0.9]) == pytest.approx(2.1 / 1.5)


def test_a_log_scale_leaves_the_density_per_stimulus_unit():
    prior = JointPrior.from_function(
        lambda x, y: y / x, [(1, 1e3), (0, 1)], scale=("log", "linear")
    )
    assert prior.pdf([30, 0.5]) == pytest.approx(1 / 30 / np.log(1e3), rel=1e-4)
    assert [marginal.scale for marginal in prior.marginals] == ["log", "linear"]


def test_a_function_of_many_dimensions_is_factorised_if_it_can_be():
    sds = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    prior = JointPrior.from_function(lambda s: stats.norm.pdf(s, 0, sds).prod(-1), [(-4, 4)] * 5)
    np.testing.assert_allclose(prior.sd(), sds, rtol=1e-6)
    with pytest.raises(ValueError, match="depend on one another"):
        JointPrior.from_function(lambda s: s.sum(-1), [(0, 1)] * 4)


def test_a_function_too_sharp_for_its_table_warns():
    with pytest.warns(pc.ConvergenceWarning, match="too sharp"):
        JointPrior.from_function(gaussian_density(0.02, 0.02, 0), SQUARE, resolution=64)


def total_variation(prior, pdf, low, high):
    s = low + (np.array(high) - low) * cell_centres(150, low=0.0)
    return np.abs(prior.pdf(s) - pdf(s)).mean() * np.prod(np.subtract(high, low)) / 2


def test_the_estimate_from_samples_approaches_the_density():
    errors = [
        total_variation(
            as_prior(NORMAL.rvs(n, random_state=0), joint=True), NORMAL.pdf, [-4, -12], [6, 8]
        )
        for n in (1_000, 100_000)
    ]
    assert errors[1] < min(0.03, errors[0] / 2)


def test_the_estimate_keeps_two_narrow_modes_apart():
    rng = np.random.default_rng(0)
    corners = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.5]])
    prior = JointPrior.from_samples(
        corners[rng.integers(3, size=6000)] + rng.normal(0, 0.1, (6000, 2))
    )
    true_peak = 1 / 3 / (2 * np.pi * 0.1**2)
    assert (prior.pdf(corners) > 0.7 * true_peak).all()  # Scott's rule alone gives 0.25


def test_the_estimate_holds_up_at_bounds_and_on_a_log_scale():
    x = np.random.default_rng(0).random((50_000, 2))
    samples = np.column_stack([100 ** x[:, 0], x[:, 1]])
    prior = JointPrior.from_samples(samples, bounds=[(1, 100), (0, 1)], scale=["log", "linear"])
    s = np.array([[1, 0.5], [10, 0], [100, 1]])
    np.testing.assert_allclose(prior.pdf(s), 1 / s[:, 0] / np.log(100), rtol=0.15)


def test_whole_weights_count_repeats_and_columns_name_the_axes():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(200, 2)), rng.integers(0, 4, 200)
    weighted = JointPrior.from_samples(pd.DataFrame(x, columns=["a", "b"]), weights)
    repeated = JointPrior.from_samples(np.repeat(x, weights, axis=0))
    np.testing.assert_allclose(weighted.pdf(x), repeated.pdf(x), atol=1e-12)
    assert weighted.labels == ("a", "b")


def test_an_outlier_that_crowds_the_rest_into_one_bin_warns():
    x = np.vstack([np.random.default_rng(0).normal(size=(500, 2)), [1e4, 0]])
    with pytest.warns(pc.DataWarning, match="column 0"):
        JointPrior.from_samples(x)


def test_only_the_last_named_prior_is_not_separable():
    named = [
        pc.priors.ridge(),
        pc.priors.isotropic(),
        pc.priors.leptokurtic(),
        pc.priors.hourglass(),
    ]
    assert [prior.separable for prior in named] == [True, True, True, False]
    expected = [stats.truncnorm(-4, 4, scale=0.25).std(), 1 / np.sqrt(3)]
    np.testing.assert_allclose(named[0].sd(), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: JointPrior.from_density([X, Y], TABLE.T), "indexing='ij'"),
        (lambda: JointPrior.from_density([X, Y], -TABLE), "negative"),
        (lambda: JointPrior.from_density([X, Y], 0 * TABLE), "0 at every"),
        (lambda: JointPrior.from_density([X, [1, 1, 2]], TABLE), "more than once"),
        (lambda: JointPrior.from_density([X, Y], TABLE, scale="log"), "not positive"),
        (lambda: JointPrior.from_density([X, Y], TABLE, scale=["log"]), "does not fit"),
        (lambda: JointPrior.from_density([X, Y], TABLE, labels=["a", "a"]), "its own"),
        (lambda: JointPrior.from_density(X, X), "one 1-D array"),
        (lambda: JointPrior.from_density([X, Y], TABLE).pdf([1, 2, 3]), r"shape \(\.\.\., 2\)"),
        (lambda: JointPrior.from_function(lambda x, y: x, SQUARE), "is -1 at"),
        (lambda: JointPrior.from_function(np.hypot, (0, 1)), "list of pairs"),
        (lambda: JointPrior.from_function(np.hypot, [(0, 1), (0, None)]), "not finite"),
        (lambda: JointPrior.from_function(np.hypot, SQUARE, resolution=10**5), "past the limit"),
        (lambda: JointPrior.from_samples(np.column_stack([X, 2 * X])), "linear function"),
        (lambda: JointPrior.from_samples(np.column_stack([X, 0 * X])), "every column vary"),
        (lambda: JointPrior.from_samples(np.eye(5)), "at most 3"),
        (lambda: JointPrior.from_samples(TABLE[:, :2], bounds=SQUARE), "outside the bounds"),
        (lambda: JointPrior.from_marginals([pc.priors.cardinal()] * 2), "only one such"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
