"""How often a design would reject each theory, if each were true."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Seed
from ..._base.warnings import DataWarning
from ..._base.workers import Pool
from ...population.internal import reports_progress
from ...stimulus import Prior, PriorLike, as_prior
from ..compare import Comparison
from ..compare._entries import Theories
from ..compare._members import closed_form
from ..sweep import Cluster, Engine
from ._design import Design
from ._referee import Referee, Verdict, checked, unheard
from ._simulate import experiment_of
from ._truths import TruthLike, as_truths, stream
from .experiments import Experiment, Truth

N_CODES = 16  # that are fitted for each true theory, unless it has a closed form
_MOST_RUNS = 100_000
_BATCHES = 4  # of each truth's runs, at least: enough to keep the workers evenly busy
_LARGEST_BATCH = 25


@reports_progress
def power(
    prior: PriorLike | Comparison,
    design: Design,
    theories: Theories = None,
    *,
    truths: Iterable[str] | Mapping[str, TruthLike] | None = None,
    runs: int | None = None,
    observer: Mapping[str, object] | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate an experiment many times, and count how often the verdict rejects each theory.

    Each run gets the verdict that `compare` would give. A run that gives none rejects nothing.
    A true theory without a closed form is fitted at 16 settings within its family, used in turn.
    The stated error covers their draw, which more runs do not average away; another ``rng`` does.

    Parameters
    ----------
    prior
        Or a `Comparison`, which brings its theories, and any families that it has fitted.
    theories, observer
        As for `compare`.
    truths
        Some of the theories, by label; or a dict of whatever `simulate` takes. By default, all.
    runs
        For each truth. By default 50 of thresholds, 40 of counts and 12 of trials, which are slow.
    workers, cluster
        Where fits and runs are made, as in `sweep`. Neither changes the result.

    Returns
    -------
    DataFrame
        The share of runs that reject, with a row for each truth and a column for each theory. The
        standard errors are at most about ``attrs["stderr"]``, which the columns' name states too.
    """
    runs, engine = checked_runs(runs, design), Engine(Pool(workers, progress), cluster)
    checked_prior(prior, design, observer)
    referee = Referee.of(prior, theories, engine, experiment_of(design).needs_fits, rng, observer)
    return power_table(
        referee, design, _chosen(truths, referee, min(runs, N_CODES)), runs, "Simulating"
    )


def checked_runs(runs: int | None, design: Design) -> int:
    usual = experiment_of(design).usual_runs
    return usual if runs is None else checks.count("runs", runs, maximum=_MOST_RUNS)


def checked_prior(
    given: PriorLike | Comparison, design: Design, observer: Mapping[str, object] | None
) -> Prior:
    """Refuse a design that cannot be run or judged, before any family is fitted."""
    prior = as_prior(given.prior if isinstance(given, Comparison) else given)
    checked(experiment_of(design).argument, prior, observer, _specimen(prior, design))
    return prior


def power_table(
    referee: Referee, design: Design, truths: Mapping[str, Truth], runs: int, description: str
) -> pd.DataFrame:
    make, seed = experiment_of(design), referee.seed
    experiments = {name: make(referee.prior, design, truth) for name, truth in truths.items()}
    judge = referee.judge(make.argument, _specimen(referee.prior, design))
    work = partial(_run, experiments, judge, seed)
    size = min(-(-runs // _BATCHES), _LARGEST_BATCH)
    batches = [(name, range(runs)[i : i + size]) for i in range(0, runs, size) for name in truths]

    verdicts: dict[str, list[Verdict]] = {name: [] for name in truths}
    for (name, _), done in zip(
        batches, referee.engine.map(work, batches, description), strict=True
    ):
        verdicts[name] += done
    _say_if_refused([each for own in verdicts.values() for each in own])
    rejected = {name: referee.rejections(own) for name, own in verdicts.items()}
    table = pd.DataFrame({name: each.mean() for name, each in rejected.items()}).T
    stderr = max(_stderr(rejected[name], each.n_codes) for name, each in experiments.items())
    table.attrs = {"runs": runs, "stderr": stderr}
    return table.rename_axis(index="truth", columns=f"rejected (SE ≤ {stderr:.2g})")


def _stderr(rejected: pd.DataFrame, n_codes: int) -> float:
    """Return the most that a share's error can be, or more if runs on one code tend to agree."""
    by_code = rejected.groupby(rejected.index % n_codes).mean()
    return float(max(0.5 / np.sqrt(len(rejected)), by_code.sem().max() if n_codes > 1 else 0))


def _run(
    experiments: Mapping[str, Experiment],
    judge: Callable[[object], Verdict],
    seed: int,
    batch: tuple[str, range],
) -> list[Verdict]:
    truth, runs = batch
    return [judge(_data(experiments[truth], seed, truth, run)) for run in runs]


def _data(experiment: Experiment, seed: int, truth: str, run: int) -> object:
    with unheard():
        table = experiment.table(stream(seed, truth, run), run % experiment.n_codes)
        return experiment.for_verdict(table)


def _specimen(prior: Prior, design: Design) -> object:
    """Return data of the design's shape, from a code that has a threshold everywhere."""
    infomax = cast(Truth, closed_form("infomax"))
    return _data(experiment_of(design)(prior, design, infomax), 0, "", 0)


def _say_if_refused(verdicts: list[Verdict]) -> None:
    if reasons := [each.refusal for each in verdicts if each.refusal]:
        if len(reasons) == len(verdicts):
            raise ValueError(f"No run of this design gave a verdict. {reasons[0]}")
        warnings.warn(
            f"{len(reasons):,} of {len(verdicts):,} runs gave no verdict, and so rejected nothing. "
            f"In the first: {reasons[0]}",
            DataWarning,
            stacklevel=5,
        )


def _chosen(
    truths: Iterable[str] | Mapping[str, TruthLike] | None, referee: Referee, n_codes: int
) -> dict[str, Truth]:
    given = referee.judged if truths is None else truths
    if not (labels := given.split(",") if isinstance(given, str) else [*map(str, given)]):
        raise ValueError(f"truths is empty; choose from {', '.join(referee.judged)}.")
    if isinstance(truths, Mapping):
        own = dict(zip(labels, truths.values(), strict=True))
        return as_truths(own, referee.prior, n_codes, referee.seed, referee.engine)
    return referee.truths([checks.choice("truth", x, referee.judged) for x in labels], n_codes)
