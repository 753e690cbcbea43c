"""What a fit finds, on ordinary and on awkward stimuli."""

import numpy as np
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture

import popcode as pc
from popcode.stimulus import training_samples
from popcode.theories.mixture_vae import _search
from tests.theories.mixture_vae import oracles

RNG = np.random.default_rng(0)
NORMAL = RNG.normal(size=400)
SKEWED = RNG.lognormal(1, 1, 1000)
PEAKS = RNG.normal(
    *np.repeat([[-10, -4, 0, 1.5, 12], [2, 0.1, 1, 0.2, 3]], [350, 50, 300, 100, 200], axis=1)
)
ANGLES = np.degrees(RNG.vonmises(0, 2, 500)) % 360


def parameters(pop):
    return np.array([pop.weights, pop.means, pop.sds])


@pytest.mark.parametrize("beta", [0.5, 0.95])
def test_the_fit_is_a_fixed_point_of_plain_em_on_the_samples(beta):
    pop = pc.MixtureVAE(6, beta).fit(SKEWED)
    *after, objective = oracles.plain_em(SKEWED, *parameters(pop), beta, steps=1)
    np.testing.assert_allclose(after, parameters(pop), rtol=1e-6)
    assert pop.objective == pytest.approx(objective, abs=1e-12)
    assert pop.converged
    assert np.all(np.diff(pop.means) > 0)


def test_many_samples_give_the_same_fit_through_their_compression(monkeypatch):
    x = np.random.default_rng(1).lognormal(1, 1, 20_000)
    exact = pc.MixtureVAE(3, 0.6).fit(x)
    monkeypatch.setattr(_search, "_MOST_EXACT_NUMBERS", 0)
    compressed = pc.MixtureVAE(3, 0.6).fit(x)
    np.testing.assert_allclose(parameters(compressed), parameters(exact), rtol=1e-5)
    assert compressed.objective == pytest.approx(exact.objective, abs=1e-10)


@pytest.mark.parametrize("beta", [0.5, 0.9])
def test_the_default_is_as_good_as_restarts_and_both_beat_k_means(beta):
    default, restarted, k_means = (
        pc.MixtureVAE(8, beta, restarts=restarts).fit(PEAKS).objective for restarts in (None, 40, 0)
    )
    assert default < restarted + 1e-4
    assert restarted < k_means - 1e-3


def test_beta_of_one_is_the_maximum_likelihood_mixture():
    pop = pc.MixtureVAE(5, 1.0).fit(PEAKS)
    model = GaussianMixture(5, n_init=3, tol=1e-6, max_iter=3000, random_state=0)
    likelihood = np.log(pop.generative_pdf(PEAKS)).mean()
    assert likelihood == pytest.approx(-pop.objective)
    assert likelihood >= model.fit(PEAKS[:, None]).score(PEAKS[:, None])


def test_a_density_that_is_a_mixture_is_recovered():
    pop = pc.MixtureVAE(3, 1.0).fit(pc.priors.trimodal())
    expected = [[0.3, 0.2, 0.5], [-4, 0, 2], [1, 0.5, 1]]
    np.testing.assert_allclose(parameters(pop), expected, atol=1e-6)


@pytest.mark.parametrize("dist", [stats.t(3), stats.pareto(3), stats.gamma(0.5)])
def test_one_component_has_the_priors_moments_however_long_its_tails(dist):
    pop = pc.MixtureVAE(1, 0.5).fit(dist)
    assert (pop.means[0], pop.sds[0]) == pytest.approx((dist.mean(), dist.std()), abs=1e-7)
    assert pop.rate == 0


def test_integer_weights_equal_repeated_rows():
    counts = np.random.default_rng(1).integers(0, 5, NORMAL.size)
    theory = pc.MixtureVAE(4, 0.8)
    weighted = theory.fit(pc.Prior.from_samples(NORMAL, counts))
    np.testing.assert_allclose(parameters(weighted), parameters(theory.fit(NORMAL.repeat(counts))))
    *after, _ = oracles.plain_em(NORMAL.repeat(counts), *parameters(weighted), 0.8, steps=1)
    np.testing.assert_allclose(after, parameters(weighted), atol=1e-6)


@pytest.mark.parametrize(
    ("make", "beta"),
    [
        (lambda a, b: a * SKEWED + b, 1.0),
        (lambda a, b: a * np.round(5 * NORMAL) + b, 0.7),
        (lambda a, b: stats.uniform(b, a), 0.9),
        (lambda a, b: pc.Prior.from_samples(a * ANGLES + b, period=360 * a, origin=b), 0.9),
    ],
    ids=["samples", "ties", "density", "circle"],
)
def test_units_change_the_fit_only_by_those_units(make, beta):
    theory = pc.MixtureVAE(5, beta)
    plain = theory.fit(make(1, 0))
    for a, b in [(1e-6, 0), (1e6, 0), (1, 1e6)]:
        pop = theory.fit(make(a, b))
        restored = [pop.weights, (pop.means - b) / a, pop.sds / a]
        np.testing.assert_allclose(restored, parameters(plain), atol=1e-6)
        assert pop.distortion - np.log(a) == pytest.approx(plain.distortion, abs=1e-7)


def test_a_log_scale_fits_the_logarithms():
    theory = pc.MixtureVAE(4, 0.7)
    logs, pop = theory.fit(np.log(SKEWED)), theory.fit(pc.Prior.from_samples(SKEWED, scale="log"))
    np.testing.assert_allclose(parameters(pop), parameters(logs))
    np.testing.assert_allclose(pop.preferred, np.exp(logs.means))
    assert pop.distortion == pytest.approx(logs.distortion + np.log(SKEWED).mean())


def test_turning_the_samples_turns_the_fit():
    theory = pc.MixtureVAE(4, 0.8)
    plain, turned = (theory.fit(pc.Prior.from_samples(ANGLES + d, period=360)) for d in (0, 123))
    np.testing.assert_allclose(turned.means, np.sort((plain.means + 123) % 360), atol=1e-6)
    assert turned.objective == pytest.approx(plain.objective, abs=1e-10)


def test_a_mean_on_the_origin_comes_first():
    pop = pc.MixtureVAE(5, 0.8).fit(pc.Prior.from_scipy(stats.vonmises(1), origin=0))
    assert pop.means[0] == 0
    np.testing.assert_allclose(pop.means[1:], 2 * np.pi - pop.means[:0:-1], atol=1e-6)


def test_one_component_straddles_the_origin():
    pop = pc.MixtureVAE(1).fit(pc.Prior.from_samples([357, 359, 1, 4], period=360))
    assert pop.means[0] == pytest.approx(0.25, abs=0.01)
    assert pop.sds[0] == pytest.approx(np.std([-3, -1, 1, 4]), rel=1e-3)


@pytest.mark.parametrize("restarts", [None, 2])
@pytest.mark.parametrize("beta", [0.5, 1.0])
@pytest.mark.parametrize(
    ("x", "least_sd"),
    [
        ([0, 0, 0, 1, 5], 0.39),
        (np.round(NORMAL), 1e-2),
        (np.append(NORMAL, np.zeros(400)), 1e-3),
        (np.append(NORMAL, [-1e30, 1e9]), 1e-3),
        (pc.Prior.from_samples([0, 90, 180, 270], period=360), 35),
    ],
    ids=["few values", "integers", "half tied", "outliers", "compass"],
)
@pytest.mark.filterwarnings("ignore:The samples hold")
def test_awkward_samples_never_collapse(x, least_sd, beta, restarts):
    pop = pc.MixtureVAE(5, beta, restarts=restarts).fit(x)
    assert np.isfinite([*parameters(pop).ravel(), pop.distortion, pop.rate]).all()
    assert pop.sds.min() >= pop.min_sd * (1 - 1e-12) > least_sd
    assert pop.weights.min() > 1e-4
    points, weights = training_samples(pop.prior)
    np.testing.assert_allclose(weights @ pop.tuning(points), pop.weights, atol=1e-5)


@pytest.mark.filterwarnings("ignore:The samples hold")
def test_an_outlier_costs_one_component_and_leaves_the_rest_alone():
    clean = pc.MixtureVAE(3, 0.6).fit(NORMAL)
    pop = pc.MixtureVAE(4, 0.6).fit(np.append(NORMAL, 1e9))
    np.testing.assert_allclose(pop.means, [*clean.means, 1e9], atol=1e-5)


def test_a_given_floor_holds():
    pop = pc.MixtureVAE(4, 0.5, min_sd=1.5).fit(SKEWED)
    assert pop.sds.min() == pop.min_sd == pytest.approx(1.5)
    assert pop.sds.max() > 3


def test_fitting_samples_does_not_estimate_their_density():
    prior = pc.Prior.from_samples(NORMAL)
    pc.MixtureVAE(2).fit(prior)
    assert "distribution" not in vars(prior)


def test_a_fit_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(_search, "_SEARCH_STEPS", 1)
    with pytest.warns(pc.ConvergenceWarning, match="max_steps=1"):
        pop = pc.MixtureVAE(8, 1.0, restarts=0, max_steps=1).fit(SKEWED)
    assert not pop.converged


def test_the_resource_guesses_near_its_target():
    target = 0.8 * np.log(12)
    guess = pc.MixtureVAE(12).resource(target).guess
    pop = pc.MixtureVAE(12, guess).fit(pc.priors.acoustic())
    assert pc.mutual_information(pop).value == pytest.approx(target, abs=0.05)


@pytest.mark.parametrize(
    "setting",
    [
        {"n_neurons": 0},
        {"n_neurons": 2.5},
        {"n_neurons": 301},
        {"beta": 0},
        {"beta": 1.01},
        {"beta": np.nan},
        {"restarts": -1},
        {"min_sd": 0},
        {"max_steps": 0},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))}="):
        pc.MixtureVAE(**setting)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (stats.cauchy(), "finite bounds"),
        (np.append(NORMAL, 1e200), "scale='log'"),
        (pc.JointPrior.from_density([[0, 1], [0, 1]], np.ones((2, 2))), "one dimension"),
    ],
)
@pytest.mark.filterwarnings("ignore:The samples hold")
def test_priors_that_cannot_be_fitted_are_refused(prior, message):
    with pytest.raises(ValueError, match=message):
        pc.MixtureVAE().fit(prior)
