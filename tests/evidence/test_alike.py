"""Designs that could never tell the theories apart are named for what they are."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc

THREE = ["infomax", "discrimax", "homogeneous"]
FLAT = pc.Prior.from_scipy(stats.uniform(10, 20))


def compared(prior, theories=THREE, **data):
    return pc.compare(prior, theories, 6, None, progress=False, **data)


@pytest.fixture(scope="module")
def directions():
    return compared(pc.priors.cardinal_directions())


def recorded(prior, n_directions, n_neurons):
    pop = pc.DensityGain(n_neurons, total_rate=100).fit(prior)
    s = np.repeat(np.arange(n_directions) * 360 / n_directions, 100)
    return pc.Population.from_trials(s, pop.sample(s, rng=0), prior, progress=False)


@pytest.mark.parametrize("n_neurons", [12, 24])  # the 24 are too narrow to give any verdict
def test_eight_directions_are_named_and_the_stimuli_suggested_do_separate(directions, n_neurons):
    prior = directions.prior
    assert np.diff(prior.cdf(np.arange(0, 361, 45))) == pytest.approx(1 / 8)
    lead = directions.rescore(tuning=recorded(prior, 8, n_neurons), progress=False).findings[0]
    assert lead.startswith("The theories do not differ at these stimuli, as the prior is on")
    assert "noise" not in lead
    n = int(lead.partition("apart; ")[2].split()[0])
    shares = np.diff(prior.cdf(np.linspace(0, 360, n + 1)))
    assert shares.max() > 1.2 * shares.min()


def test_thresholds_at_equally_common_stimuli_are_named(directions):
    s = np.tile([0.0, 90, 180, 270], 3)
    measured = np.random.default_rng(0).lognormal(1, 0.1, s.size)
    lead = directions.rescore((s, measured), progress=False).findings[0]
    assert lead.startswith("The theories do not differ at these stimuli, as the prior is equally")
    low, high = (float(part.split()[0]) for part in lead.split("near ")[1:])
    assert sorted([round(low / 45) % 2, round(high / 45) % 2]) == [0, 1]  # cardinal and oblique
    assert "degrees" in lead

    s[:2] = 45, 135
    lead = directions.rescore((s, measured / directions.prior.pdf(s)), progress=False).findings[0]
    assert lead.startswith("The thresholds")


def test_on_a_flat_prior_the_theories_are_one_model_whatever_the_trials_show():
    rng = np.random.default_rng(0)
    s = rng.uniform(10, 30, 400)
    trials = pd.DataFrame({"stimulus": s, "response": s + rng.normal(0, 0.002 * s**2)})
    fixed = {"loss": 2, "response_map": None, "prior_power": 1, "motor_noise": 0.1}
    findings = compared(FLAT, THREE[:2], trials=trials, observer=fixed).findings
    assert findings[0].startswith("The prior is flat, so infomax and discrimax are one model")
    assert not any("far short" in each for each in findings)


def test_two_sizes_of_one_theory_are_alike_at_any_stimuli():
    prior, s = pc.priors.acoustic(), np.geomspace(300, 5000, 8)
    sizes = {"small": pc.DensityGain(8), "large": pc.DensityGain(16)}
    lead = compared(prior, sizes, thresholds=(s, 1e-4 / prior.pdf(s))).findings[0]
    assert lead.startswith("No stimuli can tell small and large apart")


def test_advice_beyond_the_measured_range_is_marked_and_has_the_unit():
    prior, s = pc.priors.acoustic(), np.geomspace(900, 1100, 4)
    measured = np.array([1.0, 1.3, 0.9, 1.2])
    findings = compared(prior, THREE[:2], thresholds=(s, measured)).findings
    assert findings[1].endswith("Hz, beyond the measured range of 900 to 1,100 Hz.")
