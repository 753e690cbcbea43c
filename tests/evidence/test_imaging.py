"""Fisher information, the exponent and the verdict from real-valued responses."""

import numpy as np
import pytest

import popcode as pc
from popcode.evidence.recording import QUANTITIES, judge_recording, survey
from popcode.evidence.recording._gaussian_gaps import squared_distance
from validation.recovery._families import closed_forms
from validation.recovery.imaging import CARDINAL, NORMAL, Experiment, image

pytestmark = pytest.mark.usefixtures("shared_fits")

MANY = 100_000
FAMILIES = closed_forms(["infomax", "homogeneous"])


def assert_mean(values, expected):
    assert values.mean() == pytest.approx(expected, abs=3 * values.std() / np.sqrt(values.size))


@pytest.mark.parametrize("trials", [(6, 6), (5, 15)], ids=str)
def test_a_distance_between_normal_responses_is_unbiased(trials):
    rng = np.random.default_rng(0)
    a, b = (rng.normal(mean, 2, (n, MANY)) for mean, n in zip((0, 1), trials, strict=True))
    assert_mean(squared_distance([a], [b])[0], 0.25)


def test_tuning_within_pooled_stimuli_is_not_taken_for_noise():
    blocks = [*np.random.default_rng(0).normal(np.arange(4)[:, None, None], 2, (4, 5, MANY))]
    assert_mean(squared_distance(blocks[:2], blocks[2:])[0], 1)


NOISES = {
    "skewed": lambda rng, shape: rng.lognormal(0, 1, shape),
    "mostly zeros": lambda rng, shape: rng.gamma(rng.poisson(0.15, shape)),
    "drifting": lambda rng, shape: rng.normal(rng.normal(0, 1, shape[1:]), 1, shape),
}


@pytest.mark.parametrize("noise", NOISES)
def test_untuned_cells_are_at_no_distance(noise):
    """Uncorrected, they would be from 3 % to 50 % of the floor, 0.2, below zero."""
    a, b = NOISES[noise](np.random.default_rng(0), (2, 10, MANY))
    assert abs(squared_distance([a], [b])[0].mean()) < (0.01 if noise == "drifting" else 0.003)


def test_the_exponent_and_the_verdict_are_right():
    trials = image(Experiment(*NORMAL, events=2), "infomax", np.random.default_rng(0))
    pop = pc.Population.from_trials(*trials, noise="gaussian", smoothing=0)
    verdict = judge_recording(survey(pop, NORMAL[0]), FAMILIES)
    assert verdict.table["rejected"].tolist() == [False, True]
    assert pc.fit_exponent(NORMAL[0], fisher=pop).admits == ("infomax",)


def test_what_is_measured_ignores_units_and_offsets_and_fisher_information_signs_too():
    rng, (prior, _) = np.random.default_rng(0), CARDINAL
    s, responses = image(Experiment(*CARDINAL, 60, (6, 8), events=5), "infomax", rng)
    changed = (responses + rng.normal(0, 100, 60)) * rng.lognormal(0, 5, 60)
    plain, scaled, flipped = (
        survey(pc.Population.from_trials(s, each, prior, noise="gaussian"), prior).profiles
        for each in (responses, changed, changed * rng.choice([-1, 1], 60))
    )
    for other, quantity in [*((scaled, each) for each in QUANTITIES), (flipped, "fisher")]:
        np.testing.assert_allclose(other[quantity].values, plain[quantity].values)
        np.testing.assert_allclose(other[quantity].margins(), plain[quantity].margins())


def test_an_exponent_takes_five_trials_of_each_stimulus():
    s, responses = image(Experiment(*NORMAL, 20, (4, 4)), "infomax", np.random.default_rng(0))
    pop = pc.Population.from_trials(s, responses, noise="gaussian")
    with pytest.raises(ValueError, match="needs 5 of each stimulus"):
        pc.fit_exponent(NORMAL[0], fisher=pop)


def test_eight_directions_claim_no_more_than_they_can_show(monkeypatch):
    """Each step of 45° holds the same share of this prior."""
    monkeypatch.setattr("popcode.study.compare._tables._TRIALS", 200)  # no verdict rests on them
    prior, s = pc.priors.cardinal_directions(), np.tile(np.arange(0, 360, 45), 6)
    rng = np.random.default_rng(0)
    means = 4 * np.exp(2 * np.cos(np.radians(s[:, None] - rng.uniform(0, 360, 40))) - 2)
    pop = pc.Population.from_trials(s, rng.normal(means), prior, noise="gaussian")
    result = pc.compare(prior, list(FAMILIES), information=None, tuning=pop, workers=1)
    assert "More trials would not tell" in " ".join(str(result).split())
    assert np.isnan(result.summary.loc["recording", "width_exponent"])  # it has no upper bound
