"""Selecting rows by comparison."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from popcode import DataWarning
from popcode.reading import read_prior, read_thresholds, read_tuning

TABLE = "s;jnd;age;jnd<2\n0;1;>60;yes\n0,5;1;<30;yes\n2;3;>60;no\n10;4;mid;no\n"


@pytest.mark.parametrize(
    ("where", "s"),
    [
        ("s>0.5", [2, 10]),
        ("s >= 0.5", [0.5, 2, 10]),
        ("s<2", [0, 0.5]),
        ("S <= 2e0", [0, 0.5, 2]),
        ("s!=0", [0.5, 2, 10]),
        ("s != 7", [0, 0.5, 2, 10]),
        ("0>2", [10]),
        (["s>0", "s<10"], [0.5, 2]),
        (["age != MID", "age!=<30"], [0, 2]),
        (["age=mid", "age == <30"], [0.5, 10]),
        ([{"age": ">60"}, "s > 0"], [2]),
        ("age=>60", [0, 2]),
        ("jnd<2=no", [2, 10]),
    ],
)
def test_conditions(write, where, s):
    assert_array_equal(read_thresholds(write(TABLE), ("s", "jnd"), where)[0], s)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("s", "compares nothing"),
        ("s>fast", "no number to compare with"),
        ("s>0 and s<5", "each condition on its own"),
        ("age>3", "line 2 of 'age' holds '>60'"),
        ("s>10", "no row in which s is above 10"),
        ("speed>0", "no column 'speed'"),
        ({"age": []}, "no values"),
    ],
)
def test_faulty_conditions(write, where, message):
    with pytest.raises(ValueError, match=f"^data.csv: .*{message}"):
        read_thresholds(write(TABLE), ("s", "jnd"), where)


def test_a_misspelt_label_draws_a_warning(write):
    with pytest.warns(DataWarning, match="left nothing out.*'mid'"):
        read_thresholds(write(TABLE), ("s", "jnd"), "age!=middle")


def test_zero_is_left_out_of_a_log_axis(write):
    path, readings = write("0\n0,5\n2\n4,25\n"), []
    with pytest.raises(ValueError, match="where='0>0'"):
        read_prior(path, scale="log")
    prior = read_prior(path, where="0>0", scale="log", on_read=readings.append)
    assert_array_equal(prior.samples.points, [0.5, 2, 4.25])
    assert "3 of 4 rows used, column 0 is above 0" in str(readings[0])


def test_rows_that_cannot_be_compared_are_counted(write):
    with pytest.warns(DataWarning, match="left out 1 of 4 rows that have no 'rt'"):
        assert read_prior(write("s,rt\n1,1\n2,\n3,1\n4,1\n"), "s", where="rt<2").n_samples == 3


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("operator", "s"), [("=", [3]), ("<=", [1, 2, 3]), (">", [4])])
def test_a_rounded_value_is_the_value_it_stands_for(tmp_path, dtype, operator, s):
    level = (0.1 * np.arange(1, 5)).astype(dtype)  # the third is not 0.3 in either precision
    np.savez(tmp_path / "a.npz", s=[1, 2, 3, 4], jnd=np.ones(4), level=level)
    read = read_thresholds(tmp_path / "a.npz", ("s", "jnd"), f"level{operator}0.3")
    assert_array_equal(read[0], s)


def test_a_tested_column_is_no_neuron_and_still_tells_curves_apart(write):
    with pytest.warns(DataWarning, match="did not take 'quality'"):
        table = read_tuning(write("s,a,quality\n1,5,1\n2,6,0\n3,7,1\n"), where="quality>0")
    assert table.to_dict() == {"a": {1: 5, 3: 7}}
    rows = [f"{area},1,{s + i / 4},1\n" for i, area in enumerate("abc") for s in range(3)]
    with pytest.raises(ValueError, match=r"told apart by 'area' \(a, b\)"):
        read_tuning(write("area,cell,s,rate\n" + "".join(rows)), where="area!=c")
