"""Folders and patterns, and the names of files in errors and readings."""

import os

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from popcode import DataWarning
from popcode.reading import read_prior, read_thresholds, read_tuning


@pytest.fixture
def cells(write, tmp_path):
    write("angle,rate\n0,1\n90,2\n", "cell10.csv")
    write("rate;Angle\n3,5;0\n4;45\n", "cell2.csv")
    for name in ("README.txt", ".DS_Store", "~$cell2.xlsx"):
        write("Not data", name)
    return tmp_path


def test_one_file_for_each_neuron(cells):
    for source in (cells, cells / "cell*.csv", [cells / "cell10.csv", cells / "cell2.csv"]):
        readings = []
        table = read_tuning(source, on_read=readings.append)
        assert list(table) == ["cell2", "cell10"]
        assert_array_equal(table.reset_index(), [[0, 3.5, 1], [45, 4, np.nan], [90, np.nan, 2]])
        assert "(2 files, text" in str(readings[0])
        assert (readings[0].rows_used, readings[0].delimiter) == (4, None)


def test_several_neurons_in_a_file_keep_their_names(cells, write):
    write("angle,a,b\n0,5,6\n90,7,8\n", "pair.csv")
    assert list(read_tuning(cells)) == ["cell2 rate", "cell10 rate", "pair a", "pair b"]


def test_stimuli_in_two_precisions_are_all_kept(tmp_path):
    for dtype in ("f4", "f8"):
        np.savez(tmp_path / f"{dtype}.npz", s=np.array([0.1, 0.5], dtype), rate=[1, 2])
    assert [list(curve.dropna()) for _, curve in read_tuning(tmp_path).items()] == [[1, 2], [1, 2]]


def test_a_single_value_selects_whole_files(tmp_path):
    for name, area in [("a", "V1"), ("b", "MT"), ("c", "V1")]:
        scipy.io.savemat(tmp_path / f"{name}.mat", {"s": [1, 2], "rate": [3, 4], "area": area})
    assert list(read_tuning(tmp_path, where={"area": "v1"})) == ["a", "c"]
    assert list(read_tuning(tmp_path, where="area != V1")) == ["b"]
    with pytest.raises(ValueError, match="one of: 'V1', 'MT'"):
        read_tuning(tmp_path, where={"area": ["V1", "V2"]})


def test_observers_are_named_by_what_tells_their_files_apart(tmp_path, write):
    for who, jnd in [("al", 1), ("bo", 2)]:
        (tmp_path / "study [2]" / who).mkdir(parents=True)
        write(f"s,jnd\n5,{jnd}\n6,{jnd}\n", f"study [2]/{who}/limens.csv")
    pattern = tmp_path / "study [2]" / "*" / "limens.csv"
    assert list(read_thresholds(pattern, observers=True)["observer"]) == ["al", "bo", "al", "bo"]
    assert_array_equal(read_thresholds(pattern), [[5, 5, 6, 6], [1, 2, 1, 2]])


def test_samples_are_pooled_and_densities_are_not(tmp_path, write):
    write("s,p\n1,1\n2,1\n", "a.csv")
    write("s,p\n3,1\n4,5\n", "b.csv")
    assert_array_equal(read_prior(tmp_path, "s").samples.points, [1, 2, 3, 4])
    assert read_prior(tmp_path, "s", weight_column="p").samples.weights[-1] == pytest.approx(5 / 8)
    with pytest.raises(ValueError, match="2 files each hold a density"):
        read_prior(tmp_path, "s", "p")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cell3.csv", "angle,rate\n0,1\n90,-2\n", r"/cell3\.csv: line 3 of 'rate'"),
        ("cell3.csv", "speed,rate\n0,1\n90,2\n", r"differ in their stimulus.*'speed' in .*cell3"),
        ("cell2.txt", "angle,rate\n0,1\n90,2\n", "cell2.csv, cell2.txt may hold the same data"),
    ],
)
def test_a_file_that_does_not_belong_is_named(cells, write, name, text, message):
    write(text, name)
    with pytest.raises(ValueError, match=message):
        read_tuning(cells)


def test_files_passed_over_are_named(cells, write):
    write("", "cell3.xls")
    with pytest.warns(DataWarning, match="passed over cell3.xls"):
        read_tuning(cells)


def test_files_share_one_warning(tmp_path, write):
    for name in "abc":
        write("u,v\n1,2\n3,4\n", f"{name}.csv")
    with pytest.warns(DataWarning, match=r"a\.csv and 2 more: took 'u'") as caught:
        read_thresholds(tmp_path)
    assert [warning.filename for warning in caught] == [__file__]


def test_nothing_to_read(tmp_path):
    with pytest.raises(ValueError, match="this folder has no file"):
        read_prior(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"No file matches.*\*\.csv"):
        read_prior(tmp_path / "*.csv")


def test_a_name_with_brackets_is_no_pattern(write):
    write("7\n8\n9\n", "run1.csv")
    assert_array_equal(read_prior(write("1\n2\n3\n", "run[1].csv")).samples.points, [1, 2, 3])


def test_a_name_that_is_not_utf8_can_be_printed_and_saved(tmp_path, write):
    try:
        path = write("s,jnd\n1,2\n3,4\n5,6\n", os.fsdecode(b"caf\xe9.csv"))
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    readings = []
    assert read_prior(path, "s", on_read=readings.append).name == r"caf\xe9.csv"
    table = read_thresholds(tmp_path, observers=True, on_read=readings.append)
    assert set(table["observer"]) == {r"caf\xe9"}
    assert readings[0].path == readings[1].files[0] == str(tmp_path / "caf") + r"\xe9.csv"
    with pytest.raises(ValueError, match=r"^caf\\xe9\.csv: "):
        read_prior(path)


def test_positions_do_not_pool_columns_that_changed_places(tmp_path):
    (tmp_path / "a.csv").write_text("speed,jnd\n1,0.1\n")
    (tmp_path / "b.csv").write_text("jnd,speed\n0.3,2\n")
    with pytest.raises(ValueError, match="different orders"):
        read_thresholds(tmp_path, (0, 1))
    assert_array_equal(read_thresholds(tmp_path, ("speed", "jnd")), [[1, 2], [0.1, 0.3]])
