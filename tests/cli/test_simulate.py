"""A simulated file is read with no options and no warning, and never passes for measurements."""

import pytest

import popcode as pc
from popcode._base.origins import origin_of
from popcode.cli._app import main
from popcode.cli._inputs import Inputs
from popcode.cli._options import ReadingOptions
from popcode.cli.evidence import RecordingOptions, ThresholdOptions, TrialOptions


@pytest.mark.parametrize(
    ("kind", "role", "options", "content"),
    [
        ("thresholds", "thresholds", ThresholdOptions, "thresholds"),
        ("estimates", "trials", TrialOptions, "estimates"),
        ("choices", "trials", TrialOptions, "choices"),
        ("counts", "counts", RecordingOptions, "wide counts"),
    ],
)
def test_each_kind_is_read_as_it_was_written(tmp_path, capsys, kind, role, options, content):
    file = tmp_path / "data.csv"
    assert main(["simulate", "lognormal", "--kind", kind, "--out", str(file)]) == 0
    assert f"--{role} {file}" in capsys.readouterr().out
    inputs = Inputs("lognormal", ReadingOptions(), {role: file}, progress=False)
    options(**{role: file}).read(inputs)  # a warning would be an error here
    reading = inputs.readings[role]
    assert (reading.content, reading.rows_used) == (content, file.read_text().count("\n") - 2)
    assert any("condition" in role for role, _ in reading.columns) == (kind == "estimates")


def test_the_report_says_that_the_data_are_simulated(tmp_path, capsys):
    file = str(tmp_path / "data.csv")
    assert main(["simulate", "exponential", "--truth", "discrimax", "--out", file]) == 0
    words = ["--theories", "discrimax", "--information", "none", "--quiet", "--thresholds", file]
    assert main(["compare", "exponential", *words]) == 0
    out, err = capsys.readouterr()
    note = "data.csv is simulated, not measured: discrimax on the prior exponential with seed 0."
    assert " ".join(out.split()).count(note) == 1
    assert "do not reject discrimax" in out
    assert not err
    assert origin_of(pc.read_thresholds(file)).doubts == (note,)


def test_only_a_simulated_file_is_replaced(tmp_path, capsys):
    file = tmp_path / "data.csv"
    command = ["simulate", "cardinal", "--out", str(file)]
    assert [main(command), main([*command, "--stimuli", "10,20,30"])] == [0, 0]
    assert file.read_text().count("\n") == 2 + 3 * 3
    filled_in = file.read_text().replace("simulated 1", "AB")
    for own in ("stimulus,threshold\n", filled_in):
        file.write_text(own)
        assert main(command) == 1
        assert "popcode did not simulate it" in capsys.readouterr().err
        assert file.read_text() == own
