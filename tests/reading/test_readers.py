"""What each reader makes of a table: roles of columns, selections and stacked curves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from popcode import DataWarning
from popcode.reading import read_prior, read_thresholds, read_tuning

STACKED = "task,s,p\n" + "".join(
    f"{task},{s},{p}\n" for task, ps in [("walk", "012"), ("cook", "210")] for s, p in enumerate(ps)
)
# Neuron 1 of V1 and neuron 1 of MT share no stimulus, so no row repeats another.
LONG = "area,neuron,disparity,rate,n_trials\n" + "".join(
    f"{area},{neuron},{s + shift},{neuron + s},{4 + s % 2}\n"
    for area, shift in [("V1", 0), ("MT", 0.5)]
    for neuron in (10, 2)
    for s in range(4)
)


def test_a_density_is_joined_by_lines_and_named_after_its_file(write):
    prior = read_prior(write("p,s\n2,2\n0,0\n1,1\n"), density_column="p")
    assert_allclose(prior.pdf([0.5, 2]), [0.25, 1])
    assert prior.name == "data.csv"


def test_bounds_cut_a_density(write):
    prior = read_prior(write("s,p\n0,0\n1,1\n2,2\n"), "s", "p", bounds=(0.5, None))
    assert prior.support == (0.5, 2)
    assert_allclose(prior.pdf(1), 1 / 1.875)


def test_weights_and_the_axis_reach_the_prior(write):
    path = write("angle,n\n10,1\n50,2\n170,5\n")
    prior = read_prior(path, weight_column="n", period=180)
    assert prior.period == 180
    assert_allclose(prior.samples.weights, np.array([1, 2, 5]) / 8)
    assert read_prior(path, 0, scale="log").scale == "log"


@pytest.mark.parametrize("column", ["Speed (m/s)", " speed  (M/S)", "speed_m/s", 1, "1"])
def test_columns_by_name_or_position(write, column):
    prior = read_prior(write("t,Speed (m/s)\n0,5\n1,6\n2,8\n"), column)
    assert_array_equal(prior.samples.points, [5, 6, 8])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STACKED, {}, r"several histograms.*'task' \(walk, cook\).*where= \(--where\)"),
        (STACKED.replace("cook,0", "cook,.1").replace("k,1,1\nc", "k,1.1,1\nc"), {}, "'task'"),
        ("s,p\n0,1\n1,2\n0,3\n1,4\n", {}, "line 4 repeats 's' = 0"),
        (STACKED, {"where": {"task": "run"}}, "one of: 'walk', 'cook'"),
        ("s,p\n0,1\n1,-2\n2,3\n", {}, "line 3 of 'p' holds -2"),
        ("s,p\n0,1\n1,2\n2,3\n", {"scale": "log"}, "line 2 of 's' holds 0"),
        ("s,p,P \n0,1,1\n1,2,2\n", {"density_column": " p\u00a0_"}, "several columns"),
    ],
)
def test_faulty_densities(write, text, options, message):
    with pytest.raises(ValueError, match=message):
        read_prior(write(text), "s", **{"density_column": "p"} | options)


def test_where_chooses_one_histogram(write):
    prior = read_prior(write(STACKED), density_column="p", where={"Task": " COOK"})
    assert_allclose(prior.mean(), 2 / 3)


def test_several_columns_make_a_joint_prior(write):
    rows = [f"{y},{x},{x + 3 * y}\n" for y in (1, 0) for x in (0, 2, 1)]
    path = write("y,x,p\n" + "".join(rows))
    prior = read_prior(path, ["x", "y"], "p")
    assert_allclose(prior.pdf([[2, 0], [0.5, 1]]), np.array([2, 3.5]) / 5)
    with pytest.raises(ValueError, match="5 rows do not fill their 3 × 2 grid"):
        read_prior(write("y,x,p\n" + "".join(rows[1:])), ["x", "y"], "p")


def test_joint_samples(tmp_path):
    samples = np.random.default_rng(0).normal([0, 5, 9], 1, (500, 3))
    np.save(tmp_path / "a.npy", samples)
    assert_allclose(read_prior(tmp_path / "a.npy", [2, 0]).mean(), [9, 0], atol=0.2)


def test_an_emptied_density_column_does_not_turn_stimuli_into_samples(write):
    with pytest.raises(ValueError, match="2 numeric columns"):
        read_prior(write("s,p\n0,\n1,\n2,\n"))


def test_counts_of_uneven_bins_draw_a_warning(write):
    with pytest.warns(DataWarning, match="unevenly spaced"):
        read_prior(write("s,count\n1,5\n2,5\n4,5\n8,5\n"), "s", "count")


@pytest.mark.parametrize(("value", "s"), [(1, [5]), ("1.0", [5]), ("2.50", [6]), ([1, 3], [5, 7])])
def test_where_compares_numbers_as_numbers(write, value, s):
    path = write("level;s;jnd\n1;5;1\n2,5;6;1\n3;7;1\n")
    assert_array_equal(read_thresholds(path, where={"level": value})[0], s)


def test_threshold_columns_are_found_by_name_and_otherwise_by_order(write):
    path = write("limen_hz,subject,tone\n2,1,100\n3,2,100\n")
    assert_array_equal(read_thresholds(path), [[100, 100], [2, 3]])
    with pytest.warns(DataWarning, match="'a' as the stimulus"):
        assert_array_equal(read_thresholds(write("a,b\n1,2\n3,4\n")), [[1, 3], [2, 4]])
    with pytest.raises(ValueError, match=r"columns= \(--threshold-columns\)"):
        read_thresholds(write("level,tone,jnd\n1,2,3\n4,5,6\n"))


def test_neurons_that_share_a_number_are_not_merged(write):
    with pytest.raises(ValueError, match=r"'area' \(V1, MT\).*--where"):
        read_tuning(write(LONG))
    with pytest.raises(ValueError, match=r"'area' \(1, 2\)"):
        read_tuning(write(LONG.replace("V1", "1").replace("MT", "2")), (1, 2, 3))
    with pytest.raises(ValueError, match="'area'"):
        read_tuning(write(LONG), average_repeats=True)


def test_long_tuning(write):
    v1 = read_tuning(write(LONG), where={"area": "V1"})
    assert list(v1.columns) == ["2", "10"]
    assert_array_equal(v1, np.arange(4)[:, None] + [2, 10])

    both = read_tuning(write(LONG), ("area", "neuron", "disparity", "rate"))
    assert list(both.columns) == ["MT 2", "MT 10", "V1 2", "V1 10"]
    assert_array_equal(both["MT 2"].dropna().index, [0.5, 1.5, 2.5, 3.5])


def test_trials_are_averaged_only_on_request(write):
    rows = [f"a,{trial},{s},{s + trial}\n" for trial in (1, 2) for s in range(3)]
    path = write("unit,trial,s,spikes\n" + "".join(rows))
    assert read_tuning(path)["a"].tolist() == [1, 2, 2, 3, 3, 4]
    assert read_tuning(path).index.tolist() == [0, 0, 1, 1, 2, 2]
    assert_array_equal(read_tuning(path, average_repeats=True)["a"], [1.5, 2.5, 3.5])


def test_a_number_of_trials_does_not_confirm_that_rows_are_trials(write):
    with pytest.warns(DataWarning, match="taken for its trials"):
        read_tuning(write("unit,s,rate,n_trials\na,0,1,5\na,1,2,6\na,0,3,7\na,1,4,8\n"))


def test_repeats_that_nothing_numbers_are_kept_with_a_warning(write, tmp_path):
    write("s,rate\n0,1\n0,2\n1,3\n", "a.csv")
    write("s,rate\n1,4\n1,5\n0,6\n", "b.csv")
    with pytest.warns(DataWarning, match="line 3 repeats.*taken for its trials"):
        table = read_tuning(tmp_path)
    assert_array_equal(table.reset_index(), [[0, 1, 6], [0, 2, np.nan], [1, 3, 4], [1, np.nan, 5]])


@pytest.mark.parametrize("index_name", [None, "angle"])
@pytest.mark.parametrize("neurons", [[0, 1], [3, 7, 12], ["cell 1", "cell 2"]])
def test_wide_tuning_as_pandas_writes_it(tmp_path, index_name, neurons):
    table = pd.DataFrame(1.5, pd.Index([0.0, 45, 90], name=index_name), neurons)
    table.iloc[0, 1] = np.nan
    table.to_csv(tmp_path / "a.csv")
    read = read_tuning(tmp_path / "a.csv")
    assert_array_equal(read.reset_index(), table.reset_index())
    assert list(read.columns) == list(map(str, neurons))


@pytest.mark.parametrize(
    "text",
    [
        ",tilt,a\n0,0,1\n1,45,2\n2,90,3\n",  # row numbers come first
        ",tilt,a\n3,0,1\n7,45,2\n9,90,3\n",
        "1,0,5\n1,45,6\n2,0,7\n2,45,8\n",  # long, with no header
        "neuron,0,45,90\n3,1,2,3\n7,4,5,6\n",  # a row for each neuron
        "name,0,45,90\na,1,2,3\nb,4,5,6\n",
        "angle,rate,depth\n0,5,1\n45,6,1\n90,7,1\n",
        "angle,contrast,a,b\n0,1,5,1\n45,1,6,1\n90,1,7,1\n",
    ],
)
def test_an_unclear_tuning_table_is_not_taken_for_a_wide_one(write, text):
    with pytest.raises(ValueError, match=r"unclear.*--tuning-columns"):
        read_tuning(write(text))


@pytest.mark.parametrize("index", [(0, 1, 2), (3, 7, 9), (9, 3, 7)])
@pytest.mark.parametrize("name", ["", "Unnamed: 0", "index"])
def test_a_saved_row_index_never_joins_the_data(write, name, index):
    def saved(header, *rows):
        lines = [f"{i},{row}\n" for i, row in zip(index, rows, strict=True)]
        return write(f"{name},{header}\n" + "".join(lines))

    for columns in (None, "angle"):
        table = read_tuning(saved("angle,a,b", "0,1,2", "45,3,4", "90,5,6"), columns)
        assert table.to_dict() == {"a": {0: 1, 45: 3, 90: 5}, "b": {0: 2, 45: 4, 90: 6}}
    table = read_tuning(saved("cell,angle,rate", "a,0,1", "a,45,3", "a,90,5"))
    assert table.to_dict() == {"a": {0: 1, 45: 3, 90: 5}}
    assert_array_equal(read_prior(saved("speed", 0.5, 2, 7)).samples.points, [0.5, 2, 7])
    assert_array_equal(read_thresholds(saved("s,jnd", "1,4", "2,5", "3,6")), [[1, 2, 3], [4, 5, 6]])


def test_a_row_of_groups_does_not_turn_an_index_into_a_neuron(write):
    assert list(read_tuning(write("Setup,,Rates,\n,angle,a,b\n3,0,1,2\n7,45,3,4\n"))) == ["a", "b"]


def test_an_unnamed_index_may_hold_the_stimuli(write):
    assert_array_equal(read_thresholds(write(",jnd\n250,1\n500,2\n")), [[250, 500], [1, 2]])
    histogram = write(",p\n0,0\n1,1\n2,2\n")
    assert_allclose(read_prior(histogram, density_column="p").mean(), 4 / 3)
    with pytest.raises(ValueError, match="2 numeric columns"):
        read_prior(histogram)
    with pytest.warns(DataWarning, match="first column for row numbers"):
        read_thresholds(write(",level,jnd\n250,60,1\n500,70,2\n"))
    with pytest.warns(DataWarning, match="may only number the rows"):
        assert list(read_tuning(write(",a,b\n0,1,2\n45,3,4\n90,1,1\n")).index) == [0, 45, 90]


@pytest.mark.parametrize("extra", ["sem", "contrast", ""])
def test_what_describes_a_row_is_no_neuron(write, extra):
    path = write(f"trial,angle,a,session 2 unit 5,{extra}\n1,0,1,2,9\n2,45,3,4,9\n3,90,5,6,9\n")
    with pytest.warns(DataWarning, match=f"did not take '{extra or 'column 4'}' for neurons"):
        assert list(read_tuning(path, "angle")) == ["a", "session 2 unit 5"]


def test_no_neuron_is_lost_for_its_name(write):
    rows = "\n0,1,2,3\n45,5,4,3\n90,2,6,1\n"
    assert list(read_tuning(write("angle,se_01,jb_01,ci_02" + rows))) == ["se_01", "jb_01", "ci_02"]
    for header in ("angle,mean_1,se_1,mean_2", "angle,unit1,se_1,unit2"):
        with pytest.warns(DataWarning, match="did not take 'se_1'"):
            read_tuning(write(header + rows), "angle")
    path = write("angle,speed tuned,unit 1,Unit 2" + rows)
    assert list(read_tuning(path, ("angle", "*"))) == ["speed tuned", "unit 1", "Unit 2"]
    assert list(read_tuning(path, ("angle", "unit*"))) == ["unit 1", "Unit 2"]
    with pytest.raises(ValueError, match="unclear"):
        read_tuning(write("deg,x,y,z" + rows))


@pytest.mark.parametrize("name", ["ratio", "relative size", "proportion"])
def test_a_stimulus_may_be_a_ratio(write, name):
    with pytest.warns(DataWarning, match="by their order"):
        assert_array_equal(read_thresholds(write(f"{name},sigma\n1,3\n2,5\n")), [[1, 2], [3, 5]])
