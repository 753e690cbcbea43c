"""Designs that could never tell the theories apart are named for what they are."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import popcode as pc
from popcode.evidence import Family
from popcode.evidence._alike import Sampling, theories_alike
from popcode.evidence.trials._experiment import GivenTrials, checked_trials
from popcode.evidence.trials._kind import _samplings

pytestmark = pytest.mark.usefixtures("shared_fits")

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


def test_stimuli_are_suggested_only_if_they_would_separate_the_theories_named():
    s = np.tile([0.0, 90, 180, 270], 2)
    measured = np.random.default_rng(0).lognormal(1, 0.1, s.size)
    sizes = {"small": pc.DensityGain(6), "large": pc.DensityGain(8)}
    lead = compared(pc.priors.cardinal_directions(), sizes, thresholds=(s, measured)).findings[0]
    assert lead.startswith("No stimuli can tell small and large apart")


def alike(sampling, **powers):
    """Ask about theories whose Fisher information is these powers of the prior."""
    laws = {name: Family({}, SimpleNamespace(fisher=power)) for name, power in powers.items()}
    theories = SimpleNamespace(as_given=[], closed_forms=laws, follow_the_prior=list(laws))
    found = theories_alike(None, theories, sampling if type(sampling) is list else [sampling])
    return found and found.sentences


def steps(prior, edges):
    return Sampling.across(prior, prior.axis, edges[:-1], edges[1:])


def test_a_plateau_is_not_called_flat_for_want_of_a_look_at_its_tails_or_at_another_block():
    prior, s = pc.Prior.from_density([10, 11, 29, 30], [0.05, 1, 1, 0.05]), np.arange(14.0, 27)
    for samplings in ([Sampling.at(prior, s)], [Sampling.at(FLAT, s), Sampling.at(prior, s)]):
        text = alike(samplings, a=2, b=0.5)
        suggested = [float(part.split()[0]) for part in text.split("near ")[1:]]
        assert np.ptp(np.log(prior.pdf(suggested))) > 1


def test_a_gap_in_an_even_prior_separates_codes_that_skip_it_from_those_that_do_not():
    prior = pc.Prior.from_density([0, 5, 5.001, 14.999, 15, 20], [1, 1, 0, 0, 1, 1])
    assert alike(steps(prior, np.linspace(0.5, 19.5, 12)), a=2, b=0) is None
    assert alike(Sampling.throughout(prior, np.array([1.0, 19])), a=2, b=0) is None


def test_a_difference_is_not_lost_among_many_stimuli_or_in_a_nearly_flat_prior():
    prior = pc.Prior.from_density([0, 49, 50, 51, 100], [1, 1, 1.15, 1, 1])
    assert alike(Sampling.at(prior, np.arange(1.0, 100)), a=2, b=0) is None
    tilted = pc.Prior.from_density([0, 1], [1, 1.03])
    sampling = Sampling.at(tilted, np.linspace(0, 1, 9))
    assert alike(sampling, a=2, b=0).startswith("The prior is flat")
    assert alike(sampling, steep=20, b=0) is None


def test_directions_that_would_do_say_where_they_start(directions):
    prior = pc.Prior.from_function(directions.prior.pdf, (-22.5, 337.5), period=360)
    text = alike(steps(prior, np.arange(0.0, 361, 45)), a=2, b=0)
    assert text.endswith("8 stimuli, evenly spaced round the circle from -22, would.")
    assert np.ptp(np.diff(prior.cdf(np.arange(-22, 337, 45)))) > 0.01


def test_noisy_estimates_reach_the_code_between_equally_common_stimuli(directions):
    s = np.repeat([45.0, 135, 225, 315], 20)
    response = (s + np.random.default_rng(0).normal(0, 20, s.size)) % 360
    data = checked_trials(
        GivenTrials(pd.DataFrame({"stimulus": s, "response": response})), directions.prior
    )
    assert alike(_samplings(data), a=2, b=0) is None


def test_advice_beyond_the_measured_range_is_marked_and_has_the_unit():
    prior, s = pc.priors.acoustic(), np.geomspace(900, 1100, 4)
    measured = np.array([1.0, 1.3, 0.9, 1.2])
    findings = compared(prior, THREE[:2], thresholds=(s, measured)).findings
    assert findings[1].endswith("Hz, beyond the measured range of 900 to 1,100 Hz.")
