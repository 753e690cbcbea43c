"""Runs end well on any console, with any file name, and without torch."""

import dataclasses
import io
import json
import os
import sys
from importlib import metadata
from pathlib import Path

import pytest

import popcode as pc
from popcode._base.console import in_ascii
from popcode._base.progress import progress_bar
from popcode.cli import main
from popcode.cli._app import _say

pytestmark = pytest.mark.usefixtures("shared_fits")

QUICK = ["--theories", "infomax", "--information", "none", "--neurons", "4"]


def console(monkeypatch, name, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, name, stream)
    return lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "square"), [("ascii", "R^2"), ("cp1252", "R²"), ("cp437", "R²"), ("utf-8", "R²")]
)
def test_a_comparison_prints_in_the_consoles_characters(encoding, square, monkeypatch):
    result = pc.Comparison.load(Path(__file__).parents[1] / "saving" / "format1")
    shown = console(monkeypatch, "stdout", encoding)
    print(dataclasses.replace(result, findings=("Threshold ∝ prior^-1",)))
    assert "\\" not in shown()
    assert f"{square}, own rule" in shown()
    assert ("∝" if encoding == "utf-8" else "~") + " prior^" in shown()
    assert (
        len(set(map(len, shown().split("Measures\n")[1].splitlines()[:4]))) == 1
    )  # the columns still line up


def test_symbols_are_spelled_out():
    assert (
        in_ascii("α ≤ ½, Δσ₁ ± λ², café ∫")
        == "alpha <= 1/2, Deltasigma1 +/- lambda^2, cafe [integral]"
    )


def test_the_command_line_spells_what_the_console_lacks(monkeypatch, tmp_path):
    out, err = (console(monkeypatch, name, "ascii") for name in ("stdout", "stderr"))
    (tmp_path / "θ.csv").write_text("1\n2\n4\n")
    assert main(["prior", str(tmp_path / "θ.csv")]) == 0
    _say("warning", "R² ∝ α")
    assert "theta.csv" in out()
    assert err() == "popcode: warning: R^2 ~ alpha\n"


@pytest.mark.parametrize("missing", [["stderr"], ["stdout"], ["stdout", "stderr"]])
def test_a_missing_stream_stops_nothing(missing, monkeypatch, capsys):
    for name in missing:
        monkeypatch.setattr(sys, name, None)
    assert main(["compare", "uniform", *QUICK]) == 0
    assert main(["compare", "unifrom"]) == 1
    assert "error:" not in capsys.readouterr().out


def test_a_log_gets_a_few_whole_lines(capsys):
    for _ in progress_bar(1000, "Work", True, iterable=range(1000), delay=0, mininterval=0):
        pass
    lines = capsys.readouterr().err.split("\n")
    assert [line.partition(" after")[0] for line in lines] == [
        *(f"Work: {n:,} of 1,000 done" for n in range(0, 1001, 250)),
        "",
    ]


def test_a_terminal_gets_a_bar_and_short_work_gets_nothing(capsys, monkeypatch):
    list(progress_bar(3, "Work", True, iterable=range(3)))
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    list(progress_bar(3, "Work", True, iterable=range(3), delay=0))
    assert "\rWork:   0%" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf8_loses_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name = os.fsdecode(b"caf\xe9.csv")
    Path(name).write_text("s,p\n1,3\n10,1\n")
    options = [name, "--column", "s", "--density-column", "p", "--out", f"{name}.out", "--quiet"]
    assert main(["compare", *options, *QUICK, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["prior"] == r"caf\xe9.csv"
    assert r"codes for caf\xe9.csv" in Path(f"{name}.out/report.html").read_text("utf-8")
    settings = ["--set", "n_neurons=4", "--set", "total_rate=2", "--measures", "mean_spikes"]
    assert main(["sweep", "density-gain", *options, *settings]) == 0
    assert r"caf\xe9.csv,4" in Path(f"{name}.out/sweep.csv").read_text("utf-8")


def test_without_torch_the_other_theories_survive(monkeypatch):
    class NoTorch:
        def find_spec(self, name, *_):
            if name == "torch":
                raise ModuleNotFoundError("No module named 'torch'", name=name)

    def version(package, installed=metadata.version):
        return installed("no such package" if package == "torch" else package)

    for name in [name for name in sys.modules if name == "torch" or "neural_vae.training" in name]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(sys, "meta_path", [NoTorch(), *sys.meta_path])
    monkeypatch.setattr(metadata, "version", version)
    result = pc.compare(pc.priors.acoustic(), "neural-vae,infomax", 4, None, progress=False)
    assert list(result.populations) == ["infomax"]
    assert "torch" in result.summary.loc["neural-vae", "note"]
    assert result.settings["versions"]["torch"] == "not installed"
