"""Discrimination thresholds, and the neurometric curves that they are read from."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base import checks
from ..._base.arrays import chunks
from ..._base.labels import broadcastable
from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from ...decoders import Decoder
from ...population import Population
from ...population.internal import reports_progress, require_one_dimension, stimulus_rows
from .._estimate import Budget, Estimate
from .._fisher import fisher_information
from ._accuracy import Accuracy, d_prime, decoding_observer, ideal_ceiling, ideal_observer, is_quick
from ._crossing import first_crossing

_QUICK_BATCH = 2**18  # stimuli × neurons between two reports of progress


@reports_progress
def jnd(
    pop: Population,
    s: ArrayLike,
    criterion: float = 0.76,
    method: str = "ideal",
    rng: Seed = 0,
    *,
    decoder: str | Decoder = "posterior_mean",
    n_trials: int = 10_000,
    progress: bool = True,
) -> Array:
    """Return the just noticeable difference at each stimulus, in stimulus units.

    It is the least Δ > 0 at which s and s + Δ, one in each of two intervals, are ordered correctly
    with probability ``criterion``, ties counting half. It is ``inf`` if there is none inside the
    support, or within half a period on a circle.

    Parameters
    ----------
    method
        - ``"ideal"``: an observer who knows both stimuli and uses the likelihood ratio.
        - ``"fisher"``: d′/√I(s) with d′ = √2 Φ⁻¹(criterion), which ignores the support's ends.
        - ``"decoder"``: an observer who compares the two estimates of ``decoder``.
        - ``"theory"``: the link to behaviour in the theory's own paper.
    rng, n_trials
        For the observers that have to be simulated: a decoder of counts, and the ideal observer
        under input or correlated noise. The default leaves an error of about 2 %.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(30, total_rate=100).fit(pc.priors.acoustic())
    >>> pc.jnd(pop, [500, 2000]).round()
    array([ 4., 11.])
    """
    criterion, budget = checks.criterion(criterion), Budget(n_trials)
    checks.choice("method", method, ["ideal", "fisher", "decoder", "theory"])
    require_one_dimension(pop, "A threshold")
    stimuli, shape = stimulus_rows(pop, s)
    if method == "theory":
        return pop.theory_threshold(stimuli, criterion).reshape(shape)[()]
    if method == "fisher":
        return fisher_threshold(fisher_information(pop, s, rng=rng), criterion)

    observer = _observer(pop, method, decoder, rng, budget)

    def accuracy(s1: Array, s2: Array) -> Array:
        # Within its own noise a simulated accuracy has met the criterion; looking on gains nothing.
        estimate = observer(s1, s2)
        met = np.abs(estimate.value - criterion) < estimate.stderr / 4
        return np.where(met, criterion, estimate.value)

    ceiling = ideal_ceiling(pop) if method == "ideal" else None
    thresholds = np.empty(len(stimuli))
    with progress_bar(len(stimuli), "Thresholds", progress, unit="stimuli") as bar:
        for part in chunks(len(stimuli), 1, _batch_size(pop, method)):
            thresholds[part] = first_crossing(pop, accuracy, stimuli[part], criterion, ceiling)
            bar.update(part.stop - part.start)
    return thresholds.reshape(shape)[()]


@reports_progress
def neurometric_curve(
    pop: Population,
    s: ArrayLike,
    differences: ArrayLike,
    method: str = "ideal",
    rng: Seed = 0,
    *,
    decoder: str | Decoder = "posterior_mean",
    n_trials: int = 10_000,
    stderr: float | None = None,
    progress: bool = True,
) -> Estimate[Array]:
    """Return the proportion of trials in which s and s + difference are ordered correctly.

    ``s`` and ``differences`` broadcast. The methods are ``"ideal"``, ``"fisher"`` and ``"decoder"``
    of `jnd`; simulated points run until their standard error is ``stderr``, if that is given.
    """
    budget = Budget(n_trials, stderr)
    checks.choice("method", method, ["ideal", "fisher", "decoder"])
    require_one_dimension(pop, "A neurometric curve")
    s, differences = broadcastable(s=s, differences=differences).values()
    s, steps = np.broadcast_arrays(
        pop.axis.check(s), checks.finite_array("differences", differences)
    )
    if method == "fisher":
        separation = np.abs(steps) * np.sqrt(fisher_information(pop, s, rng=rng))
        return Estimate(special.ndtr(separation / np.sqrt(2)), np.zeros(s.shape)[()])

    other = pop.axis.check(s + pop.axis.difference(steps, 0 * steps), "s + differences")
    lower, upper = np.minimum(s, other).ravel(), np.maximum(s, other).ravel()
    observer = _observer(pop, method, decoder, rng, budget)
    values, errors = np.empty((2, s.size))
    parts = [*chunks(s.size, 1, _batch_size(pop, method))]
    for part in progress_bar(len(parts), "Neurometric curve", progress, iterable=parts):
        estimate = observer(lower[part], upper[part])
        values[part], errors[part] = estimate.value, estimate.stderr
    return Estimate(values.reshape(s.shape)[()], errors.reshape(s.shape)[()])


def fisher_threshold(fisher: Array, criterion: float) -> Array:
    """Return d′/√I, which is infinite where there is no information."""
    with np.errstate(divide="ignore"):
        return d_prime(criterion) / np.sqrt(fisher)


def _batch_size(pop: Population, method: str) -> int:
    """Return how many stimuli to take between two reports of progress."""
    quick = method == "ideal" and is_quick(pop)
    return max(_QUICK_BATCH // max(pop.n_neurons, 256) if quick else 0, 8)


def _observer(
    pop: Population, method: str, decoder: str | Decoder, rng: Seed, budget: Budget
) -> Accuracy:
    generator = np.random.default_rng(rng)
    if method == "ideal":
        return ideal_observer(pop, generator, budget)
    return decoding_observer(pop, decoder, generator, budget)
