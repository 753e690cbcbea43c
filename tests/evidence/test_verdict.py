"""The verdict on thresholds, against sums written out in full and against known truths."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import integrate, stats
from sklearn.metrics import r2_score

import popcode as pc
from popcode.evidence import OWN_RULE, Curves, Family
from popcode.evidence._report import headline
from popcode.evidence.thresholds import Thresholds, implied_prior, judge_thresholds, stimulus_means
from popcode.evidence.thresholds._rejection import evidence_of, seed_error
from popcode.evidence.thresholds._report import _close_calls
from popcode.theories._names import named_theory
from validation.recovery import verdicts
from validation.recovery._families import closed_forms

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = pc.priors.acoustic()
S = np.geomspace(150, 8000, 10)
NOISE = np.random.default_rng(0).normal(0, 0.15, (4, S.size))
RARITY = -np.log(PRIOR.pdf(S))


def family(*rows):
    names = tuple(map(str, range(len(rows))))
    return Family({OWN_RULE: Curves(names, S, np.array(rows))})


def judge(logs, families, observers=None, s=S):
    s = np.resize(s, np.size(logs))
    design = stimulus_means(Thresholds(s, np.exp(np.ravel(logs)), observers))
    return judge_thresholds(design, PRIOR, families, S)


def test_one_curve_scores_its_plain_r2_and_a_constant_zero():
    logs = RARITY + NOISE[0]
    verdict = judge(logs, {"a": family(0.7 * RARITY)})
    expected = r2_score(logs, 0.7 * RARITY + np.mean(logs - 0.7 * RARITY))
    assert verdict.table.loc["a", "score"] == pytest.approx(expected)
    assert verdict.references.loc["constant", "score"] == pytest.approx(0, abs=1e-12)


def test_each_stimulus_is_predicted_without_itself():
    logs, rows = RARITY + NOISE[0], [RARITY + NOISE[1], RARITY + NOISE[2]]
    members, errors = np.array([*rows, np.mean(rows, axis=0)]), []
    for j in range(S.size):
        others = np.delete(logs - members, j, axis=1)
        weights = (others.var(axis=1) + 0.02**2) ** (-(S.size - 2) / 2)
        errors.append(logs[j] - np.average(members[:, j] + others.mean(axis=1), weights=weights))
    constant = [logs[j] - np.delete(logs, j).mean() for j in range(S.size)]
    score = judge(logs, {"a": family(*rows)}).table.loc["a", "score"]
    assert score == pytest.approx(1 - np.sum(np.square(errors)) / np.sum(np.square(constant)))


def test_freedom_alone_earns_no_score():
    rng = np.random.default_rng(0)
    free = family(*rng.normal(size=(300, S.size)))
    scores = [
        judge(rng.normal(size=S.size), {"a": free}).table.loc["a", "score"] for _ in range(20)
    ]
    assert np.mean(scores) < 0.05  # the best member of each run scores about 0.5


def test_the_evidence_is_an_integral_over_scale_and_noise():
    logs, curves = RARITY + NOISE[0], [RARITY, 0.8 * RARITY]

    def probability(curve):
        errors = logs - curve - np.mean(logs - curve)

        def density(shift, log_sd):
            return np.exp(np.sum(-((errors - shift) ** 2) / (2 * np.exp(2 * log_sd)) - log_sd))

        return integrate.dblquad(density, np.log(0.02), np.log(5), -2, 2)[0]

    design = stimulus_means(Thresholds(S, np.exp(logs)))
    a, b = (evidence_of(family(c).thresholds, design)[0] for c in curves)
    assert a - b == pytest.approx(np.log(probability(curves[0]) / probability(curves[1])), abs=1e-3)


def test_a_missing_threshold_never_helps():
    wrong = RARITY + 2 * (S > 5000)
    verdict = judge(
        RARITY + NOISE[0],
        {"wrong": family(wrong), "silent": family(np.where(S > 5000, np.inf, wrong))},
    )
    assert verdict.table.loc["silent", "score"] < verdict.table.loc["wrong", "score"]
    assert verdict.table.loc["silent", "rejected"]
    assert_allclose(verdict.unpredicted["silent"], S[S > 5000])
    nothing = judge(RARITY, {"a": family(np.full(S.size, np.inf))}).table.iloc[0]
    assert nothing["rejected"]
    assert -np.inf < nothing["score"] < 0


def test_twins_and_equally_wrong_theories_are_not_told_apart():
    twins = {"a": family(RARITY), "b": family(RARITY + 1e-15 * S)}
    assert not judge(RARITY, twins).table["rejected"].any()
    rng, three = np.random.default_rng(0), [0, 5, 9]
    bend = np.where(S[5] == S, 0.3, 0.0)
    rivals = {"a": family(RARITY + bend), "b": family(RARITY - bend)}
    runs = RARITY[three] + rng.normal(0, 0.15, (60, 3))
    splits = sum(judge(run, rivals, s=S[three]).table["rejected"].any() for run in runs)
    assert stats.binomtest(splits, len(runs), 0.05, "greater").pvalue > 0.01


def seeded_family(rng, centre=0.75 * RARITY):
    """Six settings of four seeds, which scatter about a curve."""
    settings = tuple("abcdef" * 4)
    logs = centre + rng.normal(0, 0.15, (len(settings), S.size))
    return Family({OWN_RULE: Curves(settings, S, logs)})


def test_the_jackknife_knows_how_much_the_evidence_varies_over_seeds():
    rng = np.random.default_rng(1)
    design = stimulus_means(Thresholds(S, np.exp(RARITY + NOISE[0])))
    families = [seeded_family(rng).thresholds for _ in range(100)]
    actual = np.std([evidence_of(each, design)[1] for each in families])
    claimed = np.sqrt(np.mean([seed_error(each, design) ** 2 for each in families[:20]]))
    assert 0.7 * actual < claimed < 2 * actual
    assert seed_error(family(RARITY, RARITY / 2).thresholds, design) == 0


def test_a_rejection_that_the_seeds_could_reverse_is_a_close_call():
    rng, logs = np.random.default_rng(1), RARITY + NOISE[0]  # stream 0 would repeat NOISE
    verdicts = [
        judge(logs, {"rival": family(RARITY), "a": seeded_family(rng, power * RARITY)})
        for power in np.linspace(1, 0.5, 16)
    ]
    states = [2 * each.table.loc["a", "rejected"] + len(each.close_calls) for each in verdicts]
    assert (states[0], states[-1]) == (0, 2)
    assert set(states) == {0, 1, 2}
    (sentence,) = _close_calls(verdicts[states.index(1)])
    assert sentence.startswith("The data are over 100 times as probable under rival as under a.")


def test_a_rival_with_one_lucky_fit_still_rejects():
    rival = seeded_family(np.random.default_rng(1))
    lucky = rival.thresholds[OWN_RULE].logs[0]
    verdict = judge(lucky + NOISE[0] / 10, {"rival": rival, "a": family(0.75 * RARITY)})
    assert verdict.table["rejected"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("rejected", "opening"),
    [
        ([], "nearly reject a. They cannot tell b and c apart."),
        (["b"], "reject b, and nearly reject a. They favour c."),
        (["b", "c"], "reject b and c, and nearly reject a."),
    ],
)
def test_a_close_call_is_never_said_to_be_favoured(rejected, opening):
    table = pd.DataFrame({"score": [0.9, 0.8, 0.7]}, ["a", "b", "c"])
    table["rejected"] = table.index.isin(rejected)
    assert headline(table, "thresholds", ["a"]) == f"The thresholds {opening}"


def test_observers_who_saw_different_stimuli_do_not_bend_the_curve():
    seen = np.array([S < 2000, S > 500])
    observers, stimulus = np.nonzero(seen)
    logs = RARITY[stimulus] + np.array([0.0, 1.5])[observers]
    score = judge(logs, {"a": family(RARITY)}, observers, S[stimulus]).table.loc["a", "score"]
    assert score == pytest.approx(1)


def test_the_noise_ceiling_is_what_the_truth_scores():
    rng, families = np.random.default_rng(0), {"truth": family(0.3 * RARITY)}
    runs = [judge(0.3 * RARITY + rng.normal(0, 0.4, (3, S.size)), families) for _ in range(60)]
    gaps = [run.ceiling - run.table.loc["truth", "score"] for run in runs]
    assert abs(np.mean(gaps)) < 3 * stats.sem(gaps) < 0.04
    assert np.mean([run.far_short for run in runs]) < 0.05
    assert judge(0.3 * RARITY + np.sin(np.arange(S.size)) + NOISE, families).far_short


def test_the_best_stimulus_to_measure_is_where_survivors_differ():
    families = {"a": family(RARITY), "b": family(RARITY + 1.0 * (S[4] == S))}
    measured = S[4] != S
    (contrast,) = judge((RARITY + NOISE[0])[measured], families, s=S[measured]).contrasts
    assert contrast.stimulus == S[4]
    assert abs(np.log(contrast.ratio)) == pytest.approx(1)


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("name", ["infomax", "discrimax", "homogeneous"])
def test_exact_curves_and_implied_priors_agree_with_the_populations(name, scale):
    prior = pc.priors.acoustic(scale=scale)
    thresholds = pc.jnd(named_theory(name, 9).fit(prior), S, method="theory")
    exact = closed_forms([name])[name].thresholds_at(prior, S)[OWN_RULE]
    assert np.ptp(exact.logs[0] - np.log(thresholds)) < 1e-9
    implied = implied_prior(stimulus_means(Thresholds(S, thresholds)), prior)
    rows = implied[implied["objective"] == name]
    assert len(rows) == S.size * (name != "homogeneous")
    assert_allclose(rows["density"], prior.pdf(rows["stimulus"]))


def test_curves_are_interpolated_across_the_seam_of_a_circle():
    curves = Curves(("a",), np.array([10.0, 90, 170]), np.array([[1.0, np.inf, 3]]))
    logs = curves.at(pc.priors.cardinal(), np.array([0.0, 175, 50, 90])).logs
    assert_allclose(logs, [[2, 2.5, 1, np.inf]])


@pytest.fixture(scope="module")
def result():
    names = ["infomax", "discrimax", "homogeneous", "mixture-vae"]
    return pc.compare(
        PRIOR, names, 6, None, (S, np.exp(RARITY + NOISE[0])), progress=False, workers=1
    )


@pytest.mark.slow
def test_families_recover_the_truth_and_have_power(result):
    rng = np.random.default_rng(0)
    rates = pd.DataFrame(
        [[name, rates[name]] for name, _, rates in verdicts.recovery(result, 2, 10, rng)]
    )
    assert rates.groupby(0)[1].mean().max() <= 0.1
    power = verdicts.power(result, 10, workers=1).T
    assert power["infomax"][["discrimax", "homogeneous"]].min() >= 0.9
    assert min(power["discrimax"]["infomax"], power["homogeneous"]["infomax"]) >= 0.9


@pytest.mark.slow
def test_the_findings_open_with_the_verdict(result):
    assert list(result.verdicts["thresholds"]) == [
        "score",
        "low",
        "high",
        "rejected",
        "best_setting",
    ]
    assert result.findings[0] == (
        "The thresholds reject discrimax and homogeneous. They cannot tell infomax and mixture-vae "
        "apart."
    )
    assert repr(result).split("\n\n")[1].replace("\n", " ") == result.findings[0]
    assert max(map(len, repr(result).splitlines())) <= 80


@pytest.mark.slow
def test_the_figure_marks_a_rejected_law_as_it_does_a_theory(result):
    def legend(of):
        ax = of.plot_verdict(ax=Figure().subplots())
        return [text.get_text() for text in ax.get_legend().get_texts()]

    assert "Weber's law (rejected)" in legend(result)
    assert "Weber's law" in legend(result.rescore((S, S * np.exp(NOISE[0]))))


@pytest.mark.slow
def test_rescoring_forgets_the_earlier_data_and_survives_saving(result, tmp_path):
    result.save(tmp_path)
    other = (S[::2], np.exp(RARITY / 4 + NOISE[1] / 3)[::2])
    again, loaded = result.rescore(other), pc.Comparison.load(tmp_path).rescore(other)
    assert again.verdicts["thresholds"]["score"].idxmax() == "discrimax"
    assert repr(again) == repr(loaded)
    assert repr(again.rescore((S, np.exp(RARITY + NOISE[0])))) == repr(result)
    bare = again.rescore()
    assert (bare.verdicts, bare.scores, "threshold_r2" in bare.summary) == ({}, None, False)


@pytest.mark.slow
def test_data_that_no_theory_explains_are_not_called_support(result):
    falling = result.rescore((np.tile(S, 4), np.exp(NOISE - RARITY / 2).ravel()))
    assert "every theory falls far short" in falling.findings[0]


@pytest.mark.slow
def test_the_verdict_depends_on_neither_the_neurons_shown_nor_the_engine(result):
    data = (S, np.exp(RARITY + NOISE[0]))
    other = pc.compare(PRIOR, "discrimax", 30, None, data, progress=False, workers=2)
    pd.testing.assert_frame_equal(
        other.predictions.query("theory == 'discrimax'").reset_index(drop=True),
        result.predictions.query("theory == 'discrimax'").reset_index(drop=True),
    )


def test_configured_theories_are_judged_as_given_and_said_to_be():
    theories = {"mine": pc.DensityGain(9), "small": pc.MixtureVAE(3).fit(PRIOR)}
    given = pc.compare(PRIOR, theories, thresholds=(S, np.exp(RARITY + NOISE[0])), progress=False)
    table = given.verdicts["thresholds"]
    assert table["rejected"].tolist() == [False, True]
    assert table.loc["mine", "score"] == pytest.approx(given.scores.loc["mine", "r2"])
    assert "judges mine and small as given" in " ".join(given.findings)
    assert "small has no threshold at" in " ".join(given.findings)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((S, S, ["a"]), "observers for"),
        ((S, S, [None] * S.size), "is missing"),
        ((S,) * 4, "not a pair"),
    ],
)
def test_bad_observers_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        pc.compare(PRIOR, thresholds=data)


def test_a_theory_that_cannot_run_is_said_to_be_left_out():
    theories = {"mine": pc.DensityGain(9), "ring": pc.DensityGain().fit(pc.priors.cardinal())}
    given = pc.compare(PRIOR, theories, thresholds=(S, np.exp(RARITY + NOISE[0])), progress=False)
    assert given.findings[1] == "The verdict leaves out ring, which could not be judged."
