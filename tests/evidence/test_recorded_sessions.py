"""Verdicts on sessions of different neurons, and on theories that are far off."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.evidence._kind import VERDICT, Findings
from popcode.evidence.recording import RECORDING, _report, judge_recording, survey
from popcode.evidence.recording._cells import cells_of
from popcode.evidence.recording._fisher import fisher_profile
from popcode.evidence.recording._gaussian_gaps import GaussianGaps
from popcode.evidence.recording._independence import ASSUMPTION, of_assumption
from popcode.evidence.recording._poisson_gaps import PoissonGaps
from popcode.recordings import sessions_of
from validation.recovery._families import closed_forms
from validation.recovery._neurons import rates
from validation.recovery.imaging import CARDINAL, NORMAL
from validation.recovery.recording_sessions import Experiment, record, session

pytestmark = pytest.mark.usefixtures("shared_fits")

FAMILIES = closed_forms(["infomax", "discrimax", "homogeneous"])
PRIOR, STIMULI = CARDINAL


def profile_of(s, responses, **options):
    pop = pc.Population.from_trials(s, responses, PRIOR, smoothing=0, **options)
    return fisher_profile(pop, cells_of(pop, PRIOR))


def report_on(measured, pop):
    found = Findings()
    _report.of_recording(found, judge_recording(measured, FAMILIES), measured, None, pop, None)
    return " ".join(found.on(VERDICT) + found.on(RECORDING))


@pytest.mark.parametrize("noise", ["poisson", "gaussian"])
def test_each_session_has_the_distances_that_it_would_have_alone(noise):
    def distances(s, responses):
        pop = pc.Population.from_trials(s, responses, smoothing=0, noise=noise)
        gaps = {"poisson": PoissonGaps, "gaussian": GaussianGaps}[noise](pop, None)
        halved = gaps.within([[rows[::2] for rows in each.rows] for each in sessions_of(pop)])
        return [g.distances(g.group(-1, 1), g.group(0, 1))[0] for g in (gaps, halved)]

    rng, design = np.random.default_rng(0), Experiment(*NORMAL, (), own_stimuli=True, noise=noise)
    sessions = [session(design, "infomax", n, rng) for n in (3, 1, 5)]
    alone = np.hstack([distances(*each) for each in sessions])
    assert np.array(distances(*zip(*sessions, strict=True))) == pytest.approx(alone)


def test_sessions_that_differ_only_in_gain_are_as_good_as_one():
    rng = np.random.default_rng(0)
    s, counts = session(Experiment(*CARDINAL, (), repeats=(20, 20)), "infomax", 40, rng)
    assert profile_of([s, s], [counts, rng.binomial(counts, 0.4)]).between_sessions == 0


@pytest.mark.parametrize("noise", ["poisson", "gaussian"])
def test_a_preferred_direction_adds_no_information_about_orientation(noise):
    """Their mean over opposite directions is flat, whichever of those had more trials."""
    rng, directions = np.random.default_rng(0), np.arange(0, 360, 22.5)
    s = np.repeat(directions, rng.integers(10, 16, directions.size))
    counts = rng.poisson(10 + 6 * np.cos(np.radians(s[:, None] - rng.uniform(0, 360, 300))))
    profile = profile_of(s, counts, noise=noise, fold=True)
    assert abs(profile.values.mean()) < 3 * np.sqrt(profile.covariance.mean())


def test_a_session_adds_nothing_to_the_arc_that_it_skips():
    rng, design = np.random.default_rng(0), Experiment(*CARDINAL, ())
    s, counts = session(design, "infomax", 40, rng)
    alone = profile_of(s, counts)
    pooled = profile_of([s, s[s < 60]], [counts, counts[s < 60, :4]])
    x = alone.cells.middles % 180
    expected = alone.values[np.argsort(x)][np.sort(x) > 80]
    x = pooled.cells.middles % 180
    assert pooled.values[np.argsort(x)][np.sort(x) > 80] == pytest.approx(expected)


def test_two_columns_count_as_two_and_the_report_says_so():
    pop = record(Experiment(*CARDINAL, (80, 80), spread=0.1), "infomax", np.random.default_rng(0))
    measured = survey(pop, PRIOR)
    as_if_apart = survey(dataclasses.replace(pop, _trials=None), PRIOR)
    for quantity in ("density", "fisher"):
        assert measured.profiles[quantity].freedom < 2 < as_if_apart.profiles[quantity].freedom
    assert "more sessions would help" in report_on(measured, pop)


def test_two_columns_that_agree_by_chance_do_not_rule_out_the_true_score():
    rng, s = np.random.default_rng(0), np.repeat(STIMULI, 15)
    means = rates("infomax", PRIOR, s, 60, rng, gains=False, places=rng.normal(0.3, 0.12, 60) % 1)
    counts = [rng.poisson(means / 2)] * 2

    def score(s, counts):
        pop = pc.Population.from_trials(s, counts, PRIOR, smoothing=0)
        measured = survey(pop, PRIOR, with_shapes=False)
        high = judge_recording(measured, FAMILIES).table.loc["infomax", "high"]
        return high, report_on(measured, pop)

    assert score(s, np.hstack(counts))[0] < 0.9  # one session is taken for a fair sample
    high, text = score([s, s], counts)
    assert high == 1
    assert "could agree by chance" in text


def test_decoding_is_averaged_over_the_trials_of_the_sessions():
    rng, design = np.random.default_rng(0), Experiment(PRIOR, STIMULI[::4], (), repeats=(3, 8))
    sessions = [session(design, "infomax", n, rng) for n in (4, 6, 1)]
    pop = pc.Population.from_trials(*zip(*sessions, strict=True), PRIOR)
    of_assumption(found := Findings(), pop, progress=False)
    right = [pc.cross_validate(*each, 180)["accuracy"] * each[0].size for each in sessions[:2]]
    expected = sum(right) / (sessions[0][0].size + sessions[1][0].size)
    pd.testing.assert_series_equal(found.tables["decoding"]["accuracy"], expected)
    assert "2 of the 3 sessions" in " ".join(found.on(ASSUMPTION))


def test_trials_are_not_asked_for_when_they_were_given():
    s = np.repeat(STIMULI, 4)
    counts = np.random.default_rng(0).poisson(5, (20, s.size))
    pop = pc.Population.from_trials([s] * 20, list(counts), PRIOR, smoothing=0)
    assert "record more trials or neurons." in report_on(survey(pop, PRIOR), pop)
    of_assumption(found := Findings(), pop, progress=False)
    assert "shared noise was not measured" in " ".join(found.on(ASSUMPTION))


@pytest.fixture(scope="module")
def speed_tuning():
    """Mean rates of neurons like those of MT, whose information spans over three decades."""
    rng, s, n = np.random.default_rng(0), np.append(0, 2.0 ** np.arange(-1, 6)), 150
    offsets = np.log(s[:, None] + 0.3) - rng.uniform(np.log(0.6), np.log(80), n)
    bells = np.exp(-((offsets / rng.lognormal(0.15, 0.35, n)) ** 2) / 2)
    means = rng.lognormal(2, 0.8, n) + rng.lognormal(3.6, 0.7, n) * bells
    return pc.Population.from_table(s, rng.poisson(4 * means) / 4, smoothing=0)


def speed_prior(knee, power):
    return pc.Prior.from_function(lambda s: (s + knee) ** -power, (0, 32))


def test_a_theory_is_not_excused_by_the_errors_of_values_far_above_it(speed_tuning):
    table = judge_recording(survey(speed_tuning, speed_prior(0.3, 1.2)), FAMILIES).table
    assert table["score"].is_monotonic_decreasing
    assert table["rejected"].tolist() == [False, True, True]


def test_the_report_says_why_a_worse_theory_is_kept(speed_tuning):
    text = report_on(survey(speed_tuning, speed_prior(4, 1)), speed_tuning)
    assert "homogeneous is kept: the leader misses the data too" in text


def test_a_recording_of_directions_is_refused_by_a_prior_on_orientation():
    s = np.arange(0, 360, 30)
    pop = pc.Population.from_table(s, 2 + np.cos(np.radians(s)), period=360)
    with pytest.raises(ValueError, match=r"fold=True \(--fold\)"):
        pc.compare(PRIOR, ["infomax"], tuning=pop)
