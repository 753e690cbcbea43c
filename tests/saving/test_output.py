"""Output replaces or removes only what popcode wrote.

``unrecorded.zip`` holds a comparison's folder and a sweep's, as release 0.1 wrote them.
"""

import dataclasses
import os
import shutil
from pathlib import Path

import pytest

import popcode as pc
import popcode.study.compare
import popcode.study.sweep
from popcode.cli import main
from popcode.saving import comparison_files, sweep_files
from popcode.saving._output import RECORD

pytestmark = pytest.mark.usefixtures("shared_fits")

ALWAYS = {"summary.csv", "curves.csv", "neurons.csv", "report.html"}
ALWAYS |= {f"comparison.{suffix}" for suffix in ("npz", "png", "pdf")}
OPTIONAL = {"thresholds.csv", "scores.csv", "recording_scores.csv"}
SWEPT = {"sweep.csv", "populations/0.npz", "populations/1.npz", "populations/2.npz"}
SWEEP = "sweep density-gain uniform --measures mean_spikes --workers 1 --quiet --set n_neurons=6"


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@pytest.fixture(autouse=True)
def earlier_folders(tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).parent / "unrecorded.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pc.Comparison, "plot", lambda _, figure: figure)  # drawing is slow


@pytest.fixture
def scored():
    return pc.Comparison.load("comparison")


@pytest.fixture
def unscored(scored):
    return dataclasses.replace(scored, _tables={})


@pytest.fixture(params=["release 0.1", "this release"])
def folder(request, scored):
    if request.param == "this release":
        shutil.rmtree("comparison")
        scored.save("comparison")
    return Path("comparison")


@pytest.fixture
def refusal(monkeypatch, capsys):
    """Run a command that must stop before it fits or writes anything, and return its message."""

    def run(command):
        before = contents(".")
        with monkeypatch.context() as patch:
            patch.setattr(popcode.study.compare, "compare", None)
            patch.setattr(popcode.study.sweep, "sweep", None)
            assert main(command.split()) == 1
        assert contents(".") == before
        return capsys.readouterr().err

    return run


def test_every_file_of_release_0_1_is_recognised():
    assert set(comparison_files(Path("comparison"))) == ALWAYS | OPTIONAL
    assert set(sweep_files(Path("sweep"))) == SWEPT


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("comparison/report.html", b"<h2>Results", b"<p>See my notes.</p><h2>Results"),
        ("comparison/report.html", b"<td>6</td>", b"<td>617</td>"),
        ("comparison/report.html", b"64rem", b"80rem"),
        ("comparison/comparison.pdf", b"/Producer", b"/CreationDate (D:2020) /Producer"),
        ("sweep/sweep.csv", b",2.5,", b",2.6,"),
        ("sweep/sweep.csv", b"\r\n", b",mine\r\n"),
        ("sweep/sweep.csv", b",,,", b",,check this,"),
    ],
)
def test_a_small_edit_to_a_file_of_release_0_1_is_noticed(name, old, new):
    file = Path(name)
    file.write_bytes(file.read_bytes().replace(old, new))
    recognised = {*comparison_files(Path("comparison")), *sweep_files(Path("sweep"))}
    assert recognised == (ALWAYS | OPTIONAL | SWEPT) - {file.name}


def test_a_rerun_removes_the_tables_that_it_lacks(folder, unscored):
    unscored.save(folder)
    assert contents(folder).keys() & (ALWAYS | OPTIONAL) == ALWAYS
    assert pc.Comparison.load(folder).scores is None


def test_an_edited_file_is_never_replaced(folder, scored):
    for name in ALWAYS | OPTIONAL:
        original = (folder / name).read_bytes()
        (folder / name).write_bytes(b"mine" if name.endswith("npz") else original + b"mine")
        before = contents(folder)
        with pytest.raises(FileExistsError, match=name):
            scored.save(folder)
        assert contents(folder) == before
        (folder / name).write_bytes(original)


def test_a_users_table_stays_and_blocks_only_a_run_that_would_write_it(folder, unscored, refusal):
    (folder / "scores.csv").write_text("mine")
    for _ in range(2):
        unscored.save(folder)
    assert (folder / "scores.csv").read_text() == "mine"
    assert "scores.csv" in refusal(f"compare norm --thresholds limens.csv --out {folder}")


def test_inputs_with_the_names_of_outputs_are_refused_before_fitting(refusal):
    Path("neurons.csv").write_text("mine")
    Path("thresholds.csv").write_text("mine")
    message = refusal("compare norm --tuning neurons.csv --thresholds thresholds.csv --out .")
    assert "neurons.csv, thresholds.csv, which this run reads" in message


def test_an_input_is_kept_even_if_popcode_wrote_it(folder, scored, unscored, refusal):
    for given in (f"{folder}/../{folder}/curves.csv", f"norm --tuning {folder}/c*.csv"):
        assert "curves.csv, which this run reads" in refusal(f"compare {given} --out {folder}")
    with pytest.raises(FileExistsError, match="this run reads"):
        scored.save(folder, inputs=[folder / "thresholds.csv"])
    unscored.save(folder, inputs=[folder / "thresholds.csv"])
    assert contents(folder).keys() & OPTIONAL == {"thresholds.csv"}


@pytest.mark.skipif(os.name != "posix", reason="makes a link")
def test_a_link_is_the_users(folder, scored):
    (folder / "summary.csv").symlink_to((folder / "summary.csv").rename("kept.csv").absolute())
    with pytest.raises(FileExistsError, match=r"summary\.csv"):
        scored.save(folder)


def test_a_record_that_is_not_popcodes_is_kept(scored):
    Path(RECORD).write_text("[]")
    with pytest.raises(FileExistsError, match="record"):
        scored.save(".")


def test_a_save_that_stops_between_two_files_can_be_repeated(folder, unscored, monkeypatch):
    replace = Path.replace

    def interrupted(file, target):
        if target == folder / "report.html":
            raise KeyboardInterrupt
        return replace(file, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            unscored.save(folder)
    unscored.save(folder)
    assert contents(folder).keys() & (ALWAYS | OPTIONAL) == ALWAYS


def test_a_sweep_removes_its_stale_populations_and_no_others(refusal):
    pc.save(pc.DensityGain(4).fit(pc.priors.acoustic()), "sweep/populations/3.npz")
    command = f"{SWEEP} --out sweep --set total_rate="
    assert "populations/3.npz" in refusal(f"{command}1,2,3,4 --populations")
    for options, rows in (("1,2 --populations", "013"), ("1 --populations", "03"), ("1", "3")):
        assert main(f"{command}{options}".split()) == 0
        assert contents("sweep/populations").keys() == {f"{row}.npz" for row in rows}


def test_a_sweep_keeps_a_users_table_and_shares_a_folder_with_a_comparison(scored, refusal):
    command = f"{SWEEP} --set total_rate=1 --out both"
    for _ in range(2):
        scored.save("both")
        assert main(command.split()) == 0
    assert "this run reads" in refusal(command.replace("uniform", "both/sweep.csv"))
    Path("both/sweep.csv").write_text("mine")
    assert "sweep.csv, which popcode did not write" in refusal(command)
