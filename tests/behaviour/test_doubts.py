"""The values of trials are tested against the prior before anything is fitted to them."""

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.behaviour._trials import as_trials
from popcode.behaviour.fitting import on_the_axis, resolution_of_trials

RNG = np.random.default_rng(0)
S = RNG.uniform(0, 180, 400)
SEEN = (S + RNG.normal(0, 12, 400)) % 180
TURNS = 180 * RNG.integers(2, size=(2, 400))


def checked(s, responses, period):
    prior = pc.Prior.from_function(np.ones_like, (0, period or 180), period=period)
    return on_the_axis(as_trials({"stimulus": s, "response": responses}), prior)


@pytest.mark.parametrize(
    ("s", "responses", "period", "doubt"),
    [
        (S, (90 - SEEN) % 180, 180, "as if mirrored"),
        (S, 180 - S + RNG.normal(0, 5, 400), None, "as if mirrored"),
        (S, SEEN, None, "period of 180 .* than no period"),
        (S, SEEN, 360, "period of 180"),
        (S + TURNS[0], SEEN + TURNS[1], 360, "period of 180"),
        (2 * S, 2 * SEEN, 180, "folded onto"),
        (S / 100, S / 100 + RNG.normal(0, 0.1, 400), None, "covers 1.0% of the prior"),
        (S, np.where(S % 1 < 0.1, 0, SEEN), 180, "response is 0"),
        (S, 1000 * SEEN, None, "give both in the same units"),
        (2 * S, (2 * SEEN + 90) % 360, 360, r"lie (8[89]|9[012])\S* from their stimuli"),
        (S, SEEN - S, 180, "rather than errors"),
    ],
)
def test_values_that_do_not_suit_the_prior(s, responses, period, doubt):
    with pytest.warns(pc.DataWarning, match=doubt):
        checked(s, responses, period)


def test_sound_trials_pass_in_silence():
    assert len(checked(S, SEEN, 180)) == len(checked(2 * S, 2 * SEEN, 360)) == 400


@pytest.mark.parametrize("origin", [0, 90])
def test_radians_are_refused(origin):
    with pytest.raises(ValueError, match="--radians"):
        checked(np.radians(S - origin), np.radians(SEEN - origin), 180)


def test_a_huge_code_does_not_become_the_resolution():
    assert resolution_of_trials(pd.DataFrame({"response": np.append(SEEN.round(), 1e9)})) == 1


def test_tests_far_from_the_reference():
    test = np.resize([0.8, 0.9, 1.1, 1.2], 200)
    choice = test + RNG.normal(0, 0.1, 200) > 1
    with pytest.warns(pc.DataWarning, match="far from their references"):
        table = pc.thresholds_from_choices({"reference": 500, "test": test, "choice": choice})
    assert table["pse"][0] == pytest.approx(1, abs=0.05)  # which the choices do not let be 500


def test_a_blank_among_the_stimuli_of_a_recording():
    s = np.resize([-1, *range(0, 360, 45)], 180)
    with pytest.warns(pc.DataWarning, match="stimulus is -1 in 20 trials"):
        pc.linear_fisher_information(s, RNG.poisson(5, (180, 3)), period=360)


def test_bins_are_stimuli():
    trials = as_trials({"stimulus": pd.cut([1, 5], [0, 4, 6]), "response": [2, 5]})
    assert trials["stimulus"].tolist() == [2, 5]


def test_ratios_beside_small_references():
    reference, test = np.repeat([1, 2], 200), np.resize([0.7, 0.9, 1.1, 1.4], 400)
    choice = test + np.random.default_rng(1).normal(0, 0.15, 400) > 1
    with pytest.warns(pc.DataWarning, match="one side of the reference 2, but"):
        pc.thresholds_from_choices({"reference": reference, "test": test, "choice": choice})


def test_small_tilts_in_half_degrees_are_not_radians():
    s = np.resize([-3, -1.5, -0.5, 0.5, 1.5, 3], 60)
    with pytest.warns(pc.DataWarning, match="covers 3.3% of the prior|a sliver of"):
        checked(s, s + np.sin(np.arange(60)), 180)


@pytest.mark.filterwarnings("ignore::popcode.DataWarning")
@pytest.mark.slow
def test_tilts_that_look_like_radians_pass_with_the_period_added():
    test = np.resize([0.3, 0.7, 1.1, 1.9], 120)
    choice = test + np.random.default_rng(1).normal(0, 1, 120) > 0

    def compared(turn):
        trials = {"reference": np.full(120, turn), "test": test + turn, "choice": choice}
        habits = {"loss": 2, "prior_power": 1, "interval_bias": 0}
        given = {"trials": trials, "observer": habits, "information": None, "progress": False}
        return pc.compare(pc.priors.cardinal(), ["infomax"], **given)

    with pytest.raises(ValueError, match="add the period"):
        compared(0.0)
    assert "trials" in compared(180.0).verdicts
