import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.theories import homogeneous as h

GAUSSIAN = pc.Prior.from_scipy(stats.norm(1, 4))
LOG = pc.priors.lognormal(scale="log")
RING = pc.Prior.from_scipy(stats.vonmises(1, loc=40, scale=90 / np.pi), period=180)


def test_a_number_of_neurons_spans_the_bulk():
    pop = pc.Homogeneous().fit(GAUSSIAN)
    np.testing.assert_allclose(pop.preferred, np.linspace(*GAUSSIAN.bulk, 12))
    assert pop.width == pytest.approx(h.optimal_width(prior_sd=4, spacing=pop.spacing), rel=1e-4)
    np.testing.assert_allclose(pc.Homogeneous(5).fit(LOG).preferred, np.geomspace(*LOG.bulk, 5))


def test_a_number_and_a_spacing_are_centred_on_the_bulk():
    pop = pc.Homogeneous(3, spacing=0.5, width=1).fit(GAUSSIAN)
    np.testing.assert_allclose(pop.preferred, [0.5, 1, 1.5])
    np.testing.assert_allclose(pc.Homogeneous(1).fit(GAUSSIAN).preferred, [1])


@pytest.mark.parametrize(
    ("prior", "spacing", "noise"),
    [
        (GAUSSIAN, 1, 0),
        (GAUSSIAN, 1, 1),
        (pc.priors.exponential(), 5, 2),
        (pc.Prior.from_scipy(stats.lognorm(0.5), scale="log"), 0.2, 0.1),
        (RING, 15, 0),
        (RING, 15, 8),
    ],
)
def test_the_shared_measures_of_a_tiling_lattice_match_the_formulas(prior, spacing, noise):
    theory = pc.Homogeneous(spacing=spacing, amplitude=1, width=1.2 * spacing, input_noise=noise)
    pop = theory.fit(prior)
    code = {"width": pop.width, "total_count": pop.total_count, "input_noise": noise}
    for measure, formula in (pc.mse, h.mse), (pc.mutual_information, h.mutual_information):
        estimate, expected = measure(pop, rng=0, n_trials=6000), formula(prior=prior, **code)
        assert abs(estimate.value - expected) < 4 * estimate.stderr + 1e-4 * expected
    s = prior.ppf([0.01, 0.5, 0.99])
    np.testing.assert_allclose(pop.tuning(s).sum(axis=1), pop.total_count, rtol=1e-6)
    precision = 0.02 if prior.period and noise else 1e-5
    by_theory, by_fisher = (pc.jnd(pop, s[:2], method=method) for method in ("theory", "fisher"))
    np.testing.assert_allclose(by_theory, by_fisher, rtol=precision)


@pytest.mark.parametrize("prior", [GAUSSIAN, pc.Prior.from_scipy(stats.lognorm(0.5), scale="log")])
def test_the_papers_decoder_is_the_posterior_mean_under_a_gaussian(prior):
    pop = pc.Homogeneous(spacing=0.5, amplitude=0.5, width=0.6, input_noise=0.3).fit(prior)
    r = pop.sample(prior.sample(40, rng=0), rng=1)
    np.testing.assert_allclose(pc.decode(pop, r, "theory"), pc.decode(pop, r), atol=1e-4)


def test_the_papers_decoder_on_a_ring_crosses_the_seam():
    pop = pc.Homogeneous(6, width=20).fit(RING)
    first, last = np.eye(6)[[0, -1]]
    expected = [pop.preferred[-1] + 15, RING.mean()]
    np.testing.assert_allclose(pc.decode(pop, [first + last, 0 * first], "theory"), expected)


@pytest.mark.parametrize(("prior", "width"), [(GAUSSIAN, 2), (LOG, 0.3), (RING, 15), (RING, 200)])
@pytest.mark.parametrize("noise", [0, 0.7])
def test_widths_and_gains_describe_the_mean_counts(prior, width, noise):
    pop = pc.Homogeneous(5, width=width, input_noise=noise * min(width, 20)).fit(prior)
    s = np.linspace(*prior.bulk, 10_001)
    curve = pop.tuning(s)[:, 2]
    assert pop.gains[2] == pytest.approx(curve.max(), rel=1e-4)
    assert pop.preferred[2] == pytest.approx(s[curve.argmax()], abs=s[1] - s[0])
    measured = np.mean(curve >= curve.max() / 2) * np.ptp(s)
    assert pop.widths[2] == pytest.approx(measured, abs=2 * (s[1] - s[0]))


@pytest.mark.parametrize("prior", [GAUSSIAN, RING])
def test_the_energy_constraint_fixes_the_total_count(prior):
    narrow = pc.Homogeneous(24, constraint="energy", total_count=7).fit(prior)
    wide = pc.Homogeneous(24, width=2 * narrow.spacing, constraint="energy", total_count=7).fit(
        prior
    )
    assert (narrow.at_tiling_limit, wide.at_tiling_limit) == (True, False)
    assert narrow.width == narrow.spacing / 2
    assert narrow.tuning(1.0).sum() == pytest.approx(7, rel=0.015)
    assert wide.tuning(1.0).sum() == pytest.approx(7, rel=1e-6)
    assert narrow.theory.resource(1.0).name == "total_count"


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_do_not_matter(scale, shift):
    def fit(scale, shift):
        pop = pc.Homogeneous(input_noise=0.3 * scale).fit(stats.gamma(3, shift, scale))
        likelihood = pop.log_likelihood(np.eye(12)[:3] * 2, shift + scale * np.array([1.0, 4.0]))
        return np.concatenate([(pop.preferred - shift) / scale, pop.widths / scale, *likelihood])

    np.testing.assert_allclose(fit(scale, shift), fit(1, 0), rtol=1e-5)


def test_degrees_and_radians_agree_and_rotation_changes_nothing():
    turned = pc.Prior.from_scipy(stats.vonmises(1, loc=3), period=2 * np.pi)
    in_degrees = pc.Homogeneous(input_noise=9).fit(RING)
    in_radians = pc.Homogeneous(input_noise=np.pi / 10).fit(turned)
    np.testing.assert_allclose(in_degrees.widths, in_radians.widths * 90 / np.pi, rtol=1e-3)
    np.testing.assert_allclose(np.diff(in_degrees.preferred), 15)


def test_a_heavy_tail_has_a_best_width_for_information_only():
    cauchy = pc.Prior.from_scipy(stats.cauchy())
    with pytest.raises(ValueError, match="objective='information'"):
        pc.Homogeneous().fit(cauchy)
    pop = pc.Homogeneous(300, amplitude=0.3, objective="information").fit(cauchy)
    factors = np.array([0.9, 1, 1.1])
    code = {"width": pop.width * factors, "total_count": pop.total_count * factors}
    assert np.argmax(h.mutual_information(prior=cauchy, **code)) == 1


@pytest.mark.parametrize(
    ("settings", "prior", "message"),
    [
        ({"n_neurons": 0}, GAUSSIAN, "n_neurons=0 is too small"),
        ({"n_neurons": 10**6}, GAUSSIAN, "past the limit"),
        ({"width": 0}, GAUSSIAN, "width=0 is not positive"),
        ({"input_noise": -1}, GAUSSIAN, "input_noise=-1 is negative"),
        ({"objective": "informaton"}, GAUSSIAN, "Did you mean 'information'"),
        ({"constraint": "energy"}, GAUSSIAN, "total_count together"),
        ({"total_count": 3}, GAUSSIAN, "total_count together"),
        ({"spacing": 1e-4, "width": 1e-4}, GAUSSIAN, "past the limit of 10,000"),
        ({"spacing": 7}, RING, "give spacing=6.92307"),
        ({"spacing": 15, "n_neurons": 10}, RING, "give spacing=18,"),
        ({"spacing": 500, "n_neurons": 10}, LOG, "natural-log units"),
    ],
)
def test_bad_settings_are_refused(settings, prior, message):
    with pytest.raises(ValueError, match=message):
        pc.Homogeneous(**settings).fit(prior)
