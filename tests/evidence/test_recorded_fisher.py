"""The bias and the error of the Fisher information that is measured of a recording."""

import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode.evidence.recording._cells import cells_of
from popcode.evidence.recording._fisher import fisher_profile
from popcode.evidence.recording._poisson_gaps import PoissonGaps

S = np.arange(9.0)
FLAT = pc.Prior.from_scipy(stats.uniform(0, 8))


def profile_of(s, counts):
    pop = pc.Population.from_trials(s, counts, smoothing=0)
    return fisher_profile(pop, cells_of(pop, FLAT))


@pytest.mark.parametrize("trials", [[2, 2], [3, 3], [2, 20], [1, 10]], ids=str)
def test_untuned_neurons_have_no_information_with_few_or_unequal_trials(trials):
    s = np.repeat(S, np.resize(trials, S.size))
    profile = profile_of(s, np.random.default_rng(0).poisson(1, (s.size, 3000)))
    assert abs(profile.values.mean()) < 3 * np.sqrt(profile.covariance.mean())


def test_a_step_is_measured_truly_from_a_few_spikes():
    """Without its correction, the divisor would be too large by one spike in eight."""
    s, means = np.repeat(S, 4), np.resize([0.25, 1.75], S.size)
    counts = np.random.default_rng(0).poisson(np.repeat(means, 4)[:, None], (s.size, 2000))
    pop = pc.Population.from_trials(s, counts, smoothing=0)
    gaps = PoissonGaps(pop, None)
    distances, _ = gaps.distances(gaps.group(-1, 1), gaps.group(0, 1))
    assert distances.mean() == pytest.approx(1.5**2, rel=0.03)


@pytest.mark.parametrize("jitter", [0, 1])
def test_margins_match_the_scatter_between_experiments(jitter):
    """A jittered stimulus gives shared noise, which no number of neurons averages away."""
    rng, s, values, margins = np.random.default_rng(0), np.repeat(S, 20), [], []
    for _ in range(12):
        seen = s + rng.normal(0, jitter, s.size)
        profile = profile_of(
            s, rng.poisson(20 + 15 * np.cos(seen[:, None] / 3 + rng.random(100) * 7))
        )
        values.append(profile.values)
        margins.append(profile.margins())
    scatter = np.sqrt(np.var(values, axis=0, ddof=1).mean())
    assert np.sqrt(np.mean(np.square(margins))) == pytest.approx(1.96 * scatter, rel=0.3)


def test_an_exponents_interval_has_the_confidence_asked_for():
    prior, s = pc.Prior.from_scipy(stats.norm(), (-2, 2)), np.linspace(-2, 2, 17)
    means = 5 + 30 * np.exp(-((prior.cdf(s)[:, None] - np.linspace(-0.5, 1.5, 400)) ** 2) / 0.045)
    rates = np.random.default_rng(0).poisson(10 * means) / 10
    pop = pc.Population.from_table(s, rates, duration=10, smoothing=0)
    half, usual = (
        np.ptp(pc.fit_exponent(prior, fisher=pop, confidence=c).interval) for c in (0.5, 0.95)
    )
    assert half / usual == pytest.approx(stats.norm.ppf(0.75) / stats.norm.ppf(0.975), rel=0.1)
