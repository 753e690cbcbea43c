"""Speed, memory and precision, each against a baseline measured in the same run.

A benchmark is a module here that prints Markdown tables, with a blank line after each, when it is
run without arguments. ``docs/benchmarks.md`` gives its method, and marks where its tables go.
"""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from .._pages import table

QUICK_VARIABLE = "POPCODE_QUICK_BENCHMARK"
QUICK = bool(os.environ.get(QUICK_VARIABLE))  # a trial run, whose figures are never published

T = TypeVar("T")


def show(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(table(header, rows), end="\n\n", flush=True)


def timed(work: Callable[..., T], *arguments: object, **keywords: object) -> tuple[T, float]:
    """Return the result of a call, and its CPU seconds."""
    start = time.process_time()
    return work(*arguments, **keywords), time.process_time() - start


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    return min(timed(work)[1] for _ in range(repeats))
