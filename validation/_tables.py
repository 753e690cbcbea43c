"""Run scripts that print Markdown tables, and write those into the manual."""

import argparse
import os
import pkgutil
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ._pages import DOCS, fill, places, table

HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
QUICK_VARIABLE = "POPCODE_QUICK_VALIDATION"
QUICK = bool(os.environ.get(QUICK_VARIABLE))  # a trial run, whose figures are never published


def show(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(table(header, rows), end="\n\n", flush=True)


def scripts_of(package: str) -> list[str]:
    return [m.name for m in pkgutil.iter_modules([str(HERE / package)]) if m.name[0] != "_"]


def main(package: str, prefix: str = "") -> bool:
    """Run the chosen scripts of a package, and return whether their tables were published.

    A script's tables go into the manual's page of the package's name, at the places that are
    named ``prefix`` and the script's name.
    """
    names = scripts_of(package)
    parser = argparse.ArgumentParser(prog=f"python -m validation.{package}")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(names)}; default: all")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="smaller jobs, to try the scripts out")
    mode.add_argument("--publish", action="store_true", help="write the tables into the manual")
    arguments = parser.parse_args()
    chosen = arguments.names or names
    if unknown := sorted(set(chosen) - set(names)):
        parser.error(f"no script named {', '.join(unknown)}; choose from {', '.join(names)}")
    page = DOCS / f"{package}.md"
    if arguments.publish and (unplaced := [n for n in chosen if not places(page, prefix + n)]):
        parser.error(f"{page.name} lacks <!-- begin {prefix}{unplaced[0]} --> and <!-- end -->")

    failures = []
    for name in chosen:
        print(f"## {name}\n", flush=True)
        start = time.perf_counter()
        try:
            output = _output_of(f"validation.{package}.{name}", arguments.quick)
            print(f"{output.strip()}\n\nThis took {time.perf_counter() - start:.0f} s.\n")
            if arguments.publish:
                fill(page, prefix + name, blocks_of(output))
        except (subprocess.CalledProcessError, ValueError) as error:
            failures.append(f"{name} failed: {error}")
    if failures:
        raise SystemExit("\n".join(failures))
    return arguments.publish


def _output_of(module: str, quick: bool) -> str:
    environment = os.environ | ONE_THREAD | {QUICK_VARIABLE: "1" * quick, "PYTHONUTF8": "1"}
    return subprocess.run(
        [sys.executable, "-m", module],
        cwd=HERE.parent,
        env=environment,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    ).stdout


def blocks_of(output: str) -> list[str]:
    """Split at blank lines. What is not a table is shown as it was printed."""
    blocks = [block for block in re.split(r"\n\s*\n", output.strip()) if block]
    return [block if block.startswith("|") else f"```text\n{block}\n```" for block in blocks]
