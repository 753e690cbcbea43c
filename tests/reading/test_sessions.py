"""Sessions of different neurons, and neurons with different numbers of repeats."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import popcode as pc
from popcode.cli._inputs import Inputs
from popcode.cli._options import ReadingOptions
from popcode.cli.evidence import RecordingOptions

ANGLES = np.arange(0, 180, 22.5)


def session(neurons, trials, n_neurons=20, repeats=8, shuffle=True):
    """The first seed fixes the tuning, and the second the order and the noise."""
    preferred = np.random.default_rng(neurons).uniform(0, 180, n_neurons)
    rng, s = np.random.default_rng(100 + trials), np.repeat(ANGLES, repeats)
    s = rng.permutation(s) if shuffle else s
    counts = rng.poisson(3 * np.exp(np.cos(np.radians(2 * (s[:, None] - preferred)))))
    return pd.DataFrame(counts).add_prefix("unit").assign(angle=s)


@pytest.fixture
def folder(tmp_path):
    def save(**tables):
        for name, table in tables.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        return tmp_path

    return save


def test_neurons_that_share_only_their_names_are_not_merged(folder):
    tables = {"a": session(0, 0), "b": session(1, 1, repeats=5), "c": session(2, 2)}
    with pytest.raises(ValueError, match=r"--join 'sessions'.*--join 'trials'"):
        pc.read_counts(path := folder(**tables))
    s, counts = pc.read_counts(path, join="sessions")
    for i, (name, table) in enumerate(tables.items()):
        assert_array_equal(s[i], table["angle"])
        assert_array_equal(counts[i], table.iloc[:, :-1])
        assert counts[i].columns[0] == f"{name} unit0"


def test_the_same_tuning_shows_the_same_neurons(folder):
    with pytest.warns(pc.DataWarning, match="joined their trials.*join='sessions'"):
        assert pc.read_counts(folder(a=session(0, 0), b=session(0, 1)))[1].shape == (128, 20)


def test_files_that_are_named_for_animals_are_asked_about(folder):
    with pytest.raises(ValueError, match="unclear what its files share"):
        pc.read_counts(folder(mouse1=session(0, 0), mouse2=session(0, 1)))


def test_only_a_shuffled_order_shows_the_same_trials(folder):
    with pytest.warns(pc.DataWarning, match="joined their neurons"):
        assert pc.read_counts(folder(a=session(0, 0), b=session(1, 0, 7)))[1].shape == (64, 27)
    path = folder(a=session(0, 0, shuffle=False), b=session(1, 1, 7, shuffle=False))
    with pytest.raises(ValueError, match=r"--join 'sessions'.*--join 'neurons'"):
        pc.read_counts(path)


@pytest.mark.parametrize("long", [False, True])
def test_a_column_splits_one_file_into_sessions(folder, long):
    parts = {"al": session(0, 0, 5), "bo": session(1, 1, 3, repeats=4)}
    table = pd.concat(parts, names=["mouse", "trial"]).reset_index()
    if long:
        table = table.melt(["mouse", "trial", "angle"], None, "neuron", "count").dropna()
    path = folder(all=table) / "all.csv"
    with pytest.raises(ValueError, match=r"2 values of 'mouse'.*--join 'sessions'"):
        pc.read_counts(path)
    readings = []
    s, counts = pc.read_counts(path, join="sessions", on_read=readings.append)
    assert list(counts[1]) == ["bo unit0", "bo unit1", "bo unit2"]
    assert readings[0].rows_used == readings[0].rows_in_file == len(table)
    for i, part in enumerate(parts.values()):
        assert_array_equal(s[i], part["angle"])
        assert_array_equal(counts[i], part.iloc[:, :-1])


def repeats_array():
    table = session(0, 0, 5, repeats=6, shuffle=False)
    array = table.iloc[:, :-1].to_numpy(float, copy=True).T.reshape(5, 8, 6)
    array[1, :, 4:] = array[:, 2, 5] = np.nan
    return array


def test_an_array_of_repeats(tmp_path):
    array, area = repeats_array(), np.array(["V1", "MT", "MT", "V1", "MT"])
    savemat(path := tmp_path / "a.mat", {"angle": ANGLES, "spikes": array, "area": area})
    s, counts = pc.read_counts(path)
    assert len(s) == 47
    for i, angle in enumerate(ANGLES):
        assert_array_equal(counts[s == angle].T, array[:, i, : 5 if i == 2 else 6])
    s, counts = pc.read_counts(path, ("angle", "spikes"), ["area=MT", "angle>100"])
    assert list(counts) == ["spikes[1]", "spikes[2]", "spikes[4]"]
    assert_array_equal(counts[s == ANGLES[5]].T, array[[1, 2, 4], 5])


def test_an_array_of_repeated_rates_is_a_table_of_tuning(tmp_path):
    np.savez(path := tmp_path / "a.npz", angle=ANGLES, rates=(rates := repeats_array() / 0.3))
    table = pc.read_tuning(path)
    assert table.index.name == "angle"
    assert_array_equal(table.loc[ANGLES[3]].T, rates[:, 3])
    assert_allclose(pc.read_tuning(path, average_repeats=True).T, np.nanmean(rates, axis=2))


@pytest.mark.parametrize(
    ("axes", "order"),
    [((2, 1, 0), "repeat × stimulus × neuron"), ((1, 2, 0), "stimulus × repeat × neuron")],
)
def test_repeats_are_not_taken_for_neurons(tmp_path, axes, order):
    np.savez(right := tmp_path / "a.npz", angle=ANGLES, spikes=repeats_array())
    np.savez(turned := tmp_path / "b.npz", angle=ANGLES, spikes=repeats_array().transpose(axes))
    with pytest.raises(ValueError, match=rf"True \(yes\) if it is {order}"):
        pc.read_counts(turned)
    assert_array_equal(pc.read_counts(turned, transpose=True)[1], pc.read_counts(right)[1])


def test_axes_of_one_length_and_faint_tuning_are_not_passed_over(tmp_path):
    def read(array):
        np.savez(path := tmp_path / "a.npz", angle=ANGLES, spikes=array)
        return pc.read_counts(path)[1]

    array = session(0, 0, 60, 20, shuffle=False).iloc[:, :-1].to_numpy().T.reshape(60, 8, 20)
    with pytest.raises(ValueError, match="Save any other order as neuron × stimulus × repeat"):
        read(array[:, :, :8].transpose(0, 2, 1))
    with pytest.warns(pc.DataWarning, match="as many neurons as stimuli"):
        read(array[:8])
    faint = np.random.default_rng(0).binomial(array, 0.1)
    assert read(faint).shape == (160, 60)
    with pytest.raises(ValueError, match="is not clearly"):
        read(faint.T)
    with pytest.raises(ValueError, match="is not clearly"):  # nothing tells its ends apart
        read(np.random.default_rng(0).poisson(5, array.shape))


def test_traces_that_drift_and_share_their_noise_show_their_order(tmp_path):
    rng = np.random.default_rng(0)
    shared = rng.normal(0, 0.4, (8, 16)) + np.linspace(-1, 1, 16)
    array = rng.lognormal(0, 0.5, (50, 1, 1)) * (shared + rng.normal(0, 0.8, (50, 8, 16)))
    array += rng.normal(0, 0.7, (50, 1, 1))
    np.savez(right := tmp_path / "a.npz", angle=ANGLES, traces=array)
    np.savez(turned := tmp_path / "b.npz", angle=ANGLES, traces=array.T)
    assert pc.read_counts(right, noise="gaussian")[1].shape == (128, 50)
    with pytest.raises(ValueError, match="is not clearly"):
        pc.read_counts(turned, noise="gaussian")


def test_each_of_several_arrays_is_one_session(tmp_path):
    for mouse in (1, 2):
        np.savez(tmp_path / f"mouse{mouse}.npz", angle=ANGLES, spikes=repeats_array())
    assert [each.shape for each in pc.read_counts(tmp_path, join="sessions")[1]] == [(47, 5)] * 2


def test_a_long_table_is_read_whatever_array_lies_beside_it(tmp_path):
    wide = session(0, 0, 3).reset_index(names="trial")
    long = wide.melt(["trial", "angle"], None, "neuron", "count")
    np.savez(tmp_path / "a.npz", waveforms=np.ones((3, 4, 30)), **long.to_dict("list"))
    assert_array_equal(pc.read_counts(tmp_path / "a.npz")[1], wide.filter(like="unit"))


def test_sessions_that_were_asked_for_and_not_found_are_remarked(folder):
    table = session(0, 0).assign(experiment=list("ab") * 32)
    with pytest.warns(pc.DataWarning, match="took it for one session"):
        pc.read_counts(folder(a=table), join="sessions")
    path = folder(a=table.rename(columns={"experiment": "session"}))
    assert len(pc.read_counts(path, where="session=a", join="sessions")[0]) == 1


def test_a_code_for_missing_repeats_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", angle=ANGLES, spikes=np.nan_to_num(repeats_array(), nan=-1))
    with pytest.raises(ValueError, match=r"holds -1.*mark missing repeats with NaN"):
        pc.read_counts(tmp_path / "a.npz", transpose=False)


def test_an_array_of_repeats_fits_as_its_neurons_do_one_by_one(tmp_path):
    array, names = repeats_array(), list("abcde")
    run = [~np.isnan(each) for each in array]
    s = [np.repeat(ANGLES, each.sum(axis=1)) for each in run]
    counts = [each[ran] for each, ran in zip(array, run, strict=True)]
    expected = pc.Population.from_trials(s, counts, period=180).tuning(ANGLES)
    with pytest.warns(pc.DataWarning, match="not recorded together"):
        recording = pc.Population.from_trials(ANGLES, array, period=180)
    assert_allclose(recording.tuning(ANGLES), expected)

    labelled = xr.DataArray(array, {"unit": names, "angle": ANGLES}, ("unit", "angle", "repeat"))
    with pytest.warns(pc.DataWarning, match="not recorded together"):
        recording = pc.Population.from_trials(ANGLES, labelled[:, ::-1].T, period=180)
    assert recording.labels == tuple(names)
    assert_allclose(recording.tuning(ANGLES), expected)
    with pytest.warns(pc.DataWarning, match="transpose it if not"):
        pc.Population.from_trials(ANGLES, np.nan_to_num(array, nan=3).T, period=180)

    np.savez(path := tmp_path / "a.npz", angle=ANGLES, spikes=array)
    with pytest.warns(pc.DataWarning, match=r"15 NaN.*session \(3 in all\)"):
        recording = pc.Population.from_trials(*pc.read_counts(path), period=180)
    assert_allclose(recording.tuning(ANGLES), expected)
    alone = pc.read_counts(path, join="sessions")
    assert [len(each) for each in alone[1]] == [47, 32, 47, 47, 47]


def test_pynapple_counts_pair_with_the_metadata_of_their_intervals():
    table = session(0, 0, 3)

    class TsdFrame:
        time_support, index, columns, shape = None, np.arange(64) + 0.5, [3, 5, 9], (64, 3)

        def __array__(self, dtype=None, copy=None):
            return table.iloc[:, :-1].to_numpy(dtype)

    s = table["angle"].set_axis(np.arange(64))  # plain integers, which pandas did not supply
    recording = pc.Population.from_trials(s, TsdFrame(), period=180)
    expected = pc.Population.from_trials(table["angle"], table.iloc[:, :-1], period=180)
    assert recording.labels == ("3", "5", "9")
    assert_array_equal(recording.tuning(ANGLES), expected.tuning(ANGLES))
    with pytest.raises(ValueError, match="labels of counts are not those of s"):
        pc.Population.from_trials(s.sort_values(), TsdFrame(), period=180)


def from_command_line(**flags):
    options = RecordingOptions(**flags)
    return options.read(Inputs("cardinal", ReadingOptions(), options.files()))["tuning"]


def test_the_command_line_joins_sessions_and_folds_directions(folder):
    a, b = (session(seed, seed, 4).assign(angle=lambda t: 2 * t["angle"]) for seed in (0, 1))
    with pytest.raises(ValueError, match="--fold"):
        from_command_line(counts=folder(a=a, b=b), join="sessions")
    recording = from_command_line(counts=folder(), join="sessions", fold=True)
    assert (recording.n_neurons, recording.prior.period) == (8, 180)


@pytest.mark.parametrize("flag", [False, True])
def test_repeats_in_a_tuning_file_give_the_noise(folder, flag):
    table = session(0, 0, 4).reset_index(names="trial")
    path = folder(a=table.drop(columns="trial") if flag else table) / "a.csv"
    assert from_command_line(tuning=path, average_repeats=flag).noise_source == "repeats"
