"""The command line, in wall time and peak memory, against importing torch and nothing else."""

import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import popcode as pc

from . import QUICK, show, timed
from .observers import N_TRIALS, whole_degrees

REPEATS = 1 if QUICK else 3


def peak_memory(process: subprocess.Popen) -> int:
    """Wait for a process, and return the most bytes that it and its workers held at once."""
    peak, parent = 0, psutil.Process(process.pid)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            everyone = [parent, *parent.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in everyone))
        time.sleep(0.005 if peak < 5e7 else 0.1)
    return peak


def measure(
    label: str,
    *arguments: str,
    repeats: int = REPEATS,
    status: int = 0,
    without: Path | None = None,
) -> list[str]:
    """Run Python afresh several times, and return the median time and the greatest memory.

    The folder ``without`` is removed before each run, which would otherwise reuse its fits.
    """
    seconds, megabytes = [], []
    for _ in range(repeats):
        if without is not None:
            shutil.rmtree(without, ignore_errors=True)
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
        megabytes.append(peak_memory(process) / 1e6)
        if process.returncode != status:
            raise SystemExit(f"{label} ended with status {process.returncode}")
        seconds.append(time.perf_counter() - start)
    return [label, f"{statistics.median(seconds):.2f} s", f"{max(megabytes):.0f} MB"]


def thresholds_file(path: Path, stretch: float) -> str:
    """Write as many thresholds as Moore (1973) measured, and over about the same range."""
    s = np.tile(np.geomspace(125, 8500, 8), 3) * stretch
    made_up = np.random.default_rng(0).lognormal(-8, 0.2, s.size) / pc.priors.acoustic().pdf(s)
    np.savetxt(path, np.c_[s, made_up], delimiter=",", header="stimulus,threshold", comments="")
    return str(path)


def trials_file(path: Path, n_trials: int) -> str:
    trials = whole_degrees(n_trials, np.random.default_rng(0))
    trials.assign(subject=trials.index % 10).to_csv(path, index=False)
    return str(path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch), Path(scratch, "report")
        job = ("-m", "popcode", "compare", "--quiet", "--out", str(out))
        first, second = (thresholds_file(folder / f"{k}.csv", k) for k in (1.0, 1.1))
        rows = [
            measure("`import torch`, the baseline", "-c", "import torch"),
            measure("`import popcode`", "-c", "import popcode"),
            measure("`popcode --help`", "-m", "popcode", "--help"),
            measure("`popcode compare acoustic --out report`", *job, "acoustic", without=out),
            measure(
                "With `--neurons 1000000`, refused", *job, "acoustic", "--neurons=1000000", status=1
            ),
            measure("With 24 thresholds", *job, "acoustic", "--thresholds", first, without=out),
            measure(
                "Again into that folder, with other data", *job, "acoustic", "--thresholds", second
            ),
        ]
        _, seconds = timed(pc.Comparison.load(out).rescore, pc.read_thresholds(first))
        rows.append(["`rescore` of that result", f"{seconds:.2f} s", ""])
        for n in (N_TRIALS, 10 * N_TRIALS):
            label = f"`popcode compare cardinal`, with {n:,} trials of 10 subjects"
            trials = trials_file(folder / "trials.csv", n)
            rows.append(
                measure(label, *job, "cardinal", "--trials", trials, repeats=1, without=out)
            )
    seconds = [float(row[1].removesuffix(" s")) for row in rows]
    show(
        ["Command", "Wall time", "Memory", "Times the baseline"],
        [[*row, f"{own / seconds[0]:.1f}"] for row, own in zip(rows, seconds, strict=True)],
    )
