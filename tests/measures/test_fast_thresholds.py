"""Each shortcut to a threshold, against the plain way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.measures.thresholds import _crossing, _error_rates
from popcode.measures.thresholds._accuracy import ideal_ceiling
from popcode.population import Bells, Bernoulli, Poisson
from popcode.population.internal import overlap

LINE = pc.Prior.from_scipy(stats.uniform(0, 1))
LOG = pc.Prior.from_scipy(stats.lognorm(1), scale="log")
GAPPED = pc.Prior.from_density([0, 0.4, 0.401, 0.599, 0.6, 1], [1, 1, 0, 0, 1, 1])


def scattered(n, peak, sd, response=None):
    rng = np.random.default_rng(0)
    curves = Bells(LINE.axis, np.log(peak), rng.random(n), sd * rng.lognormal(0, 0.3, n))
    return pc.Population(LINE, curves, response or Poisson())


POPULATIONS = {
    "faint": lambda: pc.DensityGain(8, 0.5).fit(LINE),
    "in step": lambda: pc.DensityGain(12, 300).fit(LINE),
    "in step far out": lambda: pc.DensityGain(300, 1e5).fit(LINE),
    "silent neurons": lambda: pc.DensityGain(12, 30, prototype="cosine").fit(LINE),
    "many, broad": lambda: scattered(300, 20, 0.2),
    "many, weak": lambda: scattered(300, 0.01, 0.1),
    "bernoulli": lambda: scattered(12, 5, 0.1, Bernoulli()),
}


@pytest.mark.parametrize("name", POPULATIONS)
def test_the_tuned_error_rate_is_the_plain_integral_and_keeps_under_its_ceiling(name):
    pop, s = POPULATIONS[name](), np.linspace(0.21, 0.77, 9)
    d_primes = np.array([0, 1e-4, 0.05, 0.2, 0.7, 1, 1.5, 4, 30])
    steps = np.minimum(d_primes / np.sqrt(pc.fisher_information(pop, s)), 0.2)
    plain = 1 - overlap(pop, s, s + steps, _error_rates.FREQUENCIES) @ _error_rates.WEIGHTS
    assert_allclose(pc.neurometric_curve(pop, s, steps).value, plain, rtol=0, atol=5e-6)
    assert (ideal_ceiling(pop)(s, s + steps) >= plain).all()


def test_a_lattice_with_many_spikes_keeps_the_steps_of_its_accuracy():
    # Two neurons trade their rates, so the best observer compares two Skellam counts.
    pop = pc.Population(LINE, Bells(LINE.axis, np.log(200), [0, 1], 0.5), Poisson())
    high, low = pop.tuning(0.48)
    evidence = stats.skellam(2 * high, 2 * low)
    exact = evidence.sf(0) + evidence.pmf(0) / 2
    assert pc.neurometric_curve(pop, 0.48, 0.04).value == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("prior", "s"),
    [
        (LINE, [-0.1, 0, 0.3, 0.99999, 1]),
        (LOG, [1e-3, 1, 12, 1e3]),
        (GAPPED, [0.2, 0.40099, 0.5, 0.6]),
        (pc.priors.cardinal(), [0, 45, 179.9999, 400]),
    ],
    ids=["edges", "log", "gap", "circle"],
)
def test_the_search_without_a_grid_finds_the_same_threshold(prior, s, monkeypatch):
    pop = pc.DensityGain(300, 30).fit(prior)
    quick = pc.jnd(pop, s)
    monkeypatch.setattr(_crossing, "_COSTLY_GRID", np.inf)
    assert_allclose(quick, pc.jnd(pop, s), rtol=1e-5)


def test_the_search_without_a_grid_does_not_step_over_a_narrow_curve():
    # Beside a lattice that needs a step of 2e-4, one narrow neuron settles the matter sooner.
    centres = np.append(np.linspace(0, 1, 400), 0.50005)
    peaks, sds = np.append(np.full(400, 20), 5), np.append(np.full(400, 0.0015), 1e-6)
    pop = pc.Population(LINE, Bells(LINE.axis, np.log(peaks), centres, sds), Poisson())
    step = pc.jnd(pop, 0.5)
    assert "_grid" not in vars(pop)
    assert 4e-5 < step < 5e-5
    accuracy = pc.neurometric_curve(pop, 0.5, [step, 1e-4]).value
    assert accuracy[0] == pytest.approx(0.76)
    assert accuracy[1] < 0.7


def test_a_code_too_precise_for_a_grid_has_the_fisher_threshold():
    pop, s = pc.DensityGain(2000, 1e8).fit(LINE), [0, 0.1, 0.5003]
    assert_allclose(pc.jnd(pop, s), pc.jnd(pop, s, method="fisher"), rtol=1e-3)


def test_a_long_walk_takes_many_stops_at_once_and_still_finds_the_first_crossing():
    # The lattice is too faint ever to reach the criterion. Each of two strong neurons does.
    centres = np.append(np.linspace(0, 1, 200), [0.8, 0.83])
    peaks = np.append(np.full(200, 0.3), [9, 9])
    pop = pc.Population(LINE, Bells(LINE.axis, np.log(peaks), centres, 0.003), Poisson())
    s, ceiling, looks = np.array([0.05, 0.4, 0.9]), ideal_ceiling(pop), []

    def counted(s1, s2):
        looks.append(len(s1))
        return ceiling(s1, s2)

    def accuracy(s1, s2):
        return pc.neurometric_curve(pop, s1, s2 - s1).value

    steps = _crossing.first_crossing(pop, accuracy, s, 0.95, counted)
    scan = np.linspace(0.78, 0.8, 201)
    for start, step in zip(s[:2], steps[:2], strict=True):
        first = scan[np.argmax(accuracy(start, scan) >= 0.95)]
        assert start + step == pytest.approx(first, abs=1e-4)
    assert steps[2] == np.inf
    assert len(looks) < 40 < sum(looks) / 5
