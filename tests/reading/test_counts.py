import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import popcode as pc

S = np.tile([0.0, 22.5, 90.0], 4)
COUNTS = np.random.default_rng(0).poisson(6, (12, 3))
NAMES = ["unit1", "unit2", "unit10"]
WIDE = pd.DataFrame(COUNTS, columns=NAMES).assign(trial=range(12), stimulus=S)
LONG = WIDE.melt(["trial", "stimulus"], var_name="neuron", value_name="count")


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="counts.csv", **options):
        frame.to_csv(tmp_path / name, **{"index": False} | options)
        return tmp_path / name

    return save


def check(read, names=NAMES, s=S, counts=COUNTS):
    assert read[0].tolist() == s.tolist()
    assert read[1].to_numpy().tolist() == counts.tolist()
    assert list(read[1]) == names


def test_wide_and_long_tables_agree(saved):
    check(pc.read_counts(saved(WIDE.assign(session=3, note="ok"), index=True)))
    check(pc.read_counts(saved(LONG)))
    check(pc.read_counts(saved(LONG.assign(trial=LONG["trial"] // 3))))  # afresh for each stimulus
    check(pc.read_counts(saved(LONG.set_axis(list("abcd"), axis=1)), ("a", "c", "b", "d")))


@pytest.mark.parametrize("name", ["rt", "pupil size", "trialStart", "lick_count", "x1", "foo"])
def test_bookkeeping_never_becomes_a_neuron(saved, name):
    file = saved(WIDE.assign(**{name: COUNTS[::-1, 0]}))
    with pytest.warns(pc.DataWarning, match=f"did not take '{name}'"):
        check(pc.read_counts(file))
    check(pc.read_counts(file, ("stimulus", "unit*")))


def test_a_counter_without_a_name_is_no_neuron(saved):
    with pytest.warns(pc.DataWarning, match="did not take 'column 3'"):
        read = pc.read_counts(saved(WIDE, header=False), 4)
    check(read, ["column 0", "column 1", "column 2"])


def test_pooled_sessions_are_warned_of(saved):
    file = saved(LONG.assign(session=LONG["trial"] // 6, trial=LONG["trial"] % 6))
    with pytest.warns(pc.DataWarning, match="2 values of 'session'"):
        check(pc.read_counts(file))
    check(pc.read_counts(file, where={"session": 0}), s=S[:6], counts=COUNTS[:6])
    frame = WIDE.rename(columns={"stimulus": "stim_direction"}).assign(task=["a", "b"] * 6)
    check(pc.read_counts(saved(frame)))  # the task changes nothing


def test_matrices_are_paired_with_the_stimuli(tmp_path):
    variables = {"direction": S, "spikes": COUNTS.T, "trial": np.arange(12), "unit_id": [4, 5, 9]}
    np.savez(tmp_path / "a.npz", **variables)
    savemat(tmp_path / "a.mat", variables)
    for name in ("a.npz", "a.mat"):
        check(pc.read_counts(tmp_path / name), ["spikes[0]", "spikes[1]", "spikes[2]"])
    np.savez(tmp_path / "a.npz", s=S, spikes=np.ones((12, 3, 5)), other=COUNTS[:, 0])
    with pytest.raises(ValueError, match="one axis may be time"):
        pc.read_counts(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (WIDE.assign(unit2=0.5), "line 2 of 'unit2' holds 0.5"),
        (WIDE.assign(unit2="x"), "not a number"),
        (WIDE.rename(columns={"stimulus": "angle"}).assign(speed=S), "unclear"),
        (WIDE.rename(columns={"unit2": "unit1"}), "several neurons"),
        (LONG.drop(columns="trial"), "unclear.*--count-columns"),
        (LONG.drop(columns="neuron"), "unclear"),
        (LONG.drop(columns="trial").rename(columns={"neuron": "who"}), "unclear"),
        (LONG.assign(count=LONG["count"] + 1)[1:], "only 11 of 12 trials"),
        (pd.concat([LONG, LONG]), "second count"),
    ],
)
def test_doubt_gets_a_question(saved, frame, message):
    with pytest.raises(ValueError, match=message):
        pc.read_counts(saved(frame))


def test_files_add_trials_or_neurons(saved, tmp_path):
    blocks = [saved(WIDE[:5], "a.csv"), saved(WIDE[5:].iloc[:, ::-1], "b.csv")]
    with pytest.warns(pc.DataWarning, match="joined their trials"):
        check(pc.read_counts(tmp_path))
    with pytest.raises(ValueError, match="sequence of stimuli"):
        pc.read_counts(blocks, join="neurons")
    cells = [saved(pd.DataFrame({"s": S, "count": WIDE[n]}), f"{n}.csv") for n in NAMES]
    check(pc.read_counts(cells, join="neurons"))
    with pytest.raises(ValueError, match="unclear what its files share"):
        pc.read_counts([saved(WIDE, "a.csv"), saved(WIDE, "b.csv")])


def test_real_values_are_read_with_gaussian_noise_and_otherwise_name_it(tmp_path):
    (file := tmp_path / "cells.csv").write_text("angle,cell1,cell2\n0,-0.25,2\n90,1.5,7\n")
    with pytest.raises(ValueError, match="--noise gaussian"):
        pc.read_counts(file)
    assert pc.read_counts(file, noise="gaussian")[1]["cell1"].tolist() == [-0.25, 1.5]


def test_real_values_are_searched_for_conditions_and_never_filled_with_zeros(tmp_path):
    rng, file = np.random.default_rng(0), tmp_path / "cells.csv"
    light = rng.integers(2, size=200)
    cells = pd.DataFrame(rng.normal(2 * light[:, None], 1, (200, 5))).add_prefix("cell")
    cells.assign(angle=np.arange(200) % 4, light=np.where(light, "on", "off")).to_csv(file)
    with pytest.warns(pc.DataWarning, match="pooled the values of 'light'"):
        pc.read_counts(file, noise="gaussian")
    file.write_text("trial,cell,angle,response\n1,a,0,1\n1,b,0,2.5\n2,a,90,1\n")
    with pytest.raises(ValueError, match="in only 1 of 2 trials"):
        pc.read_counts(file, noise="gaussian")


@pytest.mark.parametrize("name", ["dff", "ΔF/F", "dF_F0", "fluorescence"])
def test_long_tables_of_imaging_need_no_columns_named(saved, name):
    file = saved(LONG.assign(count=LONG["count"] - 5.5).rename(columns={"count": name}))
    np.testing.assert_array_equal(pc.read_counts(file, noise="gaussian")[1], COUNTS - 5.5)


def test_negative_tuning_curves_name_gaussian_noise(saved):
    with pytest.raises(ValueError, match="--noise gaussian"):
        pc.read_tuning(saved(pd.DataFrame({"angle": [0, 90], "cell1": [-1, 2], "cell2": [1, 2]})))
