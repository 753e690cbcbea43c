import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import r2_score

import popcode as pc
from popcode.evidence.thresholds import Thresholds, score_thresholds
from validation.recovery import threshold_intervals

pytestmark = pytest.mark.usefixtures("shared_fits")

PRIOR = pc.priors.acoustic()
S = np.repeat(np.geomspace(200, 9000, 9), 3)
NOISE = np.random.default_rng(0).lognormal(0, 0.2, S.size)
THEORIES = ["infomax", "discrimax"]


def best_scaled_r2(measured, predicted):
    shift = np.mean(np.log(measured / predicted))
    return r2_score(np.log(measured), np.log(predicted) + shift)


def scored(measured, s=S):
    theories = {name: pc.DensityGain(12, 3, name) for name in THEORIES}
    return pc.compare(PRIOR, theories, thresholds=(s, measured), progress=False)


def test_scores_follow_from_the_formulas():
    density = 1 / (1520**2.61 + S**2.61)
    measured = 1e-9 * NOISE / density
    result = scored(measured)
    laws = {"infomax": 1 / density, "discrimax": density**-0.25, "Weber's law": S, "constant": S**0}
    for name, predicted in laws.items():
        score = result.scores.loc[name]
        assert score["r2"] == pytest.approx(best_scaled_r2(measured, predicted), abs=1e-9)
        assert score["low"] - 1e-9 <= score["r2"] <= score["high"] + 1e-9
    assert result.scores.loc["discrimax", "gap_low"] > 0

    ideal = pc.jnd(result.populations["infomax"], S)
    exists, row = np.isfinite(ideal), result.summary.loc["infomax"]
    assert row["threshold_n_ideal"] == exists.sum() < row["threshold_n"] == S.size
    assert row["threshold_r2_ideal"] == pytest.approx(
        best_scaled_r2(measured[exists], ideal[exists])
    )
    rival = pc.jnd(result.populations["discrimax"], S[exists])
    shared_r2 = result.scores.loc["discrimax", "shared_r2_ideal"]
    assert shared_r2 == pytest.approx(best_scaled_r2(measured[exists], rival))
    assert result.scores.loc["discrimax", "shared_n_ideal"] == exists.sum()


def test_a_theory_with_few_thresholds_is_not_ranked():
    theories = {"faint": pc.DensityGain(12, 2), "rival": pc.DensityGain(12, 50, "discrimax")}
    s = np.array([300, 1000, 2000, *np.linspace(9000, 15_000, 6)])
    result = pc.compare(PRIOR, theories, thresholds=(s, 1 / PRIOR.pdf(s)), progress=False)
    assert result.scores.loc["faint", "n_ideal"] == 3
    assert result.scores["shared_r2_ideal"].dropna().index.tolist() == ["rival"]


def test_a_stimulus_outside_the_prior_is_counted_out_in_plain_sight():
    result = scored(np.append(NOISE * S, 5.0), np.append(S, 1e5))
    assert result.summary["threshold_n"].tolist() == [S.size] * 2
    assert f"uses {S.size} of the {S.size + 1} thresholds" in " ".join(result.findings)


def test_a_lead_of_rounding_error_is_no_lead():
    predictions = {"theory": {"a": S**1.1, "b": 3 * S**1.1 * (1 + 1e-15 * np.log(S))}}
    scores = score_thresholds(Thresholds(S, NOISE * S**1.3), predictions, circular=False)
    assert (scores.loc[["a", "b"], "gap_low"] <= 0).all()


def test_a_lead_among_three_stimuli_is_the_t_test_of_a_regression():
    s, measured = np.array([1.0, 2, 4]), np.array([1.0, 1.6, 6])
    a, b = s**0.9, np.array([1.0, 1.2, 4])
    scores = score_thresholds(Thresholds(s, measured), {"theory": {"a": a, "b": b}}, circular=False)
    line = stats.linregress(np.log(a / b), np.log(measured**2 / (a * b)))
    lead = scores.loc["b", "r2"] - scores.loc["a", "r2"]
    margin = lead * stats.t.ppf(0.975, 1) * line.stderr / -line.slope
    assert scores.loc["a", ["gap_low", "gap_high"]].tolist() == pytest.approx(
        [lead - margin, lead + margin]
    )


@pytest.mark.parametrize("design", [*threshold_intervals.DESIGNS][-3:])
def test_intervals_cover_in_awkward_designs(design):
    rates = threshold_intervals.coverage(
        threshold_intervals.DESIGNS[design], 50, np.random.default_rng(0)
    )
    assert rates.pop("false lead") <= 0.14  # 5 %, and three standard errors
    assert min(rates.values()) >= 0.86


def test_observers_whose_slopes_differ_seldom_give_one_of_two_equally_wrong_slopes_a_lead():
    rng, x = np.random.default_rng(0), np.linspace(-2, 2, 8)
    s, who, leads = np.tile(np.exp(x), 6), np.repeat(np.arange(6), 8), []
    rivals = {"steep": s**1.3, "shallow": s**0.7}
    for _ in range(60):
        logs = np.outer(rng.normal(1, 0.15, 6), x) + rng.normal(0, 0.1, (6, 8))
        scores = score_thresholds(
            Thresholds(s, np.exp(logs.ravel()), who), {"theory": rivals}, False
        )
        leads.append((scores["gap_low"][list(rivals)] > 0).any())
    assert np.mean(leads) <= 0.12
