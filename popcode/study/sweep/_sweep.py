"""Fit a theory over a grid of priors, settings and seeds, and tabulate its measures."""

import dataclasses
import os
import warnings
from collections.abc import Iterable
from contextlib import closing

import pandas as pd

from ..._base.warnings import ConvergenceWarning
from ..._base.workers import Pool
from ...theories import Theory
from ._engines import Cluster, Engine
from ._fingerprint import fingerprint
from ._grid import Point, Priors, Settings, grid_points
from ._measures import Measures, chosen_measures
from ._point import Job, Outcome
from ._store import Store


def sweep(
    theory: Theory,
    priors: Priors,
    settings: Settings = None,
    seeds: int | Iterable[int] = 1,
    *,
    measures: Measures = None,
    populations: bool = False,
    out: str | os.PathLike | None = None,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Fit a theory at every prior, setting and seed, and measure each population.

    A point is ``dataclasses.replace(theory, **setting).fit(prior, rng=seed)``. It runs on one
    thread, so the table does not depend on the engine, the number of workers or their order.

    Parameters
    ----------
    theory
        It gives the settings that are not swept.
    priors
        One prior, a list of priors with distinct names, or a dict of labels and priors.
    settings
        ``{name: values}`` for every combination of the values, or a list of such grids.
    seeds
        A count n, for the seeds 0 to n − 1, or a list of seeds.
    measures
        A list of names, functions and ``{column: function}`` dicts. The names are
        ``"information"`` (the column ``information_nats``), ``"mse"``, ``"mean_spikes"``,
        ``"mean_width"``, ``"density_exponent"``, ``"width_exponent"``, ``"jnd_exponent"``,
        ``"distortion"`` and ``"rate"``; the default is all that the population has. A function
        takes the population and returns a number, an `Estimate`, or a dict of columns. If it
        requires an argument ``rng``, it is given ``default_rng([seed, 1])``.
    populations
        Whether to add the column ``population``.
    out
        A folder in which each point is stored as it finishes. A rerun fits only the points that
        are missing, failed, or whose theory, prior, measures or software have changed. A file
        that a measure reads counts only if the measure holds it as a `pathlib.Path`.
    workers
        Local processes; by default one per core. With 1, points run in this process.
    cluster
        A ``dask.distributed.Client`` or a scheduler's address, in place of local processes.

    Returns
    -------
    pandas.DataFrame
        A row per point: ``prior``, the swept settings, ``seed``, the measures, and ``warnings``
        and ``error``, which are ``""`` if there were none.

    Warns
    -----
    ConvergenceWarning
        Once, if any point failed or warned. The other points are not affected.
    DataWarning
        If points are reused although a file that a measure names by a string has changed since.

    Notes
    -----
    A point that kills its worker is tried once more alone, and then recorded as an error. If a Dask
    scheduler is lost, the points that finished are returned, and the others get an error.

    Examples
    --------
    >>> import popcode as pc
    >>> theory, settings = pc.DensityGain(30, total_rate=1), {"total_rate": [5.0, 20.0]}
    >>> table = pc.sweep(theory, pc.priors.acoustic(), settings, measures="mean_spikes", workers=1)
    >>> table[["total_rate", "seed", "mean_spikes"]].round()
       total_rate  seed  mean_spikes
    0         5.0     0          5.0
    1        20.0     0         20.0
    """
    engine = Engine(Pool(workers, progress), cluster)
    points = grid_points(theory, priors, settings, seeds)
    job = Job(chosen_measures(measures, points[0].taken_columns), populations)
    try:
        job, points = _with_digests(job, points)
    except ValueError:
        if out is not None:  # without a digest, points can run but cannot be stored
            raise
    store = None if out is None else Store(out, job, points)

    outcomes = {}
    for index in range(len(points)):
        if store and (stored := store.read(index)):
            outcomes[index] = stored
    if store:
        store.warn_of_unwatched_files(outcomes)
    missing = {index: point for index, point in enumerate(points) if index not in outcomes}
    if missing:
        with closing(engine.run(job, missing, "Sweep", done=len(outcomes))) as finished:
            for index, outcome in finished:
                if store:
                    store.write(index, outcome)
                outcomes[index] = outcome

    table = _table(points, [outcomes[index] for index in range(len(points))], populations)
    _warn_of_trouble(table)
    return table


def _with_digests(job: Job, points: list[Point]) -> tuple[Job, list[Point]]:
    theories = {id(point.theory): point.theory for point in points}
    digests = {identity: fingerprint(theory) for identity, theory in theories.items()}
    return (
        dataclasses.replace(job, digest=fingerprint(job.measures)),
        [dataclasses.replace(point, digest=digests[id(point.theory)]) for point in points],
    )


def _table(points: list[Point], outcomes: list[Outcome], populations: bool) -> pd.DataFrame:
    rows = zip(points, outcomes, strict=True)
    table = pd.DataFrame([point.coordinates | outcome.values for point, outcome in rows])
    table["warnings"] = [outcome.warnings for outcome in outcomes]
    table["error"] = [outcome.error for outcome in outcomes]
    if populations:
        table["population"] = [outcome.population for outcome in outcomes]
    return table


def _warn_of_trouble(table: pd.DataFrame) -> None:
    reports = []
    for column, verb in (("error", "failed"), ("warnings", "warned")):
        if len(texts := table[column][table[column] != ""]):
            reports.append(
                f"{len(texts):,} of {len(table):,} points {verb} (see the column {column!r}), "
                f"the first with {texts.iloc[0]}"
            )
    if reports:
        warnings.warn(" ".join(reports), ConvergenceWarning, stacklevel=3)
