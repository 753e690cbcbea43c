import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popcode as pc
from popcode.population import Bells, Poisson
from popcode.saving import _migrations
from popcode.saving._stored_classes import STORED_CLASSES
from tests.saving import examples

FORMATS = FORMAT_1, FORMAT_2, FORMAT_3 = [Path(__file__).parent / f"format{n}" for n in (1, 2, 3)]

IN_A_NEW_PROCESS = """
import sys, numpy as np, popcode as pc
from pathlib import Path
from tests.saving import examples

for name in examples.MAKERS:
    pop, expected = pc.load(f"{sys.argv[1]}/{name}.npz"), examples.expected(Path(sys.argv[1]), name)
    for key, value in examples.numbers(pop, expected["s"], expected["r"]).items():
        np.testing.assert_array_equal(value, expected[key], f"{name}/{key}")
assert "torch" not in sys.modules
"""


def manifest_of(path):
    with np.load(path) as arrays:
        return json.loads(arrays["manifest"].tobytes())


def rewritten(path, change):
    manifest = manifest_of(path)
    change(manifest)
    with np.load(path) as stored:
        arrays = dict(stored)
    np.savez(path, **arrays | {"manifest": np.frombuffer(json.dumps(manifest).encode(), np.uint8)})
    return path


@pytest.fixture
def saved(tmp_path):
    pc.save(examples.MAKERS["density-gain"](), tmp_path / "pop.npz")
    return tmp_path / "pop.npz"


@pytest.mark.slow
def test_every_population_gives_identical_numbers_in_a_new_process_without_torch(tmp_path):
    examples.write(tmp_path)
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, str(tmp_path)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        (folder, name)
        for name in examples.MAKERS
        for folder in FORMATS[examples.FIRST_FORMATS.get(name, 1) - 1 :]
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_files_of_every_format_still_open(folder, name):
    pop, expected = pc.load(folder / f"{name}.npz"), examples.expected(folder, name)
    for key, value in examples.numbers(pop, expected["s"], expected["r"]).items():
        assert_allclose(value, expected[key], rtol=1e-5, atol=1e-9, err_msg=key)


def test_a_comparison_of_format_1_still_opens():
    result, summary = pc.Comparison.load(FORMAT_1), pd.read_csv(FORMAT_1 / "summary.csv")
    assert_allclose(result.summary["threshold_r2"], summary["threshold_r2"], atol=1e-12)
    assert list(result.populations) == ["infomax", "homogeneous"]
    assert "Weber's law" in repr(result)


@pytest.mark.parametrize("folder", FORMATS[1:], ids=lambda folder: folder.name)
def test_a_comparison_opens_with_its_verdicts_and_families(folder):
    result, verdicts = pc.Comparison.load(folder), pd.read_csv(folder / "verdicts.csv")
    assert list(result.verdicts) == ["thresholds", "recording", "trials"]
    assert_allclose(pd.concat(result.verdicts)["score"], verdicts["score"], atol=1e-12)
    assert "Trials" in repr(result)
    again = result.rescore(examples.THRESHOLDS).verdicts["thresholds"]
    assert_allclose(again["score"], result.verdicts["thresholds"]["score"], rtol=1e-6)


@pytest.mark.parametrize("folder", FORMATS[1:], ids=lambda folder: folder.name)
def test_a_fit_and_a_shared_prior_open(folder):
    fit = pc.load(folder / "observer-fit.npz")
    assert fit.observer.noise == pytest.approx(fit.parameters.loc["noise", "value"])
    assert fit.observer.bias(0.5) == pytest.approx(
        examples.observer_fit().observer.bias(0.5), rel=0.01
    )
    samples = pc.load(folder / "shared.npz").prior.samples
    assert_allclose(samples.points, np.linspace(0, 1, examples.SHARED_SAMPLES))


def test_a_fit_of_habits_opens_with_its_loss_and_map():
    fit, again = pc.load(FORMAT_3 / "fit-of-habits.npz"), examples.fit_of_habits()
    assert fit.observer.loss == pytest.approx(fit.parameters.loc["loss", "value"])
    s = np.array([0.5, 1.5, 3])
    assert_allclose(fit.observer.bias(s), again.observer.bias(s), atol=0.01)


def test_a_verdict_on_ellipses_opens_with_its_other_priors():
    result = pc.Comparison.load(FORMAT_3 / "by-prior")
    stored = pd.read_csv(FORMAT_3 / "by-prior" / "verdicts_by_prior.csv")
    assert result.by_prior.to_numpy().ravel().tolist() == stored["rejected"].tolist()
    assert "On each prior" in repr(result)
    again = result.rescore(ellipses=pd.DataFrame(examples.ELLIPSES))
    assert_allclose(again._tables["verdicts_by_prior"]["score"], stored["score"], rtol=1e-6)


def test_a_recording_opens_with_its_sessions():
    loaded, made = pc.load(FORMAT_3 / "sessions.npz"), examples.MAKERS["sessions"]()
    fits = [pc.fit_exponent(examples.LINE, fisher=each) for each in (loaded, made)]
    assert fits[0].interval == pytest.approx(fits[1].interval)


def test_the_fixtures_cover_every_stored_class():
    names = (*examples.MAKERS, "observer-fit", "fit-of-habits")
    manifests = [manifest_of(FORMAT_3 / f"{name}.npz") for name in names]
    assert {entry["class"] for each in manifests for entry in each["objects"]} == set(
        STORED_CLASSES
    )


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_says_so(saved, share):
    saved.write_bytes(saved.read_bytes()[: int(share * saved.stat().st_size)])
    with pytest.raises(ValueError, match="truncated"):
        pc.load(saved)


def test_a_flipped_byte_is_noticed(saved):
    content = bytearray(saved.read_bytes())
    content[content.index(np.float64(4.0).tobytes())] ^= 1
    saved.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        pc.load(saved)


def test_other_files_are_told_apart(saved, tmp_path):
    with pytest.raises(ValueError, match=r"Comparison\.load"):
        pc.load(FORMAT_1 / "comparison.npz")
    with pytest.raises(ValueError, match="not saved by popcode"):
        pc.load(FORMAT_1 / "expected.npz")
    with pytest.raises(ValueError, match="'Popen', which this release lacks"):
        pc.load(rewritten(saved, lambda m: m["objects"][0].update({"class": "Popen"})))
    with pytest.raises(ValueError, match=r"format version 99.*upgrade"):
        pc.load(rewritten(saved, lambda m: m.update(version=99)))


def test_a_refused_save_leaves_the_earlier_file(saved):
    class Mine(Bells):
        pass

    before = saved.read_bytes()
    mine = pc.Population(examples.LINE, Mine(examples.LINE.axis, 0.0, [1.0, 2.0], 1.0), Poisson())
    with pytest.raises(ValueError, match="Mine cannot be saved"):
        pc.save(mine, saved)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_the_table_lists_every_field_of_every_stored_class():
    for cls, attributes in STORED_CLASSES.values():
        names = cls._fields if issubclass(cls, tuple) else [f.name for f in dataclasses.fields(cls)]
        assert sorted(attributes.values()) == sorted(names), cls


def test_a_class_and_its_field_can_be_renamed_without_changing_the_files(monkeypatch):
    @dataclasses.dataclass(frozen=True)
    class Renamed(Poisson):
        diagonal: float
        neighbours: float

    before = pc.load(FORMAT_1 / "correlated.npz").response
    entry = STORED_CLASSES["CorrelatedNoise"]._replace(
        cls=Renamed, attributes={"a": "diagonal", "b": "neighbours"}
    )
    monkeypatch.setitem(STORED_CLASSES, "CorrelatedNoise", entry)
    monkeypatch.setattr(pc.DensityGain, "__post_init__", lambda self: None)
    assert pc.load(FORMAT_1 / "correlated.npz").response == Renamed(before.a, before.b)


def test_migrations_run_from_the_version_of_the_file(saved, monkeypatch):
    seen = []
    steps = [lambda m, n=n: seen.append(n) for n in range(1, _migrations.FORMAT_VERSION + 2)]
    monkeypatch.setattr(_migrations, "MIGRATIONS", steps)
    pc.load(saved)
    assert seen == [_migrations.FORMAT_VERSION, _migrations.FORMAT_VERSION + 1]


def theory_of(manifest):
    return next(each for each in manifest["objects"] if each["class"] == "DensityGain")["fields"]


@pytest.mark.parametrize(
    "change",
    [
        lambda m: theory_of(m).update(novelty=1),
        lambda m: theory_of(m).update(width={"quantity": [1, "deg"]}),
        lambda m: m.update(kind="hologram"),
        lambda m: (m.update(written_by="99.0.0"), theory_of(m).update(shape="novel")),
    ],
    ids=["field", "value", "kind", "setting"],
)
def test_a_file_from_a_later_release_asks_for_an_upgrade(saved, change):
    with pytest.raises(ValueError, match="upgrade popcode") as refusal:
        pc.load(rewritten(saved, change))
    assert "damaged" not in str(refusal.value)
