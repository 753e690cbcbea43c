"""Where the points of a sweep run. Each engine yields (index, outcome) as points finish."""

import asyncio
import copy
import dataclasses
import logging
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError

from ... import _checks
from ..._progress import progress_bar
from ...stimulus import Prior
from ._fingerprint import own_files, versions
from ._grid import Point
from ._point import Job, Outcome, describe, one_thread
from ._worker import standard_streams, start_worker

if TYPE_CHECKING:
    from distributed import Client

Cluster: TypeAlias = "Client | str"  # or the address of its scheduler
Finished: TypeAlias = Generator[tuple[int, Outcome], None, None]

T = TypeVar("T")
U = TypeVar("U")

_QUEUED_PER_WORKER = 2
_DIED = Outcome(error="The worker process died on this point; it may have run out of memory.")
_LOST = Outcome(
    error="The connection to the Dask scheduler was lost before this point finished; check the "
    "cluster and run again."
)


@dataclasses.dataclass(frozen=True)
class Engine:
    """A user's choice of local workers or a cluster, checked before any work."""

    workers: int | None = None  # one for each core
    cluster: "Cluster | None" = None
    progress: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None and self.cluster is not None:
            raise ValueError(
                "Both workers and cluster were given; a cluster brings its own workers."
            )
        if self.workers is not None:
            _checks.count("workers", self.workers)

    def for_light_work(self) -> "Engine":
        """Stay in this process, unless the user has asked for something else."""
        unasked = self.workers is None and self.cluster is None
        return dataclasses.replace(self, workers=1) if unasked else self

    def map(self, function: Callable[[T], U], items: Sequence[T], description: str) -> list[U]:
        """Apply a function to each item, in order, on local workers even if there is a cluster."""
        workers = self.workers or joblib.cpu_count()
        if workers == 1 or len(items) == 1:
            with one_thread():
                results = map(function, items)
                return list(progress_bar(len(items), description, self.progress, iterable=results))
        with closing(_in_pool(map(joblib.delayed(function), items), workers, "generator")) as pool:
            return list(progress_bar(len(items), description, self.progress, iterable=pool))

    def run(self, job: Job, points: dict[int, Point], description: str, done: int = 0) -> Finished:
        """Yield the points as they finish. ``done`` counts others that were finished earlier."""
        _estimate_densities(points.values())
        if self.cluster is not None:
            finished = run_on_dask(job, points, self.cluster)
        else:
            workers = self.workers or joblib.cpu_count()
            finished = run_locally(job, points, workers if done + len(points) > 1 else 1)
        bar = progress_bar(
            done + len(points), description, self.progress, initial=done, unit="fits"
        )
        with bar, closing(finished):
            for item in finished:
                yield item
                bar.update()


def _estimate_densities(points: Iterable[Point]) -> None:
    """Estimate the density behind each set of samples once, rather than at every point."""
    with one_thread():
        for prior in {id(point.prior): point.prior for point in points}.values():
            with suppress(ValueError):  # a point that needs the density will record this
                getattr(prior, "_distribution", None)


def run_locally(job: Job, points: dict[int, Point], workers: int) -> Finished:
    """Run on joblib's worker processes, or in this process if there is to be one worker."""
    if workers == 1:
        yield from ((index, job(point)) for index, point in points.items())
        return
    waiting = dict(points)
    while waiting:
        try:
            with closing(_on_processes(job, dict(waiting), workers)) as finished:
                for index, outcome in finished:
                    del waiting[index]
                    yield index, outcome
        except TerminatedWorkerError:
            # One death ends the pool. Run what was under way singly, to find the point at fault.
            for index in list(waiting)[: _QUEUED_PER_WORKER * workers]:
                try:
                    yield from _on_processes(job, {index: waiting.pop(index)}, workers)
                except TerminatedWorkerError:
                    yield index, _DIED


def _on_processes(job: Job, points: dict[int, Point], workers: int) -> Finished:
    tasks = (joblib.delayed(_indexed)(job, *item) for item in points.items())
    with closing(_in_pool(tasks, workers, "generator_unordered")) as finished:
        for index, outcome in finished:
            yield index, outcome.exchanging(None, points[index].prior)


def _in_pool(tasks: Iterable[object], workers: int, return_as: str) -> Generator[Any, None, None]:
    # With the times of the user's modules among the arguments, an edit brings fresh workers.
    options = {"initializer": start_worker, "initargs": (os.getpid(), own_files())}
    with joblib.parallel_config(backend="loky", inner_max_num_threads=1, **options):
        parallel = joblib.Parallel(
            workers,
            return_as=return_as,
            batch_size=1,  # a point in a batch could not be stored until the batch ended
            pre_dispatch=_QUEUED_PER_WORKER * workers,
            max_nbytes=None,
        )
    with warnings.catch_warnings(), standard_streams():
        # joblib replaces a worker that has grown by 300 MB, as one that loads a CUDA build of torch
        # does. Nothing is lost, but where warnings are errors its notice would stall the pool.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        with closing(parallel(tasks)) as finished:
            yield from finished


def _indexed(job: Job, index: int, point: Point) -> tuple[int, Outcome]:
    return index, job(point).exchanging(point.prior, None)


def run_on_dask(job: Job, points: dict[int, Point], cluster: Cluster) -> Finished:
    """Run through a Dask client, or through one opened here on a scheduler's address.

    joblib's Dask backend is not used: it gives up on workers that are still in a batch queue, and
    on the whole sweep if one point kills its worker. If the scheduler is lost, the points that
    have not finished get an error, so that the others are kept.
    """
    try:
        import distributed
    except ImportError:
        raise ImportError("A cluster needs Dask: pip install 'popcode[cluster]'.") from None
    if not isinstance(cluster, str | distributed.Client):
        raise ValueError(
            f"cluster={cluster!r} is not a cluster; give a dask.distributed.Client or the address "
            "of a scheduler."
        )
    waiting = dict(points)
    connection = _connected(cluster) if isinstance(cluster, str) else nullcontext(cluster)
    with connection as client, suppress(_SchedulerLost):
        with closing(_on_cluster(job, points, client)) as finished:
            for index, outcome in finished:
                if outcome is not _DIED:
                    del waiting[index]
                    yield index, outcome
        # Dask blames a death on every point that the worker held, so each gets a turn alone.
        for index in list(waiting):
            yield from _on_cluster(job, {index: points[index]}, client)
            del waiting[index]
    yield from ((index, _LOST) for index in waiting)


class _SchedulerLost(Exception):
    """Nothing more will come from the cluster."""


@contextmanager
def _connected(address: str) -> Iterator["Client"]:
    from distributed import Client

    try:
        client = Client(address, set_as_default=False)
    except OSError as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address} ({error}); check the address, and that the "
            "scheduler is running."
        ) from None

    def is_news(record: logging.LogRecord) -> bool:
        # Closing cancels the attempt to reach a lost scheduler, which Dask logs as a traceback.
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_news)
    try:
        yield client
    finally:
        client.close()
        logger.removeFilter(is_news)


def _on_cluster(job: Job, points: dict[int, Point], client: "Client") -> Finished:
    from distributed import Future, KilledWorker, as_completed

    # A prior travels once, as a task: scattered data would be lost with the worker that held it.
    priors = {id(point.prior): point.prior for point in points.values()}
    sent: dict[int, Future] = {}
    futures: dict[Future, int] = {}
    try:
        for identity, prior in priors.items():
            sent[identity] = client.submit(partial(copy.copy, prior), pure=False)
        for index, point in points.items():
            task = partial(_run_remotely, job, dataclasses.replace(point, prior=None), versions())  # type: ignore[arg-type]
            futures[client.submit(task, sent[id(point.prior)], pure=False)] = index
        for future in as_completed(futures, loop=client.loop):
            if client.status != "running":  # asking for a result would wait for a timeout
                raise _SchedulerLost
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = _DIED
            except Exception as error:
                if future.status != "error":
                    raise _SchedulerLost from error
                outcome = Outcome(error=describe(error))
            index = futures.pop(future)
            yield index, outcome.exchanging(None, points[index].prior)
            future.release()
    except Exception as error:
        if client.status == "running" or isinstance(error, _SchedulerLost):
            raise
        raise _SchedulerLost from error
    finally:
        for future in [*futures, *sent.values()]:
            future.release()


def _run_remotely(job: Job, point: Point, expected: dict[str, str], prior: Prior) -> Outcome:
    for package, version in versions().items():
        if version != expected[package]:
            raise RuntimeError(
                f"The worker has {package} {version}, not {expected[package]}; install the same "
                "versions on the cluster."
            )
    return job(dataclasses.replace(point, prior=prior)).exchanging(prior, None)
