"""Thresholds given as Weber fractions, and the observers that they came from."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from popcode import DataWarning
from popcode.reading import read_thresholds

FRACTIONS = ["weber_fraction", "WeberRatio", "Δf/f", "dI/I", "relative threshold", "jnd/f", "WF"]
PERCENTAGES = ["threshold (%)", "jnd_pct", "Weber percent", "jnd\ndeg/s,%"]


@pytest.mark.parametrize("name", FRACTIONS + PERCENTAGES)
def test_fractions_are_never_taken_for_thresholds_in_silence(write, name):
    path = write(f"s,{name}\n-2,0.5\n10,0.25\n")
    for columns in (None, (0, 1)):
        with pytest.raises(ValueError, match=r"^data\.csv: .*--weber-fractions"):
            read_thresholds(path, columns)
    unit = 0.01 if name in PERCENTAGES else 1
    assert_allclose(read_thresholds(path, weber_fractions=True)[1], [unit, 2.5 * unit])
    assert_array_equal(read_thresholds(path, weber_fractions=False)[1], [0.5, 0.25])


@pytest.mark.parametrize(
    "header",
    [
        "contrast (%),jnd (%)",
        "s,threshold_75%",
        "s,jnd (deg/s)",
        "duration,duration jnd",
        "dB,jnd dB",
    ],
)
def test_names_that_only_resemble_fractions(write, header):
    assert_array_equal(read_thresholds(write(f"{header}\n2,0.5\n10,0.25\n"))[1], [0.5, 0.25])


def test_a_file_with_both_gives_the_one_asked_for(write):
    path = write("speed,weber,jnd\n2,0.5,7\n10,0.25,8\n")
    assert_array_equal(read_thresholds(path)[1], [7, 8])
    assert_array_equal(read_thresholds(path, weber_fractions=True)[1], [1, 2.5])


def test_doubtful_units_draw_a_warning(write):
    path = write("s,weber\n2,50\n10,25\n")
    with pytest.warns(DataWarning, match="if these are percentages"):
        read_thresholds(path, weber_fractions=True)
    assert_allclose(read_thresholds(path, weber_fractions="percent")[1], [1, 2.5])
    with pytest.warns(DataWarning, match="suggests a logarithm"):
        read_thresholds(write("hz,jnd_cents\n2,50\n10,25\n"))


def test_fractions_that_give_no_thresholds(write, tmp_path):
    with pytest.raises(ValueError, match="line 2 of 's' holds 0"):
        read_thresholds(write("s,weber\n0,0.5\n1,0.5\n"), weber_fractions=True)
    write("s,jnd\n1,0.5\n2,0.5\n", "other.csv")
    with pytest.raises(ValueError, match="hold 'weber' and others 'jnd'"):
        read_thresholds(tmp_path, where="s>0", weber_fractions=True)


@pytest.mark.parametrize(
    ("name", "observers"), [("Subject", True), ("participant_id", True), ("who", "who"), ("who", 0)]
)
def test_each_threshold_keeps_its_observer(write, name, observers):
    path = write(f"{name},s,jnd\n7,20,1\n7,10,\n8,10,3\n7,5,4\n")
    with pytest.warns(DataWarning, match="left out 1 of 4"):
        table = read_thresholds(path, observers=observers)
    expected = {"stimulus": [5, 10, 20], "threshold": [4, 3, 1], "observer": ["7", "8", "7"]}
    assert table.to_dict("list") == expected


def test_observers_that_are_absent_or_unclear(write):
    assert list(read_thresholds(write("s,jnd\n1,2\n3,4\n"), observers=True)) == [
        "stimulus",
        "threshold",
    ]
    with pytest.warns(DataWarning, match="'listener' is empty in 1 of 2"):
        table = read_thresholds(write("listener,s,jnd\nal,1,2\n,3,4\n"), observers=True)
    assert list(table["observer"]) == ["al", "unknown"]
    with pytest.raises(ValueError, match="several columns may name the observer"):
        read_thresholds(write("subject,observer,s,jnd\na,x,1,2\nb,x,3,4\n"), observers=True)


def test_a_column_of_observers_comes_before_the_names_of_files(write, tmp_path):
    write("subject,s,jnd\nal,1,2\nbo,2,2\n", "monday.csv")
    write("s,jnd\n3,2\n4,2\n", "cy.csv")
    assert list(read_thresholds(tmp_path, observers=True)["observer"]) == ["al", "bo", "cy", "cy"]
