"""Worker processes that start while this one imports, and then work beside it.

A pool leaves its parent idle, and its workers spend their first seconds on imports. For a command
that takes ten seconds, that is most of the gain. A crew is never waited for: this process takes
tasks from the front of a list, and each worker from the back once it is ready.
"""

import gc
import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import TypeVar

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend.reduction import dumps

T = TypeVar("T")

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


class Crew:
    """Up to ``size`` processes, this one included. Each worker imports ``module`` first."""

    def __init__(self, size: int, module: str, prepare: Callable[[], None]) -> None:
        self._size, self._module, self._prepare = size, module, prepare
        self._workers: list[tuple[ProcessPoolExecutor, Future]] = []
        self.is_whole = True  # until a worker dies
        self._grow_to(2)

    def run(self, tasks: Sequence[Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
        """Yield each task's index and result as it finishes."""
        self._grow_to(len(tasks))
        waiting = deque(enumerate(tasks))
        finished: SimpleQueue[tuple[int, Future]] = SimpleQueue()
        for worker in self._workers:
            threading.Thread(target=_feed, args=(*worker, waiting, finished), daemon=True).start()
        try:
            for _ in tasks:
                if finished.empty() and (own := _take(waiting.popleft)):
                    # On a copy, as a worker would. Other threads are reading what tasks share.
                    yield own[0], pickle.loads(dumps(own[1]))()
                else:
                    index, future = finished.get()
                    self.is_whole &= future.exception() is None
                    yield index, future.result()
        finally:
            waiting.clear()

    def dismiss(self) -> None:
        for executor, _ in self._workers:
            executor.shutdown(kill_workers=True)

    def _grow_to(self, size: int) -> None:
        while 1 + len(self._workers) < min(size, self._size):
            executor = ProcessPoolExecutor(1, initializer=self._prepare, env=_ONE_THREAD)
            self._workers.append(
                (executor, executor.submit(_import, self._module, gc.get_threshold()))
            )


def _import(module: str, threshold: tuple[int, int, int]) -> None:
    gc.set_threshold(*threshold)
    import_module(module)


def _feed(
    executor: ProcessPoolExecutor, ready: Future, waiting: deque, finished: SimpleQueue
) -> None:
    failure = ready.exception()  # if it never starts, the others do its share
    while failure is None and (taken := _take(waiting.pop)):
        try:
            future = executor.submit(taken[1])
        except RuntimeError as error:  # it died while idle, or was dismissed
            (future := Future()).set_exception(error)
        failure = future.exception()
        finished.put((taken[0], future))


def _take(pop: Callable[[], T]) -> T | None:
    with suppress(IndexError):
        return pop()
    return None
