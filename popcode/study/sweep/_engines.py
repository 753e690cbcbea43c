"""Where the points of a sweep run. Each engine yields (index, outcome) as points finish."""

import asyncio
import copy
import dataclasses
import logging
import operator
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from joblib.externals.loky.process_executor import TerminatedWorkerError

from ..._base.progress import progress_bar
from ..._base.workers import QUEUED_PER_WORKER, Pool, on_workers, one_thread
from ...stimulus import Prior
from ._fingerprint import versions
from ._grid import Point
from ._point import Job, Outcome, describe

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
U = TypeVar("U")

Cluster: TypeAlias = "Client | str"  # or the address of its scheduler
Finished: TypeAlias = Generator[tuple[int, Outcome], None, None]

_DIED = Outcome(error="The worker process died on this point; it may have run out of memory.")
_LOST = Outcome(
    error="The connection to the Dask scheduler was lost before this point finished; check the "
    "cluster and run again."
)


@dataclasses.dataclass(frozen=True)
class Engine:
    """Where fits run: on a cluster if there is one, and otherwise in the pool."""

    pool: Pool
    cluster: "Cluster | None" = None

    def __post_init__(self) -> None:
        if self.pool.workers is not None and self.cluster is not None:
            raise ValueError(
                "Both workers and cluster were given; a cluster brings its own workers."
            )

    def for_light_work(self) -> "Engine":
        return self if self.cluster is not None else Engine(self.pool.for_light_work())

    def map(self, function: Callable[[T], U], items: Sequence[T], description: str) -> list[U]:
        """Apply a function to each item, in order. Unlike a sweep, this ends at the first error."""
        if self.cluster is None:
            return self.pool.map(function, items, description)
        with _client_of(self.cluster) as client:
            sent = client.submit(partial(copy.copy, partial(_alone, function)), pure=False)
            futures = [client.submit(operator.call, sent, versions(), x, pure=False) for x in items]
            try:
                bar = progress_bar(len(items), description, self.pool.progress, iterable=futures)
                return [future.result() for future in bar]
            finally:
                for future in [*futures, sent]:
                    future.release()

    def run(self, job: Job, points: dict[int, Point], description: str, done: int = 0) -> Finished:
        """Yield the points as they finish. ``done`` counts others that were finished earlier."""
        _estimate_densities(points.values())
        if self.cluster is not None:
            finished = run_on_dask(job, points, self.cluster)
        else:
            finished = run_locally(job, points, self.pool.size if done + len(points) > 1 else 1)
        bar = progress_bar(
            done + len(points), description, self.pool.progress, initial=done, unit="fits"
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
            for index in list(waiting)[: QUEUED_PER_WORKER * workers]:
                try:
                    yield from _on_processes(job, {index: waiting.pop(index)}, workers)
                except TerminatedWorkerError:
                    yield index, _DIED


def _on_processes(job: Job, points: dict[int, Point], workers: int) -> Finished:
    tasks = (partial(_indexed, job, *item) for item in points.items())
    with closing(on_workers(tasks, workers, in_order=False)) as finished:
        for index, outcome in finished:
            yield index, outcome.exchanging(None, points[index].prior)


def _indexed(job: Job, index: int, point: Point) -> tuple[int, Outcome]:
    return index, job(point).exchanging(point.prior, None)


def run_on_dask(job: Job, points: dict[int, Point], cluster: Cluster) -> Finished:
    """Run through a Dask client, or through one opened here on a scheduler's address.

    joblib's Dask backend is not used: it gives up on workers that are still in a batch queue, and
    on the whole sweep if one point kills its worker. If the scheduler is lost, the points that
    have not finished get an error, so that the others are kept.
    """
    waiting = dict(points)
    with _client_of(cluster) as client, suppress(_SchedulerLost):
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


def _client_of(cluster: Cluster) -> AbstractContextManager["Client"]:
    try:
        import distributed
    except ImportError:
        raise ImportError("A cluster needs Dask: pip install 'popcode[cluster]'.") from None
    if not isinstance(cluster, str | distributed.Client):
        raise ValueError(
            f"cluster={cluster!r} is not a cluster; give a dask.distributed.Client or the address "
            "of a scheduler."
        )
    return _connected(cluster) if isinstance(cluster, str) else nullcontext(cluster)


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
    _require_versions(expected)
    return job(dataclasses.replace(point, prior=prior)).exchanging(prior, None)


def _alone(function: Callable[[T], U], expected: dict[str, str], item: T) -> U:
    _require_versions(expected)
    with one_thread():
        return function(item)


def _require_versions(expected: dict[str, str]) -> None:
    for package, version in versions().items():
        if version != expected[package]:
            raise RuntimeError(
                f"The worker has {package} {version}, not {expected[package]}; install the same "
                "versions on the cluster."
            )
