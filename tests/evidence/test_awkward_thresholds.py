"""Designs and priors on which a verdict, its sentences or its figure could mislead."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode.evidence import OWN_RULE, Curves, Family, Findings
from popcode.evidence.thresholds import (
    Thresholds,
    checked_thresholds,
    judge_thresholds,
    stimulus_means,
)
from popcode.evidence.thresholds._figures import draw
from popcode.evidence.thresholds._report import of_thresholds
from popcode.plot._style import line_styles
from popcode.plot._verdict import Look

PRIOR = pc.priors.acoustic()
S = np.geomspace(200, 8000, 16)
RARITY = -np.log(PRIOR.pdf(S))


def judged(s, logs, curves, observers=None, prior=PRIOR, grid=S):
    data = checked_thresholds((s, np.exp(logs), observers), prior)
    families = {
        name: Family({OWN_RULE: Curves(("",), grid, curve[None])}) for name, curve in curves.items()
    }
    design, found = stimulus_means(data), Findings()
    verdict = judge_thresholds(design, prior, families, grid)
    of_thresholds(found, verdict, "", design, data, prior, None)
    return verdict, " ".join(found.topics)


def test_one_unlinked_observer_does_not_bring_back_the_others_levels():
    place, who = np.r_[0:15, 0:8, 8:15, 15], np.repeat([0, 1, 2, 3], [15, 8, 7, 1])
    logs = RARITY[place] + np.array([0, 1.5, -1.5, 0])[who]
    design = stimulus_means(Thresholds(S[place], np.exp(logs), who))
    assert_allclose(design.means, RARITY)
    assert design.noise_freedom == 31 - 16 - 2


def test_the_scatter_of_observers_who_each_saw_one_stimulus_is_noise():
    logs = RARITY + np.random.default_rng(0).normal(0, 0.3, (3, S.size))
    data = Thresholds(np.tile(S, 3), np.exp(logs).ravel(), np.arange(logs.size))
    assert stimulus_means(data).noise == pytest.approx(logs.var(axis=0, ddof=1).mean())


def test_a_step_between_unlinked_observers_does_not_reject_the_truth():
    rng, who = np.random.default_rng(0), np.arange(S.size) // 8
    curves = {"true": RARITY, "near": 0.8 * RARITY, "far": RARITY / 4}
    runs = [
        judged(S, RARITY - 0.7 * who + rng.normal(0, 0.1, S.size), curves, who) for _ in range(15)
    ]
    rates = pd.DataFrame([verdict.table["rejected"] for verdict, _ in runs]).mean()
    assert rates["true"] <= 0.1
    assert rates["far"] >= 0.9
    assert "2 groups that share no stimulus" in runs[0][1]


def test_intervals_depend_on_neither_the_order_of_rows_nor_the_unit():
    rng, who = np.random.default_rng(0), np.repeat(np.arange(30), S.size)
    s, logs = np.tile(S, 30), np.outer(rng.normal(1, 0.3, 30), RARITY).ravel()
    mixed = rng.permutation(s.size)
    a, _ = judged(s, logs, {"a": RARITY}, who)
    b, _ = judged(s[mixed], logs[mixed] + 7, {"a": RARITY}, who[mixed])
    pd.testing.assert_frame_equal(a.table, b.table)


def test_the_noise_ceiling_of_flat_data_is_not_negative():
    logs = np.array([[1.0], [-1.0]]) + RARITY / 100
    verdict, text = judged(np.tile(S, 2), logs.ravel(), {"a": RARITY})
    assert verdict.ceiling == 0
    assert "differ no more than the repeats do" in text


def test_advice_is_not_rounded_away():
    prior, s = pc.Prior.from_scipy(stats.uniform(1000, 10)), np.arange(1001.0, 1010)
    logs = np.cos(s)
    curves = {"a": logs, "b": logs + 0.03 * (s == 1007), "c": logs, "d": logs}
    _, text = judged(s[:5], logs[:5], curves, prior=prior, grid=s)
    assert "near 1,007, where b predicts 1.03 times" in text
    assert "No stimulus would separate a from c and d" in text


def test_a_theory_that_is_kept_with_a_poor_score_is_explained():
    rng = np.random.default_rng(0)
    wild = Curves(("a", "b"), S, np.outer([-1, 4], RARITY))
    exact = Curves(("a",), S, RARITY[None])
    families = {name: Family({"": c}) for name, c in {"exact": exact, "wild": wild}.items()}
    data = Thresholds(S, np.exp(RARITY + rng.normal(0, 0.1, S.size)))
    design, found = stimulus_means(data), Findings()
    verdict = judge_thresholds(design, PRIOR, families, S)
    for rejected in (True, False):
        verdict.table.loc["wild", "rejected"] = rejected
        of_thresholds(found, verdict, "", design, data, PRIOR, None)
        assert ("the verdict keeps wild" in " ".join(found.topics)) != rejected


def test_the_absence_of_webers_law_is_explained():
    s = np.linspace(-2, 2, 5)
    _, text = judged(s, s**2, {"a": s**2}, prior=pc.Prior.from_scipy(stats.norm()), grid=s)
    assert "Weber's law is left out" in text


def test_the_figure_shows_coinciding_curves_and_is_not_stretched_by_unused_points():
    ax, names, y = Figure().subplots(), list("abcdef"), np.exp(RARITY)
    curve = pd.DataFrame({"stimulus": S, "predicted": y, "low": y, "high": y})
    predictions = pd.concat([curve.assign(theory=name) for name in names[:4]])
    measured = pd.DataFrame({"stimulus": [*S, -5, 1e6], "measured": [*y, 1, 1]})
    tables = {"_measured": measured, "predictions": predictions}
    tables["_rejected_references"] = pd.DataFrame({"theory": []})
    draw(ax, Look(PRIOR, line_styles(names), "s"), Findings(tables=tables))
    assert (np.diff([line.get_linewidth() for line in ax.lines[:4]]) < -1).all()
    assert ax.get_xscale() == "log"
    assert ax.get_xlim()[1] < 2 * S[-1]
    assert "2 measured outside" in ax.get_title("right")
    assert [style["linestyle"] for style in line_styles(names).values()].count("solid") == 1
