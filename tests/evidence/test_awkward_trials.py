"""Trials that are few, widely scattered or wrongly coded."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import popcode as pc
from popcode.behaviour import Precision
from popcode.evidence import trials
from popcode.evidence.trials._figures import draw_profiles
from popcode.evidence.trials._guessing import beats_guessing
from popcode.evidence.trials._kind import _without_threshold
from popcode.evidence.trials._profiles import _measured
from popcode.plot._verdict import Look

pytestmark = pytest.mark.usefixtures("shared_fits")

CIRCLE, LINE = pc.priors.cardinal(), pc.priors.exponential()


def profiles(s, responses, prior, **predictions):
    table = pd.DataFrame({"stimulus": s, "response": responses})
    return trials.trial_profiles(table, prior, predictions)


def test_lone_trials_are_merged_and_have_students_interval():
    s, errors = np.arange(1.0, 26), np.random.default_rng(0).normal(size=25)
    table = profiles(s[:13], (s + errors)[:13], LINE).set_index("quantity")
    assert table.loc["sd", "value"] == pytest.approx(errors[:13].std(ddof=1))
    assert tuple(table.loc["bias", ["low", "high"]]) == pytest.approx(
        stats.ttest_1samp(errors[:13], 0).confidence_interval()
    )
    assert len(profiles(s, s + errors, LINE)) == 4


@pytest.mark.parametrize(("sd", "n"), [(5, 10), (45, 200)])
def test_the_intervals_cover_on_a_circle(sd, n):
    errors = (np.random.default_rng(0).normal(0, sd, (400, n)) + 90) % 180 - 90
    found = [_measured(each, CIRCLE) for each in errors]
    for quantity, truth in (("bias", 0), ("sd", errors.std())):
        assert np.mean([f[quantity][1] < truth < f[quantity][2] for f in found]) > 0.9


def test_predicted_biases_are_averaged_around_the_circle():
    predicted = pd.DataFrame({"bias": [88.0, -89] * 5, "sd": 3.0})
    table = profiles(np.full(10, 20.0), np.full(10, 109.0), CIRCLE, a=predicted)
    assert list(table.query("theory == 'a'")["value"]) == pytest.approx([89.5, np.hypot(3, 1.5)])


def test_a_guess_on_a_line_is_the_spread_of_the_responses():
    rng = np.random.default_rng(0)
    s = rng.normal(20, 3, 200)
    table = pd.DataFrame({"stimulus": s, "response": rng.normal(s, 1)})
    for shift, expected in ((0, True), (5, False)):
        held_out = stats.norm.logpdf(table["response"], s + shift, 1)
        assert beats_guessing([held_out], table, LINE) == expected


def test_trials_where_a_code_has_no_threshold_are_counted():
    code = Precision(np.arange(4.0), np.array([1.0, 1, 0, 0]), "a code")
    table = pd.DataFrame({"reference": [1, 1, 2.5], "test": [0.5, 3.5, 1], "choice": True})
    assert _without_threshold(code, trials.Experiment(table, None, [], []), None) == 2


def test_choices_coded_the_wrong_way_round_are_questioned():
    rng = np.random.default_rng(0)
    steps = rng.choice([-10.0, -5, 5, 10], 60)
    chosen = rng.random(60) < stats.norm.cdf(steps / 4)
    fits = pc.compare(CIRCLE, ["homogeneous"], information=None, progress=False)
    for choice, is_wrong in ((chosen, False), (~chosen, True)):
        table = {"reference": np.zeros(60), "test": steps % 180, "choice": choice}
        result = fits.rescore(trials=table, progress=False, observer={"loss": 2})
        assert ("wrong way round" in result.findings[0]) == is_wrong


def choice_profiles(reference, steps, prior):
    steps = np.resize(steps, len(reference))
    table = pd.DataFrame({"reference": reference, "test": reference + steps, "choice": steps > 0})
    return trials.trial_profiles(table, prior, {})


def test_a_dozen_references_each_keep_a_curve():
    shown = np.arange(0, 180, 15.0)
    rows = choice_profiles(np.repeat(shown, 4), [-5, 5], CIRCLE)
    for column in ("reference", "reference_low", "reference_high"):
        assert rows[column].unique().tolist() == shown.tolist()


def test_jittered_references_are_pooled_in_their_clusters_even_at_the_seam():
    jitter = np.random.default_rng(0).uniform(-3, 3, 600)
    reference = (np.repeat([0, 45, 90], 200) + jitter) % 180
    rows = choice_profiles(reference, [-20, -5, 5, 20], CIRCLE)
    curves = rows.groupby(["reference_low", "reference_high"])
    assert np.round(list(curves.groups)).tolist() == [[42, 48], [87, 93], [177, 3]]
    for _, curve in curves:
        assert (curve["stimulus"] - curve["reference"]).round(6).tolist() == [-20, -5, 5, 20]


@pytest.mark.parametrize(
    "shown", [np.append(np.linspace(10, 12, 20), 50), np.geomspace(0.7, 45, 19)]
)
def test_uneven_references_are_not_taken_for_clusters(shown):
    assert choice_profiles(np.repeat(shown, 2), [-0.1, 0.1], LINE)["reference"].nunique() == 6


@pytest.mark.parametrize(
    ("ends", "rows", "title"),
    [
        ((10, 40), slice(-2, None), "references 35 to 40,\nmoved to 37.5"),
        ((50, 50.03), slice(-2, None), "references 50.025 to 50.03,\nmoved to 50.0275"),
        ((10, 40), slice(None), "references are pooled, and each test is moved with its own"),
    ],
)
def test_a_pooled_curve_says_so(ends, rows, title):
    table = choice_profiles(np.linspace(*ends, 601), [-5, 5], LINE)
    draw_profiles(ax := Figure().subplots(), Look(LINE, {}, "s"), table[rows], [])
    assert ax.get_title("left") == title
