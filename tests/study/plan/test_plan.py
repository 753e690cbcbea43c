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
from popcode.evidence.thresholds._data import checked_thresholds
from popcode.evidence.thresholds._kind import _rejected
from popcode.study.compare._members import closed_form
from popcode.study.plan import _plan, _search, _size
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


@pytest.mark.parametrize("noise", [0.1, 0.35])
def test_the_merit_is_about_the_power_of_the_real_verdict(noise):
    s, families = np.arange(0, 180, 18.0), {name: closed_form(name) for name in NAMES}
    design = pc.Design("thresholds", s, 1, noise=noise, spread=0)
    experiments = [EXPERIMENTS["thresholds"](PRIOR, design, each) for each in families.values()]
    theories = [_search._Theory(x, x.predictions(s), x.accounts(s)) for x in experiments]
    rng, infomax = np.random.default_rng(0), experiments[0]
    runs = (checked_thresholds(infomax.for_verdict(infomax.table(rng)), PRIOR) for _ in range(60))
    power = np.mean(["homogeneous" in _rejected(PRIOR, families, each) for each in runs])
    assert _search._separation(theories, s, [*range(s.size)]) == pytest.approx(power, abs=0.12)


def planned_with_power(monkeypatch, of_even, of_others, prior=PRIOR, theories=NAMES, **options):
    """Plan choices, with each wrong theory rejected as often as given, to within 5 points."""

    def given(referee, design, truths, runs, description):
        share = of_even if description == "Trying even spacing" else of_others
        labels = list(referee.judged)
        table = pd.DataFrame(share * (1 - np.eye(len(labels))), labels, labels).loc[list(truths)]
        table.attrs = {"runs": 100, "stderr": 0.05}
        return table

    for module in (_plan, _size):
        monkeypatch.setattr(module, "power_table", given)
    return pc.plan(prior, pc.Design("choices", np.arange(0, 180, 36)), theories, **HERE, **options)


def words_of(plan):
    return " ".join(repr(plan).split())


@pytest.mark.parametrize(
    ("planned", "shown", "is_close"), [(0.3, 0.5, False), (0.47, 0.47, True), (0.7, 0.7, False)]
)
def test_only_a_clear_loss_brings_back_even_spacing(monkeypatch, planned, shown, is_close):
    plan = planned_with_power(monkeypatch, 0.5, planned)
    assert plan.power.loc["infomax", "homogeneous"] == shown
    assert np.array_equal(plan.stimuli, plan.even.stimuli) == (planned != shown)
    assert ("do not show that either is better" in words_of(plan)) == is_close


def test_a_plan_says_when_theories_predict_the_same(monkeypatch):
    flat = planned_with_power(monkeypatch, 0, 0, bounds=(43, 47))
    assert "The prior is flat from 43 to 47" in words_of(flat)
    twins = {
        "one": "infomax",
        "twin": "infomax",
        "other": "discrimax",
    }
    alike = planned_with_power(monkeypatch, 0, 0, theories=twins)
    assert "These predict the same from 0 to 180: one and twin." in words_of(alike)
    assert "the same" not in words_of(planned_with_power(monkeypatch, 0, 0)).split("Stimuli")[0]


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
