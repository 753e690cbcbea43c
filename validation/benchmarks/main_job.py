"""The command line, in wall time and peak memory, against importing torch and nothing else."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

REPEATS = 3


def measure(label: str, *arguments: str) -> float:
    """Run Python afresh several times; print and return the median seconds."""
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
    median = statistics.median(seconds)
    print(f"{label:42} {median:6.2f} s {max(megabytes):6.0f} MB")
    return median


if __name__ == "__main__":
    baseline = measure("import torch", "-c", "import torch")
    measure("import popcode", "-c", "import popcode")
    measure("popcode --help", "-m", "popcode", "--help")
    command = ("-m", "popcode", "compare", "acoustic", "--quiet")
    measure("popcode compare acoustic", *command)
    with tempfile.TemporaryDirectory() as folder:
        whole = measure("popcode compare acoustic --out report", *command, "--out", folder)
    print(f"The whole job takes {whole / baseline:.1f}× as long as importing torch.")
