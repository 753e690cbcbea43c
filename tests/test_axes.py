"""Results follow the stimulus's units, scale and origin, and nothing else about them."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc

THEORIES = {
    "infomax": pc.DensityGain(12, 5),
    "discrimax": pc.DensityGain(12, 5, "discrimax"),
    "homogeneous": pc.Homogeneous(12),
    "mixture-vae": pc.MixtureVAE(5, 0.8),
    "neural-vae": pc.NeuralVAE(5, 0.8),
}


@cache
def compared(start, factor=1):
    return pc.compare(stats.gamma(3, loc=start, scale=factor), n_neurons=5, progress=False)


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
@pytest.mark.slow
def test_a_change_of_units_changes_only_the_units(factor, shift):
    # From a start of 0 the neural VAE takes a log-normal decoder, for which the origin matters.
    start = -1 if shift else 0
    plain, moved = compared(start), compared(start + shift, factor)
    assert list(moved.summary["setting"]) == list(plain.summary["setting"])
    powers = {
        "summary": {"information_nats": 0, "mse": 2, "mean_spikes": 0},
        "curves": {"fisher_information": -2, "jnd": 1, "jnd_theory": 1},
        "neurons": {"width": 1, "gain": 0},
    }
    for table, columns in powers.items():
        for column, power in columns.items():
            values = getattr(moved, table)[column] / factor**power
            assert_allclose(values, getattr(plain, table)[column], rtol=1e-3, err_msg=column)
    assert_allclose(
        (moved.neurons["preferred"] - shift) / factor, plain.neurons["preferred"], atol=1e-4
    )
    assert_allclose(
        moved.summary.filter(like="exponent"), plain.summary.filter(like="exponent"), atol=1e-4
    )


def von_mises(mean, period):
    dist = stats.vonmises(1.5, loc=mean * period, scale=period / (2 * np.pi))
    return pc.Prior.from_scipy(dist, period=period)


@pytest.fixture(scope="module", params=THEORIES)
def in_degrees(request):
    return THEORIES[request.param].fit(von_mises(0.4, 360), progress=False)


def test_degrees_and_radians_agree(in_degrees):
    in_radians = in_degrees.theory.fit(von_mises(0.4, 2 * np.pi), progress=False)
    s = np.array([1, 100, 150, 359])
    assert_allclose(in_radians.tuning(np.radians(s)), in_degrees.tuning(s), rtol=1e-4, atol=1e-9)
    assert_allclose(np.degrees(pc.jnd(in_radians, np.radians(s))), pc.jnd(in_degrees, s), rtol=1e-3)
    assert_allclose(np.degrees(in_radians.widths), in_degrees.widths, rtol=1e-3)


def test_turning_the_prior_turns_the_code(in_degrees):
    turned = in_degrees.theory.fit(von_mises(0.99, 360), progress=False)
    for measure in (pc.mutual_information, pc.mse):
        a, b = measure(in_degrees, progress=False), measure(turned, progress=False)
        assert abs(a.value - b.value) < 0.02 * a.value + 4 * np.hypot(a.stderr, b.stderr)

    def typical_threshold(pop, centre):  # over a range wider than the lattice's ripple
        return np.log(pc.jnd(pop, centre + np.linspace(-45, 45, 31), method="theory")).mean()

    assert typical_threshold(turned, 356.4) == pytest.approx(
        typical_threshold(in_degrees, 144), abs=0.05
    )


@pytest.mark.parametrize("name", THEORIES)
def test_mass_on_both_sides_of_the_seam_decodes_near_it(name):
    x = np.random.default_rng(0).normal(np.repeat([359, 1], 500), 0.7) % 360
    pop = THEORIES[name].fit(pc.Prior.from_samples(x, period=360), progress=False)
    r = pop.sample(x[::10], rng=0)
    for method in ("posterior_mean", "map", "optimal_vector"):
        assert np.abs((pc.decode(pop, r, method, progress=False) + 180) % 360 - 180).max() < 5
    assert pc.mse(pop, progress=False).value < 2


def test_infomax_is_the_same_on_a_linear_and_a_log_axis():
    linear, log = (THEORIES["infomax"].fit(pc.priors.acoustic(scale=k)) for k in ("linear", "log"))
    s = np.array([100, 1000, 3000])
    for measure in (pc.Population.tuning, pc.fisher_information, pc.jnd):
        assert_allclose(measure(log, s), measure(linear, s), rtol=1e-5)
    assert_allclose(log.fisher_limit(s), linear.fisher_limit(s))
    assert_allclose(pc.decode(log, np.eye(12)), pc.decode(linear, np.eye(12)), rtol=1e-5)


@pytest.mark.parametrize("name", ["infomax", "discrimax", "homogeneous"])
def test_a_reciprocal_prior_gives_webers_law(name):
    pop = THEORIES[name].fit(pc.Prior.from_function(np.reciprocal, (1, 1e4), scale="log"))
    s = np.geomspace(10, 1000, 7)
    fractions = pc.jnd(pop, s, method="theory") / s
    assert_allclose(fractions, fractions[0])
    assert np.polyfit(np.log(s), np.log(pc.jnd(pop, s)), 1)[0] == pytest.approx(1, abs=0.02)


def test_a_log_axis_refuses_stimuli_that_are_not_positive():
    with pytest.raises(ValueError, match="-1 is not positive"):
        THEORIES["infomax"].fit(pc.priors.lognormal(scale="log")).tuning([2, -1])
