import json

import pandas as pd
import pytest

import popcode as pc
from popcode.cli import main
from popcode.cli._sweep import _grid
from tests.study.sweep.toys import stored

COMMAND = ["sweep", "density-gain", "--set", "n_neurons=6", "--workers", "1", "--quiet"]


def test_the_command_writes_the_table_and_the_populations(tmp_path, capsys):
    options = ["--set", "total_rate=2:6:4", "--measures", "mean_spikes", "--populations", "--json"]
    assert main([*COMMAND, "acoustic", "norm:scale=2", *options, "--out", str(tmp_path)]) == 0
    rows = json.loads(capsys.readouterr().out)
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert list(table["prior"]) == 2 * ["acoustic"] + 2 * ["norm:scale=2"]
    assert list(table["mean_spikes"]) == pytest.approx([row["mean_spikes"] for row in rows])
    assert len(stored(tmp_path)) == 4
    for row in table.itertuples():
        pop = pc.load(tmp_path / row.population)
        assert pop.theory == pc.DensityGain(6, row.total_rate)
        assert pc.mean_spikes(pop) == pytest.approx(row.mean_spikes)


@pytest.mark.filterwarnings("default::popcode.ConvergenceWarning")
def test_a_failed_point_is_printed_and_sets_the_exit_status(capsys):
    options = ["--set", "total_rate=2", "--set", "objective=infomax,discrimax"]
    assert main([*COMMAND, "cauchy", *options, "--measures", "mean_spikes"]) == 1
    printed = capsys.readouterr()
    assert ["ValueError" in line for line in printed.out.splitlines()] == [False, False, True]
    assert "1 of 2 points failed" in printed.err


def test_values_are_parsed_exactly():
    grid = _grid(["beta=0.5:0.95:0.01", "n-neurons=9:1:-4, 20", "x=none,False,1e-3,cuda:0"])
    assert grid["beta"] == [hundredths / 100 for hundredths in range(50, 96)]
    assert repr(grid["n_neurons"]) == "[9, 5, 1, 20]"
    assert grid["x"] == [None, False, 0.001, "cuda:0"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mixture-vea acoustic", "Did you mean 'mixture-vae'"),
        ("mixture-vae acoustic --set bet=1", "Did you mean 'beta'"),
        ("mixture-vae acoustic --set beta", "has no values"),
        ("mixture-vae acoustic --set beta=1:2", "FIRST:LAST:STEP"),
        ("mixture-vae acoustic --set beta=0:1:0", "FIRST:LAST:STEP"),
        ("mixture-vae acoustic --set beta=0:1:1e-12", "100,000 values"),
        ("mixture-vae acoustic --set beta=0.5,1+1", "'1+1' is not a number"),
        ("mixture-vae acoustic --populations", "give --out too"),
    ],
)
def test_bad_input_gets_one_line(words, message, capsys):
    assert main(["sweep", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
