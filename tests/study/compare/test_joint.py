import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc
from tests.theories.multidimensional.priors import gaussian


@pytest.fixture(scope="module")
def result():
    return pc.compare(gaussian(0.35, 0.12, 0.7), n_neurons=20, progress=False)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_codes_get_equal_neurons_and_spikes_and_the_joint_one_wins(result):
    summary = result.summary
    assert list(summary.index) == ["joint", "separable", "uniform"]
    assert (summary["n_neurons"] == 20).all()
    assert (np.diff(summary["information_nats"]) < -0.2).all()
    s = result.prior.sample(20_000, rng=0)
    for pop in result.populations.values():
        assert pop.tuning(s).sum(axis=1).mean() == pytest.approx(10, rel=0.01)
    assert "matched at 10 spikes" in repr(result)


def test_the_tables_hold_each_dimension(result):
    pop, curves = result.populations["joint"], result.curves.query("theory == 'joint'")
    rows = curves[curves["prior_density"] > 0.1]
    fisher = pc.fisher_information(pop, rows[["stimulus_s1", "stimulus_s2"]])
    np.testing.assert_allclose(rows["fisher_determinant"], np.linalg.det(fisher))
    neurons = result.neurons.query("theory == 'joint'")
    np.testing.assert_array_equal(neurons[["preferred_s1", "preferred_s2"]], pop.preferred)


def test_a_saved_comparison_comes_back(result, tmp_path):
    result.save(tmp_path)
    loaded = pc.Comparison.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.summary, result.summary)
    for name, pop in result.populations.items():
        np.testing.assert_array_equal(
            loaded.populations[name].tuning([0.1, 0]), pop.tuning([0.1, 0])
        )


def test_a_slice_of_a_disc_can_be_saved(tmp_path):
    sliced = pc.Multidimensional(20, 5, domain="disc", resolution=24).fit(gaussian()).slice(1, 0.1)
    pc.save(sliced, tmp_path / "slice.npz")
    np.testing.assert_array_equal(pc.load(tmp_path / "slice.npz").tuning(0.2), sliced.tuning(0.2))


def test_a_target_of_information_sets_the_spikes_and_a_code_that_cannot_run_says_why():
    prior = pc.JointPrior.from_marginals([stats.expon()])
    summary = pc.compare(prior, n_neurons=4, information=1.0, progress=False).summary
    assert summary.loc["joint", "information_nats"] == pytest.approx(1.0, abs=0.05)
    assert summary.loc["separable", "mean_spikes"] == pytest.approx(summary["mean_spikes"].iloc[0])
    assert "needs a bounded prior" in summary.loc["uniform", "note"]


def test_configured_codes_are_left_as_they_are_and_need_not_be_planar():
    theories = {"mine": pc.Multidimensional(8, 1.5), "other": pc.DensityGain(8, 3)}
    result = pc.compare(pc.JointPrior.from_marginals([stats.norm()]), theories, progress=False)
    assert result.populations["mine"].theory == theories["mine"]
    assert "one dimension" in result.summary.loc["other", "note"]
    assert [ax.get_ylabel() for ax in result.plot(Figure()).axes] == ["nats"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"theories": ["infomax"]}, "joint, separable"),
        ({"thresholds": ([0], [1])}, "one dimension"),
    ],
)
def test_what_belongs_to_one_dimension_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        pc.compare(gaussian(), **arguments)


def test_the_prior_is_drawn_with_its_first_dimension_across(ax):
    prior = pc.JointPrior.from_density([[1, 10], [0, 1]], [[1, 2], [3, 4]], scale=["log", "linear"])
    assert pc.plot.joint_prior(prior, ax=ax) is ax
    (mesh,) = ax.collections
    s = np.asarray(mesh.get_coordinates())
    np.testing.assert_allclose(mesh.get_array(), prior.pdf(s) * s[..., 0])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")


def test_contours_lie_at_their_level(result, ax):
    pop = result.populations["joint"]
    pc.plot.tuning_contours(pop, level=0.6, ax=ax)
    assert len(ax.collections) == pop.n_neurons
    for neuron, contour in enumerate(ax.collections):
        rates = pop.tuning(contour.get_paths()[0].vertices)[:, neuron]
        np.testing.assert_allclose(rates, 0.6 * pop.gains[neuron], rtol=0.01)


def test_a_drawn_ellipse_is_one_threshold_from_its_centre(result, ax):
    pop, s = result.populations["joint"], np.array([0.1, 0.05])
    steps = pc.plot.ellipses(pop, s, magnify=2, ax=ax).collections[0].get_segments()[0] - s
    d_prime = np.sqrt(((steps @ pc.fisher_information(pop, s)) * steps).sum(axis=1))
    np.testing.assert_allclose(d_prime, 2 * np.sqrt(2) * stats.norm.ppf(0.76))


def test_displacements_run_from_the_even_lattice_to_the_preferred_stimuli(result, ax):
    joint, uniform = result.populations["joint"], result.populations["uniform"]
    paths = np.array(pc.plot.displacement(joint, ax=ax).collections[0].get_segments())
    np.testing.assert_allclose(paths, np.stack([uniform.preferred, joint.preferred], 1), atol=1e-8)


def test_plots_refuse_another_number_of_dimensions(result, ax):
    with pytest.raises(ValueError, match="this one has 1"):
        pc.plot.tuning_contours(result.populations["joint"].slice(0, 0.0), ax=ax)
