"""A rounded value gives what the value that it stands for gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import popcode as pc
from popcode.measures import density_law
from popcode.stimulus import Axis, CircularAxis, same_stimuli, training_samples
from popcode.theories.density_gain import implied_prior

from_table = pc.Population.from_table
TURN = 2 * np.pi
SPELLINGS = {
    "exact": np.float64,
    "float32": np.float32,
    "4 places": lambda x: np.round(x, 4),
    "3 places": lambda x: np.round(x, 3),
    "2 places": lambda x: np.round(x, 2),
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("start", [0, -np.pi])
def test_a_rounded_turn_is_a_turn(spell, start):
    exact = np.linspace(start, start + TURN, 13)
    values, probes = 2 + np.cos(exact - 1), np.array([0.01, 1, 3.1, 6.27])
    values[0] *= 1.1  # the two ends disagree, as measurements do
    for use in (
        lambda s, period: pc.Prior.from_density(s, values, period=period).pdf(probes),
        lambda s, period: from_table(s, values, period=period, smoothing=0).tuning(probes),
        lambda s, period: implied_prior(s, fisher=values, period=period).pdf(probes),
    ):
        assert_allclose(use(spell(exact), TURN), use(exact, TURN), rtol=3e-3)
        assert_allclose(use(exact, spell(TURN)), use(exact, TURN), rtol=1e-12)
    prior = pc.Prior.from_function(np.ones_like, spell(exact[[0, -1]]), period=TURN)
    assert prior.support == (start, start + TURN)
    pop = from_table(exact, values, prior, period=spell(TURN))
    assert_allclose(pc.posterior(pop, [2], spell(exact)), pc.posterior(pop, [2], exact), rtol=0.02)
    assert pc.Prior.from_scipy(stats.vonmises(2), period=spell(TURN)).period == TURN


def test_a_von_mises_with_a_rounded_scale_has_a_whole_period():
    prior = pc.Prior.from_scipy(stats.vonmises(2, 90, 57.3))
    assert prior.period == 360
    assert prior.pdf(0) == pytest.approx(stats.vonmises(2).pdf(np.pi / 2) * np.pi / 180)


@pytest.mark.parametrize("spell", ["float32", "4 places", "3 places"])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_two_spellings_of_a_stimulus_are_one_stimulus(spell, scale, rng):
    s = np.linspace(0.2, 2.3, 20)
    rates = rng.poisson(30 * np.exp(-((np.tile(s, 2)[:, None] - [0.8, 1.5]) ** 2)) + 5)
    mixed, plain = (
        pc.fisher_information(from_table(np.append(other, s), rates, scale=scale, smoothing=0), s)
        for other in (SPELLINGS[spell](s), s)
    )
    assert_allclose(mixed, plain, rtol=1e-9)


@pytest.mark.parametrize(
    ("s", "axis"),
    [
        (1e6 + np.arange(50) / 100, Axis()),
        (np.array([125, 125.3, 250, 250.3, 500, 500.4]), Axis()),
        (np.arange(1000, 1100) / 1000, Axis()),
        (np.geomspace(1e-9, 1, 10), Axis()),
        (np.arange(3600) / 10, CircularAxis(360)),
    ],
)
def test_stimuli_that_are_only_close_stay_apart(s, axis):
    assert_array_equal(same_stimuli(s, axis), s)


def test_rounding_does_not_carry_a_value_past_a_bound(rng):
    x = np.append(rng.uniform(0.7, np.pi, 50), [0.7, np.pi])
    for samples, bounds in [
        (x.astype(np.float32), (0.7, np.pi)),
        (x.round(4), (0.7, np.pi)),
        (x, (0.7, 3.14)),
    ]:
        prior = pc.Prior.from_samples(samples, bounds=bounds)
        assert prior.support == bounds
        assert prior.pdf(np.float32(bounds)).min() > 0
        joint = pc.JointPrior.from_samples(np.c_[samples, np.roll(samples, 1)], bounds=[bounds] * 2)
        assert joint.pdf(np.float32(bounds)) > 0
    with pytest.raises(ValueError, match="outside bounds"):
        pc.Prior.from_samples(x, bounds=(0.7, 3.13))


def test_whole_numbers_give_a_joint_prior_no_comb(rng):
    exact = stats.multivariate_normal([0, 0], [[9, 4], [4, 9]])
    x, s = exact.rvs(100_000, rng), np.array([[0, 0], [0.5, 0.5], [0.5, 0], [2, 1.5], [-3, -2.5]])
    rows, counts = np.unique(x.round(), axis=0, return_counts=True)
    for arguments in [(x.round(),), (rows, counts), (np.c_[x[:, 0].round(), x[:, 1]],)]:
        assert_allclose(pc.JointPrior.from_samples(*arguments).pdf(s), exact.pdf(s), rtol=0.08)


def test_a_few_rounded_samples_are_smoothed_as_much_as_unrounded_ones(rng):
    s, errors = rng.normal(0, 3, (300, 2)), []
    for x in rng.normal(0, 3, (5, 200, 2)):
        estimates = [pc.JointPrior.from_samples(each).pdf(s) for each in (x, x.round())]
        errors.append(np.abs(estimates - stats.norm(0, 3).pdf(s).prod(axis=1)).mean(axis=1))
    plain, rounded = np.mean(errors, axis=0)
    assert rounded < 1.2 * plain


def test_three_dice_are_flat_out_to_half_a_step_past_their_ends():
    prior = pc.JointPrior.from_samples(np.indices((6, 6, 6)).reshape(3, -1).T, np.full(216, 1000))
    assert_allclose(prior.pdf([[-0.5] * 3, [0.5, 2, 3.3], [5.5] * 3]), 1 / 216, rtol=0.02)


def test_whole_numbers_on_a_log_axis_stand_for_steps_of_one(rng):
    x, s = rng.uniform(0.5, 8.5, (50_000, 2)), np.array([0.6, 1, 1.45, 1.55, 2.5, 8.4])
    assert_allclose(pc.Prior.from_samples(x[:, 0].round(), scale="log").pdf(s), 1 / 8, rtol=0.05)
    # The joint estimate sags at the walls of a log axis, whether or not the samples were rounded.
    rounded, plain = (pc.JointPrior.from_samples(each, scale="log") for each in (x.round(), x))
    assert_allclose(rounded.pdf(np.c_[s, s]), plain.pdf(np.c_[s, s]), rtol=0.15)


def test_a_step_that_does_not_divide_the_circle_leaves_no_seam(rng):
    prior = pc.Prior.from_samples(rng.uniform(0, TURN, 200_000).round(1), period=TURN)
    assert_allclose(prior.pdf(np.linspace(-0.3, 0.3, 61)), 1 / TURN, rtol=0.1)


def test_uneven_values_on_both_sides_of_the_seam_stay_apart():
    prior = pc.Prior.from_samples([10, 90, 170], [1, 2, 5], period=180)
    assert_array_equal(prior.samples.points, [10, 90, 170])


@pytest.mark.parametrize("form", [".2f", ".4f", ".6g", ".12f"])
@pytest.mark.parametrize(("first", "last"), [(0, 12), (-6, 6), (-12, 12), (0, 48)])
def test_radians_that_are_whole_turns_apart_are_one_stimulus(form, first, last):
    steps = np.tile(np.arange(first, last + 1), 10)
    s = np.array([float(format(each, form)) for each in steps * np.pi / 12])
    points, weights = pc.Prior.from_samples(s, period=np.pi).samples
    named = np.round(points * 12 / np.pi).astype(int) % 12
    assert_allclose(weights, np.bincount(steps % 12)[named] / steps.size)
    assert np.unique(same_stimuli(s, CircularAxis(np.pi))).size == points.size == 12


@pytest.mark.parametrize(("s", "period"), [([10, 100, 191], 180), ([0.05, 0.5, 1], 1)])
def test_stimuli_that_are_nearly_a_turn_apart_stay_apart(s, period):
    assert pc.Prior.from_samples(np.repeat(s, 10), period=period).samples.points.size == 3


def test_empty_bins_at_both_ends_of_a_turn_do_not_join_their_neighbours():
    s = np.arange(0, 181, 10)
    prior = pc.Prior.from_samples(s, np.where(s % 180, 50, 0), period=180)
    assert_array_equal(prior.samples.points, s[1:-1])


def test_two_spellings_of_rounded_samples_give_no_comb(rng):
    x, s = rng.normal(0, 0.3, 100_000).round(1), np.linspace(-0.5, 0.5, 101)
    prior = pc.Prior.from_samples(np.append(x[::2], x[1::2].astype(np.float32)))
    assert_allclose(prior.pdf(s), stats.norm(0, 0.3).pdf(s), rtol=0.06)


ROUNDED = {
    "whole": (stats.norm(10, 2), np.round, {}),
    "thirds": (stats.norm(10, 1), lambda x: np.round(np.round(3 * x) / 3, 3), {}),
    "whole on a log axis": (stats.lognorm(0.4, scale=6), np.round, {"scale": "log"}),
    "octaves": (stats.lognorm(1.5), lambda x: 2 ** np.round(np.log2(x)), {"scale": "log"}),
    "circle": (stats.norm(180, 40), lambda x: 20 * np.round(x / 20), {"period": 360}),
}


@pytest.mark.parametrize(("dist", "rounding", "axis"), ROUNDED.values(), ids=ROUNDED)
def test_theories_train_on_what_rounded_samples_stand_for(dist, rounding, axis, rng):
    points, weights = training_samples(
        pc.Prior.from_samples(rounding(dist.rvs(10**5, rng)), **axis)
    )
    # The rounded values themselves are off by 0.05 or more.
    assert_allclose(np.cumsum(weights) - weights / 2, dist.cdf(points), atol=0.005)


def test_samples_that_were_not_rounded_are_left_alone(rng):
    x = rng.normal(size=1000)
    for samples in (x, rng.choice(x, 1000), np.append(x, np.zeros(500)), np.arange(50)):
        prior = pc.Prior.from_samples(samples)
        assert_array_equal(training_samples(prior), prior.samples)


def test_rounding_leaves_the_mixtures_density_exponent(rng):
    x, theory = rng.normal(10, 2, 20_000), pc.MixtureVAE(12, 0.75)
    expected = density_law(theory.fit(stats.norm(10, 2))).exponent
    assert density_law(theory.fit(x.round())).exponent == pytest.approx(expected, abs=0.1)


def test_a_fine_grid_in_log_s_is_not_taken_for_one_in_s():
    truth = stats.lognorm(2.3, scale=100)
    s = np.geomspace(*truth.ppf([1e-4, 1 - 1e-4]), 600)
    prior = pc.Prior.from_samples(s, np.round(1e5 * truth.pdf(s) * s), scale="log")
    at = truth.ppf(np.linspace(0.01, 0.99, 50))
    assert_allclose(prior.pdf(at), truth.pdf(at), rtol=0.01)


def test_rounding_too_fine_to_matter_leaves_the_estimate_alone():
    x = stats.lognorm(1.2, scale=1000).rvs(20_000, random_state=1)
    exact, rounded = (pc.Prior.from_samples(each, scale="log") for each in (x, x.round()))
    at = np.quantile(x, np.linspace(0.03, 0.97, 50))
    assert_allclose(rounded.pdf(at), exact.pdf(at), rtol=0.03)
