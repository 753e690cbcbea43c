"""Recordings of real-valued responses."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline

import popcode as pc

S = np.tile(np.arange(0, 360, 30), 12)
PEAKS, SDS = np.arange(5, 360, 24), np.geomspace(0.1, 0.5, 15)


def bumps(s):
    return 2 * np.exp(2 * (np.cos(np.radians(np.subtract.outer(s, PEAKS))) - 1)) - 1


RESPONSES = np.random.default_rng(0).normal(bumps(S), SDS)
UNITS, OFFSETS = np.geomspace(1e-6, 1e6, 15), np.linspace(-1e3, 1e3, 15)
SIGNS = np.resize([1, -1], 15)


def record(responses, **options):
    return pc.Population.from_trials(S, responses, period=360, noise="gaussian", **options)


@pytest.fixture(scope="module")
def pop():
    return record(RESPONSES)


def test_curves_noise_and_information_are_recovered(pop):
    s = np.arange(0, 360, 5)
    assert np.std((pop.tuning(s) - bumps(s)) / SDS) < 1 / np.sqrt(12)  # the error of a raw mean
    np.testing.assert_allclose(pop.response.sd, SDS, rtol=0.2)
    np.testing.assert_allclose(pop.preferred, PEAKS, atol=10)
    truth = np.sum(((bumps(s + 0.01) - bumps(s - 0.01)) / 0.02 / SDS) ** 2, axis=1)
    assert np.mean(pc.fisher_information(pop, s) / truth) == pytest.approx(1, abs=0.1)
    assert not pop.censored.any()
    assert pop.fano_factor is None


def test_gains_and_widths_are_measured_from_the_lowest_response():
    pop = record(np.random.default_rng(0).normal(bumps(S), 1e-3))
    half_width = np.degrees(np.arccos(1 + np.log((1 + np.exp(-4)) / 2) / 2))
    np.testing.assert_allclose(pop.gains, 2 - 2 * np.exp(-4), rtol=0.01)
    np.testing.assert_allclose(pop.widths, 2 * half_width, rtol=0.01)


def test_a_curve_is_scipys_smoothing_spline():
    s, x = S[7:], np.unique(S)  # the first stimuli have a trial fewer
    pop = pc.Population.from_trials(s, RESPONSES[7:, 4], smoothing=20, noise="gaussian")
    means, repeats = pd.Series(RESPONSES[7:, 4]).groupby(s).agg(["mean", "size"]).T.to_numpy()
    spline = make_smoothing_spline(x, means, repeats, lam=20**4 * repeats.mean() / 30)
    between = np.linspace(0, 330, 50)
    np.testing.assert_allclose(pop.tuning(between)[:, 0], spline(between), atol=1e-9)


def test_shapes_ignore_units_and_offsets(pop):
    other = record(UNITS * (RESPONSES + OFFSETS))
    np.testing.assert_allclose(other.gains / UNITS, pop.gains)
    for name in ("preferred", "widths", "censored"):
        np.testing.assert_allclose(getattr(other, name), getattr(pop, name))


def test_information_and_decoding_ignore_signs_too(pop):
    changed = SIGNS * UNITS * (RESPONSES + OFFSETS)
    other = record(changed)
    np.testing.assert_allclose(other.tuning(S) / (SIGNS * UNITS) - OFFSETS, pop.tuning(S))
    np.testing.assert_allclose(pc.fisher_information(other, S), pc.fisher_information(pop, S))
    np.testing.assert_allclose(pc.decode(other, changed), pc.decode(pop, RESPONSES), atol=1e-6)
    assert other.noise_correlations.rms == pytest.approx(pop.noise_correlations.rms)
    for measure in (pc.cross_validate, pc.linear_fisher_information):
        found, expected = (measure(S, r, 360, noise="gaussian") for r in (changed, RESPONSES))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-6)


def test_a_copy_in_another_unit_is_a_copy():
    with pytest.warns(pc.DataWarning, match="1 that copy another"):
        pc.linear_fisher_information(S, np.c_[RESPONSES, 7 - 3 * RESPONSES[:, 0]], 360)


def test_constant_and_untuned_cells_have_no_peak_and_a_constant_adds_nothing(pop):
    wider = record(np.c_[RESPONSES, np.full(S.size, 0.1)])
    np.testing.assert_allclose(pc.fisher_information(wider, S), pc.fisher_information(pop, S))
    assert wider.censored[-1]
    assert record(np.random.default_rng(0).exponential(1, (S.size, 200))).censored.mean() > 0.95


def test_it_is_saved_with_its_trials(pop, tmp_path):
    pc.save(pop, tmp_path / "cells.npz")
    again = pc.load(tmp_path / "cells.npz")
    np.testing.assert_array_equal(
        again.log_likelihood(RESPONSES, [0, 50]), pop.log_likelihood(RESPONSES, [0, 50])
    )
    np.testing.assert_array_equal(again.widths, pop.widths)
    assert again.noise_correlations == pop.noise_correlations


@pytest.mark.parametrize(
    ("s", "responses", "options", "message"),
    [
        (S, RESPONSES, {"noise": "poisson"}, "negative.*noise='gaussian'"),
        (S, RESPONSES + 9, {"noise": "poisson"}, "not a whole number.*noise='gaussian'"),
        (S, RESPONSES, {"noise": "normal"}, "gaussian"),
        (S, RESPONSES, {"duration": 2}, "leave them out"),
        (S[:24], RESPONSES[:24], {}, "needs 3 of each stimulus"),
        (S, np.c_[RESPONSES, S / 7], {}, "'15' tells the stimuli apart with no noise"),
        (S, 0 * RESPONSES, {}, "ever changes"),
    ],
)
def test_bad_input_is_refused(s, responses, options, message):
    with pytest.raises(ValueError, match=message):
        pc.Population.from_trials(s, responses, **{"noise": "gaussian"} | options)


@pytest.mark.parametrize("seconds", [0.5, 0.15, 4])
@pytest.mark.parametrize("function", [pc.Population.from_trials, pc.cross_validate])
def test_whole_rates_get_a_question(function, seconds):
    rates = np.round(np.random.default_rng(0).poisson(seconds * (20 + 9 * bumps(S))) / seconds)
    with pytest.warns(pc.DataWarning, match="Are these rates.*noise='gaussian'") as caught:
        function(S, rates)
    assert caught[0].filename == __file__
    function(S, rates, noise="gaussian")
