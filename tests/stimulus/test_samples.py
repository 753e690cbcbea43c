import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("dist", "bounds"),
    [(stats.uniform(), (0, 1)), (stats.expon(), (0, None))],
    ids=["flat", "steep"],
)
def test_there_is_no_bias_at_an_edge_and_no_mass_past_it(dist, bounds, rng):
    priors = [pc.Prior.from_samples(dist.rvs(2000, rng), bounds=bounds) for _ in range(20)]
    # A plain kernel estimate would give ½.
    assert np.mean([prior.pdf(0) for prior in priors]) == pytest.approx(1, abs=0.05)
    assert priors[0].pdf(-1e-9) == priors[0].cdf(0) == 0


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_power_law_tail_is_followed_for_decades(scale, rng):
    dist = stats.pareto(0.8)
    prior = pc.Prior.from_samples(dist.rvs(50_000, rng), scale=scale)
    s = dist.isf([0.9, 0.5, 0.1, 0.01, 0.002])
    assert_allclose(prior.pdf(s), dist.pdf(s), rtol=0.25)


def test_an_outlier_does_not_flatten_the_rest(rng):
    with pytest.warns(pc.DataWarning, match="The samples hold 1e"):
        prior = pc.Prior.from_samples(np.append(rng.normal(size=5000), 1e12))
    assert_allclose(prior.ppf([0.1, 0.5, 0.9]), stats.norm.ppf([0.1, 0.5, 0.9]), atol=0.1)


def test_rounded_samples_give_no_comb(rng):
    prior = pc.Prior.from_samples(np.round(rng.normal(0, 3, 100_000)))
    s = np.linspace(-5, 5, 101)
    assert_allclose(prior.pdf(s), stats.norm(0, 3).pdf(s), rtol=0.06)


def test_a_die_is_flat_out_to_half_a_step_past_its_ends():
    prior = pc.Prior.from_samples(np.arange(6000) % 6)
    assert_allclose(prior.pdf(np.linspace(-0.5, 5.5, 25)), 1 / 6, rtol=1e-3)


def test_an_atom_keeps_its_mass(rng):
    prior = pc.Prior.from_samples(np.append(np.zeros(2000), rng.exponential(size=4000)))
    assert prior.cdf(1.0) == pytest.approx(1 / 3 + 2 / 3 * (1 - np.exp(-1)), abs=0.025)


def test_whole_weights_are_repeats(rng):
    x, counts = rng.normal(size=300), rng.integers(0, 5, 300)
    weighted, repeated = (
        pc.Prior.from_samples(x, counts),
        pc.Prior.from_samples(np.repeat(x, counts)),
    )
    assert_allclose(weighted.pdf(x), repeated.pdf(x), rtol=1e-9)


def test_importance_weights_tilt_the_density(rng):
    x = rng.uniform(0, 5, 50_000)
    prior, exact = pc.Prior.from_samples(x, np.exp(-x), (0, 5)), stats.truncexpon(5)
    assert_allclose(prior.pdf([0, 1, 3]), exact.pdf([0, 1, 3]), rtol=0.05)


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_the_estimate_follows_a_change_of_units(factor, shift, rng):
    x = rng.gamma(3, size=1000)
    plain, moved = pc.Prior.from_samples(x), pc.Prior.from_samples(x * factor + shift)
    assert_allclose(moved.pdf(x * factor + shift) * factor, plain.pdf(x), rtol=1e-4)


@given(
    st.lists(st.integers(-(10**7), 10**7), min_size=2, max_size=30, unique=True),
    st.integers(0, 6),
    st.sampled_from([None, 360.5]),
)
def test_any_handful_of_values_gives_a_proper_density(values, decades, period):
    x = np.array(values) / 1000
    weights = np.geomspace(1, 10**decades, x.size).round()
    x = x % period if period else x
    if np.unique(x).size < 2:
        return
    prior = pc.Prior.from_samples(x, weights, period=period)
    assert np.isfinite(prior.entropy())
    assert_allclose(prior.cdf(prior.ppf([0.1, 0.5, 0.9])), [0.1, 0.5, 0.9], atol=1e-6)
