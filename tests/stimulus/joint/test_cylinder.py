"""Joint priors with a circular dimension."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import popcode as pc
from popcode import JointPrior
from popcode.stimulus import mesh_points

TURN = [(0, 180), (-1, 1)]
PERIOD = [180, None]
ANGLES, HEIGHTS = np.arange(5, 180, 10.0), np.linspace(-1, 1, 5)


def twisted(angle, height):
    """Each ring is a von Mises density, whose peak crosses the seam at height 0."""
    return np.exp(2 * np.cos(np.radians(2 * angle) - height)) / (360 * special.i0(2))


def twisted_samples(n):
    rng = np.random.default_rng(0)
    heights = rng.uniform(-1, 1, n)
    return np.column_stack([np.degrees(rng.vonmises(heights, 2)) / 2 % 180, heights])


TABLE = twisted(ANGLES[:, None], HEIGHTS)
PRIOR = JointPrior.from_function(twisted, TURN, period=PERIOD, resolution=256)
POINTS = mesh_points([np.linspace(-200, 400, 41), [-0.7, 0.1, 0.5]])


def test_a_function_is_normalised_over_one_turn_and_wraps():
    assert PRIOR.period == (180, None)
    assert "circular × linear" in repr(PRIOR)
    assert_allclose(PRIOR.pdf(POINTS), twisted(*np.moveaxis(POINTS, -1, 0)), rtol=1e-3)
    assert_allclose(PRIOR.entropy(), stats.vonmises(2).entropy() + np.log(180 / np.pi), atol=1e-3)


def test_marginals_and_conditionals_keep_the_circle():
    assert [marginal.period for marginal in PRIOR.marginals] == [180, None]
    assert_allclose(PRIOR.axis.difference(PRIOR.mean(), np.zeros(2)), 0, atol=1e-9)
    assert_allclose(PRIOR.conditional(0, at=-0.5).mean(), 180 - np.degrees(0.25))
    assert_allclose(PRIOR.conditional(1, at=-20).mean(), PRIOR.conditional(1, at=160).mean())


@pytest.mark.parametrize("angles", [ANGLES, ANGLES - 90, np.arange(0, 181, 10.0)])
def test_a_table_is_joined_across_the_seam(angles):
    p = twisted(angles, HEIGHTS[:, None])
    prior = JointPrior.from_density([HEIGHTS, angles], p, period=[None, 180])
    assert prior.support[1] == ((-90, 90) if angles[0] < 0 else (0, 180))
    s = np.linspace(-180, 180, 145)
    expected = np.interp(s, angles[:18], p[3, :18], period=180)
    assert_allclose(prior.pdf(mesh_points([HEIGHTS[3:4], s]))[0], expected, rtol=1e-6)


def test_a_product_keeps_each_factors_axis():
    speeds = pc.Prior.from_scipy(stats.loguniform(1, 10), scale="log")
    prior = JointPrior.from_marginals([speeds, pc.priors.cardinal()])
    assert (prior.period, prior.scale) == ((None, 180), ("log", "linear"))
    assert_allclose(prior.pdf([2, -30]), speeds.pdf(2) * pc.priors.cardinal().pdf(150))


@pytest.mark.parametrize("step", [None, 15])
def test_samples_give_one_density_wherever_the_circle_is_cut(step):
    x = twisted_samples(20_000)
    if step:
        x[:, 0] = step * np.round(x[:, 0] / step)  # which holds both 0 and 180
    first, second = (
        JointPrior.from_samples(x, period=PERIOD, origin=[origin, None]) for origin in (0, -90)
    )
    assert second.support[0] == (-90, 90)
    assert_allclose(first.pdf(POINTS), second.pdf(POINTS), rtol=0.01)
    at_seam = np.array([[-4, 0.0], [0, 0.0], [4, 0.0]])
    assert_allclose(first.pdf(at_seam), twisted(*at_seam.T), rtol=0.1)


@pytest.mark.parametrize("decimals", [3, 12])
def test_printed_radians_give_the_density_that_degrees_give(decimals):
    x, radians = twisted_samples(2000), np.array([np.pi / 180, 1])
    x[:, 0] = 15 * np.round(x[:, 0] / 15)
    x[::2, 0] -= 180
    exact = JointPrior.from_samples(x, period=PERIOD)
    x[:, 0] = np.radians(x[:, 0]).round(decimals)
    printed = JointPrior.from_samples(x, period=[np.pi, None])
    assert_allclose(printed.pdf(POINTS * radians) * radians[0], exact.pdf(POINTS), rtol=0.01)


def test_a_step_that_does_not_divide_the_period_leaves_no_seam():
    rng, period = np.random.default_rng(0), [2 * np.pi, None]
    x = np.column_stack([rng.vonmises(0, 20, 20_000) % (2 * np.pi), rng.random(20_000)])
    exact = JointPrior.from_samples(x, period=period).marginals[0]
    x[:, 0] = x[:, 0].round(1)  # which holds both 0 and 6.3
    rounded = JointPrior.from_samples(x, period=period).marginals[0]
    s = np.linspace(-0.2, 0.2, 21)
    assert_allclose(rounded.pdf(s), exact.pdf(s), rtol=0.1)


def test_a_table_of_the_two_ends_of_a_turn_is_flat_around_it():
    prior = JointPrior.from_density([[0, 180], [0, 1]], [[0, 1], [0, 1]], period=PERIOD)
    assert_allclose(prior.pdf([[0, 0.5], [70, 0.5]]), 1 / 180)


def test_a_labelled_period_finds_its_column():
    x = pd.DataFrame(twisted_samples(200), columns=["angle", "height"])
    period = pd.Series({"height": None, "angle": 180})
    assert JointPrior.from_samples(x, period=period).period == (180, None)


def test_a_peak_too_narrow_for_the_circle_is_not_sent_to_a_log_scale():
    x = np.random.default_rng(0).normal([90, 0], 0.3, (200, 2))
    with pytest.warns(pc.DataWarning, match="no detail; .* give it no period"):
        JointPrior.from_samples(x, period=PERIOD)


def test_a_period_that_the_data_contradict_is_questioned():
    with pytest.warns(pc.DataWarning, match="column 0 of the samples .* many times"):
        JointPrior.from_samples(twisted_samples(200), period=[np.pi, None])
    with pytest.warns(pc.DataWarning, match="differs between 0 and 90"):
        JointPrior.from_function(twisted, [(0, 90), (-1, 1)], period=[90, None], resolution=32)


@pytest.mark.parametrize(
    ("angles", "options", "message"),
    [
        (ANGLES, {"period": 180}, r"as in \[180, None\]"),
        (ANGLES, {"period": [180, 2.5]}, "only one such dimension"),
        (ANGLES, {"period": [-180, None]}, "period"),
        (ANGLES, {"period": PERIOD, "scale": "log"}, "cannot be on a log scale"),
        (ANGLES, {"period": PERIOD, "origin": [None, 0]}, "give period too"),
        (2 * ANGLES, {"period": PERIOD}, r"grid\[0\] runs from 10 to 350, more than"),
        (np.radians(ANGLES), {"period": PERIOD}, "degrees or radians"),
    ],
)
def test_bad_settings_are_refused(angles, options, message):
    with pytest.raises(ValueError, match=message):
        JointPrior.from_density([angles, HEIGHTS], TABLE, **options)


def test_bounds_must_be_one_turn():
    with pytest.raises(ValueError, match="not one period=360"):
        JointPrior.from_function(twisted, TURN, period=[360, None])
