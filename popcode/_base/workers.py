"""The one pool of local worker processes, whose lives end with that of their parent."""

import multiprocessing
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self, TypeVar

import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from . import checks
from .crew import Crew
from .progress import progress_bar
from .software import own_files

T = TypeVar("T")
U = TypeVar("U")

QUEUED_PER_WORKER = 2
_POLL_SECONDS = 0.5
_PROCESS = threading.RLock()  # thread limits belong to the process, so its threads take turns
_CREW: ContextVar[Crew | None] = ContextVar("crew", default=None)


@dataclass(frozen=True)
class Pool:
    """A user's choice of local workers, checked before any work."""

    workers: int | None = None  # one for each core
    progress: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None:
            checks.count("workers", self.workers)

    @property
    def size(self) -> int:
        return self.workers or joblib.cpu_count()

    def for_light_work(self) -> Self:
        """Stay in this process, unless workers are running or the user has asked for some."""
        return self if has_crew() else replace(self, workers=self.workers or 1)

    def map(self, function: Callable[[T], U], items: Sequence[T], description: str) -> list[U]:
        """Apply a function to each item, in order, and on one thread wherever it runs."""
        if self.size == 1 or len(items) == 1:
            with one_thread():
                results = map(function, items)
                return list(progress_bar(len(items), description, self.progress, iterable=results))
        with closing(on_workers((partial(function, item) for item in items), self.size)) as done:
            return list(progress_bar(len(items), description, self.progress, iterable=done))


def on_workers(
    tasks: Iterable[Callable[[], U]], workers: int, in_order: bool = True
) -> Generator[U, None, None]:
    if has_crew():
        yield from _on_crew([*tasks], in_order)
        return
    # With the times of the user's modules among the arguments, an edit brings fresh workers.
    options = {"initializer": _start_worker, "initargs": (os.getpid(), own_files())}
    with joblib.parallel_config(backend="loky", inner_max_num_threads=1, **options):
        parallel = joblib.Parallel(
            workers,
            return_as="generator" if in_order else "generator_unordered",
            batch_size=1,  # a result in a batch could not be stored until the batch ended
            pre_dispatch=QUEUED_PER_WORKER * workers,
            max_nbytes=None,
        )
    with _fit_for_workers(), closing(parallel(joblib.delayed(task)() for task in tasks)) as done:
        yield from done


@contextmanager
def with_crew(workers: int | None, module: str) -> Iterator[None]:
    """Within this, a `Crew` stands in for the pool. It suits a process that is popcode's own."""
    if (size := Pool(workers).size) == 1:
        yield
        return
    with _fit_for_workers():
        crew = Crew(size, module, partial(_start_worker, os.getpid(), None))
        token = _CREW.set(crew)
        try:
            yield
        finally:
            _CREW.reset(token)
            crew.dismiss()


def has_crew() -> bool:
    return _CREW.get() is not None


def shared_out(tasks: Sequence[Callable[[], U]], here: bool = False) -> Iterator[tuple[int, U]]:
    """Yield the index and result of tasks too light to start a pool for; a crew shares them.

    Put the slowest first. With ``here``, they run in order in this process, crew or not.
    """
    tasks = [partial(_on_one_thread, task) for task in tasks]
    if not here and (crew := _CREW.get()):
        return crew.run(tasks)
    return enumerate(task() for task in tasks)


def _on_crew(tasks: Sequence[Callable[[], U]], in_order: bool) -> Iterator[U]:
    early, due = {}, 0
    for index, result in shared_out(tasks):
        early[index if in_order else due] = result
        while due in early:
            yield early.pop(due)
            due += 1


def _on_one_thread(task: Callable[[], U]) -> U:
    with one_thread():
        return task()


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold numerical libraries to one thread, as the order of a sum depends on their number."""
    with _PROCESS, ExitStack() as stack:
        if torch := sys.modules.get("torch"):
            stack.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        with threadpool_limits(limits=1):
            yield


def _start_worker(parent_id: int, _own_files: object) -> None:
    """Prepare a worker. joblib reuses workers while the arguments stay the same."""
    if sys.stderr is None:  # joblib reports a worker's crash there, and fails without it
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115 (for the life of the process)
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a killed worker would leak
    threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()


def _exit_with_parent(parent_id: int) -> None:
    if os.name == "nt" and (parent := multiprocessing.parent_process()):
        parent.join()  # Windows gives an orphan no new parent
    else:
        while os.getppid() == parent_id:
            time.sleep(_POLL_SECONDS)
    os._exit(1)


@contextmanager
def _fit_for_workers() -> Iterator[None]:
    """Prepare this process for as long as it may start workers."""
    with warnings.catch_warnings(), ExitStack() as stack:
        # joblib replaces a worker that has grown by 300 MB, as one that loads a CUDA build of torch
        # does. Nothing is lost, but where warnings are errors its notice would stall the pool.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        # It also flushes both streams whenever it starts one, so neither may be None.
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None:
                stack.enter_context(redirect(stack.enter_context(Path(os.devnull).open("w"))))
        yield
