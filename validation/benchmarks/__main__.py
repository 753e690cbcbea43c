"""Run each benchmark in a new process on one thread, and print its tables."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from .._pages import DOCS, fill, table
from .._tables import main


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    processor = model[1] if model else platform.processor()
    packages = ["numpy", "scipy", "pandas", "scikit-learn", "torch"]
    return table(
        ["Processor", "Cores", "Python", *packages],
        [[processor, os.cpu_count(), platform.python_version(), *map(version, packages)]],
    )


if __name__ == "__main__" and main("benchmarks"):
    fill(DOCS / "benchmarks.md", "machine", [machine()])
