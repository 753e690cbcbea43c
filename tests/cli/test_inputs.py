"""How the command line's words reach the readers."""

import json
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from popcode.cli import main
from popcode.cli._inputs import Inputs
from popcode.cli._options import ReadingOptions
from popcode.cli.evidence import ThresholdOptions

pytestmark = pytest.mark.usefixtures("shared_fits")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("scenes", "acoustic"):
        Path(folder).mkdir()
    Path("scenes/a.csv").write_text("speed\n0\n1\n2\n")
    Path("scenes/b.csv").write_text("speed\n4\n8\n")
    Path("weber.csv").write_text("speed,weber\n1,0.5\n2,0.25\n4,0.25\n8,0.5\n")


def read(prior, where, thresholds, **flags):
    options = ThresholdOptions(Path(thresholds), **flags)
    inputs = Inputs(prior, ReadingOptions(where=where), options.files())
    return inputs.prior, options.read(inputs)["thresholds"]


@pytest.mark.parametrize("source", ["scenes", "scenes/*.csv"])
def test_a_folder_or_pattern_without_its_zeros(capsys, source):
    assert main(["prior", source, "--where", "speed>0", "--scale", "log", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["n"], facts["support"]) == (4, [1, 8])


def test_a_folder_does_not_hide_a_named_prior():
    assert Inputs("acoustic", ReadingOptions()).prior.samples is None


def test_weber_fractions_must_be_declared(capsys):
    command = "compare lognorm:s=1 --thresholds weber.csv --theories infomax --information none"
    assert main(command.split()) == 1
    assert "weber.csv: by its name" in capsys.readouterr().err
    assert main([*command.split(), "--weber-fractions", "--quiet", "--json"]) == 0
    assert "Weber fraction = weber" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "last"),
    [
        ({"weber_fractions": True}, 4),
        ({"weber_fractions": False}, 0.5),
        ({"weber_percent": True}, 0.04),
    ],
)
def test_each_weber_flag(flags, last):
    _, table = read("norm", [], "weber.csv", **flags)
    assert_allclose(table["threshold"].iloc[-1], last)


@pytest.mark.parametrize(
    ("condition", "n_samples", "n_thresholds"),
    [("speed>=2", 3, 3), ("prior:speed>=2", 3, 4), ("weber!=0.5", 5, 2)],
)
def test_which_files_a_condition_applies_to(condition, n_samples, n_thresholds):
    prior, table = read("scenes", [condition], "weber.csv", weber_fractions=True)
    assert (prior.n_samples, len(table)) == (n_samples, n_thresholds)


def test_a_condition_for_one_file_does_not_block_another():
    Path("bare.csv").write_text("1,5\n2,6\n")
    assert_allclose(read("scenes", ["speed>0"], "bare.csv")[1].T, [[1, 2], [5, 6]])


@pytest.mark.parametrize(("answer", "mean"), [("no", [2 / 3, 1 / 2]), ("yes", [1 / 2, 2 / 3])])
def test_a_square_density(capsys, answer, mean):
    np.savez("p.npz", x=[0, 1], y=[0, 1], p=[[0, 0], [1, 1]])
    command = f"prior p.npz --column x,y --density-column p --transpose {answer} --json"
    assert main(command.split()) == 0
    assert_allclose(json.loads(capsys.readouterr().out)["mean"], mean, rtol=1e-4)


def test_curves_that_cannot_be_used_name_their_file(capsys):
    Path("silent.csv").write_text("s,a,b\n0,0,0\n1,0,0\n2,0,0\n")
    assert main(["compare", "norm", "--tuning", "silent.csv", "--quiet"]) == 1
    assert "error: silent.csv: " in capsys.readouterr().err


@pytest.mark.filterwarnings("default::popcode.DataWarning")
def test_what_was_read_and_left_out_follows_the_verdict(capsys):
    Path("bare.csv").write_text("1,0.5\n2,0.25\n3,NaN\n4,0.25\n8,0.5\n")
    command = "compare lognorm:s=1 --thresholds bare.csv --theories infomax --information none"
    assert main([*command.split(), "--quiet", "--workers", "1"]) == 0
    _, _, doubts, read, *_ = (" ".join(p.split()) for p in capsys.readouterr().out.split("\n\n"))
    assert doubts.startswith("Check the data: - bare.csv: left out 1 of 5 rows")
    assert "threshold = column 1 (in the stimulus's units, not a Weber fraction)" in read


def test_radians_are_converted():
    Path("tilt.csv").write_text(f"angle,jnd\n0,0.1\n{np.pi / 2},0.2\n")
    options = ThresholdOptions(Path("tilt.csv"))
    inputs = Inputs("cardinal", ReadingOptions(), options.files(), radians=True)
    table = options.read(inputs)["thresholds"]
    assert_allclose(table, [[0, 18 / np.pi], [90, 36 / np.pi]])
    assert main(["compare", "cardinal", "--radians"]) == 1


def test_a_pattern_reaches_the_reader_on_windows(capsys, monkeypatch):
    monkeypatch.setattr("typer.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr("sys.argv", ["popcode", "prior", "scenes/*.csv", "--json"])
    assert main() == 0
    assert json.loads(capsys.readouterr().out)["n"] == 5
