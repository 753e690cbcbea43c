"""`power` repeats the verdict of `compare`, wherever it runs."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode._base.workers import Pool
from popcode.study.plan._power import _stderr
from popcode.study.plan._referee import Referee
from popcode.study.plan._truths import _strangers
from popcode.study.sweep import Engine

PRIOR, S = pc.priors.exponential(), np.linspace(5, 55, 6)
HERE = {"workers": 1, "progress": False}
WEAK = pc.Design("thresholds", S, 1, noise=0.3)
THEORIES = {"one fit": pc.DensityGain(), "a list": [pc.DensityGain(objective="discrimax")]}


@pytest.fixture(scope="module")
def fits():
    return pc.compare(PRIOR, THEORIES, progress=False)


def both_verdicts(fits, argument, design, n_runs, **options):
    referee = Referee.of(fits, None, Engine(Pool(**HERE)), **options)
    data = [pc.simulate(PRIOR, "infomax", design, run) for run in range(n_runs)]
    judge = pickle.loads(pickle.dumps(referee.judge(argument, data[0])))  # as a worker gets it
    whole = [fits.rescore(**{argument: each}, **options, **HERE) for each in data]
    assert "simulated, not measured" in str(whole[0])
    tables = [table for each in whole for table in each.verdicts.values()]
    return [judge(x).rejected for x in data], [list(t.index[t["rejected"]]) for t in tables]


def test_each_run_of_thresholds_gets_the_verdict_of_compare(fits):
    quick, whole = both_verdicts(fits, "thresholds", pc.Design("thresholds", S, 2), 3)
    assert quick == whole
    assert ["a list"] in whole


@pytest.mark.slow
def test_each_run_of_trials_or_counts_gets_the_verdict_of_compare(fits):
    design = pc.Design("counts", np.linspace(0, 60, 9), neurons=60)
    assert both_verdicts(fits, "tuning", design, 1) == ([["a list"]], [["a list"]])
    observer = {"loss": 2, "response_map": None, "prior_power": 1}
    quick, whole = both_verdicts(fits, "trials", pc.Design("estimates", S), 1, observer=observer)
    assert quick == whole == [["a list"]]


def test_power_grows_with_the_experiment_and_states_its_error(fits):
    weak, strong = (
        pc.power(fits, design, truths={"law": "infomax"}, runs=16, **HERE)
        for design in (WEAK, pc.Design("thresholds", S, 4, 8))
    )
    assert weak.loc["law", "a list"] < 0.8 < strong.loc["law", "a list"]
    assert weak.attrs == {"runs": 16, "stderr": 0.125}
    assert "SE ≤ 0.12" in str(weak)


def test_the_error_allows_for_runs_that_share_a_code():
    by_code = pd.DataFrame({"theory": np.tile([True, False, True, False], 25)})
    assert _stderr(by_code, 4) == pytest.approx(np.std([1, 0, 1, 0], ddof=1) / 2)
    assert _stderr(by_code, 1) == 0.05


@pytest.mark.slow
def test_neither_workers_nor_a_cluster_nor_other_truths_change_the_result(fits):
    distributed = pytest.importorskip("distributed")
    here = pc.power(fits, WEAK, runs=8, **HERE)
    assert 0 < here.loc["one fit", "a list"] < 1
    assert pc.power(fits, WEAK, truths=["a list"], runs=8, **HERE).equals(here.loc[["a list"]])
    options = {"processes": False, "dashboard_address": None, "host": "127.0.0.1"}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert pc.power(fits, WEAK, runs=8, cluster=client, progress=False).equals(here)
    assert pc.power(fits, WEAK, runs=8, workers=2, progress=False).equals(here)


def test_true_codes_lie_between_the_members_of_their_family():
    rng, members = np.random.default_rng(0), pc.MixtureVAE().family()
    strangers = _strangers("mixture-vae", 200, rng)
    assert not {each.n_neurons for each in strangers} & {each.n_neurons for each in members}
    assert all(8 < each.n_neurons < 60 and 0.5 < each.beta < 0.95 for each in strangers)
    assert set(_strangers(members[:3], 6, rng)) == set(members[:3])


def test_a_theory_that_allows_nothing_between_its_members_keeps_them():
    @dataclass(frozen=True)
    class Either(pc.Theory):
        share: float = 0.25

        def __post_init__(self):
            if self.share not in (0.25, 0.75):
                raise ValueError

        def family(self):
            return [Either(0.25), Either(0.75)]

        def solve(self, prior, rng, progress):
            raise NotImplementedError

    assert {x.share for x in _strangers(Either(), 4, np.random.default_rng(0))} == {0.25, 0.75}


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (pc.Design("thresholds", S[:2]), {}, "measured at 2 stimuli"),
        (WEAK, {"runs": 0}, "runs=0 is too small"),
        (WEAK, {"observer": {"loss": 2}}, "observer says how trials"),
        (WEAK, {"truths": ["one fits"]}, "Did you mean 'one fit'"),
        (WEAK, {"theories": ["infomax"]}, "brings its own theories"),
        (pc.Design("counts", [0, 20, 40, 60], neurons=5), {"runs": 1}, "5 neurons are too few"),
    ],
)
def test_bad_input_is_named(fits, design, options, message):
    with pytest.raises(ValueError, match=message):
        pc.power(fits, design, **options, **HERE)
