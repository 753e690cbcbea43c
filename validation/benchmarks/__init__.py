"""Speed, memory and precision, each against a baseline measured in the same run.

A benchmark is a module here that prints Markdown tables, with a blank line after each, when it is
run without arguments. ``docs/benchmarks.md`` gives its method, and marks where its tables go with
``<!-- begin NAME -->`` and ``<!-- end -->``. Publish them all from one version of the code, and
wall times from an idle machine.
"""

import time
from collections.abc import Callable
from typing import TypeVar

from .._tables import QUICK, show

__all__ = ["QUICK", "best_seconds", "show", "timed"]

T = TypeVar("T")


def timed(work: Callable[..., T], *arguments: object, **keywords: object) -> tuple[T, float]:
    """Return the result of a call, and its CPU seconds."""
    start = time.process_time()
    return work(*arguments, **keywords), time.process_time() - start


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    return min(timed(work)[1] for _ in range(repeats))
