"""The main job: several theories on one prior, at equal information, by the same measures."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np

from ..._base import checks
from ..._base.types import Seed
from ..._base.workers import Pool
from ...behaviour import TrialsLike
from ...population.internal import reports_progress
from ...stimulus import AnyPriorLike, JointPrior, as_prior
from ..scoring import (
    ThresholdsLike,
)
from ..sweep import Cluster, Engine
from ._comparison import Comparison, provenance
from ._entries import Theories, entries
from ._evaluate import evaluate_all
from ._joint import compare_joint
from .evidence import TuningLike, checked_evidence, weigh

_AUTO_SHARE = 0.8  # of ln N, the most that a one-spike code can carry


@reports_progress
def compare(
    prior: AnyPriorLike,
    theories: Theories = None,
    n_neurons: int = 12,
    information: float | str | None = "auto",
    thresholds: ThresholdsLike | None = None,
    rng: Seed = 0,
    *,
    tuning: TuningLike | None = None,
    criterion: float = 0.76,
    progress: bool = True,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
    trials: TrialsLike | None = None,
) -> Comparison:
    """Fit several theories to one prior, measure them alike, and score them against data.

    The theories spend different resources. So each gets the same number of neurons, and its own
    resource is tuned until its mutual information is within 0.05 nats of one target. A theory that
    cannot run or cannot reach the target says why in the summary's ``note``.

    Those populations are examples. Given measurements, each named theory is also fitted over a
    range of sizes, resources and seeds, and ``result.verdicts`` says which the data reject.

    A `JointPrior` instead gets the ``"joint"``, ``"separable"`` and ``"uniform"`` codes of
    `Multidimensional`, at equal neurons and equal mean spikes: 10, or as many as bring the first
    code to ``information`` if that is a number.

    Parameters
    ----------
    theories
        Names from ``"infomax"``, ``"discrimax"``, ``"homogeneous"``, ``"mixture-vae"`` and
        ``"neural-vae"`` (default: all). Or ``{label: theory or population}``, taken as configured
        unless ``information`` is a number, and judged as given.
    information
        The target in nats. ``"auto"`` is 0.8 ln N, and None keeps each theory's defaults.
    thresholds
        ``(stimuli, measured thresholds)``, as `read_thresholds` returns them; or a table of the
        two. A third array, or a column ``observer``, says who each was measured on.
    tuning
        Recorded neurons: a `Population.from_trials` or `Population.from_table`, or a table that the
        latter takes.
    trials
        Estimates of stimuli, or choices between two, as `read_trials` returns them.
    criterion
        The proportion correct that defines a threshold.
    workers, cluster
        Where the theories' families are fitted, as in `sweep`. Neither changes the result.

    Examples
    --------
    >>> import popcode as pc
    >>> result = pc.compare(pc.priors.acoustic(), ["infomax", "discrimax"])
    >>> result.summary["density_exponent"].round(1).to_dict()
    {'infomax': 1.0, 'discrimax': 0.5}
    """
    prior = as_prior(prior, joint=True)
    configured = isinstance(theories, Mapping)
    most = None if configured else checks.MAX_COMPARED_NEURONS  # those bring their own sizes
    n_neurons = checks.count("n_neurons", n_neurons, maximum=most)
    criterion = checks.criterion(criterion)
    seed = whole_seed(rng)
    engine = Engine(Pool(workers, progress), cluster)
    if isinstance(prior, JointPrior):
        checked_evidence(prior, [], thresholds, tuning, trials)
        target = _target(information, n_neurons, configured=True)
        return compare_joint(prior, theories, n_neurons, target, criterion, seed, progress)
    makers = entries(theories, n_neurons)
    target = _target(information, n_neurons, configured)
    evidence = checked_evidence(prior, list(makers), thresholds, tuning, trials)

    fits = evaluate_all(makers, prior, target, criterion, seed, progress)
    settings = {
        "information_nats": target,
        "criterion": criterion,
        "seed": seed,
        "families": [] if configured else list(makers),
    }
    settings |= provenance(fits.populations)
    return weigh(Comparison(prior, settings=settings, **fits._asdict()), evidence, engine)


def whole_seed(rng: Seed) -> int:
    """Return one integer that repeats the run. Every theory starts from it, whatever the others."""
    if isinstance(rng, Integral):
        return checks.count("rng", rng, minimum=0)
    return int(np.random.default_rng(rng).integers(2**32))


def _target(information: float | str | None, n_neurons: int, configured: bool) -> float | None:
    if not isinstance(information, str):
        return None if information is None else checks.positive("information", information)
    checks.choice("information", information, ["auto"])
    if configured:
        return None
    if n_neurons == 1:
        raise ValueError("information='auto' is 0 nats for one neuron; give a number, or None.")
    return float(_AUTO_SHARE * np.log(n_neurons))
