"""The main job: several theories on one prior, at equal information, by the same measures."""

from collections.abc import Mapping
from functools import partial
from numbers import Integral

import numpy as np

from ..._base import checks
from ..._base.types import Seed
from ..._base.workers import Pool
from ...behaviour import TrialsLike
from ...evidence.recording import TuningLike
from ...evidence.thresholds import ThresholdsLike
from ...population.internal import reports_progress
from ...stimulus import AnyPriorLike, JointPrior, PriorLike
from ..sweep import Cluster, Engine
from . import _joint
from ._comparison import Comparison
from ._entries import Theories, entries
from ._evaluate import evaluate, evaluate_all
from ._given import measurements, prior_and_blocks
from ._results import provenance
from ._weigh import checked_evidence, weigh

_AUTO_SHARE = 0.8  # of ln N, the most that a one-spike code can carry


@reports_progress
def compare(
    prior: AnyPriorLike | Mapping[object, PriorLike],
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
    observer: Mapping[str, object] | None = None,
    prior_by: str | None = None,
) -> Comparison:
    """Fit several theories to one prior, measure them alike, and score them against data.

    The theories spend different resources. So each gets the same number of neurons, and its own
    resource is tuned until its mutual information is within 0.05 nats of one target. A theory that
    cannot run or cannot reach the target says why in the summary's ``note``.

    Those populations are examples. Given measurements, each theory is also fitted over its
    family of sizes, resources and seeds, and ``result.verdicts`` says which the data reject.

    A `JointPrior` instead gets the ``"joint"``, ``"separable"`` and ``"uniform"`` codes of
    `Multidimensional`, at equal neurons and equal mean spikes: 10, or as many as bring the first
    code to ``information`` if that is a number.

    Parameters
    ----------
    theories
        A list of names and of theories, each judged over its `Theory.family`. The names are
        ``"infomax"``, ``"discrimax"``, ``"homogeneous"``, ``"mixture-vae"`` and ``"neural-vae"``
        (default: these five), and any that a package adds. A list within it is a family, whose
        first member is shown. A dict gives the labels. In it, a lone theory or a population is
        judged as given, and then nothing is tuned unless ``information`` is a number.
    n_neurons
        The size at which named theories are shown. Others bring their own.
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
    observer
        Settings of `fit_observer` to fix, as in ``{"loss": 2, "response_map": None}``.
        By default the loss, a response map, the prior's power, the growth of motor noise and a
        bias toward one interval are fitted under every code.
    prior_by
        The column of the trials that names their block. ``prior`` is then a dict from those names,
        and the populations shown are for its first.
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
    prior, blocks = prior_and_blocks(prior, prior_by)
    is_unused = isinstance(theories, Mapping) and str not in map(type, theories.values())
    most = None if is_unused else checks.MAX_COMPARED_NEURONS
    n_neurons = checks.count("n_neurons", n_neurons, maximum=most)
    criterion, seed = checks.criterion(criterion), whole_seed(rng)
    engine, is_joint = Engine(Pool(workers, progress), cluster), isinstance(prior, JointPrior)
    entered = entries(theories, n_neurons, is_joint)
    families = {label: each.family for label, each in entered.items() if each.family is not None}
    target = _target(information, n_neurons, is_joint or len(families) < len(entered))
    given = measurements(trials, observer, prior_by, blocks, thresholds=thresholds, tuning=tuning)
    evidence = checked_evidence(prior, list(entered), given)

    settings: dict[str, object] = {"information_nats": target, "criterion": criterion, "seed": seed}
    if isinstance(prior, JointPrior):
        named = all(isinstance(each.family, str) for each in entered.values())
        spikes = _joint.MEAN_SPIKES if named and target is None else None
        evaluator = _joint.JointEvaluator(prior, target, criterion, seed, named, spikes)
        fits = evaluate_all(entered, evaluator, progress, _joint.COLUMNS)
        settings["mean_spikes"], families = evaluator.spikes, {}
    else:
        fits = evaluate_all(entered, partial(evaluate, prior, target, criterion, seed), progress)
        settings["families"] = list(families)
    if blocks:
        settings["prior_by"] = prior_by
    settings |= provenance(fits.populations)
    result = Comparison(prior, *fits, settings, _theories=families, _blocks=blocks)
    return weigh(result, evidence, engine)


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
