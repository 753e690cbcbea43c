"""A sweep's populations share one copy of a large prior, on disk and in memory."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import popcode as pc
from popcode.cli import main
from popcode.saving import SharedArrays, write_archive

N = 40_000
SWEEP = "sweep density-gain x.npy --set n_neurons=4 --set total_rate=1:6:1 --measures mean_spikes "
SWEEP += "--workers 1 --quiet --populations --out out"


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", x := np.sort(np.random.default_rng(0).normal(size=N)))
    assert main(SWEEP.split()) == 0
    return x


def test_the_samples_are_stored_once_and_loaded_once(samples):
    for folder in ("out/points", "out/populations"):
        assert sum(file.stat().st_size for file in Path(folder).iterdir()) < 2 * 16 * N
    shutil.rmtree("out/points")
    moved = Path("out").rename("moved")
    first, last = (pc.load(moved / f"populations/{row}.npz").prior.samples for row in (0, 5))
    assert_array_equal(last.points, samples)
    assert np.shares_memory(first.points, last.points)


def test_a_population_that_is_copied_alone_opens_and_says_what_it_lacks(samples):
    whole = pc.load("out/populations/2.npz")
    with pytest.warns(pc.DataWarning, match="density but no samples"):
        alone = pc.load(shutil.copy("out/populations/2.npz", "."))
    assert alone.prior.samples is None
    assert pc.mean_spikes(alone) == pc.mean_spikes(whole)
    pc.save(whole, "whole.npz")
    assert_array_equal(pc.load("whole.npz").prior.samples.points, samples)


def test_a_rerun_restores_lost_samples_and_removes_unused_ones(samples):
    for file in Path("out").glob("*/prior-*.npy"):
        file.unlink()
    assert main(SWEEP.split()) == 0
    assert_array_equal(pc.load("out/populations/0.npz").prior.samples.points, samples)
    assert main(SWEEP.replace("x.npy", "uniform").split()) == 0
    assert not any(Path("out/populations").glob("prior-*"))


def test_a_changed_or_missing_density_is_refused(tmp_path):
    s = np.linspace(1, 2, 20_000)
    pop = pc.DensityGain(4).fit(pc.Prior.from_density(s, s**2))
    write_archive(tmp_path / "0.npz", "population", pop, SharedArrays())
    file = next(tmp_path.glob("prior-*.npy"))
    np.save(file, np.load(file) + 1)
    with pytest.raises(ValueError, match=f"{file.name} have changed"):
        pc.load(tmp_path / "0.npz")
    file.unlink()
    with pytest.raises(ValueError, match=f"{file.name}, which is missing"):
        pc.load(tmp_path / "0.npz")
