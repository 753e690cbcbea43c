"""A second run into one folder takes its fits from the first, and gives a fresh run's tables."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import popcode as pc
from popcode.cli import main
from popcode.study.compare import _reuse

pytestmark = pytest.mark.usefixtures("shared_fits")

REUSED = "fits were reused"
PRIOR = pc.priors.cardinal()


def run(out, capsys, *more, theories="infomax", prior="cardinal"):
    command = f"compare {prior} --theories {theories} --neurons 6 --information none --quiet"
    assert main([*command.split(), "--out", str(out), *map(str, more)]) == 0
    return " ".join(capsys.readouterr().out.split())


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("popcode.study.compare._figures.save_figures", lambda *_: {})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    for name, s in {"first": np.arange(0, 180, 20.0), "second": np.arange(5, 180, 15.0)}.items():
        measured = rng.lognormal(-4, 0.1, s.size) / PRIOR.pdf(s)
        table = pd.DataFrame({"stimulus": s, "threshold": measured})
        table.to_csv(folder / f"{name}.csv", index=False)
    s = np.repeat(np.arange(0, 180, 10), 12)
    counts = pd.DataFrame(pc.DensityGain(12, total_rate=40).fit(PRIOR).sample(s, rng))
    counts.add_prefix("unit").assign(stimulus=s).to_csv(folder / "counts.csv", index=False)
    return folder


def test_other_data_get_the_tables_of_a_fresh_run_with_no_fit(files, tmp_path, capsys, monkeypatch):
    first = ["--thresholds", files / "first.csv", "--counts", files / "counts.csv"]
    second = ["--thresholds", files / "second.csv"]
    assert REUSED not in run(tmp_path / "fresh", capsys, *second)
    assert REUSED not in run(tmp_path / "out", capsys, *first)
    monkeypatch.setattr(pc.DensityGain, "solve", lambda *_, **__: pytest.fail("fitted"))
    assert REUSED in run(tmp_path / "out", capsys, *second)
    assert tables(tmp_path / "out") == tables(tmp_path / "fresh")


@pytest.mark.slow
def test_any_change_to_what_decides_the_fits_has_them_made_again(tmp_path, capsys, monkeypatch):
    first = tmp_path / "first"
    run(first, capsys)

    def again(*more, **options):
        shutil.copytree(first, tmp_path / "out", dirs_exist_ok=True)
        return run(tmp_path / "out", capsys, *more, **options)

    monkeypatch.setattr("platform.python_version", lambda: "a later patch")
    assert REUSED in again()
    assert pc.Comparison.load(tmp_path / "out").settings["versions"]["python"] == "a later patch"
    for option in ("--seed=1", "--neurons=7", "--criterion=0.8", "--information=1"):
        assert REUSED not in again(option)
    assert REUSED not in again(theories="discrimax")
    assert REUSED not in again(prior="cardinal-directions")
    monkeypatch.setattr(_reuse, "software", lambda: "another version")
    assert REUSED not in again()


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:5000], lambda whole: whole[:-3] + b"\x7f" + whole[-2:]],
    ids=["emptied", "cut short", "with a wrong offset"],
)
def test_a_damaged_archive_is_replaced_by_new_fits(tmp_path, capsys, damage):
    run(tmp_path, capsys)
    before, archive = tables(tmp_path), tmp_path / "comparison.npz"
    archive.write_bytes(damage(archive.read_bytes()))
    assert REUSED not in run(tmp_path, capsys)
    assert tables(tmp_path) == before
    assert pc.Comparison.load(tmp_path).populations


@pytest.mark.slow
def test_reused_fits_need_no_torch(tmp_path, capsys):
    run(tmp_path, capsys, theories="neural-vae")
    command = "compare cardinal --theories neural-vae --neurons 6 --information none --out"
    script = "import sys, popcode.cli as c; c.main(sys.argv[1:]); assert 'torch' not in sys.modules"
    done = subprocess.run(
        [sys.executable, "-c", script, *command.split(), tmp_path], capture_output=True, text=True
    )
    assert (done.returncode, REUSED in " ".join(done.stdout.split())) == (0, True)
