import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc

PROTOTYPES = {
    "gaussian": stats.norm(),
    "logistic": stats.logistic(scale=np.sqrt(3) / np.pi),
    "cosine": stats.cosine(scale=1 / stats.cosine.std()),
}
FLAT = stats.uniform(0, 60)
ONE_STEP = 30 + np.arange(200) / 200


@pytest.mark.parametrize("shape", ["unimodal", "sigmoid"])
@pytest.mark.parametrize("name", PROTOTYPES)
def test_tuning_is_the_warped_prototype(name, shape):
    prior, s, n = stats.expon(), np.linspace(0.01, 4, 50), np.arange(8) + 0.5
    pop = pc.DensityGain(8, 6, "infomax", shape, 0.7, 0.1, prototype=name).fit(prior)
    bump, z = PROTOTYPES[name], (8 * prior.cdf(s)[:, None] - n) / 0.7
    if shape == "unimodal":
        expected = 6 * (bump.pdf(z) + 0.1 * bump.pdf(0)) / 0.7
    else:
        expected = 6 / (8 - n) * (bump.cdf(z) + 0.1)
    assert_allclose(pop.tuning(s), expected, rtol=1e-9)


@pytest.mark.parametrize("baseline", [0, 0.2])
@pytest.mark.parametrize("shape", ["unimodal", "sigmoid"])
@pytest.mark.parametrize("name", PROTOTYPES)
def test_fisher_information_is_the_slopes_and_averages_to_its_limit(name, shape, baseline):
    pop = pc.DensityGain(60, 9, shape=shape, baseline=baseline, prototype=name).fit(FLAT)
    rates, slopes = (
        pop.tuning(ONE_STEP),
        (pop.tuning(ONE_STEP + 1e-6) - pop.tuning(ONE_STEP - 1e-6)) / 2e-6,
    )
    exact = np.sum(slopes**2 / np.where(rates > 0, rates, np.inf), axis=1)
    assert_allclose(pc.fisher_information(pop, ONE_STEP), exact, rtol=1e-5)
    # A sigmoid's gain grows by 3 % a step here, and its information lies below its midpoint.
    limit = pop.fisher_limit(ONE_STEP).mean()
    assert exact.mean() == pytest.approx(limit, rel=0.005 if shape == "unimodal" else 0.04)


def test_the_default_lattice_ripples_as_known():
    pop = pc.DensityGain(60, 1).fit(FLAT)
    assert np.abs(pop.tuning(ONE_STEP).sum(axis=1) - 1).max() == pytest.approx(0.005, abs=3e-4)
    assert np.abs(pc.fisher_information(pop, ONE_STEP) * 0.55**2 - 1).max() == pytest.approx(
        0.056, abs=2e-3
    )


def test_correlated_noise_adds_the_cross_term():
    pop = pc.DensityGain(60, 2, noise=pc.CorrelatedNoise(1.2, -0.4)).fit(FLAT)
    cross = 2 * np.exp(-1 / (8 * 0.55**2)) * (0.55**2 - 0.25) / 0.55**4
    assert pop.fisher_limit(30) == pytest.approx(2 * (1.2 / 0.55**2 - 0.4 * cross))
    assert pc.fisher_information(pop, ONE_STEP).mean() == pytest.approx(pop.fisher_limit(30))


@pytest.mark.parametrize("shape", ["unimodal", "sigmoid"])
@pytest.mark.parametrize("objective", ["infomax", "discrimax", 0.15])
def test_a_large_population_meets_its_limits(objective, shape):
    pop = pc.DensityGain(400, 30, objective, shape, width=1).fit(pc.priors.exponential())
    s = np.array([5, 20, 40])
    assert_allclose(pc.fisher_information(pop, s), pop.fisher_limit(s), rtol=0.03)
    assert pc.mean_spikes(pop) == pytest.approx(30, rel=0.01)


@pytest.mark.parametrize("name", PROTOTYPES)
@pytest.mark.parametrize(
    "prior", [pc.priors.acoustic(), pc.priors.cardinal()], ids=["line", "ring"]
)
def test_widths_and_gains_are_those_of_the_curves(prior, name):
    pop = pc.DensityGain(10, 5, "discrimax", prototype=name).fit(prior)
    measured = pc.Population(prior, pop.curves, pop.response)
    inner = slice(None) if prior.period else slice(1, -1)
    assert_allclose(pop.widths[inner], measured.widths[inner], rtol=2e-3)
    assert_allclose(pop.gains, measured.gains)


def test_an_end_neuron_gets_twice_its_inner_half_width():
    pop = pc.DensityGain(6).fit(FLAT)
    assert_allclose(pop.widths, 10 * 0.55 * np.sqrt(8 * np.log(2)))


def test_a_ring_has_no_edges():
    prior = pc.Prior.from_function(lambda s: 1.0, (0, 3), period=3)
    pop, s = pc.DensityGain(3, 5, width=0.8).fit(prior), np.linspace(0, 1, 50, endpoint=False)
    assert_allclose(pop.tuning(s + 2), np.roll(pop.tuning(s), 2, axis=1))
    assert pc.mean_spikes(pop) == pytest.approx(5)
    assert pc.fisher_information(pop, s).mean() == pytest.approx(pop.fisher_limit(0.5))


def test_overspending_is_not_silent():
    with pytest.warns(pc.ConvergenceWarning, match="not total_rate=10"):
        pc.DensityGain(12, 10, -10).fit(stats.t(3))


@pytest.mark.parametrize(
    ("settings", "prior", "message"),
    [
        ({"n_neurons": 0}, FLAT, "n_neurons=0"),
        ({"n_neurons": 2.5}, FLAT, "not an integer"),
        ({"total_rate": -1}, FLAT, "total_rate=-1"),
        ({"objective": "infomx"}, FLAT, "Did you mean 'infomax'"),
        ({"objective": 0.4}, FLAT, "below 1/3"),
        ({"objective": "discrimax"}, stats.cauchy(), r"diverges.*bounds"),
        ({"shape": "sigmoid"}, stats.vonmises(1), "never returns"),
    ],
)
def test_bad_settings_are_refused(settings, prior, message):
    with pytest.raises(ValueError, match=message):
        pc.DensityGain(**settings).fit(prior)
