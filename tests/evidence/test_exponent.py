"""The fitted exponent, its interval and what it admits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import popcode as pc
from popcode import fit_exponent

PRIOR = pc.Prior.from_scipy(stats.expon(), bounds=(0, 4))
S = np.linspace(0.2, 3.5, 12)
NOISE = np.random.default_rng(0).lognormal(0, 0.2, (200, S.size))


def test_the_slope_is_that_of_least_squares_and_fisher_doubles_it():
    thresholds = NOISE[0] * np.exp(0.8 * S)
    line, fit = stats.linregress(-S, np.log(thresholds)), fit_exponent(PRIOR, S, thresholds)
    assert_allclose([fit.value, fit.r2], [line.slope, line.rvalue**2])
    fisher = fit_exponent(PRIOR, S, fisher=thresholds**-2)
    assert_allclose(fisher.value, -2 * fit.value)
    assert_allclose(fisher.alpha_range, fit.alpha_range)


def test_on_a_log_axis_thresholds_and_the_prior_are_per_unit_of_log_s():
    prior, x = pc.Prior.from_scipy(stats.lognorm(1), scale="log"), np.log(S)
    weber_fractions = NOISE[0] * stats.norm.pdf(x) ** -0.8
    line = stats.linregress(stats.norm.logpdf(x), np.log(weber_fractions))
    fit = fit_exponent(prior, S, S * weber_fractions)
    assert_allclose([fit.value, fit.r2], [line.slope, line.rvalue**2], rtol=1e-6)


def test_intervals_hold_the_truth_as_often_as_they_say():
    fits = [fit_exponent(PRIOR, S, noise * np.exp(S), confidence=0.8) for noise in NOISE]
    held = sum("infomax" in fit.admits for fit in fits)
    assert stats.binomtest(held, len(fits), 0.8).pvalue > 0.01


@pytest.mark.parametrize(("alpha", "admits"), [(0, ("infomax",)), (-1, ("discrimax",)), (-0.3, ())])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_objective_of_an_optimal_population_is_recovered(alpha, admits, scale):
    prior = pc.Prior.from_scipy(stats.expon(), bounds=(0.1, 4), scale=scale)
    pop = pc.DensityGain(50, total_rate=10, objective=alpha).fit(prior)
    fit = fit_exponent(prior, S, fisher=pop.fisher_limit(S) * NOISE[0] ** 0.01, confidence=0.999)
    assert_allclose(fit.alpha_range, alpha, atol=0.05)
    assert fit.admits == admits


def test_alpha_at_the_ends_of_its_range():
    fit = fit_exponent(PRIOR, S, np.exp(S))
    assert fit.admits == ("infomax",)
    wide, wrong_way = replace(fit, interval=(-1.2, 0.1)), replace(fit, interval=(0.1, 0.5))
    assert_allclose(wide.alpha_range, (-np.inf, 1 / 18))
    assert "admits infomax and discrimax" in str(wide)
    assert "neither infomax nor discrimax (no α)" in str(wrong_way)


def recording(rng, n_neurons=60):
    s = np.linspace(0, 4, 41)
    return s, 2 + 20 * np.exp(-((s[:, None] - PRIOR.sample(n_neurons, rng)) ** 2) / (2 * 0.5**2))


def test_a_populations_interval_reflects_its_neurons_not_the_grid():
    pop = pc.Population.from_table(*recording(0), PRIOR)
    coarse, fine = (fit_exponent(PRIOR, np.linspace(0.5, 3, n), fisher=pop) for n in (50, 800))
    assert fine.resampled == "neurons"
    assert_allclose(np.ptp(fine.interval), np.ptp(coarse.interval), rtol=0.1)

    s = np.linspace(0.5, 3, 50)
    others = (pc.Population.from_table(*recording(seed), smoothing=0) for seed in range(1, 41))
    slopes = [np.polyfit(-s, np.log(pc.fisher_information(other, s)), 1)[0] for other in others]
    assert_allclose(np.ptp(coarse.interval), 2 * 1.96 * np.std(slopes), rtol=0.5)


def test_stimuli_at_which_few_neurons_were_recorded_are_avoided():
    s, rates = recording(0)
    rates[s > 2.01, ::2] = np.nan
    pop = pc.Population.from_table(s, rates)
    assert_allclose(fit_exponent(PRIOR, fisher=pop).span, (0, 2), atol=0.02)
    with pytest.warns(pc.DataWarning, match="Only 50% of the neurons"):
        fit_exponent(PRIOR, S, fisher=pop)


def test_points_left_out_are_counted():
    with pytest.warns(pc.DataWarning, match="Left out 2 of 14"):
        fit = fit_exponent(PRIOR, [*S, 1, 9], [*np.exp(S), np.inf, 1])
    assert (fit.n_points, fit.value) == (12, pytest.approx(-1))


@pytest.mark.parametrize(
    ("prior", "s", "options", "message"),
    [
        (PRIOR, S, {}, "either thresholds or fisher"),
        (PRIOR, None, {"thresholds": S}, "s is missing"),
        (PRIOR, S, {"thresholds": S[1:]}, "one for each stimulus"),
        (PRIOR, S, {"thresholds": -S}, "is negative"),
        (PRIOR, 1000 * S, {"thresholds": S}, "0 of 12 points"),
        (PRIOR, [1, 2] * 6, {"thresholds": S}, "3 or more"),
        (PRIOR, S, {"fisher": NOISE.T[:, :3]}, "too few to resample"),
        (PRIOR, S, {"thresholds": S, "confidence": 95}, "such as 0.95"),
        (stats.uniform(0, 4), S, {"thresholds": S}, "is flat"),
    ],
)
def test_bad_input(prior, s, options, message):
    with pytest.raises(ValueError, match=message):
        fit_exponent(prior, s, **options)


def test_repeating_every_row_does_not_narrow_the_interval():
    once = fit_exponent(PRIOR, S, NOISE[0] * np.exp(S))
    often = fit_exponent(PRIOR, np.tile(S, 6), np.tile(NOISE[0] * np.exp(S), 6))
    assert_allclose(often.interval, once.interval)


def test_a_log_axis_says_its_unit_and_a_prior_flat_in_log_s_still_gets_an_exponent():
    thresholds = S * NOISE[0] ** 0.1
    curved = fit_exponent(pc.Prior.from_scipy(stats.lognorm(1), scale="log"), S, thresholds)
    assert (curved.per, "per unit of log s" in str(curved)) == ("log s", True)
    flat = fit_exponent(pc.Prior.from_scipy(stats.loguniform(0.1, 4), scale="log"), S, thresholds)
    assert flat.value == pytest.approx(
        stats.linregress(-np.log(S), np.log(thresholds)).slope, rel=1e-5
    )
    assert (flat.per, flat.admits) == ("s", ("infomax", "discrimax"))
    assert "every objective predicts Weber's law" in str(flat)


def test_a_table_brings_its_observers():
    s, who = np.tile(S, 2), np.repeat(["a", "b"], S.size)
    thresholds = NOISE[:2].ravel() * np.exp(s * np.where(who == "a", 0.7, 1.3))
    table = pd.DataFrame({"observer": who, "stimulus": s, "threshold": thresholds})
    assert fit_exponent(PRIOR, table) == fit_exponent(PRIOR, s, thresholds, observers=who)
    assert np.ptp(fit_exponent(PRIOR, table).interval) > 3 * np.ptp(
        fit_exponent(PRIOR, s, thresholds).interval
    )


def test_the_observers_levels_do_not_count_against_the_law():
    s, who = np.tile(S, 2), np.repeat([0, 1], S.size)
    assert fit_exponent(PRIOR, s, np.exp(s + 5 * who), observers=who).r2 == pytest.approx(1)


def test_an_exponent_that_the_data_do_not_bound_is_not_stated():
    unbounded = replace(fit_exponent(PRIOR, S, np.exp(S)), value=-6.0, interval=(-np.inf, np.inf))
    assert "-6" not in str(unbounded)


def test_a_prior_from_samples_brings_the_error_that_other_samples_would_show():
    truth, rng = stats.gamma(3, scale=2), np.random.default_rng(0)
    s = np.linspace(*truth.ppf([0.05, 0.95]), 12)
    priors = [pc.Prior.from_samples(truth.rvs(1000, rng)) for _ in range(30)]
    slopes = [np.polyfit(np.log(each.pdf(s)), truth.logpdf(s), 1)[0] for each in priors]
    exact = pc.fit_exponent(priors[0], s, 1 / priors[0].pdf(s))  # so the margin is the prior's
    error = np.sqrt(np.mean((np.array(slopes) - 1) ** 2))
    assert exact.value == pytest.approx(-1)
    assert 1 / 2 < np.ptp(exact.interval) / (2 * 1.96 * error) < 2
