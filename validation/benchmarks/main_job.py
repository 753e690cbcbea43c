"""The command line, in wall time and peak memory, against importing torch and nothing else."""

import contextlib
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


def measure(label: str, *arguments: str, repeats: int = REPEATS, status: int = 0) -> list[str]:
    """Run Python afresh several times, and return the median time and the greatest memory."""
    seconds, megabytes = [], []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
        megabytes.append(peak_memory(process) / 1e6)
        if process.returncode != status:
            raise SystemExit(f"{label} ended with status {process.returncode}")
        seconds.append(time.perf_counter() - start)
    return [label, f"{statistics.median(seconds):.2f} s", f"{max(megabytes):.0f} MB"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        job = ("-m", "popcode", "compare", "acoustic", "--quiet", "--out", folder)
        rows = [
            measure("`import torch`, the baseline", "-c", "import torch"),
            measure("`import popcode`", "-c", "import popcode"),
            measure("`popcode --help`", "-m", "popcode", "--help"),
            measure("`popcode compare acoustic --out report`", *job),
            measure(
                "The same with `--neurons 1000000`, refused", *job, "--neurons=1000000", status=1
            ),
        ]
        # As many thresholds as Moore (1973) measured, and over the same range.
        s = np.tile(np.geomspace(125, 8500, 8), 3)
        made_up = np.random.default_rng(0).lognormal(-8, 0.2, s.size) / pc.priors.acoustic().pdf(s)
        file = Path(folder) / "limens.csv"
        np.savetxt(file, np.c_[s, made_up], delimiter=",", header="stimulus,threshold", comments="")
        rows.append(
            measure("The comparison with 24 thresholds", *job, "--thresholds", str(file), repeats=1)
        )
        result = pc.Comparison.load(folder)
        _, seconds = timed(result.rescore, (1.1 * s, made_up))
        rows.append(["`rescore` of that result", f"{seconds:.2f} s", ""])
        job = ("-m", "popcode", "compare", "cardinal", "--quiet", "--out", f"{folder}/trials")
        for n in (N_TRIALS, 10 * N_TRIALS):
            trials = whole_degrees(n, np.random.default_rng(0))
            trials.assign(subject=trials.index % 10).to_csv(file, index=False)
            label = f"`popcode compare cardinal`, with {n:,} trials of 10 subjects"
            rows.append(measure(label, *job, "--trials", str(file), repeats=1))
    show(["Command", "Wall time", "Memory"], rows)
