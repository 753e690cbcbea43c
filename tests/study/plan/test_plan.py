"""A plan finds the stimuli that tell theories apart, and says how large an experiment must be."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import popcode as pc
from popcode.cli._app import main
from popcode.study.compare._members import closed_form
from popcode.study.plan import _size
from popcode.study.plan._search import best_stimuli, candidates
from popcode.study.plan.experiments import EXPERIMENTS

PRIOR, NAMES = pc.priors.cardinal(), ["infomax", "homogeneous"]
HERE = {"workers": 1, "progress": False}
DESIGN = pc.Design("thresholds", np.linspace(0, 150, 6), 1, noise=0.25)


def proposed(kind, prior, n, bounds):
    options = candidates(prior, n, bounds)
    design = pc.Design(kind, options.even)
    experiments = [EXPERIMENTS[kind](prior, design, closed_form(name)) for name in NAMES]
    return best_stimuli(experiments, options), options


@pytest.mark.parametrize("kind", ["thresholds", "choices"])
def test_the_search_finds_what_trying_every_set_would(kind):
    chosen, options = proposed(kind, PRIOR, 4, (0, 180))
    best = max(np.log(PRIOR.pdf(s)).var() for s in combinations(options.stimuli, 4))
    assert np.log(PRIOR.pdf(chosen)).var() == pytest.approx(best)


def test_the_search_leaves_the_eight_directions_at_which_neurons_look_alike():
    prior = pc.priors.cardinal_directions()
    chosen, options = proposed("counts", prior, 8, (0, 360))
    even, planned = (np.diff(prior.cdf(s)) / np.diff(s) for s in (options.even, chosen))
    assert np.ptp(even) / even.mean() < 1e-6
    assert np.ptp(planned) / planned.mean() > 0.2


def test_estimates_stay_within_their_bounds_and_out_of_gaps():
    prior = pc.Prior.from_density([0, 4, 4.01, 5.99, 6, 10], [3, 2, 0, 0, 2, 0.5])
    chosen, _ = proposed("estimates", prior, 5, (1, 9))
    assert np.unique(chosen).size == 5
    assert 1 <= chosen.min() < chosen.max() <= 9
    assert prior.pdf(chosen).all()


def test_the_size_needed_is_that_of_a_z_test(monkeypatch):
    effects = pd.DataFrame([[0, 3, 0.8], [0.35, 0, 0.1], [3, 3, 0]], [*"abc"], [*"abc"])

    def exact(referee, design, truths, runs, description):
        table = (effects.loc[list(truths)] * design.subjects**0.5 - 2).map(stats.norm.cdf)
        table.attrs["runs"] = runs
        return table

    monkeypatch.setattr(_size, "power_table", exact)
    design, truths = replace(DESIGN, subjects=5), dict.fromkeys("abc")
    power = exact(None, design, truths, 1000, "")
    needed, most_tried = _size.sizes_needed(None, design, truths, power, "subjects")
    few, many = np.ceil(((stats.norm.ppf(0.8) + 2) / np.array([0.8, 0.35])) ** 2)
    assert_array_equal(needed, [[np.nan, 5, few], [many, np.nan, np.inf], [5, 5, np.nan]])
    assert most_tried == 80


@pytest.mark.slow
def test_a_plan_is_a_design_with_its_power_and_its_page(tmp_path):
    prior = pc.priors.cardinal_directions()
    design = pc.Design("counts", np.arange(0, 360, 45), 40, neurons=150)
    plan = pc.plan(prior, design, NAMES, runs=2, **HERE)
    assert (plan.size, plan.neurons) == (design.size, design.neurons)
    assert_array_equal(plan.even.stimuli, design.stimuli)
    assert_array_equal(plan.even_power, 0)
    assert plan.power.loc["infomax", "homogeneous"] == 1
    assert plan.power.equals(pc.power(prior, plan, NAMES, runs=2, **HERE))
    with pytest.raises(ValueError, match="other settings"):
        replace(plan, subjects=2).save(tmp_path)

    plan.save(tmp_path)
    assert "<img" in (tmp_path / "plan.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "plan.csv")["stimulus"].tolist() == plan.stimuli.tolist()
    (tmp_path / "plan.csv").write_text("edited")
    with pytest.raises(FileExistsError):
        plan.save(tmp_path)


def test_the_command_says_when_no_size_would_do(capsys):
    words = ["plan", "uniform", "--theories", "infomax,homogeneous", "--kind", "counts"]
    words += [
        "--neurons",
        "12",
        "--stimuli",
        "8",
        "--repeats",
        "4",
        "--runs",
        "1",
        "--workers",
        "1",
    ]
    assert main([*words, "--quiet", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["power"]["infomax"] == {"infomax": 0, "homogeneous": 0}
    assert found["needed"]["infomax"]["homogeneous"] is None
    assert found["stimuli"] == found["even_stimuli"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (90, 10)}, "is not a range"),
        ({"grow": "subject"}, "Did you mean 'subjects'"),
        ({"theories": ["infomax"], "design": pc.Design("choices", [0, 40, 80])}, "nothing to sep"),
        ({"design": pc.Design("thresholds", np.arange(90))}, "at most 60"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        pc.plan(PRIOR, **{"design": DESIGN} | options)
