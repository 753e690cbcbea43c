"""The main job: several theories on one prior, at equal information, by the same measures."""

from collections.abc import Mapping

from ..._base.types import Seed
from ..._base.workers import Pool
from ...behaviour import TrialsLike
from ...evidence.ellipses import EllipsesLike
from ...evidence.recording import TuningLike
from ...evidence.thresholds import ThresholdsLike
from ...population.internal import reports_progress
from ...stimulus import AnyPriorLike, PriorLike
from ..sweep import Cluster, Engine
from ._comparison import Comparison
from ._entries import Theories
from ._request import checked_request
from ._weigh import weigh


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
    other_priors: Mapping[str, AnyPriorLike] | None = None,
    ellipses: EllipsesLike | None = None,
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
    ellipses
        For a joint prior of two dimensions, a table of discrimination ellipses: the two stimuli,
        then ``major``, ``minor`` and ``angle``. Or a row for each of three or more thresholds at a
        point: the two stimuli, ``direction`` and ``threshold``. Either may have an ``observer``.
        Lengths run from the centre, in stimulus units even on a log axis. Angles are in degrees,
        from the prior's first dimension toward its second, in the plane of those units.
    observer
        Settings of `fit_observer` to fix, as in ``{"loss": 2, "response_map": None}``.
        By default the loss, a response map, the prior's power, the growth of motor noise and a
        bias toward one interval are fitted under every code.
    prior_by
        The column of the trials that names their block. ``prior`` is then a dict from those names,
        and the populations shown are for its first.
    other_priors
        Other candidates for the prior, by name. The verdict is repeated on each, the headline says
        what holds on all, and ``result.by_prior`` tabulates it.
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
    request = checked_request(
        prior, theories, n_neurons, information, criterion, rng, prior_by, other_priors
    )
    engine = Engine(Pool(workers, progress), cluster)
    evidence = request.evidence(
        trials, observer, thresholds=thresholds, tuning=tuning, ellipses=ellipses
    )
    return weigh(request.fit(progress), evidence, engine)
