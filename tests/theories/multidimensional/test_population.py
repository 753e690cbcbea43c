from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import popcode as pc
from popcode import measures
from tests.theories.multidimensional.priors import (
    SQUARE,
    cell_centres,
    gaussian,
    numerical_jacobian,
)

SETTINGS = [{}, {"domain": "disc"}, {"code": "separable"}, {"code": "uniform"}]


@pytest.fixture(scope="module", params=SETTINGS, ids=lambda settings: str(settings))
def pop(request):
    return pc.Multidimensional(50, 8, resolution=48, **request.param).fit(gaussian())


@pytest.fixture(scope="module")
def joint():
    return pc.Multidimensional(400, 20, resolution=64).fit(gaussian())


@pytest.mark.parametrize("prior", [pc.priors.exponential(), pc.priors.lognormal(scale="log")])
def test_one_dimension_is_the_density_and_gain_code(prior):
    ours, theirs = pc.Multidimensional(13, 7).fit(prior), pc.DensityGain(13, 7).fit(prior)
    s = prior.sample(50, rng=0)
    expected = 7 * stats.norm.pdf(13 * prior.cdf(s)[:, None] - (np.arange(13) + 0.5), scale=0.55)
    np.testing.assert_allclose(ours.tuning(s), expected, rtol=1e-9)
    np.testing.assert_allclose(ours.tuning(s), theirs.tuning(s), rtol=1e-7)
    np.testing.assert_allclose(pc.fisher_information(ours, s), pc.fisher_information(theirs, s))
    for name in ("preferred", "gains", "widths"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-6)
    np.testing.assert_allclose(ours.unwarp(ours.warp(s)), s)
    assert pc.mutual_information(ours, n_trials=500).value == pytest.approx(
        pc.mutual_information(theirs, n_trials=500).value, abs=1e-4
    )


@pytest.mark.slow
def test_a_separable_prior_of_any_dimension_is_warped_by_its_cdfs():
    marginals = [stats.norm(), stats.expon(), stats.uniform(3, 2), stats.gamma(3), stats.logistic()]
    pop = pc.Multidimensional(300, 10).fit(pc.JointPrior.from_marginals(marginals))
    s = pop.prior.sample(20, rng=0)
    cdfs = np.column_stack([marginal.cdf(x) for marginal, x in zip(marginals, s.T, strict=True)])
    np.testing.assert_allclose(pop.warp(s), cdfs, atol=1e-8)
    assert pop.widths.shape == (300, 5)
    assert pc.fisher_information(pop, s).shape == (20, 5, 5)
    np.testing.assert_allclose(pop._nodes.weights @ pop._nodes.points, pop.prior.mean(), atol=1e-6)


def test_unwarp_inverts_warp(pop):
    s = 0.7 * cell_centres(30).reshape(30, 30, 2)
    np.testing.assert_allclose(pop.unwarp(pop.warp(s)), s, atol=1e-7)


def test_the_displacement_is_the_gradient_of_the_potential(pop):
    s = pop.prior.sample(100, rng=0).clip(-0.7, 0.7)
    gradient = 2 * numerical_jacobian(pop.potential, s)  # x = (s + 1) / 2
    np.testing.assert_allclose((s + 1) / 2 + gradient, pop.warp(s), atol=1e-6)
    assert pop.potential([0, 0]) == pytest.approx(0, abs=1e-12)


def test_the_fisher_matrix_matches_numerical_slopes_everywhere(pop):
    s = np.vstack([pop.prior.sample(30, rng=0), [[0.9, 0.8], [1.5, 0.2], [-2, 3], [0.01, 0]]])
    slopes = numerical_jacobian(pop.tuning, s)
    expected = np.einsum("sni,snj,sn->sij", slopes, slopes, 1 / pop.tuning(s))
    np.testing.assert_allclose(pc.fisher_information(pop, s), expected, rtol=1e-5, atol=1e-5)


def test_the_centre_of_the_disc_is_an_ordinary_point():
    pop = pc.Multidimensional(200, 8, domain="disc", resolution=64).fit(gaussian())
    around = pc.fisher_information(pop, 1e-4 * np.array([[0, 0], [1, 0], [0, 1], [-1, -1]]))
    np.testing.assert_allclose(around, around[[0, 0, 0, 0]], rtol=0.02)


def test_peaks_gains_and_widths_describe_the_curves(pop):
    np.testing.assert_allclose(pop.tuning(pop.preferred).diagonal(), pop.gains)
    line = np.linspace(-1, 1, 4001)
    for neuron in (0, 24, 49):
        s = np.column_stack([np.full_like(line, pop.preferred[neuron, 0]), line])
        above = pop.tuning(s)[:, neuron] > pop.gains[neuron] / 2
        sides = np.abs(line[above][[0, -1]] - pop.preferred[neuron, 1])[~above[[0, -1]]]
        assert pop.widths[neuron, 1] == pytest.approx(2 * sides.mean(), abs=2e-3)


def test_information_and_error_match_a_brute_force_posterior(pop):
    rng = np.random.default_rng(1)
    s, grid = pop.prior.sample(800, rng), cell_centres(130)
    r, p = pop.sample(s, rng), pop.prior.pdf(grid)
    grid, p = grid[p > 1e-6], p[p > 1e-6] / p.sum()
    posterior = special.softmax(
        r @ np.log(pop.tuning(grid)).T - pop.tuning(grid).sum(1) + np.log(p), 1
    )
    np.testing.assert_allclose(pc.decode(pop, r), posterior @ grid, atol=5e-3)
    many = pop.prior.sample(6000, rng)  # silent trials are few, and carry much of the error
    errors = pc.decode(pop, pop.sample(many, rng), progress=False) - many
    trials = {
        pc.mutual_information: special.rel_entr(posterior, p).sum(axis=1),
        pc.mse: (errors**2).sum(axis=1),
    }
    for measure, values in trials.items():
        estimate = measure(pop, n_trials=4000)
        assert abs(estimate.value - values.mean()) < 4 * np.hypot(
            estimate.stderr, stats.sem(values)
        )


@pytest.mark.parametrize("method", ["map", "ml", "bpv", "population_vector", "optimal_vector"])
def test_every_shared_decoder_finds_the_stimulus(method):
    pop = pc.Multidimensional(64, 100, resolution=32).fit(gaussian())
    s = np.array([[0.1, 0.05], [-0.1, -0.1]])
    np.testing.assert_allclose(pc.decode(pop, pop.sample(s, rng=0), method), s, atol=0.06)


def test_the_curves_tile_and_their_density_follows_the_prior(joint):
    s = joint.unwarp(cell_centres(25, low=0.15, high=0.85))
    np.testing.assert_allclose(joint.tuning(s).sum(axis=1), 20, rtol=0.03)
    np.testing.assert_allclose(joint.density(s), 400 * joint.prior.pdf(s), rtol=0.02)
    np.testing.assert_allclose(joint.preferred.std(axis=0), joint.prior.sd(), rtol=0.05)


def test_the_density_on_a_disc_counts_the_neurons_of_a_region():
    prior = gaussian(0.3, 0.2)
    pop = pc.Multidimensional(2000, domain="disc", resolution=48).fit(prior)
    expected = pop.density(cell_centres(40, low=-0.3, high=0.3)).mean() * 0.6**2
    assert expected == pytest.approx(np.sum(np.abs(pop.preferred).max(axis=1) < 0.3), rel=0.02)


def test_the_prior_is_recovered_from_the_fisher_determinant(joint):
    s = joint.unwarp(cell_centres(25, low=0.15, high=0.85))
    ratio = joint.recovered_prior(resolution=128).pdf(s) / joint.prior.pdf(s)
    assert ratio.std() < 0.03
    assert ratio.mean() == pytest.approx(1, abs=0.15)  # the lattice's edge has less information


def test_the_separable_code_loses_the_total_correlation_when_large(joint):
    joint = joint.with_total_rate(1)  # the loss is the same at any rate, and this needs fewer nodes
    separable = replace(joint.theory, code="separable").fit(joint.prior)
    loss = pc.fisher_approximation(joint) - pc.fisher_approximation(separable)
    assert loss == pytest.approx(joint.prior.total_correlation(), abs=0.03)


def test_a_slice_shows_the_apparent_gain_and_width():
    flat = pc.JointPrior.from_density(SQUARE, np.ones((2, 2)), labels=["a", "b"])
    pop = pc.Multidimensional(100, 10, "square").fit(flat)
    sliced, sd = pop.slice("b", at=0.13), 0.55 * 0.2
    expected = pop.gains * np.exp(-0.5 * ((pop.preferred[:, 0] - 0.13) / sd) ** 2)
    np.testing.assert_allclose(sliced.gains, expected, rtol=1e-4)
    inner = np.abs(pop.preferred[:, 1]) < 0.8
    np.testing.assert_allclose(sliced.widths[inner], sd * np.sqrt(8 * np.log(2)), rtol=1e-4)


def test_a_slice_is_a_population_of_one_dimension(joint):
    sliced, s = joint.slice(0, at=0.1), np.array([[0.0, 0.1], [0.2, 0.1]])
    np.testing.assert_allclose(sliced.tuning(s[:, 0]), joint.tuning(s))
    expected = measures.d_prime(0.76) / np.sqrt(pc.fisher_information(joint, s)[:, 0, 0])
    np.testing.assert_allclose(pc.jnd(sliced, s[:, 0], method="fisher"), expected)


def test_an_ellipse_is_where_an_ideal_observer_reaches_the_criterion(joint):
    s, rng = np.array([0.1, -0.05]), np.random.default_rng(0)
    radii, directions = pc.discrimination_ellipses(joint, s, criterion=0.8)
    assert radii[0] > 2 * radii[1]
    for step in radii[:, None] * directions:
        pair = np.array([s - step / 2, s + step / 2])
        evidence = joint.sample(np.tile(pair, (4000, 1, 1)), rng) @ np.diff(
            np.log(joint.tuning(pair)).T
        )
        assert (evidence[:, 1] > evidence[:, 0]).mean() == pytest.approx(0.8, abs=0.025)


def test_an_ellipse_is_endless_where_the_code_is_blind(joint):
    radii, directions = pc.discrimination_ellipses(joint, [[1.5, 0.7], [2, 2]])
    assert np.isinf(radii).tolist() == [[True, False], [True, True]]
    np.testing.assert_allclose(np.abs(directions[0, 0]), [1, 0])


@pytest.mark.parametrize(("factor", "offset"), [([1e-6, 1e6], 0), ([1e6, 1e-6], 0), (1, [1e6, 0])])
def test_units_change_nothing_but_units(factor, offset):
    theory, table = (
        pc.Multidimensional(30, 10, resolution=32),
        gaussian(resolution=64)._distribution,
    )
    grid = np.transpose(table.grid)
    plain, moved = (
        theory.fit(pc.JointPrior.from_density(points.T, table.values))
        for points in (grid, grid * factor + offset)
    )
    s = np.array([0.1, 0.2])
    np.testing.assert_allclose(moved.tuning(s * factor + offset), plain.tuning(s), atol=1e-6)
    np.testing.assert_allclose(moved.widths / factor, plain.widths, rtol=1e-5)
    assert pc.mutual_information(moved, n_trials=200).value == pytest.approx(
        pc.mutual_information(plain, n_trials=200).value, abs=1e-4
    )
    area = pc.discrimination_ellipses(moved, s * factor + offset).radii.prod() / np.prod(factor)
    assert area == pytest.approx(pc.discrimination_ellipses(plain, s).radii.prod(), rel=1e-6)


@pytest.mark.parametrize("code", ["joint", "separable", "uniform"])
def test_a_log_axis_codes_the_logarithm(code):
    theory, linear = pc.Multidimensional(30, 10, code=code, resolution=32), gaussian()
    log = pc.JointPrior.from_function(
        lambda x, y: linear.pdf(np.stack([np.log(x).clip(-1, 1), y], -1)) / x,
        [(np.exp(-1), np.e), (-1, 1)],
        scale=["log", "linear"],
        resolution=256,
    )
    pop, expected = theory.fit(log), theory.fit(linear)
    s = np.array([np.exp(0.3), 0.2])
    np.testing.assert_allclose(pop.warp(s), expected.warp([0.3, 0.2]), atol=1e-4)
    assert pop.density(s) * s[0] == pytest.approx(expected.density([0.3, 0.2]), rel=1e-3)


FOUR_DEPENDENT = pc.JointPrior.from_density([[0, 1]] * 4, np.arange(16).reshape(2, 2, 2, 2))
UNBOUNDED = pc.JointPrior.from_marginals([stats.norm(), stats.norm()])


@pytest.mark.parametrize(
    ("settings", "prior", "message"),
    [
        ({"lattice": "hexagon"}, None, "Did you mean 'hexagonal'"),
        ({"domain": "disc", "code": "uniform"}, None, "not a disc"),
        ({"resolution": 5000}, None, "past the limit"),
        ({"width": 0}, None, "not positive"),
        ({}, FOUR_DEPENDENT, "at most 3"),
        ({"domain": "disc"}, FOUR_DEPENDENT, "A disc has 2"),
        ({"domain": "disc"}, UNBOUNDED, "needs a bounded prior"),
        ({"code": "uniform"}, UNBOUNDED, "needs a bounded prior"),
        ({}, pc.priors.cardinal(), "circular"),
    ],
)
def test_what_cannot_be_fitted_is_refused(settings, prior, message):
    with pytest.raises(ValueError, match=message):
        pc.Multidimensional(10, 10, **settings).fit(prior)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda pop: pc.jnd(pop, [0, 0]), "one-dimensional"),
        (lambda pop: pc.classify(pop, np.zeros(400), boundaries=[0, 1]), "one-dimensional"),
        (lambda pop: pc.mse(pc.Population(pop.prior, pop.curves, pop.response)), "one-dimensional"),
        (measures.density_law, "one-dimensional"),
        (measures.width_law, "one-dimensional"),
        (lambda pop: pc.DensityGain(5, 5).fit(pop.prior), "one dimension"),
        (lambda pop: pop.tuning([0, 0, 0]), "has 2 dimensions"),
        (lambda pop: pop.unwarp([0.5, 1.2]), "outside the unit box"),
        (lambda pop: pop.slice(2, 0.0), "at most 1"),
        (lambda pop: pop.slice(0, [0, 0]), "one value for each"),
        (lambda pop: pop.slice(0, 3.0), "0 all along"),
        (lambda pop: pc.discrimination_ellipses(pop.slice(0, 0.0), 0.0), "use jnd"),
        (lambda pop: pc.mse(replace(pop.theory, total_rate=1e9).fit(UNBOUNDED)), "past the limit"),
    ],
)
def test_what_makes_no_sense_is_refused(joint, use, message):
    with pytest.raises(ValueError, match=message):
        use(joint)


def test_nodes_cope_with_the_empty_stretches_between_outlying_samples():
    samples = np.exp(
        np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 5000)
    )
    pop = pc.Multidimensional(30, 10, code="separable").fit(samples)
    np.testing.assert_allclose(pop._nodes.weights @ pop._nodes.points, pop.prior.mean(), rtol=0.01)
