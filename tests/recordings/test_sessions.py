"""Sessions of different neurons, and directions folded onto orientations."""

import itertools

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.recordings import measurements_of

GRIDS = np.arange(0, 180, 15), np.arange(0, 180, 22.5), np.arange(0, 180, 15)
SIZES, REPEATS = (5, 3, 1), (6, 9, 7)


@pytest.fixture(scope="module")
def sessions():
    rng = np.random.default_rng(0)
    s = [rng.permutation(np.repeat(grid, n)) for grid, n in zip(GRIDS, REPEATS, strict=True)]
    counts = [
        rng.poisson(5 * np.exp(np.cos(np.radians(2 * (own[:, None] - rng.uniform(0, 180, n))))))
        for own, n in zip(s, SIZES, strict=True)
    ]
    return s, counts


@pytest.mark.parametrize("noise", ["poisson", "gaussian"])
def test_each_session_is_measured_as_if_alone_and_is_saved(sessions, noise, tmp_path):
    options = {"period": 180, "smoothing": 5, "noise": noise}
    pop = pc.Population.from_trials(*sessions, **options)
    alone = [pc.Population.from_trials(*each, **options) for each in zip(*sessions, strict=True)]
    assert pop.labels == tuple(map(str, range(9)))
    s = np.arange(0, 180, 7)
    assert pop.tuning(s) == pytest.approx(np.hstack([each.tuning(s) for each in alone]), rel=1e-5)
    variances = np.concatenate([measurements_of(each).variances for each in alone])
    assert measurements_of(pop).variances == pytest.approx(variances)

    pc.save(pop, tmp_path / "pop.npz")
    again = pc.load(tmp_path / "pop.npz")
    assert again.noise_correlations == pop.noise_correlations
    assert np.array_equal(again.tuning(s), pop.tuning(s))


def test_only_neurons_of_one_session_are_correlated(sessions):
    correlations = []
    for s, counts in zip(*sessions, strict=True):
        residuals = counts - pd.DataFrame(counts).groupby(s).transform("mean").to_numpy()
        correlations += [
            np.corrcoef(*pair)[0, 1] for pair in itertools.combinations(residuals.T, 2)
        ]
    found = pc.Population.from_trials(*sessions, period=180).noise_correlations
    assert found.n_pairs == len(correlations) == 13
    assert found.mean == pytest.approx(np.mean(correlations))
    assert found.rms == pytest.approx(np.sqrt(np.mean(np.square(correlations))))

    s, counts = sessions[0][0], sessions[1][0]
    assert pc.Population.from_trials([s] * 5, list(counts.T), period=180).noise_correlations is None


def test_names_that_recur_get_their_session(sessions):
    s, counts = sessions
    tables = [pd.DataFrame(each).add_prefix("unit") for each in counts]
    labels = pc.Population.from_trials(s, tables, period=180).labels
    assert (labels[0], labels[5], labels[8]) == ("0/unit0", "1/unit0", "2/unit0")


def test_bad_sessions_are_named(sessions):
    s, counts = sessions
    with pytest.raises(ValueError, match=r"3 session.*a list of as many"):
        pc.Population.from_trials(s, counts[:2])
    with pytest.raises(ValueError, match="In session 1: s has shape"):
        pc.Population.from_trials(s, [counts[0], counts[1][1:], counts[2]])
    with pytest.raises(ValueError, match="one session at a time"):
        pc.cross_validate(s, counts)


def test_repeats_in_a_table_give_the_noise_that_trials_do(sessions):
    s, counts = sessions
    grids = [own for own, n in zip(s, SIZES, strict=True) for _ in range(n)]
    curves = [column for each in counts for column in each.T]
    long = pd.concat(map(pd.Series, curves, grids), keys=range(9)).rename_axis(["cell", "s"])
    repeat = long.groupby(["cell", "s"]).cumcount().rename("repeat")
    wide = long.to_frame("rate").set_index(repeat, append=True)["rate"].unstack("cell")
    expected = measurements_of(pc.Population.from_trials(s, counts, period=180)).variances
    for table in [(grids, curves), (wide.droplevel("repeat"),)]:
        pop = pc.Population.from_table(*table, period=180)
        assert pop.noise_source == "repeats"
        assert measurements_of(pop).variances == pytest.approx(expected)


@pytest.mark.parametrize("noise", ["poisson", "gaussian"])
def test_folding_takes_no_preference_for_a_direction_as_noise(noise):
    rng, directions = np.random.default_rng(1), np.arange(0, 360, 30)
    s = np.repeat(directions, rng.integers(8, 30, 12))
    counts = rng.poisson(5 * np.exp(2 * np.cos(np.radians(s[:, None] - np.arange(0, 360, 18)))))
    with pytest.raises(ValueError, match=r"fold=True \(--fold\)"):
        pc.Population.from_trials(s, counts, period=180, noise=noise)
    pop = pc.Population.from_trials(s, counts, period=180, noise=noise, fold=True)

    by_direction = pd.DataFrame(counts).groupby(s)
    means = by_direction.mean().groupby(directions % 180).mean()
    variances = (by_direction.sem() ** 2).groupby(directions % 180).sum() / 4
    assert measurements_of(pop).means == pytest.approx(means.T.to_numpy().ravel())
    assert measurements_of(pop).variances == pytest.approx(variances.T.to_numpy().ravel())
    assert abs(pop.noise_correlations.rms / pop.noise_correlations.rms_by_chance - 1) < 0.2


def test_opposite_directions_of_a_table_are_not_repeats():
    directions = np.arange(0, 360, 15)
    rates = 5 * np.exp(2 * np.cos(np.radians(directions[:, None] - [30, 100])))
    pop = pc.Population.from_table(directions, rates, period=180, fold=True, smoothing=0)
    assert pop.noise_source == "residuals"
    assert pop.tuning(directions[:12]) == pytest.approx((rates[:12] + rates[12:]) / 2)
    with pytest.raises(ValueError, match="not circular"):
        pc.Population.from_table(directions, rates, fold=True)
    with pytest.raises(ValueError, match="twice period=90"):
        pc.Population.from_table(directions, rates, period=90, fold=True)


def test_a_few_neurons_with_repeats_keep_them():
    rng, s = np.random.default_rng(0), np.arange(12.0)
    repeats = rng.poisson(20, (5, 12))
    grids, curves = [np.tile(s, 5), s, s], [repeats.ravel(), *rng.poisson(20, (2, 12))]
    variances = measurements_of(pc.Population.from_table(grids, curves)).variances
    assert variances[:12] == pytest.approx(repeats.var(axis=0, ddof=1) / 5)


@pytest.mark.parametrize("directions", [np.arange(0, 360, 24), np.arange(0, 271, 15)])
def test_directions_without_their_opposites_are_not_folded(directions):
    rates = 2 + np.cos(np.radians(directions))
    with pytest.raises(ValueError, match=r"but not the opposite direction.*s % 180"):
        pc.Population.from_table(directions, rates, period=180, fold=True)


def test_half_a_turn_stays_as_it_is_beside_a_folded_turn():
    grids = [np.arange(-90, 90, 30) % 360, np.arange(0, 360, 30), np.arange(0, 180, 30)]
    curves = [2 + np.cos(np.radians(s)) for s in grids]
    pop = pc.Population.from_table(grids, curves, period=180, fold=True, smoothing=0)
    assert pop.tuning(grids[0])[:, 0] == pytest.approx(curves[0])
    assert pop.tuning(grids[2])[:, 1:] == pytest.approx(np.c_[np.full(6, 2), curves[2]])


def test_an_array_of_repeats_says_when_it_takes_neurons_to_be_recorded_together():
    counts = np.random.default_rng(0).poisson([[[3]], [[9]], [[20]]], (3, 6, 5)).astype(float)
    counts[2, :, 4] = np.nan
    with pytest.warns(pc.DataWarning, match=r"2 in all.*not recorded together.*--join sessions"):
        assert pc.Population.from_trials(np.arange(6), counts).noise_correlations.n_pairs == 1
    counts[1, :, 3:] = np.nan
    assert pc.Population.from_trials(np.arange(6), counts).noise_correlations is None


@pytest.mark.parametrize("start", [0, 60, 150])
def test_a_neuron_does_not_cover_the_arc_of_a_circle_that_it_skips(start):
    grids = [np.arange(0, 180, 15), (start + np.arange(0, 61, 10)) % 180]
    pop = pc.Population.from_table(grids, [2 + np.sin(s) for s in grids], period=180)
    s = start + np.array([0, 25, 35, 60, 61, 120, 179])
    assert pop.coverage(s).tolist() == [1, 1, 1, 1, 0.5, 0.5, 0.5]
