"""The verdict on trials, against separate fits and against known truths."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode._base.workers import Pool
from popcode.behaviour.fitting import Model, fit_trials
from popcode.cli import main
from popcode.evidence import OWN_RULE, Curves, Family, trials
from popcode.evidence.trials._fits import Scored
from popcode.evidence.trials._verdict import gain_of
from validation.recovery import trial_verdicts
from validation.recovery._families import closed_forms
from validation.recovery.trial_verdicts import Design

PRIOR = trial_verdicts.PRIOR
NAMES = ["infomax", "homogeneous"]


@pytest.fixture(scope="module")
def estimates():
    table = trial_verdicts.experiment("infomax", Design(False, 2, 700), np.random.default_rng(0))
    return table.sample(frac=1, random_state=0)  # so that the subjects' rows are interleaved


@pytest.fixture(scope="module")
def result(estimates):
    return pc.compare(PRIOR, NAMES, information=None, trials=estimates, progress=False)


def test_the_score_is_the_gain_of_separate_fits_over_a_uniform_code(result, estimates):
    infomax, uniform = (
        pc.fit_observer(
            estimates, PRIOR, code, by_subject=True, folds=5, progress=False
        ).held_out.value
        for code in ("infomax", "uniform")
    )
    assert_allclose(result.verdicts["trials"]["score"], [infomax - uniform, 0], atol=1e-4)
    assert not result.verdicts["trials"].loc["infomax", "rejected"]


def test_the_profiles_hold_the_datas_own_bias_and_follow_it(result, estimates):
    bias = result.trial_profiles.query("quantity == 'bias'").pivot(
        index="stimulus", columns="theory", values="value"
    )
    first = estimates[estimates["stimulus"] <= bias.index[0] * 2]
    errors = first["response"] - first["stimulus"]
    assert bias[trials.MEASURED].iloc[0] == pytest.approx(stats.circmean(errors, 90, -90))
    assert (
        bias["infomax"].corr(bias[trials.MEASURED]) > 0 > bias["infomax"].corr(bias["homogeneous"])
    )
    measured = result.trial_profiles.query("theory == @trials.MEASURED")
    predicted = result.trial_profiles.query("theory == 'infomax'")["value"].to_numpy()
    assert np.mean((measured["low"] < predicted) & (predicted < measured["high"])) > 0.8


def test_a_verdict_on_trials_is_saved_drawn_and_forgotten(result, tmp_path):
    result.save(tmp_path)
    loaded = pc.Comparison.load(tmp_path)
    assert repr(loaded) == repr(result)
    pd.testing.assert_frame_equal(loaded.trial_profiles, result.trial_profiles)
    assert (tmp_path / "trials.png").exists()
    assert loaded.plot_verdict(ax=Figure().subplots()).get_ylabel() == "bias"
    assert (loaded.rescore().verdicts, loaded.rescore().trial_profiles) == ({}, None)


def test_without_data_each_theory_has_a_bias_that_follows_the_law(result):
    curves = result.rescore().curves.query("25 < stimulus < 35").set_index("theory")
    assert (curves.loc["infomax", "bias"] > 0).all()  # away from the peak at 0°
    assert (curves.loc["homogeneous", "bias"] < 0).all()
    assert result.rescore().plot(Figure()).axes[-2].get_ylabel() == "bias / SD"


def test_the_lead_over_subjects_is_a_paired_t_test():
    rng, subjects = np.random.default_rng(0), np.repeat(np.arange(8), 100)
    differences = rng.normal(0.3, 0.3, 8)[subjects] + rng.normal(0, 0.1, 800)
    test = stats.ttest_1samp(differences.reshape(8, 100).mean(axis=1), 0)
    assert gain_of(differences, subjects)[1:3] == pytest.approx(test.confidence_interval())
    assert gain_of(differences, subjects).lead.is_decisive == (test.pvalue / 2 < 0.01)
    assert gain_of(differences, 0 * subjects)[1:3] == pytest.approx(
        stats.ttest_1samp(differences, 0).confidence_interval()
    )
    assert not gain_of(np.full(800, 1e-16), subjects).lead.is_decisive


def test_theories_far_below_the_ceiling_are_said_to_be():
    rng = np.random.default_rng(0)
    gains = {"a": 0.05, trials.UNIFORM: 0.0, trials.FREE: 0.3}
    fits = {n: [Scored(rng.normal(gain, 0.1, 500), None, True)] for n, gain in gains.items()}
    verdict = trials.judge_trials(fits, {"a": [trials.Candidate("", 1.0)]}, np.zeros(500, int))
    assert (verdict.far_short, verdict.beats_floor) == (True, True)
    fits["a"] = [Scored(fits[trials.FREE][0].held_out - 0.01, None, True)]
    assert not trials.judge_trials(
        fits, {"a": [trials.Candidate("", 1.0)]}, np.zeros(500, int)
    ).far_short


def test_a_learned_family_stands_as_its_mean_precision():
    s = np.array([0.0, 60, 120, 179])
    logs = np.log([[1, 1, 1, 1], [5, 10, 10, np.inf]])
    average, *members = trials.codes_of(Family({OWN_RULE: Curves(("a", "b"), s, logs)}), PRIOR)
    second = np.array([0.2, 0.1, 0.1, 0])
    assert_allclose(average.encoding.values, (1 / 179 + second / np.trapezoid(second, s)) / 2)
    assert members[-1].encoding.values[-1] == average.encoding.values[-1]


def test_the_shortlist_holds_the_members_that_full_fits_find_best():
    s = np.arange(0, 180, 3.0)
    peaks = np.arange(0, 180, 20)
    logs = -0.7 * np.cos(np.radians(2 * (s - peaks[:, None])))
    curves = Curves(tuple(map(str, peaks)), s, logs)
    codes = trials.codes_of(Family({OWN_RULE: curves}), PRIOR)
    table = trial_verdicts.experiment(
        lambda s: np.exp(0.7 * np.cos(np.radians(2 * (s - 125)))),
        Design(False, 2, 300),
        np.random.default_rng(0),
    )
    data, pool = trials.checked_trials(table, PRIOR), Pool(workers=1, progress=False)
    kept = trials.shortlist(data, PRIOR, {"a": codes}, pool)["a"]

    def height(code):
        model = Model(PRIOR, code.encoding)
        fits = (fit_trials(model, rows, None, False) for _, rows in table.groupby("subject"))
        return sum(fit.log_likelihoods.sum() for fit in fits)

    assert kept == [codes[0], *sorted(codes[1:], key=height, reverse=True)[:3]]
    assert kept[1].setting == "120"


@pytest.mark.parametrize("truth", NAMES)
def test_the_true_code_is_kept_and_the_other_rejected(truth):
    codes = {name: trials.codes_of(each, PRIOR) for name, each in closed_forms(NAMES).items()}
    rates = trial_verdicts.rejection_rates(
        [truth], codes, Design(False, 1, 2000), 4, np.random.default_rng(0)
    )
    assert rates[truth] == 0
    assert rates.drop(truth).item() >= 0.5


def test_choices_in_words_run_from_the_command_line(tmp_path, capsys):
    table = trial_verdicts.experiment("infomax", Design(True, 1, 400), np.random.default_rng(0))
    table.assign(choice=np.where(table["choice"], "cw", "ccw")).to_csv(
        tmp_path / "t.csv", index=False
    )
    command = f"compare cardinal --theories infomax --information none --trials {tmp_path}/t.csv"
    assert main([*command.split(), "--quiet"]) == 1
    assert "--test-greater" in capsys.readouterr().err
    assert (
        main([*command.split(), "--test-greater", "cw", "--json", "--out", f"{tmp_path}/out"]) == 0
    )
    assert list(json.loads(capsys.readouterr().out)["verdicts"]["trials"]) == ["infomax"]
    measured = pd.read_csv(tmp_path / "out" / "trial_profiles.csv").query(
        "theory == @trials.MEASURED"
    )
    assert_allclose(measured["value"], table.groupby(["reference", "test"])["choice"].mean())


def test_trials_outside_the_prior_are_refused_before_any_fit():
    with pytest.raises(ValueError, match="stimulus"):
        pc.compare(
            pc.priors.exponential(), trials={"stimulus": np.arange(100.0), "response": np.ones(100)}
        )
