"""Work in bands, against the same population with every neuron at every stimulus."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.decoders import posterior_sums
from popcode.population import Bells, Poisson, _grid, _population
from popcode.population.internal import has_bands, prior_nodes, resolving_grid, simulate

LINE = pc.Prior.from_scipy(stats.uniform(0, 1))
GAPPED = pc.Prior.from_density([0, 0.4, 0.401, 0.599, 0.6, 1], [1, 1, 0, 0, 2, 1])
RING = pc.priors.cardinal()


@dataclass(frozen=True)
class Plain(Poisson):
    """A subclass may change anything, so it gets no shortcuts."""


THEORIES = {
    "gap": lambda: pc.DensityGain(256, 2).fit(GAPPED),
    "log": lambda: pc.DensityGain(256, 3, "discrimax").fit(
        pc.Prior.from_scipy(stats.loguniform(1, 50), scale="log")
    ),
    "ring": lambda: pc.DensityGain(256, 3).fit(RING),
    "cosine": lambda: pc.DensityGain(256, 3, prototype="cosine").fit(LINE),
    "bells with tails": lambda: pc.Homogeneous(256, amplitude=2, width=0.02).fit(stats.norm()),
    "bells on a ring": lambda: pc.Homogeneous(256, amplitude=2, width=0.5).fit(RING),
    "plane": lambda: pc.Multidimensional(300, 1.5, code="separable").fit(pc.priors.ridge()),
}


@cache
def twins(name):
    pop = THEORIES[name]()
    plain = pc.Population(pop.prior, pop.curves, Plain())
    vars(plain)["_nodes"] = prior_nodes(pop)
    assert has_bands(pop)
    assert not has_bands(plain)
    return pop, plain


@pytest.mark.parametrize("name", THEORIES)
def test_posteriors_in_bands_are_those_of_a_sum_over_every_neuron_and_stimulus(name):
    pop, _ = twins(name)
    points, weights = prior_nodes(pop)
    r = pop.sample(np.concatenate([pop.prior.sample(20, rng=0), points[[0, -1]]]), rng=1)
    r[:2] = 0
    if name != "cosine":  # spikes that no one stimulus explains, and very many of them
        r[2], r[3] = r[4] + r[5] + r[6], 1000 * r[7]
    log_joint = pop.log_likelihood(r, points) + np.log(weights)
    p = np.exp(log_joint - log_joint.max(axis=1, keepdims=True))
    p /= p.sum(axis=1, keepdims=True)
    features = pop.axis.embed(points)
    sums = posterior_sums(pop, r, features)
    assert_allclose(sums.expectations, p @ features, rtol=0, atol=1e-9)
    assert_allclose(sums.divergence, stats.entropy(p, weights, axis=1), rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ["log", "bells with tails", "plane"])
def test_sums_of_rates_and_modes_in_bands(name):
    pop, plain = twins(name)
    for measure in (pc.mean_spikes, pc.fisher_approximation):
        assert measure(pop) == pytest.approx(measure(plain), rel=1e-12)
    r = pop.sample(pop.prior.sample(8, rng=0), rng=1)
    r = r[r.any(axis=1)]
    assert_allclose(pc.decode(pop, r, "map"), pc.decode(plain, r, "map"), atol=1e-6)


def test_the_grid_and_the_classes_are_the_same_in_bands():
    pop, plain = twins("ring")
    assert_allclose(resolving_grid(pop).edges, resolving_grid(plain).edges)
    r = pop.sample([10, 10.2, 179.9], rng=0)
    assert_allclose(*(pc.classify(each, r, boundaries=[10]) for each in (pop, plain)), atol=1e-12)
    assert pc.decode(pop, r[:0]).shape == (0,)


def test_an_impossible_response_is_named_by_its_own_row():
    pop, _ = twins("cosine")
    r = pop.sample([0.9, 0.5, 0.1], rng=0)
    r[2, [3, 200]] = 1
    with pytest.raises(ValueError, match="Response 2 has probability 0"):
        pc.decode(pop, r)


def test_simulated_counts_have_the_tuning_curves_as_their_means():
    pop, _ = twins("ring")
    s = np.tile([0.1, 77], 2000)
    counts, expected = simulate(pop, s, np.random.default_rng(0)).sum(axis=0), pop.tuning(s).sum(0)
    assert (np.abs(counts - expected) <= 4 * np.sqrt(expected) + 1e-6).all()


def test_sampled_measures_of_a_large_lattice_have_the_endless_value_and_an_honest_error():
    # With R spikes the posterior is a Gaussian of SD width/√R, and with none it is the prior.
    n, ring = 4000, pc.Prior.from_density([0, 0.5], [1, 1], period=1)
    pop, counts = pc.DensityGain(n, 3, width=1).fit(ring), np.arange(1, 40)
    chances, variances = stats.poisson(3).pmf(counts), 1 / (n**2 * counts)
    divergences = -np.log(2 * np.pi * np.e * variances) / 2
    exact = chances @ divergences
    information = pc.mutual_information(pop, n_trials=3000)  # which takes two batches
    assert information.value == pytest.approx(exact, abs=4 * information.stderr)
    sd = np.sqrt(chances @ divergences**2 - exact**2)
    assert information.stderr == pytest.approx(sd / np.sqrt(3000), rel=0.15)
    error = pc.mse(pop, n_trials=3000)
    assert error.value == pytest.approx(chances @ variances + np.exp(-3) / 12, rel=1e-5)


def test_curves_that_redefine_a_bell_are_taken_whole():
    class Raised(Bells):
        def drive(self, s):
            return np.logaddexp(super().drive(s), 0)

    curves = Raised(LINE.axis, 0, np.linspace(0, 1, 256), 0.002)
    assert not has_bands(pc.Population(LINE, curves, Poisson()))


def test_the_prior_is_weighed_alike_in_stretches(monkeypatch):
    edges = np.linspace(0, 1, 301)
    monkeypatch.setattr(_grid, "_CELLS_AT_ONCE", 64)
    assert_allclose(_grid.nodes_between(GAPPED, edges), GAPPED.quadrature(edges), rtol=1e-9)


def test_a_readout_that_does_not_keep_its_weights_is_the_same(monkeypatch):
    pop, _ = twins("bells with tails")
    r = pop.sample([-1, 0.3], rng=0)
    kept = pc.decode(pop, r, "bpv")
    monkeypatch.setattr(_population, "_MOST_KEPT_WEIGHTS", 0)
    assert_allclose(pc.decode(pop, r, "bpv"), kept)


def test_quiet_neurons_count_where_the_only_active_one_is_flat():
    centres = np.concatenate([[0.5], np.linspace(0, 0.22, 150), np.linspace(0.78, 1, 150)])
    curves = Bells(LINE.axis, 0.0, centres, np.append(1e12, np.full(300, 0.003)))
    pop, plain = (pc.Population(LINE, curves, response) for response in (Poisson(), Plain()))
    vars(plain)["_nodes"] = prior_nodes(pop)
    assert has_bands(pop)
    assert pc.fisher_approximation(pop) == pytest.approx(pc.fisher_approximation(plain), rel=1e-9)
