import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import popcode as pc


def arc(a, b, period):
    return np.abs((a - b + period / 2) % period - period / 2)


def test_von_mises_is_circular_without_being_told():
    dist = stats.vonmises(3, loc=6.0)
    prior = pc.Prior.from_scipy(dist)
    assert prior.support == (0, 2 * np.pi)
    assert prior.cdf(1.0) == pytest.approx(dist.cdf(1.0) - dist.cdf(0.0))
    assert prior.mean() == pytest.approx(6.0)
    assert prior.entropy() == pytest.approx(stats.vonmises(3).entropy())


def test_von_mises_in_degrees_with_another_origin():
    dist = stats.vonmises(50, loc=89, scale=90 / np.pi)
    prior = pc.Prior.from_scipy(dist, (-90, 90), period=180)
    assert_allclose(prior.pdf([89, -91, 269, -88]), dist.pdf([89, 89, 89, 92]))
    assert prior.median() == pytest.approx(89)


def test_a_line_distribution_is_wrapped():
    prior = pc.Prior.from_scipy(stats.cauchy(0, 0.4), period=2 * np.pi)
    s = np.array([0.1, 2, 6])
    assert_allclose(prior.pdf(s), stats.wrapcauchy(np.exp(-0.4)).pdf(s), rtol=1e-5)


def test_samples_across_the_seam_make_one_peak():
    x = np.random.default_rng(0).normal(0, 10, 20_000) % 360
    prior = pc.Prior.from_samples(x, period=360)
    assert arc(prior.mean(), 0, 360) < 0.3
    assert_allclose(
        prior.pdf([350, 359.999, 0, 10]), stats.norm(0, 10).pdf([10, 0, 0, 10]), rtol=0.06
    )


def test_an_estimate_turns_with_its_samples():
    x, s = np.random.default_rng(0).vonmises(0, 1, 500), np.linspace(0, 6, 30)
    plain, turned = (pc.Prior.from_samples(x + turn, period=2 * np.pi) for turn in (0, 2.5))
    assert_allclose(turned.pdf(s + 2.5), plain.pdf(s), rtol=1e-6)


def test_a_table_is_joined_across_the_seam():
    prior = pc.Prior.from_density([45, 135, 225, 315], [3, 1, 1, 1], period=360)
    assert_allclose(prior.pdf([0, 360]), 2 / 540)


def test_a_balanced_prior_has_no_mean():
    prior = pc.priors.cardinal()
    assert prior.pdf(90) / prior.pdf(45) == pytest.approx(2)
    with pytest.raises(ValueError, match="balanced"):
        prior.mean()


@pytest.mark.parametrize("degrees", [0, 30, 90, 160])
def test_a_grating_has_its_own_orientation(degrees):
    rows, columns = np.mgrid[:80, :80]
    up, angle = -rows, np.radians(degrees)
    grating = np.sin(0.5 * (up * np.cos(angle) - columns * np.sin(angle)))
    assert arc(pc.priors.image_orientations(grating).mean(), degrees, 180) < 0.5


def test_noise_has_no_favourite_orientation():
    noise = np.random.default_rng(0).normal(size=(2, 500, 500, 3))
    assert_allclose(pc.priors.image_orientations(noise).pdf(np.arange(180)), 1 / 180, rtol=0.08)


def test_the_photographs_favour_the_cardinal_orientations():
    prior = pc.priors.photographs()
    assert prior.pdf([0, 90]).min() > prior.pdf([45, 135]).max()


@pytest.mark.parametrize(
    ("images", "message"),
    [([], "no images"), ([np.ones((40, 40))], "blank"), ([np.eye(5)], "pixels")],
)
def test_unusable_images_are_refused(images, message):
    with pytest.raises(ValueError, match=message):
        pc.priors.image_orientations(images)


@pytest.mark.parametrize("turn", [0, 70, 140])
def test_the_median_of_a_skewed_prior_halves_the_mass_from_opposite_the_mean(turn):
    s, p = (np.array([0, 40, 100, 150]) + turn) % 180, [1, 4, 2, 0.5]
    offsets = np.linspace(-90, 90, 18_001)
    resultant = np.trapezoid(
        np.interp(offsets, s, p, period=180) * np.exp(2j * np.radians(offsets))
    )
    x = np.degrees(np.angle(resultant)) / 2 + offsets
    mass = integrate.cumulative_trapezoid(np.interp(x, s, p, period=180), initial=0)
    median = np.interp(mass[-1] / 2, mass, x) % 180
    assert pc.Prior.from_density(s, p, period=180).median() == pytest.approx(median, abs=1e-4)


def test_a_support_of_one_period_does_not_count_its_ends_twice():
    prior = pc.Prior.from_scipy(stats.uniform(0, 180), period=180)
    assert_allclose(prior.pdf([0, 1e-15, 45, 179.999]), 1 / 180)


def test_samples_in_the_wrong_unit_warn():
    with pytest.warns(pc.DataWarning, match="degrees or radians"):
        pc.Prior.from_samples([10, 90, 170], period=np.pi)
