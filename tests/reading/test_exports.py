"""What other programs save is read as it is."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import popcode as pc

RECORDS = [
    {"trial_index": 0, "stimulus": None, "response": " "},
    {"trial_index": 1, "stimulus": 10, "response": 12},
    {"trial_index": 2, "stimulus": 20, "response": {"Q0": "19"}},
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps({"trials": RECORDS, "version": 8}, indent=2),
        "\n".join(map(json.dumps, RECORDS)),
        f"{json.dumps(RECORDS[:2])}\n{json.dumps(RECORDS[2:])}\n",
    ],
    ids=["list", "keyed", "lines", "lists"],
)
def test_json(write, text):
    with pytest.warns(pc.DataWarning, match="1 row without a stimulus"):
        assert pc.read_trials(write(text, "a.json")).to_numpy().tolist() == [[10, 12], [20, 19]]
    with pytest.raises(ValueError, match="not valid JSON"):
        pc.read_trials(write(text[:-4], "a.json"))


def test_eprime(write):
    text = (
        "C:\\tones.emrg2\nSTRING\tINTEGER\tSTRING\tSTRING\nEXPNAME\tSUBJECT\tVARIABLE\tVARIABLE\n"
        "1\t1\t1\t1\nExperimentName\tSubject\tstimulus\tresponse\n"
        "Tones\t3\t10\t11\nTones\t3\t20\t21\nTones\t3\t30\t31\n"
    )
    trials = pc.read_trials(write(text, encoding="utf-16"))
    assert trials.to_numpy().tolist() == [[10, 11, 3], [20, 21, 3], [30, 31, 3]]
    appended = text + text.replace("tones.", "more tones 2.").replace("\t3\t", "\t4\t")
    with pytest.warns(pc.DataWarning, match="5 repeated header lines"):
        trials = pc.read_trials(write(appended, encoding="utf-16"))
    assert trials.to_numpy().tolist() == [[s, s + 1, who] for who in (3, 4) for s in (10, 20, 30)]


def test_titles_repeated_by_appending_take_no_data_with_them(write, tmp_path):
    top, rows = "Tones, Monday\n\nstimulus,response\n", "1,2\n3,5\n4,4\n"
    text = top + rows + top.replace("Monday", "Friday") + rows + "stimulus,response\n" + rows
    book = pytest.importorskip("openpyxl").Workbook()
    for line in text.splitlines():
        book.active.append([int(x) if x.isdigit() else x for x in line.split(",")])
    book.save(tmp_path / "tones.xlsx")
    for path in (write(text), tmp_path / "tones.xlsx"):
        with pytest.warns(pc.DataWarning, match="3 repeated header"):
            assert pc.read_trials(path)["response"].tolist() == [2, 5, 4] * 3


def test_a_header_repeated_by_appending(write):
    text = "\ufeffsubject,stimulus,response\n{0},1,2\n{0},3,5\n"
    with pytest.warns(pc.DataWarning, match="2 repeated header lines"):
        trials = pc.read_trials(write("".join(map(text.format, "abc"))))
    assert trials["subject"].tolist() == list("aabbcc")


@pytest.mark.parametrize("columns", [None, "direction"])
def test_neurons_that_are_named_by_numbers(write, columns):
    s, counts = pc.read_counts(write("2,3,11,direction\n4,4,1,0\n2,11,2,45\n"), columns)
    assert (s.tolist(), counts.to_dict("list")) == (
        [0, 45],
        {"2": [4, 2], "3": [4, 11], "11": [1, 2]},
    )


def test_typed_digits_are_not_one_key(write):
    with pytest.raises(ValueError, match=r"line 2 .* several values"):
        pc.read_trials(write("stimulus,response\n10,\"['1', '1']\"\n8,['7']\n"))


@pytest.mark.parametrize("name", ["Weber fraction (%)", "threshold"])
def test_cells_formatted_as_percentages(tmp_path, name):
    book = openpyxl.Workbook()
    for row in [("frequency", name), (100, 0.05), (200, 0.04)]:
        book.active.append(row)
    for cell in book.active["B"][1:]:
        cell.number_format = "0%"
    book.save(path := tmp_path / "a.xlsx")
    assert pc.read_thresholds(path, weber_fractions=True)[1] == pytest.approx([5, 8])
    with pytest.raises(ValueError, match="fractions or percentages"):
        pc.read_thresholds(path)


def test_bins_stand_for_their_middles(write):
    table = pd.DataFrame({"s": pd.cut([1, 3, 7], [0, 2, 4, 10]), "jnd": [0.1, 0.2, 0.5]})
    assert pc.read_thresholds(write(table.to_csv(index=False)))[0].tolist() == [1, 3, 7]


def test_a_named_matrix_is_not_turned_to_fit_an_unrelated_vector(tmp_path):
    data = np.column_stack([np.resize([0, 90], 40), np.arange(40) % 5, np.arange(40) % 3])
    np.savez(path := tmp_path / "a.npz", data=data, preferred_angles=[10, 20, 30])
    s, counts = pc.read_counts(path, ["data[0]", "data[1]"])
    assert np.column_stack([s, counts]).tolist() == data[:, :2].tolist()


@pytest.mark.parametrize("columns", [None, [0, 1]])
def test_a_matrix_with_a_column_for_each_trial(tmp_path, columns):
    np.save(path := tmp_path / "a.npy", np.arange(11 * 576.0).reshape(11, 576))
    with pytest.raises(ValueError, match=r"11 rows and 576 columns.*--transpose"):
        pc.read_trials(path, columns)
    assert len(pc.read_trials(path, [0, 1], transpose=True)) == 576


@pytest.mark.parametrize(
    ("names", "row", "shown", "expected"),
    [
        (["contrast (%)", "threshold"], [20, 0.03], "B", [20, 3]),
        (["contrast", "threshold (%)"], [0.2, 3], "A", [0.2, 0.03]),
    ],
)
def test_percentages_by_format_beside_percentages_by_name(tmp_path, names, row, shown, expected):
    book = openpyxl.Workbook()
    for cells in (names, row, row):
        book.active.append(cells)
    for cell in book.active[shown]:
        cell.number_format = "0%"
    book.save(tmp_path / "limens.xlsx")
    assert np.array(pc.read_thresholds(tmp_path / "limens.xlsx"))[:, 0] == pytest.approx(expected)


def test_a_json_trial_is_not_repeated_for_each_point_of_its_mouse_track(write):
    trials = [{"stimulus": s, "response": s + 1, "mouse": [{"x": 0}] * s} for s in (2, 3)]
    path = write("\n".join(map(json.dumps, trials)))
    assert pc.read_trials(path).to_numpy().tolist() == [[2, 3], [3, 4]]


def test_a_named_matrix_is_turned_to_fit_a_vector_given_by_position(tmp_path):
    s, rates = np.arange(7.0), np.arange(21.0).reshape(3, 7)
    np.savez(path := tmp_path / "a.npz", s=s, rates=rates)
    assert pc.read_tuning(path, [0, "rates"]).to_numpy().tolist() == rates.T.tolist()
