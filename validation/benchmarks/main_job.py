"""The command line, in wall time and peak memory, against importing torch and nothing else."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from . import QUICK, show

REPEATS = 1 if QUICK else 3


def measure(label: str, *arguments: str) -> list[str]:
    """Run Python afresh several times, and return the median time and the greatest memory."""
    seconds, megabytes = [], []
    for _ in range(REPEATS):
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{label} failed with status {process.returncode}")
        seconds.append(time.perf_counter() - start)
        megabytes.append(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
    return [label, f"{statistics.median(seconds):.2f} s", f"{max(megabytes):.0f} MB"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        job = ("-m", "popcode", "compare", "acoustic", "--quiet", "--out", folder)
        rows = [
            measure("`import torch`, the baseline", "-c", "import torch"),
            measure("`import popcode`", "-c", "import popcode"),
            measure("`popcode --help`", "-m", "popcode", "--help"),
            measure("`popcode compare acoustic --out report`", *job),
        ]
    show(["Command", "Wall time", "Memory"], rows)
