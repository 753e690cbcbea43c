"""Past a limit the refusal comes before the work; below it, slow work says so."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import popcode as pc
from popcode._base import progress
from popcode.population.input_noise import _ring
from popcode.population.input_noise._fisher import _tiled_information

PRIOR = pc.Prior.from_scipy(stats.uniform(0, 1))
NOISY = partial(pc.Homogeneous, 12, width=0.1, input_noise=0.02)


@pytest.mark.parametrize(
    ("theory", "limit"),
    [
        (pc.DensityGain(200_001, 0.1), "at most 200,000 narrowly tuned neurons"),
        (pc.DensityGain(20_000, 20_000), "limit of 3,000,000"),
        (pc.DensityGain(12, 1e13), "limit of 3,000,000"),
        (pc.DensityGain(100_000, 20, baseline=0.1), "limit of 500,000"),
    ],
)
def test_a_sum_over_the_prior_is_refused_before_any_grid_is_laid(theory, limit):
    pop = theory.fit(PRIOR)
    for measure in (pc.mutual_information, pc.mse, pc.mean_spikes, pc.fisher_approximation):
        with pytest.raises(ValueError, match=limit):
            measure(pop)
    assert "_features" not in vars(pop)
    assert pc.fisher_information(pop, 0.5) > 0  # the remedy that the message gives


def test_a_comparison_refuses_too_many_neurons_before_any_fit():
    with pytest.raises(ValueError, match=r"n_neurons=1000000 is past the limit.*100,000"):
        pc.compare(PRIOR, n_neurons=1_000_000)


def test_very_many_spikes_leave_only_the_input_noise():
    fisher = pc.fisher_information(NOISY(amplitude=1e6).fit(PRIOR), 0.1)
    assert fisher == pytest.approx(1 / 0.02**2, rel=1e-3)
    with pytest.raises(ValueError, match="values of the noise, past the limit of 200,000"):
        pc.fisher_information(NOISY(amplitude=2e9).fit(PRIOR), 0.1)


@pytest.mark.parametrize("sd", [1e-4, 0.01, 1])
def test_the_series_for_many_spikes_is_the_sum_over_counts(sd):
    rates, counts = np.array([3, 9999, 1e4, 3e4]), np.arange(32_000)
    exact = stats.poisson(rates[:, None]).pmf(counts) @ (counts / (1 + counts * sd**2))
    assert _tiled_information(rates, 1, sd) == pytest.approx(exact, rel=1e-10)


@pytest.mark.parametrize(
    ("theory", "work", "said"),
    [
        (NOISY(), partial(pc.fisher_information, s=0.1), "Sampling the input noise"),
        (pc.DensityGain(256, 1), pc.mean_spikes, "Tabulating rates"),
        (pc.DensityGain(), partial(pc.decode, r=np.ones(12), method="ml"), "Laying a grid"),
        (pc.DensityGain(), partial(pc.decode, r=np.ones(12), method="optimal_vector"), "Fitting"),
    ],
)
def test_work_far_below_a_call_shows_progress_unless_silenced(
    theory, work, said, monkeypatch, capsys
):
    silenced, shown = theory.fit(PRIOR), theory.fit(PRIOR)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    work(silenced, progress=False)
    assert not capsys.readouterr().err
    work(shown)
    assert said in capsys.readouterr().err


def test_a_noisy_ring_too_large_to_keep_its_grid_has_the_same_likelihood(monkeypatch):
    pop = pc.Homogeneous(12, width=15, input_noise=5).fit(pc.priors.cardinal())
    r, s = pop.sample([10, 100], rng=0), [0, 20, 90]
    kept = pop.log_likelihood(r, s)
    monkeypatch.setattr(_ring, "_MOST_KEPT_NUMBERS", 0)
    assert pop.log_likelihood(r, s) == pytest.approx(kept, rel=1e-14)
