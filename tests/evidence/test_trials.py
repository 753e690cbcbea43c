"""The verdict on trials, against separate fits and against known truths."""

import json
from dataclasses import replace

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
from popcode.cli._inputs import Inputs, ReadingOptions
from popcode.cli.evidence._trials import TrialOptions
from popcode.evidence import OWN_RULE, Curves, Family, trials
from popcode.evidence.trials._fits import Scored
from popcode.evidence.trials._habits import free_and_fixed
from popcode.evidence.trials._predictions import Separation, _of_estimates, separation
from popcode.evidence.trials._report import _told_by
from popcode.evidence.trials._verdict import gain_of
from validation.recovery import trial_verdicts
from validation.recovery._families import referee_of
from validation.recovery._subjects import Design, Habits, experiment

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = Design().prior
NAMES = ["infomax", "homogeneous"]
FREE = {"loss": "free", "response_map": "free", "prior_power": "free"}
FIXED = {"loss": 2, "response_map": None, "prior_power": 1}


@pytest.fixture(scope="module")
def estimates():
    design, rng = Design(n_subjects=2, n_trials=700), np.random.default_rng(0)
    table = experiment("infomax", design, Habits(), rng)
    return table.sample(frac=1, random_state=0)  # so that the subjects' rows are interleaved


@pytest.fixture(scope="module")
def result(estimates):
    return pc.compare(
        PRIOR, NAMES, information=None, trials=estimates, progress=False, observer=FIXED
    )


@pytest.mark.filterwarnings("ignore:The trials cannot separate")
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
    assert loaded.plot_verdict(ax=Figure().subplots()).get_ylabel() == "bias, in stimulus units"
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
    fits = {n: [Scored(rng.normal(gain, 0.1, 500), 500 * gain, True)] for n, gain in gains.items()}
    verdict = trials.judge_trials(fits, {"a": [trials.Candidate("", 1.0)]}, np.zeros(500, int))
    assert (verdict.far_short, verdict.beats_floor) == (True, True)
    fits["a"] = [Scored(fits[trials.FREE][0].held_out - 0.01, 145, True)]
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
    table = experiment(
        lambda s: np.exp(0.7 * np.cos(np.radians(2 * (s - 125)))),
        Design(n_subjects=2, n_trials=300),
        Habits(),
        np.random.default_rng(0),
    )
    data, pool = (
        trials.checked_trials(trials.GivenTrials(table, FIXED), PRIOR),
        Pool(workers=1, progress=False),
    )
    kept = trials.shortlist(data, {"a": codes}, pool)["a"]

    def height(code):
        model = Model(PRIOR, code.encoding)
        fits = (fit_trials(model, rows, None, False) for _, rows in table.groupby("subject"))
        return sum(fit.log_likelihoods.sum() for fit in fits)

    assert kept == [codes[0], *sorted(codes[1:], key=height, reverse=True)[:3]]
    assert kept[1].setting == "120"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "habits"),
    [
        ("infomax", Habits(pull=-3)),
        ("homogeneous", Habits(pull=7)),
        ("discrimax", Habits(loss=8, pull=4, offset=1)),
    ],
)
def test_a_pull_does_not_pass_for_a_code(truth, habits):
    referee = referee_of(Design().prior, [*NAMES, "discrimax"])
    design, rng = Design(n_trials=6000), np.random.default_rng(0)
    rejected = trial_verdicts.rejection_rates([truth], referee, design, habits, 1, rng)
    assert not rejected[truth]
    assert rejected["homogeneous" if truth == "infomax" else "infomax"]


def test_the_report_says_what_was_free_and_what_was_fitted(result, estimates):
    assert "You fixed loss=2, response_map=None and prior_power=1." in " ".join(result.findings)
    one = estimates.query("subject == 0")
    free = result.rescore(trials=one, progress=False)
    assert "left free: sensory noise, the loss, a smooth map" in " ".join(free.findings)
    fitted = free.trial_parameters.query("theory == 'infomax'").set_index("parameter")["value"]
    alone = fit_trials(Model(PRIOR, 1.0, resolution=1.0, **FREE), one, None, False)
    assert_allclose(fitted[:-1], alone.parameters["value"][fitted.index[:-1]], rtol=1e-6)
    shifts = alone.observers[0].response_map(s := one["stimulus"].to_numpy()) - s
    assert fitted["largest_map_shift"] == pytest.approx(np.abs((shifts + 90) % 180 - 90).max())


def test_a_separation_is_the_expected_lead_and_names_its_source():
    s = np.tile(np.arange(0, 180, 3.0), 200)
    true = pc.Observer(PRIOR, "uniform", 0.02, motor_noise=2)
    responses = true.sample(s, rng=0)

    def predicted(observer):
        return pd.DataFrame(_of_estimates(observer, pd.DataFrame({"stimulus": s})))

    for change, source in (({"motor_noise": 4}, 0), ({"response_map": lambda x: x + 2}, 1)):
        other = replace(true, **change)
        lead = np.sum(true.log_likelihood(s, responses) - other.log_likelihood(s, responses))
        parts = separation(predicted(true), predicted(other), PRIOR.axis)
        assert parts[source] == pytest.approx(lead, rel=0.1)
        assert parts[1 - source] < 0.01 * lead


def test_a_small_subject_pools_nobody_else(estimates):
    def with_small(*sizes):
        small = [estimates[:n].assign(subject=f"small {i}") for i, n in enumerate(sizes)]
        return trials.checked_trials(trials.GivenTrials(pd.concat([estimates, *small])), PRIOR)

    data = with_small(40, 45)
    assert ([len(rows) for rows in data.parts], data.pooled) == (
        [700, 700, 85],
        ["small 0", "small 1"],
    )
    with pytest.warns(pc.DataWarning, match="Left out 7 trials of subject small 0"):
        assert [len(rows) for rows in with_small(7).parts] == [700, 700]


def test_each_block_is_judged_with_its_own_prior(tmp_path, capsys):
    rng, tables = np.random.default_rng(0), []
    blocks = {"low": (0, 3), "high": (2, 5)}
    for block, (low, scale) in blocks.items():
        prior = pc.Prior.from_scipy(stats.truncexpon(3, low, scale))
        s = prior.sample(400, rng)
        response = pc.Observer(prior, "infomax", 0.05, motor_noise=0.1).sample(s, rng)
        tables.append(pd.DataFrame({"stimulus": s, "response": response, "block": block}))
    pd.concat(tables).to_csv(tmp_path / "t.csv", index=False)
    command = (
        f"compare truncexpon:b=3,scale=3 --trials {tmp_path}/t.csv --prior-by block --block-prior "
        "high=truncexpon:b=3,loc=2,scale=5 --theories infomax,homogeneous --information none "
        "--loss 2 --response-map none --prior-power 1 --motor-noise 0.1 --quiet --json"
    )
    assert main(command.split()) == 0
    verdict = json.loads(capsys.readouterr().out)["verdicts"]["trials"]
    priors = {b: stats.truncexpon(3, *place) for b, place in blocks.items()}
    infomax, uniform = (
        pc.fit_observer(pd.concat(tables), priors, code, prior_by="block", motor_noise=0.1, folds=5)
        for code in ("infomax", "uniform")
    )
    gain = infomax.held_out.value - uniform.held_out.value
    assert verdict["infomax"]["score"] == pytest.approx(gain, abs=2e-3)
    assert verdict["homogeneous"]["rejected"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observer": {"los": 2}}, "Did you mean 'loss'"),
        ({"observer": {"loss": 2}, "trials": None}, "give trials too"),
        ({"prior_by": "noise"}, "go together"),
    ],
)
def test_a_bad_observer_is_refused(arguments, message, estimates):
    with pytest.raises(ValueError, match=message):
        pc.compare(PRIOR, **{"trials": estimates} | arguments)


def test_the_prior_that_an_observer_believes_leaves_its_code_alone():
    line = pc.priors.exponential()
    wider = pc.Prior.from_function(lambda s: np.sqrt(line.pdf(s)), line.support)
    truth = pc.Observer(wider, line.pdf, 0.15)
    s = np.random.default_rng(0).uniform(1, 59, 3000)
    table = pd.DataFrame({"stimulus": s, "response": truth.sample(s, rng=1)})
    fit = pc.fit_observer(table, line, motor_noise=0, lapse=0, prior_power="free", folds=2)
    value, low, high = fit.parameters.loc["prior_power"]
    assert abs(value - 0.5) < high - low < 0.5
    fixed = fit_trials(
        Model(line, 1.0, motor_noise=0.0, lapse=0.0, prior_power=0.5), table, None, False
    )
    same = replace(truth, noise=fixed.observers[0].noise)
    assert_allclose(fixed.observers[0].bias(s[:9]), same.bias(s[:9]), atol=0.01)
    assert fixed.log_likelihoods.mean() == pytest.approx(
        same.log_likelihood(s, table["response"]).mean(), abs=0.005
    )


@pytest.mark.slow
def test_choices_in_words_run_from_the_command_line(tmp_path, capsys):
    design, rng = Design(choices=True, n_trials=400), np.random.default_rng(0)
    table = experiment("infomax", design, Habits(), rng).drop(columns="noise")
    table.assign(choice=np.where(table["choice"], "cw", "ccw")).to_csv(
        tmp_path / "t.csv", index=False
    )
    command = f"compare cardinal --theories infomax --information none --trials {tmp_path}/t.csv"
    command += " --loss 2 --prior-power 1"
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


@pytest.fixture
def inputs(estimates, tmp_path):
    table = estimates.drop(columns="subject")[:120].assign(hand=["left", "right"] * 60)
    table.to_csv(file := tmp_path / "t.csv", index=False)
    return Inputs("cardinal", ReadingOptions(), {"trials": file})


def test_a_flag_that_names_a_column_keeps_the_usual_conditions(inputs):
    read = TrialOptions(trials=inputs.files["trials"], lapse_by="hand").read(inputs)["trials"]
    assert list(read) == ["stimulus", "response", "noise", "hand"]


def test_a_verdict_warns_of_designs_as_a_fit_does(estimates):
    with pytest.warns(pc.DataWarning, match="A free loss can imitate"):
        trials.checked_trials(trials.GivenTrials(estimates, {"response_map": None}), PRIOR)
    table = experiment("infomax", Design(choices=True), Habits(), np.random.default_rng(0))
    table = table.assign(other=table["noise"].max() + table["noise"].min() - table["noise"])
    given = trials.GivenTrials(table.round(6), {"noise_by": ("noise", "other")})
    with pytest.warns(pc.DataWarning, match="only sums of noises"):
        trials.checked_trials(given, PRIOR)


def test_the_report_names_the_block_in_which_a_fit_failed():
    class Fussy(pc.DensityGain):
        def fit(self, prior, *args, **kwargs):
            if self.n_neurons == 5 and prior.support[0] > 0:
                raise ValueError("Too far.")
            return super().fit(prior, *args, **kwargs)

    priors = {low: pc.Prior.from_scipy(stats.uniform(low, 5)) for low in (0, 1, 2)}
    s = np.linspace(2.5, 4.5, 60)
    table = {"stimulus": s, "response": s + np.sin(100 * s) / 4, "block": [1, 2] * 30}
    options = {"information": None, "workers": 1, "progress": False, "observer": FIXED}
    theories = {"fussy": [Fussy(4), Fussy(5)]}
    said = " ".join(
        pc.compare(priors, theories, trials=table, prior_by="block", **options).findings
    )
    assert "With block=1, 1 of the 2 fits" in said
    assert "With block=2, 1 of the 2 fits" in said
    assert "shown are for the first prior" in said


def test_the_report_claims_no_more_than_was_fitted_or_found(estimates):
    model = Model(pc.priors.exponential(), 0.0, motor_noise="growing")
    free, fixed = free_and_fixed(model, estimates)
    assert free == ["the growth of motor noise", "lapses"]
    assert "motor_noise='growing'" in fixed
    assert "about equally" in _told_by("a rival", Separation(49, 51))
    assert "mostly in bias (80%)" in _told_by("a rival", Separation(20, 80))


@pytest.mark.parametrize(
    ("column", "priors", "message"),
    [
        ("noise,hand", ["left=cardinal"], "not a condition"),
        ("hand", ["cardinal"], "give BLOCK=PRIOR"),
        ("hand", ["left=cardinal", "left=photographs"], "two priors"),
    ],
)
def test_muddled_blocks_are_refused(column, priors, message, inputs):
    with pytest.raises(ValueError, match=message):
        TrialOptions(trials=inputs.files["trials"], prior_by=column, block_prior=priors).read(
            inputs
        )
