"""The readers, against pandas reading the same files and doing nothing more."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from popcode.reading import read_prior, read_tuning

from . import show, timed


def row(task: str, ours: Callable[[], object], plain: Callable[[], object]) -> list[str]:
    seconds, baseline = timed(ours)[1], timed(plain)[1]
    return [task, f"{seconds:.2f} s", f"{baseline:.2f} s", f"{seconds / baseline:.1f}"]


def many_samples(folder: Path, rng: np.random.Generator) -> list[str]:
    path = folder / "samples.csv"
    with path.open("w") as file:
        file.write("speed\n")
        for _ in range(10):
            file.writelines(f"{x:.8g}\n" for x in rng.lognormal(size=1_000_000).tolist())
    return row(
        "Ten million samples to a prior", lambda: read_prior(path), lambda: pd.read_csv(path)
    )


def many_files(folder: Path, rng: np.random.Generator) -> list[str]:
    paths = [folder / f"cell{n}.csv" for n in range(500)]
    for path in paths:
        curve = {"angle": np.arange(0, 360, 10), "rate": rng.gamma(2, 5, 36)}
        pd.DataFrame(curve).to_csv(path, index=False)
    return row(
        "500 files of one neuron each",
        lambda: read_tuning(folder),
        lambda: [pd.read_csv(path) for path in paths],
    )


if __name__ == "__main__":
    rows = []
    for benchmark in (many_samples, many_files):
        with tempfile.TemporaryDirectory() as folder:
            rows.append(benchmark(Path(folder), np.random.default_rng(0)))
    show(["Job", "popcode", "`pandas.read_csv`", "Ratio"], rows)
