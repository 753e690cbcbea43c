import numpy as np
import pytest
from sklearn.metrics import r2_score

import popcode as pc
from popcode.study.scoring._thresholds import Thresholds, score_thresholds

PRIOR = pc.priors.acoustic()
S = np.repeat(np.geomspace(200, 9000, 9), 3)
NOISE = np.random.default_rng(0).lognormal(0, 0.2, S.size)
THEORIES = ["infomax", "discrimax"]


def best_scaled_r2(measured, predicted):
    shift = np.mean(np.log(measured / predicted))
    return r2_score(np.log(measured), np.log(predicted) + shift)


def scored(measured, s=S):
    return pc.compare(PRIOR, THEORIES, thresholds=(s, measured), progress=False)


def test_scores_follow_from_the_formulas():
    density = 1 / (1520**2.61 + S**2.61)
    measured = 1e-9 * NOISE / density
    result = scored(measured)
    laws = {"infomax": 1 / density, "discrimax": density**-0.25, "Weber's law": S, "constant": S**0}
    for name, predicted in laws.items():
        score = result.scores.loc[name]
        assert score["r2"] == pytest.approx(best_scaled_r2(measured, predicted), abs=1e-9)
        assert score["low"] - 1e-9 <= score["r2"] <= score["high"] + 1e-9
    assert result.findings[0].startswith("By each theory's own rule, infomax fits")
    assert "reliably better than discrimax" in result.findings[0]

    ideal = pc.jnd(result.populations["infomax"], S)
    exists, row = np.isfinite(ideal), result.summary.loc["infomax"]
    assert row["threshold_n_ideal"] == exists.sum() < row["threshold_n"] == S.size
    assert row["threshold_r2_ideal"] == pytest.approx(
        best_scaled_r2(measured[exists], ideal[exists])
    )
    rival = pc.jnd(result.populations["discrimax"], S[exists])
    shared_r2 = result.scores.loc["discrimax", "shared_r2_ideal"]
    assert shared_r2 == pytest.approx(best_scaled_r2(measured[exists], rival))
    assert f"ranked on the {exists.sum()} points" in result.findings[1]


def test_intervals_hold_95_percent_of_a_plain_bootstrap_over_whole_stimuli():
    rng, s = np.random.default_rng(0), np.repeat(np.geomspace(200, 9000, 40), 2)
    # Repeats share most of their error, so resampling single points would be too narrow.
    measured = s * np.repeat(rng.lognormal(0, 0.4, 40), 2) * rng.lognormal(0, 0.05, 80)
    predictions = {"theory": {"steep": s**1.1, "shallow": s**0.6}}
    scores = score_thresholds(Thresholds(s, measured), predictions, circular=False, seed=0)

    rows = np.arange(80).reshape(40, 2)[rng.integers(40, size=(20_000, 40))].reshape(-1, 80)
    steep, shallow = (
        1 - np.log(measured / p)[rows].var(axis=1) / np.log(measured)[rows].var(axis=1)
        for p in predictions["theory"].values()
    )
    for resampled, ends in [
        (steep, scores.loc["steep", ["low", "high"]]),
        (steep - shallow, scores.loc["shallow", ["gap_low", "gap_high"]]),
    ]:
        below = [np.mean(resampled < end) for end in ends]
        assert below == pytest.approx([0.025, 0.975], abs=0.015)  # 4 errors of 2,000 resamples


def test_a_theory_with_few_thresholds_is_not_ranked():
    theories = {"faint": pc.DensityGain(12, 2), "rival": pc.DensityGain(12, 50, "discrimax")}
    s = np.array([300, 1000, 2000, *np.linspace(9000, 15_000, 6)])
    result = pc.compare(PRIOR, theories, thresholds=(s, 1 / PRIOR.pdf(s)), progress=False)
    assert result.scores.loc["faint", "n_ideal"] == 3
    assert "rival fits" in result.findings[1]
    assert "too few thresholds to rank faint" in result.findings[1]


def test_the_theory_that_made_the_data_wins():
    assert "discrimax fits" in scored(NOISE * PRIOR.pdf(S) ** -0.25).findings[0]


def test_data_that_no_theory_explains_support_none():
    assert "no theory is supported" in scored(NOISE / S).findings[0]


def test_a_stimulus_outside_the_prior_is_counted_out_in_plain_sight():
    result = scored(np.append(NOISE * S, 5.0), np.append(S, 1e5))
    assert result.summary["threshold_n"].tolist() == [S.size] * 2
    assert f"{S.size} of the {S.size + 1} points" in result.findings[0]


def test_a_recording_is_shown_only_where_nearly_all_neurons_were_recorded():
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 61)
    rates = pc.DensityGain(20, 50, width=2, baseline=0.1).fit(prior).tuning(s)
    rates[s > 30, 5:] = np.nan
    result = pc.compare(prior, "infomax", information=None, tuning=(s, rates), progress=False)
    assert 29 < result.curves.query("theory == 'recording'")["stimulus"].max() <= 30
    assert "of the neurons were recorded" in result.summary.loc["recording", "note"]


@pytest.mark.parametrize("truth", THEORIES)
def test_a_recording_favours_the_theory_that_made_it(truth):
    prior, s = pc.priors.exponential(), np.linspace(0, 60, 400)
    rates = pc.DensityGain(120, 400, truth, width=2, baseline=0.02).fit(prior).tuning(s)
    theories = {name: pc.DensityGain(60, 10, name, width=1) for name in THEORIES}
    result = pc.compare(prior, theories, tuning=(s, rates), progress=False)
    assert result.summary.loc["recording", "n_neurons"] == 120
    for quantity in ("density", "width", "fisher"):
        scores = result.summary[f"{quantity}_r2"]
        assert scores.idxmax() == truth
        assert scores[truth] > 0.9
