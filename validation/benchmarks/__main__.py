"""Run each benchmark in a new process on one thread, and print its tables."""

import argparse
import os
import pkgutil
import platform
import re
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

from .._pages import DOCS, fill, places, table
from . import QUICK_VARIABLE

HERE = Path(__file__).parent
PAGE = DOCS / "benchmarks.md"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def output_of(name: str, quick: bool) -> str:
    environment = os.environ | ONE_THREAD | {QUICK_VARIABLE: "1" * quick, "PYTHONUTF8": "1"}
    return subprocess.run(
        [sys.executable, "-m", f"{__package__}.{name}"],
        cwd=HERE.parents[1],
        env=environment,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    ).stdout


def blocks_of(output: str) -> list[str]:
    """Split at blank lines. What is not a table is shown as it was printed."""
    blocks = [block for block in re.split(r"\n\s*\n", output.strip()) if block]
    return [block if block.startswith("|") else f"```text\n{block}\n```" for block in blocks]


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    processor = model[1] if model else platform.processor()
    packages = ["numpy", "scipy", "pandas", "scikit-learn", "torch"]
    return table(
        ["Processor", "Cores", "Python", *packages],
        [[processor, os.cpu_count(), platform.python_version(), *map(version, packages)]],
    )


def main() -> None:
    names = [m.name for m in pkgutil.iter_modules([str(HERE)]) if not m.name.startswith("_")]
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(names)}; default: all")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="smaller jobs, to try the scripts out")
    mode.add_argument("--publish", action="store_true", help=f"write the tables into {PAGE.name}")
    arguments = parser.parse_args()
    chosen = arguments.names or names
    if unknown := sorted(set(chosen) - set(names)):
        parser.error(f"no benchmark named {', '.join(unknown)}; choose from {', '.join(names)}")
    if arguments.publish and (unplaced := [name for name in chosen if not places(PAGE, name)]):
        parser.error(f"{PAGE} needs the lines <!-- begin {unplaced[0]} --> and <!-- end -->")

    failures = []
    for name in chosen:
        print(f"## {name}\n", flush=True)
        start = time.perf_counter()
        try:
            output = output_of(name, arguments.quick)
            print(f"{output.strip()}\n\nThis took {time.perf_counter() - start:.0f} s.\n")
            if arguments.publish:
                fill(PAGE, name, blocks_of(output))
                fill(PAGE, "machine", [machine()])
        except (subprocess.CalledProcessError, ValueError) as error:
            failures.append(f"{name} failed: {error}")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
