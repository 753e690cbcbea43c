"""The errors, intervals and doubts of a fit, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from tests.behaviour.test_fit_observer import CIRCLE, LOG, choices_of, estimates_of

pytestmark = pytest.mark.filterwarnings("ignore::popcode.DataWarning")
QUICK = {"lapse": 0, "folds": 2}


def normal_errors(sds, n):
    """Each subject's errors, far from the ends of a flat prior, where the observer is a normal."""
    z = stats.norm.ppf((np.arange(n) + 0.5) / n)
    errors = np.outer(sds, z).ravel()
    subjects = np.repeat(np.arange(len(sds)), n)
    trials = pd.DataFrame({"stimulus": 0.5, "response": 0.5 + errors, "subject": subjects})
    return trials, errors, pc.Prior.from_scipy(stats.uniform())


def test_the_held_out_score_has_the_error_of_a_normals_log_density():
    trials, _, flat = normal_errors([0.02], 1000)
    score = pc.fit_observer(trials, flat, motor_noise=0, lapse=0).held_out
    assert [score.value, score.stderr] == pytest.approx(
        [-stats.norm(0, 0.02).entropy(), 2000**-0.5], rel=0.02
    )


def test_subjects_who_disagree_widen_an_interval_to_a_t_interval():
    trials, errors, flat = normal_errors([0.018, 0.02, 0.022], 1000)
    value, _, high = pc.fit_observer(trials, flat, motor_noise=0, **QUICK).parameters.loc["noise"]
    variances = np.mean(errors.reshape(3, -1) ** 2, axis=1)
    half_width = stats.t.ppf(0.975, 2) * stats.sem(variances) / (2 * value)
    assert high - value == pytest.approx(half_width, rel=0.05)


def test_terms_that_no_choice_depends_on_keep_their_penalty_and_warn():
    trials = choices_of(pc.Observer(LOG, "weber", 0.05), 100).assign(block=[1, 2] * 50)
    fit = pc.fit_observer(trials, LOG, "weber", free_prior=True, same_noise=True, **QUICK)
    terms = fit.parameters.filter(like="prior", axis=0)
    assert list(terms.high - terms.low) == pytest.approx(2 * 1.96 * 2 / np.arange(1, 7), rel=0.02)
    assert "depend on the code alone" in fit.notes[0]


@pytest.mark.parametrize(("second", "warns"), [(0.03, True), (0.09, False)])
def test_conditions_with_one_noise_are_a_single_level(second, warns):
    trials = pd.concat(
        estimates_of(pc.Observer(CIRCLE, noise=noise), 100, block, block=block)
        for block, noise in enumerate([0.03, second])
    )
    fit = pc.fit_observer(trials, CIRCLE, free_prior=True, motor_noise=0, **QUICK)
    assert ("single level of noise" in str(fit)) == warns


def test_noises_that_clearly_differ_are_not_to_be_made_the_same():
    trials = choices_of(pc.Observer(LOG, "weber", 0.01, reference_noise=0.12), 1000)
    (note,) = pc.fit_observer(trials, LOG, "weber", **QUICK).notes
    assert note.endswith("reaches 0; give more trials.")


def test_one_subject_with_reversed_keys_is_named():
    trials = choices_of(pc.Observer(LOG, noise=0.05), 400).assign(subject=list("abcde") * 80)
    assert not pc.fit_observer(trials, LOG, same_noise=True, folds=2).notes
    trials["choice"] ^= trials["subject"] == "c"
    assert "1 of 5 subjects (c)" in pc.fit_observer(trials, LOG, same_noise=True, folds=2).notes[-1]
