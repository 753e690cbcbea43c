"""Workbooks, NumPy and MATLAB files, and the size limit."""

import sys
import tracemalloc

import numpy as np
import openpyxl
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from popcode.reading import _options, read_prior, read_thresholds, read_tuning

S, JND = np.array([250.0, 1000.0, 4000.0]), np.array([0.5, 1.25, 9.0])
RATES = np.arange(12.0).reshape(3, 4)
ROWS = [
    ["Limens"],
    [],
    [None, "JND", "s"],
    [None, 0.5, 250],
    [],
    [None, "1.25", 1e3],
    [None, 9, 4e3],
]


def workbook(path, **sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


RECORDS = np.rec.fromarrays([JND, S], names="jnd,s")
WRITERS = {
    "columns.npy": lambda path: np.save(path, np.column_stack([S, JND])),
    "rows.npy": lambda path: np.save(path, np.array([S, JND], dtype=">f4")),
    "records.npy": lambda path: np.save(path, RECORDS),
    "named.npz": lambda path: np.savez_compressed(path, jnd=JND, s=S, criterion=0.76),
    "rows.mat": lambda path: scipy.io.savemat(path, {"jnd": JND, "s": S[:, None], "who": "me"}),
    "struct.mat": lambda path: scipy.io.savemat(path, {"data": {"jnd": JND, "s": S}}),
    "structs.mat": lambda path: scipy.io.savemat(path, {"data": RECORDS}),
    "version4.mat": lambda path: scipy.io.savemat(path, {"jnd": JND, "s": S}, format="4"),
    "book.xlsx": lambda path: workbook(path, notes=[["Read me"]], data=ROWS),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_table(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_array_equal(read_thresholds(tmp_path / name), [S, JND])


@pytest.mark.parametrize("name", ["columns.npy", "named.npz", "rows.mat", "book.xlsx"])
def test_the_content_decides_the_format_and_a_cut_file_is_refused(tmp_path, write, name):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert_array_equal(read_thresholds(write(content, "data.csv")), [S, JND])
    with pytest.raises(ValueError, match="damaged"):
        read_thresholds(write(content[:-30], name))


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", pilot=[["s", "jnd"], [1, 2], [3, 4]], Main=ROWS)
    with pytest.raises(ValueError, match=r"sheet= \(--sheet\) one of: 'pilot', 'Main'"):
        read_thresholds(path)
    assert_array_equal(read_thresholds(path, sheet="main"), [S, JND])


def test_a_boolean_cell_is_no_number(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[["s", "jnd"], [1, 1], [3, True], [4, 2], [5, 2]])
    with pytest.raises(ValueError, match="row 3 of 'jnd' holds 'True'"):
        read_thresholds(path)


def test_without_openpyxl_the_error_names_the_extra(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", data=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match=r"popcode\[excel\]"):
        read_thresholds(path)


def test_pickled_arrays_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1.0, 2.0, None], dtype=object))
    with pytest.raises(ValueError, match="pickled"):
        read_prior(tmp_path / "a.npy")


def test_variables_of_different_lengths_are_not_paired(tmp_path):
    np.savez(tmp_path / "a.npz", edges=[0, 1, 2, 3], counts=[4, 5, 6])
    with pytest.raises(ValueError, match="'edges' has 4 rows, 'counts' has 3 rows"):
        read_prior(tmp_path / "a.npz", "edges", "counts")
    assert read_prior(tmp_path / "a.npz", "counts").n_samples == 3


@pytest.mark.parametrize("rates", [RATES, RATES.T])
def test_a_matrix_of_rates_is_turned_to_match_its_stimuli(tmp_path, rates):
    scipy.io.savemat(tmp_path / "a.mat", {"rates": rates, "angle": S, "depth": [1, 2, 3, 4, 5]})
    table = read_tuning(tmp_path / "a.mat", ("angle", "rates"))
    assert_array_equal(table.index, S)
    assert_array_equal(table, RATES)


def test_matlab_labels_select_rows(tmp_path):
    who = np.array(["ann", "bo", "ann"], dtype=object)
    scipy.io.savemat(tmp_path / "a.mat", {"s": S, "jnd": JND, "who": who})
    assert_array_equal(read_thresholds(tmp_path / "a.mat", where={"who": "ann"})[0], S[::2])


def test_cells_far_from_the_data_cost_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in [["s", "jnd"], *zip(S, JND, strict=True)]:
        book.active.append(row)
    book.active["XFD50000"].font = openpyxl.styles.Font(bold=True)
    book.active["XFC3"] = "checked"
    book.save(tmp_path / "a.xlsx")
    tracemalloc.start()
    try:
        assert_array_equal(read_thresholds(tmp_path / "a.xlsx"), [S, JND])
        assert tracemalloc.get_traced_memory()[1] < 20e6  # the full grid would take 6.5 GB
    finally:
        tracemalloc.stop()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(_options.MAX_BYTES + 1)  # sparse: it takes no space
    with pytest.raises(ValueError, match="past the limit of 1,000,000,000"):
        read_prior(tmp_path / "a.csv")


def test_the_limit_applies_to_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(_options, "MAX_BYTES", 10_000)
    np.savez_compressed(tmp_path / "a.npz", x=np.zeros(10_000))
    scipy.io.savemat(tmp_path / "a.mat", {"x": np.zeros(10_000)}, do_compression=True)
    for name in ("a.npz", "a.mat"):
        with pytest.raises(ValueError, match="unpacks to"):
            read_prior(tmp_path / name)
