"""The grid, the measures and the table, in one process."""

from functools import partial

import numpy as np
import pytest
import scipy.stats
from threadpoolctl import threadpool_info, threadpool_limits

import popcode as pc
from tests.study.sweep.toys import Scatter, first_centre, n_fits, uniform

sweep = partial(pc.sweep, workers=1)


def test_rows_are_the_fits_of_a_plain_loop():
    priors = {"short": uniform(), "long": uniform(9)}
    settings = {"n_neurons": np.array([2, 3]), "sd": [0.1, 0.2]}
    table = sweep(Scatter(), priors, settings, [5, 1], measures=first_centre, populations=True)
    expected = [
        (label, n, sd, seed, first_centre(Scatter(n, sd).fit(prior, seed)), "", "")
        for label, prior in priors.items()
        for n in (2, 3)
        for sd in (0.1, 0.2)
        for seed in (5, 1)
    ]
    assert " ".join(table) == "prior n_neurons sd seed first_centre warnings error population"
    assert list(table.drop(columns="population").itertuples(index=False, name=None)) == expected
    assert [first_centre(pop) for pop in table["population"]] == list(table["first_centre"])


def test_a_list_of_grids_is_their_union():
    settings = [{"n_neurons": [2, 3]}, {"sd": 0.5}]
    table = sweep(Scatter(7, 0.1), uniform(), settings, measures=[])
    assert table[["n_neurons", "sd"]].to_numpy().tolist() == [[2, 0.1], [3, 0.1], [7, 0.5]]


def test_a_list_holds_priors_or_else_samples():
    listed = sweep(Scatter(), [uniform(), scipy.stats.norm()], measures=[])
    assert len(listed) == listed["prior"].nunique() == 2
    assert list(sweep(Scatter(), [1.0, 2.0, 2.5, 4.0], measures=[])["prior"]) == ["4 samples"]


def test_default_measures_are_those_of_a_comparison():
    theory, prior = pc.MixtureVAE(5, 0.8), pc.Prior.from_scipy(scipy.stats.gamma(3))
    row = sweep(theory, prior, populations=True).iloc[0]
    pop = row["population"]
    summary = pc.compare(prior, {"vae": theory}, progress=False).summary.loc["vae"]
    laws = ["density_exponent", "width_exponent", "jnd_exponent"]
    for column in ["information_nats", "mse", "mean_spikes", *laws]:
        assert row[column] == pytest.approx(summary[column], rel=1e-6), column
    assert (row["distortion"], row["rate"]) == (pop.distortion, pop.rate)
    assert row["mean_width"] == pop.widths.mean()


@pytest.mark.slow
def test_a_joint_prior_gets_the_measures_that_it_has():
    prior = pc.JointPrior.from_marginals([uniform(), uniform(2)])
    table = sweep(pc.Multidimensional(4, 2.0), prior)
    assert table[["information_nats", "mse", "mean_spikes"]].gt(0).all(axis=None)
    assert not {"mean_width", "rate", "jnd_exponent"} & set(table)


def test_own_measures_give_numbers_dicts_and_estimates():
    def several(pop):
        return {"n": pop.n_neurons, "guess": pc.Estimate(1.5, 0.25)}

    row = sweep(Scatter(), uniform(), measures=[several, {"odd": lambda pop: np.True_}]).iloc[0]
    assert list(row[["n", "guess", "guess_stderr", "odd"]]) == [4, 1.5, 0.25, 1]


def test_a_measure_draws_from_a_stream_apart_from_the_fit():
    measures = [first_centre, {"draw": lambda pop, rng: pop.prior.sample(1, rng)[0]}]
    table = sweep(Scatter(1), uniform(), seeds=3, measures=measures)
    expected = [np.random.default_rng([seed, 1]).random() for seed in range(3)]
    np.testing.assert_allclose(table["draw"], expected)
    assert (table["draw"] != table["first_centre"]).all()


def test_trouble_is_recorded_and_the_rest_go_on():
    settings = {"trouble": ["raise", "warn", "none"]}
    with pytest.warns(pc.ConvergenceWarning, match="1 of 3 points failed.*1 of 3 points warned"):
        table = sweep(Scatter(), uniform(), settings, measures=first_centre)
    assert list(table["error"]) == ["RuntimeError: no luck", "", ""]
    assert list(table["warnings"]) == ["", "ConvergenceWarning: not quite", ""]
    assert list(table["first_centre"].isna()) == [True, False, False]


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("rate", "rate: AttributeError"),
        (lambda pop: pop.widths, "of type ndarray, not a number"),
        (lambda pop: {"seed": 3}, "Two columns would be named 'seed'"),
        (first_centre, "Two columns would be named 'first_centre'"),
    ],
)
def test_a_failing_measure_leaves_the_others(measure, message):
    with pytest.warns(pc.ConvergenceWarning, match=message):
        row = sweep(Scatter(), uniform(), measures=[first_centre, measure, "mean_spikes"]).iloc[0]
    assert message in row["error"]
    assert row["seed"] == 0
    assert min(row["first_centre"], row["mean_spikes"]) > 0


def test_points_run_on_one_thread_and_the_callers_settings_return():
    import torch

    def threads(pop=None):
        pools = max(pool["num_threads"] for pool in threadpool_info())
        return {"pools": pools, "torch": torch.get_num_threads()}

    before = torch.get_num_threads()
    try:
        with threadpool_limits(2):
            torch.set_num_threads(2)
            row = sweep(Scatter(), uniform(), measures=threads).iloc[0]
            assert threads() == {"pools": 2, "torch": 2}
    finally:
        torch.set_num_threads(before)
    assert (row["pools"], row["torch"]) == (1, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"theory": Scatter}, "not a configured theory"),
        ({"theory": pc.MixtureVAE(), "settings": {"beta": [0.5, 2]}}, "beta=2 is out of range"),
        ({"settings": {"n_neuron": [1]}}, "Did you mean 'n_neurons'"),
        ({"settings": {"sd": []}}, "sd has no values"),
        ({"settings": "sd"}, "not a grid"),
        ({"settings": {"sd": range(2000)}, "seeds": 2000}, "4,000,000 points, past the limit"),
        ({"priors": {}}, "priors is empty"),
        ({"priors": [uniform(), uniform(2)]}, "Two priors are named"),
        ({"seeds": 0}, "asks for no fits"),
        ({"seeds": [1, 1]}, "a seed twice"),
        ({"seeds": [np.random.default_rng(0)]}, "not an integer"),
        ({"measures": ["informaton"]}, "Did you mean 'information'"),
        ({"measures": [3]}, "3 is not a measure"),
        ({"measures": {"seed": first_centre}}, "Two columns"),
        ({"workers": 0}, "workers=0 is too small"),
        ({"cluster": 4}, "Both workers and cluster"),
        ({"cluster": 4, "workers": None}, "cluster=4 is not a cluster"),
        ({"out": __file__}, "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_fit(arguments, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        sweep(**{"theory": Scatter(log=str(tmp_path)), "priors": uniform()} | arguments)
    assert n_fits(tmp_path) == 0
