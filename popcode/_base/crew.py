"""Worker processes that start while this one imports, and then work beside it.

A pool leaves its parent idle, and its workers spend their first seconds on imports. For a command
that takes ten seconds, that is most of the gain. A crew is never waited for: this process takes
tasks from the front of a list, and each worker from the back once it is ready. Nor is it relied
on: whatever a worker fails to do, for any reason, is done here.
"""

import gc
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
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
        self._grow_to(2)

    def run(self, tasks: Sequence[Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
        """Yield each task's index and result as it finishes."""
        self._grow_to(len(tasks))
        waiting = deque(range(len(tasks)))
        returned: SimpleQueue[tuple[int, list[T]]] = SimpleQueue()  # with a result, or with none
        for worker in self._workers:
            arguments = (*worker, tasks, waiting, returned)
            threading.Thread(target=_feed, args=arguments, daemon=True).start()
        try:
            for _ in tasks:
                own = _take(waiting.popleft) if returned.empty() else None
                index, result = returned.get() if own is None else (own, [])
                # On a copy, as a worker would. Other threads are reading what tasks share.
                yield index, result[0] if result else pickle.loads(dumps(tasks[index]))()
        finally:
            waiting.clear()

    def dismiss(self) -> None:
        for executor, _ in self._workers:
            executor.shutdown(kill_workers=True)

    def _grow_to(self, size: int) -> None:
        # Some systems allow no more processes, or none of the semaphores that they need.
        with suppress(OSError, NotImplementedError):
            while 1 + len(self._workers) < min(size, self._size):
                executor = ProcessPoolExecutor(1, initializer=self._prepare, env=_ONE_THREAD)
                with _ignoring_interrupts():
                    ready = executor.submit(_import, self._module, gc.get_threshold())
                    self._workers.append((executor, ready))


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A worker inherits this, so Ctrl-C reaches only its parent, which then dismisses it."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _import(module: str, threshold: tuple[int, int, int]) -> None:
    gc.set_threshold(*threshold)
    import_module(module)


def _feed(
    executor: ProcessPoolExecutor,
    ready: Future,
    tasks: Sequence[Callable[[], T]],
    waiting: deque[int],
    returned: SimpleQueue[tuple[int, list[T]]],
) -> None:
    if ready.exception():
        return
    while (index := _take(waiting.pop)) is not None:
        try:
            returned.put((index, [executor.submit(tasks[index]).result()]))
        except BaseException:  # if the fault is the task's, it will be raised where it is redone
            returned.put((index, []))
            return


def _take(pop: Callable[[], int]) -> int | None:
    with suppress(IndexError):
        return pop()
    return None
