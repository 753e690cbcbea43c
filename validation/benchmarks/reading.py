"""The readers, against pandas reading the same files and doing nothing more."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from popcode.reading import read_prior, read_tuning


def report(task: str, ours: Callable[[], object], baseline: Callable[[], object]) -> None:
    seconds = []
    for job in (ours, baseline):
        start = time.process_time()
        job()
        seconds.append(time.process_time() - start)
    print(
        f"{task}: {seconds[0]:.2f} CPU-s, against {seconds[1]:.2f} for pandas.read_csv "
        f"(ratio {seconds[0] / seconds[1]:.1f})"
    )


def many_samples(folder: Path, rng: np.random.Generator) -> None:
    path = folder / "samples.csv"
    with path.open("w") as file:
        file.write("speed\n")
        for _ in range(10):
            file.writelines(f"{x:.8g}\n" for x in rng.lognormal(size=1_000_000).tolist())
    report("Ten million samples to a prior", lambda: read_prior(path), lambda: pd.read_csv(path))


def many_files(folder: Path, rng: np.random.Generator) -> None:
    paths = [folder / f"cell{n}.csv" for n in range(500)]
    for path in paths:
        curve = {"angle": np.arange(0, 360, 10), "rate": rng.gamma(2, 5, 36)}
        pd.DataFrame(curve).to_csv(path, index=False)
    report(
        "500 files of one neuron each",
        lambda: read_tuning(folder),
        lambda: [pd.read_csv(path) for path in paths],
    )


if __name__ == "__main__":
    for benchmark in (many_samples, many_files):
        with tempfile.TemporaryDirectory() as folder:
            benchmark(Path(folder), np.random.default_rng(0))
